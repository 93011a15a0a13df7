//! Which router on a link is the querier (§6.6.2), and what the others take from it.

use std::net::IpAddr;
use std::time::Duration;

use router_stack::{InterfaceId, Owner, Stack, Time};
use router_wire::Group;
use router_wire::igmp::{Query, Version, response_unit};

use super::record::OlderVersions;
use super::{ROBUSTNESS, event, timers};

/// A version 1 host takes up to this long to answer, whatever the query says (RFC 1112).
const V1_RESPONSE_TIME: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Timer {
    GeneralQuery,
    OtherQuerierPresent,
}

pub(crate) struct Election {
    interface: InterfaceId,
    /// `None` while this router is the querier.
    other_querier: Option<IpAddr>,
    older_queriers: OlderVersions,
    /// Both are adopted from the querier (§4.1.6, §4.1.7).
    pub(super) robustness: u8,
    pub(super) query_interval: Duration,
    startup_queries_left: u8,
    started: Time,
    /// This router loses to any other, whatever its address.
    standby: bool,
    /// The last router to advertise itself (RFC 4286), and until when it counts as alive.
    other_router: Option<(IpAddr, Time)>,
}

impl Election {
    pub(super) fn start(stack: &mut Stack, interface: InterfaceId) -> Self {
        let election = Self {
            interface,
            other_querier: None,
            older_queriers: OlderVersions::default(),
            robustness: ROBUSTNESS,
            query_interval: stack.env.length(timers::QUERY_INTERVAL),
            startup_queries_left: ROBUSTNESS,
            started: stack.env.now(),
            standby: false,
            other_router: None,
        };
        stack.env.set_timer(election.key(Timer::GeneralQuery), Duration::ZERO);
        election
    }

    fn key(&self, timer: Timer) -> (Owner, super::Timer) {
        super::Timer::Election(timer).on(self.interface)
    }

    pub fn is_querier(&self) -> bool {
        self.other_querier.is_none()
    }

    pub fn querier(&self, stack: &Stack) -> IpAddr {
        self.other_querier.unwrap_or(stack.interface(self.interface).link_address)
    }

    /// The oldest version on the link (§6.6.2), or the configured one (§7.3.1).
    pub fn version(&self, stack: &Stack) -> Version {
        stack.interface(self.interface).igmp.min(self.older_queriers.oldest(stack.env.now()))
    }

    /// Whether another querier has had time to answer this router's first query.
    pub(super) fn is_settled(&self, stack: &Stack) -> bool {
        stack.env.now() - self.started >= stack.env.length(timers::LAST_MEMBER_INTERVAL) * 2
    }

    /// The Group Membership Interval (§8.4) for members of this version.
    pub(super) fn membership_interval(&self, stack: &Stack, version: Version) -> Duration {
        let slowest = if version == Version::V1 { V1_RESPONSE_TIME } else { Duration::ZERO };
        self.query_interval * self.robustness.into()
            + stack.env.length(timers::QUERY_RESPONSE).max(slowest)
    }

    pub(super) fn query(
        &self,
        stack: &Stack,
        group: Option<Group>,
        max_response: Duration,
    ) -> Query {
        let unit = response_unit(stack.family());
        Query {
            version: self.version(stack),
            group,
            max_response: unit * (max_response.as_millis() / unit.as_millis()) as u32,
            robustness: self.robustness,
            query_interval: self.query_interval.as_secs_f64().ceil() as u16,
            ..Query::default()
        }
    }

    /// The lowest address wins. In MLD it is the link-local one.
    pub(super) fn receive_query(&mut self, stack: &mut Stack, sender: IpAddr, query: &Query) {
        let (now, own) = (stack.env.now(), stack.interface(self.interface));
        let (own_address, interface) = (own.link_address, own.name.clone());
        if query.group.is_none() {
            if query.version < self.version(stack) {
                stack.env.emit(event::OlderQuerier {
                    interface,
                    sender,
                    version: query.version.number_in(stack.family()),
                });
            }
            self.older_queriers
                .heard(query.version, now + self.membership_interval(stack, Version::V3));
        }
        if sender < own_address || self.standby {
            self.adopt(stack, query.robustness, query.query_interval);
            self.yield_to(stack, sender);
        } else if self.is_querier() && query.group.is_none() {
            // Until the other querier hears us it also forwards to an IGMP-only link, so every
            // datagram there comes twice. Do not leave it so for a whole Query Interval.
            let soon = now + stack.env.length(timers::LAST_MEMBER_INTERVAL);
            stack.env.queue.set_no_later(self.key(Timer::GeneralQuery), soon);
        }
    }

