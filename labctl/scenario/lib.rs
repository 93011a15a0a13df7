//! Steps and expectations, written once against [`crate::runtime::Runtime`].
//!
//! `read` makes [`Step`]s of YAML, and the `runner` takes them. What the runtime saw goes into the
//! `ledger`, and the expectations in `flow` and `expect` judge by that. `why` says
//! where a flow stops, for a failed expectation and for the verb.

mod exec;
mod expect;
mod flow;
mod idle;
mod lab;
mod ledger;
mod members;
mod pattern;
mod pcap;
mod ping;
mod read;
mod runner;
pub mod runtime;
mod step;
pub mod text;
pub mod why;

pub use idle::idle_notes;
pub use lab::{Lab, check_programs_allowed, commands_in, schema};
pub use members::Members;
pub use pcap::PcapFolder;
pub use read::{read_scenario_file, read_steps};
pub use runner::{Runner, Took, Unmet};
pub use step::{Exec, Scenario, StepKind, usual_group};
pub use text::counted;
