//! The verdicts of `test` and `run`, as lines or as JSON.

use std::collections::HashMap;

use labctl_lab::Failure;
use labctl_scenario::{Lab, Scenario, Took, Unmet};
use serde::Serialize;

use super::output::{self, Progress};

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
    /// The title and the file of the lab whose turn it is, in a run of several.
    #[serde(skip)]
    current: Option<(String, String)>,
}

#[derive(Serialize)]
pub struct Verdict {
    lab: String,
    /// The lab's file, in a run of several.
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<String>,
    /// No other lab of the run has this one.
    #[serde(skip)]
    pub lab_title: String,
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
            current: None,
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
        let (title, file) = self.current.clone().unzip();
        self.scenarios.push(Verdict {
            lab: lab.into(),
            file,
            lab_title: title.unwrap_or(lab.into()),
            name: name.into(),
            passed: failure.is_none(),
            seconds,
            convergence: took.convergence.as_secs_f64(),
            failure,
        });
    }

    /// For a run of several labs. The verdicts that follow are this one's.
    pub fn begin_lab(&mut self, lab: &Lab, title: &str) {
        self.say(format!("# {}", file_of(lab)));
        self.current = Some((title.into(), file_of(lab).into()));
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

fn file_of(lab: &Lab) -> &str {
    lab.source.path.as_deref().unwrap_or_default()
}

/// What reports call each lab: its name, with its file if another has that name too. CI services
/// merge the results that have one name, and so could hide a failure.
pub fn titles(labs: &[Lab]) -> Vec<String> {
    let mut turns = HashMap::new();
    let title = |lab| {
        let (Lab { plan, .. }, file) = (lab, file_of(lab));
        let turn = turns.entry((&plan.name, file)).and_modify(|turn| *turn += 1).or_insert(1);
        match (labs.iter().filter(|it| it.plan.name == plan.name).count(), *turn) {
            (1, _) => plan.name.clone(),
            (_, 1) => format!("{} ({file})", plan.name),
            (_, turn) => format!("{} ({file}, run {turn})", plan.name),
        }
    };
    labs.iter().map(title).collect()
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
