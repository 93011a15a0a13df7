//! Changes to an entry's parent and children, and the quits and flushes that go with them (§2.6).

use router_border::Context;
use router_wire::cbt::Kind;

use super::{Cbt, Neighbor, Parent, Timer, Tree, limits, timers};

/// §6.3.
const QUITS: u8 = 3;

impl Cbt {
    pub(super) fn set_parent(&mut self, cx: &mut Context, tree: Tree, parent: Parent) {
        if let Some(entry) = self.trees.get_mut(&tree).filter(|entry| entry.parent != parent) {
            entry.parent = parent;
            cx.cancel_timer(Timer::Join(tree));
            self.emit_change(cx, tree, parent.name(), parent.neighbor());
        }
    }

    /// The parent is forgotten as soon as the quit is sent. A pending join is taken back too.
    pub(super) fn leave_parent(&mut self, cx: &mut Context, tree: Tree, next: Parent) {
        if let Some(Parent::Pending(to) | Parent::Joined { to, .. }) =
            self.trees.get(&tree).map(|it| it.parent)
        {
            let repeats = limits::TREES.admit(self.quits.len()).is_ok();
            self.quits.insert((tree, to), if repeats { QUITS } else { 1 });
            self.repeat_quit(cx, tree, to);
        }
        self.set_parent(cx, tree, next);
    }

    pub(super) fn repeat_quit(&mut self, cx: &mut Context, tree: Tree, parent: Neighbor) {
        let Some(left) = self.quits.remove(&(tree, parent)) else { return };
        self.send_own(cx, parent, Kind::QuitRequest, tree);
        if left > 1 {
            self.quits.insert((tree, parent), left - 1);
            cx.set_timer(Timer::Quit(tree, parent), cx.length(timers::PEND_QUIT_INTERVAL));
        }
    }

    pub(super) fn cancel_quit(&mut self, cx: &mut Context, tree: Tree, parent: Neighbor) {
        self.quits.remove(&(tree, parent));
        cx.cancel_timer(Timer::Quit(tree, parent));
    }

    pub(super) fn receive_quit(&mut self, cx: &mut Context, from: Neighbor, tree: Tree) {
        self.send_own(cx, from, Kind::QuitAck, tree);
        self.remove_child(cx, tree, from);
    }

    pub(super) fn add_child(&mut self, cx: &mut Context, tree: Tree, child: Neighbor) {
        cx.set_timer(Timer::Child(child), cx.length(timers::CHILD_EXPIRE));
        let entry = self.trees.get_mut(&tree);
        if entry.is_some_and(|entry| entry.children.insert(child, false).is_none()) {
            self.emit_change(cx, tree, "child", Some(child));
        }
    }

    /// Returns whether it was a child.
    pub(super) fn take_child(&mut self, cx: &mut Context, tree: Tree, child: Neighbor) -> bool {
        let was =
            self.trees.get_mut(&tree).and_then(|entry| entry.children.remove(&child)).is_some();
        if was {
            self.emit_change(cx, tree, "child-gone", Some(child));
        }
        was
    }

    /// Also forgets a join of its that waits.
    pub(super) fn remove_child(&mut self, cx: &mut Context, tree: Tree, child: Neighbor) {
        let waited = self.trees.get_mut(&tree).and_then(|entry| entry.waiting.remove(&child));
        cx.cancel_timer(Timer::Waiting(tree, child));
        if self.take_child(cx, tree, child) || waited.is_some() {
            self.review(cx, tree);
        }
    }

    pub(super) fn drop_children(&mut self, cx: &mut Context, is_gone: impl Fn(Neighbor) -> bool) {
        let all = self.trees.iter().flat_map(|(tree, entry)| {
            entry.children.keys().chain(entry.waiting.keys()).map(|child| (*tree, *child))
        });
        for (tree, child) in all.filter(|(_, child)| is_gone(*child)).collect::<Vec<_>>() {
            self.remove_child(cx, tree, child);
        }
    }

    fn flush_children(&mut self, cx: &mut Context, tree: Tree) {
        let children = self.trees.get(&tree).into_iter().flat_map(|entry| entry.children.keys());
        for child in children.copied().collect::<Vec<_>>() {
            self.take_child(cx, tree, child);
            self.send_own(cx, child, Kind::FlushTree, tree);
        }
    }

    /// The review joins again if the router has members.
    pub(super) fn receive_flush(&mut self, cx: &mut Context, from: Neighbor, tree: Tree) {
        if self.trees.get(&tree).is_some_and(|entry| entry.parent.joined() == Some(from)) {
            self.flush_children(cx, tree);
            self.set_parent(cx, tree, Parent::None);
            self.review(cx, tree);
        }
    }

    /// For a router that stops.
    pub(super) fn tear_down(&mut self, cx: &mut Context, tree: Tree) {
        self.flush_children(cx, tree);
        self.leave_parent(cx, tree, Parent::None);
    }
}
