//! Labs of IPv6 and of both families, through labctl's steps and verbs.

use crate::labs::simulate;
use crate::support::*;

/// `old` runs DVMRP, and lies between `top` and `far`.
const BOTH: &str = "
ip: [4, 6]
routers: [a, b, c]
hosts: {source: , beside: , near: , elder: {mld: 1}, old-host: , far-host: }
domains:
  top:
    protocol: pim-sm
    rp: a
    networks:
      studio: [a, source, beside]
      core: {attach: [a, b], mtu: 1280}
      lan: [b, near]
      old-lan: [b, elder]
  old: {protocol: dvmrp, parent: top, dwr: true, networks: {middle: [b, c, old-host]}}
  far: {protocol: mld, parent: old, networks: {far-lan: [c, far-host]}}
scenarios:
  only:
";

/// Writes the lab with these steps.
fn lab(scratch: &Scratch, steps: &[&str]) -> String {
    let steps: String = steps.iter().map(|step| format!("    - {step}\n")).collect();
    scratch.write("lab.yaml", format!("{BOTH}{steps}"))
}

#[track_caller]
fn holds(steps: &[&str]) {
    simulate(&lab(&Scratch::new(), steps), &[]).exits(0).prints("1 passed");
}

#[test]
fn a_domain_with_no_ipv6_routes_its_unicast_and_check_and_why_say_so() {
    let scratch = Scratch::new();
    let file = lab(
        &scratch,
        &[
            "expect-ping: {from: source, to: [old-host, far-host], ip: 6}",
            "join: {host: [near, old-host, far-host], group: 225.1.1.1}",
            "join: {host: [near, old-host, far-host], group: ff05::1:1}",
            "send: {host: source, group: 225.1.1.1}",
            "send: {host: source, group: ff05::1:1}",
            "expect-flow: {from: source, group: 225.1.1.1, reaches: [near, old-host, far-host]}",
            "expect-flow: {from: source, group: ff05::1:1, reaches: [near], avoids: [middle]}",
            "expect-flow: {from: source, group: ff05::1:1, reaches: [near, far-host], within: 2s}",
        ],
    );
    let ran = labctl(&["check", &file]).exits(0);
    assert_eq!(ran.stderr.matches("warning:").count(), 1, "{}", ran.stderr);
    ran.warns("will not reach far-host: the domain old runs dvmrp").warns("lab.yaml:25");
    simulate(&file, &[]).exits(1).prints("lab.yaml:25").prints(
        "They stop at b, on middle: no IPv6 multicast; the domain old runs dvmrp, which has no IPv6",
    );
}

#[test]
fn a_group_of_link_scope_stays_on_the_link() {
    let scratch = Scratch::new();
    let file = lab(
        &scratch,
        &[
            "join: {host: [beside, near], group: ff12::9}",
            "send: {host: source, group: ff12::9}",
            "expect-flow: {from: source, group: ff12::9, reaches: [beside], over: [studio]}",
            "expect-flow: {from: source, group: ff12::9, reaches: [beside, near], within: 2s}",
        ],
    );
    labctl(&["check", &file]).exits(0).warns("will not reach near: the scope field of ff12::9");
    simulate(&file, &[]).exits(1).prints("lab.yaml:21").prints("They stop at a, on studio");
}

#[test]
fn a_group_of_interface_scope_stays_in_its_sender() {
    let scratch = Scratch::new();
    let file = lab(
        &scratch,
        &[
            "join: {host: [source, beside], group: ff11::9}",
            "send: {host: source, group: ff11::9, count: 3}",
            "expect-count: {host: source, from: source, group: ff11::9, received: 3}",
            "send: {host: source, group: ff11::9}",
            "expect-flow: {from: source, group: ff11::9, reaches: [beside], within: 2s}",
        ],
    );
    labctl(&["check", &file]).exits(0).warns("will not reach beside").warns("inside the sender");
    simulate(&file, &[]).exits(1).prints("seen on no network").prints("inside the sender");
}

#[test]
fn only_the_first_datagram_is_lost_to_packet_too_big() {
    holds(&[
        "join: {host: near, group: ff05::1:1}",
        "wait: 1s",
        "send: {host: source, group: ff05::1:1, size: 1232, count: 5}",
        "expect-count: {host: near, from: source, group: ff05::1:1, received: 5}",
        "send: {host: source, group: ff05::1:1, size: 1233, count: 5}",
        "expect-count: {host: near, from: source, group: ff05::1:1, received: 9}",
        "send: {host: source, group: ff05::1:1, size: 65507, count: 2}",
        "expect-count: {host: near, from: source, group: ff05::1:1, received: 11}",
    ]);
}

