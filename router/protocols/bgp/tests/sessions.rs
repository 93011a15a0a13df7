//! Sessions open, last and end.

use router_config::Carries;
use router_wire::ip;

use super::*;

const END: &[&str] = &["state", "reason", "detail"];

#[test]
fn the_router_connects_and_says_who_it_is() {
    for family in Family::BOTH {
        let mut bench = router_with(family, |_| {});
        let mut talk = Talk::accept(&mut bench, WEST).unwrap();
        let own = Open::new(HOME, 90, [50, 0, 0, 0].into(), Safi::BOTH.map(|it| (family, it)));
        assert_eq!(talk.read(&mut bench), [Message::Open(own)]);
        talk.send(&mut bench, Message::Open(Open { hold_time: 30, ..WEST.open(family) }));
        assert_eq!(talk.kinds(&mut bench), ["keepalive"]);
        talk.send(&mut bench, Message::Keepalive);
        let fields = ["system", "internal", "state", "id", "carries", "hold_time"];
        let row = "1 false established 1.0.0.1 [unicast,multicast] 30";
        assert_eq!(session(&mut bench, WEST, &fields), row);
        let states = bench.take_events("bgp-session", &["peer", "state"]);
        let own =
            states.iter().filter_map(|it| it.strip_prefix(&format!("{} ", WEST.address(family))));
        assert!(own.eq(["active", "connect", "open-sent", "open-confirm", "established"]));
    }
}

#[test]
fn the_lower_address_tries_first_and_only_an_internal_session_can_pass_a_router() {
    let mut bench = Bench::new(&catalog(), &config_with(Family::V4, |_| {}));
    let mut attempts = |time| {
        bench.wait(time);
        let sent = bench.take(ip::TCP);
        let ends = sent.iter().map(|it| (it.packet.view().destination(), it.packet.view().ttl()));
        ends.collect::<std::collections::BTreeMap<_, _>>()
    };
    assert_eq!(attempts(3.0), [(HIGHER.address(Family::V4), 1)].into());
    let later = attempts(3.0);
    assert_eq!([WEST, NEAR].map(|it| later[&it.address(Family::V4)]), [1, 64]);
}

#[test]
fn only_a_configured_peer_can_connect() {
    let mut bench = router();
    let at = |last, port| SocketAddr::new(peer_in(Family::V4, 0, last), port);
    assert!(Stream::connect(&mut bench, 0, at(3, 5000), at(OWN, PORT)).is_none());
    assert_eq!(bench.drops("unknown-neighbor"), 1);
}

#[test]
fn an_open_that_does_not_fit_is_refused() {
    let open = |system, id: [u8; 4]| Open::new(system, 0, id.into(), []);
    for (who, open, reason) in [
        (WEST, open(2, [1; 4]), Reason::BAD_PEER_AS),
        (WEST, open(1, [0; 4]), Reason::BAD_IDENTIFIER),
        (NEAR, open(HOME, [50, 0, 0, 0]), Reason::BAD_IDENTIFIER),
        (WEST, Open { hold_time: 2, ..WEST.open(Family::V4) }, Reason::UNACCEPTABLE_HOLD_TIME),
    ] {
        let mut bench = router();
        let mut talk = Talk::connect(&mut bench, who, 5000);
        talk.send(&mut bench, Message::Open(open));
        assert_eq!(talk.kinds(&mut bench), ["open", &reason.to_string()]);
        assert!(talk.stream.is_closed);
        assert_eq!(session(&mut bench, who, END), format!("active notification-sent {reason}"));
    }
}

#[test]
fn routes_before_the_session_are_an_error() {
    let mut bench = router();
    let mut talk = Talk::connect(&mut bench, WEST, 5000);
    talk.send(&mut bench, Message::Open(WEST.open(Family::V4)));
    talk.announce(&mut bench, Safi::Unicast, P, &[1]);
    assert_eq!(talk.kinds(&mut bench), ["open", "keepalive", "finite state machine error"]);
    assert_eq!(neighbors(&mut bench, P), ["", ""]);
}

