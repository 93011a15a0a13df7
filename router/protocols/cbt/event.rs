use std::net::IpAddr;

use router_stack::Name;
pub(super) use router_stack::event::{NeighborDown, NeighborUp};
use router_wire::Group;

#[rustfmt::skip]
pub(super) const CBT_ROLES: &[&str] = &[
    "off-tree", "root", "pending", "parent", "resting", "child", "waiting", "group-dr", "child-gone",
    "loop",
];

router_stack::events! {
    /// A CBT router has another target core, or another next hop towards it.
    CoreChanged "core-changed" {
        domain: Name => Domain, core: Option<IpAddr>, interface: Option<Name>,
        neighbor: Option<IpAddr>,
    }
    /// A missing group is (*,core).
    CbtTree "cbt-tree" {
        domain: Name => Domain, group: Option<Group>, role: &'static str => OneOf(CBT_ROLES),
        interface: Option<Name>, neighbor: Option<IpAddr>,
    }
}
