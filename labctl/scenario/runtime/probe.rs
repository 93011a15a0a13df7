//! The numbered datagrams that `send` sends, and how they are known on a wire or at a socket.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::LazyLock;

use router_wire::{Family, Group, Source, encapsulated, ethernet, ip, udp};
use serde::{Deserialize, Serialize};

pub const PORT: u16 = 5000;
const MAGIC: [u8; 4] = *b"LAB1";
/// The payload is the magic, the sequence number, and filler.
pub(crate) const SMALLEST: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Probe {
    pub source: Source,
    pub group: Group,
    pub sequence: u32,
}

/// The filler repeats after this many bytes.
const PERIOD: usize = 251;

/// It differs by datagram and by position, so fragments that are put together wrongly show.
fn filler(sequence: u32) -> &'static [u8] {
    static TWICE: LazyLock<Vec<u8>> = LazyLock::new(|| Vec::from_iter(0..PERIOD as u8).repeat(2));
    &TWICE[sequence as usize % PERIOD..][..PERIOD]
}

impl Probe {
    pub fn payload(&self, size: usize) -> Vec<u8> {
        let filler = filler(self.sequence).repeat(size.div_ceil(PERIOD));
        let mut payload = [&MAGIC, &self.sequence.to_be_bytes(), &filler[..]].concat();
        payload.truncate(size);
        payload
    }

    /// Takes a whole payload or the start of one. A damaged payload is no probe.
    pub fn from_payload(source: Source, group: Group, payload: &[u8]) -> Option<Self> {
        let (sequence, rest) = payload.strip_prefix(&MAGIC)?.split_first_chunk()?;
        let sequence = u32::from_be_bytes(*sequence);
        let is_sound = rest.chunks(PERIOD).all(|chunk| filler(sequence).starts_with(chunk));
        is_sound.then_some(Self { source, group, sequence })
    }

    /// A datagram in fragments is known by its first, and an encapsulated copy counts.
    pub fn in_frame(frame: &[u8]) -> Option<Self> {
        let packet = innermost(packet_in(frame)?);
        let datagram = to_our_port(packet)?;
        Self::from_payload(
            Source(packet.source()),
            Group::new(packet.destination())?,
            datagram.payload,
        )
    }

    /// Whether a packet is, or may be, all or part of a datagram that `send` sent.
    pub fn is_traffic(packet: ip::Packet) -> bool {
        let packet = innermost(packet);
        packet.fragment_offset() > 0 || to_our_port(packet).is_some()
    }
}

/// Tells apart the copies of one datagram that a node may rightly put onto one network: those for
/// different neighbors, and those in different encapsulations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Wrapping {
    pub destination: [u8; 6],
    pub is_encapsulated: bool,
    /// A hash of the IP headers.
    layers: u32,
}

impl Wrapping {
    pub fn of(frame: &[u8]) -> Self {
        let mut hasher = foldhash::fast::FixedState::default().build_hasher();
        let (destination, payload) = ethernet::Header::parse(frame)
            .map_or(([0; 6], &[][..]), |(header, rest)| (header.destination.0, rest));
        let layers = std::iter::successors(ip::Packet::peek(payload).ok(), |outer| {
            ip::Packet::peek(encapsulated(*outer)?).ok()
        });
        let depth = layers
            .inspect(|it| (it.source(), it.destination(), it.protocol()).hash(&mut hasher))
            .count();
        Self { destination, is_encapsulated: depth > 1, layers: hasher.finish() as u32 }
    }
}

/// The packet of either family that an Ethernet frame holds.
pub fn packet_in(frame: &[u8]) -> Option<ip::Packet<'_>> {
    let (header, payload) = ethernet::Header::parse(frame).ok()?;
    let family = Family::BOTH.into_iter().find(|it| it.ether_type() == header.ether_type)?;
    ip::Packet::parse_in(family, payload).ok()
}

/// What is inside a packet's encapsulations, or the start of it.
fn innermost(mut packet: ip::Packet) -> ip::Packet {
    while packet.fragment_offset() == 0
        && let Some(Ok(inner)) = encapsulated(packet).map(ip::Packet::peek)
    {
        packet = inner;
    }
    packet
}

fn to_our_port(packet: ip::Packet) -> Option<udp::Datagram> {
    let is_start = packet.protocol() == ip::UDP && packet.fragment_offset() == 0;
    udp::Datagram::peek(packet.payload())
        .ok()
        .filter(|udp| is_start && udp.destination_port == PORT)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_payload_is_not_counted() {
        let probe =
            Probe { source: Source([10, 0, 0, 1].into()), group: Group::ALL_SYSTEMS, sequence: 7 };
        let mut payload = probe.payload(3000);
        assert_eq!(Probe::from_payload(probe.source, probe.group, &payload), Some(probe));
        payload[2000] ^= 1;
        assert_eq!(Probe::from_payload(probe.source, probe.group, &payload), None);
    }
}
