//! Makes a [`History`] of what a runtime sees. Its keys are:
//!
//! - `node/3`: what the node has joined and sends, and what of it is cut.
//! - `flow/3/225.1.1.1`: where that sender's datagrams have just been seen.
//! - `router/3/225.1.1.1/5`: a router's account of that flow.
//! - `table/5/cache`: one of its tables.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use labctl_lab::{Failure, NodeId, Plan};
use labctl_scenario::runtime::{NodeState, Observation, Runtime, Sighting};
use labctl_scenario::text::{fields_of, microseconds, text_of};
use labctl_scenario::why::Outlet;
use router_core::config::LOCAL;
use router_core::explain::{Explanation, Question};
use router_core::schema::{FAMILY_FIELD, Row};
use router_core::{CATALOG, Name, Time};
use router_wire::{Group, Mac, Source};
use serde_json::{Value, json};

use super::history::{Entry, History};

const MOST_FLOWS: usize = 32;
/// A branch stays lit for this long, or for one and a half of its stream's periods.
const AFTERGLOW: Duration = Duration::from_millis(400);
/// Not every change of mind is an event, so each router is asked again this often.
const REFRESH: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Seen {
    Sent,
    /// With the frame's destination, and whether it was encapsulated.
    Crossed(usize, [u8; 6], bool),
    Received,
}

#[derive(Default)]
struct Flow {
    last_seen: BTreeMap<(NodeId, Seen), Time>,
    explanations: BTreeMap<NodeId, Explanation>,
    asked: Option<Time>,
}

pub(super) struct Recorder<'a> {
    plan: &'a Plan,
    started: Time,
    pub history: History,
    flows: BTreeMap<(NodeId, Group), Flow>,
    senders: BTreeMap<Source, NodeId>,
    states: Vec<NodeState>,
    /// The routers that have changed their state since they were last asked.
    changed: BTreeSet<NodeId>,
}

/// What another router has sent is not told again as received.
pub(super) fn event_kinds() -> impl Iterator<Item = String> {
    CATALOG.events.iter().filter(|kind| kind.name != "received").map(|kind| kind.name.into())
}

impl<'a> Recorder<'a> {
    pub fn new(plan: &'a Plan, started: Time) -> Self {
        let sources =
            |id| plan.node(id).own_addresses().iter().map(move |it| (Source(it.addr()), id));
        let senders = plan.node_ids().flat_map(sources).collect();
        let (history, flows, states, changed) = Default::default();
        Self { plan, started, history, flows, senders, states, changed }
    }

    pub fn seconds(&self, now: Time) -> f64 {
        (now - self.started).as_millis() as f64 / 1000.0
    }

    pub fn note_step(&mut self, now: Time, title: &str) {
        let time = self.seconds(now);
        self.history.add(Entry { time, node: None, kind: "step", text: title.into() });
    }

    pub fn note(&mut self, now: Time, observations: &[(NodeId, Observation)]) {
        // A node's own clock can be anywhere, so it only puts the events of one batch in order.
        let mut events = Vec::new();
        for (node, observation) in observations {
            match observation {
                Observation::Datagram(sighting, probe) => {
                    let seen = match *sighting {
                        Sighting::Sent => Seen::Sent,
                        Sighting::Received => Seen::Received,
                        Sighting::Crossed { interface, wrapping } => {
                            Seen::Crossed(interface, wrapping.destination, wrapping.is_encapsulated)
                        }
                    };
                    let Some(key) = self.senders.get(&probe.source).map(|it| (*it, probe.group))
                    else {
                        continue;
                    };
                    if self.flows.len() < MOST_FLOWS || self.flows.contains_key(&key) {
                        self.flows.entry(key).or_default().last_seen.insert((*node, seen), now);
                    }
                }
                Observation::Event(event) if event.get("domain").is_some_and(|it| it == LOCAL) => {}
                Observation::Event(event) => events.push((*node, event)),
                _ => {}
            }
        }
        events.sort_by_key(|(_, event)| microseconds(event));
        for (node, event) in events {
            let (kind, mut text) = describe(event);
            if let Some(ip) = event.get(FAMILY_FIELD).filter(|_| self.plan.families.len() > 1) {
                text = format!("IPv{ip} {text}");
            }
            if matches!(kind, "change" | "alert") {
                self.changed.insert(node);
            }
            self.history.add(Entry { time: self.seconds(now), node: Some(node.0), kind, text });
        }
    }

