//! What faults leave of a lab: each domain in pieces, and which hosts the specifications still
//! promise a datagram to. This is the lab's view, which no router has.

use std::collections::BTreeSet;

use labctl_lab::{DomainId, NetworkId, NodeId, Plan};
use labctl_scenario::Members;
use labctl_scenario::runtime::LinkState;
use router_core::config::Dwr;
use router_wire::{Family, Group};
use serde::Serialize;

use super::configured::bounds;
use super::faults::Faults;
use super::ipv6::is_for_one_link;
use super::systems::KnownRoutes;

/// Why a host that a datagram could get to is not promised it. `docs/explore.md` has the reasons.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Limit {
    NoRpOrCore,
    SplitParent,
    SplitArea,
    SplitLan,
    SourceSpecific,
    DvmrpInfinity,
    Configured,
    NoIpv6,
    UndecidedRoute,
    NoMsdp,
    PathMtu,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Promise {
    Once,
    Never,
    /// No path that the rules allow leads there, though some other may.
    Unreachable,
    Limited(Limit),
}

impl Promise {
    /// What is left if both must hold.
    pub fn and(self, other: Self) -> Self {
        if self == Self::Once || other == Self::Never { other } else { self }
    }
}

/// One stream's path to one member.
pub(super) struct Delivery {
    pub sender: NodeId,
    pub member: NodeId,
    pub group: Group,
}

/// The routers of a domain that can still reach each other in it.
pub(super) struct Piece {
    pub domain: DomainId,
    pub routers: BTreeSet<NodeId>,
    pub networks: BTreeSet<NetworkId>,
}

pub(super) struct Pieces<'a> {
    pub plan: &'a Plan,
    pub faults: Faults,
    pub pieces: Vec<Piece>,
    pub routes: KnownRoutes,
}

impl<'a> Pieces<'a> {
    pub fn new(plan: &'a Plan, faults: Faults) -> Self {
        let (pieces, routes) = Default::default();
        let mut all = Self { plan, faults: faults.clone(), pieces, routes };
        for router in plan.routers().filter(|router| !faults.crashed.contains(router)) {
            for domain in plan.domains_of(router) {
                if all.of(router, domain).is_none() {
                    let (routers, networks) =
                        faults.spread(plan, router, |it| plan.network(it).is_in(domain));
                    all.pieces.push(Piece { domain, routers, networks });
                }
            }
        }
        all
    }

    pub fn of(&self, router: NodeId, domain: DomainId) -> Option<usize> {
        self.pieces.iter().position(|it| it.domain == domain && it.routers.contains(&router))
    }

    fn parents(&self, piece: usize) -> BTreeSet<usize> {
        let Piece { domain, routers, .. } = &self.pieces[piece];
        routers.iter().filter_map(|it| self.of(*it, self.plan.domains[domain.0].parent?)).collect()
    }

    /// Every chain of pieces from this one to its parent, and so on toward the root.
    pub fn chains_to_root(&self, piece: usize) -> Vec<Vec<usize>> {
        let longer = self.parents(piece).into_iter().flat_map(|parent| self.chains_to_root(parent));
        [vec![]].into_iter().chain(longer).map(|rest| [vec![piece], rest].concat()).collect()
    }

    /// A border router that hears no other above offers only a fallback default route.
    pub fn is_dead_end(&self, piece: usize) -> bool {
        let Piece { domain, routers, networks } = &self.pieces[piece];
        let is_proxy = self.plan.protocol_of(*domain).is_one_link;
        let has_carrier = || {
            let ports = routers
                .iter()
                .flat_map(|id| (0..).zip(&self.plan.node(*id).ports).map(move |it| (*id, it)));
            let mut here =
                ports.filter(|(_, (_, port))| self.plan.network(port.network).is_in(*domain));
            !networks.is_empty()
                || here.any(|(id, (index, _))| {
                    self.faults.links.get(&(id, index)) != Some(&LinkState::Down)
                })
        };
        let has_peering = |router: &NodeId| {
            (0..).zip(&self.plan.node(*router).ports).any(|(index, port)| {
                port.interface.peering
                    && self.faults.links.get(&(*router, index)) != Some(&LinkState::Down)
            })
        };
        routers.len() == 1
            && !routers.iter().any(has_peering)
            && !(is_proxy && has_carrier())
            && self.parents(piece).into_iter().all(|it| self.is_dead_end(it))
    }

