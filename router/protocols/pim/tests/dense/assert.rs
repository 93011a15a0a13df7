//! RFC 3973 §4.6.4. Our metric is 20, and lower is better. The timer shown is the Assert Timer: 180
//! seconds after an Assert, and 150 after one of these State Refreshes.

use crate::pim::tests::table::*;

const MACHINE: Machine = Machine {
    protocol: PIM_DM,
    name: "assert",
    entry: SG,
    net: Some(1),
    unlisted: "no-info",
    sends: &["Assert", "Prune(", "GraftAck", "StateRefresh"],
};

#[test]
#[rustfmt::skip]
fn on_a_downstream_interface() {
    let no_info: State = ("NoInfo", &[Data(0), In("no-info")]);
    let winner: State = ("Winner", &[Data(0), Assert(D1, SG, 30), Wait(10.0), In("winner")]);
    let loser: State = ("Loser", &[Data(0), Assert(D1, SG, 10), Wait(10.0), In("loser")]);
    let (wins, still_loses) = (Is("winner 180: Assert(S,G) 20"), Is("loser D1 170"));
    let (loses, loses_to_refresh) = (Is("loser D1 180: Prune(S,G) to D1 for 180"), Is("loser D1 150: Prune(S,G) to D1 for 150"));
    let (worse, worse_refresh) = (Assert(D3, SG, 30), StateRefresh(D3, 30, false));
    let (better, better_refresh) = (Assert(D1, SG, 10), StateRefresh(D1, 10, false));
    let (send_refresh, becomes_iif) = (StateRefresh(U1, 10, false), Route(S, D1, 20));
    // The RFC's other N/A cells: only a loser knows of another winner, no timer runs in NoInfo, and
    // CouldAssert is already true at a winner.
    MACHINE.check(&[
        (no_info, "Data", &[Data(1), wins]),
        (winner,  "Data", &[Data(1), wins]),
        (loser,   "Data", &[Data(1), still_loses]),

        (loser,   "Inferior Assert from the winner",        &[Assert(D1, SG, 30), Is("no-info"), Forwards(true)]),
        (loser,   "Inferior State Refresh from the winner", &[StateRefresh(D1, 30, false), Is("no-info")]),
        (loser,   "AssertCancel from the winner",           &[AssertCancel(D1, SG), Is("no-info")]),

        (no_info, "Inferior Assert from another",        &[worse, wins]),
        (winner,  "Inferior Assert from another",        &[worse, wins]),
        (loser,   "Inferior Assert from another",        &[worse, still_loses]),
        (no_info, "Inferior State Refresh from another", &[worse_refresh, wins]),
        (winner,  "Inferior State Refresh from another", &[worse_refresh, wins]),
        (loser,   "Inferior State Refresh from another", &[worse_refresh, still_loses]),

        (no_info, "Preferred Assert",        &[better, loses, Forwards(false)]),
        (winner,  "Preferred Assert",        &[better, loses, Forwards(false)]),
        (loser,   "Preferred Assert",        &[better, Is("loser D1 180"), Assert(D3, SG, 5), Is("loser D3 180: Prune(S,G) to D3 for 180")]),
        (no_info, "Preferred State Refresh", &[better_refresh, loses_to_refresh]),
        (winner,  "Preferred State Refresh", &[better_refresh, loses_to_refresh]),
        (loser,   "Preferred State Refresh", &[better_refresh, Is("loser D1 150")]),
        // A departure: the RFC prunes a winner only once.
        (loser,   "Preferred Assert, after t_limit", &[Wait(100.0), better, Is("loser D1 180"), Wait(100.0), better, loses]),

        (no_info, "Send State Refresh", &[send_refresh, Is("no-info: StateRefresh P=0")]),
        (winner,  "Send State Refresh", &[send_refresh, Is("winner 150: StateRefresh P=0")]),
        (loser,   "Send State Refresh, which a loser does not", &[send_refresh, still_loses]),

        (winner,  "Assert Timer", &[Wait(169.0), Is("winner 1"), Wait(1.0), Is("no-info")]),
        (loser,   "Assert Timer", &[Wait(169.0), Is("loser D1 1"), Wait(1.0), Is("no-info"), Forwards(true)]),

        (no_info, "CouldAssert -> False", &[becomes_iif, Is("no-info")]),
        (winner,  "CouldAssert -> False", &[becomes_iif, Is("no-info: AssertCancel(S,G)")]),
        (loser,   "CouldAssert -> False", &[becomes_iif, Is("no-info")]),

        (loser,   "Winner's NLT expires", &[TimesOut(D3), In("loser"), TimesOut(D1), Is("no-info")]),
        // A departure: the RFC has no such event, though its lost_assert is then false.
        (loser,   "My metric becomes better", &[Route(S, U1, 5), Is("no-info")]),

        (no_info, "Receive Prune, Join or Graft", &[Prune(SG, 210), Join(SG, 210), Graft, Is("no-info: GraftAck to D2")]),
        (winner,  "Receive Prune, Join or Graft", &[Prune(SG, 210), Join(SG, 210), Graft, Is("winner 170: GraftAck to D2")]),
        (loser,   "Receive Prune", &[Prune(SG, 210), Is("loser D1 170: Assert(S,G) 20")]),
        (loser,   "Receive Join",  &[Join(SG, 210), Is("loser D1 170: Assert(S,G) 20")]),
        (loser,   "Receive Graft", &[Graft, Is("loser D1 170: Assert(S,G) 20, GraftAck to D2")]),
        // A departure: a winner that asks us for the source has given up the link.
        (loser,   "Receive Join from the winner", &[Assert(D2, SG, 5), In("loser"), Join(SG, 210), Is("no-info")]),
    ]);
}

#[test]
#[rustfmt::skip]
fn on_the_upstream_interface() {
    let no_info: State = ("NoInfo", &[Data(0), In("no-info")]);
    let loser: State = ("Loser", &[Data(0), Assert(U2, SG, 10), In("loser")]);
    Machine { net: Some(0), ..MACHINE }.check(&[
        (no_info, "Any Assert, as CouldAssert is false", &[Assert(U2, SG, 30), Is("loser U2 180")]),
        (no_info, "CouldAssert -> True", &[Route(S, D1, 20), Is("no-info")]),
        (loser,   "CouldAssert -> True", &[Route(S, D1, 20), Is("no-info")]),
    ]);
}