    /// Brings the history up to now.
    pub fn sample(&mut self, runtime: &mut dyn Runtime) -> Result<(), Failure> {
        let (now, plan, time) = (runtime.now(), self.plan, self.seconds(runtime.now()));
        let states = runtime.states(&plan.node_ids().collect::<Vec<_>>())?;
        for (index, state) in
            states.iter().enumerate().filter(|(index, it)| self.states.get(*index) != Some(it))
        {
            self.history.set(time, format!("node/{index}"), node_view(plan, NodeId(index), state));
            self.changed.insert(NodeId(index));
        }
        self.states = states;
        let changed = std::mem::take(&mut self.changed);
        for (&(sender, group), flow) in &mut self.flows {
            let key = format!("{}/{group}", sender.0);
            let (stream, _) = self.states[sender.0].stream_to(group).unwrap_or_default();
            let question =
                Question { source: plan.node(sender).source_for(group), group, tos: stream.tos };
            let is_due = flow.asked.is_none_or(|asked| now - asked >= REFRESH);
            flow.asked = if is_due { Some(now) } else { flow.asked };
            let routers = plan.our_routers().filter(|router| is_due || changed.contains(router));
            let questions: Vec<_> = routers.map(|router| (router, question)).collect();
            for (&(router, _), explanation) in questions.iter().zip(runtime.explain(&questions)?) {
                let view = explanation.as_ref().map(|it| router_view(plan, it));
                self.history.set(time, format!("router/{key}/{}", router.0), view.into());
                flow.explanations.remove(&router);
                flow.explanations.extend(explanation.map(|it| (router, it)));
            }
            let afterglow = AFTERGLOW.max(Duration::from_secs_f64(1.5 / stream.rate));
            flow.last_seen.retain(|_, at| now - *at <= afterglow);
            self.history.set(time, format!("flow/{key}"), flow.view(plan, &self.states));
        }
        Ok(())
    }

    /// Without the columns that count time, which would make every table differ from the last.
    pub fn sample_tables(&mut self, runtime: &mut dyn Runtime) -> Result<(), Failure> {
        for router in self.plan.our_routers() {
            for table in CATALOG.tables.iter().map(|table| table.name) {
                let mut rows = runtime.table(router, table)?.unwrap_or_default();
                for row in &mut rows {
                    row.retain(|column, _| column != "expires" && column != "age");
                }
                let value = if rows.is_empty() { Value::Null } else { json!(rows) };
                let time = self.seconds(runtime.now());
                self.history.set(time, format!("table/{}/{table}", router.0), value);
            }
        }
        Ok(())
    }
}

