//! What faults leave of a lab: each domain in pieces, and which hosts the specifications still
//! promise a datagram to. This is the lab's view, which no router has.

use std::collections::BTreeSet;

use router_core::config::{Dwr, Forwarding, Protocol};
use router_wire::Group;
use router_wire::ospf::AreaId;
use serde::Serialize;

use super::faults::Faults;
use crate::lab::{DomainId, NetworkId, NodeId, Plan};
use crate::runtime::LinkState;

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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Promise {
    Once,
    Never,
    /// No path that the rules allow leads there, though some other may.
    Unreachable,
    Limited(Limit),
}

/// The routers of a domain that can still reach each other in it.
struct Piece {
    domain: DomainId,
    routers: BTreeSet<NodeId>,
    networks: BTreeSet<NetworkId>,
}

pub(super) struct Pieces<'a> {
    plan: &'a Plan,
    faults: Faults,
    pieces: Vec<Piece>,
}

impl<'a> Pieces<'a> {
    pub fn new(plan: &'a Plan, faults: Faults) -> Self {
        let mut all = Self { plan, faults: faults.clone(), pieces: Vec::new() };
        for router in plan.routers().filter(|router| !faults.crashed.contains(router)) {
            for domain in plan.domains_of(router) {
                if all.of(router, domain).is_none() {
                    let (routers, networks) =
                        faults.spread(plan, router, |it| plan.network(it).domain == domain);
                    all.pieces.push(Piece { domain, routers, networks });
                }
            }
        }
        all
    }

    fn of(&self, router: NodeId, domain: DomainId) -> Option<usize> {
        self.pieces.iter().position(|it| it.domain == domain && it.routers.contains(&router))
    }

    fn parents(&self, piece: usize) -> BTreeSet<usize> {
        let Piece { domain, routers, .. } = &self.pieces[piece];
        routers.iter().filter_map(|it| self.of(*it, self.plan.domains[domain.0].parent?)).collect()
    }

    /// Every chain of pieces that leads up from one.
    fn ways_up(&self, piece: usize) -> Vec<Vec<usize>> {
        let longer = self.parents(piece).into_iter().flat_map(|parent| self.ways_up(parent));
        [vec![]].into_iter().chain(longer).map(|rest| [vec![piece], rest].concat()).collect()
    }

    /// A border router that hears no other above offers only a fallback default route.
    fn is_dead_end(&self, piece: usize) -> bool {
        let Piece { domain, routers, networks } = &self.pieces[piece];
        let is_proxy = self.plan.domains[domain.0].config.protocol == Protocol::Igmp;
        let has_carrier = || {
            let ports = routers
                .iter()
                .flat_map(|id| (0..).zip(&self.plan.node(*id).ports).map(move |it| (*id, it)));
            let mut here =
                ports.filter(|(_, (_, port))| self.plan.network(port.network).domain == *domain);
            !networks.is_empty()
                || here.any(|(id, (index, _))| {
                    self.faults.links.get(&(id, index)) != Some(&LinkState::Down)
                })
        };
        routers.len() == 1
            && !(is_proxy && has_carrier())
            && self.parents(piece).into_iter().all(|it| self.is_dead_end(it))
    }

    fn limit_in(&self, piece: usize, group: Group) -> Option<Limit> {
        let Piece { domain, routers, networks } = &self.pieces[piece];
        let (plan, it) = (self.plan, &self.plan.domains[domain.0]);

        let rendezvous = &it.rendezvous;
        let covers = |range: &ipnet::Ipv4Net| range.contains(&group.address());
        let is_served = match it.config.protocol {
            Protocol::Cbt => it.cores.routers.iter().any(|core| routers.contains(core)),
            Protocol::PimSm if group.is_source_specific() => true,
            Protocol::PimSm if rendezvous.bsrs.is_empty() => {
                let rp = rendezvous
                    .rps
                    .iter()
                    .filter(|rp| covers(&rp.0))
                    .max_by_key(|rp| rp.0.prefix_len());
                rp.is_some_and(|(_, rp)| routers.contains(rp))
            }
            Protocol::PimSm => {
                rendezvous.bsrs.iter().any(|(bsr, _)| routers.contains(bsr))
                    && (rendezvous.candidates.iter())
                        .any(|(rp, it)| routers.contains(rp) && it.groups.iter().any(covers))
            }
            _ => true,
        };
        let is_split = |network: &NetworkId| self.is_split(*network);
        let reports_get_lost = it.config.dwr == Dwr::Reports
            && !it.config.protocol.knows_groups()
            && networks.iter().any(is_split);
        let checks = [
            (self.is_configured(piece, group), Limit::Configured),
            (!is_served, Limit::NoRpOrCore),
            (!self.areas_hold(plan, piece), Limit::SplitArea),
            (reports_get_lost, Limit::SplitLan),
        ];
        checks.into_iter().find(|(applies, _)| *applies).map(|(_, limit)| limit)
    }

