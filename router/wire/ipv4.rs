//! IPv4 packets and their fragments.

use std::net::Ipv4Addr;

use crate::{ParseError, checksum};

pub const ICMP: u8 = 1;
pub const IGMP: u8 = 2;
pub const IP_IN_IP: u8 = 4;
pub const CBT: u8 = 7;
pub const UDP: u8 = 17;
pub const OSPF: u8 = 89;
pub const PIM: u8 = 103;

/// The type of service of routing protocols: precedence Internetwork Control.
pub const INTERNETWORK_CONTROL: u8 = 0xc0;
/// A header without options.
pub const HEADER_LENGTH: usize = 20;
pub const MAX_LENGTH: usize = 65_535;
/// Every link carries this much whole: the longest header and eight bytes of data.
pub const MIN_MTU: usize = 68;

const ROUTER_ALERT: [u8; 4] = [0x94, 4, 0, 0];
const DONT_FRAGMENT: u16 = 0x4000;
const MORE_FRAGMENTS: u16 = 0x2000;
const OFFSET: u16 = 0x1fff;
const CHECKSUM_AT: usize = 10;

/// The header of a packet that is about to be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub source: Ipv4Addr,
    pub destination: Ipv4Addr,
    pub protocol: u8,
    pub ttl: u8,
    pub tos: u8,
    pub dont_fragment: bool,
    pub router_alert: bool,
}

impl Header {
    /// An ordinary datagram with TTL 64.
    pub fn new(source: Ipv4Addr, destination: Ipv4Addr, protocol: u8) -> Self {
        let (dont_fragment, router_alert) = (false, false);
        Self { source, destination, protocol, ttl: 64, tos: 0, dont_fragment, router_alert }
    }

    /// How IGMP and DVMRP travel: one hop, with precedence and Router Alert (RFC 3376 §4).
    pub fn igmp(source: Ipv4Addr, destination: Ipv4Addr) -> Self {
        let plain = Self::new(source, destination, IGMP);
        Self { ttl: 1, tos: INTERNETWORK_CONTROL, router_alert: true, ..plain }
    }

    pub fn length(&self) -> usize {
        HEADER_LENGTH + if self.router_alert { ROUTER_ALERT.len() } else { 0 }
    }

    /// Makes the packet, or `None` if it would be longer than [`MAX_LENGTH`].
    pub fn emit(&self, identification: u16, payload: &[u8]) -> Option<OwnedPacket> {
        let mut bytes = Vec::with_capacity(self.length() + payload.len());
        bytes.extend([0, self.tos, 0, 0]);
        bytes.extend(identification.to_be_bytes());
        bytes.extend([0, 0, self.ttl, self.protocol, 0, 0]);
        bytes.extend(self.source.octets());
        bytes.extend(self.destination.octets());
        if self.router_alert {
            bytes.extend(ROUTER_ALERT);
        }
        OwnedPacket::assemble(bytes, if self.dont_fragment { DONT_FRAGMENT } else { 0 }, payload)
    }
}

/// A packet whose version, lengths and header checksum have been checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet<'a>(&'a [u8]);

