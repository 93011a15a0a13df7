//! Which addresses a node or a group can have.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

pub const ALL_GROUPS: Ipv4Net = Ipv4Net::new_assert(Ipv4Addr::new(224, 0, 0, 0), 4);

/// Whether a node on `subnet` can have `address`: not the subnet's own, nor its broadcast address.
pub fn is_host_address(subnet: Ipv4Net, address: Ipv4Addr) -> bool {
    let reserved =
        subnet.prefix_len() < 31 && [subnet.network(), subnet.broadcast()].contains(&address);
    subnet.contains(&address) && !reserved && is_unicast(address)
}

/// Whether an address lies outside 0/8, 127/8 and everything from 224/4 up.
pub fn is_unicast(address: Ipv4Addr) -> bool {
    matches!(address.octets()[0], 1..=126 | 128..=223)
}

pub fn is_group_prefix(prefix: Ipv4Net) -> bool {
    prefix.prefix_len() >= 4 && prefix.network().is_multicast()
}
