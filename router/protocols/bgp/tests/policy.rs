//! Who is told what, and when.

use router_config::Preference;
use router_wire::bgp::{Aggregator, Other};
use router_wire::link_address;

use super::*;

const NOTHING: [&str; 0] = [];

#[test]
fn the_systems_networks_go_to_external_peers_as_exact_aggregates() {
    let mut bench = router();
    let [mut west, mut near] = [WEST, NEAR].map(|who| Talk::opened(&mut bench, who, |_| {}));
    assert_eq!(west.told(&mut bench), ["unicast 10.0.2.0/23 100", "multicast 10.0.2.0/23 100"]);
    bench.link(3, false);
    bench.wait(7.0);
    let parts = ["unicast 10.0.2.0/24 100", "multicast 10.0.2.0/24 100"];
    let whole = ["unicast 10.0.2.0/23 gone", "multicast 10.0.2.0/23 gone"];
    assert_eq!(west.told(&mut bench), [parts, whole].concat());
    assert_eq!(near.told(&mut bench), NOTHING);
}

#[test]
fn spare_addresses_are_announced_only_together_with_a_network() {
    let spare = ["10.0.0.0/23", "10.0.4.0/22", "10.7.0.0/16", "2001:db8::/48"];
    let spare = spare.map(|it| it.parse().unwrap());
    let mut bench = router_with(Family::V4, |it| it.spare = spare.into());
    let mut west = Talk::opened(&mut bench, WEST, |_| {});
    assert_eq!(west.told(&mut bench), ["unicast 10.0.0.0/21 100", "multicast 10.0.0.0/21 100"]);
    bench.link(3, false);
    bench.wait(7.0);
    let parts = ["unicast 10.0.2.0/24 100", "multicast 10.0.2.0/24 100"];
    let whole = ["unicast 10.0.0.0/21 gone", "multicast 10.0.0.0/21 gone"];
    assert_eq!(west.told(&mut bench), [parts, whole].concat());
}

#[test]
fn a_route_goes_to_those_that_may_have_it() {
    // What WEST_2, EAST, NEAR_2 and a later HIGHER are told.
    for (transit, from, path, told) in [
        (true, WEST, &[1, 5][..], ["", "100 1 5", "1 5", "100 1 5"]),
        (true, WEST, &[1, 2], ["", "", "1 2", "100 1 2"]),
        (true, NEAR, &[5], ["100 5", "100 5", "", "100 5"]),
        (false, WEST, &[1], ["", "", "1", ""]),
        (false, NEAR, &[5], ["", "", "", ""]),
        // An internal peer's own network is the system's.
        (false, NEAR, &[], ["100", "100", "", "100"]),
        (true, WEST, &[1, HOME, 5], ["", "", "", ""]),
    ] {
        let mut bench = router_with(Family::V4, |it| it.transit = transit);
        let mut talks = Vec::from([WEST_2, EAST, NEAR_2].map(|who| Talk::new(&mut bench, who)));
        let mut source = Talk::new(&mut bench, from);
        source.announce(&mut bench, Safi::Multicast, P, path);
        talks.push(Talk::opened(&mut bench, HIGHER, |_| {}));
        let mut heard = |bench: &mut Bench| {
            let of_it =
                |line: String| Some(line.strip_prefix("multicast 192.0.2.0/24 ")?.to_owned());
            let each =
                talks.iter_mut().map(|it| it.told(bench).into_iter().filter_map(of_it).collect());
            each.collect::<Vec<String>>()
        };
        assert_eq!(heard(&mut bench), told, "{path:?}");
        source.withdraw(&mut bench, Safi::Multicast, P);
        assert_eq!(heard(&mut bench), told.map(|it| if it.is_empty() { "" } else { "gone" }));
        assert_eq!(source.told(&mut bench), NOTHING);
    }
}

#[test]
fn preferences_can_send_a_stream_and_a_ping_different_ways() {
    let preference = Preference { unicast: 50, multicast: 200 };
    let mut bench = router_with(Family::V4, |it| it.peers[2].preference = preference);
    let [mut west, mut east] = [WEST, EAST].map(|who| Talk::new(&mut bench, who));
    for safi in Safi::BOTH {
        west.announce(&mut bench, safi, P, &[1, 5, 6]);
        east.announce(
            &mut bench,
            safi,
            P,
            if safi == Safi::Unicast { &[2] } else { &[2, 3, 4, 6] },
        );
    }
    assert_eq!(neighbors(&mut bench, P), ["10.0.0.1", "10.0.1.1"]);
    let updates = Talk::opened(&mut bench, NEAR, |_| {}).updates(&mut bench);
    let told = updates.iter().map(|it| (it.announced[0].safi, it.attributes.local_pref));
    assert!(told.eq([(Safi::Unicast, Some(100)), (Safi::Multicast, Some(200))]));
}

