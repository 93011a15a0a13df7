//! Takes a scenario's steps against a runtime.

use std::collections::BTreeMap;
use std::time::Duration;

use labctl_lab::{Failure, Impairment, NetworkId, NodeId, Plan};
use router_core::Time;
use router_core::schema::Row;
use router_wire::Group;

use super::ledger::{Ledger, StreamId};
use super::step::{Scenario, Step, StepKind};
use super::{PcapFolder, counted, idle_notes};
use crate::runtime::shaper::longest_delay;
use crate::runtime::{Action, Observation, Runtime, Watch};

/// How often the runtime is asked what it saw.
pub(super) const POLL: Duration = Duration::from_millis(100);
/// How long a datagram is given to show up where it should not.
const GRACE: Duration = Duration::from_millis(300);
/// How long it is given to show up where it should. A busy machine can hold one up this long.
const PATIENCE: Duration = Duration::from_secs(2);
const MOST_ROWS_SHOWN: usize = 50;

/// `Err` says what was seen instead, a sentence a line.
pub(super) type Verdict = Result<(), Vec<String>>;

/// An expectation that did not hold.
#[derive(serde::Serialize)]
pub struct Unmet {
    pub file: String,
    pub line: usize,
    pub step: String,
    pub seen: Vec<String>,
    /// What the routers that know of the step's stream have for it. It decides nothing.
    pub tables: Vec<Row>,
}

impl Unmet {
    pub fn heading(&self) -> String {
        format!("{}:{}  {}", self.file, self.line, self.step)
    }

    pub fn details(&self) -> Vec<String> {
        let columns = ["router", "domain", "iif", "neighbor", "oifs", "local", "packets"];
        let table = format!("The routers' caches:\n{}", crate::text::table(&columns, &self.tables));
        let lines = table.lines().filter(|_| !self.tables.is_empty());
        let indented =
            (0..).zip(lines).map(|(n, line)| format!("{}{line}", if n > 0 { "  " } else { "" }));
        self.seen.iter().cloned().chain(indented).collect()
    }
}

#[derive(Clone, Copy, Default)]
pub struct Took {
    /// Zero if there was no reset.
    pub convergence: Duration,
    pub steps: Duration,
}

pub struct Runner<'a> {
    pub(super) plan: &'a Plan,
    pub(super) runtime: &'a mut dyn Runtime,
    pub(super) ledger: Ledger,
    pcap: Option<PcapFolder>,
    /// A host's report takes a moment to leave it, and must not be overtaken by the next step.
    reports_in_flight: bool,
    pub(super) last_action: Time,
    /// The longest that each network has been made to hold up a frame.
    delays: BTreeMap<NetworkId, Duration>,
    convergence: Duration,
    note: Option<fn(String)>,
}

impl<'a> Runner<'a> {
    /// Sees only what happens from now on.
    pub fn new(
        plan: &'a Plan,
        runtime: &'a mut dyn Runtime,
        scenario: Option<&Scenario>,
        pcap: Option<PcapFolder>,
    ) -> Result<Self, Failure> {
        // Drops are what a failed `expect-flow` explains itself with.
        let events = scenario.into_iter().flat_map(Scenario::event_kinds).chain(["dropped"]);
        runtime
            .watch(Watch { frames: pcap.is_some(), events: events.map(String::from).collect() })?;
        Ok(Self {
            plan,
            runtime,
            ledger: Ledger::default(),
            pcap,
            reports_in_flight: false,
            last_action: Time::EPOCH,
            convergence: Duration::ZERO,
            note: None,
            delays: impaired_networks(plan)
                .map(|(id, impairment)| (id, longest_delay(impairment)))
                .collect(),
        })
    }

    /// Has `note` told of each step that finds nothing to do.
    pub fn noting(self, note: fn(String)) -> Self {
        Self { note: Some(note), ..self }
    }

