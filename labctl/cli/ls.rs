use clap::Args;
use labctl_lab::Failure;
use router_core::schema::to_row;
use serde_json::json;

use super::output::{self, Format};
use super::select::RuntimeChoice;

#[derive(Args)]
#[command(after_help = "Example:\n  labctl ls --runtime sim")]
pub struct Ls {
    #[command(flatten)]
    format: Format,
}

impl Ls {
    pub fn run(self, runtime: RuntimeChoice) -> Result<(), Failure> {
        let labs = runtime.labs(None)?;
        if labs.found.is_empty() && labs.unreachable.is_some() {
            labs.check_complete()?;
            output::progress(labs.none_is_up());
        }
        let rows = labs.found.iter().map(|found| {
            let lab = &found.summary;
            let running = lab.nodes.values().filter(|running| **running).count();
            to_row(&json!({
                "name": found.name,
                "runtime": found.runtime(),
                "nodes": lab.nodes.len(),
                "running": running,
                "networks": lab.networks,
                "file": lab.path(),
            }))
        });
        self.format.table(&["name", "runtime", "nodes", "running", "networks", "file"], rows);
        labs.check_complete()
    }
}
