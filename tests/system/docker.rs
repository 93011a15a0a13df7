//! Labs with names of their own, looked at with Docker's own command and not labctl's.

use std::process::{Command, Stdio};

use crate::Process;
use crate::support::*;

pub const SMALL: &str = "
routers: [r1, r2]
hosts: [source, laptop]
domains:
  lab:
    protocol: dvmrp
    networks:
      studio: [r1, source]
      core: [r1, r2]
      lan: [r2, laptop]
scenarios:
  flows:
    - join: {host: laptop, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1, size: 3000}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [laptop], over: [studio, core, lan], for: 3s}
";

pub const TINY: &str = "
routers: [r1]
hosts: [laptop]
domains: {lab: {protocol: dvmrp, networks: {lan: [r1, laptop]}}}
";

/// Those that choose an Engine.
pub const VARIABLES: [&str; 6] = [
    "DOCKER_HOST",
    "DOCKER_CONTEXT",
    "DOCKER_CONFIG",
    "DOCKER_TLS",
    "DOCKER_TLS_VERIFY",
    "DOCKER_CERT_PATH",
];

/// The words that `docker` prints.
pub fn docker(arguments: &[&str]) -> Vec<String> {
    run(Command::new("docker").args(arguments))
        .exits(0)
        .stdout
        .split_whitespace()
        .map(String::from)
        .collect()
}

/// A lab's name. Whatever has it is removed when the test ends.
pub struct Lab(pub String);

impl Lab {
    pub fn named(name: &str) -> Self {
        Self(format!("test-{name}-{}", std::process::id()))
    }

    pub fn up(name: &str, file: &str) -> Self {
        Self::up_on("docker", name, file)
    }

    pub fn up_on(runtime: &str, name: &str, file: &str) -> Self {
        let lab = Self::named(name);
        labctl(&["up", file, "--name", &lab.0, "--runtime", runtime]).exits(0).prints("converged");
        lab
    }

    pub fn start_up(&self, file: &str) -> Process {
        Process::start(
            Command::new(LABCTL)
                .args(["up", file, "--name", &self.0])
                .stdout(Stdio::null())
                .stderr(Stdio::null()),
        )
    }

    /// Runs a verb on this lab. The words are split at spaces.
    pub fn verb(&self, words: &str) -> Ran {
        run(&mut self.command(words))
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(LABCTL);
        command.args(words.split(' ')).args(["--lab", &self.0]);
        command
    }

    pub fn container(&self, node: &str) -> String {
        format!("labctl.{}.{node}", self.0)
    }

    /// The IDs that a listing command gives for this lab's label.
    pub fn list(&self, command: &[&str]) -> Vec<String> {
        docker(
            &[command, &["--quiet", "--filter", &format!("label=labctl.lab={}", self.0)]].concat(),
        )
    }

    /// How many containers and networks it has.
    pub fn objects(&self) -> (usize, usize) {
        (self.list(&["ps", "--all"]).len(), self.list(&["network", "ls"]).len())
    }

    /// A program of the machine, in a node's network namespace.
    pub fn inside(&self, node: &str, words: &str) -> Command {
        let pid =
            docker(&["inspect", "--format", "{{.State.Pid}}", &self.container(node)]).remove(0);
        let mut command = Command::new("nsenter");
        command.args(["--target", &pid, "--net"]).args(words.split(' '));
        command
    }
}

impl Drop for Lab {
    fn drop(&mut self) {
        labctl(&["down", &self.0]);
    }
}

/// A Docker object that is no lab's. The arguments remove it when the test ends.
pub struct Bystander(pub Vec<String>);

impl Drop for Bystander {
    fn drop(&mut self) {
        run(Command::new("docker").args(&self.0));
    }
}
