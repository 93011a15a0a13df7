//! The same networks with OSPFv3. Network n is 2001:db8:0:n::/64, and the router IDs are as before.

use std::net::UdpSocket;
use std::time::Duration;

use ipnet::IpNet;
use router_wire::{ipv6, link_address};
use rustix::process::Signal;

use super::{Peer, start_bird, wire_up};
use crate::daemons::RouterFiles;
use crate::namespaces::Namespace;
use crate::support::*;
use crate::{Process, eventually};

const PEER: (&str, &str) = ("id", "10.0.0.3");
const FULL: (&str, &str) = ("state", "full");

fn address(network: u8, last: u8) -> IpNet {
    IpNet::new_assert(ipv6([0x2001, 0xdb8, 0, network.into(), 0, 0, 0, last.into()]), 64)
}

fn subnet(network: u8) -> String {
    address(network, 0).to_string()
}

fn frr(namespace: &Namespace, scratch: &Scratch, priority: u8) -> Vec<Process> {
    let config = format!(
        "interface lan\n ipv6 ospf6 area 0\n ipv6 ospf6 hello-interval 1\n ipv6 ospf6 dead-interval 4\n \
         ipv6 ospf6 retransmit-interval 1\n ipv6 ospf6 priority {priority}\n\
         interface stub\n ipv6 ospf6 area 0\n ipv6 ospf6 passive\n\
         router ospf6\n ospf6 router-id 10.0.0.3\n redistribute connected\n"
    );
    crate::frr::start("ospf6d", namespace, scratch, &config)
}

fn bird_with(namespace: &Namespace, scratch: &Scratch, areas: &str) -> Vec<Process> {
    let config = format!(
        "router id 10.0.0.3;\nprotocol device {{ }}\n\
         protocol kernel {{ ipv6 {{ export where source != RTS_DEVICE; }}; }}\n\
         protocol direct {{ ipv6; interface \"external\"; }}\n\
         protocol ospf v3 {{ ipv6 {{ export where source = RTS_DEVICE; }}; {areas} }}\n"
    );
    start_bird(namespace, scratch, config)
}

fn bird(namespace: &Namespace, scratch: &Scratch, priority: u8) -> Vec<Process> {
    let areas = format!(
        "area 0 {{ interface \"lan\" {{ hello 1; dead 4; wait 4; retransmit 2; priority {priority}; }};\n\
         interface \"stub\" {{ stub yes; }}; }};"
    );
    bird_with(namespace, scratch, &areas)
}

/// One of ours with an interface on the LAN, which has these keys too.
fn config(last: u8, domains: &str, keys: &str) -> String {
    format!(
        "id: 10.0.0.{last}\ntimers: lab\ndomains: {{{domains}}}\ninterfaces:\n  \
         - {{name: core, address: '{}', domain: lab, attach: lan, {keys}}}\n",
        address(0, last)
    )
}

fn members_in(area: u8) -> String {
    let address = address(1, 1);
    format!(
        "  - {{name: members, address: '{address}', domain: lab, area: {area}, attach: behind}}\n"
    )
}

/// Whether the peer's kernel has a route by the link-local address of our first router.
fn has_route(peer: &Namespace, prefix: &str) -> bool {
    let via = format!("via {} ", link_address(address(0, 1).addr()));
    peer.ip(&format!("-6 route show {prefix}")).contains(&via)
}

/// From the peer's external network to the member, and back.
fn a_datagram_crosses(peer: &Namespace, member: &Namespace) {
    let bind = |node: &Namespace, own: IpNet| {
        // An address cannot be bound until the kernel has found no duplicate of it.
        let bound = || node.enter(|| UdpSocket::bind((own.addr(), 5000))).ok();
        let socket = eventually("the address is usable", bound);
        socket.set_read_timeout(Some(Duration::from_secs(30))).expect("a timeout");
        socket
    };
    let (far, near) = (bind(peer, address(4, 1)), bind(member, address(1, 2)));
    for (from, to) in [(&far, &near), (&near, &far)] {
        from.send_to(b"across", to.local_addr().expect("an address")).expect("a route");
        assert_eq!(to.recv(&mut [0; 16]).expect("a datagram"), 6);
    }
}

