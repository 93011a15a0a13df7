//! The tables that a router shows.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_wire::{Group, Mac, Source};
use serde::Serialize;
use serde_json::{Map, Value};

use crate::Name;

/// A row of a table, or an event: field names and their values.
pub type Row = Map<String, Value>;

/// The name and the fields of a table or of a kind of event.
#[derive(Clone, Copy, Debug)]
pub struct Schema {
    pub name: &'static str,
    pub fields: &'static [&'static str],
}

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
        self.rows
    }
}

/// The fields of a value that serializes as a map.
pub fn to_row(value: &impl Serialize) -> Row {
    match serde_json::to_value(value) {
        Ok(Value::Object(row)) => row,
        _ => Row::new(),
    }
}

/// Declares the rows together with [`TABLES`], so that the two cannot differ.
macro_rules! tables {
    ($($row:ident $name:literal { $($field:ident: $type:ty),* $(,)? })*) => {
        $(
            #[derive(Serialize)]
            pub(crate) struct $row { $(pub $field: $type),* }

            impl TableRow for $row {
                const TABLE: &'static str = $name;
            }
        )*

        /// Every table, with its columns.
        pub const TABLES: &[Schema] = &[$(Schema { name: $name, fields: &[$(stringify!($field)),*] }),*];
    };
}

tables! {
    InterfaceRow "interfaces" {
        interface: Name, address: Ipv4Net, state: &'static str, domain: Option<Name>, mtu: usize,
        cost: u16, threshold: u8, boundary: Vec<Ipv4Net>, querier: Option<Ipv4Addr>, igmp: Option<u8>,
    }
    ArpRow "arp" { interface: Name, address: Ipv4Addr, mac: Option<Mac> }
    RouteRow "routes" { prefix: Ipv4Net, interface: Name, neighbor: Option<Ipv4Addr>, origin: &'static str }
    RibRow "multicast-routes" {
        prefix: Ipv4Net, domain: Name, interface: Name, neighbor: Option<Ipv4Addr>, metric: u32,
    }
    CacheRow "cache" {
        source: Source, group: Group, tos: u8, domain: Option<Name>, iif: Option<Name>,
        neighbor: Option<Ipv4Addr>, oifs: Vec<Name>, local: bool, packets: u64,
    }
    OifRow "oifs" { source: Source, group: Group, interface: Name, domain: Name, cause: &'static str }
    ComponentRow "components" {
        domain: Name, protocol: &'static str, parent: Option<Name>, interfaces: Vec<Name>,
        wildcard: bool, scope: Vec<Ipv4Net>,
    }
    ComponentGroupRow "component-groups" { group: String, domains: Vec<Name> }
    GroupRow "groups" {
        interface: Name, group: Group, mode: &'static str, sources: Vec<Source>, version: u8, expires: u64,
    }
    NeighborRow "neighbors" {
        domain: Name, protocol: &'static str, interface: Name, neighbor: Ipv4Addr, state: &'static str,
        version: String, generation_id: Option<u32>,
    }
    DvmrpRouteRow "dvmrp-routes" {
        domain: Name, prefix: Ipv4Net, state: &'static str, metric: u8, interface: Option<Name>,
        neighbor: Option<Ipv4Addr>, forwarder_on: Vec<Name>, dependents: Vec<Ipv4Addr>,
    }
    PruneRow "prunes" {
        domain: Name, source: Ipv4Net, group: Group, interface: Name,
        neighbor: Ipv4Addr, state: &'static str, expires: u64,
    }
    CounterRow "drops" { reason: &'static str, count: u64 }
}
