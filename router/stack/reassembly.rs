//! Puts together the fragments of datagrams that end at this node.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use router_wire::ip::{OwnedPacket, Packet};
use router_wire::{Family, icmp};

use crate::drops::DropReason;
use crate::{InterfaceId, Stack, Timer, limits};

/// What the fragments of one datagram have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct DatagramId {
    source: IpAddr,
    destination: IpAddr,
    protocol: u8,
    identification: u32,
}

#[derive(Default)]
pub(crate) struct Buffers(BTreeMap<DatagramId, Partial>);

struct Partial {
    arrived_on: InterfaceId,
    /// By offset. They never overlap.
    pieces: BTreeMap<usize, OwnedPacket>,
    bytes_held: usize,
}

fn end_of(piece: Packet) -> usize {
    piece.fragment_offset() + piece.payload().len()
}

impl Partial {
    fn add(&mut self, piece: Packet) -> Result<(), DropReason> {
        let (start, end) = (piece.fragment_offset(), end_of(piece));
        let before = self.pieces.range(..end).next_back().map(|(_, other)| other.view());
        match before {
            _ if start == end => return Err(DropReason::Reassembly),
            Some(same) if (same.fragment_offset(), end_of(same)) == (start, end) => return Ok(()),
            Some(other) if end_of(other) > start => return Err(DropReason::Reassembly),
            _ => {}
        }
        self.pieces.insert(start, piece.into());
        self.bytes_held += end - start;
        Ok(())
    }

    fn whole(&self) -> Option<OwnedPacket> {
        let last = self.pieces.values().next_back()?.view();
        if last.more_fragments() || self.bytes_held != end_of(last) {
            return None;
        }
        let data: Vec<_> = self.pieces.values().map(|piece| piece.view().payload()).collect();
        self.pieces.get(&0)?.view().reassembled(&data.concat())
    }
}

impl Stack {
    /// Takes a fragment, and returns the datagram if that completed it.
    pub fn reassemble(&mut self, id: InterfaceId, piece: Packet) -> Option<OwnedPacket> {
        // RFC 8200 §4.5: a fragment that is the whole datagram has nothing to do with any other.
        if piece.fragment_offset() == 0 && !piece.more_fragments() {
            return piece.reassembled(piece.payload());
        }
        let datagram = DatagramId {
            source: piece.source(),
            destination: piece.destination(),
            // In IPv6 only the first fragment has to get this right.
            protocol: self.family.pick(piece.protocol(), 0),
            identification: piece.identification(),
        };
        if !self.reassembly.0.contains_key(&datagram) {
            self.make_room();
            let timeout = Duration::from_secs(self.family.pick(30, 60));
            self.env.set_timer(Timer::Reassembly(datagram).key(), timeout);
        }
        let empty = || Partial { arrived_on: id, pieces: BTreeMap::new(), bytes_held: 0 };
        let partial = self.reassembly.0.entry(datagram).or_insert_with(empty);
        if let Err(reason) = partial.add(piece) {
            self.abandon(datagram, reason);
            return None;
        }
        let whole = partial.whole()?;
        self.reassembly.0.remove(&datagram);
        self.env.queue.cancel(Timer::Reassembly(datagram).key());
        Some(whole)
    }

    /// The oldest datagram goes: it is the likeliest to have lost a fragment.
    fn make_room(&mut self) {
        if let Err(reason) = limits::REASSEMBLIES.admit(self.reassembly.0.len()) {
            let deadline =
                |datagram: &DatagramId| self.env.queue.deadline(Timer::Reassembly(*datagram).key());
            if let Some(oldest) = self.reassembly.0.keys().copied().min_by_key(deadline) {
                self.abandon(oldest, reason);
            }
        }
    }

    pub(crate) fn reassembly_timer(&mut self, datagram: DatagramId) {
        let partial = self.reassembly.0.get(&datagram).filter(|_| self.family == Family::V6);
        let first = partial.and_then(|it| Some((it.arrived_on, it.pieces.get(&0)?.clone())));
        self.abandon(datagram, DropReason::Reassembly);
        if let Some((id, first)) = first {
            self.send_error(id, first.view(), icmp::Header::TimeExceeded { code: 1 });
        }
    }

    fn abandon(&mut self, datagram: DatagramId, reason: DropReason) {
        self.env.queue.cancel(Timer::Reassembly(datagram).key());
        if let Some(Partial { arrived_on, pieces, .. }) = self.reassembly.0.remove(&datagram) {
            self.discard(arrived_on, pieces.values().next().map(OwnedPacket::view), reason);
        }
    }
}
