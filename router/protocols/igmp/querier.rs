//! The groups of one link (§6 and §7.3.2), as the querier or one of the other routers keeps them.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use router_stack::{DropReason, InterfaceId, Owner, Stack, Time};
use router_wire::igmp::{Message, Query, Record, RecordKind, Version, query_length};
use router_wire::{Group, Source};

use super::election::{self, Election};
use super::record::{GroupRecord, ToQuery};
use super::{Filter, event, limits, timers};
use crate::igmp::tables::GroupRow;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Timer {
    /// The earliest of a group's group and source timers.
    Expiry(Group),
    SpecificQuery(Group),
}

fn names_no_source(group: Group) -> DropReason {
    DropReason::Ignored(group.family().pick(
        "a group in 232.0.0.0/8 is joined with IGMPv3, for named sources",
        "a group in ff3x::/32 is joined with MLDv2, for named sources",
    ))
}

pub(crate) struct Querier {
    interface: InterfaceId,
    pub election: Election,
    /// Whether a source-specific group can be joined only for named sources (RFC 4604 §3).
    pub serves_ssm: bool,
    pub(super) groups: BTreeMap<Group, GroupRecord>,
    pub(super) queries: Vec<Query>,
    /// Those whose forwarding may have changed.
    pub(super) changed_groups: BTreeSet<Group>,
}

impl Querier {
    pub(super) fn start(stack: &mut Stack, interface: InterfaceId) -> Self {
        let election = Election::start(stack, interface);
        Self {
            interface,
            election,
            serves_ssm: false,
            groups: BTreeMap::new(),
            queries: Vec::new(),
            changed_groups: BTreeSet::new(),
        }
    }

    pub fn has_members(&self, group: Group) -> bool {
        self.groups.contains_key(&group)
    }

    /// Forgets every member, as when the interface goes down.
    pub fn clear(&mut self, stack: &mut Stack) {
        for group in self.groups.keys().copied().collect::<Vec<_>>() {
            self.update(stack, group, |record| *record = GroupRecord::default());
        }
    }

    fn key(&self, timer: Timer) -> (Owner, super::Timer) {
        super::Timer::Querier(timer).on(self.interface)
    }

    /// The end of the Last Member Query Time (§8.10), if it starts now.
    fn last_member_deadline(&self, stack: &Stack) -> Time {
        stack.env.now()
            + stack.env.length(timers::LAST_MEMBER_INTERVAL) * self.election.robustness.into()
    }

    pub(super) fn receive(
        &mut self,
        stack: &mut Stack,
        sender: IpAddr,
        message: Message,
    ) -> Result<(), DropReason> {
        // Older messages are translated as §7.3.2 says.
        let (version, kind, group) = match message {
            Message::V1Report { group } => (Version::V1, RecordKind::IsExclude, group),
            Message::V2Report { group } => (Version::V2, RecordKind::IsExclude, group),
            // RFC 4604 §3.7.
            Message::Leave { group } if self.needs_sources(group) => {
                return Err(names_no_source(group));
            }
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
            Message::RouterAdvertisement { interval, .. } if !sender.is_unspecified() => {
                self.election.receive_advertisement(stack, sender, interval);
                return Ok(());
            }
            _ => return Ok(()),
        };
        self.receive_record(stack, version, Record { kind, group, sources: Vec::new() })
    }

    fn needs_sources(&self, group: Group) -> bool {
        self.serves_ssm && group.is_source_specific()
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
        // RFC 4604 §3.1 and §3.5. Such a record would take the place of other hosts' channels.
        if self.needs_sources(group)
            && matches!(kind, RecordKind::IsExclude | RecordKind::ToExclude)
        {
            return Err(names_no_source(group));
        }
        let (now, known) = (stack.env.now(), self.groups.get(&group));
        let hosts = known.map_or(Version::V3, |record| record.older_hosts.oldest(now));
        let mode = hosts.min(reported_as).min(self.election.version(stack));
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
        limits::SOURCES.admit((kept + sources.len()).saturating_sub(1))?;
        if known.is_none() {
            limits::GROUPS.admit(self.groups.len())?;
        }
        let gmi = now + self.election.membership_interval(stack, mode);
        let to_query = self.update(stack, group, |record| {
            record.older_hosts.heard(reported_as, gmi);
            record.apply(kind, &sources, gmi)
        });
        if self.election.is_querier() {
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
            if after == Filter::NONE {
                stack.env.emit(event::MemberLeft { interface, group });
            } else {
                let (mode, sources) = (after.mode(), after.source_list());
                stack.env.emit(event::MemberJoined { interface, group, mode, sources });
            }
        }
        result
    }

