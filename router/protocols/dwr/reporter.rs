//! What a router says of its members, asked (§4.1) and unasked (§5).

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use router_border::{Context, Reach, Wildcard};
use router_wire::dwr::{Kind, Query};

use super::{Membership, ROBUSTNESS, Reports, Timer, send, timers};

#[derive(Default)]
pub(super) struct Reporter {
    /// What the queries since the last answer have asked for.
    asked: BTreeSet<Wildcard>,
    asked_for_all: bool,
    /// What has changed, and how many more times that is to be reported.
    changes: BTreeMap<Membership, u8>,
}

impl Reports {
    pub(super) fn review(&mut self, cx: &mut Context, wildcard: Wildcard) {
        let domain = cx.served();
        if wildcard.group().is_some_and(|group| group.is_link_local() || group.is_domain_scoped()) {
            return;
        }
        let has_members =
            |group| domain.interfaces().any(|link| domain.members().exist(link, group));
        let is_local = wildcard.group().is_some_and(has_members);
        let reach = if is_local {
            Some(Reach::Everywhere)
        } else {
            domain.interest().others_reach(wildcard)
        };
        // A border router does not hear its own reports, but has to know its own members too.
        self.querier.set_local(cx, wildcard, is_local);
        let before = match reach {
            Some(reach) => self.own.insert(wildcard, reach),
            None => self.own.remove(&wildcard),
        };
        if before != reach {
            let memberships = before.into_iter().chain(reach).map(|reach| (wildcard, reach));
            self.reporter.changes.extend(memberships.map(|membership| (membership, ROBUSTNESS)));
            cx.set_timer(Timer::Unsolicited, Duration::ZERO);
        }
    }

    /// Each is sent twice, since nothing acknowledges it and the next query may be minutes away.
    pub(super) fn send_unsolicited(&mut self, cx: &mut Context) {
        let holds = |(wildcard, reach): &Membership| self.own.get(wildcard) == Some(reach);
        let (joined, left): (Vec<_>, Vec<_>) =
            self.reporter.changes.keys().copied().partition(holds);
        self.querier.receive_leave(cx, &left);
        for (kind, memberships) in [(Kind::Report, joined), (Kind::NonAuthoritativeLeave, left)] {
            send(cx, kind, memberships);
        }
        self.reporter.changes.retain(|_, times| {
            *times -= 1;
            *times > 0
        });
        if !self.reporter.changes.is_empty() {
            cx.set_timer(Timer::Unsolicited, cx.length(timers::FAST_RESPONSE));
        }
    }

    pub(super) fn leave_everything(&mut self, cx: &mut Context) {
        send(cx, Kind::NonAuthoritativeLeave, std::mem::take(&mut self.own));
    }

    /// §4.1.1.
    pub(super) fn receive_query(&mut self, cx: &mut Context, query: Query, named: &[Membership]) {
        let asked = named.iter().map(|(wildcard, _)| *wildcard);
        self.reporter.asked.extend(asked.filter(|wildcard| self.own.contains_key(wildcard)));
        self.reporter.asked_for_all |= named.is_empty();
        let delay = cx.random_delay(Duration::from_millis(10) * query.response_time.into());
        cx.set_timer_no_later(Timer::Answer, cx.now() + delay);
    }

    /// §4.1.2.
    pub(super) fn answer(&mut self, cx: &mut Context) {
        let Reporter { asked, asked_for_all, .. } = &mut self.reporter;
        let (asked, all) = (std::mem::take(asked), std::mem::take(asked_for_all));
        let memberships = self.own.iter().filter(|(wildcard, _)| all || asked.contains(wildcard));
        send(cx, Kind::Report, memberships.map(|(wildcard, reach)| (*wildcard, *reach)));
    }
}
