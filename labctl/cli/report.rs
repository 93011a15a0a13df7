//! The verdicts of `test` and `run`, as lines or as JSON.

use serde::Serialize;

use super::output::{self, Progress};
use crate::failure::Failure;
use crate::scenario::{Scenario, Took, Unmet};

#[derive(Serialize)]
pub struct Report {
    runtime: &'static str,
    seed: u64,
    passed: usize,
    failed: usize,
    pub scenarios: Vec<Verdict>,
    #[serde(skip)]
    json: bool,
    #[serde(skip)]
    pub progress: Progress,
}

#[derive(Serialize)]
pub struct Verdict {
    pub lab: String,
    pub name: String,
    passed: bool,
    /// Virtual in the simulator.
    pub seconds: f64,
    convergence: f64,
    pub failure: Option<Unmet>,
}

impl Report {
    pub fn new(runtime: &'static str, seed: u64, json: bool, total: usize) -> Self {
        Self {
            runtime,
            seed,
            passed: 0,
            failed: 0,
            scenarios: Vec::new(),
            json,
            progress: Progress::of_parts(total),
        }
    }

    /// Beside JSON, the lines are progress.
    fn say(&self, line: String) {
        if self.json { output::progress(line) } else { _ = output::result(line) }
    }

    pub fn add(&mut self, lab: &str, scenario: &Scenario, took: Took, failure: Option<Unmet>) {
        let (name, seconds) = (
            if scenario.name.is_empty() { "steps" } else { &scenario.name },
            took.steps.as_secs_f64(),
        );
        self.say(match &failure {
            None => format!("PASS  {name}  {seconds:.1}s"),
            Some(unmet) => {
                format!("FAIL  {name}  {}\n  {}", unmet.heading(), unmet.details().join("\n  "))
            }
        });
        self.progress.advance();
        *(if failure.is_none() { &mut self.passed } else { &mut self.failed }) += 1;
        self.scenarios.push(Verdict {
            lab: lab.into(),
            name: name.into(),
            passed: failure.is_none(),
            seconds,
            convergence: took.convergence.as_secs_f64(),
            failure,
        });
    }

    pub fn heading(&self, text: &str) {
        self.say(format!("# {text}"));
    }

    /// Returns whether every scenario passed.
    pub fn finish(&self) -> bool {
        self.say(format!("{} passed, {} failed", self.passed, self.failed));
        if self.json {
            output::json(self);
        }
        self.failed == 0
    }
}

/// Keeps the scenarios that `--scenario` names, or all if it names none.
pub fn choose<'a>(
    lists: impl IntoIterator<Item = &'a mut Vec<Scenario>>,
    names: &[String],
) -> Result<(), Failure> {
    let mut known = Vec::new();
    for list in lists {
        known.extend(list.iter().map(|scenario| scenario.name.clone()));
        list.retain(|scenario| names.is_empty() || names.contains(&scenario.name));
    }
    match names.iter().find(|name| !known.contains(name)) {
        Some(name) => Err(Failure::input(format!(
            "no scenario is named \"{name}\"; there are: {}",
            known.join(", ")
        ))),
        None => Ok(()),
    }
}
