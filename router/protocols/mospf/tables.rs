//! MOSPF's state, as rows.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use ipnet::IpNet;
use router_border::{Context, Flow};
use router_stack::Name;
use router_wire::ospf::{AreaId, Vertex};
use router_wire::{Group, Source};

use super::Mospf;
use super::entry::Label;
use super::membership::served_links;
use super::tree::{IncomingLink, Tree};
use crate::ospf::Ospf;

router_stack::tables! {
    LocalGroupRow "local-groups" { domain: Name => Domain, group: Group, interface: Name }
    TreeRow "trees" {
        domain: Name => Domain, source: Source, group: Group, tos: u8, area: AreaId,
        router: Option<Ipv4Addr>, network: Option<IpNet>, parent_router: Option<Ipv4Addr>,
        parent_network: Option<IpNet>,
        link: &'static str => OneOf(&["virtual", "direct", "normal", "summary", "external"]),
        cost: u32, labels: Vec<&'static str> => OneOf(&["member", "wildcard"]), calculation: u64,
    }
}

impl Mospf {
    pub(super) fn local_group_rows(&self, cx: &Context) -> impl Iterator<Item = LocalGroupRow> {
        self.groups.iter().flat_map(move |&group| {
            let served = served_links(cx).filter(move |(it, _)| cx.members().exist(*it, group));
            served.map(move |(interface, _)| LocalGroupRow {
                domain: cx.domain(),
                group,
                interface: cx.interface(interface).name.clone(),
            })
        })
    }

    /// The flow's pruned tree in each area, nearest to the source first.
    pub(super) fn tree_rows(&self, cx: &Context, flow: Flow) -> Vec<TreeRow> {
        let trees = self.trees_of(Ospf::of(cx), flow).map(|(_, trees)| trees).unwrap_or_default();
        trees.iter().flat_map(|tree| pruned_rows(cx, flow, tree)).collect()
    }
}

fn pruned_rows(cx: &Context, flow: Flow, tree: &Tree) -> Vec<TreeRow> {
    let path = |from| std::iter::successors(Some(from), |vertex| tree.branches[vertex].parent);
    let mut kept = BTreeMap::<Vertex, Vec<_>>::new();
    for (vertex, _, label) in tree.labelled(Ospf::of(cx), flow.group) {
        path(vertex).for_each(|above| _ = kept.entry(above).or_default());
        let name = if label == Label::Member { "member" } else { "wildcard" };
        kept.entry(vertex).or_default().push(name);
    }
    let mut kept: Vec<_> = kept.into_iter().collect();
    kept.sort_by_cached_key(|(vertex, _)| (tree.branches[vertex].cost, path(*vertex).count()));
    let router = |vertex: Vertex| vertex.is_router().then_some(vertex.id);
    let network = |vertex| Ospf::of(cx).database().node(tree.area, vertex)?.network();
    let row = |(vertex, labels)| {
        let branch = &tree.branches[&vertex];
        TreeRow {
            domain: cx.domain(),
            source: flow.source,
            group: flow.group,
            tos: tree.tos,
            area: tree.area,
            router: router(vertex),
            network: network(vertex),
            parent_router: branch.parent.and_then(router),
            parent_network: branch.parent.and_then(network),
            link: match branch.link {
                IncomingLink::Virtual => "virtual",
                IncomingLink::Direct => "direct",
                IncomingLink::Normal => "normal",
                IncomingLink::Summary => "summary",
                IncomingLink::External => "external",
            },
            cost: branch.cost.type_1,
            labels,
            calculation: tree.calculation,
        }
    };
    kept.into_iter().map(row).collect()
}
