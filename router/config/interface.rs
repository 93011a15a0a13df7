//! One interface's settings.

use std::collections::BTreeMap;
use std::net::IpAddr;

use ipnet::IpNet;
use router_stack::{Forwarding, InterfaceId, Name, is_host_address, is_link_local};
use router_wire::ospf::AreaId;
use router_wire::{Family, Mac, igmp, link_address, mld};
use serde::{Deserialize, Serialize};

use crate::{Addresses, Neighbor, Tos, ethernet_mtu, one};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Interface {
    pub name: Name,
    pub address: Addresses,
    pub domain: Name,
    #[serde(default)]
    pub mode: Mode,
    /// A TUN interface is point-to-point whatever this says.
    #[serde(default, rename = "type")]
    pub kind: NetworkKind,
    #[serde(default = "ethernet_mtu")]
    pub mtu: u16,
    #[serde(default = "one")]
    pub cost: u16,
    /// Multicast leaves here only if its TTL is above this.
    #[serde(default = "one")]
    pub threshold: u8,
    /// Groups that pass in neither direction.
    #[serde(default)]
    pub boundary: Vec<IpNet>,
    #[serde(default)]
    pub igmp: igmp::Version,
    #[serde(default)]
    pub mld: mld::Version,
    #[serde(default)]
    pub area: AreaId,
    /// In the election of the Designated Router. With 0 the router never wins.
    #[serde(default = "one")]
    pub priority: u8,
    /// OSPF advertises the network, but neither sends nor listens on it.
    #[serde(default)]
    pub passive: bool,
    /// It leads to other autonomous systems. OSPF knows nothing of it, and the domain's scope
    /// ends there.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub peering: bool,
    /// The other routers on an NBMA network.
    #[serde(default)]
    pub neighbors: Vec<Neighbor>,
    #[serde(default)]
    pub forwarding: Forwarding,
    #[serde(default)]
    pub tos_costs: BTreeMap<Tos, u16>,
    /// For the daemon: the TUN or TAP device to create. The interface's name by default.
    pub device: Option<String>,
    /// For the daemon: an existing Ethernet device to join the TAP device to.
    pub attach: Option<String>,
    /// For the daemon: join the two with a bridge even if the kernel has tc mirred.
    #[serde(default)]
    pub bridge: bool,
}

impl Interface {
    /// An Ethernet interface with every default.
    pub fn new(name: Name, address: impl Into<Addresses>, domain: Name) -> Self {
        Self {
            name,
            address: address.into(),
            domain,
            mode: Mode::default(),
            kind: NetworkKind::default(),
            mtu: ethernet_mtu(),
            cost: 1,
            threshold: 1,
            boundary: Vec::new(),
            igmp: igmp::Version::default(),
            mld: mld::Version::default(),
            area: AreaId::BACKBONE,
            priority: 1,
            passive: false,
            peering: false,
            neighbors: Vec::new(),
            forwarding: Forwarding::default(),
            tos_costs: BTreeMap::new(),
            device: None,
            attach: None,
            bridge: false,
        }
    }

    /// The interface as the stack of one family has it. Both have the same Ethernet address.
    pub fn build(&self, id: InterfaceId, family: Family) -> router_stack::Interface {
        let prefix = self.address.of(family).unwrap_or(family.everything());
        let plain = router_stack::Interface::new(id, self.name.clone(), prefix);
        let neighbors = || self.neighbors.iter().map(|it| link_address(it.address)).collect();
        router_stack::Interface {
            mac: (self.mode == Mode::Tap).then(|| Mac::derived_from(self.address.first().addr())),
            point_to_point: self.network_kind() == NetworkKind::PointToPoint,
            nbma: (self.network_kind() == NetworkKind::Nbma).then(neighbors),
            forwarding: self.forwarding,
            peering: self.peering,
            mtu: self.mtu.into(),
            cost: self.cost,
            threshold: self.threshold,
            priority: self.priority,
            boundary: self.boundary.clone(),
            igmp: family.pick(self.igmp, self.mld.like()),
            ..plain
        }
    }

    pub fn network_kind(&self) -> NetworkKind {
        if self.mode == Mode::Tun { NetworkKind::PointToPoint } else { self.kind }
    }

    /// Whether another node on this interface's subnet could have the address.
    pub fn is_neighbor(&self, address: IpAddr) -> bool {
        let is_on_link = |own: IpNet| {
            is_host_address(own, address) || own.addr().is_ipv6() && is_link_local(address)
        };
        self.address.iter().any(is_on_link) && !self.address.has(address)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    /// Ethernet frames.
    #[default]
    Tap,
    /// Bare IP packets.
    Tun,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum NetworkKind {
    #[default]
    Broadcast,
    PointToPoint,
    /// Many routers, but no frame that reaches more than one of them.
    Nbma,
}
