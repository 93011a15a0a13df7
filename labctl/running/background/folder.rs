//! Finds, starts and ends simulated labs. Each is one socket in the user's folder.

use std::collections::BTreeMap;
use std::os::fd::OwnedFd;
use std::os::unix::net::{UnixListener, UnixStream};
use std::process::{Command, Stdio};
use std::time::Duration;

use labctl_lab::{Doing, Failure};
use labctl_scenario::Lab;

use super::client::{Connection, SimulatedLab};
use super::{Description, Request};
use crate::folder::{Folder, connect, folder_path};
use crate::{Patience, Summary, already_up, in_use};

const POLL: Duration = Duration::from_millis(50);

pub(super) fn open(lab: &str) -> Result<Option<Connection>, Failure> {
    let folder = Folder::open()?;
    connect(&folder.socket(lab)).map(Connection::new).transpose()
}

/// Every simulated lab of this user, by name.
pub fn labs() -> Result<BTreeMap<String, Summary>, Failure> {
    if !folder_path().exists() {
        return Ok(BTreeMap::new());
    }
    let folder = Folder::open()?;
    let entries = folder.path.read_dir().doing("list the simulated labs")?;
    let streams: Vec<_> = entries.flatten().filter_map(|entry| connect(&entry.path())).collect();
    drop(folder);
    // One that does not answer has just ended.
    let describe = |stream| Connection::new(stream).ok()?.ask(&Request::Describe).ok();
    Ok(streams.into_iter().filter_map(describe).collect())
}

/// A lab that does not answer has just ended.
fn is_held(connection: &mut Connection) -> bool {
    connection.ask::<(String, Description)>(&Request::Describe).is_ok_and(|(_, it)| it.is_held)
}

/// Lets a labctl that is at work on the lab finish first, and returns once the lab's process has
/// ended. The connection is to that one process, so a later lab of the name is safe.
pub fn remove(lab: &str, mut patience: Patience) -> Result<(), Failure> {
    let Some(mut connection) = open(lab)? else { return Ok(()) };
    while is_held(&mut connection) && !patience.is_over() {
        std::thread::sleep(POLL);
    }
    connection.stop()
}

pub fn remove_unless_held(lab: &str) -> Result<(), Failure> {
    make_way(&Folder::open()?, lab)
}

fn make_way(folder: &Folder, lab: &str) -> Result<(), Failure> {
    let Some(stream) = connect(&folder.socket(lab)) else { return Ok(()) };
    let mut connection = Connection::new(stream)?;
    if is_held(&mut connection) { Err(in_use(lab)) } else { connection.stop() }
}

/// The lab is paused, and has yet to converge. It ends with this process unless it is kept.
/// With `replace` it takes the place of any lab of the name, and no other labctl can come between.
pub fn create<'a>(name: &str, lab: &'a Lab, replace: bool) -> Result<SimulatedLab<'a>, Failure> {
    let folder = Folder::open()?;
    if replace {
        make_way(&folder, name)?;
    }
    let (socket, action) = (folder.socket(name), "start the simulator");
    if connect(&socket).is_some() {
        return Err(already_up(name));
    }
    let listener = UnixListener::bind(&socket).doing(format!("listen on {}", socket.display()))?;
    let mut connection = Connection::new(UnixStream::connect(&socket).doing(action)?)?;
    Command::new(std::env::current_exe().doing(action)?)
        .args(["node", "simulate"])
        .current_dir("/")
        .stdin(OwnedFd::from(listener))
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .doing(action)?;
    connection.ask::<()>(&Request::Create(name.into(), Summary::of(lab)))?;
    Ok(SimulatedLab { connection, plan: &lab.plan })
}
