//! For a protocol that routes between autonomous systems. It assists the top domain of one.

use std::net::IpAddr;

use ipnet::IpNet;

use super::view;
use crate::rib::Rib;
use crate::{ExteriorRoute, OwnedInterface, Route};

view!(
    /// The system as the router knows it from inside, and the routes that lead out of it.
    Exterior, exterior(&)
);
view!(
    /// Sets the routes into other systems. For the same prefix, a route inside the system wins.
    ExteriorMut, exterior_mut(&mut)
);

impl Exterior<'_> {
    /// The fewest prefixes that cover exactly what the router reaches in its system, with `own`.
    pub fn own_networks(self, own: impl Iterator<Item = IpAddr>) -> Vec<IpNet> {
        let mut all = self.shared.unicast.rib.subtree(&self.shared.domains, self.id);
        all.extend(own.chain(self.shared.stack.loopbacks.iter().copied()).map(IpNet::from));
        IpNet::aggregate(&all)
    }

    /// The way to a next hop, for unicast.
    pub fn resolve(self, next_hop: IpAddr) -> Option<Route> {
        self.resolve_in(&self.shared.unicast.rib, next_hop)
    }

    /// The way back to a next hop, for multicast.
    pub fn resolve_for_multicast(self, next_hop: IpAddr) -> Option<Route> {
        self.resolve_in(&self.shared.rib, next_hop)
    }

    /// It is on a peering, or inside the system. A default route says nothing of that.
    fn resolve_in(&self, rib: &Rib, next_hop: IpAddr) -> Option<Route> {
        let link = |route: &Route| self.shared.stack.interface(route.interface.id());
        let links = self.shared.domains.interfaces(self.id).iter();
        let on_peering = links
            .map(|&interface| Route { interface, neighbor: None, metric: 0 })
            .find(|it| link(it).peering && link(it).subnet().contains(&next_hop));
        let inside = || rib.interior_match(self.id, next_hop).filter(|it| it.0.prefix_len() > 0);
        let route = match on_peering {
            Some(route) => link(&route).up.then_some(route)?,
            // If its link has just gone down, the system's routing is about to find another.
            None => inside()?.1,
        };
        Some(Route { neighbor: route.neighbor.or(Some(next_hop)), ..route })
    }

    /// The multicast route back to an address, if that leads into another system.
    pub fn route_back_to(self, address: IpAddr) -> Option<(IpNet, ExteriorRoute)> {
        self.shared.rib.exterior_match(self.id, address.into()).map(|(prefix, it)| (prefix, *it))
    }

    /// The address to send from, by this link, to a router that is further away. A peering's
    /// subnet is announced nowhere, so there it is that of another interface.
    pub fn reachable_address(self, link: OwnedInterface) -> IpAddr {
        let stack = &self.shared.stack;
        let own = stack.interface(link.id());
        let in_domain = self.shared.domains.interfaces(self.id).iter();
        let others = in_domain.map(|it| stack.interface(it.id())).chain(stack.interfaces());
        let mut announced = [own].into_iter().chain(others).filter(|it| !it.peering && !it.local);
        let address = announced.find(|it| it.up).map(|it| it.address());
        address.or(stack.loopbacks.first().copied()).unwrap_or(own.address())
    }

    /// Whether the domain has a protocol that can lead out of it.
    pub fn has_assistants(self) -> bool {
        !self.shared.domains.seats[self.id.0].assistants.is_empty()
    }

    /// Whether the router has a unicast route to an address, of any kind.
    pub fn reaches(self, address: IpAddr) -> bool {
        self.shared.stack.next_hop(address).is_some()
    }
}

impl ExteriorMut<'_> {
    /// `origin` is what the `routes` table calls the route.
    pub fn set_unicast(self, origin: &'static str, prefix: IpNet, route: Option<Route>) {
        let exit = route.map(|it| (it.interface.id(), it.neighbor));
        self.shared.stack.set_exterior_route(origin, prefix, exit);
        // A group of IPv6 can name a router in another system, to which its datagrams go by unicast.
        if prefix.addr().is_ipv6() {
            self.shared.rib.mark_changed();
        }
    }

    pub fn set_multicast(self, prefix: IpNet, route: Option<ExteriorRoute>) {
        self.shared.rib.set_exterior(self.id, prefix, route);
    }
}
