use std::path::Path;

use crate::support::*;

pub fn simulate(file: &str, more: &[&str]) -> Ran {
    labctl(&[&["test", file, "--runtime", "sim"], more].concat())
}

#[test]
fn every_lab_passes_with_several_seeds() {
    let only_here = files_in(repo("tests/labs/sim")).into_iter().map(|it| it.display().to_string());
    for file in passing_labs().into_iter().chain(only_here) {
        for seed in ["0", "1", "2", "3"] {
            simulate(&file, &["--seed", seed]).exits(0).prints("PASS");
        }
    }
}

#[test]
fn the_first_lab_passes_on_the_specifications_timers() {
    simulate(&repo("topologies/first.yaml"), &["--timers", "spec"])
        .exits(0)
        .prints("7 passed, 0 failed");
}

#[test]
fn the_protocols_labs_pass_on_the_specifications_timers() {
    let names = "mospf-figure-1 mospf-areas mbone pim-dense pim-sparse pim-bootstrap pim-ssm \
        cbt-figure-1 tour reports msdp";
    for name in names.split(' ') {
        simulate(&repo(&format!("topologies/{name}.yaml")), &["--timers", "spec"]).exits(0);
    }
}

#[test]
fn mospf_gives_the_tables_of_its_rfc() {
    let scenarios = repo("tests/labs/scenarios/mospf-figure-1.yaml");
    simulate(&repo("topologies/mospf-figure-1.yaml"), &["--scenarios", &scenarios])
        .exits(0)
        .prints("8 passed");
}

#[test]
fn every_kind_of_expectation_can_fail() {
    every_expectation_can_fail("sim");
}

#[test]
fn a_failure_names_the_file_the_line_and_the_step() {
    let ran = simulate(
        &repo("tests/labs/failing/expectations.yaml"),
        &["--scenario", "flow-misses-a-member"],
    );
    ran.exits(1)
        .prints("expectations.yaml:20  expect-flow source -> 225.1.1.1\n  laptop received 0 of")
        .prints("0 passed, 1 failed");
}

/// A restarted router forwards to the stub until it hears the querier, which here takes 20 seconds.
#[test]
fn duplicates_are_seen() {
    let lab = "
routers: [a, b, c]
hosts: [source, laptop]
timers: {igmp-query-interval: 60s, igmp-last-member-interval: 20s}
domains:
  top: {protocol: dvmrp, networks: {studio: [a, b, c, source]}}
  stub: {protocol: igmp, parent: top, networks: {lan: [a, b, laptop]}}
scenarios:
  doubled:
    - join: {host: laptop, group: 225.1.1.1}
    - restart: b
    - wait: 2s
    - send: {host: source, group: 225.1.1.1, count: 5}
    - expect-count: {host: laptop, from: source, group: 225.1.1.1, received: 5, duplicates: 5}
    - send: {host: source, group: 225.1.1.1}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [laptop], within: 3s}
";
    let scratch = Scratch::new();
    simulate(&scratch.write("lab.yaml", lab), &[])
        .exits(1)
        .prints("laptop received 20 of the last 20 datagrams more than once.");
}

#[test]
fn one_seed_gives_identical_captures_and_another_does_not() {
    let scratch = Scratch::new();
    let capture = |name: &str, more: &[&str]| {
        simulate(
            &repo("topologies/first.yaml"),
            &[&["--pcap", &scratch.path(name)], more].concat(),
        )
        .exits(0);
        let files = files_in(Path::new(&scratch.path(name)).join("cut-link"));
        assert_eq!(files.len(), 9);
        files.iter().map(|file| std::fs::read(file).unwrap()).collect::<Vec<_>>()
    };
    let first = capture("a", &["--seed", "5"]);
    assert!(first == capture("b", &["--seed", "5", "--scenario", "cut-link"]));
    assert!(first != capture("c", &["--seed", "6"]));
}

#[test]
fn a_host_joins_300_groups_behind_a_router_with_40_interfaces() {
    let scratch = Scratch::new();
    for protocol in ["dvmrp", "pim-dm", "pim-sm", "cbt"] {
        let lab = scratch.write("wide.yaml", wide_lab(protocol, 300));
        simulate(&lab, &["--pcap", &scratch.path("")]).exits(0).prints("1 passed");
        let frames = labctl(&["decode", &scratch.path("wide/core.pcap"), "--json"]).exits(0).json();
        let fragments = frames.iter().filter(|it| !it["fragment"].is_null());
        assert_eq!(fragments.collect::<Vec<_>>(), [] as [&serde_json::Value; 0], "{protocol}");
        if protocol == "pim-sm" {
            // 576 bytes hold 27 groups with one source each.
            let groups = frames.iter().filter_map(|frame| Some(frame["groups"].as_array()?.len()));
            assert_eq!(groups.max(), Some(27));
        }
    }
}

#[test]
fn a_router_with_multicast_off_forwards_none_and_static_routes_show() {
    let lab = "
routers:
  a: {routes: {far: b}}
  b: {multicast: false, routes: [{to: default, via: a}]}
hosts: [source, laptop]
domains:
  lab: {protocol: dvmrp, networks: {studio: [a, source], core: [a, b], far: [b, laptop]}}
scenarios:
  nothing:
    - expect-state: {router: a, table: routes, has: {prefix: far, neighbor: b, origin: static}}
    - expect-state: {router: a, table: neighbors, lacks: {protocol: dvmrp}}
    - join: {host: laptop, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [], over: [studio], for: 10s}
";
    let scratch = Scratch::new();
    simulate(&scratch.write("lab.yaml", lab), &[]).exits(0);
}
