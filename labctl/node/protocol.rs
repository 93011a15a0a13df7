//! What labctl and a node say to each other. Both ends are the same executable.

use std::net::IpAddr;

use labctl_lab::{NodeId, Plan};
use labctl_scenario::runtime::{Action, Observation};
use router_core::config::{self, Config};
use router_wire::Family;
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
    WithAddresses(Vec<IpAddr>),
    Named(Vec<String>),
}

impl Setup {
    pub fn of(plan: &Plan, id: NodeId, wires: Wires) -> Self {
        let node = plan.node(id);
        let families = node.ports[0].interface.address.families().filter(|_| !node.is_router());
        let role = match plan.router_config(id) {
            Some(config) => Role::Router(config.into()),
            None => Role::Plain {
                interfaces: node.ports.iter().map(|port| port.interface.clone()).collect(),
                default_routes: families.map(|it| (it, plan.gateway(id, it))).collect(),
            },
        };
        Self { wires, role }
    }
}

#[derive(Serialize, Deserialize)]
pub enum Role {
    Router(#[serde(deserialize_with = "read_config")] Box<Config>),
    /// A host or a foreign router, whose interfaces are the kernel's. Only a host has a default
    /// route in each family, with or without a gateway.
    Plain {
        interfaces: Vec<config::Interface>,
        default_routes: Vec<(Family, Option<IpAddr>)>,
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

#[cfg(test)]
mod tests {
    use labctl_lab::Source;
    use labctl_scenario::Lab;

    use super::*;

    #[test]
    fn a_node_reads_the_configuration_that_it_is_sent() {
        let text = "
timers: {ospf-dead-interval: 9s}
routers: [r1, r2]
domains:
  top: {protocol: pim-sm, rp: r2, bsr: r1, candidate-rps: r1, spt: 2kbit, networks: {a: [r1, r2]}}
  trees: {protocol: cbt, parent: top, backups: {r1: {r1: b}}, mode: cbt, networks: {b: [r1]}}
  link: {protocol: igmp, parent: top, networks: {c: [r1]}}";
        let plan = Lab::parse(Source::new("lab.yaml", text), None).unwrap().plan;
        let sent = serde_json::to_string(&Setup::of(&plan, NodeId(0), Wires::Named(Vec::new())));
        let Setup { role, .. } = serde_json::from_str(&sent.unwrap()).unwrap();
        assert!(
            matches!(role, Role::Router(it) if Some(&*it) == plan.router_config(NodeId(0)).as_ref())
        );
    }
}
