//! A domain's OSPF areas and virtual links.

use std::collections::{BTreeMap, BTreeSet};

use ipnet::IpNet;
use router_core::config::{Area, MAX_VIRTUAL_LINKS};
use router_keys::kind::{each, flag, number, prefix};
use router_keys::{Kind, Reader, Shape, Yaml, keys};
use router_wire::ospf::AreaId;

use crate::domain::DomainKeys;
use crate::plan::VirtualLink;
use crate::read::Places;
use crate::{DomainId, NetworkId, NodeId, Plan};

keys! {
    pub(super) struct AreaKeys for "an area" {
        /// Whether it gets a default route in place of the routes from other domains.
        stub: bool = flag(),
        /// The cost of that default route.
        default_cost: u16 = number(0..=u16::MAX),
        /// Prefixes that other areas are told of in place of the networks within them.
        ranges: Vec<IpNet> = each(prefix()),
        /// Prefixes whose networks other areas are not told of.
        hidden: Vec<IpNet> = each(prefix()),
    }

    pub(super) struct VirtualLinkKeys for "a virtual link" {
        /// Its two routers.
        between(Plan): Vec<NodeId> = each(Kind::with_context(Shape::TEXT, Plan::read_router)).required(),
        /// The area that it crosses.
        area: AreaId = area_id().required(),
    }
}

pub(super) fn area_id() -> Kind<AreaId> {
    Kind::new(Shape::TEXT, read_area_id)
}

pub fn read_area_id(reader: &mut Reader, at: &Yaml) -> Option<AreaId> {
    reader.text(at)?.parse().map_or_else(|why: String| reader.refuse(at, why), Some)
}

/// Reads `areas` and `virtual-links`, once the domain's networks are in the plan.
pub(super) fn read(reader: &mut Reader, plan: &mut Plan, id: DomainId, domain: &DomainKeys) {
    for (at, body) in domain.areas.entries(reader) {
        let Some(area) = read_area_id(reader, at) else { continue };
        let options = read_area(reader, body);
        if !plan.networks.iter().any(|network| network.is_in(id) && network.area == area) {
            reader.problem(at, format!("no network of this domain is in area {area}"));
        } else if options.stub && area == AreaId::BACKBONE {
            reader.problem(at, "the backbone cannot be a stub area");
        } else if plan.domains[id.0].config.areas.insert(area, options).is_some() {
            reader.problem(at, format!("area {area} is given twice"));
        }
    }
    for item in domain.virtual_links.list(reader) {
        let link = read_virtual_link(reader, plan, id, item);
        plan.domains[id.0].virtual_links.extend(link);
    }
}

fn read_area(reader: &mut Reader, body: &Yaml) -> Area {
    let keys = AreaKeys::check(reader, body);
    Area {
        ranges: keys.ranges.read(reader).unwrap_or_default(),
        hidden: keys.hidden.read(reader).unwrap_or_default(),
        stub: keys.stub.read(reader).unwrap_or(false),
        default_cost: keys.default_cost.read(reader).unwrap_or(1),
    }
}

fn read_virtual_link(
    reader: &mut Reader,
    plan: &Plan,
    id: DomainId,
    item: &Yaml,
) -> Option<VirtualLink> {
    let keys = VirtualLinkKeys::check(reader, item);
    let (between, at) = keys.between.value(reader).zip(keys.area.value(reader))?;
    let (ends, area) = (keys.between.read_in(reader, plan), keys.area.read(reader)?);
    let domain = &plan.domains[id.0];
    if area == AreaId::BACKBONE || domain.config.areas.get(&area).is_some_and(|area| area.stub) {
        return reader.refuse(at, "a virtual link cannot cross the backbone or a stub area");
    }
    let Some(mut ends) = <[NodeId; 2]>::try_from(ends?).ok().filter(|[a, b]| a != b) else {
        return reader.refuse(between, "a virtual link is between two routers");
    };
    ends.sort();
    for end in ends {
        let name = &plan.node(end).name;
        if !areas_of(plan, end, id).contains(&area) {
            return reader
                .refuse(between, format!("{name} has no network in area {area} of this domain"));
        }
        if domain.virtual_links.iter().filter(|link| link.ends.contains(&end)).count()
            == MAX_VIRTUAL_LINKS
        {
            return reader.refuse(
                between,
                format!("a router has at most {MAX_VIRTUAL_LINKS} virtual links"),
            );
        }
    }
    let link = VirtualLink { ends, area };
    if domain.virtual_links.contains(&link) {
        return reader.refuse(between, "this virtual link is given twice");
    }
    Some(link)
}

/// The areas of a domain that a node has a network in.
pub(super) fn areas_of(plan: &Plan, node: NodeId, domain: DomainId) -> BTreeSet<AreaId> {
    plan.networks_of(node).filter(|it| it.is_in(domain)).map(|it| it.area).collect()
}