impl Flow {
    /// Who has put a copy onto which network or tunnel, and who has taken it from there.
    fn view(&self, plan: &Plan, states: &[NodeState]) -> Value {
        let (mut branches, mut received) = (BTreeSet::new(), Vec::new());
        let ports = |node| self.explanations.get(&node).into_iter().flat_map(|it| &it.ports);
        for &(node, seen) in self.last_seen.keys() {
            let Seen::Crossed(interface, destination, is_encapsulated) = seen else {
                received.extend((seen == Seen::Received).then_some(node));
                continue;
            };
            let network = plan.network(plan.node(node).ports[interface].network);
            branches.insert((node, &network.name, "out", is_encapsulated));
            for &(other, its) in
                network.attached.iter().filter(|(it, its)| *it != node && !states[it.0].cut[its.0])
            {
                let takes_it = match Mac(destination) {
                    to if !to.is_multicast() => {
                        to == Mac::derived_from(
                            plan.node(other).ports[its.0].interface.address.first().addr(),
                        )
                    }
                    _ if plan.node(other).is_router() => {
                        ports(other).any(|it| it.interface == network.name && it.refuses.is_none())
                    }
                    _ => !is_encapsulated && self.last_seen.contains_key(&(other, Seen::Received)),
                };
                branches.extend(takes_it.then_some((other, &network.name, "in", is_encapsulated)));
            }
            for tunnel in plan.tunnels.iter().filter(|it| is_encapsulated && it.ends_at(node)) {
                if ports(node).any(|it| it.interface == tunnel.name && it.sends.is_ok()) {
                    branches.extend(tunnel.ends.iter().map(|(end, _)| {
                        (*end, &tunnel.name, if *end == node { "out" } else { "in" }, true)
                    }));
                }
            }
        }
        let is_sending = self.last_seen.keys().any(|(_, seen)| *seen == Seen::Sent);
        json!({ "sending": is_sending, "branches": branches, "received": received })
    }
}

fn node_view(plan: &Plan, id: NodeId, state: &NodeState) -> Value {
    let cut = plan.node(id).ports.iter().zip(&state.cut).filter(|(_, cut)| **cut);
    let sending = state.streams.iter().filter(|(.., runs)| *runs);
    json!({
        "crashed": state.crashed,
        "cut": cut.map(|(port, _)| &port.interface.name).collect::<Vec<_>>(),
        "joined": state.joined.iter().map(|(group, _)| group).collect::<Vec<_>>(),
        "sending": sending.map(|(group, ..)| group).collect::<Vec<_>>(),
    })
}

fn router_view(plan: &Plan, explanation: &Explanation) -> Value {
    let ports =
        explanation.ports.iter().filter(|port| port.protocol.is_some() || port.sends.is_ok());
    let center = |(protocol, address): &(Name, _)| {
        Some((plan.node_with(*address)?, CATALOG.protocol(protocol)?.lab.center?.name))
    };
    json!({
        "iif": explanation.iif,
        "ports": ports.map(|port| (Outlet::of(port), port.sends.is_ok())).collect::<Vec<_>>(),
        "alerts": explanation.alerts.iter().map(labctl_scenario::why::of_alert).collect::<Vec<_>>(),
        "centers": explanation.centers.iter().filter_map(center).collect::<Vec<_>>(),
    })
}

/// An event's kind on the timeline, and its line.
fn describe(event: &Row) -> (&'static str, String) {
    let (kind, field) = (text_of(&event["kind"]), |name: &str| text_of(&event[name]));
    let any = |name: &str| if event[name].is_null() { "*".into() } else { field(name) };
    let flow = || format!("({}, {})", any("source"), any("group"));
    let tree = || if event["group"].is_null() { String::new() } else { format!(" {}", flow()) };
    match &*kind {
        "sent" => {
            let [protocol, message, interface] = ["protocol", "message", "interface"].map(field);
            let text = format!("{protocol} {message}{} on {interface}", tree());
            let is_routine = CATALOG.is_periodic(&message)
                && (event["group"].is_null() || !["igmp", "mld"].contains(&&*protocol));
            (if is_routine { "routine" } else { "message" }, text)
        }
        "alert" => {
            let [alert, domain, rule] = ["alert", "domain", "rule"].map(field);
            ("alert", format!("{alert} alert {} to {domain}, rule {rule}", flow()))
        }
        "dropped" => {
            ("drop", format!("dropped{} at {}: {}", tree(), field("interface"), field("detail")))
        }
        _ => ("change", format!("{kind} {}", fields_of(event, &["time", "kind", FAMILY_FIELD]))),
    }
}
