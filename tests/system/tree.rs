//! A chain of routers in namespaces, with a source at one end and members at the other, and a
//! flood of datagrams through it.
//!
//! Link n is 10.0.n.0/24, a veth pair whose upstream end is .1 and whose downstream end is .2. In
//! IPv6 it is 2001:db8:0:n::/64.

use std::net::{IpAddr, Ipv4Addr, UdpSocket};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use router_wire::{Family, ipv4, ipv6};
use rustix::net::sockopt::{set_socket_recv_buffer_size, set_socket_recv_buffer_size_force};
use rustix::process::Pid;
use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

use crate::daemons::RouterFiles;
use crate::namespaces::Namespace;
use crate::support::run;
use crate::{Process, eventually};

pub const PORT: u16 = 5000;
/// A thread that spun, or woke for each datagram, would take a core from the routers.
const PAUSE: Duration = Duration::from_micros(500);
const LOST_AFTER: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
pub enum Forwarder {
    /// The `router` program, with DVMRP and one group.
    Ours,
    /// The same with PIM-DM, which has both families.
    OursIn(Family),
    /// The kernel, with a unicast datagram for each member in turn.
    #[allow(dead_code, reason = "only the benchmark has a baseline")]
    Linux,
}

pub struct Tree {
    pub routers: Vec<(Process, RouterFiles)>,
    source: UdpSocket,
    members: Vec<UdpSocket>,
    destinations: Vec<IpAddr>,
    _namespaces: Vec<Namespace>,
}

/// A link's number, and the last byte of an address on it.
type End = (usize, u8);

pub const fn group(family: Family) -> IpAddr {
    family.pick(ipv4(225, 1, 1, 1), ipv6([0xff05, 0, 0, 0, 0, 0, 1, 1]))
}

pub fn address(family: Family, (n, last): End) -> IpAddr {
    family
        .pick(ipv4(10, 0, n as u8, last), ipv6([0x2001, 0xdb8, 0, n as u16, 0, 0, 0, last.into()]))
}

pub fn with_length(family: Family, end: End) -> String {
    format!("{}/{}", address(family, end), family.pick(24, 64))
}

/// A socket on [`PORT`] that sends multicast with this TTL, and does not hear its own.
pub fn socket(namespace: &Namespace, family: Family, ttl: u32) -> UdpSocket {
    let socket = namespace.enter(|| UdpSocket::bind((family.unspecified(), PORT)));
    let socket = socket.expect("a socket");
    let options = socket2::SockRef::from(&socket);
    let set = match family {
        Family::V4 => options.set_multicast_ttl_v4(ttl).and(options.set_multicast_loop_v4(false)),
        Family::V6 => options.set_multicast_hops_v6(ttl).and(options.set_multicast_loop_v6(false)),
    };
    set.expect("options");
    socket
}

/// On the device that the kernel's routes choose.
pub fn join(socket: &UdpSocket, group: IpAddr) {
    let joined = match group {
        IpAddr::V4(group) => socket.join_multicast_v4(&group, &Ipv4Addr::UNSPECIFIED),
        IpAddr::V6(group) => socket.join_multicast_v6(&group, 0),
    };
    joined.expect("a route");
}

fn start_router(
    namespace: &Namespace,
    ends: &[End],
    (protocol, family): (&str, Family),
) -> (Process, RouterFiles) {
    let interface = |end @ (n, _): &End| {
        let address = with_length(family, *end);
        format!("  - {{name: port{n}, address: '{address}', domain: lab, attach: link{n}}}\n")
    };
    let (files, interfaces) = (RouterFiles::new(), ends.iter().map(interface).collect::<String>());
    let config = format!(
        "timers: lab\ndomains: {{lab: {{protocol: {protocol}}}}}\ninterfaces:\n{interfaces}"
    );
    (files.start(namespace, &config), files)
}

/// The default route leads downstream, where there is a way, and the source is upstream. Only in
/// IPv4 does the kernel forward.
fn configure_kernel(namespace: &Namespace, ends: &[End], family: Family) {
    for end @ (n, _) in ends {
        namespace.ip(&format!("address add {} dev link{n}", with_length(family, *end)));
        namespace.ip(&format!("link set link{n} up"));
    }
    let (first, (n, last)) = (ends[0].0, ends[ends.len() - 1]);
    namespace.ip(&format!("route add default via {}", address(family, (n, 3 - last))));
    if first > 0 && ends.len() > 1 {
        namespace.ip(&format!("route add 10.0.0.0/24 via 10.0.{first}.1"));
    }
    let forward = format!("echo {} >/proc/sys/net/ipv4/ip_forward", u8::from(ends.len() > 1));
    run(namespace.command("sh").args(["-c", &forward])).exits(0);
}

/// Spreads the sender, which is stage 0, and the routers over the cores in order. The scheduler would
/// keep each on the core of the one that wakes it, and leave the others idle.
fn pin(process: Option<Pid>, stage: usize, stages: usize) {
    let allowed = sched_getaffinity(None).expect("the cores");
    let cores: Vec<_> = (0..CpuSet::MAX_CPU).filter(|core| allowed.is_set(*core)).collect();
    let mut one = CpuSet::new();
    one.set(cores[stage * cores.len() / stages]);
    sched_setaffinity(process, &one).expect("a core");
}

