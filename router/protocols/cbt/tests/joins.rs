//! Joins, quits and flushes for one group (§2.4 to §2.6, §6, §8.3, §10). The draft has prose and no
//! table, so the states are those that its prose tells apart.

use router_wire::cbt::Kind::*;
use router_wire::ipv4;

use self::{Event::*, State::*};
use super::*;

/// The network of the next hop towards the primary core.
const UP: usize = 0;
/// Of the router that joins first.
const DOWN: usize = 1;
/// Of the next hop towards the secondary core.
const SIDE: usize = 2;
/// Of the members, and of a router that joins later.
const NEW: usize = 3;
/// Where a REJOIN-NACTIVE starts. The unicast route to it is by `SIDE`, not along the tree.
const FAR_ROUTER: IpAddr = ipv4(172, 17, 0, 9);

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    OffTree,
    /// Off the tree, and repeating a quit.
    Quitting,
    /// Repeating an ACTIVE-JOIN.
    Pending,
    /// Repeating a REJOIN-ACTIVE.
    Rejoining,
    /// On the tree, and repeating a REJOIN-NACTIVE.
    Checking,
    OnTree,
    /// On the tree as the primary core.
    Root,
    /// Waiting to join again.
    Resting,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Event {
    MemberJoins,
    MembersLeave,
    /// A message from the router on that network.
    Receive(Kind, usize),
    /// The router's own REJOIN-NACTIVE comes back from `DOWN`.
    OwnNactive,
    Seconds(u32),
}

/// The messages sent, each with its network.
type Messages = &'static [(Kind, usize)];
/// The next state, the networks of its children, those of its cached joins, and what is sent.
type Outcome = (State, &'static [usize], &'static [usize], Messages);

const JOIN: Event = Receive(ActiveJoin, NEW);
const REJOIN: Event = Receive(RejoinActive, NEW);
const JOIN_AGAIN: Event = Receive(ActiveJoin, DOWN);
const NACTIVE: Event = Receive(RejoinNactive, DOWN);
const ACK: Event = Receive(JoinAck, UP);
const REJOIN_ACK: Event = Receive(PrimaryRejoinAck, UP);
const NACTIVE_ACK: Event = Receive(PrimaryNactiveAck, UP);
const NACK: Event = Receive(JoinNack, UP);
const QUIT: Event = Receive(QuitRequest, DOWN);
const QUIT_ACK: Event = Receive(QuitAck, UP);
const FLUSH: Event = Receive(FlushTree, UP);

/// Every state meets all of these. The last four come from a router that is not the parent.
#[rustfmt::skip]
const EVENTS: [Event; 18] = [
    MemberJoins, MembersLeave, JOIN, REJOIN, JOIN_AGAIN, NACTIVE, OwnNactive, ACK, REJOIN_ACK,
    NACTIVE_ACK, NACK, QUIT, QUIT_ACK, FLUSH,
    Receive(JoinAck, SIDE), Receive(JoinNack, SIDE), Receive(QuitAck, SIDE), Receive(FlushTree, SIDE),
];

/// What leads to the states that more than one table starts from.
const OWN_JOIN: &[Event] = &[MemberJoins];
const LEAF: &[Event] = &[MemberJoins, ACK];
const BRANCH: &[Event] = &[JOIN_AGAIN, ACK];
/// The parent has been silent for CBT-ECHO-TIMEOUT, and the child has not.
const REJOINING: &[Event] = &[JOIN_AGAIN, ACK, Seconds(90), Receive(EchoRequest, DOWN)];

fn apply(bench: &mut Bench, event: Event) {
    match event {
        MemberJoins => bench.join(NEW, group(1)),
        MembersLeave => bench.leave(NEW, group(1)),
        NACTIVE => bench.cbt_message(DOWN, &message(RejoinNactive, group(1), FAR_ROUTER)),
        Receive(kind, net) => bench.cbt(net, kind, group(1)),
        OwnNactive => bench.cbt_message(DOWN, &message(RejoinNactive, group(1), peer(UP, OWN))),
        Seconds(count) => bench.wait(count.into()),
    }
}

fn after(mut bench: Bench, events: &[Event]) -> Bench {
    events.iter().for_each(|event| apply(&mut bench, *event));
    bench.sent.clear();
    bench
}

fn sent(bench: &mut Bench) -> Vec<(Kind, usize)> {
    bench.take_cbt().into_iter().map(|(_, net, kind)| (kind, net)).collect()
}

