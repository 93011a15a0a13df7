use std::net::{IpAddr, Ipv4Addr};

use router_stack::Name;
use router_wire::{Group, Source};

use super::state::ENDINGS;

router_stack::events! {
    Session "msdp-session" {
        domain: Name => Domain, peer: IpAddr,
        state: &'static str => OneOf(&["established", "down"]),
        reason: Option<&'static str> => OneOf(ENDINGS),
    }
    /// There is no peer if the router is the source's RP.
    SourceChanged "msdp-source" {
        domain: Name => Domain, source: Source, group: Group, rp: Ipv4Addr, peer: Option<IpAddr>,
        state: &'static str => OneOf(&["active", "refused", "gone"]),
    }
}
