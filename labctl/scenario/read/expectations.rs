//! The steps that expect.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::time::Duration;

use labctl_lab::{NetworkId, NodeId, Plan, command};
use router_core::config::is_routable;
use router_core::schema::Schema;
use router_core::{CATALOG, Name, Profile};
use router_keys::kind::{duration, each, family, flag, group, number, text};
use router_keys::{Kind, Reader, Shape, Yaml, keys};
use router_wire::{Family, Group};

use super::{Read, StepKind, StepType, endpoint, hosts, name, names, set_of};
use crate::pattern::Pattern;
use crate::step::{Exec, ExpectCount, ExpectEvent, ExpectFlow, ExpectPing, ExpectRow};

const MOST_PINGS: usize = 4096;

#[rustfmt::skip]
pub(super) const STEPS: &[StepType] = &[
    StepType { name: "exec", about: "Runs a program on a node, and expects it to succeed.",
        shape: ExecKeys::shape, read: exec },
    StepType { name: "expect-flow", about: "A stream reaches just these nodes, each datagram once.",
        shape: FlowKeys::shape, read: expect_flow },
    StepType { name: "expect-count", about: "Nodes have received exactly so many datagrams.",
        shape: CountKeys::shape, read: expect_count },
    StepType { name: "expect-cache", about: "A router has this forwarding entry.",
        shape: CacheKeys::shape, read: expect_cache },
    StepType { name: "expect-state", about: "A router's table has a row, or lacks one.",
        shape: StateKeys::shape, read: expect_state },
    StepType { name: "expect-event", about: "A router reports an event. Other keys are its fields.",
        shape: EventKeys::shape, read: expect_event },
    StepType { name: "expect-ping", about: "Nodes answer each other's echo requests.",
        shape: PingKeys::shape, read: expect_ping },
];

keys! {
    struct PatienceKeys for "this step" {
        /// How long it may take; by default 30s, or 10m with the timers of the specifications.
        within: Duration = duration(),
    }

    struct ExecKeys for "this step" {
        /// Where the program runs.
        node(Plan): NodeId = name(Plan::read_node).required(),
        /// A command line, or a list of the program and its arguments.
        run: Vec<String> = command().required(),
        /// Text that its output must have.
        contains: String = text(),
    }.and(PatienceKeys::keys()).needing_values()

    struct FlowKeys for "this step" {
        /// The sender.
        from(Plan): NodeId = endpoint().required(),
        /// The group.
        group: Group = group().required(),
        /// The nodes that must get each datagram. No other may.
        reaches(Plan): BTreeSet<NodeId> = set_of(endpoint()).required(),
        /// Nodes that may get a datagram or not, but not twice.
        may_reach(Plan): BTreeSet<NodeId> = set_of(endpoint()),
        /// Exactly the networks that carry the stream.
        over(Plan): BTreeSet<NetworkId> = set_of(name(Plan::read_network)),
        /// Networks that must not carry it.
        avoids(Plan): BTreeSet<NetworkId> = set_of(name(Plan::read_network)),
        /// Whether no node may put a datagram onto a network twice.
        loop_free: bool = flag(),
    }.and(PatienceKeys::keys()).and(LastingKeys::keys()).needing_values()

    struct LastingKeys for "this step" {
        /// How long it must then go on holding.
        r#for: Duration = duration(),
    }

    struct CountKeys for "this step" {
        /// The nodes that count.
        host(Plan): Vec<NodeId> = hosts(),
        /// The sender.
        from(Plan): NodeId = endpoint().required(),
        /// The group.
        group: Group = group().required(),
        /// How many different datagrams each has received.
        received: u32 = number(0..=u32::MAX).required(),
        /// How many copies beyond the first; by default none.
        duplicates: u32 = number(0..=u32::MAX),
    }.needing_values()

    struct CacheKeys for "this step" {
        /// The router.
        router(Plan): NodeId = name(Plan::read_router).required(),
        /// The sender.
        from(Plan): NodeId = endpoint().required(),
        /// The group.
        group: Group = group().required(),
        /// The incoming interface.
        iif(Plan): Name = name(Plan::read_interface),
        /// All the outgoing interfaces.
        oifs(Plan): Vec<Name> = each(name(Plan::read_interface)),
    }.and(PatienceKeys::keys()).needing_values()

    struct StateKeys for "this step" {
        /// The router.
        router(Plan): NodeId = name(Plan::read_router).required(),
        /// The table.
        table: Schema = one_of("table", CATALOG.tables).required(),
        /// Fields that one row must have.
        has = Shape::map(Shape::Anything),
        /// Fields that no row may have all of.
        lacks = Shape::map(Shape::Anything),
    }.and(PatienceKeys::keys()).needing_values()

    struct EventKeys for "this step" {
        /// The router.
        router(Plan): NodeId = name(Plan::read_router).required(),
        /// The kind of event.
        kind: Schema = one_of("kind of event", CATALOG.events).required(),
    }.and(PatienceKeys::keys()).taking_others()

    struct PingKeys for "this step" {
        /// The nodes that ask.
        from(Plan): Vec<NodeId> = each(name(Plan::read_node)).required(),
        /// The nodes that are asked, or addresses such as a loopback.
        to(Plan): Vec<Asked> = each(name(asked)).required(),
        /// 4 or 6; by default 4, if the lab has it.
        ip: Family = family(),
        /// `false` expects no answers.
        reaches: bool = flag(),
    }.and(PatienceKeys::keys()).needing_values()
}

