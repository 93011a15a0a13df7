//! Checks that a lab has the shape that the interop rules need: a tree of domains, or one for
//! each autonomous system, with each domain in one piece and joined to its parent.

use std::collections::HashSet;

use router_core::config::{Dwr, NetworkKind};
use router_keys::{Reader, Yaml};

use super::plan::{DomainId, Network, Node};
use super::read::Places;
use super::{NetworkId, NodeId, Plan};

/// Also counts each domain's border routers, and says which domains serve source-specific multicast.
pub(super) fn check(reader: &mut Reader, plan: &mut Plan, places: &Places) {
    for (node, at) in plan.nodes.iter().zip(&places.nodes).filter(|(node, _)| node.ports.is_empty())
    {
        reader
            .problem(at, format!("{} is on no network", node.name))
            .hint("attach it to one, or remove it");
    }
    if !is_tree(reader, plan, places) {
        return;
    }
    for router in plan.routers().collect::<Vec<_>>() {
        check_border(reader, plan, places, router);
    }
    for (index, domain) in plan.domains.iter().enumerate() {
        let networks: Vec<_> = domain.networks.clone().map(NetworkId).collect();
        check_domain(reader, plan, places, DomainId(index), &networks);
    }
    for (network, given) in plan.networks.iter().zip(&places.networks) {
        check_election(reader, plan, network, given.name);
    }
    super::ssm::assign(plan);
}

/// Routers become adjacent only to a Designated Router and its backup (RFC 2328 §10.4). What
/// priority a router with an image has, the file does not say.
fn check_election(reader: &mut Reader, plan: &Plan, network: &Network, at: &Yaml) {
    let ends = network.attached.iter().map(|(id, interface)| (plan.node(*id), interface.0));
    let routers: Vec<_> = ends.filter(|(node, _)| node.is_router()).collect();
    let never_wins = |(node, index): &(&Node, usize)| {
        node.runs_our_router() && node.ports[*index].interface.priority == 0
    };
    if network.kind != NetworkKind::PointToPoint
        && routers.len() > 1
        && routers.iter().all(never_wins)
    {
        let name = &network.name;
        reader
            .warning(
                at,
                format!("OSPF forms no adjacency on {name}: every router there has priority 0"),
            )
            .hint("give one of them a higher priority, so that it can be the Designated Router");
    }
}

/// One domain has no parent, or else each that has none is a system.
fn check_tops(reader: &mut Reader, plan: &Plan, places: &Places) {
    let tops = plan.domains.iter().zip(&places.domains).filter(|(it, _)| it.parent.is_none());
    let mut plain = tops.filter(|(domain, _)| domain.system.is_none());
    if let Some((system, _)) = plan.systems().next() {
        let system = &plan.domains[system.0].name;
        for (domain, at) in plain {
            reader
                .problem(at, format!("{} has neither `as` nor a `parent`", domain.name))
                .hint(format!("make it a system, as {system} is, or put it below a domain"));
        }
    } else if let Some((first, _)) = plain.next() {
        for (other, at) in plain {
            reader
                .problem(at, format!("neither {} nor {} has a parent", first.name, other.name))
                .hint("give all domains but one a `parent`, or each that has none an `as`");
        }
    }
}

fn is_tree(reader: &mut Reader, plan: &Plan, places: &Places) -> bool {
    let before = reader.problems.len();
    check_tops(reader, plan, places);
    // Each domain is marked with the first walk that reached it, so a walk that meets its own
    // mark has gone round.
    let mut marks = vec![None; plan.domains.len()];
    for start in 0..plan.domains.len() {
        let mut next = Some(start);
        while let Some(index) = next.filter(|index| marks[*index].is_none()) {
            marks[index] = Some(start);
            next = plan.domains[index].parent.map(|parent| parent.0);
        }
        if let Some(index) = next.filter(|index| marks[*index] == Some(start)) {
            reader
                .problem(
                    places.domains[index],
                    format!("{} is its own ancestor", plan.domains[index].name),
                )
                .hint("the parents form a cycle; domains must form a tree");
        }
    }
    reader.problems.len() == before
}

