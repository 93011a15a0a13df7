use router_stack::timers::DAY;

router_stack::timers! {
    START_DELAY    "border-start-delay" lab 500    spec 12_000  in 0..=DAY;
    CACHE_LIFETIME "cache-lifetime"     lab 30_000 spec 300_000 in 1_000..=DAY;
}
