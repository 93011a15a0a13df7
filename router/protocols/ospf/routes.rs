//! The routing table (§11), and the steps of its calculation that follow the trees (§16).

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use prefix_trie::joint::JointPrefixMap;
use router_stack::Stack;
use router_wire::ospf::{AreaId, LS_INFINITY, LsaType, Vertex};

use super::database::ANY_ID;
use super::{LinkId, Node, Ospf};

#[derive(Default)]
pub(crate) struct RoutingTable {
    pub networks: JointPrefixMap<IpNet, Route>,
    /// Area border routers and AS boundary routers, by router ID and area.
    pub(super) routers: BTreeMap<(Ipv4Addr, AreaId), Route>,
    /// The router's active ranges: what lies in one, and has no route, is unreachable (§11.1).
    pub discards: BTreeSet<IpNet>,
    /// Every vertex on the tree of each area.
    pub(super) reachable: BTreeSet<(AreaId, Vertex)>,
    /// The areas whose TransitCapability is true.
    pub(super) transit_areas: BTreeSet<AreaId>,
}

/// Best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum PathType {
    IntraArea,
    InterArea,
    External1,
    External2,
}

#[derive(Clone)]
pub(crate) struct Route {
    pub path: PathType,
    /// For an external route, that of the route to where it leaves the AS.
    pub area: AreaId,
    pub cost: u32,
    pub type_2_cost: u32,
    /// §16.4.1: an external route that stays out of the backbone is preferred.
    pub(super) over_backbone: bool,
    pub next_hops: Vec<NextHop>,
    /// One of the router's own addresses, which needs no next hop.
    pub(super) local: bool,
    /// Of a router: whether it is an AS boundary router, its Options, and an address of its own.
    pub(super) boundary: bool,
    pub(super) options: u32,
    pub(super) address: Option<IpAddr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct NextHop {
    /// `None` if the destination is on the link itself.
    pub address: Option<IpAddr>,
    pub link: LinkId,
}

impl Route {
    pub(super) fn new(path: PathType, area: AreaId) -> Self {
        Self {
            path,
            area,
            cost: 0,
            type_2_cost: 0,
            over_backbone: false,
            next_hops: Vec::new(),
            local: false,
            boundary: false,
            options: 0,
            address: None,
        }
    }

    /// Of equal paths, one is used: the network itself, or else the highest neighbor.
    pub fn next_hop(&self) -> Option<NextHop> {
        self.next_hops.iter().copied().max_by_key(|hop| (hop.address.is_none(), *hop))
    }

    pub fn is_internal(&self) -> bool {
        self.path <= PathType::InterArea
    }

    fn is_off_backbone(&self) -> bool {
        self.path == PathType::IntraArea && self.area != AreaId::BACKBONE
    }

    /// Takes the other path if it is better, and its next hops as well if it is as good. Paths of
    /// two areas are never mixed.
    pub(super) fn merge(&mut self, other: Self) {
        let rank = |it: &Self| (it.path, it.type_2_cost, it.over_backbone, it.cost);
        if rank(&other) < rank(self) {
            *self = other;
        } else if rank(&other) == rank(self) && (other.area == self.area || !other.is_internal()) {
            self.next_hops.extend(other.next_hops);
            self.next_hops.sort();
            self.next_hops.dedup();
        }
    }

    /// A path of another type that goes on from where this one ends.
    pub(super) fn extended(&self, path: PathType, cost: u32) -> Self {
        let (cost, next_hops) = (self.cost.saturating_add(cost), self.next_hops.clone());
        Self { cost, next_hops, ..Self::new(path, self.area) }
    }
}

impl RoutingTable {
    pub(super) fn offer_network(&mut self, network: IpNet, route: Route) {
        match self.networks.get_mut(&network) {
            Some(known) => known.merge(route),
            None => _ = self.networks.insert(network, route),
        }
    }

    pub fn reaches(&self, area: AreaId, vertex: Vertex) -> bool {
        self.reachable.contains(&(area, vertex))
    }

    /// The routers on an area's tree.
    pub fn routers_in(&self, area: AreaId) -> impl Iterator<Item = Vertex> {
        let [first, last] = [ANY_ID.0, ANY_ID.1].map(|id| (area, Vertex::router(id)));
        self.reachable.range(first..=last).map(|(_, router)| *router)
    }

    /// The preferred route to an AS boundary router (§16.4, step 3; §16.4.1).
    pub fn to_boundary_router(&self, id: Ipv4Addr) -> Option<&Route> {
        let routes = self.routers.range((id, AreaId::BACKBONE)..=(id, AreaId(u32::MAX)));
        let routes = routes.map(|(_, route)| route).filter(|route| route.boundary);
        routes.max_by_key(|route| {
            (route.is_off_backbone(), std::cmp::Reverse(route.cost), route.area)
        })
    }