    /// For a piece and its parent: a default route says nothing of which part of the parent domain
    /// lies behind it.
    pub fn is_in_doubt(&self, pair: &[usize]) -> bool {
        let mut others = self.parents(pair[0]).into_iter().filter(|other| *other != pair[1]);
        others.any(|other| !self.is_dead_end(other) || self.is_dead_end(pair[1]))
    }

    pub fn is_scoped(&self, piece: usize, group: Group) -> bool {
        bounds(&self.plan.domains[self.pieces[piece].domain.0].config.scope, group)
    }

    /// Whether the piece has the group's RP or core, if its protocol needs one.
    fn reaches_rp_or_core(&self, piece: &Piece, group: Group) -> bool {
        if group.embeds_rp() && self.plan.obeys_embedded_rps(piece.domain) {
            return self.has_embedded_rp(piece, group);
        }
        let own = &self.plan.domains[piece.domain.0].own;
        own.has_center_among(group, &|it| piece.routers.contains(it))
    }

    pub fn with(&self, network: NetworkId) -> Option<usize> {
        self.pieces.iter().position(|piece| piece.networks.contains(&network))
    }

    /// Whether some way through the tree leads from a piece to a network.
    pub fn are_joined(&self, piece: &Piece, network: NetworkId) -> bool {
        let start = piece.routers.first().and_then(|router| self.of(*router, piece.domain));
        start.zip(self.with(network)).is_some_and(|(start, end)| self.way(start, &[end]).is_some())
    }

    /// The shortest way up from one piece and from one of some others, to a piece above both.
    fn way(&self, start: usize, ends: &[usize]) -> Option<(Vec<usize>, Vec<usize>)> {
        let paths = self.chains_to_root(start).into_iter().flat_map(|up| {
            let downs = ends.iter().flat_map(|end| self.chains_to_root(*end));
            downs
                .filter(|down| down.last() == up.last())
                .map(|down| (up.clone(), down))
                .collect::<Vec<_>>()
        });
        paths.min_by_key(|(up, down)| (up.len(), down.len()))
    }

    /// The pieces that a member is in. A router listens in those that carry the group, if any do.
    pub fn ends(&self, &Delivery { member, group, .. }: &Delivery) -> Vec<usize> {
        if !self.plan.node(member).is_router() {
            return self.network_of(member).and_then(|it| self.with(it)).into_iter().collect();
        }
        let (able, others): (Vec<_>, _) = (self.plan.domains_of(member).into_iter())
            .partition(|id| self.plan.routes_multicast(*id, group.family()));
        let domains = if able.is_empty() { others } else { able };
        domains.into_iter().filter_map(|it| self.of(member, it)).collect()
    }

    /// The pieces of a way, from the sender's to the member's.
    fn in_order(&self, up: &[usize], down: &[usize]) -> Vec<&Piece> {
        up.iter().chain(down.iter().rev().skip(1)).map(|piece| &self.pieces[*piece]).collect()
    }

    /// A domain that the stream would have to cross, and that has no multicast of its family.
    pub fn domain_without_family(&self, delivery: &Delivery) -> Option<DomainId> {
        let start = self.with(self.network_of(delivery.sender)?)?;
        let ends = self.ends(delivery);
        let (up, down) = self.way(start, &ends).or_else(|| self.way_across(start, &ends))?;
        Some(self.gap_in(&self.in_order(&up, &down), delivery.member, delivery.group)?.0)
    }

