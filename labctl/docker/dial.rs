//! The way to a node: a `docker exec` that stays open.

use bollard::Docker;
use bollard::container::LogOutput;
use bollard::exec::{CreateExecOptions, StartExecResults};
use futures_util::TryStreamExt;
use futures_util::future::LocalBoxFuture;
use labctl_running::real::{Connected, Dial};
use tokio_util::io::StreamReader;

use super::engine::{has_status, log_ending};
use super::image::EXECUTABLE;

pub struct Exec {
    pub(super) docker: Docker,
    pub(super) container: String,
}

impl Dial for Exec {
    fn connect(&self) -> LocalBoxFuture<'_, Connected> {
        Box::pin(async {
            let options = CreateExecOptions {
                cmd: Some(vec![EXECUTABLE, "node", "pipe"]),
                attach_stdin: Some(true),
                attach_stdout: Some(true),
                ..Default::default()
            };
            let exec = self.docker.create_exec(&self.container, options).await?;
            let StartExecResults::Attached { output, input } =
                self.docker.start_exec(&exec.id, None).await?
            else {
                return Err("Docker did not attach to it".into());
            };
            let chunks = output.map_ok(LogOutput::into_bytes).map_err(std::io::Error::other);
            let output = StreamReader::new(chunks);
            Ok(Box::new(tokio::io::join(Box::pin(output), input)) as _)
        })
    }

    fn explain(&self, cause: String) -> LocalBoxFuture<'_, String> {
        Box::pin(async {
            let asked = self.docker.inspect_container(&self.container, None).await;
            let is_gone = asked.is_err_and(|error| has_status(&error, 404));
            let cause = if is_gone { "its container has been removed".into() } else { cause };
            cause + &log_ending(&self.docker, &self.container).await
        })
    }
}
