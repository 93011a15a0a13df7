//! The router's side of one link (§6 and §7.3), as the querier or as one of the others.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;
use std::time::Duration;

use router_wire::igmp::{Message, QUERY_LENGTH, Query, Record, RecordKind, Version};
use router_wire::{Group, Source};

use super::record::{GroupRecord, OlderVersions, ToQuery};
use super::{Filter, ROBUSTNESS};
use crate::drops::DropReason;
use crate::event::Event;
use crate::stack::Stack;
use crate::table::GroupRow;
use crate::{InterfaceId, Time, limits};

/// A version 1 host takes up to this long to answer, whatever the query says (RFC 1112).
const V1_RESPONSE_TIME: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Timer {
    GeneralQuery,
    OtherQuerierPresent,
    /// The earliest of a group's group and source timers.
    Expiry(Group),
    SpecificQuery(Group),
}

pub(crate) struct Querier {
    interface: InterfaceId,
    /// `None` while this router is the querier.
    other_querier: Option<Ipv4Addr>,
    older_queriers: OlderVersions,
    /// Both are adopted from the querier (§4.1.6, §4.1.7).
    robustness: u8,
    query_interval: Duration,
    startup_queries_left: u8,
    started: Time,
    groups: BTreeMap<Group, GroupRecord>,
    queries: Vec<Query>,
    changed_groups: BTreeSet<Group>,
}

impl Querier {
    pub(super) fn start(stack: &mut Stack, interface: InterfaceId) -> Self {
        let querier = Self {
            interface,
            other_querier: None,
            older_queriers: OlderVersions::default(),
            robustness: ROBUSTNESS,
            query_interval: stack.env.timers.igmp_query_interval,
            startup_queries_left: ROBUSTNESS,
            started: stack.env.now(),
            groups: BTreeMap::new(),
            queries: Vec::new(),
            changed_groups: BTreeSet::new(),
        };
        stack.env.set_timer(querier.key(Timer::GeneralQuery), Duration::ZERO);
        querier
    }

    pub fn wants(&self, source: Source, group: Group) -> bool {
        self.groups.get(&group).is_some_and(|record| record.wants(source))
    }

    pub fn has_members(&self, group: Group) -> bool {
        self.groups.contains_key(&group)
    }

    pub fn is_querier(&self) -> bool {
        self.other_querier.is_none()
    }

    pub fn address(&self, stack: &Stack) -> Ipv4Addr {
        self.other_querier.unwrap_or(stack.interface(self.interface).address())
    }

    /// The oldest version on the link (§6.6.2), or the configured one (§7.3.1).
    pub fn version(&self, stack: &Stack) -> Version {
        stack.interface(self.interface).igmp.min(self.older_queriers.oldest(stack.env.now()))
    }

    /// The Query Interval and the Robustness Variable in use.
    pub(super) fn variables(&self) -> (Duration, u8) {
        (self.query_interval, self.robustness)
    }

    /// The groups whose forwarding may differ since the last call.
    pub fn take_changes(&mut self) -> BTreeSet<Group> {
        std::mem::take(&mut self.changed_groups)
    }

    pub(super) fn take_queries(&mut self) -> Vec<Query> {
        std::mem::take(&mut self.queries)
    }

    /// Whether a rival has had time to answer this router's first query.
    pub(super) fn is_settled(&self, stack: &Stack) -> bool {
        stack.env.now() - self.started >= stack.env.timers.igmp_last_member_interval * 2
    }

    /// Forgets every member, as when the interface goes down.
    pub fn clear(&mut self, stack: &mut Stack) {
        for group in self.groups.keys().copied().collect::<Vec<_>>() {
            self.update(stack, group, |record| *record = GroupRecord::default());
        }
    }

    fn key(&self, timer: Timer) -> crate::time::Timer {
        super::Timer::Querier(timer).on(self.interface)
    }

    /// The Group Membership Interval (§8.4) for members of this version.
    fn membership_interval(&self, stack: &Stack, version: Version) -> Duration {
        let slowest = if version == Version::V1 { V1_RESPONSE_TIME } else { Duration::ZERO };
        self.query_interval * self.robustness.into()
            + stack.env.timers.igmp_query_response.max(slowest)
    }

    /// The end of the Last Member Query Time (§8.10), if it starts now.
    fn last_member_deadline(&self, stack: &Stack) -> Time {
        stack.env.now() + stack.env.timers.igmp_last_member_interval * self.robustness.into()
    }

    pub(super) fn receive(
        &mut self,
        stack: &mut Stack,
        sender: Ipv4Addr,
        message: Message,
    ) -> Result<(), DropReason> {
        // Older messages are translated as §7.3.2 says.
        let (version, kind, group) = match message {
            Message::V1Report { group } => (Version::V1, RecordKind::IsExclude, group),
            Message::V2Report { group } => (Version::V2, RecordKind::IsExclude, group),
            Message::Leave { group } => (Version::V3, RecordKind::ToInclude, group),
            Message::V3Report { records } => {
                let results =
                    records.into_iter().map(|r| self.receive_record(stack, Version::V3, r));
                return results.reduce(Result::and).unwrap_or(Ok(()));
            }
            Message::Query(query) => {
                self.receive_query(stack, sender, &query);
                return Ok(());
            }
            _ => return Ok(()),
        };
        self.receive_record(stack, version, Record { kind, group, sources: Vec::new() })
    }

