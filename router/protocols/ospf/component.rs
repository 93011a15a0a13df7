//! OSPF as the border and the multicast protocols see it: a domain's unicast routing.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use router_border::{
    BorderRoute, Context, Injected, OwnedInterface, Service, UnicastNews, UnicastRoute,
    UnicastRouting, UnicastView,
};
use router_stack::table::Rows;
use router_stack::{DropReason, Expired, InterfaceId, Stack};
use router_wire::Family;
use router_wire::ip::Packet;

use super::{External, Node, Ospf, PathType, Route, Timer, link, neighbor, timers};

/// The preference that most routers give OSPF's routes.
const PREFERENCE: u32 = 110;
/// Worse than any route that 24 bits of type 2 cost can give.
const STUB_DEFAULT_PREFERENCE: u32 = 1 << 25;

impl Ospf {
    /// The OSPF of a component's domain, for a protocol that builds its trees from LSAs. Other
    /// protocols ask `cx.unicast()`.
    pub fn of<'a>(cx: &'a Context) -> &'a Self {
        cx.routes().extended().expect("OSPF is the unicast protocol of such a domain")
    }

    /// The same, for telling it what to advertise.
    pub fn with(cx: &mut Context, run: impl FnOnce(&mut Self, &mut Stack)) {
        cx.routes_mut().with_extended(run);
    }

    /// The router and the metric of an AS-external-LSA, if multicast can use it (RFC 1584 §11.2, step 1).
    pub fn multicast_external(&self, lsa: Node, tos: u8) -> Option<(Ipv4Addr, External)> {
        let (external, router) = (lsa.external(tos)?, lsa.id.advertising_router);
        let reachable = router == self.router_id || self.table.to_boundary_router(router).is_some();
        (reachable && lsa.is_for_multicast()).then_some((router, external))
    }
}

impl Service for Ospf {
    fn receive(
        &mut self,
        stack: &mut Stack,
        interface: OwnedInterface,
        packet: Packet,
    ) -> Result<(), DropReason> {
        self.receive_packet(stack, interface.id(), packet)
    }

    fn timer(&mut self, stack: &mut Stack, timer: Expired) {
        let Some(timer) = timer.get() else { return };
        match timer {
            Timer::Hello(link) => self.send_hellos(stack, link),
            Timer::Wait(link) => self.link_event(stack, link, link::Event::WaitTimer),
            Timer::Acknowledge(link) => self.send_delayed_acknowledgments(stack, link),
            Timer::Inactivity(id) => {
                self.neighbor_event(stack, id, neighbor::Event::InactivityTimer)
            }
            Timer::Description(id) => self.repeat_description(stack, id),
            Timer::Request(id) => self.send_requests(stack, id),
            Timer::Retransmit(id) => self.retransmit(stack, id),
            Timer::Originate(slot) => self.originate(stack, slot),
            Timer::Age => self.age_database(stack),
            Timer::Sweep => self.remove_flushed(stack),
            Timer::Calculate => self.calculate_routes(stack),
        }
    }

    /// Takes the router out of everyone's routes at once, and not a dead interval later.
    fn stop(&mut self, stack: &mut Stack) {
        self.flush_everything(stack);
        for id in self.link_ids() {
            self.send_updates(stack, id);
            self.send_last_hello(stack, id);
        }
    }

    fn is_settled(&self, stack: &Stack) -> bool {
        let env = &stack.env;
        env.now() - self.last_change
            > env.length(timers::MIN_LS_INTERVAL) + env.length(timers::ACK_DELAY)
            && stack.env.queue.deadline(self.key(Timer::Calculate)).is_none()
            && self.links.iter().all(|link| link.is_settled(env))
    }

    fn tables(&self, stack: &Stack, rows: &mut Rows) {
        self.offer_rows(stack, rows);
    }
}

impl UnicastRouting for Ospf {
    fn interface_changed(&mut self, stack: &mut Stack, interface: InterfaceId) {
        let up = stack.interface(interface).up;
        let event = if up { link::Event::InterfaceUp } else { link::Event::InterfaceDown };
        if let Some(id) = self.link_on(interface) {
            self.link_event(stack, id, event);
        }
    }

