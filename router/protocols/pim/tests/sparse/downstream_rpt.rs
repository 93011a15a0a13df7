//! RFC 7761 §4.5.3, Figure 4. The timer shown is the Expiry Timer. The two Tmp states last only
//! from a Join(*,G) to the end of its message, so their rows are single messages that begin so.

use crate::pim::tests::table::*;

#[test]
#[rustfmt::skip]
fn downstream_rpt() {
    let machine = Machine { protocol: PIM_SM, name: "downstream-rpt", entry: SGRpt, net: Some(1), unlisted: "no-info", sends: &["Prune"] };
    let no_info: State = ("NoInfo", &[Join(StarG, 210), Forwards(true), In("no-info")]);
    let prune: State = ("Prune", &[Join(StarG, 210), Prune(SGRpt, 100), Wait(10.0), In("pruned")]);
    let pending: State = ("Prune-Pending", &[Join(StarG, 210), Prune(SGRpt, 91), Wait(1.0), In("prune-pending")]);
    let (prune_tmp, pending_tmp) = (("PruneTmp", prune.1), ("Prune-Pending-Tmp", pending.1));
    // No timer runs in NoInfo, no Prune-Pending Timer in Prune, and none expires within a message.
    machine.check(&[
        (no_info,     "Receive Join(*,G)",      &[Join(StarG, 210), Is("no-info")]),
        (no_info,     "Receive Join(S,G,rpt)",  &[Join(SGRpt, 210), Is("no-info")]),
        (no_info,     "Receive Prune(S,G,rpt)", &[Prune(SGRpt, 100), Is("prune-pending 100"), Wait(2.9), Forwards(true), Wait(0.1), Is("pruned 97")]),
        (no_info,     "Receive Prune(S,G,rpt), with one neighbor", &[TimesOut(D1), TimesOut(D3), Prune(SGRpt, 100), Is("pruned 100")]),
        (no_info,     "End of Message",         &[Join(SG, 210), Is("no-info")]),

        (prune,       "Receive Join(*,G)",      &[Join(StarG, 210), Is("no-info")]),
        (prune,       "Receive Join(S,G,rpt)",  &[Join(SGRpt, 210), Is("no-info"), Forwards(true)]),
        (prune,       "Receive Prune(S,G,rpt)", &[Prune(SGRpt, 50), Is("pruned 90"), Prune(SGRpt, 200), Is("pruned 200")]),
        (prune,       "Receive Prune(*,G)",     &[Prune(StarG, 210), Is("pruned 90")]),
        (prune,       "End of Message",         &[Join(SG, 210), Is("pruned 90")]),
        (prune,       "Expiry Timer",           &[Wait(89.0), Is("pruned 1"), Wait(1.0), Is("no-info"), Forwards(true)]),

        (pending,     "Receive Join(*,G)",      &[Join(StarG, 210), Is("no-info")]),
        (pending,     "Receive Join(S,G,rpt)",  &[Join(SGRpt, 210), Is("no-info"), Wait(3.0), Is("no-info")]),
        (pending,     "Receive Prune(S,G,rpt)", &[Prune(SGRpt, 200), Is("prune-pending 90"), Wait(2.0), Is("pruned 88")]),
        (pending,     "End of Message",         &[Join(SG, 210), Is("prune-pending 90")]),
        (pending,     "Prune-Pending Timer",    &[Wait(2.0), Is("pruned 88"), Forwards(false)]),
        // A departure: the figure ignores the event, and so leaves a prune that never expires.
        (pending,     "Expiry Timer",           &[Join(SGRpt, 210), Prune(SGRpt, 1), In("prune-pending"), Wait(1.0), Is("no-info")]),

        (prune_tmp,   "Receive Join(*,G)",      &[Compound(&[StarG, StarG], &[SGRpt], 50), Is("pruned 90")]),
        (prune_tmp,   "Receive Join(S,G,rpt)",  &[Compound(&[StarG, SGRpt], &[SGRpt], 50), Is("pruned 90")]),
        (prune_tmp,   "Receive Prune(S,G,rpt)", &[Compound(&[StarG], &[SGRpt], 200), Is("pruned 200"), Forwards(false)]),
        (prune_tmp,   "End of Message",         &[Compound(&[StarG], &[SG], 200), Is("no-info"), Forwards(true)]),

        (pending_tmp, "Receive Join(*,G)",      &[Compound(&[StarG, StarG], &[SGRpt], 50), Is("prune-pending 90")]),
        (pending_tmp, "Receive Join(S,G,rpt)",  &[Compound(&[StarG, SGRpt], &[SGRpt], 50), Is("prune-pending 90")]),
        (pending_tmp, "Receive Prune(S,G,rpt)", &[Compound(&[StarG], &[SGRpt], 200), Is("prune-pending 200"), Wait(2.0), Is("pruned 198")]),
        (pending_tmp, "End of Message",         &[Compound(&[StarG], &[SG], 200), Is("no-info"), Wait(3.0), Is("no-info")]),
    ]);
}
