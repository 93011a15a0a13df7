//! FRR's ospfd and BIRD on a LAN with two of our routers, each in a namespace with no way out.
//!
//! The LAN is 10.0.0.0/24: the first of ours is .1, the second .2 and the peer .3. The first has a
//! member behind it on 10.0.1.0/24, in area 1, and a child domain 10.0.2.0/24. The peer has the stub
//! network 10.0.3.0/24 and the external route 10.0.4.0/24. `ipv6` does the same with OSPFv3.

mod ipv6;

use std::net::{Ipv4Addr, UdpSocket};
use std::time::Duration;

use ipnet::IpNet;
use router_wire::ip::{self, Packet};
use router_wire::ospf::{Body, LsaType, Message};
use rustix::process::Signal;
use socket2::{Domain, Protocol, Socket, Type};

pub use self::ipv6::*;
use crate::daemons::RouterFiles;
use crate::namespaces::Namespace;
use crate::support::*;
use crate::{Process, eventually};

const GROUP: Ipv4Addr = Ipv4Addr::new(225, 1, 1, 1);

/// Starts the peer with a priority. Its processes end with what is returned.
type Peer = fn(&Namespace, &Scratch, u8) -> Vec<Process>;

fn frr(namespace: &Namespace, scratch: &Scratch, priority: u8) -> Vec<Process> {
    let ospfd = format!(
        "interface lan\n ip ospf hello-interval 1\n ip ospf dead-interval 4\n ip ospf priority {priority}\n\
         router ospf\n ospf router-id 10.0.0.3\n network 10.0.0.0/24 area 0\n network 10.0.3.0/24 area 0\n \
         redistribute connected\n"
    );
    crate::frr::start("ospfd", namespace, scratch, &ospfd)
}

fn bird(namespace: &Namespace, scratch: &Scratch, priority: u8) -> Vec<Process> {
    let config = format!(
        "router id 10.0.0.3;\nprotocol device {{ }}\nprotocol kernel {{ ipv4 {{ export where source != RTS_DEVICE; }}; }}\n\
         protocol direct {{ ipv4; interface \"external\"; }}\n\
         protocol ospf v2 {{ ipv4 {{ export where source = RTS_DEVICE; }}; area 0 {{\n\
         interface \"lan\" {{ hello 1; dead 4; wait 4; priority {priority}; }};\n\
         interface \"stub\" {{ stub yes; }}; }}; }}\n"
    );
    start_bird(namespace, scratch, config)
}

pub fn start_bird(namespace: &Namespace, scratch: &Scratch, config: String) -> Vec<Process> {
    let arguments = ["-f", "-c", &scratch.write("bird.conf", config), "-s", &scratch.path("bird")];
    vec![Process::start(namespace.command("bird").args(arguments))]
}

/// Returns the switch, the two routers, the peer and the member. `address` gives a node's address
/// on one of the numbered networks, with the subnet's length.
fn wire_up(address: fn(u8, u8) -> IpNet) -> [Namespace; 5] {
    let all = [(); 5].map(|()| Namespace::new());
    let [switch, first, second, peer, member] = &all;
    switch.ip("link add switch type bridge mcast_snooping 0");
    switch.ip("link set switch up");
    for (n, node) in [first, second, peer].into_iter().enumerate() {
        switch.ip(&format!("link add port{n} type veth peer name lan netns {}", node.pid()));
        switch.ip(&format!("link set port{n} master switch up"));
    }
    first.ip(&format!("link add behind type veth peer name eth0 netns {}", member.pid()));
    member.ip(&format!("address add {} dev eth0", address(1, 2)));
    member.ip("link set eth0 up");
    member.ip(&format!("route add default via {}", address(1, 1).addr()));
    peer.ip("link add stub type veth peer name external");
    for (device, network, last) in [("lan", 0, 3), ("stub", 3, 1), ("external", 4, 1)] {
        peer.ip(&format!("address add {} dev {device}", address(network, last)));
        peer.ip(&format!("link set {device} up"));
    }
    all
}

fn address(network: u8, last: u8) -> IpNet {
    IpNet::new_assert(router_wire::ipv4(10, 0, network, last), 24)
}

fn lan_interface(last: u8, priority: u8) -> String {
    format!(
        "  - {{name: core, address: 10.0.0.{last}/24, domain: lab, attach: lan, priority: {priority}}}\n"
    )
}

/// Every OSPF packet that the peer's kernel has taken in, with whether it was for the peer alone.
fn heard(socket: &UdpSocket) -> Vec<(bool, Body)> {
    let mut buffer = [0; 1 << 16];
    let next = || {
        let length = socket.recv(&mut buffer).ok()?;
        let packet = Packet::parse(&buffer[..length]).expect("an IP packet");
        Some((
            !packet.destination().is_multicast(),
            Message::parse(packet.payload()).expect("OSPF").body,
        ))
    };
    std::iter::from_fn(next).collect()
}

