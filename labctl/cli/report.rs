//! The verdicts of `test` and `run`, as lines or as JSON.

use std::time::Duration;

use serde::Serialize;

use super::output;
use crate::failure::Failure;
use crate::scenario::{Scenario, Unmet};

#[derive(Serialize)]
pub struct Report {
    runtime: &'static str,
    seed: u64,
    passed: usize,
    failed: usize,
    scenarios: Vec<Verdict>,
    #[serde(skip)]
    json: bool,
}

#[derive(Serialize)]
struct Verdict {
    lab: String,
    name: String,
    passed: bool,
    /// Virtual in the simulator.
    seconds: f64,
    failure: Option<Unmet>,
}

impl Report {
    pub fn new(runtime: &'static str, seed: u64, json: bool) -> Self {
        Self { runtime, seed, passed: 0, failed: 0, scenarios: Vec::new(), json }
    }

    /// Beside JSON, the lines are progress.
    fn say(&self, line: String) {
        if self.json { output::progress(line) } else { _ = output::result(line) }
    }

    pub fn add(&mut self, lab: &str, scenario: &Scenario, took: Duration, failure: Option<Unmet>) {
        let (name, seconds) =
            (if scenario.name.is_empty() { "steps" } else { &scenario.name }, took.as_secs_f64());
        self.say(match &failure {
            None => format!("PASS  {name}  {seconds:.1}s"),
            Some(Unmet { file, line, step, seen }) => {
                format!("FAIL  {name}  {file}:{line}  {step}\n  {}", seen.join("\n  "))
            }
        });
        *(if failure.is_none() { &mut self.passed } else { &mut self.failed }) += 1;
        self.scenarios.push(Verdict {
            lab: lab.into(),
            name: name.into(),
            passed: failure.is_none(),
            seconds,
            failure,
        });
    }

    pub fn heading(&self, text: &str) {
        self.say(format!("# {text}"));
    }

    /// Returns whether every scenario passed.
    pub fn finish(self) -> bool {
        self.say(format!("{} passed, {} failed", self.passed, self.failed));
        if self.json {
            output::json(&self);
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
