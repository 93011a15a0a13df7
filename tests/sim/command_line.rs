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

const CONTAINERLAB: &str = "name: two\ntopology:\n  nodes:\n    r1: {kind: linux}\n";

#[test]
fn a_file_of_another_format_is_named_with_what_to_do() {
    let scratch = Scratch::new();
    for (text, name) in [
        (CONTAINERLAB.as_bytes(), "a containerlab topology"),
        (b"topology:\n  nodes:\n{{- range $i := seq 1 3 }}\n    r{{$i}}:\n", "a containerlab"),
        (b"defaults.device: frr\nnodes: [r1, r2]\n", "a netlab topology"),
        (b"nodes: [r1, r2]\nlinks: [r1-r2]\n", "a netlab topology"),
        (b"# two\r\nr1[0]=\"A\"\r\nr1[image]=\"kathara/frr\"\r\n", "a Kathará"),
        (b"LAB_DESCRIPTION=\"OSPF: areas\"\n", "a Kathará"),
        (b"version: '3'\nservices:\n  a: {image: x, ports: !reset []}\n", "a Docker Compose file"),
        (b"<?xml version='1.0'?>\n<graphml><graph/></graphml>", "a GraphML graph"),
        (b"Creator \"x\"\ngraph\n[\n  node [ id 0 ]\n]\n", "a GML graph"),
        (b"graph lab {\n  node [shape=box]\n  a -- b\n}\n", "a Graphviz DOT graph"),
        (br#"{"project_id": "1", "topology": {}}"#, "a GNS3 project"),
        (b"lab: {title: x}\nnodes: []\nlinks: []\n", "a Cisco Modeling Labs"),
        (b"domains: {d: {protocol: dvmrp}}\ninterfaces: []\n", "the configuration of one router"),
        (b"hostname r1\nrouter ospf\n", "the configuration of another router"),
        (b"\xd4\xc3\xb2\xa1\x02\0\x04\0", "a packet capture"),
        (b"\n\r\r\n\x1c\0\0\0\x4d\x3c\x2b\x1a", "a packet capture"),
        (b"\x1f\x8b\x08\0", "a file that is compressed"),
    ] {
        let ran = labctl(&["check", &scratch.write("given", text)]).exits(2);
        let ran = ran.warns(&format!("given is {name}")).warns("help: ");
        assert_eq!(ran.stderr.lines().count(), 2, "{}", ran.stderr);
    }
}

#[test]
fn every_verb_that_reads_a_lab_names_another_format() {
    let scratch = Scratch::new();
    let (file, folder) = (scratch.write("two.clab", CONTAINERLAB), scratch.path(""));
    scratch.write("lab.conf", "r1[0]=A\n");
    for verb in ["check", "test", "up", "graph", "compare", "explore"] {
        without_docker(&scratch, &[verb, &file]).exits(2).warns("a containerlab topology");
    }
    for verb in ["check", "test", "up", "graph", "compare", "explore"] {
        without_docker(&scratch, &[verb, &folder]).exits(2).warns("is a Kathará");
    }
}

#[test]
fn a_lab_is_never_taken_for_another_format() {
    let scratch = Scratch::new();
    let alike = "\n\r\r\ndescription: |\n  r1[0]=A\n  graph [ node ]";
    let lab = LAB.replace("description: Caf\u{e9}", alike);
    labctl(&["check", &scratch.write("lab.conf", &lab)]).exits(0);
    for key in ["topology", "services", "interfaces"] {
        let file = scratch.write("lab.clab.yml", format!("{lab}{key}: {{}}\n"));
        labctl(&["check", &file]).exits(2).warns(&format!("has no key \"{key}\""));
    }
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
