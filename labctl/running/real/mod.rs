//! A lab of real nodes, as labctl drives it. Docker and namespaces differ only in how a node is
//! reached, and in how the user's own programs are run.

mod pipe;
mod waiter;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use futures_util::future::try_join_all;
use labctl_lab::{Failure, Node, NodeId, Plan};
use labctl_node::protocol::{Cursor, Order, Report};
use labctl_scenario::Exec;
use labctl_scenario::runtime::{Action, NodeState, Observation, Runtime, Watch, node_seed};
use router_core::Time;
use router_core::explain::{Explanation, Question};
use router_core::schema::Row;
use router_daemon::{Page, Status};

pub use pipe::{Connected, Dial, Pipe};
pub use waiter::Waiter;

use crate::{Attached, LogReader, Pace};

pub const LOG_LINES_SHOWN: usize = 10;
/// Of a step's output, the last so many bytes are kept at least.
const OUTPUT_KEPT: usize = 4 << 20;
const PROGRAM_CHECK_INTERVAL: Duration = Duration::from_secs(1);
/// The status of a program that `crash` has ended.
pub const KILLED: i64 = 137;

/// A [`RealLab`] as a runtime.
pub struct Real<L> {
    pub lab: L,
    watch: Watch,
    /// By node: how far its reports have been read.
    cursors: Vec<Cursor>,
    clock: Instant,
    programs_checked: Instant,
}

/// What Docker and namespaces each do in their own way.
pub trait RealLab {
    fn nodes(&self) -> &Nodes<'_>;

    /// Kills whatever of the user's runs on these nodes.
    fn end_programs(&self, nodes: impl Iterator<Item = NodeId>) -> Result<(), Failure>;

    fn start_programs(&self, nodes: impl Iterator<Item = NodeId>) -> Result<(), Failure>;

    /// Fails if a node's program has.
    fn check_programs(&self) -> Result<(), Failure>;

    /// As [`Runtime::exec`].
    fn run_step(&self, step: &Exec) -> Result<(Option<i64>, String), Failure>;

    /// Whether the node's own program has ended. It has one.
    fn has_program_ended(&self, node: NodeId) -> Result<bool, Failure>;

    /// As [`Attached::logs`].
    fn logs(&self, node: NodeId, reader: LogReader) -> Result<(), Failure>;

    /// As [`Attached::run_program`].
    fn run_program(&self, node: NodeId, command: &[String]) -> Result<i64, Failure>;
}

pub struct Nodes<'a> {
    pub waiter: &'a Waiter,
    pub plan: &'a Plan,
    /// By node.
    pub pipes: Vec<Pipe>,
}

impl<'a> Nodes<'a> {
    pub fn new<D: Dial + 'static>(
        waiter: &'a Waiter,
        plan: &'a Plan,
        dial: impl Fn(NodeId) -> D,
    ) -> Self {
        // Each pipe is an open file.
        labctl_node::allow_most_open_files();
        let pipe = |id| Pipe::new(format!("the node {}", plan.node(id).name), dial(id));
        Self { waiter, plan, pipes: plan.node_ids().map(pipe).collect() }
    }

    pub fn with_programs(&self) -> impl Iterator<Item = NodeId> {
        self.plan.node_ids().filter(|id| self.plan.node(*id).program.is_some())
    }

    /// Gives all nodes their orders at once, and each node its own in turn.
    fn order(&self, orders: impl IntoIterator<Item = (NodeId, Order)>) -> Result<(), Failure> {
        let mut by_node = BTreeMap::<_, Vec<_>>::new();
        orders.into_iter().for_each(|(id, order)| by_node.entry(id).or_default().push(order));
        let send = async |(id, orders): (NodeId, Vec<Order>)| {
            let outcome: Result<(), String> = self.pipes[id.0].post("/lab/orders", &orders).await?;
            outcome.map_err(|why| Failure::input(format!("{}: {why}", self.plan.node(id).name)))
        };
        self.waiter.run(try_join_all(by_node.into_iter().map(send))).map(drop)
    }

    fn order_all(&self, order: impl Fn(NodeId) -> Order) -> Result<(), Failure> {
        self.order(self.plan.node_ids().map(|id| (id, order(id))))
    }

    fn status(&self, routers: &[NodeId]) -> Result<Vec<Status>, Failure> {
        self.waiter.run(try_join_all(routers.iter().map(|id| self.pipes[id.0].get("/v1/status"))))
    }
}

impl<L: RealLab> Real<L> {
    pub fn new(lab: L) -> Self {
        let (cursors, now) = (vec![Cursor::END; lab.nodes().pipes.len()], Instant::now());
        Self { lab, watch: Watch::default(), cursors, clock: now, programs_checked: now }
    }

    /// Each node's report of what is new, in order.
    fn reports(&mut self) -> Result<Vec<Report>, Failure> {
        let Nodes { waiter, pipes, .. } = self.lab.nodes();
        let ask =
            async |(pipe, from): (&Pipe, _)| pipe.post("/lab/report", &(from, &self.watch)).await;
        let reports: Vec<Report> =
            waiter.run(try_join_all(pipes.iter().zip(&self.cursors).map(ask)))?;
        self.cursors = reports.iter().map(|report| report.next).collect();
        Ok(reports)
    }
}

/// For the end of a message about a process that has died.
pub fn log_ending(log: &[String]) -> String {
    let last = &log[log.len().saturating_sub(LOG_LINES_SHOWN)..];
    if last.is_empty() {
        String::new()
    } else {
        format!("\nits log ends:\n  {}", last.join("\n  "))
    }
}

