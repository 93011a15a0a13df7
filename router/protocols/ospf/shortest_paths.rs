//! One area's shortest-path tree, with this router at its root (§16.1).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use router_wire::ospf::{AreaId, Vertex, option, router_flag};

use super::routes::NextHop;
use super::{Edge, Node, Ospf, PathType, Route, RoutingTable, metric_for};

impl Ospf {
    /// Adds the intra-area routes of one area to the table.
    pub(super) fn add_intra_area_routes(&self, table: &mut RoutingTable, area: AreaId, tos: u8) {
        for (node, route) in self.shortest_path_tree(area, tos) {
            table.reachable.insert((area, node.vertex()));
            if node.has_flag(router_flag::VIRTUAL_LINK) && area != AreaId::BACKBONE {
                table.transit_areas.insert(area);
            }
            // The second stage.
            let is_root = node.vertex() == Vertex::router(self.router_id);
            for (link, network) in
                node.links().iter().filter_map(|it| Some((it, it.stub_network()?)))
            {
                let metric = metric_for(tos, link.metric.into(), &link.tos_metrics);
                let cost = route.cost.saturating_add(metric);
                let mut next_hops = route.next_hops.clone();
                if is_root {
                    let mut own = self.active_links().filter(|(_, own)| !own.is_virtual());
                    let on = own.find(|(_, own)| own.address.trunc() == network);
                    let is_host = network.prefix_len() == 32;
                    // An interface that has gone down is still in the LSA until MinLSInterval ends.
                    if on.is_none() && !is_host {
                        continue;
                    }
                    next_hops.extend(on.map(|(link, _)| NextHop { address: None, link }));
                }
                let local = is_root && next_hops.is_empty();
                table.offer_network(
                    network,
                    Route { cost, next_hops, local, address: None, ..route.clone() },
                );
            }
            // Step 4.
            let boundary = node.has_flag(router_flag::AS_BOUNDARY);
            if let Some(network) = node.network() {
                table.offer_network(network, route);
            } else if !is_root && (boundary || node.has_flag(router_flag::AREA_BORDER)) {
                table.routers.insert((node.id.link_state_id, area), Route { boundary, ..route });
            }
        }
    }

    /// The first stage: Dijkstra's algorithm over routers and transit networks.
    fn shortest_path_tree(&self, area: AreaId, tos: u8) -> Vec<(Node<'_>, Route)> {
        let root = Vertex::router(self.router_id);
        let Some(node) = self.database.node(area, root) else { return Vec::new() };
        // Step 1. Of the nearest candidates, networks come off the heap first (step 3).
        let mut candidates =
            BTreeMap::from([(root, Some((node, Route::new(PathType::IntraArea, area))))]);
        let (mut nearest, mut tree) = (BinaryHeap::from([(Reverse(0), root)]), Vec::new());
        while let Some((_, vertex)) = nearest.pop() {
            // A vertex that is on the tree stays in the map, with nothing in it.
            let Some((node, route)) = candidates.get_mut(&vertex).and_then(Option::take) else {
                continue;
            };
            // Step 2.
            for (edge, other) in self.database.neighbors(area, node) {
                let is_capable = tos == 0 || !edge.to.is_router() || other.has_option(option::TOS);
                let Some(next_hops) =
                    self.next_hops((node, &route), edge, other).filter(|_| is_capable)
                else {
                    continue;
                };
                let path = Route {
                    cost: route.cost.saturating_add(edge.cost(tos)),
                    next_hops,
                    address: other.edges_back(vertex, edge).find_map(|back| Some(back.link?.data)),
                    ..Route::new(PathType::IntraArea, area)
                };
                nearest.push((Reverse(path.cost), edge.to));
                match candidates.get_mut(&edge.to) {
                    Some(Some((_, known))) => known.merge(path),
                    Some(None) => {}
                    None => _ = candidates.insert(edge.to, Some((other, path))),
                }
            }
            tree.push((node, route));
        }
        tree
    }

    /// §16.1.1. `None` if the edge is one of the router's own that no longer works. The next hops
    /// over a virtual link are left to §16.3.
    fn next_hops(
        &self,
        (parent, route): (Node, &Route),
        edge: Edge,
        to: Node,
    ) -> Option<Vec<NextHop>> {
        if parent.vertex() != Vertex::router(self.router_id) {
            let addresses = || to.edges_back(parent.vertex(), edge).filter_map(|back| back.link);
            let onward = route.next_hops.iter().flat_map(|hop| match hop.address {
                Some(_) => vec![*hop],
                None => {
                    addresses().map(|back| NextHop { address: Some(back.data), ..*hop }).collect()
                }
            });
            return Some(onward.collect());
        }
        if edge.is_virtual() {
            return Some(Vec::new());
        }
        let own = edge.link?.data;
        let (id, link) =
            self.active_links().find(|(_, it)| !it.is_virtual() && it.address.addr() == own)?;
        let address = match edge.to.is_router() {
            true => Some(link.peer().filter(|(peer, _)| *peer == edge.to.id)?.1),
            false => None,
        };
        Some(vec![NextHop { address, link: id }])
    }
}
