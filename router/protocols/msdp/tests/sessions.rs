//! Connections (RFC 3618 §5.4 to §5.6, §11, §13).

use router_stack::timers::Timers;
use router_wire::tcp::flag;

use super::super::state::{Action, Event, State};
use super::*;

#[test]
fn the_state_machine_cell_by_cell() {
    use {Action::*, Event::*, State::*};
    let cells = [
        // RFC 3618 §11
        (Disabled, Enable, Inactive, CompareAddresses),
        (Inactive, OwnAddressIsLower, Connecting, Connect),
        (Inactive, OwnAddressIsHigher, Listen, Nothing),
        (Connecting, Connected, Established, Begin),
        (Listen, Accepted, Established, Begin),
        (Connecting, RetryExpired, Inactive, CompareAddresses),
        (Connecting, Disable, Disabled, Abort),
        (Listen, Disable, Disabled, Nothing),
        (Established, Disable, Disabled, Close("interface-down")),
        (Established, HoldExpired, Disabled, Close("timeout")),
        (Established, FormatError, Disabled, Close("malformed")),
        // §11.3
        (Established, KeepaliveExpired, Established, SendKeepalive),
        // What it leaves open
        (Established, Closed, Disabled, Close("closed")),
        (Established, Replaced, Disabled, Close("restarted")),
        (Connecting, Closed, Connecting, AwaitRetry),
        (Disabled, RetryExpired, Inactive, CompareAddresses),
        (Disabled, Disable, Disabled, Abort),
    ];
    #[rustfmt::skip]
    let events = [
        Enable, OwnAddressIsLower, OwnAddressIsHigher, Connected, Accepted, RetryExpired, Disable,
        HoldExpired, FormatError, KeepaliveExpired, Closed, Replaced,
    ];
    for state in [Disabled, Inactive, Listen, Connecting, Established] {
        for event in events {
            let cell = cells.iter().find(|it| (it.0, it.1) == (state, event));
            assert_eq!(state.after(event), cell.map(|it| (it.2, it.3)), "{state:?} on {event:?}");
        }
    }
}

fn attempt(lab: &mut Lab) -> Option<Stream> {
    Stream::requested(&mut lab.bench, SocketAddr::new(HIGHER, PORT))
}

fn is_closed(lab: &mut Lab, mut stream: Stream) -> bool {
    stream.read(&mut lab.bench).is_empty() && stream.is_closed
}

#[test]
fn the_lower_address_connects_and_the_higher_listens() {
    let mut lab = Lab::new(&config(), &[]);
    assert_eq!([WEST, HIGHER].map(|it| lab.state(it)), ["listen *", "connecting *"]);
    let from_higher = lab.call(HIGHER, peer(1, OWN)).unwrap();
    assert!(is_closed(&mut lab, from_higher));
    for (peer, row) in
        [(WEST, "10.0.0.10 net0"), (HIGHER, "10.0.1.10 net1"), (MESH, "10.0.2.10 net2")]
    {
        lab.open(peer);
        assert_eq!(lab.messages(peer), [Message::Keepalive]);
        assert_eq!(
            lab.session(peer, &["local", "interface", "state"]),
            format!("{row} established")
        );
    }
    assert_eq!(lab.bench.take_events("msdp-session", &["state"]), ["established"; 3]);
}

#[test]
fn only_a_configured_peer_opens_a_session_and_only_at_its_own_address() {
    let mut lab = Lab::new(&config(), &[WEST]);
    assert!(lab.call(peer(0, 3), peer(0, OWN)).is_none());
    assert_eq!(lab.bench.drops("unknown-neighbor"), 1);
    let elsewhere = lab.call(WEST, OWN_RP.into()).unwrap();
    assert!(is_closed(&mut lab, elsewhere));
    assert_eq!((lab.state(WEST), lab.bench.drops("ignored")), ("established *".into(), 1));
}

#[test]
fn a_refused_connection_is_tried_again_after_connect_retry() {
    let mut lab = Lab::new(&config(), &[]);
    attempt(&mut lab).unwrap().send(&mut lab.bench, flag::RST | flag::ACK, &[]);
    lab.bench.wait(28.9);
    assert!(attempt(&mut lab).is_none());
    lab.bench.wait(0.2);
    lab.open(HIGHER);
    assert_eq!(lab.state(HIGHER), "established *");
}

#[test]
fn a_distant_peer_is_called_as_soon_as_a_route_or_a_better_one_leads_there() {
    let (mut speaker, distant) = (speaker(), SocketAddr::new(FAR_RP.into(), PORT));
    speaker.peers[4].address = distant.ip();
    let mut lab = Lab::new(&config_with(speaker), &[]);
    assert!(Stream::requested(&mut lab.bench, distant).is_none());
    let set_route = |lab: &mut Lab, prefix: &'static str| {
        lab.run(move |cx| {
            let (prefix, route) = (prefix.parse().unwrap(), cx.exterior().resolve(INSIDE));
            cx.exterior_mut().set_unicast("static", prefix, route);
            cx.routes_mut().set(prefix, route);
        });
    };
    set_route(&mut lab, "0.0.0.0/0");
    let first = Stream::requested(&mut lab.bench, distant).unwrap();
    assert_eq!(first.router.ip(), OWN_RP);
    set_route(&mut lab, "192.0.2.0/24");
    assert_ne!(Stream::accept(&mut lab.bench, distant).unwrap().router, first.router);
    assert_eq!(lab.state(distant.ip()), "established *");
}

