//! What becomes of a route when its upstream neighbor fails, and another has an offer.

use super::*;

/// Besides [`transit`]'s route of metric 4, .2 on `net` offers this metric.
fn with_second(net: usize, metric: u8) -> Bench {
    let mut bench = transit();
    bench.neighbor(net, 2, &[(FAR, metric)]);
    bench.wait(5.0);
    bench.sent.clear();
    bench
}

#[test]
fn an_offer_that_cannot_be_an_echo_is_taken_at_once_however_the_route_is_lost() {
    let losses: [fn(&mut Bench); 4] = [
        |bench| bench.report(0, 1, &[(FAR, 32)]),
        |bench| bench.report(0, 1, &[(FAR, 36)]),
        |bench| bench.dvmrp(0, 1, probe(1, &[])),
        |bench| bench.link(0, false),
    ];
    for lose in losses {
        let mut bench = with_second(2, 4);
        lose(&mut bench);
        assert_eq!(far_route(&mut bench).unwrap(), "learned 5 10.0.2.2");
        assert!(advertised(&mut bench, FAR).ends_with(&[(1, 5), (2, 37)]));
        assert!(bench.data(2, SOURCE, group(1)).contains(&1), "the dependent is still served");
    }
}

#[test]
fn a_lan_whose_chosen_router_stops_cleanly_stays_depended_on() {
    let mut bench = with_second(0, 3);
    bench.report(0, 1, &[(FAR, 32)]);
    assert_eq!(far_route(&mut bench).unwrap(), "learned 4 10.0.0.2");
    assert_eq!(advertised(&mut bench, FAR), [(0, 36), (1, 4)]);
}

#[test]
fn an_offer_that_may_be_an_echo_is_asked_for_datagrams_but_not_passed_on() {
    let mut bench = with_second(2, 5);
    bench.report(0, 1, &[(FAR, 32)]);
    assert_eq!(far_route(&mut bench).unwrap(), "hold-down 32 10.0.2.2");
    assert_eq!(advertised(&mut bench, FAR), [(0, 32), (1, 32), (2, 38)]);
}

#[test]
fn a_substitute_that_starts_to_count_up_is_held_down_for_the_whole_period() {
    let mut bench = with_second(2, 4);
    bench.report(0, 1, &[(FAR, 32)]);
    bench.wait(100.0);
    bench.report(2, 2, &[(FAR, 5)]);
    bench.wait(119.0);
    assert_eq!(far_route(&mut bench).unwrap(), "hold-down 32 10.0.2.2");
    bench.wait(1.0);
    assert_eq!(far_route(&mut bench).unwrap(), "learned 6 10.0.2.2");
}

#[test]
fn a_second_substitute_must_pass_the_first_ones_test() {
    let mut bench = with_second(2, 4);
    bench.neighbor(2, 3, &[(FAR, 5)]);
    bench.report(0, 1, &[(FAR, 32)]);
    bench.report(2, 2, &[(FAR, 32)]);
    assert_eq!(far_route(&mut bench).unwrap(), "hold-down 32 10.0.2.3");
}

#[test]
fn a_shorter_offer_that_may_be_an_echo_waits_for_the_end_of_probation() {
    let mut config = interior(3);
    config.interfaces[2].cost = 10;
    let mut bench = Bench::new(&config);
    for (net, metric) in [(0, 3), (1, 6), (2, 2)] {
        bench.neighbor(net, 1, &[(FAR, metric)]);
    }
    bench.report(0, 1, &[(FAR, 32)]);
    bench.wait(119.0);
    assert_eq!(far_route(&mut bench).unwrap(), "learned 12 10.0.2.1");
    bench.wait(1.0);
    assert_eq!(far_route(&mut bench).unwrap(), "learned 7 10.0.1.1");
}

#[test]
fn a_network_that_flaps_is_back_as_soon_as_either_path_is() {
    for (net, neighbor, route) in [(0, 1, "learned 4 10.0.0.1"), (2, 2, "learned 4 10.0.2.2")] {
        let mut bench = with_second(2, 3);
        bench.report(0, 1, &[(FAR, 32)]);
        bench.report(2, 2, &[(FAR, 32)]);
        assert_eq!(far_route(&mut bench).unwrap(), "hold-down 32 *");
        bench.report(net, neighbor, &[(FAR, 3)]);
        assert_eq!(far_route(&mut bench).unwrap(), route);
    }
}

#[test]
fn in_hold_down_a_lan_is_not_left_to_a_router_that_has_no_route() {
    let mut bench = with_second(2, 9);
    bench.join(0, group(1));
    bench.report(0, 1, &[(FAR, 32)]);
    assert_eq!(bench.data(2, SOURCE, group(1)), [0]);
}
