use std::net::{IpAddr, Ipv4Addr};

use router_stack::Name;
pub(super) use router_stack::event::{NeighborDown, NeighborUp};
use router_stack::table::NEIGHBOR_STATES;
use router_wire::Group;
use router_wire::ospf::AreaId;

pub(super) const OSPF_INTERFACE_STATES: &[&str] =
    &["down", "waiting", "point-to-point", "dr-other", "backup", "dr"];

#[rustfmt::skip]
pub(super) const LSA_TYPES: &[&str] = &[
    "router", "network", "summary", "asbr-summary", "external", "group-membership",
    "inter-area-prefix", "inter-area-router", "link", "intra-area-prefix", "unknown",
];

router_stack::events! {
    OspfNeighbor "ospf-neighbor" {
        domain: Name => Domain, interface: Name, neighbor: IpAddr, id: Option<Ipv4Addr>,
        state: &'static str => OneOf(NEIGHBOR_STATES),
    }
    /// Its state, its Designated Router or its backup changed.
    OspfInterface "ospf-interface" {
        domain: Name => Domain, interface: Option<Name>, area: AreaId,
        state: &'static str => OneOf(OSPF_INTERFACE_STATES), dr: Option<Ipv4Addr>,
        backup: Option<Ipv4Addr>, peer: Option<Ipv4Addr>,
    }
    LsaInstalled "lsa-installed" {
        domain: Name => Domain, area: Option<AreaId>, lsa: &'static str => OneOf(LSA_TYPES),
        id: Ipv4Addr, origin: Ipv4Addr, group: Option<Group>, flushed: bool,
    }
}
