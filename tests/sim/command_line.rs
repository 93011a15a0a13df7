use std::process::Command;

use crate::support::*;

const LAB: &str = "\
description: Caf\u{e9}
routers: [r1]
hosts: [a, b]
domains:
  lab: {protocol: dvmrp, networks: {left: [r1, a], right: [r1, b]}}
scenarios:
  ../up:
    - join: {host: [a, b], group: 225.1.1.1}
    - send: {host: a, group: 225.1.1.1, count: 3}
    - expect-count: {host: [a, b], from: a, group: 225.1.1.1, received: 3}
";

/// With no Engine to be found, whatever the machine has.
fn without_docker(scratch: &Scratch, arguments: &[&str]) -> Ran {
    run(Command::new(LABCTL)
        .args(arguments)
        .env("DOCKER_HOST", format!("unix://{}", scratch.path("none.sock"))))
}

#[test]
fn auto_falls_back_to_the_simulator_and_says_so() {
    let scratch = Scratch::new();
    let file = scratch.write("lab.yaml", LAB);
    let ran = without_docker(&scratch, &["test", &file])
        .exits(0)
        .warns("runtime: sim (no Docker Engine answers");
    assert_eq!(
        (ran.stderr.lines().count(), ran.stdout.as_str()),
        (1, "PASS  ../up  0.5s\n1 passed, 0 failed\n")
    );
    for verb in [&["test", &file][..], &["up", &file], &["ls"]] {
        without_docker(&scratch, &[verb, &["--runtime", "docker"]].concat())
            .exits(3)
            .warns("no Docker Engine answers");
    }
}

#[test]
fn a_bad_file_is_exit_2_before_docker_is_even_asked() {
    let scratch = Scratch::new();
    let (good, bad) = (
        scratch.write("good.yaml", LAB),
        scratch.write("bad.yaml", LAB.replace("[r1, b]", "[r1, bb]")),
    );
    for verb in [&["check", &bad][..], &["up", &bad], &["test", &good, &bad, "--runtime", "docker"]]
    {
        assert_eq!(
            without_docker(&scratch, verb)
                .exits(2)
                .warns("bad.yaml:5:")
                .warns("no node is named \"bb\"")
                .stdout,
            ""
        );
    }
    labctl(&["check", &scratch.path("missing.yaml")]).exits(2).warns("missing.yaml");
    labctl(&["test", &good, "--scenario", "down"]).exits(2).warns("there are: ../up");
}

#[test]
fn files_are_read_however_they_were_saved() {
    let scratch = Scratch::new();
    let check = |bytes: Vec<u8>| {
        labctl(&["check", &scratch.write("lab.yaml", bytes), "--json"]).exits(0).json()
    };
    let plain = check(LAB.into());
    assert_eq!(plain[0]["interfaces"][3]["address"], "10.1.1.2/24");
    let windows = format!("\u{feff}---\n{LAB}").replace('\n', "\r\n");
    assert_eq!(check(windows.clone().into()), plain);
    assert_eq!(check(windows.encode_utf16().flat_map(u16::to_le_bytes).collect()), plain);
    assert_eq!(check(LAB.chars().map(|latin| latin as u8).collect()), plain);
}

#[test]
fn json_is_alone_on_standard_output_and_captures_stay_in_their_folder() {
    let scratch = Scratch::new();
    let ran = labctl(&[
        "test",
        &scratch.write("My lab.v2.yaml", LAB),
        "--runtime",
        "sim",
        "--json",
        "--seed",
        "9",
        "--pcap",
        &scratch.path("out"),
    ]);
    let scenario = serde_json::json!({"lab": "My-lab-v2", "name": "../up", "passed": true, "seconds": 0.5, "convergence": 1.4, "failure": null});
    assert_eq!(
        ran.exits(0).json(),
        [
            serde_json::json!({"runtime": "sim", "seed": 9, "passed": 1, "failed": 0, "scenarios": [scenario]})
        ]
    );
    assert_eq!(files_in(scratch.path("out/%2E.%2Fup")).len(), 2);
}

#[test]
fn scenarios_can_be_kept_apart_from_the_topology() {
    let scratch = Scratch::new();
    let marks = scratch.write("marks.yaml", "graded:\n  - wait: 1s\n  - expect-state: {router: r1, table: interfaces, lacks: {address: left}, within: 0s}\n");
    let ran = labctl(&[
        "test",
        &scratch.write("lab.yaml", LAB),
        "--runtime",
        "sim",
        "--scenarios",
        &marks,
    ]);
    ran.exits(1).prints("marks.yaml:3").prints("address=10.1.0.1/24").prints("0 passed, 1 failed");
}

#[test]
fn the_router_refuses_a_bad_configuration_with_exit_2() {
    let scratch = Scratch::new();
    let good = "domains: {d: {protocol: dvmrp}}\ninterfaces:\n  - {name: lan, address: 10.0.0.1/24, domain: d}\n";
    let check = |from: &str, to: &str| {
        run(Command::new(ROUTER).args([
            "--check",
            "--config",
            &scratch.write("r.yaml", good.replace(from, to)),
        ]))
    };
    check("d}", "d}").exits(0);
    check("domain: d}", "domain: d, cots: 3}")
        .exits(2)
        .warns("unknown field `cots`")
        .warns("line 3");
    check("domain: d}", "domain: e}").exits(2).warns("interface lan: no domain is named \"e\"");
    check("0.1/24", "0.0/24").exits(2).warns("not a host's address");
    check("name: lan", "name: a-very-long-network-name").exits(2).warns("cannot name a device");
    check("domains:", "version: 2\ndomains:").exits(2).warns("version 2 is not known");
    check("dvmrp}", "dvmrp, parent: d}").exits(2).warns("cycle");
}
