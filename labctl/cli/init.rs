//! labctl as process 1, which it is in a container of its own.
//!
//! The kernel gives that process only the signals that it has a handler for, so Ctrl-C would not
//! end it. Process 1 therefore runs the command as its child, where signals do what they do
//! anywhere, and only passes them on.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Command, ExitCode};

use rustix::process::{Pid, Signal, WaitOptions, kill_process, wait};
use tokio::signal::unix::{SignalKind, signal};

const PASSED_ON: [Signal; 4] = [Signal::INT, Signal::TERM, Signal::HUP, Signal::QUIT];
/// A shell adds it to the number of the signal that ended a program.
const SIGNALLED: i32 = 128;

/// `None` if this process is to do the work itself.
pub fn run_as_child() -> Option<ExitCode> {
    // A node handles its signals itself, and a second process in each would only take memory.
    let is_node = std::env::args_os().nth(1).is_some_and(|verb| verb == "node");
    if !rustix::process::getpid().is_init() || is_node {
        return None;
    }
    let tokio = tokio::runtime::Builder::new_current_thread().enable_io().build().ok()?;
    tokio.block_on(supervise()).ok()
}

async fn supervise() -> io::Result<ExitCode> {
    let listen = |it: Signal| signal(SignalKind::from_raw(it.as_raw()));
    let mut endings = listen(Signal::CHILD)?;
    let arrivals: Vec<_> = PASSED_ON.into_iter().map(listen).collect::<Result<_, _>>()?;
    let mut arguments = std::env::args_os();
    let name = arguments.next().unwrap_or_default();
    let program = std::env::current_exe().unwrap_or_else(|_| name.clone().into());
    let child = Pid::from_child(&Command::new(program).arg0(name).args(arguments).spawn()?);
    for (mut arrivals, signal) in arrivals.into_iter().zip(PASSED_ON) {
        tokio::spawn(async move {
            while arrivals.recv().await.is_some() {
                _ = kill_process(child, signal);
            }
        });
    }
    loop {
        endings.recv().await;
        // Orphans come to process 1 too.
        while let Ok(Some((ended, status))) = wait(WaitOptions::NOHANG) {
            if ended == child {
                let signalled = status.terminating_signal().map(|number| SIGNALLED + number);
                return Ok(ExitCode::from(status.exit_status().or(signalled).unwrap_or(1) as u8));
            }
        }
    }
}
