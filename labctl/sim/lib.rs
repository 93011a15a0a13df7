//! The simulator: the same router core and the same bytes, on virtual time.
//!
//! A network is a hub that gives each frame to every other node on it after a short delay. What
//! happens at the same instant happens in the order in which it was caused, so a seed fixes it all.

mod node;
mod wake_ups;

use std::collections::VecDeque;
use std::time::Duration;

use labctl_lab::{Failure, NetworkId, NodeId, Plan};
use labctl_scenario::Exec;
use labctl_scenario::runtime::probe::{Probe, Wrapping};
use labctl_scenario::runtime::{
    Action, NodeState, Observation, Runtime, Sighting, Watch, node_seed,
};
use router_core::event::Record;
use router_core::explain::{Explanation, Question};
use router_core::schema::{Row, to_row};
use router_core::{InterfaceId, Time};

use node::{Node, Output};
use wake_ups::WakeUps;

pub const LINK_DELAY: Duration = Duration::from_micros(100);
/// Not even a simulated router restarts in no time; its generation IDs must differ.
const RESTART_TIME: Duration = Duration::from_millis(2);
/// A burst may hold the inputs of so many seconds.
const BURST_SECONDS: f64 = 10.0;

pub struct Simulator<'a> {
    plan: &'a Plan,
    now: Time,
    nodes: Vec<Node>,
    /// In order of arrival. Unless a network is impaired, a new frame goes at the end.
    in_flight: VecDeque<Frame>,
    /// Those of frames that have arrived.
    spare_buffers: Vec<Vec<u8>>,
    wake_ups: WakeUps,
    watch: Watch,
    seen: Vec<(NodeId, Observation)>,
    /// The frames and timers that have come faster than the plan's `storm_rate`.
    backlog: f64,
    /// In a lab that stays up, every event is put here in place of being watched for.
    records: Option<Vec<(NodeId, Record)>>,
}

pub fn no_programs() -> Failure {
    Failure::input("the simulator runs no programs; use --runtime docker or netns")
}

struct Frame {
    arrives: Time,
    network: NetworkId,
    sender: NodeId,
    bytes: Vec<u8>,
}

impl<'a> Simulator<'a> {
    /// It has no nodes until it is reset.
    pub fn new(plan: &'a Plan) -> Self {
        Self {
            plan,
            now: Time::EPOCH,
            nodes: Vec::new(),
            in_flight: VecDeque::new(),
            spare_buffers: Vec::new(),
            wake_ups: WakeUps::default(),
            watch: Watch::default(),
            seen: Vec::new(),
            backlog: 0.0,
            records: None,
        }
    }

    /// For a lab that stays up: its clock starts at `now` and never goes back.
    pub fn lasting(plan: &'a Plan, now: Time) -> Self {
        Self { now, records: Some(Vec::new()), ..Self::new(plan) }
    }

