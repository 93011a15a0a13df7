//! Process 1 of a lab. It starts the nodes and the user's programs, keeps their logs, and answers
//! labctl's questions about them.

use std::fs::File;
use std::io::{self, PipeReader, PipeWriter};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use axum::extract::State;
use axum::routing::{get, post};
use axum::{Json, Router};
use labctl_lab::{Doing, Failure, NodeId, Plan};
use labctl_node::allow_most_open_files;
use labctl_running::real::{KILLED, log_ending};
use router_daemon::{Journal, Page};
use rustix::process::{Pid, Signal, WaitOptions, kill_process, wait};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, BufReader};
use tokio::net::unix::pipe;
use tokio::signal::unix::{SignalKind, signal};

use super::channel::Channel;
use super::space::{self, Init};
use super::wiring::{Started, Wiring};
use super::{Description, records};

const LINES_KEPT: usize = 4096;
/// A longer line is kept as several.
const LONGEST_LINE: u64 = 4096;
/// How long killed programs are given to let go of their ports.
const TIME_TO_DIE: Duration = Duration::from_secs(5);
const POLL: Duration = Duration::from_millis(5);

struct Hub {
    plan: Plan,
    description: Mutex<Description>,
    /// By node.
    slots: Mutex<Vec<Slot>>,
}

struct Slot {
    /// `None` once it has ended.
    node: Option<Pid>,
    namespace: File,
    init: Option<Init>,
    program: Program,
    /// The node's, and its program's.
    logs: [Journal<String>; 2],
}

enum Program {
    NotStarted,
    /// With its standard input, which stays open as it does on Docker.
    Running(Pid, #[expect(dead_code)] PipeWriter),
    Ended(i64),
}

/// The hub lasts as long as its process.
type Shared = State<&'static Hub>;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Its standard input is the channel to the labctl that made the lab, and its standard output the
/// socket to listen on. It ends when that labctl does, unless it has been told to stay.
pub(super) fn serve(folder: PathBuf) -> Result<(), Failure> {
    _ = rustix::process::set_parent_process_death_signal(Some(Signal::KILL));
    std::panic::set_hook(Box::new(|_| std::process::exit(101)));
    allow_most_open_files();
    let action = "speak to labctl";
    let mut creator = Channel::to_parent().doing(action)?;
    let description: Description = creator.receive().doing(action)?;
    let plan = description.summary.lab(&description.name)?.plan;
    let hub = Hub { plan, description: Mutex::new(description), slots: Mutex::default() };
    let hub: &Hub = Box::leak(Box::new(hub));
    let tokio = tokio::runtime::Builder::new_current_thread().enable_all().build();
    let mut answers = Channel::to_parent().doing(action)?;
    std::thread::spawn(move || match creator.receive::<()>() {
        Ok(()) => {
            lock(&hub.description).is_held = false;
            _ = creator.send(&());
        }
        Err(_) => std::process::exit(0),
    });
    tokio.doing("start tokio")?.block_on(async {
        let stop = router_daemon::stop_signal().map_err(Failure::environment)?;
        let started = hub.start(folder).await;
        answers.send(&started).doing(action)?;
        if started.is_ok() {
            stop.await;
        }
        std::process::exit(0)
    })
}

impl Hub {
    async fn start(&'static self, folder: PathBuf) -> Result<(), Failure> {
        self.listen().doing("take over the lab's socket")?;
        let mut endings = signal(SignalKind::child()).doing("watch the nodes")?;
        tokio::spawn(async move {
            while endings.recv().await.is_some() {
                self.reap();
            }
        });
        let (mut wiring, mut channels) = (Wiring::with_bridges(&self.plan).await?, Vec::new());
        for id in self.plan.node_ids() {
            let Started { process, namespace, log, channel } =
                wiring.start_node(id, &records::node_socket(&folder, id)).await?;
            let (program, logs) = (Program::NotStarted, [(); 2].map(|()| Journal::new(LINES_KEPT)));
            lock(&self.slots).push(Slot {
                node: Some(process),
                namespace,
                init: None,
                program,
                logs,
            });
            channels.push((id, channel, tokio::spawn(self.keep_log(id, false, log))));
        }
        for (id, channel, logging) in channels {
            if channel.wait_for::<()>().await.is_err() {
                _ = logging.await;
                let name = &self.plan.node(id).name;
                let ending = log_ending(&self.log(id, false, 0).items);
                return Err(Failure::environment(format!("{name} did not start{ending}")));
            }
        }
        Ok(())
    }

