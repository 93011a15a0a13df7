//! What a CBT domain is told of its cores: `cores`, `mode` and `backups`.

use std::net::Ipv4Addr;

use router_core::Name;
use router_core::config::{self, CbtMode, MAX_CORES, Protocol};

use super::plan::DomainId;
use super::{Fields, NodeId, Plan, Reader, Yaml};

const MODES: &[(&str, CbtMode)] = &[("native", CbtMode::Native), ("cbt", CbtMode::Cbt)];

#[derive(Debug, Default)]
pub struct Cores {
    /// The primary first.
    pub routers: Vec<NodeId>,
    /// A router, a core, and the router's ranking of its ways there.
    backups: Vec<(NodeId, NodeId, Vec<Name>)>,
}

/// Runs once the domain's networks and tunnels are in the plan.
pub(super) fn read(reader: &mut Reader, plan: &mut Plan, id: DomainId, fields: &Fields) {
    if !plan.domains[id.0].runs(Protocol::Cbt, reader, fields, &["cores", "mode", "backups"]) {
        return;
    }
    let (mut cores, listed) = (Cores::default(), fields.get("cores").map(|at| reader.list(at)));
    for at in listed.unwrap_or_default() {
        match plan.read_member(reader, at, id) {
            Some(core) if cores.routers.contains(&core) => {
                reader.problem(at, format!("{} is listed twice", plan.node(core).name));
            }
            Some(_) if cores.routers.len() == MAX_CORES => {
                reader.problem(at, format!("a domain has at most {MAX_CORES} cores"));
            }
            core => cores.routers.extend(core),
        }
    }
    if listed.is_none_or(<[_]>::is_empty) {
        cores.routers.extend(plan.central_router(id));
        plan.note_choice(id, &cores.routers, "the core");
    }
    for (at, table) in
        fields.get("backups").map(|map| reader.entries(map, "`backups`")).unwrap_or_default()
    {
        let router = plan.read_member(reader, at, id);
        for (core, ranked) in reader.entries(table, "a router's `backups`") {
            cores.backups.extend(
                router.and_then(|it| ranking(reader, plan, (id, &cores.routers), it, core, ranked)),
            );
        }
    }
    let domain = &mut plan.domains[id.0];
    domain.config.mode = fields
        .get("mode")
        .and_then(|at| reader.word(at, "native or cbt", MODES))
        .unwrap_or_default();
    domain.cores = cores;
}

fn ranking(
    reader: &mut Reader,
    plan: &Plan,
    (domain, cores): (DomainId, &[NodeId]),
    router: NodeId,
    core: &Yaml,
    ranked: &Yaml,
) -> Option<(NodeId, NodeId, Vec<Name>)> {
    let networks = plan.node(router).ports.iter().map(|port| plan.network(port.network));
    let tunnels =
        plan.tunnels.iter().filter(|tunnel| tunnel.domain == domain && tunnel.ends_at(router));
    let own: Vec<_> = (networks.filter(|network| network.domain == domain).map(|it| &it.name))
        .chain(tunnels.map(|tunnel| &tunnel.name))
        .collect();
    let names = reader.each(ranked, |reader, at| {
        let name = reader.text(at)?;
        own.iter().find(|it| ****it == *name).map(|it| Name::clone(it)).or_else(|| {
            let message =
                format!("{} has no network or tunnel \"{name}\" here", plan.node(router).name);
            reader.unknown(at, message, own.iter().map(|it| &***it))
        })
    });
    match plan.read_router(reader, core)? {
        id if cores.contains(&id) => Some((router, id, names?)),
        id => reader.refuse(core, format!("{} is not one of the cores", plan.node(id).name)),
    }
}

impl Cores {
    /// Fills in what one router is told. `address` gives a router's address in the domain.
    pub(super) fn configure(
        &self,
        router: NodeId,
        address: impl Fn(NodeId) -> Option<Ipv4Addr>,
        config: &mut config::Domain,
    ) {
        config.cores = self.routers.iter().filter_map(|core| address(*core)).collect();
        let own = self.backups.iter().filter(|(its, ..)| *its == router);
        config.backups =
            own.filter_map(|(_, core, names)| Some((address(*core)?, names.clone()))).collect();
    }
}
