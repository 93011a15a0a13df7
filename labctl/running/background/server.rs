//! The process of a simulated lab: a thread for each verb that is connected, and one for the clock.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::os::fd::AsFd;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use labctl_lab::{Doing, Failure, NodeId};
use labctl_scenario::runtime::{Observation, Runtime, Watch};
use labctl_sim::Simulator;
use router_core::Time;
use router_core::event::Record;
use router_core::schema::to_row;
use router_daemon::Journal;
use serde::Serialize;
use serde_json::{Value, json};

use super::{Call, Description, Request};
use crate::{Pace, Summary};

const TICK: Duration = Duration::from_millis(20);
/// After a longer hold-up, such as a laptop's sleep, the lab does not try to catch up.
const LONGEST_TICK: Duration = Duration::from_millis(250);
const EVENTS_KEPT: usize = 16_384;
/// The observations that wait for one verb.
const MOST_UNREAD: usize = 1 << 18;

struct Server<'a> {
    name: String,
    summary: Summary,
    socket: PathBuf,
    is_kept: AtomicBool,
    lab: Mutex<Clocked<'a>>,
}

struct Clocked<'a> {
    simulator: Simulator<'a>,
    pace: Pace,
    caught_up: Instant,
    /// By node.
    events: Vec<Journal<Record>>,
    /// By connection.
    watchers: BTreeMap<usize, Watcher>,
}

struct Watcher {
    watch: Watch,
    /// `None` once there were too many.
    unread: Option<Vec<(NodeId, Observation)>>,
}

type Answer = Result<Value, Failure>;

fn answer(outcome: Result<impl Serialize, Failure>) -> Answer {
    outcome.map(|value| json!(value))
}

/// Its standard input is the socket to listen on.
pub fn serve() -> Result<(), Failure> {
    // The terminal's Ctrl-C and hang-up are not for this process.
    _ = rustix::process::setsid();
    // A lab whose simulator has panicked is in no state to go on.
    std::panic::set_hook(Box::new(|_| std::process::exit(101)));
    let action = "take over the lab's socket";
    let listener = UnixListener::from(std::io::stdin().as_fd().try_clone_to_owned().doing(action)?);
    let socket =
        listener.local_addr().doing(action)?.as_pathname().map(PathBuf::from).unwrap_or_default();
    let mut creator = BufReader::new(listener.accept().doing(action)?.0);
    let Some(Request::Create(name, summary)) = read(&mut creator) else { return Ok(()) };
    let lab = summary.lab(&name)?;
    let now = Time::EPOCH + SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    let clocked = Clocked {
        simulator: Simulator::lasting(&lab.plan, now),
        pace: Pace { paused: true, ..Pace::REAL },
        caught_up: Instant::now(),
        events: lab.plan.nodes.iter().map(|_| Journal::new(EVENTS_KEPT)).collect(),
        watchers: BTreeMap::new(),
    };
    let server = &Server { name, summary, socket, is_kept: false.into(), lab: Mutex::new(clocked) };
    server.lock().simulator.reset(0)?;
    write(&mut creator, (now, Ok(Value::Null)));
    std::thread::scope(|scope| {
        scope.spawn(|| server.keep_time());
        scope.spawn(|| server.converse(0, creator));
        for (id, stream) in (1..).zip(listener.incoming().flatten()) {
            scope.spawn(move || server.converse(id, BufReader::new(stream)));
        }
    });
    Ok(())
}

fn read(stream: &mut BufReader<UnixStream>) -> Option<Request> {
    let mut line = String::new();
    stream.read_line(&mut line).ok().and_then(|_| serde_json::from_str(&line).ok())
}

/// A verb that has gone is noticed at the next read.
fn write(stream: &mut BufReader<UnixStream>, answer: (Time, Answer)) {
    _ = stream.get_mut().write_all(format!("{}\n", json!(answer)).as_bytes());
}

