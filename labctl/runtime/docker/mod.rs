//! Labs on Docker: a network for each network and a container for each node.
//!
//! Each container runs labctl's own executable as a `node`. labctl speaks HTTP to it over a
//! `docker exec` pipe, so a lab needs no port, mount or management network. The labels on Docker's
//! objects are the only record of a lab.

mod calls;
mod claim;
mod create;
mod engine;
mod exec;
mod image;
mod labels;
pub mod node;
mod pipe;
mod programs;
mod protocol;
mod reach;
mod remove;
mod replace;
mod rights;
mod scout;
mod subnets;
mod tidy;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use futures_util::future::try_join_all;
use router_core::Time;
use router_core::explain::{Explanation, Question};
use router_core::schema::Row;
use router_daemon::{Page, Status};

pub use create::Created;
pub use engine::Engine;
pub use reach::Unreachable;

use super::attached::{Attached, Pace};
use super::{Action, NodeState, Observation, Runtime, Watch, node_seed};
use crate::failure::Failure;
use crate::lab::{NodeId, Plan};
use pipe::Pipe;
use protocol::{Cursor, Order, Report};

/// A lab that is up.
pub struct DockerLab<'a> {
    engine: &'a Engine,
    name: String,
    plan: &'a Plan,
    /// By node. Each is opened when it is first needed.
    pipes: Vec<Pipe>,
    cursors: Vec<Cursor>,
    watch: Watch,
    clock: Instant,
    programs_checked: Instant,
}

impl<'a> DockerLab<'a> {
    pub fn attach(engine: &'a Engine, name: &str, plan: &'a Plan) -> Self {
        let pipe = |id| Pipe::new(engine.docker.clone(), name, &plan.node(id).name);
        Self {
            engine,
            name: name.into(),
            plan,
            pipes: plan.node_ids().map(pipe).collect(),
            cursors: vec![Cursor::END; plan.nodes.len()],
            watch: Watch::default(),
            clock: Instant::now(),
            programs_checked: Instant::now(),
        }
    }

    /// Gives all nodes their orders at once, and each node its own in turn.
    fn order(&self, orders: impl IntoIterator<Item = (NodeId, Order)>) -> Result<(), Failure> {
        let mut by_node = BTreeMap::<_, Vec<_>>::new();
        orders.into_iter().for_each(|(id, order)| by_node.entry(id).or_default().push(order));
        let send = async |(id, orders): (NodeId, Vec<Order>)| {
            let outcome: Result<(), String> = self.pipes[id.0].post("/lab/orders", &orders).await?;
            outcome.map_err(|why| Failure::input(format!("{}: {why}", self.plan.node(id).name)))
        };
        self.engine.run(try_join_all(by_node.into_iter().map(send))).map(drop)
    }

    fn collect(&mut self) -> Result<Vec<(NodeId, Report)>, Failure> {
        let ask = async |id: NodeId| {
            let report: Report =
                self.pipes[id.0].post("/lab/report", &(self.cursors[id.0], &self.watch)).await?;
            Ok((id, report))
        };
        let reports = self.engine.run(try_join_all(self.plan.node_ids().map(ask)))?;
        for (id, report) in &reports {
            self.cursors[id.0] = report.next;
        }
        Ok(reports)
    }
}

impl Attached for DockerLab<'_> {
    fn status(&mut self, routers: &[NodeId]) -> Result<Vec<Status>, Failure> {
        self.engine.run(try_join_all(routers.iter().map(|id| self.pipes[id.0].get("/v1/status"))))
    }

    fn has_program_ended(&mut self, node: NodeId) -> Result<bool, Failure> {
        Ok(self.plan.node(node).program.is_some() && self.program_status(node)?.is_some())
    }

    fn events(&mut self, router: NodeId, from: u64) -> Result<Page<Row>, Failure> {
        self.engine.run(self.pipes[router.0].get(&format!("/v1/events?from={from}")))
    }

    fn logs(
        &mut self,
        node: NodeId,
        tail: Option<usize>,
        follow: bool,
        line: &mut dyn FnMut(&str) -> bool,
    ) -> Result<(), Failure> {
        self.engine.logs(&self.name, self.plan.node(node), tail, follow, line)
    }

    fn run_program(&mut self, node: NodeId, command: &[String]) -> Result<i64, Failure> {
        self.rejoin_program(node)?;
        self.exec_attached(node, command)
    }

    fn pace(&mut self, wanted: Option<Pace>) -> Result<Option<Pace>, Failure> {
        wanted.map_or(Ok(None), |_| Err(Failure::input("a lab on Docker runs in real time")))
    }
}

