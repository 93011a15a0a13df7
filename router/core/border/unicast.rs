//! Unicast routing: an OSPF instance in each domain, and one forwarding table made of all their
//! routes. Routes cross the border as they do for multicast: a default down, aggregates up.

use std::collections::{BTreeMap, BTreeSet};

use ipnet::Ipv4Net;
use router_wire::ipv4::Packet;

use super::exchange::aggregated;
use super::rib::Rib;
use super::{Border, ComponentId, Domains, Route, Shared};
use crate::config::Config;
use crate::drops::DropReason;
use crate::event::Event;
use crate::protocols::ospf::{self, Ospf};
use crate::stack::Stack;
use crate::{InterfaceId, Time};

pub(super) struct Unicast {
    /// By [`ComponentId`]. The router's own programs come last, and have none.
    pub instances: Vec<Ospf>,
    pub rib: Rib,
    /// The instances that have had an input, and have yet to finish with it.
    touched: BTreeSet<ComponentId>,
}

impl Unicast {
    pub fn new(config: &Config, domains: &Domains, now: Time) -> Self {
        let real = domains.iter().filter(|(_, domain)| domain.config.is_some());
        Self {
            instances: real.map(|(id, domain)| Ospf::new(id, config, &domain.name, now)).collect(),
            rib: Rib::new(domains.ids().count()),
            touched: BTreeSet::new(),
        }
    }
}

impl Shared {
    pub(super) fn with_ospf<T>(
        &mut self,
        id: ComponentId,
        run: impl FnOnce(&mut Ospf, &mut Stack) -> T,
    ) -> Option<T> {
        let ospf = self.unicast.instances.get_mut(id.index())?;
        self.unicast.touched.insert(id);
        Some(run(ospf, &mut self.stack))
    }

    fn take_unicast_routes(&mut self, id: ComponentId) {
        let ospf = &self.unicast.instances[id.index()];
        // Two border routers would pass a packet for nowhere to and fro, each by the other's default.
        let is_echo = |prefix: Ipv4Net, route: &ospf::Route| {
            prefix.prefix_len() == 0
                && ospf.own_default_metric().is_some_and(|own| own <= route.type_2_cost)
        };
        let routes =
            ospf.table().networks.iter().filter(|(prefix, route)| !is_echo(*prefix, route));
        let usable = routes.filter_map(|(prefix, route)| {
            let hop = route.next_hop()?;
            let interface = self.domains.owned(ospf.link(hop.link).interface)?;
            Some((prefix, Route { interface, neighbor: hop.address, metric: route.cost }))
        });
        let (routes, leads_on): (BTreeMap<_, _>, _) = (usable.collect(), ospf.is_adjacent(None));
        self.unicast.rib.set_leads_on(id, leads_on);
        for (prefix, route) in self.unicast.rib.differences(id, routes) {
            self.unicast.rib.set(id, prefix, route);
            let domain = self.domains.get(id).name.clone();
            self.stack.env.emit(match route {
                None => Event::UnicastRouteLost { domain, prefix },
                Some(Route { interface, neighbor, metric }) => {
                    let interface = self.stack.interface(interface.id()).name.clone();
                    Event::UnicastRouteChanged { domain, prefix, interface, neighbor, metric }
                }
            });
        }
    }

    /// OSPF has no hold-down, so aggregates can follow the routes freely.
    fn exchange_unicast_routes(&mut self) {
        for id in self.domains.ids() {
            let (rib, domains) = (&self.unicast.rib, &self.domains);
            let below = domains.children(id).flat_map(|child| rib.subtree(domains, child));
            let default =
                rib.default_metric(domains, id).map(|metric| (Ipv4Net::default(), metric));
            let routes = aggregated(below).chain(default).collect();
            self.with_ospf(id, |ospf, stack| ospf.set_externals(stack, &routes));
        }
    }

    fn install_unicast_routes(&mut self) {
        let Unicast { instances, rib, .. } = &self.unicast;
        let routes = rib
            .winners(&self.domains)
            .map(|(prefix, it)| (prefix, Some((it.interface.id(), it.neighbor))));
        let discards = instances.iter().flat_map(|ospf| &ospf.table().discards);
        self.stack.set_learned_routes(routes.chain(discards.map(|range| (*range, None))));
    }
}

impl Border {
    pub fn receive_ospf(&mut self, id: InterfaceId, packet: Packet) -> Result<(), DropReason> {
        let owner = self.shared.domains.owned(id).map(|interface| interface.owner());
        let receive = |ospf: &mut Ospf, stack: &mut Stack| ospf.receive(stack, id, packet);
        let result = owner.and_then(|owner| self.shared.with_ospf(owner, receive));
        result.unwrap_or(Err(DropReason::NoListener(packet.protocol())))
    }

    pub fn ospf_timer(&mut self, id: ComponentId, timer: ospf::Timer) {
        self.shared.with_ospf(id, |ospf, stack| ospf.timer(stack, timer));
    }

    /// Lets one instance finish with its input, and sees to all that follows from it. Returns
    /// whether there was one.
    pub(super) fn settle_unicast(&mut self) -> bool {
        let Some(id) = self.shared.unicast.touched.pop_first() else { return false };
        let news = self.shared.unicast.instances[id.index()].finish(&mut self.shared.stack);
        if news.routes {
            self.shared.take_unicast_routes(id);
            if self.shared.unicast.rib.take_changed() {
                self.shared.exchange_unicast_routes();
            }
            self.shared.install_unicast_routes();
            self.follow_tunnel_routes();
        }
        if news.routes || !news.groups.is_empty() {
            self.call(id, |component, cx| component.ospf_changed(cx, &news));
        }
        true
    }

    /// A tunnel is up while there is a route to its far end.
    pub(super) fn follow_tunnel_routes(&mut self) {
        for (id, up) in self.shared.stack.tunnel_states() {
            self.set_interface(id, up);
        }
    }
}