#[test]
fn a_host_of_mld_version_1_names_no_source_in_ipv6_alone() {
    let scratch = Scratch::new();
    let file = lab(
        &scratch,
        &[
            "join: {host: [near, elder], group: 232.1.1.1, from: source}",
            "join: {host: [near, elder], group: ff3e::8000:1, from: source}",
            "send: {host: source, group: 232.1.1.1}",
            "send: {host: source, group: ff3e::8000:1}",
            "expect-flow: {from: source, group: 232.1.1.1, reaches: [near, elder]}",
            "expect-flow: {from: source, group: ff3e::8000:1, reaches: [near, elder], within: 2s}",
        ],
    );
    labctl(&["check", &file]).exits(0).warns("may not reach elder").warns("MLDv2");
    let ran = simulate(&file, &[]).exits(1).prints("lab.yaml:23");
    assert!(!ran.stdout.contains("near received"), "{}", ran.stdout);
    ran.prints("elder cannot name one without MLD version 2");
}

#[test]
fn patterns_know_names_families_and_spellings() {
    holds(&[
        "expect-state: {router: a, table: neighbors, has: {ip: 6, protocol: pim-sm, neighbor: b}}",
        "expect-state: {router: a, table: neighbors, has: {ip: 4, protocol: pim-sm, neighbor: b}}",
        "expect-state: {router: a, table: neighbors, has: {neighbor: FE80:0:0:0:01:1:0:2}}",
        "expect-state: {router: a, table: neighbors, has: {ip: 6, neighbor: core}}",
        "expect-state: {router: a, table: neighbors, lacks: {neighbor: c}}",
        "expect-state: {router: b, table: neighbors, has: {ip: 4, protocol: dvmrp}}",
        "expect-state: {router: b, table: neighbors, lacks: {ip: 6, protocol: dvmrp}}",
        "expect-state: {router: a, table: routes, has: {ip: 6, prefix: lan, neighbor: b}}",
        "expect-state: {router: a, table: routes, has: {prefix: 2001:0DB8:1:2:0::/64}}",
        "join: {host: near, group: FF05:0::0001:1}",
        "send: {host: source, group: 'ff05::1:1'}",
        "expect-event: {router: b, kind: sent, ip: 6, group: ff05:0:0:0:0:0:1:1}",
        "expect-cache: {router: b, from: source, group: ff05::1:1, iif: core, oifs: [lan]}",
    ]);
    let step = "expect-state: {router: a, table: cache, has: {group: FF05:00::9}, within: 1s}";
    simulate(&lab(&Scratch::new(), &[step]), &[]).exits(1).prints("no row with {group: ff05::9}");
}

#[test]
fn the_verbs_choose_a_family() {
    let student = Student::new();
    lab(&student.0, &["wait: 1s"]);
    student.types("labctl up lab.yaml --runtime sim").exits(0);
    for (arguments, address) in [
        ("source near", "10.1.2.2"),
        ("-4 source near", "10.1.2.2"),
        ("-6 source near", "2001:db8:1:2::2"),
        ("-6 a b", "2001:db8:1:1::2"),
        ("source 2001:DB8:1:2:0::2", "2001:db8:1:2::2"),
    ] {
        let answer = format!("1: {address} answered");
        student.types(&format!("labctl ping -c 1 {arguments}")).exits(0).prints(&answer);
    }
    student.types("labctl ping -6 source 10.1.2.2").exits(2).warns("is not an IPv6 address");
    student.types("labctl join near ff05::1 --from 10.1.0.2").exits(2).warns("mixes families");
    let table = student.types("labctl show a neighbors").exits(0).stdout;
    let families: Vec<_> = table.lines().filter_map(|it| it.split(' ').next()).collect();
    assert_eq!(families, ["IP", "4", "4", "6", "6"], "{table}");
    student.types("labctl status").exits(0).prints("10.1.2.2,2001:db8:1:2::2");
    student.types("labctl down").exits(0);
}

#[test]
fn compare_measures_one_family() {
    let file = repo("topologies/ipv6.yaml");
    let report = labctl(&["compare", &file, "--protocols", "pim-sm,cbt", "--json"]).exits(0).json();
    let [sparse, cbt] = [0, 1].map(|index| &report[0]["protocols"][index]);
    assert!(sparse["delivered"] == 1.0 && sparse["control_bytes"].as_u64() > Some(0), "{sparse}");
    assert_eq!(cbt["error"], "it has no IPv6");
    labctl(&["compare", &file, "--ip", "4"]).exits(2).warns("this lab has only IPv6");
}
