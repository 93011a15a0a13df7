//! The router as a state machine, with no I/O, clock or threads.
//!
//! The caller gives a [`Router`] frames and the time, and takes frames, events and the next
//! deadline from it; [`Machine`] is that contract. Randomness comes from a seed, so the same
//! input gives the same bytes.
//!
//! - `stack` is Ethernet, ARP, IPv4 and ICMP.
//! - `border` is the multicast forwarding path, and the rules that join protocols at a border.
//! - `protocols` has a folder per protocol.

#![forbid(unsafe_code)]

mod border;
pub mod config;
mod drops;
mod env;
pub mod event;
pub mod explain;
mod host;
mod limits;
mod machine;
mod protocols;
mod router;
pub mod schema;
mod stack;
pub mod table;
mod throttle;
mod time;
mod timers;

pub use host::{Delivery, Host};
pub use machine::Machine;
pub use protocols::igmp::Filter;
pub use router::Router;
pub use stack::InterfaceId;
pub use time::Time;
pub use timers::{Profile, Timers};

/// The name of a router, an interface or a domain. It is cheap to copy into an event.
pub type Name = std::sync::Arc<str>;

#[cfg(test)]
mod bench;
#[cfg(test)]
mod properties;
