//! Time, and the one queue that holds every deadline.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;
use std::ops::{Add, Sub};
use std::time::Duration;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::InterfaceId;
use crate::border::{ComponentId, Flow};
use crate::protocols::{ProtocolTimer, igmp, ospf};
use crate::stack::DatagramId;

/// Microseconds since an epoch of the caller's choice. It must not go back when a router
/// restarts, because generation IDs are taken from it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Time(u64);

impl Time {
    pub const EPOCH: Self = Self(0);

    pub fn since_epoch(self) -> Duration {
        Duration::from_micros(self.0)
    }
}

impl Add<Duration> for Time {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(duration.as_micros().try_into().unwrap_or(u64::MAX)))
    }
}

impl Sub for Time {
    type Output = Duration;

    /// Zero if `earlier` is in fact later.
    fn sub(self, earlier: Self) -> Duration {
        Duration::from_micros(self.0.saturating_sub(earlier.0))
    }
}

/// What a deadline is for. A timer has at most one deadline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Timer {
    Arp(InterfaceId, Ipv4Addr),
    Reassembly(DatagramId),
    Igmp(InterfaceId, igmp::Timer),
    CacheEntry(Flow),
    /// A new border router stops waiting for this child's routes.
    Gathering(ComponentId),
    Ospf(ComponentId, ospf::Timer),
    Component(ComponentId, ProtocolTimer),
}

#[derive(Default)]
pub(crate) struct TimerQueue {
    deadlines: HashMap<Timer, Time>,
    in_order: BTreeSet<(Time, Timer)>,
    /// The first of `in_order`, which is asked for after every packet.
    next: Option<Time>,
}

impl TimerQueue {
    pub fn set(&mut self, timer: Timer, at: Time) {
        if let Some(before) = self.deadlines.insert(timer, at) {
            self.in_order.remove(&(before, timer));
        }
        self.in_order.insert((at, timer));
        self.find_next();
    }

    /// Starts the timer, or brings it forward; never puts it off.
    pub fn set_no_later(&mut self, timer: Timer, at: Time) {
        if self.deadline(timer).is_none_or(|deadline| at < deadline) {
            self.set(timer, at);
        }
    }

    pub fn cancel(&mut self, timer: Timer) {
        if let Some(at) = self.deadlines.remove(&timer) {
            self.in_order.remove(&(at, timer));
            self.find_next();
        }
    }

    fn find_next(&mut self) {
        self.next = self.in_order.first().map(|(at, _)| *at);
    }

    pub fn deadline(&self, timer: Timer) -> Option<Time> {
        self.deadlines.get(&timer).copied()
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.next
    }

    pub fn pop_due(&mut self, now: Time) -> Option<Timer> {
        self.next.filter(|at| *at <= now)?;
        let (_, timer) = self.in_order.pop_first()?;
        self.deadlines.remove(&timer);
        self.find_next();
        Some(timer)
    }
}
