//! CBT in a lab: the keys `cores`, `mode` and `backups`, and what else labctl asks.

use router_config::{AddressOf, Center, Dice, Domain, DomainPlan, InLab};
use router_keys::kind::word;
use router_keys::{LabDomain, NodeId, Reader, Shape, Yaml, keys};
use router_stack::Name;
use router_wire::{Family, Group, cbt, ip, udp};
use serde_json::{Value, json};

use super::config::{CbtMode, MAX_CORES, Settings};
use super::description::NO_CORE;

pub(super) const LAB: InLab = InLab {
    color: Some("#fdeae6"),
    keys: CoreKeys::keys,
    read: |reader, domain, body| Box::new(Cores::read(reader, domain, body)),
    center: Some(Center { name: "core", key: "cores", missing: NO_CORE }),
    group_tables: &["cbt-trees"],
    is_message,
    ignores_source_filters: true,
    draw,
    ..InLab::PLAIN
};

const MODES: &[(&str, CbtMode)] = &[("native", CbtMode::Native), ("cbt", CbtMode::Cbt)];

keys! {
    struct CoreKeys for "a domain" {
        /// CBT: the core routers, the primary first.
        cores = Shape::one_or_more(Shape::TEXT),
        /// CBT: whether datagrams cross the tree as they are, or in CBT's own header.
        mode: CbtMode = word("native or cbt", MODES),
        /// CBT: for a router and a core, the networks and tunnels to join over, the best first.
        backups = Shape::map(Shape::map(Shape::one_or_more(Shape::TEXT))),
    }
}

#[derive(Debug, Default)]
struct Cores {
    /// The primary first.
    routers: Vec<NodeId>,
    mode: CbtMode,
    /// A router, a core, and the router's ranking of its links toward that core.
    backups: Vec<(NodeId, NodeId, Vec<Name>)>,
}

impl Cores {
    fn read(reader: &mut Reader, domain: &mut dyn LabDomain, body: &Yaml) -> Self {
        let (keys, mut cores) = (CoreKeys::within(body), Self::default());
        let listed = keys.cores.list(reader);
        for at in listed {
            match domain.member(reader, at) {
                Some(core) if cores.routers.contains(&core) => {
                    reader.problem(at, format!("{} is listed twice", domain.name_of(core)));
                }
                Some(_) if cores.routers.len() == MAX_CORES => {
                    reader.problem(at, format!("a domain has at most {MAX_CORES} cores"));
                }
                core => cores.routers.extend(core),
            }
        }
        if listed.is_empty() {
            cores.routers.extend(domain.central_router());
            domain.note_choice(&cores.routers, "the core");
        }
        for (at, table) in keys.backups.entries(reader) {
            let router = domain.member(reader, at);
            for entry in reader.entries(table, "a router's `backups`") {
                let ranking = router.and_then(|it| cores.ranking(reader, domain, it, entry));
                cores.backups.extend(ranking);
            }
        }
        cores.mode = keys.mode.read(reader).unwrap_or_default();
        cores
    }

    fn ranking(
        &self,
        reader: &mut Reader,
        domain: &dyn LabDomain,
        router: NodeId,
        (core, ranked): &(Yaml, Yaml),
    ) -> Option<(NodeId, NodeId, Vec<Name>)> {
        let (owner, links) = (domain.name_of(router), domain.links_of(router));
        let names = reader.each(ranked, |reader, at| {
            let name = reader.text(at)?;
            links.iter().find(|link| ***link == *name).cloned().or_else(|| {
                let message = format!("{owner} has no network or tunnel \"{name}\" here");
                reader.unknown(at, message, links.iter().map(|link| &**link))
            })
        });
        match domain.router(reader, core)? {
            id if self.routers.contains(&id) => Some((router, id, names?)),
            id => reader.refuse(core, format!("{} is not one of the cores", domain.name_of(id))),
        }
    }
}

impl DomainPlan for Cores {
    fn configure(&self, router: NodeId, address: AddressOf, config: &mut Domain) {
        let address = |router| address(router, Family::V4);
        let own = self.backups.iter().filter(|(its, ..)| *its == router);
        let backups = own.filter_map(|(_, core, names)| Some((address(*core)?, names.clone())));
        config.set_settings(&Settings {
            cores: self.routers.iter().filter_map(|core| address(*core)).collect(),
            mode: self.mode,
            backups: backups.collect(),
        });
    }

    fn centers(&self) -> Vec<NodeId> {
        self.routers.clone()
    }

    fn has_center_among(&self, _: Group, is_there: &dyn Fn(&NodeId) -> bool) -> bool {
        self.routers.iter().any(is_there)
    }
}

fn is_message(packet: ip::Packet) -> bool {
    let to_port =
        || udp::Datagram::peek(packet.payload()).is_ok_and(|it| it.destination_port == cbt::PORT);
    packet.protocol() == ip::CBT || packet.protocol() == ip::UDP && to_port()
}

fn draw(dice: &mut dyn Dice, routers: &[String], body: &mut Value) {
    let cores = dice.some(routers, 3);
    if dice.chance(0.4) {
        body["mode"] = "cbt".into();
    }
    if dice.chance(0.1) {
        let router = dice.one_of(routers);
        let networks = dice.networks_of(&router);
        body["backups"] = json!({ router: { &cores[0]: dice.some(&networks, 2) } });
    }
    body["cores"] = cores.into();
}
