//! A peer that floods or stops reading meets a bound, and the others do not suffer.

use std::collections::BTreeMap;

use super::*;
use crate::bgp::limits;
use crate::bgp::rib::{Nlri, Path, Rib};

/// An UPDATE of so many host routes.
fn many(talk: &Talk, count: usize, path: &[u32]) -> Update {
    let mut update = talk.route(Safi::Unicast, P, path);
    let hosts = "100.0.0.0/8".parse::<IpNet>().unwrap().subnets(32).unwrap();
    update.announced[0].prefixes = hosts.take(count).collect();
    update
}

#[test]
fn a_flood_of_routes_stops_at_the_limit_and_takes_no_other_peers_room() {
    let mut bench = router_with(Family::V4, |it| it.transit = false);
    let [mut west, mut east] = [WEST, EAST].map(|who| Talk::new(&mut bench, who));
    let flood = many(&west, limits::ROUTES.size + 100, &[1]);
    west.send(&mut bench, Message::Update(flood));
    assert_eq!(bench.drops(limits::ROUTES.name), 100);
    // What it has, it can still change, and a withdrawal makes room.
    west.send(&mut bench, Message::Update(many(&west, 2, &[1, 5])));
    for update in [
        west.withdrawal(Safi::Unicast, vec!["100.0.0.0/32".parse().unwrap()]),
        west.route(Safi::Multicast, P, &[1]),
    ] {
        west.send(&mut bench, Message::Update(update));
    }
    east.send(&mut bench, Message::Update(east.route(Safi::Unicast, P, &[2])));
    assert_eq!(bench.drops(limits::ROUTES.name), 100);
    assert_eq!(session(&mut bench, WEST, &["state", "routes"]), "established 32768");
    west.stream.reset(&mut bench);
    assert_eq!(session(&mut bench, EAST, &["state", "routes"]), "established 1");
    assert_eq!(neighbors(&mut bench, P), ["10.0.1.1", ""]);
}

#[test]
fn attributes_and_next_hops_have_limits_too() {
    let mut bench = router();
    let mut near = Talk::new(&mut bench, NEAR);
    for (length, routes) in [(470, "1"), (490, "0")] {
        near.announce(&mut bench, Safi::Unicast, P, &vec![1; length]);
        assert_eq!(session(&mut bench, NEAR, &["routes"]), routes);
    }
    assert_eq!(bench.drops(limits::ATTRIBUTES.name), 1);
    for index in 0..limits::NEXT_HOPS.size {
        let mut update = near.route(Safi::Unicast, P, &[1]);
        update.announced[0].next_hop = [10, 9, index as u8, 1].into();
        near.send(&mut bench, Message::Update(update));
    }
    assert_eq!(bench.drops(limits::NEXT_HOPS.name), 1);
}

#[test]
fn changes_that_await_a_decision_do_not_pile_up() {
    let mut rib = Rib::default();
    let nlri =
        |bits: u32| Nlri { prefix: IpAddr::from(bits.to_be_bytes()).into(), safi: Safi::Unicast };
    for bits in 0..1000 {
        rib.insert(nlri(bits), Path::default().into());
        rib.remove(nlri(bits), None);
    }
    assert!(rib.destinations.is_empty() && rib.take_changes().len() <= 5);
}

/// What a peer believes after all that it has been told.
fn belief(bench: &mut Bench, talk: &mut Talk) -> (usize, BTreeMap<String, String>) {
    let lines = talk.told(bench);
    let split = |line: &String| {
        let (prefix, path) = line.strip_prefix("unicast ").unwrap().split_once(' ').unwrap();
        (prefix.to_owned(), path.to_owned())
    };
    (lines.len(), lines.iter().map(split).collect())
}

#[test]
fn a_peer_that_stops_reading_is_later_told_only_how_things_stand() {
    const ROUTES: usize = 1500;
    let mut bench = router();
    let [mut west, mut slow, mut quick] =
        [WEST, NEAR, NEAR_2].map(|who| Talk::new(&mut bench, who));
    slow.stream.window = 0;
    slow.send(&mut bench, Message::Keepalive);
    for last in 5..10 {
        west.update(&mut bench, many(&west, ROUTES, &[1, last]));
        let (count, paths) = belief(&mut bench, &mut quick);
        assert!(count == ROUTES && paths.values().all(|it| *it == format!("1 {last}")));
    }
    assert_eq!(bench.drops(router_stack::limits::BACKLOG.name), 0);
    slow.read(&mut bench);
    slow.stream.window = u16::MAX;
    slow.send(&mut bench, Message::Keepalive);
    bench.wait(10.0);
    let (count, paths) = belief(&mut bench, &mut slow);
    assert!(count < 2 * ROUTES, "{count}");
    assert!(paths.len() == ROUTES && paths.values().all(|it| it == "1 9"));
    bench.wait(500.0);
    assert_eq!(session(&mut bench, NEAR, &["state"]), "established");
}

#[test]
fn a_peer_that_never_reads_again_loses_its_session() {
    let mut bench = router();
    let [mut west, mut slow] = [WEST, NEAR].map(|who| Talk::new(&mut bench, who));
    slow.stream.window = 0;
    slow.send(&mut bench, Message::Keepalive);
    west.update(&mut bench, many(&west, 1500, &[1]));
    bench.wait(479.0);
    assert_eq!(session(&mut bench, NEAR, &["state"]), "established");
    bench.wait(1.0);
    assert_eq!(session(&mut bench, NEAR, &["state", "reason"]), "active stalled");
    assert_eq!(session(&mut bench, WEST, &["state", "routes"]), "established 1500");
}
