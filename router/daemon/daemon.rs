//! Drives one router core from its ports and the clock.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use futures_util::{Stream, StreamExt};
use ipnet::IpNet;
use router_core::config::{Config, Mode, local_address};
use router_core::event::{Event, Record};
use router_core::explain::{Explanation, Question};
use router_core::schema::Row;
use router_core::{InterfaceId, Machine, Router, Time};
use router_wire::Family;
use tokio::sync::Notify;

use crate::error::Attempt;
use crate::{Devices, Journal, Page, Port, SetupError, Status, devices};

const EVENTS_KEPT: usize = 16_384;

/// Stands between the router and its links. A lab cuts and watches them here.
pub trait Cable: Send + Sync {
    /// What gets through of a frame from the link.
    fn receive<'a>(&self, interface: InterfaceId, frame: &'a mut [u8]) -> Option<&'a [u8]>;

    /// Puts a frame on the link, or loses it.
    fn send(&self, interface: InterfaceId, port: &Arc<Port>, frame: &[u8]) -> std::io::Result<()>;
}

/// A handle on the ports, and on the router that runs on them, if one does.
#[derive(Clone)]
pub struct Daemon(Arc<Inner>);

struct Inner {
    config: Config,
    devices: Devices,
    /// One for each configured interface, then the kernel's.
    ports: Vec<Arc<Port>>,
    cable: Option<Arc<dyn Cable>>,
    /// The wall clock is read once, so that setting it disturbs no timer.
    started: (Instant, Time),
    deadline_moved: Notify,
    state: Mutex<State>,
}

struct State {
    router: Option<Router>,
    links: Vec<Link>,
    events: Journal<Record>,
    /// What the timer task sleeps until.
    armed: Option<Time>,
    send_errors: u64,
}

#[derive(Clone, Copy)]
struct Link {
    carrier: bool,
    plugged_in: bool,
}

/// The name of the TUN or TAP device of a configured interface.
pub(crate) fn device_name(interface: &router_core::config::Interface) -> &str {
    interface.device.as_deref().unwrap_or(&interface.name)
}

impl Daemon {
    /// Creates the devices. Nothing is sent until [`Daemon::start`].
    pub async fn open(config: Config, cable: Option<Arc<dyn Cable>>) -> Result<Self, SetupError> {
        let (devices, carriers) = (Devices::connect()?, devices::watch_carriers()?);
        let (mut ports, mut links) = (Vec::new(), Vec::new());
        // Fail on a missing device before any other is changed.
        for device in config.interfaces.iter().filter_map(|interface| interface.attach.as_ref()) {
            devices.has_carrier(device).await?;
        }
        for interface in &config.interfaces {
            let port = Port::open(device_name(interface), interface.mode)?;
            // The kernel's end of an attached device is only a piece of wire.
            if interface.attach.is_some() {
                devices.make_up_no_address(port.name()).await;
            }
            devices.bring_up(port.name(), interface.mtu).await?;
            ports.push(port);
        }
        ports.extend(open_kernel_port(&devices, &config).await?);
        for (interface, port) in config.interfaces.iter().zip(&ports) {
            let mut carrier = true;
            if let Some(device) = &interface.attach {
                devices.join(port.name(), device, interface.bridge).await?;
                carrier = devices.has_carrier(device).await?;
            }
            links.push(Link { carrier, plugged_in: true });
        }
        let state = State {
            router: None,
            links,
            events: Journal::new(EVENTS_KEPT),
            armed: None,
            send_errors: 0,
        };
        let daemon = Self(Arc::new(Inner {
            config,
            devices,
            ports: ports.into_iter().map(Arc::new).collect(),
            cable,
            started: (
                Instant::now(),
                Time::EPOCH + SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
            ),
            deadline_moved: Notify::new(),
            state: Mutex::new(state),
        }));
        for index in 0..daemon.0.ports.len() {
            tokio::spawn(daemon.clone().read_port(InterfaceId(index)));
        }
        tokio::spawn(daemon.clone().run_timers());
        tokio::spawn(daemon.clone().follow_carriers(carriers));
        Ok(daemon)
    }

    /// Starts a router that knows nothing, in place of any that runs.
    pub fn start(&self, seed: u64) -> Result<(), SetupError> {
        let router = Router::new(&self.0.config, self.now(), seed).attempt("start the router")?;
        self.state().router = Some(router);
        tracing::info!(id = %self.0.config.router_id(), "started");
        for index in 0..self.0.config.interfaces.len() {
            self.update_link(InterfaceId(index), |_| {});
        }
        Ok(())
    }

    /// Ends the router at once. It says no goodbye, and its state is gone.
    pub fn crash(&self) {
        if self.state().router.take().is_some() {
            tracing::info!("crashed");
        }
    }

    /// Tells the neighbors, and gives the attached devices back as they were.
    pub async fn stop(&self) {
        self.drive(|router, now| router.say_goodbye(now));
        self.state().router = None;
        for device in
            self.0.config.interfaces.iter().filter_map(|interface| interface.attach.as_ref())
        {
            if let Err(error) = self.0.devices.part(device).await {
                tracing::warn!(%error);
            }
        }
        tracing::info!("stopped");
    }

    /// Takes an interface's carrier away, or gives it back.
    pub fn set_plugged_in(&self, interface: InterfaceId, plugged_in: bool) {
        self.update_link(interface, |link| link.plugged_in = plugged_in);
    }

