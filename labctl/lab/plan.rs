//! A lab with every name resolved and every address chosen. Every runtime is built from it.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv4Addr};
use std::ops::Range;

use router_core::config::{self, Addresses, Carries, Config, DomainPlan, NetworkKind, System};
use router_core::{InterfaceId, Name, Timers};
use router_wire::ospf::AreaId;
use router_wire::{Family, Group, Source, igmp, link_address, mld};

use super::{Impairment, NodeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NetworkId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DomainId(pub usize);

#[derive(Debug, Default)]
pub struct Plan {
    pub name: String,
    /// One or both, IPv4 first. Every interface has an address of each.
    pub families: Vec<Family>,
    pub timers: Timers,
    /// How many frames and timers a second the simulator may keep up, for each network.
    pub storm_rate: Option<u32>,
    /// Routers come first.
    pub nodes: Vec<Node>,
    /// Domain by domain, and then the peerings.
    pub networks: Vec<Network>,
    pub domains: Vec<Domain>,
    pub tunnels: Vec<Tunnel>,
    /// What carries multicast between the systems, if there are several.
    pub inter_domain: Option<config::Protocol>,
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
        mld: mld::Version,
    },
}

#[derive(Debug)]
pub struct Port {
    pub network: NetworkId,
    /// That of its network. On a peering it is the top domain of the router's system.
    pub domain: DomainId,
    pub interface: config::Interface,
    /// Of the routes that are learned here, if it is on a peering.
    pub preference: config::Preference,
}

#[derive(Debug)]
pub struct Network {
    pub name: Name,
    /// `None` for a peering.
    pub domain: Option<DomainId>,
    pub peering: Option<Peering>,
    pub kind: NetworkKind,
    pub mtu: u16,
    pub area: AreaId,
    pub impairment: Impairment,
    pub subnet: Addresses,
    /// In the order of the file.
    pub attached: Vec<(NodeId, InterfaceId)>,
}

/// A network between routers of different autonomous systems.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Peering {
    pub carries: Carries,
}

#[derive(Debug)]
pub struct Domain {
    pub name: Name,
    /// What all its routers are told alike.
    pub config: config::Domain,
    pub parent: Option<DomainId>,
    /// Only the top domain of a system has it.
    pub system: Option<System>,
    pub virtual_links: Vec<VirtualLink>,
    /// How many routers join it to its parent.
    pub border_routers: usize,
    /// Its part of [`Plan::networks`].
    pub networks: Range<usize>,
    /// Whether a member of a source-specific group must name its sources here.
    pub serves_ssm: bool,
    /// What its protocol has read from the keys that only it has.
    pub own: Box<dyn DomainPlan>,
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

impl Network {
    pub fn is_in(&self, domain: DomainId) -> bool {
        self.domain == Some(domain)
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.attached.iter().map(|(node, _)| *node)
    }
}

impl Tunnel {
    pub fn ends_at(&self, router: NodeId) -> bool {
        self.ends.iter().any(|(end, _)| *end == router)
    }
}

impl Port {
    pub fn address(&self, family: Family) -> Option<IpAddr> {
        self.interface.address.of(family).map(|it| it.addr())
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

    /// Whether other routers are to treat it as a multicast router. Other software may be one.
    pub fn may_route_multicast(&self) -> bool {
        self.does_multicast() || self.program.is_some()
    }

    /// Its first IPv4 address, or the one that it would have had, unless it was given another.
    pub fn router_id(&self) -> Ipv4Addr {
        let given = if let Role::Router(config) = &self.role { config.id } else { None };
        given.unwrap_or(router_wire::short_id(self.own_addresses().first().addr()))
    }

    /// Other routers may have the same.
    pub fn loopbacks(&self) -> &[IpAddr] {
        if let Role::Router(config) = &self.role { &config.loopback } else { &[] }
    }

    /// Those of its interfaces and then its loopbacks, but not the link-local ones.
    pub fn addresses(&self) -> impl Iterator<Item = IpAddr> {
        self.interface_addresses().chain(self.loopbacks().iter().copied())
    }

    pub fn interface_addresses(&self) -> impl Iterator<Item = IpAddr> {
        self.ports.iter().flat_map(|port| port.interface.address.iter()).map(|it| it.addr())
    }

    pub fn link_local_addresses(&self) -> impl Iterator<Item = IpAddr> {
        self.interface_addresses().filter(IpAddr::is_ipv6).map(link_address)
    }

    /// A link-local address counts too.
    pub fn has(&self, address: IpAddr) -> bool {
        self.addresses().chain(self.link_local_addresses()).any(|its| its == address)
    }

    /// Those that the node's programs send from, one for each family of the lab.
    pub fn own_addresses(&self) -> Addresses {
        self.ports.first().map(|port| port.interface.address).unwrap_or_default()
    }

    /// One of those. It is all zeros for a family that the lab lacks.
    pub fn address(&self, family: Family) -> IpAddr {
        self.own_addresses().of(family).map_or(family.unspecified(), |it| it.addr())
    }

    /// What routers know the node as when it sends to the group.
    pub fn source_for(&self, group: Group) -> Source {
        Source(self.address(group.family()))
    }

    pub fn interface_on(&self, network: NetworkId) -> Option<InterfaceId> {
        self.ports.iter().position(|port| port.network == network).map(InterfaceId)
    }
}

impl Plan {
    pub fn has(&self, family: Family) -> bool {
        self.families.contains(&family)
    }

