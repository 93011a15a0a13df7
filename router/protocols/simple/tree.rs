//! A tree over the domain's routers and networks. Every router finds the same one, since all have
//! the same database and break ties alike.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use ipnet::IpNet;
use router_wire::ospf::option;

use crate::ospf::Ospf;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Vertex {
    Router(Ipv4Addr),
    Network(IpNet),
}

/// Each vertex with its parent.
pub(super) struct Tree(BTreeMap<Vertex, Option<Vertex>>);

/// A router's interface, as its LSA gives it.
struct Attachment {
    router: Vertex,
    network: Vertex,
    cost: u32,
    /// The router has a neighbor there, so a path can go through the network.
    is_transit: bool,
}

/// Those of the routers that can be reached, and say with the MC-bit that they forward multicast.
fn attachments(ospf: &Ospf) -> Vec<Attachment> {
    let (database, mut all) = (ospf.database(), Vec::new());
    let Some(area) = ospf.areas().next() else { return all };
    let routers = ospf.table().routers_in(area).filter_map(|router| database.node(area, router));
    for lsa in routers.filter(|lsa| lsa.has_option(option::MULTICAST)) {
        let has_peer_on = |network| {
            let mut edges = database.neighbors(area, lsa);
            edges.any(|(edge, _)| database.runs_over(area, (lsa, edge), network))
        };
        let transit = lsa.edges().filter(|edge| !edge.to.is_router()).flat_map(|edge| {
            let prefixes = database.node(area, edge.to).map(|it| database.leaves(area, it, 0));
            prefixes.into_iter().flatten().map(move |(network, _)| (network, edge.cost(0)))
        });
        all.extend(transit.chain(database.leaves(area, lsa, 0)).map(|(network, cost)| {
            Attachment {
                router: Vertex::Router(lsa.vertex().id),
                network: Vertex::Network(network),
                cost,
                is_transit: has_peer_on(network),
            }
        }));
    }
    all
}

impl Tree {
    /// The one tree for all sources. As in a bridged network, the lowest ID is the root.
    pub fn spanning(ospf: &Ospf) -> Option<Self> {
        let root = attachments(ospf).iter().map(|it| it.router).min()?;
        Some(Self::towards(ospf, root))
    }

    /// Each router's shortest path back to the root. Of equal parents the lowest wins.
    pub fn towards(ospf: &Ospf, root: Vertex) -> Self {
        let mut edges = BTreeMap::<_, Vec<_>>::new();
        for Attachment { router, network, cost, is_transit } in attachments(ospf) {
            edges.entry(router).or_default().push((network, 0));
            if is_transit || network == root {
                edges.entry(network).or_default().push((router, cost));
            }
        }
        let (mut parents, mut nearest) = (BTreeMap::new(), BTreeSet::from([(0, root, None)]));
        while let Some((distance, vertex, parent)) = nearest.pop_first() {
            parents.entry(vertex).or_insert(parent);
            let onward = edges.remove(&vertex).unwrap_or_default();
            nearest
                .extend(onward.into_iter().map(|(to, cost)| (distance + cost, to, Some(vertex))));
        }
        Self(parents)
    }

    /// The same branches, with another root.
    pub fn rooted_at(mut self, root: Vertex) -> Self {
        let (mut next, mut child) = (Some(root), None);
        while let Some(vertex) = next {
            next = self.0.insert(vertex, child.replace(vertex)).flatten();
        }
        self
    }

    pub fn parent(&self, vertex: Vertex) -> Option<Vertex> {
        *self.0.get(&vertex)?
    }

    pub fn has_children(&self, vertex: Vertex) -> bool {
        self.0.values().any(|parent| *parent == Some(vertex))
    }
}