fn check_border(reader: &mut Reader, plan: &mut Plan, places: &Places, router: NodeId) {
    let own = plan.domains_of(router);
    let (children, tops): (Vec<&DomainId>, _) = own
        .iter()
        .partition(|id| plan.domains[id.0].parent.is_some_and(|parent| own.contains(&parent)));
    let mut systems = tops.iter().map(|id| plan.top_of(**id));
    let first = systems.next();
    if let Some((a, b)) = first.zip(systems.find(|other| Some(*other) != first)) {
        let (name, a, b) =
            (&plan.node(router).name, &plan.domains[a.0].name, &plan.domains[b.0].name);
        reader
            .problem(places.nodes[router.0], format!("{name} is in two systems, {a} and {b}"))
            .hint("give each a router of its own, and join the two under `peerings`");
    } else if let [a, b, ..] = tops[..] {
        let (name, a, b) =
            (&plan.node(router).name, &plan.domains[a.0].name, &plan.domains[b.0].name);
        reader
            .problem(
                places.nodes[router.0],
                format!("{name} is in {a} and {b}, but not in the domains between them"),
            )
            .hint("a border router's domains must be connected to each other in the tree");
    }
    for child in children {
        plan.domains[child.0].border_routers += 1;
    }
}

fn check_domain(
    reader: &mut Reader,
    plan: &Plan,
    places: &Places,
    id: DomainId,
    networks: &[NetworkId],
) {
    let (domain, at) = (&plan.domains[id.0], places.domains[id.0]);
    let name = &domain.name;
    let Some(&first) = networks.first() else {
        reader.problem(at, format!("{name} has no networks"));
        return;
    };
    if let Some(parent) = domain.parent.filter(|_| domain.border_routers == 0) {
        let parent = &plan.domains[parent.0].name;
        reader
            .problem(at, format!("no router joins {name} to its parent {parent}"))
            .hint(format!("attach one router to a network of {name} and a network of {parent}"));
    }
    let is_plain = plan.domains.len() == 1
        && domain.config.dwr == Dwr::Off
        && plan.networks.iter().all(|it| it.area == plan.network(first).area);
    if domain.config.protocol.is_simple && !is_plain {
        let protocol = domain.config.protocol.name;
        reader
            .problem(
                at,
                format!("{protocol} is for a lab of one domain, with one area and no `dwr`"),
            )
            .hint("dvmrp is the nearest protocol that has no such limit");
    }
    if domain.config.protocol.is_one_link && networks.len() > 1 {
        let (count, kind) = (networks.len(), plan.first_family().pick("IGMP", "MLD"));
        reader
            .problem(
                at,
                format!("an {kind}-only domain has exactly one network, but {name} has {count}"),
            )
            .hint("make each network a domain of its own");
        return;
    }
    let reached = reachable(plan, first);
    if let Some(apart) = networks.iter().find(|network| !reached.contains(network)) {
        let (first, other) = (&plan.network(first).name, &plan.network(*apart).name);
        reader
            .problem(
                places.networks[apart.0].name,
                format!("{name} is in pieces: no path inside it joins {other} to {first}"),
            )
            .hint("join them with a router, or make them separate domains");
    }
}

/// The networks that can be reached from `start` without leaving its domain or its tunnels.
fn reachable(plan: &Plan, start: NetworkId) -> HashSet<NetworkId> {
    let domain = plan.network(start).domain;
    let (mut reached, mut frontier) = (HashSet::from([start]), vec![start]);
    while let Some(network) = frontier.pop() {
        let nodes = || plan.network(network).nodes();
        let tunnels = plan
            .tunnels
            .iter()
            .filter(|it| Some(it.domain) == domain && nodes().any(|node| it.ends_at(node)));
        let far_ends = tunnels.flat_map(|tunnel| &tunnel.ends).map(|(node, _)| *node);
        let ports = nodes().chain(far_ends).flat_map(|node| &plan.node(node).ports);
        let inside =
            ports.map(|port| port.network).filter(|next| plan.network(*next).domain == domain);
        frontier.extend(inside.filter(|next| reached.insert(*next)));
    }
    reached
}