    /// `is_named` is that the piece is asked for the source by name. PIM-SM then needs no RP, and
    /// no reports.
    fn limit_in(&self, piece: &Piece, delivery: &Delivery, is_named: bool) -> Option<Limit> {
        let config = &self.plan.domains[piece.domain.0].config;
        let joins_source = is_named && config.protocol.serves_ssm;
        let has_reports = config.dwr == Dwr::Reports && !config.protocol.knows_groups;
        let needs_reports = has_reports && !joins_source;
        let reports = Group::DOMAIN_WIDE_REPORTS.in_family(delivery.group.family());
        let has_rp_or_core = self.reaches_rp_or_core(piece, delivery.group)
            && (!needs_reports || self.reaches_rp_or_core(piece, reports));
        let checks = [
            (self.is_configured(piece, delivery), Limit::Configured),
            (!joins_source && !has_rp_or_core, Limit::NoRpOrCore),
            (!self.areas_hold(piece), Limit::SplitArea),
            (needs_reports && piece.networks.iter().any(|it| self.is_split(*it)), Limit::SplitLan),
        ];
        checks.into_iter().find(|(applies, _)| *applies).map(|(_, limit)| limit)
    }

    /// A router that has been cut off silently goes on advertising the subnet.
    pub fn is_split(&self, network: NetworkId) -> bool {
        self.plan.network(network).attached.iter().any(|(node, interface)| {
            self.faults.links.get(&(*node, interface.0)) == Some(&LinkState::Silent)
                && self.plan.node(*node).is_router()
                && !self.faults.crashed.contains(node)
        })
    }

    /// The network of a host, or the one that a router sends on, if it is still on it.
    pub fn network_of(&self, host: NodeId) -> Option<NetworkId> {
        let network = self.plan.node(host).ports.first()?.network;
        self.faults.on(self.plan, network).any(|node| node == host).then_some(network)
    }

    /// What a member may count on from a node that sends.
    pub fn promise(&self, delivery: &Delivery, members: &Members) -> Promise {
        let Delivery { sender, member, group } = *delivery;
        let Some(home) = self.network_of(sender) else {
            // A router forwards what it sends for as long as it believes in the link.
            let is_unaware = self.plan.node(sender).is_router()
                && self.faults.links.get(&(sender, 0)) == Some(&LinkState::Silent);
            return if is_unaware { Promise::Limited(Limit::SplitLan) } else { Promise::Never };
        };
        let is_router = self.plan.node(member).is_router();
        if group.is_interface_local() {
            return Promise::Never;
        }
        if !is_router && self.network_of(member) == Some(home) {
            return Promise::Once;
        }
        if is_for_one_link(group) {
            let is_on_link = self.faults.on(self.plan, home).any(|node| node == member);
            return if is_on_link { Promise::Once } else { Promise::Never };
        }
        let Some(start) = self.with(home).filter(|_| !self.is_blocked(delivery)) else {
            return Promise::Never;
        };
        if self.plan.system_of(sender) != self.plan.system_of(member) {
            return self.across(home, delivery, members);
        }
        let Some((up, down)) = self.way(start, &self.ends(delivery)) else {
            return Promise::Unreachable;
        };
        let inside = self.by_way(home, (&up, &down), delivery, members);
        match up.last().filter(|top| self.is_top(**top)) {
            Some(&top) => inside.and(self.between(top, top, delivery, members)),
            None => inside,
        }
    }

    /// What the domains on a way promise. Both lists end with the piece at the top of it.
    pub fn by_way(
        &self,
        home: NetworkId,
        (up, down): (&[usize], &[usize]),
        delivery: &Delivery,
        members: &Members,
    ) -> Promise {
        let (&Delivery { member, group, .. }, path) = (delivery, self.in_order(up, down));
        if let Some((_, promise)) = self.gap_in(&path, member, group) {
            return promise;
        }
        if self.is_split(home) {
            return Promise::Limited(Limit::SplitLan);
        }
        match self.along(up, down, delivery, members) {
            Promise::Once
                if group.family() == Family::V4 && self.costs_too_much(home, &path, member) =>
            {
                Promise::Limited(Limit::DvmrpInfinity)
            }
            promise => promise,
        }
    }

