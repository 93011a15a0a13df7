//! The host's side of one link (§5), and its behavior under an older querier (§7.2).

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use router_stack::{InterfaceId, Owner, Stack};
use router_wire::igmp::{
    Message, Query, REPORT_LENGTH, Record, RecordKind, Version, record_length,
};
use router_wire::{Family, Group, Source};

use super::record::OlderVersions;
use super::{Filter, ROBUSTNESS, limits, send, timers};
use crate::pack;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Timer {
    /// The answer to a general query.
    Interface,
    /// The answer to a specific query, or the report delay of versions 1 and 2.
    Group(Group),
    Retransmission(Group),
}

pub(crate) struct Member {
    interface: InterfaceId,
    older_queriers: OlderVersions,
    /// The Host Compatibility Mode, as of the last input.
    mode: Version,
    robustness: u8,
    groups: BTreeMap<Group, Membership>,
    /// State-change reports still to send. They can outlive the membership.
    changes: BTreeMap<Group, Change>,
}

#[derive(Default)]
struct Membership {
    filter: Filter,
    /// The sources that pending queries ask about; empty if they ask about the whole group.
    queried: BTreeSet<Source>,
    /// Only the last host to report sends a Leave (RFC 2236 §3).
    last_reporter: bool,
}

/// How many more reports must carry the filter mode, and each changed source (§5.1).
#[derive(Default)]
struct Change {
    mode: u8,
    sources: BTreeMap<Source, u8>,
}

/// Switches flood 224.0.0.0/24, but in IPv6 only ff02::1. Smaller scopes than a link's never leave
/// the node (RFC 3810 §6).
fn is_reported(group: Group) -> bool {
    match group.address() {
        IpAddr::V4(_) => !group.is_link_local(),
        IpAddr::V6(address) => {
            address.segments()[0] & 0x0f >= 2 && group != Group::ALL_SYSTEMS.in_family(Family::V6)
        }
    }
}

/// What an IPv6 node listens to from the start, so that a switch that snoops sends it neighbor
/// solicitations (RFC 4861 §7.2.1) and, if it is a router, MLD (RFC 3810 §7).
fn standing_groups(stack: &Stack, interface: InterfaceId) -> Vec<Group> {
    let link = stack.interface(interface);
    let (IpAddr::V6(routable), IpAddr::V6(link_local), Some(_)) =
        (link.address(), link.link_address, link.mac)
    else {
        return Vec::new();
    };
    let of_routers = [Group::ALL_ROUTERS, Group::ALL_IGMPV3_ROUTERS].into_iter();
    let of_routers = of_routers.filter(|_| stack.is_router).map(|it| it.in_family(Family::V6));
    of_routers.chain([routable, link_local].map(Group::solicited_node)).collect()
}

impl Member {
    pub fn start(stack: &mut Stack, interface: InterfaceId) -> Self {
        let mut member = Self {
            interface,
            older_queriers: OlderVersions::default(),
            mode: Version::V3,
            robustness: ROBUSTNESS,
            groups: BTreeMap::new(),
            changes: BTreeMap::new(),
        };
        for group in standing_groups(stack, interface) {
            member.listen(stack, group, Filter::ALL);
        }
        member
    }

    pub fn filter(&self, group: Group) -> &Filter {
        const NONE: &Filter = &Filter::NONE;
        self.groups.get(&group).map_or(NONE, |membership| &membership.filter)
    }

    fn key(&self, timer: Timer) -> (Owner, super::Timer) {
        super::Timer::Member(timer).on(self.interface)
    }

    /// §7.2.1: a change of mode cancels whatever was pending.
    fn update_mode(&mut self, stack: &mut Stack) {
        let mode =
            stack.interface(self.interface).igmp.min(self.older_queriers.oldest(stack.env.now()));
        if std::mem::replace(&mut self.mode, mode) != mode {
            self.changes.clear();
            for timer in self.groups.keys().copied().map(Timer::Group).chain([Timer::Interface]) {
                stack.env.queue.cancel(self.key(timer));
            }
        }
    }

