use std::net::IpAddr;

use ipnet::IpNet;
use router_wire::{Family, Group, Mac, igmp, ip, ipv4, ipv6, link_address};
use serde::{Deserialize, Serialize};

use crate::Name;
use crate::table::InterfaceRow;

/// The name of the interface to the router's own kernel. No other interface can have it.
pub const LOCAL: &str = "(local)";

/// The router's address on that interface. The kernel holds the addresses of the real interfaces,
/// and would refuse a packet that came from one of them.
pub const fn local_address(family: Family) -> IpNet {
    let v6 = IpNet::new_assert(ipv6([0xfe80, 0, 0, 0, 0xffff, 0xffff, 0, 1]), 128);
    family.pick(IpNet::new_assert(ipv4(169, 254, 0, 1), 32), v6)
}

/// How multicast is sent onto a network: the IPMulticastForwarding of RFC 1584.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Forwarding {
    #[default]
    Multicast,
    /// A copy for each downstream router, in a frame addressed to it.
    Unicast,
    Disabled,
}

/// An interface's place in the configuration, from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InterfaceId(pub usize);

#[derive(Debug)]
pub struct Interface {
    pub id: InterfaceId,
    pub name: Name,
    /// The interface's own address, with the length of its subnet.
    pub prefix: IpNet,
    /// The address by which neighbors know it: in IPv6 a link-local one, in IPv4 the same.
    pub link_address: IpAddr,
    /// `None` where packets travel without Ethernet.
    pub mac: Option<Mac>,
    pub point_to_point: bool,
    /// Whether this is the port to the router's own kernel.
    pub local: bool,
    /// Whether it leads to routers of other autonomous systems.
    pub peering: bool,
    /// The far end, if this is a tunnel.
    pub remote: Option<IpAddr>,
    /// The other routers, if this is an NBMA network. Multicast goes to each in a frame of its own.
    pub nbma: Option<Vec<IpAddr>>,
    pub forwarding: Forwarding,
    pub mtu: usize,
    pub cost: u16,
    pub threshold: u8,
    pub priority: u8,
    pub boundary: Vec<IpNet>,
    /// In IPv6, the version of IGMP that the version of MLD is like.
    pub igmp: igmp::Version,
    pub up: bool,
}

impl Interface {
    /// An Ethernet interface with every default.
    pub fn new(id: InterfaceId, name: Name, prefix: IpNet) -> Self {
        Self {
            id,
            name,
            prefix,
            link_address: link_address(prefix.addr()),
            mac: Some(Mac::derived_from(prefix.addr())),
            point_to_point: false,
            local: false,
            peering: false,
            remote: None,
            nbma: None,
            forwarding: Forwarding::Multicast,
            mtu: 1500,
            cost: 1,
            threshold: 1,
            priority: 1,
            boundary: Vec::new(),
            igmp: igmp::Version::default(),
            up: false,
        }
    }

    pub fn local(id: InterfaceId, family: Family) -> Self {
        let plain = Self::new(id, LOCAL.into(), local_address(family));
        let mtu = ip::MAX_LENGTH;
        Self { mac: None, point_to_point: true, local: true, mtu, threshold: 0, ..plain }
    }

    /// Its MTU only sizes the protocol's messages, so that most need no fragments.
    pub fn tunnel(id: InterfaceId, name: Name, local: IpAddr, remote: IpAddr) -> Self {
        let plain = Self::new(id, name, local.into());
        let mtu = plain.mtu - ip::v4::HEADER_LENGTH;
        Self { mac: None, point_to_point: true, remote: Some(remote), mtu, ..plain }
    }

    /// `querier` is the link's, with the version that is spoken there.
    pub fn row(&self, domain: Option<Name>, querier: Option<(IpAddr, u8)>) -> InterfaceRow {
        let Self { prefix: address, mtu, cost, threshold, .. } = *self;
        let (interface, boundary) = (self.name.clone(), self.boundary.clone());
        let (state, (querier, version)) = (if self.up { "up" } else { "down" }, querier.unzip());
        let (igmp, mld) = Family::of(self.address()).pick((version, None), (None, version));
        InterfaceRow {
            interface,
            address,
            state,
            domain,
            mtu,
            cost,
            threshold,
            boundary,
            querier,
            igmp,
            mld,
        }
    }

    /// Whether hosts can be members here, so that IGMP is to run (RFC 1584 §2.3.3, B.2).
    pub fn has_hosts(&self) -> bool {
        self.remote.is_none() && self.nbma.is_none() && self.forwarding == Forwarding::Multicast
    }

    pub fn address(&self) -> IpAddr {
        self.prefix.addr()
    }

    /// Whether it is one of the interface's addresses.
    pub fn has(&self, address: IpAddr) -> bool {
        address == self.address() || address == self.link_address
    }

    /// The one of its addresses that reaches as far as `peer` does.
    pub fn address_for(&self, peer: IpAddr) -> IpAddr {
        if crate::is_link_local(peer) { self.link_address } else { self.address() }
    }

    pub fn subnet(&self) -> IpNet {
        self.prefix.trunc()
    }

    /// Whether another node on this link could have the address.
    pub fn is_neighbor(&self, address: IpAddr) -> bool {
        let on_link = crate::is_host_address(self.prefix, address)
            || self.mac.is_none() && crate::is_unicast(address)
            || crate::is_link_local(address);
        on_link && !self.has(address)
    }

    /// Whether this is a tunnel, and the packet is from its far end to this end.
    pub fn has_ends_of(&self, packet: ip::Packet) -> bool {
        self.remote == Some(packet.source()) && self.address() == packet.destination()
    }

    /// IPv6 has no broadcast.
    pub fn is_broadcast(&self, address: IpAddr) -> bool {
        let (IpNet::V4(prefix), IpAddr::V4(address)) = (self.prefix, address) else { return false };
        address.is_broadcast() || prefix.prefix_len() < 31 && address == prefix.broadcast()
    }

    /// Whether a scope boundary (RFC 2365) stops the group here.
    pub fn bounds(&self, group: Group) -> bool {
        self.boundary.iter().any(|prefix| prefix.contains(&group.address()))
            || self.peering && group.is_domain_scoped()
    }

    /// The longest IGMP or MLD message that needs no fragments.
    pub fn igmp_room(&self) -> usize {
        self.mtu - ip::Header::igmp(self.address(), self.address()).length()
    }
}
