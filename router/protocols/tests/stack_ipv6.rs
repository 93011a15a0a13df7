//! IPv6, ICMPv6 and neighbor discovery, as a router's neighbors see them.

use std::net::IpAddr;

use router_stack::StaticRoute;
use router_wire::icmp::Header as Icmp;
use router_wire::ip::{Header, ICMPV6, OwnedPacket, UDP};
use router_wire::nd::{Advertisement, Message};
use router_wire::{Family, Group, Mac, ipv6};

use crate::bench::*;

const FAR: IpAddr = ipv6([0x2001, 0xdb8, 9, 0, 0, 0, 0, 1]);
const ECHO: Icmp = Icmp::EchoRequest { identifier: 7, sequence: 1 };

/// The way to `FAR` is a neighbor on net1, whose MTU is 1280.
fn bench() -> Bench {
    let mut config = in_ipv6(config(&[("only", crate::pim::PIM_DM, None, 2)]));
    config.multicast = false;
    config.interfaces[1].mtu = 1280;
    config.routes.push(StaticRoute {
        to: FAR.into(),
        via: link_local(1, 2),
        interface: Some("net1".into()),
    });
    Bench::new(&config)
}

fn udp_to(to: IpAddr) -> Header {
    Header::new(peer6(0, 100), to, UDP)
}

fn icmp(from: IpAddr, to: IpAddr, message: Icmp, body: &[u8]) -> OwnedPacket {
    let header = Header::new(from, to, ICMPV6);
    header.emit(0, &message.emit(header.ends(), body)).unwrap()
}

/// Each message with its source, and the length of its packet.
fn answers(bench: &mut Bench) -> Vec<(Icmp, IpAddr, usize)> {
    let read = |sent: &Sent| {
        let packet = sent.packet.view();
        let (message, _) = Icmp::parse(packet.ends(), packet.payload()).unwrap();
        (message, packet.source(), packet.bytes().len())
    };
    bench.take(ICMPV6).iter().map(read).collect()
}

/// Each message with its time and destination.
fn discovery(bench: &mut Bench) -> Vec<(f64, IpAddr, Message)> {
    let read = |sent: &Sent| {
        let packet = sent.packet.view();
        let message = Message::parse(packet.ends(), packet.payload()).ok()?;
        assert_eq!(packet.ttl(), 255);
        Some((sent.at.as_secs_f64(), packet.destination(), message))
    };
    bench.take(ICMPV6).iter().filter_map(read).collect()
}

fn solicited_node(address: IpAddr) -> IpAddr {
    let IpAddr::V6(address) = address else { panic!("{address} is of IPv4") };
    Group::solicited_node(address).address()
}

#[test]
fn a_datagram_goes_to_a_link_local_next_hop_with_one_hop_less() {
    let mut bench = bench();
    bench.ip(0, Header { tos: 0x28, ..udp_to(FAR) }, &[5; 100]);
    let sent = bench.take(UDP).remove(0);
    assert_eq!((sent.net, sent.to), (1, Mac::derived_from(link_local(1, 2))));
    let expected = Header { tos: 0x28, ttl: 63, ..udp_to(FAR) }.emit(0, &[5; 100]);
    assert_eq!(Some(sent.packet), expected);
}

#[test]
fn each_failure_has_its_message() {
    let (own, unreachable) = (peer6(0, OWN), |code| Icmp::Unreachable { code, next_hop_mtu: 0 });
    let problem = |code, pointer| Icmp::ParameterProblem { code, pointer };
    let mandatory = [UDP, 0, 0x9e, 4, 0, 0, 0, 0];
    for (header, payload, error, from) in [
        (udp_to(FAR), &[0; 1400][..], Icmp::PacketTooBig { mtu: 1280 }, own),
        (Header { ttl: 1, ..udp_to(FAR) }, &[0; 8], Icmp::TimeExceeded { code: 0 }, own),
        (udp_to(peer6(7, 1)), &[0; 8], unreachable(0), own),
        (Header::new(link_local(0, 100), FAR, UDP), &[0; 8], unreachable(2), link_local(0, OWN)),
        (udp_to(peer6(1, OWN)), &[0; 8], unreachable(4), peer6(1, OWN)),
        (Header { protocol: 200, ..udp_to(own) }, &[0; 8], problem(1, 6), own),
        (Header { protocol: 60, ..udp_to(own) }, &mandatory, problem(2, 42), own),
    ] {
        let mut bench = bench();
        bench.ip(0, header, payload);
        assert_eq!(answers(&mut bench), [(error, from, (88 + payload.len()).min(1280))]);
        assert!(bench.sent.is_empty(), "{error:?}: the packet went on");
    }
}

#[test]
fn an_error_is_not_answered_and_a_link_local_address_is_not_forwarded_to() {
    let mut bench = bench();
    bench.packet(0, icmp(peer6(0, 100), peer6(7, 1), Icmp::TimeExceeded { code: 0 }, &[]).view());
    bench.ip(0, udp_to(link_local(1, 2)), &[0; 8]);
    bench.ip(0, udp_to(link_local(1, OWN)), &[0; 8]);
    assert!(bench.sent.is_empty());
    assert_eq!((bench.drops("no-route"), bench.drops("link-local")), (1, 2));
}

#[test]
fn a_ping_is_answered_at_each_address_and_as_one_of_all_routers() {
    let (mut bench, routers) = (bench(), Group::ALL_ROUTERS.in_family(Family::V6).address());
    for (from, to, answering) in [
        (peer6(0, 100), peer6(1, OWN), peer6(1, OWN)),
        (link_local(0, 100), link_local(0, OWN), link_local(0, OWN)),
        (link_local(0, 100), routers, link_local(0, OWN)),
    ] {
        bench.packet(0, icmp(from, to, ECHO, &[]).view());
        let reply = Icmp::EchoReply { identifier: 7, sequence: 1 };
        assert_eq!(answers(&mut bench), [(reply, answering, 48)]);
    }
}

