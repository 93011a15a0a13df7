//! The way to a node: a `docker exec` that stays open.

use std::error::Error;
use std::pin::Pin;

use bollard::Docker;
use bollard::exec::{CreateExecOptions, StartExecResults};
use futures_util::StreamExt;
use tokio::io::{AsyncRead, AsyncWrite, Join};
use tokio_util::io::StreamReader;

use super::engine::{has_status, log_ending};
use super::image::EXECUTABLE;
use crate::runtime::real::Dial;

pub struct Exec {
    pub(super) docker: Docker,
    pub(super) container: String,
}

impl Dial for Exec {
    type Stream = Join<Pin<Box<dyn AsyncRead + Send>>, Pin<Box<dyn AsyncWrite + Send>>>;

    async fn connect(&self) -> Result<Self::Stream, Box<dyn Error>> {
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
        let output = StreamReader::new(
            output
                .map(|chunk| chunk.map(|chunk| chunk.into_bytes()).map_err(std::io::Error::other)),
        );
        Ok(tokio::io::join(Box::pin(output), input))
    }

    async fn explain(&self, cause: String) -> String {
        let asked = self.docker.inspect_container(&self.container, None).await;
        let is_gone = asked.is_err_and(|error| has_status(&error, 404));
        let cause = if is_gone { "its container has been removed".into() } else { cause };
        cause + &log_ending(&self.docker, &self.container).await
    }
}
