//! From the trees of a source to the cache entry of one group (§12.2.6 to §12.3).

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use router_border::{Cause, Context, Flow, Hop, Oif};
use router_wire::Group;
use router_wire::ospf::{AreaId, LinkKind, Vertex};

use super::Mospf;
use super::membership::{labels, served_links};
use super::source::SourceNetwork;
use super::tree::{Branch, IncomingLink, Tree};
use crate::ospf::{Link, Ospf, metric_for};

/// Why a vertex stays when a tree is pruned (§12.2.6).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Label {
    Member,
    Wildcard,
}

impl Tree {
    pub(super) fn labelled<'a>(
        &'a self,
        ospf: &'a Ospf,
        group: Group,
    ) -> impl Iterator<Item = (Vertex, &'a Branch, Label)> {
        let members = labels(ospf, self.area, group).filter_map(|(vertex, router)| {
            let branch = self.branches.get(&vertex)?;
            (branch.advertising_router == router).then_some((vertex, branch, Label::Member))
        });
        let wildcards = self.wildcards.iter().map(|it| (*it, &self.branches[it], Label::Wildcard));
        members.chain(wildcards)
    }
}

impl Mospf {
    /// The tree that the flow follows in each area. That is the one for its type of service only
    /// if no router on the pruned tree of TOS 0 would follow that instead (§12.2.8).
    pub(super) fn trees_of(
        &self,
        ospf: &Ospf,
        flow: Flow,
    ) -> Option<(SourceNetwork, Vec<Arc<Tree>>)> {
        let (source, mut trees) = (self.locate(ospf, flow.source)?, self.trees.borrow_mut());
        let in_area = |area| {
            let plain = trees.get(ospf, source, area, 0);
            let by_tos = flow.tos != 0
                && ospf.is_tos_capable()
                && plain.labelled(ospf, flow.group).all(|(_, branch, _)| branch.tos_capable_path);
            if by_tos { trees.get(ospf, source, area, flow.tos) } else { plain }
        };
        Some((source, ospf.attached_areas().into_iter().map(in_area).collect()))
    }

    /// §12.2.7. `None` also stands for the RFC's EXTERNAL, when no other component has a route.
    pub(super) fn upstream_node(&self, cx: &Context, flow: Flow) -> Option<Hop> {
        let ospf = Ospf::of(cx);
        let (source, trees) = self.trees_of(ospf, flow)?;
        let (tree, branch) = root_area(ospf, &trees, flow.group)?;
        let links = || ospf.active_links().map(|(_, link)| link).filter(|link| !link.is_virtual());
        let interface = |link: &Link| cx.own(link.interface);
        match (branch.link, branch.parent) {
            (IncomingLink::Direct, _) => {
                interface(links().find(|link| link.address.trunc() == source.prefix)?)
                    .map(Hop::Interface)
            }
            (_, Some(parent)) if parent.is_router() => {
                let address = sending_address(ospf, tree, parent);
                let to_parent = links().filter(|link| link.area == tree.area).filter_map(|link| {
                    link.peer().filter(|(id, _)| *id == parent.id).map(|(_, its)| (link, its))
                });
                let (link, neighbor) = to_parent.max_by_key(|(_, its)| Some(*its) == address)?;
                Some(Hop::Neighbor(interface(link)?, neighbor))
            }
            (_, parent) => interface(ospf.link(tree.link_to(ospf, parent?)?)).map(Hop::Interface),
        }
    }

