//! What runs inside a real node, in a container or in a namespace.
//!
//! Programs on any node reach the lab through the device `lab0`. On a router that is the daemon's
//! port to the kernel. On a host it is a TAP device whose frames are passed to a second one, which
//! is joined to the runtime's wire. Either way every frame passes the [`Tap`], which cuts links and
//! sees datagrams, and the kernel has finished its checksums by then.

mod agent;
mod membership;
pub mod names;
mod programs;
pub mod protocol;
pub mod scout;
pub mod settings;
mod sockets;
mod tags;
mod tap;

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use labctl_lab::{Doing, Failure, device_name};
use router_core::InterfaceId;
use router_core::config::{self, Addresses, Config, Mode};
use router_daemon::{Cable, Daemon, Devices, Port, SetupError};
use router_wire::{Family, Mac};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use agent::Agent;
use programs::Programs;
use protocol::{Role, SETUP_VARIABLE, SOCKET, Setup, Wires};
use tap::Tap;

/// How long the pipe waits for a node that is still setting up its devices.
const START_LIMIT: Duration = Duration::from_secs(60);

/// The container's main process.
pub fn serve() -> Result<(), Failure> {
    let setup = std::env::var(SETUP_VARIABLE).doing(format!("read {SETUP_VARIABLE}"))?;
    let setup = serde_json::from_str(&setup).doing(format!("read {SETUP_VARIABLE}"))?;
    serve_at(SOCKET.as_ref(), setup, || Ok(()))
}

/// Many programs still expect 1,024 at the most, so that is the usual soft limit.
pub fn allow_most_open_files() {
    let maximum = getrlimit(Resource::Nofile).maximum;
    _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
}

/// `ready` is called once the node answers on its socket.
pub fn serve_at(
    socket: &Path,
    setup: Setup,
    ready: impl FnOnce() -> Result<(), Failure>,
) -> Result<(), Failure> {
    router_daemon::init_logging();
    // A panic in one task would leave a node that answers but does not forward.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        std::process::exit(101);
    }));
    // Each group that is joined takes a socket.
    allow_most_open_files();
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .doing("start tokio")?
        .block_on(run(socket, setup, ready))
}

async fn take_wires(devices: &Devices, wires: Wires) -> Result<Vec<String>, Failure> {
    match wires {
        Wires::Named(names) => {
            devices.set_up("lo").await.map(|()| names).map_err(Failure::environment)
        }
        // Docker's default route goes with its addresses, so nothing can leave the lab after this.
        Wires::WithAddresses(addresses) => {
            let mut names = Vec::new();
            for address in addresses {
                names.push(devices.take_address(address).await.map_err(Failure::environment)?);
            }
            names::publish().map(|()| names)
        }
    }
}

async fn run(
    socket: &Path,
    Setup { wires, role }: Setup,
    ready: impl FnOnce() -> Result<(), Failure>,
) -> Result<(), Failure> {
    let stop = router_daemon::stop_signal().map_err(Failure::environment)?;
    let devices = Devices::connect().map_err(Failure::environment)?;
    let wires = take_wires(&devices, wires).await?;
    let tap = Arc::new(Tap::new(wires.len()));
    let opened = open_role(&devices, role, wires, &tap).await;
    let (address, daemon) = opened.map_err(Failure::environment)?;
    let device = devices.index(&device_name(0)).await.map_err(Failure::environment)?;
    let programs = Programs::start(address, device, tap.clone()).doing("open a socket")?;
    router_daemon::serve(socket, Agent::new(daemon.clone(), devices, programs, tap).routes())
        .map_err(Failure::environment)?;
    tracing::info!(%address, "ready");
    ready()?;
    stop.await;
    if let Some(daemon) = daemon {
        daemon.stop().await;
    }
    Ok(())
}

