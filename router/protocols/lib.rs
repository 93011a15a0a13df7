//! The protocols, a folder each. A folder opens with an essay in `mod.rs`, and has these files
//! where it needs them:
//!
//! | File | Has |
//! |---|---|
//! | `description` | All that the rest of the project knows of the protocol |
//! | `config` | Its keys in a router's configuration, and their checks |
//! | `lab` | Its keys in a lab file, and what else labctl asks of it |
//! | `timers`, `limits` | The lengths of its timers, and the bounds of its tables |
//! | `tables`, `event` | What it shows |
//! | `tests` | One router on a bench, with the tests as its neighbors |
//!
//! The files here are parts that several of them use.

#![forbid(unsafe_code)]

pub mod bgp;
pub mod cbt;
pub mod dvmrp;
pub mod dwr;
pub mod igmp;
pub mod mospf;
pub mod msdp;
pub mod ospf;
pub mod pim;
pub mod simple;

mod border_routers;
mod host;
mod pack;
mod recent;

pub use self::host::{Delivery, Host};
use self::pack::pack;

#[cfg(test)]
mod tests;
#[cfg(test)]
use self::tests::bench;
