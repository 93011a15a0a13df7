//! Multicast router discovery. Section numbers are RFC 4286's.
//!
//! A snooping switch sends a router every group only once it knows of it. The querier shows
//! itself by its queries; the other routers on the link need these advertisements.

use std::net::IpAddr;
use std::time::Duration;

use router_stack::{DropReason, InterfaceId, Stack};
use router_wire::Group;
use router_wire::igmp::{Message, Version};

use super::election::Election;
use super::{Timer, send, timers};

/// §3.1.4.
const INITIAL_ADVERTISEMENTS: u8 = 3;
/// §6.
const MAX_RESPONSE_DELAY: Duration = Duration::from_secs(2);
/// MaxMessageRate is ten a second (§3.1.6).
const SHORTEST_GAP: Duration = Duration::from_millis(100);

pub(super) struct Discovery {
    interface: InterfaceId,
    initial_left: u8,
    answer_pending: bool,
}

impl Discovery {
    pub fn start(stack: &mut Stack, interface: InterfaceId) -> Self {
        let initial_left = INITIAL_ADVERTISEMENTS;
        let discovery = Self { interface, initial_left, answer_pending: false };
        if discovery.is_needed(stack) {
            discovery.schedule(stack);
        }
        discovery
    }

    /// Only Ethernet has switches.
    fn is_needed(&self, stack: &Stack) -> bool {
        stack.interface(self.interface).mac.is_some()
    }

    pub fn is_settled(&self, stack: &Stack) -> bool {
        self.initial_left < INITIAL_ADVERTISEMENTS || !self.is_needed(stack)
    }

    /// §3.4.
    fn schedule(&self, stack: &mut Stack) {
        let env = &mut stack.env;
        let delay = if self.initial_left > 0 {
            env.random_delay(env.length(timers::MRD_INITIAL_INTERVAL))
        } else {
            let jitter = env.length(timers::MRD_INTERVAL) / 40;
            env.length(timers::MRD_INTERVAL) - jitter + env.random_delay(jitter * 2)
        };
        env.set_timer(Timer::Advertisement.on(self.interface), delay);
    }

    pub fn advertise(&mut self, stack: &mut Stack, election: &Election) {
        let message = Message::RouterAdvertisement {
            interval: stack.env.length(timers::MRD_INTERVAL).as_secs() as u8,
            query_interval: election.query_interval.as_secs() as u16,
            robustness: if election.version(stack) == Version::V1 {
                0
            } else {
                election.robustness.into()
            },
        };
        send(stack, self.interface, &message);
        self.initial_left = self.initial_left.saturating_sub(1);
        self.answer_pending = false;
        self.schedule(stack);
    }

    /// §4.4.
    pub fn solicited(&mut self, stack: &mut Stack, to: IpAddr) -> Result<(), DropReason> {
        let family = stack.family();
        if to != Group::ALL_ROUTERS.in_family(family).address() {
            return Err(DropReason::Ignored(family.pick(
                "a router solicitation must go to 224.0.0.2",
                "a router solicitation must go to ff02::2",
            )));
        }
        if !std::mem::replace(&mut self.answer_pending, true) {
            let delay = SHORTEST_GAP + stack.env.random_delay(MAX_RESPONSE_DELAY - SHORTEST_GAP);
            let at = stack.env.now() + delay;
            stack.env.queue.set_no_later(Timer::Advertisement.on(self.interface), at);
        }
        Ok(())
    }

    /// §5.3.
    pub fn terminate(&self, stack: &mut Stack) {
        if self.is_needed(stack) {
            send(stack, self.interface, &Message::RouterTermination);
        }
    }
}
