//! Seeded properties of a router with several sessions.

use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::*;

/// What a peer has been told, by kind and prefix.
fn believe(belief: &mut BTreeMap<String, String>, lines: Vec<String>) {
    for line in lines {
        let words: Vec<_> = line.splitn(3, ' ').collect();
        match (words[..2].join(" "), words[2]) {
            (route, "gone") => assert!(belief.remove(&route).is_some(), "{line}, twice"),
            (route, path) => assert_ne!(belief.insert(route, path.into()).as_deref(), Some(path)),
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(4271),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_peer_that_heard_every_change_knows_the_same_as_one_that_comes_last(
        changes in vec((0..3_usize, 0..3_u8, 0..2_usize, 0..4_usize, 0..4_u8), 1..40),
    ) {
        let mut bench = router();
        let mut talks = [WEST, EAST, FAR].map(|who| Talk::new(&mut bench, who));
        let mut listeners = [NEAR, NEAR_2, HIGHER].map(|who| Talk::opened(&mut bench, who, |_| {}));
        for (from, prefix, safi, length, pause) in changes {
            let (talk, safi) = (&mut talks[from], Safi::BOTH[safi]);
            let prefix = format!("172.16.{prefix}.0/24");
            let update = match length {
                0 => talk.withdrawal(safi, vec![prefix.parse().unwrap()]),
                _ => talk.route(safi, &prefix, &vec![from as u32 + 1; length]),
            };
            talk.send(&mut bench, Message::Update(update));
            bench.wait(f64::from(pause) * 0.15);
        }
        bench.wait(1.0);
        for talk in &mut listeners {
            let (mut early, mut late) = Default::default();
            believe(&mut early, talk.told(&mut bench));
            talk.stream.reset(&mut bench);
            believe(&mut late, Talk::opened(&mut bench, talk.who, |_| {}).told(&mut bench));
            prop_assert_eq!(early, late);
        }
    }

    #[test]
    fn damaged_messages_touch_no_other_session(damage in vec(any::<(Index, u8)>(), 1..20)) {
        let mut bench = router();
        let [mut west, mut east] = [WEST, EAST].map(|who| Talk::new(&mut bench, who));
        east.announce(&mut bench, Safi::Multicast, "172.16.0.0/12", &[2]);
        for (at, byte) in damage {
            let update = west.route(Safi::BOTH[usize::from(byte % 2)], P, &[1, 5]);
            let mut bytes = Message::Update(update).emit(west.terms);
            *at.get_mut(&mut bytes[18..]) = byte;
            west.stream.write(&mut bench, &bytes);
            bench.wait(0.3);
            west.read(&mut bench);
            if west.stream.is_closed {
                west.stream.reset(&mut bench);
                west = Talk::new(&mut bench, WEST);
            }
        }
        prop_assert!(east.kinds(&mut bench).iter().all(|it| it == "update"));
        prop_assert_eq!(neighbors(&mut bench, "172.16.0.0/12"), ["", "10.0.1.1"]);
    }
}
