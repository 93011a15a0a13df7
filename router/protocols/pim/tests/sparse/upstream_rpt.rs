//! RFC 7761 §4.5.6 and §4.5.7. The router shows only Pruned. The other two states are "unpruned"
//! here, and differ in that only NotPruned overrides another router's Prune.

use crate::pim::tests::table::*;

const MACHINE: Machine = Machine {
    protocol: PIM_SM,
    name: "upstream-rpt",
    entry: SGRpt,
    net: None,
    unlisted: "unpruned",
    sends: &["Join(S,G,rpt)", "Prune(S,G,rpt)"],
};
const PRUNED: State = ("Pruned", &[Member(2, SGRpt), In("pruned")]);
const NOT_PRUNED: State = ("NotPruned", &[Join(StarG, 210), Data(0), In("unpruned")]);

/// Figure 7. The Override Timer runs for at most 2.5 seconds.
#[test]
#[rustfmt::skip]
fn triggered_messages() {
    let not_joined: State = ("RPTNotJoined", &[Join(SG, 210), In("unpruned")]);
    let (see_prune, overrides) = (SeePrune(SGRpt, U1), Is("unpruned: Join(S,G,rpt) to U1"));
    // The figure's other six cells are empty: the macro already has that value, or the change counts
    // only as one of PruneDesired.
    MACHINE.check(&[
        // This Prune is the one that goes with the Join(*,G).
        (not_joined, "PruneDesired -> True",    &[Member(2, SGRpt), Is("pruned U1: Prune(S,G,rpt) to U1")]),
        (not_joined, "inherited_olist -> non-NULL", &[Member(2, StarG), Is("unpruned"), see_prune, Wait(2.5), overrides]),
        (not_joined, "See Prune(S,G,rpt)",      &[see_prune, Wait(2.5), Is("unpruned")]),

        (PRUNED,     "PruneDesired -> False",   &[Join(StarG, 210), Is("unpruned: Join(S,G,rpt) to U1")]),
        (PRUNED,     "RPTJoinDesired -> False", &[Leave(2), Is("unpruned"), see_prune, Wait(2.5), Is("unpruned")]),
        (PRUNED,     "See Prune(S,G,rpt)",      &[see_prune, Wait(2.5), Is("pruned U1")]),

        (NOT_PRUNED, "PruneDesired -> True",    &[Prune(SGRpt, 210), Wait(2.999), see_prune, Wait(0.002), Is("pruned U1: Prune(S,G,rpt) to U1"),
                                                  Join(SGRpt, 210), In("unpruned"), Wait(2.5), Is("unpruned")]),
        (NOT_PRUNED, "RPTJoinDesired -> False", &[Prune(StarG, 210), Wait(2.999), see_prune, Wait(0.002), Join(StarG, 210), Wait(2.5), Is("unpruned")]),
        (NOT_PRUNED, "Override Timer",          &[see_prune, Wait(2.5), overrides, Wait(10.0), Is("unpruned")]),
        (NOT_PRUNED, "Override Timer, when RPF' is not RPF'(*,G)", &[Assert(U2, SG, 10), SeePrune(SGRpt, U2), Wait(2.5), Is("unpruned")]),
        (NOT_PRUNED, "See Prune(S,G,rpt)",      &[see_prune, Is("unpruned"), Wait(2.5), overrides]),
        (NOT_PRUNED, "See Prune(S,G,rpt) to another router", &[SeePrune(SGRpt, U2), Wait(2.5), Is("unpruned")]),
        (NOT_PRUNED, "See Join(S,G,rpt)",       &[see_prune, SeeJoin(SGRpt, U1, 210), Wait(2.5), Is("unpruned")]),
        (NOT_PRUNED, "See Prune(S,G)",          &[SeePrune(SG, U1), Is("unpruned"), Wait(2.5), overrides]),
        (NOT_PRUNED, "RPF'(S,G,rpt) -> RPF'(*,G)", &[Assert(U2, SG, 10), AssertCancel(U2, SG), Is("unpruned"), Wait(2.5), overrides]),
    ]);
}

/// §4.5.6: whether the periodic Join(*,G) carries a Prune(S,G,rpt).
#[test]
#[rustfmt::skip]
fn periodic_messages() {
    let period = Wait(60.0);
    MACHINE.check(&[
        (NOT_PRUNED, "SPT bit, and another RPF'",   &[Route(S, U2, 20), Member(2, SG), Data(0), SptBit(true), In("pruned"), period, Is("pruned U1: Prune(S,G,rpt) to U1")]),
        (NOT_PRUNED, "SPT bit, and the same RPF'",  &[Member(2, SG), Data(0), SptBit(true), period, Is("unpruned")]),
        (PRUNED,     "No SPT bit, and no oif",      &[period, Is("pruned U1: Prune(S,G,rpt) to U1")]),
        (NOT_PRUNED, "No SPT bit, and another RPF'(S,G,rpt)", &[Assert(U2, SG, 10), period, Is("unpruned: Prune(S,G,rpt) to U1")]),
        (NOT_PRUNED, "None of these",               &[period, Is("unpruned")]),
        // A departure: §4.5.6 leaves this Prune out, though §4.5.7 has sent it.
        (PRUNED,     "SPT bit, the same RPF', and no oif", &[Join(SG, 210), Data(0), SptBit(true), period, Is("pruned U1: Prune(S,G,rpt) to U1")]),
    ]);
}