/// Returns the addresses of the node's first interface, and its router if it runs ours.
async fn open_role(
    devices: &Devices,
    role: Role,
    wires: Vec<String>,
    tap: &Arc<Tap>,
) -> Result<(Addresses, Option<Daemon>), SetupError> {
    match role {
        Role::Router(config) => Ok((
            config.interfaces[0].address,
            Some(open_router(*config, wires, tap.clone()).await?),
        )),
        Role::Plain { interfaces, default_routes } => {
            for (index, (interface, wire)) in interfaces.iter().zip(&wires).enumerate() {
                open_plain(devices, InterfaceId(index), interface, wire, tap.clone()).await?;
            }
            for (family, gateway) in default_routes {
                devices.add_route(&device_name(0), family.everything(), gateway).await?;
            }
            Ok((interfaces[0].address, None))
        }
    }
}

async fn open_router(
    mut config: Config,
    wires: Vec<String>,
    tap: Arc<Tap>,
) -> Result<Daemon, SetupError> {
    for (index, (interface, wire)) in config.interfaces.iter_mut().zip(wires).enumerate() {
        let (network, address) = (&interface.name, interface.address);
        tracing::info!(%network, device = wire, %address, "interface");
        (interface.device, interface.attach) = (Some(format!("tap{index}")), Some(wire));
    }
    Daemon::open(config, Some(tap)).await
}

async fn open_plain(
    devices: &Devices,
    link: InterfaceId,
    interface: &config::Interface,
    wire: &str,
    tap: Arc<Tap>,
) -> Result<(), SetupError> {
    let device = &device_name(link.0);
    let (inner, outer) =
        (Port::open(device, Mode::Tap)?, Port::open(&format!("tap{}", link.0), Mode::Tap)?);
    devices.set_mac(device, Mac::derived_from(interface.address.first().addr())).await?;
    devices.bring_up(device, interface.mtu).await?;
    devices.bring_up(outer.name(), interface.mtu).await?;
    devices.join(outer.name(), wire, false).await?;
    if let Some(own) = interface.address.of(Family::V6) {
        devices.add_link_address(device, own.addr()).await?;
    }
    for address in interface.address.iter() {
        devices.add_address(device, address).await?;
    }
    let (inner, outer) = (Arc::new(inner), Arc::new(outer));
    let inbound_tap = tap.clone();
    pump(inner.clone(), outer.clone(), move |to, frame| _ = tap.send(link, to, frame));
    pump(outer, inner, move |to, frame| {
        _ = inbound_tap.receive(link, frame).map(|frame| to.send(frame))
    });
    Ok(())
}

fn pump(
    from: Arc<Port>,
    to: Arc<Port>,
    pass_on: impl Fn(&Arc<Port>, &mut [u8]) + Send + Sync + 'static,
) {
    tokio::spawn(async move {
        let error = from.read_forever(None, |frame, _| pass_on(&to, frame)).await;
        tracing::error!(device = from.name(), %error, "the device is gone");
    });
}

/// Joins standard input and output to the node's socket, for `docker exec`.
pub fn pipe() -> Result<(), Failure> {
    let started = Instant::now();
    let socket = loop {
        match UnixStream::connect(SOCKET) {
            Err(_) if started.elapsed() < START_LIMIT => {
                std::thread::sleep(Duration::from_millis(10))
            }
            result => break result.doing(format!("connect to {SOCKET}"))?,
        }
    };
    std::thread::scope(|scope| {
        scope.spawn(|| {
            relay(std::io::stdin(), &socket);
            socket.shutdown(std::net::Shutdown::Both)
        });
        relay(&socket, std::io::stdout());
        // The other thread may be waiting on standard input for ever.
        std::process::exit(0)
    })
}

/// Copies until either end closes. Standard output would hold back all after the last newline.
fn relay(mut from: impl Read, mut to: impl Write) {
    let mut buffer = vec![0; 1 << 16];
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        if to.write_all(&buffer[..length]).and_then(|()| to.flush()).is_err() {
            return;
        }
    }
}
