//! State Refresh (§4.5): while a source is active, its prunes and asserts never time out.

use std::time::Duration;

use router_border::Context;
use router_stack::DropReason;
use router_wire::pim::{Assert, Message, Metric, StateRefresh};

use super::{Dense, Timer, assert, downstream, upstream};
use crate::pim::neighbor::NeighborId;
use crate::pim::report::Sg;
use crate::pim::rpf::{AssertMetric, Rpf};
use crate::pim::timers;

/// RefreshLimitInterval.
const LIMIT: Duration = Duration::from_millis(250);

fn assert_time(refresh: &StateRefresh) -> Duration {
    Duration::from_secs(refresh.interval.into()) * 3
}

/// Forwarding (§4.5.1).
impl Dense {
    pub(super) fn receive_state_refresh(
        &mut self,
        cx: &mut Context,
        from: NeighborId,
        refresh: StateRefresh,
    ) -> Result<(), DropReason> {
        let Assert { group, source, metric } = refresh.assert;
        let (sg, rpf) = (Sg { group, source }, Rpf::of_source(cx, source));
        if rpf == Rpf::Unreachable {
            return Err(DropReason::NoRoute);
        }
        if cx.interface(from.interface).bounds(group) {
            return Err(DropReason::Scope);
        }
        self.ensure(cx, sg)?;
        let theirs =
            AssertMetric { metric: Metric { rpt: false, ..metric }, address: from.address };
        let (lasts, floods) = (assert_time(&refresh), !refresh.prune_indicator);
        self.assert_event(cx, sg, from.interface, assert::Event::Assert { theirs, lasts, floods });
        let is_from_upstream = self.rpf_neighbor(sg, rpf) == Some(from);
        if is_from_upstream {
            cx.extend_timer(Timer::PrunedUpstream(sg), cx.length(timers::PRUNE_HOLDTIME));
            // After a restart this is all that the router hears of a pruned source.
            cx.cache_mut().announce(source, group, refresh.ttl.saturating_sub(1));
        }
        self.review(cx, sg);
        if is_from_upstream && let Some(state) = self.states.get_mut(&sg) {
            let last = state.last_refresh.replace(cx.now());
            self.upstream_event(cx, sg, upstream::Event::StateRefresh { pruned: !floods });
            if last.is_none_or(|last| cx.now() - last >= LIMIT) {
                self.send_state_refresh(cx, sg, rpf, refresh, refresh.ttl.saturating_sub(1));
            }
        }
        Ok(())
    }

    /// `refresh` goes wherever a datagram with its TTL would, and leaves with `ttl`.
    fn send_state_refresh(
        &mut self,
        cx: &mut Context,
        sg: Sg,
        rpf: Rpf,
        refresh: StateRefresh,
        ttl: u8,
    ) {
        for interface in self.links.interfaces().collect::<Vec<_>>() {
            let link = cx.interface(interface);
            if self.links.neighbor_count(interface) == 0
                || refresh.ttl <= link.threshold
                || link.bounds(sg.group)
                || Some(interface) == rpf.interface()
                || self.lost_assert(cx, sg, interface, rpf)
            {
                continue;
            }
            let mask_length = match rpf {
                Rpf::Via { mask_length, .. } => mask_length,
                Rpf::Connected(link) => cx.interface(link).prefix.prefix_len(),
                Rpf::Here | Rpf::Unreachable => cx.family().pick(32, 128),
            };
            let copy = StateRefresh {
                assert: Assert {
                    metric: rpf.assert_metric(cx, interface, false).metric,
                    ..refresh.assert
                },
                mask_length,
                ttl,
                prune_indicator: self.is_pruned(sg, interface),
                assert_override: !self.states[&sg].asserts.contains_key(&interface),
                ..refresh
            };
            self.links.multicast(cx, interface, &Message::StateRefresh(copy));
            if self.links.all_know_state_refresh(interface) {
                self.downstream_event(cx, sg, interface, downstream::Event::SendStateRefresh);
                let event = assert::Event::SendStateRefresh(assert_time(&refresh));
                self.assert_event(cx, sg, interface, event);
            }
        }
    }
}

/// The Origination(S,G) state machine (§4.5.2). The Source Active Timer is the time of the cache
/// entry's last datagram, so that forwarding need not touch it.
impl Dense {
    pub(super) fn start_originating(&mut self, cx: &mut Context, sg: Sg) {
        if let Some(state) = self.states.get_mut(&sg).filter(|state| state.originated.is_none()) {
            state.originated = Some(0);
            // Prunes and asserts from when the source was last active may be about to expire.
            let is_fresh = state.downstream.is_empty() && state.asserts.is_empty();
            let delay = cx.length(timers::STATE_REFRESH_INTERVAL) * u32::from(is_fresh);
            cx.set_timer(Timer::StateRefresh(sg), delay);
            sg.tree().flag("originator", true).emit(cx);
            sg.refresh(cx);
        }
    }

    /// An external source's datagrams stop once it is pruned in the other domain, so it is active
    /// for as long as that keeps its entry. If State Refreshes keep it, ours go on with their
    /// falling TTL, so two border routers cannot keep a dead source alive between them for ever.
    pub(super) fn is_active(cx: &Context, sg: Sg, rpf: Rpf) -> bool {
        let Some(entry) = cx.cache().entry(sg.source, sg.group).filter(|entry| entry.is_fed) else {
            return false;
        };
        let is_recent = |at| cx.now() - at < cx.length(timers::KEEPALIVE_PERIOD);
        rpf == Rpf::Here
            || matches!(rpf, Rpf::Connected(_)) && entry.last_datagram.is_none_or(is_recent)
    }

    pub(super) fn review_origination(&mut self, cx: &mut Context, sg: Sg, rpf: Rpf) {
        if Self::is_active(cx, sg, rpf) {
            self.start_originating(cx, sg);
        } else if self.states.get_mut(&sg).and_then(|state| state.originated.take()).is_some() {
            cx.cancel_timer(Timer::StateRefresh(sg));
            sg.tree().flag("originator", false).emit(cx);
            sg.refresh(cx);
        }
    }

    pub(super) fn originate_state_refresh(&mut self, cx: &mut Context, sg: Sg) {
        let rpf = Rpf::of_source(cx, sg.source);
        self.review_origination(cx, sg, rpf);
        let Some(count) = self.states.get_mut(&sg).and_then(|it| it.originated.as_mut()) else {
            return;
        };
        *count = count.wrapping_add(1);
        let (prune_now, interval) = (*count % 3 == 0, cx.length(timers::STATE_REFRESH_INTERVAL));
        cx.set_timer(Timer::StateRefresh(sg), interval);
        let Some(own) = rpf.interface().or(self.links.interfaces().next()) else { return };
        let ttl = cx.cache().entry(sg.source, sg.group).map_or(0, |entry| entry.highest_ttl);
        let refresh = StateRefresh {
            assert: Assert { group: sg.group, source: sg.source, metric: Metric::INFINITE },
            originator: cx.interface(own).address(),
            mask_length: 0,
            ttl,
            prune_indicator: false,
            prune_now,
            assert_override: false,
            interval: interval.as_secs() as u8,
        };
        self.send_state_refresh(cx, sg, rpf, refresh, ttl);
    }
}
