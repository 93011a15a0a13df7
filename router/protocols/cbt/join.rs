//! Joins and their acknowledgments (§2.4), rejoins (§6.1, §6.2) and loop detection (§6.3).

use std::net::IpAddr;

use router_border::{Context, Wildcard};
use router_stack::DropReason;
use router_wire::Family;
use router_wire::cbt::{Kind, Message};

use super::target::Target;
use super::{Cbt, Entry, Neighbor, Parent, Timer, Tree, limits, message, timers};

/// A join that has been received.
#[derive(Clone, Copy, Debug)]
pub(super) struct Request {
    origin: IpAddr,
    is_rejoin: bool,
    /// Its target is this router.
    is_for_us: bool,
}

impl Cbt {
    /// Whether the router has a reason of its own to be on a tree. A border router joins (*,core)
    /// if and only if another component is a wildcard receiver (interop §7).
    fn has_local_interest(&self, cx: &Context, tree: Tree) -> bool {
        cx.interest().others_want(tree.map_or(Wildcard::All, Wildcard::Group))
            || tree.is_some_and(|group| cx.interfaces().any(|link| self.joins_for(cx, link, group)))
    }

    /// Joins, moves or quits, as the router's members, children and target core require.
    pub(super) fn review_entry(&mut self, cx: &mut Context, tree: Tree) {
        let has_dependents =
            |entry: &Entry| !entry.children.is_empty() || !entry.waiting.is_empty();
        if !self.trees.get(&tree).is_some_and(has_dependents) && !self.has_local_interest(cx, tree)
        {
            self.leave_parent(cx, tree, Parent::None);
            self.trees.remove(&tree);
        } else if self.create_entry(cx, tree).is_ok() {
            match (self.target, self.trees[&tree].parent) {
                (Target::Via(_, next), parent) if parent.neighbor() == Some(next) => {}
                (Target::Via(_, next), _) => self.join_through(cx, tree, next),
                (Target::Here(_), _) => self.leave_parent(cx, tree, Parent::Root),
                (Target::None, _) => self.leave_parent(cx, tree, Parent::None),
            }
            self.answer_waiting(cx, tree, None);
        }
        self.review_notices(cx, tree);
    }

    fn create_entry(&mut self, cx: &mut Context, tree: Tree) -> Result<(), DropReason> {
        if !self.trees.contains_key(&tree) {
            let first = cx.interfaces().next();
            limits::TREES
                .admit(self.trees.len())
                .inspect_err(|why| first.into_iter().for_each(|it| cx.discard(it, *why)))?;
            self.trees.insert(tree, Entry::default());
        }
        Ok(())
    }

    /// A child that has become the next hop is flushed first (§2.6). A secondary core first
    /// acknowledges the joins for itself, so it has children, and sends a REJOIN-ACTIVE (§2.4).
    fn join_through(&mut self, cx: &mut Context, tree: Tree, next: Neighbor) {
        self.leave_parent(cx, tree, Parent::Pending(next));
        self.cancel_quit(cx, tree, next);
        if self.take_child(cx, tree, next) {
            self.send_own(cx, next, Kind::FlushTree, tree);
        }
        self.answer_waiting(cx, tree, None);
        self.send_join(cx, tree, next);
    }

    /// A router with children sends a rejoin of its own. One without passes on the join that
    /// it has been sent, if it has been sent one.
    pub(super) fn send_join(&mut self, cx: &mut Context, tree: Tree, to: Neighbor) {
        let Some(entry) = self.trees.get(&tree) else { return };
        let passed_on = entry.waiting.values().next().filter(|_| entry.children.is_empty());
        let is_rejoin = !entry.children.is_empty() || entry.waiting.values().any(|it| it.is_rejoin);
        let origin = passed_on.map_or(cx.interface(to.interface).address(), |it| it.origin);
        let kind = if is_rejoin { Kind::RejoinActive } else { Kind::ActiveJoin };
        message::send(cx, to, &self.message(kind, tree, origin));
        if entry.parent == Parent::Pending(to) {
            cx.set_timer(Timer::Join(tree), cx.length(timers::PEND_JOIN_INTERVAL));
            let timeout = cx.now() + cx.length(timers::PEND_JOIN_TIMEOUT);
            cx.set_timer_no_later(Timer::JoinTimeout, timeout);
        }
    }

    pub(super) fn repeat_join(&mut self, cx: &mut Context, tree: Tree) {
        match self.trees.get(&tree).map(|entry| entry.parent) {
            Some(Parent::Pending(to)) => self.send_join(cx, tree, to),
            Some(Parent::Resting(to)) => self.join_through(cx, tree, to),
            Some(Parent::Joined { to, checking: true }) => self.send_nactive(cx, tree, to),
            _ => {}
        }
    }

    pub(super) fn receive_join(
        &mut self,
        cx: &mut Context,
        from: Neighbor,
        join: &Message,
    ) -> Result<(), DropReason> {
        let tree = join.group;
        if tree.is_some_and(|group| cx.interface(from.interface).bounds(group)) {
            return Err(DropReason::Scope);
        }
        self.create_entry(cx, tree)?;
        self.drs.hear_join(from);
        let Some(entry) = self.trees.get_mut(&tree) else { return Ok(()) };
        if !entry.children.contains_key(&from) && !entry.waiting.contains_key(&from) {
            limits::NEIGHBORS.admit(entry.children.len() + entry.waiting.len())?;
        }
        let is_for_us = join.cores.first().is_some_and(|core| cx.is_own_address(*core));
        let is_rejoin = join.kind == Kind::RejoinActive;
        entry.waiting.insert(from, Request { origin: join.origin, is_rejoin, is_for_us });
        entry.children.entry(from).and_modify(|in_doubt| *in_doubt = false);
        cx.set_timer(Timer::Waiting(tree, from), cx.length(timers::EXPIRE_PENDING_JOIN));
        // A parent that joins its child has lost the tree.
        if entry.parent.joined() == Some(from) {
            self.set_parent(cx, tree, Parent::Pending(from));
            self.send_join(cx, tree, from);
        }
        self.review(cx, tree);
        Ok(())
    }

