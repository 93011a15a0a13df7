use std::net::IpAddr;

use router_stack::Name;
pub(super) use router_stack::event::{NeighborDown, NeighborRestarted, NeighborUp};
use router_wire::{Group, Source};

#[rustfmt::skip]
pub(super) const PIM_MACHINES: &[&str] = &[
    "upstream", "downstream", "upstream-rpt", "downstream-rpt", "assert", "register", "spt-bit",
    "keepalive", "originator", "border-router", "source-active", "other-rp",
];

#[rustfmt::skip]
pub(super) const PIM_STATES: &[&str] = &[
    "no-info", "not-joined", "joined", "join-pending", "prune-pending", "pruned", "not-pruned",
    "forwarding", "ack-pending", "winner", "loser", "on", "off",
];

pub(super) const BSR_STATES: &[&str] =
    &["accept-any", "accept-preferred", "candidate", "pending", "elected"];

router_stack::events! {
    /// PIM's Designated Router.
    DrChanged "dr-changed" { domain: Name => Domain, interface: Name, dr: IpAddr }
    /// One of PIM's state machines moved. A missing source or group is `*`.
    PimState "pim-state" {
        domain: Name => Domain, machine: &'static str => OneOf(PIM_MACHINES),
        source: Option<Source>, group: Option<Group>, rp: Option<IpAddr>,
        interface: Option<Name>, neighbor: Option<IpAddr>,
        state: &'static str => OneOf(PIM_STATES),
    }
    BsrChanged "bsr-changed" {
        domain: Name => Domain, state: &'static str => OneOf(BSR_STATES), bsr: Option<IpAddr>,
    }
    /// A group that the router has state for has another RP, or none.
    RpChanged "rp-changed" { domain: Name => Domain, group: Group, rp: Option<IpAddr> }
}
