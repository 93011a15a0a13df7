//! The steps that act.

use std::fmt::Display;
use std::ops::RangeInclusive;

use labctl_lab::{Impairment, ImpairmentKeys, NetworkId, NodeId, Plan};
use router_core::config::{NetworkKind, Tos, is_unicast};
use router_keys::kind::{flag, group, number};
use router_keys::{Kind, Reader, Shape, Yaml, keys};
use router_wire::{Family, Group, Source, udp};

use super::{Read, StepKind, StepType, hosts, name, names};
use crate::runner;
use crate::runtime::{Action, LinkState, Stream, probe};

const RATES: RangeInclusive<f64> = 0.01..=20_000.0;
const MAX_COUNT: u32 = 10_000_000;

#[rustfmt::skip]
pub(super) const STEPS: &[StepType] = &[
    StepType { name: "join", about: "Makes nodes members of a group.", read: join,
        shape: || JoinKeys::shape().or(Shape::NotBoth("from", "except")) },
    StepType { name: "leave", about: "Ends a membership, or its part for some sources.",
        shape: LeaveKeys::shape, read: leave },
    StepType { name: "send", about: "Starts a stream of numbered datagrams.",
        shape: SendKeys::shape, read: send },
    StepType { name: "stop", about: "Ends a stream.", shape: StopKeys::shape, read: stop },
    StepType { name: "wait", about: "Lets time pass.", shape: || Shape::Duration, read: wait },
    StepType { name: "cut", about: "Takes a network down, or some nodes off it.",
        shape: link_shape, read: |reader, plan, body| link(reader, plan, body, true) },
    StepType { name: "restore", about: "Mends a cut.",
        shape: link_shape, read: |reader, plan, body| link(reader, plan, body, false) },
    StepType { name: "impair", about: "Replaces all of a network's impairments.",
        shape: ImpairKeys::shape, read: impair },
    StepType { name: "crash", about: "Stops routers without warning.",
        shape: routers_shape, read: |reader, plan, body| power(reader, plan, body, Action::Crash) },
    StepType { name: "restart", about: "Starts routers afresh.",
        shape: routers_shape, read: |reader, plan, body| power(reader, plan, body, Action::Restart) },
];

keys! {
    struct JoinKeys for "this step" {
        /// The nodes that join.
        host(Plan): Vec<NodeId> = hosts(),
        /// The group.
        group: Group = group().required(),
        /// The only sources to take: nodes or addresses.
        from = Shape::one_or_more(Shape::TEXT),
        /// The only sources to refuse.
        except = Shape::one_or_more(Shape::TEXT),
    }.needing_values()

    struct LeaveKeys for "this step" {
        /// The nodes that leave.
        host(Plan): Vec<NodeId> = hosts(),
        /// The group.
        group: Group = group().required(),
        /// The sources to give up; by default all.
        from = Shape::one_or_more(Shape::TEXT),
    }.needing_values()

    struct SendKeys for "this step" {
        /// The nodes that send.
        host(Plan): Vec<NodeId> = hosts(),
        /// The group.
        group: Group = group().required(),
        /// Datagrams a second.
        rate: f64 = Kind::new(Shape::TEXT, read_rate),
        /// Bytes of UDP payload.
        size: u16 = number(probe::SMALLEST as u16..=udp::MAX_PAYLOAD as u16),
        /// The TTL that each datagram starts with.
        ttl: u8 = number(1..=255),
        /// The type of service: a name, or the whole byte as a number.
        tos: u8 = Kind::new(Shape::Text(&["delay", "throughput"]), read_tos),
        /// How many datagrams to send; by default there is no end.
        count: u32 = number(1..=MAX_COUNT),
    }.needing_values()

    struct StopKeys for "this step" {
        /// The nodes that stop sending.
        host(Plan): Vec<NodeId> = hosts(),
        /// The group.
        group: Group = group().required(),
    }.needing_values()

    struct LinkKeys for "this step" {
        /// The network.
        network(Plan): NetworkId = name(Plan::read_network).required(),
        /// The nodes whose interfaces are meant; by default all on the network.
        node = Shape::one_or_more(Shape::TEXT),
        /// Whether frames are lost with no router told.
        silent: bool = flag(),
    }.needing_values()

    struct ImpairKeys for "this step" {
        /// The network.
        network(Plan): NetworkId = name(Plan::read_network).required(),
    }.and(ImpairmentKeys::keys()).needing_values()
}

