//! A verb's end of the socket.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use labctl_lab::{Doing, Failure, NodeId, Plan};
use labctl_scenario::Exec;
use labctl_scenario::runtime::{Action, NodeState, Observation, Runtime, Watch};
use labctl_scenario::text::{event_time, fields_of, text_of};
use labctl_sim::no_programs;
use router_core::Time;
use router_core::explain::{Explanation, Question};
use router_core::schema::Row;
use router_daemon::{Page, Status};
use serde::de::DeserializeOwned;

use super::{Call, Request, folder};
use crate::{Attached, LogReader, Pace};

const ANSWER_LIMIT: Duration = Duration::from_secs(120);
/// What a router on Docker logs only when it is asked to.
const NOT_LOGGED: [&str; 4] = ["sent", "received", "dropped", "alert"];

pub(super) struct Connection {
    stream: BufReader<UnixStream>,
    /// As of the last answer.
    now: Time,
}

impl Connection {
    pub fn new(stream: UnixStream) -> Result<Self, Failure> {
        stream.set_read_timeout(Some(ANSWER_LIMIT)).doing("reach the simulator")?;
        Ok(Self { stream: BufReader::new(stream), now: Time::EPOCH })
    }

    fn exchange(&mut self, request: &Request) -> std::io::Result<String> {
        let (line, mut answer) = (serde_json::to_string(request)? + "\n", String::new());
        self.stream.get_mut().write_all(line.as_bytes())?;
        self.stream.read_line(&mut answer).map(|_| answer)
    }

    pub fn ask<T: DeserializeOwned>(&mut self, request: &Request) -> Result<T, Failure> {
        let answer = match self.exchange(request) {
            Ok(answer) if !answer.is_empty() => answer,
            Err(error) if error.kind() == std::io::ErrorKind::WouldBlock => {
                return Err(Failure::environment("the simulated lab does not answer"));
            }
            _ => return Err(Failure::environment("the simulated lab has ended")),
        };
        let outcome;
        (self.now, outcome) = serde_json::from_str(&answer).doing("read the simulator's answer")?;
        outcome
    }

    /// The only answer is that the connection closes.
    pub fn stop(mut self) -> Result<(), Failure> {
        match self.exchange(&Request::Stop) {
            Err(error) if error.kind() == std::io::ErrorKind::WouldBlock => {
                Err(error).doing("end the simulated lab")
            }
            _ => Ok(()),
        }
    }
}

pub struct SimulatedLab<'a> {
    pub(super) connection: Connection,
    pub(super) plan: &'a Plan,
}

impl<'a> SimulatedLab<'a> {
    pub fn attach(name: &str, plan: &'a Plan) -> Result<Self, Failure> {
        let connection =
            folder::open(name)?.ok_or("it has ended").doing(format!("reach {name}"))?;
        Ok(Self { connection, plan })
    }

    /// Lets a new lab outlive this process, at real speed.
    pub fn keep(mut self) -> Result<(), Failure> {
        self.pace(Some(Pace::REAL))?;
        self.connection.ask(&Request::Keep)
    }

    fn call<T: DeserializeOwned>(&mut self, call: Call) -> Result<T, Failure> {
        self.connection.ask(&Request::Lab(call))
    }
}

impl Runtime for SimulatedLab<'_> {
    fn now(&self) -> Time {
        self.connection.now
    }

    fn watch(&mut self, watch: Watch) -> Result<(), Failure> {
        self.call(Call::Watch(watch))
    }

    fn reset(&mut self, seed: u64) -> Result<(), Failure> {
        self.call(Call::Reset(seed))
    }

    fn act(&mut self, actions: &[(NodeId, Action)]) -> Result<(), Failure> {
        self.call(Call::Act(actions.to_vec()))
    }

    fn advance(&mut self, duration: Duration) -> Result<Vec<(NodeId, Observation)>, Failure> {
        self.call(Call::Advance(duration))
    }

    fn table(&mut self, router: NodeId, name: &str) -> Result<Option<Vec<Row>>, Failure> {
        self.call(Call::Table(router, name.into()))
    }

    fn explain(
        &mut self,
        questions: &[(NodeId, Question)],
    ) -> Result<Vec<Option<Explanation>>, Failure> {
        self.call(Call::Explain(questions.to_vec()))
    }

    fn states(&mut self, nodes: &[NodeId]) -> Result<Vec<NodeState>, Failure> {
        self.call(Call::States(nodes.to_vec()))
    }

    fn exec(&mut self, _: &Exec) -> Result<(Option<i64>, String), Failure> {
        Err(no_programs())
    }

    fn unsettled_router(&mut self) -> Result<Option<NodeId>, Failure> {
        let routers: Vec<_> = self.plan.routers().collect();
        let settled: Vec<Option<bool>> = self.call(Call::Settled(routers.clone()))?;
        Ok(settled.iter().position(|it| *it == Some(false)).map(|index| routers[index]))
    }
}

impl Attached for SimulatedLab<'_> {
    fn status(&mut self, routers: &[NodeId]) -> Result<Vec<Status>, Failure> {
        let settled: Vec<Option<bool>> = self.call(Call::Settled(routers.to_vec()))?;
        let status = |(id, settled): (&NodeId, Option<bool>)| Status {
            id: self.plan.node(*id).router_id().into(),
            running: settled.is_some(),
            settled: settled == Some(true),
            send_errors: 0,
        };
        Ok(routers.iter().zip(settled).map(status).collect())
    }

    fn has_program_ended(&mut self, _: NodeId) -> Result<bool, Failure> {
        Ok(false)
    }

    fn events(&mut self, router: NodeId, from: u64) -> Result<Page<Row>, Failure> {
        self.call(Call::Events(router, from))
    }

    /// A simulated router's log is its changes of state, and a host has none.
    fn logs(&mut self, node: NodeId, reader: LogReader) -> Result<(), Failure> {
        let is_logged = |event: &&Row| !NOT_LOGGED.iter().any(|kind| event["kind"] == *kind);
        let line = |event: &Row| {
            let (time, kind) = (event_time(event), text_of(&event["kind"]));
            format!("{time}  {kind}  {}", fields_of(event, &["time", "kind"]))
        };
        reader.poll(|from| {
            let Page { items, next, .. } = self.events(node, from)?;
            Ok((items.iter().filter(is_logged).map(line).collect(), next))
        })
    }

    fn run_program(&mut self, _: NodeId, _: &[String]) -> Result<i64, Failure> {
        Err(no_programs())
    }

    fn pace(&mut self, wanted: Option<Pace>) -> Result<Option<Pace>, Failure> {
        self.call(Call::Pace(wanted))
    }
}
