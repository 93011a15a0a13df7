//! Which addresses a node or a group can have.

use std::net::IpAddr;

use ipnet::IpNet;
use router_wire::Family;

/// Whether a node on `subnet` can have `address`: not the subnet's own, nor in IPv4 its broadcast
/// address.
pub fn is_host_address(subnet: IpNet, address: IpAddr) -> bool {
    let reserved = subnet.prefix_len() < subnet.max_prefix_len() - 1
        && (address == subnet.network() || address.is_ipv4() && address == subnet.broadcast());
    subnet.contains(&address) && !reserved && is_unicast(address)
}

/// Whether an address names one node. In IPv4 it then lies outside 0/8, 127/8 and everything from
/// 224/4 up; in IPv6 outside ff00::/8 and ::/16, which has the loopback and the IPv4-mapped ones.
#[inline]
pub fn is_unicast(address: IpAddr) -> bool {
    match address {
        IpAddr::V4(address) => matches!(address.octets()[0], 1..=126 | 128..=223),
        IpAddr::V6(address) => matches!(address.segments()[0], 1..0xff00),
    }
}

/// Whether it is in fe80::/10, and so means something on one link only.
#[inline]
pub fn is_link_local(address: IpAddr) -> bool {
    matches!(address, IpAddr::V6(address) if address.is_unicast_link_local())
}

/// Whether a packet from or to this node can pass a router.
#[inline]
pub fn is_routable(address: IpAddr) -> bool {
    is_unicast(address) && !is_link_local(address)
}

pub fn is_group_prefix(prefix: IpNet) -> bool {
    Family::of(prefix.addr()).all_groups().contains(&prefix)
}