    /// §12.2.6 and §12.3.
    pub(super) fn downstream(&self, cx: &Context, flow: Flow) -> Vec<Oif> {
        let (ospf, mut oifs) = (Ospf::of(cx), BTreeMap::<Hop, (Cause, u8)>::new());
        let mut add = |hop, cause: Cause, ttl: u8| {
            let known = oifs.entry(hop).or_insert((cause, ttl));
            let rank = |it: &Cause| Cause::COMMON.iter().position(|other| other == it);
            *known = (std::cmp::min_by_key(cause, known.0, rank), ttl.min(known.1));
        };
        for tree in self.trees_of(ospf, flow).map(|(_, trees)| trees).unwrap_or_default() {
            for (vertex, branch, label) in tree.labelled(ospf, flow.group) {
                let Some(associated) = branch.associated else { continue };
                let Some(interface) = cx.own(ospf.link(associated.link).interface) else {
                    continue;
                };
                let hop = associated
                    .neighbor
                    .map_or(Hop::Interface(interface), |it| Hop::Neighbor(interface, it.into()));
                let cause = match label {
                    Label::Member if !vertex.is_router() && associated.ttl == 1 => Cause::MEMBER,
                    Label::Member => Cause::TREE,
                    Label::Wildcard => Cause::WILDCARD,
                };
                add(hop, cause, associated.ttl);
            }
        }
        // A transit network is a vertex, and gets its copy from its parent. §12.3 would have its
        // Designated Router send another.
        let stubs = served_links(cx).filter(|(_, link)| link.transit_vertex().is_none());
        for (interface, _) in stubs.filter(|(interface, _)| cx.members().want(*interface, flow)) {
            add(Hop::Interface(interface), Cause::MEMBER, 1);
        }
        oifs.into_iter()
            .map(|(hop, (cause, threshold))| Oif { threshold, ..Oif::new(hop, cause) })
            .collect()
    }
}

/// §12.2.7: the tree of the area that gives the upstream node, and this router's place on it.
///
/// It departs from the RFC in three cases, where the router would wait for a copy that nobody sends:
/// - An area comes last if its pruned tree misses the router, or if the path starts at an area
///   border router that the backbone's pruned tree misses.
/// - A backbone path over a virtual link comes after other areas, since the link may run through
///   this very router.
/// - Case SourceInterArea2 is a last resort rather than never used. Figure 16 needs it.
fn root_area<'a>(
    ospf: &Ospf,
    trees: &'a [Arc<Tree>],
    group: Group,
) -> Option<(&'a Arc<Tree>, &'a Branch)> {
    let itself = Vertex::router(ospf.router_id());
    let backbone = trees.iter().find(|tree| tree.area == AreaId::BACKBONE);
    let is_on_backbone_tree = |root: Vertex| {
        backbone.is_none_or(|tree| {
            tree.branches.get(&root).is_some_and(|it| it.parent.is_none())
                || tree.labelled(ospf, group).any(|(vertex, ..)| vertex == root)
        })
    };
    let positions = trees.iter().filter_map(|tree| Some((tree, tree.branches.get(&itself)?)));
    let possible = positions
        .filter(|(_, it)| !matches!(it.link, IncomingLink::Virtual | IncomingLink::Summary));
    possible.min_by_key(|(tree, branch)| {
        let mut labelled = tree.labelled(ospf, group);
        let is_on_tree = labelled.any(|(vertex, it, _)| vertex == itself || it.is_downstream);
        let gets_copy = is_on_tree && branch.summary_root.is_none_or(is_on_backbone_tree)
            || branch.parent.is_none();
        let off_backbone = tree.area != AreaId::BACKBONE;
        (!gets_copy, tree.case, branch.is_virtual, off_backbone, branch.cost, Reverse(tree.area))
    })
}

/// The address from which an upstream router sends to this one, by the rule of [`Tree::link_to`].
fn sending_address(ospf: &Ospf, tree: &Tree, parent: Vertex) -> Option<std::net::IpAddr> {
    let links = ospf.database().node(tree.area, parent)?.links().iter();
    let to_here =
        links.filter(|link| (link.kind, link.id) == (LinkKind::PointToPoint, ospf.router_id()));
    let ranked = to_here
        .map(|link| (metric_for(tree.tos, link.metric.into(), &link.tos_metrics), link.data));
    ranked.min().map(|(_, address)| address.into())
}
