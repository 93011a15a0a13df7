//! The (S,G) Assert state machine (§4.6.4).

use std::net::IpAddr;
use std::time::Duration;

use router_border::{Context, OwnedInterface};
use router_stack::DropReason;
use router_wire::pim::{Assert, Metric};

use super::{Dense, Timer, entry_of};
use crate::pim::neighbor::NeighborId;
use crate::pim::outbox::List;
use crate::pim::report::Sg;
use crate::pim::rpf::AssertState::{self, Loser, Winner};
use crate::pim::rpf::{AssertMetric, Rpf};
use crate::pim::{timers, to_holdtime};

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// A datagram came on a downstream interface.
    Data,
    /// An Assert, or a State Refresh, which counts as one. A loser's Assert Timer is set to `lasts`.
    /// `floods` is false if the sender has pruned the link.
    Assert {
        theirs: AssertMetric,
        lasts: Duration,
        floods: bool,
    },
    /// With three times its interval.
    SendStateRefresh(Duration),
    AssertTimer,
    /// CouldAssert changed, either way, or the router's metric has become better than the winner's.
    Outdated,
    /// That neighbor timed out or restarted.
    NeighborGone(IpAddr),
    /// That neighbor sent us a Prune, a Join or a Graft.
    JoinPruneOrGraft(IpAddr),
}

impl Dense {
    /// AssertWinner(S,G,I), if it is another router.
    pub(super) fn assert_winner(&self, sg: Sg, interface: OwnedInterface) -> Option<AssertMetric> {
        self.states.get(&sg)?.asserts.get(&interface)?.winner()
    }

    /// §4.6.3.
    pub(super) fn lost_assert(&self, cx: &Context, sg: Sg, on: OwnedInterface, rpf: Rpf) -> bool {
        self.assert_winner(sg, on)
            .is_some_and(|winner| winner.beats(rpf.assert_metric(cx, on, false)))
    }

    /// my_assert_metric(S,G,I). It is finite exactly when CouldAssert(S,G,I) is true. A border
    /// or first-hop router would win every assert, so it may assert only while the source is active.
    /// Nor may a router win a link that a boundary or a threshold keeps it from serving.
    fn my_assert_metric(&self, cx: &Context, sg: Sg, interface: OwnedInterface) -> AssertMetric {
        let rpf = Rpf::of_source(cx, sg.source);
        let is_inactive =
            matches!(rpf, Rpf::Here | Rpf::Connected(_)) && !Self::is_active(cx, sg, rpf);
        let mut links = rpf.interface().into_iter().chain([interface]);
        let is_bounded = links.any(|link| cx.interface(link).bounds(sg.group));
        let is_downstream = rpf.interface() != Some(interface) && self.links.is_up(interface);
        let ttl = cx.cache().entry(sg.source, sg.group).map_or(0, |entry| entry.highest_ttl);
        let is_too_low = (1..=cx.interface(interface).threshold).contains(&ttl);
        if !is_downstream || is_inactive || is_bounded || is_too_low {
            return AssertMetric::INFINITE;
        }
        rpf.assert_metric(cx, interface, false)
    }

    pub(super) fn receive_assert(
        &mut self,
        cx: &mut Context,
        from: NeighborId,
        Assert { group, source, metric }: Assert,
    ) -> Result<(), DropReason> {
        let (sg, lasts) = (Sg { group, source }, cx.length(timers::ASSERT_TIME));
        let theirs =
            AssertMetric { metric: Metric { rpt: false, ..metric }, address: from.address };
        self.ensure(cx, sg)?;
        self.assert_event(cx, sg, from.interface, Event::Assert { theirs, lasts, floods: true });
        self.review(cx, sg);
        Ok(())
    }

    pub(super) fn review_asserts(
        &mut self,
        cx: &mut Context,
        sg: Sg,
        rpf: Rpf,
        old_iif: Option<OwnedInterface>,
    ) {
        for (interface, state) in self.states[&sg].asserts.clone() {
            let own = self.my_assert_metric(cx, sg, interface);
            let iif_changed = (old_iif == Some(interface)) != (rpf.interface() == Some(interface));
            let is_outdated = match state {
                // An external source's entry that was idle may be back with the next datagram.
                Winner if rpf == Rpf::Here && cx.cache().entry(sg.source, sg.group).is_none() => {
                    !self.links.is_up(interface)
                }
                Winner => own.is_infinite(),
                Loser(winner) => own.beats(winner) || !self.links.is_up(interface),
            };
            if iif_changed || is_outdated {
                self.assert_event(cx, sg, interface, Event::Outdated);
            }
        }
    }

