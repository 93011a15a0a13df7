//! The Adj-RIBs-In and the Loc-RIB (§3.2), in one table by destination.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use ipnet::IpNet;
use router_wire::bgp::{Attributes, Safi};
use smallvec::SmallVec;

use super::peer::PeerId;

/// What a route leads to, and what for: its Network Layer Reachability Information.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Nlri {
    pub prefix: IpNet,
    pub safi: Safi,
}

/// All of a route but its destination. The routes of one UPDATE share it.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Path {
    /// `None` for the system's own networks.
    pub peer: Option<PeerId>,
    /// A place in the `next_hops` of the peer's session.
    pub next_hop: usize,
    /// Their LOCAL_PREF is the degree of preference, also where the peer is external.
    pub attributes: Attributes,
}

#[derive(Default)]
pub(super) struct Destination {
    /// At most one from each peer.
    pub paths: SmallVec<[Arc<Path>; 2]>,
    /// As of the last decision.
    pub best: Option<Arc<Path>>,
}

#[derive(Default)]
pub(super) struct Rib {
    pub destinations: BTreeMap<Nlri, Destination>,
    /// Those that await a decision.
    changed: BTreeSet<Nlri>,
}

/// The part that a peer can make large. It is more than they take in a message.
pub(super) fn size_of_attributes(attributes: &Attributes) -> usize {
    const LIST: usize = 64;
    let segments = attributes.path.0.iter().map(|it| LIST + 4 * it.systems.len());
    segments.chain(attributes.others.iter().map(|it| LIST + it.value.len())).sum()
}

impl Rib {
    pub fn has(&self, nlri: Nlri, peer: Option<PeerId>) -> bool {
        self.destinations.get(&nlri).is_some_and(|it| it.paths.iter().any(|it| it.peer == peer))
    }

    /// Returns whether the peer had no route there.
    pub fn insert(&mut self, nlri: Nlri, path: Arc<Path>) -> bool {
        self.changed.insert(nlri);
        let paths = &mut self.destinations.entry(nlri).or_default().paths;
        let earlier = paths.iter().position(|it| it.peer == path.peer);
        match earlier {
            Some(index) => paths[index] = path,
            None => paths.push(path),
        }
        earlier.is_none()
    }

    /// Returns whether the peer had a route there.
    pub fn remove(&mut self, nlri: Nlri, peer: Option<PeerId>) -> bool {
        let Some(destination) = self.destinations.get_mut(&nlri) else { return false };
        let Some(index) = destination.paths.iter().position(|it| it.peer == peer) else {
            return false;
        };
        destination.paths.remove(index);
        if destination.paths.is_empty() && destination.best.is_none() {
            self.destinations.remove(&nlri);
            self.changed.remove(&nlri);
        } else {
            self.changed.insert(nlri);
        }
        true
    }

    pub fn forget_peer(&mut self, peer: PeerId) {
        self.reconsider(|path| path.peer == Some(peer));
        for nlri in self.changed.clone() {
            self.remove(nlri, Some(peer));
        }
    }

    /// Asks for a decision wherever there is such a path.
    pub fn reconsider(&mut self, is_affected: impl Fn(&Path) -> bool) {
        let affected =
            self.destinations.iter().filter(|(_, it)| it.paths.iter().any(|it| is_affected(it)));
        self.changed.extend(affected.map(|(nlri, _)| *nlri));
    }

    pub fn has_changes(&self) -> bool {
        !self.changed.is_empty()
    }

    pub fn take_changes(&mut self) -> BTreeSet<Nlri> {
        std::mem::take(&mut self.changed)
    }

    pub fn best(&self, nlri: Nlri) -> Option<&Arc<Path>> {
        self.destinations.get(&nlri)?.best.as_ref()
    }

    /// Returns the one before.
    pub fn set_best(&mut self, nlri: Nlri, best: Option<Arc<Path>>) -> Option<Arc<Path>> {
        let destination = self.destinations.get_mut(&nlri)?;
        let before = std::mem::replace(&mut destination.best, best);
        if destination.paths.is_empty() {
            self.destinations.remove(&nlri);
        }
        before
    }
}
