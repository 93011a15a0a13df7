use std::time::Duration;

use router_stack::timers::{DAY, Setting};

router_stack::timers! {
    HELLO_PERIOD           "pim-hello-period"           lab 1_000  spec 30_000  in 100..=18_000_000;
    TRIGGERED_HELLO_DELAY  "pim-triggered-hello-delay"  lab 100    spec 5_000   in 1..=DAY;
    PROPAGATION_DELAY      "pim-propagation-delay"      lab 500    spec 500     in 10..=32_767;
    OVERRIDE_INTERVAL      "pim-override-interval"      lab 250    spec 2_500   in 10..=65_535;
    ASSERT_TIME            "pim-assert-time"            lab 9_000  spec 180_000 in 1_000..=65_534_000;
    ASSERT_OVERRIDE        "pim-assert-override"        lab 2_000  spec 3_000   in 10..=DAY;
    KEEPALIVE_PERIOD       "pim-keepalive-period"       lab 20_000 spec 210_000 in 1_000..=DAY;
    PRUNE_HOLDTIME         "pim-prune-holdtime"         lab 30_000 spec 210_000 in 1_000..=65_534_000;
    PRUNE_LIMIT            "pim-prune-limit"            lab 3_000  spec 210_000 in 100..=DAY;
    GRAFT_RETRY            "pim-graft-retry"            lab 500    spec 3_000   in 10..=DAY;
    STATE_REFRESH_INTERVAL "pim-state-refresh-interval" lab 2_000  spec 60_000  in 1_000..=255_000;
    JOIN_PERIOD            "pim-join-period"            lab 2_000  spec 60_000  in 100..=18_000_000;
    REGISTER_SUPPRESSION   "pim-register-suppression"   lab 4_000  spec 60_000  in 100..=DAY;
    REGISTER_PROBE         "pim-register-probe"         lab 1_000  spec 5_000   in 10..=DAY;
    BOOTSTRAP_PERIOD       "pim-bootstrap-period"       lab 1_000  spec 60_000  in 100..=18_000_000;
    BOOTSTRAP_TIMEOUT      "pim-bootstrap-timeout"      lab 5_000  spec 130_000 in 100..=DAY;
    BOOTSTRAP_MIN_INTERVAL "pim-bootstrap-min-interval" lab 300    spec 10_000  in 10..=DAY;
    BOOTSTRAP_OVERRIDE     "pim-bootstrap-override"     lab 500    spec 5_000   in 10..=3_600_000;
    CANDIDATE_RP_PERIOD    "pim-candidate-rp-period"    lab 2_000  spec 60_000  in 100..=18_000_000;
    CANDIDATE_RP_BACKOFF   "pim-candidate-rp-backoff"   lab 100    spec 3_000   in 1..=DAY;
}

/// A bound on the time from the last change of routes until the routers know their RPs.
pub fn bootstrap_time(length: impl Fn(&'static Setting) -> Duration) -> Duration {
    [BOOTSTRAP_TIMEOUT, BOOTSTRAP_PERIOD, CANDIDATE_RP_PERIOD].into_iter().map(length).sum()
}
