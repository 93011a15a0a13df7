//! Each domain's routes, and whose count where they overlap. The multicast RIB so settles who owns
//! an iif (RFC 2715 §3.1). Unicast has another of these.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use ipnet::IpNet;
use prefix_trie::joint::JointPrefixMap;
use router_wire::Source;

use crate::{ComponentId, Domains, Hop, OwnedInterface};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Route {
    pub interface: OwnedInterface,
    /// `None` if the sources are on the link itself.
    pub neighbor: Option<IpAddr>,
    /// Means something only within its domain.
    pub metric: u32,
}

/// A way back to the sources of another autonomous system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExteriorRoute {
    /// Its metric is the cost of the way to where it leaves this system.
    pub route: Route,
    /// As [`crate::UnicastView::preference`], and worse than any of those.
    pub preference: u32,
    /// The peer that told this router of it.
    pub advertiser: IpAddr,
    pub next_hop: IpAddr,
    /// The first system on its path.
    pub nearest_system: Option<u32>,
}

pub(crate) struct Rib {
    /// By component.
    tables: Vec<JointPrefixMap<IpNet, Route>>,
    /// The routes into other systems, with the domain that has them. They are never exchanged.
    exterior: Option<(ComponentId, JointPrefixMap<IpNet, ExteriorRoute>)>,
    /// Whether a link to another system is up.
    has_peering: bool,
    /// The components that are connected to something beyond the router's own links.
    connected: BTreeSet<ComponentId>,
    changed: bool,
}

impl Rib {
    pub fn new(components: usize) -> Self {
        Self {
            tables: (0..components).map(|_| JointPrefixMap::new()).collect(),
            exterior: None,
            has_peering: false,
            connected: BTreeSet::new(),
            changed: false,
        }
    }

    /// Returns whether that changed anything.
    pub fn set(&mut self, id: ComponentId, prefix: IpNet, route: Option<Route>) -> bool {
        let table = &mut self.tables[id.0];
        let before = match route {
            Some(route) => table.insert(prefix, route),
            None => table.remove(&prefix),
        };
        self.changed |= before != route;
        before != route
    }

    pub fn set_exterior(&mut self, id: ComponentId, prefix: IpNet, route: Option<ExteriorRoute>) {
        let (_, table) = self.exterior.get_or_insert_with(|| (id, JointPrefixMap::new()));
        let before = match route {
            Some(route) => table.insert(prefix, route),
            None => table.remove(&prefix),
        };
        self.changed |= before != route;
    }

    pub fn set_has_peering(&mut self, has_peering: bool) {
        self.changed |= std::mem::replace(&mut self.has_peering, has_peering) != has_peering;
    }

    pub fn has_peering(&self) -> bool {
        self.has_peering
    }

    fn exterior(&self, id: ComponentId) -> Option<&JointPrefixMap<IpNet, ExteriorRoute>> {
        self.exterior.as_ref().filter(|(owner, _)| *owner == id).map(|(_, table)| table)
    }

    /// Those that no route inside the system hides.
    pub fn exterior_routes(&self, id: ComponentId) -> impl Iterator<Item = (IpNet, &Route)> {
        let all = self.exterior(id).into_iter().flat_map(|table| table.iter());
        let shown = all.filter(move |(prefix, _)| !self.tables[id.0].contains_key(prefix));
        shown.map(|(prefix, it)| (prefix, &it.route))
    }

    /// The longest match, if that is an exterior route.
    pub fn exterior_match(
        &self,
        id: ComponentId,
        within: IpNet,
    ) -> Option<(IpNet, &ExteriorRoute)> {
        let (prefix, route) = self.exterior(id)?.get_lpm(&within)?;
        let inside = self.tables[id.0].get_lpm(&within).map(|(its, _)| its.prefix_len());
        (inside < Some(prefix.prefix_len())).then_some((prefix, route))
    }

