//! A lab with every name resolved and every address chosen. Both runtimes are built from it.

use std::collections::{BTreeMap, HashMap};
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_core::config::{self, Config, NetworkKind, Protocol, StaticRoute};
use router_core::{InterfaceId, Name, Timers};
use router_wire::igmp;

use super::{Reader, Yaml};

/// The name of the device through which programs on a node reach the lab.
pub const LAB_DEVICE: &str = "lab0";
/// With a second border router to fall back on, a default route that may lead nowhere is made to
/// lose against it, while half of DVMRP's metrics are left for the domain itself.
const STANDBY_METRIC: u8 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NetworkId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DomainId(pub usize);

#[derive(Debug, Default)]
pub struct Plan {
    pub name: String,
    pub timers: Timers,
    /// Routers come first.
    pub nodes: Vec<Node>,
    pub networks: Vec<Network>,
    pub domains: Vec<Domain>,
    pub(super) node_ids: HashMap<Name, NodeId>,
    pub(super) network_ids: HashMap<Name, NetworkId>,
}

#[derive(Debug)]
pub struct Node {
    pub name: Name,
    pub role: Role,
    /// Indexed by [`InterfaceId`]. A host has one.
    pub ports: Vec<Port>,
}

#[derive(Debug)]
pub enum Role {
    Router { id: Option<Ipv4Addr>, multicast: bool, routes: Vec<StaticRoute> },
    Host { igmp: igmp::Version },
}

#[derive(Debug)]
pub struct Port {
    pub network: NetworkId,
    pub interface: config::Interface,
}

#[derive(Debug)]
pub struct Network {
    pub name: Name,
    pub domain: DomainId,
    pub kind: NetworkKind,
    pub mtu: u16,
    pub subnet: Ipv4Net,
    /// In the order of the file.
    pub attached: Vec<(NodeId, InterfaceId)>,
}

#[derive(Debug)]
pub struct Domain {
    pub name: Name,
    pub protocol: Protocol,
    pub parent: Option<DomainId>,
    pub scope: Vec<Ipv4Net>,
    /// How many routers join it to its parent.
    pub border_routers: usize,
}

impl Node {
    pub fn is_router(&self) -> bool {
        matches!(self.role, Role::Router { .. })
    }

    /// Whether programs on the node can join and send.
    pub fn does_multicast(&self) -> bool {
        !matches!(self.role, Role::Router { multicast: false, .. })
    }

    pub fn addresses(&self) -> impl Iterator<Item = Ipv4Addr> {
        self.ports.iter().map(|port| port.interface.address.addr())
    }

    /// The address that the node's programs send from.
    pub fn address(&self) -> Ipv4Addr {
        self.addresses().next().unwrap_or(Ipv4Addr::UNSPECIFIED)
    }

    pub fn interface_on(&self, network: NetworkId) -> Option<InterfaceId> {
        self.ports.iter().position(|port| port.network == network).map(InterfaceId)
    }
}

impl Plan {
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }

    pub fn network(&self, id: NetworkId) -> &Network {
        &self.networks[id.0]
    }

    pub fn node_ids(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len()).map(NodeId)
    }

    pub fn routers(&self) -> impl Iterator<Item = NodeId> {
        self.node_ids().filter(|id| self.node(*id).is_router())
    }

    pub fn node_named(&self, name: &str) -> Option<NodeId> {
        self.node_ids.get(name).copied()
    }

    pub fn network_named(&self, name: &str) -> Option<NetworkId> {
        self.network_ids.get(name).copied()
    }

    /// The node that the file names at `at`.
    pub fn read_node(&self, reader: &mut Reader, at: &Yaml) -> Option<NodeId> {
        let (name, names) = (reader.text(at)?, self.nodes.iter().map(|node| &*node.name));
        self.node_named(name)
            .or_else(|| reader.unknown(at, format!("no node is named \"{name}\""), names))
    }

    pub fn read_router(&self, reader: &mut Reader, at: &Yaml) -> Option<NodeId> {
        match self.read_node(reader, at)? {
            id if self.node(id).is_router() => Some(id),
            id => reader.refuse(at, format!("{} is a host, not a router", self.node(id).name)),
        }
    }

    pub fn read_network(&self, reader: &mut Reader, at: &Yaml) -> Option<NetworkId> {
        let (name, names) = (reader.text(at)?, self.networks.iter().map(|network| &*network.name));
        self.network_named(name)
            .or_else(|| reader.unknown(at, format!("no network is named \"{name}\""), names))
    }

    pub fn read_domain(&self, reader: &mut Reader, at: &Yaml) -> Option<DomainId> {
        let (name, names) = (reader.text(at)?, || self.domains.iter().map(|domain| &*domain.name));
        let found = names().position(|other| other == name).map(DomainId);
        found.or_else(|| reader.unknown(at, format!("no domain is named \"{name}\""), names()))
    }

    /// The domains that a node is in, each once.
    pub fn domains_of(&self, id: NodeId) -> Vec<DomainId> {
        let mut domains: Vec<_> =
            self.node(id).ports.iter().map(|port| self.network(port.network).domain).collect();
        domains.sort();
        domains.dedup();
        domains
    }

    pub fn role_name(&self, id: NodeId) -> &'static str {
        match (self.node(id).is_router(), self.domains_of(id).len()) {
            (false, _) => "host",
            (true, 1) => "router",
            (true, _) => "border",
        }
    }

    /// A host's default gateway: the first router on its network.
    pub fn gateway(&self, host: NodeId) -> Option<Ipv4Addr> {
        let attached = &self.network(self.node(host).ports.first()?.network).attached;
        let (router, interface) = attached.iter().find(|(node, _)| self.node(*node).is_router())?;
        Some(self.node(*router).ports[interface.0].interface.address.addr())
    }

    /// All that a router is told: its own interfaces and the domains that they are in.
    pub fn router_config(&self, router: NodeId) -> Option<Config> {
        let node = self.node(router);
        let Role::Router { id, multicast, routes } = &node.role else { return None };
        let own = self.domains_of(router);
        let domain = |id: &DomainId| {
            let Domain { name, protocol, parent, scope, border_routers } = &self.domains[id.0];
            let parent = parent
                .filter(|parent| own.contains(parent))
                .map(|parent| self.domains[parent.0].name.clone());
            let fallback_metric = if *border_routers > 1 { STANDBY_METRIC } else { 1 };
            (
                name.clone(),
                config::Domain {
                    protocol: *protocol,
                    parent,
                    scope: scope.clone(),
                    fallback_metric,
                },
            )
        };
        Some(Config {
            version: config::FORMAT_VERSION,
            id: *id,
            timers: self.timers.clone(),
            multicast: *multicast,
            domains: own.iter().map(domain).collect::<BTreeMap<_, _>>(),
            interfaces: node.ports.iter().map(|port| port.interface.clone()).collect(),
            routes: routes.clone(),
            kernel: Some(config::Kernel {
                device: LAB_DEVICE.into(),
                routes: vec![Ipv4Net::default()],
            }),
        })
    }
}
