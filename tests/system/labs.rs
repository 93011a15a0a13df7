//! Whole labs on Docker.

use std::fs::File;

use crate::docker::{Lab, SMALL, docker};
use crate::support::*;
use crate::{Process, eventually};

pub fn passes_on_docker(file: &str) {
    let lab = Lab::named(file.rsplit(['/', '.']).nth(1).expect("a file name"));
    labctl(&["test", file, "--runtime", "docker", "--name", &lab.0]).exits(0).prints("PASS");
    assert_eq!(lab.objects(), (0, 0));
}

pub fn every_kind_of_expectation_can_fail() {
    every_expectation_can_fail("docker");
}

pub fn a_host_joins_40_groups_behind_a_router_with_40_interfaces() {
    let scratch = Scratch::new();
    passes_on_docker(&scratch.write("wide.yaml", wide_lab("dvmrp", 40)));
}

/// iperf sets Don't Fragment, leaves checksums to the device, and knows nothing of labctl.
pub fn iperf_sends_and_receives_through_the_first_lab() {
    let (lab, scratch) = (Lab::up("iperf", &repo("topologies/first.yaml")), Scratch::new());
    let servers = [("laptop", "c2"), ("kiosk", "b3")].map(|(host, router)| {
        let report = File::create(scratch.path(host)).expect("a writable folder");
        let server = Process::start(
            lab.inside(host, "iperf --server --udp --bind 225.7.7.7 --time 120 --reportstyle C")
                .stdout(report),
        );
        eventually("the router hears iperf's join", || {
            lab.verb(&format!("show {router} groups")).stdout.find("225.7.7.7")
        });
        (host, server)
    });
    run(&mut lab
        .inside("source", "iperf --client 225.7.7.7 --udp --ttl 16 --bandwidth 1M --num 294000"))
    .exits(0);
    for (host, _server) in servers {
        let report = eventually("iperf reports", || {
            std::fs::read_to_string(scratch.path(host)).ok().filter(|text| text.ends_with('\n'))
        });
        let fields: Vec<_> = report.lines().next().expect("a line").split(',').collect();
        let (addresses, bytes, lost) =
            (&fields[1..5], fields[7].parse::<u32>().expect("a number"), fields[10]);
        assert!(
            addresses.contains(&"10.1.0.2") && bytes >= 294_000 && lost == "0",
            "{host}: {report}"
        );
    }
}

/// The machine's own settings are read, never changed: on one with a FORWARD policy of DROP, as
/// Docker sets it, this also shows that a lab works under that.
pub fn a_lab_is_closed_and_leaves_the_machine_as_it_was() {
    let settings = || {
        [
            "ipv4/ip_forward",
            "ipv4/conf/all/rp_filter",
            "ipv4/conf/default/rp_filter",
            "ipv4/igmp_max_memberships",
        ]
        .map(|name| std::fs::read_to_string(format!("/proc/sys/net/{name}")).expect("a sysctl"))
    };
    let (before, scratch) = (settings(), Scratch::new());
    let file = scratch.write("lab.yaml", SMALL);
    let lab = Lab::up("closed", &file);
    lab.verb(&format!("run {file}")).exits(0);
    for node in ["r1", "source"] {
        let routes = run(&mut lab.inside(node, "ip -4 route show table all")).exits(0).stdout;
        assert!(
            routes.lines().all(|route| route.contains("dev lab0") || route.contains("dev lo")),
            "{routes}"
        );
        run(&mut lab.inside(
            node,
            "cat /proc/sys/net/ipv4/conf/all/rp_filter /proc/sys/net/ipv4/conf/lab0/rp_filter",
        ))
        .prints("0\n0\n");
        let format = "{{.HostConfig.Privileged}} {{.HostConfig.CapAdd}} {{len .HostConfig.Binds}} {{len .HostConfig.PortBindings}}";
        assert_eq!(
            docker(&["inspect", "--format", format, &lab.container(node)])
                .join(" ")
                .replace("CAP_", ""),
            "false [NET_ADMIN] 0 0"
        );
    }
    assert_eq!(settings(), before);
}