impl<'a> Server<'a> {
    fn lock(&self) -> MutexGuard<'_, Clocked<'a>> {
        self.lab.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Only one thread removes the socket: a second might remove that of the next lab.
    fn end(&self) -> ! {
        static ENDING: Mutex<()> = Mutex::new(());
        let _alone = ENDING.lock();
        _ = std::fs::remove_file(&self.socket);
        std::process::exit(0)
    }

    /// Without its socket the lab could be neither used nor taken down.
    fn keep_time(&self) {
        while self.socket.exists() {
            self.lock().catch_up();
            std::thread::sleep(TICK);
        }
        std::process::exit(0)
    }

    fn converse(&self, id: usize, mut stream: BufReader<UnixStream>) {
        while let Some(request) = read(&mut stream) {
            let reply = match request {
                Request::Lab(call) => self.call(id, call),
                Request::Describe => {
                    let is_held = !self.is_kept.load(Ordering::Relaxed);
                    let description = Description { summary: self.summary.clone(), is_held };
                    (Time::EPOCH, Ok(json!([self.name, description])))
                }
                Request::Stop => self.end(),
                Request::Keep | Request::Create(..) => {
                    self.is_kept.store(true, Ordering::Relaxed);
                    (Time::EPOCH, Ok(Value::Null))
                }
            };
            write(&mut stream, reply);
        }
        if id == 0 && !self.is_kept.load(Ordering::Relaxed) {
            self.end();
        }
        let mut lab = self.lock();
        lab.watchers.remove(&id);
        lab.follow_watchers();
    }

    fn call(&self, id: usize, mut call: Call) -> (Time, Answer) {
        let mut lab = self.lock();
        lab.catch_up();
        if let Call::Advance(left) = &mut call {
            let end = lab.simulator.now() + *left;
            while !lab.pace.paused && lab.simulator.now() < end {
                let wait = (end - lab.simulator.now()).div_f64(lab.pace.speed);
                drop(lab);
                std::thread::sleep(wait.min(TICK));
                lab = self.lock();
                lab.catch_up();
            }
            *left = end - lab.simulator.now();
        }
        let reply = lab.call(id, call);
        (lab.simulator.now(), reply)
    }
}

impl Clocked<'_> {
    fn catch_up(&mut self) {
        let real =
            std::mem::replace(&mut self.caught_up, Instant::now()).elapsed().min(LONGEST_TICK);
        // A storm fails a step that waits on a paused lab. Here there is no step to fail.
        _ = self.run(if self.pace.paused { Duration::ZERO } else { real.mul_f64(self.pace.speed) });
    }

    /// Lets time pass, and hands out what was seen.
    fn run(&mut self, duration: Duration) -> Result<(), Failure> {
        let (seen, records) = (self.simulator.advance(duration)?, self.simulator.take_records());
        for Watcher { watch, unread } in self.watchers.values_mut() {
            let wanted = seen
                .iter()
                .filter(|(_, it)| watch.frames || !matches!(it, Observation::Frame { .. }));
            let events = records.iter().filter(|(_, it)| watch.events.contains(it.event.kind()));
            if let Some(unread) = unread {
                unread.extend(wanted.cloned());
                unread.extend(events.map(|(id, it)| (*id, Observation::Event(to_row(it)))));
            }
            unread.take_if(|unread| unread.len() > MOST_UNREAD);
        }
        records.into_iter().for_each(|(id, record)| self.events[id.0].push(record));
        Ok(())
    }

    fn follow_watchers(&mut self) {
        let frames = self.watchers.values().any(|watcher| watcher.watch.frames);
        _ = self
            .run(Duration::ZERO)
            .and_then(|()| self.simulator.watch(Watch { frames, ..Watch::default() }));
    }

    fn call(&mut self, id: usize, call: Call) -> Answer {
        let simulator = &mut self.simulator;
        match call {
            Call::Watch(watch) => {
                self.watchers.insert(id, Watcher { watch, unread: Some(Vec::new()) });
                self.follow_watchers();
                Ok(Value::Null)
            }
            Call::Advance(duration) => {
                self.run(duration)?;
                let unread = self.watchers.get_mut(&id).map(|it| it.unread.replace(Vec::new()));
                let too_many = "the lab saw more than labctl could collect; send at a lower rate";
                answer(
                    unread
                        .unwrap_or(Some(Vec::new()))
                        .ok_or_else(|| Failure::environment(too_many)),
                )
            }
            Call::Reset(seed) => answer(simulator.reset(seed)),
            Call::Act(actions) => answer(simulator.act(&actions)),
            Call::Table(router, name) => answer(simulator.table(router, &name)),
            Call::Explain(questions) => answer(simulator.explain(&questions)),
            Call::States(nodes) => answer(simulator.states(&nodes)),
            Call::Settled(routers) => {
                Ok(routers.into_iter().map(|it| simulator.is_settled(it)).collect())
            }
            Call::Events(router, from) => Ok(json!(self.events[router.0].read(from))),
            Call::Pace(wanted) if wanted.is_some_and(|it| !Pace::SPEEDS.contains(&it.speed)) => {
                let (least, most) = Pace::SPEEDS.into_inner();
                Err(Failure::input(format!("the speed is from {least} to {most}")))
            }
            Call::Pace(wanted) => {
                self.pace = wanted.unwrap_or(self.pace);
                Ok(json!(self.pace))
            }
        }
    }
}
