use clap::Args;
use labctl_lab::{Failure, Plan};
use labctl_running::LogReader;

use super::output;
use super::select::{RuntimeChoice, WhichLab};

#[derive(Args)]
#[command(after_help = "Example:\n  labctl logs r1 --tail 20")]
pub struct Logs {
    /// Every node, if none is named
    node: Option<String>,
    /// Go on as new lines are written
    #[arg(long, short, requires = "node")]
    follow: bool,
    /// Only the last N lines
    #[arg(long, value_name = "N")]
    tail: Option<usize>,
    #[command(flatten)]
    which: WhichLab,
}

impl Logs {
    pub fn run(self, runtime: RuntimeChoice) -> Result<(), Failure> {
        let running = self.which.open(runtime)?;
        let only = self
            .node
            .as_ref()
            .map(|name| running.lab.plan.look_up(name, Plan::read_node))
            .transpose()?;
        let mut lab = running.attach()?;
        for id in running.lab.plan.node_ids().filter(|id| only.is_none_or(|only| only == *id)) {
            let node = running.lab.plan.node(id);
            let prefix = if only.is_some() { String::new() } else { format!("{}  ", node.name) };
            let line = &|line: &str| output::result(format!("{prefix}{line}"));
            lab.logs(id, LogReader { tail: self.tail, follow: self.follow, line })?;
        }
        Ok(())
    }
}
