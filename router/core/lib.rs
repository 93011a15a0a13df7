//! The router with all its protocols: a state machine, with no I/O, clock or threads.
//!
//! A [`Router`] is made from a configuration. The caller gives it frames and the time,
//! and takes frames, events and the next deadline from it; [`Machine`] is that contract.

#![forbid(unsafe_code)]

mod file;
mod list;
mod router;

pub use router_border::{Filter, explanation as explain};
pub use router_protocols::{Delivery, Host};
pub use router_stack::timers::{Profile, Timers};
pub use router_stack::{DualStack, InterfaceId, Machine, Name, Time, event, schema};

pub use self::list::CATALOG;
pub use self::router::Router;

pub mod config {
    pub use router_config::*;
    pub use router_stack::{
        Forwarding, LOCAL, StaticRoute, is_group_prefix, is_host_address, is_link_local,
        is_routable, is_unicast, local_address,
    };

    pub use crate::file::read;
}

#[cfg(test)]
mod tests;