    pub fn take_records(&mut self) -> Vec<(NodeId, Record)> {
        self.records.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// `None` if the router has crashed.
    pub fn is_settled(&mut self, router: NodeId) -> Option<bool> {
        self.nodes[router.0].router.as_mut().map(|router| router.is_settled(self.now))
    }

    /// Gives a node one input, and takes all its output.
    fn drive<T>(&mut self, id: NodeId, input: impl FnOnce(&mut Node, Time) -> T) -> T {
        let (node, now) = (&mut self.nodes[id.0], self.now);
        let result = input(node, now);
        node.drain(now, &mut |output| match output {
            Output::Event(record) => match &mut self.records {
                Some(records) => records.push((id, record)),
                None if self.watch.events.contains(record.event.kind()) => {
                    self.seen.push((id, Observation::Event(to_row(&record))))
                }
                None => {}
            },
            Output::Seen(observation) => self.seen.push((id, observation)),
            Output::Frame(InterfaceId(interface), bytes, at) => {
                let crossed = Probe::in_frame(bytes).map(|probe| {
                    Observation::Datagram(
                        Sighting::Crossed { interface, wrapping: Wrapping::of(bytes) },
                        probe,
                    )
                });
                let captured = self.watch.frames.then(|| Observation::Frame {
                    interface,
                    time: now,
                    bytes: bytes.to_vec(),
                });
                self.seen.extend(
                    crossed.into_iter().chain(captured).map(|observation| (id, observation)),
                );
                let network = self.plan.node(id).ports[interface].network;
                let mut buffer = self.spare_buffers.pop().unwrap_or_default();
                bytes.clone_into(&mut buffer);
                let frame = Frame { arrives: at + LINK_DELAY, network, sender: id, bytes: buffer };
                let is_earlier = |other: &Frame| other.arrives <= frame.arrives;
                match self.in_flight.back().is_none_or(is_earlier) {
                    true => self.in_flight.push_back(frame),
                    false => {
                        self.in_flight.insert(self.in_flight.partition_point(is_earlier), frame)
                    }
                }
            }
        });
        self.wake_ups.set(id, node.next_deadline());
        result
    }

    fn run_for(&mut self, duration: Duration) -> Result<(), Failure> {
        let end = self.now + duration;
        let rate = f64::from(self.plan.storm_rate.unwrap_or(u32::MAX))
            * self.plan.networks.len().max(4) as f64;
        self.backlog = (self.backlog - rate * duration.as_secs_f64()).max(0.0);
        while self.backlog < rate * BURST_SECONDS {
            self.backlog += 1.0;
            let wake_up = self.wake_ups.first().filter(|(at, _)| *at <= end);
            let horizon = wake_up.map_or(end, |(at, _)| at);
            if let Some(frame) = self.in_flight.pop_front_if(|frame| frame.arrives <= horizon) {
                self.now = frame.arrives;
                let others = self
                    .plan
                    .network(frame.network)
                    .attached
                    .iter()
                    .filter(|(id, _)| *id != frame.sender);
                for &(id, interface) in others {
                    self.drive(id, |node, now| node.receive(now, interface, &frame.bytes));
                }
                self.spare_buffers.push(frame.bytes);
            } else if let Some((at, id)) = wake_up {
                self.now = self.now.max(at);
                self.drive(id, Node::tick);
            } else {
                self.now = end;
                return Ok(());
            }
        }
        let what = self.in_flight.front().map_or("timers".into(), |frame| {
            let kind =
                if Probe::in_frame(&frame.bytes).is_some() { "datagrams" } else { "messages" };
            format!("{kind} on {}", self.plan.network(frame.network).name)
        });
        self.backlog = 0.0;
        Err(Failure::Storm(format!("there is a storm of {what}")))
    }
}

impl Runtime for Simulator<'_> {
    fn now(&self) -> Time {
        self.now
    }

    fn watch(&mut self, watch: Watch) -> Result<(), Failure> {
        self.watch = watch;
        self.seen.clear();
        Ok(())
    }

    /// Time starts again too, so a scenario's captures do not depend on those before it.
    fn reset(&mut self, seed: u64) -> Result<(), Failure> {
        let nodes =
            self.plan.node_ids().map(|id| Node::new(self.plan, id, node_seed(seed, id))).collect();
        let fresh = if self.records.is_some() {
            Self::lasting(self.plan, self.now + RESTART_TIME)
        } else {
            Self::new(self.plan)
        };
        *self = Self { nodes, watch: std::mem::take(&mut self.watch), ..fresh };
        self.plan.routers().try_for_each(|id| self.drive(id, Node::start))
    }

    fn act(&mut self, actions: &[(NodeId, Action)]) -> Result<(), Failure> {
        for (id, action) in actions {
            let name = &self.plan.node(*id).name;
            self.drive(*id, |node, now| node.act(now, action))
                .map_err(|why| Failure::input(format!("{name}: {why}")))?;
            if let Action::Restart = action {
                self.run_for(RESTART_TIME)?;
                self.drive(*id, Node::start)?;
            }
        }
        Ok(())
    }

    fn advance(&mut self, duration: Duration) -> Result<Vec<(NodeId, Observation)>, Failure> {
        self.run_for(duration)?;
        Ok(std::mem::take(&mut self.seen))
    }

    fn table(&mut self, router: NodeId, name: &str) -> Result<Option<Vec<Row>>, Failure> {
        Ok(self.nodes[router.0].router.as_mut().and_then(|router| router.table(self.now, name)))
    }

    fn explain(
        &mut self,
        questions: &[(NodeId, Question)],
    ) -> Result<Vec<Option<Explanation>>, Failure> {
        let ask = |&(id, question): &(NodeId, Question)| {
            self.nodes[id.0].router.as_mut()?.explain(self.now, question)
        };
        Ok(questions.iter().map(ask).collect())
    }

    fn states(&mut self, nodes: &[NodeId]) -> Result<Vec<NodeState>, Failure> {
        Ok(nodes.iter().map(|id| self.nodes[id.0].state()).collect())
    }

    fn exec(&mut self, _: &Exec) -> Result<(Option<i64>, String), Failure> {
        Err(no_programs())
    }

    fn unsettled_router(&mut self) -> Result<Option<NodeId>, Failure> {
        Ok(self.plan.routers().find(|id| self.is_settled(*id) == Some(false)))
    }
}

#[cfg(test)]
mod shortest_paths;