    /// Sets the interface's reception state for a group (§5.1).
    pub fn listen(&mut self, stack: &mut Stack, group: Group, filter: Filter) {
        self.update_mode(stack);
        let before = self.filter(group).clone();
        if before == filter {
            return;
        }
        let was_last_reporter = self.groups.get(&group).is_some_and(|member| member.last_reporter);
        if filter == Filter::NONE {
            self.groups.remove(&group);
            stack.env.queue.cancel(self.key(Timer::Group(group)));
        } else {
            self.groups.entry(group).or_default().filter = filter.clone();
        }
        match self.mode {
            _ if !is_reported(group) => {}
            Version::V3 => {
                let change = self.changes.entry(group).or_default();
                if before.is_exclude() == filter.is_exclude() {
                    let changed = before.sources().symmetric_difference(filter.sources());
                    change.sources.extend(changed.map(|source| (*source, self.robustness)));
                } else {
                    *change = Change { mode: self.robustness, sources: BTreeMap::new() };
                }
                self.report_change(stack, group);
            }
            // The first report is repeated as if a query had asked for it (RFC 2236 §3).
            _ if before == Filter::NONE => {
                self.report_group(stack, group);
                let delay = stack.env.random_delay(stack.env.length(timers::UNSOLICITED_INTERVAL));
                stack.env.set_timer(self.key(Timer::Group(group)), delay);
            }
            Version::V2 if filter == Filter::NONE && was_last_reporter => {
                send(stack, self.interface, &Message::Leave { group });
            }
            _ => {}
        }
    }

    pub(super) fn leave_all(&mut self, stack: &mut Stack) {
        for group in self.groups.keys().copied().collect::<Vec<_>>() {
            self.listen(stack, group, Filter::NONE);
        }
    }

    fn report_change(&mut self, stack: &mut Stack, group: Group) {
        let Some(mut change) = self.changes.remove(&group) else { return };
        let filter = self.filter(group);
        let records = if change.mode > 0 {
            change.mode -= 1;
            let kind =
                if filter.is_exclude() { RecordKind::ToExclude } else { RecordKind::ToInclude };
            vec![Record { kind, group, sources: filter.source_list() }]
        } else {
            let (allowed, blocked) =
                change.sources.keys().partition(|source| filter.admits(**source));
            change.sources.retain(|_, left| {
                *left -= 1;
                *left > 0
            });
            [(RecordKind::Allow, allowed), (RecordKind::Block, blocked)]
                .into_iter()
                .map(|(kind, sources)| Record { kind, group, sources })
                .filter(|record| !record.sources.is_empty())
                .collect()
        };
        self.send_records(stack, records);
        if change.mode > 0 || !change.sources.is_empty() {
            self.changes.insert(group, change);
            let delay = stack.env.random_delay(stack.env.length(timers::UNSOLICITED_INTERVAL));
            stack.env.set_timer(self.key(Timer::Retransmission(group)), delay);
        }
    }

    pub fn receive(&mut self, stack: &mut Stack, message: &Message) {
        match *message {
            Message::Query(ref query) => self.receive_query(stack, query),
            Message::V1Report { group } => self.suppress(stack, group),
            // A host built to RFC 1112 does not know this type of message.
            Message::V2Report { group } if stack.interface(self.interface).igmp != Version::V1 => {
                self.suppress(stack, group);
            }
            _ => {}
        }
    }

    /// Another member has answered for the group (RFC 2236 §3).
    fn suppress(&mut self, stack: &mut Stack, group: Group) {
        self.update_mode(stack);
        let key = self.key(Timer::Group(group));
        if let Some(membership) = self.groups.get_mut(&group)
            && self.mode != Version::V3
            && stack.env.queue.deadline(key).is_some()
        {
            membership.last_reporter = false;
            stack.env.queue.cancel(key);
        }
    }

    fn receive_query(&mut self, stack: &mut Stack, query: &Query) {
        self.robustness = if query.robustness == 0 { ROBUSTNESS } else { query.robustness };
        // In MLD a specific query shows an older querier too (RFC 3810 §8.2.1).
        if query.group.is_none() || stack.family() == Family::V6 {
            // §8.12.
            let interval = stack.env.length(timers::QUERY_INTERVAL) * self.robustness.into();
            let until = stack.env.now() + interval + query.max_response_time();
            self.older_queriers.heard(query.version, until);
        }
        self.update_mode(stack);
        match self.mode {
            _ if self.groups.is_empty() => {}
            Version::V3 => self.schedule_answer(stack, query),
            Version::V2 => self.delay_reports(stack, query.group, query.max_response_time()),
            Version::V1 => {
                let v1 = Query { version: Version::V1, ..Query::default() };
                self.delay_reports(stack, None, v1.max_response_time());
            }
        }
    }

