//! RFC 3973 §4.4.1. No timer is shown, so each is seen by what it does: the Override Timer (OT)
//! within 2.5 seconds, the Graft Retry Timer (GRT) after 3, and the Prune Limit Timer (PLT) for 210.

use crate::pim::tests::table::*;

#[test]
#[rustfmt::skip]
fn upstream() {
    let machine = Machine { protocol: PIM_DM, name: "upstream", entry: SG, net: None, unlisted: "no state", sends: &["Join(", "Prune(", "Graft "] };
    let new: State = ("Forwarding", &[TimesOut(D1), TimesOut(D2), TimesOut(D3), Is("no state")]);
    let forwarding: State = ("Forwarding", &[Data(0), In("forwarding")]);
    let pruned: State = ("Pruned", &[Data(0), Prune(SG, 1000), Wait(3.0), In("pruned")]);
    let pending: State = ("AckPending", &[pruned.1, &[Member(1, StarG), In("ack-pending")]].concat());
    // With no router left on net0, that link does not enter the olist when it stops being the iif.
    let alone = [TimesOut(U1), TimesOut(U2), TimesOut(U3)];
    let forwarding_alone: State = ("Forwarding", &[forwarding.1, &alone].concat());
    let pruned_alone: State = ("Pruned", &[pruned.1, &alone].concat());
    let pending_alone: State = ("AckPending", &[pending.1, &alone, &[In("ack-pending")]].concat());
    let (see_prune, see_join) = (SeePrune(SG, U1), SeeJoin(SG, U1, 210));
    let (refresh_0, refresh_1) = (StateRefresh(U1, 10, false), StateRefresh(U1, 10, true));
    let (prunes, is_pruned) = (Is("pruned U1: Prune(S,G) to U1"), Is("pruned U1"));
    let grafts_to_u2 = Is("ack-pending U2: Graft to U2");
    // The RFC's seven N/A cells: the olist is empty in Pruned alone, no OT runs there, and the GRT
    // runs only in AckPending.
    machine.check(&[
        (new,        "Data, olist NULL, no PLT",     &[Data(0), prunes, Data(0), is_pruned]),
        (pruned,     "Data, olist NULL, no PLT",     &[Wait(209.0), Data(0), is_pruned, Wait(1.0), Data(0), prunes, Data(0), is_pruned]),

        (forwarding, "State Refresh, P=1",           &[refresh_1, Is("forwarding U1"), Wait(2.5), Is("forwarding U1: Join(S,G) to U1")]),
        (pruned,     "State Refresh, P=1",           &[Wait(200.0), refresh_1, is_pruned, Wait(209.0), Data(0), is_pruned, Wait(1.0), Data(0), prunes]),
        (pending,    "State Refresh, P=1",           &[refresh_1, Is("ack-pending U1"), Wait(2.5), Is("ack-pending U1: Join(S,G) to U1")]),

        (forwarding, "State Refresh, P=0, no PLT",   &[refresh_0, Wait(3.0), Is("forwarding U1")]),
        (pruned,     "State Refresh, P=0, no PLT",   &[Wait(210.0), refresh_0, prunes, Wait(1.0), refresh_0, is_pruned]),
        (pending,    "State Refresh, P=0, no PLT",   &[refresh_0, Wait(3.0), Is("forwarding U1")]),

        (forwarding, "See Join to RPF'",             &[see_prune, see_join, Wait(2.5), Is("forwarding U1")]),
        (pruned,     "See Join to RPF'",             &[see_join, Wait(2.5), is_pruned]),
        (pending,    "See Join to RPF'",             &[see_prune, see_join, Wait(2.5), Is("ack-pending U1")]),

        (forwarding, "See Prune",                    &[see_prune, Is("forwarding U1"), Wait(2.5), Is("forwarding U1: Join(S,G) to U1")]),
        (pruned,     "See Prune",                    &[see_prune, Wait(2.5), is_pruned]),
        (pending,    "See Prune",                    &[see_prune, Is("ack-pending U1"), Wait(2.5), Is("ack-pending U1: Join(S,G) to U1")]),

        (forwarding, "OT expires",                   &[see_prune, Wait(10.0), Is("forwarding U1: Join(S,G) to U1")]),
        (pending,    "OT expires",                   &[see_prune, Wait(3.0), Is("ack-pending U1: Graft to U1, Join(S,G) to U1")]),

        (forwarding, "olist -> NULL",                &[Prune(SG, 1000), Wait(3.0), prunes, Data(0), is_pruned]),
        (pending,    "olist -> NULL",                &[Leave(1), prunes, Wait(3.0), Data(0), is_pruned]),
        // A departure: no Prune is sent for a source that has been silent for `cache-lifetime`.
        (pending,    "olist -> NULL, S is silent",   &[GraftAck(U1), Wait(200.0), Leave(1), prunes, Wait(100.0), Member(1, StarG), In("ack-pending"), Leave(1), is_pruned]),
        (pruned,     "olist -> non-NULL",            &[Member(2, StarG), Is("ack-pending U1: Graft to U1"), Wait(3.0), Is("ack-pending U1: Graft to U1")]),

        (forwarding, "RPF' changes, olist not NULL", &[Route(S, U2, 20), grafts_to_u2, Wait(3.0), grafts_to_u2]),
        (forwarding, "RPF' changes by an Assert",    &[Assert(U2, SG, 10), grafts_to_u2]),
        (pruned,     "RPF' changes, olist not NULL", &[Route(S, D1, 20), Is("ack-pending D1: Graft to D1"), Wait(3.0), Is("ack-pending D1: Graft to D1")]),
        (pending,    "RPF' changes, olist not NULL", &[Wait(1.0), Route(S, U2, 20), grafts_to_u2, Wait(2.0), Is("ack-pending U2"), Wait(1.0), grafts_to_u2]),

        (forwarding_alone, "RPF' changes, olist NULL", &[Route(S, D1, 20), Is("pruned D1")]),
        (pruned,           "RPF' changes, olist NULL", &[Route(S, U2, 20), Is("pruned U2"), Data(0), Is("pruned U2: Prune(S,G) to U2")]),
        (pending_alone,    "RPF' changes, olist NULL", &[Route(S, D1, 20), Wait(3.0), Is("pruned D1")]),

        (forwarding,   "S becomes directly connected", &[Link(3, true), Is("forwarding")]),
        (pruned_alone, "S becomes directly connected", &[Link(3, true), Is("pruned")]),
        // A departure: the RFC stays in Pruned even if the olist is no longer empty.
        (pruned,       "S becomes directly connected, olist not NULL", &[Link(3, true), Is("forwarding")]),
        (pending,      "S becomes directly connected", &[Link(3, true), Wait(3.0), Is("forwarding")]),

        (pending,    "GRT expires",                  &[Wait(6.0), Is("ack-pending U1: Graft to U1, Graft to U1")]),

        (forwarding, "GraftAck from RPF'",           &[GraftAck(U1), Is("forwarding U1")]),
        (pruned,     "GraftAck from RPF'",           &[GraftAck(U1), is_pruned]),
        (pending,    "GraftAck from RPF'",           &[GraftAck(U2), Is("ack-pending U1"), GraftAck(U1), Wait(3.0), Is("forwarding U1")]),
    ]);
}
