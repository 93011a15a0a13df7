//! The IPv6 header and its extension headers (RFC 8200).

use std::net::Ipv6Addr;

use super::{Fragment, Header, MAX_LENGTH, OwnedPacket, Packet};
use crate::ParseError;
use crate::icmp::problem;

pub const HEADER_LENGTH: usize = 40;
/// §5.
pub const MIN_MTU: usize = 1280;

const HOP_BY_HOP: u8 = 0;
const ROUTING: u8 = 43;
const FRAGMENT: u8 = 44;
pub const NO_NEXT_HEADER: u8 = 59;
const DESTINATION_OPTIONS: u8 = 60;

const LENGTH_AT: usize = 4;
const NEXT_HEADER_AT: usize = 6;
pub(super) const HOP_LIMIT_AT: usize = 7;
const FRAGMENT_LENGTH: usize = 8;

const PAD_ONE: u8 = 0;
const ALERT_OPTION: u8 = 5;
/// A Hop-by-Hop header, its Next Header left open, with the Router Alert for MLD and a PadN.
pub(super) const ROUTER_ALERT: [u8; 8] = [0, 0, ALERT_OPTION, 2, 0, 0, 1, 0];

/// One of the headers that follow the IPv6 header.
#[derive(Clone, Copy)]
pub struct Next {
    pub kind: u8,
    /// Where it starts.
    pub at: usize,
    /// Where the Next Header field is that gives its kind.
    pub named_at: usize,
}

impl Next {
    /// A Hop-by-Hop header is one only if it comes first (§4).
    #[inline]
    fn is_extension(self) -> bool {
        matches!(self.kind, ROUTING | FRAGMENT | DESTINATION_OPTIONS)
            || self.kind == HOP_BY_HOP && self.at == HEADER_LENGTH
    }

    /// The header that follows this extension header. `None` if this one is cut short.
    fn after(self, bytes: &[u8]) -> Option<Self> {
        let [kind, more_units] = *bytes.get(self.at..)?.first_chunk()?;
        let length = 8 + if self.kind == FRAGMENT { 0 } else { 8 * usize::from(more_units) };
        Some(Self { kind, at: self.at + length, named_at: self.at })
            .filter(|it| it.at <= bytes.len())
    }
}

#[inline]
fn first(bytes: &[u8]) -> Next {
    Next { kind: bytes[NEXT_HEADER_AT], at: HEADER_LENGTH, named_at: NEXT_HEADER_AT }
}

/// Each extension header, with the header after it. What follows a Fragment header is only data.
fn extensions(bytes: &[u8]) -> impl Iterator<Item = (Next, Option<Next>)> {
    let step = |it: Next| it.is_extension().then(|| (it, it.after(bytes)));
    std::iter::successors(step(first(bytes)), move |(it, after)| {
        step(after.filter(|_| it.kind != FRAGMENT)?)
    })
}

/// What follows the extension headers.
#[inline]
pub fn upper_layer(bytes: &[u8]) -> Next {
    let first = first(bytes);
    if first.is_extension() { after_extensions(bytes).unwrap_or(first) } else { first }
}

/// Most packets have none, so this is kept out of the functions that every packet goes through.
#[cold]
fn after_extensions(bytes: &[u8]) -> Option<Next> {
    extensions(bytes).filter_map(|(_, after)| after).last()
}

#[inline(never)]
fn fragment_header(bytes: &[u8]) -> Option<Next> {
    extensions(bytes).map(|(it, _)| it).find(|it| it.kind == FRAGMENT)
}

pub(super) fn fragment(packet: Packet) -> Option<Fragment> {
    let at = fragment_header(packet.0)?.at;
    let (field, identification) = (packet.field(at + 2), u32::from_be_bytes(packet.array(at + 4)));
    Some(Fragment { identification, offset: usize::from(field & !7), more: field & 1 != 0 })
}

pub(super) fn checked_length(bytes: &[u8]) -> Result<usize, ParseError> {
    let total = HEADER_LENGTH + usize::from(Packet(bytes).field(LENGTH_AT));
    let bytes = bytes.get(..total).unwrap_or(bytes);
    if extensions(bytes).any(|(_, after)| after.is_none()) {
        return Err(ParseError::Truncated("IPv6 extension header"));
    }
    Ok(total)
}

pub(super) fn emit(
    header: &Header,
    [source, destination]: [Ipv6Addr; 2],
    payload: &[u8],
) -> Option<OwnedPacket> {
    let mut bytes = Vec::with_capacity(header.length() + payload.len());
    bytes.extend((6 << 28 | u32::from(header.tos) << 20).to_be_bytes());
    let next = if header.router_alert { HOP_BY_HOP } else { header.protocol };
    bytes.extend([0, 0, next, header.ttl]);
    bytes.extend(source.octets());
    bytes.extend(destination.octets());
    if header.router_alert {
        bytes.extend(ROUTER_ALERT);
        bytes[HEADER_LENGTH] = header.protocol;
    }
    assemble(bytes, payload)
}

