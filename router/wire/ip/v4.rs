//! The IPv4 header.

use std::net::Ipv4Addr;

use super::{Fragment, Header, MAX_LENGTH, OwnedPacket, Packet};
use crate::{ParseError, checksum};

/// A header without options.
pub const HEADER_LENGTH: usize = 20;
/// The longest header and eight bytes of data.
pub const MIN_MTU: usize = 68;

pub(super) const ROUTER_ALERT: [u8; 4] = [0x94, 4, 0, 0];
pub(super) const DONT_FRAGMENT: u16 = 0x4000;
const MORE_FRAGMENTS: u16 = 0x2000;
const OFFSET: u16 = 0x1fff;
pub(super) const TTL_AT: usize = 8;
const CHECKSUM_AT: usize = 10;
const WHAT: &str = "IP header";

pub(super) fn emit(
    header: &Header,
    [source, destination]: [Ipv4Addr; 2],
    identification: u16,
    payload: &[u8],
) -> Option<OwnedPacket> {
    let mut bytes = Vec::with_capacity(header.length() + payload.len());
    bytes.extend([0, header.tos, 0, 0]);
    bytes.extend(identification.to_be_bytes());
    bytes.extend([0, 0, header.ttl, header.protocol, 0, 0]);
    bytes.extend(source.octets());
    bytes.extend(destination.octets());
    if header.router_alert {
        bytes.extend(ROUTER_ALERT);
    }
    assemble(bytes, if header.dont_fragment { DONT_FRAGMENT } else { 0 }, payload)
}

/// Fills in a header's lengths, fragment field and checksum, and appends the payload.
pub(super) fn assemble(mut bytes: Vec<u8>, fragment: u16, payload: &[u8]) -> Option<OwnedPacket> {
    let total = u16::try_from(bytes.len() + payload.len()).ok()?;
    bytes[0] = 0x40 | (bytes.len() / 4) as u8;
    bytes[2..4].copy_from_slice(&total.to_be_bytes());
    bytes[6..8].copy_from_slice(&fragment.to_be_bytes());
    checksum::fill(&mut bytes, CHECKSUM_AT);
    bytes.extend_from_slice(payload);
    Some(OwnedPacket(bytes))
}

pub(super) fn checked_length(bytes: &[u8]) -> Result<usize, ParseError> {
    let invalid = |field, value: usize| ParseError::Invalid { field, value: value as u32 };
    let unchecked = Packet(bytes);
    let (header, total) = (header_length(bytes), usize::from(unchecked.field(2)));
    if header < HEADER_LENGTH {
        return Err(invalid("IP header length", header));
    }
    if total < header {
        return Err(invalid("IP total length", total));
    }
    match header {
        // The usual length is spelled out, so that the compiler can unroll the sum.
        HEADER_LENGTH => checksum::verify(&bytes[..HEADER_LENGTH], WHAT)?,
        _ => checksum::verify(bytes.get(..header).ok_or(ParseError::Truncated(WHAT))?, WHAT)?,
    }
    let offset = fragment(unchecked).map_or(0, |it| it.offset);
    if offset + total > MAX_LENGTH {
        return Err(invalid("fragment offset", offset));
    }
    Ok(total)
}

#[inline]
pub(super) fn header_length(bytes: &[u8]) -> usize {
    usize::from(bytes[0] & 0x0f) * 4
}

#[inline]
pub(super) fn fragment(packet: Packet) -> Option<Fragment> {
    let field = packet.field(6);
    (field & (MORE_FRAGMENTS | OFFSET) != 0).then(|| Fragment {
        identification: packet.field(4).into(),
        offset: usize::from(field & OFFSET) * 8,
        more: field & MORE_FRAGMENTS != 0,
    })
}

pub(super) fn set_ttl(bytes: &mut [u8], ttl: u8) {
    let length = header_length(bytes);
    bytes[TTL_AT] = ttl;
    checksum::fill(&mut bytes[..length], CHECKSUM_AT);
}

pub(super) fn split(packet: Packet, mtu: usize) -> Vec<OwnedPacket> {
    let mut pieces = Vec::new();
    let mut header = packet.0[..packet.header_length()].to_vec();
    let (mut offset, mut rest) = (packet.fragment_offset(), packet.payload());
    loop {
        let room = mtu - header.len();
        let (data, after) = rest.split_at(if rest.len() <= room { rest.len() } else { room & !7 });
        let more = if after.is_empty() { packet.field(6) & MORE_FRAGMENTS } else { MORE_FRAGMENTS };
        pieces.extend(assemble(header, more | (offset / 8) as u16, data));
        if after.is_empty() {
            return pieces;
        }
        (header, offset, rest) = (later_fragment_header(packet), offset + data.len(), after);
    }
}

/// Only options with the "copied" bit go into the fragments after the first.
fn later_fragment_header(packet: Packet) -> Vec<u8> {
    let mut header = packet.0[..HEADER_LENGTH].to_vec();
    let mut options = &packet.0[HEADER_LENGTH..packet.header_length()];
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

#[cfg(test)]
mod tests {
    use std::net::IpAddr;

    use super::*;
    use crate::ipv4;

    const FROM: IpAddr = ipv4(10, 0, 0, 1);
    const TO: IpAddr = ipv4(224, 0, 0, 4);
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
        let packet = assemble(header, 0, &[5; 100]).unwrap();
        let pieces = packet.view().fragments(100, 0);
        let shape = |p: &OwnedPacket| (p.view().header_length(), p.view().fragment_offset());
        assert_eq!(pieces.iter().map(shape).collect::<Vec<_>>(), [(32, 0), (24, 64)]);
        assert_eq!(pieces[1].view().bytes()[20..24], ROUTER_ALERT);
    }
}
