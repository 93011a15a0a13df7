//! Makes scenarios of YAML, checking every name against the plan.

mod actions;
mod expectations;

use std::collections::BTreeSet;

use labctl_lab::{Failure, NodeId, Plan, Source};
use router_keys::kind::each;
use router_keys::{Key, Keys, Kind, Reader, Shape, Yaml};

use super::Members;
use super::step::{Scenario, Step, StepKind};
use crate::runtime::HOW_TO_LEAVE;

const LONGEST_SCENARIO_NAME: usize = 80;

/// A step's meaning, and what it is about.
type Read = Option<(StepKind, String)>;

struct StepType {
    name: &'static str,
    /// A sentence for an editor to show.
    about: &'static str,
    shape: fn() -> Shape,
    read: fn(&mut Reader, &Plan, &Yaml) -> Read,
}

fn step_types() -> impl Iterator<Item = &'static StepType> {
    actions::STEPS.iter().chain(expectations::STEPS)
}

pub(crate) fn step_shape() -> Shape {
    let keys = || {
        let all = step_types().map(|it| Key::new(it.name, it.about, (it.shape)().into()));
        Keys::new("a step", all.collect()).needing_values()
    };
    Shape::OneKey(keys).defined_as("step")
}

/// A file of scenarios kept apart from the topology: a map of them, bare or under `scenarios`.
pub fn read_scenario_file(source: &Source, plan: &Plan) -> Result<Vec<Scenario>, Failure> {
    source.read(|reader, root| scenario_file(reader, plan, source, root))
}

/// A file for `run`, which may also be a bare list of steps. That gives one scenario with no name.
pub fn read_steps(source: &Source, plan: &Plan) -> Result<Vec<Scenario>, Failure> {
    source.read(|reader, root| {
        if root.is_list() {
            Some(vec![scenario(reader, plan, source, "", root)])
        } else {
            scenario_file(reader, plan, source, root)
        }
    })
}

fn scenario_file(
    reader: &mut Reader,
    plan: &Plan,
    source: &Source,
    root: &Yaml,
) -> Option<Vec<Scenario>> {
    reader.entries(root, "a file of scenarios");
    let map_under = |key| root.get(key).filter(|value| value.is_map());
    let map = map_under("scenarios").or(map_under("domains").is_none().then_some(root));
    let scenarios = map.map(|map| read_scenarios(reader, plan, source, map)).unwrap_or_default();
    if scenarios.is_empty() && reader.problems.is_empty() {
        return reader.refuse(root, "there are no scenarios in this file");
    }
    Some(scenarios)
}

pub(crate) fn read_scenarios(
    reader: &mut Reader,
    plan: &Plan,
    source: &Source,
    map: &Yaml,
) -> Vec<Scenario> {
    let entries = reader.entries(map, "`scenarios`").iter();
    let one = |(at, steps): &(Yaml, Yaml)| {
        let name = reader.text(at)?;
        if !(1..=LONGEST_SCENARIO_NAME).contains(&name.len()) || name.contains(char::is_control) {
            let limit = format!("one line of at most {LONGEST_SCENARIO_NAME} characters");
            return reader.refuse(at, format!("a scenario's name is {limit}"));
        }
        if !steps.is_list() {
            reader
                .problem(at, format!("the scenario {name} must be a list of steps"))
                .hint("start each step with \"- \"");
            return None;
        }
        Some(scenario(reader, plan, source, name, steps))
    };
    entries.filter_map(one).collect()
}

fn scenario(
    reader: &mut Reader,
    plan: &Plan,
    source: &Source,
    name: &str,
    list: &Yaml,
) -> Scenario {
    reader.lacks = plan.missing_family();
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
    Scenario { name: name.into(), source: source.clone(), steps }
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
    let entries = item.entries();
    let [(key, body)] = entries else {
        let at = entries.get(1).map_or(item, |(second, _)| second);
        reader
            .problem(at, "a step is a map with one key")
            .hint("such as \"- wait: 5s\"; indent its options under that key");
        return None;
    };
    let name = reader.text(key)?;
    let Some(step) = step_types().find(|it| it.name == name) else {
        let names = step_types().map(|it| it.name);
        return reader.unknown(key, format!("there is no step \"{name}\""), names);
    };
    let (kind, subject) = (step.read)(reader, plan, body)?;
    Some(Step { offset: key.span.start, title: format!("{name} {subject}"), kind })
}

/// The name of something in the lab.
fn name<T: 'static>(read: fn(&Plan, &mut Reader, &Yaml) -> Option<T>) -> Kind<T, Plan> {
    Kind::with_context(Shape::TEXT, read)
}

/// A node whose programs can join and send.
fn endpoint() -> Kind<NodeId, Plan> {
    name(|plan, reader, at| {
        let id = plan.read_node(reader, at)?;
        let node = plan.node(id);
        let why = match node.program {
            _ if node.does_multicast() => return Some(id),
            Some(_) => "an `image` or a `command`",
            None => "`multicast: false`",
        };
        reader.refuse(at, format!("{} has {why}, so it cannot join or send", node.name))
    })
}

fn set_of<T: Ord + 'static>(item: Kind<T, Plan>) -> Kind<BTreeSet<T>, Plan> {
    each(item).map(BTreeSet::from_iter)
}

fn hosts() -> Kind<Vec<NodeId>, Plan> {
    let hosts = set_of(endpoint()).map(Vec::from_iter);
    hosts.only(|it| !it.is_empty(), "`host` names nobody").required()
}

fn names(plan: &Plan, nodes: &[NodeId]) -> String {
    nodes.iter().map(|id| &*plan.node(*id).name).collect::<Vec<_>>().join(", ")
}
