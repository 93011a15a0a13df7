//! RFC 7761 §4.6.1 and §4.6.2, Figures 8 and 9. Our metric is 20, and lower is better. The timer
//! shown is the Assert Timer: 177 seconds at the winner, and 180 at a loser.

use crate::pim::tests::table::*;

fn machine(entry: Entry, net: usize) -> Machine {
    Machine {
        protocol: PIM_SM,
        name: "assert",
        entry,
        net: Some(net),
        unlisted: "no-info",
        sends: &["Assert"],
    }
}

#[test]
#[rustfmt::skip]
fn what_the_two_have_in_common() {
    for (entry, root) in [(StarG, RP), (SG, S)] {
        // The member keeps the router on the tree when it loses net1.
        let start = [Member(2, entry), Join(entry, 1000), Data(0)];
        let no_info: State = ("NoInfo", &[&start[..], &[In("no-info")]].concat());
        let winner: State = ("Winner", &[&start[..], &[Assert(D1, entry, 30), Wait(10.0), In("winner")]].concat());
        let loser: State = ("Loser", &[&start[..], &[Assert(D1, entry, 10), Wait(10.0), In("loser")]].concat());
        let wins = Is("winner 177: Assert{} 20");
        machine(entry, 1).check(&[
            (no_info, "Inferior Assert",      &[Assert(D1, entry, 30), wins]),
            (no_info, "Inferior Assert, by its address", &[Assert(D1, entry, 20), wins]),
            (no_info, "Data, and CouldAssert", &[Data(1), wins]),
            (no_info, "Acceptable Assert",    &[Assert(D1, entry, 10), Is("loser D1 180"), Forwards(false)]),
            (no_info, "Any of these, with no oif there", &[Prune(entry, 210), Wait(3.0), Data(1), Assert(D1, entry, 30), Assert(D1, entry, 10), Is("no-info")]),

            (winner,  "Assert Timer",         &[Wait(167.0), wins]),
            (winner,  "Inferior Assert",      &[Assert(D1, entry, 30), wins, Forwards(true)]),
            (winner,  "Preferred Assert",     &[Assert(D1, entry, 10), Is("loser D1 180"), Forwards(false)]),
            (winner,  "CouldAssert -> False", &[Prune(entry, 210), Wait(3.0), Is("no-info: AssertCancel{}")]),

            (loser,   "Preferred Assert",     &[Assert(D3, entry, 5), Is("loser D3 180")]),
            (loser,   "Acceptable Assert from the winner", &[Assert(D1, entry, 15), Is("loser D1 180")]),
            (loser,   "Acceptable Assert from another",    &[Assert(D3, entry, 15), Is("loser D1 170")]),
            (loser,   "Inferior Assert from the winner",   &[Assert(D1, entry, 30), Is("no-info"), Forwards(true)]),
            (loser,   "AssertCancel from the winner",      &[AssertCancel(D1, entry), Is("no-info")]),
            (loser,   "Assert Timer",         &[Wait(169.0), Is("loser D1 1"), Wait(1.0), Is("no-info"), Forwards(true)]),
            (loser,   "Winner's GenID changes", &[Hello(D3, 2), Is("loser D1 170"), Hello(D1, 2), Is("no-info")]),
            (loser,   "Winner's NLT expires", &[TimesOut(D1), Is("no-info")]),
            (loser,   "AssertTrackingDesired -> False", &[Prune(entry, 210), Wait(3.0), Is("no-info")]),
            (loser,   "My metric becomes better", &[Route(root, U1, 15), Is("loser D1 170"), Route(root, U1, 5), Is("no-info")]),
            (loser,   "Receive Join",         &[Join(entry, 210), Is("no-info"), Forwards(true)]),
        ]);
        // A member on net0 keeps AssertTrackingDesired true there.
        let upstream: State = ("Loser", &[Member(0, entry), Member(2, entry), Assert(U2, entry, 10), In("loser")]);
        machine(entry, 0).check(&[(upstream, "RPF_interface stops being I", &[Route(root, D1, 20), Is("no-info")])]);
    }
}

#[test]
#[rustfmt::skip]
fn what_only_a_source_has() {
    let no_info: State = ("NoInfo", &[Join(SG, 210), Data(0), In("no-info")]);
    machine(SG, 1).check(&[
        (no_info, "Assert with the RPT bit, and CouldAssert", &[Assert(D1, SGRpt, 1), Is("winner 177: Assert(S,G) 20")]),
    ]);
    let upstream: State = ("NoInfo", &[Join(SG, 210), SptBit(false), In("no-info")]);
    let loser: State = ("Loser", &[Join(SG, 210), Assert(U2, SG, 30), In("loser")]);
    machine(SG, 0).check(&[
        (upstream, "Acceptable Assert on RPF_interface(S)", &[Assert(U2, SG, 30), Is("loser U2 180"), SptBit(true)]),
        // A departure: no Assert is inferior to our infinite metric here, so the RFC stays in Loser.
        (loser,    "Assert with the RPT bit from the winner", &[Assert(U2, SGRpt, 30), Is("no-info")]),
    ]);
}

#[test]
#[rustfmt::skip]
fn what_only_a_group_has() {
    let no_info: State = ("NoInfo", &[Join(StarG, 210), In("no-info")]);
    machine(StarG, 1).check(&[
        (no_info, "An Assert that names S, and leaves (S,G) in NoInfo", &[Assert(D1, SGRpt, 10), Is("loser D1 180")]),
        (no_info, "An Assert that moves the (S,G) machine",  &[Assert(D1, SG, 30), Is("no-info")]),
        (no_info, "An Assert that ends the (S,G) machine's Loser state", &[Assert(D1, SG, 10), Assert(D1, SGRpt, 30), Is("no-info")]),
        // A departure: to the RFC this is an inferior Assert, and we would win.
        (no_info, "AssertCancel", &[AssertCancel(D1, StarG), Is("no-info")]),
    ]);
}
