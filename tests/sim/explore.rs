//! Random labs and faults, and the labs that they have found faults with.

use crate::labs::simulate;
use crate::support::*;

/// Every seed must hold, and members must have been promised something.
fn explore(arguments: &str) {
    let scratch = Scratch::new();
    let fixed = ["explore", "--json", "--shrink", "10s", "--out", &scratch.path("")];
    let ran = labctl(&fixed.into_iter().chain(arguments.split(' ')).collect::<Vec<_>>());
    let report = ran.json().pop().unwrap_or_else(|| panic!("{}", ran.stderr));
    if let Some(file) = report["failures"][0]["file"].as_str() {
        panic!("{report:#}\n{}", std::fs::read_to_string(file).expect("the lab"));
    }
    ran.exits(0);
    assert!(report["delivered"].as_u64() > report["seeds"].as_u64(), "{report:#}");
}

#[test]
fn trees_of_any_domains_deliver_once() {
    explore("--seeds 200");
}

#[test]
fn they_do_on_the_specifications_timers_too() {
    explore("--seeds 40 --timers spec");
}

#[test]
fn each_protocol_alone_delivers_once_with_no_loop_and_prunes_the_rest() {
    for protocol in ["dvmrp", "mospf", "pim-dm", "pim-sm", "cbt"] {
        explore(&format!("--seeds 40 --domains 1 --protocols {protocol}"));
    }
}

#[test]
fn labs_of_ipv6_and_of_both_families_deliver_once() {
    explore("--seeds 30 --ip 6 --ip 4,6");
    labctl(&["explore", "--ip", "6", "--protocols", "cbt"]).exits(2).warns("cbt has no IPv6");
}

#[test]
fn graphs_of_systems_deliver_once_by_their_policies() {
    explore("--systems 4 --seeds 24");
    explore("--systems 4 --seed 24 --seeds 12 --ip 6 --ip 4,6");
    labctl(&["explore", "--systems", "1"]).exits(2).warns("--systems");
}

#[test]
fn a_branch_that_no_datagram_can_prune_is_not_asked_to_be_quiet() {
    let scratch = Scratch::new();
    let seed = ["--ip", "6", "--ip", "4,6", "--seed", "5346", "--seeds", "1", "--shrink", "0s"];
    labctl(&[&["explore", "--out", &scratch.path("")][..], &seed].concat()).exits(0);
}

#[test]
fn faults_are_explored_on_a_given_topology() {
    explore(&format!("--seeds 10 {}", repo("topologies/tour.yaml")));
}

#[test]
fn the_labs_that_once_failed_pass() {
    for file in files_in(repo("tests/labs/explored")) {
        let text = std::fs::read_to_string(&file).unwrap();
        let seed = text.lines().next().and_then(|line| line.strip_prefix("# --seed ")).unwrap();
        simulate(&file.display().to_string(), &["--seed", seed]).exits(0).prints("PASS");
    }
}

/// No protocol can mend a network that loses datagrams.
#[test]
fn a_failure_is_made_small_and_test_gives_it_again() {
    let lab = "
routers: [a, b, c]
hosts: [x, y, z]
domains:
  lab: {protocol: dvmrp, networks: {ax: [a, x], ab: {attach: [a, b], loss: 40%},
    by: [b, y], bc: [b, c], cz: [c, z]}}
";
    let text = shrunk(lab);
    assert!(text.lines().count() < 25, "{text}");
}

#[test]
fn a_failure_between_systems_keeps_only_the_peering_that_it_needs() {
    let lab = "
routers: [a, b, c]
hosts: [x, y, z]
domains:
  da: {as: 1, protocol: pim-sm, networks: {ax: [a, x]}}
  db: {as: 2, protocol: pim-sm, networks: {by: [b, y]}}
  dc: {as: 3, protocol: pim-sm, networks: {cz: [c, z]}}
peerings: {ab: {attach: [a, b], loss: 40%}, bc: [b, c]}
";
    let text = shrunk(lab);
    assert!(text.contains("loss: 40%") && text.matches("as: ").count() == 2, "{text}");
    assert!(!text.contains("bc: "), "{text}");
}

