use std::net::IpAddr;

use ipnet::IpNet;
use router_stack::Name;

use super::tables::{ENDINGS, SAFIS, STATES, ShownPath};

router_stack::events! {
    /// It has a reason if a connection or an attempt at one has ended.
    BgpSession "bgp-session" {
        domain: Name => Domain, peer: IpAddr, system: u32, state: &'static str => OneOf(STATES),
        reason: Option<&'static str> => OneOf(ENDINGS), detail: Option<String>,
    }
    /// A new best route. With no path there is none, and with no peer it is the system's own.
    BgpRoute "bgp-route" {
        domain: Name => Domain, prefix: IpNet, safi: &'static str => OneOf(SAFIS),
        peer: Option<IpAddr>, path: Option<ShownPath>,
    }
}
