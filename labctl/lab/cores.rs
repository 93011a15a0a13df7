//! What a CBT domain is told of its cores: `cores`, `mode` and `backups`.

use std::net::Ipv4Addr;

use router_core::Name;
use router_core::config::{self, CbtMode, MAX_CORES};
use router_keys::kind::word;
use router_keys::{Domain, NodeId, Reader, Shape, Yaml, keys};

const MODES: &[(&str, CbtMode)] = &[("native", CbtMode::Native), ("cbt", CbtMode::Cbt)];

keys! {
    pub(super) struct CoreKeys for "a domain" {
        /// CBT: the core routers, the primary first.
        cores = Shape::one_or_more(Shape::TEXT),
        /// CBT: whether datagrams cross the tree as they are, or in CBT's own header.
        mode: CbtMode = word("native or cbt", MODES),
        /// CBT: for a router and a core, the networks and tunnels to join over, the best first.
        backups = Shape::map(Shape::map(Shape::one_or_more(Shape::TEXT))),
    }
}

#[derive(Debug, Default)]
pub struct Cores {
    /// The primary first.
    pub routers: Vec<NodeId>,
    /// A router, a core, and the router's ranking of its links toward that core.
    backups: Vec<(NodeId, NodeId, Vec<Name>)>,
}

impl Cores {
    pub(super) fn read(
        reader: &mut Reader,
        domain: &mut dyn Domain,
        body: &Yaml,
        config: &mut config::Domain,
    ) -> Self {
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
        config.mode = keys.mode.read(reader).unwrap_or_default();
        cores
    }

    fn ranking(
        &self,
        reader: &mut Reader,
        domain: &dyn Domain,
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
