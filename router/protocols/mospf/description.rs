use router_config::{Description, InLab, Protocol, Runs, Terms};
use router_wire::ip::{self, Packet};
use router_wire::ospf::{Body, LsaHeader, LsaType, Message};

use super::{Mospf, tables};

pub const MOSPF: Protocol = &Description {
    name: "mospf",
    runs: Runs::InDomain(|config, _, _| Box::new(Mospf::new(config.tos))),
    terms: &TERMS,
    lab: LAB,
    knows_groups: true,
    builds_trees_from_lsas: true,
    extends_ospf: true,
    ..Description::PLAIN
};

static TERMS: Terms = Terms { tables: tables::TABLES, ..Terms::NONE };

const LAB: InLab = InLab {
    color: Some("#e8f5e6"),
    group_tables: &["lsdb"],
    is_message: carries_group_lsas,
    ignores_source_filters: true,
    ..InLab::PLAIN
};

/// The rest of OSPF runs under every protocol alike.
fn carries_group_lsas(packet: Packet) -> bool {
    let is_group = |header: &LsaHeader| header.id.kind == LsaType::GROUP_MEMBERSHIP;
    packet.protocol() == ip::OSPF
        && Message::parse(packet.payload()).is_ok_and(|message| match message.body {
            Body::LsUpdate { lsas } => lsas.iter().any(|lsa| is_group(lsa.header())),
            Body::LsAck { headers } => headers.iter().any(is_group),
            _ => false,
        })
}
