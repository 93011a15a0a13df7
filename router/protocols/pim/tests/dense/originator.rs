//! RFC 3973 §4.5.2. The State Refresh Timer (SRT) runs for 60 seconds, and the Source Active Timer
//! (SAT) for 210.

use crate::pim::tests::table::*;

#[test]
#[rustfmt::skip]
fn originator() {
    let machine = Machine { protocol: PIM_DM, name: "originator", entry: SG, net: None, unlisted: "off", sends: &["StateRefresh"] };
    let off: State = ("NotOriginator", &[Link(3, true), In("off")]);
    let on: State = ("Originator", &[Link(3, true), Data(3), In("on")]);
    // One on net0, and one on net1.
    let refreshes = Is("on: StateRefresh P=0, StateRefresh P=0");
    // The RFC's two N/A cells: no timer runs in NotOriginator.
    machine.check(&[
        (off, "Data from S, directly connected", &[Data(3), Wait(59.0), Is("on"), Wait(1.0), refreshes]),
        // A departure: prunes that are older than the source's first datagram are refreshed at once.
        (off, "Data from S, with a link already pruned", &[Prune(SG, 210), Wait(3.0), Data(3), Is("on: StateRefresh P=0, StateRefresh P=1")]),
        (off, "Data from S, not directly connected", &[Link(3, false), Data(0), Wait(60.0), Is("off")]),
        (on,  "Data from S, directly connected", &[Wait(100.0), Data(3), Wait(199.0), In("on"), Wait(1.0), refreshes, Wait(60.0), Is("off")]),
        (on,  "SRT expires", &[Wait(60.0), refreshes, Prune(SG, 210), Wait(60.0), Is("on: StateRefresh P=0, StateRefresh P=1")]),
        // A departure: the router finds out when the next State Refresh is due, and does not send it.
        (on,  "SAT expires", &[Wait(209.0), In("on"), Wait(31.0), Is("off"), Wait(60.0), Is("off")]),
        (off, "S no longer directly connected", &[Link(3, false), Is("off")]),
        (on,  "S no longer directly connected", &[Link(3, false), Is("off"), Wait(60.0), Is("off")]),
    ]);
}
