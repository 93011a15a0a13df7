//! What a node's programs have joined and are sending. It does no I/O, so both runtimes use it.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use router_core::config::Addresses;
use router_core::{Filter, Time};
use router_wire::{Group, Source};

use super::probe::Probe;
use super::{Action, HOW_TO_LEAVE, NodeState, Stream};

pub struct Traffic {
    addresses: Addresses,
    filters: BTreeMap<Group, Filter>,
    streams: BTreeMap<Group, Running>,
    schedule: BTreeSet<(Time, Group)>,
    /// It runs on from one stream to the next, so that no two datagrams have the same number.
    next_sequence: BTreeMap<Group, u32>,
}

struct Running {
    stream: Stream,
    started: Time,
    sent: u32,
}

impl Running {
    fn due(&self) -> Time {
        self.started + Duration::from_secs_f64(f64::from(self.sent) / self.stream.rate)
    }
}

impl Traffic {
    /// `addresses` are those to send from.
    pub fn new(addresses: Addresses) -> Self {
        Self {
            addresses,
            filters: BTreeMap::new(),
            streams: BTreeMap::new(),
            schedule: BTreeSet::new(),
            next_sequence: BTreeMap::new(),
        }
    }

    /// Takes a join or a leave. Returns the group's new filter, or why there is none.
    pub fn change_membership(&mut self, group: Group, action: &Action) -> Result<Filter, String> {
        let before = self.filters.get(&group).unwrap_or(const { &Filter::NONE });
        let after = action.applied_to(before).map_err(|why| format!("it {why}; {HOW_TO_LEAVE}"))?;
        match after == Filter::NONE {
            true => self.filters.remove(&group),
            false => self.filters.insert(group, after.clone()),
        };
        Ok(after)
    }

    pub fn start(&mut self, now: Time, group: Group, stream: Stream) {
        self.stop(group);
        self.streams.insert(group, Running { stream, started: now, sent: 0 });
        self.schedule.insert((now, group));
    }

    pub fn stop(&mut self, group: Group) {
        if let Some(running) = self.streams.remove(&group) {
            self.schedule.remove(&(running.due(), group));
        }
    }

    /// Ends every stream and membership, and returns the groups that were joined.
    pub fn end_all(&mut self) -> Vec<Group> {
        self.streams.clear();
        self.schedule.clear();
        std::mem::take(&mut self.filters).into_keys().collect()
    }

    pub fn state(&self, crashed: bool, cut: Vec<bool>) -> NodeState {
        let (mut joined, mut excepted) = (Vec::new(), Vec::new());
        for (&group, filter) in &self.filters {
            let (refused, named): (Vec<_>, _) =
                filter.sources().iter().copied().partition(|_| filter.is_exclude());
            joined.push((group, named));
            excepted.extend(refused.into_iter().map(|source| (group, source)));
        }
        let streams = self.streams.iter().map(|(&group, running)| {
            (group, running.stream, self.schedule.contains(&(running.due(), group)))
        });
        NodeState { crashed, cut, joined, excepted, streams: streams.collect() }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.schedule.first().map(|(due, _)| *due)
    }

    /// The next datagram whose time has come.
    pub fn pop_due(&mut self, now: Time) -> Option<(Probe, Stream)> {
        self.next_deadline().filter(|due| *due <= now)?;
        let (_, group) = self.schedule.pop_first()?;
        let (running, next) =
            (self.streams.get_mut(&group)?, self.next_sequence.entry(group).or_default());
        let sequence = std::mem::replace(next, next.wrapping_add(1));
        running.sent += 1;
        if running.sent < running.stream.count.unwrap_or(u32::MAX) {
            self.schedule.insert((running.due(), group));
        }
        let source = Source(self.addresses.of(group.family())?.addr());
        Some((Probe { source, group, sequence }, running.stream))
    }
}
