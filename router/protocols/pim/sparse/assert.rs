//! The (S,G) and the (*,G) Assert state machine (§4.6.1, §4.6.2).

use std::net::IpAddr;

use router_border::{Context, OwnedInterface};
use router_stack::DropReason;
use router_wire::Source;
use router_wire::pim::{Assert, Metric};

use super::{Sparse, Timer};
use crate::pim::neighbor::NeighborId;
use crate::pim::report::{Sg, Tree};
use crate::pim::rpf::AssertState::{self, Loser, Winner};
use crate::pim::rpf::{AssertMetric, Rpf};
use crate::pim::timers;

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    Assert(AssertMetric),
    /// A datagram from this source came on the interface.
    Data(Source),
    Timer,
    /// That neighbor timed out or restarted.
    NeighborGone(IpAddr),
    /// The interface stopped being the RPF interface.
    NotUpstream,
    /// A Join for the tree named this router.
    Join,
    /// CouldAssert, AssertTrackingDesired or the router's metric may have changed.
    Review,
}

impl Sparse {
    /// The macros in which the machines differ: CouldAssert, AssertTrackingDesired, my_assert_metric.
    fn macros(&self, cx: &Context, tree: Tree, on: OwnedInterface) -> (bool, bool, AssertMetric) {
        match tree {
            Tree::Source(sg) if self.links.is_up(on) => {
                let it = self.source(cx, sg);
                (it.could_assert(on), it.assert_tracking_desired(on), it.my_assert_metric(on))
            }
            Tree::Shared(group) if self.links.is_up(on) => {
                let it = self.group(cx, group);
                (it.could_assert(on), it.assert_tracking_desired(on), it.my_assert_metric(on))
            }
            _ => (false, false, AssertMetric::INFINITE),
        }
    }

    /// The (*,G) machine hears of an Assert only if the (S,G) machine is in NoInfo, before and after.
    pub(super) fn receive_assert(
        &mut self,
        cx: &mut Context,
        from: NeighborId,
        Assert { group, source, metric }: Assert,
    ) -> Result<(), DropReason> {
        let (on, event) =
            (from.interface, Event::Assert(AssertMetric { metric, address: from.address }));
        let (own, shared) = (Sg { group, source }.tree(), Tree::Shared(group));
        if !source.0.is_unspecified() {
            self.ensure(own)?;
            let had_state = self.tree(own).asserts.contains_key(&on);
            let changed = self.assert_event(cx, own, on, event);
            self.review(cx, own);
            if had_state || changed {
                return Ok(());
            }
        }
        self.ensure(shared)?;
        self.assert_event(cx, shared, on, event);
        self.review(cx, shared);
        Ok(())
    }

    /// §4.2: a datagram came on an interface that is in its olist.
    pub(super) fn assert_for_data(&mut self, cx: &mut Context, sg: Sg, on: OwnedInterface) {
        let it = self.source(cx, sg);
        let tree = if it.state.spt_bit { sg.tree() } else { Tree::Shared(sg.group) };
        if it.olist().has(on) && self.ensure(tree).is_ok() {
            self.assert_event(cx, tree, on, Event::Data(sg.source));
            self.review(cx, tree);
        }
    }

