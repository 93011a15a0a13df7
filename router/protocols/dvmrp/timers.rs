use router_stack::timers::DAY;

router_stack::timers! {
    PROBE_INTERVAL       "dvmrp-probe-interval"       lab 1_000   spec 10_000    in 10..=DAY;
    NEIGHBOR_TIMEOUT     "dvmrp-neighbor-timeout"     lab 3_500   spec 35_000    in 10..=DAY;
    FLASH_INTERVAL       "dvmrp-flash-interval"       lab 100     spec 5_000     in 10..=DAY;
    REPORT_INTERVAL      "dvmrp-report-interval"      lab 2_000   spec 60_000    in 100..=DAY;
    ROUTE_EXPIRY         "dvmrp-route-expiry"         lab 7_000   spec 140_000   in 100..=DAY;
    HOLD_DOWN            "dvmrp-hold-down"            lab 4_000   spec 120_000   in 100..=DAY;
    PRUNE_LIFETIME       "dvmrp-prune-lifetime"       lab 300_000 spec 7_200_000 in 1_000..=DAY;
    PRUNE_RETRANSMISSION "dvmrp-prune-retransmission" lab 500     spec 3_000     in 10..=DAY;
    GRAFT_RETRANSMISSION "dvmrp-graft-retransmission" lab 500     spec 5_000     in 10..=DAY;
}
