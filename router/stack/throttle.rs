//! Keeps what a stream of packets would cause over and over to once a second.

use std::collections::BTreeSet;
use std::time::Duration;

use crate::Time;

/// Lets each key through once a second, and only so many different keys in that second.
pub struct Throttle<K> {
    keys_per_second: usize,
    passed: BTreeSet<K>,
    until: Time,
}

impl<K: Ord> Throttle<K> {
    pub fn new(keys_per_second: usize) -> Self {
        Self { keys_per_second, passed: BTreeSet::new(), until: Time::default() }
    }

    pub fn allows(&mut self, now: Time, key: K) -> bool {
        if now >= self.until {
            self.passed.clear();
            self.until = now + Duration::from_secs(1);
        }
        self.passed.len() < self.keys_per_second && self.passed.insert(key)
    }
}
