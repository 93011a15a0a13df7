//! Follows a route, or the word of a source, from the routers that have it to one that lacks it.
//!
//! The sessions are those that the routers tell of. The way with the least wrong is the one that
//! was most likely meant to work, and the first thing on it is what has to be mended.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::net::IpAddr;

use labctl_lab::{NetworkId, NodeId, Plan};
use router_core::explain::{Account, Explanation, Finding, PeerAccount, Root, Subject};

/// The best way that is closed, and this many others.
const MOST_OTHER_WAYS: usize = 2;

/// A session that is down was meant to work, which a policy may not have been.
const DOWN: u64 = 1_000;
const REFUSED: u64 = 100_000;
const WITHHELD: u64 = 10_000_000;

/// From one router to another. Two routers may have several peerings, with a session on each.
type Session = (NodeId, NodeId, Option<NetworkId>);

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
    sessions: BTreeMap<Session, Vec<Hindrance<'a>>>,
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
        let (owners, mut ends) = (owners(plan), BTreeMap::<Session, &PeerAccount>::new());
        for (router, account) in &accounts {
            let known = |it: &'a PeerAccount| {
                let (peer, peering) = *owners.get(&it.address)?;
                Some(((*router, peer, peering), it))
            };
            ends.extend(account.peers.iter().filter_map(known));
        }
        let found = |session: Session, weight, which: fn(&PeerAccount) -> &Option<Finding>| {
            let ((router, peer, _), end) = (session, *ends.get(&session)?);
            let finding = which(end).as_ref()?;
            Some(Hindrance { router, peer, address: end.address, finding, weight })
        };
        let in_the_way = |session @ (_, to, _): Session| {
            // Of a router that has crashed, the peer that waits for it has more to say.
            let has_crashed = plan.node(to).runs_our_router() && explanations[to.0].is_none();
            let down = |session| found(session, DOWN, |it| &it.down).filter(|_| !has_crashed);
            let all = [
                found(session, WITHHELD, |it| &it.withheld),
                down(reversed(session)).or_else(|| down(session)),
                found(reversed(session), REFUSED, |it| &it.refused),
            ];
            (session, all.into_iter().flatten().collect())
        };
        // A router that has crashed, or is not ours, is known only by what its peers say.
        let silent = ends.keys().copied().filter(|(_, peer, _)| explanations[peer.0].is_none());
        let sessions = ends.keys().copied().chain(silent.map(reversed));
        Self { accounts, sessions: sessions.map(in_the_way).collect() }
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
    fn best_way(&self, goal: NodeId, without: &BTreeSet<Session>) -> Option<Vec<Session>> {
        let mut nearest: BinaryHeap<_> = self.knowing().map(|it| (Reverse(0), it, None)).collect();
        let mut told_by = BTreeMap::<NodeId, Option<Session>>::new();
        while let Some((Reverse(distance), router, session)) = nearest.pop() {
            if told_by.contains_key(&router) {
                continue;
            }
            told_by.insert(router, session);
            let own = self.sessions.range((router, NodeId(0), None)..);
            let own = own.take_while(|(session, _)| session.0 == router);
            for (session, hindrances) in own.filter(|(session, _)| !without.contains(session)) {
                let cost = 1 + hindrances.iter().map(|it| it.weight).sum::<u64>();
                nearest.push((Reverse(distance + cost), session.1, Some(*session)));
            }
        }
        let earlier = |(from, ..): &Session| told_by[from];
        let mut way: Vec<_> = std::iter::successors(*told_by.get(&goal)?, earlier).collect();
        way.reverse();
        Some(way)
    }
}

fn reversed((from, to, peering): Session) -> Session {
    (to, from, peering)
}

/// The router that has each address, and the peering if it has it on one.
fn owners(plan: &Plan) -> BTreeMap<IpAddr, (NodeId, Option<NetworkId>)> {
    let of_router = |id| plan.node(id).addresses().map(move |address| (address, (id, None)));
    let mut owners: BTreeMap<_, _> = plan.routers().flat_map(of_router).collect();
    for (peering, _) in plan.peerings() {
        for &(router, interface) in &plan.network(peering).attached {
            let addresses = plan.node(router).ports[interface.0].interface.address.iter();
            owners.extend(addresses.map(|it| (it.addr(), (router, Some(peering)))));
        }
    }
    owners
}
