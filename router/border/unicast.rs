//! Unicast routing: a component in each domain, and one forwarding table made of all their routes.
//! Routes cross the border as they do for multicast: a default down, aggregates up.

use std::any::Any;
use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use router_stack::{InterfaceId, Stack};
use router_wire::Group;

use crate::exchange::aggregated;
use crate::rib::Rib;
use crate::{Change, ComponentId, Injected, OwnedInterface, Route, Router, Service, Shared, event};

/// One domain's unicast routing. Its timers belong to `Owner::Unicast`.
pub trait UnicastRouting: Service + UnicastView + Any {
    fn interface_changed(&mut self, stack: &mut Stack, interface: InterfaceId);

    /// Follows every other call that can change it.
    fn finish(&mut self, stack: &mut Stack) -> UnicastNews;

    /// What the `routes` table calls its routes.
    fn origin(&self) -> &'static str;

    fn routes(&self) -> Vec<UnicastRoute>;

    /// Ranges in which whatever has no route is unreachable.
    fn discards(&self) -> Vec<IpNet>;

    /// Tells the domain what can be reached through the router's other domains.
    fn advertise(&mut self, stack: &mut Stack, routes: &Injected);

    /// The same for multicast; see [`UnicastView::border_routes`].
    fn advertise_for_multicast(&mut self, stack: &mut Stack, routes: &Injected);
}

/// What a multicast protocol may know of unicast routing, besides its routes.
pub trait UnicastView {
    fn router_id(&self) -> Ipv4Addr;

    /// Whether it exchanges routes with any other router.
    fn is_adjacent(&self) -> bool;

    /// The routers on a link that are known to hear this one. `None` where it does not run.
    fn neighbor_count(&self, link: OwnedInterface) -> Option<usize>;

    fn has_routers(&self, link: OwnedInterface) -> bool {
        self.neighbor_count(link) > Some(0)
    }

    /// The neighbors that are equally good ways to a prefix, in order of address.
    fn equal_next_hops(&self, prefix: IpNet) -> Vec<(InterfaceId, IpAddr)>;

    /// What counts before the metric of the route to a prefix. Lower is better, and it never gets
    /// better along a path.
    fn preference(&self, prefix: IpNet) -> Option<u32>;

    fn cost_to(&self, address: IpAddr) -> Option<u32>;

    /// The longest match among the routes that start inside the domain.
    fn internal_match(&self, address: IpAddr) -> Option<IpNet>;

    /// What the domain's border routers advertise for multicast, this one too. It is the same on
    /// every router of the domain.
    fn border_routes(&self) -> Vec<BorderRoute>;

    /// An address by which another border router can be reached.
    fn address_of(&self, border_router: Ipv4Addr) -> Option<IpAddr>;
}

#[derive(Default)]
pub struct UnicastNews {
    /// The routes were calculated again.
    pub routes: bool,
    /// Where unicast routing also carries the domain's groups: those that it has heard news of.
    pub groups: BTreeSet<Group>,
}

pub struct UnicastRoute {
    pub prefix: IpNet,
    pub interface: InterfaceId,
    pub neighbor: Option<IpAddr>,
    pub metric: u32,
}

/// Sources outside the domain that a border router can bring in.
pub struct BorderRoute {
    pub prefix: IpNet,
    pub metric: u32,
    /// Its router ID.
    pub router: Ipv4Addr,
}

pub(crate) struct Unicast {
    /// By the [`ComponentId`] of the domain.
    pub instances: Vec<Box<dyn UnicastRouting>>,
    pub rib: Rib,
    /// The instances that have had an input, and have yet to finish with it.
    pub touched: BTreeSet<ComponentId>,
}

impl Shared {
    pub(crate) fn with_unicast<T>(
        &mut self,
        id: ComponentId,
        run: impl FnOnce(&mut dyn UnicastRouting, &mut Stack) -> T,
    ) -> Option<T> {
        let instance = self.unicast.instances.get_mut(id.0)?;
        self.unicast.touched.insert(id);
        Some(run(&mut **instance, &mut self.stack))
    }

    fn take_unicast_routes(&mut self, id: ComponentId) {
        let Unicast { instances, rib, .. } = &mut self.unicast;
        let owned = |UnicastRoute { prefix, interface, neighbor, metric }| {
            (prefix, Route { interface: self.domains.owned(interface), neighbor, metric })
        };
        let routes = instances[id.0].routes().into_iter().map(owned).collect();
        rib.set_connected(id, instances[id.0].is_adjacent());
        for (prefix, route) in rib.differences(id, routes) {
            rib.set(id, prefix, route);
            let domain = self.domains.name(id);
            let Some(Route { interface, neighbor, metric }) = route else {
                self.stack.env.emit(event::UnicastRouteLost { domain, prefix });
                continue;
            };
            let interface = self.stack.interface(interface.id()).name.clone();
            let changed =
                event::UnicastRouteChanged { domain, prefix, interface, neighbor, metric };
            self.stack.env.emit(changed);
        }
    }

    pub(crate) fn follow_peerings(&mut self) {
        let has_peering = self.stack.interfaces().iter().any(|link| link.peering && link.up);
        self.rib.set_has_peering(has_peering);
        self.unicast.rib.set_has_peering(has_peering);
        self.exchange_unicast_routes();
    }

    /// Unicast routing has no hold-down, so aggregates can follow the routes freely.
    fn exchange_unicast_routes(&mut self) {
        for id in self.domains.ids() {
            let (rib, domains) = (&self.unicast.rib, &self.domains);
            let below = domains.children(id).flat_map(|child| rib.subtree(domains, child));
            let default = rib
                .default_metric(domains, id)
                .map(|metric| (self.stack.family().everything(), metric));
            let routes = aggregated(below).chain(default).collect();
            self.with_unicast(id, |unicast, stack| unicast.advertise(stack, &routes));
        }
    }

    fn install_unicast_routes(&mut self, origin: &'static str) {
        let Unicast { instances, rib, .. } = &self.unicast;
        let winners = rib.winners(&self.domains);
        let routes = winners.map(|(prefix, it)| (prefix, Some((it.interface.id(), it.neighbor))));
        let discards = instances.iter().flat_map(|it| it.discards()).map(|range| (range, None));
        self.stack.set_learned_routes(origin, routes.chain(discards));
    }
}

impl Router {
    /// Lets one instance finish with its input, and sees to all that follows from it. Returns
    /// whether there was one.
    pub(crate) fn settle_unicast(&mut self) -> bool {
        let Some(id) = self.shared.unicast.touched.pop_first() else { return false };
        let instance = &mut self.shared.unicast.instances[id.0];
        let (news, origin) = (instance.finish(&mut self.shared.stack), instance.origin());
        if news.routes {
            self.shared.take_unicast_routes(id);
            if self.shared.unicast.rib.take_changed() {
                self.shared.exchange_unicast_routes();
            }
            self.shared.install_unicast_routes(origin);
            self.follow_tunnel_routes();
        }
        if news.routes || !news.groups.is_empty() {
            self.tell(id, Change::Unicast(&news));
        }
        if news.routes {
            // What a system has is in all the domains of its tree.
            for above in self.shared.domains.lineage(id).collect::<Vec<_>>() {
                self.tell_assistants(above, Change::Unicast(&news));
            }
        }
        true
    }
}
