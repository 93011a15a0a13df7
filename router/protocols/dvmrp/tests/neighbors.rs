use router_wire::dvmrp::Message;
use router_wire::ip;

use super::*;

fn probes(bench: &mut Bench) -> Vec<(Sent, (u32, Vec<IpAddr>))> {
    bench.take_dvmrp(|body| match body {
        Body::Probe { generation_id, neighbors } => Some((generation_id, neighbors)),
        _ => None,
    })
}

#[test]
fn probes_go_out_every_ten_seconds_with_the_bytes_of_the_draft() {
    let mut bench = Bench::new(&interior(1));
    bench.wait(25.0);
    let sent = probes(&mut bench);
    assert_eq!(times(&sent), [0.0, 10.0, 20.0]);
    let packet = sent[0].0.packet.view();
    assert_eq!((packet.destination(), packet.ttl(), packet.tos()), (ipv4(224, 0, 0, 4), 1, 0xc0));
    assert_eq!(packet.payload()[4..8], [0, 0x2e, 0xff, 3]);
}

#[test]
fn routes_are_sent_only_once_the_neighbor_has_heard_us() {
    let mut bench = Bench::new(&interior(2));
    bench.dvmrp(0, 1, probe(1, &[]));
    assert_eq!(probes(&mut bench).pop().unwrap().1.1, [peer(0, 1)]);
    bench.wait(100.0);
    assert_eq!(advertised(&mut bench, "10.0.1.0/24"), []);
    assert_eq!(bench.table("neighbors", &["neighbor", "state"]), ["10.0.0.1 one-way"]);
    bench.dvmrp(0, 1, probe(1, &[peer(0, OWN)]));
    let table = bench.take_dvmrp(|body| matches!(body, Body::Report { .. }).then_some(()));
    assert_eq!(
        table.iter().map(|(sent, ())| sent.packet.view().destination()).collect::<Vec<_>>(),
        [peer(0, 1)]
    );
}

#[test]
fn strangers_are_not_listened_to() {
    let mut bench = Bench::new(&interior(1));
    bench.report(0, 1, &[(FAR, 1)]);
    bench.ip(
        0,
        ip::Header::igmp(peer(7, 1), [224, 0, 0, 4].into()),
        &Message::new(0, probe(1, &[])).emit(),
    );
    assert_eq!(bench.drops("unknown-neighbor"), 2);
    assert_eq!(bench.table("dvmrp-routes", &["prefix"]), ["10.0.0.0/24"]);
}

#[test]
fn a_silent_neighbor_expires_and_its_routes_are_held_down() {
    let mut config = interior(1);
    config.timers = Default::default();
    let mut bench = Bench::new(&config);
    bench.neighbor(0, 1, &[(FAR, 1)]);
    bench.wait(34.9);
    assert_eq!(bench.table("neighbors", &["state"]), ["two-way"]);
    bench.wait(0.1);
    assert_eq!(bench.take_events("neighbor-down", &["neighbor", "reason"]), ["10.0.0.1 timeout"]);
    assert_eq!(bench.table("dvmrp-routes", &["state", "metric"]), ["connected 1", "hold-down 32"]);
}

#[test]
fn a_new_generation_id_gets_the_whole_table_again() {
    let mut bench = transit();
    bench.dvmrp(1, 20, probe(2, &[peer(1, OWN)]));
    assert_eq!(bench.take_events("neighbor-restarted", &["neighbor"]), ["10.0.1.20"]);
    assert_eq!(advertised(&mut bench, FAR), [(1, 4)]);
}

#[test]
fn the_generation_id_rises_on_the_interface_that_came_back_only() {
    let mut bench = Bench::new(&interior(2));
    let before = bodies(probes(&mut bench));
    bench.link(1, false);
    bench.link(1, true);
    probes(&mut bench);
    bench.wait(10.0);
    let after = bodies(probes(&mut bench));
    assert!(after[0].0 == before[0].0 && after[1].0 > before[1].0, "{before:?} {after:?}");
}

#[test]
fn a_neighbor_that_stops_hearing_us_stops_being_upstream() {
    let mut bench = transit();
    bench.neighbor(2, 1, &[(FAR, 9)]);
    bench.dvmrp(0, 1, probe(1, &[]));
    bench.report(0, 1, &[(FAR, 3)]);
    assert_eq!(bench.take_events("neighbor-down", &["neighbor", "reason"]), ["10.0.0.1 one-way"]);
    assert_eq!(
        bench.table("multicast-routes", &["prefix", "neighbor"]).pop().unwrap(),
        "172.16.0.0/16 10.0.2.1"
    );
}
