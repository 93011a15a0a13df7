//! The domains of a lab file.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::LazyLock;

use ipnet::IpNet;
use router_core::config::{self, Description, Dwr, MAX_LOOPBACKS, Protocol};
use router_core::{CATALOG, Name};
use router_keys::kind::{flag, group_ranges, word};
use router_keys::{Keys, Kind, LabDomain, Reader, Shape, Yaml, keys};
use router_wire::Family;

use crate::network::GivenAddresses;
use crate::plan::{Domain, Role};
use crate::read::Places;
use crate::{DomainId, NodeId, Plan, addressing, areas, network, systems, tunnels};

const DWR: &[(&str, Dwr)] = &[
    ("true", Dwr::Reports),
    ("false", Dwr::Off),
    ("senders", Dwr::Senders),
    ("yes", Dwr::Reports),
    ("no", Dwr::Off),
    ("on", Dwr::Reports),
    ("off", Dwr::Off),
];
static PROTOCOLS: LazyLock<Vec<(&str, Protocol)>> = LazyLock::new(|| {
    let others = CATALOG.protocols().filter_map(|it| Some((it.ipv6_name?, it)));
    CATALOG.protocols().map(|it| (it.name, it)).chain(others).collect()
});

keys! {
    pub(super) struct DomainKeys for "a domain" {
        /// The multicast routing protocol that its routers run.
        protocol: Protocol = word("a protocol", &PROTOCOLS).required(),
        /// The domain above it in the tree. One domain has none, or else each that has `as`.
        parent(Plan): DomainId = Kind::with_context(Shape::TEXT, Plan::read_domain),
        /// Makes it the top of an autonomous system, which has this number.
        r#as: u32 = systems::number(),
        /// With `as`: `false` passes on no other system's routes.
        transit: bool = flag(),
        /// A map from name to network: a list of its nodes, or a map with `attach`.
        networks = Shape::map(network::shape()).required(),
        /// Groups that never cross its border.
        scope: Vec<IpNet> = group_ranges(),
        /// Domain-wide reports, which tell its border routers what groups have members.
        dwr: Dwr = word("true, false or senders", DWR),
        /// A map from OSPF area to options.
        areas = Shape::map(areas::AreaKeys::shape().defined_as("area")),
        /// OSPF's virtual links.
        virtual_links = Shape::list(areas::VirtualLinkKeys::shape().defined_as("virtual-link")),
        /// A map from name to tunnel: a list of its two routers, or a map with `between`.
        tunnels = Shape::map(tunnels::shape()),
    }.and(keys_of_protocols())
    .refusing("roots", "`roots` is for BGMP, which this labctl does not have", "remove it")
}

fn keys_of_protocols() -> Keys {
    CATALOG.protocols().fold((Description::PLAIN.lab.keys)(), |all, it| all.and((it.lab.keys)()))
}

pub(super) fn read_all<'y>(
    reader: &mut Reader,
    map: &'y Yaml,
    plan: &mut Plan,
    places: &mut Places<'y>,
) -> Option<()> {
    let mut read = Vec::new();
    let entries = reader.entries(map, "`domains`");
    if entries.is_empty() {
        return reader.refuse(map, "a lab needs at least one domain");
    }
    for (at, body) in entries {
        let Some(name) = reader.name(at) else { continue };
        let (id, keys) = (DomainId(plan.domains.len()), DomainKeys::check(reader, body));
        let protocol = keys.protocol.read(reader);
        if let Some((protocol, at)) = protocol.zip(keys.protocol.at) {
            check_family(reader, plan, &name, protocol, at);
        }
        let config = config::Domain {
            dwr: keys.dwr.read(reader).unwrap_or_default(),
            scope: keys.scope.read(reader).unwrap_or_default(),
            // The plain one puts no limits on a network, so it raises no false problems.
            ..config::Domain::new(protocol.unwrap_or(&Description::PLAIN))
        };
        plan.domains.push(Domain {
            name,
            serves_ssm: config.protocol.serves_ssm,
            config,
            parent: None,
            system: None,
            virtual_links: Vec::new(),
            border_routers: 0,
            networks: plan.networks.len()..plan.networks.len(),
            own: Box::new(()),
        });
        places.domains.push(at);
        for (at, body) in keys.networks.entries(reader) {
            places.networks.extend(network::read(reader, plan, Some(id), at, body));
        }
        plan.domains[id.0].networks.end = plan.networks.len();
        read.push((id, body, protocol.is_some()));
        places.domain_keys.push(keys);
    }
    // These name what may come later in the file.
    for (index, keys) in places.domain_keys.iter().enumerate() {
        plan.domains[index].parent = keys.parent.read_in(reader, plan);
    }
    systems::read(reader, plan, places);
    for ((id, body, has_protocol), keys) in read.into_iter().zip(&places.domain_keys) {
        areas::read(reader, plan, id, keys);
        if has_protocol {
            keys.tunnels.at.inspect(|map| tunnels::read(reader, plan, id, map));
            let picked = read_protocol_keys(reader, plan, id, body, &places.networks);
            places.loopbacks.extend(picked.into_iter().map(|it| (it, places.domains[id.0])));
        }
    }
    Some(())
}

