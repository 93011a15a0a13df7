//! A border router's part: the election, the queries, and the table of the domain's groups (§6).

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use router_border::{Context, Reach, Stale, Wildcard};
use router_stack::DropReason;
use router_wire::dwr::{Kind, Query};

use super::{Membership, ROBUSTNESS, Timer, limits, send, sending_link, timers};

/// §2.3.4.
const PRIORITY: u8 = 128;
const RESPONSE_UNIT: Duration = Duration::from_millis(10);
const INTERVAL_UNIT: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(super) struct Querier {
    /// The last general query of another router, while that is the querier.
    elected: Option<Query>,
    members: BTreeSet<Membership>,
    /// The groups with members on the router's own links.
    local: BTreeSet<Wildcard>,
    /// What a leave has named, and how many more group-specific queries are to ask for it.
    leaving: BTreeMap<Membership, u8>,
    /// The time to the next general query, while that is shorter than the Query Interval.
    startup: Option<Duration>,
    /// A query of this router's own, for it to answer too.
    pub own_query: Option<(Query, Vec<Membership>)>,
}

fn own_query(cx: &Context, response: Duration) -> Query {
    Query {
        response_time: response.div_duration_f32(RESPONSE_UNIT) as u16,
        query_interval: (cx.length(timers::QUERY_INTERVAL).as_secs() / INTERVAL_UNIT.as_secs())
            as u8,
        robustness: ROBUSTNESS,
        priority: PRIORITY,
    }
}

fn response_time(query: Query) -> Duration {
    RESPONSE_UNIT * query.response_time.into()
}

/// Query Interval times Robustness Variable.
fn robust_interval(query: Query) -> Duration {
    INTERVAL_UNIT * query.query_interval.max(1).into() * query.robustness.max(1).into()
}

impl Querier {
    pub fn members(&self) -> impl Iterator<Item = Membership> {
        self.members.iter().copied()
    }

    /// Tells the other components what the domain wants (interop §3.1).
    fn publish(&self, cx: &mut Context, wildcard: Wildcard) {
        let heard = [Reach::Below, Reach::Everywhere]
            .into_iter()
            .filter(|reach| self.members.contains(&(wildcard, *reach)));
        let reach = heard.chain(self.local.contains(&wildcard).then_some(Reach::Everywhere)).max();
        cx.served().interest_mut().want_within(wildcard, reach);
        cx.refresh(wildcard.group().map_or(Stale::All, Stale::Group));
    }

    pub fn set_local(&mut self, cx: &mut Context, wildcard: Wildcard, has_members: bool) {
        let changed =
            if has_members { self.local.insert(wildcard) } else { self.local.remove(&wildcard) };
        if changed && cx.is_border() {
            self.publish(cx, wildcard);
        }
    }

    /// Reports are lost while the routes change. So the querier asks again soon after, and then at
    /// intervals that double, as IGMP's does when it starts.
    pub fn restart_queries(&mut self, cx: &mut Context) {
        if cx.is_border() {
            let soon = cx.length(timers::FAST_RESPONSE) * 2;
            self.startup = Some(soon);
            cx.set_timer_no_later(Timer::GeneralQuery, cx.now() + soon);
        }
    }

    pub fn timer(&mut self, cx: &mut Context, timer: Timer) {
        match timer {
            Timer::GeneralQuery if self.elected.is_none() => self.send_general_query(cx),
            Timer::OtherQuerier => {
                self.elected = None;
                self.send_general_query(cx);
            }
            Timer::SpecificQuery => self.send_specific_query(cx),
            Timer::Membership(membership) => self.expire(cx, membership),
            _ => {}
        }
    }

    fn query(&mut self, cx: &mut Context, response: Duration, memberships: Vec<Membership>) {
        let query = own_query(cx, response);
        send(cx, Kind::Query(query), memberships.iter().copied());
        self.own_query = Some((query, memberships));
    }

    /// §6.2.
    fn send_general_query(&mut self, cx: &mut Context) {
        let (interval, response) = (cx.length(timers::QUERY_INTERVAL), cx.length(timers::RESPONSE));
        self.startup = self.startup.map(|last| last * 2).filter(|next| *next < interval);
        self.query(cx, self.startup.map_or(response, |next| response.min(next / 4)), Vec::new());
        cx.set_timer(Timer::GeneralQuery, self.startup.unwrap_or(interval));
    }

    /// §6.1 and §6.4.
    pub fn receive_query(
        &mut self,
        cx: &mut Context,
        from: IpAddr,
        query: Query,
        named: &[Membership],
    ) {
        let domain = cx.served();
        let own = sending_link(&domain).map(|link| (PRIORITY, domain.interface(link).address()));
        if cx.is_border() && named.is_empty() && own.is_none_or(|own| (query.priority, from) < own)
        {
            self.elected = Some(query);
            cx.set_timer(Timer::OtherQuerier, robust_interval(query) + response_time(query));
        }
        self.lower_timers(cx, named, response_time(query) * query.robustness.max(1).into());
    }

    fn lower_timers(&self, cx: &mut Context, memberships: &[Membership], to: Duration) {
        for membership in memberships.iter().filter(|membership| self.members.contains(membership))
        {
            cx.set_timer_no_later(
                Timer::Membership(*membership),
                cx.now() + to + cx.length(timers::ROUND_TRIP),
            );
        }
    }

    /// §6.5.
    pub fn receive_report(
        &mut self,
        cx: &mut Context,
        memberships: &[Membership],
    ) -> Result<(), DropReason> {
        let query = self.elected.unwrap_or(own_query(cx, cx.length(timers::RESPONSE)));
        let lifetime =
            robust_interval(query) + response_time(query).max(cx.length(timers::RESPONSE)) * 2;
        for &membership in memberships.iter().filter(|_| cx.is_border()).collect::<Vec<_>>() {
            if !self.members.contains(&membership) {
                limits::GROUPS.admit(self.members.len())?;
                self.members.insert(membership);
                self.publish(cx, membership.0);
            }
            self.leaving.remove(&membership);
            cx.set_timer(Timer::Membership(membership), lifetime);
        }
        Ok(())
    }

    /// §6.3.
    pub fn receive_leave(&mut self, cx: &mut Context, memberships: &[Membership]) {
        if self.elected.is_some() || !cx.is_border() || memberships.is_empty() {
            return;
        }
        self.lower_timers(cx, memberships, cx.length(timers::FAST_RESPONSE) * ROBUSTNESS.into());
        for membership in memberships {
            if limits::GROUPS.admit(self.leaving.len()).is_ok() {
                self.leaving.insert(*membership, ROBUSTNESS);
            }
        }
        cx.set_timer(Timer::SpecificQuery, Duration::ZERO);
    }

    fn send_specific_query(&mut self, cx: &mut Context) {
        if !self.leaving.is_empty() {
            let response = cx.length(timers::FAST_RESPONSE);
            self.query(cx, response, self.leaving.keys().copied().collect());
            cx.set_timer(Timer::SpecificQuery, response);
        }
        self.leaving.retain(|_, times| {
            *times -= 1;
            *times > 0
        });
    }

    pub fn expire(&mut self, cx: &mut Context, membership: Membership) {
        cx.cancel_timer(Timer::Membership(membership));
        if self.members.remove(&membership) {
            self.publish(cx, membership.0);
        }
    }
}
