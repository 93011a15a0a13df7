//! Reads, validates and addresses a lab file, and gives one resolved [`Plan`].
//!
//! `source` makes text of the file and `yaml` a tree with positions. `read` takes the topology
//! from the tree, `structure` checks that its domains form a tree, and `addressing` numbers it.

mod addressing;
mod areas;
mod configure;
mod cores;
mod file_names;
mod foreign;
mod impairment;
mod limits;
mod network;
mod plan;
mod problem;
mod program;
mod read;
mod reader;
mod routes;
mod rps;
mod runnable;
mod schema;
mod source;
mod ssm;
mod structure;
mod tunnels;
mod write;
mod yaml;

use annotate_snippets::Level;
use router_core::Profile;

pub use configure::device_name;
pub use file_names::file_names;
pub use impairment::Impairment;
pub use plan::{DomainId, NetworkId, Node, NodeId, Plan};
pub use program::Program;
pub use read::PROTOCOLS;
pub use reader::{Fields, Keys, Reader};
pub use runnable::check_programs_allowed;
pub use schema::schema;
pub use source::Source;
pub use write::to_yaml;
pub use yaml::Yaml;

use crate::failure::Failure;
use crate::scenario::{self, Scenario};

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
            let file = reader.fields(root, &read::LAB_KEYS);
            let plan = read::plan(reader, &file, &source.stem(), profile)?;
            let scenarios =
                file.get("scenarios").map(|map| scenario::read_scenarios(reader, &plan, map));
            Some((plan, scenarios.unwrap_or_default(), std::mem::take(&mut reader.warnings)))
        });
        let (plan, scenarios, warnings) =
            read.map_err(|problems| foreign::text(&source).unwrap_or(problems))?;
        let warnings =
            (!warnings.is_empty()).then(|| problem::render(&source, warnings, Level::WARNING));
        Ok(Self { source, plan, scenarios, warnings })
    }

    pub fn description(&self) -> String {
        self.source.description()
    }
}

/// Whether a lab can have this name. Dots are kept free to separate it from a node's.
pub fn is_lab_name(name: &str) -> bool {
    reader::is_name(name) && !name.contains('.')
}

#[cfg(test)]
mod tests;
