//! The shared cache, as one component sees it.

use ipnet::IpNet;
use router_stack::Time;
use router_wire::{Group, Source};

use super::view;
use crate::{Flow, Hop, Upstream, timers};

view!(
    /// The entries of the forwarding cache.
    Cache, cache(&)
);
view!(
    /// What a component can ask of the cache, besides [`crate::Context::refresh`].
    CacheMut, cache_mut(&mut)
);

/// A cache entry, as one component may see it.
#[derive(Clone, Copy, Debug)]
pub struct EntryView {
    pub upstream: Upstream,
    /// Whether any component has an oif in it.
    pub wanted: bool,
    /// Whether another component has.
    pub wanted_outside: bool,
    /// Whether its datagrams can get to this domain: there is a route, and no scope in between.
    pub is_fed: bool,
    pub last_datagram: Option<Time>,
    /// Of its datagrams, or as it was last announced.
    pub highest_ttl: u8,
}

impl<'a> Cache<'a> {
    /// The key of every cache entry.
    pub fn flows(self) -> impl Iterator<Item = Flow> {
        self.shared.cache.entries().map(|(flow, _)| flow)
    }

    /// The cache entries of a group whose sources are in `sources`.
    pub fn entries(self, sources: IpNet, group: Group) -> impl Iterator<Item = EntryView> {
        let is_open = move |iif: Hop| {
            !self.shared.bounds(iif, group)
                && !self.shared.domains.scope_divides(iif.owner(), self.id, group)
        };
        self.shared.cache.entries_within(sources, group).map(move |(_, entry)| EntryView {
            upstream: Upstream::seen_by(self.id, entry.incoming),
            wanted: !entry.oifs.is_empty(),
            wanted_outside: entry.oifs.iter().any(|oif| oif.hop.owner() != self.id),
            is_fed: entry.incoming.is_some_and(is_open),
            last_datagram: entry.last_datagram,
            highest_ttl: entry.highest_ttl,
        })
    }

    /// The entries of one (S,G), for all types of service, as one.
    pub fn entry(self, source: Source, group: Group) -> Option<EntryView> {
        self.entries(source.0.into(), group).reduce(|a, b| EntryView {
            upstream: a.upstream,
            wanted: a.wanted || b.wanted,
            wanted_outside: a.wanted_outside || b.wanted_outside,
            is_fed: a.is_fed || b.is_fed,
            last_datagram: a.last_datagram.max(b.last_datagram),
            highest_ttl: a.highest_ttl.max(b.highest_ttl),
        })
    }

    /// Whether an entry has had no datagram, and no other `sign` of its source, for a whole lifetime.
    /// A new prune should then wait. It would keep the entry, and so whatever makes its oifs come and go.
    pub fn has_fallen_silent(self, source: Source, group: Group, sign: Option<Time>) -> bool {
        let env = &self.shared.stack.env;
        let last = self.entry(source, group).and_then(|entry| entry.last_datagram.max(sign));
        last.is_some_and(|at| env.now() - at > env.length(timers::CACHE_LIFETIME))
    }
}

impl CacheMut<'_> {
    /// From now on, datagrams that differ in these bits of their TOS have entries of their own.
    pub fn split_by_tos(self, mask: u8) {
        self.shared.tos_mask |= mask;
    }

    /// Has an entry made without a datagram, so that all components say whether they want the
    /// flow (interop §2.1). `ttl` is what its datagrams would come with.
    pub fn announce(self, source: Source, group: Group, ttl: u8) {
        self.shared.announced.push_back((Flow { group, source, tos: 0 }, ttl));
    }
}
