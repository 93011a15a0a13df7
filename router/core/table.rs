//! The tables that a router shows.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_wire::ospf::{AreaId, LsaType};
use router_wire::{Group, Mac, Source};
use serde::Serialize;

use crate::Name;
use crate::drops::REASONS;
use crate::event::{
    BSR_STATES, CBT_ROLES, MODES, NEIGHBOR_STATES, OSPF_INTERFACE_STATES, PIM_MACHINES, PIM_STATES,
    PROTOCOLS,
};
use crate::schema::Kind::{Address, Domain, OneOf};
use crate::schema::{Row, Schema, schema, to_row};

pub(crate) trait TableRow: Serialize {
    const TABLE: &'static str;
}

/// Collects the rows of one table. Every part of the router offers all its rows, lazily.
pub(crate) struct Rows {
    table: &'static str,
    rows: Vec<Row>,
}

impl Rows {
    pub fn of(table: &str) -> Option<Self> {
        let schema = TABLES.iter().find(|schema| schema.name == table)?;
        Some(Self { table: schema.name, rows: Vec::new() })
    }

    pub fn offer<R: TableRow>(&mut self, rows: impl IntoIterator<Item = R>) {
        if R::TABLE == self.table {
            self.rows.extend(rows.into_iter().map(|row| to_row(&row)));
        }
    }

    pub fn finish(self) -> Vec<Row> {
        self.rows.iter().for_each(|row| Schema::debug_check(TABLES, self.table, row));
        self.rows
    }
}

/// Declares the rows together with [`TABLES`], so that the two cannot differ.
macro_rules! tables {
    ($($row:ident $name:literal { $($field:ident: $type:ty $(=> $holds:expr)?),* $(,)? })*) => {
        $(
            #[derive(Serialize)]
            pub(crate) struct $row { $(pub $field: $type),* }

            impl TableRow for $row {
                const TABLE: &'static str = $name;
            }
        )*

        /// Every table, with its columns.
        pub const TABLES: &[Schema] = &[$(schema!($name { $($field: $type $(=> $holds)?),* })),*];
    };
}

