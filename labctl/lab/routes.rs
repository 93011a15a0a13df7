//! A router's static routes: a list of `{to, via}`, or a map from `to` to `via`.

use std::net::IpAddr;

use ipnet::IpNet;
use router_core::config::StaticRoute;
use router_keys::{Reader, Shape, Yaml, keys};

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
        let route = |(to, via)| {
            let (to, via) =
                destination(reader, plan, to).zip(next_hop(reader, plan, router, via))?;
            Some(StaticRoute::new(to, via))
        };
        let resolved = pairs.into_iter().filter_map(route).collect();
        if let Role::Router(config) = &mut plan.nodes[router.0].role {
            config.routes = resolved;
        }
    }
}

/// A network's name, a node's name, `default`, or a prefix.
fn destination(reader: &mut Reader, plan: &Plan, at: &Yaml) -> Option<IpNet> {
    let text = reader.text(at)?;
    let network = plan.network_named(text).map(|id| plan.network(id).subnet);
    let node = plan.node_named(text).map(|id| plan.node(id).address().into());
    match network.or(node) {
        Some(prefix) => Some(prefix),
        None if text == "default" => Some(IpNet::default()),
        None if text.starts_with(|c: char| c.is_ascii_digit()) => reader.prefix(at),
        None => plan.read_network(reader, at).map(|id| plan.network(id).subnet),
    }
}

/// A neighbor's name or address.
fn next_hop(reader: &mut Reader, plan: &Plan, router: NodeId, at: &Yaml) -> Option<IpAddr> {
    let (text, router) = (reader.text(at)?, plan.node(router));
    let candidates: Vec<_> = match text.parse() {
        Ok(address) => vec![address],
        Err(_) => plan.node(plan.read_node(reader, at)?).addresses().collect(),
    };
    let is_neighbor =
        |address: &IpAddr| router.ports.iter().any(|port| port.interface.is_neighbor(*address));
    let found = candidates.into_iter().find(is_neighbor);
    found.or_else(|| {
        reader.refuse(at, format!("{text} is not a neighbor of {} on any network", router.name))
    })
}