    /// The longest match among the intra-area and inter-area routes.
    pub fn internal_match(&self, address: IpAddr) -> Option<(IpNet, &Route)> {
        self.networks.cover(&address.into()).filter(|(_, route)| route.is_internal()).last()
    }
}

impl Ospf {
    pub(super) fn calculate_routes(&mut self, stack: &mut Stack) {
        self.table = self.routing_table(0);
        self.news.routes = true;
        self.update_virtual_links(stack);
        self.summarize(stack);
    }

    /// §16, by its steps. Unicast follows TOS 0; the others are for summary-LSAs alone.
    pub(super) fn routing_table(&self, tos: u8) -> RoutingTable {
        let (mut table, areas) = (RoutingTable::default(), self.attached_areas());
        for area in &areas {
            self.add_intra_area_routes(&mut table, *area, tos);
        }
        if areas.len() > 1 {
            let ranges = table.networks.iter().filter_map(|(net, it)| self.range_of(it.area, net));
            table.discards = ranges.map(|(range, _)| range).collect();
        }
        // §16.2 gives an area border router only the backbone's summaries. If it has lost the
        // backbone, it would drop the packets for other areas that its neighbors send through it.
        let on_backbone = self.is_adjacent_in(AreaId::BACKBONE);
        for area in areas.iter().filter(|area| **area == AreaId::BACKBONE || !on_backbone) {
            self.add_inter_area_routes(&mut table, *area, tos);
        }
        for area in table.transit_areas.clone() {
            self.use_transit_area(&mut table, area, tos);
        }
        table.networks.retain(|_, route| route.local || !route.next_hops.is_empty());
        table.routers.retain(|_, route| !route.next_hops.is_empty());
        let externals =
            self.database.externals().filter_map(|lsa| self.external_route(&table, lsa));
        for (network, route) in externals.collect::<Vec<_>>() {
            table.offer_network(network, route);
        }
        table
    }

    /// The paths that an area's summary-LSAs describe (§16.2, steps 1, 2 and 4).
    fn summarized_paths(
        &self,
        table: &RoutingTable,
        area: AreaId,
        tos: u8,
    ) -> Vec<(Node<'_>, Route)> {
        let lsas =
            [LsaType::SUMMARY, LsaType::ASBR_SUMMARY].map(|kind| self.database.all(area, kind));
        let path = |lsa: Node| {
            let border = table.routers.get(&(lsa.id.advertising_router, area));
            let border = border.filter(|border| border.path == PathType::IntraArea)?;
            let metric = lsa.summary_metric(tos).filter(|metric| *metric < LS_INFINITY)?;
            Some(border.extended(PathType::InterArea, metric))
        };
        let routed = lsas.into_iter().flatten().filter(|lsa| !lsa.is_unrouted());
        routed.filter_map(|lsa| Some((lsa, path(lsa)?))).collect()
    }

    /// §16.2.
    fn add_inter_area_routes(&self, table: &mut RoutingTable, area: AreaId, tos: u8) {
        for (lsa, route) in self.summarized_paths(table, area, tos) {
            let id = lsa.summarized_router();
            match lsa.network() {
                // Step 3.
                Some(network) if table.discards.contains(&network) => {}
                Some(network) => table.offer_network(network, route),
                None if id == self.router_id => {}
                None => {
                    let route = Route { boundary: true, options: lsa.options, ..route };
                    table.routers.entry((id, area)).or_insert(route.clone()).merge(route);
                }
            }
        }
    }

    /// §16.3.
    fn use_transit_area(&self, table: &mut RoutingTable, area: AreaId, tos: u8) {
        for (lsa, path) in self.summarized_paths(table, area, tos) {
            let known = match lsa.network() {
                Some(network) => table.networks.get_mut(&network),
                None => table.routers.get_mut(&(lsa.summarized_router(), AreaId::BACKBONE)),
            };
            if let Some(known) = known.filter(|known| known.area == AreaId::BACKBONE) {
                known.merge(Route { cost: path.cost, next_hops: path.next_hops, ..known.clone() });
            }
        }
    }

    /// §16.4, steps 1 to 5, with RFC1583Compatibility disabled. Step 6 is [`Route::merge`].
    fn external_route(&self, table: &RoutingTable, lsa: Node) -> Option<(IpNet, Route)> {
        let external =
            lsa.external(0).filter(|it| it.metric < LS_INFINITY && !lsa.is_unrouted())?;
        let mut exit = table.to_boundary_router(lsa.id.advertising_router)?;
        let forwarding = external.forwarding_address;
        if let Some(address) = forwarding {
            let is_own = self.links.iter().any(|link| link.address.addr() == address);
            exit = table.internal_match(address).filter(|_| !is_own)?.1;
        }
        let mut route = match external.type_2 {
            true => Route { type_2_cost: external.metric, ..exit.extended(PathType::External2, 0) },
            false => exit.extended(PathType::External1, external.metric),
        };
        route.over_backbone = !exit.is_off_backbone();
        route.next_hops.iter_mut().for_each(|hop| hop.address = hop.address.or(forwarding));
        Some((lsa.network()?, route))
    }
}
