//! The process that stands outside a lab's PID namespace, for as long as the lab lasts.

use std::fs::File;
use std::io;
use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};

use labctl_lab::{Doing, Failure};
use labctl_running::folder::Folder;
use nix::sched::{CloneFlags, unshare};
use rustix::process::{getegid, geteuid};
use rustix::thread::{self, CapabilitySet, CapabilitySets};

use super::channel::Channel;
use super::{machine, process};

/// The kernel lets the hub go only when all its processes have, and a program whose parent has been
/// suspended can hold that up for ever.
pub(super) const TIME_TO_END: Duration = Duration::from_secs(45);
const POLL: Duration = Duration::from_millis(5);

/// Its standard input and output are for the hub: the channel, and the socket to listen on.
pub(super) fn keep(folder: &Path) -> Result<(), Failure> {
    // The terminal's Ctrl-C and hang-up are not for the lab.
    _ = rustix::process::setsid();
    // `down` knows by this lock that the lab has gone.
    let lock = File::open(folder).doing("open the lab's folder")?;
    lock.lock().doing("lock the lab's folder")?;
    // The user namespace changes how the owners of files look, so this is done before it.
    let users_folder = File::open(Folder::open()?.path).doing("open the folder of labs")?;
    if let Err(failure) = enter_new_namespaces().and_then(|()| run_hub(folder)) {
        _ = Channel::to_parent().and_then(|mut it| it.send(&Err::<(), _>(failure)));
    }
    users_folder
        .lock()
        .and_then(|()| std::fs::remove_dir_all(folder))
        .doing("remove the lab's folder")
}

fn run_hub(folder: &Path) -> Result<(), Failure> {
    let action = "start the lab's hub";
    let mut hub = process("hub").arg(folder).stderr(Stdio::piped()).spawn().doing(action)?;
    hub.stderr.take().map(|mut pipe| io::copy(&mut pipe, &mut io::sink()));
    let ended = Instant::now();
    while hub.try_wait().doing(action)?.is_none() && ended.elapsed() < TIME_TO_END {
        std::thread::sleep(POLL);
    }
    Ok(())
}

/// The user stays who they are in there, so that programs which refuse root will run. The next
/// child is process 1 of a new PID namespace.
pub(super) fn enter_new_namespaces() -> Result<(), Failure> {
    let (user, group) = (geteuid().as_raw(), getegid().as_raw());
    let cure = machine::cure_for_namespaces();
    let enter = || {
        unshare(CloneFlags::CLONE_NEWUSER)?;
        std::fs::write("/proc/self/setgroups", "deny")?;
        std::fs::write("/proc/self/uid_map", format!("{user} {user} 1"))?;
        std::fs::write("/proc/self/gid_map", format!("{group} {group} 1"))?;
        unshare(CloneFlags::CLONE_NEWNET | CloneFlags::CLONE_NEWPID)?;
        pass_on_capabilities()
    };
    enter()
        .map_err(|why| Failure::environment(format!("cannot make a user namespace: {why}\n{cure}")))
}

/// They hold only in the lab's namespaces. Without this, any user but root would lose them at the
/// next `exec` (capabilities(7)).
pub(super) fn pass_on_capabilities() -> io::Result<()> {
    let needed = CapabilitySet::NET_ADMIN
        | CapabilitySet::NET_RAW
        | CapabilitySet::NET_BIND_SERVICE
        | CapabilitySet::SYS_ADMIN
        | CapabilitySet::SYS_CHROOT;
    let held = thread::capabilities(None)?;
    thread::set_capabilities(None, CapabilitySets { inheritable: needed, ..held })?;
    Ok(needed.iter().try_for_each(|it| thread::configure_capability_in_ambient_set(it, true))?)
}
