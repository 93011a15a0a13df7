//! The steps that act.

use router_core::config::{NetworkKind, Tos, is_unicast};
use router_wire::{Source, udp};

use super::{Read, StepKind, StepReader};
use crate::lab::{Impairment, NodeId, Yaml};
use crate::runtime::{Action, LinkState, Stream, probe};
use crate::scenario::runner;

const RATES: std::ops::RangeInclusive<f64> = 0.01..=20_000.0;
const MAX_COUNT: u32 = 10_000_000;

impl StepReader<'_> {
    fn on_each(
        &self,
        nodes: &[NodeId],
        action: Action,
        subject: impl std::fmt::Display,
    ) -> (StepKind, String) {
        let actions = nodes.iter().map(|node| (*node, action.clone())).collect();
        (StepKind::Act(actions), format!("{} {subject}", self.names(nodes)).trim_end().into())
    }

    pub(super) fn membership(&mut self, body: &Yaml, join: bool) -> Read {
        let keys = ["host", "group", "from", "except"];
        let fields = self.fields(body, if join { &keys } else { &keys[..3] });
        let (hosts, group) = (self.hosts(&fields), self.group(&fields));
        let action = match (fields.get("from"), fields.get("except")) {
            (Some(_), Some(at)) => {
                self.reader.problem(at, "a join takes `from` or `except`, not both").hint(
                    "`from` names the only sources to take, and `except` the only ones to refuse",
                );
                return None;
            }
            (None, Some(list)) => {
                Action::JoinExcept { sources: self.sources(list)?, group: group? }
            }
            (from, None) => {
                let sources = from.map_or(Some(Vec::new()), |list| self.sources(list))?;
                if let Some(list) = from.filter(|_| sources.is_empty()) {
                    return self.reader.refuse(list, "`from` names nobody");
                }
                let group = group?;
                if join {
                    Action::Join { group, sources }
                } else {
                    Action::Leave { group, sources }
                }
            }
        };
        Some(self.on_each(&hosts?, action, group?))
    }

    /// Nodes or addresses.
    fn sources(&mut self, list: &Yaml) -> Option<Vec<Source>> {
        let plan = self.plan;
        self.reader.each(list, |reader, at| match reader.text(at)?.parse() {
            Ok(address) if is_unicast(address) => Some(Source(address)),
            _ => plan.read_node(reader, at).map(|id| Source(plan.node(id).address())),
        })
    }

    pub(super) fn send(&mut self, body: &Yaml) -> Read {
        let fields = self.fields(body, &["host", "group", "rate", "size", "ttl", "tos", "count"]);
        let (hosts, group) = (self.hosts(&fields), self.group(&fields));
        let rate = fields.get("rate").and_then(|at| {
            let text = self.reader.text(at)?;
            let rate = text.trim_end_matches("/s").parse().ok().filter(|rate| RATES.contains(rate));
            let (least, most) = RATES.into_inner();
            rate.or_else(|| {
                self.reader.refuse(
                    at,
                    format!(
                        "rate is in datagrams a second, from {least} to {most}, not \"{text}\""
                    ),
                )
            })
        });
        let usual = Stream::default();
        let stream = Stream {
            rate: rate.unwrap_or(usual.rate),
            size: self
                .reader
                .optional_number(&fields, "size", probe::SMALLEST..=udp::MAX_PAYLOAD)
                .unwrap_or(usual.size),
            ttl: self.reader.optional_number(&fields, "ttl", 1..=255).unwrap_or(usual.ttl),
            tos: fields.get("tos").and_then(|at| self.tos(at)).unwrap_or(usual.tos),
            count: self.reader.optional_number(&fields, "count", 1..=MAX_COUNT),
        };
        Some(self.on_each(
            &hosts?,
            Action::Send { group: group?, stream },
            format!("-> {}", group?),
        ))
    }

    fn tos(&mut self, at: &Yaml) -> Option<u8> {
        if self.reader.text(at)?.starts_with(|c: char| c.is_ascii_digit()) {
            self.reader.number(at, "tos", 0..=u8::MAX)
        } else {
            self.reader.word(at, "a type of service", Tos::NAMES).map(Tos::bits)
        }
    }

    /// It replaces the network's impairment as a whole.
    pub(super) fn impair(&mut self, body: &Yaml) -> Read {
        let fields = self.fields(body, &[&["network"], &Impairment::KEYS[..]].concat());
        let impairment = Impairment::read(self.reader, &fields);
        let at = self.reader.required(&fields, "network")?;
        let id = self.plan.read_network(self.reader, at)?;
        let actions = runner::impair(self.plan, id, impairment).collect();
        Some((StepKind::Act(actions), self.plan.network(id).name.to_string()))
    }

    pub(super) fn stop(&mut self, body: &Yaml) -> Read {
        let fields = self.fields(body, &["host", "group"]);
        let (hosts, group) = (self.hosts(&fields), self.group(&fields));
        Some(self.on_each(&hosts?, Action::Stop { group: group? }, format!("-> {}", group?)))
    }

    /// `cut` and `restore`.
    pub(super) fn link(&mut self, body: &Yaml, cut: bool) -> Read {
        let fields = body.is_map().then(|| self.fields(body, &["network", "node", "silent"]));
        let at =
            fields.as_ref().map_or(Some(body), |fields| self.reader.required(fields, "network"))?;
        let id = self.plan.read_network(self.reader, at)?;
        let (plan, network, option) =
            (self.plan, self.plan.network(id), |key| fields.as_ref()?.get(key));
        let mut ends = network.attached.clone();
        if let Some(list) = option("node") {
            let named = self.reader.each(list, |reader, at| {
                let node = plan.read_node(reader, at)?;
                let absent = || format!("{} is not on {}", plan.node(node).name, network.name);
                plan.node(node)
                    .interface_on(id)
                    .map(|_| node)
                    .or_else(|| reader.refuse(at, absent()))
            })?;
            if named.is_empty() {
                return self.reader.refuse(list, "`node` names nobody");
            }
            // A point-to-point link has no switch to keep the other end's carrier up.
            ends.retain(|(node, _)| {
                named.contains(node) || network.kind == NetworkKind::PointToPoint
            });
        }
        let state = match (cut, option("silent").and_then(|at| self.reader.flag(at))) {
            (false, _) => LinkState::Up,
            (true, Some(true)) => LinkState::Silent,
            (true, _) => LinkState::Down,
        };
        let actions = ends
            .into_iter()
            .map(|(node, interface)| (node, Action::Link { interface: interface.0, state }));
        Some((StepKind::Act(actions.collect()), network.name.to_string()))
    }

    /// `crash` and `restart`.
    pub(super) fn power(&mut self, body: &Yaml, restart: bool) -> Read {
        if body.is_map() || body.is_null() {
            self.reader
                .problem(body, "this step takes just the name of a router")
                .hint("such as \"- crash: r1\"");
            return None;
        }
        let plan = self.plan;
        let routers = self.reader.each(body, |reader, at| plan.read_any_router(reader, at))?;
        if routers.is_empty() {
            return self.reader.refuse(body, "this step needs the name of a router");
        }
        Some(self.on_each(&routers, if restart { Action::Restart } else { Action::Crash }, ""))
    }
}
