//! The lists of prefixes in an UPDATE: RFC 4271's own, and those inside the attributes of RFC 4760.

use std::fmt;
use std::net::IpAddr;

use ipnet::IpNet;

use super::invalid;
use crate::reader::Reader;
use crate::{Family, Octets, ParseError};

/// What a route is for: its Subsequent Address Family Identifier (RFC 4760 §6).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Safi {
    Unicast = 1,
    /// The way back to the sources in a prefix.
    Multicast = 2,
}

/// With no prefixes, it marks the end of the routes that a session opens with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Withdrawal {
    pub family: Family,
    pub safi: Safi,
    pub prefixes: Vec<IpNet>,
}

/// Its family is that of its next hop.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Announcement {
    pub safi: Safi,
    pub next_hop: IpAddr,
    /// In IPv6, the next hop's address on the link that it shares with the receiver.
    pub link_local: Option<IpAddr>,
    pub prefixes: Vec<IpNet>,
}

impl Safi {
    pub const BOTH: [Self; 2] = [Self::Unicast, Self::Multicast];

    pub const fn name(self) -> &'static str {
        match self {
            Self::Unicast => "unicast",
            Self::Multicast => "multicast",
        }
    }
}

impl fmt::Display for Safi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

pub(super) fn afi(family: Family) -> u16 {
    family.pick(1, 2)
}

/// `None` for a kind of route that we do not read.
pub fn kind_of(afi: u16, safi: u8) -> Option<(Family, Safi)> {
    let family = Family::BOTH.into_iter().find(|it| self::afi(*it) == afi);
    family.zip(Safi::BOTH.into_iter().find(|it| *it as u8 == safi))
}

/// The start of both attributes.
pub(super) fn emit_kind(family: Family, safi: Safi) -> Vec<u8> {
    vec![0, afi(family) as u8, safi as u8]
}

impl Announcement {
    pub fn family(&self) -> Family {
        Family::of(self.next_hop)
    }

    /// What follows the kind of route in an MP_REACH_NLRI.
    pub(super) fn parse(family: Family, safi: Safi, rest: &[u8]) -> Result<Self, ParseError> {
        let mut reader = Reader::of(family, rest, "MP_REACH_NLRI");
        let (next_hop, link_local) = match (family, reader.u8()?) {
            (Family::V4, 4) | (Family::V6, 16) => (reader.address()?, None),
            (Family::V6, 32) => (reader.address()?, Some(reader.address()?)),
            (_, length) => return Err(invalid("length of a next hop", length)),
        };
        let _reserved = reader.u8()?;
        Ok(Self { safi, next_hop, link_local, prefixes: parse_prefixes(family, reader.rest())? })
    }

    /// An MP_REACH_NLRI, up to its prefixes.
    pub(super) fn emit_start(&self) -> Vec<u8> {
        let hops = [self.next_hop].into_iter().chain(self.link_local);
        let hops: Vec<_> = hops.flat_map(Octets::octets).collect();
        [&emit_kind(self.family(), self.safi)[..], &[hops.len() as u8], &hops, &[0]].concat()
    }
}

/// The bits after a prefix's length mean nothing (§4.3).
pub(super) fn parse_prefixes(family: Family, bytes: &[u8]) -> Result<Vec<IpNet>, ParseError> {
    Reader::new(bytes, "list of prefixes").remaining(|reader| {
        let length = reader.u8()?;
        if usize::from(length) > 8 * family.address_length() {
            return Err(invalid("prefix length", length));
        }
        let (mut padded, given) = ([0; 16], reader.take(length.div_ceil(8).into())?);
        padded[..given.len()].copy_from_slice(given);
        Ok(IpNet::new_assert(Reader::of(family, &padded, "prefix").address()?, length).trunc())
    })
}

/// Lists of at most `room` bytes each. There is always one.
pub(super) fn emit_prefixes(prefixes: &[IpNet], room: usize) -> Vec<Vec<u8>> {
    let (mut lists, mut list) = (Vec::new(), Vec::new());
    for prefix in prefixes {
        let size = usize::from(prefix.prefix_len().div_ceil(8));
        if list.len() + 1 + size > room {
            lists.push(std::mem::take(&mut list));
        }
        list.push(prefix.prefix_len());
        list.extend_from_slice(&prefix.network().octets()[..size]);
    }
    lists.push(list);
    lists
}
