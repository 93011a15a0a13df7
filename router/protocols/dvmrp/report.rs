//! The exchange of routes (§3.4).

use std::collections::BTreeSet;
use std::net::IpAddr;

use ipnet::IpNet;
use router_border::{Context, Injected, OwnedInterface, Stale};
use router_stack::{DropReason, Time};
use router_wire::dvmrp::{self, Body, HEADER_LENGTH, INFINITY, SHORTEST_PREFIX};

use super::route::{Heard, Path, Route, Via};
use super::{Dvmrp, NeighborId, Timer, event, limits, timers};
use crate::pack;

/// The periodic report is spread over its interval in slices of this many routes (§3.4.2).
const ROUTES_PER_SLICE: usize = 256;

#[derive(Default)]
pub(super) struct Schedule {
    /// The networks for the next flash update.
    changed: BTreeSet<IpNet>,
    next_flash_allowed: Time,
    /// What is left of the periodic report in progress.
    slices: Vec<Vec<IpNet>>,
    slice_count: u32,
}

impl Dvmrp {
    /// Changes what is known of a network, then sees to all that follows: hold-down, the RIB, the
    /// cache and the flash update.
    pub(super) fn update_route(
        &mut self,
        cx: &mut Context,
        prefix: IpNet,
        change: impl FnOnce(&mut Route),
    ) {
        let route = self.routes.entry(prefix).or_default();
        let (best, held, replaced) = (route.best, route.held, route.replaced);
        change(route);
        route.select();
        cx.refresh(Stale::All);
        if held.is_none() && route.held.is_some() {
            cx.set_timer(Timer::HoldDown(prefix), cx.length(timers::HOLD_DOWN));
            cx.emit(event::HoldDownStarted { domain: cx.domain(), prefix });
        } else if held.is_some() && route.held.is_none() {
            cx.cancel_timer(Timer::HoldDown(prefix));
            cx.emit(event::HoldDownEnded { domain: cx.domain(), prefix });
        }
        match (replaced, route.replaced) {
            (None, Some(_)) => cx.set_timer(Timer::Probation(prefix), cx.length(timers::HOLD_DOWN)),
            (Some(_), None) => cx.cancel_timer(Timer::Probation(prefix)),
            _ => {}
        }
        if (best, held) != (route.best, route.held) {
            let inside = route.best.zip(route.upstream_interface()).map(|(best, interface)| {
                router_border::Route {
                    interface,
                    neighbor: route.upstream_neighbor().map(|id| id.address),
                    metric: best.metric.into(),
                }
            });
            cx.routes_mut().set(prefix, inside);
            if route.metric().is_some() {
                self.last_change = cx.now();
                self.reports.changed.insert(prefix);
                let at = self.reports.next_flash_allowed.max(cx.now());
                cx.set_timer_no_later(Timer::FlashUpdate, at);
            }
        }
        if route.is_unused() {
            cx.cancel_timer(Timer::RouteExpiry(prefix));
            self.routes.remove(&prefix);
        }
    }

    /// Takes the border's routes. One that is too wide for a report goes as /8s (§3.4.2).
    pub(super) fn inject(&mut self, cx: &mut Context, routes: &Injected) {
        let mut fitted = Injected::new();
        for (&prefix, &metric) in routes {
            match prefix.subnets(SHORTEST_PREFIX) {
                Ok(parts) if prefix.prefix_len() > 0 => {
                    fitted.extend(parts.map(|part| (part, metric)))
                }
                _ => _ = fitted.insert(prefix, metric),
            }
        }
        let before = self.networks_where(|route| route.injected.is_some());
        for prefix in fitted.keys().copied().chain(before) {
            self.update_route(cx, prefix, |route| route.injected = fitted.get(&prefix).copied());
        }
    }

    fn networks_where(&self, test: impl Fn(&Route) -> bool) -> Vec<IpNet> {
        self.routes.iter().filter(|(_, route)| test(route)).map(|(prefix, _)| prefix).collect()
    }

    /// §3.4.6. A route that cannot be taken does not keep the others out.
    pub(super) fn receive_report(
        &mut self,
        cx: &mut Context,
        from: NeighborId,
        routes: Vec<dvmrp::Route>,
    ) -> Result<(), DropReason> {
        if !self.is_two_way(from) {
            return Err(DropReason::Ignored("the report is from a neighbor that has not heard us"));
        }
        let depends = |dvmrp: &Self, network| {
            dvmrp.routes.get(&network).is_some_and(|r| r.dependents().any(|id| id == from))
        };
        let (mut result, mut dependency_ended) = (Ok(()), false);
        for route in routes {
            let depended = depends(self, route.network);
            result = result.and(self.receive_route(cx, from, route));
            dependency_ended |= depended && !depends(self, route.network);
        }
        if dependency_ended {
            self.remove_stale_prunes(cx, from);
        }
        result
    }

    fn receive_route(
        &mut self,
        cx: &mut Context,
        from: NeighborId,
        route: dvmrp::Route,
    ) -> Result<(), DropReason> {
        let dvmrp::Route { network, metric } = route;
        if !(1..2 * INFINITY).contains(&metric) {
            return Err(DropReason::Ignored("a route's metric is not between 1 and 63"));
        }
        let adjusted = (metric + cx.interface(from.interface).cost as u8).min(INFINITY);
        let heard = Heard { metric, adjusted, expires: cx.now() + cx.length(timers::ROUTE_EXPIRY) };
        match self.routes.get_mut(&network).map(|route| route.heard.get_mut(&from)) {
            Some(Some(same)) if same.metric == metric => {
                *same = heard;
                return Ok(());
            }
            None if metric == INFINITY => return Ok(()),
            None => limits::ROUTES.admit(self.routes.len())?,
            Some(_) => {}
        }
        cx.set_timer_no_later(Timer::RouteExpiry(network), heard.expires);
        self.update_route(cx, network, |route| _ = route.heard.insert(from, heard));
        Ok(())
    }