fn meet(start_peer: Peer, we_are_designated: bool) {
    let ([_switch, first, second, peer, member], scratch) = (wire_up(address), Scratch::new());
    let [ours, other] = [RouterFiles::new(), RouterFiles::new()];
    let border = |last, protocol, priority, child| {
        let domains =
            format!("lab: {{protocol: {protocol}}}, child: {{protocol: igmp, parent: lab}}");
        let child =
            format!("  - {{name: child, address: '{}', domain: child}}\n", address(child, 1));
        config(last, &domains, &format!("priority: {priority}")) + &child
    };
    // On an IGMP-only link, a border router also tells OSPF what multicast can come from.
    let _second = other.start(&second, &border(2, "igmp", 0, 5));
    let mut peers = Vec::new();
    if !we_are_designated {
        peers = start_peer(&peer, &scratch, 100);
        other.await_row("neighbors", &[PEER, ("role", "dr"), FULL]);
    }
    let router = ours.start(&first, &(border(1, "pim-dm", 50, 2) + &members_in(1)));
    let state = if we_are_designated { "dr" } else { "backup" };
    ours.await_row("ospf-interfaces", &[("interface", "core"), ("state", state)]);
    if we_are_designated {
        peers = start_peer(&peer, &scratch, 1);
    }

    for files in [&ours, &other] {
        files.await_row("neighbors", &[PEER, FULL, ("version", "3")]);
        files.await_row("ospf-routes", &[("prefix", &subnet(3)), ("path", "intra-area")]);
        files.await_row("ospf-routes", &[("prefix", &subnet(4)), ("path", "external-2")]);
    }
    eventually("the peer has our routes", || {
        (has_route(&peer, &subnet(1)) && has_route(&peer, &subnet(2))).then_some(())
    });
    a_datagram_crosses(&peer, &member);
    // The peer takes the second router's tagged route, and makes none of the LSA with its address.
    let its_address = IpNet::from(address(0, 2).addr()).to_string();
    ours.await_row("lsdb", &[("lsa", "external"), ("prefix", &its_address)]);
    let shown = |prefix: &str| peer.ip(&format!("-6 route show {prefix}"));
    eventually("the peer has the tagged route", || shown(&subnet(5)).contains("via").then_some(()));
    for files in [&ours, &other] {
        eventually("all is acknowledged", || {
            files.get("/v1/status").filter(|status| status["settled"] == true)
        });
    }
    assert_eq!(shown(&its_address), "");

    peer.ip(&format!("address del {} dev external", address(4, 1)));
    eventually("its route is withdrawn", || {
        ours.has_row("routes", &[("prefix", &subnet(4))]).filter(|has| !has)
    });
    assert_eq!(router.end_with(Signal::TERM), Some(0));
    eventually("our routes are withdrawn", || (!has_route(&peer, &subnet(1))).then_some(()));
    drop(peers);
}

pub fn we_are_designated_router_for_frr_in_ipv6() {
    meet(frr, true);
}

pub fn frr_is_designated_router_for_us_in_ipv6() {
    meet(frr, false);
}

pub fn we_are_designated_router_for_bird_in_ipv6() {
    meet(bird, true);
}

pub fn bird_is_designated_router_for_us_in_ipv6() {
    meet(bird, false);
}

/// The LAN is a point-to-point link of area 1, and the peer's stub network is in area 2.
pub fn a_virtual_link_ends_at_bird_in_ipv6() {
    let ([_switch, first, _, peer, member], scratch) = (wire_up(address), Scratch::new());
    let areas = "area 0 { };\n\
         area 1 { interface \"lan\" { type ptp; hello 1; dead 4; retransmit 2; };\n\
         virtual link 10.0.0.1 { hello 1; dead 4; retransmit 2; }; };\n\
         area 2 { interface \"stub\" { stub yes; }; };";
    let (_peers, ours) = (bird_with(&peer, &scratch, areas), RouterFiles::new());
    let lab = "lab: {protocol: pim-dm, virtual-links: [{to: 10.0.0.3, area: 1}]}";
    let _router =
        ours.start(&first, &(config(1, lab, "area: 1, type: point-to-point") + &members_in(0)));

    ours.await_row("neighbors", &[PEER, ("role", "virtual"), FULL]);
    let over_backbone = [("prefix", &*subnet(3)), ("path", "inter-area"), ("area", "0.0.0.0")];
    ours.await_row("ospf-routes", &over_backbone);
    ours.await_row("routes", &[("prefix", &subnet(4))]);
    eventually("the peer has our route", || has_route(&peer, &subnet(1)).then_some(()));
    a_datagram_crosses(&peer, &member);
}
