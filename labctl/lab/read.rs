//! The top of a lab file: its name, timers, nodes and domains.

use std::collections::{BTreeMap, HashMap};
use std::net::Ipv4Addr;

use router_core::config::{self, Config, Dwr, ExternalType, Protocol};
use router_core::{Name, Profile, Timers};
use router_wire::igmp;

use super::network::{self, Wish};
use super::plan::{Domain, DomainId, Node, Role};
use super::{
    Fields, Keys, NodeId, Plan, Reader, Yaml, addressing, areas, cores, is_lab_name, limits,
    routes, rps, structure, tunnels,
};

const FORMAT_VERSION: u32 = 1;
const MAX_NODES: usize = 100_000;

pub(super) const LAB_KEYS: Keys = Keys {
    of: "a lab file",
    known: &[
        "version",
        "name",
        "description",
        "timers",
        "storm-rate",
        "routers",
        "hosts",
        "domains",
        "scenarios",
    ],
};
const ROUTER_KEYS: Keys = Keys {
    of: "a router",
    known: &[
        "id",
        "multicast",
        "routes",
        "tos",
        "inter-area-forwarder",
        "external-metric",
        "external-type",
        "image",
        "command",
    ],
};
const HOST_KEYS: Keys = Keys { of: "a host", known: &["igmp", "image", "command"] };
const DOMAIN_KEYS: Keys = Keys {
    of: "a domain",
    known: &[
        "protocol",
        "parent",
        "networks",
        "scope",
        "dwr",
        "areas",
        "virtual-links",
        "tunnels",
        "rp",
        "bsr",
        "candidate-rps",
        "spt",
        "rp-spt",
        "cores",
        "mode",
        "backups",
    ],
};
const DWR: &[(&str, Dwr)] = &[
    ("true", Dwr::Reports),
    ("false", Dwr::Off),
    ("senders", Dwr::Senders),
    ("yes", Dwr::Reports),
    ("no", Dwr::Off),
    ("on", Dwr::Reports),
    ("off", Dwr::Off),
];
pub const PROTOCOLS: &[(&str, Protocol)] = &[
    ("dvmrp", Protocol::Dvmrp),
    ("igmp", Protocol::Igmp),
    ("mospf", Protocol::Mospf),
    ("pim-dm", Protocol::PimDm),
    ("pim-sm", Protocol::PimSm),
    ("cbt", Protocol::Cbt),
    ("flooding", Protocol::Flooding),
    ("spanning-tree", Protocol::SpanningTree),
    ("rpb", Protocol::Rpb),
    ("trpb", Protocol::Trpb),
];

/// Where the file names each part of the plan, in the plan's order, for the later checks.
#[derive(Default)]
pub(super) struct Places<'y> {
    pub nodes: Vec<&'y Yaml>,
    pub domains: Vec<&'y Yaml>,
    pub networks: Vec<Wish<'y>>,
    pub routes: Vec<(NodeId, &'y Yaml)>,
}

/// A plan that comes with problems is good only for looking up names.
pub(super) fn plan(
    reader: &mut Reader,
    file: &Fields,
    stem: &str,
    profile: Option<Profile>,
) -> Option<Plan> {
    if let Some(at) = file.get("version") {
        let version = reader.number(at, "version", 1..=u32::MAX)?;
        if version > FORMAT_VERSION {
            // The rest may mean something else there, so nothing is said about it.
            reader.problems.clear();
            reader
                .problem(at, format!("this file is in format version {version}"))
                .hint(format!("this labctl reads version {FORMAT_VERSION}; upgrade it"));
            return None;
        }
    }
    file.get("description").map(|at| reader.text(at));
    let mut plan = Plan {
        name: name(reader, file, stem),
        timers: timers(reader, file.get("timers"), profile),
        storm_rate: file
            .get("storm-rate")
            .and_then(|at| reader.number(at, "a storm rate", 1..=1_000_000)),
        ..Plan::default()
    };
    let (mut places, before) = (Places::default(), reader.problem_count());
    nodes(reader, file, &mut plan, &mut places)?;
    let domain_map = reader.required(file, "domains")?;
    domains(reader, domain_map, &mut plan, &mut places)?;
    // A misspelled name would also look like a node with no network, or a domain in pieces.
    if reader.problem_count() == before {
        structure::check(reader, &mut plan, &places);
    }
    addressing::assign(reader, &mut plan, &places.networks);
    routes::read(reader, &mut plan, &places.routes);
    if reader.problem_count() == before {
        areas::check(reader, &plan, &places);
        limits::check(reader, &plan, &places);
    }
    Some(plan)
}

fn name(reader: &mut Reader, file: &Fields, stem: &str) -> String {
    let given = file.get("name").and_then(|at| reader.text(at)).unwrap_or(stem);
    let plain = |c: char| c.is_alphanumeric() || "-_".contains(c);
    let words: Vec<_> = given.split(|c| !plain(c)).filter(|word| !word.is_empty()).collect();
    let joined = words.join("-");
    let joined = joined.trim_start_matches(['-', '_']);
    let name = &joined[..joined.floor_char_boundary(48)];
    if is_lab_name(name) { name.into() } else { "lab".into() }
}

