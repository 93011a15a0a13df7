//! Carries out labctl's orders on a node, and reports what the node saw.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use labctl_lab::{Doing, Failure, Impairment};
use labctl_scenario::runtime::{Action, LinkState, NodeState, Observation, Watch};
use router_core::InterfaceId;
use router_core::explain::Question;
use router_core::schema::to_row;
use router_daemon::{Daemon, Devices};
use router_wire::Family;

use super::protocol::{Cursor, Order, Report};
use super::{Programs, Tap};

/// A node records for this long after it was last asked what it saw.
const LEASE: Duration = Duration::from_secs(120);

pub(super) struct Agent {
    /// `None` on a host.
    daemon: Option<Daemon>,
    devices: Devices,
    programs: Arc<Programs>,
    tap: Arc<Tap>,
    seed: AtomicU64,
}

impl Agent {
    pub fn new(
        daemon: Option<Daemon>,
        devices: Devices,
        programs: Arc<Programs>,
        tap: Arc<Tap>,
    ) -> Self {
        Self { daemon, devices, programs, tap, seed: AtomicU64::new(0) }
    }

    /// A router's own API is served beside the lab's.
    pub fn routes(self) -> Router {
        let of_router = self.daemon.clone().map(router_daemon::routes).unwrap_or_default();
        let report = async |State(agent): State<Arc<Self>>,
                            Json((from, watch)): Json<(Cursor, Watch)>| {
            Json(agent.report(from, &watch))
        };
        let state = async |State(agent): State<Arc<Self>>| Json(agent.state());
        let explain = async |State(agent): State<Arc<Self>>, Json(question): Json<Question>| {
            Json(agent.daemon.as_ref().and_then(|daemon| daemon.explain(question)))
        };
        let of_lab = Router::new()
            .route("/lab/state", get(state))
            .route("/lab/explain", post(explain))
            .route("/lab/orders", post(orders))
            .route("/lab/report", post(report));
        of_lab.with_state(Arc::new(self)).merge(of_router)
    }

    fn state(&self) -> NodeState {
        let crashed = self.daemon.as_ref().is_some_and(|daemon| !daemon.status().running);
        let cut = self.tap.state().cut.clone();
        self.programs.change(|traffic, _| traffic.state(crashed, cut))
    }

    async fn obey_all(&self, orders: Vec<Order>) -> Result<(), Failure> {
        for order in orders {
            self.obey(order).await?;
        }
        Ok(())
    }

    async fn obey(&self, order: Order) -> Result<(), Failure> {
        match order {
            Order::Act(action) => self.act(action),
            Order::Record { longer, frames } => {
                self.tap.state().record_for(LEASE + longer, frames);
                Ok(())
            }
            Order::Reset => {
                self.crash()?;
                let interfaces = self.tap.state().cut.len();
                for interface in 0..interfaces {
                    self.set_link(interface, LinkState::Up);
                    self.tap.impair(interface, Impairment::default(), 0);
                }
                Ok(())
            }
            Order::Start { seed } => {
                self.seed.store(seed, Ordering::Relaxed);
                // What the last scenario has taught the kernel would spare this one a loss.
                if self.programs.sockets(Family::V6).is_ok() {
                    self.devices.forget_path_mtus().await.map_err(Failure::environment)?;
                }
                self.start()
            }
        }
    }

    fn act(&self, action: Action) -> Result<(), Failure> {
        let programs = &self.programs;
        match action {
            Action::Join { group, .. }
            | Action::JoinExcept { group, .. }
            | Action::Leave { group, .. } => {
                let filter = programs
                    .change(|traffic, _| traffic.change_membership(group, &action))
                    .map_err(Failure::Input)?;
                programs.listen(group, filter).doing(format!("join or leave {group}"))?;
            }
            Action::Send { group, stream } => {
                programs.change(|traffic, now| traffic.start(now, group, stream))
            }
            Action::Stop { group } => programs.change(|traffic, _| traffic.stop(group)),
            Action::Link { interface, state } => self.set_link(interface, state),
            Action::Impair { interface, impairment } => {
                self.tap.impair(interface, impairment, self.seed.fetch_add(1, Ordering::Relaxed))
            }
            Action::Ping { to, number } => programs.ping(to, number),
            Action::Crash => self.crash()?,
            Action::Restart => self.crash().and_then(|()| self.start())?,
        }
        Ok(())
    }

    fn set_link(&self, interface: usize, state: LinkState) {
        if let Some(cut) = self.tap.state().cut.get_mut(interface) {
            *cut = state != LinkState::Up;
        }
        if let Some(daemon) = &self.daemon {
            daemon.set_plugged_in(InterfaceId(interface), state != LinkState::Down);
        }
    }

    fn crash(&self) -> Result<(), Failure> {
        self.daemon.iter().for_each(Daemon::crash);
        self.programs.end_all().doing("leave its groups")
    }

    fn start(&self) -> Result<(), Failure> {
        let seed = self.seed.fetch_add(1, Ordering::Relaxed);
        self.daemon.iter().try_for_each(|daemon| daemon.start(seed)).map_err(Failure::environment)
    }

    fn report(&self, from: Cursor, watch: &Watch) -> Report {
        let events = self.daemon.as_ref().map(|daemon| daemon.events(from.events));
        let mut tap = self.tap.state();
        tap.record_for(LEASE, watch.frames);
        let (sightings, frames) = (
            tap.sightings.read(from.sightings),
            tap.frames.read(if watch.frames { from.frames } else { u64::MAX }),
        );
        let echoes = tap.echoes.read(from.echoes);
        let next = Cursor {
            echoes: echoes.next,
            sightings: sightings.next,
            frames: frames.next,
            events: events.as_ref().map_or(0, |page| page.next),
        };
        let watched = events
            .iter()
            .flat_map(|page| &page.items)
            .filter(|record| watch.events.contains(record.event.kind()));
        let observations = (sightings.items.into_iter())
            .map(|(sighting, probe)| Observation::Datagram(sighting, probe))
            .chain(frames.items)
            .chain(echoes.items.into_iter().map(Observation::Echo))
            .chain(watched.map(|record| Observation::Event(to_row(record))));
        Report { observations: observations.collect(), next, lost: sightings.lost + frames.lost }
    }
}

/// An order that makes no sense is an answer; one that the node cannot carry out is an error.
async fn orders(State(agent): State<Arc<Agent>>, Json(orders): Json<Vec<Order>>) -> Response {
    match agent.obey_all(orders).await {
        Err(Failure::Environment(why)) => (StatusCode::INTERNAL_SERVER_ERROR, why).into_response(),
        outcome => Json(outcome.map_err(|refusal| refusal.to_string())).into_response(),
    }
}
