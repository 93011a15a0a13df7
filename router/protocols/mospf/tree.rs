//! One area's shortest-path tree from a source, before it is pruned (§12.1, §12.2).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::net::Ipv4Addr;
use std::sync::Arc;

use router_stack::Forwarding;
use router_wire::ospf::{AreaId, Vertex, option, router_flag};

use super::source::{Case, SourceNetwork};
use crate::ospf::{Edge, External, LinkId, Node, Ospf, metric_for};

/// The vertices of all the trees that are kept. Beyond this they are all dropped, to be
/// calculated again as they are needed (§13).
const MOST_VERTICES: usize = 1 << 18;

#[derive(Default)]
pub(super) struct Trees {
    kept: BTreeMap<(SourceNetwork, AreaId, u8), Arc<Tree>>,
    vertices: usize,
    calculations: u64,
}

pub(super) struct Tree {
    pub area: AreaId,
    pub case: Case,
    pub tos: u8,
    /// How many trees the router had calculated with this one.
    pub calculation: u64,
    pub branches: BTreeMap<Vertex, Branch>,
    /// The routers that set bit W.
    pub wildcards: Vec<Vertex>,
}

/// §12.1: how the best path reaches a vertex.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub parent: Option<Vertex>,
    pub link: IncomingLink,
    pub cost: Cost,
    /// Of the vertex's LSA.
    pub advertising_router: Ipv4Addr,
    /// The path goes through this router, if only over a virtual link.
    pub is_downstream: bool,
    /// Some link of the path is virtual.
    pub is_virtual: bool,
    /// The area border router at which the path starts, if it starts with a summary link.
    pub summary_root: Option<Vertex>,
    pub associated: Option<Associated>,
    /// §12.2.8.
    pub tos_capable_path: bool,
}

/// The RFC's AssociatedInterface/Neighbor: where this router sends a datagram that is to reach the
/// vertex. The TTL counts the routers that forward it there.
#[derive(Clone, Copy)]
pub(super) struct Associated {
    pub link: LinkId,
    pub neighbor: Option<Ipv4Addr>,
    pub ttl: u8,
}

/// Preferred first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum IncomingLink {
    Virtual,
    Direct,
    Normal,
    Summary,
    External,
}

/// A type 2 metric counts for more than any other.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cost {
    pub type_2: Option<u32>,
    pub type_1: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Root {
    pub vertex: Vertex,
    pub link: IncomingLink,
    pub cost: Cost,
}

impl Cost {
    pub fn external(External { type_2, metric, .. }: External) -> Self {
        if type_2 {
            Self { type_2: Some(metric), type_1: 0 }
        } else {
            Self { type_2: None, type_1: metric }
        }
    }
}

impl std::ops::Add<u32> for Cost {
    type Output = Self;

    fn add(self, cost: u32) -> Self {
        Self { type_1: self.type_1.saturating_add(cost), ..self }
    }
}

impl Trees {
    pub fn clear(&mut self) {
        self.kept.clear();
        self.vertices = 0;
    }

    pub fn get(&mut self, ospf: &Ospf, source: SourceNetwork, area: AreaId, tos: u8) -> Arc<Tree> {
        if let Some(tree) = self.kept.get(&(source, area, tos)) {
            return tree.clone();
        }
        if self.vertices > MOST_VERTICES {
            self.clear();
        }
        self.calculations += 1;
        let mut tree = Tree {
            area,
            case: source.case(ospf, area),
            tos,
            calculation: self.calculations,
            branches: BTreeMap::new(),
            wildcards: Vec::new(),
        };
        tree.grow(ospf, source.roots(ospf, area, tos));
        self.vertices += tree.branches.len() + 1;
        self.kept.entry((source, area, tos)).or_insert(Arc::new(tree)).clone()
    }
}

#[derive(Default)]
struct Candidates<'a> {
    best: BTreeMap<Vertex, (Node<'a>, Branch)>,
    /// Step 4: the nearest first, then networks, then the highest ID.
    in_order: BinaryHeap<(Reverse<Cost>, Vertex)>,
}

impl<'a> Candidates<'a> {
    /// Step 5c: the cheaper path, then the better type of link, then a network as the parent,
    /// then the parent with the higher ID.
    fn offer(&mut self, node: Node<'a>, branch: Branch) {
        let rank = |branch: &Branch| (branch.cost, branch.link, Reverse(branch.parent));
        if self.best.get(&node.vertex()).is_none_or(|(_, known)| rank(&branch) < rank(known)) {
            self.best.insert(node.vertex(), (node, branch));
            self.in_order.push((Reverse(branch.cost), node.vertex()));
        }
    }

