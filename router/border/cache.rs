//! The forwarding cache that all components share.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::net::IpAddr;

use foldhash::HashMap;
use ipnet::IpNet;
use router_stack::Time;
use router_wire::{Group, Source};
use smallvec::SmallVec;

use crate::{Hop, Oif};

/// The key of a cache entry: (S,G), and the TOS bits that some protocol cares about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Flow {
    pub group: Group,
    pub source: Source,
    pub tos: u8,
}

/// Every datagram is looked up, and the derived hash would take several steps for each address.
impl Hash for Flow {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        for address in [self.group.address(), self.source.0] {
            match address {
                IpAddr::V4(address) => state.write_u32(address.to_bits()),
                IpAddr::V6(address) => state.write_u128(address.to_bits()),
            }
        }
        state.write_u8(self.tos);
    }
}

#[derive(Default)]
pub(crate) struct Entry {
    /// `None` while there is no route to the source.
    pub incoming: Option<Hop>,
    /// One is held in place, which in a large cache spares a datagram a second read of main memory.
    pub oifs: SmallVec<[Oif; 1]>,
    /// Where a component would send the flow but for a scope.
    pub scoped: Vec<Hop>,
    /// The owner of the iif wants to see each datagram.
    pub watched: bool,
    /// Whether the last alert of rules 4 and 5 was a Join.
    pub told: Option<bool>,
    pub last_datagram: Option<Time>,
    pub highest_ttl: u8,
    pub packets: u64,
    pub packets_at_last_check: u64,
}

impl Entry {
    pub fn count(&mut self, now: Time) {
        self.packets += 1;
        self.last_datagram = Some(now);
    }
}

/// Entries whose incoming or outgoing interfaces may have changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stale {
    All,
    Group(Group),
    Sources(IpNet, Group),
}

/// The hash map is for the packet path. Anything that walks the entries goes by `in_order`.
#[derive(Default)]
pub(crate) struct Cache {
    entries: HashMap<Flow, Entry>,
    in_order: BTreeSet<Flow>,
    stale: BTreeSet<Stale>,
}

impl Cache {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn get(&self, flow: Flow) -> Option<&Entry> {
        self.entries.get(&flow)
    }

    pub fn get_mut(&mut self, flow: Flow) -> Option<&mut Entry> {
        self.entries.get_mut(&flow)
    }

    pub fn insert(&mut self, flow: Flow, entry: Entry) {
        self.entries.insert(flow, entry);
        self.in_order.insert(flow);
    }

    pub fn remove(&mut self, flow: Flow) {
        self.entries.remove(&flow);
        self.in_order.remove(&flow);
    }

    pub fn entries(&self) -> impl Iterator<Item = (Flow, &Entry)> {
        self.in_order.iter().map(|flow| (*flow, &self.entries[flow]))
    }

    pub fn entries_within(
        &self,
        sources: IpNet,
        group: Group,
    ) -> impl Iterator<Item = (Flow, &Entry)> {
        let first = Flow { group, source: Source(sources.network()), tos: 0 };
        let last = Flow { group, source: Source(sources.broadcast()), tos: u8::MAX };
        self.in_order.range(first..=last).map(|flow| (*flow, &self.entries[flow]))
    }

    pub fn mark(&mut self, stale: Stale) {
        self.stale.insert(stale);
    }

    pub fn has_marks(&self) -> bool {
        !self.stale.is_empty()
    }

    /// Takes one of the marks, as the flows that it covers.
    pub fn take_stale(&mut self) -> Option<Vec<Flow>> {
        let (sources, group) = match self.stale.pop_first()? {
            Stale::All => {
                self.stale.clear();
                return Some(self.in_order.iter().copied().collect());
            }
            Stale::Group(group) => (group.family().everything(), group),
            Stale::Sources(sources, group) => (sources, group),
        };
        Some(self.entries_within(sources, group).map(|(flow, _)| flow).collect())
    }
}
