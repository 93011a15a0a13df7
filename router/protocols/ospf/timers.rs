use router_stack::timers::DAY;

router_stack::timers! {
    HELLO_INTERVAL      "ospf-hello-interval"      lab 1_000 spec 10_000  in 1_000..=65_535_000;
    DEAD_INTERVAL       "ospf-dead-interval"       lab 4_000 spec 40_000  in 2_000..=DAY;
    WAIT                "ospf-wait"                lab 1_200 spec 40_000  in 10..=DAY;
    POLL_INTERVAL       "ospf-poll-interval"       lab 2_000 spec 120_000 in 1_000..=DAY;
    RETRANSMIT_INTERVAL "ospf-retransmit-interval" lab 500   spec 5_000   in 20..=DAY;
    ACK_DELAY           "ospf-ack-delay"           lab 50    spec 1_000   in 10..=DAY;
    MIN_LS_INTERVAL     "ospf-min-ls-interval"     lab 50    spec 5_000   in 10..=600_000;
    MIN_LS_ARRIVAL      "ospf-min-ls-arrival"      lab 10    spec 1_000   in 1..=600_000;
    SPF_DELAY           "ospf-spf-delay"           lab 20    spec 200     in 1..=600_000;
}