#[test]
fn attributes_are_passed_on_as_each_kind_must_be() {
    // RFC 4271 §5
    let mut bench = router();
    let [mut west, mut east, mut near] = [WEST, EAST, NEAR].map(|who| Talk::new(&mut bench, who));
    let other =
        |code, is_transitive, is_partial| Other { code, is_transitive, is_partial, value: vec![7] };
    let mut update = west.route(Safi::Unicast, P, &[1]);
    update.attributes = Attributes {
        origin: bgp::Origin::Egp,
        med: Some(5),
        local_pref: Some(999),
        atomic_aggregate: true,
        aggregator: Some(Aggregator { system: 1, identifier: [1; 4].into(), is_partial: true }),
        others: vec![other(200, true, false), other(201, false, false)],
        ..update.attributes
    };
    let inside = Attributes {
        local_pref: Some(100),
        others: vec![other(200, true, true)],
        ..update.attributes.clone()
    };
    let path = AsPath::sequence(&[HOME, 1]);
    let outside = Attributes { path, med: None, local_pref: None, ..inside.clone() };
    west.update(&mut bench, update.clone());
    for (talk, attributes, net) in [(&mut near, inside, 2), (&mut east, outside, 1)] {
        let [told] = &talk.updates(&mut bench)[..] else { panic!() };
        assert_eq!(told.attributes, attributes);
        assert_eq!(told.announced[0].next_hop, peer_in(Family::V4, net, OWN));
    }
    // §9.2: a peer for whom nothing has changed is not told again.
    update.attributes.med = Some(6);
    west.update(&mut bench, update);
    assert_eq!([near.updates(&mut bench).len(), east.updates(&mut bench).len()], [1, 0]);
}

#[test]
fn a_peer_of_two_bytes_neither_loses_a_long_number_nor_hides_one() {
    let mut bench = router();
    let mut higher = Talk::new(&mut bench, HIGHER);
    let mut old = Talk::opened(&mut bench, NEAR, |open| _ = open.capabilities.pop());
    let mut new = Talk::new(&mut bench, NEAR_2);
    higher.announce(&mut bench, Safi::Unicast, P, &[70_000, 5]);
    for talk in [&mut old, &mut new] {
        assert_eq!(talk.told(&mut bench), ["unicast 192.0.2.0/24 70000 5"]);
    }
    old.announce(&mut bench, Safi::Unicast, "172.16.0.0/12", &[5, 80_000]);
    assert_eq!(higher.told(&mut bench), ["unicast 172.16.0.0/12 100 5 80000"]);
}

#[test]
fn in_ipv6_a_next_hop_on_a_peering_has_a_link_local_address_too() {
    const FAR_AWAY: &str = "2001:db8:99::/48";
    let mut bench = router_with(Family::V6, |_| {});
    let [mut west, mut east, mut near] = [WEST, EAST, NEAR].map(|who| Talk::new(&mut bench, who));
    let link_local = link_address(WEST.address(Family::V6));
    let mut update = west.route(Safi::Multicast, FAR_AWAY, &[1]);
    update.announced[0].link_local = Some(link_local);
    west.update(&mut bench, update);
    let mut alone = west.route(Safi::Unicast, FAR_AWAY, &[1]);
    alone.announced[0].next_hop = link_local;
    west.update(&mut bench, alone);
    assert_eq!(neighbors(&mut bench, FAR_AWAY), [link_local; 2].map(|it| it.to_string()));
    for (talk, net) in [(&mut east, 1), (&mut near, 2)] {
        let (told, own) = (talk.updates(&mut bench).remove(0), peer_in(Family::V6, net, OWN));
        let hops = (told.announced[0].next_hop, told.announced[0].link_local);
        assert_eq!(hops, (own, (net == 1).then(|| link_address(own))));
    }
}

#[test]
fn an_external_peer_hears_only_the_last_word_in_each_interval() {
    // RFC 4271 §9.2.1.1, with its 30 s.
    let mut bench = Bench::new(&catalog(), &config_with(Family::V4, |_| {}));
    bench.wait(60.0);
    let [mut west, mut east, mut near] = [WEST, EAST, NEAR].map(|who| Talk::new(&mut bench, who));
    bench.wait(30.0);
    for last in 5..10 {
        west.announce(&mut bench, Safi::Unicast, P, &[1, last]);
        assert_eq!(near.told(&mut bench), [format!("unicast {P} 1 {last}")]);
    }
    west.announce(&mut bench, Safi::Unicast, "172.16.0.0/12", &[1]);
    west.withdraw(&mut bench, Safi::Unicast, "172.16.0.0/12");
    assert_eq!(east.told(&mut bench), ["unicast 192.0.2.0/24 100 1 5"]);
    bench.wait(16.0);
    assert_eq!(east.told(&mut bench), NOTHING);
    bench.wait(9.0);
    assert_eq!(east.told(&mut bench), ["unicast 192.0.2.0/24 100 1 9"]);
}
