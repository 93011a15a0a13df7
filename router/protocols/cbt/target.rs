//! The target core, to which the router sends its joins, and the next hop towards it (§5, §6.1).

use std::net::IpAddr;

use router_border::{Context, OwnedInterface};

use super::{Cbt, Neighbor, Parent, Timer, event, message, timers};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Target {
    /// No core can be reached.
    #[default]
    None,
    /// The router is this core, and reaches none before it in the list.
    Here(IpAddr),
    /// The core, and the next hop towards it.
    Via(IpAddr, Neighbor),
}

impl Target {
    pub fn core(self) -> Option<IpAddr> {
        match self {
            Self::None => None,
            Self::Here(core) | Self::Via(core, _) => Some(core),
        }
    }

    pub fn next_hop(self) -> Option<Neighbor> {
        if let Self::Via(_, neighbor) = self { Some(neighbor) } else { None }
    }
}

/// The next hop of the unicast route.
fn unicast_next_hop(cx: &Context, core: IpAddr) -> Option<Neighbor> {
    let (_, route) = cx.routes().to(core).filter(|(_, route)| cx.interface(route.interface).up)?;
    Some(Neighbor { interface: route.interface, address: route.neighbor.unwrap_or(core) })
}

impl Cbt {
    /// The cores that can be reached, in order. A core of ours has a host route for as long as it
    /// lives, so any other route to it counts only if no core has one.
    fn reachable_cores(&self, cx: &Context) -> Vec<IpAddr> {
        let those = |test: &dyn Fn(IpAddr) -> bool| -> Vec<_> {
            self.cores.iter().copied().filter(|core| test(*core)).collect()
        };
        let is_specific = |prefix: ipnet::IpNet| {
            prefix.prefix_len() == 32 || prefix.prefix_len() > 0 && cx.routes().is_static(prefix)
        };
        let alive = those(&|core| {
            cx.is_own_address(core) || cx.routes().to(core).is_some_and(|it| is_specific(it.0))
        });
        let is_inside =
            |core| cx.routes().to(core).is_some_and(|(prefix, _)| prefix.prefix_len() > 0);
        if alive.is_empty() { those(&is_inside) } else { alive }
    }

    /// The first core that has not failed to answer. So a secondary core joins the primary, and
    /// each core the first that lives before it, which makes one tree of them all.
    fn choose_target(&self, cx: &Context) -> Target {
        let cores = self.reachable_cores(cx);
        let answering = cores.iter().find(|core| !cx.is_running(Timer::CoreFailed(**core)));
        match answering.or(cores.first()).copied() {
            None => Target::None,
            Some(core) if cx.is_own_address(core) => Target::Here(core),
            Some(core) => {
                let neighbor = self.better_dr(cx, core).or_else(|| self.ranked_neighbor(cx, core));
                neighbor
                    .or(unicast_next_hop(cx, core))
                    .map_or(Target::None, |it| Target::Via(core, message::known_as(cx, it)))
            }
        }
    }

    /// §5: the first neighbor that says it gets to the core. The configured interfaces come first,
    /// then the unicast route, then the tunnels by cost, and last the routers that have a tunnel.
    fn ranked_neighbor(&self, cx: &Context, core: IpAddr) -> Option<Neighbor> {
        let offers = || self.hellos.paths_to(cx, core);
        // A neighbor may take a longer path because we have joined it. If that made us leave, it
        // would go back, and so would we. So on one link the present neighbor stays.
        let on = |link: OwnedInterface| {
            offers()
                .filter(|(it, _)| it.interface == link)
                .min_by_key(|(it, path)| (self.target.next_hop() != Some(*it), path.hops))
                .map(|(it, _)| it)
        };
        let named = |name: &router_stack::Name| {
            cx.interfaces().find(|link| cx.interface(*link).name == *name)
        };
        let configured =
            self.backups.get(&core).into_iter().flatten().filter_map(named).find_map(on);
        let by_route =
            || unicast_next_hop(cx, core).filter(|hop| offers().any(|(it, _)| it == *hop));
        let tunnel = || {
            let tunnels = offers().filter(|(it, _)| cx.interface(it.interface).remote.is_some());
            tunnels.min_by_key(|(it, path)| (cx.interface(it.interface).cost, path.hops))
        };
        let near_tunnel =
            || offers().filter(|(_, path)| path.tunneled).min_by_key(|(_, path)| path.hops);
        configured.or_else(by_route).or_else(|| tunnel().or_else(near_tunnel).map(|(it, _)| it))
    }

    pub(super) fn review_target(&mut self, cx: &mut Context) {
        let target = self.choose_target(cx);
        if std::mem::replace(&mut self.target, target) != target {
            cx.cancel_timer(Timer::JoinTimeout);
            self.last_change = cx.now();
            let interface = target.next_hop().map(|it| cx.interface(it.interface).name.clone());
            let (core, neighbor) = (target.core(), target.next_hop().map(|it| it.address));
            cx.emit(event::CoreChanged { domain: cx.domain(), core, interface, neighbor });
        }
        self.follow_target_in_hellos(cx);
    }

    /// §6.1: no join has been acknowledged for PEND-JOIN-TIMEOUT, so another core is tried. The
    /// draft gives up after the last. We come back to each, at intervals that double.
    pub(super) fn give_up_on_core(&mut self, cx: &mut Context) {
        let parents = || self.trees.values().map(|entry| entry.parent);
        let is_stuck =
            parents().any(|it| it.neighbor().is_some()) && !parents().any(Parent::is_on_tree);
        let Target::Via(core, _) = self.target else { return };
        if is_stuck {
            let failures = self.failures.entry(core).or_default();
            let pause = cx.length(timers::EXPIRE_PENDING_JOIN) * (1 << *failures);
            cx.set_timer(Timer::CoreFailed(core), pause);
            *failures = (*failures + 1).min(4);
            self.review_everything(cx);
        }
    }
}
