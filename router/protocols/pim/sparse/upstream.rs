//! Sending Joins and Prunes (§4.5.4 to §4.5.7; RFC 4601 §4.5.5).

use std::net::IpAddr;
use std::time::Duration;

use router_border::Context;
use router_wire::pim::SourceEntry;

use super::downstream::Named;
use super::{Sparse, Timer};
use crate::pim::neighbor::NeighborId;
use crate::pim::outbox::List;
use crate::pim::report::{Sg, Tree};
use crate::pim::rpf::Rpf;
use crate::pim::{timers, to_holdtime};

/// The state Joined, with where the Joins go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Joined {
    /// RPF'. There is none at the tree's root, nor where the next hop does not speak PIM.
    pub neighbor: Option<NeighborId>,
    /// The RP or the source.
    root: IpAddr,
    /// RPF' is an assert's winner.
    by_assert: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// JoinDesired is true, and this is where Joins now belong.
    JoinDesired(Joined),
    JoinNotDesired,
    JoinTimer,
    /// Another router's Join to that neighbor, with its holdtime.
    SeeJoin(NeighborId, Duration),
    SeePrune(NeighborId),
    NewGenerationId(NeighborId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RptState {
    /// RPTNotJoined(G).
    NotJoined,
    Pruned,
    NotPruned,
}

impl RptState {
    pub fn name(self) -> &'static str {
        match self {
            Self::NotJoined => "not-joined",
            Self::Pruned => "pruned",
            Self::NotPruned => "not-pruned",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum RptEvent {
    /// RPTJoinDesired(G) is true, and PruneDesired(S,G,rpt) is this.
    PruneDesired(bool),
    RptJoinNotDesired,
    OverrideTimer,
    /// Another router's Prune(S,G,rpt) or Prune(S,G) to that neighbor.
    SeePrune(NeighborId),
    SeeJoin(NeighborId),
    /// RPF'(S,G,rpt) became RPF'(*,G) again.
    RpfSameAgain,
}

impl Sparse {
    /// The RP or the source: the address that stands for a tree in a Join/Prune message.
    pub(super) fn root(&self, tree: Tree) -> Option<IpAddr> {
        match tree {
            Tree::Rp(rp) => Some(rp),
            Tree::Shared(group) => self.rps.of(group),
            Tree::Source(sg) => Some(sg.source.0),
        }
    }

    pub(super) fn queue(
        &mut self,
        cx: &mut Context,
        to: Option<NeighborId>,
        list: List,
        named: Named,
    ) {
        let (groups, address, wildcard, rpt) = match named {
            Named::Tree(Tree::Rp(_), rp) => (cx.family().all_groups(), rp, true, true),
            Named::Tree(Tree::Shared(group), rp) => (group.address().into(), rp, true, true),
            Named::Tree(Tree::Source(sg), source) => {
                (sg.group.address().into(), source, false, false)
            }
            Named::Rpt(sg) => (sg.group.address().into(), sg.source.0, false, true),
        };
        let entry = SourceEntry { source: address.into(), sparse: true, wildcard, rpt };
        let holdtime = to_holdtime(cx.length(timers::JOIN_PERIOD) * 7 / 2);
        if let Some(to) = to.filter(|to| self.links.neighbor_count(to.interface) > 0) {
            self.links.outbox.add(cx, to, holdtime, list, (groups, entry));
        }
    }

    /// A Join(*,G) takes its Prune(S,G,rpt)s along (§4.5.6).
    fn send_join(&mut self, cx: &mut Context, tree: Tree, joined: Joined) {
        cx.set_timer(Timer::Join(tree), cx.length(timers::JOIN_PERIOD));
        self.queue(cx, joined.neighbor, List::Join, Named::Tree(tree, joined.root));
        if let Tree::Shared(group) = tree {
            for sg in self.sources_of(group) {
                if self.source(cx, sg).prunes_with_join() {
                    self.queue(cx, joined.neighbor, List::Prune, Named::Rpt(sg));
                }
            }
        }
    }

    /// The action "Decrease Timer to t_override".
    fn decrease_timer(&self, cx: &mut Context, timer: Timer, to: NeighborId) {
        let at = cx.now() + self.links.override_delay(cx, to.interface);
        cx.set_timer_no_later(timer, at);
    }

    pub(super) fn review_upstream(&mut self, cx: &mut Context, tree: Tree) {
        let (desired, rpf, neighbor) = match tree {
            Tree::Rp(rp) => {
                let rpf = Rpf::of_router(cx, rp);
                (self.rp_join_desired(cx, rp), rpf, self.next_neighbor(rpf))
            }
            Tree::Shared(group) => {
                let it = self.group(cx, group);
                (it.join_desired(), it.to_rp, it.rpf_neighbor())
            }
            Tree::Source(sg) => {
                let it = self.source(cx, sg);
                (it.join_desired(), it.to_source, it.rpf_neighbor())
            }
        };
        let by_assert = rpf.interface().and_then(|iif| self.tree(tree).winner(iif)).is_some();
        let joined =
            self.root(tree).filter(|_| desired).map(|root| Joined { neighbor, root, by_assert });
        if joined != self.tree(tree).upstream {
            self.upstream_event(cx, tree, joined.map_or(Event::JoinNotDesired, Event::JoinDesired));
        }
    }

    /// Figures 5 and 6.
    pub(super) fn upstream_event(&mut self, cx: &mut Context, tree: Tree, event: Event) {
        let (before, timer) = (self.tree(tree).upstream, Timer::Join(tree));
        let after = match (before, event) {
            (None, Event::JoinDesired(new)) => {
                self.send_join(cx, tree, new);
                Some(new)
            }
            (Some(old), Event::JoinNotDesired) => {
                self.queue(cx, old.neighbor, List::Prune, Named::Tree(tree, old.root));
                cx.cancel_timer(timer);
                None
            }
            (Some(old), Event::JoinDesired(new)) => {
                self.change_neighbor(cx, tree, old, new);
                Some(new)
            }
            (Some(joined), Event::JoinTimer) => return self.send_join(cx, tree, joined),
            (Some(joined), Event::SeeJoin(to, holdtime)) if joined.neighbor == Some(to) => {
                let period = cx.length(timers::JOIN_PERIOD);
                let suppressed = period * 11 / 10 + cx.random_delay(period * 3 / 10);
                return cx.extend_timer(timer, suppressed.min(holdtime));
            }
            (Some(joined), Event::SeePrune(to) | Event::NewGenerationId(to))
                if joined.neighbor == Some(to) =>
            {
                return self.decrease_timer(cx, timer, to);
            }
            _ => return,
        };
        self.tree_mut(tree).into_iter().for_each(|state| state.upstream = after);
        let neighbor = after.map(|joined| joined.neighbor);
        if neighbor != before.map(|joined| joined.neighbor) {
            let state = if after.is_some() { "joined" } else { "not-joined" };
            tree.report("upstream", state).towards(neighbor.flatten()).emit(cx);
            // A source's tree that has lost its upstream router gives way to the shared tree.
            if let (Tree::Source(sg), None) = (tree, neighbor.flatten()) {
                self.set_spt_bit(cx, sg, false);
            }
        }
    }

    /// "RPF' changes due to an Assert", and "not due to an Assert".
    fn change_neighbor(&mut self, cx: &mut Context, tree: Tree, old: Joined, new: Joined) {
        let on_one_link =
            old.neighbor.zip(new.neighbor).filter(|(a, b)| a.interface == b.interface);
        match on_one_link {
            _ if (old.neighbor, old.root) == (new.neighbor, new.root) => {}
            Some((_, to)) if old.root == new.root && (old.by_assert || new.by_assert) => {
                self.decrease_timer(cx, Timer::Join(tree), to);
            }
            _ => {
                if old.neighbor != new.neighbor {
                    self.queue(cx, old.neighbor, List::Prune, Named::Tree(tree, old.root));
                }
                self.send_join(cx, tree, new);
            }
        }
    }

    /// An entry of a Join/Prune that another router has sent to `to`.
    pub(super) fn see_entry(
        &mut self,
        cx: &mut Context,
        to: NeighborId,
        list: List,
        named: Named,
        holdtime: Duration,
    ) {
        let pruned_source = match (list, named) {
            (List::Join, Named::Tree(tree, root)) if self.root(tree) == Some(root) => {
                return self.upstream_event(cx, tree, Event::SeeJoin(to, holdtime));
            }
            (List::Join, Named::Tree(..)) => return,
            (List::Join, Named::Rpt(sg)) => {
                self.upstream_rpt_event(cx, sg, RptEvent::SeeJoin(to));
                return self.review(cx, sg.tree());
            }
            (List::Prune, Named::Tree(Tree::Source(sg), _) | Named::Rpt(sg)) => sg,
            (List::Prune, Named::Tree(tree, _)) => {
                if let Tree::Shared(group) = tree {
                    for sg in self.sources_of(group) {
                        self.upstream_event(cx, sg.tree(), Event::SeePrune(to));
                    }
                }
                return self.upstream_event(cx, tree, Event::SeePrune(to));
            }
        };
        let tree = pruned_source.tree();
        self.upstream_event(cx, tree, Event::SeePrune(to));
        // The router may be on the shared tree without ever having heard of this source. One that
        // would prune it too keeps no state for that, or two such would answer each other for ever.
        let it = self.source(cx, pruned_source);
        if it.shared.rpt_join_desired() && !it.prune_desired() && self.ensure(tree).is_ok() {
            self.review_upstream_rpt(cx, pruned_source);
            self.upstream_rpt_event(cx, pruned_source, RptEvent::SeePrune(to));
            self.review(cx, tree);
        }
    }

    pub(super) fn review_upstream_rpt(&mut self, cx: &mut Context, sg: Sg) {
        let it = self.source(cx, sg);
        let rpf_differs = it.rpf_neighbor_rpt() != it.shared.rpf_neighbor();
        let rpf_differed = it.state.rpf_differs;
        let desired = it.shared.rpt_join_desired().then(|| it.prune_desired());
        let event = desired.map_or(RptEvent::RptJoinNotDesired, RptEvent::PruneDesired);
        self.upstream_rpt_event(cx, sg, event);
        self.sources.entry(sg).and_modify(|state| state.rpf_differs = rpf_differs);
        if rpf_differed && !rpf_differs {
            self.upstream_rpt_event(cx, sg, RptEvent::RpfSameAgain);
        }
    }

    /// Figure 7.
    pub(super) fn upstream_rpt_event(&mut self, cx: &mut Context, sg: Sg, event: RptEvent) {
        use RptState::*;
        let it = self.source(cx, sg);
        let (before, neighbor, shared) =
            (it.state.upstream_rpt, it.rpf_neighbor_rpt(), it.shared.rpf_neighbor());
        let timer = Timer::Override(sg);
        let after = match (before, event) {
            // A source that is new to a tree that is already joined starts out NotPruned. If the
            // Join(*,G) is only now on its way, the outbox makes one Prune of the two.
            (NotJoined | NotPruned, RptEvent::PruneDesired(true)) => {
                self.queue(cx, neighbor, List::Prune, Named::Rpt(sg));
                cx.cancel_timer(timer);
                Pruned
            }
            (NotJoined, RptEvent::PruneDesired(false)) => NotPruned,
            (Pruned, RptEvent::PruneDesired(false)) => {
                self.queue(cx, neighbor, List::Join, Named::Rpt(sg));
                NotPruned
            }
            (Pruned | NotPruned, RptEvent::RptJoinNotDesired) => {
                cx.cancel_timer(timer);
                NotJoined
            }
            (NotPruned, RptEvent::OverrideTimer) if neighbor == shared => {
                return self.queue(cx, neighbor, List::Join, Named::Rpt(sg));
            }
            (NotPruned, RptEvent::SeePrune(to)) if neighbor == Some(to) => {
                return self.decrease_timer(cx, timer, to);
            }
            (NotPruned, RptEvent::SeeJoin(to)) if neighbor == Some(to) => {
                return cx.cancel_timer(timer);
            }
            (NotPruned, RptEvent::RpfSameAgain) => {
                return neighbor.into_iter().for_each(|to| self.decrease_timer(cx, timer, to));
            }
            _ => return,
        };
        self.sources.entry(sg).and_modify(|state| state.upstream_rpt = after);
        if [before, after].contains(&Pruned) {
            self.groups.entry(sg.group).and_modify(|group| {
                _ = if after == Pruned {
                    group.pruned.insert(sg)
                } else {
                    group.pruned.remove(&sg)
                };
            });
            sg.tree().report("upstream-rpt", after.name()).towards(neighbor).emit(cx);
        }
    }
}
