//! One network of a lab file, and the interfaces on it.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_core::InterfaceId;
use router_core::config::{self, Forwarding, MAX_INTERFACES, NetworkKind, Protocol, Tos};
use router_wire::ipv4::MIN_MTU;

use super::plan::{DomainId, Network, Port, Role};
use super::{Fields, Impairment, Keys, NetworkId, NodeId, Plan, Reader, Yaml};

/// A Linux bridge has no more ports than this.
const MAX_ATTACHED: usize = 1023;

const NETWORK_KEYS: Keys = Keys {
    of: "a network",
    known: &[
        "attach",
        "subnet",
        "type",
        "cost",
        "area",
        "mtu",
        "forwarding",
        "tos-costs",
        "delay",
        "jitter",
        "loss",
        "control-loss",
        "rate",
    ],
};
const INTERFACE_KEYS: Keys = Keys {
    of: "an interface",
    known: &["address", "cost", "priority", "threshold", "boundary", "tos-costs"],
};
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

/// The addresses that the file asks for on a network.
pub(super) struct Wish<'y> {
    pub name: &'y Yaml,
    pub subnet: Option<(Ipv4Net, &'y Yaml)>,
    /// One for each attached node.
    pub addresses: Vec<Option<(Ipv4Addr, &'y Yaml)>>,
}

/// Adds the network to the plan, as yet without addresses.
pub(super) fn read<'y>(
    reader: &mut Reader,
    plan: &mut Plan,
    domain: DomainId,
    at: &'y Yaml,
    body: &'y Yaml,
) -> Option<Wish<'y>> {
    let (name, id) = (reader.name(at)?, NetworkId(plan.networks.len()));
    if *plan.network_ids.entry(name.clone()).or_insert(id) != id {
        return reader.refuse(at, format!("two networks are named \"{name}\""));
    }
    let fields = body.is_map().then(|| reader.fields(body, &NETWORK_KEYS));
    let attach = fields.as_ref().map_or(Some(body), |fields| reader.required(fields, "attach"));
    let option = |key| fields.as_ref()?.get(key);

    let mut template = config::Interface::new(
        name.clone(),
        Ipv4Net::default(),
        plan.domains[domain.0].name.clone(),
    );
    let protocol = plan.domains[domain.0].config.protocol;
    if let Some(fields) = &fields {
        read_template(reader, fields, protocol, &mut template);
    }
    let subnet = option("subnet").and_then(|at| Some((reader.prefix(at)?, at)));
    let (kind, mtu) = (template.kind, template.mtu);
    plan.networks.push(Network {
        name: name.clone(),
        domain,
        kind,
        mtu,
        area: template.area,
        impairment: fields
            .as_ref()
            .map(|fields| Impairment::read(reader, fields))
            .unwrap_or_default(),
        subnet: Ipv4Net::default(),
        attached: Vec::new(),
    });

    let mut wish = Wish { name: at, subnet, addresses: Vec::new() };
    let nodes = attach.map(|attach| reader.named(attach)).unwrap_or_default();
    match nodes.len() {
        0 if attach.is_some() => _ = reader.problem(at, format!("nothing is attached to {name}")),
        count if count > MAX_ATTACHED => {
            reader.problem(at, format!("a network has at most {MAX_ATTACHED} nodes"));
            return Some(wish);
        }
        count @ (1 | 3..) if kind == NetworkKind::PointToPoint => {
            reader.problem(
                at,
                format!("a point-to-point network joins two nodes, but {name} has {count}"),
            );
        }
        _ => {}
    }
    let is_multicast_router = |id| plan.node(id).is_router() && plan.node(id).does_multicast();
    let runs_mospf = protocol == Protocol::Mospf
        && nodes
            .iter()
            .filter_map(|(at, _)| plan.node_named(at.as_text()?))
            .any(is_multicast_router);
    for (at, options) in nodes {
        let Some(node) = plan.read_node(reader, at) else { continue };
        // No multicast crosses a network whose Designated Router does none (RFC 1584 §14.1).
        let priority = u8::from(plan.node(node).does_multicast() || !runs_mospf);
        let interface = config::Interface { priority, ..template.clone() };
        attach_node(reader, plan, &mut wish, interface, (node, at), options);
    }
    Some(wish)
}

