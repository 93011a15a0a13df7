//! Graphs of autonomous systems: how they are drawn, and what must hold between the systems.

mod draw;
mod pings;
mod policy;
mod streams;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use labctl_lab::{NetworkId, NodeId, Port};
use router_core::config::Carries;

use self::policy::{Policy, Reach, Routes, Session};
use super::pieces::{Limit, Piece, Pieces};

pub(super) use draw::random;
pub(super) use streams::lists_sources;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Unicast,
    Multicast,
}

/// The routes that have been worked out so far, by the piece that they lead to.
#[derive(Default)]
pub(super) struct KnownRoutes(RefCell<BTreeMap<(Kind, usize), Routes>>);

impl Pieces<'_> {
    /// The pieces of the systems' top domains. Only they speak to other systems.
    fn tops(&self) -> impl Iterator<Item = usize> {
        (0..self.pieces.len()).filter(|it| self.is_top(*it))
    }

    pub fn is_top(&self, piece: usize) -> bool {
        self.plan.domains[self.pieces[piece].domain.0].system.is_some()
    }

    fn chains_to_top(&self, piece: usize) -> Vec<Vec<usize>> {
        let mut chains = self.chains_to_root(piece);
        chains.retain(|chain| chain.last().is_some_and(|it| self.is_top(*it)));
        chains
    }

    /// A way up from each end, as if their two top pieces were neighbors.
    pub fn way_across(&self, start: usize, ends: &[usize]) -> Option<(Vec<usize>, Vec<usize>)> {
        let down = ends.iter().flat_map(|end| self.chains_to_top(*end)).min_by_key(Vec::len)?;
        let mut up = self.chains_to_top(start).into_iter().min_by_key(Vec::len)?;
        up.extend(down.last());
        Some((up, down))
    }

    /// Whether a piece has a way up to where other systems may be reached.
    pub fn leads_out(&self, piece: &Piece) -> bool {
        let start = piece.routers.first().and_then(|router| self.of(*router, piece.domain));
        let chains = start.map(|it| self.chains_to_top(it)).unwrap_or_default();
        chains.iter().any(|chain| chain.len() == 1 || !self.is_dead_end(chain[chain.len() - 1]))
    }

    /// The pieces of the top domain of a node's system.
    fn tops_of(&self, node: NodeId) -> Vec<usize> {
        let system = self.plan.system_of(node);
        self.tops().filter(|it| Some(self.pieces[*it].domain) == system).collect()
    }

    /// The routers that hear each other on a peering, each with its piece and its port.
    fn ends_of(&self, peering: NetworkId) -> impl Iterator<Item = (usize, NodeId, &Port)> {
        self.faults.on(self.plan, peering).filter_map(move |router| {
            let node = self.plan.node(router);
            let port = &node.ports[node.interface_on(peering)?.0];
            Some((self.of(router, port.domain)?, router, port))
        })
    }

    fn policy(&self, kind: Kind) -> Policy {
        let plan = self.plan;
        let system = |piece: usize| plan.domains[self.pieces[piece].domain.0].system;
        let mut sessions = Vec::new();
        for (peering, options) in plan.peerings() {
            let speaks = |router: NodeId| match kind {
                Kind::Unicast => options.carries != Carries::Multicast,
                Kind::Multicast => {
                    options.carries != Carries::Unicast && plan.node(router).does_multicast()
                }
            };
            let ends: Vec<_> = self.ends_of(peering).filter(|(_, it, _)| speaks(*it)).collect();
            for &(to, _, port) in &ends {
                let preference = match kind {
                    Kind::Unicast => port.preference.unicast,
                    Kind::Multicast => port.preference.multicast,
                };
                let others = ends.iter().filter(|(from, ..)| system(*from) != system(to));
                sessions.extend(others.map(|&(from, ..)| Session {
                    from,
                    to,
                    peering,
                    preference,
                }));
            }
        }
        Policy {
            speakers: self.tops().filter_map(|it| Some((it, system(it)?))).collect(),
            sessions,
        }
    }

    /// How one top piece reaches what another announces.
    fn reach(&self, kind: Kind, from: usize, to: usize) -> Reach {
        let mut known = self.routes.0.borrow_mut();
        known.entry((kind, to)).or_insert_with(|| self.policy(kind).routes_to(to)).of(from)
    }

    /// Whether the policy leaves any route between two systems open.
    fn has_dispute(&self) -> bool {
        let is_open =
            |kind, from| self.tops().any(|to| self.reach(kind, from, to) == Reach::Undecided);
        self.tops().any(|from| is_open(Kind::Unicast, from) || is_open(Kind::Multicast, from))
    }

    /// The top pieces that announce a network.
    fn origins(&self, network: NetworkId) -> BTreeSet<usize> {
        let chains = self.with(network).map(|it| self.chains_to_top(it)).unwrap_or_default();
        chains.iter().filter_map(|chain| chain.last().copied()).collect()
    }

    /// Why the routes to a network may not be those of the policy: some router announces it without
    /// reaching it, or routers announce it by different prefixes, or those of one system disagree.
    fn doubt_of_routes_to(&self, network: NetworkId) -> Option<Limit> {
        let plan = self.plan;
        let domain = plan.network(network).domain?;
        let areas = plan.domains[domain.0].config.areas.values();
        let is_in_range = areas
            .flat_map(|area| &area.ranges)
            .any(|range| plan.network(network).subnet.iter().any(|subnet| range.contains(&subnet)));
        let is_in_pieces = self.pieces.iter().filter(|it| it.domain == domain).count() > 1;
        let tops = || self.tops().map(|it| &self.pieces[it]);
        let checks = [
            (self.is_split(network), Limit::SplitLan),
            (is_in_range && plan.domains[domain.0].system.is_some(), Limit::Configured),
            (is_in_range && is_in_pieces, Limit::SplitArea),
            (tops().any(|it| self.misroutes(it)), Limit::Configured),
            (tops().any(|it| !self.areas_hold(it)), Limit::SplitArea),
        ];
        checks.into_iter().find(|(applies, _)| *applies).map(|(_, limit)| limit)
    }
}
