//! PIM-SM on a path of three routers, one of which may be FRR's pimd or pimd.
//!
//! Network n is 10.0.n.0/24, with .1 at its left end and .2 at its right. The source is at the left
//! of network 0, router n is between networks n and n + 1, and the member is at the right of
//! network 3. All routes are static.

use std::net::{Ipv4Addr, UdpSocket};
use std::time::Duration;

use crate::daemons::RouterFiles;
use crate::guest::Guest;
use crate::namespaces::Namespace;
use crate::{Process, within};

const GROUP: Ipv4Addr = Ipv4Addr::new(225, 1, 1, 1);
const FIRST: usize = 0;
const MIDDLE: usize = 1;
const LAST: usize = 2;
/// The middle router.
const RP: &str = "10.0.1.2";
const STATIC_RP: &str = "rps: {224.0.0.0/4: 10.0.1.2}";
/// A guest starts slowly, and its timers are the specification's.
const PATIENCE: Duration = Duration::from_secs(300);
/// The datagrams in a row that must arrive.
const RUN: u32 = 50;

struct Path {
    _guest: Option<Guest>,
    ours: [Option<(Process, RouterFiles)>; 3],
    source: UdpSocket,
    member: UdpSocket,
    sent: u32,
    _namespaces: [Namespace; 3],
}

/// The networks that a router is not on, each with the next hop.
fn routes(at: usize) -> impl Iterator<Item = (String, String)> {
    (0..4).filter(move |net| ![at, at + 1].contains(net)).map(move |net| {
        let via = if net < at { format!("10.0.{at}.1") } else { format!("10.0.{}.2", at + 1) };
        (format!("10.0.{net}.0/24"), via)
    })
}

/// A router's two devices, each with its network and its address.
fn ports(at: usize) -> [(String, usize, String); 2] {
    [(at, 2), (at + 1, 1)]
        .map(|(net, end)| (format!("r{at}n{net}"), net, format!("10.0.{net}.{end}/24")))
}

fn start_ours(wires: &Namespace, at: usize, timers: &str, options: &str) -> (Process, RouterFiles) {
    let interfaces = ports(at).map(|(name, _, address)| {
        format!("{{name: {name}, address: {address}, domain: lab, passive: true}}")
    });
    let routes: Vec<_> = routes(at).map(|(to, via)| format!("{{to: {to}, via: {via}}}")).collect();
    let config = format!(
        "timers: {timers}\ndomains: {{lab: {{protocol: pim-sm, {options}}}}}\ninterfaces: [{}]\nroutes: [{}]\n",
        interfaces.join(", "),
        routes.join(", ")
    );
    let files = RouterFiles::new();
    let router = files.start(wires, &config);
    ports(at)
        .iter()
        .for_each(|(name, net, _)| _ = wires.ip(&format!("link set {name} master net{net}")));
    (router, files)
}

fn start_guest(wires: &Namespace, at: usize, start: &str) -> Guest {
    let mut setup = String::new();
    for (n, (name, net, address)) in ports(at).iter().enumerate() {
        wires.ip(&format!("tuntap add {name} mode tap"));
        wires.ip(&format!("link set {name} master net{net} up"));
        setup += &format!("ip address add {address} dev eth{n}\nip link set eth{n} up\n");
    }
    routes(at).for_each(|(to, via)| setup += &format!("ip route add {to} via {via}\n"));
    Guest::start(wires, &ports(at).map(|(name, ..)| name), &(setup + start))
}

fn frr() -> String {
    let interface = |n| format!("interface eth{n}\\n ip pim\\n ip pim hello 2\\n ip igmp\\n");
    format!(
        "cd /etc/frr\n: >zebra.conf\nprintf 'ip pim rp {RP} 224.0.0.0/4\\n{}{}' >pimd.conf\n\
         /usr/lib/frr/zebra -d\n/usr/lib/frr/pimd --log stdout\n",
        interface(0),
        interface(1)
    )
}

fn pimd(config: &str) -> String {
    format!("printf '{config}\\n' >/etc/pimd.conf\npimd --foreground\n")
}

impl Path {
    /// `peer` is a router's place, and the script that starts it in a guest. `options` gives the
    /// domain's keys for each of ours.
    fn new(peer: Option<(usize, &str)>, timers: &str, options: impl Fn(usize) -> String) -> Self {
        let namespaces = [(); 3].map(|()| Namespace::new());
        let [wires, source, member] = &namespaces;
        for net in 0..4 {
            wires.ip(&format!("link add net{net} up type bridge mcast_snooping 0"));
        }
        for (host, net, own, gateway) in [(source, 0, 1, 2), (member, 3, 2, 1)] {
            wires.ip(&format!("link add host{net} type veth peer name eth0 netns {}", host.pid()));
            wires.ip(&format!("link set host{net} master net{net} up"));
            host.ip(&format!("address add 10.0.{net}.{own}/24 dev eth0"));
            host.ip("link set eth0 up");
            host.ip(&format!("route add default via 10.0.{net}.{gateway}"));
        }
        let _guest = peer.map(|(at, start)| start_guest(wires, at, start));
        let ours = [FIRST, MIDDLE, LAST].map(|at| {
            peer.is_none_or(|peer| peer.0 != at)
                .then(|| start_ours(wires, at, timers, &options(at)))
        });
        let [source, member] = [source, member]
            .map(|host| host.enter(|| UdpSocket::bind("0.0.0.0:5000")).expect("a socket"));
        source.set_multicast_ttl_v4(16).expect("an option");
        member.set_read_timeout(Some(Duration::from_millis(500))).expect("an option");
        Self { _guest, ours, source, member, sent: 0, _namespaces: namespaces }
    }

