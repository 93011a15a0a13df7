use super::*;

/// What is injected once the router is past its start.
fn injected(bench: &mut Bench) -> Vec<String> {
    bench.wait(12.0);
    let rows = bench.table("dvmrp-routes", &["state", "domain", "prefix", "metric"]);
    rows.iter().filter_map(|row| Some(row.strip_prefix("injected ")?.into())).collect()
}

#[test]
fn the_default_goes_down_and_the_subtree_goes_up_aggregated() {
    let mut bench = Bench::new(&border());
    bench.neighbor(0, 1, &[("192.0.2.0/24", 1)]);
    bench.neighbor(1, 1, &[("172.16.0.0/24", 1), ("172.16.1.0/24", 5), ("172.16.3.0/24", 2)]);
    let up = ["10.0.1.0/24", "10.0.2.0/24", "172.16.0.0/23", "172.16.3.0/24"]
        .map(|prefix| format!("parent {prefix} 1"));
    assert_eq!(injected(&mut bench), [&["child 0.0.0.0/0 1".into()], &up[..]].concat());
}

#[test]
fn what_is_lost_is_withdrawn() {
    let mut bench = Bench::new(&border());
    bench.neighbor(0, 1, &[("192.0.2.0/24", 1)]);
    bench.neighbor(1, 1, &[("172.16.0.0/24", 1), ("172.16.1.0/24", 1)]);
    bench.report(1, 1, &[("172.16.1.0/24", 32)]);
    bench.link(0, false);
    let expected = [
        "child 0.0.0.0/0 16",
        "parent 10.0.1.0/24 1",
        "parent 10.0.2.0/24 1",
        "parent 172.16.0.0/24 1",
    ];
    assert_eq!(injected(&mut bench), expected, "the stub can still be reached from the child");
    bench.link(2, false);
    assert_eq!(injected(&mut bench), ["parent 10.0.1.0/24 1", "parent 172.16.0.0/24 1"]);
}

#[test]
fn another_border_routers_injected_routes_are_not_taken_back_across() {
    let mut bench = Bench::new(&border());
    bench.neighbor(0, 1, &[("172.16.0.0/24", 1), ("192.0.2.0/24", 1)]);
    bench.neighbor(1, 1, &[("0.0.0.0/0", 1), ("172.16.0.0/24", 9)]);
    let expected = [
        "child 0.0.0.0/0 1",
        "parent 10.0.1.0/24 1",
        "parent 10.0.2.0/24 1",
        "parent 172.16.0.0/24 1",
    ];
    assert_eq!(injected(&mut bench), expected);
    bench.join(2, group(1));
    let (inside, outside) = ([172, 16, 0, 1].into(), [192, 0, 2, 1].into());
    assert_eq!([0, 1].map(|net| bench.data(net, inside, group(1))), [vec![], vec![2]]);
    assert_eq!([0, 1].map(|net| bench.data(net, outside, group(1))), [vec![2], vec![]]);
}

#[test]
fn a_border_router_that_hears_nobody_in_the_parent_yields_to_one_that_does() {
    let mut bench = Bench::new(&border());
    bench.neighbor(1, 1, &[("0.0.0.0/0", 1)]);
    let routes = bench.table("dvmrp-routes", &["domain", "prefix", "state", "metric"]);
    assert!(routes.contains(&"child 0.0.0.0/0 learned 2".into()), "{routes:?}");
}

#[test]
fn routes_gather_at_the_start_and_go_up_as_one() {
    let mut bench = Bench::new(&border());
    for network in ["172.16.0.0/24", "172.16.1.0/24"] {
        bench.neighbor(1, 1, &[(network, 1)]);
        bench.wait(5.0);
    }
    bench.wait(2.0);
    let told = bench.take_events("route-injected", &["prefix"]);
    assert_eq!(
        told.iter().filter(|prefix| prefix.starts_with("172")).collect::<Vec<_>>(),
        ["172.16.0.0/23"]
    );
}

#[test]
fn a_network_that_flaps_does_not_disturb_the_routes_of_the_others_again() {
    let mut bench = Bench::new(&border());
    bench.neighbor(1, 1, &[("172.16.0.0/23", 1), ("172.16.2.0/24", 1), ("172.16.3.0/24", 1)]);
    bench.wait(12.0);
    for metric in [32, 1, 32, 1] {
        bench.report(1, 1, &[("172.16.3.0/24", metric)]);
    }
    let withdrawn = bench.take_events("route-withdrawn", &["prefix"]);
    assert_eq!(withdrawn, ["172.16.0.0/22", "172.16.3.0/24"]);
    let parts = ["172.16.0.0/23", "172.16.2.0/24", "172.16.3.0/24"]
        .map(|prefix| format!("parent {prefix} 1"));
    assert_eq!(injected(&mut bench)[3..], parts);
}

#[test]
fn a_neighbor_in_the_parent_makes_a_full_default_even_with_no_routes_to_give() {
    let mut bench = Bench::new(&border());
    assert_eq!(injected(&mut bench)[0], "child 0.0.0.0/0 16");
    bench.neighbor(0, 1, &[]);
    assert_eq!(injected(&mut bench)[0], "child 0.0.0.0/0 1");
}