    /// RFC 2236 §3: a running timer is reset only if it would be too late.
    fn delay_reports(&mut self, stack: &mut Stack, only: Option<Group>, longest: Duration) {
        for &group in self.groups.keys().filter(|group| only.is_none_or(|only| only == **group)) {
            let key = self.key(Timer::Group(group));
            if stack.env.queue.deadline(key).is_none_or(|at| at > stack.env.now() + longest) {
                let delay = stack.env.random_delay(longest);
                stack.env.set_timer(key, delay);
            }
        }
    }

    /// The five rules of §5.2.
    fn schedule_answer(&mut self, stack: &mut Stack, query: &Query) {
        let at = stack.env.now() + stack.env.random_delay(query.max_response_time());
        let general = self.key(Timer::Interface);
        // Rule 1.
        if stack.env.queue.deadline(general).is_some_and(|pending| pending <= at) {
            return;
        }
        // Rule 2.
        let Some(group) = query.group else { return stack.env.queue.set(general, at) };
        let key = self.key(Timer::Group(group));
        let Some(Membership { queried, .. }) = self.groups.get_mut(&group) else { return };
        if stack.env.queue.deadline(key).is_none() {
            // Rule 3.
            *queried = query.sources.iter().copied().collect();
        } else if query.sources.is_empty() || queried.is_empty() {
            // Rule 4.
            queried.clear();
        } else {
            // Rule 5.
            queried.extend(&query.sources);
        }
        if queried.len() > limits::SOURCES.size {
            // An answer about the whole group covers them all.
            queried.clear();
        }
        stack.env.queue.set_no_later(key, at);
    }

    pub fn timer(&mut self, stack: &mut Stack, timer: Timer) {
        let mode = self.mode;
        self.update_mode(stack);
        match timer {
            _ if mode != self.mode => {}
            Timer::Interface => {
                let records = self.groups.keys().map(|group| self.current_state(*group));
                self.send_records(stack, records.collect());
            }
            Timer::Group(group) => self.report_group(stack, group),
            Timer::Retransmission(group) => self.report_change(stack, group),
        }
    }

    fn current_state(&self, group: Group) -> Record {
        let filter = self.filter(group);
        let kind = if filter.is_exclude() { RecordKind::IsExclude } else { RecordKind::IsInclude };
        Record { kind, group, sources: filter.source_list() }
    }

    fn report_group(&mut self, stack: &mut Stack, group: Group) {
        let Some(membership) = self.groups.get_mut(&group) else { return };
        membership.last_reporter = true;
        let queried = std::mem::take(&mut membership.queried);
        match self.mode {
            _ if !is_reported(group) => {}
            Version::V1 => send(stack, self.interface, &Message::V1Report { group }),
            Version::V2 => send(stack, self.interface, &Message::V2Report { group }),
            Version::V3 if queried.is_empty() => {
                self.send_records(stack, vec![self.current_state(group)])
            }
            Version::V3 => {
                let sources: Vec<_> =
                    queried.into_iter().filter(|s| membership.filter.admits(*s)).collect();
                if !sources.is_empty() {
                    self.send_records(
                        stack,
                        vec![Record { kind: RecordKind::IsInclude, group, sources }],
                    );
                }
            }
        }
    }

    /// Fits records to the MTU (§4.2.16).
    fn send_records(&self, stack: &mut Stack, records: Vec<Record>) {
        let room = stack.interface(self.interface).igmp_room() - REPORT_LENGTH;
        let most = (room - record_length(stack.family())) / stack.family().address_length();
        let mut fitted = Vec::new();
        for mut record in records.into_iter().filter(|record| is_reported(record.group)) {
            // Splitting an exclude list would change its meaning, so the rest goes unreported.
            if matches!(record.kind, RecordKind::IsExclude | RecordKind::ToExclude) {
                record.sources.truncate(most);
            }
            while record.sources.len() > most {
                fitted.push(Record { sources: record.sources.drain(..most).collect(), ..record });
            }
            fitted.push(record);
        }
        for records in pack(fitted, room, |record, _| record.length()) {
            send(stack, self.interface, &Message::V3Report { records });
        }
    }
}
