//! Steps and expectations, written once against [`crate::runtime::Runtime`].
//!
//! `read` makes [`Step`]s of YAML, and the `runner` takes them. What the runtime saw goes into the
//! `ledger`, and the expectations in `flow` and `expect` judge by that.

mod exec;
mod expect;
mod flow;
mod idle;
mod ledger;
mod members;
mod pattern;
mod pcap;
mod ping;
mod read;
mod runner;
mod step;

pub use idle::idle_notes;
pub use members::Members;
pub use pcap::PcapFolder;
pub use read::{read_scenario_file, read_scenarios, read_steps};
pub use runner::{Runner, Took, Unmet};
pub use step::{Exec, Scenario, StepKind};

/// "1 datagram", "2 datagrams".
pub fn counted(count: impl Into<u64>, noun: &str) -> String {
    match count.into() {
        1 => format!("1 {noun}"),
        count => format!("{count} {noun}s"),
    }
}
