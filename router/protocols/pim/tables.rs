use std::net::IpAddr;

use ipnet::IpNet;
use router_stack::Name;
use router_wire::{Group, Source};

use super::event::{BSR_STATES, PIM_MACHINES, PIM_STATES};

router_stack::tables! {
    PimInterfaceRow "pim-interfaces" {
        domain: Name => Domain, interface: Name, dr: IpAddr, priority: u8, neighbors: usize,
        generation_id: u32,
    }
    PimStateRow "pim-state" {
        domain: Name => Domain, machine: &'static str => OneOf(PIM_MACHINES),
        source: Option<Source>, group: Option<Group>, rp: Option<IpAddr>,
        interface: Option<Name>, neighbor: Option<IpAddr>,
        state: &'static str => OneOf(PIM_STATES), expires: Option<u64>,
    }
    RpSetRow "rp-set" {
        domain: Name => Domain, groups: IpNet, rp: IpAddr, priority: Option<u8>,
        origin: &'static str => OneOf(&["static", "bootstrap"]), expires: Option<u64>,
    }
    AnycastRpRow "anycast-rps" {
        domain: Name => Domain, rp: IpAddr, router: IpAddr,
        state: &'static str => OneOf(&["own", "reachable", "unreachable"]),
    }
    RpRow "rps" { domain: Name => Domain, group: Group, rp: Option<IpAddr> }
    BsrRow "bsr" {
        domain: Name => Domain, state: &'static str => OneOf(BSR_STATES), bsr: Option<IpAddr>,
        priority: Option<u8>,
    }
}
