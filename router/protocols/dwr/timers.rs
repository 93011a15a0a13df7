use router_stack::timers::DAY;

router_stack::timers! {
    QUERY_INTERVAL "dwr-query-interval" lab 10_000 spec 300_000 in 10_000..=2_550_000;
    RESPONSE       "dwr-response"       lab 1_000  spec 60_000  in 10..=655_350;
    FAST_RESPONSE  "dwr-fast-response"  lab 250    spec 1_000   in 10..=655_350;
    ROUND_TRIP     "dwr-round-trip"     lab 500    spec 100     in 0..=DAY;
}