/// What is left of a lab that must fail. `test` must say the same of it as `explore`.
fn shrunk(lab: &str) -> String {
    let scratch = Scratch::new();
    let (lab, out) = (scratch.write("lab.yaml", lab), scratch.path("out"));
    let report = labctl(&["explore", &lab, "--out", &out, "--json"]).exits(1).json().remove(0);
    let failure = &report["failures"][0];
    let (file, seed) = (failure["file"].as_str().expect("a file"), failure["seed"].to_string());
    let seen = failure["seen"][1].as_str().expect("what was seen");
    simulate(file, &["--seed", &seed]).exits(1).prints(seen);
    std::fs::read_to_string(file).expect("the lab")
}

#[test]
fn a_storm_fails_its_step() {
    let lab = "
storm-rate: 100
routers: [a]
hosts: [x]
domains: {lab: {protocol: dvmrp, networks: {lan: [a, x]}}}
scenarios:
  calm: [{send: {host: x, group: 225.1.1.1}}, {wait: 1m}]
  storm: [{send: {host: x, group: 225.1.1.1, rate: 1000}}, {wait: 1m}]
";
    let scratch = Scratch::new();
    simulate(&scratch.write("lab.yaml", lab), &[])
        .exits(1)
        .prints("PASS  calm")
        .prints("there is a storm of");
}

#[test]
fn check_warns_of_an_expectation_that_no_specification_promises() {
    let lab = "
routers: [a, rp, b, c]
hosts: [source, near, far]
domains:
  top: {protocol: pim-sm, rp: rp, networks: {studio: [a, source], core: [a, rp, b], lan: [b, near]}}
  low: {protocol: dvmrp, parent: top, networks: {link: [b, c], far-lan: [c, far]}}
scenarios:
  doubtful:
    - send: {host: source, group: 225.1.1.1}
    - send: {host: source, group: 232.1.1.1}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [near, far]}
    - crash: rp
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [near]}
    - expect-flow: {from: source, group: 232.1.1.1, reaches: [near, far]}
";
    let scratch = Scratch::new();
    let ran = labctl(&["check", &scratch.write("lab.yaml", lab)]).exits(0);
    assert_eq!(ran.stderr.matches("warning:").count(), 2, "{}", ran.stderr);
    ran.warns("may not reach near: a domain on the way reaches no RP")
        .warns("lab.yaml:13")
        .warns("may not reach far: the group has no RP");
    let ran = labctl(&["check", &repo("topologies")]).exits(0);
    assert!(!ran.stderr.contains("warning:"), "{}", ran.stderr);
}

/// A route starts at the cost of the source's network, or at 1 where it enters a domain.
#[test]
fn check_warns_exactly_when_a_dvmrp_path_costs_too_much() {
    let lab = "
routers: [a, b, c]
hosts: [x, y]
domains:
  top: {protocol: dvmrp, networks: {ax: {attach: [a, x], cost: 2}, ab: {attach: [a, b], cost: TOP}}}
  low: {protocol: dvmrp, parent: top, networks: {bc: {attach: [b, c], cost: LOW}, cy: [c, y]}}
scenarios:
  far:
    - join: {host: y, group: 225.1.1.1}
    - send: {host: x, group: 225.1.1.1}
    - expect-flow: {from: x, group: 225.1.1.1, reaches: [y]}
";
    let scratch = Scratch::new();
    for (top, low, is_too_far) in [("29", "30", false), ("30", "30", true), ("29", "31", true)] {
        let file = scratch.write("lab.yaml", lab.replace("TOP", top).replace("LOW", low));
        let ran = simulate(&file, &[]).exits(is_too_far.into());
        let checked = labctl(&["check", &file]).exits(0).stderr;
        assert_eq!(checked.contains("costs 32 or more"), is_too_far, "{checked}{}", ran.stdout);
    }
}
