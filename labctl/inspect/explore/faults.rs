//! The crashes and cuts that are in force, and what can still be reached in spite of them.

use std::collections::{BTreeMap, BTreeSet};

use labctl_lab::{DomainId, NetworkId, NodeId, Plan};
use labctl_scenario::runtime::{Action, LinkState};

#[derive(Clone, Default)]
pub(super) struct Faults {
    pub crashed: BTreeSet<NodeId>,
    /// By node and interface. Those that are up are left out.
    pub links: BTreeMap<(NodeId, usize), LinkState>,
}

impl Faults {
    /// Returns whether the action makes or mends a fault.
    pub fn apply(&mut self, node: NodeId, action: &Action) -> bool {
        match *action {
            Action::Link { interface, state: LinkState::Up } => {
                _ = self.links.remove(&(node, interface))
            }
            Action::Link { interface, state } => _ = self.links.insert((node, interface), state),
            Action::Crash => _ = self.crashed.insert(node),
            Action::Restart => _ = self.crashed.remove(&node),
            _ => return false,
        }
        true
    }

    pub fn is_empty(&self) -> bool {
        self.crashed.is_empty() && self.links.is_empty()
    }

    /// The nodes that hear each other on a network.
    pub fn on<'a>(&'a self, plan: &'a Plan, network: NetworkId) -> impl Iterator<Item = NodeId> {
        let attached = plan.network(network).attached.iter();
        let working = attached.filter(|(node, it)| !self.links.contains_key(&(*node, it.0)));
        working.map(|(node, _)| *node).filter(|node| !self.crashed.contains(node))
    }

    /// The routers that `start` reaches over the networks that `counts`, with those networks.
    pub fn spread(
        &self,
        plan: &Plan,
        start: NodeId,
        counts: impl Fn(NetworkId) -> bool,
    ) -> (BTreeSet<NodeId>, BTreeSet<NetworkId>) {
        let (mut routers, mut networks, mut frontier) =
            (BTreeSet::from([start]), BTreeSet::new(), vec![start]);
        while let Some(router) = frontier.pop() {
            for network in plan.node(router).ports.iter().map(|port| port.network) {
                if counts(network)
                    && self.on(plan, network).any(|it| it == router)
                    && networks.insert(network)
                {
                    let others = self.on(plan, network).filter(|it| plan.node(*it).is_router());
                    frontier.extend(others.filter(|it| routers.insert(*it)));
                }
            }
        }
        (routers, networks)
    }

    /// The routers that get a distance-vector route from those that have it at these metrics.
    pub fn within_infinity(
        &self,
        plan: &Plan,
        (domain, infinity): (DomainId, u16),
        mut frontier: BTreeSet<(u16, NodeId)>,
    ) -> BTreeSet<NodeId> {
        let mut reached = BTreeSet::new();
        while let Some((metric, router)) = frontier.pop_first() {
            if metric >= infinity || !reached.insert(router) {
                continue;
            }
            let networks = plan.node(router).ports.iter().map(|port| port.network).filter(|it| {
                plan.network(*it).is_in(domain) && self.on(plan, *it).any(|node| node == router)
            });
            let tunnels =
                plan.tunnels.iter().filter(|it| it.domain == domain && it.ends_at(router));
            let far_ends = tunnels.flat_map(|it| &it.ends).map(|(end, it)| (it.cost, *end));
            let next = networks.flat_map(|network| self.costs_on(plan, network)).chain(far_ends);
            frontier.extend(next.map(|(cost, next)| (metric + cost, next)));
        }
        reached
    }

    /// The multicast routers that are still on a network, each with the cost of its interface.
    pub fn costs_on<'a>(
        &'a self,
        plan: &'a Plan,
        network: NetworkId,
    ) -> impl Iterator<Item = (u16, NodeId)> {
        let is_router =
            |node: &NodeId| plan.node(*node).is_router() && plan.node(*node).does_multicast();
        self.on(plan, network).filter(is_router).filter_map(move |node| {
            let port = plan.node(node).ports.iter().find(|port| port.network == network)?;
            Some((port.interface.cost, node))
        })
    }
}
