//! The Upstream(S,G) state machine (§4.4.1).

use router_border::{Context, Wildcard};
use router_wire::pim::{GroupSet, JoinPrune, Message};

use super::{Dense, Timer, entry_of};
use crate::pim::neighbor::NeighborId;
use crate::pim::outbox::List;
use crate::pim::report::Sg;
use crate::pim::rpf::Rpf;
use crate::pim::{timers, to_holdtime};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum State {
    #[default]
    Forwarding,
    Pruned,
    /// A Graft has been sent, and its acknowledgment has not come.
    AckPending,
}

impl State {
    pub fn name(self) -> &'static str {
        match self {
            Self::Forwarding => "forwarding",
            Self::Pruned => "pruned",
            Self::AckPending => "ack-pending",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// A datagram came on RPF_interface(S), the olist is empty, and PLT(S,G) is not running.
    UnwantedData,
    /// From RPF'(S), with its Prune Indicator.
    StateRefresh {
        pruned: bool,
    },
    SeeJoin,
    SeePrune,
    OverrideTimer,
    OlistEmptied,
    OlistFilled,
    RpfChanged {
        wanted: bool,
    },
    /// S became directly connected, or in some other way has no upstream neighbor.
    NoNeighbor {
        wanted: bool,
    },
    GraftRetryTimer,
    GraftAck,
}

impl Dense {
    /// RPF'(S) (§4.1.3).
    pub(super) fn rpf_neighbor(&self, sg: Sg, rpf: Rpf) -> Option<NeighborId> {
        let next_hop = rpf.next_hop()?;
        let winner = self.assert_winner(sg, next_hop.interface);
        let winner = winner.map(|winner| NeighborId { address: winner.address, ..next_hop });
        // A route may name a neighbor by a secondary address (RFC 7761 §4.3.4).
        winner
            .or_else(|| self.links.neighbor_with(next_hop.interface, next_hop.address))
            .or(Some(next_hop))
    }

    /// Whether olist(S,G) is not empty, other components' part of it included. Until there is a
    /// cache entry they have no oifs, so what counts is whether they want the group, or all groups.
    fn is_wanted(&self, cx: &Context, sg: Sg, rpf: Rpf) -> bool {
        let outside = cx.cache().entry(sg.source, sg.group).map_or_else(
            || {
                cx.interest().others_want(Wildcard::All)
                    || cx.interest().others_want(Wildcard::Group(sg.group))
            },
            |entry| entry.wanted_outside,
        );
        let is_unbounded = rpf.interface().is_none_or(|iif| !cx.interface(iif).bounds(sg.group));
        let mut olist = self.olist(cx, sg, rpf).filter_map(|oif| oif.hop.interface());
        is_unbounded && (outside || olist.any(|oif| !cx.interface(oif).bounds(sg.group)))
    }

    /// Whether neither datagrams nor State Refreshes show that the source still lives.
    fn is_silent(&self, cx: &Context, sg: Sg) -> bool {
        let last_refresh = self.states.get(&sg).and_then(|state| state.last_refresh);
        cx.cache().has_fallen_silent(sg.source, sg.group, last_refresh)
    }

    pub(super) fn review_upstream(&mut self, cx: &mut Context, sg: Sg, rpf: Rpf) {
        let (neighbor, wanted) = (self.rpf_neighbor(sg, rpf), self.is_wanted(cx, sg, rpf));
        let Some(state) = self.states.get_mut(&sg) else { return };
        let is_new = std::mem::replace(&mut state.neighbor, neighbor) != neighbor;
        let event = match (state.upstream, wanted) {
            _ if neighbor.is_none() => Event::NoNeighbor { wanted },
            _ if is_new => Event::RpfChanged { wanted },
            (State::Pruned, true) => Event::OlistFilled,
            (State::Forwarding | State::AckPending, false) => Event::OlistEmptied,
            _ => return,
        };
        self.upstream_event(cx, sg, event);
    }

