//! A process that is killed when the test ends.

use std::process::{Child, Command};

use rustix::process::{Pid, Signal, kill_process};

pub struct Process(pub Child);

impl Process {
    pub fn start(command: &mut Command) -> Self {
        Self(command.spawn().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}")))
    }

    /// Returns its exit status, unless the signal killed it.
    pub fn end_with(mut self, signal: Signal) -> Option<i32> {
        kill_process(Pid::from_child(&self.0), signal).expect("a process");
        self.0.wait().expect("a child").code()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = (self.0.kill(), self.0.wait());
    }
}

/// The ID of any child of a process.
pub fn child_of(parent: u32) -> Option<u32> {
    let found =
        Command::new("pgrep").args(["--parent", &parent.to_string()]).output().expect("pgrep");
    String::from_utf8_lossy(&found.stdout).lines().next()?.parse().ok()
}
