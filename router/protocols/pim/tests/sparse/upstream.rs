//! RFC 7761 §4.5.4 and §4.5.5, Figures 5 and 6. The timer shown is the Join Timer. t_periodic is 60
//! seconds, t_suppressed between 66 and 84, and t_override at most 2.5.

use crate::pim::tests::table::*;

fn machine(entry: Entry) -> Machine {
    Machine {
        protocol: PIM_SM,
        name: "upstream",
        entry,
        net: None,
        unlisted: "not-joined",
        sends: &["Join(", "Prune("],
    }
}

#[test]
#[rustfmt::skip]
fn what_the_two_have_in_common() {
    for (entry, root) in [(StarG, RP), (SG, S)] {
        let not_joined: State = ("NotJoined", &[In("not-joined")]);
        let joined: State = ("Joined", &[Member(2, entry), Wait(10.0), In("joined")]);
        // JoinDesired is false in NotJoined and true in Joined, so it can change only one way in each.
        machine(entry).check(&[
            (not_joined, "JoinDesired -> True",  &[Member(2, entry), Is("joined U1 60: Join{} to U1")]),
            (joined,     "JoinDesired -> False", &[Leave(2), Is("not-joined: Prune{} to U1"), Wait(60.0), Is("not-joined")]),
            (joined,     "Join Timer",           &[Wait(50.0), Is("joined U1 60: Join{} to U1")]),
            (joined,     "See Join to RPF'",     &[SeeJoin(entry, U1, 210), Is("joined U1 66..84")]),
            (joined,     "See Join to RPF', with a short holdtime", &[SeeJoin(entry, U1, 40), Is("joined U1 50"), SeeJoin(entry, U1, 55), Is("joined U1 55")]),
            (joined,     "See Prune to RPF'",    &[SeePrune(entry, U1), Is("joined U1 0..2"), Wait(2.5), Is("joined U1 57..60: Join{} to U1")]),
            (joined,     "See Prune to RPF', with the Join due", &[Wait(49.999), SeePrune(entry, U1), Wait(0.002), Is("joined U1 59: Join{} to U1")]),
            (joined,     "See Join or Prune to another router", &[SeeJoin(entry, U2, 210), SeePrune(entry, U2), Is("joined U1 50")]),
            (joined,     "RPF' changes due to an Assert", &[Assert(U2, entry, 10), Is("joined U2 0..2"), Wait(2.5), Is("joined U2 57..60: Join{} to U2")]),
            (joined,     "RPF' changes not due to an Assert", &[Route(root, U2, 20), Is("joined U2 60: Join{} to U2, Prune{} to U1")]),
            (joined,     "The next hop changes, but an Assert stands", &[Assert(U1, entry, 10), Route(root, U2, 20), Is("joined U1 50")]),
            (joined,     "RPF' GenID changes",   &[Hello(U2, 2), Is("joined U1 50"), Hello(U1, 2), Is("joined U1 0..2")]),
        ]);
    }
}

#[test]
#[rustfmt::skip]
fn what_only_a_source_has() {
    let joined: State = ("Joined", &[Member(2, SG), Data(0), Wait(10.0), SptBit(true), In("joined")]);
    machine(SG).check(&[
        (joined, "JoinDesired -> False",       &[Leave(2), Is("not-joined: Prune(S,G) to U1"), SptBit(false)]),
        (joined, "See Prune(S,G,rpt) to RPF'", &[SeePrune(SGRpt, U1), Is("joined U1 0..2")]),
        (joined, "See Prune(*,G) to RPF'",     &[SeePrune(StarG, U1), Is("joined U1 0..2")]),
    ]);
}