fn timers(reader: &mut Reader, node: Option<&Yaml>, forced: Option<Profile>) -> Timers {
    let profile = |reader: &mut Reader, at: Option<&Yaml>| {
        let written = at.and_then(|at| {
            reader.word(at, "a timer profile", &[("lab", Profile::Lab), ("spec", Profile::Spec)])
        });
        Timers::new(forced.or(written).unwrap_or(Profile::Lab))
    };
    let Some(map) = node.filter(|node| node.is_map()) else { return profile(reader, node) };
    let fields = reader
        .fields(map, &Keys { of: "`timers`", known: &[&["profile"], Timers::NAMES].concat() });
    let mut timers = profile(reader, fields.get("profile"));
    for (name, at) in Timers::NAMES.iter().filter_map(|name| Some((name, fields.get(name)?))) {
        if let Some(Err(why)) = reader.duration(at).map(|value| timers.set(name, value)) {
            reader.problem(at, why);
        }
    }
    if let Err(why) = timers.check() {
        reader.problem(map, why);
    }
    timers
}

fn nodes<'y>(
    reader: &mut Reader,
    file: &Fields<'y>,
    plan: &mut Plan,
    places: &mut Places<'y>,
) -> Option<()> {
    let mut router_ids = HashMap::new();
    for (key, keys) in [("routers", &ROUTER_KEYS), ("hosts", &HOST_KEYS)] {
        for (at, options) in file.get(key).map(|node| reader.named(node)).unwrap_or_default() {
            let (Some(name), node_id) = (reader.name(at), NodeId(plan.nodes.len())) else {
                continue;
            };
            if node_id.0 == MAX_NODES {
                return reader.refuse(at, format!("a lab has at most {MAX_NODES} nodes"));
            }
            if *plan.node_ids.entry(name.clone()).or_insert(node_id) != node_id {
                reader.problem(at, format!("two nodes are named \"{name}\""));
                continue;
            }
            let options = options.map(|options| reader.fields(options, keys));
            let option = |key| options.as_ref()?.get(key);
            let ours = if key == "routers" { keys.known } else { &[] };
            let program = options.as_ref().and_then(|it| super::program::read(reader, it, ours));
            let role = if key == "routers" {
                places.routes.extend(option("routes").map(|routes| (node_id, routes)));
                let mut config = Config::new(Timers::default(), BTreeMap::new(), Vec::new());
                if let Some(options) = &options {
                    config.id =
                        option("id").and_then(|at| router_id(reader, at, &name, &mut router_ids));
                    router_options(reader, options, &mut config);
                }
                config.multicast &= program.is_none();
                Role::Router(Box::new(config))
            } else {
                let version = option("igmp").and_then(|at| reader.number(at, "igmp", 1..=3_u8));
                Role::Host {
                    igmp: version
                        .and_then(|number| igmp::Version::try_from(number).ok())
                        .unwrap_or_default(),
                }
            };
            plan.nodes.push(Node { name, role, program, ports: Vec::new() });
            places.nodes.push(at);
        }
    }
    Some(())
}

fn router_id(
    reader: &mut Reader,
    at: &Yaml,
    name: &Name,
    taken: &mut HashMap<Ipv4Addr, Name>,
) -> Option<Ipv4Addr> {
    match reader.address(at)? {
        id if id.is_unspecified() => reader.refuse(at, "0.0.0.0 cannot be a router ID"),
        id => match taken.insert(id, name.clone()) {
            Some(other) => reader.refuse(at, format!("{other} has the ID {id} too")),
            None => Some(id),
        },
    }
}

fn router_options(reader: &mut Reader, options: &Fields, config: &mut Config) {
    [config.multicast, config.tos, config.inter_area_forwarder] =
        ["multicast", "tos", "inter-area-forwarder"]
            .map(|key| options.get(key).and_then(|at| reader.flag(at)).unwrap_or(true));
    config.external_metric =
        reader.optional_number(options, "external-metric", 1..=u16::MAX).unwrap_or(1);
    if reader.optional_number(options, "external-type", 1..=2) == Some(1) {
        config.external_type = ExternalType::One;
    }
}

fn domains<'y>(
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
        let fields = reader.fields(body, &DOMAIN_KEYS);
        let protocol = reader
            .required(&fields, "protocol")
            .and_then(|at| reader.word(at, "a protocol", PROTOCOLS));
        let dwr = fields
            .get("dwr")
            .and_then(|at| reader.word(at, "true, false or senders", DWR))
            .unwrap_or_default();
        let (id, scope) =
            (DomainId(plan.domains.len()), reader.group_prefixes(fields.get("scope")));
        // IGMP puts the fewest limits on a network, so it raises no false problems.
        let (is_known, protocol) = (protocol.is_some(), protocol.unwrap_or(Protocol::Igmp));
        let config = config::Domain { scope, dwr, ..config::Domain::new(protocol) };
        plan.domains.push(Domain {
            name,
            config,
            parent: None,
            virtual_links: Vec::new(),
            border_routers: 0,
            networks: plan.networks.len()..plan.networks.len(),
            cores: cores::Cores::default(),
            rendezvous: rps::Rendezvous::default(),
        });
        places.domains.push(at);
        let networks =
            reader.required(&fields, "networks").map(|map| reader.entries(map, "`networks`"));
        for (at, body) in networks.unwrap_or_default() {
            places.networks.extend(network::read(reader, plan, id, at, body));
        }
        plan.domains[id.0].networks.end = plan.networks.len();
        read.push((id, fields, is_known));
    }
    // These name what may come later in the file.
    for (id, fields, is_known) in read {
        plan.domains[id.0].parent =
            fields.get("parent").and_then(|at| plan.read_domain(reader, at));
        areas::read(reader, plan, id, &fields);
        if let Some(map) = fields.get("tunnels").filter(|_| is_known) {
            tunnels::read(reader, plan, id, map);
        }
        if is_known {
            rps::read(reader, plan, id, &fields);
            cores::read(reader, plan, id, &fields);
        }
    }
    Some(())
}