#[test]
fn messages_may_be_cut_anywhere() {
    let mut bench = router();
    let mut talk = Talk::connect(&mut bench, WEST, 5000);
    let route = Message::Update(talk.route(Safi::Multicast, P, &[1]));
    let messages = [Message::Open(WEST.open(Family::V4)), Message::Keepalive, route];
    for piece in messages.map(|it| it.emit(talk.terms)).concat().chunks(7) {
        talk.stream.write(&mut bench, piece);
    }
    bench.wait(1.0);
    assert_eq!(neighbors(&mut bench, P), ["", "10.0.0.1"]);
}

#[test]
fn keepalives_come_in_a_third_of_the_hold_time_and_silence_ends_the_session() {
    let mut bench = router();
    let mut talk = Talk::opened(&mut bench, NEAR, |open| open.hold_time = 30);
    talk.announce(&mut bench, Safi::Unicast, P, &[1]);
    let mut heard = Vec::new();
    for _ in 0..29 {
        bench.wait(1.0);
        heard.extend(talk.kinds(&mut bench));
    }
    assert!(heard == ["keepalive"; 2] || heard == ["keepalive"; 3], "{heard:?}");
    assert_eq!(neighbors(&mut bench, P), ["10.0.2.1", ""]);
    bench.wait(0.3);
    assert_eq!(talk.kinds(&mut bench).last().unwrap(), "hold timer expired");
    assert_eq!(session(&mut bench, NEAR, END), "active timeout hold timer expired");
    assert_eq!(neighbors(&mut bench, P), ["", ""]);
}

#[test]
fn a_hold_time_of_zero_needs_no_keepalives_and_an_open_must_still_come() {
    let mut bench = router();
    let (mut talk, mut mute) = (Talk::new(&mut bench, WEST), Talk::connect(&mut bench, EAST, 5000));
    mute.read(&mut bench);
    bench.wait(241.0);
    assert!(talk.read(&mut bench).is_empty() && !talk.stream.is_closed);
    assert_eq!(mute.kinds(&mut bench), ["hold timer expired"]);
}

#[test]
fn each_end_takes_the_routes_away_at_once_and_the_router_soon_tries_again() {
    type Ending = fn(&mut Bench, &mut Talk);
    let endings: [(Ending, &str); 5] = [
        (|bench, talk| talk.stream.close(bench), "active closed *"),
        (|bench, talk| talk.stream.reset(bench), "active closed *"),
        (
            |bench, talk| talk.send(bench, Message::Notification(Reason::CEASE.into())),
            "active goodbye cease",
        ),
        (
            |bench, talk| talk.stream.write(bench, &[0; 19]),
            "active notification-sent connection not synchronized",
        ),
        (|bench, _| bench.link(0, false), "idle unreachable *"),
    ];
    for (end, row) in endings {
        let mut bench = router();
        let (mut west, mut near) = (Talk::new(&mut bench, WEST), Talk::new(&mut bench, NEAR));
        west.announce(&mut bench, Safi::Multicast, P, &[1]);
        assert_eq!(near.told(&mut bench), ["multicast 192.0.2.0/24 1"]);
        bench.take(ip::TCP);
        end(&mut bench, &mut west);
        assert_eq!(session(&mut bench, WEST, END), row);
        assert_eq!(neighbors(&mut bench, P), ["", ""], "{row}");
        assert_eq!(near.told(&mut bench), ["multicast 192.0.2.0/24 gone"], "{row}");
        bench.link(0, true);
        bench.wait(5.0);
        assert!(Talk::accept(&mut bench, WEST).is_some(), "{row}");
    }
}

#[test]
fn an_internal_session_outlasts_a_short_gap_in_the_routes() {
    let mut bench = router();
    Talk::new(&mut bench, FAR).announce(&mut bench, Safi::Unicast, P, &[1]);
    for (gap, row, after) in [(6.0, "established *", "10.0.3.1"), (16.0, "idle unreachable", "")] {
        bench.link(3, false);
        bench.wait(gap);
        assert_eq!(neighbors(&mut bench, P), ["", ""]);
        assert_eq!(session(&mut bench, FAR, &["state", "reason"]), row);
        bench.link(3, true);
        bench.wait(20.0);
        assert_eq!(neighbors(&mut bench, P), [after, ""]);
    }
}

