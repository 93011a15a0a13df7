//! Makes scenarios of YAML, checking every name against the plan.

mod actions;
mod expectations;

use std::collections::BTreeSet;

use router_wire::Group;

use super::Members;
use super::step::{Scenario, Step, StepKind};
use crate::failure::Failure;
use crate::lab::{Fields, Keys, NodeId, Plan, Reader, Source, Yaml};
use crate::runtime::HOW_TO_LEAVE;

const STEPS: &[&str] = &[
    "join",
    "leave",
    "send",
    "stop",
    "wait",
    "cut",
    "restore",
    "impair",
    "crash",
    "restart",
    "exec",
    "expect-flow",
    "expect-count",
    "expect-cache",
    "expect-state",
    "expect-event",
    "expect-ping",
];
const LONGEST_SCENARIO_NAME: usize = 80;

/// A step's meaning, and what it is about.
type Read = Option<(StepKind, String)>;

/// A file of scenarios kept apart from the topology: a map of them, bare or under `scenarios`.
pub fn read_scenario_file(source: &Source, plan: &Plan) -> Result<Vec<Scenario>, Failure> {
    source.read(|reader, root| scenario_file(reader, plan, root))
}

/// A file for `run`, which may also be a bare list of steps. That gives one scenario with no name.
pub fn read_steps(source: &Source, plan: &Plan) -> Result<Vec<Scenario>, Failure> {
    source.read(|reader, root| {
        if root.is_list() {
            Some(vec![scenario(reader, plan, "", root)])
        } else {
            scenario_file(reader, plan, root)
        }
    })
}

fn scenario_file(reader: &mut Reader, plan: &Plan, root: &Yaml) -> Option<Vec<Scenario>> {
    let entries = reader.entries(root, "a file of scenarios");
    let nested =
        entries.iter().find(|(key, value)| key.as_text() == Some("scenarios") && value.is_map());
    let is_lab_file =
        entries.iter().any(|(key, value)| key.as_text() == Some("domains") && value.is_map());
    let map = nested.map(|(_, map)| map).or((!is_lab_file).then_some(root));
    let scenarios = map.map(|map| read_scenarios(reader, plan, map)).unwrap_or_default();
    if scenarios.is_empty() && reader.problem_count() == 0 {
        return reader.refuse(root, "there are no scenarios in this file");
    }
    Some(scenarios)
}

pub fn read_scenarios(reader: &mut Reader, plan: &Plan, map: &Yaml) -> Vec<Scenario> {
    let entries = reader.entries(map, "`scenarios`").iter();
    let one = |(at, steps): &(Yaml, Yaml)| {
        let name = reader.text(at)?;
        if !(1..=LONGEST_SCENARIO_NAME).contains(&name.len()) || name.contains(char::is_control) {
            return reader.refuse(
                at,
                format!(
                    "a scenario's name is one line of at most {LONGEST_SCENARIO_NAME} characters"
                ),
            );
        }
        if !steps.is_list() {
            reader
                .problem(at, format!("the scenario {name} must be a list of steps"))
                .hint("start each step with \"- \"");
            return None;
        }
        Some(scenario(reader, plan, name, steps))
    };
    entries.filter_map(one).collect()
}

fn scenario(reader: &mut Reader, plan: &Plan, name: &str, list: &Yaml) -> Scenario {
    let items = reader.list(list);
    if items.is_empty() {
        reader.problem(list, "there are no steps here");
    }
    let mut members = Members::default();
    let read = |item| {
        step(reader, plan, item)
            .inspect(|step| check_leaves(reader, plan, item, step, &mut members))
    };
    let steps = items.iter().filter_map(read).collect();
    Scenario { name: name.into(), source: reader.source.clone(), steps }
}

/// Refuses to leave one source of a group that was joined for any.
fn check_leaves(reader: &mut Reader, plan: &Plan, at: &Yaml, step: &Step, members: &mut Members) {
    let StepKind::Act(actions) = &step.kind else { return };
    for (node, action) in actions {
        if let Err(why) = members.apply(*node, action) {
            reader.problem(at, format!("{} {why}", plan.node(*node).name)).hint(HOW_TO_LEAVE);
        }
    }
}

