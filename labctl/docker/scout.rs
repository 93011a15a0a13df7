//! A scout is a container of the node image that says what the Engine's machine is like. That
//! need not be labctl's machine. It ends and is removed when labctl does, however labctl ends.

use std::time::Duration;

use bollard::container::{AttachContainerResults, LogOutput};
use bollard::models::{ContainerCreateBody, HostConfig};
use bollard::query_parameters::AttachContainerOptions;
use futures_util::StreamExt;
use labctl_lab::{Doing, Failure};
use labctl_node::scout::{Facts, HEARTBEAT};
use tokio::io::AsyncWriteExt;
use tokio::task::JoinHandle;

use super::image::Image;
use super::{Engine, labels, rights};

const REPORT_LIMIT: Duration = Duration::from_secs(120);

pub(super) struct Scout<'a> {
    engine: &'a Engine,
    id: String,
    heartbeat: Option<JoinHandle<()>>,
}

impl Drop for Scout<'_> {
    fn drop(&mut self) {
        self.engine.run_regardless(self.engine.remove_at_once(&self.id));
        self.heartbeat.iter().for_each(JoinHandle::abort);
    }
}

/// `claim` is the value of its label: a lab's name, or nothing.
pub(super) fn container(
    image: &Image,
    claim: &str,
    files: &[&str],
    rights: HostConfig,
) -> ContainerCreateBody {
    ContainerCreateBody {
        labels: Some([(labels::CLAIM.into(), claim.into())].into()),
        attach_stdin: Some(true),
        open_stdin: Some(true),
        stdin_once: Some(true),
        host_config: Some(HostConfig { auto_remove: Some(true), ..rights }),
        ..image.running(&[&["scout"], files].concat())
    }
}

impl<'a> Scout<'a> {
    /// Takes charge of a [`container`] that has been created.
    pub fn of(engine: &'a Engine, id: String) -> Self {
        Self { engine, id, heartbeat: None }
    }

    pub async fn start(&mut self) -> Result<Facts, Failure> {
        let (docker, action) = (&self.engine.docker, "start a container");
        let (stream, stdin, stdout, stderr) = (true, true, true, true);
        let options =
            AttachContainerOptions { stream, stdin, stdout, stderr, ..Default::default() };
        let AttachContainerResults { mut output, mut input } =
            docker.attach_container(&self.id, Some(options)).await.doing(action)?;
        self.heartbeat = Some(tokio::spawn(async move {
            while input.write_all(b"\n").await.and(input.flush().await).is_ok() {
                tokio::time::sleep(HEARTBEAT).await;
            }
        }));
        let report = async {
            docker.start_container(&self.id, None).await.map_err(|why| why.to_string())?;
            let (mut report, mut complaint) = (Vec::new(), String::new());
            while !report.ends_with(b"\n") {
                match output.next().await {
                    Some(Ok(LogOutput::StdOut { message })) => report.extend(message),
                    Some(Ok(other)) => complaint += &other.to_string(),
                    _ => return Err(format!("it ended at once: {}", complaint.trim())),
                }
            }
            serde_json::from_slice(&report).map_err(|why| why.to_string())
        };
        let report = tokio::time::timeout(REPORT_LIMIT, report).await;
        report.unwrap_or(Err("it timed out".into())).map_err(with_cure).doing(action)
    }
}

pub(super) fn with_cure(why: String) -> String {
    let architecture = std::env::consts::ARCH;
    if why.contains(rights::TUN) {
        format!("{why}\nrun `sudo modprobe tun` on the Engine's machine")
    } else if why.contains("exec format error") {
        format!("{why}\nnodes run labctl itself, which is for Linux on {architecture}")
    } else {
        why
    }
}

impl Engine {
    fn survey(&self, files: &[&str], rights: HostConfig) -> Result<Facts, Failure> {
        let image = Image::of_this_build()?;
        let create = self.create_of(&image, None, container(&image, "", files, rights));
        let id = self.run(async { create.await.doing("create a container") })?;
        self.run(Scout::of(self, id).start())
    }

    /// Whether a node can make its devices.
    pub fn check_tun(&self) -> Result<(), Failure> {
        self.survey(&[], rights::of_bare_node())?.tap.map_err(Failure::environment)
    }

    /// Reads files of `/proc` on the Engine's machine. Some are only in the machine's own network
    /// namespace, so the scout is put there, with no capability and no device.
    pub fn read_machine(&self, files: &[&str]) -> Result<Facts, Failure> {
        self.survey(files, rights::none("host"))
    }
}