/// A program may end with 0, its work done, and a router's by a `crash`.
pub fn check_program(
    node: &Node,
    status: Option<i64>,
    log_ending: impl FnOnce() -> String,
) -> Result<(), Failure> {
    match status.filter(|it| *it != 0 && !(node.is_router() && *it == KILLED)) {
        None => Ok(()),
        Some(status) => Err(Failure::environment(format!(
            "the program of {} exited with {status}{}",
            node.name,
            log_ending()
        ))),
    }
}

/// Adds to what a step's program has printed.
pub fn keep_output(output: &mut Vec<u8>, more: &[u8]) {
    output.extend(more);
    if output.len() > OUTPUT_KEPT * 2 {
        output.drain(..OUTPUT_KEPT);
    }
}

impl<L: RealLab> Runtime for Real<L> {
    fn now(&self) -> Time {
        Time::EPOCH + self.clock.elapsed()
    }

    fn watch(&mut self, watch: Watch) -> Result<(), Failure> {
        self.watch = watch;
        self.cursors.fill(Cursor::END);
        self.reports().map(drop)
    }

    /// Every router is down before any starts, so none learns anything from the last scenario.
    fn reset(&mut self, seed: u64) -> Result<(), Failure> {
        self.lab.end_programs(self.lab.nodes().plan.node_ids())?;
        self.lab.nodes().order_all(|_| Order::Reset)?;
        self.watch(self.watch.clone())?;
        self.lab.nodes().order_all(|id| Order::Start { seed: node_seed(seed, id) })?;
        self.lab.start_programs(self.lab.nodes().with_programs())
    }

    fn act(&mut self, actions: &[(NodeId, Action)]) -> Result<(), Failure> {
        let nodes = self.lab.nodes();
        nodes.order(actions.iter().map(|(id, action)| (*id, Order::Act(action.clone()))))?;
        for (id, action) in actions {
            if let Action::Crash | Action::Restart = action {
                self.lab.end_programs([*id].into_iter())?;
            }
            if matches!(action, Action::Restart) && nodes.plan.node(*id).program.is_some() {
                self.lab.start_programs([*id].into_iter())?;
            }
        }
        Ok(())
    }

    fn advance(&mut self, duration: Duration) -> Result<Vec<(NodeId, Observation)>, Failure> {
        std::thread::sleep(duration);
        if self.programs_checked.elapsed() >= PROGRAM_CHECK_INTERVAL {
            self.programs_checked = Instant::now();
            self.lab.check_programs()?;
        }
        let (reports, mut seen) = (self.reports()?, Vec::new());
        let plan = self.lab.nodes().plan;
        for (id, Report { observations, lost, .. }) in plan.node_ids().zip(reports) {
            // A verdict on part of the traffic could be wrong either way.
            if lost > 0 {
                let name = &plan.node(id).name;
                return Err(Failure::environment(format!(
                    "{name} saw more than labctl could collect; send at a lower rate, and do not suspend labctl"
                )));
            }
            seen.extend(observations.into_iter().map(|observation| (id, observation)));
        }
        Ok(seen)
    }

    fn table(&mut self, router: NodeId, name: &str) -> Result<Option<Vec<Row>>, Failure> {
        let Nodes { waiter, pipes, .. } = self.lab.nodes();
        waiter.run(pipes[router.0].get_if_running(&format!("/v1/tables/{name}")))
    }

    fn explain(
        &mut self,
        questions: &[(NodeId, Question)],
    ) -> Result<Vec<Option<Explanation>>, Failure> {
        let Nodes { waiter, pipes, .. } = self.lab.nodes();
        let asked =
            questions.iter().map(|(id, question)| pipes[id.0].post("/lab/explain", question));
        waiter.run(try_join_all(asked))
    }

    fn states(&mut self, nodes: &[NodeId]) -> Result<Vec<NodeState>, Failure> {
        let Nodes { waiter, pipes, .. } = self.lab.nodes();
        waiter.run(try_join_all(nodes.iter().map(|id| pipes[id.0].get("/lab/state"))))
    }

    fn exec(&mut self, step: &Exec) -> Result<(Option<i64>, String), Failure> {
        let record = |_| Order::Record { longer: step.within, frames: self.watch.frames };
        self.lab.nodes().order_all(record)?;
        self.lab.run_step(step)
    }

    fn unsettled_router(&mut self) -> Result<Option<NodeId>, Failure> {
        let routers: Vec<_> = self.lab.nodes().plan.our_routers().collect();
        let statuses = self.lab.nodes().status(&routers)?;
        let changing = statuses.iter().position(|status| status.running && !status.settled);
        Ok(changing.map(|index| routers[index]))
    }
}

impl<L: RealLab> Attached for Real<L> {
    fn status(&mut self, routers: &[NodeId]) -> Result<Vec<Status>, Failure> {
        self.lab.nodes().status(routers)
    }

    fn has_program_ended(&mut self, node: NodeId) -> Result<bool, Failure> {
        Ok(self.lab.nodes().plan.node(node).program.is_some()
            && self.lab.has_program_ended(node)?)
    }

    fn events(&mut self, router: NodeId, from: u64) -> Result<Page<Row>, Failure> {
        let Nodes { waiter, pipes, .. } = self.lab.nodes();
        waiter.run(pipes[router.0].get(&format!("/v1/events?from={from}")))
    }

    fn logs(&mut self, node: NodeId, reader: LogReader) -> Result<(), Failure> {
        self.lab.logs(node, reader)
    }

    fn run_program(&mut self, node: NodeId, command: &[String]) -> Result<i64, Failure> {
        self.lab.run_program(node, command)
    }

    fn pace(&mut self, wanted: Option<Pace>) -> Result<Option<Pace>, Failure> {
        wanted.map_or(Ok(None), |_| Err(Failure::input("only a simulated lab can change its pace")))
    }
}
