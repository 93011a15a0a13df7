use std::net::IpAddr;

use router_stack::StaticRoute;
use router_wire::arp::Operation;
use router_wire::icmp::Header as Icmp;
use router_wire::ip::{Ends, Header, ICMP, UDP};
use router_wire::{Mac, ethernet, ipv4};

use crate::bench::*;

const FAR: IpAddr = ipv4(172, 16, 5, 5);

/// A route to 172.16.0.0/16 over net1, whose MTU is 576, and a wider one over net2.
fn bench() -> Bench {
    let mut config = interior(3);
    config.interfaces[1].mtu = 576;
    config.routes = [("172.16.0.0/16", peer(1, 1)), ("172.0.0.0/8", peer(2, 1))]
        .map(|(to, via)| StaticRoute::new(to.parse().unwrap(), via))
        .to_vec();
    Bench::new(&config)
}

fn udp_to(destination: IpAddr) -> Header {
    Header::new(peer(0, 100), destination, UDP)
}

fn icmp_sent(bench: &mut Bench) -> Vec<Icmp> {
    bench
        .take(ICMP)
        .iter()
        .map(|sent| Icmp::parse(Ends::ANY_IPV4, sent.packet.view().payload()).unwrap().0)
        .collect()
}

#[test]
fn arp_requests_for_our_address_are_answered() {
    let mut bench = bench();
    bench.arp(0, Operation::Request, peer(0, 7));
    let reply = bench.arp_sent.pop().unwrap();
    assert_eq!((reply.operation, reply.target), (Operation::Reply, peer(0, 7)));
    assert_eq!((reply.sender, reply.sender_mac), (peer(0, OWN), Mac::derived_from(peer(0, OWN))));
    assert_eq!(bench.table("arp", &["address", "mac"]), ["10.0.0.7 02:4c:0a:00:00:07"]);
}

#[test]
fn unicast_takes_the_longest_route_whose_interface_is_up() {
    let mut bench = bench();
    bench.ip(0, udp_to(FAR), &[1; 8]);
    bench.link(1, false);
    bench.ip(0, udp_to(FAR), &[2; 8]);
    let sent: Vec<_> =
        bench.take(UDP).iter().map(|s| (s.net, s.to, s.packet.view().ttl())).collect();
    assert_eq!(
        sent,
        [(1, Mac::derived_from(peer(1, 1)), 63), (2, Mac::derived_from(peer(2, 1)), 63)]
    );
}

#[test]
fn packets_wait_in_order_for_arp() {
    let mut bench = bench();
    bench.answers_arp = false;
    (1..=3).for_each(|mark| bench.ip(0, udp_to(FAR), &[mark; 8]));
    assert_eq!((bench.take(UDP).len(), bench.arp_sent.len()), (0, 1));
    bench.arp(1, Operation::Reply, peer(1, 1));
    assert_eq!(
        bench.take(UDP).iter().map(|s| s.packet.view().payload()[0]).collect::<Vec<_>>(),
        [1, 2, 3]
    );
}

#[test]
fn a_silent_next_hop_is_asked_three_times_and_then_reported() {
    let mut bench = bench();
    bench.arp(0, Operation::Reply, peer(0, 100));
    bench.answers_arp = false;
    bench.ip(0, udp_to(FAR), &[0; 8]);
    bench.wait(10.0);
    assert_eq!((bench.arp_sent.len(), bench.drops("arp-timeout")), (3, 1));
    assert_eq!(icmp_sent(&mut bench), [Icmp::Unreachable { code: 1, next_hop_mtu: 0 }]);
}

#[test]
fn the_arp_queue_is_bounded() {
    let mut bench = bench();
    bench.answers_arp = false;
    (0..1030).for_each(|_| bench.ip(0, udp_to(FAR), &[0; 8]));
    assert_eq!(bench.drops("limit-arp-queue"), 6);
}

#[test]
fn each_failure_to_forward_has_its_icmp_error() {
    let mut bench = bench();
    bench.ip(0, Header { ttl: 1, ..udp_to(FAR) }, &[0; 8]);
    bench.ip(0, udp_to(ipv4(192, 0, 2, 1)), &[0; 8]);
    bench.ip(0, Header { dont_fragment: true, ..udp_to(FAR) }, &[0; 1000]);
    bench.ip(0, udp_to(peer(1, OWN)), &[0; 8]);
    let unreachable = |code, next_hop_mtu| Icmp::Unreachable { code, next_hop_mtu };
    let expected =
        [Icmp::TimeExceeded { code: 0 }, unreachable(0, 0), unreachable(4, 576), unreachable(3, 0)];
    assert_eq!(icmp_sent(&mut bench), expected);
    assert_eq!(
        ["ttl", "no-route", "too-big", "no-listener"].map(|reason| bench.drops(reason)),
        [1; 4]
    );
    assert!(bench.take(UDP).is_empty());
}

