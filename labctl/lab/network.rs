//! One network of a lab file, and the interfaces on it.

use std::net::IpAddr;

use ipnet::IpNet;
use router_core::InterfaceId;
use router_core::config::{
    self, Addresses, Description, Forwarding, MAX_INTERFACES, NetworkKind, Protocol, Tos,
};
use router_keys::kind::{group_ranges, number, word};
use router_keys::{Field, Keys, Kind, Reader, Shape, Yaml, keys, parse_prefix};
use router_wire::Family;
use router_wire::ospf::AreaId;

use crate::areas::area_id;
use crate::peerings::{self, PeeringEndKeys, PeeringKeys};
use crate::plan::{Network, Port, Role};
use crate::{DomainId, Impairment, ImpairmentKeys, NetworkId, NodeId, Plan};

/// A Linux bridge has no more ports than this.
const MAX_ATTACHED: usize = 1023;

const KINDS: &[(&str, NetworkKind)] = &[
    ("broadcast", NetworkKind::Broadcast),
    ("point-to-point", NetworkKind::PointToPoint),
    ("nbma", NetworkKind::Nbma),
];
const FORWARDING: &[(&str, Forwarding)] = &[
    ("multicast", Forwarding::Multicast),
    ("unicast", Forwarding::Unicast),
    ("disabled", Forwarding::Disabled),
];

keys! {
    pub(super) struct NetworkKeys for "a network" {
        /// Its nodes: a list, or a map from name to the options of that node's interface.
        attach = attached().required(),
        /// One, or one of each family. By default labctl picks from 10.0.0.0/8 and 2001:db8::/32.
        subnet = Shape::one_or_more(Shape::Text(&["192.168.1.0/24", "2001:db8:a::/64"])),
        /// By default `broadcast`.
        r#type: NetworkKind = word("a type of network", KINDS),
        /// The cost of sending onto it.
        cost(Protocol): u16 = cost("cost"),
        /// Its OSPF area; by default the backbone, which is 0.
        area: AreaId = area_id(),
        /// The largest IP packet that it carries.
        mtu: u16 = number(Family::V4.min_mtu() as u16..=65_000),
        /// MOSPF: how datagrams are sent onto it.
        forwarding: Forwarding = word("a way of forwarding", FORWARDING),
        /// MOSPF: a map from type of service to cost.
        tos_costs = tos_costs(),
    }.and(ImpairmentKeys::keys())
    .refusing("carries", "`carries` is for a peering", "networks between systems go under `peerings`")
    .refusing("preference", "`preference` is for an interface on a peering", "remove it")

    pub(super) struct InterfaceKeys for "an interface" {
        /// One, or one of each family. By default the next free one of the subnet.
        address = Shape::one_or_more(Shape::Text(&["192.0.2.1", "2001:db8:a::1"])),
        /// The cost of sending by it, in place of the network's.
        cost(Protocol): u16 = cost("cost"),
        /// The router with the highest is the Designated Router.
        priority: u8 = number(0..=u8::MAX),
        /// Only a datagram with a higher TTL is sent by it.
        threshold: u8 = number(0..=u8::MAX),
        /// Groups that do not pass it, either way.
        boundary: Vec<IpNet> = group_ranges(),
        /// MOSPF: a map from type of service to cost.
        tos_costs = tos_costs(),
    }.refusing("preference", "`preference` is for an interface on a peering", "inside a system, use `cost`")
}

pub(super) fn shape() -> Shape {
    NetworkKeys::shape().or(attached()).defined_as("network")
}

fn attached() -> Shape {
    Shape::named(InterfaceKeys::shape().defined_as("interface"))
}

/// The highest cost depends on the domain's protocol.
pub(super) fn cost(key: &'static str) -> Kind<u16, Protocol> {
    Kind::with_context(Shape::Number(1, u16::MAX.into()), move |protocol: &Protocol, reader, at| {
        reader.number(at, key, 1..=protocol.max_cost)
    })
}

fn tos_costs() -> Shape {
    Shape::map(Shape::Number(1, u16::MAX.into()))
}

