//! RFC 7761 §4.5.1 and §4.5.2, Figures 2 and 3, which are alike. The timer shown is the Expiry
//! Timer. J/P_Override_Interval is 3 seconds.

use crate::pim::tests::table::*;

#[test]
#[rustfmt::skip]
fn downstream() {
    for entry in [StarG, SG] {
        let machine = Machine { protocol: PIM_SM, name: "downstream", entry, net: Some(1), unlisted: "no-info", sends: &["Prune"] };
        let no_info: State = ("NoInfo", &[In("no-info")]);
        let join: State = ("Join", &[Join(entry, 100), Wait(10.0), In("joined")]);
        let pending: State = ("Prune-Pending", &[Join(entry, 100), Wait(9.0), Prune(entry, 210), Wait(1.0), In("prune-pending")]);
        // No timer runs in NoInfo, and no Prune-Pending Timer in Join.
        machine.check(&[
            (no_info, "Receive Join",          &[Forwards(false), Join(entry, 100), Is("joined 100"), Forwards(true)]),
            (no_info, "Join to another router", &[SeeJoin(entry, D1, 100), Is("no-info")]),
            (no_info, "Receive Prune",         &[Prune(entry, 210), Is("no-info"), Wait(3.0), Is("no-info")]),

            (join,    "Receive Join",          &[Join(entry, 50), Is("joined 90"), Join(entry, 200), Is("joined 200")]),
            (join,    "Receive Prune",         &[Prune(entry, 210), Is("prune-pending 90"), Wait(2.9), Forwards(true), Wait(0.1), In("no-info")]),
            (join,    "Receive Prune, with one neighbor", &[TimesOut(D1), TimesOut(D3), Prune(entry, 210), Is("no-info")]),
            (join,    "Prune to another router", &[SeePrune(entry, D1), Is("joined 90")]),
            (join,    "Expiry Timer",          &[Wait(89.0), Is("joined 1"), Wait(1.0), Is("no-info"), Forwards(false)]),

            (pending, "Receive Join",          &[Join(entry, 200), Is("joined 200"), Wait(3.0), Is("joined 197")]),
            (pending, "Receive Join, with a shorter holdtime", &[Join(entry, 50), Is("joined 90")]),
            (pending, "Receive Prune",         &[Prune(entry, 210), Is("prune-pending 90"), Wait(2.0), In("no-info")]),
            (pending, "Prune-Pending Timer",   &[Wait(2.0), Is("no-info: PruneEcho{}"), Forwards(false)]),
            (pending, "Expiry Timer",          &[Join(entry, 50), Wait(89.0), Prune(entry, 210), In("prune-pending"), Wait(1.0), Is("no-info"), Wait(3.0), Is("no-info")]),
        ]);
    }
}
