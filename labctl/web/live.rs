//! Follows a running lab for the page, and does what the page asks of it.

use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use labctl_lab::{Failure, Plan, Source};
use labctl_running::{Attached, Pace};
use labctl_scenario::runtime::Watch;
use labctl_scenario::why::{Survey, describe};
use labctl_scenario::{Lab, StepKind, idle_notes, read_steps};
use router_core::CATALOG;
use serde::Deserialize;
use serde_json::{Value, json};

use super::Server;
use super::document::{document, lab_view};
use super::recorder::{Recorder, event_kinds};

const POLL: Duration = Duration::from_millis(100);
/// How far one step moves a lab that is paused.
const STEP: Duration = Duration::from_millis(100);

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Request {
    /// With the number of the last item that the page has.
    History(u64),
    /// A step, as a scenario would have it.
    Act(Value),
    Table {
        router: String,
        table: String,
    },
    Why {
        host: String,
        group: String,
        from: String,
    },
    Pace(Pace),
    Step(()),
}

pub struct Live<'a> {
    lab: &'a Lab,
    runtime: &'a mut dyn Attached,
    recorder: Recorder<'a>,
    has_set_pace: bool,
}

impl<'a> Live<'a> {
    pub fn page(lab: &Lab) -> String {
        document(&json!({ "live": true, "labs": [{ "lab": lab_view(lab), "scenarios": [] }] }))
    }

    pub fn new(lab: &'a Lab, runtime: &'a mut dyn Attached) -> Result<Self, Failure> {
        runtime.watch(Watch { frames: false, events: event_kinds().collect() })?;
        let recorder = Recorder::new(&lab.plan, runtime.now());
        Ok(Self { lab, runtime, recorder, has_set_pace: false })
    }

    /// Until the server stops. No other verb could set a paused lab going again, so this does.
    pub fn follow(mut self, server: &Server) -> Result<(), Failure> {
        loop {
            self.look(Duration::ZERO)?;
            let next = Instant::now() + POLL;
            while let Some(left) = next.checked_duration_since(Instant::now()) {
                match server.requests.recv_timeout(left) {
                    Ok((request, reply)) => _ = reply.send(self.answer(request)),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => {
                        let pace = self.has_set_pace.then_some(Pace::REAL);
                        return self.runtime.pace(pace).map(drop);
                    }
                }
            }
        }
    }

    fn look(&mut self, duration: Duration) -> Result<(), Failure> {
        let seen = self.runtime.advance(duration)?;
        self.recorder.note(self.runtime.now(), &seen);
        self.recorder.sample(self.runtime)
    }

    fn answer(&mut self, request: Request) -> Result<Value, Failure> {
        let plan = &self.lab.plan;
        match request {
            Request::History(seen) => {
                let mut history =
                    self.recorder.history.since(seen, self.recorder.seconds(self.runtime.now()));
                history["pace"] = json!(self.runtime.pace(None)?);
                return Ok(history);
            }
            Request::Table { router, table }
                if CATALOG.tables.iter().any(|it| it.name == table) =>
            {
                let router = plan.look_up(&router, Plan::read_router)?;
                return Ok(json!(self.runtime.table(router, &table)?));
            }
            Request::Table { table, .. } => {
                return Err(Failure::input(format!("no table is named \"{table}\"")));
            }
            Request::Why { host, group, from } => {
                let group = plan.look_up(&group, |_, reader, at| reader.group(at))?;
                let from = plan.look_up(&from, Plan::read_node)?;
                let survey = Survey::take(plan, self.runtime, from, group)?;
                return Ok(json!(describe(&survey.answer(plan.look_up(&host, Plan::read_node)?))));
            }
            Request::Act(step) => return Ok(json!(self.act(&step)?)),
            Request::Pace(pace) => self.has_set_pace |= self.runtime.pace(Some(pace))?.is_some(),
            Request::Step(()) => self.look(STEP)?,
        }
        Ok(Value::Null)
    }

    /// The page can neither run a program nor make this thread wait. Returns the step's notes.
    fn act(&mut self, step: &Value) -> Result<Vec<String>, Failure> {
        let mut notes = Vec::new();
        let scenarios = read_steps(&Source::typed(&json!([step])), &self.lab.plan)?;
        for step in scenarios.iter().flat_map(|scenario| &scenario.steps) {
            let StepKind::Act(actions) = &step.kind else {
                return Err(Failure::input("the page takes only the steps that act on the lab"));
            };
            notes.extend(idle_notes(&self.lab.plan, self.runtime, actions)?);
            self.runtime.act(actions)?;
            self.recorder.note_step(self.runtime.now(), &step.title);
        }
        self.look(Duration::ZERO).map(|()| notes)
    }
}