#[test]
fn its_own_packets_are_fragmented_to_the_mtu_of_the_path_for_ten_minutes() {
    let (mut bench, host, own) = (bench(), peer6(0, 100), peer6(0, OWN));
    let lengths = |bench: &mut Bench| {
        let pieces = icmp(host, own, ECHO, &[3; 2000]).view().fragments(1500, 1);
        pieces.iter().rev().for_each(|piece| bench.packet(0, piece.view()));
        bench.take(ICMPV6).iter().map(|it| it.packet.view().bytes().len()).collect::<Vec<_>>()
    };
    assert_eq!(lengths(&mut bench), [1496, 608]);
    let complain = |bench: &mut Bench, mtu| {
        let quoted = icmp(own, host, ECHO, &[]);
        let too_big = icmp(peer6(0, 2), own, Icmp::PacketTooBig { mtu }, quoted.view().bytes());
        bench.packet(0, too_big.view());
    };
    complain(&mut bench, 1300);
    complain(&mut bench, 1400);
    complain(&mut bench, 600);
    assert_eq!(lengths(&mut bench), [1296, 808]);
    bench.wait(601.0);
    assert_eq!(lengths(&mut bench), [1496, 608]);
}

#[test]
fn the_source_hears_of_a_datagram_that_never_became_whole() {
    let mut bench = bench();
    let pieces = icmp(peer6(0, 100), peer6(0, OWN), ECHO, &[3; 2000]).view().fragments(1500, 1);
    bench.packet(0, pieces[0].view());
    bench.wait(59.0);
    assert_eq!(answers(&mut bench), []);
    bench.wait(2.0);
    assert_eq!(answers(&mut bench), [(Icmp::TimeExceeded { code: 1 }, peer6(0, OWN), 1280)]);
}

#[test]
fn a_solicitation_is_answered_and_a_test_for_a_duplicate_is_answered_to_all() {
    let (mut bench, own, host) = (bench(), link_local(0, OWN), link_local(0, 100));
    let ask = |target, sender_mac| Message::NeighborSolicitation { target, sender_mac };
    let answer = |solicited| {
        let target_mac = Some(Mac::derived_from(peer6(0, OWN)));
        let it =
            Advertisement { target: own, target_mac, router: true, solicited, overrides: true };
        Message::NeighborAdvertisement(it)
    };
    let mac = Some(Mac([2, 0, 0, 0, 0, 9]));
    bench.nd(0, (host, solicited_node(own)), ask(own, mac));
    assert_eq!(bench.table("arp", &["address", "mac"]), [format!("{host} 02:00:00:00:00:09")]);
    bench.nd(0, (Family::V6.unspecified(), solicited_node(own)), ask(own, None));
    let all = Group::ALL_SYSTEMS.in_family(Family::V6).address();
    assert_eq!(discovery(&mut bench), [(0.0, host, answer(true)), (0.0, all, answer(false))]);

    // Another link's address, a test that names a sender, and one that has passed a router.
    bench.nd(0, (host, solicited_node(own)), ask(peer6(1, OWN), mac));
    bench.nd(0, (Family::V6.unspecified(), solicited_node(own)), ask(own, mac));
    let forwarded = Header { ttl: 254, ..Header::new(host, own, ICMPV6) };
    bench.ip(0, forwarded, &ask(own, mac).emit(forwarded.ends()));
    assert!(bench.sent.is_empty());
}

#[test]
fn a_neighbor_that_never_answers_is_asked_three_times_and_the_source_is_told() {
    let (mut bench, silent) = (bench(), peer6(1, 77));
    bench.packet(0, icmp(peer6(0, 100), peer6(0, OWN), ECHO, &[]).view());
    bench.answers_arp = false;
    bench.sent.clear();
    bench.ip(0, udp_to(silent), &[0; 8]);
    bench.wait(2.5);
    let asked: Vec<_> = discovery(&mut bench).into_iter().map(|(at, to, _)| (at, to)).collect();
    assert_eq!(asked, [0.0, 1.0, 2.0].map(|at| (at, solicited_node(silent))));
    bench.wait(1.0);
    assert_eq!(answers(&mut bench)[0].0, Icmp::Unreachable { code: 3, next_hop_mtu: 0 });
    assert_eq!(bench.drops("arp-timeout"), 1);
}

/// RFC 4861, appendix C: REACHABLE, STALE, DELAY, PROBE, and gone.
#[test]
fn a_neighbor_that_has_gone_is_probed_once_it_is_sent_to() {
    let mut bench = bench();
    bench.ip(0, udp_to(FAR), &[0; 8]);
    bench.answers_arp = false;
    bench.wait(100.0);
    assert_eq!(discovery(&mut bench), []);
    bench.ip(0, udp_to(FAR), &[0; 8]);
    assert_eq!(bench.take(UDP).len(), 2);
    bench.wait(7.5);
    assert_eq!(bench.table("arp", &["address"]), [link_local(1, 2).to_string()]);
    bench.wait(1.0);
    let probes: Vec<_> = discovery(&mut bench).into_iter().map(|(at, to, _)| (at, to)).collect();
    assert_eq!(probes, [105.0, 106.0, 107.0].map(|at| (at, link_local(1, 2))));
    assert_eq!(bench.table("arp", &["address"]), [""; 0]);
}
