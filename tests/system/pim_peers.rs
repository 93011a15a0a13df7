//! PIM-SM on a path of three routers, one of which may be FRR's pimd or pim6d, or pimd.
//!
//! Network n is 10.0.n.0/24, with .1 at its left end and .2 at its right. The source is at the left
//! of network 0, router n is between networks n and n + 1, and the member is at the right of
//! network 3. All routes are static. In IPv6 the network is 2001:db8:0:n::/64, and a route names
//! a global address, so each router needs the Address List of the next.

use std::net::{IpAddr, Ipv4Addr, UdpSocket};
use std::time::Duration;

use router_wire::Family::{self, V4, V6};
use router_wire::{ipv4, ipv6};

use crate::daemons::RouterFiles;
use crate::guest::Guest;
use crate::namespaces::Namespace;
use crate::{Process, within};

pub const FIRST: usize = 0;
pub const MIDDLE: usize = 1;
pub const LAST: usize = 2;
/// A guest starts slowly, and its timers are the specification's.
const PATIENCE: Duration = Duration::from_secs(300);
/// The datagrams in a row that must arrive.
const RUN: u32 = 50;

pub struct Path {
    family: Family,
    _guest: Option<Guest>,
    ours: [Option<(Process, RouterFiles)>; 3],
    source: UdpSocket,
    member: UdpSocket,
    sent: u32,
    _namespaces: [Namespace; 3],
}

pub fn group(family: Family) -> IpAddr {
    family.pick(ipv4(225, 1, 1, 1), ipv6([0xff1e, 0, 0, 0, 0, 0, 1, 1]))
}

pub fn address(family: Family, net: usize, end: u8) -> IpAddr {
    let six = ipv6([0x2001, 0xdb8, 0, net as u16, 0, 0, 0, end.into()]);
    family.pick(ipv4(10, 0, net as u8, end), six)
}

fn with_length(family: Family, net: usize, end: u8) -> String {
    format!("{}/{}", address(family, net, end), family.pick(24, 64))
}

/// The middle router.
pub fn rp(family: Family) -> IpAddr {
    address(family, 1, 2)
}

pub fn static_rp(family: Family) -> String {
    format!("rps: {{'{}': '{}'}}", family.all_groups(), rp(family))
}

/// The networks that a router is not on, each with the next hop.
fn routes(family: Family, at: usize) -> impl Iterator<Item = (String, IpAddr)> {
    (0..4).filter(move |net| ![at, at + 1].contains(net)).map(move |net| {
        let via = if net < at { address(family, at, 1) } else { address(family, at + 1, 2) };
        (with_length(family, net, 0), via)
    })
}

/// A router's two devices, each with its network and its address.
fn ports(family: Family, at: usize) -> [(String, usize, String); 2] {
    [(at, 2), (at + 1, 1)]
        .map(|(net, end)| (format!("r{at}n{net}"), net, with_length(family, net, end)))
}

fn start_ours(
    wires: &Namespace,
    (family, at): (Family, usize),
    (timers, options): (&str, &str),
    peering: Option<usize>,
) -> (Process, RouterFiles) {
    let interfaces = ports(family, at).map(|(name, net, address)| {
        let kind = if peering == Some(net) { "peering" } else { "passive" };
        format!("{{name: {name}, address: '{address}', domain: lab, {kind}: true}}")
    });
    let routes: Vec<_> =
        routes(family, at).map(|(to, via)| format!("{{to: '{to}', via: '{via}'}}")).collect();
    let config = format!(
        "timers: {timers}\ndomains: {{lab: {{protocol: pim-sm, {options}}}}}\ninterfaces: [{}]\nroutes: [{}]\n",
        interfaces.join(", "),
        routes.join(", ")
    );
    let files = RouterFiles::new();
    let router = files.start(wires, &config);
    ports(family, at)
        .iter()
        .for_each(|(name, net, _)| _ = wires.ip(&format!("link set {name} master net{net}")));
    (router, files)
}

