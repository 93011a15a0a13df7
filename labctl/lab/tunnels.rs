//! A domain's tunnels: a list of the two routers, or a map like a network's.

use std::net::Ipv4Addr;

use router_core::Name;
use router_core::config::{self, MAX_TUNNELS};

use super::plan::{DomainId, Tunnel};
use super::{Fields, Keys, NodeId, Plan, Reader, Yaml};

const TUNNEL_KEYS: Keys = Keys {
    of: "a tunnel",
    known: &["between", "attach", "cost", "metric", "threshold", "boundary"],
};
const END_KEYS: Keys =
    Keys { of: "an end of a tunnel", known: &["cost", "metric", "threshold", "boundary"] };

/// Runs once every network is in the plan. The addresses are filled in by [`Plan::router_config`].
pub(super) fn read(reader: &mut Reader, plan: &mut Plan, domain: DomainId, map: &Yaml) {
    let protocol = plan.domains[domain.0].config.protocol;
    if !protocol.has_tunnels() {
        reader.problem(map, format!("a domain of {} has no tunnels", protocol.name()));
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
    let max_cost = plan.domains[domain.0].config.protocol.max_cost();
    let (local, remote) = (Ipv4Addr::UNSPECIFIED, Ipv4Addr::UNSPECIFIED);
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
        let fields = reader.fields(body, &TUNNEL_KEYS);
        between = fields.get("attach").or_else(|| reader.required(&fields, "between"))?;
        read_options(reader, &fields, max_cost, &mut template);
    }
    let named = reader.named(between);
    let end = |(at, options): (&Yaml, Option<&Yaml>)| {
        let mut config = template.clone();
        if let Some(fields) = options.map(|options| reader.fields(options, &END_KEYS)) {
            read_options(reader, &fields, max_cost, &mut config);
        }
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

fn read_options(reader: &mut Reader, fields: &Fields, max_cost: u16, tunnel: &mut config::Tunnel) {
    if let (Some(_), Some(at)) = (fields.get("cost"), fields.get("metric")) {
        reader.problem(at, "`metric` is another name for `cost`; give one of them");
    }
    for key in ["cost", "metric"] {
        tunnel.cost = reader.optional_number(fields, key, 1..=max_cost).unwrap_or(tunnel.cost);
    }
    tunnel.threshold =
        reader.optional_number(fields, "threshold", 0..=255).unwrap_or(tunnel.threshold).max(1);
    tunnel.boundary.extend(reader.group_prefixes(fields.get("boundary")));
}

fn read_end(reader: &mut Reader, plan: &Plan, domain: DomainId, at: &Yaml) -> Option<NodeId> {
    let id = plan.read_member(reader, at, domain)?;
    if plan.tunnels.iter().filter(|tunnel| tunnel.ends_at(id)).count() == MAX_TUNNELS {
        return reader
            .refuse(at, format!("{} has {MAX_TUNNELS} tunnels already", plan.node(id).name));
    }
    Some(id)
}