    #[inline]
    fn any_match(&self, id: ComponentId, within: IpNet) -> Option<(IpNet, &Route)> {
        let exterior = self.exterior.as_ref().and_then(|_| self.exterior_match(id, within));
        exterior
            .map(|(prefix, it)| (prefix, &it.route))
            .or_else(|| self.tables[id.0].get_lpm(&within))
    }

    pub fn set_connected(&mut self, id: ComponentId, is_connected: bool) {
        self.changed |=
            if is_connected { self.connected.insert(id) } else { self.connected.remove(&id) };
    }

    pub fn is_connected(&self, id: ComponentId) -> bool {
        self.connected.contains(&id)
    }

    pub fn mark_changed(&mut self) {
        self.changed = true;
    }

    pub fn take_changed(&mut self) -> bool {
        std::mem::take(&mut self.changed)
    }

    pub fn routes(&self, id: ComponentId) -> impl Iterator<Item = (IpNet, &Route)> {
        self.tables[id.0].iter()
    }

    /// What would have to be set to make these a domain's routes.
    pub fn differences(
        &self,
        id: ComponentId,
        mut routes: BTreeMap<IpNet, Route>,
    ) -> Vec<(IpNet, Option<Route>)> {
        let mut changes: Vec<_> = (self.routes(id))
            .map(|(prefix, before)| (prefix, Some(*before), routes.remove(&prefix)))
            .filter_map(|(prefix, before, after)| (before != after).then_some((prefix, after)))
            .collect();
        changes.extend(routes.into_iter().map(|(prefix, route)| (prefix, Some(route))));
        changes
    }

    /// Each domain offers its longest match, and the winner is the domain that the route must have
    /// started in: networks are injected upwards, and the default downwards. So no router follows
    /// another border router's injected route while it has the original, however that router has
    /// split it, and the way between two places in a domain never leaves it.
    fn best(&self, domains: &Domains, within: IpNet) -> Option<(ComponentId, &Route)> {
        let matches = domains.ids().filter_map(|id| {
            let (prefix, route) = self.any_match(id, within)?;
            let (length, depth) = (prefix.prefix_len(), domains.lineage(id).count() as isize);
            let is_connected = length > 0 && route.neighbor.is_none();
            Some(((is_connected, if length == 0 { -depth } else { depth }, length), (id, route)))
        });
        let ((_, _, length), (id, route)) = matches.max_by_key(|(rank, _)| *rank)?;
        // The top of a system has no default route, and one from below would only lead back to it.
        let is_serving = |top| top != id && (self.has_peering || self.is_connected(top));
        let leads_back = length == 0 && domains.owner_of_unrouted().is_some_and(is_serving);
        (!leads_back).then_some((id, route))
    }

    /// The domain whose route counts.
    pub fn owner(&self, domains: &Domains, source: Source) -> Option<ComponentId> {
        self.best(domains, source.0.into()).map(|(id, _)| id)
    }

    pub fn longest_match(&self, id: ComponentId, address: IpAddr) -> Option<(IpNet, Route)> {
        self.any_match(id, address.into()).map(|(prefix, route)| (prefix, *route))
    }

    pub fn interior_match(&self, id: ComponentId, address: IpAddr) -> Option<(IpNet, Route)> {
        self.tables[id.0].get_lpm(&address.into()).map(|(prefix, route)| (prefix, *route))
    }

    pub fn lookup(&self, domains: &Domains, source: Source) -> Option<Hop> {
        let (_, &Route { interface, neighbor, .. }) = self.best(domains, source.0.into())?;
        Some(
            neighbor.map_or(Hop::Interface(interface), |address| Hop::Neighbor(interface, address)),
        )
    }

    /// The routes that no other domain's route beats.
    pub fn winners(&self, domains: &Domains) -> impl Iterator<Item = (IpNet, &Route)> {
        domains.ids().flat_map(move |id| {
            self.routes(id).filter(move |(prefix, _)| {
                self.best(domains, *prefix).is_some_and(|(its, _)| its == id)
            })
        })
    }
}
