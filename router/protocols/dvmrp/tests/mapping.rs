use router_wire::dvmrp::{InterfaceInfo, Message};
use router_wire::{Family, Octets, ip, ipv4, pim};

use super::*;
use crate::dvmrp::DVMRP;
use crate::igmp::IGMP_ONLY;
use crate::mospf::MOSPF;
use crate::pim::{PIM_DM, PIM_SM};
use crate::simple::{FLOODING, RPB};

const ASKER: IpAddr = ipv4(10, 0, 0, 100);
const ALL_HOSTS: IpAddr = ipv4(224, 0, 0, 1);

/// Asks over net0, and gives the answers.
fn ask(bench: &mut Bench, from: IpAddr, to: IpAddr, body: Body) -> Vec<(Sent, Vec<InterfaceInfo>)> {
    let is_old = body == Body::AskNeighbors;
    bench.ip(0, ip::Header::new(from, to, ip::IGMP), &Message::new(0, body).emit());
    bench.take_dvmrp(|body| match body {
        Body::Neighbors { interfaces } if is_old => Some(interfaces),
        Body::Neighbors2 { interfaces } if !is_old => Some(interfaces),
        _ => None,
    })
}

/// The answer to a request for net0's address, with a line for each interface.
fn lines(bench: &mut Bench, body: Body) -> Vec<String> {
    let line = |it: &InterfaceInfo| {
        let flags = it.flags.map(|flags| format!(" {flags:#04x}")).unwrap_or_default();
        format!("{} {}/{}{flags} {:?}", it.address, it.metric, it.threshold, it.neighbors)
    };
    bodies(ask(bench, ASKER, peer(0, OWN), body)).concat().iter().map(line).collect()
}

#[test]
fn both_requests_are_answered_with_every_interface_and_its_two_way_neighbors() {
    let mut bench = transit();
    bench.dvmrp(1, 30, probe(1, &[]));
    bench.link(2, false);
    assert_eq!(
        lines(&mut bench, Body::AskNeighbors2),
        [
            "10.0.0.10 1/1 0x40 [10.0.0.1]",
            "10.0.1.10 1/1 0x40 [10.0.1.20]",
            "10.0.2.10 1/1 0x90 [0.0.0.0]"
        ]
    );
    assert_eq!(
        lines(&mut bench, Body::AskNeighbors),
        ["10.0.0.10 1/1 [10.0.0.1]", "10.0.1.10 1/1 [10.0.1.20]", "10.0.2.10 1/1 []"]
    );
}

#[test]
fn the_answer_comes_from_the_address_that_was_asked_and_goes_any_distance() {
    let mut config = interior(2);
    config.routes.push(StaticRoute::new(SOURCE.into(), peer(0, 1)));
    let mut bench = Bench::new(&config);
    for body in [Body::AskNeighbors, Body::AskNeighbors2] {
        let answers = ask(&mut bench, SOURCE, peer(1, OWN), body);
        let packet = answers[0].0.packet.view();
        assert_eq!(
            (packet.source(), packet.destination(), packet.ttl()),
            (peer(1, OWN), SOURCE, 64)
        );
    }
}

#[test]
fn of_requests_to_many_only_the_one_that_opens_a_map_is_answered() {
    let mut bench = Bench::new(&with_tunnel(interior(2), "only", peer(1, OWN), SOURCE));
    let answers = ask(&mut bench, ASKER, ALL_HOSTS, Body::AskNeighbors);
    assert_eq!(answers[0].0.packet.view().source(), peer(0, OWN));
    for (from, to, body) in [
        (ASKER, ALL_HOSTS, Body::AskNeighbors2),
        (SOURCE, ALL_HOSTS, Body::AskNeighbors),
        (ASKER, group(1).address(), Body::AskNeighbors),
        (ASKER, peer(0, 255), Body::AskNeighbors),
        (Family::V4.unspecified(), peer(0, OWN), Body::AskNeighbors),
    ] {
        assert!(ask(&mut bench, from, to, body).is_empty(), "{from} to {to}");
    }
    assert_eq!((bench.drops("ignored"), bench.drops("bad-address")), (4, 1));
}

#[test]
fn a_tunnel_is_down_until_its_far_end_has_heard_us() {
    let mut bench = Bench::new(&with_tunnel(interior(1), "only", peer(0, OWN), SOURCE));
    assert_eq!(lines(&mut bench, Body::AskNeighbors2)[1], "10.0.0.10 3/1 0x91 [172.16.0.1]");
    assert_eq!(lines(&mut bench, Body::AskNeighbors)[1], "10.0.0.10 3/1 []");
    let hello = Message::new(0x0e, probe(1, &[peer(0, OWN)])).emit();
    bench.ip(0, ip::Header::new(SOURCE, peer(0, OWN), ip::IGMP), &hello);
    assert_eq!(lines(&mut bench, Body::AskNeighbors2)[1], "10.0.0.10 3/1 0x01 [172.16.0.1]");
    assert_eq!(lines(&mut bench, Body::AskNeighbors)[1], "10.0.0.10 3/1 [172.16.0.1]");
}

#[test]
fn many_neighbors_are_spread_over_messages_that_any_host_can_receive() {
    let mut bench = Bench::new(&interior(2));
    let all: Vec<_> = (11..=250).map(|last| peer(1, last)).collect();
    all.iter().for_each(|it| bench.dvmrp(1, it.octets()[3], probe(1, &[peer(1, OWN)])));
    for body in [Body::AskNeighbors, Body::AskNeighbors2] {
        let answers = ask(&mut bench, ASKER, peer(0, OWN), body);
        assert!(answers.iter().all(|(sent, _)| sent.packet.view().bytes().len() <= 576));
        let records = bodies(answers).concat().into_iter().filter(|it| it.address == peer(1, OWN));
        assert_eq!(records.flat_map(|it| it.neighbors).collect::<Vec<_>>(), all);
    }
}

#[test]
fn a_border_router_lists_all_its_domains_in_one_message() {
    let mut config = config(&[
        ("a", PIM_SM, None, 1),
        ("b", DVMRP, Some("a"), 1),
        ("c", IGMP_ONLY, Some("a"), 1),
    ]);
    config.interfaces[0].cost = 1000;
    let mut bench = Bench::new(&config);
    let hello = pim::Message::Hello(Default::default()).emit(ip::Ends::ANY_IPV4);
    bench.ip(0, ip::Header::new(peer(0, 1), [224, 0, 0, 13].into(), ip::PIM), &hello);
    bench.neighbor(1, 1, &[]);
    bench.igmp(2, 1, router_wire::igmp::Message::Query(Default::default()));
    assert_eq!(ask(&mut bench, ASKER, peer(2, OWN), Body::AskNeighbors2).len(), 1);
    assert_eq!(
        lines(&mut bench, Body::AskNeighbors2),
        [
            "10.0.0.10 255/1 0x44 [10.0.0.1]",
            "10.0.1.10 1/1 0x40 [10.0.1.1]",
            "10.0.2.10 1/1 0x00 [10.0.2.1]"
        ]
    );
}

#[test]
fn a_router_of_any_protocol_answers_unless_it_does_no_multicast() {
    for protocol in [FLOODING, MOSPF, PIM_DM, RPB] {
        let mut config = config(&[("only", protocol, None, 1)]);
        assert_eq!(lines(&mut Bench::new(&config), Body::AskNeighbors), ["10.0.0.10 1/1 []"]);
        config.multicast = false;
        let mut bench = Bench::new(&config);
        assert_eq!(
            (lines(&mut bench, Body::AskNeighbors), bench.drops("multicast-off")),
            (vec![], 1)
        );
    }
}
