//! Bringing labs up and down, also when that goes wrong.

use rustix::process::Signal;

use crate::docker::{Bystander, Lab, SMALL, docker};
use crate::eventually;
use crate::support::*;

/// Docker numbers a container's devices anew at each start. A wrong pairing would put the router's
/// addresses on the wrong wires, and its neighbor would not be heard on all four.
pub fn a_router_has_the_same_interface_on_each_network_20_times() {
    let scratch = Scratch::new();
    let networks = "{a: [hub, peer], b: [hub, peer], c: [hub, peer], d: [hub, peer]}";
    let topology = format!(
        "routers: [hub, peer]\ndomains: {{lab: {{protocol: dvmrp, networks: {networks}}}}}"
    );
    let lab = Lab::up("order", &scratch.write("lab.yaml", topology));
    let heard = ["a", "b", "c", "d"].map(|network| format!("- expect-state: {{router: hub, table: neighbors, has: {{interface: {network}, state: two-way}}}}\n"));
    let steps = scratch.write("steps.yaml", format!("- restart: hub\n{}", heard.concat()));
    for _ in 0..20 {
        docker(&["restart", &lab.container("hub")]);
        lab.verb(&format!("run {steps}")).exits(0);
    }
}

/// The other network masquerades its subnet, as Docker's do by default.
pub fn two_copies_run_at_once_on_a_subnet_that_another_network_holds() {
    let (scratch, copies) = (Scratch::new(), ["copy-a", "copy-b"].map(Lab::named));
    let subnet = format!("10.213.{}.0/24", std::process::id() % 256);
    let id =
        docker(&["network", "create", "--subnet", &subnet, &format!("{}-bystander", copies[0].0)])
            .remove(0);
    let _bystander = Bystander(vec!["network".into(), "rm".into(), id]);
    let file = scratch.write(
        "lab.yaml",
        SMALL.replace("[r1, source]", &format!("{{attach: [r1, source], subnet: {subnet}}}")),
    );
    std::thread::scope(|scope| {
        for copy in &copies {
            scope.spawn(|| {
                labctl(&["test", &file, "--runtime", "docker", "--name", &copy.0]).exits(0)
            });
        }
    });
}

pub fn a_lab_of_60_networks_comes_up() {
    let scratch = Scratch::new();
    let networks: Vec<_> = (0..59).map(|n| format!("n{n}: [r{}]", n % 2)).collect();
    let topology = format!(
        "routers: [r0, r1]\ndomains: {{lab: {{protocol: dvmrp, networks: {{core: [r0, r1], {}}}}}}}",
        networks.join(", ")
    );
    let lab = Lab::up("sixty", &scratch.write("lab.yaml", topology));
    assert_eq!(
        (lab.objects(), lab.verb("show r0 dvmrp-routes --json").json()[0].as_array().map(Vec::len)),
        ((2, 60), Some(60))
    );
}

/// The first network, the first container, and the first container that runs.
const PHASES: [&[&str]; 3] = [&["network", "ls"], &["ps", "--all"], &["ps"]];

/// Sends `up` a signal in each phase, and gives `check` its exit status.
fn signal_in_each_phase(name: &str, signal: Signal, check: impl Fn(&Lab, Option<i32>)) {
    let (lab, scratch) = (Lab::named(name), Scratch::new());
    // On these timers `up` takes far longer than it takes to notice a phase.
    let file = scratch.write("lab.yaml", format!("timers: spec{SMALL}"));
    for phase in PHASES {
        let up = lab.start_up(&file);
        eventually("up reaches the phase", || lab.list(phase).pop());
        check(&lab, up.end_with(signal));
        assert_eq!(lab.objects(), (0, 0), "{phase:?}");
    }
}

pub fn down_leaves_nothing_after_a_kill_in_any_phase() {
    signal_in_each_phase("killed", Signal::KILL, |lab, _| {
        _ = labctl(&["down", &lab.0]).exits(0).prints("is down")
    });
}

