//! The `router` program with no labctl and no Docker: a source's namespace, the router's, and a
//! member's.

use std::net::{IpAddr, UdpSocket};
use std::path::Path;
use std::time::Duration;

use router_wire::Family;
use rustix::process::Signal;

use crate::Process;
use crate::daemons::RouterFiles;
use crate::namespaces::Namespace;
use crate::support::*;
use crate::tree::{self, Forwarder, PORT, Tree, address, with_length};

/// The router's interfaces. The host on the n-th is 10.0.n.2, or 2001:db8:0:n::2.
const SIDES: [&str; 2] = ["left", "right"];

struct Rig {
    families: &'static [Family],
    files: RouterFiles,
    middle: Namespace,
    hosts: [Namespace; 2],
}

impl Rig {
    fn new(families: &'static [Family]) -> Self {
        Self {
            families,
            files: RouterFiles::new(),
            middle: Namespace::new(),
            hosts: [Namespace::new(), Namespace::new()],
        }
    }

    fn list(&self, item: impl Fn(Family) -> String) -> String {
        format!("{:?}", self.families.iter().copied().map(item).collect::<Vec<_>>())
    }

    /// `options` are added to each interface, with NAME for its name.
    fn config(&self, options: &str) -> String {
        let interface = |(n, name): (usize, &&str)| {
            let (address, options) =
                (self.list(|it| with_length(it, (n, 1))), options.replace("NAME", name));
            format!("  - {{name: {name}, address: {address}, domain: lab, {options}}}\n")
        };
        let interfaces: String = SIDES.iter().enumerate().map(interface).collect();
        let protocol = if self.families == [Family::V4] { "dvmrp" } else { "pim-dm" };
        let routes = self.list(|it| it.everything().to_string());
        format!(
            "timers: lab\ndomains: {{lab: {{protocol: {protocol}}}}}\nkernel: {{device: own, routes: {routes}}}\ninterfaces:\n{interfaces}"
        )
    }

    fn start_router(&self, options: &str) -> Process {
        self.files.start(&self.middle, &self.config(options))
    }

    fn configure_host(&self, n: usize, device: &str) {
        self.hosts[n].ip(&format!("link set {device} up"));
        for &family in self.families {
            let (own, at_once) = (with_length(family, (n, 2)), family.pick("", " nodad"));
            self.hosts[n].ip(&format!("address add {own} dev {device}{at_once}"));
            self.hosts[n].ip(&format!("route add default via {}", address(family, (n, 1))));
        }
    }

    fn lay_veth_pairs(&self) {
        for (n, side) in SIDES.into_iter().enumerate() {
            let pid = self.hosts[n].pid();
            self.middle.ip(&format!("link add to-{side} type veth peer name eth0 netns {pid}"));
            self.configure_host(n, "eth0");
        }
    }

    /// On the left, on the right and on the router.
    fn sockets(&self, family: Family) -> [UdpSocket; 3] {
        [&self.hosts[0], &self.hosts[1], &self.middle].map(|namespace| {
            let socket = tree::socket(namespace, family, 2);
            socket.set_read_timeout(Some(Duration::from_secs(30))).expect("a timeout");
            socket
        })
    }

    fn join(&self, socket: &UdpSocket, interface: &str, family: Family) {
        let group = tree::group(family);
        tree::join(socket, group);
        self.files.await_row("groups", &[("interface", interface), ("group", &group.to_string())]);
    }

    /// Multicast from the left to the right and to a program on the router, and unicast back.
    fn exchange_datagrams(&self, family: Family) {
        let ([source, member, own], group) = (self.sockets(family), tree::group(family));
        self.join(&member, "right", family);
        self.join(&own, "(local)", family);
        let left = address(family, (0, 2));
        for size in [1, family.pick(1472, 1452), 8000] {
            let payload: Vec<_> = (0..size).map(|n| n as u8).collect();
            source.send_to(&payload, (group, PORT)).expect("a route");
            assert_eq!(
                [receive(&member), receive(&own)],
                [(); 2].map(|()| (payload.clone(), left))
            );
        }
        for (socket, end) in [(&member, (1, 2)), (&own, (0, 1))] {
            socket.send_to(b"thanks", (left, PORT)).expect("a route");
            assert_eq!(receive(&source), (b"thanks".into(), address(family, end)));
        }
        let cache = self.files.get("/v1/tables/cache").expect("the cache");
        let mut entries = cache.as_array().expect("a list").iter();
        let entry = entries.find(|it| it["group"] == group.to_string()).expect("an entry");
        assert_eq!(entry["oifs"], serde_json::json!(["right"]));
        own.send_to(b"news", (group, PORT)).expect("a route");
        assert_eq!(receive(&member), (b"news".into(), address(family, (0, 1))));
    }

    fn stop(&self, router: Process) {
        assert_eq!(router.end_with(Signal::TERM), Some(0));
        let log = std::fs::read_to_string(self.files.0.path("log")).expect("the log");
        assert!(log.contains("member-joined") && log.trim_end().ends_with("stopped"), "{log}");
        assert!(!Path::new(&self.files.0.path("api")).exists());
    }
}

fn receive(socket: &UdpSocket) -> (Vec<u8>, IpAddr) {
    let mut buffer = [0; 9000];
    let (length, from) = socket.recv_from(&mut buffer).expect("a datagram");
    (buffer[..length].to_vec(), from.ip())
}

