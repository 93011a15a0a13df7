//! RFC 4271 §9.1.2, step by step.

use router_wire::bgp::{Origin, Segment};

use super::*;

type Offer = (Who, &'static [u32], fn(&mut Update));

fn plain(_: &mut Update) {}

/// In each row the first route wins by that step, though the second would win by the later ones.
#[rustfmt::skip]
const STEPS: [(&str, Offer, Offer); 11] = [
    ("next-hop", (FAR, &[1, 2], plain), (NEAR, &[1], |it| it.announced[0].next_hop = [10, 9, 9, 9].into())),
    ("preference", (FAR, &[1, 2], |it| it.attributes.local_pref = Some(101)), (WEST, &[1], plain)),
    ("preference", (EAST, &[2, 3], plain), (NEAR, &[1], |it| it.attributes.local_pref = Some(99))),
    ("path", (FAR, &[1], |it| it.attributes.origin = Origin::Incomplete), (WEST, &[1, 2], plain)),
    // A set counts as one.
    ("path", (EAST, &[2], |it| it.attributes.path.0.push(Segment { is_set: true, systems: vec![5, 6, 7] })), (WEST, &[1, 5, 6], plain)),
    ("origin", (FAR, &[1], |it| it.attributes.med = Some(9)), (WEST, &[1], |it| it.attributes.origin = Origin::Egp)),
    // No MED is the lowest.
    ("med", (FAR, &[1], plain), (WEST, &[1], |it| it.attributes.med = Some(1))),
    // The MEDs of different systems do not compare.
    ("external", (HIGHER, &[70_000], |it| it.attributes.med = Some(9)), (NEAR, &[1], plain)),
    ("cost", (NEAR_2, &[1], plain), (NEAR, &[1], |it| it.announced[0].next_hop = [10, 0, 3, 7].into())),
    ("identifier", (EAST, &[2], plain), (WEST_2, &[1], plain)),
    ("address", (WEST, &[1], plain), (EAST, &[2], plain)),
];

#[test]
fn each_step_decides_in_its_turn() {
    let mut bench = router();
    let mut talks = [WEST, WEST_2, EAST, HIGHER, NEAR, NEAR_2, FAR].map(|who| {
        Talk::opened(&mut bench, who, |open| match who {
            WEST => open.identifier = EAST.open(Family::V4).identifier,
            WEST_2 => open.identifier = [2; 4].into(),
            _ => {}
        })
    });
    for (index, (step, winner, loser)) in STEPS.into_iter().enumerate() {
        // The order in which they come makes no difference.
        for (safi, order) in [(Safi::Unicast, [winner, loser]), (Safi::Multicast, [loser, winner])]
        {
            for (who, path, change) in order {
                let talk = talks.iter_mut().find(|it| it.who == who).unwrap();
                let mut update = talk.route(safi, &format!("172.16.{index}.0/24"), path);
                change(&mut update);
                talk.update(&mut bench, update);
            }
        }
        let (prefix, [won, lost]) =
            (format!("172.16.{index}.0/24"), [winner, loser].map(|it| it.0.address(Family::V4)));
        let rows =
            rows_with(&mut bench, "bgp-routes", &prefix, &["prefix", "peer", "best", "lost_on"]);
        let each = [format!("{won} true *"), format!("{lost} false {step}")];
        assert_eq!(rows, [each.clone(), each].concat(), "{step}");
        assert_eq!(neighbors(&mut bench, &prefix), [won, won].map(|it| it.to_string()), "{step}");
    }
}

#[test]
fn the_next_best_takes_over_and_each_change_is_an_event() {
    let mut bench = router();
    let (mut west, mut far) = (Talk::new(&mut bench, WEST), Talk::new(&mut bench, FAR));
    bench.take_events("bgp-route", &[]);
    west.announce(&mut bench, Safi::Multicast, P, &[1]);
    far.announce(&mut bench, Safi::Multicast, P, &[2, 1]);
    west.announce(&mut bench, Safi::Multicast, P, &[1]);
    west.withdraw(&mut bench, Safi::Multicast, P);
    let fields = ["prefix", "interface", "neighbor", "metric"];
    assert_eq!(rows_with(&mut bench, "multicast-routes", P, &fields), ["net3 10.0.3.1 5"]);
    far.withdraw(&mut bench, Safi::Multicast, P);
    let events = bench.take_events("bgp-route", &["safi", "peer", "path"]);
    assert_eq!(events, ["multicast 10.0.0.1 1", "multicast 10.0.3.1 2 1", "multicast * *"]);
    assert!(rows_with(&mut bench, "bgp-routes", P, &["prefix", "safi"]).is_empty());
}

#[test]
fn routes_follow_the_way_to_their_next_hop() {
    let mut bench = router();
    let (mut near, mut east) = (Talk::new(&mut bench, NEAR), Talk::new(&mut bench, EAST));
    for safi in Safi::BOTH {
        let mut update = near.route(safi, P, &[1]);
        update.announced[0].next_hop = [10, 0, 3, 7].into();
        near.update(&mut bench, update);
        east.announce(&mut bench, safi, P, &[2, 1]);
    }
    for (is_up, neighbor) in [(true, "10.0.3.7"), (false, "10.0.1.1"), (true, "10.0.3.7")] {
        bench.link(3, is_up);
        bench.wait(6.0);
        assert_eq!(neighbors(&mut bench, P), [neighbor; 2]);
    }
}

#[test]
fn nobody_draws_away_a_network_of_the_system() {
    let mut bench = router();
    Talk::new(&mut bench, WEST).announce(&mut bench, Safi::Unicast, "10.0.2.0/23", &[1]);
    let rows =
        rows_with(&mut bench, "bgp-routes", "10.0.2.0/23", &["prefix", "safi", "peer", "lost_on"]);
    assert_eq!(rows, ["unicast * *", "unicast 10.0.0.1 own", "multicast * *"]);
    assert_eq!(neighbors(&mut bench, "10.0.2.0/23"), ["", ""]);
}