    /// Whether the file sets something that stops datagrams on purpose, or sends joins astray.
    fn is_configured(&self, piece: usize, group: Group) -> bool {
        let Piece { domain, routers, .. } = &self.pieces[piece];
        let (plan, it) = (self.plan, &self.plan.domains[domain.0]);
        let is_special = |router: &NodeId| {
            let mut ports = plan.node(*router).ports.iter().map(|port| &port.interface);
            plan.router_config(*router).is_some_and(|config| {
                let tunnels = config.domains.values().flat_map(|it| &it.tunnels);
                !config.multicast
                    || !config.inter_area_forwarder
                    || !config.routes.is_empty()
                    || tunnels.clone().any(|it| it.threshold > 1 || !it.boundary.is_empty())
            }) || ports.any(|it| {
                it.threshold > 1
                    || it.forwarding != Forwarding::Multicast
                    || it.priority == 0
                    || it.boundary.iter().any(|range| range.contains(&group.address()))
            })
        };
        it.config.dwr == Dwr::Senders
            || it.config.areas.values().any(|area| !area.hidden.is_empty())
            || !it.virtual_links.is_empty() && !self.faults.is_empty()
            || routers.iter().any(is_special)
    }

    /// OSPF needs the backbone in one piece and every border router on it, and with ranges each
    /// other area in one piece too.
    fn areas_hold(&self, plan: &Plan, piece: usize) -> bool {
        let Piece { domain, routers, .. } = &self.pieces[piece];
        let it = &plan.domains[domain.0];
        let areas: BTreeSet<_> =
            plan.networks[it.networks.clone()].iter().map(|network| network.area).collect();
        let is_whole = |area: &AreaId| {
            let counts = |network| {
                (plan.network(network).domain, plan.network(network).area) == (*domain, *area)
            };
            let inside: BTreeSet<_> = (routers.iter().copied())
                .filter(|router| plan.node(*router).ports.iter().any(|port| counts(port.network)))
                .collect();
            inside.first().is_none_or(|first| self.faults.spread(plan, *first, counts).0 == inside)
        };
        let is_irrelevant =
            areas.len() == 1 || !it.config.protocol.follows_ospf() || !it.virtual_links.is_empty();
        is_irrelevant || areas.iter().all(is_whole)
    }

    /// A router that has been cut off silently goes on advertising the subnet.
    fn is_split(&self, network: NetworkId) -> bool {
        self.plan.network(network).attached.iter().any(|(node, interface)| {
            self.faults.links.get(&(*node, interface.0)) == Some(&LinkState::Silent)
                && self.plan.node(*node).is_router()
                && !self.faults.crashed.contains(node)
        })
    }

    /// The network of a host, if it is still on it.
    fn network_of(&self, host: NodeId) -> Option<NetworkId> {
        let network = self.plan.node(host).ports.first()?.network;
        self.faults.on(self.plan, network).any(|node| node == host).then_some(network)
    }