pub fn multicast_crosses_between_namespaces_over_tun() {
    over_tun(&[Family::V4]);
}

pub fn ipv6_crosses_between_namespaces_over_tun() {
    over_tun(&[Family::V6]);
}

fn over_tun(families: &'static [Family]) {
    let rig = Rig::new(families);
    let router = rig.start_router("mode: tun");
    for (n, device) in SIDES.into_iter().enumerate() {
        rig.middle.ip(&format!("link set {device} netns {}", rig.hosts[n].pid()));
        rig.configure_host(n, device);
    }
    families.iter().for_each(|family| rig.exchange_datagrams(*family));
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
fn through_veth(families: &'static [Family], bridge: bool) {
    let rig = Rig::new(families);
    rig.lay_veth_pairs();
    let options = format!("attach: to-NAME, bridge: {bridge}");
    // The second router must get past all that a killed one leaves behind.
    rig.start_router(&options).end_with(Signal::KILL);
    let router = rig.start_router(&options);
    SIDES.into_iter().for_each(|side| {
        rig.files.await_row("interfaces", &[("interface", side), ("state", "up")])
    });
    assert_eq!(rig.middle.ip("link show type bridge").is_empty(), !bridge);
    families.iter().for_each(|family| rig.exchange_datagrams(*family));
    rig.hosts[1].ip("link set eth0 down");
    rig.files.await_row("interfaces", &[("interface", "right"), ("state", "down")]);
    rig.stop(router);
    assert_eq!(rig.middle.ip("link show type bridge"), "");
    assert!(!run(rig.middle.command("tc").arg("qdisc")).exits(0).stdout.contains("ingress"));
}

pub fn a_kernel_socket_gets_through_veth_with_mirred() {
    through_veth(&[Family::V4], false);
}

pub fn a_kernel_socket_gets_through_veth_with_a_bridge() {
    through_veth(&[Family::V4], true);
}

pub fn both_families_get_through_veth_with_mirred() {
    through_veth(&Family::BOTH, false);
}

pub fn both_families_get_through_veth_with_a_bridge() {
    through_veth(&Family::BOTH, true);
}

pub fn it_speaks_mld_version_1_and_routes_to_a_link_local_neighbor() {
    let (rig, far) = (Rig::new(&[Family::V6]), address(Family::V6, (9, 9)));
    rig.lay_veth_pairs();
    rig.hosts[1].ip("address add fe80::9/64 dev eth0 nodad");
    rig.hosts[1].ip(&format!("address add {far}/128 dev eth0 nodad"));
    let route = format!("routes: [{{to: '{far}/128', via: 'fe80::9', interface: right}}]");
    let router = rig.files.start(&rig.middle, &(rig.config("attach: to-NAME, mld: 1") + &route));
    let [source, member, _] = rig.sockets(Family::V6);
    eventually("Linux has fallen back to version 1, which reports to the group itself", || {
        tree::join(&member, tree::group(Family::V6));
        let counters = run(rig.hosts[1].command("cat").arg("/proc/net/snmp6")).stdout;
        member.leave_multicast_v6(&"ff05::1:1".parse().expect("a group"), 0).expect("a member");
        counters.find("Icmp6OutType131")
    });
    rig.join(&member, "right", Family::V6);
    for to in [tree::group(Family::V6), far] {
        source.send_to(b"hello", (to, PORT)).expect("a route");
        assert_eq!(receive(&member), (b"hello".into(), address(Family::V6, (0, 2))));
    }
    rig.stop(router);
}

/// The router's own stack needs nothing of the kernel's.
pub fn only_the_port_to_the_kernel_needs_its_ipv6() {
    let rig = Rig::new(&[Family::V6]);
    let off = "echo 1 >/proc/sys/net/ipv6/conf/all/disable_ipv6";
    run(rig.middle.command("sh").args(["-c", off])).exits(0);
    rig.lay_veth_pairs();
    let config = rig.config("attach: to-NAME");
    run(rig.middle.command(ROUTER).args(["--config", &rig.files.0.write("off.yaml", &config)]))
        .exits(3)
        .warns("IPv6 is off\nrun `sudo sysctl net.ipv6.conf.default.disable_ipv6=0`");
    let router = rig.files.start(&rig.middle, &config.replace("kernel:", "#"));
    let [source, member, _] = rig.sockets(Family::V6);
    rig.join(&member, "right", Family::V6);
    source.send_to(b"hello", (tree::group(Family::V6), PORT)).expect("a route");
    assert_eq!(receive(&member).0, b"hello");
    rig.stop(router);
}

pub fn a_swamped_router_drops_datagrams_and_keeps_its_neighbors() {
    swamp(Forwarder::Ours);
}

pub fn a_router_that_ipv6_swamps_keeps_its_neighbors() {
    swamp(Forwarder::OursIn(Family::V6));
}

/// The second router has eight times the work of the first. The flood lasts three times the silence
/// that ends a neighbor.
fn swamp(forwarder: Forwarder) {
    let tree = Tree::new(forwarder, 2, 8);
    let (sent, received) = tree.flood(64, Duration::from_secs(12), u64::MAX);
    assert!(0 < received && received < sent, "{received} of {sent}");
    tree.routers[1].1.await_row("drops", &[("reason", "overload")]);
    assert_eq!(tree.neighbors_lost(), 0);
}
