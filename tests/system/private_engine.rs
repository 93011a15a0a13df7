//! An Engine that `start-engine` runs beside the machine's own, and that ends with the test.

use std::fs::File;
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustix::process::{Pid, Signal, kill_process};

use crate::docker::VARIABLES;
use crate::process::child_of;
use crate::support::*;
use crate::{Process, eventually};

/// Two at once would make each other's routers miss their hellos.
static TURN: Mutex<()> = Mutex::new(());

pub struct PrivateEngine {
    unshare: Process,
    /// Process 1 of its namespaces.
    first: u32,
    /// The folder in which lines are typed. The Engine is in it too.
    pub user: Student,
    _turn: MutexGuard<'static, ()>,
}

impl PrivateEngine {
    /// `words` are the kind and its flags, for a shell in the user's folder.
    pub fn start(user: Student, words: &str) -> Self {
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let (kind, flags) = words.split_once(' ').unwrap_or((words, ""));
        let script = repo("tests/system/start-engine");
        let mut command =
            user.command(&format!("mkdir engine; exec '{script}' {kind} engine {flags}"));
        let log = File::create(user.0.path("engine.log")).expect("a writable folder");
        let mut unshare = Process::start(command.env_remove("XDG_RUNTIME_DIR").stderr(log));
        let ping = format!("docker --host unix://{} version", user.0.path("engine/socket"));
        eventually("the Engine answers", || {
            let has_ended = unshare.0.try_wait().expect("a child").is_some();
            assert!(!has_ended, "{}", user.types("tail engine.log").stdout);
            (user.types(&ping).status == Some(0)).then_some(())
        });
        let first = child_of(unshare.0.id()).expect("process 1");
        Self { unshare, first, user, _turn }
    }

    pub fn host(&self) -> String {
        format!("unix://{}", self.user.0.path("engine/socket"))
    }

    /// A line of the shell on this machine, with `DOCKER_HOST` set.
    pub fn outside(&self, line: &str) -> Ran {
        run(self.user.command(line).env("DOCKER_HOST", self.host()))
    }

    /// A line of the shell on what the Engine takes for its machine, with none of Docker's variables.
    pub fn inside(&self, line: &str) -> Ran {
        run(&mut self.command_inside(line))
    }

    pub fn command_inside(&self, line: &str) -> Command {
        let enter =
            format!("nsenter --target {} --net --mount --pid bash -c \"$LINE\"", self.first);
        let (mut command, home) = (self.user.command(&enter), self.user.0.path(""));
        for name in VARIABLES {
            command.env_remove(name);
        }
        command.env("LINE", format!("cd {home}; {line}")).env("HOME", home);
        command
    }
}

/// Its containers and mounts go with its namespaces, and then its folder can go.
impl Drop for PrivateEngine {
    fn drop(&mut self) {
        _ = Pid::from_raw(self.first as i32).map(|first| kill_process(first, Signal::KILL));
        _ = self.unshare.0.wait();
    }
}
