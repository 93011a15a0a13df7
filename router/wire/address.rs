//! Addresses that must not be mixed up with each other.

use std::fmt;
use std::net::Ipv4Addr;

use serde::{Deserialize, Serialize, Serializer};

use crate::ParseError;

/// A multicast group: an address in 224.0.0.0/4.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "Ipv4Addr")]
pub struct Group(Ipv4Addr);

impl Group {
    /// The lowest group, for ranges over ordered tables.
    pub const MIN: Self = Self::link_local(0);
    pub const ALL_SYSTEMS: Self = Self::link_local(1);
    pub const ALL_ROUTERS: Self = Self::link_local(2);
    pub const ALL_DVMRP_ROUTERS: Self = Self::link_local(4);
    pub const ALL_SPF_ROUTERS: Self = Self::link_local(5);
    pub const ALL_DESIGNATED_ROUTERS: Self = Self::link_local(6);
    pub const ALL_PIM_ROUTERS: Self = Self::link_local(13);
    pub const ALL_IGMPV3_ROUTERS: Self = Self::link_local(22);
    pub const ALL_SNOOPERS: Self = Self::link_local(106);
    pub const DOMAIN_WIDE_REPORTS: Self = Self(Ipv4Addr::new(224, 0, 255, 253));
    pub const DOMAIN_WIDE_QUERIES: Self = Self(Ipv4Addr::new(224, 0, 255, 254));

    pub(crate) const fn link_local(last: u8) -> Self {
        Self(Ipv4Addr::new(224, 0, 0, last))
    }

    pub fn new(address: Ipv4Addr) -> Option<Self> {
        address.is_multicast().then_some(Self(address))
    }

    pub const fn address(self) -> Ipv4Addr {
        self.0
    }

    /// Whether the group is in 232.0.0.0/8, where members must name the sources that they want.
    pub fn is_source_specific(self) -> bool {
        self.0.octets()[0] == 232
    }

    /// Whether the group is in 224.0.255.0/24, which never leaves a domain that has reports.
    pub fn is_domain_scoped(self) -> bool {
        matches!(self.0.octets(), [224, 0, 255, _])
    }

    /// Whether the group is in 224.0.0.0/24, which no router forwards whatever the TTL.
    pub fn is_link_local(self) -> bool {
        matches!(self.0.octets(), [224, 0, 0, _])
    }
}

impl TryFrom<Ipv4Addr> for Group {
    type Error = ParseError;

    fn try_from(address: Ipv4Addr) -> Result<Self, ParseError> {
        Self::new(address).ok_or(ParseError::NotMulticast(address))
    }
}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The sender of multicast datagrams: the S of (S,G).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Source(pub Ipv4Addr);

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// An Ethernet address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Mac(pub [u8; 6]);

impl Mac {
    pub const BROADCAST: Self = Self([0xff; 6]);
    pub const ZERO: Self = Self([0; 6]);
    const DERIVED_PREFIX: [u8; 2] = [0x02, 0x4c];

    /// The low 23 bits of the group under 01:00:5e (RFC 1112 §6.4).
    pub fn of_group(group: Group) -> Self {
        let [_, b, c, d] = group.0.octets();
        Self([0x01, 0x00, 0x5e, b & 0x7f, c, d])
    }

    /// A locally administered address made from an interface's IP address. It survives a
    /// restart, so the neighbors' ARP caches stay right.
    pub fn derived_from(address: Ipv4Addr) -> Self {
        let ([a, b], [c, d, e, f]) = (Self::DERIVED_PREFIX, address.octets());
        Self([a, b, c, d, e, f])
    }

    /// Whether [`Mac::derived_from`] could have made this address.
    pub fn is_derived(self) -> bool {
        self.0.starts_with(&Self::DERIVED_PREFIX)
    }

    /// True for the broadcast address too.
    pub fn is_multicast(self) -> bool {
        self.0[0] & 1 == 1
    }
}

impl fmt::Display for Mac {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b, c, d, e, g] = self.0;
        write!(f, "{a:02x}:{b:02x}:{c:02x}:{d:02x}:{e:02x}:{g:02x}")
    }
}

impl Serialize for Mac {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_maps_its_low_23_bits() {
        let group = Group::new(Ipv4Addr::new(239, 129, 2, 3)).unwrap();
        assert_eq!(Mac::of_group(group).to_string(), "01:00:5e:01:02:03");
    }

    #[test]
    fn only_224_0_0_x_is_link_local() {
        assert!(Group::new(Ipv4Addr::new(224, 0, 0, 251)).unwrap().is_link_local());
        assert!(!Group::new(Ipv4Addr::new(224, 0, 1, 1)).unwrap().is_link_local());
        assert_eq!(Group::new(Ipv4Addr::new(240, 0, 0, 1)), None);
    }
}