fn check_family(reader: &mut Reader, plan: &Plan, domain: &str, protocol: Protocol, at: &Yaml) {
    if !protocol.has_ipv6 && !plan.has(Family::V4) {
        reader
            .problem(at, format!("the domain {domain} runs {}, which has no IPv6", protocol.name))
            .hint(
                "choose another protocol, or use `ip: [4, 6]`, where it routes IPv6 unicast only",
            );
    }
}

/// Returns the loopback addresses that were picked for them.
fn read_protocol_keys(
    reader: &mut Reader,
    plan: &mut Plan,
    id: DomainId,
    body: &Yaml,
    given: &[GivenAddresses],
) -> Vec<IpAddr> {
    let own = plan.protocol_of(id);
    let own_keys = (own.lab.keys)();
    for other in CATALOG.protocols() {
        for (key, at) in (other.lab.keys)().given(body).filter(|(key, _)| !own_keys.has(key)) {
            reader.problem(at, format!("`{key}` is for {}, not for {}", other.name, own.name));
        }
    }
    let mut domain = InPlan { plan, id, given, picked: Vec::new() };
    domain.plan.domains[id.0].own = (own.lab.read)(reader, &mut domain, body);
    domain.picked
}

/// A domain as its protocol sees it.
struct InPlan<'a> {
    plan: &'a mut Plan,
    id: DomainId,
    given: &'a [GivenAddresses<'a>],
    picked: Vec<IpAddr>,
}

impl LabDomain for InPlan<'_> {
    fn families(&self) -> &[Family] {
        &self.plan.families
    }

    fn router(&self, reader: &mut Reader, at: &Yaml) -> Option<NodeId> {
        self.plan.read_router(reader, at)
    }

    fn member(&self, reader: &mut Reader, at: &Yaml) -> Option<NodeId> {
        self.plan.read_member(reader, at, self.id)
    }

    fn name_of(&self, router: NodeId) -> &str {
        &self.plan.node(router).name
    }

    fn links_of(&self, router: NodeId) -> Vec<Name> {
        let networks = self.plan.networks_of(router).filter(|it| it.is_in(self.id));
        let tunnels =
            self.plan.tunnels.iter().filter(|it| it.domain == self.id && it.ends_at(router));
        networks.map(|it| &it.name).chain(tunnels.map(|it| &it.name)).cloned().collect()
    }

    fn central_router(&self) -> Option<NodeId> {
        let (plan, mut counts) = (&*self.plan, BTreeMap::<NodeId, usize>::new());
        for node in plan.networks_in(self.id).iter().flat_map(|network| network.nodes()) {
            *counts.entry(node).or_default() += 1;
        }
        counts.retain(|id, _| plan.node(*id).is_router() && plan.node(*id).does_multicast());
        counts.into_iter().rev().max_by_key(|(_, count)| *count).map(|(id, _)| id)
    }

    fn border_routers(&self) -> Vec<NodeId> {
        let plan = &*self.plan;
        let mut nodes: Vec<_> =
            plan.networks_in(self.id).iter().flat_map(|it| it.nodes()).collect();
        nodes.sort();
        nodes.dedup();
        nodes.retain(|id| {
            plan.node(*id).is_router()
                && plan.node(*id).does_multicast()
                && plan.networks_of(*id).any(|network| !network.is_in(self.id))
        });
        nodes
    }

    fn loopbacks_of(&self, router: NodeId) -> &[IpAddr] {
        self.plan.node(router).loopbacks()
    }

    fn members_with(&self, loopback: IpAddr) -> Vec<NodeId> {
        let plan = &*self.plan;
        let has_it = |id: &NodeId| {
            plan.node(*id).loopbacks().contains(&loopback)
                && plan.node(*id).does_multicast()
                && plan.domains_of(*id).contains(&self.id)
        };
        plan.routers().filter(has_it).collect()
    }

    fn pick_loopback(&mut self, routers: &[NodeId], family: Family) -> Option<IpAddr> {
        let address = addressing::free_loopback(self.plan, self.given, self.id, family)
            .filter(|_| routers.iter().all(|id| self.loopbacks_of(*id).len() < MAX_LOOPBACKS))?;
        for id in routers {
            if let Role::Router(config) = &mut self.plan.nodes[id.0].role {
                config.loopback.push(address);
            }
        }
        self.picked.push(address);
        Some(address)
    }

    fn note_choice(&mut self, routers: &[NodeId], role: &str) {
        let names: Vec<_> = routers.iter().map(|id| self.name_of(*id)).collect();
        if !names.is_empty() {
            let domain = &self.plan.domains[self.id.0].name;
            self.plan.choices.push(format!("{domain} uses {} as {role}", names.join(" and ")));
        }
    }
}