/// Appends the payload to the headers, and fills in the length.
fn assemble(mut bytes: Vec<u8>, payload: &[u8]) -> Option<OwnedPacket> {
    let length = u16::try_from(bytes.len() - HEADER_LENGTH + payload.len()).ok()?;
    bytes[LENGTH_AT..][..2].copy_from_slice(&length.to_be_bytes());
    bytes.extend_from_slice(payload);
    checked_length(&bytes).ok().map(|_| OwnedPacket(bytes))
}

/// §4.5. Each fragment repeats the headers that nodes on the way may look at.
pub(super) fn split(packet: Packet, mtu: usize, identification: u32) -> Vec<OwnedPacket> {
    if packet.0.len() <= mtu || packet.is_fragment() {
        return vec![packet.into()];
    }
    let repeated = extensions(packet.0).filter(|(it, _)| matches!(it.kind, HOP_BY_HOP | ROUTING));
    let rest = repeated.filter_map(|(_, after)| after).last().unwrap_or(first(packet.0));
    let (headers, data) = packet.0.split_at(rest.at);
    let room = (mtu.saturating_sub(rest.at + FRAGMENT_LENGTH) & !7).max(8);
    let piece = |(index, chunk): (usize, &[u8])| {
        let offset = index * room;
        let field = offset as u16 | u16::from(offset + chunk.len() < data.len());
        let own = [&[rest.kind, 0][..], &field.to_be_bytes(), &identification.to_be_bytes()];
        let mut bytes = [headers, &own.concat()].concat();
        bytes[rest.named_at] = FRAGMENT;
        assemble(bytes, chunk)
    };
    data.chunks(room).enumerate().filter_map(piece).collect()
}

pub(super) fn reassembled(first: Packet, payload: &[u8]) -> Option<OwnedPacket> {
    let Next { at, named_at, .. } = fragment_header(first.0)?;
    let mut bytes = first.0[..at].to_vec();
    bytes[named_at] = first.0[at];
    // Fragments within fragments would have the caller go round once for every eight bytes.
    assemble(bytes, payload).filter(|whole| !whole.view().is_fragment())
}

/// The options of a header that ends before `end`: the place of each, and its type.
fn options(bytes: &[u8], header: Next, end: usize) -> impl Iterator<Item = (usize, u8)> {
    let after = move |at: &usize| match bytes[*at..end] {
        [PAD_ONE, ..] => Some(at + 1),
        [_, length, ..] => Some(at + 2 + usize::from(length)),
        _ => None,
    };
    let places =
        std::iter::successors(Some(header.at + 2), move |at| after(at).filter(|at| *at < end));
    places.map(|at| (at, bytes[at]))
}

/// Whether it asks every router on the way to look at it.
pub fn has_router_alert(packet: Packet) -> bool {
    extensions(packet.0).any(|(it, after)| {
        let mut all = after.into_iter().flat_map(|after| options(packet.0, it, after.at));
        it.kind == HOP_BY_HOP && all.any(|(_, kind)| kind == ALERT_OPTION)
    })
}

/// Why the destination must discard a packet, as a Parameter Problem message has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub code: u8,
    pub pointer: usize,
    /// Whether the source is to be sent that message.
    pub is_told: bool,
}

/// Goes through the extension headers as the packet's destination does.
pub fn fault(packet: Packet) -> Option<Fault> {
    let (bytes, is_unicast) = (packet.0, !packet.destination().is_multicast());
    let in_field = |pointer| Fault { code: problem::FIELD, pointer, is_told: is_unicast };
    extensions(bytes).find_map(|(it, after)| match it.kind {
        // §4.4: no type of Routing header is known here, so none may have segments left.
        ROUTING => (bytes[it.at + 3] != 0).then(|| in_field(it.at + 2)),
        // §4.5.
        FRAGMENT => match packet.payload().len() {
            length if packet.more_fragments() && length % 8 != 0 => Some(in_field(LENGTH_AT)),
            length => {
                let whole = it.at - HEADER_LENGTH + packet.fragment_offset() + length;
                (whole > MAX_LENGTH).then(|| in_field(it.at + 2))
            }
        },
        // §4.2: the top two bits say what to do about an unknown option. All known ones have 00.
        _ => {
            options(bytes, it, after?.at).find(|(_, kind)| kind >> 6 != 0).map(|(pointer, kind)| {
                let is_told = kind >> 6 == 0b10 || kind >> 6 == 0b11 && is_unicast;
                Fault { code: problem::OPTION, pointer, is_told }
            })
        }
    })
}

#[cfg(test)]
mod tests {
    use std::net::IpAddr;

    use proptest::prelude::*;

    use super::*;
    use crate::ip::{ICMPV6, UDP};
    use crate::{Family, ipv6};

