//! Prunes and grafts received (§3.5.3, §3.6.2). The draft has steps and no table, so the states are
//! those that its steps tell apart. They are of the neighbor .20 on net1, for one (S,G).

use router_wire::dvmrp::Message;
use router_wire::ip;

use self::{Event::*, State::*};
use super::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Unknown,
    NotDependent,
    /// The one state in which datagrams go to net1.
    Dependent,
    /// With the seconds that are left.
    Pruned(u64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Event {
    /// With this lifetime, and a host mask.
    Prune(u32),
    PruneWithNoMask,
    PruneWithRouteMask,
    PruneWithWrongMask,
    PruneTooShort,
    PruneWithNoRoute,
    PruneOfIdleGroup,
    Graft,
    GraftOfOtherGroup,
    GraftTooShort,
    Seconds(u32),
    /// It reports the source's network with this metric.
    Reports(u8),
    /// A new generation ID.
    Restarts,
    Expires,
}

const ACK: bool = true;
const NO_ACK: bool = false;
const PRUNED: State = Pruned(100);

/// For each event, the next state from `Unknown`, `NotDependent`, `Dependent` and `PRUNED`, and
/// whether a known neighbor is sent a Graft Ack. An unknown one never is (§3.6.2, step 1).
#[rustfmt::skip]
const TABLE: &[(Event, [State; 4], bool)] = &[
    // §3.5.3, steps 1, 5 and 7.
    (Prune(500),         [Unknown, NotDependent, Pruned(500), Pruned(500)], NO_ACK),
    (Prune(50),          [Unknown, NotDependent, Pruned(50), Pruned(50)], NO_ACK),
    // §3.5.2.
    (PruneWithNoMask,    [Unknown, NotDependent, Pruned(500), Pruned(500)], NO_ACK),
    (PruneWithRouteMask, [Unknown, NotDependent, Pruned(500), Pruned(500)], NO_ACK),
    (PruneWithWrongMask, [Unknown, NotDependent, Dependent, PRUNED], NO_ACK),
    // §3.5.3, steps 2, 3 and 4.
    (PruneTooShort,      [Unknown, NotDependent, Dependent, PRUNED], NO_ACK),
    (PruneWithNoRoute,   [Unknown, NotDependent, Dependent, PRUNED], NO_ACK),
    (PruneOfIdleGroup,   [Unknown, NotDependent, Dependent, PRUNED], NO_ACK),
    // §3.6.2 and §3.6.4.
    (Graft,              [Unknown, NotDependent, Dependent, Dependent], ACK),
    (GraftOfOtherGroup,  [Unknown, NotDependent, Dependent, PRUNED], ACK),
    (GraftTooShort,      [Unknown, NotDependent, Dependent, PRUNED], NO_ACK),
    // §3.5.6: the prune's lifetime.
    (Seconds(99),        [Unknown, NotDependent, Dependent, Pruned(1)], NO_ACK),
    (Seconds(100),       [Unknown, NotDependent, Dependent, Dependent], NO_ACK),
    // §3.4.6, cases B.1, B.2 and B.3.
    (Reports(9),         [Unknown, NotDependent, NotDependent, NotDependent], NO_ACK),
    (Reports(32),        [Unknown, NotDependent, NotDependent, NotDependent], NO_ACK),
    (Reports(37),        [Unknown, Dependent, Dependent, PRUNED], NO_ACK),
    // §3.2.2 ends the prune. Departure: the dependency ends too, until it is reported again.
    (Restarts,           [NotDependent; 4], NO_ACK),
    // §3.2.4, step 5.
    (Expires,            [Unknown; 4], NO_ACK),
];

fn bench_in(state: State, expiry: bool) -> Bench {
    let mut bench = three_links(expiry);
    bench.neighbor(0, 1, &[(FAR, 3)]);
    if state != Unknown {
        bench.neighbor(1, 20, &[(FAR, if state == NotDependent { 9 } else { 37 })]);
    }
    bench.data(0, SOURCE, group(1));
    if let Pruned(lifetime) = state {
        prune(&mut bench, 20, host_tree(), lifetime as u32);
    }
    bench
}

/// Sends only the header and the source, with a good checksum.
fn cut_short(bench: &mut Bench, body: Body) {
    let mut bytes = Message::new(0, body).emit()[..12].to_vec();
    bytes[2..4].fill(0);
    let sum: u32 = bytes.chunks(2).map(|it| u32::from(it[0]) << 8 | u32::from(it[1])).sum();
    bytes[2..4].copy_from_slice(&(!((sum % 0xffff) as u16)).to_be_bytes());
    bench.ip(1, ip::Header::igmp(peer(1, 20), peer(1, OWN)), &bytes);
}

fn apply(bench: &mut Bench, event: Event) {
    let masked = |mask: [u8; 4]| tree(SOURCE, Some(mask.into()));
    let other_group = Tree { group: group(2), ..host_tree() };
    match event {
        Prune(lifetime) => prune(bench, 20, host_tree(), lifetime),
        PruneWithNoMask => prune(bench, 20, tree(SOURCE, None), 500),
        PruneWithRouteMask => prune(bench, 20, masked([255, 255, 0, 0]), 500),
        PruneWithWrongMask => prune(bench, 20, masked([255, 255, 255, 0]), 500),
        PruneTooShort => cut_short(bench, Body::Prune { tree: host_tree(), lifetime: 500 }),
        PruneWithNoRoute => prune(bench, 20, tree([192, 0, 2, 1].into(), None), 500),
        PruneOfIdleGroup => prune(bench, 20, other_group, 500),
        Graft => bench.dvmrp(1, 20, Body::Graft(host_tree())),
        GraftOfOtherGroup => bench.dvmrp(1, 20, Body::Graft(other_group)),
        GraftTooShort => cut_short(bench, Body::Graft(host_tree())),
        Seconds(count) => bench.wait(count.into()),
        Reports(metric) => bench.report(1, 20, &[(FAR, metric)]),
        Restarts => bench.dvmrp(1, 20, probe(2, &[peer(1, OWN)])),
        Expires => outlive_the_others(bench, 0, 1),
    }
}

/// Any prune counts, so one that was kept for another source or group shows too.
fn state_of(bench: &mut Bench) -> State {
    let prunes = bench.table("prunes", &["state", "expires"]);
    let left = prunes.iter().filter_map(|row| row.strip_prefix("received ")?.parse().ok()).max();
    let mut lists = |table, field| bench.table(table, &[field]).concat().contains("10.0.1.20");
    match left {
        Some(left) => Pruned(left),
        None if lists("dvmrp-routes", "dependents") => Dependent,
        None if lists("neighbors", "neighbor") => NotDependent,
        None => Unknown,
    }
}

#[test]
fn each_state_of_a_downstream_neighbor_on_each_event() {
    for &(event, row, is_acknowledged) in TABLE {
        for (state, next) in [Unknown, NotDependent, Dependent, PRUNED].into_iter().zip(row) {
            let bench = &mut bench_in(state, event == Expires);
            apply(bench, event);
            let acks = bench.take_dvmrp(|body| matches!(body, Body::GraftAck(_)).then_some(()));
            assert_eq!(
                (state_of(bench), acks.len(), bench.data(0, SOURCE, group(1)) == [1]),
                (next, usize::from(is_acknowledged && state != Unknown), next == Dependent),
                "{state:?} on {event:?}"
            );
        }
    }
}

/// §3.5.3, steps 8 to 10, after .20 has pruned.
#[test]
fn whether_a_prune_removes_the_interface() {
    // (Another dependent has not pruned, there are members, we are the designated forwarder).
    for (case @ (other_dependent, members, forwarder), is_kept) in [
        ((false, false, false), false),
        ((false, false, true), false),
        ((false, true, false), false),
        ((false, true, true), true),
        ((true, false, true), true),
        ((true, true, true), true),
        // Departure: dependents count only for the designated forwarder.
        ((true, false, false), false),
        ((true, true, false), false),
    ] {
        let bench = &mut bench_in(Dependent, false);
        bench.neighbor(1, 21, &[(FAR, if other_dependent { 37 } else { 9 })]);
        bench.neighbor(1, 22, &[(FAR, if forwarder { 9 } else { 3 })]);
        if members {
            bench.join(1, group(1));
        }
        apply(bench, Prune(100));
        assert_eq!(bench.data(0, SOURCE, group(1)) == [1], is_kept, "{case:?}");
    }
}
