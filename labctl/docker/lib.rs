//! Labs on Docker: a network for each network and a container for each node.
//!
//! Each container runs labctl's own executable as a `node`. labctl speaks HTTP to it over a
//! `docker exec` pipe, so a lab needs no port, mount or management network. The labels on Docker's
//! objects are the only record of a lab.

mod calls;
mod claim;
mod create;
mod dial;
mod engine;
mod exec;
mod image;
mod labels;
mod programs;
mod reach;
mod remove;
mod replace;
mod rights;
mod scout;
mod subnets;
mod tidy;

use futures_util::StreamExt;
use labctl_lab::{Doing, Failure, NodeId, Plan};
use labctl_running::LogReader;
use labctl_running::real::{Nodes, RealLab};
use labctl_scenario::Exec;

pub use create::Created;
pub use engine::Engine;
use engine::log_lines;
pub use reach::Unreachable;

/// A lab that is up.
pub struct DockerLab<'a> {
    engine: &'a Engine,
    name: String,
    plan: &'a Plan,
    nodes: Nodes<'a>,
}

impl<'a> DockerLab<'a> {
    pub fn attach(engine: &'a Engine, name: &str, plan: &'a Plan) -> Self {
        let dial = |id| dial::Exec {
            docker: engine.docker.clone(),
            container: labels::object_name(name, &plan.node(id).name),
        };
        Self { engine, name: name.into(), plan, nodes: Nodes::new(engine, plan, dial) }
    }

    /// That of the node's program, if it has one.
    fn container_of(&self, id: NodeId) -> String {
        let node = self.plan.node(id);
        let name = if node.program.is_some() { labels::program_name } else { labels::object_name };
        name(&self.name, &node.name)
    }
}

impl RealLab for DockerLab<'_> {
    fn nodes(&self) -> &Nodes<'_> {
        &self.nodes
    }

    fn end_programs(&self, nodes: impl Iterator<Item = NodeId>) -> Result<(), Failure> {
        self.power_programs(nodes.filter(|id| self.plan.node(*id).program.is_some()), false)
    }

    fn start_programs(&self, nodes: impl Iterator<Item = NodeId>) -> Result<(), Failure> {
        self.power_programs(nodes, true)
    }

    fn check_programs(&self) -> Result<(), Failure> {
        self.nodes.with_programs().try_for_each(|id| self.check_program(id))
    }

    fn run_step(&self, step: &Exec) -> Result<(Option<i64>, String), Failure> {
        self.rejoin_program(step.node)?;
        self.exec_for_step(step)
    }

    fn has_program_ended(&self, node: NodeId) -> Result<bool, Failure> {
        Ok(self.program_status(node)?.is_some())
    }

    fn logs(&self, node: NodeId, reader: LogReader) -> Result<(), Failure> {
        let (docker, container) = (&self.engine.docker, self.container_of(node));
        let action = format!("read the log of {}", self.plan.node(node).name);
        self.engine.run(async {
            let mut lines =
                std::pin::pin!(log_lines(docker, &container, reader.tail, reader.follow));
            while let Some(text) = lines.next().await {
                if !(reader.line)(&text.doing(&action)?) {
                    break;
                }
            }
            Ok(())
        })
    }

    fn run_program(&self, node: NodeId, command: &[String]) -> Result<i64, Failure> {
        self.rejoin_program(node)?;
        self.exec_attached(node, command)
    }
}