fn link_shape() -> Shape {
    LinkKeys::shape().or(Shape::TEXT)
}

fn routers_shape() -> Shape {
    Shape::one_or_more(Shape::TEXT)
}

/// Nodes or addresses. The group chooses the family, if it could be read.
fn sources(
    reader: &mut Reader,
    plan: &Plan,
    list: &Yaml,
    group: Option<Group>,
) -> Option<Vec<Source>> {
    reader.each(list, |reader, at| {
        let text = reader.text(at)?;
        if !text.contains(':') && !text.parse().is_ok_and(is_unicast) {
            return Some(plan.node(plan.read_node(reader, at)?).source_for(group?));
        }
        let (address, group) = reader.address(at).zip(group)?;
        let family = Family::of(address);
        if family != group.family() {
            let its = group.family();
            reader
                .problem(
                    at,
                    format!(
                        "this step mixes families: {address} is of {family}, and {group} of {its}"
                    ),
                )
                .hint("name the node in place of its address, and the group chooses the family");
            return None;
        }
        match is_unicast(address) {
            true => Some(Source(address)),
            false => reader.refuse(at, format!("{address} cannot be a source")),
        }
    })
}

/// The sources under `from`. None at all means any.
fn only_sources(
    reader: &mut Reader,
    plan: &Plan,
    from: Option<&Yaml>,
    group: Option<Group>,
) -> Option<Vec<Source>> {
    let Some(list) = from else { return Some(Vec::new()) };
    let named = sources(reader, plan, list, group)?;
    if named.is_empty() { reader.refuse(list, "`from` names nobody") } else { Some(named) }
}

fn read_rate(reader: &mut Reader, at: &Yaml) -> Option<f64> {
    let (text, (least, most)) = (reader.text(at)?, RATES.into_inner());
    let rate = text.trim_end_matches("/s").parse().ok().filter(|rate| RATES.contains(rate));
    let why = || format!("rate is in datagrams a second, from {least} to {most}, not \"{text}\"");
    rate.or_else(|| reader.refuse(at, why()))
}

fn read_tos(reader: &mut Reader, at: &Yaml) -> Option<u8> {
    if reader.text(at)?.starts_with(|c: char| c.is_ascii_digit()) {
        reader.number(at, "tos", 0..=u8::MAX)
    } else {
        reader.word(at, "a type of service", Tos::NAMES).map(Tos::bits)
    }
}

fn on_each(plan: &Plan, nodes: &[NodeId], action: Action, subject: impl Display) -> Read {
    let actions = nodes.iter().map(|node| (*node, action.clone())).collect();
    Some((StepKind::Act(actions), format!("{} {subject}", names(plan, nodes)).trim_end().into()))
}

fn join(reader: &mut Reader, plan: &Plan, body: &Yaml) -> Read {
    let keys = JoinKeys::check(reader, body);
    let (hosts, group) = (keys.host.read_in(reader, plan), keys.group.read(reader));
    let action = match (keys.from.at, keys.except.at) {
        (Some(_), Some(at)) => {
            reader.problem(at, "a join takes `from` or `except`, not both").hint(
                "`from` names the only sources to take, and `except` the only ones to refuse",
            );
            return None;
        }
        (None, Some(list)) => {
            Action::JoinExcept { sources: sources(reader, plan, list, group)?, group: group? }
        }
        (from, None) => {
            Action::Join { sources: only_sources(reader, plan, from, group)?, group: group? }
        }
    };
    on_each(plan, &hosts?, action, group?)
}

