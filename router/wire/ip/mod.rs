//! IP packets of both versions, and their fragments.
//!
//! The words are IPv4's: `ttl` is also the Hop Limit, `tos` the Traffic Class, and `protocol` the
//! Next Header that follows the extension headers.

pub mod v4;
pub mod v6;

use std::net::IpAddr;

use crate::{Family, ParseError};

pub const ICMP: u8 = 1;
pub const IGMP: u8 = 2;
pub const IP_IN_IP: u8 = 4;
pub const TCP: u8 = 6;
pub const CBT: u8 = 7;
pub const UDP: u8 = 17;
pub const ICMPV6: u8 = 58;
pub const OSPF: u8 = 89;
pub const PIM: u8 = 103;

/// The type of service of routing protocols: precedence Internetwork Control.
pub const INTERNETWORK_CONTROL: u8 = 0xc0;
/// IPv4 counts its header in this, and IPv6 does not.
pub const MAX_LENGTH: usize = 65_535;

impl Family {
    /// A header with no options.
    pub const fn header_length(self) -> usize {
        self.pick(v4::HEADER_LENGTH, v6::HEADER_LENGTH)
    }

    /// Every link carries this much whole.
    pub const fn min_mtu(self) -> usize {
        self.pick(v4::MIN_MTU, v6::MIN_MTU)
    }

    /// The protocol number of its ICMP.
    pub const fn icmp(self) -> u8 {
        self.pick(ICMP, ICMPV6)
    }
}

/// A packet's two addresses. In IPv6 the checksum of each message covers them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ends {
    pub source: IpAddr,
    pub destination: IpAddr,
}

impl Ends {
    /// For a message whose checksum in IPv4 covers no addresses.
    pub const ANY_IPV4: Self =
        Self { source: Family::V4.unspecified(), destination: Family::V4.unspecified() };

    pub fn family(self) -> Family {
        Family::of(self.destination)
    }
}

/// The header of a packet that is about to be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub source: IpAddr,
    pub destination: IpAddr,
    pub protocol: u8,
    pub ttl: u8,
    pub tos: u8,
    /// IPv6 has no such bit: no router fragments there.
    pub dont_fragment: bool,
    pub router_alert: bool,
}

impl Header {
    /// An ordinary datagram with TTL 64.
    pub fn new(source: IpAddr, destination: IpAddr, protocol: u8) -> Self {
        let (dont_fragment, router_alert) = (false, false);
        Self { source, destination, protocol, ttl: 64, tos: 0, dont_fragment, router_alert }
    }

    /// How IGMP, MLD and DVMRP travel: one hop, with precedence and Router Alert (RFC 3376 §4,
    /// RFC 3810 §5).
    pub fn igmp(source: IpAddr, destination: IpAddr) -> Self {
        let plain = Self::new(source, destination, Family::of(source).pick(IGMP, ICMPV6));
        Self { ttl: 1, tos: INTERNETWORK_CONTROL, router_alert: true, ..plain }
    }

    pub fn ends(&self) -> Ends {
        Ends { source: self.source, destination: self.destination }
    }

    pub fn length(&self) -> usize {
        let family = self.ends().family();
        let alert = family.pick(v4::ROUTER_ALERT.len(), v6::ROUTER_ALERT.len());
        family.header_length() + if self.router_alert { alert } else { 0 }
    }

    /// Makes the packet. `None` if it would be longer than [`MAX_LENGTH`], or its addresses are of
    /// two families. IPv6 has an identification only in fragments.
    pub fn emit(&self, identification: u16, payload: &[u8]) -> Option<OwnedPacket> {
        match (self.source, self.destination) {
            (IpAddr::V4(from), IpAddr::V4(to)) => {
                v4::emit(self, [from, to], identification, payload)
            }
            (IpAddr::V6(from), IpAddr::V6(to)) => v6::emit(self, [from, to], payload),
            _ => None,
        }
    }
}

/// A packet whose version and lengths have been checked, and in IPv4 its header's checksum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet<'a>(&'a [u8]);

/// Where a fragment belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fragment {
    pub identification: u32,
    /// In bytes.
    pub offset: usize,
    pub more: bool,
}

