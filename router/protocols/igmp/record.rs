//! What a router knows of one group on one link (§6.2), and how reports change it (§6.4).

use std::collections::{BTreeMap, BTreeSet};

use router_stack::Time;
use router_wire::Source;
use router_wire::igmp::{RecordKind, Version};

use super::Filter;

type Sources = BTreeSet<Source>;

/// The default is INCLUDE with no sources, which is the same as having no record.
#[derive(Default)]
pub(super) struct GroupRecord {
    /// The group timer. It runs exactly when the filter mode is EXCLUDE.
    pub group_timer: Option<Time>,
    /// `None` is a source timer of zero, which only EXCLUDE mode has.
    pub source_timers: BTreeMap<Source, Option<Time>>,
    pub older_hosts: OlderVersions,
    /// Specific queries still to send (§6.6.3).
    pub group_queries_left: u8,
    pub source_queries_left: BTreeMap<Source, u8>,
}

/// The "Send Q(G)" and "Send Q(G,A)" actions of §6.4.2.
#[derive(Debug, Default, PartialEq)]
pub(super) struct ToQuery {
    pub group: bool,
    pub sources: Sources,
}

/// Until when versions 1 and 2 count as present (§7.2.1, §7.3.2).
#[derive(Default)]
pub(super) struct OlderVersions {
    v1_until: Time,
    v2_until: Time,
}

impl OlderVersions {
    pub fn heard(&mut self, version: Version, until: Time) {
        match version {
            Version::V1 => self.v1_until = until,
            Version::V2 => self.v2_until = until,
            Version::V3 => {}
        }
    }

    /// The compatibility mode.
    pub fn oldest(&self, now: Time) -> Version {
        match (now < self.v1_until, now < self.v2_until) {
            (true, _) => Version::V1,
            (false, true) => Version::V2,
            (false, false) => Version::V3,
        }
    }
}

impl GroupRecord {
    /// The tables of §6.4.1 and §6.4.2. `gmi` is the end of the Group Membership Interval.
    pub fn apply(&mut self, kind: RecordKind, reported: &Sources, gmi: Time) -> ToQuery {
        use RecordKind::*;
        // A in INCLUDE mode and X in EXCLUDE mode; then Y.
        let (running, stopped) = (self.sources(true), self.sources(false));
        let new = &(reported - &running) - &stopped;
        let mut query = ToQuery::default();
        match (self.group_timer, kind) {
            (_, IsInclude | Allow) => self.set(reported, Some(gmi)),
            (mode, ToInclude) => {
                self.set(reported, Some(gmi));
                query = ToQuery { group: mode.is_some(), sources: &running - reported };
            }
            (None, Block) => query.sources = &running & reported,
            (None, IsExclude) => self.set(&new, None),
            (None, ToExclude) => {
                self.set(&new, None);
                query.sources = &running & reported;
            }
            (Some(_), IsExclude) => self.set(&new, Some(gmi)),
            (Some(group_timer), Block | ToExclude) => {
                self.set(&new, Some(group_timer));
                query.sources = reported - &stopped;
            }
        }
        // All four IS_EX and TO_EX rows delete what was not reported and restart the group timer.
        if matches!(kind, IsExclude | ToExclude) {
            self.source_timers.retain(|source, _| reported.contains(source));
            self.source_queries_left.retain(|source, _| reported.contains(source));
            self.group_timer = Some(gmi);
        }
        query
    }

    fn sources(&self, running: bool) -> Sources {
        let chosen = self.source_timers.iter().filter(|(_, timer)| timer.is_some() == running);
        chosen.map(|(source, _)| *source).collect()
    }

    fn set(&mut self, sources: &Sources, timer: Option<Time>) {
        self.source_timers.extend(sources.iter().map(|source| (*source, timer)));
    }

    /// §6.6.1. Returns whether the timer was running and later than `to`.
    pub fn lower_source_timer(&mut self, source: Source, to: Time) -> bool {
        self.source_timers.get_mut(&source).is_some_and(|timer| lower(timer, to))
    }

    pub fn lower_group_timer(&mut self, to: Time) -> bool {
        lower(&mut self.group_timer, to)
    }

    /// §6.3 and §6.5.
    pub fn expire(&mut self, now: Time) {
        for timer in self.source_timers.values_mut().chain([&mut self.group_timer]) {
            timer.take_if(|at| *at <= now);
        }
        if self.group_timer.is_none() {
            self.source_timers.retain(|_, timer| timer.is_some());
        }
    }