impl<'a> Packet<'a> {
    /// Bytes beyond the total length, such as Ethernet padding, are cut off.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ParseError> {
        let start = Self::peek(bytes)?;
        let is_whole = start.0.len() == usize::from(start.field(2));
        if is_whole { Ok(start) } else { Err(ParseError::Truncated("IP packet")) }
    }

    /// Reads a packet whose data may end early, as it does in the first fragment of another that
    /// carries it. What comes of this is for looking at, never for sending on.
    pub fn peek(bytes: &'a [u8]) -> Result<Self, ParseError> {
        let invalid = |field, value: usize| ParseError::Invalid { field, value: value as u32 };
        if bytes.len() < HEADER_LENGTH {
            return Err(ParseError::Truncated("IP header"));
        }
        let unchecked = Self(bytes);
        let (header, total) = (unchecked.header_length(), usize::from(unchecked.field(2)));
        if bytes[0] >> 4 != 4 {
            return Err(ParseError::Unsupported {
                field: "IP version",
                value: (bytes[0] >> 4).into(),
            });
        }
        if header < HEADER_LENGTH {
            return Err(invalid("IP header length", header));
        }
        if total < header {
            return Err(invalid("IP total length", total));
        }
        let bytes = bytes.get(..total).unwrap_or(bytes);
        checksum::verify(
            bytes.get(..header).ok_or(ParseError::Truncated("IP header"))?,
            "IP header",
        )?;
        if unchecked.fragment_offset() + total > MAX_LENGTH {
            return Err(invalid("fragment offset", unchecked.fragment_offset()));
        }
        Ok(Self(bytes))
    }

    #[inline]
    fn field(&self, at: usize) -> u16 {
        u16::from_be_bytes([self.0[at], self.0[at + 1]])
    }

    #[inline]
    fn address(&self, at: usize) -> Ipv4Addr {
        let octets = &self.0[at..at + 4];
        Ipv4Addr::new(octets[0], octets[1], octets[2], octets[3])
    }

    pub fn bytes(&self) -> &'a [u8] {
        self.0
    }

    #[inline]
    pub fn header_length(&self) -> usize {
        usize::from(self.0[0] & 0x0f) * 4
    }

    #[inline]
    pub fn tos(&self) -> u8 {
        self.0[1]
    }

    pub fn identification(&self) -> u16 {
        self.field(4)
    }

    pub fn dont_fragment(&self) -> bool {
        self.field(6) & DONT_FRAGMENT != 0
    }

    pub fn more_fragments(&self) -> bool {
        self.field(6) & MORE_FRAGMENTS != 0
    }

    /// In bytes.
    #[inline]
    pub fn fragment_offset(&self) -> usize {
        usize::from(self.field(6) & OFFSET) * 8
    }

    #[inline]
    pub fn is_fragment(&self) -> bool {
        self.field(6) & (MORE_FRAGMENTS | OFFSET) != 0
    }

    #[inline]
    pub fn ttl(&self) -> u8 {
        self.0[8]
    }

    #[inline]
    pub fn protocol(&self) -> u8 {
        self.0[9]
    }

    #[inline]
    pub fn source(&self) -> Ipv4Addr {
        self.address(12)
    }

    #[inline]
    pub fn destination(&self) -> Ipv4Addr {
        self.address(16)
    }

    #[inline]
    pub fn payload(&self) -> &'a [u8] {
        &self.0[self.header_length()..]
    }

    /// Appends the packet to `out` with another TTL.
    pub fn emit_with_ttl(&self, ttl: u8, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend_from_slice(self.0);
        let header = &mut out[start..start + self.header_length()];
        header[8] = ttl;
        checksum::fill(header, CHECKSUM_AT);
    }

    pub fn with_ttl(&self, ttl: u8) -> OwnedPacket {
        let mut bytes = Vec::with_capacity(self.0.len());
        self.emit_with_ttl(ttl, &mut bytes);
        OwnedPacket(bytes)
    }

    /// Splits the packet, which may itself be a fragment, into pieces of at most `mtu` bytes.
    pub fn fragments(&self, mtu: usize) -> Vec<OwnedPacket> {
        let mut pieces = Vec::new();
        let mut header = self.0[..self.header_length()].to_vec();
        let (mut offset, mut rest) = (self.fragment_offset(), self.payload());
        loop {
            let room = mtu.max(MIN_MTU) - header.len();
            let (data, after) =
                rest.split_at(if rest.len() <= room { rest.len() } else { room & !7 });
            let more =
                if after.is_empty() { self.field(6) & MORE_FRAGMENTS } else { MORE_FRAGMENTS };
            pieces.extend(OwnedPacket::assemble(header, more | (offset / 8) as u16, data));
            if after.is_empty() {
                return pieces;
            }
            (header, offset, rest) = (self.later_fragment_header(), offset + data.len(), after);
        }
    }

    /// Only options with the "copied" bit go into the fragments after the first.
    fn later_fragment_header(&self) -> Vec<u8> {
        let mut header = self.0[..HEADER_LENGTH].to_vec();
        let mut options = &self.0[HEADER_LENGTH..self.header_length()];
        loop {
            let length = match *options {
                [1, ..] => 1,
                [2..=255, length @ 2..=255, ..] => usize::from(length),
                _ => break,
            };
            let Some(option) = options.split_off(..length) else { break };
            if option[0] & 0x80 != 0 {
                header.extend(option);
            }
        }
        header.resize(header.len().next_multiple_of(4), 0);
        header
    }

    /// The whole datagram, given its first fragment (this one) and the data of all fragments.
    pub fn reassembled(&self, payload: &[u8]) -> Option<OwnedPacket> {
        OwnedPacket::assemble(self.0[..self.header_length()].to_vec(), 0, payload)
    }
}

