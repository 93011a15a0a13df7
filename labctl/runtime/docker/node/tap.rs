//! The point between a node and its networks, where links are cut and frames are seen.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use router_core::{InterfaceId, Time};
use router_daemon::{Cable, Direction, Journal};
use router_wire::ethernet;

use crate::runtime::probe::Probe;
use crate::runtime::{Observation, Sighting};

const SIGHTINGS_KEPT: usize = 1 << 18;
const FRAMES_KEPT: usize = 1 << 15;

pub(super) struct Tap(Mutex<State>);

pub(super) struct State {
    /// By interface.
    pub cut: Vec<bool>,
    pub capturing: bool,
    pub sightings: Journal<(Sighting, Probe)>,
    pub frames: Journal<Observation>,
}

impl Tap {
    pub fn new(interfaces: usize) -> Self {
        let (sightings, frames) = (Journal::new(SIGHTINGS_KEPT), Journal::new(FRAMES_KEPT));
        Self(Mutex::new(State {
            cut: vec![false; interfaces],
            capturing: false,
            sightings,
            frames,
        }))
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Cable for Tap {
    /// Each node records what it sends, so between them they record each frame once.
    fn carries(
        &self,
        InterfaceId(interface): InterfaceId,
        direction: Direction,
        frame: &[u8],
    ) -> bool {
        let mut state = self.state();
        if state.cut[interface] {
            return false;
        }
        // The machine is on every Docker bridge too, and answers ARP there for its own addresses.
        // A node that believed it would send lab traffic to the machine.
        if direction == Direction::In {
            return ethernet::Header::parse(frame)
                .is_ok_and(|(header, _)| header.source.is_derived());
        }
        if let Some(probe) = Probe::in_frame(frame) {
            state.sightings.push((Sighting::Crossed { interface }, probe));
        }
        if state.capturing {
            let time = Time::EPOCH + SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
            state.frames.push(Observation::Frame { interface, time, bytes: frame.to_vec() });
        }
        true
    }
}
