//! What components share: the cache, the multicast RIB and the component-group table.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_wire::{Group, Source};

use super::Context;
use crate::border::{Flow, Hop, OwnedInterface, Reach, Route, Shared, Stale, Upstream, Wildcard};
use crate::event::Event;
use crate::{Filter, Time};

/// A cache entry, as one component may see it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EntryView {
    pub upstream: Upstream,
    /// Whether any component has an oif in it.
    pub wanted: bool,
    /// Whether another component has.
    pub wanted_outside: bool,
    /// Whether its datagrams can get to this domain: there is a route, and no scope in between.
    pub is_fed: bool,
    pub last_datagram: Option<Time>,
    /// Of its datagrams, or as it was last announced.
    pub highest_ttl: u8,
}

impl Context<'_> {
    /// Has the dispatcher work out these entries again, once the present call returns.
    pub fn refresh(&mut self, stale: Stale) {
        self.shared.cache.mark(stale);
    }

    /// The key of every cache entry.
    pub fn flows(&self) -> impl Iterator<Item = Flow> {
        self.shared.cache.entries().map(|(flow, _)| flow)
    }

    /// The cache entries of a group whose sources are in `sources`.
    pub fn entries(&self, sources: Ipv4Net, group: Group) -> impl Iterator<Item = EntryView> {
        let is_open = move |iif: Hop| {
            !self.shared.bounds(iif, group)
                && !self.shared.domains.scope_divides(iif.owner(), self.id, group)
        };
        self.shared.cache.entries_within(sources, group).map(move |(_, entry)| EntryView {
            upstream: Upstream::seen_by(self.id, entry.incoming),
            wanted: !entry.oifs.is_empty(),
            wanted_outside: entry.oifs.iter().any(|oif| oif.hop.owner() != self.id),
            is_fed: entry.incoming.is_some_and(is_open),
            last_datagram: entry.last_datagram,
            highest_ttl: entry.highest_ttl,
        })
    }

    /// The entries of one (S,G), for all types of service, as one.
    pub fn entry(&self, source: Source, group: Group) -> Option<EntryView> {
        self.entries(source.0.into(), group).reduce(|a, b| EntryView {
            upstream: a.upstream,
            wanted: a.wanted || b.wanted,
            wanted_outside: a.wanted_outside || b.wanted_outside,
            is_fed: a.is_fed || b.is_fed,
            last_datagram: a.last_datagram.max(b.last_datagram),
            highest_ttl: a.highest_ttl.max(b.highest_ttl),
        })
    }

    /// Whether an entry has had no datagram, and no other `sign` of its source, for a whole lifetime.
    /// A new prune should then wait. It would keep the entry, and so whatever makes its oifs come and go.
    pub fn has_fallen_silent(&self, source: Source, group: Group, sign: Option<Time>) -> bool {
        let last = self.entry(source, group).and_then(|entry| entry.last_datagram.max(sign));
        last.is_some_and(|at| self.now() - at > self.timers().cache_lifetime)
    }

    /// Has an entry made without a datagram, so that all components say whether they want the
    /// flow (interop §2.1). `ttl` is what its datagrams would come with.
    pub fn announce(&mut self, source: Source, group: Group, ttl: u8) {
        self.shared.announced.push_back((Flow { group, source, tos: 0 }, ttl));
    }

    /// This domain's best route to an address, whatever the other domains have.
    pub fn route(&self, address: Ipv4Addr) -> Option<(Ipv4Net, Route)> {
        self.shared.rib.longest_match(self.id, address)
    }

    /// Whether the way back to a source leads through another component.
    pub fn is_external(&self, source: Source) -> bool {
        self.shared.rib.owner(&self.shared.domains, source).is_some_and(|owner| owner != self.id)
    }

    /// Whether the route to exactly this prefix was configured.
    pub fn is_static(&self, prefix: Ipv4Net) -> bool {
        self.shared
            .stack
            .static_routes()
            .any(|(to, (id, _))| to == prefix && self.own(id).is_some())
    }

    /// The routes that the domain's OSPF instance has found.
    pub fn unicast_routes(&self) -> impl Iterator<Item = (Ipv4Net, Route)> {
        self.shared.unicast.rib.routes(self.id).map(|(prefix, route)| (prefix, *route))
    }

    /// Makes the domain's unicast routes, static ones too, its routes back to sources. Of equal
    /// paths it takes one whose next hop `speaks` the domain's protocol, if there is one.
    pub fn follow_unicast_routes(&mut self, speaks: impl Fn(OwnedInterface, Ipv4Addr) -> bool) {
        let choose = |(prefix, route): (Ipv4Net, Route)| {
            if route.neighbor.is_none_or(|neighbor| speaks(route.interface, neighbor)) {
                return (prefix, route);
            }
            let other = self.equal_next_hops(prefix).filter(|(on, it)| speaks(*on, *it)).last();
            let by_other = |(interface, it)| Route { interface, neighbor: Some(it), ..route };
            (prefix, other.map_or(route, by_other))
        };
        let configured =
            self.shared.stack.static_routes().filter_map(|(prefix, (id, neighbor))| {
                Some((prefix, Route { interface: self.own(id)?, neighbor, metric: 0 }))
            });
        let routes = self.unicast_routes().map(choose).chain(configured).collect();
        self.replace_routes(routes);
        self.set_leads_on(self.shared.unicast.rib.leads_on(self.id));
    }

    /// Sets or removes this domain's route back to some sources.
    pub fn set_route(&mut self, prefix: Ipv4Net, route: Option<Route>) {
        if !self.shared.rib.set(self.id, prefix, route) {
            return;
        }
        let domain = self.domain();
        self.emit(match route {
            None => Event::RouteLost { domain, prefix },
            Some(Route { interface, neighbor, metric }) => {
                let interface = self.interface(interface).name.clone();
                Event::RouteChanged { domain, prefix, interface, neighbor, metric }
            }
        });
    }

    /// Sets all of this domain's routes.
    pub fn replace_routes(&mut self, routes: BTreeMap<Ipv4Net, Route>) {
        for (prefix, route) in self.shared.rib.differences(self.id, routes) {
            self.set_route(prefix, route);
        }
    }

    /// Says whether this domain has a way on, beyond the router's own links: a neighbor, as a rule.
    /// Without one, the domains below are offered only a fallback default route.
    pub fn set_leads_on(&mut self, leads_on: bool) {
        self.shared.rib.set_leads_on(self.id, leads_on);
    }

    /// Sends the dispatcher a (*,G) or (*,*) Join alert, or a Prune alert.
    pub fn want(&mut self, wildcard: Wildcard, wanted: bool) {
        self.want_within(wildcard, wanted.then_some(Reach::Everywhere));
    }

    pub fn want_within(&mut self, wildcard: Wildcard, reach: Option<Reach>) {
        let Shared { interest, domains, alerts, changed_wishes, .. } = self.shared;
        if interest.reach(self.id, wildcard) != reach {
            alerts.extend(interest.set(domains, self.id, wildcard, reach));
            changed_wishes.push_back(wildcard);
            changed_wishes.extend(wildcard.source().and(wildcard.group()).map(Wildcard::Group));
        }
    }

    /// Rule 6, for a protocol that does not know its domain's groups.
    pub fn want_everything_unless_reported(&mut self) {
        if !self.has_reports() {
            self.want(Wildcard::All, true);
        }
    }

    /// Whether something other than the domain's protocol says which groups it wants.
    pub fn has_reports(&self) -> bool {
        self.shared.domains.get(self.id).reports.is_some()
    }

    /// For the component of a domain's reports: the view of the domain's own.
    pub fn served(&mut self) -> Context<'_> {
        Context::new(self.shared.domains.get(self.id).serves.unwrap_or(self.id), self.shared)
    }

    /// Whether this component is in the wildcard's row of the component-group table.
    pub fn wants(&self, wildcard: Wildcard) -> bool {
        self.shared.interest.reach(self.id, wildcard).is_some()
    }

    /// How far the domain should pass on what the other components want.
    pub fn others_reach(&self, wildcard: Wildcard) -> Option<Reach> {
        self.shared.interest.others_reach(&self.shared.domains, self.id, wildcard)
    }

    /// The sources of a source-specific group that the other components want by name.
    pub fn others_channels(&self, group: Group) -> BTreeSet<Source> {
        self.shared.interest.others_channels(&self.shared.domains, self.id, group)
    }

    /// The other components' source filters, merged. One that knows of no sources wants them all.
    pub fn others_filter(&self, group: Group, reach: Reach) -> Filter {
        self.shared.interest.others_filter(&self.shared.domains, self.id, group, reach)
    }

    /// Whether a Join alert for exactly this wildcard is in force here.
    pub fn others_want(&self, wildcard: Wildcard) -> bool {
        self.shared.interest.others_want(&self.shared.domains, self.id, wildcard)
    }
}
