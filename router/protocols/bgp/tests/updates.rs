//! What a session does about a bad UPDATE. `router_wire` has each case of RFC 7606.

use super::*;

/// Has a good route followed by `bytes`. Returns the paths that the router then has.
fn after(bench: &mut Bench, talk: &mut Talk, bytes: &[u8]) -> Vec<String> {
    talk.announce(bench, Safi::Unicast, P, &[1]);
    talk.stream.write(bench, bytes);
    bench.wait(1.0);
    rows_with(bench, "bgp-routes", P, &["prefix", "path"])
}

#[test]
fn an_attribute_is_discarded_or_the_routes_are_withdrawn_or_the_session_ends() {
    // Each takes the place of the MULTI_EXIT_DISC, which has these four bytes and three before.
    for (header, paths, state) in [
        ([0x40, 6, 4], &["1 5"][..], "established *"),
        ([0x40, 4, 4], &[], "established *"),
        ([0x80, 14, 4], &[], "active optional attribute error"),
    ] {
        let mut bench = router();
        let mut talk = Talk::new(&mut bench, WEST);
        let mut update = talk.route(Safi::Unicast, P, &[1, 5]);
        update.attributes.med = Some(0);
        let mut bytes = Message::Update(update).emit(talk.terms);
        let at = bytes.windows(3).position(|it| it == [0x80, 4, 4]).unwrap();
        bytes[at..at + 3].copy_from_slice(&header);
        assert_eq!(after(&mut bench, &mut talk, &bytes), paths);
        assert_eq!(session(&mut bench, WEST, &["state", "detail"]), state);
        assert_eq!(bench.drops("malformed"), 1);
    }
}

#[test]
fn a_route_that_makes_no_sense_here_takes_the_earlier_one_away() {
    type Change = fn(&mut Update);
    let cases: [(Who, Change); 7] = [
        (WEST, |it| it.attributes.path = AsPath::sequence(&[2, 1])),
        (WEST, |it| it.attributes.path = AsPath::default()),
        (WEST, |it| it.announced[0].next_hop = [10, 0, 0, OWN].into()),
        (WEST, |it| it.announced[0].next_hop = [10, 0, 2, 1].into()),
        (NEAR, |it| it.announced[0].next_hop = [224, 0, 0, 5].into()),
        (NEAR, |it| it.announced[0].next_hop = [10, 0, 3, OWN].into()),
        (NEAR, |it| it.attributes.local_pref = None),
    ];
    for (index, (who, change)) in cases.into_iter().enumerate() {
        let mut bench = router();
        let mut talk = Talk::new(&mut bench, who);
        let mut update = talk.route(Safi::Unicast, P, &[1]);
        change(&mut update);
        let bytes = Message::Update(update).emit(talk.terms);
        assert!(after(&mut bench, &mut talk, &bytes).is_empty(), "{index}");
        assert_eq!(session(&mut bench, who, &["state", "routes"]), "established 0");
        assert_eq!(bench.drops("ignored"), 1, "{index}");
    }
}

#[test]
fn groups_and_the_other_family_are_no_destinations() {
    let mut bench = router();
    let mut talk = Talk::new(&mut bench, WEST);
    talk.announce(&mut bench, Safi::Multicast, "225.0.0.0/8", &[1]);
    let mut update = talk.route(Safi::Unicast, "2001:db8:99::/48", &[1]);
    update.announced[0].next_hop = WEST.address(Family::V6);
    talk.update(&mut bench, update);
    assert_eq!(session(&mut bench, WEST, &["state", "routes"]), "established 0");
    assert_eq!([bench.drops("bad-address"), bench.drops("ignored")], [1, 1]);
}
