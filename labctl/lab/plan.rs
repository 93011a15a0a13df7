//! A lab with every name resolved and every address chosen. Both runtimes are built from it.

use std::collections::{BTreeMap, HashMap};
use std::net::Ipv4Addr;
use std::ops::Range;

use ipnet::Ipv4Net;
use router_core::config::{self, Config, NetworkKind};
use router_core::{InterfaceId, Name, Timers};
use router_wire::igmp;
use router_wire::ospf::AreaId;

use super::cores::Cores;
use super::rps::Rendezvous;
use super::{Fields, Impairment, Reader, Yaml};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub struct NodeId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NetworkId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DomainId(pub usize);

#[derive(Debug, Default)]
pub struct Plan {
    pub name: String,
    pub timers: Timers,
    /// How many frames and timers a second the simulator may keep up, for each network.
    pub storm_rate: Option<u32>,
    /// Routers come first.
    pub nodes: Vec<Node>,
    pub networks: Vec<Network>,
    pub domains: Vec<Domain>,
    pub tunnels: Vec<Tunnel>,
    /// What labctl has picked because the file does not say, a sentence each.
    pub choices: Vec<String>,
    pub(super) node_ids: HashMap<Name, NodeId>,
    pub(super) network_ids: HashMap<Name, NetworkId>,
}

#[derive(Debug)]
pub struct Node {
    pub name: Name,
    pub role: Role,
    /// On a router it takes the place of ours.
    pub program: Option<super::Program>,
    /// Indexed by [`InterfaceId`]. A host has one.
    pub ports: Vec<Port>,
}

#[derive(Debug)]
pub enum Role {
    /// Its own options. [`Plan::router_config`] adds the timers, the domains and the interfaces.
    Router(Box<Config>),
    Host {
        igmp: igmp::Version,
    },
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
    pub area: AreaId,
    pub impairment: Impairment,
    pub subnet: Ipv4Net,
    /// In the order of the file.
    pub attached: Vec<(NodeId, InterfaceId)>,
}

#[derive(Debug)]
pub struct Domain {
    pub name: Name,
    /// What all its routers are told alike.
    pub config: config::Domain,
    pub parent: Option<DomainId>,
    pub virtual_links: Vec<VirtualLink>,
    /// How many routers join it to its parent.
    pub border_routers: usize,
    /// Its part of [`Plan::networks`].
    pub networks: Range<usize>,
    pub rendezvous: Rendezvous,
    pub cores: Cores,
}

#[derive(Debug, PartialEq)]
pub struct VirtualLink {
    pub ends: [NodeId; 2],
    pub area: AreaId,
}

#[derive(Debug)]
pub struct Tunnel {
    pub name: Name,
    pub domain: DomainId,
    pub ends: [(NodeId, config::Tunnel); 2],
}

impl Domain {
    /// Whether it runs a protocol. If not, each of that protocol's keys in `fields` is a problem.
    pub(super) fn runs(
        &self,
        protocol: config::Protocol,
        reader: &mut Reader,
        fields: &Fields,
        keys: &[&str],
    ) -> bool {
        let own = self.config.protocol;
        for (key, at) in
            keys.iter().filter(|_| own != protocol).filter_map(|key| Some((key, fields.get(key)?)))
        {
            reader
                .problem(at, format!("`{key}` is for {}, not for {}", protocol.name(), own.name()));
        }
        own == protocol
    }
}

impl Tunnel {
    pub fn ends_at(&self, router: NodeId) -> bool {
        self.ends.iter().any(|(end, _)| *end == router)
    }
}

impl Node {
    pub fn is_router(&self) -> bool {
        matches!(self.role, Role::Router(_))
    }

    /// Whether it has tables and events.
    pub fn runs_our_router(&self) -> bool {
        self.is_router() && self.program.is_none()
    }

    /// Whether programs on the node can join and send.
    pub fn does_multicast(&self) -> bool {
        !matches!(&self.role, Role::Router(config) if !config.multicast)
    }

