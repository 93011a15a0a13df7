//! A router's static routes: a list of `{to, via}`, or a map from `to` to `via`.
//!
//! A name stands for an address of each family, so a route between two names is one in each.

use std::net::IpAddr;

use ipnet::IpNet;
use router_core::config::{StaticRoute, is_link_local};
use router_keys::{Reader, Shape, Yaml, keys};
use router_wire::{Family, link_address};

use crate::plan::Role;
use crate::{NodeId, Plan};

keys! {
    struct RouteKeys for "a route" {
        /// A network, a node, a prefix or `default`.
        to = Shape::TEXT.required(),
        /// A neighbor's name or address.
        via = Shape::TEXT.required(),
    }
}

pub(super) fn shape() -> Shape {
    Shape::list(RouteKeys::shape()).or(Shape::map(Shape::TEXT))
}

pub(super) fn read(reader: &mut Reader, plan: &mut Plan, written: &[(NodeId, &Yaml)]) {
    for &(router, node) in written {
        let pairs: Vec<_> = if node.is_map() {
            node.entries().iter().map(|(to, via)| (to, via)).collect()
        } else {
            let items = reader.list(node).iter();
            let pair = |item| {
                let keys = RouteKeys::check(reader, item);
                keys.to.value(reader).zip(keys.via.value(reader))
            };
            items.filter_map(pair).collect()
        };
        let of_pair = |(to, via)| routes(reader, plan, router, to, via);
        let resolved = pairs.into_iter().filter_map(of_pair).flatten().collect();
        if let Role::Router(config) = &mut plan.nodes[router.0].role {
            config.routes = resolved;
        }
    }
}

/// One for each family that both `to` and `via` have.
fn routes(
    reader: &mut Reader,
    plan: &Plan,
    router: NodeId,
    to: &Yaml,
    via: &Yaml,
) -> Option<Vec<StaticRoute>> {
    let (prefixes, hops) =
        destination(reader, plan, to).zip(next_hops(reader, plan, router, via))?;
    let route = |prefix: &IpNet| {
        let hop = hops.iter().find(|hop| Family::of(**hop).has(prefix))?;
        Some(StaticRoute::new(*prefix, *hop))
    };
    let routes: Vec<_> = prefixes.iter().filter_map(route).collect();
    if let ([], [prefix], [hop]) = (&routes[..], &prefixes[..], &hops[..]) {
        let message = format!("this route mixes families: {prefix} cannot be reached via {hop}");
        reader.problem(via, message).hint("name the neighbor in place of its address");
    }
    Some(routes)
}

/// A network's name, a node's name, `default`, or a prefix.
fn destination(reader: &mut Reader, plan: &Plan, at: &Yaml) -> Option<Vec<IpNet>> {
    let (text, families) = (reader.text(at)?, plan.families.iter());
    let of_network = |id| plan.network(id).subnet.iter().collect();
    match (plan.network_named(text), plan.node_named(text)) {
        (Some(network), _) => Some(of_network(network)),
        (None, Some(node)) => {
            Some(families.map(|it| plan.node(node).address(*it).into()).collect())
        }
        _ if text == "default" => Some(families.map(|family| family.everything()).collect()),
        _ if text.starts_with(|c: char| c.is_ascii_digit()) || text.contains(':') => {
            reader.prefix(at).map(|prefix| vec![prefix])
        }
        _ => plan.read_network(reader, at).map(of_network),
    }
}

/// A neighbor's name or address. Its link-local address stands for the other on that interface.
fn next_hops(reader: &mut Reader, plan: &Plan, router: NodeId, at: &Yaml) -> Option<Vec<IpAddr>> {
    let (text, router) = (reader.text(at)?, plan.node(router));
    let mut hops: Vec<_> = if text.contains(':') || text.parse::<IpAddr>().is_ok() {
        match reader.address(at)? {
            address if is_link_local(address) => {
                let all = plan.nodes.iter().flat_map(|node| node.interface_addresses());
                all.filter(|its| link_address(*its) == address).collect()
            }
            address => vec![address],
        }
    } else {
        plan.node(plan.read_node(reader, at)?).interface_addresses().collect()
    };
    hops.retain(|hop| router.ports.iter().any(|port| port.interface.is_neighbor(*hop)));
    if hops.is_empty() {
        let message = format!("{text} is not a neighbor of {} on any network", router.name);
        return reader.refuse(at, message);
    }
    Some(hops)
}