fn one_of(what: &'static str, all: &'static [Schema]) -> Kind<Schema> {
    let names = || all.iter().map(|schema| schema.name);
    Kind::new(Shape::Word(names().collect()), move |reader, at| {
        let name = reader.text(at)?;
        let found = all.iter().find(|schema| schema.name == name).copied();
        found.or_else(|| reader.unknown(at, format!("there is no {what} \"{name}\""), names()))
    })
}

fn patience(reader: &mut Reader, plan: &Plan, body: &Yaml) -> Duration {
    let default = if plan.timers.profile() == Profile::Lab { 30 } else { 600 };
    PatienceKeys::within(body).within.read(reader).unwrap_or(Duration::from_secs(default))
}

fn exec(reader: &mut Reader, plan: &Plan, body: &Yaml) -> Read {
    let keys = ExecKeys::check(reader, body);
    let (node, command) = (keys.node.read_in(reader, plan), keys.run.read(reader));
    let (contains, within) = (keys.contains.read(reader), patience(reader, plan, body));
    let step = Exec { node: node?, command: command?, contains, within };
    let subject = format!("{} on {}", step.command[0], plan.node(step.node).name);
    Some((StepKind::Exec(step), subject))
}

fn expect_flow(reader: &mut Reader, plan: &Plan, body: &Yaml) -> Read {
    let keys = FlowKeys::check(reader, body);
    let (from, group) = (keys.from.read_in(reader, plan), keys.group.read(reader));
    let reaches = keys.reaches.read_in(reader, plan);
    let mut expect = ExpectFlow {
        over: keys.over.read_in(reader, plan),
        avoids: keys.avoids.read_in(reader, plan).unwrap_or_default(),
        within: patience(reader, plan, body),
        lasting: LastingKeys::within(body).r#for.read(reader),
        may_reach: keys.may_reach.read_in(reader, plan).unwrap_or_default(),
        loop_free: keys.loop_free.read(reader).unwrap_or(false),
        from: from?,
        group: group?,
        reaches: reaches?,
    };
    expect.reaches.remove(&expect.from);
    Some((StepKind::ExpectFlow(expect), format!("{} -> {}", plan.node(from?).name, group?)))
}

fn expect_count(reader: &mut Reader, plan: &Plan, body: &Yaml) -> Read {
    let keys = CountKeys::check(reader, body);
    let (hosts, from) = (keys.host.read_in(reader, plan), keys.from.read_in(reader, plan));
    let (group, received) = (keys.group.read(reader), keys.received.read(reader));
    let duplicates = keys.duplicates.read(reader).unwrap_or(0).into();
    let (hosts, from, group, received) = (hosts?, from?, group?, received?.into());
    let subject = format!("{} -> {group} at {}", plan.node(from).name, names(plan, &hosts));
    Some((StepKind::ExpectCount(ExpectCount { hosts, from, group, received, duplicates }), subject))
}

