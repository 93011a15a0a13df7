//! The (S,G) and the (*,G) Assert state machine (§4.6.1, §4.6.2).

use std::net::Ipv4Addr;

use router_border::{Context, OwnedInterface};
use router_stack::DropReason;
use router_wire::Source;
use router_wire::pim::{Assert, Message};

use super::{Sparse, Timer};
use crate::pim::neighbor::NeighborId;
use crate::pim::report::{Sg, Tree};
use crate::pim::rpf::AssertState::{self, Loser, Winner};
use crate::pim::rpf::Claim;
use crate::pim::timers;

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    Assert(Claim),
    /// A datagram from this source came on the interface.
    Data(Source),
    Timer,
    /// That neighbor timed out or restarted.
    NeighborGone(Ipv4Addr),
    /// The interface stopped being the RPF interface.
    NotUpstream,
    /// A Join for the tree named this router.
    Join,
    /// CouldAssert, AssertTrackingDesired or the router's metric may have changed.
    Review,
}

/// The macros in which the two machines differ.
struct Standing {
    could_assert: bool,
    tracking_desired: bool,
    /// my_assert_metric.
    own: Claim,
}

const ANY_SOURCE: Source = Source(Ipv4Addr::UNSPECIFIED);

impl Sparse {
    fn standing(&self, cx: &Context, tree: Tree, on: OwnedInterface) -> Standing {
        let (could_assert, tracking_desired, own) = match tree {
            Tree::Source(sg) if self.links.is_up(on) => {
                let it = self.source(cx, sg);
                (it.could_assert(on), it.assert_tracking_desired(on), it.my_assert_metric(on))
            }
            Tree::Shared(group) if self.links.is_up(on) => {
                let it = self.group(cx, group);
                (it.could_assert(on), it.assert_tracking_desired(on), it.my_assert_metric(on))
            }
            _ => (false, false, Claim::INFINITE),
        };
        Standing { could_assert, tracking_desired, own }
    }

    /// The (*,G) machine hears of an Assert only if the (S,G) machine is in NoInfo, before and after.
    pub(super) fn receive_assert(
        &mut self,
        cx: &mut Context,
        from: NeighborId,
        Assert { group, source, metric }: Assert,
    ) -> Result<(), DropReason> {
        let (on, event) = (from.interface, Event::Assert(Claim { metric, address: from.address }));
        let (own, shared) = (Sg { group, source }.tree(), Tree::Shared(group));
        if source != ANY_SOURCE {
            self.open(own)?;
            let had_state = self.branch(own).asserts.contains_key(&on);
            let changed = self.assert_event(cx, own, on, event);
            self.review(cx, own);
            if had_state || changed {
                return Ok(());
            }
        }
        self.open(shared)?;
        self.assert_event(cx, shared, on, event);
        self.review(cx, shared);
        Ok(())
    }

