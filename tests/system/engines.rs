//! Docker 28 and Podman, and what can only be tried on an Engine of the test's own.

use std::process::Command;

use crate::docker::TINY;
use crate::private_engine::PrivateEngine;
use crate::support::*;

/// Where this is set, the tests are only those that [`is_for_every_engine`].
pub const AGAIN: &str = "LABCTL_TESTS_AGAIN";

const CONTAINERD_STORE: &str = "docker --feature containerd-snapshotter";

pub fn is_for_every_engine(test: &str) -> bool {
    let starts = ["life_cycle::", "races::", "images::", "labs::tour_passes", "verbs::doctor"];
    let in_ipv6 = ["ipv6::a_lab_on_docker", "ipv6::routers_and_hosts", "ipv6::two_labs"];
    starts.iter().chain(&in_ipv6).any(|start| test.starts_with(start))
        && !test.contains("60_networks")
}

fn start(words: &str) -> PrivateEngine {
    let user = Student::new();
    user.0.write("lab.yaml", TINY);
    PrivateEngine::start(user, words)
}

fn run_the_tests_on(engine: &PrivateEngine) {
    let mut tests = Command::new(std::env::current_exe().expect("this program"));
    tests.env(AGAIN, "1").env("CI", "true").env("DOCKER_HOST", engine.host());
    tests.env_remove("DOCKER_TLS_VERIFY").env_remove("DOCKER_TLS");
    run(tests.args(["--test-threads", "4"])).exits(0).prints("tour_passes_on_docker");
    assert_eq!(engine.outside("docker ps --all --quiet").exits(0).stdout, "");
}

pub fn the_life_cycle_images_and_the_tour_pass_on_docker_28() {
    run_the_tests_on(&start(CONTAINERD_STORE));
}

pub fn the_life_cycle_images_and_the_tour_pass_on_podman() {
    run_the_tests_on(&start("podman"));
}

fn first_runs_pass_and_old_images_go(engine: &PrivateEngine) {
    let images = || engine.outside("docker images --quiet").exits(0).stdout.lines().count();
    for ran in
        at_once(["labctl"; 4], |it| engine.outside(&format!("{it} test lab.yaml --runtime docker")))
    {
        ran.exits(0);
    }
    engine.outside("labctl down").exits(0);
    assert_eq!(images(), 1);

    // A byte more makes another build. Each removes the others' images while those start.
    engine.outside("for n in 1 2 3; do cp $(which labctl) $n; echo $n >>$n; done").exits(0);
    engine.outside("./1 up --runtime docker").exits(0);
    let twice = |it| format!("for n in 1 2; do {it} test lab.yaml --runtime docker || exit; done");
    for ran in at_once(["labctl", "./2", "./3"], |it| engine.outside(&twice(it))) {
        ran.exits(0);
    }
    engine.outside("labctl test lab.yaml && labctl ping laptop r1 --count 1").exits(0);
    assert_eq!(images(), 2, "this build's, and that of the lab that is up");
    engine.outside("tar -c lab.yaml | docker import - labctl-node:mine && labctl down").exits(0);
    assert_eq!(images(), 2, "this build's, and the user's");
    engine.outside("docker image inspect labctl-node:mine").exits(0);
}

pub fn first_runs_pass_and_old_images_go_on_the_containerd_store() {
    first_runs_pass_and_old_images_go(&start(CONTAINERD_STORE));
}

pub fn podman_is_found_where_no_docker_is_and_its_old_images_go() {
    let engine = start("podman");
    let found = "runtime: docker (Podman 5";
    engine.inside("labctl test lab.yaml").exits(0).warns(found).warns("/run/podman/podman.sock");
    let own = "mkdir podman; mv /run/podman/podman.sock podman; DOCKER_HOST= labctl test lab.yaml";
    engine.inside(own).exits(0).warns(found).warns(&engine.user.0.path("podman/podman.sock"));
    for named in ["DOCKER_HOST=unix:///var/run/docker.sock", "DOCKER_CONTEXT=default"] {
        engine.inside(&format!("{named} labctl ls --runtime docker")).exits(3).warns("no socket");
    }
    engine.outside("labctl up").exits(0);
    let closed =
        "cat /proc/sys/net/ipv4/conf/podman1/forwarding; nft list ruleset | grep -c 198.1[89]";
    assert_eq!(engine.inside(closed).stdout, "0\n0\n", "nothing is routed or masqueraded");
    engine.outside("labctl down && docker image rm $(docker images --quiet)").exits(0);
    first_runs_pass_and_old_images_go(&engine);
}

pub fn it_is_the_engines_machine_that_is_asked() {
    let engine = start("docker");
    let without_ipv6 = "unshare --mount sh -c 'mount -t tmpfs tmpfs /proc/sys/net && labctl up'";
    engine.outside(without_ipv6).exits(0);
    let sysctls = "docker inspect --format '{{.HostConfig.Sysctls}}' labctl.lab.r1";
    engine.outside(sysctls).exits(0).prints("net.ipv6.conf.all.disable_ipv6:1");

    let filter = "echo 1 >/proc/sys/net/bridge/bridge-nf-filter-vlan-tagged";
    engine.inside(&format!("{filter} && mount -t tmpfs tmpfs /dev/net")).exits(0);
    engine.outside("labctl doctor").exits(3).prints("FAIL  tun").prints("FAIL  bridges");
    engine.outside("labctl up --replace").exits(3).warns("modprobe tun");
    engine.inside("umount /dev/net").exits(0);
    engine.outside("labctl ping laptop r1 --count 1").exits(0);
}