/// A state is known by the router's table, and by what it repeats in the next 10 seconds, which is
/// both PEND-JOIN-INTERVAL and PEND-QUIT-INTERVAL. So each cell checks those timers too.
#[track_caller]
fn check(bench: &mut Bench, expected: Outcome, cell: &str) {
    let (at_once, rows) = (sent(bench), bench.table("cbt-trees", &["role", "interface"]));
    let nets = |role| rows.iter().filter_map(|it| it.strip_prefix(role)?.parse().ok()).collect();
    bench.wait(10.0);
    let later = sent(bench);
    let repeats = |kind| later.iter().any(|it| it.0 == kind);
    let state = match rows.first().and_then(|row| row.split(' ').next()) {
        None if repeats(QuitRequest) => Quitting,
        None if later.is_empty() => OffTree,
        Some("pending") if repeats(ActiveJoin) => Pending,
        Some("pending") if repeats(RejoinActive) => Rejoining,
        Some("parent") if repeats(RejoinNactive) => Checking,
        Some("parent") if later.iter().all(|it| it.0 == EchoRequest) => OnTree,
        Some("root") if later.is_empty() => Root,
        Some("resting") if repeats(ActiveJoin) || repeats(RejoinActive) => Resting,
        _ => panic!("no state has {rows:?} and sends {later:?}"),
    };
    let (children, cached): (Vec<usize>, Vec<usize>) = (nets("child net"), nets("waiting net"));
    assert_eq!((state, &*children, &*cached, &*at_once), expected, "{cell}");
}

/// Tries each of [`EVENTS`]. One that has no row must change nothing and send nothing.
#[track_caller]
fn check_state(
    start: impl Fn() -> Bench,
    (state, children, cached): (State, &'static [usize], &'static [usize]),
    rows: &[(Event, Outcome)],
) {
    assert!(rows.iter().all(|(event, _)| EVENTS.contains(event)));
    for event in EVENTS {
        let bench = &mut start();
        apply(bench, event);
        let row = rows.iter().find(|row| row.0 == event);
        let expected = row.map_or((state, children, cached, &[][..]), |row| row.1);
        check(bench, expected, &format!("{state:?} on {event:?}"));
    }
}

/// §2.4, §6.2.
#[test]
#[rustfmt::skip]
fn off_the_tree() {
    check_state(bench, (OffTree, &[], &[]), &[
        (MemberJoins, (Pending, &[], &[], &[(ActiveJoin, UP)])),
        (JOIN,        (Pending, &[], &[NEW], &[(ActiveJoin, UP)])),
        (JOIN_AGAIN,  (Pending, &[], &[DOWN], &[(ActiveJoin, UP)])),
        (REJOIN,      (Rejoining, &[], &[NEW], &[(RejoinActive, UP)])),
        (QUIT,        (OffTree, &[], &[], &[(QuitAck, DOWN)])),
    ]);
}

/// §2.6, §6.3: the parent is forgotten at once, so all but the QUIT-ACK is as off the tree.
#[test]
#[rustfmt::skip]
fn quitting() {
    check_state(|| after(after(bench(), BRANCH), &[QUIT]), (Quitting, &[], &[]), &[
        (MemberJoins, (Pending, &[], &[], &[(ActiveJoin, UP)])),
        (JOIN,        (Pending, &[], &[NEW], &[(ActiveJoin, UP)])),
        (JOIN_AGAIN,  (Pending, &[], &[DOWN], &[(ActiveJoin, UP)])),
        (REJOIN,      (Rejoining, &[], &[NEW], &[(RejoinActive, UP)])),
        (QUIT,        (Quitting, &[], &[], &[(QuitAck, DOWN)])),
        (QUIT_ACK,    (OffTree, &[], &[], &[])),
    ]);
}

/// §2.4, §2.5.
#[test]
#[rustfmt::skip]
fn pending_for_its_own_members() {
    check_state(|| after(bench(), OWN_JOIN), (Pending, &[], &[]), &[
        (JOIN,         (Pending, &[], &[NEW], &[])),
        (JOIN_AGAIN,   (Pending, &[], &[DOWN], &[])),
        (ACK,          (OnTree, &[], &[], &[])),
        // No rejoin was sent, so this cannot occur. It counts as an acknowledgment.
        (REJOIN_ACK,   (OnTree, &[], &[], &[])),
        (QUIT,         (Pending, &[], &[], &[(QuitAck, DOWN)])),
        // Gaps in the draft: what is repeated, a pending join that is no longer needed, a JOIN-NACK.
        (REJOIN,       (Rejoining, &[], &[NEW], &[])),
        (MembersLeave, (Quitting, &[], &[], &[(QuitRequest, UP)])),
        (NACK,         (Resting, &[], &[], &[])),
    ]);
}