    /// §4.2: a datagram came on an interface that is in its olist.
    pub(super) fn assert_for_data(&mut self, cx: &mut Context, sg: Sg, on: OwnedInterface) {
        let it = self.source(cx, sg);
        let tree = if it.state.spt_bit { sg.tree() } else { Tree::Shared(sg.group) };
        if it.olist().has(on) && self.open(tree).is_ok() {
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
        let before = self.branch(tree).asserts.get(&on).copied();
        if before.is_none() && !matches!(event, Event::Assert(_) | Event::Data(_)) {
            return false;
        }
        let Standing { could_assert, tracking_desired, own } = self.standing(cx, tree, on);
        // A router loses only to an Assert of its machine's own kind: RPT bit set for (*,G).
        let is_kin = |claim: Claim| claim.metric.rpt == matches!(tree, Tree::Shared(_));
        let is_acceptable = |claim: Claim| is_kin(claim) && claim.beats(own);
        let after = match (before, event) {
            (None | Some(Winner), Event::Assert(claim)) if could_assert && own.beats(claim) => {
                // Nobody else can forward by an AssertCancel, so there is nothing to contest.
                if before.is_none() && claim.is_infinite() && matches!(tree, Tree::Shared(_)) {
                    return false;
                }
                self.win(cx, tree, on, own, ANY_SOURCE)
            }
            (None | Some(Winner), Event::Data(source)) if could_assert => {
                self.win(cx, tree, on, own, source)
            }
            (None, Event::Assert(claim)) if tracking_desired && is_acceptable(claim) => {
                self.follow_winner(cx, tree, on);
                lose(cx, tree, on, claim)
            }

            (Some(Winner), Event::Timer) if !self.is_idle(cx, tree, on) => {
                self.win(cx, tree, on, own, ANY_SOURCE)
            }
            (Some(Winner), Event::Assert(claim)) if is_acceptable(claim) => {
                lose(cx, tree, on, claim)
            }
            (Some(Winner), Event::Review) if could_assert => before,
            (Some(Winner), Event::Review | Event::Timer) => {
                self.send_assert(cx, tree, on, Claim::INFINITE, ANY_SOURCE);
                None
            }

            (Some(Loser(winner)), Event::Assert(claim)) if claim.address == winner.address => {
                match (is_acceptable(claim), claim.beats(own) && claim.beats(winner)) {
                    (true, _) => lose(cx, tree, on, claim),
                    // The winner of (*,G) asserts for one source. That says nothing of the others.
                    (false, true) => before,
                    (false, false) => None,
                }
            }
            (Some(Loser(winner)), Event::Assert(claim)) if is_kin(claim) && claim.beats(winner) => {
                lose(cx, tree, on, claim)
            }
            (Some(Loser(winner)), Event::NeighborGone(address)) if address == winner.address => {
                None
            }
            (Some(Loser(winner)), Event::Review) if !tracking_desired || own.beats(winner) => None,
            (Some(Loser(_)), Event::Timer | Event::NotUpstream | Event::Join) => None,
            _ => before,
        };
        let Some(branch) = self.branch_mut(tree).filter(|_| after != before) else { return false };
        if let Some(state) = after {
            branch.asserts.insert(on, state);
        } else {
            branch.asserts.remove(&on);
            cx.cancel_timer(Timer::Assert(tree, on));
        }
        tree.assert(on, after).emit(cx);
        true
    }

    /// A (*,*,RP) Join never ends, so by the RFC a (*,G) assert that it led to would outlive its
    /// group. We give that one up once the group has no datagrams.
    fn is_idle(&self, cx: &Context, tree: Tree, on: OwnedInterface) -> bool {
        let Tree::Shared(group) = tree else { return false };
        self.group(cx, group).joins_rp().has(on)
            && cx.cache().entries(Default::default(), group).next().is_none()
    }

    /// Actions A1 and A3.
    fn win(
        &mut self,
        cx: &mut Context,
        tree: Tree,
        on: OwnedInterface,
        own: Claim,
        about: Source,
    ) -> Option<AssertState> {
        self.send_assert(cx, tree, on, own, about);
        cx.set_timer(
            Timer::Assert(tree, on),
            cx.length(timers::ASSERT_TIME) - cx.length(timers::ASSERT_OVERRIDE),
        );
        Some(Winner)
    }

    /// The end of action A6: the winner on RPF_interface(S) forwards from the source's tree.
    fn follow_winner(&mut self, cx: &mut Context, tree: Tree, on: OwnedInterface) {
        if let Tree::Source(sg) = tree
            && self.source(cx, sg).to_source.interface() == Some(on)
            && self.branch(tree).upstream.is_some()
        {
            self.set_spt_bit(cx, sg, true);
        }
    }

    /// An Assert(*,G) names the source whose datagram caused it, so that a router that forwards
    /// that source from its own tree can answer.
    fn send_assert(
        &mut self,
        cx: &mut Context,
        tree: Tree,
        on: OwnedInterface,
        claim: Claim,
        about: Source,
    ) {
        let (group, source) = match tree {
            Tree::Source(sg) => (sg.group, sg.source),
            Tree::Shared(group) => (group, about),
            Tree::Rp(_) => return,
        };
        self.links.multicast(
            cx,
            on,
            &Message::Assert(Assert { group, source, metric: claim.metric }),
        );
    }
}

/// Actions A2 and A6.
fn lose(cx: &mut Context, tree: Tree, on: OwnedInterface, winner: Claim) -> Option<AssertState> {
    cx.set_timer(Timer::Assert(tree, on), cx.length(timers::ASSERT_TIME));
    Some(Loser(winner))
}
