//! Carries out a network's impairment at one interface. It does no I/O, so both runtimes use it.

use std::time::Duration;

use labctl_lab::Impairment;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use router_core::Time;
use router_wire::ip;

use super::probe::{Probe, packet_in};

/// Under a rate limit, a frame that would have to wait longer than this is lost.
const LONGEST_QUEUE: Duration = Duration::from_millis(500);
/// The types of ICMPv6 that are MLD's (RFC 3810 §5).
const MLD_TYPES: [u8; 4] = [130, 131, 132, 143];

pub struct Shaper {
    impairment: Impairment,
    rng: ChaCha8Rng,
    /// When the last frame has been put on the wire, and when it arrives.
    busy_until: Time,
    last_arrival: Time,
}

impl Shaper {
    /// `None` if there is nothing to do.
    pub fn new(impairment: Impairment, seed: u64, interface: usize) -> Option<Box<Self>> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(interface as u64 + 1);
        let shaper = Self { impairment, rng, busy_until: Time::EPOCH, last_arrival: Time::EPOCH };
        (impairment != Impairment::default()).then(|| Box::new(shaper))
    }

    /// Whether a frame that comes to the interface is lost.
    pub fn loses(&mut self, frame: &[u8]) -> bool {
        let Impairment { loss, control_loss, .. } = self.impairment;
        self.rng.random_bool(loss) || is_control(frame) && self.rng.random_bool(control_loss)
    }

    /// When a frame that is sent now arrives, or `None` if the queue is full. No frame overtakes
    /// another, whatever the jitter.
    pub fn arrival(&mut self, now: Time, frame: &[u8]) -> Option<Time> {
        let Impairment { delay, jitter, rate, .. } = self.impairment;
        if self.busy_until - now > LONGEST_QUEUE {
            return None;
        }
        let on_wire = rate.map_or(0.0, |rate| frame.len() as f64 * 8.0 / rate);
        self.busy_until = self.busy_until.max(now) + Duration::from_secs_f64(on_wire);
        let varied =
            (delay + jitter.mul_f64(self.rng.random_range(0.0..=2.0))).saturating_sub(jitter);
        self.last_arrival = self.last_arrival.max(self.busy_until + varied);
        Some(self.last_arrival)
    }
}

/// The longest that the impairment holds a frame up, apart from the time that its own bits take.
pub(crate) fn longest_delay(impairment: &Impairment) -> Duration {
    impairment.delay + impairment.jitter + impairment.rate.map_or(Duration::ZERO, |_| LONGEST_QUEUE)
}

/// Any IP packet but ICMP and the lab's own datagrams. One in fragments is judged by its first.
/// MLD counts as IGMP does, though it is part of ICMPv6.
fn is_control(frame: &[u8]) -> bool {
    packet_in(frame).is_some_and(|packet| match packet.protocol() {
        ip::ICMP => false,
        ip::ICMPV6 => packet.payload().first().is_some_and(|kind| MLD_TYPES.contains(kind)),
        _ => !Probe::is_traffic(packet),
    })
}