/// The addresses that the file asks for on a network: at most one of each family in a place.
pub(super) struct GivenAddresses<'y> {
    pub name: &'y Yaml,
    pub subnets: Vec<(IpNet, &'y Yaml)>,
    /// For each attached node.
    pub addresses: Vec<Vec<(IpAddr, &'y Yaml)>>,
}

impl<'y> GivenAddresses<'y> {
    pub fn subnet(&self, family: Family) -> Option<(IpNet, &'y Yaml)> {
        self.subnets.iter().copied().find(|(subnet, _)| family.has(subnet))
    }

    /// One for each attached node.
    pub fn addresses(&self, family: Family) -> impl Iterator<Item = Option<(IpAddr, &'y Yaml)>> {
        let is_meant = move |(address, _): &(IpAddr, _)| Family::of(*address) == family;
        self.addresses.iter().map(move |of_node| of_node.iter().copied().find(is_meant))
    }
}

/// A single value, or a list with one of each family.
fn one_of_each<'y, T: Copy + Into<IpNet>>(
    reader: &mut Reader,
    key: &Field<'y>,
    what: &str,
    mut read: impl FnMut(&mut Reader, &'y Yaml) -> Option<T>,
) -> Vec<(T, &'y Yaml)> {
    let (mut found, family_of) = (Vec::new(), |it: T| Family::of(it.into().addr()));
    for at in key.list(reader) {
        let Some(value) = read(reader, at) else { continue };
        let family = family_of(value);
        if found.iter().any(|(other, _)| family_of(*other) == family) {
            reader
                .problem(at, format!("this is a second {family} {what}"))
                .hint("give one, or one of each family");
        } else {
            found.push((value, at));
        }
    }
    found
}

/// Adds the network to the plan, as yet without addresses. One that has no domain is a peering.
pub(super) fn read<'y>(
    reader: &mut Reader,
    plan: &mut Plan,
    domain: Option<DomainId>,
    at: &'y Yaml,
    body: &'y Yaml,
) -> Option<GivenAddresses<'y>> {
    let (name, id) = (reader.name(at)?, NetworkId(plan.networks.len()));
    if *plan.network_ids.entry(name.clone()).or_insert(id) != id {
        return reader.refuse(at, format!("two networks are named \"{name}\""));
    }
    let options = if body.is_map() { body } else { const { &Yaml::NULL } };
    if domain.is_some() { NetworkKeys::keys() } else { PeeringKeys::keys() }.check(reader, options);
    let keys = NetworkKeys::within(options);
    let attach = if body.is_map() { keys.attach.value(reader) } else { Some(body) };
    let protocol = protocol_on(plan, domain);
    let mut template = config::Interface::new(name.clone(), Addresses::default(), "".into());
    template.peering = domain.is_none();
    read_template(reader, &keys, protocol, &mut template);
    let subnets = one_of_each(reader, &keys.subnet, "subnet", Reader::prefix);
    let (kind, mtu) = (template.kind, template.mtu);
    let least = Family::V6.min_mtu();
    if let Some(at) = keys.mtu.at.filter(|_| plan.has(Family::V6) && usize::from(mtu) < least) {
        reader
            .problem(at, format!("IPv6 needs an MTU of at least {least}, not {mtu}"))
            .hint("raise it, or make this a lab of `ip: 4`");
    }
    plan.networks.push(Network {
        name: name.clone(),
        domain,
        peering: domain.is_none().then(|| peerings::read_options(reader, options)),
        kind,
        mtu,
        area: template.area,
        impairment: Impairment::read(reader, options),
        subnet: Addresses::default(),
        attached: Vec::new(),
    });

    let mut given = GivenAddresses { name: at, subnets, addresses: Vec::new() };
    let nodes = attach.map(|attach| reader.named(attach)).unwrap_or_default();
    match nodes.len() {
        0 if attach.is_some() => _ = reader.problem(at, format!("nothing is attached to {name}")),
        count if count > MAX_ATTACHED => {
            reader.problem(at, format!("a network has at most {MAX_ATTACHED} nodes"));
            return Some(given);
        }
        count @ (1 | 3..) if kind == NetworkKind::PointToPoint => {
            let message =
                format!("a point-to-point network joins two nodes, but {name} has {count}");
            reader.problem(at, message);
        }
        _ => {}
    }
    let is_multicast_router = |id| plan.node(id).is_router() && plan.node(id).does_multicast();
    let runs_mospf = protocol.extends_ospf
        && nodes
            .iter()
            .filter_map(|(at, _)| plan.node_named(at.as_text()?))
            .any(is_multicast_router);
    for (at, options) in nodes {
        let Some(node) = plan.read_node(reader, at) else { continue };
        // No multicast crosses a network whose Designated Router does none (RFC 1584 §14.1).
        let priority = u8::from(plan.node(node).does_multicast() || !runs_mospf);
        let interface = config::Interface { priority, ..template.clone() };
        attach_node(reader, plan, &mut given, interface, (node, at), options);
    }
    Some(given)
}

/// No protocol puts limits on a peering.
fn protocol_on(plan: &Plan, domain: Option<DomainId>) -> Protocol {
    domain.map_or(&Description::PLAIN, |domain| plan.protocol_of(domain))
}

