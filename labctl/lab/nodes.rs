//! The routers and hosts of a lab file, with their options.

use std::collections::{BTreeMap, HashMap};
use std::net::{IpAddr, Ipv4Addr};

use router_core::config::{Config, ExternalType, MAX_LOOPBACKS, is_routable, local_address};
use router_core::{Name, Timers};
use router_keys::kind::{flag, number};
use router_keys::{Field, Kind, Reader, Shape, Yaml, keys, parse_prefix};
use router_wire::Family;

use crate::plan::{Node, Role};
use crate::program::{self, ProgramKeys};
use crate::read::{LabKeys, Places};
use crate::{NodeId, Plan, routes};

const MAX_NODES: usize = 100_000;

keys! {
    pub(super) struct RouterKeys for "a router" {
        /// Its router ID; by default its first IPv4 address, or the one that it would have had.
        id: Ipv4Addr = router_id().only(|id| !id.is_unspecified(), "0.0.0.0 cannot be a router ID"),
        /// `false` makes a router that forwards only unicast.
        multicast: bool = flag(),
        /// An address that is on no network, or a list. Several routers may have the same.
        loopback = Shape::one_or_more(Shape::Text(&["192.0.2.1", "2001:db8::1"])),
        /// Static routes: a list of `{to, via}`, or a map from `to` to `via`.
        routes = routes::shape(),
        /// Whether it routes by type of service.
        tos: bool = flag(),
        /// Whether MOSPF forwards between its areas.
        inter_area_forwarder: bool = flag(),
        /// The metric of the routes that it brings into OSPF from other domains.
        external_metric: u16 = number(1..=u16::MAX),
        /// The OSPF type of that metric.
        external_type: u8 = number(1..=2),
    }.and(ProgramKeys::keys())

    pub(super) struct HostKeys for "a host" {
        /// The version of IGMP that it speaks.
        igmp: u8 = number(1..=3),
        /// The version of MLD that it speaks.
        mld: u8 = number(1..=2),
    }.and(ProgramKeys::keys())
}

fn router_id() -> Kind<Ipv4Addr> {
    Kind::new(Shape::Text(&["192.0.2.1"]), |reader, at| {
        let text = reader.text(at)?;
        text.parse().ok().or_else(|| {
            let problem = reader.problem(at, format!("\"{text}\" is not an IPv4 address"));
            if text.contains(':') {
                problem.hint("a router ID has 32 bits in IPv6 too; write it like 192.0.2.1");
            }
            None
        })
    })
}

pub(super) fn read<'y>(
    reader: &mut Reader,
    file: &LabKeys<'y>,
    plan: &mut Plan,
    places: &mut Places<'y>,
) -> Option<()> {
    let mut router_ids = HashMap::new();
    for (list, is_router) in [(&file.routers, true), (&file.hosts, false)] {
        for (at, options) in list.named(reader) {
            let (Some(name), id) = (reader.name(at), NodeId(plan.nodes.len())) else { continue };
            if id.0 == MAX_NODES {
                return reader.refuse(at, format!("a lab has at most {MAX_NODES} nodes"));
            }
            if *plan.node_ids.entry(name.clone()).or_insert(id) != id {
                reader.problem(at, format!("two nodes are named \"{name}\""));
                continue;
            }
            if is_router {
                places.routes.extend(RouterKeys::within(options).routes.at.map(|at| (id, at)));
                plan.nodes.push(router(reader, name, options, &mut router_ids, places));
            } else {
                plan.nodes.push(host(reader, name, options));
            }
            places.nodes.push(at);
        }
    }
    Some(())
}

fn router<'y>(
    reader: &mut Reader,
    name: Name,
    map: &'y Yaml,
    ids: &mut HashMap<Ipv4Addr, Name>,
    places: &mut Places<'y>,
) -> Node {
    let keys = RouterKeys::check(reader, map);
    let program = program::read(reader, map, RouterKeys::keys);
    let mut config = Config::new(Timers::default(), BTreeMap::new(), Vec::new());
    if let Some((id, at)) = keys.id.read(reader).zip(keys.id.at) {
        config.id = match ids.insert(id, name.clone()) {
            Some(other) => reader.refuse(at, format!("{other} has the ID {id} too")),
            None => Some(id),
        };
    }
    let loopbacks = loopbacks(reader, &keys.loopback);
    config.loopback = loopbacks.iter().map(|(address, _)| *address).collect();
    places.loopbacks.extend(loopbacks);
    config.multicast = keys.multicast.read(reader).unwrap_or(true) && program.is_none();
    config.tos = keys.tos.read(reader).unwrap_or(true);
    config.inter_area_forwarder = keys.inter_area_forwarder.read(reader).unwrap_or(true);
    config.external_metric = keys.external_metric.read(reader).unwrap_or(1);
    if keys.external_type.read(reader) == Some(1) {
        config.external_type = ExternalType::One;
    }
    Node { name, role: Role::Router(Box::new(config)), program, ports: Vec::new() }
}

fn loopbacks<'y>(reader: &mut Reader, key: &Field<'y>) -> Vec<(IpAddr, &'y Yaml)> {
    let mut found = Vec::new();
    for at in key.list(reader) {
        let Some(address) = loopback(reader, at) else { continue };
        if found.iter().any(|(other, _)| *other == address) {
            reader.problem(at, format!("{address} is listed twice"));
        } else if found.len() == MAX_LOOPBACKS {
            reader.problem(at, format!("a router has at most {MAX_LOOPBACKS} loopback addresses"));
            break;
        } else {
            found.push((address, at));
        }
    }
    found
}

/// It may be written as a /32 or a /128.
fn loopback(reader: &mut Reader, at: &Yaml) -> Option<IpAddr> {
    let written = parse_prefix(reader.text(at)?);
    let address = written.map(|prefix| prefix.addr()).or_else(|| reader.address(at))?;
    let family = Family::of(address);
    reader.check_family(at, address, family)?;
    if let Some(prefix) = written.filter(|it| it.prefix_len() < it.max_prefix_len()) {
        reader
            .problem(at, format!("a loopback is one address, and {prefix} is a subnet"))
            .hint(format!("write {address}"));
    } else if !is_routable(address) || local_address(family).contains(&address) {
        let example = family.pick("192.0.2.1", "2001:db8::1");
        reader
            .problem(at, format!("{address} cannot be a loopback address"))
            .hint(format!("other routers must be able to reach it; use one such as {example}"));
    } else {
        return Some(address);
    }
    None
}

fn host(reader: &mut Reader, name: Name, map: &Yaml) -> Node {
    let keys = HostKeys::check(reader, map);
    let program = program::read(reader, map, ProgramKeys::keys);
    let igmp = keys.igmp.read(reader).and_then(|number| number.try_into().ok()).unwrap_or_default();
    let mld = keys.mld.read(reader).and_then(|number| number.try_into().ok()).unwrap_or_default();
    Node { name, role: Role::Host { igmp, mld }, program, ports: Vec::new() }
}
