//! The `router` program with no labctl and no Docker: a source's namespace, the router's, and a
//! member's.

use std::net::{Ipv4Addr, UdpSocket};
use std::path::Path;
use std::time::Duration;

use rustix::process::Signal;

use crate::Process;
use crate::daemons::RouterFiles;
use crate::namespaces::Namespace;
use crate::support::*;
use crate::tree::{Forwarder, Tree};

const GROUP: Ipv4Addr = Ipv4Addr::new(225, 1, 1, 1);
/// The router's interfaces. The host on the n-th is 10.0.n.2.
const SIDES: [&str; 2] = ["left", "right"];

struct Rig {
    files: RouterFiles,
    middle: Namespace,
    hosts: [Namespace; 2],
}

impl Rig {
    fn new() -> Self {
        Self {
            files: RouterFiles::new(),
            middle: Namespace::new(),
            hosts: [Namespace::new(), Namespace::new()],
        }
    }

    /// `options` are added to each interface, with NAME for its name.
    fn start_router(&self, options: &str) -> Process {
        let interface = |(n, name): (usize, &&str)| {
            format!(
                "  - {{name: {name}, address: 10.0.{n}.1/24, domain: lab, {}}}\n",
                options.replace("NAME", name)
            )
        };
        let interfaces: String = SIDES.iter().enumerate().map(interface).collect();
        let config = format!(
            "timers: lab\ndomains: {{lab: {{protocol: dvmrp}}}}\nkernel: {{device: own, routes: [0.0.0.0/0]}}\ninterfaces:\n{interfaces}"
        );
        self.files.start(&self.middle, &config)
    }

    fn configure_host(&self, n: usize, device: &str) {
        for words in [
            format!("address add 10.0.{n}.2/24 dev {device}"),
            format!("link set {device} up"),
            format!("route add default via 10.0.{n}.1"),
        ] {
            self.hosts[n].ip(&words);
        }
    }

    /// Multicast from the left to the right and to a program on the router, and unicast back.
    fn exchange_datagrams(&self) {
        let [source, member, own] =
            [&self.hosts[0], &self.hosts[1], &self.middle].map(|namespace| {
                let socket = namespace.enter(|| UdpSocket::bind("0.0.0.0:5000")).expect("a socket");
                socket.set_read_timeout(Some(Duration::from_secs(30))).expect("a timeout");
                socket
            });
        for (socket, interface) in [(&member, "right"), (&own, "(local)")] {
            socket.join_multicast_v4(&GROUP, &Ipv4Addr::UNSPECIFIED).expect("a route");
            self.files.await_row("groups", &[("interface", interface), ("group", "225.1.1.1")]);
        }
        source
            .set_multicast_ttl_v4(2)
            .and_then(|()| source.set_multicast_loop_v4(false))
            .expect("options");
        let mut buffer = [0; 9000];
        let mut receive = |socket: &UdpSocket| {
            let (length, from) = socket.recv_from(&mut buffer).expect("a datagram");
            (buffer[..length].to_vec(), from.ip().to_string())
        };
        for size in [1, 1472, 8000] {
            let payload: Vec<_> = (0..size).map(|n| n as u8).collect();
            source.send_to(&payload, (GROUP, 5000)).expect("a route");
            assert_eq!(
                [receive(&member), receive(&own)],
                [(); 2].map(|()| (payload.clone(), "10.0.0.2".into()))
            );
        }
        for (socket, address) in [(&member, "10.0.1.2"), (&own, "10.0.0.1")] {
            socket.send_to(b"thanks", "10.0.0.2:5000").expect("a route");
            assert_eq!(receive(&source), (b"thanks".into(), address.into()));
        }
        assert_eq!(
            self.files.get("/v1/tables/cache").expect("the cache")[0]["oifs"],
            serde_json::json!(["right"])
        );
    }

    fn stop(&self, router: Process) {
        assert_eq!(router.end_with(Signal::TERM), Some(0));
        let log = std::fs::read_to_string(self.files.0.path("log")).expect("the log");
        assert!(log.contains("member-joined") && log.trim_end().ends_with("stopped"), "{log}");
        assert!(!Path::new(&self.files.0.path("api")).exists());
    }
}

pub fn multicast_crosses_between_namespaces_over_tun() {
    let rig = Rig::new();
    let router = rig.start_router("mode: tun");
    for (n, device) in SIDES.into_iter().enumerate() {
        rig.middle.ip(&format!("link set {device} netns {}", rig.hosts[n].pid()));
        rig.configure_host(n, device);
    }
    rig.exchange_datagrams();
    assert_eq!(
        rig.files.get("/v1/tables/nothing").expect("an answer")["error"],
        "no table is named \"nothing\""
    );
    assert_eq!(
        rig.files.get("/v1/events?from=0").expect("events")["items"][0]["kind"],
        "interface-up"
    );
    rig.stop(router);
}

/// veth leaves UDP checksums unfinished, and a member's kernel would refuse a copy of that.
fn through_veth(bridge: bool) {
    let rig = Rig::new();
    for (n, side) in SIDES.into_iter().enumerate() {
        rig.middle.ip(&format!(
            "link add to-{side} type veth peer name eth0 netns {}",
            rig.hosts[n].pid()
        ));
        rig.configure_host(n, "eth0");
    }
    let options = format!("attach: to-NAME, bridge: {bridge}");
    // The second router must get past all that a killed one leaves behind.
    rig.start_router(&options).end_with(Signal::KILL);
    let router = rig.start_router(&options);
    SIDES.into_iter().for_each(|side| {
        rig.files.await_row("interfaces", &[("interface", side), ("state", "up")])
    });
    assert_eq!(rig.middle.ip("link show type bridge").is_empty(), !bridge);
    rig.exchange_datagrams();
    rig.hosts[1].ip("link set eth0 down");
    rig.files.await_row("interfaces", &[("interface", "right"), ("state", "down")]);
    rig.stop(router);
    assert_eq!(rig.middle.ip("link show type bridge"), "");
    assert!(!run(rig.middle.command("tc").arg("qdisc")).exits(0).stdout.contains("ingress"));
}

pub fn a_kernel_socket_gets_through_veth_with_mirred() {
    through_veth(false);
}

pub fn a_kernel_socket_gets_through_veth_with_a_bridge() {
    through_veth(true);
}

/// The second router has eight times the work of the first. The flood lasts three times the silence
/// that ends a neighbor.
pub fn a_swamped_router_drops_datagrams_and_keeps_its_neighbors() {
    let tree = Tree::new(Forwarder::Ours, 2, 8);
    let (sent, received) = tree.flood(64, Duration::from_secs(12), u64::MAX);
    assert!(0 < received && received < sent, "{received} of {sent}");
    tree.routers[1].1.await_row("drops", &[("reason", "overload")]);
    assert_eq!(tree.neighbors_lost(), 0);
}
