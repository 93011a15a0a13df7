//! `compare`: one topology and one workload under each protocol, in the simulator.
//!
//! - `workload`: who sends and who joins, and the lab as one domain of a given protocol.
//! - `trial`: the run, and its clock.
//! - `journey`: what became of one datagram, from the frames that carried it.

mod journey;
mod trial;
mod workload;

use router_core::Name;
use serde::Serialize;

pub use trial::measure;
pub use workload::Workload;

/// `docs/compare.md` says how each is measured.
#[derive(Default, Serialize)]
pub struct Figures {
    /// The share of the datagrams that members should have got, and did.
    pub delivered: f64,
    pub links: usize,
    pub copies: f64,
    pub wasted: f64,
    pub stretch: Option<f64>,
    pub cache: f64,
    pub state: f64,
    pub control_bytes: u64,
    pub upkeep_bytes_per_second: f64,
    /// In seconds. `None` if it did not happen.
    pub join: Option<f64>,
    pub leave: Option<f64>,
    pub heal: Option<f64>,
    /// What was cut. `None` if the path has no network that the member can do without.
    pub cut: Option<Name>,
}

pub struct Column {
    pub heading: &'static str,
    pub meaning: &'static str,
    pub decimals: usize,
    /// `Err` is the word for a figure that there is not.
    pub value: fn(&Figures) -> Result<f64, &'static str>,
}

#[rustfmt::skip]
pub const COLUMNS: &[Column] = &[
    Column { heading: "links", decimals: 0, value: |it| Ok(it.links as f64),
        meaning: "Networks that carry the streams" },
    Column { heading: "wasted", decimals: 1, value: |it| Ok(it.wasted),
        meaning: "Copies of a datagram that lead to no member" },
    Column { heading: "stretch", decimals: 2, value: |it| it.stretch.ok_or("-"),
        meaning: "Networks crossed to a member, over the fewest possible" },
    Column { heading: "cache", decimals: 2, value: |it| Ok(it.cache),
        meaning: "Forwarding entries per router" },
    Column { heading: "state", decimals: 2, value: |it| Ok(it.state),
        meaning: "The protocol's own records of the group, per router" },
    Column { heading: "control", decimals: 0, value: |it| Ok(it.control_bytes as f64),
        meaning: "Bytes of the protocol's messages in the whole run" },
    Column { heading: "upkeep", decimals: 0, value: |it| Ok(it.upkeep_bytes_per_second),
        meaning: "Bytes a second of its messages while nothing changes" },
    Column { heading: "join", decimals: 2, value: |it| it.join.ok_or("never"),
        meaning: "Seconds from a join to the first datagram" },
    Column { heading: "leave", decimals: 2, value: |it| it.leave.ok_or("never"),
        meaning: "Seconds from a leave until the LAN is quiet" },
    Column { heading: "heal", decimals: 2, value: |it| it.heal.ok_or(if it.cut.is_some() { "never" } else { "-" }),
        meaning: "Seconds from a cut on the path to the next datagram" },
];

impl Column {
    pub fn text(&self, figures: &Figures) -> String {
        (self.value)(figures)
            .map_or_else(String::from, |value| format!("{value:.0$}", self.decimals))
    }
}