    pub(super) fn upstream_event(&mut self, cx: &mut Context, sg: Sg, event: Event) {
        use Event::*;
        use State::*;
        let Some((before, to)) = self.states.get(&sg).map(|it| (it.upstream, it.neighbor)) else {
            return;
        };
        let may_prune = !cx.is_running(Timer::PruneLimit(sg));
        let after = match (event, before) {
            (UnwantedData, Pruned) => self.prune(cx, sg, to),
            (StateRefresh { pruned: true }, Pruned) => {
                cx.set_timer(Timer::PruneLimit(sg), cx.length(timers::PRUNE_LIMIT));
                Pruned
            }
            (StateRefresh { pruned: true } | SeePrune, Forwarding | AckPending) => {
                if let Some(to) = to.filter(|_| !cx.is_running(Timer::Override(sg))) {
                    let delay = self.links.override_delay(cx, to.interface);
                    cx.set_timer(Timer::Override(sg), delay);
                }
                before
            }
            (StateRefresh { pruned: false }, Pruned) if may_prune => self.prune(cx, sg, to),
            (StateRefresh { pruned: false }, AckPending) => Forwarding,
            (SeeJoin, _) => {
                cx.cancel_timer(Timer::Override(sg));
                before
            }
            (OverrideTimer, Forwarding | AckPending) => {
                self.queue(cx, sg, to, List::Join);
                before
            }
            (OlistEmptied, _) if self.is_silent(cx, sg) => Pruned,
            (OlistEmptied, _) => self.prune(cx, sg, to),
            (OlistFilled | RpfChanged { wanted: true }, _) => self.graft(cx, sg, to),
            (RpfChanged { wanted: false } | NoNeighbor { wanted: false }, _) => {
                cx.cancel_timer(Timer::PruneLimit(sg));
                Pruned
            }
            (NoNeighbor { wanted: true }, _) => Forwarding,
            (GraftRetryTimer, AckPending) => self.graft(cx, sg, to),
            (GraftAck, AckPending) => Forwarding,
            _ => before,
        };
        if after != AckPending {
            cx.cancel_timer(Timer::GraftRetry(sg));
        }
        if after != before || matches!(event, RpfChanged { .. }) {
            self.states.entry(sg).and_modify(|state| state.upstream = after);
            sg.tree().report("upstream", after.name()).towards(to).emit(cx);
        }
    }

    fn queue(&mut self, cx: &mut Context, sg: Sg, to: Option<NeighborId>, list: List) {
        let holdtime = to_holdtime(cx.length(timers::PRUNE_HOLDTIME));
        to.into_iter().for_each(|to| self.links.outbox.add(cx, to, holdtime, list, entry_of(sg)));
    }

    fn prune(&mut self, cx: &mut Context, sg: Sg, to: Option<NeighborId>) -> State {
        self.queue(cx, sg, to, List::Prune);
        cx.cancel_timer(Timer::Override(sg));
        cx.set_timer(Timer::PruneLimit(sg), cx.length(timers::PRUNE_LIMIT));
        if to.is_some() {
            cx.extend_timer(Timer::PrunedUpstream(sg), cx.length(timers::PRUNE_HOLDTIME));
        }
        State::Pruned
    }

    /// A Prune that still waits in the outbox must not come after the Graft.
    fn graft(&mut self, cx: &mut Context, sg: Sg, to: Option<NeighborId>) -> State {
        let Some(to) = to else { return State::Forwarding };
        self.links.flush(cx);
        let (group, entry) = entry_of(sg);
        let groups = vec![GroupSet { group, joins: vec![entry], prunes: Vec::new() }];
        let lists = JoinPrune { upstream_neighbor: to.address, holdtime: 0, groups };
        self.links.send(cx, to, &Message::Graft(lists));
        cx.cancel_timer(Timer::PruneLimit(sg));
        cx.set_timer(Timer::GraftRetry(sg), cx.length(timers::GRAFT_RETRY));
        State::AckPending
    }
}
