use super::*;

#[test]
fn a_route_gains_the_interface_metric_and_is_poisoned_back_upstream() {
    let mut config = interior(2);
    config.interfaces[0].cost = 4;
    let mut bench = Bench::new(&config);
    bench.neighbor(1, 20, &[]);
    bench.neighbor(0, 1, &[(FAR, 3), ("172.17.0.0/16", 28)]);
    bench.wait(5.0);
    assert_eq!(advertised(&mut bench, FAR), [(0, 7 + 32), (1, 7)]);
    assert_eq!(bench.table("dvmrp-routes", &["prefix"]), ["10.0.0.0/24", "10.0.1.0/24", FAR]);
}

#[test]
fn the_lowest_metric_wins_and_then_the_lowest_address() {
    let mut bench = transit();
    bench.neighbor(2, 1, &[(FAR, 3)]);
    assert_eq!(far_route(&mut bench).unwrap(), "learned 4 10.0.0.1");
    bench.report(2, 1, &[(FAR, 2)]);
    assert_eq!(far_route(&mut bench).unwrap(), "learned 3 10.0.2.1");
    bench.report(2, 1, &[(FAR, 9)]);
    assert_eq!(far_route(&mut bench).unwrap(), "learned 4 10.0.0.1");
}

#[test]
fn flash_updates_are_five_seconds_apart_and_carry_only_changes() {
    let mut bench = transit();
    (4..9).for_each(|metric| bench.report(0, 1, &[(FAR, metric)]));
    bench.wait(20.0);
    let flashes = bench
        .take_dvmrp(|body| if let Body::Report { routes } = body { Some(routes) } else { None });
    assert_eq!(times(&flashes), [10.0, 10.0, 15.0, 15.0]);
    let metrics: Vec<_> = bodies(flashes).concat().iter().map(|route| route.metric).collect();
    assert_eq!(metrics, [37, 5, 41, 9]);
}

#[test]
fn a_lost_route_is_advertised_unreachable_for_two_report_intervals_whatever_else_is_heard() {
    let mut bench = transit();
    bench.report(0, 1, &[(FAR, 32)]);
    bench.neighbor(2, 1, &[(FAR, 9)]);
    bench.wait(119.0);
    let said = advertised(&mut bench, FAR);
    assert_eq!(said[said.len() - 3..], [(0, 32), (1, 32), (2, 42)], "but for the poison reverse");
    assert!(said.len() >= 6 && said.iter().all(|(_, metric)| *metric >= 32), "{said:?}");
    assert_eq!(bench.data(2, SOURCE, group(1)), [] as [usize; 0], "dependents are not served");
    bench.join(1, group(1));
    assert_eq!(bench.data(2, SOURCE, group(1)), [1], "local members are");
    bench.wait(1.0);
    assert_eq!(advertised(&mut bench, FAR), [(0, 10), (1, 10), (2, 42)]);
}

#[test]
fn only_the_same_route_from_the_same_neighbor_ends_hold_down_early() {
    let mut bench = transit();
    bench.report(0, 1, &[(FAR, 32)]);
    bench.report(0, 1, &[(FAR, 2)]);
    assert_eq!(far_route(&mut bench).unwrap(), "hold-down 32 10.0.0.1");
    bench.report(0, 1, &[(FAR, 3)]);
    assert_eq!(far_route(&mut bench).unwrap(), "learned 4 10.0.0.1");
}

#[test]
fn poison_from_the_upstream_neighbor_is_a_loss_and_an_illegal_metric_is_nothing() {
    let mut bench = transit();
    bench.report(0, 1, &[(FAR, 64)]);
    assert_eq!(
        (far_route(&mut bench).unwrap(), bench.drops("ignored")),
        ("learned 4 10.0.0.1".into(), 1)
    );
    bench.report(0, 1, &[(FAR, 36)]);
    assert_eq!(far_route(&mut bench).unwrap(), "hold-down 32 *");
    bench.wait(120.0);
    assert_eq!(far_route(&mut bench), None);
}

#[test]
fn a_route_that_is_not_refreshed_expires() {
    let mut config = interior(1);
    config.timers.set(crate::dvmrp::timers::ROUTE_EXPIRY, seconds(140.0)).unwrap();
    let mut bench = Bench::new(&config);
    bench.neighbor(0, 1, &[(FAR, 3)]);
    bench.wait(100.0);
    bench.report(0, 1, &[(FAR, 3)]);
    bench.wait(139.0);
    assert_eq!(far_route(&mut bench).unwrap(), "learned 4 10.0.0.1");
    bench.wait(1.0);
    assert_eq!(far_route(&mut bench).unwrap(), "hold-down 32 *");
}

#[test]
fn a_large_table_is_split_to_fit_the_mtu_and_spread_over_the_interval() {
    let mut config = interior(2);
    config.interfaces[1].mtu = 576;
    let mut bench = Bench::new(&config);
    let networks: Vec<_> =
        (0..1000).map(|n| format!("172.{}.{}.0/24", 16 + n / 256, n % 256)).collect();
    bench.neighbor(0, 1, &networks.iter().map(|network| (network.as_str(), 1)).collect::<Vec<_>>());
    bench.neighbor(1, 20, &[]);
    bench.wait(59.0);
    bench.sent.clear();
    bench.wait(60.0);
    let mut reports = bench
        .take_dvmrp(|body| if let Body::Report { routes } = body { Some(routes) } else { None });
    reports.retain(|(sent, _)| sent.net == 1);
    assert!(
        reports.iter().all(|(sent, _)| !sent.packet.view().is_fragment()
            && sent.packet.view().bytes().len() <= 576)
    );
    let mut moments = times(&reports);
    moments.dedup();
    assert_eq!((moments, bodies(reports).concat().len()), (vec![60.0, 75.0, 90.0, 105.0], 1002));
}

#[test]
fn a_clean_stop_withdraws_every_route_and_dependency() {
    let mut bench = transit();
    bench.stop();
    bench.wait(0.0);
    assert_eq!(advertised(&mut bench, FAR), [(0, 32), (1, 32)]);
}
