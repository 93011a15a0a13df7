//! IPv4 and IPv6, and what differs between their addresses.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::ParseError;

/// Files and tables write it as 4 or 6.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "u8", into = "u8")]
pub enum Family {
    #[default]
    V4 = 4,
    V6 = 6,
}

pub const fn ipv4(a: u8, b: u8, c: u8, d: u8) -> IpAddr {
    IpAddr::V4(Ipv4Addr::new(a, b, c, d))
}

pub const fn ipv6([a, b, c, d, e, f, g, h]: [u16; 8]) -> IpAddr {
    IpAddr::V6(Ipv6Addr::new(a, b, c, d, e, f, g, h))
}

impl Family {
    pub const BOTH: [Self; 2] = [Self::V4, Self::V6];

    #[inline]
    pub const fn of(address: IpAddr) -> Self {
        if address.is_ipv4() { Self::V4 } else { Self::V6 }
    }

    pub fn has(self, prefix: &IpNet) -> bool {
        self == Self::of(prefix.addr())
    }

    /// The first value for IPv4, and the second for IPv6.
    #[inline]
    pub const fn pick<T: Copy>(self, v4: T, v6: T) -> T {
        match self {
            Self::V4 => v4,
            Self::V6 => v6,
        }
    }

    /// In bytes.
    pub const fn address_length(self) -> usize {
        self.pick(4, 16)
    }

    /// All zeros, which is also the lowest address.
    pub const fn unspecified(self) -> IpAddr {
        self.pick(ipv4(0, 0, 0, 0), ipv6([0; 8]))
    }

    /// All ones, for ranges over ordered tables.
    pub const fn highest(self) -> IpAddr {
        self.pick(ipv4(255, 255, 255, 255), ipv6([0xffff; 8]))
    }

    /// The prefix of a default route.
    pub const fn everything(self) -> IpNet {
        IpNet::new_assert(self.unspecified(), 0)
    }

    pub const fn all_groups(self) -> IpNet {
        let v6 = IpNet::new_assert(ipv6([0xff00, 0, 0, 0, 0, 0, 0, 0]), 8);
        self.pick(IpNet::new_assert(ipv4(224, 0, 0, 0), 4), v6)
    }

    /// The groups of source-specific multicast, as a sentence names them.
    pub const fn source_specific_groups(self) -> &'static str {
        self.pick("232.0.0.0/8", "ff3x::/32")
    }
}

impl TryFrom<u8> for Family {
    type Error = ParseError;

    fn try_from(version: u8) -> Result<Self, ParseError> {
        let unknown = ParseError::Unsupported { field: "IP version", value: version.into() };
        Self::BOTH.into_iter().find(|family| *family as u8 == version).ok_or(unknown)
    }
}

impl From<Family> for u8 {
    fn from(family: Family) -> u8 {
        family as u8
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "IPv{}", *self as u8)
    }
}

/// An address of either family, as it stands in a packet.
pub trait Octets {
    fn octets(self) -> SmallVec<[u8; 16]>;
}

impl Octets for IpAddr {
    #[inline]
    fn octets(self) -> SmallVec<[u8; 16]> {
        match self {
            Self::V4(address) => SmallVec::from_slice(&address.octets()),
            Self::V6(address) => address.octets().into(),
        }
    }
}