    /// Does the work that the RFC has "scheduled" (§4.4).
    fn finish(&mut self, stack: &mut Stack) -> UnicastNews {
        for id in self.link_ids() {
            if let Some(event) = self.links[id.0].scheduled.take() {
                self.link_event(stack, id, event);
            }
        }
        for id in self.exchanging.clone() {
            self.continue_loading(stack, id);
        }
        if std::mem::take(&mut self.links_changed) {
            self.describe_links(stack);
            self.schedule_calculation(stack);
        }
        self.link_ids().for_each(|id| self.send_updates(stack, id));
        std::mem::take(&mut self.news)
    }

    fn origin(&self) -> &'static str {
        "ospf"
    }

    fn routes(&self) -> Vec<UnicastRoute> {
        // If two border routers each used the other's default route, a packet for an unknown
        // address would go back and forth between them.
        let would_loop = |prefix: IpNet, route: &Route| {
            prefix.prefix_len() == 0
                && self.own_default_metric().is_some_and(|own| own <= route.type_2_cost)
        };
        let usable = |(prefix, route): (IpNet, &Route)| {
            let hop = route.next_hop().filter(|_| !would_loop(prefix, route))?;
            let interface = self.link(hop.link).interface;
            Some(UnicastRoute { prefix, interface, neighbor: hop.address, metric: route.cost })
        };
        self.table.networks.iter().filter_map(usable).collect()
    }

    fn discards(&self) -> Vec<IpNet> {
        self.table.discards.iter().copied().collect()
    }

    fn advertise(&mut self, stack: &mut Stack, routes: &Injected) {
        self.replace_externals(stack, [routes.clone(), self.externals[1].clone()]);
    }

    fn advertise_for_multicast(&mut self, stack: &mut Stack, routes: &Injected) {
        self.replace_externals(stack, [self.externals[0].clone(), routes.clone()]);
    }
}

impl UnicastView for Ospf {
    fn router_id(&self) -> Ipv4Addr {
        self.router_id
    }

    fn is_adjacent(&self) -> bool {
        self.links.iter().any(|link| link.full_neighbors().next().is_some())
    }

    fn neighbor_count(&self, link: OwnedInterface) -> Option<usize> {
        self.link_on(link.id()).map(|id| self.link(id).neighbor_count())
    }

    fn equal_next_hops(&self, prefix: IpNet) -> Vec<(InterfaceId, IpAddr)> {
        let hops = self.table.networks.get(&prefix).into_iter().flat_map(|it| &it.next_hops);
        hops.filter_map(|hop| Some((self.link(hop.link).interface, hop.address?))).collect()
    }

    /// The path type and the type 2 cost, which OSPF compares before the cost.
    fn preference(&self, prefix: IpNet) -> Option<u32> {
        Some(match self.table.networks.get(&prefix)? {
            route if route.path == PathType::InterArea && prefix.prefix_len() == 0 => {
                STUB_DEFAULT_PREFERENCE
            }
            route => PREFERENCE + route.path as u32 + route.type_2_cost,
        })
    }

    fn cost_to(&self, address: IpAddr) -> Option<u32> {
        self.table.networks.get_lpm(&address.into()).map(|(_, route)| route.cost)
    }

    fn internal_match(&self, address: IpAddr) -> Option<IpNet> {
        self.table.internal_match(address).map(|(prefix, _)| prefix)
    }

    fn border_routes(&self) -> Vec<BorderRoute> {
        let route = |lsa: Node| {
            let (router, External { metric, .. }) = self.multicast_external(lsa, 0)?;
            Some(BorderRoute { prefix: lsa.network()?, metric, router })
        };
        self.database.externals().filter_map(route).collect()
    }

    /// Of one in another area version 2 knows only the ID, which is an address as a rule.
    fn address_of(&self, border_router: Ipv4Addr) -> Option<IpAddr> {
        let in_area = self.table.to_boundary_router(border_router)?.address;
        in_area.or_else(|| match self.family {
            Family::V4 => Some(border_router.into()),
            Family::V6 => {
                let own = |lsa: &Node| lsa.id.advertising_router == border_router;
                self.database.externals().filter(own).find_map(Node::boundary_address)
            }
        })
    }
}
