//! Prunes and grafts sent (§3.5.4, §3.5.5, §3.6, §3.6.1, §3.6.5). The draft has steps and no table,
//! so the states are those that its steps tell apart. They are of one (S,G) towards .1 on net0, in
//! a router with one dependent neighbor, .20 on net1.

use router_wire::dvmrp::Message;

use self::{Event::*, Out::*, State::*};
use super::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    /// No prune of ours stands.
    Forwarding,
    /// The dependent neighbor has pruned for 100 seconds, and so have we.
    Pruned,
    /// It has grafted since, and our graft awaits its acknowledgment.
    Grafting,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Event {
    /// A datagram comes after this many seconds.
    Datagram(u32),
    Seconds(u32),
    DependentPrunes,
    DependentGrafts,
    /// And reports its dependency again.
    DependentRestarts,
    DependentExpires,
    NewDependent,
    NewMember,
    /// On a link where another router is the designated forwarder.
    NewMemberOfOthers,
    /// That other router withdraws.
    BecomeForwarderForMember,
    GraftAck,
    GraftAckFromOtherNeighbor,
    GraftAckOfOtherGroup,
    /// And a datagram comes.
    UpstreamRestarts,
    UpstreamExpires,
    /// .1 on net2 offers a better route, and a datagram comes from there.
    UpstreamChanges,
}

/// What the router sends.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Out {
    /// With its lifetime. The default, which is random, is shown as 7200.
    Prune(u32),
    Graft,
    PruneOnNet2,
}

