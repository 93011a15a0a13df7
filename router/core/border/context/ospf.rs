//! The OSPF instance of a component's domain.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use super::Context;
use crate::border::OwnedInterface;
use crate::border::exchange::{Injected, aggregated};
use crate::protocols::ospf::{Link, Ospf};
use crate::stack::Stack;

impl Context<'_> {
    pub fn ospf(&self) -> &Ospf {
        &self.shared.unicast.instances[self.id.index()]
    }

    pub fn ospf_link(&self, interface: OwnedInterface) -> Option<&Link> {
        self.ospf().link_on(interface.id()).map(|id| self.ospf().link(id))
    }

    /// The neighbors that are equally good ways to a prefix, in order of address.
    pub fn equal_next_hops(
        &self,
        prefix: Ipv4Net,
    ) -> impl Iterator<Item = (OwnedInterface, Ipv4Addr)> {
        let hops =
            self.ospf().table().networks.get(&prefix).into_iter().flat_map(|it| &it.next_hops);
        hops.filter_map(|hop| self.own(self.ospf().link(hop.link).interface).zip(hop.address))
    }

    /// Whether OSPF knows another router on the link.
    pub fn has_routers(&self, interface: OwnedInterface) -> bool {
        self.ospf_link(interface).is_some_and(|link| link.neighbor_count() > 0)
    }

    pub fn is_ospf_settled(&self) -> bool {
        self.ospf().is_settled(&self.shared.stack)
    }

    /// Has OSPF advertise the border's routes as ones that multicast can come by. It has no
    /// hold-down, so aggregates that the border keeps split are put together again.
    pub fn offer_multicast_routes(&mut self, routes: &Injected) {
        let default =
            routes.get_key_value(&Ipv4Net::default()).map(|(all, metric)| (*all, *metric));
        let networks = routes.keys().copied().filter(|network| network.prefix_len() > 0);
        let joined = aggregated(networks).chain(default).collect();
        self.with_ospf(|ospf, stack| ospf.set_multicast_externals(stack, &joined));
    }

    /// For telling it what to advertise.
    pub fn with_ospf(&mut self, run: impl FnOnce(&mut Ospf, &mut Stack)) {
        self.shared.with_ospf(self.id, run);
    }
}