/// What the network says of all its interfaces.
fn read_template(
    reader: &mut Reader,
    fields: &Fields,
    protocol: Protocol,
    template: &mut config::Interface,
) {
    template.kind = fields
        .get("type")
        .and_then(|at| reader.word(at, "a type of network", KINDS))
        .unwrap_or_default();
    template.mtu =
        reader.optional_number(fields, "mtu", MIN_MTU as u16..=65_000).unwrap_or(template.mtu);
    template.area = fields.get("area").and_then(|at| reader.area(at)).unwrap_or_default();
    read_costs(reader, fields, protocol, template);
    if let Some(at) = fields.get("forwarding") {
        template.forwarding =
            reader.word(at, "a way of forwarding", FORWARDING).unwrap_or_default();
        if protocol != Protocol::Mospf || template.kind == NetworkKind::PointToPoint {
            reader.problem(
                at,
                "`forwarding` is for the broadcast and NBMA networks of a mospf domain",
            );
        }
    }
}

fn read_costs(
    reader: &mut Reader,
    fields: &Fields,
    protocol: Protocol,
    interface: &mut config::Interface,
) {
    interface.cost =
        reader.optional_number(fields, "cost", 1..=protocol.max_cost()).unwrap_or(interface.cost);
    let Some(map) = fields.get("tos-costs") else { return };
    if protocol != Protocol::Mospf {
        reader.problem(map, "`tos-costs` is for the networks of a mospf domain");
    }
    for (tos, cost) in reader.entries(map, "`tos-costs`") {
        let tos = reader.word(tos, "a type of service", Tos::NAMES);
        interface.tos_costs.extend(tos.zip(reader.number(cost, "a cost", 1..=u16::MAX)));
    }
}

/// Attaches a node to the plan's last network.
fn attach_node<'y>(
    reader: &mut Reader,
    plan: &mut Plan,
    wish: &mut Wish<'y>,
    mut interface: config::Interface,
    (id, at): (NodeId, &Yaml),
    options: Option<&'y Yaml>,
) -> Option<()> {
    let (node, network) = (plan.node(id), NetworkId(plan.networks.len() - 1));
    let protocol = plan.domains[plan.network(network).domain.0].config.protocol;
    if node.interface_on(network).is_some() {
        return reader.refuse(at, format!("{} is attached to {} twice", node.name, interface.name));
    }
    if node.ports.len() == MAX_INTERFACES {
        return reader.refuse(at, format!("a router has at most {MAX_INTERFACES} interfaces"));
    }
    if let Role::Host { igmp } = node.role {
        if let Some(port) = node.ports.first() {
            let message = format!("the host {} is already on {}", node.name, port.interface.name);
            reader.problem(at, message).hint("a host sits on one network");
            return None;
        }
        interface.igmp = igmp;
    }
    let mut address = None;
    if let Some(options) = options {
        let host_keys = Keys { of: "a host's interface", known: &["address"] };
        let fields =
            reader.fields(options, if node.is_router() { &INTERFACE_KEYS } else { &host_keys });
        read_costs(reader, &fields, protocol, &mut interface);
        interface.threshold =
            reader.optional_number(&fields, "threshold", 0..=255).unwrap_or(1).max(1);
        interface.boundary = reader.group_prefixes(fields.get("boundary"));
        interface.priority =
            reader.optional_number(&fields, "priority", 0..=u8::MAX).unwrap_or(interface.priority);
        address = fields.get("address").and_then(|at| Some((read_address(reader, wish, at)?, at)));
    }
    wish.addresses.push(address);
    let ports = &mut plan.nodes[id.0].ports;
    plan.networks[network.0].attached.push((id, InterfaceId(ports.len())));
    ports.push(Port { network, interface });
    Some(())
}

/// Where the network has no `subnet`, its first address gives it one: a /24 unless it says.
fn read_address<'y>(reader: &mut Reader, wish: &mut Wish<'y>, at: &'y Yaml) -> Option<Ipv4Addr> {
    let written = reader.text(at)?.parse::<Ipv4Net>().ok();
    let address = written.map(|prefix| prefix.addr()).or_else(|| reader.address(at))?;
    let (subnet, _) = *wish
        .subnet
        .get_or_insert((written.unwrap_or(Ipv4Net::new_assert(address, 24)).trunc(), at));
    if written.is_some_and(|written| written.prefix_len() != subnet.prefix_len()) {
        return reader.refuse(at, format!("this prefix length is not that of the subnet {subnet}"));
    }
    Some(address)
}
