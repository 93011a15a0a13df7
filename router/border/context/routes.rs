//! A domain's part of the multicast RIB, and the unicast routing that most protocols fill it from.

use std::any::Any;
use std::collections::BTreeMap;
use std::net::IpAddr;

use ipnet::IpNet;
use router_stack::Stack;
use router_wire::Source;

use super::view;
use crate::exchange::aggregated;
use crate::{Context, Injected, OwnedInterface, Route, UnicastRouting, UnicastView, event};

view!(
    /// The domain's routes.
    Routes, routes(&)
);
view!(
    /// Sets the domain's routes back to sources.
    RoutesMut, routes_mut(&mut)
);

impl Context<'_> {
    pub fn unicast(&self) -> &dyn UnicastView {
        &*self.shared.unicast.instances[self.id.0]
    }
}

impl<'a> Routes<'a> {
    /// This domain's best route back to an address, whatever the other domains have.
    pub fn to(self, address: IpAddr) -> Option<(IpNet, Route)> {
        self.shared.rib.longest_match(self.id, address)
    }

    /// Whether the way back to a source leads through another component.
    pub fn is_external(&self, source: Source) -> bool {
        let domains = &self.shared.domains;
        let owner = self.shared.rib.owner(domains, source).or_else(|| domains.owner_of_unrouted());
        owner.is_some_and(|owner| owner != self.id)
    }

    /// Those that the domain's unicast routing has found.
    pub fn unicast(self) -> impl Iterator<Item = (IpNet, Route)> {
        self.shared.unicast.rib.routes(self.id).map(|(prefix, route)| (prefix, *route))
    }

    pub fn is_unicast_settled(&self) -> bool {
        self.shared.unicast.instances[self.id.0].is_settled(&self.shared.stack)
    }

    /// Whether the route to exactly this prefix was configured.
    pub fn is_static(&self, prefix: IpNet) -> bool {
        self.configured().any(|(to, _)| to == prefix)
    }

    fn configured(&self) -> impl Iterator<Item = (IpNet, Route)> {
        self.shared.stack.static_routes().filter_map(move |(prefix, (link, neighbor))| {
            let interface = self.shared.domains.own(self.id, link)?;
            Some((prefix, Route { interface, neighbor, metric: 0 }))
        })
    }

    /// The neighbors that are equally good ways to a prefix, in order of address.
    pub fn equal_next_hops(self, prefix: IpNet) -> impl Iterator<Item = (OwnedInterface, IpAddr)> {
        let hops = self.shared.unicast.instances[self.id.0].equal_next_hops(prefix).into_iter();
        hops.map(move |(link, neighbor)| (self.shared.domains.owned(link), neighbor))
    }

    /// For a protocol that is an extension of the unicast one, and has to see inside it.
    pub fn extended<T: UnicastRouting>(self) -> Option<&'a T> {
        (&*self.shared.unicast.instances[self.id.0] as &dyn Any).downcast_ref()
    }
}

impl RoutesMut<'_> {
    fn read(&self) -> Routes<'_> {
        Routes { id: self.id, shared: self.shared }
    }

    /// Sets or removes the route back to some sources.
    pub fn set(&mut self, prefix: IpNet, route: Option<Route>) {
        if !self.shared.rib.set(self.id, prefix, route) {
            return;
        }
        let (domain, stack) = (self.shared.domains.name(self.id), &mut self.shared.stack);
        let Some(Route { interface, neighbor, metric }) = route else {
            return stack.env.emit(event::RouteLost { domain, prefix });
        };
        let interface = stack.interface(interface.id()).name.clone();
        stack.env.emit(event::RouteChanged { domain, prefix, interface, neighbor, metric });
    }

    pub fn replace(&mut self, routes: BTreeMap<IpNet, Route>) {
        for (prefix, route) in self.shared.rib.differences(self.id, routes) {
            self.set(prefix, route);
        }
    }

    /// Says whether the domain is connected to anything beyond the router's own links: whether it
    /// has a neighbor, as a rule. If not, the domains below are offered only a fallback route.
    pub fn set_connected(self, is_connected: bool) {
        self.shared.rib.set_connected(self.id, is_connected);
    }

    /// Makes the domain's unicast routes, static ones too, its routes back to sources. Of equal
    /// paths it takes one whose next hop `speaks` the domain's protocol, if there is one.
    pub fn follow_unicast(mut self, speaks: impl Fn(OwnedInterface, IpAddr) -> bool) {
        let choose = |(prefix, route): (IpNet, Route)| {
            if route.neighbor.is_none_or(|neighbor| speaks(route.interface, neighbor)) {
                return (prefix, route);
            }
            let other =
                self.read().equal_next_hops(prefix).filter(|(on, it)| speaks(*on, *it)).last();
            let by_other = |(interface, it)| Route { interface, neighbor: Some(it), ..route };
            (prefix, other.map_or(route, by_other))
        };
        let routes = self.read().unicast().map(choose).chain(self.read().configured()).collect();
        self.replace(routes);
        let is_connected = self.shared.unicast.rib.is_connected(self.id);
        self.set_connected(is_connected);
    }

    /// Has unicast routing tell the domain that multicast can come by the border's routes. It has
    /// no hold-down, so aggregates that the border keeps split are put together again.
    pub fn advertise(self, routes: &Injected) {
        let default = routes
            .get_key_value(&self.shared.stack.family().everything())
            .map(|(all, metric)| (*all, *metric));
        let networks = routes.keys().copied().filter(|network| network.prefix_len() > 0);
        let joined = aggregated(networks).chain(default).collect();
        self.shared.with_unicast(self.id, |it, stack| it.advertise_for_multicast(stack, &joined));
    }

    /// Like [`Routes::extended`], for telling the unicast protocol what to advertise.
    pub fn with_extended<T: UnicastRouting>(self, run: impl FnOnce(&mut T, &mut Stack)) {
        self.shared.with_unicast(self.id, |unicast, stack| {
            (unicast as &mut dyn Any).downcast_mut().map(|unicast| run(unicast, stack))
        });
    }
}
