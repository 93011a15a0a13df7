//! The tables that a router shows: how one is declared, and those of the stack.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use router_wire::Mac;
use serde::Serialize;

use crate::Name;
use crate::schema::{Row, to_row};

pub trait TableRow: Serialize {
    const TABLE: &'static str;
}

/// Collects the rows of one table. Every part of the router offers all its rows, lazily.
pub struct Rows<'a> {
    table: &'a str,
    rows: Vec<Row>,
}

impl<'a> Rows<'a> {
    pub fn of(table: &'a str) -> Self {
        Self { table, rows: Vec::new() }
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

/// Declares a type of row for each table, and `TABLES`, which describes them.
#[macro_export]
macro_rules! tables {
    ($($row:ident $name:literal { $($field:ident: $type:ty $(=> $holds:expr)?),* $(,)? })*) => {
        $(
            #[derive(serde::Serialize)]
            pub struct $row { $(pub $field: $type),* }

            impl $crate::table::TableRow for $row {
                const TABLE: &'static str = $name;
            }
        )*

        pub const TABLES: &[$crate::schema::Schema] =
            &[$($crate::schema!($name { $($field: $type $(=> $holds)?),* })),*];
    };
}

/// What routers go through on their way to being neighbors, in any protocol.
#[rustfmt::skip]
pub const NEIGHBOR_STATES: &[&str] = &[
    "down", "attempt", "init", "one-way", "two-way", "exstart", "exchange", "loading", "full",
];

tables! {
    InterfaceRow "interfaces" {
        interface: Name, address: IpNet => Address, state: &'static str => OneOf(&["up", "down"]),
        domain: Option<Name> => Domain, mtu: usize, cost: u16, threshold: u8,
        boundary: Vec<IpNet>, querier: Option<IpAddr>, igmp: Option<u8>, mld: Option<u8>,
    }
    ArpRow "arp" { interface: Name, address: IpAddr, mac: Option<Mac> }
    RouteRow "routes" {
        prefix: IpNet, interface: Option<Name>, neighbor: Option<IpAddr>,
        origin: &'static str => From(RouteOrigins),
    }
    NeighborRow "neighbors" {
        domain: Name => Domain, protocol: &'static str => From(Protocols), interface: Name,
        neighbor: IpAddr, state: &'static str => OneOf(NEIGHBOR_STATES),
        role: Option<&'static str> => OneOf(&["dr", "backup", "virtual"]), id: Option<Ipv4Addr>,
        priority: Option<u32>, version: String, generation_id: Option<u32>,
    }
    CounterRow "drops" { reason: &'static str => From(DropReasons), count: u64 }
}
