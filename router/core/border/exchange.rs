//! Route exchange at a border: a default route down into each child, and each child's subtree,
//! aggregated, up into the parent.
//!
//! Nothing else crosses, which is what keeps two border routers between the same domains from
//! feeding each other: a default never goes up, and a network never comes down.

use std::collections::BTreeMap;

use ipnet::Ipv4Net;

use super::{Border, ComponentId, Shared};
use crate::event::Event;
use crate::time::Timer;

/// Prefixes with their metrics.
pub(crate) type Injected = BTreeMap<Ipv4Net, u8>;

/// Metrics of different protocols do not compare, so a route starts afresh in each domain.
pub(crate) const FRESH_METRIC: u8 = 1;

impl Border {
    pub fn exchange_routes(&mut self) {
        for id in self.shared.domains.ids() {
            let routes = self.routes_for(id);
            if routes != self.shared.injected[id.index()] {
                self.shared.record_injected(id, routes.clone());
                self.call(id, |component, cx| component.routes_injected(cx, &routes));
            }
        }
    }

    /// Whether the router has only just started. It then lets a child's routes gather before it
    /// exports them, so that they go up as one aggregate and not piece by piece.
    pub(super) fn is_starting(&self) -> bool {
        self.shared.stack.env.queue.deadline(Timer::BorderStart).is_some()
    }

    fn routes_for(&mut self, id: ComponentId) -> Injected {
        let mut reachable = Vec::new();
        for child in self.shared.domains.children(id).collect::<Vec<_>>() {
            if !self.is_starting() || self.call(child, |child, cx| child.is_settled(cx)) {
                reachable.extend(self.shared.subtree(child));
            }
        }
        let mut routes = Injected::new();
        for prefix in Ipv4Net::aggregate(&reachable) {
            cover(prefix, &self.shared.injected[id.index()], &mut routes);
        }
        routes.extend(self.shared.default_metric(id).map(|metric| (Ipv4Net::default(), metric)));
        routes
    }
}

/// Covers `prefix` with the fewest routes that keep those of `before` that lie inside it.
///
/// So an aggregate is split when part of it is lost, but is not put together again. Each prefix
/// that is withdrawn goes into hold-down in the parent, and if it were needed again by then, the
/// sources in it would be cut off though nothing had happened to them.
fn cover(prefix: Ipv4Net, before: &Injected, routes: &mut Injected) {
    let inside = before.range(prefix..=Ipv4Net::from(prefix.broadcast())).next();
    match prefix.subnets(prefix.prefix_len() + 1) {
        Ok(halves) if inside.is_some_and(|(kept, _)| *kept != prefix) => {
            halves.for_each(|half| cover(half, before, routes));
        }
        _ => _ = routes.insert(prefix, FRESH_METRIC),
    }
}

impl Shared {
    /// What is reachable in and below a domain. Aggregates are made of this and nothing more:
    /// one with a hole would draw traffic away from a router that can reach the hole.
    fn subtree(&self, id: ComponentId) -> Vec<Ipv4Net> {
        let own =
            self.rib.routes(id).map(|(prefix, _)| prefix).filter(|prefix| prefix.prefix_len() > 0);
        let below = self.domains.children(id).flat_map(|child| self.subtree(child));
        own.chain(below).collect()
    }

    /// `None` if this router reaches nothing outside the domain's subtree.
    fn default_metric(&self, id: ComponentId) -> Option<u8> {
        let outside = |other: &ComponentId| self.domains.lineage(*other).all(|above| above != id);
        let config =
            self.domains.get(id).config.as_ref().filter(|config| config.parent.is_some())?;
        let hears_routers = self.domains.lineage(id).skip(1).any(|above| self.rib.leads_on(above));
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
