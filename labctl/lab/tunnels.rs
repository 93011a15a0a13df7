//! A domain's tunnels: a list of the two routers, or a map like a network's.

use ipnet::IpNet;
use router_core::Name;
use router_core::config::{self, MAX_TUNNELS, Protocol};
use router_keys::kind::{group_ranges, number};
use router_keys::{Reader, Shape, Yaml, keys};
use router_wire::Family;

use crate::network::cost;
use crate::plan::Tunnel;
use crate::{DomainId, NodeId, Plan};

keys! {
    struct TunnelKeys for "a tunnel" {
        /// Its two routers: a list, or a map from name to the options of that end.
        between = Shape::named(EndKeys::shape()),
        /// Another name for `between`.
        attach = Shape::named(EndKeys::shape()),
    }.and(EndKeys::keys())

    struct EndKeys for "an end of a tunnel" {
        /// The cost of sending through it.
        cost(Protocol): u16 = cost("cost"),
        /// Another name for `cost`.
        metric(Protocol): u16 = cost("metric"),
        /// Only a datagram with a higher TTL is sent through it.
        threshold: u8 = number(0..=u8::MAX),
        /// Groups that do not pass it, either way.
        boundary: Vec<IpNet> = group_ranges(),
    }
}

pub(super) fn shape() -> Shape {
    TunnelKeys::shape().or(Shape::named(EndKeys::shape())).defined_as("tunnel")
}

/// Runs once every network is in the plan. The addresses are filled in by [`Plan::router_config`].
pub(super) fn read(reader: &mut Reader, plan: &mut Plan, domain: DomainId, map: &Yaml) {
    let protocol = plan.protocol_of(domain);
    if !protocol.has_tunnels {
        reader.problem(map, format!("a domain of {} has no tunnels", protocol.name));
        return;
    }
    for (at, body) in reader.entries(map, "`tunnels`") {
        let tunnel =
            reader.name(at).and_then(|name| read_tunnel(reader, plan, domain, (name, at), body));
        plan.tunnels.extend(tunnel);
    }
}

fn read_tunnel(
    reader: &mut Reader,
    plan: &Plan,
    domain: DomainId,
    (name, at): (Name, &Yaml),
    body: &Yaml,
) -> Option<Tunnel> {
    if plan.network_named(&name).is_some() || plan.tunnels.iter().any(|other| other.name == name) {
        return reader.refuse(at, format!("another tunnel or a network is named \"{name}\""));
    }
    let protocol = plan.protocol_of(domain);
    let (local, remote) = (Family::V4.unspecified(), Family::V4.unspecified());
    let mut template = config::Tunnel {
        name: name.clone(),
        local,
        remote,
        cost: 1,
        threshold: 1,
        boundary: Vec::new(),
    };
    let mut between = body;
    if body.is_map() {
        let keys = TunnelKeys::check(reader, body);
        let given = keys.attach.at.or(keys.between.at);
        between = given.or_else(|| reader.refuse(body, "a tunnel needs `between`"))?;
        read_options(EndKeys::within(body), reader, protocol, &mut template);
    }
    let named = reader.named(between);
    let end = |(at, options)| {
        let mut config = template.clone();
        read_options(EndKeys::check(reader, options), reader, protocol, &mut config);
        Some((read_end(reader, plan, domain, at)?, config))
    };
    let ends: Vec<_> = named.into_iter().map(end).collect();
    let ends = <[_; 2]>::try_from(ends.into_iter().collect::<Option<Vec<_>>>()?);
    let Some(ends) = ends.ok().filter(|[a, b]| a.0 != b.0) else {
        return reader.refuse(at, "a tunnel is between two routers");
    };
    let is_twin =
        |other: &&Tunnel| other.domain == domain && ends.iter().all(|(end, _)| other.ends_at(*end));
    if let Some(twin) = plan.tunnels.iter().find(is_twin) {
        return reader.refuse(at, format!("{} joins the same two routers", twin.name));
    }
    Some(Tunnel { name, domain, ends })
}

fn read_options(keys: EndKeys, reader: &mut Reader, protocol: Protocol, end: &mut config::Tunnel) {
    if let (Some(_), Some(at)) = (keys.cost.at, keys.metric.at) {
        reader.problem(at, "`metric` is another name for `cost`; give one of them");
    }
    for key in [keys.cost, keys.metric] {
        end.cost = key.read_in(reader, &protocol).unwrap_or(end.cost);
    }
    end.threshold = keys.threshold.read(reader).unwrap_or(end.threshold).max(1);
    end.boundary.extend(keys.boundary.read(reader).unwrap_or_default());
}

fn read_end(reader: &mut Reader, plan: &Plan, domain: DomainId, at: &Yaml) -> Option<NodeId> {
    let own = plan.node_named(at.as_text().unwrap_or_default()).map(|id| plan.domains_of(id));
    let tops = Vec::from_iter(own.into_iter().flatten().map(|id| plan.top_of(id)));
    let is_system = |top: &DomainId| plan.domains[top.0].system.is_some();
    if tops.first().is_some_and(is_system) && !tops.contains(&plan.top_of(domain)) {
        let (router, other) = (at.as_text()?, &plan.domains[tops[0].0].name);
        reader
            .problem(at, format!("a tunnel cannot leave its system, and {router} is in {other}"))
            .hint("only `peerings` join systems");
        return None;
    }
    let id = plan.read_member(reader, at, domain)?;
    if plan.tunnels.iter().filter(|tunnel| tunnel.ends_at(id)).count() == MAX_TUNNELS {
        return reader
            .refuse(at, format!("{} has {MAX_TUNNELS} tunnels already", plan.node(id).name));
    }
    Some(id)
}