    /// §6.6.3.1 and §6.6.3.2. Only version 3 can ask about sources.
    fn start_specific_queries(&mut self, stack: &mut Stack, group: Group, to_query: ToQuery) {
        let (deadline, count) = (self.last_member_deadline(stack), self.election.robustness);
        let can_name_sources = self.election.version(stack) == Version::V3;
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
            (self.last_member_deadline(stack), stack.env.length(timers::LAST_MEMBER_INTERVAL));
        let (plain, key) = (
            self.election.query(stack, Some(group), interval),
            self.key(Timer::SpecificQuery(group)),
        );
        let (family, link) = (stack.family(), stack.interface(self.interface));
        let room = (link.igmp_room() - query_length(family)) / family.address_length();
        let Some(record) = self.groups.get_mut(&group) else { return };
        if record.group_queries_left > 0 {
            record.group_queries_left -= 1;
            self.queries
                .push(Query { suppress: record.group_timer > Some(deadline), ..plain.clone() });
        }
        let is_confirmed =
            |source: &Source| record.source_timers.get(source) > Some(&Some(deadline));
        let (confirmed, unconfirmed): (Vec<_>, _) =
            record.source_queries_left.keys().copied().partition(is_confirmed);
        for (suppress, sources) in [(true, confirmed), (false, unconfirmed)] {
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

    fn receive_query(&mut self, stack: &mut Stack, sender: IpAddr, query: &Query) {
        // A snooping switch queries from 0.0.0.0, and is no candidate.
        if !sender.is_unspecified() {
            self.with_election(|election| election.receive_query(stack, sender, query));
        }
        // §6.6.1. The querier's own Last Member Query Interval is in the message (RFC 2236 §3).
        let Some(group) = query.group.filter(|group| !query.suppress && self.has_members(*group))
        else {
            return;
        };
        let deadline =
            stack.env.now() + query.max_response_time() * self.election.robustness.into();
        self.update(stack, group, |record| {
            if query.sources.is_empty() {
                record.lower_group_timer(deadline);
            }
            for source in &query.sources {
                record.lower_source_timer(*source, deadline);
            }
        });
    }

    /// Every group's forwarding may depend on who the querier is.
    fn with_election<T>(&mut self, run: impl FnOnce(&mut Election) -> T) -> T {
        let was_querier = self.election.is_querier();
        let result = run(&mut self.election);
        if was_querier != self.election.is_querier() {
            self.changed_groups.extend(self.groups.keys());
        }
        result
    }

    pub(super) fn election_timer(&mut self, stack: &mut Stack, timer: election::Timer) {
        let general_query = self.with_election(|election| election.timer(stack, timer));
        self.queries.extend(general_query);
    }

    pub(super) fn timer(&mut self, stack: &mut Stack, timer: Timer) {
        let now = stack.env.now();
        match timer {
            Timer::Expiry(group) => self.update(stack, group, |record| record.expire(now)),
            Timer::SpecificQuery(group) => self.send_specific_queries(stack, group),
        }
    }

    pub fn rows(&self, stack: &Stack) -> impl Iterator<Item = GroupRow> {
        let now = stack.env.now();
        self.groups.iter().map(move |(&group, record)| GroupRow {
            interface: stack.interface(self.interface).name.clone(),
            group,
            mode: record.filter().mode(),
            sources: record.filter().source_list(),
            version: record.older_hosts.oldest(now).number_in(stack.family()),
            expires: record.running_timers().max().map_or(0, |at| (at - now).as_secs()),
        })
    }
}
