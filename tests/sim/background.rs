//! A simulated lab that stays up.

use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use crate::support::*;

const LAB: &str = "
routers: [r1, r2]
hosts: [source, laptop]
domains: {lab: {protocol: dvmrp, networks: {studio: [r1, source], core: [r1, r2], lan: [r2, laptop]}}}
scenarios:
  flows:
    - join: {host: laptop, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [laptop]}
";

fn student() -> Student {
    let student = Student::new();
    student.0.write("lab.yaml", LAB);
    student
}

fn folder(student: &Student) -> std::path::PathBuf {
    files_in(student.0.path("")).into_iter().find(|it| it.is_dir()).expect("the sockets' folder")
}

#[test]
fn every_verb_works_on_it() {
    let student = student();
    let verb = |line: &str| student.types(&format!("labctl {line}"));
    verb("status").exits(2).warns("no lab is up (no Docker Engine answers");
    verb("up").exits(0).warns("runtime: sim").prints("lab is up and converged");
    let row = verb("ls --json").exits(0).json().remove(0)[0].take();
    assert_eq!(
        row,
        json!({"name": "lab", "runtime": "sim", "nodes": 4, "running": 4, "networks": 3, "file": "lab.yaml"})
    );
    verb("run lab.yaml --json").exits(0).prints("\"runtime\": \"sim\"");
    verb("show r2 cache").exits(0).prints("225.1.1.1");
    verb("capture lan --count 25").exits(0).prints("udp");
    verb("impair core --delay 100ms").exits(0);
    let ping = verb("ping laptop source --count 2 --json").exits(0).json().remove(0);
    assert_eq!(ping["milliseconds"][1], 200.6);
    verb("cut core --node r2 --silent && labctl crash r1").exits(0);
    let status = verb("status --json").exits(0).json().remove(0);
    assert_eq!((&status[0]["state"], &status[1]["cut"]), (&json!("crashed"), &json!(["core"])));
    verb("show r1 cache").exits(2).warns("labctl restart r1");
    verb("restart r1 && labctl restore core && labctl stop source 225.1.1.1").exits(0);
    verb("leave laptop 225.1.1.1 --from source").exits(2).warns("cannot leave just one");
    verb("logs r2").exits(0).prints("neighbor-up");
    verb("exec r1 sh").exits(2).warns("runs no programs");
    verb("down").exits(0).prints("lab is down");
    assert_eq!(files_in(folder(&student)).len(), 0);
    verb("down").exits(0).warns("no lab is up");
}

/// A busy machine can make it slower, but nothing may make it faster.
#[test]
fn its_clock_starts_today_and_does_not_run_ahead() {
    let student = student();
    student.types("labctl up && labctl join laptop 225.1.1.1").exits(0);
    let started = std::time::Instant::now();
    student.types("labctl send source 225.1.1.1 --count 21").exits(0);
    assert!(started.elapsed().as_secs_f64() >= 1.0);
    let joined = student.types("labctl events r2 --kind member-joined --json").json().remove(0);
    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs();
    assert!((joined["time"].as_u64().unwrap() / 1_000_000).abs_diff(now) < 3600, "{joined}");
}

#[test]
fn labs_are_told_apart_by_name_and_replaced_only_when_asked() {
    let student = student();
    student.types("labctl test lab.yaml --keep").exits(0).warns("lab is still up");
    student.types("labctl up").exits(2).warns("already up");
    student.types("labctl up --name other").exits(0);
    student.types("labctl show r2 cache").exits(2).warns("several labs are up (lab, other)");
    student.types("labctl show r2 cache --lab lab").exits(0).prints("225.1.1.1");
    assert_eq!(
        student
            .types("labctl up --replace >&2 && labctl show r2 cache --lab lab --json")
            .exits(0)
            .stdout,
        "[]\n"
    );
    student.types("labctl down --all").exits(0).prints("lab is down\nother is down");
}

#[test]
fn a_lab_that_is_not_kept_ends_with_the_command_that_made_it() {
    let student = student();
    student.0.write("long.yaml", LAB.replace("[laptop]}", "[laptop], for: 7days}"));
    let mut test = student.command("labctl test long.yaml --keep").spawn().unwrap();
    eventually("it is listed", || student.types("labctl ls").stdout.find("long"));
    test.kill().and_then(|()| test.wait()).unwrap();
    eventually("it has gone", || files_in(folder(&student)).is_empty().then_some(()));
}

#[test]
fn a_dead_labs_socket_is_cleared_away_and_an_open_folder_is_refused() {
    let student = student();
    student.types("labctl up").exits(0);
    let socket = files_in(folder(&student)).remove(0);
    student.types("labctl down").exits(0);
    drop(std::os::unix::net::UnixListener::bind(&socket).unwrap());
    student.types("labctl up && labctl down").exits(0);
    std::fs::set_permissions(folder(&student), std::fs::Permissions::from_mode(0o777)).unwrap();
    student.types("labctl up").exits(3).warns("not a folder of yours alone");
}

#[test]
fn of_four_that_start_one_lab_one_wins() {
    let student = student();
    for _ in 0..5 {
        let lines = ["labctl up", "labctl up", "labctl up", "labctl test lab.yaml --keep"];
        let mut statuses = at_once(lines, |line| student.types(line)).map(|ran| ran.status);
        statuses.sort();
        assert_eq!(statuses, [0, 2, 2, 2].map(Some));
        // Each of these finishes, or finds another at work and leaves it alone.
        for ran in at_once(["labctl up --replace"; 4], |line| student.types(line)) {
            assert!(
                ran.status == Some(0) || ran.stderr.contains("another labctl"),
                "{}",
                ran.stderr
            );
        }
        student.types("labctl status && labctl down").exits(0).prints("converged");
    }
}

#[test]
fn a_test_is_not_replaced_and_down_waits_for_it() {
    let student = student();
    student.0.write("long.yaml", LAB.replace("[laptop]}", "[laptop], for: 7days}"));
    let mut test = student.command("labctl test long.yaml --keep --name lab").spawn().unwrap();
    eventually("it is listed", || student.types("labctl ls").stdout.find("long"));
    let replaced = student.types("labctl up --replace");
    let mut down = student.command("labctl down 2>said").spawn().unwrap();
    eventually("down waits", || student.types("cat said").stdout.find("another labctl"));
    let went_on = test.try_wait().unwrap().is_none();
    test.kill().and_then(|()| test.wait()).unwrap();
    replaced.exits(2).warns("another labctl");
    assert!(went_on && down.wait().unwrap().success());
}

#[test]
fn a_lab_is_not_replaced_by_one_that_cannot_start() {
    let student = student();
    student.types("labctl test lab.yaml --keep").exits(0);
    for (text, status, words) in [
        ("routers: [r1".into(), 2, "new.yaml"),
        (
            LAB.replace("hosts: [source, laptop]", "hosts: {source: {image: mine}, laptop: }"),
            2,
            "cannot run",
        ),
        (format!("storm-rate: 1{LAB}"), 3, "storm"),
    ] {
        student.0.write("new.yaml", text);
        student.types("labctl up new.yaml --name lab --replace").exits(status).warns(words);
        student.types("labctl show r2 cache").exits(0).prints("225.1.1.1");
    }
}
