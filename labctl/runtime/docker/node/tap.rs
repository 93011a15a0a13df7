//! The point between a node and its networks, where links are cut and frames are seen.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use router_core::{InterfaceId, Time};
use router_daemon::{Cable, Journal, Port};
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
    /// The machine is on every Docker bridge too, and answers ARP there for its own addresses. A
    /// node that believed it would send lab traffic to the machine.
    fn admits(&self, InterfaceId(interface): InterfaceId, frame: &[u8]) -> bool {
        let is_from_lab =
            ethernet::Header::parse(frame).is_ok_and(|(header, _)| header.source.is_derived());
        is_from_lab && !self.state().cut[interface]
    }

    /// Each node records what it sends, so between them they record each frame once.
    fn send(
        &self,
        InterfaceId(interface): InterfaceId,
        port: &Port,
        frame: &[u8],
    ) -> std::io::Result<()> {
        let mut state = self.state();
        if state.cut[interface] {
            return Ok(());
        }
        if let Some(probe) = Probe::in_frame(frame) {
            state.sightings.push((Sighting::Crossed { interface }, probe));
        }
        if state.capturing {
            let time = Time::EPOCH + SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
            state.frames.push(Observation::Frame { interface, time, bytes: frame.to_vec() });
        }
        // Docker's bridges give untagged IP to the machine's netfilter. That reassembles fragments
        // in one queue for all bridges, and so loses a datagram that is on two at once. It also
        // masquerades a lab subnet that another Docker network has. Tagged frames pass it by.
        port.send(&ethernet::priority_tagged(frame))
    }
}