/// A valid packet that owns its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnedPacket(Vec<u8>);

impl OwnedPacket {
    /// Fills in a header's lengths, fragment field and checksum, and appends the payload.
    fn assemble(mut bytes: Vec<u8>, fragment: u16, payload: &[u8]) -> Option<Self> {
        let total = u16::try_from(bytes.len() + payload.len()).ok()?;
        bytes[0] = 0x40 | (bytes.len() / 4) as u8;
        bytes[2..4].copy_from_slice(&total.to_be_bytes());
        bytes[6..8].copy_from_slice(&fragment.to_be_bytes());
        checksum::fill(&mut bytes, CHECKSUM_AT);
        bytes.extend_from_slice(payload);
        Some(Self(bytes))
    }

    pub fn view(&self) -> Packet<'_> {
        Packet(&self.0)
    }
}

impl From<Packet<'_>> for OwnedPacket {
    fn from(packet: Packet<'_>) -> Self {
        Self(packet.0.to_vec())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FROM: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 1);
    const TO: Ipv4Addr = Ipv4Addr::new(224, 0, 0, 4);
    const BYTES: [u8; 26] = [
        0x46, 0xc0, 0, 26, 0, 7, 0, 0, 1, 2, 0x3a, 0x12, 10, 0, 0, 1, 224, 0, 0, 4, 0x94, 4, 0, 0,
        0xaa, 0xbb,
    ];

    #[test]
    fn a_packet_with_router_alert_to_bytes_and_back() {
        let packet = Header::igmp(FROM, TO).emit(7, &[0xaa, 0xbb]).unwrap();
        assert_eq!(packet.view().bytes(), BYTES);
        let view = Packet::parse(&BYTES).unwrap();
        assert_eq!((view.source(), view.destination(), view.ttl()), (FROM, TO, 1));
        assert_eq!(view.payload(), [0xaa, 0xbb]);
    }

    #[test]
    fn padding_is_cut_off_by_the_total_length() {
        let padded = [&BYTES[..], &[0xee; 20]].concat();
        assert_eq!(Packet::parse(&padded).unwrap().bytes(), BYTES);
    }

    #[test]
    fn each_refusal_has_its_reason() {
        let mut flipped = BYTES;
        flipped[8] = 9;
        assert_eq!(Packet::parse(&flipped), Err(ParseError::Checksum("IP header")));
        assert_eq!(Packet::parse(&BYTES[..25]), Err(ParseError::Truncated("IP packet")));
        flipped[0] = 0x44;
        let short = ParseError::Invalid { field: "IP header length", value: 16 };
        assert_eq!(Packet::parse(&flipped), Err(short));
    }

    #[test]
    fn later_fragments_keep_only_the_copied_options() {
        let record_route = [7, 7, 4, 0, 0, 0, 0, 1];
        let header = [&BYTES[..20], &record_route, &ROUTER_ALERT].concat();
        let packet = OwnedPacket::assemble(header, 0, &[5; 100]).unwrap();
        let pieces = packet.view().fragments(100);
        let shape = |p: &OwnedPacket| (p.view().header_length(), p.view().fragment_offset());
        assert_eq!(pieces.iter().map(shape).collect::<Vec<_>>(), [(32, 0), (24, 64)]);
        assert_eq!(pieces[1].view().bytes()[20..24], ROUTER_ALERT);
    }
}