#[test]
fn an_error_is_not_answered_with_an_error_and_errors_are_rationed() {
    let mut bench = bench();
    bench.ip(
        0,
        Header { ttl: 1, protocol: ICMP, ..udp_to(FAR) },
        &Icmp::TimeExceeded { code: 0 }.emit(Ends::ANY_IPV4, &[]),
    );
    assert_eq!(icmp_sent(&mut bench), []);
    (0..150).for_each(|_| bench.ip(0, Header { ttl: 1, ..udp_to(FAR) }, &[0; 8]));
    assert_eq!(icmp_sent(&mut bench).len(), 100);
}

#[test]
fn a_large_ping_is_reassembled_in_any_order_and_answered_in_fragments() {
    let mut bench = bench();
    let (identifier, sequence, data) = (3, 4, [7; 4000]);
    let request = Icmp::EchoRequest { identifier, sequence }.emit(Ends::ANY_IPV4, &data);
    let whole = Header::new(peer(0, 100), peer(1, OWN), ICMP).emit(9, &request).unwrap();
    let pieces = whole.view().fragments(1500, 0);
    [2, 0, 0, 1].into_iter().for_each(|index| bench.packet(0, pieces[index].view()));
    let answer = bench.take(ICMP);
    assert_eq!((answer.len(), answer[0].packet.view().source()), (3, peer(1, OWN)));
    let bytes: Vec<u8> =
        answer.iter().flat_map(|sent| sent.packet.view().payload()).copied().collect();
    assert_eq!(
        Icmp::parse(Ends::ANY_IPV4, &bytes),
        Ok((Icmp::EchoReply { identifier, sequence }, &data[..]))
    );
}

#[test]
fn overlapping_and_abandoned_fragments_are_counted() {
    let mut bench = bench();
    let whole = |id| udp_to(peer(0, OWN)).emit(id, &[0; 3000]).unwrap();
    bench.packet(0, whole(1).view().fragments(1500, 0)[0].view());
    bench.packet(0, whole(1).view().fragments(1000, 0)[1].view());
    assert_eq!(bench.drops("reassembly"), 1);
    (0..70).for_each(|id| bench.packet(0, whole(id).view().fragments(1500, 0)[0].view()));
    bench.wait(30.0);
    assert_eq!((bench.drops("limit-reassemblies"), bench.drops("reassembly")), (6, 65));
}

#[test]
fn multicast_over_a_smaller_mtu_is_fragmented_unless_df_forbids() {
    let mut bench = bench();
    bench.join(1, group(1));
    bench.ip(0, udp_to(group(1).address()), &[0; 1480]);
    let lengths: Vec<_> =
        bench.take(UDP).iter().map(|sent| sent.packet.view().bytes().len()).collect();
    assert_eq!(lengths, [572, 572, 396]);
    bench.ip(0, Header { dont_fragment: true, ..udp_to(group(1).address()) }, &[0; 1480]);
    assert_eq!((bench.take(UDP).len(), bench.take(ICMP).len(), bench.drops("too-big")), (0, 0, 1));
}

#[test]
fn ethernet_padding_that_is_not_zero_is_cut_off() {
    let mut bench = bench();
    let report = router_wire::igmp::Message::V2Report { group: group(1) }.emit();
    let join = Header::igmp(peer(1, 100), group(1).address()).emit(1, &report).unwrap();
    let data = udp_to(group(1).address()).emit(2, &[5; 9]).unwrap();
    for (net, packet) in [(1, join), (0, data)] {
        let padded = [packet.view().bytes(), &[0xee; 17]].concat();
        bench.frame(net, Mac::of_group(group(1)), ethernet::IPV4, &padded);
    }
    assert_eq!(bench.take(UDP)[0].packet.view().payload(), [5; 9]);
}

#[test]
fn bad_frames_are_counted_by_reason() {
    let mut bench = bench();
    let good = udp_to(FAR).emit(1, &[0; 8]).unwrap().view().bytes().to_vec();
    let mut corrupt = good.clone();
    corrupt[8] ^= 1;
    let own = Mac::derived_from(peer(0, OWN));
    bench.frame(0, own, ethernet::IPV4, &corrupt);
    bench.frame(0, own, ethernet::IPV4, &good[..10]);
    bench.frame(0, own, 0x86dd, &good);
    bench.frame(0, Mac::BROADCAST, ethernet::IPV4, &good);
    bench.ip(0, Header::new(ipv4(127, 0, 0, 1), FAR, UDP), &[0; 8]);
    let expected =
        ["bad-address 1", "bad-checksum 1", "malformed 1", "not-for-us 1", "unsupported 1"];
    assert_eq!(bench.table("drops", &["reason", "count"]), expected);
    assert!(bench.take(UDP).is_empty());
}
