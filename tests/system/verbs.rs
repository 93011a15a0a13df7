//! The commands on a lab that stays up.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::docker::{Lab, SMALL, docker};
use crate::support::*;
use crate::{Process, eventually};

const FLOWS: &str = "- expect-flow: {from: source, group: 225.1.1.1, reaches: [laptop]}";

fn column(lab: &Lab, verb: &str, name: &str) -> Value {
    let rows = lab.verb(&format!("{verb} --json")).exits(0).json().remove(0);
    rows.as_array().expect("rows").iter().map(|row| row[name].clone()).collect()
}

pub fn a_lab_is_driven_by_hand() {
    drive_by_hand("docker");
}

pub fn a_lab_in_namespaces_is_driven_by_hand() {
    drive_by_hand("netns");
}

fn drive_by_hand(runtime: &str) {
    let scratch = Scratch::new();
    let lab = Lab::up_on(runtime, &format!("by-hand-{runtime}"), &scratch.write("lab.yaml", SMALL));
    let expect = |steps: &str| lab.verb(&format!("run {}", scratch.write("steps.yaml", steps)));
    labctl(&["ls"]).exits(0).prints(&lab.0);
    assert_eq!(
        column(&lab, "status", "state"),
        json!(["converged", "converged", "running", "running"])
    );

    lab.verb("ping source laptop").exits(0).prints("3 sent, 3 answered");
    lab.verb("ping r1 10.9.9.9 --count 1")
        .exits(1)
        .prints("r1 dropped the request: there is no route.");
    lab.verb("impair core --delay 100ms").exits(0);
    let ping = lab.verb("ping laptop source --count 1 --json").exits(0).json().remove(0);
    assert!(ping["milliseconds"][0].as_f64() >= Some(200.0), "{ping}");
    lab.verb("impair core").exits(0);

    lab.verb("join laptop,r2 225.1.1.1").exits(0);
    lab.verb("send source 225.1.1.1 --count 5 --size 100 --ttl 9").exits(0);
    assert_eq!(column(&lab, "show r2 cache", "packets"), json!([5]));
    lab.verb("leave r2 225.1.1.1").exits(0);
    lab.verb("send source 225.1.1.1 --rate 100").exits(0);
    expect(FLOWS).exits(0).prints("1 passed");
    lab.verb("show r1 cache").exits(0).prints("OIFS").prints("core");

    lab.verb("why laptop 225.1.1.1 --from source")
        .exits(0)
        .prints("out   lan: a member")
        .prints("they arrive");

    lab.verb("cut core --node r2 --silent").exits(0);
    lab.verb("why laptop 225.1.1.1 --from source")
        .prints("link down; r2 is cut off from core")
        .prints("received 0 of");
    assert_eq!(column(&lab, "status", "cut"), json!([[], ["core"], [], []]));
    assert_eq!(column(&lab, "show r2 interfaces", "state"), json!(["up", "up"]));
    expect(&FLOWS.replace("]}", "], within: 3s}")).exits(1).prints("laptop received 0 of");
    lab.verb("cut core").exits(0);
    assert_eq!(column(&lab, "show r2 interfaces", "state"), json!(["down", "up"]));
    lab.verb("restore core").exits(0);

    lab.verb("crash r2").exits(0);
    assert_eq!(column(&lab, "status", "state")[1], "crashed");
    lab.verb("show r2 cache").exits(2).warns("labctl restart r2");
    lab.verb("restart r2").exits(0);
    expect(FLOWS).exits(0);
    lab.verb("stop source 225.1.1.1").exits(0);
    expect(&FLOWS.replace("]}", "], within: 500ms}")).exits(1).prints("sent 0 datagrams");

    let events = lab.verb("events r2 --kind interface-down --json").exits(0).json();
    assert_eq!(
        (events.len(), &events[0]["router"], &events[0]["interface"]),
        (1, &json!("r2"), &json!("core"))
    );
    lab.verb("events")
        .exits(0)
        .prints("r1  neighbor-up  domain=lab protocol=dvmrp interface=core neighbor=10.1.1.2");
    lab.verb("logs r2").exits(0).prints("crashed");
    lab.verb("join lapotp 225.1.1.1").exits(2).warns("did you mean \"laptop\"?");
    lab.verb("leave laptop 225.1.1.1 --from source").exits(2).warns("cannot leave just one");
    lab.verb("show source cache").exits(2).warns("is a host");
}

