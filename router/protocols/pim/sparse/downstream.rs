//! Receiving Joins and Prunes (§4.5.1 to §4.5.3; RFC 4601 §4.5.1).

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::time::Duration;

use router_border::{Context, OwnedInterface};
use router_stack::{DropReason, is_routable};
use router_wire::pim::JoinPrune;
use router_wire::{Family, Group, Source};

use super::{Sparse, Timer, assert};
use crate::pim::from_holdtime;
use crate::pim::neighbor::NeighborId;
use crate::pim::outbox::{self, Entry, List, only_address};
use crate::pim::report::{Sg, Tree};

/// Of (*,*,RP), (*,G) or (S,G), on an interface that is not in NoInfo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Join,
    /// Another router on the LAN may still override the prune.
    PrunePending,
}

/// Of (S,G,rpt), on an interface that is not in NoInfo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RptState {
    Prune,
    PrunePending,
    /// These two last from a Join(*,G) until the end of its message.
    PruneTmp,
    PrunePendingTmp,
}

impl State {
    pub fn name(state: Option<Self>) -> &'static str {
        match state {
            None => "no-info",
            Some(Self::Join) => "joined",
            Some(Self::PrunePending) => "prune-pending",
        }
    }
}

impl RptState {
    pub fn prunes(&self) -> bool {
        matches!(self, Self::Prune | Self::PruneTmp)
    }

    pub fn name(state: Option<Self>) -> &'static str {
        state.map_or("no-info", |state| if state.prunes() { "pruned" } else { "prune-pending" })
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// These two come with their holdtime.
    Join(Duration),
    Prune(Duration),
    PrunePendingTimer,
    /// An interface that goes down has the same effect.
    ExpiryTimer,
    /// These two are for (S,G,rpt) alone.
    JoinOfGroup,
    EndOfMessage,
}

/// What a source list entry names (§4.9.5.1).
#[derive(Clone, Copy, Debug)]
pub(super) enum Named {
    /// With the tree's root: its RP, or its source.
    Tree(Tree, IpAddr),
    Rpt(Sg),
}

impl Named {
    /// Each autonomous system has shared trees of its own, but for those of an embedded RP.
    fn may_cross_peering(self) -> bool {
        match self {
            Self::Tree(Tree::Source(_), _) => true,
            Self::Tree(Tree::Shared(group), _) | Self::Rpt(Sg { group, .. }) => group.embeds_rp(),
            Self::Tree(Tree::Rp(_), _) => false,
        }
    }
}

fn named((groups, entry): Entry) -> Option<Named> {
    let root = only_address(entry.source).filter(|it| is_routable(*it))?;
    if groups == Family::of(root).all_groups() {
        return (entry.wildcard && entry.rpt).then_some(Named::Tree(Tree::Rp(root), root));
    }
    let group = Group::new(only_address(groups)?).filter(|it| !it.is_link_local())?;
    let sg = Sg { group, source: Source(root) };
    match (entry.wildcard, entry.rpt) {
        (false, false) => Some(Named::Tree(sg.tree(), root)),
        _ if group.is_source_specific() => None,
        (true, true) => Some(Named::Tree(Tree::Shared(group), root)),
        (false, true) => Some(Named::Rpt(sg)),
        (true, false) => None,
    }
}

impl Sparse {
    /// An entry that is refused does not keep the others from counting.
    pub(super) fn receive_join_prune(
        &mut self,
        cx: &mut Context,
        from: NeighborId,
        lists: &JoinPrune,
    ) -> Result<(), DropReason> {
        let (holdtime, on) = (from_holdtime(lists.holdtime), from.interface);
        let target = NeighborId { address: lists.upstream_neighbor, ..from };
        let (mut changed, mut joined, mut result) = (BTreeSet::new(), BTreeSet::new(), Ok(()));
        for (list, entry) in outbox::entries(lists) {
            let outcome = match named(entry) {
                None => Err(DropReason::Ignored("an entry of a Join/Prune names no tree")),
                Some(named) if cx.interface(on).peering && !named.may_cross_peering() => {
                    Err(DropReason::Ignored("a shared tree does not cross a peering"))
                }
                Some(named) if !outbox::is_for_us(cx, from, lists) => {
                    self.see_entry(cx, target, list, named, holdtime);
                    Ok(None)
                }
                Some(named) => self.receive_entry(cx, on, (list, holdtime), named, &mut joined),
            };
            match outcome {
                Ok(tree) => changed.extend(tree),
                Err(reason) => result = Err(reason),
            }
        }
        for sg in joined.into_iter().flat_map(|group| self.sources_of(group)).collect::<Vec<_>>() {
            changed.extend(self.rpt_event(cx, sg, on, Event::EndOfMessage).then_some(sg.tree()));
        }
        changed.into_iter().for_each(|tree| self.review(cx, tree));
        result
    }

