//! The connection to the Docker Engine, and the one place where labctl waits for async work.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use bollard::Docker;
use bollard::query_parameters::LogsOptions;
use futures_util::{Stream, StreamExt, TryStreamExt};

use super::labels;
use crate::failure::{Doing, Failure};
use crate::lab::Node;

const ANSWER_LIMIT: Duration = Duration::from_secs(10);
const LOG_LINES_SHOWN: usize = 10;

pub struct Engine {
    pub(super) docker: Docker,
    pub version: String,
    tokio: tokio::runtime::Runtime,
    interrupted: Arc<AtomicBool>,
}

impl Engine {
    /// `Err` says why no Engine answers.
    pub fn connect() -> Result<Self, String> {
        let tokio =
            tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let tokio = tokio.map_err(|error| error.to_string())?;
        let connect = async {
            let docker = Docker::connect_with_defaults()?.negotiate_version().await?;
            let version = docker.version().await?.version.unwrap_or_default();
            Ok::<_, bollard::errors::Error>((docker, version))
        };
        let answer = tokio.block_on(async { tokio::time::timeout(ANSWER_LIMIT, connect).await });
        let (docker, version) =
            answer.map_err(|_| "it timed out".to_owned())?.map_err(|error| root_cause(&error))?;
        Ok(Self { docker, version, tokio, interrupted: Arc::default() })
    }

    /// From now on Ctrl-C and SIGTERM make the next call fail, so that the caller can clean up.
    pub fn catch_interrupts(&self) -> Result<(), Failure> {
        let _context = self.tokio.enter();
        let (signal, interrupted) = (router_daemon::stop_signal()?, self.interrupted.clone());
        self.tokio.spawn(async move {
            signal.await;
            interrupted.store(true, Ordering::Relaxed);
        });
        Ok(())
    }

    pub(super) fn check_interrupt(&self) -> Result<(), Failure> {
        if self.interrupted.load(Ordering::Relaxed) { Err(Failure::Interrupted) } else { Ok(()) }
    }

    pub(super) fn run<T>(
        &self,
        work: impl Future<Output = Result<T, Failure>>,
    ) -> Result<T, Failure> {
        self.check_interrupt()?;
        self.run_regardless(work)
    }

    /// For cleaning up, which an interrupt must not stop.
    pub(super) fn run_regardless<T>(&self, work: impl Future<Output = T>) -> T {
        self.tokio.block_on(work)
    }

    /// Gives `line` a node's log, or that of its own image, or the last lines, until it returns false.
    pub(super) fn logs(
        &self,
        lab: &str,
        node: &Node,
        tail: Option<usize>,
        follow: bool,
        mut line: impl FnMut(&str) -> bool,
    ) -> Result<(), Failure> {
        self.run(async {
            let name =
                if node.program.is_some() { labels::program_name } else { labels::object_name };
            let node = &node.name;
            let mut lines = std::pin::pin!(log_lines(&self.docker, &name(lab, node), tail, follow));
            while let Some(text) = lines.next().await {
                if !line(&text.doing(format!("read the log of {node}"))?) {
                    break;
                }
            }
            Ok(())
        })
    }
}

/// For the end of a message about a container that has died.
pub(super) async fn log_ending(docker: &Docker, container: &str) -> String {
    let lines = log_lines(docker, container, Some(LOG_LINES_SHOWN), false);
    let log: Vec<_> = lines.try_collect().await.unwrap_or_default();
    if log.is_empty() { String::new() } else { format!("\nits log ends:\n  {}", log.join("\n  ")) }
}

fn log_lines(
    docker: &Docker,
    container: &str,
    tail: Option<usize>,
    follow: bool,
) -> impl Stream<Item = Result<String, bollard::errors::Error>> + use<> {
    let tail = tail.map_or("all".into(), |lines| lines.to_string());
    let options =
        LogsOptions { stdout: true, stderr: true, follow, tail, ..LogsOptions::default() };
    docker.logs(container, Some(options)).map(|chunk| Ok(chunk?.to_string().trim_end().to_owned()))
}

/// Whether the Engine answered with this HTTP status.
pub(super) fn has_status(error: &bollard::errors::Error, status: u16) -> bool {
    use bollard::errors::Error::DockerResponseServerError;
    matches!(error, DockerResponseServerError { status_code, .. } if *status_code == status)
}

fn root_cause(error: &(dyn std::error::Error + 'static)) -> String {
    std::iter::successors(Some(error), |error| error.source())
        .last()
        .map(ToString::to_string)
        .unwrap_or_default()
}