    /// NeighborDeadInterval is three of the sender's intervals (RFC 4286 §3.1.5).
    pub(super) fn receive_advertisement(
        &mut self,
        stack: &mut Stack,
        sender: IpAddr,
        interval: u8,
    ) {
        self.other_router =
            Some((sender, stack.env.now() + Duration::from_secs(3 * u64::from(interval))));
        if self.standby && self.is_querier() {
            self.yield_to(stack, sender);
        }
    }

    /// Only the querier forwards to an IGMP-only link, so a router that has nothing to forward
    /// falls silent, and another takes over as if it had crashed.
    pub fn stand_by(&mut self, stack: &mut Stack, standby: bool) {
        if std::mem::replace(&mut self.standby, standby) == standby {
            return;
        }
        let other_router = self.other_router.filter(|(_, until)| stack.env.now() < *until);
        match (standby, self.other_querier, other_router) {
            (true, None, Some((other, _))) => self.yield_to(stack, other),
            (false, Some(querier), _) if querier > stack.interface(self.interface).link_address => {
                self.take_over(stack)
            }
            // One query makes the querier yield, if it is standing by itself.
            (false, Some(_), _) => {
                stack.env.set_timer(self.key(Timer::GeneralQuery), Duration::ZERO)
            }
            _ => {}
        }
    }

    /// Zero stands for this router's own value.
    fn adopt(&mut self, stack: &Stack, robustness: u8, interval: u16) {
        self.robustness = if robustness == 0 { ROBUSTNESS } else { robustness };
        self.query_interval = match interval {
            0 => stack.env.length(timers::QUERY_INTERVAL),
            seconds => Duration::from_secs(seconds.into()),
        };
    }

    fn yield_to(&mut self, stack: &mut Stack, other: IpAddr) {
        // §8.5. One who yields to a higher address waits longer, so that the other moves first.
        let rounds = u32::from(self.robustness)
            + u32::from(other > stack.interface(self.interface).link_address);
        let present = self.query_interval * rounds + stack.env.length(timers::QUERY_RESPONSE) / 2;
        stack.env.set_timer(self.key(Timer::OtherQuerierPresent), present);
        stack.env.queue.cancel(self.key(Timer::GeneralQuery));
        self.startup_queries_left = 0;
        self.set_querier(stack, Some(other));
    }

    fn take_over(&mut self, stack: &mut Stack) {
        stack.env.queue.cancel(self.key(Timer::OtherQuerierPresent));
        stack.env.set_timer(self.key(Timer::GeneralQuery), Duration::ZERO);
        self.adopt(stack, 0, 0);
        self.set_querier(stack, None);
    }

    fn set_querier(&mut self, stack: &mut Stack, other: Option<IpAddr>) {
        if std::mem::replace(&mut self.other_querier, other) != other {
            let interface = stack.interface(self.interface).name.clone();
            stack.env.emit(event::QuerierChanged { interface, querier: self.querier(stack) });
        }
    }

    /// Returns the general query to send, if it is time for one.
    pub(super) fn timer(&mut self, stack: &mut Stack, timer: Timer) -> Option<Query> {
        if timer == Timer::OtherQuerierPresent {
            self.take_over(stack);
            return None;
        }
        if self.is_querier() {
            // The first few come four times as fast (§8.6, §8.7).
            self.startup_queries_left = self.startup_queries_left.saturating_sub(1);
            let divisor = if self.startup_queries_left > 0 { 4 } else { 1 };
            stack.env.set_timer(self.key(Timer::GeneralQuery), self.query_interval / divisor);
        }
        Some(self.query(stack, None, stack.env.length(timers::QUERY_RESPONSE)))
    }
}
