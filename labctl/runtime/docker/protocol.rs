//! What labctl and a node say to each other. Both ends are the same executable.

use std::net::Ipv4Addr;

use router_core::config::{self, Config};
use serde::{Deserialize, Serialize};

use crate::runtime::{Action, Observation};

pub const SOCKET: &str = "/run/node.sock";
/// The environment variable that holds a node's [`Setup`].
pub const SETUP_VARIABLE: &str = "LABCTL_NODE";

#[derive(Serialize, Deserialize)]
pub struct Setup {
    /// By interface: the address that Docker gave the device, which is how the device is found.
    pub throwaway_addresses: Vec<Ipv4Addr>,
    pub role: Role,
}

#[derive(Serialize, Deserialize)]
pub enum Role {
    Router(Box<Config>),
    /// A host or a foreign router, whose interfaces are the kernel's. Only a host has a default
    /// route, with or without a gateway.
    Plain {
        interfaces: Vec<config::Interface>,
        default_route: Option<Option<Ipv4Addr>>,
    },
}

#[derive(Serialize, Deserialize)]
pub enum Order {
    Act(Action),
    /// labctl will be too busy to ask for a while.
    Record {
        longer: std::time::Duration,
        frames: bool,
    },
    /// Ends the node's traffic and its router, and mends its links.
    Reset,
    Start {
        seed: u64,
    },
}

/// How far a reader has got in a node's logs.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Cursor {
    pub sightings: u64,
    pub frames: u64,
    pub events: u64,
    pub echoes: u64,
}

impl Cursor {
    /// Skips all that has been logged.
    pub const END: Self =
        Self { sightings: u64::MAX, frames: u64::MAX, events: u64::MAX, echoes: u64::MAX };
}

#[derive(Serialize, Deserialize)]
pub struct Report {
    pub observations: Vec<Observation>,
    pub next: Cursor,
    /// Sightings and frames that were overwritten before they were read.
    pub lost: u64,
}
