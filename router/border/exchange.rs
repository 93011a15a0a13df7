//! Route exchange at a border: a default route down into each child, and each child's subtree,
//! aggregated, up into the parent.
//!
//! Nothing else crosses, which is what keeps two border routers between the same domains from
//! feeding each other: a default never goes up, and a network never comes down.

use std::collections::BTreeMap;

use ipnet::IpNet;

use crate::rib::Rib;
use crate::{Change, ComponentId, Domains, Router, Shared, Timer, event};

/// Prefixes with their metrics.
pub type Injected = BTreeMap<IpNet, u8>;

/// Metrics of different protocols do not compare, so a route starts afresh in each domain.
pub const FRESH_METRIC: u8 = 1;
/// A parent whose routers are silent leads somewhere though none is heard. A default route by it so
/// beats a fallback, but not the default of a border router that has a neighbor.
const SILENT_PARENT_METRIC: u8 = 2;

impl Router {
    pub(crate) fn exchange_routes(&mut self) {
        for id in self.shared.domains.ids() {
            let routes = self.routes_for(id);
            if routes != self.shared.injected[id.0] {
                self.shared.record_injected(id, routes.clone());
                self.tell(id, Change::Injected(&routes));
            }
        }
    }

    /// A router that has only just started lets a child's routes gather before it exports them,
    /// so that they go up as one aggregate and not piece by piece.
    pub(crate) fn start_gathering(&mut self) {
        for id in self.shared.domains.ids() {
            if let Some(child) = self.shared.domains.get(id).filter(|it| it.parent.is_some()) {
                self.shared.stack.env.set_timer(Timer::Gathering(id).key(), child.start_delay);
            }
        }
    }

    pub(crate) fn is_gathering(&self, child: ComponentId) -> bool {
        self.shared.stack.env.queue.deadline(Timer::Gathering(child).key()).is_some()
    }

    fn routes_for(&mut self, id: ComponentId) -> Injected {
        let mut reachable = Vec::new();
        for child in self.shared.domains.children(id).collect::<Vec<_>>() {
            if !self.is_gathering(child) || self.call(child, |child, cx| child.is_settled(cx)) {
                reachable.extend(self.shared.rib.subtree(&self.shared.domains, child));
            }
        }
        let mut routes = Injected::new();
        for prefix in IpNet::aggregate(&reachable) {
            cover(prefix, &self.shared.injected[id.0], &mut routes);
        }
        let default = self.shared.rib.default_metric(&self.shared.domains, id);
        routes.extend(default.map(|metric| (self.shared.stack.family().everything(), metric)));
        routes
    }
}

/// Covers `prefix` with the fewest routes that keep those of `before` that lie inside it.
///
/// So an aggregate is split when part of it is lost, but is not put together again. Each prefix
/// that is withdrawn goes into hold-down in the parent, and if it were needed again by then, the
/// sources in it would be cut off though nothing had happened to them.
fn cover(prefix: IpNet, before: &Injected, routes: &mut Injected) {
    let inside = before.range(prefix..=IpNet::from(prefix.broadcast())).next();
    match prefix.subnets(prefix.prefix_len() + 1) {
        Ok(halves) if inside.is_some_and(|(kept, _)| *kept != prefix) => {
            halves.for_each(|half| cover(half, before, routes));
        }
        _ => _ = routes.insert(prefix, FRESH_METRIC),
    }
}

/// The fewest routes that cover exactly these networks.
pub(crate) fn aggregated(
    networks: impl Iterator<Item = IpNet>,
) -> impl Iterator<Item = (IpNet, u8)> {
    IpNet::aggregate(&networks.collect()).into_iter().map(|prefix| (prefix, FRESH_METRIC))
}

impl Rib {
    /// What is reachable in and below a domain. Aggregates are made of this and nothing more:
    /// one with a hole would draw traffic away from a router that can reach the hole.
    pub fn subtree(&self, domains: &Domains, id: ComponentId) -> Vec<IpNet> {
        let own =
            self.routes(id).map(|(prefix, _)| prefix).filter(|prefix| prefix.prefix_len() > 0);
        let below = domains.children(id).flat_map(|child| self.subtree(domains, child));
        own.chain(below).collect()
    }

    /// `None` if this router reaches nothing outside the domain's subtree.
    pub fn default_metric(&self, domains: &Domains, id: ComponentId) -> Option<u8> {
        let outside = |other: &ComponentId| domains.lineage(*other).all(|above| above != id);
        let fallback = domains.get(id).filter(|domain| domain.parent.is_some())?.fallback_metric;
        let hears_routers = domains.lineage(id).skip(1).any(|above| self.is_connected(above));
        let reaches_something = domains
            .ids()
            .filter(outside)
            .any(|other| self.routes(other).any(|(prefix, _)| prefix.prefix_len() > 0));
        let is_silent_but_up = |above: ComponentId| {
            domains.get(above).is_some_and(|it| it.has_silent_routers)
                && self.routes(above).next().is_some()
        };
        if hears_routers {
            Some(FRESH_METRIC)
        } else if self.has_peering() || domains.lineage(id).skip(1).any(is_silent_but_up) {
            Some(SILENT_PARENT_METRIC.min(fallback))
        } else {
            reaches_something.then_some(fallback)
        }
    }
}

impl Shared {
    fn record_injected(&mut self, id: ComponentId, routes: Injected) {
        let (before, name) = (&self.injected[id.0], self.domains.name(id));
        for (&prefix, &metric) in
            routes.iter().filter(|(prefix, metric)| before.get(prefix) != Some(metric))
        {
            self.stack.env.emit(event::RouteInjected { domain: name.clone(), prefix, metric });
        }
        for &prefix in before.keys().filter(|prefix| !routes.contains_key(prefix)) {
            self.stack.env.emit(event::RouteWithdrawn { domain: name.clone(), prefix });
        }
        self.injected[id.0] = routes;
    }
}