/// §2.4.
#[test]
#[rustfmt::skip]
fn pending_for_a_join_that_it_forwarded() {
    check_state(|| after(bench(), &[JOIN_AGAIN]), (Pending, &[], &[DOWN]), &[
        (JOIN,       (Pending, &[], &[DOWN, NEW], &[])),
        (ACK,        (OnTree, &[DOWN], &[], &[(JoinAck, DOWN)])),
        // No rejoin was sent, so this cannot occur. It counts as an acknowledgment.
        (REJOIN_ACK, (OnTree, &[DOWN], &[], &[(JoinAck, DOWN)])),
        // The same three gaps.
        (REJOIN,     (Rejoining, &[], &[DOWN, NEW], &[])),
        (QUIT,       (Quitting, &[], &[], &[(QuitAck, DOWN), (QuitRequest, UP)])),
        (NACK,       (Resting, &[], &[DOWN], &[])),
    ]);
}

/// §6.3, as R6 in Figure 4: it passes either acknowledgment on, and does not itself look for a loop.
#[test]
#[rustfmt::skip]
fn pending_for_a_rejoin_that_it_forwarded() {
    check_state(|| after(bench(), &[Receive(RejoinActive, DOWN)]), (Rejoining, &[], &[DOWN]), &[
        (JOIN,       (Rejoining, &[], &[DOWN, NEW], &[])),
        (REJOIN,     (Rejoining, &[], &[DOWN, NEW], &[])),
        (JOIN_AGAIN, (Pending, &[], &[DOWN], &[])),
        (ACK,        (OnTree, &[DOWN], &[], &[(JoinAck, DOWN)])),
        (REJOIN_ACK, (OnTree, &[DOWN], &[], &[(PrimaryRejoinAck, DOWN)])),
        (QUIT,       (Quitting, &[], &[], &[(QuitAck, DOWN), (QuitRequest, UP)])),
        (NACK,       (Resting, &[], &[DOWN], &[])),
    ]);
}

/// A gap in the draft: after a JOIN-NACK the router waits for PEND-JOIN-INTERVAL.
#[test]
#[rustfmt::skip]
fn refused() {
    check_state(|| after(bench(), &[MemberJoins, NACK]), (Resting, &[], &[]), &[
        (MembersLeave, (OffTree, &[], &[], &[])),
        (JOIN,         (Resting, &[], &[NEW], &[])),
        (REJOIN,       (Resting, &[], &[NEW], &[])),
        (JOIN_AGAIN,   (Resting, &[], &[DOWN], &[])),
        (QUIT,         (Resting, &[], &[], &[(QuitAck, DOWN)])),
    ]);
}

/// §2.4 to §2.6.
#[test]
#[rustfmt::skip]
fn on_the_tree_with_members() {
    check_state(|| after(bench(), LEAF), (OnTree, &[], &[]), &[
        (MembersLeave, (Quitting, &[], &[], &[(QuitRequest, UP)])),
        (JOIN,         (OnTree, &[NEW], &[], &[(JoinAck, NEW)])),
        (REJOIN,       (OnTree, &[NEW], &[], &[(JoinAck, NEW)])),
        (JOIN_AGAIN,   (OnTree, &[DOWN], &[], &[(JoinAck, DOWN)])),
        (QUIT,         (OnTree, &[], &[], &[(QuitAck, DOWN)])),
        (FLUSH,        (Pending, &[], &[], &[(ActiveJoin, UP)])),
        // Departure: NACTIVE has no row, since it is forwarded only from a child.
    ]);
}

/// §2.4, §2.6, §6.3.
#[test]
#[rustfmt::skip]
fn on_the_tree_with_a_child() {
    check_state(|| after(bench(), BRANCH), (OnTree, &[DOWN], &[]), &[
        (JOIN,       (OnTree, &[DOWN, NEW], &[], &[(JoinAck, NEW)])),
        (REJOIN,     (OnTree, &[DOWN, NEW], &[], &[(JoinAck, NEW)])),
        (JOIN_AGAIN, (OnTree, &[DOWN], &[], &[(JoinAck, DOWN)])),
        (NACTIVE,    (OnTree, &[DOWN], &[], &[(RejoinNactive, UP)])),
        (OwnNactive, (Resting, &[DOWN], &[], &[(QuitRequest, UP)])),
        (QUIT,       (Quitting, &[], &[], &[(QuitAck, DOWN), (QuitRequest, UP)])),
        (FLUSH,      (OffTree, &[], &[], &[(FlushTree, DOWN)])),
    ]);
}