    pub fn running_timers(&self) -> impl Iterator<Item = Time> {
        self.source_timers.values().chain([&self.group_timer]).flatten().copied()
    }

    /// The forwarding suggestion of §6.3.
    pub fn wants(&self, source: Source) -> bool {
        self.source_timers.get(&source).unwrap_or(&self.group_timer).is_some()
    }

    pub fn filter(&self) -> Filter {
        match self.group_timer {
            Some(_) => Filter::Exclude(self.sources(false)),
            None => Filter::Include(self.sources(true)),
        }
    }
}

fn lower(timer: &mut Option<Time>, to: Time) -> bool {
    timer.as_mut().filter(|at| **at > to).map(|at| *at = to).is_some()
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use RecordKind::*;

    use super::*;

    fn at(seconds: u64) -> Time {
        Time::EPOCH + Duration::from_secs(seconds)
    }

    fn source(last: u8) -> Source {
        Source([10, 0, 0, last].into())
    }

    /// Source timers in seconds, with 0 for a stopped one.
    fn record(group_timer: u64, timers: &[(u8, u64)]) -> GroupRecord {
        let timer = |seconds| (seconds > 0).then(|| at(seconds));
        let source_timers =
            timers.iter().map(|&(s, seconds)| (source(s), timer(seconds))).collect();
        GroupRecord { group_timer: timer(group_timer), source_timers, ..GroupRecord::default() }
    }

    fn row(mut state: GroupRecord, kind: RecordKind, after: GroupRecord, q: (bool, &[u8])) {
        let query = state.apply(kind, &[2, 4, 5].map(source).into(), at(99));
        assert_eq!(state.group_timer, after.group_timer, "{kind:?}");
        assert_eq!(state.source_timers, after.source_timers, "{kind:?}");
        let sources = q.1.iter().copied().map(source).collect();
        assert_eq!(query, ToQuery { group: q.0, sources }, "{kind:?}");
    }

    /// Two rows of §6.4.1, then four of §6.4.2.
    #[test]
    fn the_six_rows_of_include_mode() {
        // A = {1, 2} and B = {2, 4, 5}.
        let include = || record(0, &[(1, 7), (2, 7)]);
        let union = || record(0, &[(1, 7), (2, 99), (4, 99), (5, 99)]);
        let exclude = || record(99, &[(2, 7), (4, 0), (5, 0)]);
        row(include(), IsInclude, union(), (false, &[]));
        row(include(), IsExclude, exclude(), (false, &[]));
        row(include(), Allow, union(), (false, &[]));
        row(include(), Block, include(), (false, &[2]));
        row(include(), ToExclude, exclude(), (false, &[2]));
        row(include(), ToInclude, union(), (false, &[1]));
    }

    /// Two rows of §6.4.1, then four of §6.4.2.
    #[test]
    fn the_six_rows_of_exclude_mode() {
        // X = {1, 2}, Y = {3, 4} and A = {2, 4, 5}.
        let exclude = || record(50, &[(1, 7), (2, 7), (3, 0), (4, 0)]);
        let allowed = || record(50, &[(1, 7), (2, 99), (3, 0), (4, 99), (5, 99)]);
        let blocked = record(50, &[(1, 7), (2, 7), (3, 0), (4, 0), (5, 50)]);
        row(exclude(), IsInclude, allowed(), (false, &[]));
        row(exclude(), IsExclude, record(99, &[(2, 7), (4, 0), (5, 99)]), (false, &[]));
        row(exclude(), Allow, allowed(), (false, &[]));
        row(exclude(), Block, blocked, (false, &[2, 5]));
        row(exclude(), ToExclude, record(99, &[(2, 7), (4, 0), (5, 50)]), (false, &[2, 5]));
        row(exclude(), ToInclude, allowed(), (true, &[1]));
    }

    #[test]
    fn exclude_falls_back_to_the_sources_still_asked_for() {
        let mut state = record(50, &[(1, 7), (2, 60), (3, 0)]);
        state.expire(at(10));
        assert_eq!(state.filter(), Filter::Exclude([1, 3].map(source).into()));
        assert_eq!([1, 2, 3, 4].map(|s| state.wants(source(s))), [false, true, false, true]);
        state.expire(at(50));
        assert_eq!(state.filter(), Filter::Include([source(2)].into()));
        state.expire(at(60));
        assert_eq!(state.filter(), Filter::NONE);
    }
}
