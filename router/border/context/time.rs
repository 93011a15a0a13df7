//! Time, timers and randomness.

use std::time::Duration;

use router_stack::timers::Setting;
use router_stack::{Key, Owner, Time};

use crate::Context;

/// What tells one of a component's timers from the others.
pub trait TimerKey: Copy + Into<Self::Whole> {
    /// The one type for all of a component's timers, as [`crate::Component::timer`] gets them back.
    /// It is `Self`, unless parts of the protocol have types of their own.
    type Whole: Key;
}

impl Context<'_> {
    pub fn now(&self) -> Time {
        self.shared.stack.env.now()
    }

    /// How long the configuration makes a timer.
    pub fn length(&self, setting: &Setting) -> Duration {
        self.shared.stack.env.length(setting)
    }

    /// A random time between three quarters of `length` and all of it.
    pub fn jittered(&mut self, length: Duration) -> Duration {
        length.saturating_sub(self.shared.stack.env.random_delay(length / 4))
    }

    /// A random time above zero and no longer than `longest`.
    pub fn random_delay(&mut self, longest: Duration) -> Duration {
        self.shared.stack.env.random_delay(longest)
    }

    pub fn random_u16(&mut self) -> u16 {
        self.shared.stack.env.random_u16()
    }

    fn key<T: TimerKey>(&self, timer: T) -> (Owner, T::Whole) {
        (Owner::Multicast(self.own_id.0), timer.into())
    }

    pub fn set_timer(&mut self, timer: impl TimerKey, after: Duration) {
        self.shared.stack.env.set_timer(self.key(timer), after);
    }

    /// Starts the timer, or brings it forward; never puts it off.
    pub fn set_timer_no_later(&mut self, timer: impl TimerKey, at: Time) {
        self.shared.stack.env.queue.set_no_later(self.key(timer), at);
    }

    /// Starts the timer, or puts it off; never brings it forward.
    pub fn extend_timer(&mut self, timer: impl TimerKey, after: Duration) {
        if self.time_left(timer).is_none_or(|left| left < after) {
            self.set_timer(timer, after);
        }
    }

    /// `None` if the timer is not running.
    pub fn time_left(&self, timer: impl TimerKey) -> Option<Duration> {
        self.shared.stack.env.queue.deadline(self.key(timer)).map(|at| at - self.now())
    }

    pub fn is_running(&self, timer: impl TimerKey) -> bool {
        self.time_left(timer).is_some()
    }

    pub fn cancel_timer(&mut self, timer: impl TimerKey) {
        self.shared.stack.env.queue.cancel(self.key(timer));
    }
}