impl<'a> Packet<'a> {
    /// Reads a packet of either version.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ParseError> {
        Self::parse_in(family_of(bytes), bytes)
    }

    /// Bytes beyond the packet's length, such as Ethernet padding, are cut off.
    pub fn parse_in(family: Family, bytes: &'a [u8]) -> Result<Self, ParseError> {
        let length = checked_length(family, bytes)?;
        bytes.get(..length).map(Self).ok_or(ParseError::Truncated("IP packet"))
    }

    /// Reads a packet whose data may end early, as it does in the first fragment of another that
    /// carries it. What comes of this is for looking at, never for sending on.
    pub fn peek(bytes: &'a [u8]) -> Result<Self, ParseError> {
        let length = checked_length(family_of(bytes), bytes)?;
        Ok(Self(bytes.get(..length).unwrap_or(bytes)))
    }

    #[inline]
    fn is_v4(&self) -> bool {
        self.0[0] >> 4 == 4
    }

    #[inline]
    pub fn family(&self) -> Family {
        if self.is_v4() { Family::V4 } else { Family::V6 }
    }

    #[inline]
    fn array<const N: usize>(&self, at: usize) -> [u8; N] {
        let mut array = [0; N];
        array.copy_from_slice(&self.0[at..at + N]);
        array
    }

    #[inline]
    fn field(&self, at: usize) -> u16 {
        u16::from_be_bytes(self.array(at))
    }

    pub fn bytes(&self) -> &'a [u8] {
        self.0
    }

    /// With its options or its extension headers.
    #[inline]
    pub fn header_length(&self) -> usize {
        if self.is_v4() { v4::header_length(self.0) } else { v6::upper_layer(self.0).at }
    }

    #[inline]
    pub fn tos(&self) -> u8 {
        if self.is_v4() { self.0[1] } else { (self.field(0) >> 4) as u8 }
    }

    /// Zero for a whole packet of IPv6.
    pub fn identification(&self) -> u32 {
        match self.is_v4() {
            true => self.field(4).into(),
            false => self.fragment().map_or(0, |it| it.identification),
        }
    }

    /// Whether routers must leave it whole.
    pub fn dont_fragment(&self) -> bool {
        !self.is_v4() || self.field(6) & v4::DONT_FRAGMENT != 0
    }

    /// `None` for a whole packet.
    #[inline]
    pub fn fragment(&self) -> Option<Fragment> {
        if self.is_v4() { v4::fragment(*self) } else { v6::fragment(*self) }
    }

    pub fn more_fragments(&self) -> bool {
        self.fragment().is_some_and(|it| it.more)
    }

    /// In bytes.
    #[inline]
    pub fn fragment_offset(&self) -> usize {
        self.fragment().map_or(0, |it| it.offset)
    }

    #[inline]
    pub fn is_fragment(&self) -> bool {
        if self.is_v4() { v4::fragment(*self).is_some() } else { v6::fragment(*self).is_some() }
    }

    #[inline]
    pub fn ttl(&self) -> u8 {
        self.0[self.family().pick(v4::TTL_AT, v6::HOP_LIMIT_AT)]
    }

    #[inline]
    pub fn protocol(&self) -> u8 {
        if self.is_v4() { self.0[9] } else { v6::upper_layer(self.0).kind }
    }

    #[inline]
    pub fn source(&self) -> IpAddr {
        if self.is_v4() { self.array::<4>(12).into() } else { self.array::<16>(8).into() }
    }

    #[inline]
    pub fn destination(&self) -> IpAddr {
        if self.is_v4() { self.array::<4>(16).into() } else { self.array::<16>(24).into() }
    }

    #[inline]
    pub fn ends(&self) -> Ends {
        Ends { source: self.source(), destination: self.destination() }
    }

    #[inline]
    pub fn payload(&self) -> &'a [u8] {
        &self.0[self.header_length()..]
    }

    /// Appends the packet to `out` with another TTL.
    pub fn emit_with_ttl(&self, ttl: u8, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend_from_slice(self.0);
        match self.is_v4() {
            true => v4::set_ttl(&mut out[start..], ttl),
            false => out[start + v6::HOP_LIMIT_AT] = ttl,
        }
    }

    pub fn with_ttl(&self, ttl: u8) -> OwnedPacket {
        let mut bytes = Vec::with_capacity(self.0.len());
        self.emit_with_ttl(ttl, &mut bytes);
        OwnedPacket(bytes)
    }

    /// Splits the packet into pieces of at most `mtu` bytes. One of IPv4 may itself be a fragment,
    /// and keeps the identification that it has.
    pub fn fragments(&self, mtu: usize, identification: u32) -> Vec<OwnedPacket> {
        let mtu = mtu.max(self.family().min_mtu());
        if self.is_v4() { v4::split(*self, mtu) } else { v6::split(*self, mtu, identification) }
    }

    /// The whole datagram, given its first fragment (this one) and the data of all fragments.
    pub fn reassembled(&self, payload: &[u8]) -> Option<OwnedPacket> {
        match self.is_v4() {
            true => v4::assemble(self.0[..self.header_length()].to_vec(), 0, payload),
            false => v6::reassembled(*self, payload),
        }
    }
}

fn family_of(bytes: &[u8]) -> Family {
    bytes.first().and_then(|first| Family::try_from(first >> 4).ok()).unwrap_or_default()
}

/// Checks the headers, and returns the length that they give the packet.
fn checked_length(family: Family, bytes: &[u8]) -> Result<usize, ParseError> {
    if bytes.len() < family.header_length() {
        return Err(ParseError::Truncated("IP header"));
    }
    match (family, bytes[0] >> 4) {
        (Family::V4, 4) => v4::checked_length(bytes),
        (Family::V6, 6) => v6::checked_length(bytes),
        (_, version) => Err(ParseError::Unsupported { field: "IP version", value: version.into() }),
    }
}

/// A valid packet that owns its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedPacket(Vec<u8>);

impl OwnedPacket {
    pub fn view(&self) -> Packet<'_> {
        Packet(&self.0)
    }
}

impl From<Packet<'_>> for OwnedPacket {
    fn from(packet: Packet<'_>) -> Self {
        Self(packet.0.to_vec())
    }
}
