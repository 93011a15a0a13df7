//! Where the user's programs run on a node: in its network namespace, and in PID, mount and UTS
//! namespaces of their own. So they see the lab's names and the node's devices, and killing one
//! process ends them all. They still have the user's files: this is no sandbox.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal};
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use labctl_lab::{Doing, Failure, Node, NodeId, Plan};
use labctl_node::names;
use nix::mount::{MntFlags, MsFlags, mount, umount2};
use nix::sched::{CloneFlags, setns, unshare};
use nix::sys::signal::{self, SigSet, Signal};
use rustix::process::{Pid, WaitOptions, wait};

use super::channel::Channel;
use super::keeper::pass_on_capabilities;
use super::process;
use super::wiring::on_own_thread;

/// What a shell gives for a program that it does not find, or cannot start.
const NOT_FOUND: u8 = 127;
const NOT_STARTED: u8 = 126;
/// A shell adds it to the number of the signal that ended a program.
const SIGNALLED: i32 = 128;

/// The process 1 of a node's programs.
#[derive(Clone, Copy)]
pub(super) struct Init {
    pub for_hub: Pid,
    /// Its ID in the machine's /proc.
    pub for_machine: u32,
}

pub(super) fn create(plan: &Plan, id: NodeId, network: &File) -> Result<Init, Failure> {
    let name = &plan.node(id).name;
    let start = || {
        setns(network, CloneFlags::CLONE_NEWNET)?;
        unshare(CloneFlags::CLONE_NEWPID | CloneFlags::CLONE_NEWNS | CloneFlags::CLONE_NEWUTS)?;
        let (mut channel, input) = Channel::pair()?;
        let child =
            process("init").stdin(input).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        channel.send(&(name, names::hosts_for(plan, id)))?;
        io::Result::Ok(Init { for_hub: Pid::from_child(&child), for_machine: channel.receive()? })
    };
    on_own_thread(|| start().doing(format!("make room for programs on {name}")))
}

pub(super) fn init() -> Result<(), Failure> {
    let action = "speak to the hub";
    let mut hub = Channel::to_parent().doing(action)?;
    let (name, hosts): (String, String) = hub.receive().doing(action)?;
    let own = std::fs::read_link("/proc/self").doing("read /proc")?;
    let own: u32 = own.to_string_lossy().parse().doing("read /proc")?;
    // A container may forbid any of these, and programs mostly do without.
    _ = nix::unistd::sethostname(name);
    _ = show_names(&hosts);
    for (kind, place) in [("sysfs", "/sys"), ("proc", "/proc")] {
        _ = mount_new(kind, place);
    }
    let endings = SigSet::from(Signal::SIGCHLD);
    endings.thread_block().doing("wait for programs")?;
    hub.send(&own).doing(action)?;
    loop {
        endings.wait().doing("wait for programs")?;
        while let Ok(Some(_)) = wait(WaitOptions::NOHANG) {}
    }
}

fn mount_new(kind: &str, place: &str) -> nix::Result<()> {
    let flags = MsFlags::MS_NOSUID | MsFlags::MS_NODEV | MsFlags::MS_NOEXEC;
    mount(Some(kind), place, Some(kind), flags, None::<&str>)
}

/// The files live in memory, on a file system that is in sight only while they are made.
fn show_names(hosts: &str) -> io::Result<()> {
    let scratch = "/tmp";
    mount_new("tmpfs", scratch)?;
    let shown = (0..).zip(names::files(hosts)).try_for_each(|(number, (path, text)): (u8, _)| {
        let own = format!("{scratch}/{number}");
        std::fs::write(&own, text)?;
        Ok(mount(Some(&*own), path, None::<&str>, MsFlags::MS_BIND, None::<&str>)?)
    });
    umount2(scratch, MntFlags::MNT_DETACH)?;
    shown
}

/// What runs `words` on a node, and exits with its status.
pub(super) fn command(init: u32, node: &Node, directory: &Path, words: &[String]) -> Command {
    let (mut command, (variable, interfaces)) = (process("enter"), names::interfaces_of(node));
    command.arg(init.to_string()).arg(directory).arg("--").args(words).env(variable, interfaces);
    command
}

/// Only a process with one thread can join a user namespace, and only its children a PID namespace.
pub(super) fn enter(init: u32, directory: &Path, words: &[String]) -> Result<u8, Failure> {
    let [program, arguments @ ..] = words else { return Ok(NOT_FOUND) };
    join_namespaces_of(init).doing("enter the node")?;
    // A lab outlives its file, and its folder.
    _ = std::env::set_current_dir(directory);
    match Command::new(program).args(arguments).spawn() {
        Ok(child) => attend(child).doing(format!("wait for {program}")),
        Err(error) => {
            eprintln!("cannot run {program}: {error}");
            Ok(if error.kind() == ErrorKind::NotFound { NOT_FOUND } else { NOT_STARTED })
        }
    }
}

fn join_namespaces_of(init: u32) -> io::Result<()> {
    let open = |kind| File::open(format!("/proc/{init}/ns/{kind}"));
    let user = open("user")?;
    let others = ["net", "uts", "pid", "mnt"].map(open);
    if user.metadata()?.ino() != std::fs::metadata("/proc/self/ns/user")?.ino() {
        setns(user, CloneFlags::CLONE_NEWUSER)?;
        pass_on_capabilities()?;
    }
    others.into_iter().try_for_each(|namespace| Ok(setns(namespace?, CloneFlags::empty())?))
}

/// Passes signals on. A terminal has given its own to the program already.
fn attend(mut child: Child) -> io::Result<u8> {
    use Signal::{SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    let signals = SigSet::from_iter([SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM]);
    signals.thread_block()?;
    let has_terminal = io::stdin().is_terminal() || io::stderr().is_terminal();
    loop {
        if let Some(status) = child.try_wait()? {
            let signalled = status.signal().map(|number| SIGNALLED + number);
            return Ok(status.code().or(signalled).unwrap_or(1) as u8);
        }
        match signals.wait()? {
            SIGCHLD => {}
            SIGINT | SIGQUIT if has_terminal => {}
            other => signal::kill(nix::unistd::Pid::from_raw(child.id() as i32), other)?,
        }
    }
}