    pub fn status(&self) -> Status {
        let settled = self.drive(|router, now| router.is_settled(now));
        Status {
            id: self.0.config.router_id().into(),
            running: settled.is_some(),
            settled: settled == Some(true),
            send_errors: self.state().send_errors,
        }
    }

    /// `None` if there is no such table or no router.
    pub fn table(&self, name: &str) -> Option<Vec<Row>> {
        self.drive(|router, now| router.table(now, name))?
    }

    /// `None` if there is no router.
    pub fn explain(&self, question: Question) -> Option<Explanation> {
        self.drive(|router, now| router.explain(now, question))?
    }

    pub fn events(&self, from: u64) -> Page<Record> {
        self.state().events.read(from)
    }

    fn now(&self) -> Time {
        self.0.started.1 + self.0.started.0.elapsed()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The port to the kernel has none.
    fn cable(&self, id: InterfaceId) -> Option<&dyn Cable> {
        self.0.cable.as_deref().filter(|_| id.0 < self.0.config.interfaces.len())
    }

    /// Gives the router one input, and takes all its output.
    fn drive<T>(&self, input: impl FnOnce(&mut Router, Time) -> T) -> Option<T> {
        let State { router, events, armed, send_errors, .. } = &mut *self.state();
        let router = router.as_mut()?;
        let result = input(router, self.now());
        router.drain_frames(&mut |id, frame| {
            let port = &self.0.ports[id.0];
            let sent = self
                .cable(id)
                .map_or_else(|| port.send(frame), |cable| cable.send(id, port, frame));
            *send_errors += u64::from(sent.is_err());
        });
        router.drain_events(|record| {
            log(&record.event);
            events.push(record);
        });
        let deadline = router.next_deadline();
        if deadline.is_some_and(|deadline| armed.is_none_or(|armed| deadline < armed)) {
            *armed = deadline;
            self.0.deadline_moved.notify_one();
        }
        Some(result)
    }

    fn update_link(&self, id: InterfaceId, change: impl FnOnce(&mut Link)) {
        let up = self.state().links.get_mut(id.0).map(|link| {
            change(link);
            link.carrier && link.plugged_in
        });
        if let Some(up) = up {
            self.drive(|router, now| router.set_link(now, id, up));
        }
    }

    async fn read_port(self, id: InterfaceId) {
        let port = &self.0.ports[id.0];
        let receive = |frame: &mut [u8], is_behind| {
            let admitted = match self.cable(id) {
                Some(cable) => cable.receive(id, frame),
                None => Some(&*frame),
            };
            if let Some(frame) = admitted {
                let receive =
                    if is_behind { Router::receive_while_behind } else { Router::receive };
                self.drive(|router, now| receive(router, now, id, frame));
            }
        };
        let error = port.read_forever(Some(&self.0.devices), receive).await;
        tracing::warn!(device = port.name(), %error, "the device is gone");
        self.update_link(id, |link| link.carrier = false);
    }

    async fn run_timers(self) {
        loop {
            let deadline = self.drive(|router, now| {
                router.tick(now);
                router.next_deadline()
            });
            self.state().armed = deadline.flatten();
            let wait = deadline.flatten().map_or(Duration::MAX, |deadline| deadline - self.now());
            _ = tokio::time::timeout(wait, self.0.deadline_moved.notified()).await;
        }
    }

    async fn follow_carriers(self, changes: impl Stream<Item = (String, bool)>) {
        let mut changes = std::pin::pin!(changes);
        while let Some((device, carrier)) = changes.next().await {
            let interfaces = &self.0.config.interfaces;
            if let Some(index) =
                interfaces.iter().position(|own| own.attach.as_ref() == Some(&device))
            {
                self.update_link(InterfaceId(index), |link| link.carrier = carrier);
            }
        }
    }
}

/// The kernel gets all the router's addresses, so that a program can send from any of them.
async fn open_kernel_port(devices: &Devices, config: &Config) -> Result<Option<Port>, SetupError> {
    let Some(kernel) = &config.kernel else { return Ok(None) };
    let port = Port::open(&kernel.device, Mode::Tun)?;
    let name = port.name();
    devices.make_up_no_address(name).await;
    devices.bring_up(name, config.largest_mtu()).await?;
    for family in config.families() {
        let prefixes = config.interfaces.iter().filter_map(|it| it.address.of(family));
        let mut addresses: Vec<_> = prefixes.map(|prefix| prefix.addr()).collect();
        addresses.extend(config.loopback.iter().filter(|it| Family::of(**it) == family));
        if family == Family::V6 {
            devices.add_link_address(name, addresses[0]).await?;
            // Of equally good addresses, Linux sends from the last in IPv6 and the first in IPv4.
            addresses.reverse();
        }
        for address in addresses {
            devices.add_address(name, IpNet::from(address)).await?;
        }
        devices.add_route(name, local_address(family), None).await?;
    }
    for prefix in &kernel.routes {
        devices.add_route(name, *prefix, None).await?;
    }
    Ok(Some(port))
}

/// What happens all the time is logged at the debug level.
fn log(event: &Event) {
    let json = || serde_json::to_string(event).unwrap_or_default();
    match event.kind() {
        "sent" | "received" | "dropped" | "alert" => tracing::debug!("{}", json()),
        "older-querier" => tracing::warn!("{}", json()),
        _ => tracing::info!("{}", json()),
    }
}
