//! The router with all its protocols: a state machine, with no I/O, clock or threads.
//!
//! [`CATALOG`] makes a [`Router`] from a configuration. The caller gives it frames and the time,
//! and takes frames, events and the next deadline from it; [`Machine`] is that contract.

#![forbid(unsafe_code)]

mod file;
mod list;

pub use router_border::{Filter, Router, explanation as explain};
pub use router_protocols::{Delivery, Host};
pub use router_stack::timers::{Profile, Timers};
pub use router_stack::{InterfaceId, Machine, Name, Time, event, schema};

pub use self::list::CATALOG;

pub mod config {
    pub use router_config::*;
    pub use router_stack::{
        ALL_GROUPS, Forwarding, LOCAL, LOCAL_ADDRESS, StaticRoute, is_group_prefix,
        is_host_address, is_unicast,
    };

    pub use crate::file::read;
}

#[cfg(test)]
mod tests;
