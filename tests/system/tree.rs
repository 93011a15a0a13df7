//! A chain of routers in namespaces, with a source at one end and members at the other, and a
//! flood of datagrams through it.
//!
//! Link n is 10.0.n.0/24, a veth pair whose upstream end is .1 and whose downstream end is .2.

use std::net::{Ipv4Addr, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::daemons::RouterFiles;
use crate::namespaces::Namespace;
use crate::support::run;
use crate::{Process, eventually};

const GROUP: Ipv4Addr = Ipv4Addr::new(225, 1, 1, 1);
const PORT: u16 = 5000;

#[derive(Clone, Copy)]
pub enum Forwarder {
    /// The `router` program, with DVMRP and one group.
    Ours,
    /// The kernel, with a unicast datagram for each member in turn.
    Linux,
}

pub struct Tree {
    pub routers: Vec<(Process, RouterFiles)>,
    source: UdpSocket,
    members: Vec<UdpSocket>,
    destinations: Vec<Ipv4Addr>,
    _namespaces: Vec<Namespace>,
}

/// A link's number, and the last byte of an address on it.
type End = (usize, u8);

fn start_router(namespace: &Namespace, ends: &[End]) -> (Process, RouterFiles) {
    let interface = |(n, last): &End| {
        format!(
            "  - {{name: port{n}, address: 10.0.{n}.{last}/24, domain: lab, attach: link{n}}}\n"
        )
    };
    let (files, interfaces) = (RouterFiles::new(), ends.iter().map(interface).collect::<String>());
    let config =
        format!("timers: lab\ndomains: {{lab: {{protocol: dvmrp}}}}\ninterfaces:\n{interfaces}");
    (files.start(namespace, &config), files)
}

/// The default route leads downstream, where there is a way, and the source is upstream.
fn configure_kernel(namespace: &Namespace, ends: &[End]) {
    for (n, last) in ends {
        namespace.ip(&format!("address add 10.0.{n}.{last}/24 dev link{n}"));
        namespace.ip(&format!("link set link{n} up"));
    }
    let (first, (n, last)) = (ends[0].0, ends[ends.len() - 1]);
    namespace.ip(&format!("route add default via 10.0.{n}.{}", 3 - last));
    if first > 0 {
        namespace.ip(&format!("route add 10.0.0.0/24 via 10.0.{first}.1"));
    }
    let forward = format!("echo {} >/proc/sys/net/ipv4/ip_forward", u8::from(ends.len() > 1));
    run(namespace.command("sh").args(["-c", &forward])).exits(0);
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
        let mut routers = Vec::new();
        for (node, ends) in nodes.iter().zip(&ends) {
            match forwarder {
                Forwarder::Ours if ends.len() > 1 => routers.push(start_router(node, ends)),
                _ => configure_kernel(node, ends),
            }
        }
        let socket = |node: &Namespace| {
            let socket = node.enter(|| UdpSocket::bind((Ipv4Addr::UNSPECIFIED, PORT)));
            socket.and_then(|it| it.set_nonblocking(true).map(|()| it)).expect("a socket")
        };
        let (source, sockets) = (socket(&nodes[0]), nodes[length + 1..].iter().map(socket));
        let sockets: Vec<_> = sockets.collect();
        source.set_multicast_ttl_v4(16).and(source.set_multicast_loop_v4(false)).expect("options");
        for socket in &sockets {
            socket.join_multicast_v4(&GROUP, &Ipv4Addr::UNSPECIFIED).expect("a route");
            // The kernel caps it at what the machine allows.
            socket2::SockRef::from(socket).set_recv_buffer_size(1 << 22).expect("an option");
        }
        let destinations = match forwarder {
            Forwarder::Ours => vec![GROUP],
            Forwarder::Linux => {
                (length..length + members).map(|n| Ipv4Addr::new(10, 0, n as u8, 2)).collect()
            }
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

    /// Sends as fast as one thread can. Returns how many datagrams were sent, and how many the
    /// members read from their sockets meanwhile.
    pub fn flood(&self, size: usize, time: Duration) -> (u64, u64) {
        let (payload, is_over) = (vec![0; size], AtomicBool::new(false));
        let read = || {
            let (mut buffer, mut received) = (vec![0; size], 0);
            while !is_over.load(Ordering::Relaxed) {
                let before = received;
                for member in &self.members {
                    while let Ok(length) = member.recv(&mut buffer) {
                        received += u64::from(length == size);
                    }
                }
                // A reader that spun, or woke for each datagram, would take a core from the routers.
                if received - before < 64 {
                    std::thread::sleep(Duration::from_micros(100));
                }
            }
            received
        };
        std::thread::scope(|scope| {
            let (reader, end, mut sent) = (scope.spawn(read), Instant::now() + time, 0);
            while Instant::now() < end {
                self.send(&payload);
                sent += self.destinations.len() as u64;
            }
            is_over.store(true, Ordering::Relaxed);
            (sent, reader.join().expect("no panic"))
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