/// §6.1, §6.3, as R3 in Figure 4. It is pending, so it caches joins (§2.4).
#[test]
#[rustfmt::skip]
fn rejoining_with_a_child() {
    check_state(|| after(bench(), REJOINING), (Rejoining, &[DOWN], &[]), &[
        (JOIN,       (Rejoining, &[DOWN], &[NEW], &[])),
        (REJOIN,     (Rejoining, &[DOWN], &[NEW], &[])),
        (JOIN_AGAIN, (Rejoining, &[DOWN], &[DOWN], &[])),
        (ACK,        (Checking, &[DOWN], &[], &[(RejoinNactive, UP)])),
        (REJOIN_ACK, (OnTree, &[DOWN], &[], &[])),
        (NACK,       (Resting, &[DOWN], &[], &[])),
        (QUIT,       (Quitting, &[], &[], &[(QuitAck, DOWN), (QuitRequest, UP)])),
    ]);
}

/// §6.3.
#[test]
#[rustfmt::skip]
fn checking_for_a_loop() {
    check_state(|| after(after(bench(), REJOINING), &[ACK]), (Checking, &[DOWN], &[]), &[
        (JOIN,        (Checking, &[DOWN, NEW], &[], &[(JoinAck, NEW)])),
        (REJOIN,      (Checking, &[DOWN, NEW], &[], &[(JoinAck, NEW)])),
        (JOIN_AGAIN,  (Checking, &[DOWN], &[], &[(JoinAck, DOWN)])),
        (NACTIVE,     (Checking, &[DOWN], &[], &[(RejoinNactive, UP)])),
        (OwnNactive,  (Resting, &[DOWN], &[], &[(QuitRequest, UP)])),
        (NACTIVE_ACK, (OnTree, &[DOWN], &[], &[])),
        (QUIT,        (Quitting, &[], &[], &[(QuitAck, DOWN), (QuitRequest, UP)])),
        (FLUSH,       (OffTree, &[], &[], &[(FlushTree, DOWN)])),
    ]);
}

fn primary() -> Bench {
    with_cores([peer(UP, OWN), SECONDARY])
}

/// §6.2, §8.3.1.
#[test]
#[rustfmt::skip]
fn the_primary_core_with_no_tree() {
    check_state(primary, (OffTree, &[], &[]), &[
        (MemberJoins, (Root, &[], &[], &[])),
        (JOIN,        (Root, &[NEW], &[], &[(JoinAck, NEW)])),
        (REJOIN,      (Root, &[NEW], &[], &[(PrimaryRejoinAck, NEW)])),
        (JOIN_AGAIN,  (Root, &[DOWN], &[], &[(JoinAck, DOWN)])),
        (QUIT,        (OffTree, &[], &[], &[(QuitAck, DOWN)])),
    ]);
}

/// §6.3, §8.3.1. `OwnNactive` cannot occur, as the primary never rejoins; it is not answered.
#[test]
#[rustfmt::skip]
fn the_primary_core_with_a_child() {
    check_state(|| after(primary(), &[JOIN_AGAIN]), (Root, &[DOWN], &[]), &[
        (JOIN,       (Root, &[DOWN, NEW], &[], &[(JoinAck, NEW)])),
        (REJOIN,     (Root, &[DOWN, NEW], &[], &[(PrimaryRejoinAck, NEW)])),
        (JOIN_AGAIN, (Root, &[DOWN], &[], &[(JoinAck, DOWN)])),
        (NACTIVE,    (Root, &[DOWN], &[], &[(PrimaryNactiveAck, SIDE)])),
        (QUIT,       (OffTree, &[], &[], &[(QuitAck, DOWN)])),
    ]);
}

