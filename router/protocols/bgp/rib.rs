//! The Adj-RIBs-In and the Loc-RIB (§3.2), in one table by destination.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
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
    /// Those that await a decision, some of them more than once.
    changed: Vec<Nlri>,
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
        let paths = &mut self.destinations.entry(nlri).or_default().paths;
        let earlier = paths.iter().position(|it| it.peer == path.peer);
        match earlier {
            Some(index) => paths[index] = path,
            None => paths.push(path),
        }
        self.mark(nlri);
        earlier.is_none()
    }

    /// Returns whether the peer had a route there.
    pub fn remove(&mut self, nlri: Nlri, peer: Option<PeerId>) -> bool {
        let Entry::Occupied(mut entry) = self.destinations.entry(nlri) else { return false };
        let destination = entry.get_mut();
        let Some(index) = destination.paths.iter().position(|it| it.peer == peer) else {
            return false;
        };
        destination.paths.remove(index);
        if destination.paths.is_empty() && destination.best.is_none() {
            entry.remove();
        } else {
            self.mark(nlri);
        }
        true
    }

    /// However often a peer changes its mind, the list stays in proportion to the table.
    fn mark(&mut self, nlri: Nlri) {
        if self.changed.len() > 4 * self.destinations.len() {
            self.changed = self.take_changes();
            self.changed.retain(|it| self.destinations.contains_key(it));
        }
        self.changed.push(nlri);
    }

    pub fn forget_peer(&mut self, peer: PeerId) {
        for (nlri, Destination { paths, .. }) in &mut self.destinations {
            if let Some(index) = paths.iter().position(|it| it.peer == Some(peer)) {
                paths.remove(index);
                self.changed.push(*nlri);
            }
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

    /// In order, and each once.
    pub fn take_changes(&mut self) -> Vec<Nlri> {
        let mut changed = std::mem::take(&mut self.changed);
        changed.sort();
        changed.dedup();
        changed
    }

    pub fn best(&self, nlri: Nlri) -> Option<&Arc<Path>> {
        self.destinations.get(&nlri)?.best.as_ref()
    }

    /// Returns the best path before, and the one now.
    pub fn decide(
        &mut self,
        nlri: Nlri,
        choose: impl FnOnce(&[Arc<Path>]) -> Option<Arc<Path>>,
    ) -> [Option<Arc<Path>>; 2] {
        let Entry::Occupied(mut entry) = self.destinations.entry(nlri) else { return [None, None] };
        let destination = entry.get_mut();
        let best = choose(&destination.paths);
        let before = std::mem::replace(&mut destination.best, best.clone());
        if destination.paths.is_empty() {
            entry.remove();
        }
        [before, best]
    }
}
