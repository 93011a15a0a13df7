//! The RP's side of source discovery (RFC 3618 §3, §6, §8). An RP hears only of the sources that
//! register with it. Another protocol of the domain can carry the news between RPs:
//!
//! - The RP announces each source of its own system, with the first datagram, for as long as
//!   Registers come. An RP that is itself the source's first-hop router registers with itself.
//! - It joins the tree of a source that another RP has announced, while the group has members.

use std::collections::BTreeSet;
use std::time::Duration;

use router_border::{Context, SourceNews};
use router_wire::Group;
use router_wire::ip::Packet;
use router_wire::pim::Register;

use super::macros::{GroupMacros, SourceMacros};
use super::{Sparse, Timer};
use crate::pim::report::Sg;
use crate::pim::rpf::Rpf;

/// The sources that register with this RP.
impl Sparse {
    /// `period` is how long the next Register may take.
    pub(super) fn note_register(&mut self, cx: &mut Context, it: &Register, period: Duration) {
        if cx.has_source_listener() {
            let sg = Sg { group: it.group, source: it.source };
            cx.set_timer(Timer::Registered(sg), period);
            self.review_own_source(cx, sg, Packet::parse_in(cx.family(), &it.datagram).ok());
        }
    }

    /// A source of another system is that system's to announce, whoever registers it here.
    pub(super) fn review_own_source(&mut self, cx: &mut Context, sg: Sg, first: Option<Packet>) {
        if !cx.has_source_listener() {
            return;
        }
        let it = self.source(cx, sg);
        let is_ours = it.is_external()
            || it.to_source != Rpf::Unreachable && !it.to_source.leaves_system(cx, sg.source.0);
        let is_active = is_ours && it.shared.is_rp() && cx.is_running(Timer::Registered(sg));
        let origin = it.shared.rp.filter(|_| is_active);
        if let Some(state) = self.sources.get_mut(&sg).filter(|it| it.is_announced != is_active) {
            state.is_announced = is_active;
            sg.tree().flag("source-active", is_active).emit(cx);
            let datagram = first.filter(|_| is_active).map(Into::into);
            cx.announce_source(SourceNews { source: sg.source, group: sg.group, origin, datagram });
        }
    }
}

/// The sources that other RPs announce.
impl Sparse {
    pub(super) fn receive_news(&mut self, cx: &mut Context, news: &SourceNews) {
        let sg = Sg { group: news.group, source: news.source };
        let is_wanted = self.source(cx, sg).is_wanted_from_other_rp();
        if is_wanted && let Err(reason) = self.ensure(sg.tree()) {
            return cx.discard_from(sg.source.0, reason);
        }
        if self.sources.contains_key(&sg) {
            self.review(cx, sg.tree());
        }
        // §8: as if it had come in a Register. If Registers do come, they have brought it.
        let it = self.source(cx, sg);
        let is_needed = is_wanted && !it.follows_source() && !cx.is_running(Timer::Registered(sg));
        let is_its =
            |it: &Packet| (it.source(), it.destination()) == (sg.source.0, sg.group.address());
        let datagram = news.datagram.as_ref().map(|it| it.view()).filter(is_its);
        if let Some((rp, datagram)) = it.shared.rp.zip(datagram).filter(|_| is_needed) {
            self.decapsulate(cx, rp, sg, datagram);
        }
    }

    /// Makes state for the group's announced sources, once it has members.
    pub(super) fn adopt_sources(&mut self, cx: &Context, group: Group) {
        let mut announced = cx.announced_sources(group).peekable();
        if announced.peek().is_some() && self.group(cx, group).wants_other_rps_sources() {
            // Those that find no room are tried again at the group's next review.
            _ = announced.try_for_each(|source| self.ensure(Sg { group, source }.tree()));
        }
    }

    /// A Join(*,*,RP) stands for groups that have no state of their own.
    pub(super) fn adopt_all_sources(&mut self, cx: &Context) {
        if !cx.has_source_listener() {
            return;
        }
        let mut groups: BTreeSet<_> = self.groups.keys().copied().collect();
        if self.rp_trees.keys().any(|rp| cx.is_own_address(*rp)) {
            groups.extend(cx.announced_flows().map(|(_, group)| group));
        }
        groups.into_iter().for_each(|group| self.adopt_sources(cx, group));
    }
}

impl GroupMacros<'_> {
    /// §3: "a (*,G) entry with a non-empty outgoing interface list".
    fn wants_other_rps_sources(&self) -> bool {
        self.is_rp() && self.rpt_join_desired()
    }
}

impl SourceMacros<'_> {
    pub fn is_known_from_other_rp(&self) -> bool {
        self.shared.cx.origin_of(self.sg.source, self.sg.group).is_some() && self.shared.is_rp()
    }

    pub fn is_wanted_from_other_rp(&self) -> bool {
        self.is_known_from_other_rp() && self.shared.wants_other_rps_sources()
    }
}