fn lists_group_lsa(body: &Body) -> bool {
    let is_one = |kind| kind == LsaType::GROUP_MEMBERSHIP;
    match body {
        Body::LsUpdate { lsas } => lsas.iter().any(|lsa| is_one(lsa.header().id.kind)),
        Body::DatabaseDescription(it) => it.headers.iter().any(|header| is_one(header.id.kind)),
        _ => false,
    }
}

fn meet(start_peer: Peer, we_are_designated: bool) {
    let ([_switch, first, second, peer, member], scratch) = (wire_up(address), Scratch::new());
    let raw = || {
        Socket::new(
            Domain::IPV4,
            Type::RAW.nonblocking(),
            Some(Protocol::from(i32::from(ip::OSPF))),
        )
    };
    let listener = UdpSocket::from(peer.enter(raw).expect("a raw socket"));
    let [ours, other] = [RouterFiles::new(), RouterFiles::new()];
    let config = format!(
        "timers: lab\ndomains: {{lab: {{protocol: mospf}}}}\ninterfaces:\n{}",
        lan_interface(2, 0)
    );
    let _second = other.start(&second, &config);
    // Whichever eligible router comes first is Designated Router, and stays so.
    let mut peers = Vec::new();
    if !we_are_designated {
        peers = start_peer(&peer, &scratch, 100);
        other.await_row("neighbors", &[("id", "10.0.0.3"), ("role", "dr"), ("state", "full")]);
    }
    let config = format!(
        "timers: lab\ndomains: {{lab: {{protocol: mospf}}, child: {{protocol: igmp, parent: lab}}}}\ninterfaces:\n{}  \
         - {{name: members, address: 10.0.1.1/24, domain: lab, area: 1, attach: behind}}\n  \
         - {{name: child, address: 10.0.2.1/24, domain: child}}\n",
        lan_interface(1, 50)
    );
    let router = ours.start(&first, &config);
    let state = if we_are_designated { "dr" } else { "backup" };
    ours.await_row("ospf-interfaces", &[("interface", "core"), ("state", state)]);
    // One group is in the database before the exchange, and one is flooded after it.
    let socket = member.enter(|| UdpSocket::bind("0.0.0.0:5000")).expect("a socket");
    let join = |group: Ipv4Addr| {
        socket.join_multicast_v4(&group, &Ipv4Addr::UNSPECIFIED).expect("a route");
        other.await_row("lsdb", &[("lsa", "group-membership"), ("id", &group.to_string())]);
    };
    join(GROUP);
    if we_are_designated {
        peers = start_peer(&peer, &scratch, 1);
    }

    for files in [&ours, &other] {
        files.await_row("neighbors", &[("id", "10.0.0.3"), ("state", "full")]);
        files.await_row(
            "ospf-routes",
            &[("prefix", "10.0.3.0/24"), ("path", "intra-area"), ("neighbor", "10.0.0.3")],
        );
        files.await_row(
            "ospf-routes",
            &[("prefix", "10.0.4.0/24"), ("path", "external-2"), ("neighbor", "10.0.0.3")],
        );
    }
    let has_route =
        |prefix: &str| peer.ip(&format!("route show {prefix}")).contains("via 10.0.0.1");
    eventually("the peer has our routes", || {
        (has_route("10.0.1.0/24") && has_route("10.0.2.0/24")).then_some(())
    });
    let far = peer.enter(|| UdpSocket::bind("10.0.4.1:5000")).expect("a socket");
    socket.set_read_timeout(Some(Duration::from_secs(30))).expect("a timeout");
    far.send_to(b"across", "10.0.1.2:5000").expect("a route");
    assert_eq!(socket.recv(&mut [0; 16]).expect("a datagram"), 6);

    join(Ipv4Addr::new(225, 1, 1, 2));
    // An LSA on the peer's retransmission list would never be acknowledged, nor the router settle.
    eventually("we have settled", || {
        ours.get("/v1/status").filter(|status| status["settled"] == true)
    });
    let packets = heard(&listener);
    assert!(
        packets.iter().any(|(alone, body)| !alone && lists_group_lsa(body)),
        "the listener is deaf"
    );
    assert!(
        packets.iter().any(|(alone, body)| *alone && matches!(body, Body::DatabaseDescription(_)))
    );
    assert!(!packets.iter().any(|(alone, body)| *alone && lists_group_lsa(body)));
    assert_eq!(ours.has_row("neighbors", &[("id", "10.0.0.3"), ("state", "full")]), Some(true));

    peer.ip("address del 10.0.4.1/24 dev external");
    eventually("its route is withdrawn", || {
        ours.has_row("routes", &[("prefix", "10.0.4.0/24")]).filter(|has| !has)
    });
    assert_eq!(router.end_with(Signal::TERM), Some(0));
    eventually("our routes are withdrawn", || (!has_route("10.0.1.0/24")).then_some(()));
    drop(peers);
}

pub fn we_are_designated_router_for_frr() {
    meet(frr, true);
}

pub fn frr_is_designated_router_for_us() {
    meet(frr, false);
}

pub fn we_are_designated_router_for_bird() {
    meet(bird, true);
}

pub fn bird_is_designated_router_for_us() {
    meet(bird, false);
}