    /// `reported_as` is the version that the sender has shown itself to be limited to.
    fn receive_record(
        &mut self,
        stack: &mut Stack,
        reported_as: Version,
        Record { kind, group, sources }: Record,
    ) -> Result<(), DropReason> {
        if group.is_link_local() {
            return Ok(());
        }
        let (now, known) = (stack.env.now(), self.groups.get(&group));
        let hosts = known.map_or(Version::V3, |record| record.older_hosts.oldest(now));
        let mode = hosts.min(reported_as).min(self.version(stack));
        let sources: BTreeSet<Source> = match (mode, kind) {
            (Version::V1 | Version::V2, RecordKind::Block)
            | (Version::V1, RecordKind::ToInclude) => {
                return Ok(());
            }
            (Version::V1 | Version::V2, RecordKind::ToExclude) => BTreeSet::new(),
            _ => sources.into_iter().collect(),
        };
        let held = known.map(|record| &record.source_timers);
        let kept =
            held.into_iter().flat_map(BTreeMap::keys).filter(|s| !sources.contains(s)).count();
        limits::IGMP_SOURCES.admit((kept + sources.len()).saturating_sub(1))?;
        if known.is_none() {
            limits::IGMP_GROUPS.admit(self.groups.len())?;
        }
        let gmi = now + self.membership_interval(stack, mode);
        let to_query = self.update(stack, group, |record| {
            record.older_hosts.heard(reported_as, gmi);
            record.apply(kind, &sources, gmi)
        });
        if self.is_querier() {
            self.start_specific_queries(stack, group, to_query);
        }
        Ok(())
    }

    /// Changes a group's record, then sees to its timer, its removal and the news of it.
    fn update<T>(
        &mut self,
        stack: &mut Stack,
        group: Group,
        change: impl FnOnce(&mut GroupRecord) -> T,
    ) -> T {
        let expiry = self.key(Timer::Expiry(group));
        let record = self.groups.entry(group).or_default();
        let before = record.filter();
        let result = change(record);
        let (after, next) = (record.filter(), record.running_timers().min());
        match next {
            Some(at) => stack.env.queue.set(expiry, at),
            None => {
                stack.env.queue.cancel(expiry);
                stack.env.queue.cancel(self.key(Timer::SpecificQuery(group)));
                self.groups.remove(&group);
            }
        }
        if after != before {
            self.changed_groups.insert(group);
            let interface = stack.interface(self.interface).name.clone();
            stack.env.emit(if after == Filter::NONE {
                Event::MemberLeft { interface, group }
            } else {
                Event::MemberJoined {
                    interface,
                    group,
                    mode: after.mode(),
                    sources: after.source_list(),
                }
            });
        }
        result
    }

    /// §6.6.3.1 and §6.6.3.2. Only version 3 can ask about sources.
    fn start_specific_queries(&mut self, stack: &mut Stack, group: Group, to_query: ToQuery) {
        let (deadline, count) = (self.last_member_deadline(stack), self.robustness);
        let can_name_sources = self.version(stack) == Version::V3;
        let any = self.update(stack, group, |record| {
            let mut any = to_query.group;
            if to_query.group {
                record.lower_group_timer(deadline);
                record.group_queries_left = count;
            }
            for source in to_query.sources {
                if can_name_sources && record.lower_source_timer(source, deadline) {
                    record.source_queries_left.insert(source, count);
                    any = true;
                }
            }
            any
        });
        if any {
            self.send_specific_queries(stack, group);
        }
    }

    /// The S flag marks what a report has confirmed since the first of these queries.
    fn send_specific_queries(&mut self, stack: &mut Stack, group: Group) {
        let (deadline, interval) =
            (self.last_member_deadline(stack), stack.env.timers.igmp_last_member_interval);
        let (plain, key) =
            (self.query(stack, Some(group), interval), self.key(Timer::SpecificQuery(group)));
        let room = (stack.interface(self.interface).igmp_room() - QUERY_LENGTH) / 4;
        let Some(record) = self.groups.get_mut(&group) else { return };
        if record.group_queries_left > 0 {
            record.group_queries_left -= 1;
            self.queries
                .push(Query { suppress: record.group_timer > Some(deadline), ..plain.clone() });
        }
        let is_confirmed =
            |source: &Source| record.source_timers.get(source) > Some(&Some(deadline));
        let (confirmed, doubted): (Vec<_>, _) =
            record.source_queries_left.keys().copied().partition(is_confirmed);
        for (suppress, sources) in [(true, confirmed), (false, doubted)] {
            let query =
                |sources: &[Source]| Query { suppress, sources: sources.to_vec(), ..plain.clone() };
            self.queries.extend(sources.chunks(room).map(query));
        }
        record.source_queries_left.retain(|_, left| {
            *left -= 1;
            *left > 0
        });
        if record.group_queries_left > 0 || !record.source_queries_left.is_empty() {
            stack.env.set_timer(key, interval);
        }
    }