    pub(super) fn assert_event(
        &mut self,
        cx: &mut Context,
        sg: Sg,
        on: OwnedInterface,
        event: Event,
    ) {
        let Some(state) = self.states.get(&sg) else { return };
        let (before, own) = (state.asserts.get(&on).copied(), self.my_assert_metric(cx, sg, on));
        let could_assert = !own.is_infinite();
        let after = match (event, before) {
            (Event::Data, None | Some(Winner)) if could_assert => self.win(cx, sg, on, own),
            (Event::Assert { theirs, lasts, floods }, _) => match before {
                Some(Loser(winner)) if theirs.address == winner.address && !theirs.beats(own) => {
                    None
                }
                None | Some(Winner) if own.beats(theirs) => self.win(cx, sg, on, own),
                Some(Loser(winner))
                    if theirs.address != winner.address && !theirs.beats(winner) =>
                {
                    before
                }
                _ if theirs.beats(own) => {
                    let is_new = before.and_then(AssertState::winner).map(|it| it.address)
                        != Some(theirs.address);
                    let may_repeat = floods && !cx.is_running(Timer::LoserPruneLimit(sg, on));
                    if could_assert && (is_new || may_repeat) {
                        let winner = NeighborId { interface: on, address: theirs.address };
                        self.prune_winner(cx, sg, winner, lasts);
                    }
                    cx.set_timer(Timer::Assert(sg, on), lasts);
                    Some(Loser(theirs))
                }
                _ => before,
            },
            (Event::SendStateRefresh(lasts), Some(Winner)) => {
                cx.set_timer(Timer::Assert(sg, on), lasts);
                before
            }
            (Event::Outdated, Some(Winner)) => {
                self.links.assert(cx, on, sg, Metric::INFINITE);
                None
            }
            (Event::AssertTimer | Event::Outdated, _) => None,
            // A winner that asks us for anything has given up the link. If it won by State Refresh
            // alone it has no assert state, and so sends no AssertCancel.
            (Event::NeighborGone(it) | Event::JoinPruneOrGraft(it), Some(Loser(winner)))
                if it == winner.address =>
            {
                None
            }
            (Event::JoinPruneOrGraft(_), Some(Loser(_))) => {
                self.links.assert(cx, on, sg, own.metric);
                before
            }
            _ => before,
        };
        self.store_assert(cx, sg, on, after);
    }

    fn store_assert(
        &mut self,
        cx: &mut Context,
        sg: Sg,
        on: OwnedInterface,
        to: Option<AssertState>,
    ) {
        let Some(state) = self.states.get_mut(&sg) else { return };
        let before = match to {
            Some(to) => state.asserts.insert(on, to),
            None => {
                cx.cancel_timer(Timer::Assert(sg, on));
                cx.cancel_timer(Timer::LoserPruneLimit(sg, on));
                state.asserts.remove(&on)
            }
        };
        if before != to {
            sg.tree().assert(on, to).emit(cx);
        }
    }

    fn win(
        &mut self,
        cx: &mut Context,
        sg: Sg,
        on: OwnedInterface,
        own: AssertMetric,
    ) -> Option<AssertState> {
        self.links.assert(cx, on, sg, own.metric);
        cx.set_timer(Timer::Assert(sg, on), cx.length(timers::ASSERT_TIME));
        Some(Winner)
    }

    /// The RFC has a loser prune once. Were that Prune lost, or overridden by a router that then
    /// died, the winner would flood for ever; so it is repeated as an upstream Prune would be.
    fn prune_winner(&mut self, cx: &mut Context, sg: Sg, winner: NeighborId, lasts: Duration) {
        self.links.outbox.add(cx, winner, to_holdtime(lasts), List::Prune, entry_of(sg));
        cx.set_timer(Timer::LoserPruneLimit(sg, winner.interface), cx.length(timers::PRUNE_LIMIT));
    }
}