fn start_guest(wires: &Namespace, (family, at): (Family, usize), start: &str) -> Guest {
    let for_ipv6 = "cd /proc/sys/net/ipv6/conf\necho 1 >all/forwarding\n\
                    echo 0 | tee eth0/accept_dad eth1/accept_dad\n";
    let mut setup = String::from(family.pick("", for_ipv6));
    for (n, (name, net, address)) in ports(family, at).iter().enumerate() {
        wires.ip(&format!("tuntap add {name} mode tap"));
        wires.ip(&format!("link set {name} master net{net} up"));
        setup += &format!("ip address add {address} dev eth{n}\nip link set eth{n} up\n");
    }
    routes(family, at).for_each(|(to, via)| setup += &format!("ip route add {to} via {via}\n"));
    Guest::start(wires, family, &ports(family, at).map(|(name, ..)| name), &(setup + start))
}

/// `more` is further lines of its configuration.
pub fn frr(rp: IpAddr, more: &str) -> String {
    let interface = |n| format!("interface eth{n}\\n ip pim\\n ip pim hello 2\\n ip igmp\\n");
    format!(
        "cd /etc/frr\n: >zebra.conf\nprintf 'ip pim rp {rp} 224.0.0.0/4\\n{more}{}{}' >pimd.conf\n\
         /usr/lib/frr/zebra -d\n/usr/lib/frr/pimd --log stdout\n",
        interface(0),
        interface(1)
    )
}