/// Runs on a plan with addresses.
pub(super) fn check(reader: &mut Reader, plan: &Plan, places: &Places) {
    let mut ids = BTreeMap::new();
    for router in plan.routers() {
        let (name, at, domains) =
            (&plan.node(router).name, places.nodes[router.0], plan.domains_of(router));
        if let Some(other) = ids.insert(plan.node(router).router_id(), name) {
            let id = plan.node(router).router_id();
            reader
                .problem(at, format!("{name} and {other} both have the ID {id}"))
                .hint("give one of them another `id`");
        }
        for &id in domains.iter().filter(|_| domains.len() > 1) {
            let domain = &plan.domains[id.0];
            let is_stub =
                |area: &AreaId| domain.config.areas.get(area).is_some_and(|area| area.stub);
            if areas_of(plan, router, id).iter().all(is_stub) {
                let message =
                    format!("the border router {name} is only in stub areas of {}", domain.name);
                reader.problem(at, message).hint("a stub area takes no routes from other domains");
            }
        }
    }
    plan.routers().for_each(|router| check_forwarder(reader, plan, places, router));
    for (index, domain) in plan.domains.iter().enumerate() {
        let own: Vec<_> = domain.networks.clone().map(NetworkId).collect();
        check_ranges(reader, plan, places, DomainId(index));
        check_backbone(reader, plan, places, DomainId(index), &own);
    }
}

fn check_forwarder(reader: &mut Reader, plan: &Plan, places: &Places, router: NodeId) {
    let (node, domains) = (plan.node(router), plan.domains_of(router));
    let must_forward = |id: &DomainId| {
        let domain = &plan.domains[id.0];
        domain.config.protocol.extends_ospf
            && (domain.virtual_links.iter().any(|link| link.ends.contains(&router))
                || domains.len() > 1 && areas_of(plan, router, *id).len() > 1)
    };
    if matches!(&node.role, super::plan::Role::Router(it) if !it.inter_area_forwarder)
        && domains.iter().any(must_forward)
    {
        reader
            .problem(
                places.nodes[router.0],
                format!("{} must be an inter-area forwarder", node.name),
            )
            .hint("it ends a virtual link, or joins both areas and domains");
    }
}

/// A border router believes a child's routes before its parent's, so a range must not claim more.
fn check_ranges(reader: &mut Reader, plan: &Plan, places: &Places, id: DomainId) {
    let areas = plan.domains[id.0].config.areas.values();
    for range in areas.flat_map(|area| area.ranges.iter().chain(&area.hidden)) {
        let mut foreign = plan.networks.iter().filter(|network| !network.is_in(id));
        if let Some(network) =
            foreign.find(|it| it.subnet.iter().any(|it| range.contains(&it) || it.contains(range)))
        {
            let what = if network.peering.is_some() { "a peering" } else { "of another domain" };
            let message = format!("the range {range} overlaps {}, {what}", network.name);
            reader.problem(places.domains[id.0], message);
        }
    }
}

/// Such a lab runs, and may be meant to show just this fault.
fn check_backbone(
    reader: &mut Reader,
    plan: &Plan,
    places: &Places,
    id: DomainId,
    networks: &[NetworkId],
) {
    let (domain, at) = (&plan.domains[id.0], places.domains[id.0]);
    if networks.iter().all(|network| plan.network(*network).area == plan.network(networks[0]).area)
    {
        return;
    }
    let routers_on = |id| plan.network(id).nodes().filter(|node| plan.node(*node).is_router());
    let borders: BTreeSet<_> = (networks.iter().flat_map(|network| routers_on(*network)))
        .filter(|router| areas_of(plan, *router, id).len() > 1)
        .collect();
    let on_backbone = |network: &NetworkId| {
        plan.network(*network).is_in(id) && plan.network(*network).area == AreaId::BACKBONE
    };
    let first = networks.iter().find(|it| on_backbone(it)).and_then(|it| routers_on(*it).next());
    let mut frontier: Vec<_> = first.or(borders.first().copied()).into_iter().collect();
    let mut reached: BTreeSet<_> = frontier.iter().copied().collect();
    while let Some(router) = frontier.pop() {
        let links = plan.node(router).ports.iter().map(|port| port.network).filter(on_backbone);
        let virtual_links = domain.virtual_links.iter().filter(|link| link.ends.contains(&router));
        let next = links.flat_map(routers_on).chain(virtual_links.flat_map(|link| link.ends));
        frontier.extend(next.filter(|next| reached.insert(*next)));
    }
    if let Some(apart) = borders.difference(&reached).next() {
        let (name, domain) = (&plan.node(*apart).name, &domain.name);
        reader
            .warning(
                at,
                format!("{name} joins areas of {domain}, but is cut off from its backbone"),
            )
            .hint(
                "some areas will not reach each other; add a virtual link or a network in area 0",
            );
    }
}
