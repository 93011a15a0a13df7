//! One network of a lab file, and the interfaces on it.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_core::InterfaceId;
use router_core::config::{self, MAX_INTERFACES, NetworkKind};
use router_wire::ipv4::MIN_MTU;

use super::plan::{DomainId, Network, Port, Role};
use super::{Keys, NetworkId, Plan, Reader, Yaml};

/// A Linux bridge has no more ports than this.
const MAX_ATTACHED: usize = 1023;

const NETWORK_KEYS: Keys = Keys {
    of: "a network",
    known: &["attach", "subnet", "type", "cost", "area", "mtu"],
    unsupported: &["delay", "jitter", "loss", "rate"],
};
const INTERFACE_KEYS: Keys = Keys {
    of: "an interface",
    known: &["address", "cost", "priority", "threshold", "boundary"],
    unsupported: &[],
};
const KINDS: &[(&str, Option<NetworkKind>)] = &[
    ("broadcast", Some(NetworkKind::Broadcast)),
    ("point-to-point", Some(NetworkKind::PointToPoint)),
    ("nbma", None),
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
    let max_cost = plan.domains[domain.0].protocol.max_cost();
    let kind = option("type").and_then(|at| {
        reader
            .word(at, "a type of network", KINDS)?
            .or_else(|| reader.unsupported(at, "an NBMA network"))
    });
    template.kind = kind.unwrap_or_default();
    template.cost = option("cost")
        .and_then(|at| reader.number(at, "cost", 1..=max_cost))
        .unwrap_or(template.cost);
    template.mtu = option("mtu")
        .and_then(|at| reader.number(at, "mtu", MIN_MTU as u16..=65_000))
        .unwrap_or(template.mtu);
    if let Some(at) = option("area").filter(|at| !matches!(at.as_text(), Some("0" | "0.0.0.0"))) {
        reader.unsupported::<()>(at, "an area other than 0");
    }
    let subnet = option("subnet").and_then(|at| Some((reader.prefix(at)?, at)));
    let (kind, mtu) = (template.kind, template.mtu);
    plan.networks.push(Network {
        name: name.clone(),
        domain,
        kind,
        mtu,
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
    for (node, options) in nodes {
        attach_node(reader, plan, &mut wish, template.clone(), node, options);
    }
    Some(wish)
}

/// Attaches a node to the plan's last network.
fn attach_node<'y>(
    reader: &mut Reader,
    plan: &mut Plan,
    wish: &mut Wish<'y>,
    mut interface: config::Interface,
    at: &Yaml,
    options: Option<&'y Yaml>,
) -> Option<()> {
    let (id, network) = (plan.read_node(reader, at)?, NetworkId(plan.networks.len() - 1));
    let (node, max_cost) =
        (plan.node(id), plan.domains[plan.network(network).domain.0].protocol.max_cost());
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
        let host_keys = Keys { of: "a host's interface", known: &["address"], unsupported: &[] };
        let fields =
            reader.fields(options, if node.is_router() { &INTERFACE_KEYS } else { &host_keys });
        interface.cost =
            reader.optional_number(&fields, "cost", 1..=max_cost).unwrap_or(interface.cost);
        interface.threshold =
            reader.optional_number(&fields, "threshold", 0..=255).unwrap_or(1).max(1);
        interface.boundary = reader.group_prefixes(fields.get("boundary"));
        // Neither DVMRP nor IGMP elects by priority.
        reader.optional_number(&fields, "priority", 0..=u8::MAX);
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
