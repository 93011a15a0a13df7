//! RFC 3973 §4.4.2. The timer shown is the Prune Timer (PT). The PrunePending Timer (PPT) runs for
//! 3 seconds.

use crate::pim::tests::table::*;

#[test]
#[rustfmt::skip]
fn downstream() {
    let machine = Machine { protocol: PIM_DM, name: "downstream", entry: SG, net: Some(1), unlisted: "no-info", sends: &["PruneEcho", "GraftAck", "StateRefresh"] };
    let no_info: State = ("NoInfo", &[Data(0), In("no-info")]);
    let pending: State = ("PrunePending", &[Data(0), Prune(SG, 100), Wait(1.0), In("prune-pending")]);
    let pruned: State = ("Pruned", &[Data(0), Prune(SG, 100), Wait(10.0), In("pruned")]);
    let (acknowledges, refresh) = (Is("no-info: GraftAck to D2"), StateRefresh(U1, 10, false));
    // The RFC's four N/A cells: the PPT runs only in PrunePending, and the PT only in Pruned.
    machine.check(&[
        (no_info, "Receive Prune", &[Prune(SG, 100), Is("prune-pending"), Wait(2.9), Forwards(true), Wait(0.1), In("pruned")]),
        (no_info, "Receive Prune, with one neighbor", &[TimesOut(D1), TimesOut(D3), Prune(SG, 100), Is("pruned 100")]),
        (no_info, "Prune to another router", &[SeePrune(SG, D1), Is("no-info")]),
        (pending, "Receive Prune", &[Prune(SG, 100), Is("prune-pending"), Wait(2.0), In("pruned")]),
        (pruned,  "Receive Prune", &[Prune(SG, 50), Is("pruned 90"), Prune(SG, 200), Is("pruned 200")]),

        (no_info, "Receive Join",  &[Join(SG, 210), Is("no-info")]),
        (pending, "Receive Join",  &[Join(SG, 210), Is("no-info"), Wait(3.0), Is("no-info")]),
        (pruned,  "Receive Join",  &[Join(SG, 210), Is("no-info"), Forwards(true)]),

        (no_info, "Receive Graft", &[Graft, acknowledges]),
        (pending, "Receive Graft", &[Graft, acknowledges, Wait(3.0), Is("no-info")]),
        (pruned,  "Receive Graft", &[Graft, acknowledges, Forwards(true)]),

        (pending, "PPT expires",   &[Wait(2.0), Is("pruned 97: PruneEcho(S,G) for 100"), Forwards(false)]),
        (pruned,  "PT expires",    &[Wait(89.0), Is("pruned 1"), Wait(1.0), Is("no-info"), Forwards(true)]),

        (no_info, "RPF_Interface(S) becomes I", &[Route(S, D1, 20), Prune(SG, 100), Is("no-info")]),
        (pending, "RPF_Interface(S) becomes I", &[Route(S, D1, 20), Is("no-info"), Wait(3.0), Is("no-info")]),
        (pruned,  "RPF_Interface(S) becomes I", &[Route(S, D1, 20), Is("no-info")]),

        (no_info, "Send State Refresh", &[refresh, Is("no-info: StateRefresh P=0")]),
        (pending, "Send State Refresh", &[refresh, Is("prune-pending: StateRefresh P=0")]),
        (pruned,  "Send State Refresh", &[refresh, Is("pruned 100: StateRefresh P=1")]),
    ]);
}