impl Tree {
    /// Returns once every member gets datagrams.
    pub fn new(forwarder: Forwarder, length: usize, members: usize) -> Self {
        // Link n leads to node n + 1.
        let nodes: Vec<_> = (0..=length + members).map(|_| Namespace::new()).collect();
        let mut ends = vec![Vec::new(); nodes.len()];
        for n in 0..length + members {
            let (above, pid) = (n.min(length), nodes[n + 1].pid());
            nodes[above].ip(&format!("link add link{n} type veth peer name link{n} netns {pid}"));
            ends[above].push((n, 1));
            ends[n + 1].push((n, 2));
        }
        let (mut routers, (protocol, family)) = (
            Vec::new(),
            match forwarder {
                Forwarder::Ours => (Some("dvmrp"), Family::V4),
                Forwarder::OursIn(family) => (Some("pim-dm"), family),
                Forwarder::Linux => (None, Family::V4),
            },
        );
        for (node, ends) in nodes.iter().zip(&ends) {
            match protocol.filter(|_| ends.len() > 1) {
                Some(protocol) => routers.push(start_router(node, ends, (protocol, family))),
                None => configure_kernel(node, ends, family),
            }
        }
        for (stage, (router, _)) in (1..).zip(&routers) {
            pin(Some(Pid::from_child(&router.0)), stage, length + 1);
        }
        let socket = |node: &Namespace| {
            let socket = socket(node, family, 16);
            socket.set_nonblocking(true).expect("an option");
            socket
        };
        let (source, sockets) = (socket(&nodes[0]), nodes[length + 1..].iter().map(socket));
        let sockets: Vec<_> = sockets.collect();
        for socket in &sockets {
            join(socket, group(family));
            // Without the right to force it, the kernel caps it at what the machine allows.
            set_socket_recv_buffer_size_force(socket, 1 << 22)
                .or_else(|_| set_socket_recv_buffer_size(socket, 1 << 22))
                .expect("an option");
        }
        let destinations = match protocol {
            Some(_) => vec![group(family)],
            None => (length..length + members).map(|n| address(family, (n, 2))).collect(),
        };
        let tree = Self { routers, source, members: sockets, destinations, _namespaces: nodes };
        for member in &tree.members {
            eventually("the member gets datagrams", || {
                tree.send(&[0]);
                member.recv(&mut [0]).ok()
            });
        }
        tree
    }

    fn send(&self, payload: &[u8]) {
        self.destinations.iter().for_each(|to| _ = self.source.send_to(payload, (*to, PORT)));
    }

    /// Sends as fast as one thread can, while fewer than `window` copies are on their way. Returns how
    /// many the members should have read from their sockets meanwhile, and how many they did.
    pub fn flood(&self, size: usize, time: Duration, window: u64) -> (u64, u64) {
        let (payload, received) = (vec![0; size], AtomicU64::new(0));
        let read = |buffer: &mut [u8]| {
            let count =
                |it: &UdpSocket| std::iter::from_fn(|| it.recv(buffer).ok()).take(1 << 12).count();
            self.members.iter().map(count).sum::<usize>() as u64
        };
        // What an earlier flood left behind does not count.
        while read(&mut [0]) > 0 {
            std::thread::sleep(LOST_AFTER);
        }
        let end = Instant::now() + time;
        let send = || {
            pin(None, 0, 1);
            let (mut sent, mut lost, mut last_sent) = (0, 0, Instant::now());
            while let Some(now) = Some(Instant::now()).filter(|now| *now < end) {
                let on_their_way =
                    u64::saturating_sub(sent, lost + received.load(Ordering::Relaxed));
                if on_their_way < window {
                    self.send(&payload);
                    (sent, last_sent) = (sent + self.members.len() as u64, now);
                } else if now - last_sent > LOST_AFTER {
                    lost += on_their_way;
                } else {
                    std::thread::sleep(PAUSE);
                }
            }
            sent
        };
        std::thread::scope(|scope| {
            let (sender, mut buffer) = (scope.spawn(send), vec![0; size]);
            while Instant::now() < end {
                received.fetch_add(read(&mut buffer), Ordering::Relaxed);
                std::thread::sleep(PAUSE);
            }
            (sender.join().expect("no panic"), received.load(Ordering::Relaxed))
        })
    }

    /// How often a router has lost a neighbor or a member.
    pub fn neighbors_lost(&self) -> usize {
        let of = |files: &RouterFiles| {
            let page = files.get("/v1/events?from=0").expect("events");
            assert_eq!(page["lost"], 0);
            let events = page["items"].as_array().expect("a list");
            let kinds = ["neighbor-down", "member-left"];
            events.iter().filter(|it| kinds.iter().any(|kind| it["kind"] == *kind)).count()
        };
        self.routers.iter().map(|(_, files)| of(files)).sum()
    }
}
