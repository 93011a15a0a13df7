use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_wire::{Group, Mac, igmp, ipv4};

use crate::Name;
use crate::config::{self, Forwarding, Mode, NetworkKind};

/// An interface's place in the configuration, from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InterfaceId(pub usize);

#[derive(Debug)]
pub(crate) struct Interface {
    pub id: InterfaceId,
    pub name: Name,
    /// The interface's own address, with the length of its subnet.
    pub prefix: Ipv4Net,
    /// `None` where packets travel without Ethernet.
    pub mac: Option<Mac>,
    pub point_to_point: bool,
    /// Whether this is the port to the router's own kernel.
    pub local: bool,
    /// The far end, if this is a tunnel.
    pub remote: Option<Ipv4Addr>,
    /// The other routers, if this is an NBMA network. Multicast goes to each in a frame of its own.
    pub nbma: Option<Vec<Ipv4Addr>>,
    pub forwarding: Forwarding,
    pub mtu: usize,
    pub cost: u16,
    pub threshold: u8,
    pub priority: u8,
    pub boundary: Vec<Ipv4Net>,
    pub igmp: igmp::Version,
    pub up: bool,
}

impl Interface {
    pub fn new(id: InterfaceId, config: &config::Interface) -> Self {
        Self {
            id,
            name: config.name.clone(),
            prefix: config.address,
            mac: (config.mode == Mode::Tap).then(|| Mac::derived_from(config.address.addr())),
            point_to_point: config.network_kind() == NetworkKind::PointToPoint,
            local: false,
            remote: None,
            nbma: (config.network_kind() == NetworkKind::Nbma)
                .then(|| config.neighbors.iter().map(|neighbor| neighbor.address).collect()),
            forwarding: config.forwarding,
            mtu: config.mtu.into(),
            cost: config.cost,
            threshold: config.threshold,
            priority: config.priority,
            boundary: config.boundary.clone(),
            igmp: config.igmp,
            up: false,
        }
    }

    pub fn local(id: InterfaceId) -> Self {
        let name = Name::from(config::LOCAL);
        let plain = config::Interface::new(name.clone(), config::LOCAL_ADDRESS, name);
        let tun = Self::new(id, &config::Interface { mode: Mode::Tun, ..plain });
        Self { local: true, mtu: ipv4::MAX_LENGTH, threshold: 0, ..tun }
    }

    /// Its MTU only sizes the protocol's messages, so that most need no fragments.
    pub fn tunnel(id: InterfaceId, config: &config::Tunnel) -> Self {
        let config::Tunnel { name, local, remote, cost, threshold, boundary } = config.clone();
        let plain = config::Interface::new(name.clone(), local.into(), name);
        let mtu = plain.mtu - ipv4::HEADER_LENGTH as u16;
        let tun = config::Interface { mode: Mode::Tun, mtu, cost, threshold, boundary, ..plain };
        Self { remote: Some(remote), ..Self::new(id, &tun) }
    }

    /// Whether hosts can be members here, so that IGMP is to run (RFC 1584 §2.3.3, B.2).
    pub fn has_hosts(&self) -> bool {
        self.remote.is_none() && self.nbma.is_none() && self.forwarding == Forwarding::Multicast
    }

    pub fn address(&self) -> Ipv4Addr {
        self.prefix.addr()
    }

    pub fn subnet(&self) -> Ipv4Net {
        self.prefix.trunc()
    }

    /// Whether another node on this link could have the address.
    pub fn is_neighbor(&self, address: Ipv4Addr) -> bool {
        let on_link = config::is_host_address(self.prefix, address)
            || self.mac.is_none() && config::is_unicast(address);
        on_link && address != self.address()
    }

    /// Whether this is a tunnel, and the packet is from its far end to this end.
    pub fn has_ends_of(&self, packet: ipv4::Packet) -> bool {
        self.remote == Some(packet.source()) && self.address() == packet.destination()
    }

    pub fn is_broadcast(&self, address: Ipv4Addr) -> bool {
        address.is_broadcast()
            || self.prefix.prefix_len() < 31 && address == self.prefix.broadcast()
    }

    /// Whether a scope boundary (RFC 2365) stops the group here.
    pub fn bounds(&self, group: Group) -> bool {
        self.boundary.iter().any(|prefix| prefix.contains(&group.address()))
    }

    /// The longest IGMP or DVMRP message that needs no fragments.
    pub fn igmp_room(&self) -> usize {
        self.mtu - ipv4::Header::igmp(self.address(), self.address()).length()
    }
}
