use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_stack::Name;
pub(super) use router_stack::event::{NeighborDown, NeighborRestarted, NeighborUp};
use router_wire::Group;

router_stack::events! {
    HoldDownStarted "hold-down-started" { domain: Name => Domain, prefix: Ipv4Net }
    HoldDownEnded "hold-down-ended" { domain: Name => Domain, prefix: Ipv4Net }
    /// A downstream neighbor's prune took effect. `source` is the prefix that it covers.
    Pruned "pruned" {
        domain: Name => Domain, interface: Name, neighbor: Ipv4Addr, source: Ipv4Net, group: Group,
    }
    Unpruned "unpruned" {
        domain: Name => Domain, interface: Name, neighbor: Ipv4Addr, source: Ipv4Net, group: Group,
        reason: &'static str => OneOf(&["graft", "expired", "not-dependent"]),
    }
}
