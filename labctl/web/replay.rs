//! Records scenarios as they run, for the report of `test --html`.

use std::time::Duration;

use labctl_lab::{Failure, NodeId, Plan};
use labctl_scenario::runtime::{Action, NodeState, Observation, Runtime, Watch};
use labctl_scenario::{Exec, Lab, Took, Unmet};
use router_core::Time;
use router_core::explain::{Explanation, Question};
use router_core::schema::Row;
use serde_json::{Value, json};

use super::document::{document, lab_view};
use super::recorder::{Recorder, event_kinds};

const SAMPLE_INTERVAL: Duration = Duration::from_millis(100);
/// Tables are taken at the start of a step, but no more often than this, and at the end.
const TABLE_INTERVAL: Duration = Duration::from_millis(500);

type Ending = (Took, Option<Unmet>);

#[derive(Default)]
pub struct Replays(Vec<Replay>);

#[derive(serde::Serialize)]
struct Replay {
    lab: Value,
    scenarios: Vec<Value>,
}

impl Replays {
    /// The page calls the lab by `title`.
    pub fn begin_lab(&mut self, lab: &Lab, title: &str) {
        let mut view = lab_view(lab);
        view["name"] = title.into();
        self.0.push(Replay { lab: view, scenarios: Vec::new() });
    }

    /// `run` takes a scenario of the lab that was begun last.
    pub fn record(
        &mut self,
        plan: &Plan,
        runtime: &mut dyn Runtime,
        name: &str,
        run: impl FnOnce(&mut dyn Runtime) -> Result<Ending, Failure>,
    ) -> Result<Ending, Failure> {
        let mut recorded = Recorded {
            plan,
            runtime,
            wanted: Watch::default(),
            recorder: None,
            sampled: Time::EPOCH,
            tables_sampled: None,
        };
        let (took, unmet) = run(&mut recorded)?;
        let Recorded { runtime, recorder, .. } = recorded;
        let mut recorder = recorder.unwrap_or_else(|| Recorder::new(plan, runtime.now()));
        recorder.sample(runtime)?;
        recorder.sample_tables(runtime)?;
        let failure =
            unmet.as_ref().map(|it| [vec![it.heading()], it.details()].concat().join("\n"));
        let history = recorder.history.since(0, recorder.seconds(runtime.now()));
        if let Some(Replay { scenarios, .. }) = self.0.last_mut() {
            scenarios.push(json!({ "name": name, "failure": failure, "history": history }));
        }
        Ok((took, unmet))
    }

    /// `ended_by` is what cut the run short.
    pub fn html(&self, ended_by: Option<&Failure>) -> String {
        let error = ended_by.map(Failure::to_string);
        document(&json!({ "live": false, "labs": self.0, "error": error }))
    }
}

/// Passes everything on, and shows the runner only what it has asked to watch.
struct Recorded<'a> {
    plan: &'a Plan,
    runtime: &'a mut dyn Runtime,
    wanted: Watch,
    /// From the first step on.
    recorder: Option<Recorder<'a>>,
    sampled: Time,
    tables_sampled: Option<Time>,
}

impl Runtime for Recorded<'_> {
    fn watch(&mut self, mut watch: Watch) -> Result<(), Failure> {
        self.wanted = watch.clone();
        watch.events.extend(event_kinds());
        self.runtime.watch(watch)
    }

    fn begin_step(&mut self, title: &str) -> Result<(), Failure> {
        let now = self.runtime.now();
        let recorder = self.recorder.get_or_insert_with(|| Recorder::new(self.plan, now));
        recorder.note_step(now, title);
        if self.tables_sampled.is_none_or(|last| now - last >= TABLE_INTERVAL) {
            self.tables_sampled = Some(now);
            recorder.sample_tables(self.runtime)?;
        }
        Ok(())
    }

    fn advance(&mut self, duration: Duration) -> Result<Vec<(NodeId, Observation)>, Failure> {
        let (mut seen, now) = (self.runtime.advance(duration)?, self.runtime.now());
        if let Some(recorder) = &mut self.recorder {
            recorder.note(now, &seen);
            if now - self.sampled >= SAMPLE_INTERVAL {
                self.sampled = now;
                recorder.sample(self.runtime)?;
            }
        }
        seen.retain(|(_, observation)| match observation {
            Observation::Event(event) => {
                self.wanted.events.iter().any(|kind| event["kind"] == *kind)
            }
            _ => true,
        });
        Ok(seen)
    }

    fn now(&self) -> Time {
        self.runtime.now()
    }

    fn reset(&mut self, seed: u64) -> Result<(), Failure> {
        self.runtime.reset(seed)
    }

    fn act(&mut self, actions: &[(NodeId, Action)]) -> Result<(), Failure> {
        self.runtime.act(actions)
    }

    fn table(&mut self, router: NodeId, name: &str) -> Result<Option<Vec<Row>>, Failure> {
        self.runtime.table(router, name)
    }

    fn explain(
        &mut self,
        questions: &[(NodeId, Question)],
    ) -> Result<Vec<Option<Explanation>>, Failure> {
        self.runtime.explain(questions)
    }

    fn states(&mut self, nodes: &[NodeId]) -> Result<Vec<NodeState>, Failure> {
        self.runtime.states(nodes)
    }

    fn exec(&mut self, step: &Exec) -> Result<(Option<i64>, String), Failure> {
        self.runtime.exec(step)
    }

    fn unsettled_router(&mut self) -> Result<Option<NodeId>, Failure> {
        self.runtime.unsettled_router()
    }
}
