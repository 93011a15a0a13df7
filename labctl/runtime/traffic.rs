//! What a node's programs have joined and are sending. It does no I/O, so both runtimes use it.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use router_core::{Filter, Time};
use router_wire::{Group, Source};

use super::probe::Probe;
use super::{NodeState, Stream};

pub struct Traffic {
    address: Source,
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
    pub fn new(address: Source) -> Self {
        Self {
            address,
            filters: BTreeMap::new(),
            streams: BTreeMap::new(),
            schedule: BTreeSet::new(),
            next_sequence: BTreeMap::new(),
        }
    }

    /// Returns the group's new filter. A join for any source covers all others.
    pub fn join(&mut self, group: Group, sources: &[Source]) -> Filter {
        let filter = self.filters.entry(group).or_default();
        match filter {
            Filter::Include(included) if !sources.is_empty() => included.extend(sources),
            _ => *filter = Filter::ALL,
        }
        filter.clone()
    }

    /// Returns the group's new filter, or why there is none.
    pub fn leave(&mut self, group: Group, sources: &[Source]) -> Result<Filter, String> {
        match self.filters.get_mut(&group) {
            Some(Filter::Include(included)) if !sources.is_empty() => {
                included.retain(|source| !sources.contains(source));
                Ok(Filter::Include(included.clone()))
            }
            Some(Filter::Exclude(_)) if !sources.is_empty() => Err(format!(
                "it joined {group} for any source, so it cannot leave just one; \
                 leave without `from`"
            )),
            _ => {
                self.filters.remove(&group);
                Ok(Filter::NONE)
            }
        }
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
        let filters = self.filters.iter().filter(|(_, filter)| **filter != Filter::NONE);
        let joined = filters.map(|(group, it)| (*group, it.sources().iter().copied().collect()));
        let streams = self.streams.iter().map(|(&group, running)| {
            (group, running.stream, self.schedule.contains(&(running.due(), group)))
        });
        NodeState { crashed, cut, joined: joined.collect(), streams: streams.collect() }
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
        Some((Probe { source: self.address, group, sequence }, running.stream))
    }
}
