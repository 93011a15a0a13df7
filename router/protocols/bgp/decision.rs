//! Chooses the best route to each destination, and gives it to the router (§9.1.2).

use std::cmp::Reverse;
use std::net::Ipv4Addr;
use std::sync::Arc;

use router_border::{Context, ExteriorRoute};
use router_wire::bgp::Safi;
use smallvec::SmallVec;

use super::peer::{NextHop, Peer, PeerId};
use super::rib::{Nlri, Path};
use super::tables::ShownPath;
use super::{Bgp, ROUTE_ORIGIN, Timer, event};

/// In an Assert, a route into another system is worse than any inside this one.
const LEAST_ASSERT_PREFERENCE: u32 = (1 << 26) + 1;

/// The steps at which a route can be put aside, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// There is no way to its next hop.
    NextHop,
    /// The network is the system's own.
    Own,
    Preference,
    Path,
    Origin,
    Med,
    /// Another was learned from an external peer.
    External,
    Cost,
    Identifier,
    Address,
}

#[derive(Clone, Copy)]
struct Candidate<'a> {
    path: &'a Arc<Path>,
    is_internal: bool,
    /// Of the way to its next hop.
    cost: Option<u32>,
    identifier: Option<Ipv4Addr>,
}

/// The routes that are still being considered, and who is to be told of those that no longer are.
struct Contest<'a, F> {
    remaining: SmallVec<[Candidate<'a>; 8]>,
    put_aside: F,
}

impl<'a, F: FnMut(&Path, Step)> Contest<'a, F> {
    fn keep(&mut self, step: Step, stays: impl Fn(&Candidate) -> bool) {
        self.remaining.retain(|it| {
            stays(it) || {
                (self.put_aside)(it.path, step);
                false
            }
        });
    }

    fn keep_least<K: Ord>(&mut self, step: Step, key: impl Fn(&Candidate) -> K) {
        if self.remaining.len() > 1 {
            let least = self.remaining.iter().map(&key).min();
            self.keep(step, |it| Some(key(it)) == least);
        }
    }

    fn winner(mut self) -> Option<&'a Arc<Path>> {
        self.keep(Step::NextHop, |it| it.cost.is_some() || it.path.peer.is_none());
        if self.remaining.len() > 1 {
            self.break_ties();
        }
        self.remaining.first().map(|it| it.path)
    }

    /// §9.1.2.2
    fn break_ties(&mut self) {
        self.keep_least(Step::Own, |it| it.path.peer.is_some());
        self.keep_least(Step::Preference, |it| Reverse(it.path.attributes.local_pref));
        self.keep_least(Step::Path, |it| it.path.attributes.path.length());
        self.keep_least(Step::Origin, |it| it.path.attributes.origin);
        // MEDs compare only among the routes from one neighboring system.
        let med = |it: &Candidate| {
            (it.path.attributes.path.neighbor(), it.path.attributes.med.unwrap_or(0))
        };
        let meds: SmallVec<[_; 8]> = self.remaining.iter().map(med).collect();
        self.keep(Step::Med, |it| {
            let (system, own) = med(it);
            !meds.iter().any(|&(its, other)| its == system && other < own)
        });
        self.keep_least(Step::External, |it| it.is_internal);
        self.keep_least(Step::Cost, |it| it.cost);
        self.keep_least(Step::Identifier, |it| it.identifier);
        self.keep_least(Step::Address, |it| it.path.peer);
    }
}

/// The peer that a path is from, and its next hop.
pub(super) fn source_of<'a>(peers: &'a [Peer], path: &Path) -> Option<(&'a Peer, &'a NextHop)> {
    let peer = &peers[path.peer?.0];
    Some((peer, peer.session.as_ref()?.next_hops.get(path.next_hop)?))
}

