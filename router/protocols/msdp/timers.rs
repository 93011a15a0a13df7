//! RFC 3618 §5. It gives the SA-State timer only a least value; ours outlasts two lost SAs.

use router_stack::timers::DAY;

router_stack::timers! {
    ADVERTISEMENT_PERIOD "msdp-sa-period"     lab 4_000  spec 60_000  in 100..=DAY;
    STATE_PERIOD         "msdp-sa-lifetime"   lab 14_000 spec 210_000 in 100..=DAY;
    KEEPALIVE            "msdp-keepalive"     lab 2_000  spec 60_000  in 1_000..=DAY;
    HOLD_TIME            "msdp-hold-time"     lab 7_000  spec 75_000  in 3_000..=DAY;
    CONNECT_RETRY        "msdp-connect-retry" lab 2_000  spec 30_000  in 100..=DAY;
}