    /// Figures 8 and 9. Returns whether the state changed.
    pub(super) fn assert_event(
        &mut self,
        cx: &mut Context,
        tree: Tree,
        on: OwnedInterface,
        event: Event,
    ) -> bool {
        let before = self.tree(tree).asserts.get(&on).copied();
        if before.is_none() && !matches!(event, Event::Assert(_) | Event::Data(_)) {
            return false;
        }
        let (could_assert, tracking_desired, own) = self.macros(cx, tree, on);
        let any_source = Source(cx.family().unspecified());
        // A router loses only to an Assert of its machine's own kind: RPT bit set for (*,G).
        let is_our_kind = |it: AssertMetric| it.metric.rpt == matches!(tree, Tree::Shared(_));
        let is_behind =
            matches!(event, Event::Assert(it) if self.is_behind(cx, tree, on, it.metric));
        let is_acceptable =
            |theirs: AssertMetric| is_our_kind(theirs) && theirs.beats(own) && !is_behind;
        let send = |sparse: &mut Self, cx: &mut Context, metric, cause| {
            if let Some(sg) = named_in_assert(tree, cause) {
                sparse.links.assert(cx, on, sg, metric);
            }
        };
        // Actions A1 and A3.
        let win = |sparse: &mut Self, cx: &mut Context, cause| {
            send(sparse, cx, own.metric, cause);
            let time = cx.length(timers::ASSERT_TIME) - cx.length(timers::ASSERT_OVERRIDE);
            cx.set_timer(Timer::Assert(tree, on), time);
            Some(Winner)
        };
        let after = match (before, event) {
            (None | Some(Winner), Event::Assert(theirs)) if could_assert && own.beats(theirs) => {
                // The sender of an AssertCancel has stopped forwarding, so there is no contest.
                if before.is_none() && theirs.is_infinite() && matches!(tree, Tree::Shared(_)) {
                    return false;
                }
                win(self, cx, any_source)
            }
            (None | Some(Winner), Event::Data(source)) if could_assert => win(self, cx, source),
            (None, Event::Assert(theirs)) if tracking_desired && is_acceptable(theirs) => {
                self.set_spt_bit_on_loss(cx, tree, on);
                lose(cx, tree, on, theirs)
            }

            (Some(Winner), Event::Timer) if !self.is_idle(cx, tree, on) => {
                win(self, cx, any_source)
            }
            (Some(Winner), Event::Assert(theirs)) if is_acceptable(theirs) => {
                lose(cx, tree, on, theirs)
            }
            (Some(Winner), Event::Review) if could_assert => before,
            (Some(Winner), Event::Review | Event::Timer) => {
                send(self, cx, Metric::INFINITE, any_source);
                None
            }

            (Some(Loser(winner)), Event::Assert(theirs)) if theirs.address == winner.address => {
                match (is_acceptable(theirs), theirs.beats(own) && theirs.beats(winner)) {
                    (true, _) => lose(cx, tree, on, theirs),
                    // The winner of (*,G) asserts for one source. That says nothing of the others.
                    (false, true) => before,
                    (false, false) => None,
                }
            }
            (Some(Loser(winner)), Event::Assert(theirs))
                if is_our_kind(theirs) && theirs.beats(winner) =>
            {
                lose(cx, tree, on, theirs)
            }
            (Some(Loser(winner)), Event::NeighborGone(address)) if address == winner.address => {
                None
            }
            (Some(Loser(winner)), Event::Review) if !tracking_desired || own.beats(winner) => None,
            (Some(Loser(_)), Event::Timer | Event::NotUpstream | Event::Join) => None,
            _ => before,
        };
        let Some(stored) = self.tree_mut(tree).filter(|_| after != before) else { return false };
        if let Some(state) = after {
            stored.asserts.insert(on, state);
        } else {
            stored.asserts.remove(&on);
            cx.cancel_timer(Timer::Assert(tree, on));
        }
        tree.assert(on, after).emit(cx);
        true
    }

    /// Whether an Assert on the way to the RP is from a router that is further from it than this
    /// one. Its own Joins may come here, so a Join(*,G) that moved to it could circle for ever.
    fn is_behind(&self, cx: &Context, tree: Tree, on: OwnedInterface, theirs: Metric) -> bool {
        let Tree::Shared(group) = tree else { return false };
        let Rpf::Via { next_hop, metric: own, .. } = self.group(cx, group).to_rp else {
            return false;
        };
        next_hop.interface == on
            && theirs.preference == own.preference
            && theirs.metric > own.metric
    }

    /// A (*,*,RP) Join never ends, so by the RFC a (*,G) assert that it led to would outlive its
    /// group. We give that one up once the group has no datagrams.
    fn is_idle(&self, cx: &Context, tree: Tree, on: OwnedInterface) -> bool {
        let Tree::Shared(group) = tree else { return false };
        self.group(cx, group).joins_rp().has(on)
            && cx.cache().entries(Default::default(), group).next().is_none()
    }

    /// The end of action A6: the winner on RPF_interface(S) forwards from the source's tree.
    fn set_spt_bit_on_loss(&mut self, cx: &mut Context, tree: Tree, on: OwnedInterface) {
        if let Tree::Source(sg) = tree
            && self.source(cx, sg).to_source.interface() == Some(on)
            && self.tree(tree).upstream.is_some()
        {
            self.set_spt_bit(cx, sg, true);
        }
    }
}

/// An Assert(*,G) names the source whose datagram caused it, so that a router that forwards that
/// source from its own tree can answer.
fn named_in_assert(tree: Tree, cause: Source) -> Option<Sg> {
    match tree {
        Tree::Source(sg) => Some(sg),
        Tree::Shared(group) => Some(Sg { group, source: cause }),
        Tree::Rp(_) => None,
    }
}

/// Actions A2 and A6.
fn lose(
    cx: &mut Context,
    tree: Tree,
    on: OwnedInterface,
    winner: AssertMetric,
) -> Option<AssertState> {
    cx.set_timer(Timer::Assert(tree, on), cx.length(timers::ASSERT_TIME));
    Some(Loser(winner))
}