    const FROM: IpAddr = ipv6([0xfe80, 0, 0, 0, 0, 0, 0, 1]);
    const GROUP: IpAddr = ipv6([0xff02, 0, 0, 0, 0, 0, 0, 0x16]);
    #[rustfmt::skip]
    const BYTES: [u8; 50] = [
        0x6c, 0, 0, 0, 0, 10, 0, 1,
        0xfe, 0x80, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1,
        0xff, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x16,
        58, 0, 5, 2, 0, 0, 1, 0,
        0xaa, 0xbb,
    ];

    fn with(to: IpAddr, kind: u8, rest: &[u8]) -> Option<OwnedPacket> {
        Header::new(FROM, to, kind).emit(0, rest)
    }

    #[test]
    fn a_packet_with_router_alert_to_bytes_and_back() {
        assert_eq!(Header::igmp(FROM, GROUP).emit(7, &[0xaa, 0xbb]).unwrap().view().bytes(), BYTES);
        let padded = [&BYTES[..], &[0xee; 20]].concat();
        let view = Packet::parse(&padded).unwrap();
        assert_eq!((view.source(), view.destination(), view.ttl()), (FROM, GROUP, 1));
        assert_eq!((view.tos(), view.protocol(), view.payload()), (0xc0, ICMPV6, &BYTES[48..]));
        assert!(has_router_alert(view) && view.dont_fragment() && !view.is_fragment());
    }

    #[test]
    fn each_refusal_has_its_reason() {
        assert_eq!(Packet::parse(&BYTES[..49]), Err(ParseError::Truncated("IP packet")));
        let mut longer = BYTES;
        longer[41] = 1;
        assert_eq!(Packet::parse(&longer), Err(ParseError::Truncated("IPv6 extension header")));
        let other = ParseError::Unsupported { field: "IP version", value: 6 };
        assert_eq!(Packet::parse_in(Family::V4, &BYTES), Err(other));
    }

    #[test]
    fn an_unknown_option_is_treated_as_its_top_bits_say() {
        for (kind, to, told) in [
            (0x1e, FROM, None),
            (0x5e, FROM, Some(false)),
            (0x9e, FROM, Some(true)),
            (0x9e, GROUP, Some(true)),
            (0xde, FROM, Some(true)),
            (0xde, GROUP, Some(false)),
        ] {
            let packet = with(to, DESTINATION_OPTIONS, &[UDP, 0, 0, kind, 3, 0xff, 0xff, 0xff]);
            let expected = told.map(|is_told| Fault { code: 2, pointer: 43, is_told });
            assert_eq!(fault(packet.unwrap().view()), expected, "{kind:#x} to {to}");
        }
    }

    #[test]
    fn the_pointer_names_the_field_at_fault() {
        let pointer = |kind, rest: &[u8]| Some(fault(with(FROM, kind, rest)?.view())?.pointer);
        assert_eq!(pointer(ROUTING, &[UDP, 0, 9, 0, 0, 0, 0, 0]), None);
        assert_eq!(pointer(ROUTING, &[UDP, 0, 9, 1, 0, 0, 0, 0]), Some(42));
        assert_eq!(pointer(FRAGMENT, &[UDP, 0, 0, 1, 0, 0, 0, 1, 0xaa]), Some(4));
        let far = [&[UDP, 0, 0xff, 0xf8, 0, 0, 0, 1][..], &[0; 8]].concat();
        assert_eq!(pointer(FRAGMENT, &far), Some(42));
    }

    proptest! {
        #[test]
        fn fragments_fit_and_come_together(length in 1300..9000_usize, mtu in 1280..1300_usize, router_alert: bool) {
            let data: Vec<_> = (0..length).map(|at| at as u8).collect();
            let whole = Header { router_alert, ..Header::new(FROM, GROUP, UDP) }.emit(0, &data).unwrap();
            let pieces = whole.view().fragments(mtu, 77);
            let mut joined = Vec::new();
            for (index, piece) in pieces.iter().map(OwnedPacket::view).enumerate() {
                let place = Fragment { identification: 77, offset: joined.len(), more: index + 1 < pieces.len() };
                prop_assert_eq!((piece.fragment(), fault(piece)), (Some(place), None));
                prop_assert!(piece.bytes().len() <= mtu && has_router_alert(piece) == router_alert);
                joined.extend(piece.payload());
            }
            prop_assert_eq!(pieces[0].view().reassembled(&joined), Some(whole));
        }

        #[test]
        fn no_chain_of_headers_panics(
            kind in prop::sample::select(&[HOP_BY_HOP, ROUTING, FRAGMENT, DESTINATION_OPTIONS][..]),
            rest in prop::collection::vec(prop::sample::select(&[0, 0, 0, 1, 5, 43, 44, 60, 0x9e][..]), 0..80),
        ) {
            if let Some(packet) = with(GROUP, kind, &rest) {
                let view = packet.view();
                prop_assert!(rest.ends_with(view.payload()));
                _ = (fault(view), has_router_alert(view), view.reassembled(&rest));
            }
        }
    }
}
