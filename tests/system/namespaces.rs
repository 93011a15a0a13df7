//! Network namespaces with no way out, which end with the test.

use std::fs::File;
use std::os::fd::AsFd;
use std::process::Command;

use rustix::thread::{LinkNameSpaceType, move_into_link_name_space};

use crate::support::run;
use crate::{Process, eventually};

/// It lives as long as the process that holds it.
pub struct Namespace(Process);

impl Namespace {
    pub fn new() -> Self {
        let namespace =
            Self(Process::start(Command::new("unshare").args(["--net", "sleep", "600"])));
        let own = std::fs::read_link("/proc/self/ns/net").expect("procfs");
        eventually("the namespace exists", || {
            std::fs::read_link(namespace.path()).ok().filter(|its| *its != own)
        });
        namespace
    }

    /// For `ip link ... netns`.
    pub fn pid(&self) -> u32 {
        self.0.0.id()
    }

    fn path(&self) -> String {
        format!("/proc/{}/ns/net", self.pid())
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new("nsenter");
        command.args([&format!("--net={}", self.path()), program]);
        command
    }

    /// Runs `ip` in the namespace. The words are split at spaces.
    pub fn ip(&self, words: &str) -> String {
        run(self.command("ip").args(words.split(' '))).exits(0).stdout
    }

    /// Runs `make` on a thread in the namespace. A socket stays where it was made.
    pub fn enter<T: Send>(&self, make: impl FnOnce() -> T + Send) -> T {
        let file = File::open(self.path()).expect("the namespace");
        let inside = || {
            move_into_link_name_space(file.as_fd(), Some(LinkNameSpaceType::Network))
                .expect("setns");
            make()
        };
        std::thread::scope(|scope| scope.spawn(inside).join().expect("no panic"))
    }
}
