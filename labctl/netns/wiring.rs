//! A bridge for each network, in the hub's namespace, and a veth pair from it to each node.

use std::fs::File;
use std::io::{self, PipeReader};
use std::path::Path;
use std::process::Stdio;

use labctl_lab::{Doing, Failure, NetworkId, NodeId, Plan};
use labctl_node::protocol::{Setup, Wires};
use labctl_node::settings;
use nix::sched::{CloneFlags, unshare};
use router_daemon::Devices;
use rustix::process::{Pid, getegid};

use super::channel::Channel;
use super::process;

/// The kernel is slow to notice the carrier of a veth pair whose two ends have one index. No node
/// has this many devices.
const FIRST_INDEX: u32 = 100_000;

pub(super) struct Wiring<'a> {
    plan: &'a Plan,
    devices: Devices,
    next_port: u32,
}

pub(super) struct Started {
    pub process: Pid,
    pub namespace: File,
    pub log: PipeReader,
    /// The node says `null` on it once it is ready.
    pub channel: Channel,
}

fn bridge(network: NetworkId) -> u32 {
    FIRST_INDEX + network.0 as u32
}

/// They are those of the calling thread's network namespace.
fn set_sysctls<S: AsRef<str>>(all: impl IntoIterator<Item = (S, S)>) -> Result<(), Failure> {
    all.into_iter().try_for_each(|(name, value)| {
        let path = format!("/proc/sys/{}", name.as_ref().replace('.', "/"));
        std::fs::write(&path, value.as_ref())
            .doing(format!("write {path} in a namespace of the lab"))
    })
}

/// A thread has namespaces of its own, and its children are born in them.
pub(super) fn on_own_thread<T: Send>(
    work: impl FnOnce() -> Result<T, Failure> + Send,
) -> Result<T, Failure> {
    std::thread::scope(|scope| {
        let thread =
            std::thread::Builder::new().spawn_scoped(scope, work).doing("start a thread")?;
        thread.join().unwrap_or(Err(Failure::environment("a thread of the hub panicked")))
    })
}

impl<'a> Wiring<'a> {
    pub async fn with_bridges(plan: &'a Plan) -> Result<Self, Failure> {
        set_sysctls(settings::IPV6_OFF.into_iter().filter(|_| settings::has_ipv6()))?;
        let devices = Devices::connect().map_err(Failure::environment)?;
        for network in (0..plan.networks.len()).map(NetworkId) {
            devices.add_hub(bridge(network)).await.map_err(Failure::environment)?;
        }
        Ok(Self { plan, devices, next_port: bridge(NetworkId(plan.networks.len())) })
    }

    pub async fn start_node(&mut self, id: NodeId, socket: &Path) -> Result<Started, Failure> {
        let node = self.plan.node(id);
        let action = &format!("start the node {}", node.name);
        let mut started = on_own_thread(|| {
            let limit = "`sysctl user.max_net_namespaces` may be too low";
            unshare(CloneFlags::CLONE_NEWNET)
                .map_err(|why| format!("{why}; {limit}"))
                .doing(action)?;
            set_sysctls(settings::sysctls(node, settings::has_ipv6(), getegid().as_raw()))?;
            spawn_node(socket).doing(action)
        })?;
        let (process, mut wires) = (started.process.as_raw_pid() as u32, Vec::new());
        for (index, port) in node.ports.iter().enumerate() {
            let (wire, mtu) = (wires.push_mut(format!("wire{index}")), port.interface.mtu);
            self.devices
                .add_cable((bridge(port.network), self.next_port), (process, wire), mtu)
                .await
                .map_err(Failure::environment)?;
            self.next_port += 1;
        }
        started.channel.send(&Setup::of(self.plan, id, Wires::Named(wires))).doing(action)?;
        Ok(started)
    }
}

fn spawn_node(socket: &Path) -> io::Result<Started> {
    let (namespace, (channel, input)) = (File::open("/proc/thread-self/ns/net")?, Channel::pair()?);
    let (log, errors) = io::pipe()?;
    let child =
        process("wired").arg(socket).stdin(input).stdout(Stdio::null()).stderr(errors).spawn()?;
    Ok(Started { process: Pid::from_child(&child), namespace, log, channel })
}

/// A node's process. Its setup comes when its devices are there.
pub(super) fn serve_node(socket: &Path) -> Result<(), Failure> {
    let action = "speak to the hub";
    let mut hub = Channel::to_parent().doing(action)?;
    let setup = hub.receive().doing(action)?;
    labctl_node::serve_at(socket, setup, move || hub.send(&()).doing(action))
}
