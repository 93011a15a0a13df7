//! Reads, validates and addresses a lab file, and gives one resolved [`Plan`].
//!
//! `source` makes text of the file and `yaml` a tree with positions. `read` takes the topology
//! from the tree, `structure` checks that its domains form a tree, and `addressing` numbers it.

mod addressing;
mod network;
mod plan;
mod problem;
mod read;
mod reader;
mod routes;
mod source;
mod structure;
mod yaml;

use router_core::Profile;

pub use plan::{LAB_DEVICE, NetworkId, NodeId, Plan};
pub use reader::{Fields, Keys, Reader};
pub use source::Source;
pub use yaml::Yaml;

use crate::failure::Failure;
use crate::scenario::{self, Scenario};

pub struct Lab {
    pub source: Source,
    pub plan: Plan,
    pub scenarios: Vec<Scenario>,
}

impl Lab {
    /// `profile` takes the place of the file's timer profile.
    pub fn parse(source: Source, profile: Option<Profile>) -> Result<Self, Failure> {
        let (plan, scenarios) = source.read(|reader, root| {
            let file = reader.fields(root, &read::LAB_KEYS);
            let plan = read::plan(reader, &file, &source.stem(), profile)?;
            let scenarios =
                file.get("scenarios").map(|map| scenario::read_scenarios(reader, &plan, map));
            Some((plan, scenarios.unwrap_or_default()))
        })?;
        Ok(Self { source, plan, scenarios })
    }
}

/// Whether a lab can have this name. Dots are kept free to separate it from a node's.
pub fn is_lab_name(name: &str) -> bool {
    reader::is_name(name) && !name.contains('.')
}

#[cfg(test)]
mod tests;