/// What the network says of all its interfaces.
fn read_template(
    reader: &mut Reader,
    keys: &NetworkKeys,
    protocol: Protocol,
    template: &mut config::Interface,
) {
    template.kind = keys.r#type.read(reader).unwrap_or_default();
    template.mtu = keys.mtu.read(reader).unwrap_or(template.mtu);
    template.area = keys.area.read(reader).unwrap_or_default();
    template.cost = keys.cost.read_in(reader, &protocol).unwrap_or(template.cost);
    template.tos_costs.extend(read_tos_costs(reader, &keys.tos_costs, protocol));
    template.forwarding = keys.forwarding.read(reader).unwrap_or_default();
    let has_choice = protocol.extends_ospf && template.kind != NetworkKind::PointToPoint;
    if let Some(at) = keys.forwarding.at.filter(|_| !has_choice) {
        reader.problem(at, "`forwarding` is for the broadcast and NBMA networks of a mospf domain");
    }
}

fn read_tos_costs(reader: &mut Reader, key: &Field, protocol: Protocol) -> Vec<(Tos, u16)> {
    if let Some(map) = key.at.filter(|_| !protocol.extends_ospf) {
        reader.problem(map, "`tos-costs` is for the networks of a mospf domain");
    }
    let entries = key.entries(reader).iter();
    let entry = |(tos, cost): &(Yaml, Yaml)| {
        let tos = reader.word(tos, "a type of service", Tos::NAMES);
        tos.zip(reader.number(cost, "a cost", 1..=u16::MAX))
    };
    entries.filter_map(entry).collect()
}

/// Attaches a node to the plan's last network.
fn attach_node<'y>(
    reader: &mut Reader,
    plan: &mut Plan,
    given: &mut GivenAddresses<'y>,
    mut interface: config::Interface,
    (id, at): (NodeId, &Yaml),
    options: &'y Yaml,
) -> Option<()> {
    let (node, network) = (plan.node(id), NetworkId(plan.networks.len() - 1));
    let inside = plan.network(network).domain;
    let domain = inside.or_else(|| peerings::top_domain(reader, plan, id, at))?;
    let protocol = protocol_on(plan, inside);
    interface.domain = plan.domains[domain.0].name.clone();
    if node.interface_on(network).is_some() {
        return reader.refuse(at, format!("{} is attached to {} twice", node.name, interface.name));
    }
    if node.ports.len() == MAX_INTERFACES {
        return reader.refuse(at, format!("a router has at most {MAX_INTERFACES} interfaces"));
    }
    if let Role::Host { igmp, mld } = node.role {
        if let Some(port) = node.ports.first() {
            let message = format!("the host {} is already on {}", node.name, port.interface.name);
            reader.problem(at, message).hint("a host sits on one network");
            return None;
        }
        (interface.igmp, interface.mld) = (igmp, mld);
    }
    let mut allowed =
        if interface.peering { PeeringEndKeys::keys() } else { InterfaceKeys::keys() };
    if !node.is_router() {
        allowed.all.retain(|key| key.name == "address");
        allowed = Keys::new("a host's interface", allowed.all);
    }
    allowed.check(reader, options);
    let keys = InterfaceKeys::within(options);
    interface.cost = keys.cost.read_in(reader, &protocol).unwrap_or(interface.cost);
    interface.tos_costs.extend(read_tos_costs(reader, &keys.tos_costs, protocol));
    interface.threshold = keys.threshold.read(reader).unwrap_or(1).max(1);
    interface.boundary = keys.boundary.read(reader).unwrap_or_default();
    interface.priority = keys.priority.read(reader).unwrap_or(interface.priority);
    let read = |reader: &mut Reader, at| read_address(reader, given, at);
    let addresses = one_of_each(reader, &keys.address, "address", read);
    given.addresses.push(addresses);
    let preference = PeeringEndKeys::within(options).preference;
    let preference =
        interface.peering.then(|| preference.read(reader)).flatten().unwrap_or_default();
    let ports = &mut plan.nodes[id.0].ports;
    plan.networks[network.0].attached.push((id, InterfaceId(ports.len())));
    ports.push(Port { network, domain, interface, preference });
    Some(())
}

/// Where the network has no `subnet`, its first address gives it one: a /24 or a /64,
/// unless it says.
fn read_address<'y>(
    reader: &mut Reader,
    given: &mut GivenAddresses<'y>,
    at: &'y Yaml,
) -> Option<IpAddr> {
    let written = parse_prefix(reader.text(at)?);
    let address = written.map(|prefix| prefix.addr()).or_else(|| reader.address(at))?;
    let family = Family::of(address);
    reader.check_family(at, address, family)?;
    if given.subnet(family).is_none() {
        let usual = IpNet::new_assert(address, family.pick(24, 64));
        given.subnets.push((written.unwrap_or(usual).trunc(), at));
    }
    let (subnet, _) = given.subnet(family)?;
    if written.is_some_and(|written| written.prefix_len() != subnet.prefix_len()) {
        return reader.refuse(at, format!("this prefix length is not that of the subnet {subnet}"));
    }
    Some(address)
}