fn frr_10() -> String {
    let interface =
        |n| format!("interface eth{n}\\n ipv6 pim\\n ipv6 pim hello 2\\n ipv6 mld\\nexit\\n");
    format!(
        "printf 'log stdout\\nrouter pim6\\n rp {} ff00::/8\\nexit\\n{}{}' >/etc/frr/frr.conf\n\
         mgmtd -d\nzebra -d\npim6d -d\nvtysh -b\n",
        rp(V6),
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
    fn new(
        family: Family,
        peer: Option<(usize, &str)>,
        timers: &str,
        options: impl Fn(usize) -> String,
    ) -> Self {
        Self::with_peering(None, family, peer, timers, options)
    }

    /// The same, where one network may lie between two autonomous systems.
    pub fn with_peering(
        peering: Option<usize>,
        family: Family,
        peer: Option<(usize, &str)>,
        timers: &str,
        options: impl Fn(usize) -> String,
    ) -> Self {
        let namespaces = [(); 3].map(|()| Namespace::new());
        let [wires, source, member] = &namespaces;
        for net in 0..4 {
            wires.ip(&format!("link add net{net} up type bridge mcast_snooping 0"));
        }
        for (host, net, own, gateway) in [(source, 0, 1, 2), (member, 3, 2, 1)] {
            wires.ip(&format!("link add host{net} type veth peer name eth0 netns {}", host.pid()));
            wires.ip(&format!("link set host{net} master net{net} up"));
            let (own, at_once) = (with_length(family, net, own), family.pick("", " nodad"));
            host.ip(&format!("address add {own} dev eth0{at_once}"));
            host.ip("link set eth0 up");
            host.ip(&format!("route add default via {}", address(family, net, gateway)));
        }
        let _guest = peer.map(|(at, start)| start_guest(wires, (family, at), start));
        let ours = [FIRST, MIDDLE, LAST].map(|at| {
            peer.is_none_or(|peer| peer.0 != at)
                .then(|| start_ours(wires, (family, at), (timers, &options(at)), peering))
        });
        let [source, member] = [source, member].map(|host| {
            host.enter(|| UdpSocket::bind((family.unspecified(), 5000))).expect("a socket")
        });
        match family {
            V4 => source.set_multicast_ttl_v4(16),
            V6 => socket2::SockRef::from(&source).set_multicast_hops_v6(16),
        }
        .expect("an option");
        member.set_read_timeout(Some(Duration::from_millis(500))).expect("an option");
        Self { family, _guest, ours, source, member, sent: 0, _namespaces: namespaces }
    }

    pub fn files(&self, at: usize) -> &RouterFiles {
        &self.ours[at].as_ref().expect("one of ours").1
    }

    #[track_caller]
    pub fn await_row(&self, at: usize, table: &str, fields: &[(&str, &str)]) {
        let what = format!("{table} of router {at} has {fields:?}");
        within(PATIENCE, &what, || self.files(at).has_row(table, fields).filter(|has| *has));
    }

    pub fn join(&self) {
        match group(self.family) {
            IpAddr::V4(group) => self.member.join_multicast_v4(&group, &Ipv4Addr::UNSPECIFIED),
            IpAddr::V6(group) => self.member.join_multicast_v6(&group, 0),
        }
        .expect("a route");
    }

    /// Sends the next datagram. Returns whether it is the next to arrive, and whole. A copy of one
    /// shows as the answer to the next.
    fn crosses(&mut self, size: usize) -> bool {
        self.sent += 1;
        let payload: Vec<_> = self.sent.to_be_bytes().into_iter().cycle().take(size).collect();
        self.source.send_to(&payload, (group(self.family), 5000)).expect("a route");
        let mut buffer = [0; 9000];
        let is_it = self.member.recv(&mut buffer).is_ok_and(|length| buffer[..length] == payload);
        while !is_it && self.member.recv(&mut buffer).is_ok() {}
        is_it
    }

    pub fn await_stream(&mut self) {
        let mut run = 0;
        within(PATIENCE, "each datagram arrives once", || {
            run = if self.crosses(100) { run + 1 } else { 0 };
            (run == RUN).then_some(())
        });
    }
}

/// The source's veth leaves its UDP checksums unfinished. In IPv6 its kernel has to hear that a
/// datagram that fills the link is too big for a Register.
pub fn a_kernel_sockets_datagrams_survive_registers(family: Family) {
    let options = format!("{}, spt: never, rp-spt: never", static_rp(family));
    let mut path = Path::new(family, None, "lab", |_| options.clone());
    path.join();
    path.await_stream();
    for size in [4, 1492 - family.header_length(), 8000] {
        within(PATIENCE, "a long datagram arrives", || path.crosses(size).then_some(()));
    }
    path.await_row(MIDDLE, "cache", &[("iif", "register"), ("group", &group(family).to_string())]);
}

fn with_frr(family: Family, at: usize) -> Path {
    let start = if family == V4 { frr(rp(V4), "") } else { frr_10() };
    let mut path = Path::new(family, Some((at, &start)), "spec", |_| static_rp(family));
    let beside = if at == MIDDLE { LAST } else { MIDDLE };
    path.await_row(beside, "neighbors", &[("interface", &format!("r{beside}n{}", at.max(beside)))]);
    path.join();
    path.await_stream();
    path
}

/// Our RP knows of the source from FRR's Registers alone, and FRR takes our Join(S,G).
pub fn frr_is_the_first_hop(family: Family) {
    let (path, source) = (with_frr(family, FIRST), address(family, 0, 1).to_string());
    path.await_row(MIDDLE, "cache", &[("iif", "r1n1"), ("source", &source)]);
}

pub fn frr_is_the_rp(family: Family) {
    let path = with_frr(family, MIDDLE);
    path.await_row(FIRST, "pim-state", &[("machine", "downstream"), ("state", "joined")]);
    path.await_row(FIRST, "pim-state", &[("machine", "register"), ("state", "pruned")]);
}

pub fn frr_is_the_last_hop(family: Family) {
    let (path, source) = (with_frr(family, LAST), address(family, 0, 1).to_string());
    let join = [("machine", "downstream"), ("interface", "r1n2"), ("source", &source)];
    path.await_row(MIDDLE, "pim-state", &join);
}

/// Our routers are told of no RP.
pub fn we_learn_the_rp_from_pimds_bootstrap() {
    let rp = &rp(V4).to_string();
    let peer = pimd(&format!("bsr-candidate {rp} priority 5\\nrp-candidate {rp} time 10"));
    let mut path = Path::new(V4, Some((MIDDLE, &peer)), "spec", |_| String::new());
    for at in [FIRST, LAST] {
        path.await_row(at, "bsr", &[("bsr", rp)]);
        path.await_row(at, "rp-set", &[("rp", rp), ("origin", "bootstrap")]);
    }
    path.join();
    path.await_stream();
}

/// pimd is told of no RP, and it has the member: only its Join(*,G) can start the stream.
pub fn pimd_learns_the_rp_from_our_bootstrap() {
    let rp = rp(V4);
    let candidate = format!("candidate-bsr: {{address: {rp}}}, candidate-rp: {{address: {rp}}}");
    let options = |at| if at == MIDDLE { candidate.clone() } else { String::new() };
    let timers = "{profile: spec, pim-bootstrap-period: 10s, pim-bootstrap-min-interval: 1s}";
    let mut path = Path::new(V4, Some((LAST, &pimd("igmp-query-interval 12"))), timers, options);
    path.join();
    path.await_row(MIDDLE, "pim-state", &[("machine", "downstream"), ("interface", "r1n2")]);
    path.await_stream();
}
