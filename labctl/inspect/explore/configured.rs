//! What a lab file sets on purpose, and whether that stands in the way of one delivery.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

use ipnet::IpNet;
use labctl_lab::{NetworkId, NodeId, Plan};
use labctl_scenario::runtime::Stream;
use router_core::config::{Dwr, Forwarding, Interface, NetworkKind};
use router_wire::Group;

use super::pieces::{Delivery, Piece, Pieces};
use super::quiet::dead_branches;

fn interface_at(plan: &Plan, node: NodeId, network: NetworkId) -> Option<&Interface> {
    Some(&plan.node(node).ports[plan.node(node).interface_on(network)?.0].interface)
}

pub(super) fn bounds(boundary: &[IpNet], group: Group) -> bool {
    boundary.iter().any(|range| range.contains(&group.address()))
}

impl Pieces<'_> {
    fn routers_on(&self, network: NetworkId) -> impl Iterator<Item = NodeId> {
        self.faults.on(self.plan, network).filter(|node| self.plan.node(*node).is_router())
    }

    /// The network of a host that is still on it.
    fn lan_of(&self, node: NodeId) -> Option<NetworkId> {
        self.network_of(node).filter(|_| !self.plan.node(node).is_router())
    }

    /// Whether every router keeps the stream in the sender's network, or out of the member's.
    pub fn is_blocked(&self, &Delivery { sender, member, group }: &Delivery) -> bool {
        let is_closed = |network: NetworkId, ttl: Option<u8>| {
            let mut ends =
                self.routers_on(network).filter_map(|it| interface_at(self.plan, it, network));
            ends.all(|it| bounds(&it.boundary, group) || ttl.is_some_and(|ttl| ttl <= it.threshold))
        };
        self.lan_of(member).is_some_and(|lan| is_closed(lan, Some(Stream::default().ttl)))
            || self.lan_of(sender).is_some_and(|lan| is_closed(lan, None))
    }

    /// Whether the file sets something in the piece that stops the datagrams, or sends joins astray.
    pub fn is_configured(&self, piece: &Piece, delivery: &Delivery) -> bool {
        self.misroutes(piece)
            || self.has_threshold_or_boundary(piece, delivery)
            || self.needs_unicast_router(piece, delivery)
    }

    /// Whether it hides or diverts routes there.
    pub fn misroutes(&self, piece: &Piece) -> bool {
        let (plan, config) = (self.plan, &self.plan.domains[piece.domain.0].config);
        let diverts = |router: &NodeId| {
            plan.router_config(*router).is_some_and(|it| {
                !it.routes.is_empty() || !it.inter_area_forwarder && config.protocol.extends_ospf
            })
        };
        config.areas.values().any(|area| !area.hidden.is_empty())
            || piece.routers.iter().any(diverts)
            || piece.networks.iter().any(|network| self.elects_badly(*network))
    }

    /// A router needs a route to the source to prune it, and a link with no adjacency may leave it
    /// without one.
    pub fn can_prune(&self, network: NetworkId) -> bool {
        let Some(domain) = self.plan.network(network).domain else { return true };
        !self.plan.domains[domain.0].networks.clone().any(|it| self.elects_badly(NetworkId(it)))
    }

    /// With no Designated Router there is no adjacency, and MOSPF needs one that does multicast.
    fn elects_badly(&self, network: NetworkId) -> bool {
        let (plan, it) = (self.plan, self.plan.network(network));
        let is_eligible = |router: &NodeId| {
            interface_at(plan, *router, network).is_some_and(|it| it.priority > 0)
        };
        let eligible: Vec<_> = self.routers_on(network).filter(is_eligible).collect();
        let is_mospf = it.domain.is_some_and(|domain| plan.protocol_of(domain).extends_ospf);
        it.kind != NetworkKind::PointToPoint
            && self.routers_on(network).count() > 1
            && (eligible.is_empty()
                || is_mospf && eligible.iter().any(|it| !plan.node(*it).does_multicast()))
    }

    /// Whether an interface with these may stop the group's datagrams.
    pub fn may_stop(&self, threshold: u8, boundary: &[IpNet], group: Group) -> bool {
        let hops = self.plan.routers().count();
        let lowest_ttl = usize::from(Stream::default().ttl).saturating_sub(hops);
        threshold > 1 && usize::from(threshold) >= lowest_ttl || bounds(boundary, group)
    }

    /// A threshold or a boundary that the stream may meet. No protocol routes around one.
    fn has_threshold_or_boundary(
        &self,
        piece: &Piece,
        &Delivery { sender, member, group }: &Delivery,
    ) -> bool {
        let plan = self.plan;
        let blocks = |threshold, boundary: &[IpNet]| self.may_stop(threshold, boundary, group);
        let (home, lan) = (self.network_of(sender), self.lan_of(member));
        let is_limited = |network: &&NetworkId| {
            let ends = self.routers_on(**network);
            ends.filter_map(|it| interface_at(plan, it, **network)).any(|it| match it.forwarding {
                Forwarding::Disabled => true,
                // RFC 1584 §6.4, and step 7 of §11: nobody can join or send on such a network.
                Forwarding::Unicast if [home, lan].contains(&Some(**network)) => true,
                _ => blocks(it.threshold, &it.boundary),
            })
        };
        let aside = LazyCell::new(|| dead_branches(plan, (sender, group), |node| node == member));
        let tunnels = plan.tunnels.iter().filter(|tunnel| tunnel.domain == piece.domain);
        piece.networks.iter().filter(is_limited).any(|network| !aside.contains(network))
            || tunnels.flat_map(|it| &it.ends).any(|(_, it)| blocks(it.threshold, &it.boundary))
    }

    /// Whether a unicast router is on the only path. For a protocol whose joins follow unicast
    /// routes, it is enough that no other path is as short.
    fn needs_unicast_router(&self, piece: &Piece, delivery: &Delivery) -> bool {
        let (plan, domain) = (self.plan, &self.plan.domains[piece.domain.0]);
        let (multicast, unicast): (BTreeSet<_>, BTreeSet<_>) =
            piece.routers.iter().partition(|it| plan.node(**it).does_multicast());
        if unicast.is_empty() {
            return false;
        }
        let protocol = domain.config.protocol;
        let follows_routes = protocol.follows_unicast && !protocol.builds_trees_from_lsas;
        let areas: BTreeSet<_> = piece.networks.iter().map(|it| plan.network(*it).area).collect();
        let [home, lan] = [delivery.sender, delivery.member].map(|node| self.network_of(node));
        // Domain-wide reports may be sent from any network.
        let has_source = |network| Some(network) == home || domain.config.dwr == Dwr::Reports;
        // Joins for an embedded RP follow the route to its subnet.
        let rp = domain.system.and(plan.embedded_rp(delivery.group)).and_then(|(_, lan)| lan);
        let differs = |start: &NodeId| {
            let without = self.distances(piece, *start, &multicast);
            self.distances(piece, *start, &piece.routers).into_iter().any(|(place, cost)| {
                let (must_reach, is_target) = match place {
                    Place::Router(it) => (multicast.contains(&it), multicast.contains(&it)),
                    Place::Network(it) => {
                        ([home, lan].contains(&Some(it)), has_source(it) || rp == Some(it))
                    }
                };
                match without.get(&place) {
                    None => must_reach,
                    Some(longer) => is_target && follows_routes && *longer > cost,
                }
            })
        };
        // Any path through a unicast router passes one of its neighbors first.
        let beside = unicast.iter().flat_map(|router| &plan.node(*router).ports);
        let beside: BTreeSet<_> = beside.flat_map(|port| self.routers_on(port.network)).collect();
        multicast.is_empty()
            || areas.len() > 1
            || unicast.iter().any(|router| plan.domains_of(*router).len() > 1)
            || multicast.intersection(&beside).any(differs)
    }

    /// OSPF's costs from a router, by way of these routers alone.
    fn distances(
        &self,
        piece: &Piece,
        start: NodeId,
        by: &BTreeSet<NodeId>,
    ) -> BTreeMap<Place, u32> {
        let (mut known, mut frontier) =
            (BTreeMap::new(), BTreeSet::from([(0, Place::Router(start))]));
        while let Some((cost, place)) = frontier.pop_first() {
            if known.contains_key(&place) {
                continue;
            }
            known.insert(place, cost);
            match place {
                Place::Network(network) => {
                    let routers = self.routers_on(network).filter(|router| by.contains(router));
                    frontier.extend(routers.map(|router| (cost, Place::Router(router))));
                }
                Place::Router(router) => {
                    let ports = self.plan.node(router).ports.iter().filter(|port| {
                        piece.networks.contains(&port.network)
                            && self.routers_on(port.network).any(|it| it == router)
                    });
                    frontier.extend(ports.map(|it| {
                        (cost + u32::from(it.interface.cost), Place::Network(it.network))
                    }));
                }
            }
        }
        known
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Router(NodeId),
    Network(NetworkId),
}