    #[track_caller]
    fn await_row(&self, at: usize, table: &str, fields: &[(&str, &str)]) {
        let (_, files) = self.ours[at].as_ref().expect("one of ours");
        let what = format!("{table} of router {at} has {fields:?}");
        within(PATIENCE, &what, || files.has_row(table, fields).filter(|has| *has));
    }

    fn join(&self) {
        self.member.join_multicast_v4(&GROUP, &Ipv4Addr::UNSPECIFIED).expect("a route");
    }

    /// Sends the next datagram. Returns whether it is the next to arrive, and whole. A copy of one
    /// shows as the answer to the next.
    fn crosses(&mut self, size: usize) -> bool {
        self.sent += 1;
        let payload: Vec<_> = self.sent.to_be_bytes().into_iter().cycle().take(size).collect();
        self.source.send_to(&payload, (GROUP, 5000)).expect("a route");
        let mut buffer = [0; 9000];
        let is_it = self.member.recv(&mut buffer).is_ok_and(|length| buffer[..length] == payload);
        while !is_it && self.member.recv(&mut buffer).is_ok() {}
        is_it
    }

    fn await_stream(&mut self) {
        let mut run = 0;
        within(PATIENCE, "each datagram arrives once", || {
            run = if self.crosses(100) { run + 1 } else { 0 };
            (run == RUN).then_some(())
        });
    }
}

/// The source's veth leaves its UDP checksums unfinished.
pub fn a_kernel_sockets_datagrams_survive_registers() {
    let mut path = Path::new(None, "lab", |_| format!("{STATIC_RP}, spt: never, rp-spt: never"));
    path.join();
    path.await_stream();
    for size in [4, 1472, 8000] {
        within(PATIENCE, "a long datagram arrives", || path.crosses(size).then_some(()));
    }
    path.await_row(MIDDLE, "cache", &[("iif", "register"), ("group", "225.1.1.1")]);
}

fn with_frr(at: usize) -> Path {
    let mut path = Path::new(Some((at, &frr())), "spec", |_| STATIC_RP.into());
    let beside = if at == MIDDLE { LAST } else { MIDDLE };
    path.await_row(beside, "neighbors", &[("interface", &format!("r{beside}n{}", at.max(beside)))]);
    path.join();
    path.await_stream();
    path
}

/// Our RP knows of the source from FRR's Registers alone, and FRR takes our Join(S,G).
pub fn frr_is_the_first_hop() {
    let path = with_frr(FIRST);
    path.await_row(MIDDLE, "cache", &[("iif", "r1n1"), ("source", "10.0.0.1")]);
}

pub fn frr_is_the_rp() {
    let path = with_frr(MIDDLE);
    path.await_row(FIRST, "pim-state", &[("machine", "downstream"), ("state", "joined")]);
    path.await_row(FIRST, "pim-state", &[("machine", "register"), ("state", "pruned")]);
}

pub fn frr_is_the_last_hop() {
    let path = with_frr(LAST);
    let join = [("machine", "downstream"), ("interface", "r1n2"), ("source", "10.0.0.1")];
    path.await_row(MIDDLE, "pim-state", &join);
}

/// Our routers are told of no RP.
pub fn we_learn_the_rp_from_pimds_bootstrap() {
    let peer = pimd(&format!("bsr-candidate {RP} priority 5\\nrp-candidate {RP} time 10"));
    let mut path = Path::new(Some((MIDDLE, &peer)), "spec", |_| String::new());
    for at in [FIRST, LAST] {
        path.await_row(at, "bsr", &[("bsr", RP)]);
        path.await_row(at, "rp-set", &[("rp", RP), ("origin", "bootstrap")]);
    }
    path.join();
    path.await_stream();
}

/// pimd is told of no RP, and it has the member: only its Join(*,G) can start the stream.
pub fn pimd_learns_the_rp_from_our_bootstrap() {
    let candidate = format!("candidate-bsr: {{address: {RP}}}, candidate-rp: {{address: {RP}}}");
    let options = |at| if at == MIDDLE { candidate.clone() } else { String::new() };
    let timers = "{profile: spec, pim-bootstrap-period: 10s, pim-bootstrap-min-interval: 1s}";
    let mut path = Path::new(Some((LAST, &pimd("igmp-query-interval 12"))), timers, options);
    path.join();
    path.await_row(MIDDLE, "pim-state", &[("machine", "downstream"), ("interface", "r1n2")]);
    path.await_stream();
}
