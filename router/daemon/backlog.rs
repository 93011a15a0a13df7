//! When a port's reader has fallen behind.
//!
//! The kernel drops whatever finds the queue full, a neighbor's hello as soon as a datagram. So once
//! the queue has overflowed, the reader forwards only so many frames at a time, and then hurries
//! through the rest. That allowance follows the load, so as to keep the queue from filling.

use std::time::{Duration, Instant};

/// How many frames the kernel holds for a port.
pub(crate) const QUEUE_LENGTH: usize = 8192;
/// After so many frames without a pause, the kernel is asked whether it has dropped any.
const CHECK_INTERVAL: usize = 1024;
const LEAST_ALLOWANCE: usize = 64;
/// The overload is over once the allowance is beyond this, or has not been used up for so long.
const MOST_ALLOWANCE: usize = 1 << 16;
const CALM: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(crate) struct Backlog {
    /// Since the queue was last empty.
    taken: usize,
    /// The kernel's count at the last check since then.
    dropped: Option<u64>,
    allowance: Option<usize>,
    last_behind: Option<Instant>,
}

impl Backlog {
    /// Counts a frame, and returns whether the reader is behind with it.
    pub fn take(&mut self) -> bool {
        self.taken += 1;
        self.is_behind()
    }

    fn is_behind(&self) -> bool {
        self.allowance.is_some_and(|allowance| self.taken > allowance)
    }

    pub fn wants_check(&self) -> bool {
        self.taken.is_multiple_of(CHECK_INTERVAL) && !self.is_behind()
    }

    /// `None` if the kernel cannot say, as when the device has moved to another namespace. A whole
    /// queue without a pause then counts as an overflow.
    pub fn check(&mut self, dropped: Option<u64>) {
        let has_overflowed = match (std::mem::replace(&mut self.dropped, dropped), dropped) {
            (before, Some(now)) => before.is_some_and(|before| now > before),
            (_, None) => self.allowance.is_none() && self.taken >= QUEUE_LENGTH,
        };
        if has_overflowed {
            (self.taken, self.allowance) = (LEAST_ALLOWANCE, Some(LEAST_ALLOWANCE));
        }
    }

    /// The queue has been empty, and has frames again.
    pub fn resume(&mut self, now: Instant) {
        if self.last_behind.is_some_and(|at| now - at > CALM) {
            *self = Self::default();
        }
    }

    pub fn emptied(&mut self, now: Instant) {
        if let Some(allowance) = self.allowance.filter(|allowance| self.taken >= *allowance) {
            let has_room = self.taken - allowance < QUEUE_LENGTH / 3;
            let next = if has_room { allowance * 2 } else { LEAST_ALLOWANCE.max(allowance / 2) };
            (self.allowance, self.last_behind) =
                ((next <= MOST_ALLOWANCE).then_some(next), Some(now));
        }
        (self.taken, self.dropped) = (0, None);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A queue that gets `load` frames for each that is forwarded, and none while one is hurried
    /// through. Returns how many of the last half were forwarded, and how many overflowed.
    fn serve(backlog: &mut Backlog, load: usize, now: Instant) -> (usize, u64) {
        let (mut queue, mut dropped, mut halfway, mut forwarded) = (2000, 0, 0, 0);
        backlog.resume(now);
        for turn in 0..200_000 {
            if turn == 100_000 {
                (halfway, forwarded) = (dropped, 0);
            }
            queue -= 1;
            if !backlog.take() {
                dropped += (queue + load).saturating_sub(QUEUE_LENGTH) as u64;
                (queue, forwarded) = (QUEUE_LENGTH.min(queue + load), forwarded + 1);
            }
            if backlog.wants_check() {
                backlog.check(Some(dropped));
            }
            if queue == 0 {
                backlog.emptied(now);
                queue = 1;
            }
        }
        (forwarded, dropped - halfway)
    }

    #[test]
    fn a_queue_that_is_never_empty_and_never_full_loses_nothing() {
        assert_eq!(serve(&mut Backlog::default(), 1, Instant::now()), (100_000, 0));
    }

    #[test]
    fn under_overload_the_queue_stops_overflowing_and_afterwards_nothing_is_shed() {
        for load in [2, 8, 50] {
            let (mut backlog, now) = (Backlog::default(), Instant::now());
            let (forwarded, overflowed) = serve(&mut backlog, load, now);
            assert!(overflowed == 0 && forwarded > 90_000 / load, "{forwarded}, {overflowed}");
            assert_eq!(serve(&mut backlog, 1, now + CALM * 2), (100_000, 0));
        }
    }
}