pub fn an_interrupted_up_cleans_up() {
    signal_in_each_phase("interrupted", Signal::INT, |_, status| assert_eq!(status, Some(130)));
}

pub fn a_failed_up_removes_what_it_made_and_nothing_else() {
    let scratch = Scratch::new();
    let file = scratch.write("lab.yaml", SMALL);
    let other = Lab::up("neighbor", &file);
    let image =
        docker(&["inspect", "--format", "{{.Config.Image}}", &other.container("r1")]).remove(0);
    let lab = Lab::named("blocked");
    let id = docker(&[
        "create",
        "--network",
        "none",
        "--name",
        &lab.container("laptop"),
        &image,
        "/labctl",
    ])
    .remove(0);
    let _bystander = Bystander(vec!["rm".into(), id.clone()]);
    labctl(&["up", &file, "--name", &lab.0])
        .exits(3)
        .warns("cannot create the container of laptop");
    assert_eq!((lab.objects(), other.objects()), ((0, 0), (4, 3)));
    docker(&["inspect", &id]);
}

pub fn two_labs_with_the_same_addresses_never_hear_each_other() {
    never_hear_each_other("", SMALL, "225.1.1.1");
}

/// The lab's scenario leaves a stream to the group running.
pub fn never_hear_each_other(prefix: &str, lab: &str, group: &str) {
    let scratch = Scratch::new();
    let file = scratch.write("lab.yaml", lab);
    let [loud, quiet] = ["loud", "quiet"].map(|name| Lab::up(&format!("{prefix}{name}"), &file));
    quiet.verb(&format!("join laptop {group}")).exits(0);
    loud.verb(&format!("run {file}")).exits(0);
    let steps = "
    - wait: 2s
    - expect-count: {host: laptop, from: source, group: GROUP, received: 0}
    - expect-state: {router: r1, table: cache, lacks: {group: GROUP}, within: 0s}
    - expect-state: {router: r2, table: cache, lacks: {group: GROUP}, within: 0s}";
    let steps = format!("run {}", scratch.write("steps.yaml", steps.replace("GROUP", group)));
    quiet.verb(&steps).exits(0);
    loud.verb(&steps).exits(1);
}

pub fn up_replaces_a_lab_only_when_asked() {
    let scratch = Scratch::new();
    let lab = Lab::up("replaced", &scratch.write("lab.yaml", SMALL));
    let (before, file) = (lab.list(&["ps"]), scratch.write("lab.yaml", SMALL.replace("r2", "r3")));
    labctl(&["up", &file, "--name", &lab.0]).exits(2).warns("--replace");
    labctl(&["up", &scratch.write("bad.yaml", "routers: [r1"), "--name", &lab.0, "--replace"])
        .exits(2);
    assert_eq!(lab.list(&["ps"]), before);
    labctl(&["up", &file, "--name", &lab.0, "--replace"]).exits(0);
    lab.verb("show r3 neighbors").exits(0).prints("two-way");
    assert_eq!(lab.objects(), (4, 3));
}

pub fn an_interrupted_test_cleans_up_and_reports_it() {
    let (lab, scratch) = (Lab::named("stopped"), Scratch::new());
    let (file, junit) =
        (scratch.write("lab.yaml", SMALL.replace("3s", "5m")), scratch.path("junit.xml"));
    let arguments = ["test", &file, "--runtime", "docker", "--name", &lab.0, "--junit", &junit];
    let test = crate::Process::start(
        std::process::Command::new(LABCTL).args(arguments).stderr(std::process::Stdio::null()),
    );
    eventually("the stream runs", || lab.verb("show r2 cache").stdout.find("225.1.1.1"));
    assert_eq!((test.end_with(Signal::INT), lab.objects()), (Some(130), (0, 0)));
    assert!(std::fs::read_to_string(junit).expect("the report").contains("interrupted"));
}
