//! The networks that a stream must stay off.

use std::collections::{BTreeMap, BTreeSet};

use labctl_lab::{DomainId, NetworkId, NodeId, Plan};
use labctl_scenario::Members;
use labctl_scenario::runtime::Stream;
use router_core::Filter;
use router_core::config::Dwr;
use router_wire::Group;

use super::faults::Faults;

pub(super) fn quiet_networks(
    plan: &Plan,
    faults: &Faults,
    members: &Members,
    (sender, group): (NodeId, Group),
) -> BTreeSet<NetworkId> {
    let demand = Demand { plan, members, sender, group };
    let mut quiet = dead_branches(plan, (sender, group), |node| {
        demand.pulls_stream(node) || is_never_pruned(plan, node)
    });
    for (index, domain) in plan.domains.iter().enumerate() {
        // A border router that has lost the parent asks for its groups on the link.
        let is_steady = domain.border_routers == 1 || faults.is_empty();
        if domain.config.protocol.is_one_link && is_steady && demand.is_unwanted_on(DomainId(index))
        {
            quiet.extend(domain.networks.clone().map(NetworkId));
        }
    }
    quiet
}

/// Whether a router has a neighbor behind a threshold that no datagram passes. The neighbor never
/// hears of the source, not even by State Refresh, and so stays in the router's outgoing list
/// (RFC 3973 §4.1.3 and §4.5.1; DVMRP's dependent neighbors are the same).
fn is_never_pruned(plan: &Plan, router: NodeId) -> bool {
    plan.node(router).ports.iter().any(|port| {
        let network = plan.network(port.network);
        port.interface.threshold >= Stream::default().ttl
            && plan.protocol_of(port.domain).lab.floods_and_prunes
            && network.nodes().any(|other| other != router && plan.node(other).is_router())
    })
}

struct Demand<'a> {
    plan: &'a Plan,
    members: &'a Members,
    sender: NodeId,
    group: Group,
}

impl Demand<'_> {
    fn is_member(&self, node: NodeId) -> bool {
        *self.members.filter(node, self.group) != Filter::NONE
    }

    /// Whether the routers hear a node ask for this source.
    fn asks_for_source(&self, node: NodeId) -> bool {
        let (plan, filter) = (self.plan, self.members.filter(node, self.group));
        plan.as_reported(node, self.group, filter)
            .admits(plan.node(self.sender).source_for(self.group))
            && !plan.ignores_join(node, self.group, filter)
    }

    /// Some protocols build a tree for the whole group, whichever sources a member wants.
    fn pulls_stream(&self, node: NodeId) -> bool {
        let is_by_group = |id: DomainId| self.plan.protocol_of(id).lab.ignores_source_filters;
        match self.plan.domains_of(node).into_iter().any(is_by_group) {
            true => self.is_member(node),
            false => self.asks_for_source(node),
        }
    }

    /// Whether nobody on or below an IGMP-only link has a use for the stream. Only a chain of such
    /// links passes a source filter up (RFC 4605 §4.1).
    fn is_unwanted_on(&self, link: DomainId) -> bool {
        let plan = self.plan;
        let domains_below_link = |from: DomainId| {
            let lineage: Vec<_> = [from].into_iter().chain(plan.ancestors(from)).collect();
            let length = lineage.iter().position(|it| *it == link)?;
            Some(lineage[..length].to_vec())
        };
        let needs = |node: NodeId, below: Vec<DomainId>| {
            let has = |test: &dyn Fn(DomainId) -> bool| below.iter().copied().any(test);
            node == self.sender
                || has(&|it| plan.domains[it.0].config.dwr == Dwr::Senders)
                || self.asks_for_source(node)
                || self.is_member(node) && has(&|it| !plan.protocol_of(it).is_one_link)
        };
        !plan.node_ids().any(|node| {
            plan.domains_of(node)
                .into_iter()
                .filter_map(domains_below_link)
                .any(|below| needs(node, below))
        })
    }
}

/// The branches that lead to nobody who could have a use for a stream. They are found by taking
/// leaves off the lab until only loops and the paths to such nodes are left.
pub(super) fn dead_branches(
    plan: &Plan,
    (sender, group): (NodeId, Group),
    wants: impl Fn(NodeId) -> bool,
) -> BTreeSet<NetworkId> {
    let rp = plan.embedded_rp(group).map(|(rp, _)| rp);
    let is_needed =
        |node| node == sender || Some(node) == rp || wants(node) || has_special_role(plan, node);
    let ends = |id| plan.network(id).nodes().map(move |node| (id, node));
    let networks = (0..plan.networks.len()).map(NetworkId);
    let mut edges: Vec<_> = networks.clone().flat_map(ends).collect();
    // What a router sends goes onto its first network, as if a host there had sent it.
    let home = plan.node(sender).ports[0].network;
    loop {
        let (mut on_network, mut of_node) =
            (BTreeMap::from([(home, 1_usize)]), BTreeMap::<_, usize>::new());
        for (network, node) in &edges {
            *on_network.entry(*network).or_default() += 1;
            *of_node.entry(*node).or_default() += 1;
        }
        let before = edges.len();
        edges.retain(|(network, node)| match plan.node(*node).is_router() {
            true => on_network[network] > 1 && (of_node[node] > 1 || is_needed(*node)),
            false => is_needed(*node),
        });
        if edges.len() == before {
            return networks.filter(|id| !on_network.contains_key(id)).collect();
        }
    }
}

/// Whether datagrams may go to a router for its own sake: at a border of domains or areas, as an RP
/// or a core, or as the end of a tunnel.
fn has_special_role(plan: &Plan, node: NodeId) -> bool {
    let mut places = plan.networks_of(node).map(|it| (it.domain, it.area));
    let first = places.next();
    places.any(|place| Some(place) != first)
        || plan.tunnels.iter().any(|tunnel| tunnel.ends_at(node))
        || first.and_then(|(domain, _)| domain).is_some_and(|domain| {
            let own = &plan.domains[domain.0].own;
            own.centers().contains(&node) || own.candidates().contains(&node)
        })
}
