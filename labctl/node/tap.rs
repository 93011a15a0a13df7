//! The point between a node and its networks, where links are cut or impaired and frames are
//! seen.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use labctl_lab::Impairment;
use labctl_scenario::runtime::echo::EchoReply;
use labctl_scenario::runtime::probe::{Probe, Wrapping};
use labctl_scenario::runtime::shaper::Shaper;
use labctl_scenario::runtime::{Observation, Sighting};
use router_core::{InterfaceId, Time};
use router_daemon::{Cable, Journal, Port};
use tokio::sync::mpsc;
use tokio::time::Instant;

use super::tags;

const SIGHTINGS_KEPT: usize = 1 << 18;
const FRAMES_KEPT: usize = 1 << 15;
const ECHOES_KEPT: usize = 1 << 12;
/// The frames that an impaired interface holds. More are lost.
const FRAMES_HELD: usize = 1 << 16;

pub(super) struct Tap(Mutex<State>);

pub(super) struct State {
    /// By interface.
    pub cut: Vec<bool>,
    /// For frames, and for sightings of datagrams.
    capturing_until: Instant,
    watched_until: Instant,
    pub sightings: Journal<(Sighting, Probe)>,
    pub frames: Journal<Observation>,
    pub echoes: Journal<EchoReply>,
    impaired: Vec<Option<Impaired>>,
    /// The frame that is being sent.
    tagged: Vec<u8>,
}

impl State {
    /// Each reader moves the end on, and none cuts another short.
    pub fn record_for(&mut self, time: Duration, frames: bool) {
        let end = Instant::now() + time;
        self.watched_until = self.watched_until.max(end);
        if frames {
            self.capturing_until = self.capturing_until.max(end);
        }
    }
}

struct Impaired {
    shaper: Box<Shaper>,
    since: Instant,
    /// To a task that sends each frame when its time comes.
    held: mpsc::Sender<(Instant, Arc<Port>, Vec<u8>)>,
}

impl Impaired {
    fn new(shaper: Box<Shaper>) -> Self {
        let (held, mut frames) = mpsc::channel::<(Instant, Arc<Port>, Vec<u8>)>(FRAMES_HELD);
        tokio::spawn(async move {
            while let Some((due, port, frame)) = frames.recv().await {
                if due > Instant::now() {
                    tokio::time::sleep_until(due).await;
                }
                _ = port.send(&frame);
            }
        });
        Self { shaper, since: Instant::now(), held }
    }

    fn arrival(&mut self, frame: &[u8]) -> Option<Instant> {
        let at = self.shaper.arrival(Time::EPOCH + self.since.elapsed(), frame)?;
        Some(self.since + at.since_epoch())
    }
}

impl Tap {
    pub fn new(interfaces: usize) -> Self {
        let (sightings, frames) = (Journal::new(SIGHTINGS_KEPT), Journal::new(FRAMES_KEPT));
        Self(Mutex::new(State {
            cut: vec![false; interfaces],
            capturing_until: Instant::now(),
            watched_until: Instant::now(),
            sightings,
            frames,
            echoes: Journal::new(ECHOES_KEPT),
            impaired: (0..interfaces).map(|_| None).collect(),
            tagged: Vec::new(),
        }))
    }

    pub fn impair(&self, interface: usize, impairment: Impairment, seed: u64) {
        if let Some(impaired) = self.state().impaired.get_mut(interface) {
            *impaired = Shaper::new(impairment, seed, interface).map(Impaired::new);
        }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Cable for Tap {
    fn receive<'a>(
        &self,
        InterfaceId(interface): InterfaceId,
        frame: &'a mut [u8],
    ) -> Option<&'a [u8]> {
        let (frame, mut state) = (tags::from_wire(frame)?, self.state());
        let is_lost = state.cut[interface]
            || state.impaired[interface].as_mut().is_some_and(|it| it.shaper.loses(frame));
        (!is_lost).then_some(frame)
    }

    /// Each node records what it sends, so between them they record each frame once.
    fn send(
        &self,
        InterfaceId(interface): InterfaceId,
        port: &Arc<Port>,
        frame: &[u8],
    ) -> std::io::Result<()> {
        let mut state = self.state();
        if state.cut[interface] {
            return Ok(());
        }
        let due = match state.impaired[interface].as_mut().map(|it| it.arrival(frame)) {
            Some(None) => return Ok(()),
            due => due.flatten(),
        };
        let now = Instant::now();
        if now >= state.watched_until {
            state.sightings.skip();
        } else if let Some(probe) = Probe::in_frame(frame) {
            state
                .sightings
                .push((Sighting::Crossed { interface, wrapping: Wrapping::of(frame) }, probe));
        }
        if now < state.capturing_until {
            let time = Time::EPOCH + SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
            state.frames.push(Observation::Frame { interface, time, bytes: frame.to_vec() });
        }
        let State { tagged, impaired, .. } = &mut *state;
        tags::for_wire(frame, tagged);
        match impaired[interface].as_ref().zip(due) {
            Some((it, due)) => {
                it.held.try_send((due, port.clone(), tagged.clone())).map_err(std::io::Error::other)
            }
            None => port.send(tagged),
        }
    }
}
