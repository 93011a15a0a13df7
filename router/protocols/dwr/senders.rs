//! The members-are-senders approximation (interop draft, section 3): a group is taken to have
//! members in the domain while a datagram from inside it keeps a cache entry alive.

use std::collections::BTreeSet;

use router_border::timers::CACHE_LIFETIME;
use router_border::{Change, Component, Context, Flow, Oif, Reach, Stale, Upstream, Wildcard};
use router_stack::Expired;
use router_stack::table::Rows;
use router_wire::Group;

use super::Timer;
use super::tables::DomainGroupRow;

#[derive(Default)]
pub(crate) struct MembersAreSenders {
    groups: BTreeSet<Group>,
}

fn has_sender(cx: &mut Context, group: Group) -> bool {
    cx.served()
        .cache()
        .entries(Default::default(), group)
        .any(|entry| entry.upstream != Upstream::External)
}

impl MembersAreSenders {
    /// A sparse protocol lets a pruned source through now and then, so a group outlasts its entry.
    fn review(&mut self, cx: &mut Context, group: Group, may_end: bool) {
        let (wildcard, is_active) = (Wildcard::Group(group), has_sender(cx, group));
        let timer = Timer::Membership((wildcard, Reach::Everywhere));
        if is_active || !may_end && self.groups.contains(&group) {
            cx.set_timer(timer, cx.length(CACHE_LIFETIME));
        }
        if is_active && self.groups.insert(group)
            || may_end && !is_active && self.groups.remove(&group)
        {
            cx.served().interest_mut().want(wildcard, is_active);
            cx.refresh(Stale::Group(group));
        }
    }
}

impl Component for MembersAreSenders {
    /// A border router has to see every sender in the domain. Nothing tells it what the parent
    /// wants, so it also takes all that starts below.
    fn start(&mut self, cx: &mut Context) {
        let is_border = cx.is_border();
        cx.interest_mut().want(Wildcard::All, is_border);
        cx.served().interest_mut().want_within(Wildcard::All, is_border.then_some(Reach::Below));
    }

    fn changed(&mut self, cx: &mut Context, change: Change) {
        if let Change::Entry(flow) = change
            && cx.is_border()
        {
            self.review(cx, flow.group, false);
        }
    }

    fn timer(&mut self, cx: &mut Context, timer: Expired) {
        if let Some(Timer::Membership((Wildcard::Group(group), _))) = timer.get() {
            self.review(cx, group, true);
        }
    }

    fn outgoing(&self, _: &Context, _: Flow, _: Upstream) -> Vec<Oif> {
        Vec::new()
    }

    fn tables(&self, cx: &Context, rows: &mut Rows) {
        rows.offer(self.groups.iter().map(|group| DomainGroupRow {
            domain: cx.domain(),
            group: Some(*group),
            origin: "sender",
            from_above: false,
            expires: None,
        }));
    }
}
