//! A simulated lab that stays up: a process of its own, which the verbs reach on a Unix socket.
//!
//! - `folder`: where the sockets are. They are the only record of such a lab.
//! - `server`: the process, which keeps the simulator at its pace.
//! - `client`: a verb's end of the socket.
//!
//! Each [`Request`] is a line of JSON, and so is its answer: the lab's time, and a `Result`.

mod client;
mod folder;
mod server;

use std::time::Duration;

use labctl_lab::NodeId;
use labctl_scenario::runtime::{Action, Watch};
use router_core::explain::Question;
use serde::{Deserialize, Serialize};

pub use client::SimulatedLab;
pub use folder::{create, labs, remove, remove_unless_held};
pub use server::serve;

use crate::{Pace, Summary};

#[derive(Serialize, Deserialize)]
enum Request {
    /// The first of all. The lab ends with the connection that says this, unless it is kept.
    Create(String, Summary),
    Keep,
    /// Answered with the name and a [`Description`].
    Describe,
    Stop,
    Lab(Call),
}

#[derive(Serialize, Deserialize)]
struct Description {
    #[serde(flatten)]
    summary: Summary,
    /// The labctl that made the lab is still at work on it.
    #[serde(default)]
    is_held: bool,
}

/// These have to wait their turn at the simulator.
#[derive(Serialize, Deserialize)]
enum Call {
    Watch(Watch),
    Reset(u64),
    Act(Vec<(NodeId, Action)>),
    Advance(Duration),
    Table(NodeId, String),
    Explain(Vec<(NodeId, Question)>),
    States(Vec<NodeId>),
    Settled(Vec<NodeId>),
    Events(NodeId, u64),
    Pace(Option<Pace>),
}
