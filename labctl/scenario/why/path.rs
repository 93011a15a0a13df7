//! The path from the sender to a host that has the least wrong with it.
//!
//! The lab's plan says only which nodes share a wire. A leg costs next to nothing if the routers at
//! its ends carry the flow over it, little if they would once it was wanted, and much if they
//! expect it by another path.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::net::IpAddr;

use labctl_lab::{NodeId, Plan};
use router_core::config::LOCAL;
use router_core::explain::{Port, Reason, Subject};
use router_core::{CATALOG, Name};
use router_wire::link_address;

use super::Survey;
use super::fault::{Fault, reason_named};
use crate::runtime::NodeState;

#[derive(Clone)]
pub(super) struct Leg {
    /// `None` for the sending program.
    pub from: Option<NodeId>,
    /// A network, a tunnel or a virtual interface.
    pub link: Name,
    pub to: NodeId,
    pub leaving: Option<Fault>,
    pub entering: Option<Fault>,
    pub threshold: u8,
}

/// What stops every datagram at a node's interface, whether or not its router knows.
pub(super) fn breakage(
    plan: &Plan,
    states: &[NodeState],
    node: NodeId,
    link: &str,
) -> Option<Fault> {
    let (it, state) = (plan.node(node), &states[node.0]);
    let index = it.ports.iter().position(|port| &*port.interface.name == link);
    let faults = [
        (state.crashed, Fault::Crashed),
        (index.is_some_and(|index| state.cut[index]), Fault::Router(Reason::LINK_DOWN)),
        (it.is_router() && !it.runs_our_router(), Fault::Router(Reason::MULTICAST_OFF)),
    ];
    faults.into_iter().find(|(applies, _)| *applies).map(|(_, fault)| fault)
}