    /// Acknowledges what may be. A secondary core answers a join for itself before it has joined
    /// the primary (§2.4). `from_primary` is the origin of a PRIMARY-REJOIN-ACK that is passed on.
    fn answer_waiting(&mut self, cx: &mut Context, tree: Tree, from_primary: Option<IpAddr>) {
        let Some(entry) = self.trees.get_mut(&tree) else { return };
        let (parent, has_no_core) = (entry.parent, self.target == Target::None);
        let is_answered = |from: &Neighbor, request: &mut Request| {
            has_no_core
                || (parent.is_on_tree() || request.is_for_us) && parent.neighbor() != Some(*from)
        };
        let is_primary = self.cores.first().is_some_and(|core| self.target == Target::Here(*core));
        for (from, request) in entry.waiting.extract_if(.., is_answered).collect::<Vec<_>>() {
            cx.cancel_timer(Timer::Waiting(tree, from));
            let kind = match request.is_rejoin && (is_primary || from_primary.is_some()) {
                _ if has_no_core => Kind::JoinNack,
                true => Kind::PrimaryRejoinAck,
                false => Kind::JoinAck,
            };
            let origin = from_primary.unwrap_or(cx.interface(from.interface).address());
            message::send(cx, from, &self.message(kind, tree, origin));
            if !has_no_core {
                self.add_child(cx, tree, from);
            }
        }
    }

    /// An acknowledgment that nobody waits for answers a join that was repeated.
    pub(super) fn receive_ack(&mut self, cx: &mut Context, from: Neighbor, ack: &Message) {
        let tree = ack.group;
        let Some(entry) = self.trees.get_mut(&tree).filter(|it| it.parent == Parent::Pending(from))
        else {
            return;
        };
        entry.waiting.remove(&from);
        cx.cancel_timer(Timer::Waiting(tree, from));
        let from_primary = (ack.kind == Kind::PrimaryRejoinAck).then_some(ack.origin);
        let checking = !entry.children.is_empty() && from_primary.is_none();
        self.set_parent(cx, tree, Parent::Joined { to: from, checking });
        cx.set_timer(Timer::Parent(from), cx.length(timers::ECHO_TIMEOUT));
        self.answer_waiting(cx, tree, from_primary);
        if checking {
            self.send_nactive(cx, tree, from);
        } else {
            self.note_success(cx);
        }
        self.review(cx, tree);
    }

    fn note_success(&mut self, cx: &mut Context) {
        cx.cancel_timer(Timer::JoinTimeout);
        self.target.core().and_then(|core| self.failures.remove(&core));
    }

    pub(super) fn receive_nack(&mut self, cx: &mut Context, from: Neighbor, tree: Tree) {
        if self.trees.get(&tree).is_some_and(|entry| entry.parent == Parent::Pending(from)) {
            self.set_parent(cx, tree, Parent::Resting(from));
            cx.set_timer(Timer::Join(tree), cx.length(timers::PEND_JOIN_INTERVAL));
        }
    }
}

/// §6.3.
impl Cbt {
    /// It is repeated until it is answered or comes back.
    fn send_nactive(&self, cx: &mut Context, tree: Tree, to: Neighbor) {
        let nactive = self.own_message(cx, to.interface, Kind::RejoinNactive, tree);
        message::send_with_ttl(cx, to, u8::MAX, &nactive);
        cx.set_timer(Timer::Join(tree), cx.length(timers::PEND_JOIN_INTERVAL));
    }

    /// While the primary core is away, the core at the top answers in its place.
    pub(super) fn receive_nactive(
        &mut self,
        cx: &mut Context,
        from: Neighbor,
        nactive: &Message,
        ttl: u8,
    ) -> Result<(), DropReason> {
        let tree = nactive.group;
        let entry = self.trees.get(&tree).filter(|entry| entry.children.contains_key(&from));
        match entry.ok_or(DropReason::Ignored("the REJOIN-NACTIVE is not from a child"))?.parent {
            Parent::Joined { to, .. } if cx.is_own_address(nactive.origin) => {
                self.emit_change(cx, tree, "loop", Some(to));
                self.leave_parent(cx, tree, Parent::Resting(to));
                cx.set_timer(Timer::Join(tree), cx.length(timers::PEND_JOIN_INTERVAL));
                self.review(cx, tree);
            }
            Parent::Joined { to, .. } if ttl > 1 => {
                message::send_with_ttl(cx, to, ttl - 1, nactive)
            }
            Parent::Root => {
                let own = self.target.core().unwrap_or(Family::V4.unspecified());
                let ack = self.message(Kind::PrimaryNactiveAck, tree, own);
                message::send_routed(cx, nactive.origin, &ack);
            }
            _ => return Err(DropReason::Ignored("the REJOIN-NACTIVE can go no further")),
        }
        Ok(())
    }

    pub(super) fn receive_nactive_ack(&mut self, cx: &mut Context, tree: Tree) {
        if let Some(Entry { parent: Parent::Joined { checking, .. }, .. }) =
            self.trees.get_mut(&tree)
        {
            *checking = false;
            cx.cancel_timer(Timer::Join(tree));
            self.note_success(cx);
        }
    }
}
