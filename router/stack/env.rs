//! What every part of a node needs: the time, the timer queue, randomness, and the record of
//! events and drops.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use router_wire::{Group, ip};

use crate::event::{self, Event, Record};
use crate::queue::TimerQueue;
use crate::table::{CounterRow, Rows};
use crate::timers::{Setting, Timers};
use crate::{DropReason, Key, Name, Owner, Throttle, Time, limits};

/// Every drop is counted, but no more than this many different ones a second become events.
const DROP_EVENTS_PER_SECOND: usize = 256;

type Addresses = Option<(IpAddr, IpAddr)>;

pub struct Env {
    now: Time,
    timers: Timers,
    pub queue: TimerQueue,
    rng: ChaCha8Rng,
    events: Vec<Record>,
    drop_counts: BTreeMap<&'static str, u64>,
    drops_told: Throttle<(Addresses, &'static str, Name)>,
}

impl Env {
    pub fn new(now: Time, timers: Timers, seed: u64) -> Self {
        Self {
            now,
            timers,
            queue: TimerQueue::default(),
            rng: ChaCha8Rng::seed_from_u64(seed),
            events: Vec::new(),
            drop_counts: BTreeMap::new(),
            drops_told: Throttle::new(DROP_EVENTS_PER_SECOND),
        }
    }

    pub fn now(&self) -> Time {
        self.now
    }

    pub fn advance(&mut self, now: Time) {
        self.now = self.now.max(now);
    }

    /// How long the configuration makes a timer.
    pub fn length(&self, setting: &Setting) -> Duration {
        self.timers.length(setting)
    }

    pub fn set_timer(&mut self, timer: (Owner, impl Key), after: Duration) {
        self.queue.set(timer, self.now + after);
    }

    /// A random time above zero and no longer than `longest`.
    pub fn random_delay(&mut self, longest: Duration) -> Duration {
        Duration::from_micros(self.rng.random_range(1..=(longest.as_micros() as u64).max(1)))
    }

    pub fn random_u16(&mut self) -> u16 {
        self.rng.random()
    }

    pub fn random_u32(&mut self) -> u32 {
        self.rng.random()
    }

    pub fn emit(&mut self, event: impl Into<Event>) {
        match limits::EVENTS.admit(self.events.len()) {
            Ok(()) => self.events.push(Record { time: self.now, event: event.into(), ip: None }),
            Err(reason) => self.count(reason),
        }
    }

    pub fn drain_events(&mut self) -> std::vec::Drain<'_, Record> {
        self.events.drain(..)
    }

    fn count(&mut self, reason: DropReason) {
        *self.drop_counts.entry(reason.name()).or_default() += 1;
    }

    pub fn record_drop(&mut self, interface: &Name, packet: Option<ip::Packet>, why: DropReason) {
        self.count(why);
        let addresses = packet.map(|packet| (packet.source(), packet.destination()));
        if self.drops_told.allows(self.now, (addresses, why.name(), interface.clone())) {
            let (source, destination) = addresses.unzip();
            self.emit(event::Dropped {
                interface: interface.clone(),
                reason: why.name(),
                source,
                destination,
                group: destination.and_then(Group::new),
                detail: why.to_string(),
            });
        }
    }

    pub fn tables(&self, rows: &mut Rows) {
        rows.offer(self.drop_counts.iter().map(|(&reason, &count)| CounterRow { reason, count }));
    }
}
