//! Labs in Linux namespaces: real packets, with no Docker and no root.
//!
//! ```text
//! labctl ── keeper ── hub ─┬─ a node, in a network namespace of its own
//!                          └─ the init of that node's programs, in a PID namespace of its own
//! ```
//!
//! - `keeper`: makes the lab's user, network and PID namespaces, and clears up after it.
//! - `hub`: process 1 of the lab. When it ends, the kernel ends all the rest and removes every device.
//! - `wiring`: the hub's bridges, and a node with its veth pairs.
//! - `space`: where the user's programs run on a node.
//! - `records`: the sockets by which labs are found, started and ended.
//! - `lab`: labctl's end of them.
//! - `machine`: what all this needs of the machine.
//!
//! The lab's namespaces have no device in common with the machine's, so there is no route out.

mod channel;
mod hub;
mod keeper;
mod lab;
pub mod machine;
mod records;
mod space;
mod wiring;

use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use labctl_lab::Failure;
use labctl_running::Summary;
use serde::{Deserialize, Serialize};

pub use lab::NamespaceLab;
pub use records::{Created, create, labs, remove, remove_unless_held};

/// The processes of a lab. Each is labctl's own executable.
#[derive(clap::Subcommand)]
pub enum Process {
    Keeper {
        folder: PathBuf,
    },
    Hub {
        folder: PathBuf,
    },
    Wired {
        socket: PathBuf,
    },
    Init,
    Enter {
        init: u32,
        directory: PathBuf,
        #[arg(last = true)]
        command: Vec<String>,
    },
    Probe,
}

impl Process {
    /// Returns the exit status.
    pub fn run(self) -> Result<u8, Failure> {
        _ = rustix::thread::set_name(c"labctl");
        match self {
            Self::Enter { init, directory, command } => {
                return space::enter(init, &directory, &command);
            }
            Self::Keeper { folder } => keeper::keep(&folder),
            Self::Hub { folder } => hub::serve(folder),
            Self::Wired { socket } => wiring::serve_node(&socket),
            Self::Init => space::init(),
            Self::Probe => keeper::enter_new_namespaces(),
        }
        .map(|()| 0)
    }
}

/// It is this very executable, even if its file has since been replaced.
fn process(verb: &str) -> Command {
    let mut command = Command::new("/proc/self/exe");
    command.arg0("labctl").args(["node", verb]);
    command
}

#[derive(Clone, Serialize, Deserialize)]
struct Description {
    name: String,
    summary: Summary,
    /// The labctl that made the lab is still at work on it.
    is_held: bool,
    /// The lab file's folder, where its programs run.
    directory: PathBuf,
}