impl Survey<'_> {
    fn leg(&self, from: Option<NodeId>, link: &Name, to: NodeId) -> Leg {
        let ports = |node| self.ports(node).iter().filter(|port| port.interface == *link);
        let is_for_it = |address| self.plan.node(to).has(address);
        let sending = from.map(|from| ports(from).find(|port| port.neighbor.is_none_or(is_for_it)));
        let not_forwarded = sending.and_then(|port| {
            port.map_or(Some(Reason::NOT_JOINED), |it| {
                it.sends.as_ref().err().map(|it| reason_named(it))
            })
        });
        let refused = ports(to)
            .map(|port| port.refuses.as_deref().map(reason_named))
            .min_by_key(Option::is_some);
        let refused =
            refused.unwrap_or(self.plan.node(to).is_router().then_some(Reason::RPF_FAILURE));
        Leg {
            from,
            link: link.clone(),
            to,
            leaving: breakage(self.plan, &self.states, from.unwrap_or(self.sender), link)
                .or(not_forwarded.map(Fault::Router)),
            entering: breakage(self.plan, &self.states, to, link).or(refused.map(Fault::Router)),
            threshold: sending.flatten().map_or(1, |port| port.threshold),
        }
    }

    fn legs_from(&self, from: Option<NodeId>) -> Vec<Leg> {
        let (plan, mut legs) = (self.plan, Vec::new());
        let own = &plan.node(from.unwrap_or(self.sender)).ports;
        for network in
            own.iter().take(from.map_or(1, |_| usize::MAX)).map(|it| plan.network(it.network))
        {
            legs.extend(network.attached.iter().map(|(to, _)| self.leg(from, &network.name, *to)));
        }
        let Some(router) = from else { return legs };
        for tunnel in plan.tunnels.iter().filter(|tunnel| tunnel.ends_at(router)) {
            legs.extend(tunnel.ends.iter().map(|(to, _)| self.leg(from, &tunnel.name, *to)));
        }
        let encapsulating = self
            .ports(router)
            .iter()
            .filter(|port| port.sends.is_ok() && plan.network_named(&port.interface).is_none());
        for port in encapsulating {
            let far_ends = port.neighbor.into_iter().flat_map(|it| self.far_ends(it));
            let unrouted = self.lacks_route_to_rp(router, port);
            let tunnels = far_ends.map(|to| self.leg(from, &port.interface, to));
            legs.extend(tunnels.map(|it| Leg { leaving: it.leaving.or(unrouted), ..it }));
        }
        legs
    }

    /// What is encapsulated for an RP in another system goes by the unicast route.
    fn lacks_route_to_rp(&self, router: NodeId, port: &Port) -> Option<Fault> {
        let accounts = &self.about_rp.get(router.0)?.as_ref()?.accounts;
        accounts.iter().find(|it| it.subject == Subject::Route && !it.is_known)?;
        Some(Fault::Router(CATALOG.protocol(port.protocol.as_ref()?)?.lab.center?.missing))
    }

    /// Of several roots that have one address, datagrams get to those that know of the source.
    fn far_ends(&self, address: IpAddr) -> Vec<NodeId> {
        let owners = || self.plan.node_ids().filter(|id| self.plan.node(*id).has(address));
        let knows = |id: &NodeId| {
            let mut accounts = self.explanations[id.0].iter().flat_map(|it| &it.accounts);
            accounts.any(|it| it.root.is_some() && it.is_known)
        };
        let knowing: Vec<_> = owners().filter(knows).collect();
        let running = || owners().min_by_key(|id| self.states[id.0].crashed);
        if knowing.is_empty() { Vec::from_iter(running()) } else { knowing }
    }

    /// A router that waits for the flow from one neighbor has not asked the others for it.
    fn cost(&self, leg: &Leg) -> u64 {
        if self.is_way_of_joins(leg) {
            let weight = |fault: Fault| match fault {
                Fault::Router(Reason::RPF_FAILURE | Reason::UPSTREAM) => {
                    Fault::Router(Reason::NOT_JOINED).weight()
                }
                _ => fault.weight(),
            };
            return 1 + [leg.leaving, leg.entering].into_iter().flatten().map(weight).sum::<u64>();
        }
        let upstream = self.explanations[leg.to.0].as_ref().and_then(|it| it.neighbor);
        let is_stranger = upstream
            .zip(leg.from)
            .is_some_and(|(upstream, from)| !self.plan.node(from).has(upstream));
        let detour = if is_stranger && leg.leaving.is_some() { 50_000 } else { 0 };
        1 + [leg.leaving, leg.entering].into_iter().flatten().map(Fault::weight).sum::<u64>()
            + detour
    }

    /// A router expects a flow from its own RP until it has joined the source. One from another
    /// system can only come by the route back, so that is the way to look at.
    fn is_way_of_joins(&self, leg: &Leg) -> bool {
        let way_back = self.explanations[leg.to.0].as_ref().and_then(|it| it.way_back);
        let Some((from, neighbor)) = leg.from.zip(way_back) else { return false };
        let is_its = |address| address == neighbor || link_address(address) == neighbor;
        let mut ends = self.plan.node(from).ports.iter().filter(|it| it.interface.name == leg.link);
        self.plan.system_of(leg.to) != self.plan.system_of(self.sender)
            && ends.any(|it| it.address(self.group.family()).is_some_and(is_its))
    }

    /// Dijkstra's algorithm. There is a path unless no peerings join the two nodes' systems.
    pub(super) fn path_to(&self, host: NodeId) -> Vec<Leg> {
        let mut best = BTreeMap::<NodeId, (u64, Leg)>::new();
        let mut nearest = BinaryHeap::from([(Reverse(0), None)]);
        while let Some((Reverse(distance), from)) = nearest.pop() {
            for leg in self.legs_from(from) {
                let (to, cost) = (leg.to, distance + self.cost(&leg));
                if best.get(&to).is_none_or(|(known, _)| cost < *known) {
                    best.insert(to, (cost, leg));
                    nearest.extend(
                        self.plan.node(to).is_router().then_some((Reverse(cost), Some(to))),
                    );
                }
            }
        }
        let leg_to = |node| best.get(&node).map(|(_, leg)| leg.clone());
        let mut legs: Vec<_> =
            std::iter::successors(leg_to(host), |leg| leg_to(leg.from?)).collect();
        legs.reverse();
        if self.plan.node(host).is_router() && host != self.sender && !legs.is_empty() {
            let local = self.leg(Some(host), &LOCAL.into(), host);
            legs.push(Leg { entering: None, threshold: 0, ..local });
        }
        legs
    }
}