    fn listen(&'static self) -> io::Result<()> {
        let listener =
            std::os::unix::net::UnixListener::from(io::stdout().as_fd().try_clone_to_owned()?);
        listener.set_nonblocking(true)?;
        let log = async |State(hub): Shared, Json((id, of_program, from))| {
            Json(hub.log(id, of_program, from))
        };
        let routes = Router::new()
            .route("/lab", get(async |State(hub): Shared| Json(hub.describe())))
            .route("/stop", post(async || -> () { std::process::exit(0) }))
            .route("/log", post(log))
            .route("/init", post(async |State(hub): Shared, Json(id)| Json(hub.init_of(id))))
            .route("/programs", get(async |State(hub): Shared| Json(hub.statuses())))
            .route(
                "/programs/start",
                post(async |State(hub): Shared, Json(id)| Json(hub.start_program(id))),
            )
            .route(
                "/programs/end",
                post(async |State(hub): Shared, Json(ids)| Json(hub.end_programs(ids).await)),
            );
        let listener = tokio::net::UnixListener::from_std(listener)?;
        tokio::spawn(axum::serve(listener, routes.with_state(self)).into_future());
        Ok(())
    }

    fn describe(&self) -> Description {
        let (mut description, slots) = (lock(&self.description).clone(), lock(&self.slots));
        let is_running = |index: usize| slots.get(index).is_some_and(|slot| slot.node.is_some());
        let nodes = self.plan.nodes.iter().enumerate();
        description.summary.nodes =
            nodes.map(|(index, it)| (it.name.to_string(), is_running(index))).collect();
        description
    }

    fn reap(&self) {
        while let Ok(Some((ended, status))) = wait(WaitOptions::NOHANG) {
            for slot in lock(&self.slots).iter_mut() {
                slot.node.take_if(|node| *node == ended);
                slot.init.take_if(|init| init.for_hub == ended);
                if matches!(slot.program, Program::Running(program, _) if program == ended) {
                    slot.program = Program::Ended(status.exit_status().map_or(KILLED, i64::from));
                }
            }
        }
    }

    async fn keep_log(&self, id: NodeId, of_program: bool, pipe: PipeReader) -> io::Result<()> {
        let (mut pipe, mut line) =
            (BufReader::new(pipe::Receiver::from_owned_fd(pipe.into())?), Vec::new());
        while (&mut pipe).take(LONGEST_LINE).read_until(b'\n', &mut line).await? > 0 {
            let text = String::from_utf8_lossy(&std::mem::take(&mut line)).trim_end().to_owned();
            lock(&self.slots)[id.0].logs[usize::from(of_program)].push(text);
        }
        Ok(())
    }

    fn log(&self, id: NodeId, of_program: bool, from: u64) -> Page<String> {
        let page =
            lock(&self.slots).get(id.0).map(|it| it.logs[usize::from(of_program)].read(from));
        page.unwrap_or(Page { items: Vec::new(), next: 0, lost: 0 })
    }

    /// The namespaces of a node's programs are made when the first needs them.
    fn init_of(&self, id: NodeId) -> Result<u32, Failure> {
        let mut slots = lock(&self.slots);
        let slot = slots.get_mut(id.0).ok_or("it has yet to start").doing("enter the node")?;
        let init = slot.init.map_or_else(|| space::create(&self.plan, id, &slot.namespace), Ok)?;
        Ok(slot.init.insert(init).for_machine)
    }

    fn statuses(&self) -> Vec<Option<i64>> {
        let status =
            |slot: &Slot| if let Program::Ended(it) = slot.program { Some(it) } else { None };
        lock(&self.slots).iter().map(status).collect()
    }

    fn start_program(&'static self, id: NodeId) -> Result<(), Failure> {
        let (init, node) = (self.init_of(id)?, self.plan.node(id));
        let words = node.program.as_ref().and_then(|it| it.command.as_deref()).unwrap_or_default();
        let mut command = space::command(init, node, &lock(&self.description).directory, words);
        let mut start = || {
            let ((input, held), (log, output)) = (io::pipe()?, io::pipe()?);
            let child = command.stdin(input).stdout(output.try_clone()?).stderr(output).spawn()?;
            lock(&self.slots)[id.0].program = Program::Running(Pid::from_child(&child), held);
            tokio::spawn(self.keep_log(id, true, log));
            io::Result::Ok(())
        };
        start().doing(format!("start the program of {}", node.name))
    }

    async fn end_programs(&self, nodes: Vec<NodeId>) -> Result<(), Failure> {
        let deadline = tokio::time::Instant::now() + TIME_TO_DIE;
        let kill = |id: &&NodeId| {
            let slots = lock(&self.slots);
            let Some(slot) = slots.get(id.0) else { return false };
            let program = if let Program::Running(it, _) = slot.program { Some(it) } else { None };
            // The process that attends to the program must outlive it, to take its status.
            let next = slot.init.map(|init| init.for_hub).or(program);
            next.inspect(|process| _ = kill_process(*process, Signal::KILL)).is_some()
        };
        while let Some(lasting) = nodes.iter().filter(kill).last() {
            if tokio::time::Instant::now() > deadline {
                let name = &self.plan.node(*lasting).name;
                return Err("is a `labctl exec` suspended?")
                    .doing(format!("end the programs on {name}"));
            }
            tokio::time::sleep(POLL).await;
        }
        Ok(())
    }
}
