use router_stack::timers::DAY;

router_stack::timers! {
    HOLD_TIME              "bgp-hold-time"              lab 6_000  spec 90_000  in 3_000..=65_535_000;
    INTERNAL_HOLD_TIME     "bgp-internal-hold-time"     lab 45_000 spec 90_000  in 3_000..=65_535_000;
    OPEN_WAIT              "bgp-open-wait"              lab 6_000  spec 240_000 in 10..=DAY;
    SEND_WAIT              "bgp-send-wait"              lab 20_000 spec 480_000 in 10..=DAY;
    CONNECT_RETRY          "bgp-connect-retry"          lab 2_000  spec 120_000 in 10..=DAY;
    RESTART_DELAY          "bgp-restart-delay"          lab 500    spec 5_000   in 10..=DAY;
    UNREACHABLE_WAIT       "bgp-unreachable-wait"       lab 1_000  spec 10_000  in 1..=DAY;
    ADVERTISEMENT_INTERVAL "bgp-advertisement-interval" lab 100    spec 30_000  in 1..=600_000;
    ORIGINATION_INTERVAL   "bgp-origination-interval"   lab 250    spec 15_000  in 10..=600_000;
    DECISION_DELAY         "bgp-decision-delay"         lab 50     spec 200     in 1..=600_000;
}
