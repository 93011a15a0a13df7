use router_config::{Description, InLab, Protocol, Runs, Terms};

use super::{Broadcast, Flooding, tables};

const SIMPLE: Description =
    Description { terms: &TERMS, is_simple: true, has_ipv6: true, ..Description::PLAIN };
const TREE: Description = Description { builds_trees_from_lsas: true, ..SIMPLE };

pub const FLOODING: Protocol = &Description {
    name: "flooding",
    runs: Runs::InDomain(|_, _, _| Box::<Flooding>::default()),
    lab: InLab { title: Some("flooding"), group_tables: &["seen"], ..InLab::PLAIN },
    ..SIMPLE
};

pub const SPANNING_TREE: Protocol = &Description {
    name: "spanning-tree",
    runs: Runs::InDomain(|_, _, _| Box::new(Broadcast::SpanningTree)),
    lab: InLab { title: Some("spanning tree"), ..InLab::PLAIN },
    ..TREE
};

pub const RPB: Protocol = &Description {
    name: "rpb",
    runs: Runs::InDomain(|_, _, _| Box::new(Broadcast::ReversePath)),
    ..TREE
};

pub const TRPB: Protocol = &Description {
    name: "trpb",
    runs: Runs::InDomain(|_, _, _| Box::new(Broadcast::Truncated)),
    ..TREE
};

static TERMS: Terms = Terms { tables: tables::TABLES, ..Terms::NONE };