type Cell = (State, &'static [Out]);

/// For each event, the next state and the messages, from `Forwarding`, `Pruned` and `Grafting`.
#[rustfmt::skip]
const TABLE: &[(Event, [Cell; 3])] = &[
    // §3.5.5: a prune is repeated after 3 seconds at the most, but only if datagrams come.
    (Datagram(0),       [(Forwarding, &[]), (Pruned, &[]), (Grafting, &[])]),
    (Datagram(3),       [(Forwarding, &[]), (Pruned, &[Prune(97)]), (Grafting, &[])]),
    // §3.6.1: a graft is repeated after 5 seconds, and then after 10 more.
    (Seconds(4),        [(Forwarding, &[]), (Pruned, &[]), (Grafting, &[])]),
    (Seconds(5),        [(Forwarding, &[]), (Pruned, &[]), (Grafting, &[Graft])]),
    (Seconds(14),       [(Forwarding, &[]), (Pruned, &[]), (Grafting, &[Graft])]),
    (Seconds(15),       [(Forwarding, &[]), (Pruned, &[]), (Grafting, &[Graft; 2])]),
    // Both prunes end, the dependent's first. Departure: grafts end with the prune that they undo.
    (Seconds(200),      [(Forwarding, &[]), (Forwarding, &[Graft]), (Forwarding, &[Graft; 4])]),
    // §3.5.4, steps 3 to 5. This prune is for 60 seconds.
    (DependentPrunes,   [(Pruned, &[Prune(60)]), (Pruned, &[]), (Pruned, &[Prune(60)])]),
    // §3.2.4, step 5, after 35 seconds.
    (DependentExpires,  [(Pruned, &[Prune(7200)]), (Pruned, &[]), (Pruned, &[Graft, Graft, Prune(7200)])]),
    // §3.6.2, step 5.
    (DependentGrafts,   [(Forwarding, &[]), (Grafting, &[Graft]), (Grafting, &[])]),
    // §3.6, conditions 1 to 3, and §3.4.6, case B.2.
    (NewMember,         [(Forwarding, &[]), (Grafting, &[Graft]), (Grafting, &[])]),
    (NewMemberOfOthers, [(Forwarding, &[]), (Pruned, &[]), (Grafting, &[])]),
    (BecomeForwarderForMember, [(Forwarding, &[]), (Grafting, &[Graft]), (Grafting, &[])]),
    (NewDependent,      [(Forwarding, &[]), (Grafting, &[Graft]), (Grafting, &[])]),
    // Departure: until its report it is no dependent, hence the prunes.
    (DependentRestarts, [(Grafting, &[Prune(7200), Graft]), (Grafting, &[Graft]), (Grafting, &[Prune(7200), Graft])]),
    // §3.6.5.
    (GraftAck,          [(Forwarding, &[]), (Pruned, &[]), (Forwarding, &[])]),
    (GraftAckFromOtherNeighbor, [(Forwarding, &[]), (Pruned, &[]), (Grafting, &[])]),
    (GraftAckOfOtherGroup, [(Forwarding, &[]), (Pruned, &[]), (Grafting, &[])]),
    // §3.2.2 and §3.7.1.
    (UpstreamRestarts,  [(Forwarding, &[]), (Pruned, &[Prune(100)]), (Grafting, &[])]),
    // §3.2.4, step 4, after 35 seconds. Departure, in both rows: our prune is remembered.
    (UpstreamExpires,   [(Forwarding, &[]), (Pruned, &[]), (Pruned, &[Graft; 2])]),
    (UpstreamChanges,   [(Forwarding, &[]), (Pruned, &[PruneOnNet2]), (Grafting, &[])]),
];

fn bench_in(state: State, expiry: bool) -> Bench {
    let mut bench = three_links(expiry);
    bench.neighbor(0, 1, &[(FAR, 3)]);
    bench.neighbor(1, 20, &[(FAR, 37)]);
    bench.data(0, SOURCE, group(1));
    if state != Forwarding {
        prune(&mut bench, 20, host_tree(), 100);
    }
    if state == Grafting {
        apply(&mut bench, DependentGrafts);
    }
    bench.sent.clear();
    bench
}

fn apply(bench: &mut Bench, event: Event) {
    match event {
        Datagram(after) => {
            bench.wait(after.into());
            bench.data(0, SOURCE, group(1));
        }
        Seconds(count) => bench.wait(count.into()),
        DependentPrunes => prune(bench, 20, host_tree(), 60),
        DependentGrafts => bench.dvmrp(1, 20, Body::Graft(host_tree())),
        DependentRestarts => {
            bench.dvmrp(1, 20, probe(2, &[peer(1, OWN)]));
            bench.report(1, 20, &[(FAR, 37)]);
        }
        DependentExpires => outlive_the_others(bench, 0, 1),
        NewDependent => bench.neighbor(1, 21, &[(FAR, 37)]),
        NewMember => bench.join(2, group(1)),
        NewMemberOfOthers => {
            bench.neighbor(2, 2, &[(FAR, 4)]);
            bench.join(2, group(1));
        }
        BecomeForwarderForMember => {
            apply(bench, NewMemberOfOthers);
            bench.report(2, 2, &[(FAR, 32)]);
        }
        GraftAck => bench.dvmrp(0, 1, Body::GraftAck(host_tree())),
        GraftAckFromOtherNeighbor => bench.dvmrp(1, 20, Body::GraftAck(host_tree())),
        GraftAckOfOtherGroup => {
            bench.dvmrp(0, 1, Body::GraftAck(Tree { group: group(2), ..host_tree() }));
        }
        UpstreamRestarts => {
            bench.dvmrp(0, 1, probe(2, &[peer(0, OWN)]));
            bench.data(0, SOURCE, group(1));
        }
        UpstreamExpires => outlive_the_others(bench, 1, 20),
        UpstreamChanges => {
            bench.neighbor(2, 1, &[(FAR, 1)]);
            bench.data(2, SOURCE, group(1));
        }
    }
}

fn state_of(bench: &mut Bench) -> State {
    let rows = bench.table("prunes", &["neighbor", "state"]);
    match rows.iter().find_map(|row| row.strip_prefix("10.0.0.1 ")) {
        None => Forwarding,
        Some("grafting") => Grafting,
        Some(_) => Pruned,
    }
}

fn sent(bench: &mut Bench) -> Vec<Out> {
    let messages = bench.take_dvmrp(|body| match body {
        Body::Prune { tree, lifetime: 5400..=7200 } => Some((tree, Prune(7200))),
        Body::Prune { tree, lifetime } => Some((tree, Prune(lifetime))),
        Body::Graft(tree) => Some((tree, Graft)),
        _ => None,
    });
    let checked = |(sent, (tree, out)): (Sent, _)| {
        assert_eq!((sent.packet.view().destination(), tree), (peer(sent.net, 1), host_tree()));
        if let (2, Prune(_)) = (sent.net, out) { PruneOnNet2 } else { out }
    };
    messages.into_iter().map(checked).collect()
}

#[test]
fn each_upstream_state_on_each_event() {
    for &(event, row) in TABLE {
        for (state, (next, messages)) in [Forwarding, Pruned, Grafting].into_iter().zip(row) {
            let bench = &mut bench_in(state, matches!(event, DependentExpires | UpstreamExpires));
            apply(bench, event);
            let cell = format!("{state:?} on {event:?}");
            assert_eq!((state_of(bench), &*sent(bench)), (next, messages), "{cell}");
            if next != Grafting {
                bench.wait(41.0);
                assert!(!sent(bench).contains(&Graft), "{cell}: the graft's timer still runs");
            }
        }
    }
}

/// §3.5.1, and §3.5.4, steps 1, 2 and 4. Appendix C says which versions prune.
#[test]
fn a_leaf_prunes_an_unwanted_datagram_if_its_upstream_neighbor_takes_prunes() {
    for (major_version, takes_prunes) in [(2, false), (3, true), (10, false), (11, true)] {
        let bench = &mut three_links(false);
        let probe = Message::new(0x2e, probe(1, &[peer(0, OWN)]));
        bench.dvmrp_message(0, 1, Message { major_version, ..probe });
        bench.report(0, 1, &[(FAR, 3)]);
        apply(bench, Datagram(0));
        assert_eq!(state_of(bench) == Pruned, takes_prunes, "version {major_version}");
        // §3.6.1, steps 1 and 2.
        apply(bench, NewMember);
        assert_eq!(state_of(bench) == Grafting, takes_prunes, "version {major_version}");
    }
}

/// §3.5.1.
#[test]
fn a_leaf_prunes_when_its_last_member_leaves() {
    let bench = &mut three_links(false);
    bench.neighbor(0, 1, &[(FAR, 3)]);
    apply(bench, NewMember);
    apply(bench, Datagram(0));
    assert_eq!(sent(bench), []);
    bench.leave(2, group(1));
    assert_eq!(sent(bench), [Prune(7200)]);
}
