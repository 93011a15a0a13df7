use std::net::Ipv4Addr;

use router_stack::Name;
pub(super) use router_stack::event::{NeighborDown, NeighborUp};
use router_stack::table::NEIGHBOR_STATES;
use router_wire::Group;
use router_wire::ospf::{AreaId, LsaType};

pub(super) const OSPF_INTERFACE_STATES: &[&str] =
    &["down", "waiting", "point-to-point", "dr-other", "backup", "dr"];

router_stack::events! {
    OspfNeighbor "ospf-neighbor" {
        domain: Name => Domain, interface: Name, neighbor: Ipv4Addr, id: Option<Ipv4Addr>,
        state: &'static str => OneOf(NEIGHBOR_STATES),
    }
    /// Its state, its Designated Router or its backup changed.
    OspfInterface "ospf-interface" {
        domain: Name => Domain, interface: Option<Name>, area: AreaId,
        state: &'static str => OneOf(OSPF_INTERFACE_STATES), dr: Option<Ipv4Addr>,
        backup: Option<Ipv4Addr>, peer: Option<Ipv4Addr>,
    }
    LsaInstalled "lsa-installed" {
        domain: Name => Domain, area: Option<AreaId>, lsa: &'static str => OneOf(LsaType::NAMES),
        id: Ipv4Addr, origin: Ipv4Addr, group: Option<Group>, flushed: bool,
    }
}
