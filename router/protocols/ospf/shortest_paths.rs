//! One area's shortest-path tree, with this router at its root (§16.1).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::net::{IpAddr, Ipv4Addr};

use router_stack::is_link_local;
use router_wire::Family;
use router_wire::ospf::{AreaId, Vertex, option, router_flag, v3};

use super::graph::is_host;
use super::routes::NextHop;
use super::{Edge, LinkId, Node, Ospf, PathType, Route, RoutingTable};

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
            for (network, cost) in self.database.leaves(area, node, tos) {
                let mut path = route.extended(PathType::IntraArea, cost);
                if is_root {
                    let mut own = self.active_links().filter(|(_, own)| !own.is_virtual());
                    let on = own.find(|(_, own)| own.address.trunc() == network);
                    // An interface that has gone down is still in the LSA until MinLSInterval ends.
                    if on.is_none() && !is_host(network) {
                        continue;
                    }
                    path.next_hops.extend(on.map(|(link, _)| NextHop { address: None, link }));
                    path.local = on.is_none();
                }
                table.offer_network(network, path);
            }
            // Step 4.
            let boundary = node.has_flag(router_flag::AS_BOUNDARY);
            if !is_root && (boundary || node.has_flag(router_flag::AREA_BORDER)) {
                let address = route.address.or_else(|| self.database.local_address(area, node));
                let route = Route { boundary, options: node.options, address, ..route };
                table.routers.insert((node.vertex().id, area), route);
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
            // Step 2. No path goes through a router with the R-bit clear (RFC 5340 A.2).
            let edges = self.database.neighbors(area, node);
            for (edge, other) in edges.take_while(|_| !node.lacks(option::ROUTER)) {
                let is_capable = !other.lacks(option::IPV6)
                    && (tos == 0 || !edge.to.is_router() || other.has_option(option::TOS));
                let Some(next_hops) =
                    self.next_hops((node, &route), edge, other).filter(|_| is_capable)
                else {
                    continue;
                };
                // Only in version 2 does the edge back have an address.
                let back = other.edges_back(vertex, edge).find_map(|back| back.data);
                let path = Route {
                    cost: route.cost.saturating_add(edge.cost(tos)),
                    next_hops,
                    address: back.filter(|_| self.family == Family::V4).map(IpAddr::from),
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
            let ends = || to.edges_back(parent.vertex(), edge).filter_map(|back| back.data);
            let onward = route.next_hops.iter().flat_map(|hop| match hop.address {
                Some(_) => vec![*hop],
                None => ends()
                    .filter_map(|data| self.address_on(hop.link, edge.to.id, data))
                    .map(|address| NextHop { address: Some(address), ..*hop })
                    .collect(),
            });
            return Some(onward.collect());
        }
        if edge.is_virtual() {
            return Some(Vec::new());
        }
        let own = edge.data?;
        let (id, link) =
            self.active_links().find(|(_, it)| !it.is_virtual() && it.data() == own)?;
        let address = match edge.to.is_router() {
            true => Some(link.peer().filter(|(peer, _)| *peer == edge.to.id)?.1),
            false => None,
        };
        Some(vec![NextHop { address, link: id }])
    }

    /// The address of a router on one of our transit networks, from the data of its edge to that
    /// network. In version 3 that names its link-LSA (RFC 5340 §4.8.2). Until that has come, the
    /// source of its Hellos serves.
    fn address_on(&self, id: LinkId, router: Ipv4Addr, data: Ipv4Addr) -> Option<IpAddr> {
        if self.family == Family::V4 {
            return Some(data.into());
        }
        let link = self.link(id);
        match self.database.link_lsa(link, router, data.into()) {
            Some(v3::Body::Link { address, .. }) if is_link_local(*address) => Some(*address),
            _ => link
                .neighbors
                .values()
                .find(|it| {
                    it.is_two_way() && (it.router_id, it.interface_id) == (router, data.into())
                })
                .map(|it| it.address),
        }
    }
}
