//! Route exchange at a border: a default route down into each child, and each child's subtree,
//! aggregated, up into the parent.
//!
//! Nothing else crosses, which is what keeps two border routers between the same domains from
//! feeding each other: a default never goes up, and a network never comes down.

use std::collections::BTreeMap;
use std::time::Duration;

use ipnet::Ipv4Net;

use super::rib::Rib;
use super::{Border, ComponentId, Domains, Shared};
use crate::config::Protocol;
use crate::event::Event;
use crate::stack::Stack;
use crate::time::Timer;

/// Prefixes with their metrics.
pub(crate) type Injected = BTreeMap<Ipv4Net, u8>;

/// Metrics of different protocols do not compare, so a route starts afresh in each domain.
pub(crate) const FRESH_METRIC: u8 = 1;
/// An IGMP-only link is a way up though no router is heard on it. A default route by it so beats
/// a fallback, but not the default of a border router that has a neighbor.
const LONE_PROXY_METRIC: u8 = 2;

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

    /// A router that has only just started lets a child's routes gather before it exports them,
    /// so that they go up as one aggregate and not piece by piece.
    pub(super) fn start_gathering(&mut self) {
        let Shared { domains, stack: Stack { env, .. }, .. } = &mut self.shared;
        for (id, child) in domains.iter().filter(|(_, domain)| domain.parent.is_some()) {
            let follows_ospf = child.config.as_ref().is_some_and(|it| it.protocol.follows_ospf());
            let election = if follows_ospf { env.timers.ospf_wait } else { Duration::ZERO };
            env.set_timer(Timer::Gathering(id), election + env.timers.border_start_delay);
        }
    }

    pub(super) fn is_gathering(&self, child: ComponentId) -> bool {
        self.shared.stack.env.queue.deadline(Timer::Gathering(child)).is_some()
    }

    fn routes_for(&mut self, id: ComponentId) -> Injected {
        let mut reachable = Vec::new();
        for child in self.shared.domains.children(id).collect::<Vec<_>>() {
            if !self.is_gathering(child) || self.call(child, |child, cx| child.is_settled(cx)) {
                reachable.extend(self.shared.rib.subtree(&self.shared.domains, child));
            }
        }
        let mut routes = Injected::new();
        for prefix in Ipv4Net::aggregate(&reachable) {
            cover(prefix, &self.shared.injected[id.index()], &mut routes);
        }
        let default = self.shared.rib.default_metric(&self.shared.domains, id);
        routes.extend(default.map(|metric| (Ipv4Net::default(), metric)));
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

/// The fewest routes that cover exactly these networks.
pub(crate) fn aggregated(
    networks: impl Iterator<Item = Ipv4Net>,
) -> impl Iterator<Item = (Ipv4Net, u8)> {
    Ipv4Net::aggregate(&networks.collect()).into_iter().map(|prefix| (prefix, FRESH_METRIC))
}

impl Rib {
    /// What is reachable in and below a domain. Aggregates are made of this and nothing more:
    /// one with a hole would draw traffic away from a router that can reach the hole.
    pub fn subtree(&self, domains: &Domains, id: ComponentId) -> Vec<Ipv4Net> {
        let own =
            self.routes(id).map(|(prefix, _)| prefix).filter(|prefix| prefix.prefix_len() > 0);
        let below = domains.children(id).flat_map(|child| self.subtree(domains, child));
        own.chain(below).collect()
    }

    /// `None` if this router reaches nothing outside the domain's subtree.
    pub fn default_metric(&self, domains: &Domains, id: ComponentId) -> Option<u8> {
        let outside = |other: &ComponentId| domains.lineage(*other).all(|above| above != id);
        let config = domains.get(id).config.as_ref().filter(|config| config.parent.is_some())?;
        let hears_routers = domains.lineage(id).skip(1).any(|above| self.leads_on(above));
        let reaches_something = domains
            .ids()
            .filter(outside)
            .any(|other| self.routes(other).any(|(prefix, _)| prefix.prefix_len() > 0));
        let is_live_proxy = |above: ComponentId| {
            domains.get(above).config.as_ref().is_some_and(|it| it.protocol == Protocol::Igmp)
                && self.routes(above).next().is_some()
        };
        if hears_routers {
            Some(FRESH_METRIC)
        } else if domains.lineage(id).skip(1).any(is_live_proxy) {
            Some(LONE_PROXY_METRIC.min(config.fallback_metric))
        } else {
            reaches_something.then_some(config.fallback_metric)
        }
    }
}

impl Shared {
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