fn expect_cache(reader: &mut Reader, plan: &Plan, body: &Yaml) -> Read {
    let keys = CacheKeys::check(reader, body);
    let (router, from) = (keys.router.read_in(reader, plan), keys.from.read_in(reader, plan));
    let (group, within) = (keys.group.read(reader), patience(reader, plan, body));
    let (iif, oifs) = (keys.iif.read_in(reader, plan), keys.oifs.read_in(reader, plan));
    let (router, from, group) = (router?, from?, group?);
    let has = Some(Pattern::cache_entry(plan, from, group, iif, oifs));
    let expect = ExpectRow { router, table: "cache", has, lacks: None, within };
    let subject = format!("{} {} -> {group}", plan.node(router).name, plan.node(from).name);
    Some((StepKind::ExpectRow(expect), subject))
}

fn expect_state(reader: &mut Reader, plan: &Plan, body: &Yaml) -> Read {
    let keys = StateKeys::check(reader, body);
    let (router, within) = (keys.router.read_in(reader, plan), patience(reader, plan, body));
    let table = keys.table.read(reader)?;
    let [has, lacks] = [keys.has, keys.lacks].map(|key| {
        let entries = key.entries(reader);
        key.at.map(|_| Pattern::read(reader, plan, table, entries.iter()))
    });
    if has.is_none() && lacks.is_none() {
        return reader.refuse(body, "this step needs `has` or `lacks`");
    }
    let expect = ExpectRow { router: router?, table: table.name, has, lacks, within };
    Some((StepKind::ExpectRow(expect), format!("{} {}", plan.node(router?).name, table.name)))
}

fn expect_event(reader: &mut Reader, plan: &Plan, body: &Yaml) -> Read {
    let (keys, own) = (EventKeys::check(reader, body), EventKeys::keys());
    let (router, within) = (keys.router.read_in(reader, plan), patience(reader, plan, body));
    let kind = keys.kind.read(reader)?;
    let others =
        body.entries().iter().filter(|(key, _)| !own.has(key.as_text().unwrap_or_default()));
    let fields = Pattern::read(reader, plan, kind, others);
    let expect = ExpectEvent { router: router?, kind: kind.name, fields, within };
    Some((StepKind::ExpectEvent(expect), format!("{} {}", plan.node(router?).name, kind.name)))
}

/// What an echo request is sent to.
#[derive(Clone, Copy, PartialEq)]
enum Asked {
    Node(NodeId),
    Address(IpAddr),
}

fn asked(plan: &Plan, reader: &mut Reader, at: &Yaml) -> Option<Asked> {
    let text = reader.text(at)?;
    if plan.node_named(text).is_some() || !text.contains(':') && text.parse::<IpAddr>().is_err() {
        return plan.read_node(reader, at).map(Asked::Node);
    }
    match reader.address(at)? {
        address if is_routable(address) => Some(Asked::Address(address)),
        address => {
            reader.refuse(at, format!("{address} is not a unicast address that routers pass"))
        }
    }
}

fn expect_ping(reader: &mut Reader, plan: &Plan, body: &Yaml) -> Read {
    let keys = PingKeys::check(reader, body);
    let (from, to) = (keys.from.read_in(reader, plan), keys.to.read_in(reader, plan));
    let reaches = keys.reaches.read(reader).unwrap_or(true);
    let given = keys.ip.read(reader);
    let (within, from, to) = (patience(reader, plan, body), from?, to?);
    if from.len() * to.len() > MOST_PINGS {
        return reader
            .refuse(body, format!("one step pings between {MOST_PINGS} pairs at the most"));
    }
    let all = from.iter().flat_map(|from| to.iter().map(|to| (*from, *to)));
    let address = |to| match to {
        Asked::Node(node) => plan.node(node).address(given.unwrap_or(plan.first_family())),
        Asked::Address(address) => address,
    };
    let pairs: Vec<_> = all
        .filter(|(from, to)| Asked::Node(*from) != *to)
        .map(|(from, to)| (from, address(to)))
        .collect();
    if let Some((family, at)) = given.zip(keys.ip.at)
        && let Some((_, other)) = pairs.iter().find(|(_, to)| Family::of(*to) != family)
    {
        return reader.refuse(at, format!("{other} is not an {family} address"));
    }
    if pairs.is_empty() {
        return reader.refuse(body, "this step needs two different nodes");
    }
    let shown = |to: &Asked| match to {
        Asked::Node(node) => plan.node(*node).name.to_string(),
        Asked::Address(address) => address.to_string(),
    };
    let subject =
        format!("{} -> {}", names(plan, &from), Vec::from_iter(to.iter().map(shown)).join(", "));
    Some((StepKind::ExpectPing(ExpectPing { pairs, reaches, within }), subject))
}
