use router_stack::timers::DAY;

router_stack::timers! {
    QUERY_INTERVAL       "igmp-query-interval"       lab 3_000 spec 125_000 in 1_000..=31_744_000;
    QUERY_RESPONSE       "igmp-query-response"       lab 1_000 spec 10_000  in 100..=3_174_400;
    LAST_MEMBER_INTERVAL "igmp-last-member-interval" lab 500   spec 1_000   in 100..=25_500;
    UNSOLICITED_INTERVAL "igmp-unsolicited-interval" lab 1_000 spec 1_000   in 10..=DAY;
    MRD_INTERVAL         "mrd-interval"              lab 4_000 spec 20_000  in 4_000..=180_000;
    MRD_INITIAL_INTERVAL "mrd-initial-interval"      lab 200   spec 2_000   in 10..=180_000;
}
