//! One interface's settings.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_stack::{Forwarding, InterfaceId, Name, is_host_address};
use router_wire::igmp;
use router_wire::ospf::AreaId;
use serde::{Deserialize, Serialize};

use crate::{Neighbor, Tos, ethernet_mtu, one};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Interface {
    pub name: Name,
    pub address: Ipv4Net,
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
    pub boundary: Vec<Ipv4Net>,
    #[serde(default)]
    pub igmp: igmp::Version,
    #[serde(default)]
    pub area: AreaId,
    /// In the election of the Designated Router. With 0 the router never wins.
    #[serde(default = "one")]
    pub priority: u8,
    /// OSPF advertises the network, but neither sends nor listens on it.
    #[serde(default)]
    pub passive: bool,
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
    pub fn new(name: Name, address: Ipv4Net, domain: Name) -> Self {
        Self {
            name,
            address,
            domain,
            mode: Mode::default(),
            kind: NetworkKind::default(),
            mtu: ethernet_mtu(),
            cost: 1,
            threshold: 1,
            boundary: Vec::new(),
            igmp: igmp::Version::default(),
            area: AreaId::BACKBONE,
            priority: 1,
            passive: false,
            neighbors: Vec::new(),
            forwarding: Forwarding::default(),
            tos_costs: BTreeMap::new(),
            device: None,
            attach: None,
            bridge: false,
        }
    }

    /// The interface as the stack has it.
    pub fn build(&self, id: InterfaceId) -> router_stack::Interface {
        let plain = router_stack::Interface::new(id, self.name.clone(), self.address);
        let neighbors = || self.neighbors.iter().map(|neighbor| neighbor.address).collect();
        router_stack::Interface {
            mac: plain.mac.filter(|_| self.mode == Mode::Tap),
            point_to_point: self.network_kind() == NetworkKind::PointToPoint,
            nbma: (self.network_kind() == NetworkKind::Nbma).then(neighbors),
            forwarding: self.forwarding,
            mtu: self.mtu.into(),
            cost: self.cost,
            threshold: self.threshold,
            priority: self.priority,
            boundary: self.boundary.clone(),
            igmp: self.igmp,
            ..plain
        }
    }

    pub fn network_kind(&self) -> NetworkKind {
        if self.mode == Mode::Tun { NetworkKind::PointToPoint } else { self.kind }
    }

    /// Whether another node on this interface's subnet could have the address.
    pub fn is_neighbor(&self, address: Ipv4Addr) -> bool {
        is_host_address(self.address, address) && address != self.address.addr()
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
