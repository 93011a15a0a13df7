//! Runs one program in a node's container: for a step, or joined to the user's terminal.

use std::io::{IsTerminal, Read, Write};
use std::pin::Pin;
use std::time::Duration;

use bollard::container::LogOutput;
use bollard::exec::{CreateExecOptions, ResizeExecOptions, StartExecOptions, StartExecResults};
use futures_util::{Stream, StreamExt};
use labctl_lab::{Doing, Failure, NodeId};
use labctl_running::real::keep_output;
use labctl_scenario::Exec;
use rustix::termios::{OptionalActions, Termios, tcgetattr, tcgetwinsize, tcsetattr};
use tokio::io::{AsyncWrite, AsyncWriteExt};
use tokio::signal::unix::{SignalKind, signal};

use super::DockerLab;

const POLL: Duration = Duration::from_millis(100);
/// What Docker gives for a program that it cannot start.
const NOT_STARTED: std::ops::RangeInclusive<i64> = 126..=127;
const NO_PROGRAMS: &str = "labctl's own image has no other programs; give the node an `image`\n";

struct Running {
    id: String,
    output: Pin<Box<dyn Stream<Item = Result<LogOutput, bollard::errors::Error>> + Send>>,
    input: Pin<Box<dyn AsyncWrite + Send>>,
}

/// Gives the terminal its settings back when it is dropped.
struct RawMode(Termios);

impl RawMode {
    fn enter() -> std::io::Result<Self> {
        let before = tcgetattr(std::io::stdin())?;
        let mut raw = before.clone();
        raw.make_raw();
        tcsetattr(std::io::stdin(), OptionalActions::Now, &raw)?;
        Ok(Self(before))
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        _ = tcsetattr(std::io::stdin(), OptionalActions::Now, &self.0);
    }
}

impl DockerLab<'_> {
    async fn start_exec(
        &self,
        node: NodeId,
        command: &[String],
        input: bool,
        tty: bool,
    ) -> Result<Running, Failure> {
        let (docker, it) = (&self.engine.docker, self.plan.node(node));
        let options = CreateExecOptions {
            cmd: Some(command.to_vec()),
            env: std::env::var("TERM")
                .ok()
                .filter(|_| tty)
                .map(|term| vec![format!("TERM={term}")]),
            attach_stdin: Some(input),
            attach_stdout: Some(true),
            attach_stderr: Some(true),
            tty: Some(tty),
            ..Default::default()
        };
        let action = format!("run a program on {}", it.name);
        let id = docker.create_exec(&self.container_of(node), options).await.doing(&action)?.id;
        match docker
            .start_exec(&id, Some(StartExecOptions { tty, ..Default::default() }))
            .await
            .doing(&action)?
        {
            StartExecResults::Attached { output, input } => Ok(Running { id, output, input }),
            StartExecResults::Detached => Err("Docker did not attach to it").doing(action),
        }
    }

    /// The Engine closes the output a moment before it knows the status.
    async fn exit_status(&self, id: &str) -> Result<Option<i64>, Failure> {
        let state = self.engine.docker.inspect_exec(id).await.doing("ask how a program ended")?;
        Ok(state.exit_code.filter(|_| state.running != Some(true)))
    }

    fn hint(&self, node: NodeId, status: Option<i64>) -> &'static str {
        let is_missing = status.is_some_and(|it| NOT_STARTED.contains(&it));
        if is_missing && self.plan.node(node).program.is_none() { NO_PROGRAMS } else { "" }
    }

    pub(super) fn exec_for_step(&self, step: &Exec) -> Result<(Option<i64>, String), Failure> {
        self.engine.run(async {
            let mut running = self.start_exec(step.node, &step.command, false, false).await?;
            let deadline = tokio::time::Instant::now() + step.within;
            let (mut bytes, mut status) = (Vec::new(), None);
            let mut output = running.output.as_mut().fuse();
            while status.is_none() && tokio::time::Instant::now() < deadline {
                self.engine.check_interrupt()?;
                match tokio::time::timeout(POLL, output.next()).await {
                    Ok(Some(chunk)) => keep_output(
                        &mut bytes,
                        &chunk.doing("read a program's output")?.into_bytes(),
                    ),
                    Ok(None) => {
                        status = self.exit_status(&running.id).await?;
                        tokio::time::sleep(POLL / 10).await;
                    }
                    Err(_) => {}
                }
            }
            let output = String::from_utf8_lossy(&bytes).into_owned();
            Ok((status, output + self.hint(step.node, status)))
        })
    }

    /// With labctl's own input and output. The program gets a terminal if both are one.
    pub(super) fn exec_attached(&self, node: NodeId, command: &[String]) -> Result<i64, Failure> {
        let tty = std::io::stdin().is_terminal() && std::io::stdout().is_terminal();
        self.engine.run(async {
            let Running { id, mut output, input } =
                self.start_exec(node, command, true, tty).await?;
            let raw = tty.then(RawMode::enter).transpose().doing("set up the terminal")?;
            pass_input(input);
            if tty {
                tokio::spawn(follow_window(self.engine.docker.clone(), id.clone()));
            }
            while let Some(chunk) = output.next().await {
                let written = match chunk.doing("read a program's output")? {
                    LogOutput::StdErr { message } => std::io::stderr().write_all(&message),
                    other => std::io::stdout().write_all(&other.into_bytes()),
                };
                if written.and_then(|()| std::io::stdout().flush()).is_err() {
                    return Ok(0);
                }
            }
            drop(raw);
            loop {
                if let Some(status) = self.exit_status(&id).await? {
                    eprint!("{}", self.hint(node, Some(status)));
                    return Ok(status);
                }
                tokio::time::sleep(POLL / 10).await;
            }
        })
    }
}

/// On a thread of its own, which may still be reading when labctl exits.
fn pass_input(mut to: Pin<Box<dyn AsyncWrite + Send>>) {
    let tokio = tokio::runtime::Handle::current();
    std::thread::spawn(move || {
        let mut buffer = [0; 1 << 14];
        while let Ok(length @ 1..) = std::io::stdin().read(&mut buffer) {
            let write = async { to.write_all(&buffer[..length]).await.and(to.flush().await) };
            if tokio.block_on(write).is_err() {
                return;
            }
        }
        _ = tokio.block_on(to.shutdown());
    });
}

async fn follow_window(docker: bollard::Docker, exec: String) -> std::io::Result<()> {
    let mut changes = signal(SignalKind::window_change())?;
    loop {
        let size = tcgetwinsize(std::io::stdout())?;
        _ = docker
            .resize_exec(&exec, ResizeExecOptions { height: size.ws_row, width: size.ws_col })
            .await;
        changes.recv().await;
    }
}