/// §6.1, §6.3, §10. Each row has what is sent in the last second of the wait, echo requests aside.
#[test]
#[rustfmt::skip]
fn timers() {
    const PARENT_ANSWERS: &[Event] = &[
        JOIN_AGAIN, ACK, Seconds(60), Receive(EchoReply, UP), Seconds(60), Receive(EchoReply, UP),
    ];
    const CHILD_ASKS: &[Event] = &[Seconds(30), Receive(EchoRequest, DOWN)];
    let rows: [(&str, Bench, u32, Outcome); 13] = [
        ("PEND-JOIN-INTERVAL", after(bench(), OWN_JOIN), 10, (Pending, &[], &[], &[(ActiveJoin, UP)])),
        ("PEND-JOIN-INTERVAL, rejoining", after(bench(), REJOINING), 10,
            (Rejoining, &[DOWN], &[], &[(RejoinActive, UP)])),
        // Here and in the next three rows a retransmission is due at the same moment.
        ("PEND-JOIN-TIMEOUT", after(bench(), OWN_JOIN), 30,
            (Pending, &[], &[], &[(ActiveJoin, UP), (QuitRequest, UP), (ActiveJoin, SIDE)])),
        ("PEND-JOIN-TIMEOUT, rejoining", after(bench(), REJOINING), 30,
            (Rejoining, &[DOWN], &[], &[(RejoinActive, UP), (QuitRequest, UP), (RejoinActive, SIDE)])),
        // Departure: the draft gives up.
        ("PEND-JOIN-TIMEOUT at the last core", after(bench(), OWN_JOIN), 60,
            (Pending, &[], &[], &[(ActiveJoin, SIDE), (QuitRequest, SIDE), (ActiveJoin, UP)])),
        ("EXPIRE-PENDING-JOIN", after(bench(), &[JOIN]), 90,
            (Quitting, &[], &[], &[(ActiveJoin, UP), (QuitRequest, UP)])),
        ("PEND-QUIT-INTERVAL", after(bench(), &[JOIN_AGAIN, ACK, QUIT]), 10,
            (Quitting, &[], &[], &[(QuitRequest, UP)])),
        ("the third quit", after(bench(), &[JOIN_AGAIN, ACK, QUIT]), 20,
            (OffTree, &[], &[], &[(QuitRequest, UP)])),
        ("CBT-ECHO-TIMEOUT", after(bench(), LEAF), 90, (Pending, &[], &[], &[(ActiveJoin, UP)])),
        ("CBT-ECHO-TIMEOUT, with a child", after(bench(), BRANCH), 90,
            (Rejoining, &[DOWN], &[], &[(RejoinActive, UP)])),
        ("CHILD-ASSERT-EXPIRE-TIME", after(bench(), PARENT_ANSWERS), 60,
            (Quitting, &[], &[], &[(QuitRequest, UP)])),
        ("CHILD-ASSERT-EXPIRE-TIME at the core", after(primary(), &[JOIN_AGAIN]), 180,
            (OffTree, &[], &[], &[])),
        ("an echo keeps the child", after(after(primary(), &[JOIN_AGAIN]), CHILD_ASKS), 179,
            (Root, &[DOWN], &[], &[])),
    ];
    for (timer, bench, seconds, expected) in rows {
        let bench = &mut after(bench, &[Seconds(seconds - 1)]);
        bench.wait(1.0);
        let is_echo = |message: Message| (message.kind == EchoRequest).then_some(());
        bench.take_messages(ip::UDP, |bytes| Message::parse(&bytes[8..]).ok(), is_echo);
        check(bench, expected, timer);
    }
}

/// §2.6.
#[test]
fn a_child_that_becomes_the_next_hop_is_flushed_before_it_is_joined() {
    let bench = &mut after(bench(), &[MemberJoins, Receive(ActiveJoin, SIDE), ACK]);
    bench.link(UP, false);
    check(bench, (Pending, &[], &[], &[(FlushTree, SIDE), (ActiveJoin, SIDE)]), "");
}

/// §2.6.
#[test]
fn a_flush_goes_to_the_children_before_the_router_joins_again_for_its_members() {
    let bench = &mut after(after(bench(), BRANCH), &[MemberJoins]);
    apply(bench, FLUSH);
    check(bench, (Pending, &[], &[], &[(FlushTree, DOWN), (ActiveJoin, UP)]), "");
}

/// §8.3.
#[test]
fn a_router_that_reaches_no_core_refuses_a_join() {
    let bench = &mut with_cores([[192, 0, 2, 1].into(), [192, 0, 2, 2].into()]);
    apply(bench, JOIN);
    assert_eq!(sent(bench), [(JoinNack, NEW)]);
}

/// §2.4, §6.2. From then on it is any router that rejoins with a child.
#[test]
fn a_secondary_core_acknowledges_a_join_and_then_rejoins_the_primary() {
    for kind in [ActiveJoin, RejoinActive] {
        let own = peer(SIDE, OWN);
        let bench = &mut with_cores([CORE, own]);
        let join = Message { cores: vec![own, CORE], ..message(kind, group(1), peer(DOWN, 1)) };
        bench.cbt_message(DOWN, &join);
        let sent = &[(JoinAck, DOWN), (RejoinActive, UP)];
        check(bench, (Rejoining, &[DOWN], &[], sent), &format!("{kind:?}"));
    }
}