    /// Gives every node a fresh start, and waits until the routers have settled. The networks are
    /// impaired only then, so that even a very bad one leaves a converged lab to start from.
    pub fn reset(&mut self, seed: u64) -> Result<(), Failure> {
        self.runtime.reset(seed)?;
        let limit = self.plan.settling_time() + Duration::from_secs(30);
        let (started, deadline) = (self.now(), self.now() + limit);
        self.pass(POLL)?;
        while let Some(router) = self.runtime.unsettled_router()? {
            if self.now() >= deadline {
                let (name, limit) =
                    (&self.plan.node(router).name, humantime::format_duration(limit));
                return Err(Failure::environment(format!(
                    "the lab did not converge in {limit}: {name} is still changing"
                )));
            }
            self.pass(POLL)?;
        }
        self.convergence = self.now() - started;
        let actions = impaired_networks(self.plan).flat_map(|(id, it)| impair(self.plan, id, *it));
        self.runtime.act(&actions.collect::<Vec<_>>())
    }

    /// Stops at the first expectation that does not hold. Also says how long it all took.
    pub fn run(mut self, scenario: &Scenario) -> Result<(Took, Option<Unmet>), Failure> {
        let (started, mut unmet) = (self.now(), None);
        for step in &scenario.steps {
            let place =
                || scenario.source.place(step.offset).map(|(file, line)| (file.to_owned(), line));
            self.runtime.begin_step(&step.title)?;
            if let (Some(note), StepKind::Act(actions)) = (self.note, &step.kind) {
                let at = place().map(|(file, line)| format!("\n  --> {file}:{line}"));
                for text in idle_notes(self.plan, self.runtime, actions)? {
                    note(text + at.as_deref().unwrap_or_default());
                }
            }
            let verdict = match self.take(step) {
                Err(Failure::Storm(what)) => Err(vec![what]),
                other => other.map_err(|failure| failure.at(place()))?,
            };
            if let Err(seen) = verdict {
                let (file, line) = place().unwrap_or_default();
                let tables = self.caches(step)?;
                unmet = Some(Unmet { file, line, step: step.title.clone(), seen, tables });
                break;
            }
        }
        if unmet.is_none() {
            self.let_reports_arrive()?;
            self.pass(Duration::ZERO)?;
        }
        let took = Took { convergence: self.convergence, steps: self.now() - started };
        self.pcap.map_or(Ok(()), PcapFolder::finish).map(|()| (took, unmet))
    }

    fn caches(&mut self, step: &Step) -> Result<Vec<Row>, Failure> {
        let (source, group) = match &step.kind {
            StepKind::ExpectFlow(it) => self.stream(it.from, it.group),
            StepKind::ExpectCount(it) => self.stream(it.from, it.group),
            _ => return Ok(Vec::new()),
        };
        let (plan, mut found) = (self.plan, Vec::new());
        for router in plan.our_routers() {
            let rows = self.runtime.table(router, "cache")?.into_iter().flatten();
            let rows = rows.filter(|row| {
                row["source"] == source.to_string() && row["group"] == group.to_string()
            });
            let name = ("router".to_owned(), (*plan.node(router).name).into());
            found.extend(rows.map(|row| [name.clone()].into_iter().chain(row).collect::<Row>()));
            if found.len() >= MOST_ROWS_SHOWN {
                break;
            }
        }
        Ok(found)
    }

    fn take(&mut self, step: &Step) -> Result<Verdict, Failure> {
        let is_membership = matches!(&step.kind, StepKind::Act(actions)
            if actions.first().is_some_and(|(_, action)| action.membership().is_some()));
        if !is_membership {
            self.let_reports_arrive()?;
        }
        self.reports_in_flight |= is_membership;
        match &step.kind {
            StepKind::Act(actions) => self.act(actions).map(Ok),
            StepKind::Wait(duration) => self.wait_until(self.now() + *duration).map(Ok),
            StepKind::Exec(exec) => self.exec(exec),
            StepKind::ExpectFlow(expect) => self.expect_flow(expect),
            StepKind::ExpectCount(expect) => self.expect_count(expect),
            StepKind::ExpectRow(expect) => self.expect_row(expect),
            StepKind::ExpectEvent(expect) => self.expect_event(expect),
            StepKind::ExpectPing(expect) => self.expect_ping(expect),
        }
    }

    fn let_reports_arrive(&mut self) -> Result<(), Failure> {
        if std::mem::take(&mut self.reports_in_flight) {
            self.wait_until(self.now() + POLL + self.slack())
        } else {
            Ok(())
        }
    }

