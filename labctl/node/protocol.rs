//! What labctl and a node say to each other. Both ends are the same executable.

use std::net::Ipv4Addr;

use labctl_lab::{NodeId, Plan};
use labctl_scenario::runtime::{Action, Observation};
use router_core::config::{self, Config};
use serde::{Deserialize, Serialize};

pub(crate) const SOCKET: &str = "/run/node.sock";
/// The environment variable that holds a node's [`Setup`].
pub const SETUP_VARIABLE: &str = "LABCTL_NODE";

#[derive(Serialize, Deserialize)]
pub struct Setup {
    pub wires: Wires,
    pub role: Role,
}

/// By interface: how to find the device that leads to its network.
#[derive(Serialize, Deserialize)]
pub enum Wires {
    /// Docker chooses the names, but gives each device the throw-away address that it is told to.
    WithAddresses(Vec<Ipv4Addr>),
    Named(Vec<String>),
}

impl Setup {
    pub fn of(plan: &Plan, id: NodeId, wires: Wires) -> Self {
        let node = plan.node(id);
        let role = match plan.router_config(id) {
            Some(config) => Role::Router(config.into()),
            None => Role::Plain {
                interfaces: node.ports.iter().map(|port| port.interface.clone()).collect(),
                default_route: (!node.is_router()).then(|| plan.gateway(id)),
            },
        };
        Self { wires, role }
    }
}

#[derive(Serialize, Deserialize)]
pub enum Role {
    Router(#[serde(deserialize_with = "read_config")] Box<Config>),
    /// A host or a foreign router, whose interfaces are the kernel's. Only a host has a default
    /// route, with or without a gateway.
    Plain {
        interfaces: Vec<config::Interface>,
        default_route: Option<Option<Ipv4Addr>>,
    },
}

fn read_config<'de, D: serde::Deserializer<'de>>(json: D) -> Result<Box<Config>, D::Error> {
    config::read(json).map(Box::new)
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