pub(super) fn choose<'a>(
    peers: &[Peer],
    safi: Safi,
    paths: &'a [Arc<Path>],
    put_aside: impl FnMut(&Path, Step),
) -> Option<&'a Arc<Path>> {
    let candidate = |path: &'a Arc<Path>| {
        let (peer, hop) = source_of(peers, path).unzip();
        Candidate {
            path,
            is_internal: peer.is_some_and(|it| it.is_internal),
            cost: hop.and_then(|it| it.way(safi)).map(|way| way.metric),
            identifier: peer.and_then(|it| Some(it.session.as_ref()?.identifier)),
        }
    };
    Contest { remaining: paths.iter().map(candidate).collect(), put_aside }.winner()
}

/// The last choice. The prefixes of one system follow each other, and mostly have the same paths.
#[derive(Default)]
struct Precedent {
    paths: Vec<Arc<Path>>,
    best: Option<Arc<Path>>,
}

impl Precedent {
    fn choose(&mut self, peers: &[Peer], safi: Safi, paths: &[Arc<Path>]) -> Option<Arc<Path>> {
        if self.paths != paths {
            paths.clone_into(&mut self.paths);
            self.best = choose(peers, safi, paths, |_, _| {}).cloned();
        }
        self.best.clone()
    }
}

impl Bgp {
    /// Decides wherever something has changed, and tells the peers.
    pub(super) fn decide(&mut self, cx: &mut Context) {
        self.decide_and_install(cx, false);
    }

    /// If next hops have moved, a path that is still the best may lead another way.
    fn decide_and_install(&mut self, cx: &mut Context, have_hops_moved: bool) {
        cx.cancel_timer(Timer::Decide);
        let (audiences, mut precedents) = (self.audiences(cx), <[Precedent; 2]>::default());
        for nlri @ Nlri { prefix, safi } in self.rib.take_changes() {
            let precedent = &mut precedents[usize::from(safi == Safi::Multicast)];
            let [before, best] =
                self.rib.decide(nlri, |paths| precedent.choose(&self.peers, safi, paths));
            if before != best || have_hops_moved {
                self.install(cx, nlri, best.as_deref());
            }
            if before != best {
                for audience in &audiences {
                    self.note_change(audience[0], nlri, before.as_ref(), best.as_ref());
                }
                let peer = best.as_ref().and_then(|it| Some(self.peers[it.peer?.0].config.address));
                let (safi, path) = (safi.name(), best.map(ShownPath));
                cx.emit(event::BgpRoute { domain: cx.domain(), prefix, safi, peer, path });
            }
        }
        audiences.iter().for_each(|it| self.advertise_together(cx, it));
    }

    fn install(&self, cx: &mut Context, Nlri { prefix, safi }: Nlri, best: Option<&Path>) {
        let exterior = |path: &Path| {
            let ((peer, hop), systems) = (source_of(&self.peers, path)?, &path.attributes.path);
            Some(ExteriorRoute {
                route: hop.way(safi)?,
                preference: LEAST_ASSERT_PREFERENCE + systems.length() as u32,
                advertiser: peer.config.address,
                next_hop: hop.address,
                nearest_system: systems.neighbor(),
            })
        };
        let route = best.and_then(exterior);
        match safi {
            Safi::Unicast => {
                cx.exterior_mut().set_unicast(ROUTE_ORIGIN, prefix, route.map(|it| it.route))
            }
            Safi::Multicast => cx.exterior_mut().set_multicast(prefix, route),
        }
    }

    /// The routes move at once with the ways to their next hops, as the system's own routes do.
    pub(super) fn follow_next_hops(&mut self, cx: &mut Context) {
        let mut moved: Vec<(Option<PeerId>, usize)> = Vec::new();
        for (id, peer) in self.peer_ids().zip(&mut self.peers) {
            let hops = peer.session.iter_mut().flat_map(|it| &mut it.next_hops).enumerate();
            moved.extend(
                hops.filter_map(|(index, hop)| hop.resolve(cx).then_some((Some(id), index))),
            );
        }
        if !moved.is_empty() {
            self.rib.reconsider(|path| moved.binary_search(&(path.peer, path.next_hop)).is_ok());
            self.decide_and_install(cx, true);
        }
    }
}
