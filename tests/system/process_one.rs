//! labctl as process 1, which the kernel spares every signal that it has no handler for.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::docker::SMALL;
use crate::process::child_of;
use crate::support::*;
use crate::{Process, eventually};

pub fn every_long_verb_ends_on_a_signal() {
    let student = Student::new();
    student.0.write("lab.yaml", SMALL);
    student.0.write("long.yaml", SMALL.replace("for: 3s", "for: 6days"));
    student.0.write("steps.yaml", "- wait: 1h");
    student.types("labctl up").exits(0);
    let first =
        |words: &str| format!("unshare --pid --fork --kill-child --mount-proc labctl {words}");
    for words in [
        "capture lan",
        "explore --seeds 1000000",
        "events --follow",
        "logs r1 --follow",
        "ui",
        "compare long.yaml",
        "decode -",
        "test long.yaml",
        "run steps.yaml",
        "send source 225.1.1.1 --count 1000 --rate 1",
    ] {
        for signal in [Signal::INT, Signal::TERM] {
            let mut command = student.command(&first(words));
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
            let mut unshare = Process::start(&mut command);
            let one = eventually("there is a process 1", || child_of(unshare.0.id()));
            eventually("it runs the verb", || child_of(one));
            // The page ends in good order, once it has given its address.
            let status = if words == "ui" { 0 } else { 128 + signal.as_raw() };
            if words == "ui" {
                BufReader::new(unshare.0.stdout.as_mut().expect("a pipe")).lines().next();
            }
            kill_process(Pid::from_raw(one as i32).expect("an ID"), signal).expect("a process");
            let ended = eventually(words, || unshare.0.try_wait().expect("a child"));
            assert_eq!(ended.code(), Some(status), "{words}");
        }
    }
    student.types(&first("check missing.yaml")).exits(2).warns("missing.yaml");
}