#[test]
fn of_two_connections_that_of_the_higher_identifier_stays() {
    // RFC 4271 §6.8, whichever of them has the first OPEN.
    for (who, stays) in [(WEST, 0), (HIGHER, 1)] {
        for first in [0, 1] {
            let mut bench = router();
            let mut both =
                [Talk::accept(&mut bench, who).unwrap(), Talk::connect(&mut bench, who, 5000)];
            for index in [first, 1 - first] {
                both[index].send(&mut bench, Message::Open(who.open(Family::V4)));
            }
            assert_eq!(both[stays].kinds(&mut bench), ["open", "keepalive"]);
            assert_eq!(both[1 - stays].kinds(&mut bench), ["open", "cease"]);
            both[stays].send(&mut bench, Message::Keepalive);
            assert_eq!(session(&mut bench, who, END), "established * *");
        }
    }
}

#[test]
fn an_established_session_stays_unless_its_peer_has_forgotten_it() {
    let mut bench = router();
    let mut old = Talk::opened(&mut bench, HIGHER, |open| open.hold_time = 90);
    old.read(&mut bench);
    let mut new = Talk::connect(&mut bench, HIGHER, 5001);
    new.send(&mut bench, Message::Open(HIGHER.open(Family::V4)));
    assert_eq!(new.kinds(&mut bench), ["open", "cease"]);
    assert_eq!(session(&mut bench, HIGHER, &["state"]), "established");
    bench.wait(1.0);
    assert_eq!(old.kinds(&mut bench), ["keepalive"]);
    let mut newer = Talk::connect(&mut bench, HIGHER, 5002);
    old.stream.reset(&mut bench);
    newer.send(&mut bench, Message::Open(HIGHER.open(Family::V4)));
    newer.send(&mut bench, Message::Keepalive);
    assert_eq!(newer.kinds(&mut bench), ["open", "keepalive", "update", "update"]);
}

#[test]
fn a_router_that_stops_says_so() {
    let mut bench = router();
    let (mut west, mut near) = (Talk::new(&mut bench, WEST), Talk::new(&mut bench, NEAR));
    west.announce(&mut bench, Safi::Unicast, P, &[1]);
    near.read(&mut bench);
    bench.stop();
    bench.wait(0.0);
    assert_eq!([west.kinds(&mut bench), near.kinds(&mut bench)], [["cease"], ["cease"]]);
}

#[test]
fn a_session_carries_what_both_ends_offer() {
    for (carries, offers, agreed) in [
        (Carries::Both, &[Safi::Multicast][..], "[multicast]"),
        (Carries::Unicast, &Safi::BOTH, "[unicast]"),
        (Carries::Unicast, &[Safi::Multicast], "[]"),
        // RFC 4271's own speakers name nothing.
        (Carries::Both, &[], "[unicast]"),
    ] {
        let mut bench = router_with(Family::V4, |it| it.peers[0].carries = carries);
        let open = Open::new(1, 0, [1; 4].into(), offers.iter().map(|it| (Family::V4, *it)));
        let mut talk = Talk::opened(&mut bench, WEST, |it| *it = open);
        assert_eq!(session(&mut bench, WEST, &["carries"]), agreed);
        let told: Vec<_> =
            talk.updates(&mut bench).iter().map(|it| it.announced[0].safi.name()).collect();
        assert_eq!(format!("[{}]", told.join(",")), agreed);
        Safi::BOTH.into_iter().for_each(|safi| talk.announce(&mut bench, safi, P, &[1]));
        let taken = rows_with(&mut bench, "bgp-routes", P, &["prefix", "safi"]);
        assert_eq!(format!("[{}]", taken.join(",")), agreed);
    }
}

#[test]
fn a_router_waits_for_a_peer_to_answer_but_not_for_ever() {
    let mut bench = router_with(Family::V4, |it| it.peers.truncate(1));
    assert!(!bench.router.is_settled(bench.now));
    bench.wait(240.0);
    assert!(bench.router.is_settled(bench.now));
}
