//! labctl's end of a lab's sockets.

use std::io::{self, Read};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use futures_util::future::LocalBoxFuture;
use labctl_lab::{Doing, Failure, NodeId, Plan};
use labctl_running::LogReader;
use labctl_running::real::{self, Connected, Dial, KILLED, Nodes, Pipe, RealLab, Waiter};
use labctl_scenario::Exec;
use router_daemon::Page;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::net::UnixStream;
use tokio::net::unix::pipe;

use super::{Description, records, space};

const POLL: Duration = Duration::from_millis(20);
/// A pipe holds no more, unless its writer has asked for it.
const PIPE_SIZE: u64 = 1 << 20;

/// A node's socket, or with no node the hub's.
pub struct Socket {
    folder: PathBuf,
    node: Option<NodeId>,
}

pub(super) fn hub_at(folder: &Path) -> Pipe {
    Pipe::new("the lab".into(), Socket { folder: folder.into(), node: None })
}

impl Dial for Socket {
    fn connect(&self) -> LocalBoxFuture<'_, Connected> {
        let path = match self.node {
            Some(node) => records::node_socket(&self.folder, node),
            None => records::hub_socket(&self.folder),
        };
        Box::pin(async { Ok(Box::new(UnixStream::connect(path).await?) as _) })
    }

    fn explain(&self, cause: String) -> LocalBoxFuture<'_, String> {
        Box::pin(async {
            let Some(node) = self.node else { return format!("it has ended ({cause})") };
            match hub_at(&self.folder).post::<Page<String>>("/log", &(node, false, 0)).await {
                Ok(log) => cause + &real::log_ending(&log.items),
                Err(_) => "the lab has been taken down".into(),
            }
        })
    }
}

/// A lab that is up.
pub struct NamespaceLab<'a> {
    hub: Pipe,
    nodes: Nodes<'a>,
}

impl<'a> NamespaceLab<'a> {
    pub fn attach(waiter: &'a Waiter, name: &str, plan: &'a Plan) -> Result<Self, Failure> {
        Ok(Self::at(waiter, records::folder_of(name)?, plan))
    }

    pub(super) fn at(waiter: &'a Waiter, folder: PathBuf, plan: &'a Plan) -> Self {
        let dial = |node| Socket { folder: folder.clone(), node: Some(node) };
        Self { hub: hub_at(&folder), nodes: Nodes::new(waiter, plan, dial) }
    }

    fn ask<T: DeserializeOwned>(&self, path: &str, body: impl Serialize) -> Result<T, Failure> {
        self.nodes.waiter.run(self.hub.post::<Result<T, Failure>>(path, &body))?
    }

    fn program_statuses(&self) -> Result<Vec<Option<i64>>, Failure> {
        self.nodes.waiter.run(self.hub.get("/programs"))
    }

    /// That of the node's program, if it has one.
    fn log(&self, node: NodeId, from: u64) -> Result<Page<String>, Failure> {
        let of_program = self.nodes.plan.node(node).program.is_some();
        self.nodes.waiter.run(self.hub.post("/log", &(node, of_program, from)))
    }

    fn command(
        &self,
        node: NodeId,
        directory: &Path,
        words: &[String],
    ) -> Result<Command, Failure> {
        Ok(space::command(self.ask("/init", node)?, self.nodes.plan.node(node), directory, words))
    }

    /// What the program leaves running may keep the pipe open, so its status is what counts.
    async fn run_to_end(
        &self,
        mut command: Command,
        limit: Duration,
    ) -> io::Result<(Option<i64>, Vec<u8>)> {
        let (reader, writer) = io::pipe()?;
        command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer).process_group(0);
        let (mut child, deadline) = (command.spawn()?, Instant::now() + limit);
        // The two share the mode in which reading never blocks. `command` keeps the pipe open.
        let watched = pipe::Receiver::from_owned_fd(reader.try_clone()?.into())?;
        let (mut output, mut more) = (Vec::new(), Vec::new());
        loop {
            let status = child.try_wait()?.map(|it| it.code().map_or(KILLED, i64::from));
            let mut read = || (&reader).take(PIPE_SIZE).read_to_end(&mut more);
            // Tokio reads only what it has noticed, which may not be a program's last words.
            _ = if status.is_some() { read() } else { watched.try_io(read) };
            real::keep_output(&mut output, &std::mem::take(&mut more));
            if status.is_some()
                || Instant::now() > deadline
                || self.nodes.waiter.check_interrupt().is_err()
            {
                return Ok((status, output));
            }
            _ = tokio::time::timeout(POLL, watched.readable()).await;
        }
    }
}

impl RealLab for NamespaceLab<'_> {
    fn nodes(&self) -> &Nodes<'_> {
        &self.nodes
    }

    fn end_programs(&self, nodes: impl Iterator<Item = NodeId>) -> Result<(), Failure> {
        self.ask("/programs/end", nodes.collect::<Vec<_>>())
    }

    fn start_programs(&self, mut nodes: impl Iterator<Item = NodeId>) -> Result<(), Failure> {
        nodes.try_for_each(|node| self.ask("/programs/start", node))
    }

    fn check_programs(&self) -> Result<(), Failure> {
        let plan = self.nodes.plan;
        plan.node_ids().zip(self.program_statuses()?).try_for_each(|(id, status)| {
            let ending =
                || self.log(id, 0).map(|it| real::log_ending(&it.items)).unwrap_or_default();
            real::check_program(plan.node(id), status, ending)
        })
    }

    fn run_step(&self, step: &Exec) -> Result<(Option<i64>, String), Failure> {
        let waiter = self.nodes.waiter;
        let Description { directory, .. } = waiter.run(self.hub.get("/lab"))?;
        let command = self.command(step.node, &directory, &step.command)?;
        let action = format!("run a program on {}", self.nodes.plan.node(step.node).name);
        let (status, output) =
            waiter.run_regardless(self.run_to_end(command, step.within)).doing(action)?;
        waiter.check_interrupt().map(|()| (status, String::from_utf8_lossy(&output).into_owned()))
    }

    fn has_program_ended(&self, node: NodeId) -> Result<bool, Failure> {
        Ok(self.program_statuses()?.get(node.0).is_some_and(Option::is_some))
    }

    fn logs(&self, node: NodeId, reader: LogReader) -> Result<(), Failure> {
        reader.poll(|from| self.log(node, from).map(|page| (page.items, page.next)))
    }

    /// It takes labctl's place, and so has its terminal and its signals.
    fn run_program(&self, node: NodeId, command: &[String]) -> Result<i64, Failure> {
        let directory = std::env::current_dir().unwrap_or_else(|_| "/".into());
        Err(self.command(node, &directory, command)?.exec()).doing("run a program")
    }
}