#[test]
fn a_closed_session_is_opened_again_at_once_unless_it_was_short() {
    let mut lab = Lab::new(&config(), &[HIGHER]);
    lab.bench.wait(30.0);
    lab.with_stream(HIGHER, Stream::reset);
    assert_eq!(lab.state(HIGHER), "connecting closed");
    lab.open(HIGHER);
    lab.with_stream(HIGHER, Stream::close);
    lab.bench.wait(29.9);
    assert!(attempt(&mut lab).is_none());
    lab.bench.wait(0.2);
    assert!(attempt(&mut lab).is_some());
}

#[test]
fn a_keepalive_is_sent_only_when_nothing_else_was() {
    let mut lab = Lab::new(&config(), &[WEST, MESH]);
    lab.bench.wait(40.0);
    lab.announce(MESH, FAR_RP, &[entry(1)]);
    assert_eq!(lab.told(), [WEST]);
    lab.bench.wait(20.0);
    assert_eq!([WEST, MESH].map(|it| lab.messages(it)), [vec![], vec![Message::Keepalive]]);
    lab.bench.wait(40.0);
    assert_eq!(lab.messages(WEST), [Message::Keepalive]);
}

#[test]
fn any_whole_message_restarts_the_hold_timer_and_silence_ends_the_session() {
    let mut lab = Lab::new(&Config { timers: Timers::default(), ..config() }, &[WEST]);
    for bytes in [Message::Keepalive.emit(), active(FAR_RP, &[entry(1)]).emit(), vec![9, 0, 4, 0]] {
        lab.bench.wait(74.0);
        lab.write(WEST, &bytes);
    }
    lab.bench.wait(74.0);
    lab.write(WEST, &[4, 0]);
    assert_eq!(lab.state(WEST), "established *");
    lab.bench.wait(1.1);
    lab.messages(WEST);
    assert!(lab.streams[&WEST].is_closed);
    assert_eq!(lab.state(WEST), "listen timeout");
}

#[test]
fn a_session_ends_and_begins_with_its_peering() {
    let mut lab = Lab::new(&config(), &[WEST, EAST, HIGHER]);
    lab.bench.link(1, false);
    let states = [WEST, EAST, HIGHER].map(|it| lab.state(it));
    assert_eq!(states, ["established *", "disabled interface-down", "disabled interface-down"]);
    lab.bench.wait(100.0);
    assert_eq!(lab.state(HIGHER), "disabled interface-down");
    lab.bench.link(1, true);
    for peer in [EAST, HIGHER] {
        lab.open(peer);
        assert_eq!(lab.state(peer), "established *");
    }
}

#[test]
fn a_peer_that_connects_anew_has_restarted() {
    let mut lab = Lab::new(&config(), &[WEST]);
    lab.write(WEST, &[1, 0]);
    let old = lab.streams.remove(&WEST).unwrap();
    lab.open(WEST);
    assert!(is_closed(&mut lab, old));
    lab.write(WEST, &Message::Keepalive.emit());
    assert_eq!(lab.bench.take_events("received", &["message"]), ["keepalive"]);
    let events = lab.bench.take_events("msdp-session", &["state", "reason"]);
    assert_eq!(events, ["established *", "down restarted", "established *"]);
}

#[test]
fn messages_may_be_cut_anywhere() {
    let mut lab = Lab::new(&config(), &[MESH]);
    for piece in 1..30 {
        let message = active(FAR_RP, &[entry(piece)]).emit();
        let bytes = [Message::Keepalive.emit(), message, Message::Keepalive.emit()].concat();
        bytes.chunks(piece.into()).for_each(|it| lab.write(MESH, it));
        assert_eq!(lab.cache().len(), usize::from(piece));
    }
}

#[test]
fn only_a_format_error_ends_the_session() {
    let good = active(FAR_RP, &[entry(1)]).emit();
    let changed = |at: usize, to| [&good[..at], &[to], &good[at + 1..]].concat();
    for (bytes, reason, state) in [
        (changed(0, 7), "unsupported", "established *"),
        (changed(12, 10), "malformed", "established *"),
        (changed(4, 224), "bad-address", "established *"),
        (changed(16, 127), "bad-address", "established *"),
        (changed(2, 2), "malformed", "listen malformed"),
        (changed(3, 2), "malformed", "listen malformed"),
    ] {
        let mut lab = Lab::new(&config(), &[MESH]);
        lab.write(MESH, &[bytes, active(FAR_RP, &[entry(2)]).emit()].concat());
        assert_eq!((lab.bench.drops(reason), lab.state(MESH)), (1, state.into()));
        let cached = lab.bench.table("msdp-cache", &["group"]).concat();
        assert_eq!(cached, if state == "established *" { "225.0.0.2" } else { "" });
    }
}

#[test]
fn the_router_is_settled_once_its_peers_have_answered_or_had_their_time() {
    let is_settled = |lab: &mut Lab| lab.bench.router.is_settled(lab.bench.now);
    let mut all = Lab::new(&config(), &[WEST, WEST_2, EAST, HIGHER, MESH, MESH_2]);
    all.bench.wait(50.0);
    assert!(!is_settled(&mut all));
    all.open(INSIDE);
    assert!(is_settled(&mut all));
    let mut none = Lab::new(&config(), &[]);
    none.bench.wait(60.0);
    assert!(is_settled(&mut none));
}

#[test]
fn a_router_that_stops_closes_its_sessions() {
    let mut lab = Lab::new(&config(), &[WEST]);
    lab.bench.stop();
    lab.bench.wait(0.0);
    let stream = lab.streams.remove(&WEST).unwrap();
    assert!(is_closed(&mut lab, stream));
}