    /// Its first address, unless it is a router that was given another.
    pub fn router_id(&self) -> Ipv4Addr {
        let given = if let Role::Router(config) = &self.role { config.id } else { None };
        given.unwrap_or(self.address())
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

    pub fn node_with(&self, address: Ipv4Addr) -> Option<NodeId> {
        self.node_ids().find(|id| self.node(*id).addresses().any(|its| its == address))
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

    /// One that runs our router.
    pub fn read_router(&self, reader: &mut Reader, at: &Yaml) -> Option<NodeId> {
        match self.read_any_router(reader, at)? {
            id if self.node(id).runs_our_router() => Some(id),
            id => reader.refuse(
                at,
                format!(
                    "{} runs an `image` or a `command`, not labctl's router",
                    self.node(id).name
                ),
            ),
        }
    }

    pub fn read_any_router(&self, reader: &mut Reader, at: &Yaml) -> Option<NodeId> {
        match self.read_node(reader, at)? {
            id if self.node(id).is_router() => Some(id),
            id => reader.refuse(at, format!("{} is a host, not a router", self.node(id).name)),
        }
    }

    /// A router that runs a domain's multicast protocol.
    pub(super) fn read_member(
        &self,
        reader: &mut Reader,
        at: &Yaml,
        domain: DomainId,
    ) -> Option<NodeId> {
        let id = self.read_router(reader, at)?;
        let why = if !self.node(id).does_multicast() {
            "has `multicast: false`".into()
        } else if self.address_in(id, domain).is_none() {
            format!("has no network in {}", self.domains[domain.0].name)
        } else {
            return Some(id);
        };
        reader.refuse(at, format!("{} cannot be used here: it {why}", self.node(id).name))
    }

    /// The multicast router with the most networks in a domain, and of several the first.
    pub(super) fn central_router(&self, domain: DomainId) -> Option<NodeId> {
        let mut counts = BTreeMap::<NodeId, usize>::new();
        for network in &self.networks[self.domains[domain.0].networks.clone()] {
            network.attached.iter().for_each(|(node, _)| *counts.entry(*node).or_default() += 1);
        }
        counts.retain(|id, _| self.node(*id).is_router() && self.node(*id).does_multicast());
        counts.into_iter().rev().max_by_key(|(_, count)| *count).map(|(id, _)| id)
    }

    pub(super) fn note_choice(&mut self, domain: DomainId, routers: &[NodeId], role: &str) {
        let names: Vec<_> = routers.iter().map(|id| &*self.node(*id).name).collect();
        if !names.is_empty() {
            let domain = &self.domains[domain.0].name;
            self.choices.push(format!("{domain} uses {} as {role}", names.join(" and ")));
        }
    }

    pub fn read_network(&self, reader: &mut Reader, at: &Yaml) -> Option<NetworkId> {
        let (name, names) = (reader.text(at)?, self.networks.iter().map(|network| &*network.name));
        if self.tunnels.iter().any(|tunnel| *tunnel.name == *name) {
            reader
                .problem(at, format!("{name} is a tunnel, not a network"))
                .hint("name the networks under it");
            return None;
        }
        self.network_named(name)
            .or_else(|| reader.unknown(at, format!("no network is named \"{name}\""), names))
    }

    /// The name of an interface, which is that of its network or its tunnel.
    pub fn read_interface(&self, reader: &mut Reader, at: &Yaml) -> Option<Name> {
        let name = reader.text(at)?;
        let has_it = |domain: &Domain| {
            matches!(
                (name, domain.config.protocol),
                (config::REGISTER, config::Protocol::PimSm)
                    | (config::TO_CORE, config::Protocol::Cbt)
            )
        };
        if self.domains.iter().any(has_it) {
            return Some(name.into());
        }
        let tunnel =
            self.tunnels.iter().find(|tunnel| *tunnel.name == *name).map(|it| it.name.clone());
        tunnel.or_else(|| self.read_network(reader, at).map(|id| self.network(id).name.clone()))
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

    pub fn our_routers(&self) -> impl Iterator<Item = NodeId> {
        self.node_ids().filter(|id| self.node(*id).runs_our_router())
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

    /// The address of a node's first interface in a domain.
    pub fn address_in(&self, node: NodeId, domain: DomainId) -> Option<Ipv4Addr> {
        let mut ports = self.node(node).ports.iter();
        let port = ports.find(|port| self.network(port.network).domain == domain)?;
        Some(port.interface.address.addr())
    }
}