    /// Returns the tree, if it has to be reviewed. `joined` gathers the groups of Join(*,G)s.
    fn receive_entry(
        &mut self,
        cx: &mut Context,
        on: OwnedInterface,
        (list, holdtime): (List, Duration),
        named: Named,
        joined: &mut BTreeSet<Group>,
    ) -> Result<Option<Tree>, DropReason> {
        let event = if list == List::Join { Event::Join(holdtime) } else { Event::Prune(holdtime) };
        let (tree, changed) = match (named, list) {
            (Named::Rpt(sg), _) => {
                if list == List::Prune {
                    self.ensure(sg.tree())?;
                }
                (sg.tree(), self.rpt_event(cx, sg, on, event))
            }
            (Named::Tree(tree, _), List::Prune) => {
                (tree, self.downstream_event(cx, tree, on, event))
            }
            (Named::Tree(tree, root), List::Join) => {
                if let Tree::Shared(group) = tree {
                    // A router that has yet to learn of any RP keeps the Join for when it does.
                    if self.rps.of(group).is_some_and(|rp| rp != root) {
                        return Err(DropReason::Ignored("a Join(*,G) names another RP than ours"));
                    }
                    if joined.insert(group) {
                        for sg in self.sources_of(group) {
                            self.rpt_event(cx, sg, on, Event::JoinOfGroup);
                        }
                    }
                }
                self.ensure(tree)?;
                let resumes = self.assert_event(cx, tree, on, assert::Event::Join);
                (tree, self.downstream_event(cx, tree, on, event) || resumes)
            }
        };
        Ok(changed.then_some(tree))
    }

    /// Figures 2 and 3. Returns whether the state changed.
    pub(super) fn downstream_event(
        &mut self,
        cx: &mut Context,
        tree: Tree,
        on: OwnedInterface,
        event: Event,
    ) -> bool {
        let before = self.tree(tree).downstream.get(&on).copied();
        let (expiry, pending) = (Timer::Expiry(tree, on), Timer::PrunePending(tree, on));
        let after = match (before, event) {
            (_, Event::Join(holdtime)) => {
                cx.cancel_timer(pending);
                cx.extend_timer(expiry, holdtime);
                Some(State::Join)
            }
            (Some(State::Join), Event::Prune(_)) => {
                cx.set_timer(pending, self.links.prune_pending_time(cx, on));
                Some(State::PrunePending)
            }
            (Some(State::PrunePending), Event::PrunePendingTimer) => {
                if self.links.neighbor_count(on) > 1 {
                    // The PruneEcho, in case a router that would override missed the Prune.
                    let own = NeighborId { interface: on, address: cx.interface(on).link_address };
                    self.root(tree).into_iter().for_each(|root| {
                        self.queue(cx, Some(own), List::Prune, Named::Tree(tree, root))
                    });
                }
                None
            }
            (_, Event::ExpiryTimer) => None,
            _ => before,
        };
        let Some(stored) = self.tree_mut(tree).filter(|_| after != before) else { return false };
        if let Some(state) = after {
            stored.downstream.insert(on, state);
        } else {
            stored.downstream.remove(&on);
            [expiry, pending].into_iter().for_each(|timer| cx.cancel_timer(timer));
        }
        tree.report("downstream", State::name(after)).on(on).emit(cx);
        true
    }

    /// Figure 4. Returns whether the state changed, other than into or out of a transient one.
    pub(super) fn rpt_event(
        &mut self,
        cx: &mut Context,
        sg: Sg,
        on: OwnedInterface,
        event: Event,
    ) -> bool {
        use RptState::*;
        let Some(states) = self.sources.get_mut(&sg).map(|it| &mut it.downstream_rpt) else {
            return false;
        };
        let before = states.remove(&on);
        let (expiry, pending) = (Timer::RptExpiry(sg, on), Timer::RptPrunePending(sg, on));
        let after = match (before, event) {
            (None, Event::Prune(holdtime)) => {
                cx.set_timer(expiry, holdtime);
                match self.links.prune_pending_time(cx, on) {
                    // Not even the next datagram may find it pending, and cause an Assert.
                    Duration::ZERO => Some(Prune),
                    time => {
                        cx.set_timer(pending, time);
                        Some(PrunePending)
                    }
                }
            }
            (Some(Prune), Event::JoinOfGroup) => Some(PruneTmp),
            (Some(PrunePending), Event::JoinOfGroup) => Some(PrunePendingTmp),
            (Some(Prune | PruneTmp), Event::Prune(holdtime)) => {
                cx.extend_timer(expiry, holdtime);
                Some(Prune)
            }
            (Some(PrunePendingTmp), Event::Prune(holdtime)) => {
                cx.extend_timer(expiry, holdtime);
                Some(PrunePending)
            }
            (Some(PrunePending), Event::PrunePendingTimer) => Some(Prune),
            (Some(Prune | PrunePending), Event::Join(_) | Event::ExpiryTimer)
            | (Some(PruneTmp | PrunePendingTmp), Event::EndOfMessage) => {
                [expiry, pending].into_iter().for_each(|timer| cx.cancel_timer(timer));
                None
            }
            _ => before,
        };
        states.extend(after.map(|state| (on, state)));
        let changed = RptState::name(after) != RptState::name(before);
        if changed {
            sg.tree().report("downstream-rpt", RptState::name(after)).on(on).emit(cx);
        }
        changed
    }
}
