//! Route exchange at a border: a default route down into each child, and each child's subtree,
//! aggregated, up into the parent.
//!
//! Nothing else crosses, which is what keeps two border routers between the same domains from
//! feeding each other: a default never goes up, and a network never comes down.

use std::collections::BTreeMap;

use ipnet::Ipv4Net;

use super::{Border, ComponentId, Shared};
use crate::event::Event;

/// Prefixes with their metrics.
pub(crate) type Injected = BTreeMap<Ipv4Net, u8>;

/// Metrics of different protocols do not compare, so a route starts afresh in each domain.
const FRESH_METRIC: u8 = 1;

impl Border {
    pub(super) fn exchange_routes(&mut self) {
        for id in self.shared.domains.ids() {
            let routes = self.shared.routes_for(id);
            if routes != self.shared.injected[id.index()] {
                self.shared.record_injected(id, routes.clone());
                self.call(id, |component, cx| component.routes_injected(cx, &routes));
            }
        }
    }
}

impl Shared {
    fn routes_for(&self, id: ComponentId) -> Injected {
        let below = self.domains.children(id).flat_map(|child| self.subtree(child));
        let default = self.default_metric(id).map(|metric| (Ipv4Net::default(), metric));
        below.map(|prefix| (prefix, FRESH_METRIC)).chain(default).collect()
    }

    /// The fewest prefixes that cover what is reachable in and below a domain, and nothing more.
    /// An aggregate with a hole would draw traffic away from a router that can reach the hole.
    fn subtree(&self, id: ComponentId) -> Vec<Ipv4Net> {
        let own =
            self.rib.routes(id).map(|(prefix, _)| prefix).filter(|prefix| prefix.prefix_len() > 0);
        let below = self.domains.children(id).flat_map(|child| self.subtree(child));
        Ipv4Net::aggregate(&own.chain(below).collect())
    }

    /// `None` if this router reaches nothing outside the domain's subtree.
    fn default_metric(&self, id: ComponentId) -> Option<u8> {
        let outside = |other: &ComponentId| self.domains.lineage(*other).all(|above| above != id);
        let config =
            self.domains.get(id).config.as_ref().filter(|config| config.parent.is_some())?;
        let hears_routers = self.domains.lineage(id).skip(1).any(|above| {
            let mut routes = self.rib.routes(above);
            routes.any(|(prefix, route)| route.neighbor.is_some() || prefix.prefix_len() == 0)
        });
        let reaches_something = self
            .domains
            .ids()
            .filter(outside)
            .any(|other| self.rib.routes(other).any(|(prefix, _)| prefix.prefix_len() > 0));
        if hears_routers {
            Some(FRESH_METRIC)
        } else {
            reaches_something.then_some(config.fallback_metric)
        }
    }

    fn record_injected(&mut self, id: ComponentId, routes: Injected) {
        let (before, name) = (&self.injected[id.index()], &self.domains.get(id).name);
        for (&prefix, &metric) in
            routes.iter().filter(|(prefix, metric)| before.get(prefix) != Some(metric))
        {
            self.stack.env.emit(Event::RouteInjected { domain: name.clone(), prefix, metric });
        }
        for &prefix in before.keys().filter(|prefix| !routes.contains_key(prefix)) {
            self.stack.env.emit(Event::RouteWithdrawn { domain: name.clone(), prefix });
        }
        self.injected[id.index()] = routes;
    }
}
