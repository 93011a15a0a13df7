use clap::Args;
use labctl_lab::{Failure, Plan};

use super::select::{RuntimeChoice, WhichLab};

#[derive(Args)]
#[command(
    after_help = "Examples:\n  labctl exec laptop sh\n  labctl exec --lab tour laptop -- iperf -s -u -B 225.1.1.1"
)]
pub struct Exec {
    node: String,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<String>,
    #[command(flatten)]
    which: WhichLab,
}

impl Exec {
    /// Returns the program's exit status.
    pub fn run(self, runtime: RuntimeChoice) -> Result<u8, Failure> {
        let running = self.which.open(runtime)?;
        let node = running.lab.plan.look_up(&self.node, Plan::read_node)?;
        Ok(running.attach()?.run_program(node, &self.command)?.try_into().unwrap_or(u8::MAX))
    }
}
