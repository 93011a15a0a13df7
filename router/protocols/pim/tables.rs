use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_stack::Name;
use router_wire::{Group, Source};

use super::event::{BSR_STATES, PIM_MACHINES, PIM_STATES};

router_stack::tables! {
    PimInterfaceRow "pim-interfaces" {
        domain: Name => Domain, interface: Name, dr: Ipv4Addr, priority: u8, neighbors: usize,
        generation_id: u32,
    }
    PimStateRow "pim-state" {
        domain: Name => Domain, machine: &'static str => OneOf(PIM_MACHINES),
        source: Option<Source>, group: Option<Group>, rp: Option<Ipv4Addr>,
        interface: Option<Name>, neighbor: Option<Ipv4Addr>,
        state: &'static str => OneOf(PIM_STATES), expires: Option<u64>,
    }
    RpSetRow "rp-set" {
        domain: Name => Domain, groups: Ipv4Net, rp: Ipv4Addr, priority: Option<u8>,
        origin: &'static str => OneOf(&["static", "bootstrap"]), expires: Option<u64>,
    }
    RpRow "rps" { domain: Name => Domain, group: Group, rp: Option<Ipv4Addr> }
    BsrRow "bsr" {
        domain: Name => Domain, state: &'static str => OneOf(BSR_STATES), bsr: Option<Ipv4Addr>,
        priority: Option<u8>,
    }
}
