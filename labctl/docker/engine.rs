//! The connection to the Docker Engine.

use std::ops::Deref;

use bollard::Docker;
use bollard::query_parameters::LogsOptions;
use futures_util::{Stream, StreamExt, TryStreamExt};
use labctl_running::real::{self, LOG_LINES_SHOWN, Waiter};

use super::reach::{Reached, Unreachable, reach};

pub struct Engine {
    pub(super) docker: Docker,
    /// What it is, and where if that is not the usual place.
    pub description: String,
    pub(super) is_podman: bool,
    /// Tells the user something that is no failure.
    pub(super) note: fn(&str),
    waiter: Waiter,
}

impl Deref for Engine {
    type Target = Waiter;

    fn deref(&self) -> &Waiter {
        &self.waiter
    }
}

impl Engine {
    pub fn connect(note: fn(&str)) -> Result<Self, Unreachable> {
        let waiter =
            Waiter::new().map_err(|why| Unreachable::new(why, "end some other programs"))?;
        let Reached { docker, version, place } = match waiter.run_regardless(reach(note)) {
            Ok(reached) => reached,
            Err(unreachable) => {
                // The search for a host's name may still be waiting for its answer.
                waiter.abandon();
                return Err(unreachable);
            }
        };
        let is_podman = version.components.iter().flatten().any(|it| it.name.starts_with("Podman"));
        let description = format!(
            "{} {}{}",
            if is_podman { "Podman" } else { "Engine" },
            version.version.unwrap_or_default(),
            place.map(|place| format!(" at {place}")).unwrap_or_default()
        );
        Ok(Self { docker, description, is_podman, note, waiter })
    }
}

/// For the end of a message about a container that has died.
pub(super) async fn log_ending(docker: &Docker, container: &str) -> String {
    let lines = log_lines(docker, container, Some(LOG_LINES_SHOWN), false);
    let log: Vec<_> = lines.try_collect().await.unwrap_or_default();
    real::log_ending(&log)
}

pub(super) fn log_lines(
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