    /// Whether the route back to the source reaches infinity in a domain. It starts afresh in each.
    fn costs_too_much(&self, home: NetworkId, path: &[&Piece], member: NodeId) -> bool {
        let (plan, faults) = (self.plan, &self.faults);
        let last_hops = match self.network_of(member).filter(|_| !plan.node(member).is_router()) {
            Some(network) => faults.on(plan, network).collect(),
            None => BTreeSet::from([member]),
        };
        let runs_out = |(index, piece): (usize, &&Piece)| {
            let Some(infinity) = plan.protocol_of(piece.domain).lab.infinity else { return false };
            let starts = match path[..index].last() {
                Some(before) => {
                    (&before.routers & &piece.routers).iter().map(|it| (1, *it)).collect()
                }
                None => faults.costs_on(plan, home).collect(),
            };
            let ends = path.get(index + 1).map_or(&last_hops, |next| &next.routers);
            faults.within_infinity(plan, (piece.domain, infinity), starts).is_disjoint(ends)
        };
        path.iter().enumerate().any(runs_out)
    }

    /// Whether a channel has to be asked for by name somewhere, and the name cannot get there: only
    /// the domains that serve source-specific multicast pass it on. An IGMP-only link needs none
    /// for what starts on it or is bound for a parent domain.
    fn loses_the_source(&self, up: &[usize], down: &[usize], is_named: bool) -> bool {
        let domain = |piece: &usize| self.pieces[*piece].domain;
        let path = up.iter().chain(down.iter().rev().skip(1)).map(domain).enumerate();
        let needs_name = |(index, id): &(usize, DomainId)| {
            let comes_unasked = *index == 0 || index + 1 < up.len();
            self.plan.protocol_of(*id).serves_ssm || self.plan.serves_ssm(*id) && !comes_unasked
        };
        let mut after = path.skip_while(|it| !needs_name(it));
        after.any(|(_, id)| !is_named || !self.plan.serves_ssm(id))
    }

    /// Whether the routers hear the member name its sources. For an any-source group they no longer
    /// do once a host beside it asks for any source. One that has not joined is given the benefit.
    pub fn names_source(
        &self,
        &Delivery { member, group, .. }: &Delivery,
        members: &Members,
    ) -> bool {
        let plan = self.plan;
        let names = |node| !plan.as_reported(node, group, members.filter(node, group)).is_exclude();
        if group.is_source_specific() {
            return names(member);
        }
        let mut beside = plan.network(plan.node(member).ports[0].network).attached.iter();
        !plan.node(member).is_router()
            && !members.filter(member, group).sources().is_empty()
            && beside.all(|(node, _)| plan.node(*node).is_router() || names(*node))
    }

    fn along(
        &self,
        up: &[usize],
        down: &[usize],
        delivery: &Delivery,
        members: &Members,
    ) -> Promise {
        let (group, is_named) = (delivery.group, self.names_source(delivery, members));
        let crosses_borders = up.len() + down.len() > 2;
        let top_is_transit = down.len() > 1;
        let waits_for_a_sender = |piece: &usize| {
            let config = &self.plan.domains[self.pieces[*piece].domain.0].config;
            config.dwr == Dwr::Senders && !config.protocol.knows_groups
        };
        let path = || up.iter().chain(down).copied();
        if crosses_borders && path().any(|piece| self.is_scoped(piece, group)) {
            Promise::Never
        } else if down.windows(2).any(|pair| self.is_in_doubt(pair)) {
            Promise::Limited(Limit::SplitParent)
        } else if group.is_source_specific() && self.loses_the_source(up, down, is_named) {
            Promise::Limited(Limit::SourceSpecific)
        } else if crosses_borders
            && down.iter().rev().skip(top_is_transit.into()).any(waits_for_a_sender)
        {
            Promise::Limited(Limit::Configured)
        } else {
            let leaves_domain = crosses_borders && !path().all(|piece| self.is_top(piece));
            let is_named = is_named && (group.is_source_specific() || !leaves_domain);
            path()
                .find_map(|piece| self.limit_in(&self.pieces[piece], delivery, is_named))
                .map_or(Promise::Once, Promise::Limited)
        }
    }
}
