//! A whole lab file: its plan and its scenarios.

mod runnable;

use labctl_lab::{Failure, LabKeys, Plan, Source, json_schema, other_format};
use router_core::Profile;
use router_keys::{Keys, Shape, keys};

pub use runnable::{check_programs_allowed, commands_in};

use crate::Scenario;
use crate::read::{read_scenarios, step_shape};

keys! {
    struct ScenarioKeys for "a lab file" {
        /// A map from name to a list of steps.
        scenarios = Shape::map(Shape::list(step_shape())),
    }
}

fn file_keys() -> Keys {
    LabKeys::keys().and(ScenarioKeys::keys())
}

/// The JSON Schema of a lab file.
pub fn schema() -> impl serde::Serialize {
    json_schema("A labctl lab", &file_keys())
}

pub struct Lab {
    pub source: Source,
    pub plan: Plan,
    pub scenarios: Vec<Scenario>,
    /// What is legal, but will not work as most people would expect.
    pub warnings: Option<String>,
}

impl Lab {
    /// `profile` takes the place of the file's timer profile.
    pub fn parse(source: Source, profile: Option<Profile>) -> Result<Self, Failure> {
        let read = source.read(|reader, root| {
            file_keys().check(reader, root);
            let plan = Plan::read(reader, &LabKeys::within(root), &source, profile)?;
            let map = ScenarioKeys::within(root).scenarios.at;
            let scenarios = map.map(|map| read_scenarios(reader, &plan, &source, map));
            Some((plan, scenarios.unwrap_or_default(), std::mem::take(&mut reader.warnings)))
        });
        let (plan, scenarios, warnings) =
            read.map_err(|problems| other_format(&source).unwrap_or(problems))?;
        Ok(Self { warnings: source.render_warnings(warnings), source, plan, scenarios })
    }

    pub fn description(&self) -> String {
        self.source.description()
    }
}

#[cfg(test)]
mod tests;
