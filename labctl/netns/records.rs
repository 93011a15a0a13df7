//! A lab's only record is a folder of sockets: the hub's, and one for each node.

use std::collections::BTreeMap;
use std::fs::File;
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::{Duration, Instant};

use labctl_lab::{Doing, Failure, NodeId};
use labctl_node::settings;
use labctl_running::folder::{Folder, connect, folder_path};
use labctl_running::real::{Real, Waiter};
use labctl_running::{Patience, Summary, already_up, in_use};
use labctl_scenario::Lab;

use super::channel::Channel;
use super::keeper::TIME_TO_END;
use super::lab::{NamespaceLab, hub_at};
use super::{Description, machine, process};

const EXTENSION: &str = "ns";
const POLL: Duration = Duration::from_millis(10);

pub(super) fn folder_of(lab: &str) -> Result<PathBuf, Failure> {
    Ok(Folder::open()?.socket(lab).with_extension(EXTENSION))
}

pub(super) fn hub_socket(folder: &Path) -> PathBuf {
    folder.join("hub")
}

pub(super) fn node_socket(folder: &Path, node: NodeId) -> PathBuf {
    folder.join(node.0.to_string())
}

/// Clears away the folder of a lab whose keeper was killed. The user's folder must be locked.
fn is_alive(_: &Folder, folder: &Path) -> bool {
    let socket = hub_socket(folder);
    let is_alive = connect(&socket).is_some() || socket.exists();
    if !is_alive {
        _ = std::fs::remove_dir_all(folder);
    }
    is_alive
}

/// `None` if the lab has just ended.
fn describe(waiter: &Waiter, folder: &Path) -> Option<Description> {
    waiter.run_regardless(hub_at(folder).get("/lab")).ok()
}

/// Every lab of this user that is in namespaces, by name.
pub fn labs() -> Result<BTreeMap<String, Summary>, Failure> {
    if !folder_path().exists() {
        return Ok(BTreeMap::new());
    }
    let users = Folder::open()?;
    let entries = users.path.read_dir().doing("list the labs")?.flatten().map(|it| it.path());
    let folders: Vec<_> = entries
        .filter(|it| it.extension().is_some_and(|it| it == EXTENSION) && is_alive(&users, it))
        .collect();
    drop(users);
    let waiter = Waiter::new()?;
    let described = folders.iter().filter_map(|folder| describe(&waiter, folder));
    Ok(described.map(|it| (it.name, it.summary)).collect())
}

/// A lab that this process made. It ends when this is dropped, unless it is kept.
pub struct Created<'a> {
    pub runtime: Real<NamespaceLab<'a>>,
    hold: Hold,
    hub: Channel,
}

/// The hub ends when the channel to it does, so the kernel sees to that even after a SIGKILL.
struct Hold {
    channel: UnixStream,
    /// The lab's folder. `None` once the lab is kept.
    lock: Option<File>,
}

impl Created<'_> {
    pub fn keep(mut self) -> Result<(), Failure> {
        self.hub.send(&()).and_then(|()| self.hub.receive::<()>()).doing("keep the lab")?;
        self.hold.lock = None;
        Ok(())
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        if let Some(lock) = &self.lock {
            _ = self.channel.shutdown(Shutdown::Write);
            // The keeper has the other end too, until it has cleared up.
            _ = self.channel.set_read_timeout(Some(TIME_TO_END));
            _ = std::io::copy(&mut self.channel, &mut std::io::sink());
            _ = wait_for_keeper(lock);
        }
    }
}

fn wait_for_keeper(lock: &File) -> Result<(), Failure> {
    let started = Instant::now();
    while lock.try_lock_shared().is_err() {
        if started.elapsed() > TIME_TO_END * 2 {
            return Err("its processes do not end").doing("remove the lab");
        }
        std::thread::sleep(POLL);
    }
    Ok(())
}

/// The routers wait for [`labctl_scenario::runtime::Runtime::reset`].
pub fn create<'a>(waiter: &'a Waiter, name: &str, lab: &'a Lab) -> Result<Created<'a>, Failure> {
    machine::check_tun()?;
    settings::check_ipv6(&lab.plan, settings::has_ipv6(), "this machine")?;
    let (folder, action) = (folder_of(name)?, "start the lab");
    let (hold, mut channel) = start_keeper(name, &folder)?;
    let file =
        std::path::absolute(lab.source.path.as_deref().unwrap_or("lab.yaml")).doing(action)?;
    let description = Description {
        name: name.into(),
        summary: Summary::of(lab),
        is_held: true,
        directory: file.parent().unwrap_or(&file).into(),
    };
    // A keeper that has failed does not read this, but has said why.
    _ = channel.send(&description);
    let (hub, started): (_, Result<(), Failure>) = waiter.run(async {
        let mut answer = std::pin::pin!(channel.wait_for());
        loop {
            match tokio::time::timeout(POLL * 10, &mut answer).await {
                Ok(answer) => return answer.doing(action),
                Err(_) => waiter.check_interrupt()?,
            }
        }
    })?;
    started?;
    Ok(Created { runtime: Real::new(NamespaceLab::at(waiter, folder, &lab.plan)), hold, hub })
}

fn start_keeper(name: &str, folder: &Path) -> Result<(Hold, Channel), Failure> {
    let users = Folder::open()?;
    if is_alive(&users, folder) {
        return Err(already_up(name));
    }
    let start = || {
        std::fs::create_dir(folder)?;
        let (listener, lock) = (UnixListener::bind(hub_socket(folder))?, File::open(folder)?);
        let (channel, input) = Channel::pair()?;
        let mut keeper = process("keeper");
        keeper.arg(folder).current_dir("/").stdin(input).stdout(OwnedFd::from(listener));
        let mut keeper = keeper.stderr(Stdio::null()).spawn()?;
        // Nothing else would take its status, and a run may start many labs.
        std::thread::spawn(move || keeper.wait());
        std::io::Result::Ok((Hold { channel: channel.handle()?, lock: Some(lock) }, channel))
    };
    start().doing(format!("start the lab in {}", folder.display()))
}

/// Lets a labctl that is at work on the lab finish first, and returns once the lab has gone.
pub fn remove(lab: &str, mut patience: Patience) -> Result<(), Failure> {
    stop(lab, || Ok(!patience.is_over()))
}

pub fn remove_unless_held(lab: &str) -> Result<(), Failure> {
    stop(lab, || Err(in_use(lab)))
}

/// The pipe is to one hub, so a later lab of the name is safe.
fn stop(lab: &str, mut waits: impl FnMut() -> Result<bool, Failure>) -> Result<(), Failure> {
    let (folder, waiter) = (folder_of(lab)?, Waiter::new()?);
    let (Ok(lock), hub) = (File::open(&folder), hub_at(&folder)) else { return Ok(()) };
    while let Ok(Description { is_held, .. }) = waiter.run(hub.get("/lab")) {
        if !is_held || !waits()? {
            // The only answer is that the connection closes.
            _ = waiter.run(hub.post::<()>("/stop", &()));
            break;
        }
        std::thread::sleep(POLL * 5);
    }
    wait_for_keeper(&lock)
}