    fn query(&self, stack: &Stack, group: Option<Group>, max_response: Duration) -> Query {
        Query {
            version: self.version(stack),
            group,
            max_response: (max_response.as_millis() / 100) as u16,
            robustness: self.robustness,
            query_interval: self.query_interval.as_secs_f64().ceil() as u16,
            ..Query::default()
        }
    }

    fn receive_query(&mut self, stack: &mut Stack, sender: Ipv4Addr, query: &Query) {
        // A snooping switch queries from 0.0.0.0, and is no candidate.
        if !sender.is_unspecified() {
            self.elect(stack, sender, query);
        }
        // §6.6.1. The querier's own Last Member Query Interval is in the message (RFC 2236 §3).
        let Some(group) = query.group.filter(|group| !query.suppress && self.has_members(*group))
        else {
            return;
        };
        let deadline = stack.env.now() + query.max_response_time() * self.robustness.into();
        self.update(stack, group, |record| {
            if query.sources.is_empty() {
                record.lower_group_timer(deadline);
            }
            for source in &query.sources {
                record.lower_source_timer(*source, deadline);
            }
        });
    }

    /// §6.6.2: the lowest address wins.
    fn elect(&mut self, stack: &mut Stack, sender: Ipv4Addr, query: &Query) {
        let (now, own) = (stack.env.now(), stack.interface(self.interface));
        let (own_address, interface) = (own.address(), own.name.clone());
        if query.group.is_none() {
            if query.version < self.version(stack) {
                stack.env.emit(Event::OlderQuerier {
                    interface,
                    sender,
                    version: query.version.into(),
                });
            }
            self.older_queriers
                .heard(query.version, now + self.membership_interval(stack, Version::V3));
        }
        if sender > own_address {
            // Until the rival hears us it also forwards to an IGMP-only link, so every datagram
            // there comes twice. Do not leave it so for a whole Query Interval.
            if self.is_querier() && query.group.is_none() {
                let soon = now + stack.env.timers.igmp_last_member_interval;
                stack.env.queue.set_no_later(self.key(Timer::GeneralQuery), soon);
            }
            return;
        }
        self.adopt(stack, query.robustness, query.query_interval);
        let present =
            self.query_interval * self.robustness.into() + stack.env.timers.igmp_query_response / 2;
        stack.env.set_timer(self.key(Timer::OtherQuerierPresent), present);
        stack.env.queue.cancel(self.key(Timer::GeneralQuery));
        self.startup_queries_left = 0;
        self.set_querier(stack, Some(sender));
    }

    /// Zero stands for this router's own value.
    fn adopt(&mut self, stack: &Stack, robustness: u8, interval: u16) {
        self.robustness = if robustness == 0 { ROBUSTNESS } else { robustness };
        self.query_interval = match interval {
            0 => stack.env.timers.igmp_query_interval,
            seconds => Duration::from_secs(seconds.into()),
        };
    }

    fn set_querier(&mut self, stack: &mut Stack, other: Option<Ipv4Addr>) {
        if std::mem::replace(&mut self.other_querier, other) != other {
            self.changed_groups.extend(self.groups.keys());
            let interface = stack.interface(self.interface).name.clone();
            stack.env.emit(Event::QuerierChanged { interface, querier: self.address(stack) });
        }
    }

    pub(super) fn timer(&mut self, stack: &mut Stack, timer: Timer) {
        let now = stack.env.now();
        match timer {
            Timer::GeneralQuery => self.send_general_query(stack),
            Timer::OtherQuerierPresent => {
                self.adopt(stack, 0, 0);
                self.set_querier(stack, None);
                self.send_general_query(stack);
            }
            Timer::Expiry(group) => self.update(stack, group, |record| record.expire(now)),
            Timer::SpecificQuery(group) => self.send_specific_queries(stack, group),
        }
    }

    /// The first few come four times as fast (§8.6, §8.7).
    fn send_general_query(&mut self, stack: &mut Stack) {
        self.queries.push(self.query(stack, None, stack.env.timers.igmp_query_response));
        self.startup_queries_left = self.startup_queries_left.saturating_sub(1);
        let divisor = if self.startup_queries_left > 0 { 4 } else { 1 };
        stack.env.set_timer(self.key(Timer::GeneralQuery), self.query_interval / divisor);
    }

    pub fn rows(&self, stack: &Stack) -> impl Iterator<Item = GroupRow> {
        let now = stack.env.now();
        self.groups.iter().map(move |(&group, record)| GroupRow {
            interface: stack.interface(self.interface).name.clone(),
            group,
            mode: record.filter().mode(),
            sources: record.filter().source_list(),
            version: record.older_hosts.oldest(now).into(),
            expires: record.running_timers().max().map_or(0, |at| (at - now).as_secs()),
        })
    }
}