    /// §3.4.7. The timer is not moved by each refresh, so it usually finds nothing to do.
    pub(super) fn expire_route(&mut self, cx: &mut Context, network: IpNet) {
        let Some(route) = self.routes.get(&network) else { return };
        let now = cx.now();
        let (expired, alive): (Vec<_>, _) =
            route.heard.values().map(|h| h.expires).partition(|at| *at <= now);
        if let Some(next) = alive.into_iter().min() {
            cx.set_timer_no_later(Timer::RouteExpiry(network), next);
        }
        if !expired.is_empty() {
            self.update_route(cx, network, |route| {
                route.heard.retain(|_, heard| heard.expires > now)
            });
        }
    }

    /// Forgets those of a neighbor's reports that pass `test`, and the prunes that rested on them.
    pub(super) fn forget_reports_of(
        &mut self,
        cx: &mut Context,
        id: NeighborId,
        test: impl Fn(&Heard) -> bool,
    ) {
        for network in self.networks_where(|route| route.heard.get(&id).is_some_and(&test)) {
            self.update_route(cx, network, |route| _ = route.heard.remove(&id));
        }
        self.remove_stale_prunes(cx, id);
    }

    /// §3.2.2. A restarted neighbor has yet to choose its upstream neighbors. The routes through it
    /// stay: it is about to report them again, and dropping them would put them in hold-down.
    pub(super) fn forget_dependencies_of(&mut self, cx: &mut Context, id: NeighborId) {
        self.forget_reports_of(cx, id, |heard| heard.metric > INFINITY);
    }

    /// What we tell an interface of a network: poison reverse towards the upstream neighbor, once
    /// it has heard us (§3.2.3, §3.4.4).
    ///
    /// That goes for hold-down too. A poison reverse offers nobody a route, and without it the new
    /// upstream neighbor would send nothing that we could deliver to our own members (§3.4.8).
    fn advertisement(&self, network: IpNet, interface: OwnedInterface) -> Option<dvmrp::Route> {
        let route = self.routes.get(&network)?;
        let metric = match route.best {
            Some(Path { metric, via: Via::Neighbor(upstream) })
                if upstream.interface == interface =>
            {
                if self.is_two_way(upstream) {
                    metric + INFINITY
                } else {
                    INFINITY
                }
            }
            _ => route.metric()?,
        };
        Some(dvmrp::Route { network, metric })
    }

    /// Reports go only where a neighbor has heard us (§3.4.5).
    pub(super) fn two_way_interfaces(&self) -> impl Iterator<Item = OwnedInterface> {
        let two_way =
            self.links.iter().filter(|(_, link)| link.neighbors.values().any(|n| n.two_way));
        two_way.map(|(interface, _)| *interface)
    }

    fn advertise(&self, cx: &mut Context, networks: &[IpNet]) {
        for interface in self.two_way_interfaces() {
            let routes =
                networks.iter().filter_map(|network| self.advertisement(*network, interface));
            self.send_report(cx, interface, None, routes.collect());
        }
    }

    pub(super) fn send_whole_table(&self, cx: &mut Context, to: NeighborId) {
        let routes =
            self.routes.keys().filter_map(|network| self.advertisement(network, to.interface));
        self.send_report(cx, to.interface, Some(to.address), routes.collect());
    }

    pub(super) fn send_flash_update(&mut self, cx: &mut Context) {
        let networks: Vec<_> = std::mem::take(&mut self.reports.changed).into_iter().collect();
        self.advertise(cx, &networks);
        self.reports.next_flash_allowed = cx.now() + cx.length(timers::FLASH_INTERVAL);
    }

    pub(super) fn send_periodic_report(&mut self, cx: &mut Context) {
        if self.reports.slices.is_empty() {
            let networks: Vec<_> = self.routes.keys().collect();
            self.reports.slices = networks.chunks(ROUTES_PER_SLICE).map(<[_]>::to_vec).collect();
            self.reports.slice_count = self.reports.slices.len().max(1) as u32;
        }
        let slice = self.reports.slices.pop().unwrap_or_default();
        self.advertise(cx, &slice);
        let pause = cx.length(timers::REPORT_INTERVAL) / self.reports.slice_count;
        cx.set_timer(Timer::PeriodicReport, pause);
    }

    /// §3.4.9.
    pub(super) fn withdraw_everything(&self, cx: &mut Context) {
        let networks = self.networks_where(|route| route.metric().is_some());
        for interface in self.two_way_interfaces() {
            let routes = networks.iter().map(|&network| dvmrp::Route { network, metric: INFINITY });
            self.send_report(cx, interface, None, routes.collect());
        }
    }

    /// Sorted by mask, which packs best and which older routers insist on (§3.4.2).
    fn send_report(
        &self,
        cx: &mut Context,
        interface: OwnedInterface,
        to: Option<IpAddr>,
        mut routes: Vec<dvmrp::Route>,
    ) {
        routes.sort_by_key(|route| (route.network.prefix_len(), route.network));
        let room = cx.interface(interface).igmp_room() - HEADER_LENGTH;
        for routes in pack(routes, room, dvmrp::Route::length_after) {
            self.send(cx, interface, to, Body::Report { routes });
        }
    }
}
