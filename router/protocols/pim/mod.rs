//! Protocol Independent Multicast. PIM has no routing protocol of its own: it builds its trees along
//! the domain's unicast routes. A router accepts datagrams only on the interface by which it would
//! reach the tree's root. That is reverse path forwarding (RPF), and the next hop is its upstream
//! neighbor. (S,G) means one source's datagrams to a group, and (*,G) those of any source.
//!
//! `dense` mode (RFC 3973) floods and then prunes. `sparse` mode (RFC 7761) sends only where it is
//! asked to, and learns its Rendezvous Points by `bootstrap` (RFC 5059). The files here serve both
//! modes, and bare section numbers in them are RFC 7761's. `docs/protocols/pim.md` lists departures.
//!
//! The same code serves IPv4 and IPv6. In IPv6 a neighbor is known by its link-local address, and
//! its Hello lists the global one, which a route may name (§4.3.4). Sources, RPs and BSRs are global.
//!
//! - `neighbor`: Hellos, generation IDs, the Designated Router and the LAN's delays (§4.3).
//! - `message`, `outbox`: how messages are sent and received, and Joins and Prunes packed (§4.9).
//! - `rpf`: the route to a source or an RP, and the assert metric that follows from it (§4.6.3).
//! - `report`: a state machine's state, as an event and as a row.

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