fn leave(reader: &mut Reader, plan: &Plan, body: &Yaml) -> Read {
    let keys = LeaveKeys::check(reader, body);
    let (hosts, group) = (keys.host.read_in(reader, plan), keys.group.read(reader));
    let sources = only_sources(reader, plan, keys.from.at, group)?;
    on_each(plan, &hosts?, Action::Leave { group: group?, sources }, group?)
}

fn send(reader: &mut Reader, plan: &Plan, body: &Yaml) -> Read {
    let (keys, usual) = (SendKeys::check(reader, body), Stream::default());
    let (hosts, group) = (keys.host.read_in(reader, plan), keys.group.read(reader));
    let stream = Stream {
        rate: keys.rate.read(reader).unwrap_or(usual.rate),
        size: keys.size.read(reader).map_or(usual.size, usize::from),
        ttl: keys.ttl.read(reader).unwrap_or(usual.ttl),
        tos: keys.tos.read(reader).unwrap_or(usual.tos),
        count: keys.count.read(reader),
    };
    on_each(plan, &hosts?, Action::Send { group: group?, stream }, format!("-> {}", group?))
}

fn stop(reader: &mut Reader, plan: &Plan, body: &Yaml) -> Read {
    let keys = StopKeys::check(reader, body);
    let (hosts, group) = keys.host.read_in(reader, plan).zip(keys.group.read(reader))?;
    on_each(plan, &hosts, Action::Stop { group }, format!("-> {group}"))
}

fn wait(reader: &mut Reader, _: &Plan, body: &Yaml) -> Read {
    let time = reader.duration(body)?;
    Some((StepKind::Wait(time), humantime::format_duration(time).to_string()))
}

fn impair(reader: &mut Reader, plan: &Plan, body: &Yaml) -> Read {
    let (keys, impairment) = (ImpairKeys::check(reader, body), Impairment::read(reader, body));
    let id = keys.network.read_in(reader, plan)?;
    let actions = runner::impair(plan, id, impairment).collect();
    Some((StepKind::Act(actions), plan.network(id).name.to_string()))
}

fn link(reader: &mut Reader, plan: &Plan, body: &Yaml, is_cut: bool) -> Read {
    let id = match body.is_map() {
        true => LinkKeys::check(reader, body).network.read_in(reader, plan)?,
        false => plan.read_network(reader, body)?,
    };
    let (keys, network) = (LinkKeys::within(body), plan.network(id));
    let mut ends = network.attached.clone();
    if let Some(list) = keys.node.at {
        let named = reader.each(list, |reader, at| match plan.read_node(reader, at)? {
            node if plan.node(node).interface_on(id).is_some() => Some(node),
            node => {
                reader.refuse(at, format!("{} is not on {}", plan.node(node).name, network.name))
            }
        })?;
        if named.is_empty() {
            return reader.refuse(list, "`node` names nobody");
        }
        // A point-to-point link has no switch to keep the other end's carrier up.
        ends.retain(|(node, _)| named.contains(node) || network.kind == NetworkKind::PointToPoint);
    }
    let state = match (is_cut, keys.silent.read(reader)) {
        (false, _) => LinkState::Up,
        (true, Some(true)) => LinkState::Silent,
        (true, _) => LinkState::Down,
    };
    let actions = ends.iter().map(|(node, it)| (*node, Action::Link { interface: it.0, state }));
    Some((StepKind::Act(actions.collect()), network.name.to_string()))
}

fn power(reader: &mut Reader, plan: &Plan, body: &Yaml, action: Action) -> Read {
    if body.is_map() || body.is_null() {
        reader
            .problem(body, "this step takes just the name of a router")
            .hint("such as \"- crash: r1\"");
        return None;
    }
    let routers = reader.each(body, |reader, at| plan.read_any_router(reader, at))?;
    if routers.is_empty() {
        return reader.refuse(body, "this step needs the name of a router");
    }
    on_each(plan, &routers, action, "")
}
