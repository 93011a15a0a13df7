//! Follows a route, or the word of a source, from the routers that have it to one that lacks it.
//!
//! The sessions are those that the routers tell of. The way with the least wrong is the one that
//! was most likely meant to work, and the first thing on it is what has to be mended.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::net::IpAddr;

use labctl_lab::{NodeId, Plan};
use router_core::explain::{Account, Explanation, Finding, PeerAccount, Root, Subject};

/// The best way that is closed, and this many others.
const MOST_OTHER_WAYS: usize = 2;

/// A session that is down was meant to work, which a policy may not have been.
const DOWN: u64 = 1_000;
const REFUSED: u64 = 100_000;
const WITHHELD: u64 = 10_000_000;

/// Something that one router has found on its session with another.
#[derive(Clone)]
pub(super) struct Hindrance<'a> {
    pub router: NodeId,
    pub peer: NodeId,
    /// The peer's.
    pub address: IpAddr,
    pub finding: &'a Finding,
    weight: u64,
}

/// One subject, as the routers of some domains know it.
pub(super) struct Hearsay<'a> {
    accounts: Vec<(NodeId, &'a Account)>,
    /// From each router to each of its peers, with what stands in the way, in order.
    sessions: BTreeMap<(NodeId, NodeId), Vec<Hindrance<'a>>>,
}

impl<'a> Hearsay<'a> {
    pub fn gather(
        plan: &Plan,
        explanations: &'a [Option<Explanation>],
        subject: Subject,
        counts: impl Fn(&str) -> bool,
    ) -> Self {
        let of_node = |(id, it): (NodeId, &'a Option<Explanation>)| {
            it.iter().flat_map(|it| &it.accounts).map(move |account| (id, account))
        };
        let mut accounts: Vec<_> = plan.node_ids().zip(explanations).flat_map(of_node).collect();
        accounts.retain(|(_, it)| it.subject == subject && counts(&it.domain));
        let with_addresses = |id| plan.node(id).addresses().map(move |address| (address, id));
        let owners: BTreeMap<_, _> = plan.routers().flat_map(with_addresses).collect();
        let mut ends = BTreeMap::<_, &PeerAccount>::new();
        for (router, account) in &accounts {
            let known = |it: &'a PeerAccount| Some(((*router, *owners.get(&it.address)?), it));
            ends.extend(account.peers.iter().filter_map(known));
        }
        let found = |router, peer, weight, which: fn(&PeerAccount) -> &Option<Finding>| {
            let end = *ends.get(&(router, peer))?;
            let finding = which(end).as_ref()?;
            Some(Hindrance { router, peer, address: end.address, finding, weight })
        };
        let in_the_way = |(from, to): (NodeId, NodeId)| {
            // Of a router that has crashed, the peer that waits for it has more to say.
            let has_crashed = plan.node(to).runs_our_router() && explanations[to.0].is_none();
            let down =
                |router, peer| found(router, peer, DOWN, |it| &it.down).filter(|_| !has_crashed);
            let all = [
                found(from, to, WITHHELD, |it| &it.withheld),
                down(to, from).or_else(|| down(from, to)),
                found(to, from, REFUSED, |it| &it.refused),
            ];
            ((from, to), all.into_iter().flatten().collect())
        };
        // A router that has crashed, or is not ours, is known only by what its peers say.
        let silent = ends.keys().filter(|(_, peer)| explanations[peer.0].is_none());
        let pairs = ends.keys().copied().chain(silent.map(|(router, peer)| (*peer, *router)));
        Self { accounts, sessions: pairs.map(in_the_way).collect() }
    }

    pub fn knowing(&self) -> impl Iterator<Item = NodeId> {
        self.accounts.iter().filter(|(_, it)| it.is_known).map(|(router, _)| *router)
    }

    pub fn knows(&self, router: NodeId) -> bool {
        self.knowing().any(|it| it == router)
    }

    /// Whether the router could have heard, and has not.
    pub fn lacks(&self, router: NodeId) -> bool {
        self.accounts.iter().any(|(it, _)| *it == router) && !self.knows(router)
    }

    pub fn roots(&self) -> impl Iterator<Item = (NodeId, Root)> {
        self.accounts.iter().filter_map(|(router, account)| Some((*router, account.root?)))
    }

    /// Whether any chain of sessions leads to the router from one that knows.
    pub fn could_reach(&self, router: NodeId) -> bool {
        self.best_way(router, &BTreeSet::new()).is_some()
    }

    /// What closes the best way to a router, and then what closes others.
    pub fn hindrances(&self, router: NodeId) -> Vec<Hindrance<'a>> {
        let mut tried = BTreeSet::new();
        let next = || {
            let way = self.best_way(router, &tried)?;
            let (session, first) =
                way.into_iter().find_map(|it| Some((it, self.sessions[&it].first()?)))?;
            tried.insert(session);
            Some(first.clone())
        };
        std::iter::from_fn(next).take(1 + MOST_OTHER_WAYS).collect()
    }

    /// Dijkstra's algorithm, from all that know at once.
    fn best_way(
        &self,
        goal: NodeId,
        without: &BTreeSet<(NodeId, NodeId)>,
    ) -> Option<Vec<(NodeId, NodeId)>> {
        let mut nearest: BinaryHeap<_> = self.knowing().map(|it| (Reverse(0), it, None)).collect();
        let mut told_by = BTreeMap::new();
        while let Some((Reverse(distance), router, teller)) = nearest.pop() {
            if told_by.contains_key(&router) {
                continue;
            }
            told_by.insert(router, teller);
            let own = self.sessions.range((router, NodeId(0))..=(router, NodeId(usize::MAX)));
            for ((_, peer), hindrances) in own.filter(|(session, _)| !without.contains(session)) {
                let cost = 1 + hindrances.iter().map(|it| it.weight).sum::<u64>();
                nearest.push((Reverse(distance + cost), *peer, Some(router)));
            }
        }
        told_by.get(&goal)?;
        let session_to = |router: NodeId| Some((told_by[&router]?, router));
        let mut way: Vec<_> =
            std::iter::successors(session_to(goal), |(from, _)| session_to(*from)).collect();
        way.reverse();
        Some(way)
    }
}
