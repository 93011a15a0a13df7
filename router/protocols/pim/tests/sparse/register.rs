//! RFC 7761 §4.4.1, Figure 1. A datagram shows whether the Register tunnel is in the olist.

use crate::pim::tests::table::*;

#[test]
#[rustfmt::skip]
fn register() {
    let machine = Machine { protocol: PIM_SM, name: "register", entry: SG, net: None, unlisted: "no-info", sends: &["Register", "Null-Register"] };
    let no_info: State = ("NoInfo", &[Link(3, true), In("no-info")]);
    let join: State = ("Join", &[Link(3, true), Data(3), In("joined")]);
    let prune: State = ("Prune", &[Link(3, true), Data(3), RegisterStop(SG), In("pruned")]);
    let pending: State = ("Join-Pending", &[Link(3, true), Data(3), RegisterStop(SG), LastSecond, Wait(1.0), In("join-pending")]);
    let (other_dr, other_rp) = (Hello((3, 20), 1), Bsm(U1, B1, 1));
    // No Register-Stop Timer runs in NoInfo or Join. CouldRegister is false in NoInfo alone.
    machine.check(&[
        (no_info, "CouldRegister -> True",  &[Data(3), Is("joined RP: Register to RP")]),
        (no_info, "CouldRegister stays False", &[other_dr, Data(3), Is("no-info")]),
        (no_info, "Register-Stop",          &[RegisterStop(SG), Is("no-info")]),
        (no_info, "RP changed",             &[other_rp, Is("no-info")]),

        (join,    "CouldRegister -> False", &[other_dr, Data(3), Is("no-info")]),
        (join,    "CouldRegister -> False, as S falls silent", &[Wait(209.0), Is("joined RP"), Wait(1.0), Is("no-info")]),
        (join,    "Register-Stop",          &[RegisterStop(SG), Data(3), Is("pruned RP 25..85")]),
        (join,    "Register-Stop(*,G)",     &[RegisterStop(StarG), Data(3), Is("pruned RP 25..85")]),
        (join,    "RP changed",             &[other_rp, Data(3), Is("joined RP2: Register to RP2")]),

        (pending, "Register-Stop Timer",    &[Wait(5.0), Data(3), Is("joined RP: Register to RP")]),
        (pending, "CouldRegister -> False", &[other_dr, Is("no-info"), Wait(5.0), Data(3), Is("no-info")]),
        (pending, "Register-Stop",          &[RegisterStop(SG), Data(3), Is("pruned RP 25..85")]),
        (pending, "RP changed",             &[other_rp, Data(3), Is("joined RP2: Register to RP2")]),

        (prune,   "Register-Stop Timer",    &[LastSecond, Wait(1.0), Data(3), Is("join-pending RP 4: Null-Register to RP")]),
        (prune,   "CouldRegister -> False", &[other_dr, Is("no-info"), Wait(85.0), Is("no-info")]),
        (prune,   "Register-Stop",          &[LastSecond, RegisterStop(SG), Is("pruned RP 0")]),
        (prune,   "RP changed",             &[other_rp, Data(3), Is("joined RP2: Register to RP2")]),
    ]);
}