    fn act(&mut self, actions: &[(NodeId, Action)]) -> Result<(), Failure> {
        // A counted send replaces a running stream, whose datagrams must not count towards it.
        let counted_sends = || {
            actions.iter().filter_map(|(node, action)| match action {
                Action::Send { group, stream } => Some((*node, *group, stream.count?, stream.rate)),
                _ => None,
            })
        };
        let stops = counted_sends().map(|(node, group, ..)| (node, Action::Stop { group }));
        self.runtime.act(&stops.collect::<Vec<_>>())?;
        self.pass(Duration::ZERO)?;
        self.ledger.forget_events();
        let goals: Vec<_> = counted_sends()
            .map(|(node, group, count, rate)| {
                let stream = self.stream(node, group);
                let deadline =
                    self.now() + Duration::from_secs_f64(2.0 * f64::from(count) / rate + 10.0);
                (node, stream, self.ledger.sent(stream).count + u64::from(count), deadline)
            })
            .collect();
        for (node, action) in actions {
            if let Action::Impair { interface, impairment } = action {
                let known =
                    self.delays.entry(self.plan.node(*node).ports[*interface].network).or_default();
                *known = longest_delay(impairment).max(*known);
            }
        }
        self.runtime.act(actions)?;
        self.last_action = self.now();
        for &(node, stream, goal, deadline) in &goals {
            while let missing @ 1.. = goal.saturating_sub(self.ledger.sent(stream).count) {
                if self.now() > deadline {
                    let (name, missing) =
                        (&self.plan.node(node).name, counted(missing, "datagram"));
                    return Err(Failure::environment(format!(
                        "{name} has still to send {missing}, long after it should have"
                    )));
                }
                self.pass(POLL)?;
            }
        }
        if !goals.is_empty() || matches!(actions, [(_, Action::Stop { .. }), ..]) {
            self.wait_until(self.now() + self.grace())?;
        }
        Ok(())
    }

    /// How long impairments can hold up a datagram that crosses every network once.
    pub(super) fn slack(&self) -> Duration {
        self.delays.values().sum()
    }

    pub(super) fn grace(&self) -> Duration {
        GRACE + self.slack()
    }

    pub(super) fn patience(&self) -> Duration {
        PATIENCE + self.slack()
    }

    pub(super) fn stream(&self, sender: NodeId, group: Group) -> StreamId {
        (self.plan.node(sender).source_for(group), group)
    }

    pub(super) fn now(&self) -> Time {
        self.runtime.now()
    }

    pub(super) fn wait_until(&mut self, end: Time) -> Result<(), Failure> {
        while self.now() < end {
            self.pass(POLL.min(end - self.now()))?;
        }
        Ok(())
    }

    /// Lets time pass, and records all that was seen up to its end.
    pub(super) fn pass(&mut self, duration: Duration) -> Result<(), Failure> {
        let (observations, now) = (self.runtime.advance(duration)?, self.now());
        for (node, observation) in observations {
            match (observation, &mut self.pcap) {
                (Observation::Frame { interface, time, bytes }, Some(pcap)) => {
                    if let Some(port) = self.plan.node(node).ports.get(interface) {
                        pcap.add(port.network, time, bytes);
                    }
                }
                (observation, _) => self.ledger.record(self.plan, now, node, observation),
            }
        }
        self.pcap.as_mut().map_or(Ok(()), PcapFolder::write_settled)
    }
}

fn impaired_networks(plan: &Plan) -> impl Iterator<Item = (NetworkId, &Impairment)> {
    let all =
        plan.networks.iter().enumerate().map(|(index, it)| (NetworkId(index), &it.impairment));
    all.filter(|(_, impairment)| **impairment != Impairment::default())
}

/// The actions that give a network an impairment.
pub(super) fn impair(
    plan: &Plan,
    id: NetworkId,
    impairment: Impairment,
) -> impl Iterator<Item = (NodeId, Action)> {
    let ends = plan.network(id).attached.iter();
    ends.map(move |(node, interface)| {
        (*node, Action::Impair { interface: interface.0, impairment })
    })
}