    fn take_nearest(&mut self) -> Option<(Node<'a>, Branch)> {
        std::iter::from_fn(|| self.in_order.pop()).find_map(|(_, vertex)| self.best.remove(&vertex))
    }
}

fn is_tos_capable(node: Node) -> bool {
    !node.vertex().is_router() || node.has_option(option::TOS)
}

impl Tree {
    /// §12.2, by its steps.
    fn grow(&mut self, ospf: &Ospf, roots: Vec<Root>) {
        let (database, mut candidates) = (ospf.database(), Candidates::default());
        // Step 2.
        for Root { vertex, link, cost } in roots {
            if let Some(node) = database.node(self.area, vertex).filter(|node| self.admits(*node)) {
                let branch = Branch {
                    parent: None,
                    link,
                    cost,
                    advertising_router: node.id.advertising_router,
                    is_downstream: false,
                    is_virtual: false,
                    summary_root: (link == IncomingLink::Summary).then_some(vertex),
                    associated: None,
                    tos_capable_path: is_tos_capable(node),
                };
                candidates.offer(node, branch);
            }
        }
        // Steps 3, 4 and 6.
        while let Some((node, branch)) = candidates.take_nearest() {
            self.branches.insert(node.vertex(), branch);
            self.wildcards.extend(node.has_flag(router_flag::WILDCARD).then_some(node.vertex()));
            // Step 5a.
            for (edge, other) in database.neighbors(self.area, node) {
                if !self.branches.contains_key(&edge.to) && self.admits(other) {
                    candidates.offer(other, self.extend(ospf, (node, &branch), edge, other));
                }
            }
        }
    }

    /// §6.1 and §12.2.8.
    fn admits(&self, node: Node) -> bool {
        node.has_option(option::MULTICAST) && (self.tos == 0 || is_tos_capable(node))
    }

    /// Steps 5b and 5d: the path that goes on from a vertex along one edge.
    fn extend(&self, ospf: &Ospf, (parent, from): (Node, &Branch), edge: Edge, to: Node) -> Branch {
        let back = || to.edges_back(parent.vertex(), edge);
        let cost = match self.case {
            Case::IntraArea => edge.cost(self.tos),
            _ => back().map(|back| back.cost(self.tos)).min().unwrap_or_default(),
        };
        let from_here = parent.vertex() == Vertex::router(ospf.router_id());
        let associated = match from.associated {
            _ if from_here && edge.is_virtual() => None,
            _ if from_here => {
                self.link_to(ospf, edge.to).map(|link| Associated { link, neighbor: None, ttl: 1 })
            }
            None => None,
            Some(associated) if parent.vertex().is_router() => {
                Some(Associated { ttl: associated.ttl.saturating_add(1), ..associated })
            }
            Some(associated) if associated.ttl > 1 => Some(associated),
            Some(associated) => {
                let link = ospf.link(associated.link);
                let is_unicast = link.is_nbma() || link.forwarding == Forwarding::Unicast;
                let address = back().find_map(|back| back.data);
                Some(Associated { neighbor: address.filter(|_| is_unicast), ..associated })
            }
        };
        Branch {
            parent: Some(parent.vertex()),
            link: if edge.is_virtual() { IncomingLink::Virtual } else { IncomingLink::Normal },
            cost: from.cost + cost,
            advertising_router: to.id.advertising_router,
            is_downstream: from_here || from.is_downstream,
            is_virtual: from.is_virtual || edge.is_virtual(),
            summary_root: from.summary_root,
            associated,
            tos_capable_path: from.tos_capable_path && is_tos_capable(to),
        }
    }

    /// The router's cheapest link to a vertex next to it. Of equals, the lowest address.
    pub fn link_to(&self, ospf: &Ospf, vertex: Vertex) -> Option<LinkId> {
        let links = ospf.active_links().filter(|(_, link)| {
            let end = link.transit_vertex().or(link.peer().map(|(id, _)| Vertex::router(id)));
            link.area == self.area && end == Some(vertex)
        });
        let cheapest = links.min_by_key(|(_, link)| {
            (metric_for(self.tos, link.cost.into(), &link.tos_costs), link.address.addr())
        });
        cheapest.map(|(id, _)| id)
    }
}
