//! Protocol Independent Multicast: dense mode (RFC 3973), sparse mode (RFC 7761) and the bootstrap
//! mechanism (RFC 5059), each in its folder. The files here are what the two modes share. Bare
//! section numbers in them are RFC 7761's.
//!
//! - `neighbor`: Hellos, generation IDs, the Designated Router and the LAN's delays (§4.3).
//! - `message`: how every message is sent and received (§4.9).
//! - `outbox`: Joins and Prunes, gathered and packed (§4.9.5).
//! - `rpf`: the way back to a source or an RP, and the assert metric that follows from it (§4.6.3).
//! - `report`: a state machine's state, as an event and as a row.
//!
//! PIM has no routes of its own. It follows the domain's OSPF routes and the static ones.

mod bootstrap;
pub mod config;
mod dense;
mod description;
mod event;
mod lab;
pub(crate) mod limits;
mod message;
mod neighbor;
mod outbox;
mod report;
mod rpf;
mod sparse;
mod tables;
pub(crate) mod timers;

use std::time::Duration;

use router_border::{OwnedInterface, TimerKey};
use router_wire::pim::FOREVER;

pub(crate) use self::dense::Dense;
pub use self::description::{PIM_DM, PIM_SM};
use self::neighbor::NeighborId;
pub(crate) use self::sparse::Sparse;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Timer {
    Hello(OwnedInterface),
    TriggeredHello(OwnedInterface),
    NeighborLiveness(NeighborId),
    Dense(dense::Timer),
    Sparse(sparse::Timer),
    Bootstrap(bootstrap::Timer),
    /// It comes last, so that all that is due at one time goes into the same messages.
    Flush,
}

impl TimerKey for Timer {
    type Whole = Self;
}

/// A time as messages carry it: in seconds, rounded up.
fn to_holdtime(time: Duration) -> u16 {
    time.as_millis().div_ceil(1000).min(u128::from(FOREVER - 1)) as u16
}

fn from_holdtime(seconds: u16) -> Duration {
    if seconds == FOREVER { Duration::MAX } else { Duration::from_secs(seconds.into()) }
}

#[cfg(test)]
mod tests;