pub fn a_lab_outlives_its_file_an_interrupt_and_a_second_up() {
    let scratch = Scratch::new();
    let file = scratch.write("lab.yaml", SMALL);
    let lab = Lab::up("lasting", &file);
    labctl(&["up", &file, "--name", &lab.0]).exits(2).warns("already up");
    std::fs::remove_file(&file).expect("the file");

    let steps = scratch.write("steps.yaml", "[join: {host: laptop, group: 225.1.1.1}, send: {host: source, group: 225.1.1.1}, wait: 2m]");
    // A background job inherits an ignored SIGINT, and the tests may be one.
    let interruptible = ["--default-signal=INT", LABCTL, "run", &steps, "--lab", &lab.0];
    let waiting = Process::start(Command::new("env").args(interruptible));
    eventually("the stream runs", || lab.verb("show r2 cache").stdout.find("225.1.1.1"));
    assert_eq!(waiting.end_with(Signal::INT), None);
    lab.verb(&format!("run {}", scratch.write("steps.yaml", FLOWS))).exits(0);
    eventually("no pipe is left behind", || {
        (!docker(&["top", &lab.container("r1")]).contains(&"pipe".into())).then_some(())
    });

    labctl(&["down", &lab.0]).exits(0);
    assert_eq!(lab.objects(), (0, 0));
    labctl(&["down", &lab.0]).exits(0).warns("no lab");
}

pub fn a_stream_that_ends_early_and_a_node_that_dies_are_reported() {
    let scratch = Scratch::new();
    let lab = Lab::up("failing", &scratch.write("lab.yaml", SMALL));
    lab.verb("join laptop 225.1.1.1").exits(0);
    let steps = scratch.write(
        "steps.yaml",
        format!(
            "- send: {{host: source, group: 225.1.1.1, rate: 100}}\n{}",
            FLOWS.replace("]}", "], for: 2m}")
        ),
    );
    let mut watching = Process::start(lab.command(&format!("run {steps}")).stdout(Stdio::piped()));
    eventually("200 datagrams have passed", || {
        column(&lab, "show r2 cache", "packets")[0].as_u64().filter(|count| *count > 200)
    });
    lab.verb("stop source 225.1.1.1").exits(0);
    let verdict = BufReader::new(watching.0.stdout.take().expect("a pipe")).lines().nth(1);
    assert_eq!(
        verdict.expect("two lines").expect("text"),
        "  The stream ended before 2m had passed."
    );

    docker(&["kill", &lab.container("r1")]);
    assert_eq!(column(&lab, "status", "state")[0], "exited");
    lab.verb(&format!("run {steps}"))
        .exits(3)
        .warns("the node r1 does not answer")
        .warns("its log ends");
}

pub fn doctor_finds_nothing_wrong() {
    labctl(&["doctor"])
        .exits(0)
        .prints("ok    trial    a stream crossed a router")
        .prints("ok    ipv6     a stream crossed a router");
}

pub fn capture_prints_writes_and_pipes() {
    capture("docker");
}

pub fn capture_works_in_namespaces() {
    capture("netns");
}

fn capture(runtime: &str) {
    let scratch = Scratch::new();
    let lab = Lab::up_on(runtime, &format!("capture-{runtime}"), &scratch.write("lab.yaml", SMALL));
    lab.verb("join laptop 225.1.1.1").exits(0);
    lab.verb("send source 225.1.1.1").exits(0);
    let ran =
        lab.verb("capture core --count 30").exits(0).prints("10.1.0.2 > 225.1.1.1  udp  ttl=63");
    assert_eq!(ran.stdout.lines().count(), 30);
    lab.verb("capture croe").exits(2).warns("did you mean \"core\"?");

    // Another command asks the nodes meanwhile, and must not make the capture miss a frame.
    let file = scratch.path("lan.pcap");
    let mut writing =
        Process::start(lab.command(&format!("capture lan -c 100 -w {file}")).stderr(Stdio::null()));
    lab.verb(&format!("run {}", scratch.write("steps.yaml", FLOWS))).exits(0);
    assert!(writing.0.wait().expect("a child").success());
    let frames = labctl(&["decode", &file, "--json"]).exits(0).json();
    let numbers: Vec<_> = frames.iter().filter_map(|frame| frame["sequence"].as_u64()).collect();
    assert!(numbers.len() > 50 && numbers.windows(2).all(|it| it[1] == it[0] + 1), "{numbers:?}");

    let line = format!(
        "set -o pipefail; {LABCTL} capture lan -w - --lab {} | {LABCTL} decode /dev/stdin | head -9",
        lab.0
    );
    run(std::process::Command::new("bash").args(["-c", &line])).exits(0).prints("udp  ttl=62");
}