    /// The family that is meant where nothing chooses one: IPv4, if the lab has it.
    pub fn first_family(&self) -> Family {
        self.families.first().copied().unwrap_or_default()
    }

    pub fn missing_family(&self) -> Option<Family> {
        Family::BOTH.into_iter().find(|family| !self.has(*family))
    }

    /// A domain whose protocol has no IPv6 routes only the unicast of that family.
    pub fn routes_multicast(&self, domain: DomainId, family: Family) -> bool {
        family == Family::V4 || self.protocol_of(domain).has_ipv6
    }

    /// Whether its shared trees have a root, which a group of IPv6 can then name (RFC 3956).
    pub fn obeys_embedded_rps(&self, domain: DomainId) -> bool {
        self.protocol_of(domain).has_ipv6 && self.protocol_of(domain).lab.center.is_some()
    }

    /// The router that a group names as its RP, with the network on which it has that address.
    /// A loopback is on none.
    pub fn embedded_rp(&self, group: Group) -> Option<(NodeId, Option<NetworkId>)> {
        let address = group.embedded_rp()?;
        let id = self.routers().find(|id| self.node(*id).addresses().any(|it| it == address))?;
        let port = self.node(id).ports.iter().find(|it| it.interface.address.has(address));
        Some((id, port.map(|port| port.network)))
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }

    pub fn network(&self, id: NetworkId) -> &Network {
        &self.networks[id.0]
    }

    pub fn protocol_of(&self, domain: DomainId) -> config::Protocol {
        self.domains[domain.0].config.protocol
    }

    /// As it is called in the lab's first family.
    pub fn protocol_name(&self, domain: DomainId) -> &'static str {
        self.protocol_of(domain).name_in(self.first_family())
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

    pub fn node_with(&self, address: IpAddr) -> Option<NodeId> {
        self.node_ids().find(|id| self.node(*id).has(address))
    }

    pub fn network_named(&self, name: &str) -> Option<NetworkId> {
        self.network_ids.get(name).copied()
    }

    /// In the order of its interfaces.
    pub fn networks_of(&self, node: NodeId) -> impl Iterator<Item = &Network> {
        self.node(node).ports.iter().map(|port| self.network(port.network))
    }

    pub fn networks_in(&self, domain: DomainId) -> &[Network] {
        &self.networks[self.domains[domain.0].networks.clone()]
    }

    /// A domain's parent, and so on up.
    pub fn ancestors(&self, id: DomainId) -> impl Iterator<Item = DomainId> {
        // Until the file has been checked, the parents may form a cycle.
        std::iter::successors(self.domains[id.0].parent, |id| self.domains[id.0].parent)
            .take(self.domains.len())
    }

    /// The domain itself, or its ancestor that has no parent.
    pub fn top_of(&self, id: DomainId) -> DomainId {
        self.ancestors(id).last().unwrap_or(id)
    }

    /// The top domain of a node's autonomous system, in a lab that has such systems.
    pub fn system_of(&self, node: NodeId) -> Option<DomainId> {
        let top = self.top_of(self.node(node).ports.first()?.domain);
        self.domains[top.0].system.map(|_| top)
    }

    /// Each autonomous system, with its top domain.
    pub fn systems(&self) -> impl Iterator<Item = (DomainId, System)> {
        (self.domains.iter().enumerate()).filter_map(|(id, it)| Some((DomainId(id), it.system?)))
    }

    pub fn peerings(&self) -> impl Iterator<Item = (NetworkId, Peering)> {
        let first = self.domains.last().map_or(0, |last| last.networks.end);
        let ids = (first..self.networks.len()).map(NetworkId);
        ids.filter_map(|id| Some((id, self.network(id).peering?)))
    }

    /// The domains that a node is in, each once.
    pub fn domains_of(&self, id: NodeId) -> Vec<DomainId> {
        let mut domains: Vec<_> = self.node(id).ports.iter().map(|port| port.domain).collect();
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
    pub fn gateway(&self, host: NodeId, family: Family) -> Option<IpAddr> {
        let attached = &self.network(self.node(host).ports.first()?.network).attached;
        let (router, interface) = attached.iter().find(|(node, _)| self.node(*node).is_router())?;
        self.node(*router).ports[interface.0].address(family)
    }

    /// The address of a node's first interface in a domain.
    pub fn address_in(&self, node: NodeId, domain: DomainId, family: Family) -> Option<IpAddr> {
        let mut ports = self.node(node).ports.iter();
        ports.find(|port| self.network(port.network).is_in(domain))?.address(family)
    }
}