tables! {
    InterfaceRow "interfaces" {
        interface: Name, address: Ipv4Net => Address, state: &'static str => OneOf(&["up", "down"]),
        domain: Option<Name> => Domain, mtu: usize, cost: u16, threshold: u8,
        boundary: Vec<Ipv4Net>, querier: Option<Ipv4Addr>, igmp: Option<u8>,
    }
    ArpRow "arp" { interface: Name, address: Ipv4Addr, mac: Option<Mac> }
    RouteRow "routes" {
        prefix: Ipv4Net, interface: Option<Name>, neighbor: Option<Ipv4Addr>,
        origin: &'static str => OneOf(&["connected", "static", "ospf", "discard"]),
    }
    RibRow "multicast-routes" {
        prefix: Ipv4Net, domain: Name => Domain, interface: Name, neighbor: Option<Ipv4Addr>,
        metric: u32,
    }
    CacheRow "cache" {
        source: Source, group: Group, tos: u8, domain: Option<Name> => Domain, iif: Option<Name>,
        neighbor: Option<Ipv4Addr>, oifs: Vec<Name>, local: bool, packets: u64,
    }
    OifRow "oifs" {
        source: Source, group: Group, tos: u8, interface: Name, neighbor: Option<Ipv4Addr>,
        domain: Name => Domain,
        cause: &'static str => OneOf(&["member", "flood", "tree", "join", "wildcard", "register", "core"]),
        hops: Option<u8>,
    }
    ComponentRow "components" {
        domain: Name => Domain, protocol: &'static str => OneOf(PROTOCOLS),
        parent: Option<Name> => Domain, interfaces: Vec<Name>, wildcard: bool, scope: Vec<Ipv4Net>,
    }
    ComponentGroupRow "component-groups" {
        source: Option<Source>, group: Option<Group>, domains: Vec<Name> => Domain,
    }
    GroupRow "groups" {
        interface: Name, group: Group, mode: &'static str => OneOf(MODES), sources: Vec<Source>,
        version: u8, expires: u64,
    }
    NeighborRow "neighbors" {
        domain: Name => Domain, protocol: &'static str => OneOf(PROTOCOLS), interface: Name,
        neighbor: Ipv4Addr, state: &'static str => OneOf(NEIGHBOR_STATES),
        role: Option<&'static str> => OneOf(&["dr", "backup", "virtual"]), id: Option<Ipv4Addr>,
        priority: Option<u32>, version: String, generation_id: Option<u32>,
    }
    OspfInterfaceRow "ospf-interfaces" {
        domain: Name => Domain, interface: Option<Name>, area: AreaId,
        network_type: &'static str => OneOf(&["broadcast", "nbma", "point-to-point", "virtual"]),
        state: &'static str => OneOf(OSPF_INTERFACE_STATES), cost: u16, priority: u8,
        dr: Option<Ipv4Addr>, backup: Option<Ipv4Addr>, peer: Option<Ipv4Addr>,
    }
    LsaRow "lsdb" {
        domain: Name => Domain, area: Option<AreaId>, lsa: &'static str => OneOf(LsaType::NAMES),
        id: Ipv4Addr, origin: Ipv4Addr, sequence: String, age: u16,
        bits: Vec<&'static str> => OneOf(&["mc", "t", "b", "e", "v", "w"]),
        prefix: Option<Ipv4Net>, metric: Option<u32>, content: Vec<String>,
    }
    OspfRouteRow "ospf-routes" {
        domain: Name => Domain, prefix: Option<Ipv4Net>, router: Option<Ipv4Addr>,
        path: &'static str => OneOf(&["intra-area", "inter-area", "external-1", "external-2"]),
        area: Option<AreaId>, cost: u32, type_2_cost: Option<u32>, interface: Option<Name>,
        neighbor: Option<Ipv4Addr>, equal_paths: usize,
    }
    LocalGroupRow "local-groups" { domain: Name => Domain, group: Group, interface: Name }
    TreeRow "trees" {
        domain: Name => Domain, source: Source, group: Group, tos: u8, area: AreaId,
        router: Option<Ipv4Addr>, network: Option<Ipv4Net>, parent_router: Option<Ipv4Addr>,
        parent_network: Option<Ipv4Net>,
        link: &'static str => OneOf(&["virtual", "direct", "normal", "summary", "external"]),
        cost: u32, labels: Vec<&'static str> => OneOf(&["member", "wildcard"]), calculation: u64,
    }
    DvmrpRouteRow "dvmrp-routes" {
        domain: Name => Domain, prefix: Ipv4Net,
        state: &'static str => OneOf(&["connected", "injected", "learned", "hold-down"]),
        metric: u8, interface: Option<Name>, neighbor: Option<Ipv4Addr>, forwarder_on: Vec<Name>,
        dependents: Vec<Ipv4Addr>,
    }
    PruneRow "prunes" {
        domain: Name => Domain, source: Ipv4Net, group: Group, interface: Option<Name>,
        neighbor: Ipv4Addr,
        state: &'static str => OneOf(&["received", "sent", "grafting"]), expires: u64,
    }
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
    CoreRow "cores" {
        domain: Name => Domain, core: Ipv4Addr, primary: bool, target: bool,
        interface: Option<Name>, neighbor: Option<Ipv4Addr>,
    }
    CbtTreeRow "cbt-trees" {
        domain: Name => Domain, group: Option<Group>, role: &'static str => OneOf(CBT_ROLES),
        interface: Option<Name>, neighbor: Option<Ipv4Addr>,
    }
    DomainGroupRow "domain-groups" {
        domain: Name => Domain, group: Option<Group>,
        origin: &'static str => OneOf(&["own", "report", "sender"]), from_above: bool,
        expires: Option<u64>,
    }
    SeenRow "seen" { source: Source, group: Group, fingerprint: String }
    CounterRow "drops" { reason: &'static str => OneOf(REASONS), count: u64 }
}
