//! Where a lab runs: on Docker, in namespaces or in the simulator, behind one small trait.
//!
//! The modules here do no I/O. They are what a simulated node and a real one do alike.

pub mod echo;
pub mod probe;
pub mod shaper;
pub mod traffic;

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::time::Duration;

use labctl_lab::{Failure, Impairment, NodeId};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use router_core::explain::{Explanation, Question};
use router_core::schema::Row;
use router_core::{Filter, Time};
use router_wire::{Group, Source};
use serde::{Deserialize, Serialize};

use crate::Exec;
use echo::EchoReply;
use probe::{Probe, Wrapping};

pub trait Runtime {
    /// Real or virtual. Only differences mean anything.
    fn now(&self) -> Time;

    /// Says what to report besides datagrams, and forgets what was seen so far.
    fn watch(&mut self, watch: Watch) -> Result<(), Failure>;

    /// Ends all traffic and memberships, mends every link, and starts every router afresh.
    fn reset(&mut self, seed: u64) -> Result<(), Failure>;

    fn act(&mut self, actions: &[(NodeId, Action)]) -> Result<(), Failure>;

    /// Lets time pass, and returns what the nodes saw since the last call.
    fn advance(&mut self, duration: Duration) -> Result<Vec<(NodeId, Observation)>, Failure>;

    /// `None` if the router has crashed.
    fn table(&mut self, router: NodeId, name: &str) -> Result<Option<Vec<Row>>, Failure>;

    /// Each router's account of a flow. `None` if it has crashed.
    fn explain(
        &mut self,
        questions: &[(NodeId, Question)],
    ) -> Result<Vec<Option<Explanation>>, Failure>;

    fn states(&mut self, nodes: &[NodeId]) -> Result<Vec<NodeState>, Failure>;

    /// Told of each step of a scenario before it is taken.
    fn begin_step(&mut self, _title: &str) -> Result<(), Failure> {
        Ok(())
    }

    /// Runs a program to its end. Returns its exit status, or `None` if it outlasts the step's
    /// time, and its output.
    fn exec(&mut self, step: &Exec) -> Result<(Option<i64>, String), Failure>;

    /// A router whose neighbors or routes are still changing, if there is one.
    fn unsettled_router(&mut self) -> Result<Option<NodeId>, Failure>;
}

/// For one who has tried to leave one source of a group that was joined for any.
pub(crate) const HOW_TO_LEAVE: &str = "leave without `from`, or join again with `except`";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Watch {
    pub frames: bool,
    /// Kinds of event.
    pub events: BTreeSet<String>,
}

/// What the actions so far have made of a node.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct NodeState {
    pub crashed: bool,
    /// By interface.
    pub cut: Vec<bool>,
    /// No sources means any source.
    pub joined: Vec<(Group, Vec<Source>)>,
    /// The sources that a join for any source leaves out.
    #[serde(default)]
    pub excepted: Vec<(Group, Source)>,
    /// The last stream to each group that has not been stopped, and whether it has more to send.
    pub streams: Vec<(Group, Stream, bool)>,
}

impl NodeState {
    pub fn filter(&self, group: Group) -> Filter {
        let excepted = self.excepted.iter().filter(|(its, _)| *its == group);
        match self.joined.iter().find(|(its, _)| *its == group) {
            None => Filter::NONE,
            Some((_, named)) if named.is_empty() => {
                Filter::Exclude(excepted.map(|(_, source)| *source).collect())
            }
            Some((_, named)) => Filter::Include(named.iter().copied().collect()),
        }
    }

    pub fn stream_to(&self, group: Group) -> Option<(Stream, bool)> {
        self.streams
            .iter()
            .find(|(its, ..)| *its == group)
            .map(|(_, stream, runs)| (*stream, *runs))
    }
}

/// Something for one node to do.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Action {
    /// No sources means any source.
    Join {
        group: Group,
        sources: Vec<Source>,
    },
    /// Every source but these, whatever was joined before.
    JoinExcept {
        group: Group,
        sources: Vec<Source>,
    },
    /// No sources means the whole group.
    Leave {
        group: Group,
        sources: Vec<Source>,
    },
    /// Replaces the node's stream to the group, if it has one.
    Send {
        group: Group,
        stream: Stream,
    },
    Stop {
        group: Group,
    },
    Link {
        interface: usize,
        state: LinkState,
    },
    Impair {
        interface: usize,
        impairment: Impairment,
    },
    /// Sends one echo request.
    Ping {
        to: IpAddr,
        number: u32,
    },
    /// A router's own programs end with it.
    Crash,
    Restart,
}

impl Action {
    /// The group that it joins or leaves.
    pub fn membership(&self) -> Option<Group> {
        match self {
            Self::Join { group, .. }
            | Self::JoinExcept { group, .. }
            | Self::Leave { group, .. } => Some(*group),
            _ => None,
        }
    }

    /// What it makes of the node's filter for that group, or why it cannot be done.
    pub fn applied_to(&self, before: &Filter) -> Result<Filter, String> {
        let set = |sources: &[Source]| sources.iter().copied().collect::<BTreeSet<_>>();
        Ok(match (self, before) {
            (Self::Join { sources, .. }, _) if sources.is_empty() => Filter::ALL,
            (Self::Join { sources, .. }, _) => before.merged(&Filter::Include(set(sources))),
            (Self::JoinExcept { sources, .. }, _) => Filter::Exclude(set(sources)),
            (Self::Leave { sources, .. }, _) if sources.is_empty() => Filter::NONE,
            (Self::Leave { sources, .. }, Filter::Include(named)) => {
                Filter::Include(named - &set(sources))
            }
            (Self::Leave { group, .. }, Filter::Exclude(_)) => {
                return Err(format!("joined {group} for any source, so it cannot leave just one"));
            }
            _ => before.clone(),
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stream {
    /// Datagrams a second.
    pub rate: f64,
    /// Bytes of UDP payload.
    pub size: usize,
    pub ttl: u8,
    pub tos: u8,
    pub count: Option<u32>,
}

impl Default for Stream {
    fn default() -> Self {
        Self { rate: 20.0, size: 64, ttl: 64, tos: 0, count: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum LinkState {
    Up,
    /// Frames are lost, and a router sees its carrier go.
    Down,
    /// Frames are lost, and nobody is told.
    Silent,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Observation {
    Datagram(Sighting, Probe),
    /// A frame that the node put on a network.
    Frame {
        interface: usize,
        time: Time,
        bytes: Vec<u8>,
    },
    Event(Row),
    Echo(EchoReply),
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Sighting {
    /// The node's program wrote it to its socket.
    Sent,
    /// The node put it on a network.
    Crossed { interface: usize, wrapping: Wrapping },
    /// The node's program read it from its socket.
    Received,
}

/// A node's own seed, which the lab's seed fixes.
pub fn node_seed(lab_seed: u64, node: NodeId) -> u64 {
    let mut rng = ChaCha8Rng::seed_from_u64(lab_seed);
    rng.set_stream(node.0 as u64);
    rng.next_u64()
}