fn step(reader: &mut Reader, plan: &Plan, item: &Yaml) -> Option<Step> {
    let entries = if item.is_map() { reader.entries(item, "a step") } else { &[] };
    let [(key, body)] = entries else {
        let at = entries.get(1).map_or(item, |(second, _)| second);
        reader
            .problem(at, "a step is a map with one key")
            .hint("such as \"- wait: 5s\"; indent its options under that key");
        return None;
    };
    let name = reader.text(key)?;
    let mut step = StepReader { reader, plan };
    let (kind, subject) = match name {
        "join" => step.membership(body, true),
        "leave" => step.membership(body, false),
        "send" => step.send(body),
        "stop" => step.stop(body),
        "wait" => step
            .reader
            .duration(body)
            .map(|time| (StepKind::Wait(time), humantime::format_duration(time).to_string())),
        "cut" => step.link(body, true),
        "restore" => step.link(body, false),
        "crash" => step.power(body, false),
        "restart" => step.power(body, true),
        "expect-flow" => step.expect_flow(body),
        "expect-count" => step.expect_count(body),
        "expect-cache" => step.expect_cache(body),
        "expect-state" => step.expect_state(body),
        "expect-event" => step.expect_event(body),
        "expect-ping" => step.expect_ping(body),
        "impair" => step.impair(body),
        "exec" => step.exec(body),
        _ => reader.unknown(key, format!("there is no step \"{name}\""), STEPS.iter().copied()),
    }?;
    Some(Step { offset: key.span.start, title: format!("{name} {subject}"), kind })
}

struct StepReader<'a> {
    reader: &'a mut Reader,
    plan: &'a Plan,
}

impl StepReader<'_> {
    /// A key that is left empty would quietly switch a check off, so it is refused.
    fn fields<'y>(&mut self, body: &'y Yaml, known: &[&str]) -> Fields<'y> {
        let entries = if body.is_map() { self.reader.entries(body, "this step") } else { &[] };
        for (key, _) in entries.iter().filter(|(_, value)| value.is_null()) {
            if let Some(name) = key.as_text().filter(|name| known.contains(name)) {
                self.reader
                    .problem(key, format!("`{name}` has no value"))
                    .hint("give it one, such as [] for none, or remove it");
            }
        }
        self.reader.fields(body, &Keys { of: "this step", known })
    }

    fn group(&mut self, fields: &Fields) -> Option<Group> {
        self.reader.required(fields, "group").and_then(|at| self.reader.group(at))
    }

    /// A node whose programs can join and send.
    fn endpoint(&mut self, at: &Yaml) -> Option<NodeId> {
        match self.plan.read_node(self.reader, at)? {
            id if self.plan.node(id).does_multicast() => Some(id),
            id => self.reader.refuse(
                at,
                format!(
                    "{} has {}, so it cannot join or send",
                    self.plan.node(id).name,
                    if self.plan.node(id).program.is_some() {
                        "an `image` or a `command`"
                    } else {
                        "`multicast: false`"
                    }
                ),
            ),
        }
    }

    fn endpoints(&mut self, at: &Yaml) -> Option<BTreeSet<NodeId>> {
        let plan = self.plan;
        self.reader
            .each(at, |reader, at| StepReader { reader, plan }.endpoint(at))
            .map(BTreeSet::from_iter)
    }

    fn hosts(&mut self, fields: &Fields) -> Option<Vec<NodeId>> {
        let at = self.reader.required(fields, "host")?;
        match self.endpoints(at)? {
            hosts if hosts.is_empty() => self.reader.refuse(at, "`host` names nobody"),
            hosts => Some(hosts.into_iter().collect()),
        }
    }

    fn names(&self, nodes: &[NodeId]) -> String {
        nodes.iter().map(|id| &*self.plan.node(*id).name).collect::<Vec<_>>().join(", ")
    }
}
