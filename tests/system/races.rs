//! Commands that want one lab at the same time, and `--replace` with a lab that cannot start.

use std::fs::{File, read_to_string};
use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::docker::{Bystander, Lab, TINY, docker};
use crate::support::*;
use crate::{Process, eventually};

fn claim(lab: &Lab) -> Option<String> {
    docker(&["ps", "--quiet", "--filter", &format!("label=labctl.claim={}", lab.0)]).pop()
}

pub fn of_three_that_start_one_lab_one_wins() {
    let (lab, scratch) = (Lab::named("raced"), Scratch::new());
    let file = scratch.write("lab.yaml", TINY);
    let start = |words: &[&str]| labctl(&[words, &[&file, "--name", &lab.0]].concat());
    let mut ran = at_once([&["up"][..], &["up"], &["test", "--keep"]], start);
    ran.sort_by_key(|it| it.status);
    let [winner, losers @ ..] = ran;
    winner.exits(0);
    for loser in losers {
        loser.exits(2).warns("already up");
    }
    assert_eq!(lab.objects(), (2, 1));
    lab.verb("ping laptop r1 --count 1").exits(0);
}

pub fn a_test_is_not_replaced_and_down_waits_for_it() {
    let (lab, scratch) = (Lab::named("awaited"), Scratch::new());
    let file = scratch.write("lab.yaml", TINY);
    let steps =
        "{waits: [expect-state: {router: r1, table: groups, has: {group: 225.1.1.1}, within: 5m}]}";
    let steps = scratch.write("steps.yaml", steps);
    std::thread::scope(|scope| {
        let test =
            scope.spawn(|| labctl(&["test", &file, "--scenarios", &steps, "--name", &lab.0]));
        eventually("the name is claimed", || claim(&lab));
        labctl(&["up", &file, "--name", &lab.0, "--replace"]).exits(2).warns("another labctl");
        eventually("the test runs", || lab.verb("status").stdout.find("converged"));
        let said = File::create(scratch.path("said")).expect("a writable folder");
        let mut down = Process::start(lab.command("down").stderr(said).stdout(Stdio::null()));
        eventually("down waits", || {
            read_to_string(scratch.path("said")).ok()?.find("another labctl")
        });
        eventually("the test has had its join", || {
            lab.verb("join laptop 225.1.1.1");
            test.is_finished().then_some(())
        });
        test.join().expect("no panic").exits(0).prints("1 passed");
        assert!(down.0.wait().expect("a child").success());
    });
    assert_eq!(lab.objects(), (0, 0));
}

pub fn a_killed_up_does_not_keep_the_name_and_down_lets_the_next_finish() {
    let (lab, scratch) = (Lab::named("freed"), Scratch::new());
    let slow = lab.start_up(&scratch.write("slow.yaml", format!("timers: spec{TINY}")));
    // By then the Engine has no request of it left to finish, of which `down` could not know.
    eventually("its nodes run", || claim(&lab).filter(|_| lab.list(&["ps"]).len() == 2));
    slow.end_with(Signal::KILL);
    labctl(&["down", &lab.0]).exits(0);
    let mut next = lab.start_up(&scratch.write("lab.yaml", TINY));
    eventually("it has made something", || lab.list(&["network", "ls"]).pop());
    labctl(&["down", &lab.0]).exits(0).prints("is down");
    assert_eq!((next.0.wait().expect("a child").code(), lab.objects()), (Some(0), (0, 0)));
}

/// One loses its claim by its silence, and the other to the end of `down`'s patience.
pub fn down_outlasts_a_suspended_up_and_an_endless_test() {
    let ([suspended, endless], scratch) =
        (["suspended", "endless"].map(Lab::named), Scratch::new());
    let file =
        scratch.write("lab.yaml", format!("timers: spec{TINY}scenarios: {{long: [wait: 1h]}}"));
    std::thread::scope(|scope| {
        let test = scope.spawn(|| labctl(&["test", &file, "--name", &endless.0]));
        eventually("the test runs", || endless.list(&["ps"]).pop());
        let down = scope.spawn(|| labctl(&["down", &endless.0]));

        let up = suspended.start_up(&file);
        eventually("up runs", || suspended.list(&["ps"]).pop());
        kill_process(Pid::from_child(&up.0), Signal::STOP).expect("a process");
        eventually("the claim has gone", || claim(&suspended).is_none().then_some(()));
        let image =
            docker(&["inspect", "--format", "{{.Config.Image}}", &suspended.container("r1")]);
        labctl(&["down", &suspended.0]).exits(0).prints("is down");

        // This is what an `up` leaves if it is killed between making its claim and starting it.
        let label = format!("labctl.claim={}", suspended.0);
        docker(&["create", "--label", &label, &image[0], "/labctl"]);
        labctl(&["down", &suspended.0]).exits(0);
        assert_eq!(
            docker(&["ps", "--all", "--quiet", "--filter", &format!("label={label}")]),
            [""; 0]
        );

        down.join().expect("no panic").exits(0).prints("is down");
        test.join().expect("no panic").exits(3).warns("does not answer");
    });
    assert_eq!([suspended.objects(), endless.objects()], [(0, 0); 2]);
}

pub fn a_lab_is_not_replaced_by_one_that_cannot_start() {
    let (student, lab) = (Student::new(), Lab::named("spared"));
    let beside_simulated = |words: &[&str]| {
        run(Command::new(LABCTL).args(words).env("XDG_RUNTIME_DIR", student.0.path("")))
    };
    let replace = |text: &str| {
        beside_simulated(&["up", &student.0.write("new.yaml", text), "--name", &lab.0, "--replace"])
    };
    let with =
        |program: &str| TINY.replace("hosts: [laptop]", &format!("hosts: {{laptop: {program}}}"));
    let absent = with("{image: labctl-test-absent}");

    let file = student.0.write("lab.yaml", TINY);
    student.types(&format!("labctl up --name {}", lab.0)).exits(0);
    replace(&absent).exits(3).warns("pull or build it first");
    beside_simulated(&["test", &file, "--keep", "--name", &lab.0]).exits(2).warns("already up");
    student.types("labctl status").exits(0).prints("converged");
    replace(TINY).exits(0);
    student.types("labctl status").exits(2).warns("no lab is up");

    let before = lab.list(&["ps", "--all"]);
    let image =
        docker(&["inspect", "--format", "{{.Config.Image}}", &lab.container("r1")]).remove(0);
    replace(&absent).exits(3).warns("pull or build it first");
    replace(&with(&format!("{{image: '{image}', command: nonesuch}}"))).exits(3).warns("nonesuch");

    let network = format!("labctl.{}.lan", lab.0);
    let name = lab.container("kiosk");
    let guest = ["run", "--detach", "--network", &network, "--name", &name, &image];
    let id = docker(&[&guest[..], &["/labctl", "node", "pipe"]].concat()).remove(0);
    let _guest = Bystander(vec!["container".into(), "rm".into(), "--force".into(), id]);
    replace(&TINY.replace("laptop", "kiosk")).exits(3).warns("kiosk is in the way");
    replace(TINY).exits(3).warns("docker network disconnect");
    assert_eq!((lab.list(&["ps"]), lab.objects()), (before, (2, 1)));
}
