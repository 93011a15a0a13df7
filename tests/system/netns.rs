//! Labs in namespaces: their life cycle, and what they need of the machine.

use std::process::Stdio;

use rustix::process::Signal;
use serde_json::json;

use crate::Process;
use crate::docker::{SMALL, TINY};
use crate::support::*;
use crate::user::User;

pub fn passes(file: &str) {
    let user = User::new();
    let report = user.types(&format!("labctl test {} --json", user.copy(file))).exits(0).json();
    assert_eq!((&report[0]["runtime"], &report[0]["failed"]), (&json!("netns"), &json!(0)));
    assert!(report[0]["passed"].as_u64() > Some(0));
    eventually("nothing is left", || user.has_nothing().then_some(()));
}

pub fn every_kind_of_expectation_can_fail() {
    every_expectation_can_fail("netns");
}

pub fn a_host_joins_40_groups_behind_a_router_with_40_interfaces() {
    let scratch = Scratch::new();
    passes(&scratch.write("wide.yaml", wide_lab("dvmrp", 40)));
}

pub fn a_test_that_is_ended_by_any_signal_leaves_nothing() {
    let user = User::new();
    let lab = SMALL.replace("[source, laptop]\nd", "{source: , laptop: {command: sleep 600}}\nd");
    user.folder().write("lab.yaml", lab.replace("for: 3s", "for: 10m"));
    for (signal, status) in [(Signal::KILL, None), (Signal::TERM, Some(130))] {
        let mut command = user.command("labctl test lab.yaml --name one --allow-programs");
        let test = Process::start(command.stdout(Stdio::null()).stderr(Stdio::null()));
        eventually("the stream runs", || user.types("labctl show r2 cache").stdout.find("225."));
        user.types("labctl exec laptop pgrep sleep").exits(0);
        assert_eq!(test.end_with(signal), status);
        eventually("nothing is left", || user.has_nothing().then_some(()));
    }
}

pub fn labs_outlive_their_terminal_side_by_side_and_have_no_way_out() {
    let user = User::new();
    user.folder().write("lab.yaml", SMALL);
    user.types("setsid --wait bash -c 'labctl up --name one; kill -HUP 0'");
    user.types("labctl up --name two").exits(0).prints("converged");
    let labs = user.types("labctl ls --json --runtime auto").exits(0).json().remove(0);
    assert_eq!((&labs[0]["name"], &labs[1]["runtime"]), (&json!("one"), &json!("netns")));

    user.types("labctl run lab.yaml --lab one").exits(0).prints("1 passed");
    user.types("labctl show r1 cache --json --lab one").exits(0).prints("225.1.1.1");
    assert_eq!(user.types("labctl show r1 cache --json --lab two").exits(0).json(), [json!([])]);
    let routes = user.types("labctl exec --lab two source ip -4 route show table all");
    let routes = routes.exits(0).prints("default via 10.1.0.1 dev lab0").stdout;
    assert!(routes.lines().all(|it| it.contains("dev lab0") || it.contains("dev lo")), "{routes}");

    user.types("labctl down one").exits(0);
    user.types("labctl status").exits(0).prints("converged");
    user.types("labctl down").exits(0);
    eventually("nothing is left", || user.has_nothing().then_some(()));
}

pub fn a_name_is_taken_once_and_replaced_only_when_asked() {
    let user = User::new();
    user.folder().write("lab.yaml", TINY);
    let mut statuses = at_once([(); 3], |()| user.types("labctl up")).map(|it| it.status);
    statuses.sort();
    assert_eq!(statuses, [Some(0), Some(2), Some(2)]);
    user.types("labctl up --runtime sim").exits(2).warns("already up");
    for runtime in ["netns", "sim", "netns"] {
        user.types(&format!("labctl up --replace --runtime {runtime}")).exits(0);
        let labs = user.types("labctl ls --json --runtime auto").exits(0).json().remove(0);
        assert_eq!((&labs[0]["runtime"], labs.get(1)), (&json!(runtime), None));
    }
    run(user.command("labctl up --replace").env("TUN_MODE", "600")).exits(3);
    user.types("labctl status").exits(0).prints("converged");
}

pub fn what_the_machine_lacks_is_named_with_its_cure() {
    let user = User::new();
    user.folder().write("lab.yaml", TINY);
    user.types("labctl doctor")
        .exits(0)
        .prints("a stream crossed a router")
        .prints("ok    ipv6")
        .prints("nodes fit");
    let without_tun = |line| run(user.command(line).env("TUN_MODE", "600")).exits(3);
    without_tun("labctl up").warns("chmod 666 /dev/net/tun");
    without_tun("labctl doctor").prints("cure: run `sudo chmod 666 /dev/net/tun`");
    // The limit is that of the user namespace which this line makes.
    let without_namespaces = |line| {
        let limit = "echo 0 >/proc/sys/user/max_user_namespaces";
        user.types(&format!("unshare --map-root-user sh -c '{limit}; {line}'")).exits(3)
    };
    without_namespaces("labctl test lab.yaml").warns("sysctl user.max_user_namespaces=");
    without_namespaces("labctl doctor").prints("sysctl user.max_user_namespaces=");
}
