use clap::Args;
use router_core::schema::to_row;
use serde_json::json;

use super::output::Format;
use super::select::RuntimeChoice;
use crate::failure::Failure;

#[derive(Args)]
pub struct Ls {
    #[command(flatten)]
    format: Format,
}

impl Ls {
    pub fn run(self, runtime: RuntimeChoice) -> Result<(), Failure> {
        let labs = runtime.engine()?.labs()?;
        let rows = labs.iter().map(|(name, lab)| {
            let running = lab.nodes.values().filter(|running| **running).count();
            to_row(&json!({
                "name": name,
                "runtime": "docker",
                "nodes": lab.nodes.len(),
                "running": running,
                "networks": lab.networks,
                "file": lab.path(),
            }))
        });
        self.format.table(
            &["name", "runtime", "nodes", "running", "networks", "file"],
            &rows.collect::<Vec<_>>(),
        );
        Ok(())
    }
}
