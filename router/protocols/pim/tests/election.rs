//! RFC 5059 §3.1. A check gives the state, the BSR and its priority, and then the RP-Set with the
//! seconds left to it, which is how "Store RP-Set" is seen. BS_Period is 60 seconds, and BS_Timeout
//! 130.

use router_wire::Family;

use crate::pim::tests::table::*;

const MACHINE: Machine = Machine {
    protocol: PIM_SM,
    name: "bsr",
    entry: StarG,
    net: Some(1),
    unlisted: "",
    sends: &["BSM"],
};

/// §3.1.1. Our priority is 64. By §5, BS_Rand_Override is 5 seconds if we know no other BSR, 17.3
/// after B1 with priority 100, and 6.96 after B1 with a lower priority than ours. In IPv6 the
/// addresses make that 17.17 and 6.31.
#[test]
fn a_candidate() {
    candidate_in(Family::V4, 17.3, 6.9);
    candidate_in(Family::V6, 17.1, 6.3);
}

#[rustfmt::skip]
fn candidate_in(family: Family, after_better: f64, after_worse: f64) {
    let pending: State = ("P-BSR", &[Wait(1.0), In("pending")]);
    let candidate: State = ("C-BSR", &[Bsm(U1, B1, 100), Wait(10.0), In("candidate")]);
    let elected: State = ("E-BSR", &[Wait(25.0), In("elected")]);
    let originates = Is("elected us 64: BSM of us");
    let preferred = [Bsm(U1, B2, 200), Is("candidate B2 200 RP2 150: BSM of B2"), Wait(129.0), Is("candidate B2 200 RP2 21"), Wait(1.0), In("pending")];
    Machine { name: "candidate-bsr", ..MACHINE }.check_in(family, &[
        (candidate, "Preferred BSM", &preferred),
        (candidate, "Preferred BSM: the BSR's, with less weight", &[Bsm(U1, B1, 70), Is("candidate B1 70 RP2 150: BSM of B1")]),
        // A departure: a candidate refreshes its RP-Set here, as other routers do.
        (candidate, "Bootstrap Timer", &[Wait(120.0), Is("pending RP2 150"), Wait(after_better), In("pending"), Wait(0.1), Is("elected us 64 RP2 132: BSM of us")]),
        (candidate, "Non-preferred BSM from the elected BSR", &[Bsm(U1, B1, 10), Is("pending RP2 140: BSM of B1"), Wait(after_worse), In("pending"), Wait(0.1), In("elected")]),
        (candidate, "Non-preferred BSM", &[Bsm(U1, B2, 70), Is("candidate B1 100 RP2 140")]),

        (pending,   "Preferred BSM", &preferred),
        (pending,   "Preferred BSM, by its address", &[Bsm(U1, B1, 64), In("candidate")]),
        (pending,   "Bootstrap Timer", &[Wait(3.9), Is("pending"), Wait(0.1), originates, Wait(59.0), Is("elected us 64"), Wait(1.0), originates]),
        (pending,   "Non-preferred BSM", &[Bsm(U1, B1, 10), Is("pending: BSM of B1"), Wait(4.0), originates]),

        (elected,   "Preferred BSM", &preferred),
        (elected,   "Bootstrap Timer", &[Wait(40.0), originates, Wait(59.0), Is("elected us 64"), Wait(1.0), originates]),
        (elected,   "Non-preferred BSM", &[Bsm(U1, B1, 10), originates, Wait(59.0), Is("elected us 64"), Wait(1.0), originates]),
        // §3.3.
        (elected,   "Non-preferred BSM, within BS_Min_Interval", &[Bsm(U1, B1, 10), originates, Bsm(U1, B1, 10), Wait(9.0), Is("elected us 64"), Wait(1.0), originates]),
    ]);
}

/// §3.1.2, and the checks of §3.1.3. The global zone has no NoInfo state and no Scope-Zone Expiry
/// Timer.
#[test]
#[rustfmt::skip]
fn a_router_that_is_no_candidate() {
    let any: State = ("Accept Any", &[In("accept-any")]);
    let preferred: State = ("Accept Preferred", &[Bsm(U1, B1, 100), Wait(10.0), In("accept-preferred")]);
    let unchanged = Is("accept-preferred B1 100 RP2 140");
    MACHINE.check(&[
        (any,       "BSM", &[Bsm(U1, B1, 0), Is("accept-preferred B1 0 RP2 150: BSM of B1"), Wait(129.0), In("accept-preferred"), Wait(1.0), In("accept-any")]),
        (preferred, "Preferred BSM", &[Bsm(U1, B2, 100), Is("accept-preferred B2 100 RP2 150: BSM of B2"), Wait(129.0), In("accept-preferred"), Wait(1.0), In("accept-any")]),
        (preferred, "Preferred BSM: the BSR's, with less weight", &[Bsm(U1, B1, 1), Is("accept-preferred B1 1 RP2 150: BSM of B1")]),
        (preferred, "Bootstrap Timer", &[Wait(120.0), Is("accept-any RP2 150")]),
        (preferred, "Non-preferred BSM", &[Bsm(U1, B2, 99), unchanged, Wait(120.0), In("accept-any")]),

        (any,       "BSM from a router that has sent no Hello", &[NoForwardBsm((0, 4), B1, 100), Is("accept-any")]),
        (any,       "BSM not from the RPF neighbor", &[Bsm(U2, B1, 100), Is("accept-any")]),
        (any,       "No-Forward BSM", &[NoForwardBsm(U2, B1, 100), Is("accept-preferred B1 100 RP2 150")]),
        (any,       "No-Forward BSM, after BS_Period", &[Wait(61.0), NoForwardBsm(U1, B1, 100), Is("accept-any")]),
        (preferred, "No-Forward BSM", &[NoForwardBsm(U1, B2, 200), unchanged]),
    ]);
}
