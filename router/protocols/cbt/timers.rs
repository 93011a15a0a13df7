use router_stack::timers::DAY;

router_stack::timers! {
    ECHO_INTERVAL       "cbt-echo-interval"       lab 1_000 spec 30_000  in 10..=DAY;
    ECHO_TIMEOUT        "cbt-echo-timeout"        lab 4_500 spec 90_000  in 10..=DAY;
    CHILD_EXPIRE        "cbt-child-expire"        lab 6_000 spec 180_000 in 10..=DAY;
    PEND_JOIN_INTERVAL  "cbt-pend-join-interval"  lab 500   spec 10_000  in 10..=DAY;
    PEND_JOIN_TIMEOUT   "cbt-pend-join-timeout"   lab 5_000 spec 30_000  in 10..=DAY;
    EXPIRE_PENDING_JOIN "cbt-expire-pending-join" lab 6_000 spec 90_000  in 10..=DAY;
    PEND_QUIT_INTERVAL  "cbt-pend-quit-interval"  lab 500   spec 10_000  in 10..=DAY;
}
