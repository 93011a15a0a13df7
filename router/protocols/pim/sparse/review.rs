//! Many of the RFC's events are "some macro becomes true" or "RPF' changes". Almost any input can
//! cause them, so no handler raises them itself. Instead a review follows each input: it works the
//! macros out again, raises an event for each that has changed, and deletes state no longer needed.

use std::collections::BTreeSet;
use std::net::IpAddr;

use router_border::{Context, Stale, Wildcard};
use router_wire::Group;

use super::{Sparse, Timer, assert, downstream};
use crate::pim::event;
use crate::pim::report::{Sg, Tree};
use crate::pim::rpf::Rpf;

impl Sparse {
    /// Reviews a tree, and all that inherit from it.
    pub(super) fn review(&mut self, cx: &mut Context, tree: Tree) {
        match tree {
            Tree::Rp(_) => self.review_everything(cx),
            Tree::Shared(group) => {
                self.adopt_sources(cx, group);
                self.review_group(cx, group, &self.sources_of(group));
                cx.refresh(Stale::Group(group));
            }
            Tree::Source(sg) => {
                self.review_group(cx, sg.group, &[sg]);
                sg.refresh(cx);
            }
        }
    }

    pub(super) fn review_everything(&mut self, cx: &mut Context) {
        let rps: BTreeSet<_> = self.rps.addresses().chain(self.rp_trees.keys().copied()).collect();
        rps.into_iter().for_each(|rp| self.review_rp(cx, rp));
        self.adopt_all_sources(cx);
        for group in self.groups.keys().copied().collect::<Vec<_>>() {
            self.review_group(cx, group, &self.sources_of(group));
        }
        cx.refresh(Stale::All);
    }

    fn review_rp(&mut self, cx: &mut Context, rp: IpAddr) {
        let tree = Tree::Rp(rp);
        if self.ensure(tree).is_ok() {
            self.review_interfaces(cx, tree, Rpf::of_router(cx, rp));
            self.review_upstream(cx, tree);
        }
        if self.tree(tree).is_empty() {
            self.rp_trees.remove(&rp);
        }
    }

    /// The Join(*,G) comes last, since it carries what the sources have decided.
    fn review_group(&mut self, cx: &mut Context, group: Group, sources: &[Sg]) {
        let (tree, rp) = (Tree::Shared(group), self.rps.of(group));
        let Some(state) = self.groups.get_mut(&group) else { return };
        let is_new_rp = std::mem::replace(&mut state.rp, rp) != rp;
        let had_asserts = state.tree.asserts.len();
        self.review_interfaces(cx, tree, self.group(cx, group).to_rp);
        self.review_asserts(cx, tree);
        let all = (self.tree(tree).asserts.len() != had_asserts).then(|| {
            self.adopt_sources(cx, group);
            self.sources_of(group)
        });
        for sg in all.as_deref().unwrap_or(sources) {
            self.review_source(cx, *sg);
        }
        self.review_upstream(cx, tree);
        let is_needed = !self.tree(tree).is_empty()
            || self.sources.range(Sg::all_of(group)).next().is_some()
            || cx.interest().others_want(Wildcard::Group(group))
            || self.links.interfaces().any(|link| cx.members().exist(link, group));
        if !is_needed {
            self.groups.remove(&group);
        } else if is_new_rp {
            cx.emit(event::RpChanged { domain: cx.domain(), group, rp });
        }
        if all.is_some() {
            cx.refresh(Stale::Group(group));
        }
    }

    fn review_source(&mut self, cx: &mut Context, sg: Sg) {
        let (tree, rpf) = (sg.tree(), Rpf::of_source(cx, sg.source));
        let Some(state) = self.sources.get(&sg) else { return };
        // The SPT bit of an external source says nothing of a tree inside the domain.
        let has_moved_in = state.tree.rpf == Rpf::Here && rpf != Rpf::Here;
        for on in state.downstream_rpt.keys().copied().collect::<Vec<_>>() {
            if !self.links.is_up(on) {
                self.rpt_event(cx, sg, on, downstream::Event::ExpiryTimer);
            }
        }
        if has_moved_in {
            self.set_spt_bit(cx, sg, false);
        }
        self.review_interfaces(cx, tree, rpf);
        self.review_register(cx, sg);
        self.review_announcement(cx, sg);
        self.review_own_source(cx, sg, None);
        // Each round can only end asserts, so there are few.
        loop {
            self.review_upstream(cx, tree);
            let it = self.source(cx, sg);
            if it.is_external() {
                let is_set = it.is_alive() && it.state.tree.upstream.is_some();
                self.set_spt_bit(cx, sg, is_set);
            }
            if !self.review_asserts(cx, tree) {
                break;
            }
        }
        self.review_upstream_rpt(cx, sg);
        self.forget_if_idle(cx, sg);
    }

    /// Follows interfaces that have gone down, and a change of RPF interface.
    fn review_interfaces(&mut self, cx: &mut Context, tree: Tree, rpf: Rpf) {
        let Some(state) = self.tree_mut(tree) else { return };
        let old_iif = std::mem::replace(&mut state.rpf, rpf).interface();
        for on in state.downstream.keys().copied().collect::<Vec<_>>() {
            if !self.links.is_up(on) {
                self.downstream_event(cx, tree, on, downstream::Event::ExpiryTimer);
            }
        }
        if let Some(on) = old_iif.filter(|_| old_iif != rpf.interface()) {
            self.assert_event(cx, tree, on, assert::Event::NotUpstream);
        }
    }

    /// Returns whether any has ended.
    fn review_asserts(&mut self, cx: &mut Context, tree: Tree) -> bool {
        let interfaces: Vec<_> = self.tree(tree).asserts.keys().copied().collect();
        let ended = |on: &_| self.assert_event(cx, tree, *on, assert::Event::Review);
        interfaces.into_iter().filter(ended).count() > 0
    }

    fn forget_if_idle(&mut self, cx: &mut Context, sg: Sg) {
        let it = self.source(cx, sg);
        let channel = Wildcard::Channel(sg.group, sg.source);
        let is_listed = |link| cx.members().filter(link, sg.group).sources().contains(&sg.source);
        let is_needed = !it.state.tree.is_empty()
            || !it.state.downstream_rpt.is_empty()
            || it.state.pmbr.is_some()
            || it.entry.is_some()
            || it.is_alive()
            || it.is_wanted_from_other_rp()
            || cx.is_running(Timer::Registered(sg))
            || cx.is_running(Timer::Override(sg))
            || cx.interest().others_want(channel)
            || self.links.interfaces().any(is_listed);
        // No RP knows of a source-specific source, so it has to be asked for by name.
        if sg.group.is_source_specific() {
            let is_wanted = it.is_external() && it.state.tree.upstream.is_some();
            cx.interest_mut().want(channel, is_wanted);
        }
        if !is_needed {
            self.sources.remove(&sg);
            self.groups.entry(sg.group).and_modify(|group| _ = group.pruned.remove(&sg));
        }
    }
}
