//! One echo for each parent, however many trees it is the parent on (§6, §6.1).
//!
//! Such an echo cannot show that a parent has lost one tree, as it has after a restart, or that a
//! quit or a flush went missing. So each echo carries a digest of the trees. If the two differ the
//! child repeats its joins, and the parent drops each child that no join has confirmed.

use std::collections::BTreeSet;

use router_border::Context;
use router_stack::DropReason;
use router_wire::cbt::Kind;
use router_wire::{Family, Octets};

use super::{Cbt, Entry, Neighbor, Parent, Timer, Tree, message, timers};

impl Cbt {
    fn trees_where(&self, test: impl Fn(&Entry) -> bool) -> Vec<Tree> {
        self.trees.iter().filter(|(_, entry)| test(entry)).map(|(tree, _)| *tree).collect()
    }

    fn trees_under(&self, parent: Neighbor) -> Vec<Tree> {
        self.trees_where(|entry| entry.parent.joined() == Some(parent))
    }

    fn send_echo(&self, cx: &mut Context, to: Neighbor, kind: Kind, trees: &[Tree]) {
        let mut echo = self.own_message(cx, to.interface, kind, None);
        echo.options.digest = Some(digest(trees));
        message::send(cx, to, &echo);
    }

    pub(super) fn send_echo_request(&self, cx: &mut Context, to: Neighbor) {
        self.send_echo(cx, to, Kind::EchoRequest, &self.trees_under(to));
    }

    /// To the parent, and to the equal next hops that have yet to answer (see `equal_paths`).
    pub(super) fn send_echoes(&self, cx: &mut Context) {
        let parent = self.target.next_hop().filter(|it| !self.trees_under(*it).is_empty());
        let candidates = self.candidates.silent().map(|it| message::known_as(cx, it));
        for to in candidates.chain(parent).collect::<BTreeSet<_>>() {
            self.send_echo_request(cx, to);
        }
    }

    pub(super) fn receive_echo_request(
        &mut self,
        cx: &mut Context,
        from: Neighbor,
        theirs: Option<u32>,
    ) -> Result<(), DropReason> {
        let trees = self.trees_where(|entry| entry.children.contains_key(&from));
        if trees.is_empty() && theirs.is_none() {
            return Err(DropReason::Ignored("the echo request is not from a child"));
        }
        self.send_echo(cx, from, Kind::EchoReply, &trees);
        if trees.is_empty() {
            return Ok(());
        }
        cx.set_timer(Timer::Child(from), cx.length(timers::CHILD_EXPIRE));
        let in_doubt = theirs.is_some_and(|theirs| theirs != digest(&trees));
        if in_doubt != cx.is_running(Timer::Doubt(from)) {
            self.trees
                .values_mut()
                .filter_map(|it| it.children.get_mut(&from))
                .for_each(|it| *it = in_doubt);
            match in_doubt {
                true => cx.set_timer(Timer::Doubt(from), cx.length(timers::ECHO_TIMEOUT)),
                false => cx.cancel_timer(Timer::Doubt(from)),
            }
        }
        Ok(())
    }

    pub(super) fn drop_doubtful(&mut self, cx: &mut Context, child: Neighbor) {
        for tree in self.trees_where(|entry| entry.children.get(&child) == Some(&true)) {
            self.remove_child(cx, tree, child);
        }
    }

    pub(super) fn receive_echo_reply(
        &mut self,
        cx: &mut Context,
        from: Neighbor,
        theirs: Option<u32>,
    ) {
        let trees = self.trees_under(from);
        if !trees.is_empty() {
            cx.set_timer(Timer::Parent(from), cx.length(timers::ECHO_TIMEOUT));
        }
        if theirs.is_some_and(|theirs| theirs != digest(&trees)) {
            trees.into_iter().for_each(|tree| self.send_join(cx, tree, from));
        }
        self.hear_from_candidate(cx, from);
    }

    /// CBT-ECHO-TIMEOUT has passed. The router rejoins, for itself and all below it.
    pub(super) fn lose_parent(&mut self, cx: &mut Context, parent: Neighbor) {
        for tree in self.trees_under(parent) {
            self.set_parent(cx, tree, Parent::None);
            self.review(cx, tree);
        }
    }
}

/// FNV-1a, over the addresses of the groups in order.
fn digest(trees: &[Tree]) -> u32 {
    let bytes = trees
        .iter()
        .flat_map(|tree| tree.map_or(Family::V4.unspecified(), |it| it.address()).octets());
    bytes.fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}