impl Runtime for DockerLab<'_> {
    fn now(&self) -> Time {
        Time::EPOCH + self.clock.elapsed()
    }

    fn watch(&mut self, watch: Watch) -> Result<(), Failure> {
        self.watch = watch;
        self.cursors.fill(Cursor::END);
        self.collect().map(drop)
    }

    /// Every router is down before any starts, so none learns anything from the last scenario.
    fn reset(&mut self, seed: u64) -> Result<(), Failure> {
        self.power_programs(self.with_programs(), false)?;
        self.order(self.plan.node_ids().map(|id| (id, Order::Reset)))?;
        self.watch(self.watch.clone())?;
        self.order(
            self.plan.node_ids().map(|id| (id, Order::Start { seed: node_seed(seed, id) })),
        )?;
        self.power_programs(self.with_programs(), true)
    }

    fn act(&mut self, actions: &[(NodeId, Action)]) -> Result<(), Failure> {
        self.order(actions.iter().map(|(id, action)| (*id, Order::Act(action.clone()))))?;
        for (id, action) in actions.iter().filter(|(id, _)| self.plan.node(*id).program.is_some()) {
            if let Action::Crash | Action::Restart = action {
                self.power_programs([*id].into_iter(), matches!(action, Action::Restart))?;
            }
        }
        Ok(())
    }

    fn advance(&mut self, duration: Duration) -> Result<Vec<(NodeId, Observation)>, Failure> {
        std::thread::sleep(duration);
        self.check_programs()?;
        let mut seen = Vec::new();
        for (id, Report { observations, lost, .. }) in self.collect()? {
            // A verdict on part of the traffic could be wrong either way.
            if lost > 0 {
                let name = &self.plan.node(id).name;
                return Err(Failure::environment(format!(
                    "{name} saw more than labctl could collect; send at a lower rate, and do not suspend labctl"
                )));
            }
            seen.extend(observations.into_iter().map(|observation| (id, observation)));
        }
        Ok(seen)
    }

    fn table(&mut self, router: NodeId, name: &str) -> Result<Option<Vec<Row>>, Failure> {
        self.engine.run(self.pipes[router.0].get_if_running(&format!("/v1/tables/{name}")))
    }

    fn explain(
        &mut self,
        questions: &[(NodeId, Question)],
    ) -> Result<Vec<Option<Explanation>>, Failure> {
        let asked =
            questions.iter().map(|(id, question)| self.pipes[id.0].post("/lab/explain", question));
        self.engine.run(try_join_all(asked))
    }

    fn states(&mut self, nodes: &[NodeId]) -> Result<Vec<NodeState>, Failure> {
        self.engine.run(try_join_all(nodes.iter().map(|id| self.pipes[id.0].get("/lab/state"))))
    }

    fn exec(
        &mut self,
        node: NodeId,
        command: &[String],
        limit: Duration,
    ) -> Result<(Option<i64>, String), Failure> {
        let record = |id| (id, Order::Record { longer: limit, frames: self.watch.frames });
        self.order(self.plan.node_ids().map(record))?;
        self.rejoin_program(node)?;
        self.exec_for_step(node, command, limit)
    }

    fn unsettled_router(&mut self) -> Result<Option<NodeId>, Failure> {
        let routers: Vec<_> = self.plan.our_routers().collect();
        let changing =
            self.status(&routers)?.iter().position(|status| status.running && !status.settled);
        Ok(changing.map(|index| routers[index]))
    }
}
