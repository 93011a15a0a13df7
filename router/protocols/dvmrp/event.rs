use std::net::IpAddr;

use ipnet::IpNet;
use router_stack::Name;
pub(super) use router_stack::event::{NeighborDown, NeighborRestarted, NeighborUp};
use router_wire::Group;

router_stack::events! {
    HoldDownStarted "hold-down-started" { domain: Name => Domain, prefix: IpNet }
    HoldDownEnded "hold-down-ended" { domain: Name => Domain, prefix: IpNet }
    /// A downstream neighbor's prune took effect. `source` is the prefix that it covers.
    Pruned "pruned" {
        domain: Name => Domain, interface: Name, neighbor: IpAddr, source: IpNet, group: Group,
    }
    Unpruned "unpruned" {
        domain: Name => Domain, interface: Name, neighbor: IpAddr, source: IpNet, group: Group,
        reason: &'static str => OneOf(&["graft", "expired", "not-dependent"]),
    }
}
