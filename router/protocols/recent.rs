//! Knows a datagram that has been seen a moment ago, whichever way it comes the second time.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};

use router_wire::ip::Packet;

/// How far one copy of a stream may lag behind another, in datagrams.
const MOST: usize = 64;

#[derive(Default)]
pub(crate) struct Recent(VecDeque<u64>);

fn fingerprint(packet: Packet) -> u64 {
    let mut hasher = DefaultHasher::new();
    (packet.identification(), packet.fragment_offset(), packet.payload()).hash(&mut hasher);
    hasher.finish()
}

impl Recent {
    pub const EMPTY: Self = Self(VecDeque::new());

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn fingerprints(&self) -> impl Iterator<Item = u64> {
        self.0.iter().copied()
    }

    pub fn add(&mut self, packet: Packet) {
        self.0.drain(..usize::from(self.0.len() == MOST));
        self.0.push_back(fingerprint(packet));
    }

    pub fn has(&self, packet: Packet) -> bool {
        self.0.contains(&fingerprint(packet))
    }

    /// Forgets a datagram and those before it, and returns whether it was known. One that was not
    /// is newer than all.
    pub fn catch_up(&mut self, packet: Packet) -> bool {
        let hash = fingerprint(packet);
        let index = self.0.iter().position(|recent| *recent == hash);
        self.0 = index.map(|index| self.0.split_off(index + 1)).unwrap_or_default();
        index.is_some()
    }
}