    /// What a member may count on from a host that sends.
    pub fn promise(&self, sender: NodeId, member: NodeId, group: Group) -> Promise {
        let Some(home) = self.network_of(sender) else { return Promise::Never };
        let with = |network| self.pieces.iter().position(|piece| piece.networks.contains(&network));
        let is_router = self.plan.node(member).is_router();
        if !is_router && self.network_of(member) == Some(home) {
            return Promise::Once;
        }
        let ends: Vec<_> = match is_router {
            true => self
                .plan
                .domains_of(member)
                .into_iter()
                .filter_map(|it| self.of(member, it))
                .collect(),
            false => self.network_of(member).and_then(with).into_iter().collect(),
        };
        let Some(start) = with(home) else { return Promise::Never };
        let paths = self.ways_up(start).into_iter().flat_map(|up| {
            let downs = ends.iter().flat_map(|end| self.ways_up(*end));
            downs
                .filter(|down| down.last() == up.last())
                .map(|down| (up.clone(), down))
                .collect::<Vec<_>>()
        });
        match paths.min_by_key(|(up, down)| (up.len(), down.len())) {
            None => Promise::Unreachable,
            Some(_) if self.is_split(home) => Promise::Limited(Limit::SplitLan),
            Some((up, down)) => match self.along(&up, &down, group) {
                Promise::Once if self.costs_too_much(home, &up, &down, member) => {
                    Promise::Limited(Limit::DvmrpInfinity)
                }
                promise => promise,
            },
        }
    }

    /// Whether the route back to the source runs out in a DVMRP domain. It starts afresh in each.
    fn costs_too_much(
        &self,
        home: NetworkId,
        up: &[usize],
        down: &[usize],
        member: NodeId,
    ) -> bool {
        let (plan, faults) = (self.plan, &self.faults);
        let path = up.iter().chain(down.iter().rev().skip(1));
        let path: Vec<_> = path.map(|piece| &self.pieces[*piece]).collect();
        let last_hops = match self.network_of(member).filter(|_| !plan.node(member).is_router()) {
            Some(network) => faults.on(plan, network).collect(),
            None => BTreeSet::from([member]),
        };
        let runs_out = |(index, piece): (usize, &&Piece)| {
            let starts = match path[..index].last() {
                Some(before) => {
                    (&before.routers & &piece.routers).iter().map(|it| (1, *it)).collect()
                }
                None => faults.costs_on(plan, home).collect(),
            };
            let ends = path.get(index + 1).map_or(&last_hops, |next| &next.routers);
            faults.within_dvmrp_infinity(plan, piece.domain, starts).is_disjoint(ends)
        };
        let is_dvmrp =
            |piece: &Piece| plan.domains[piece.domain.0].config.protocol == Protocol::Dvmrp;
        path.iter().enumerate().filter(|(_, piece)| is_dvmrp(piece)).any(runs_out)
    }

    /// Only PIM-SM and IGMP pass on a wish that names a source, and PIM-SM needs one.
    fn loses_the_source(&self, up: &[usize], down: &[usize]) -> bool {
        let protocol =
            |piece: &usize| self.plan.domains[self.pieces[*piece].domain.0].config.protocol;
        let path = up.iter().chain(down.iter().rev()).map(protocol);
        let mut after = path.skip_while(|it| *it != Protocol::PimSm);
        after.any(|it| !matches!(it, Protocol::PimSm | Protocol::Igmp))
    }

    /// Both lists end with the piece at the top of the path.
    fn along(&self, up: &[usize], down: &[usize], group: Group) -> Promise {
        let path = || up.iter().chain(down).copied();
        let is_scoped = |piece: usize| {
            let scope = &self.plan.domains[self.pieces[piece].domain.0].config.scope;
            scope.iter().any(|range| range.contains(&group.address()))
        };
        // A default route says nothing of which part of the parent lies behind it.
        let is_in_doubt = |pair: &[usize]| {
            let mut others = self.parents(pair[0]).into_iter().filter(|other| *other != pair[1]);
            others.any(|other| !self.is_dead_end(other) || self.is_dead_end(pair[1]))
        };
        if up.len() + down.len() > 2 && path().any(is_scoped) {
            Promise::Never
        } else if down.windows(2).any(is_in_doubt) {
            Promise::Limited(Limit::SplitParent)
        } else if group.is_source_specific() && self.loses_the_source(up, down) {
            Promise::Limited(Limit::SourceSpecific)
        } else {
            path()
                .find_map(|piece| self.limit_in(piece, group))
                .map_or(Promise::Once, Promise::Limited)
        }
    }
}
