//! The user's own images. Each runs in a container of its own, in the network namespace of its
//! node. The node goes on cutting links, sending, receiving and watching, as any other does.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use bollard::models::{ContainerCreateBody, HostConfig};
use bollard::query_parameters::{
    CreateContainerOptions, RestartContainerOptions, StopContainerOptions,
};

use super::calls::all;
use super::engine::{has_status, log_ending};
use super::{DockerLab, Engine, labels};
use crate::failure::{Doing, Failure};
use crate::lab::{Node, NodeId, Plan, device_name};

const CHECK_INTERVAL: Duration = Duration::from_secs(1);
/// The status of a program that `crash` has ended.
const KILLED: i64 = 137;

impl Engine {
    /// Nothing is pulled, so that a lab does the same with and without a network.
    pub(super) async fn check_images(&self, plan: &Plan) -> Result<(), Failure> {
        for node in &plan.nodes {
            let Some(image) = node.program.as_ref().map(|it| &it.image) else { continue };
            match self.docker.inspect_image(image).await {
                Err(error) if has_status(&error, 404) => {
                    return Err(Failure::environment(format!(
                        "Docker has no image {image} for {}; pull or build it first",
                        node.name
                    )));
                }
                result => result.map(drop).doing(format!("look for the image {image}"))?,
            }
        }
        Ok(())
    }

    /// It is started by a reset, when the node has given up Docker's address and route.
    pub(super) async fn create_program(
        &self,
        lab: &str,
        node: &Node,
        labels: HashMap<String, String>,
    ) -> Result<(), Failure> {
        let Some(program) = &node.program else { return Ok(()) };
        let interfaces = (0..).zip(&node.ports).map(|(index, port)| {
            format!("{},{},{}", device_name(index), port.interface.name, port.interface.address)
        });
        let body = ContainerCreateBody {
            image: Some(program.image.clone()),
            cmd: program.command.clone(),
            env: Some(vec![format!("LAB_INTERFACES={}", interfaces.collect::<Vec<_>>().join(" "))]),
            // An image whose command is a shell then waits, and can be used for `exec`.
            open_stdin: Some(true),
            labels: Some(labels),
            host_config: Some(HostConfig {
                network_mode: Some(format!("container:{}", labels::object_name(lab, &node.name))),
                cap_add: node.is_router().then(|| vec!["NET_ADMIN".into()]),
                cap_drop: Some(vec!["MKNOD".into()]),
                security_opt: Some(vec!["no-new-privileges".into()]),
                ..Default::default()
            }),
            ..Default::default()
        };
        let name = Some(labels::program_name(lab, &node.name));
        let created = self
            .docker
            .create_container(Some(CreateContainerOptions { name, ..Default::default() }), body);
        created.await.map(drop).doing(format!("create the program of {}", node.name))
    }
}

impl DockerLab<'_> {
    pub(super) fn with_programs(&self) -> impl Iterator<Item = NodeId> {
        self.plan.node_ids().filter(|id| self.plan.node(*id).program.is_some())
    }

    /// Kills each node's program, and then starts it again if `run` is set.
    pub(super) fn power_programs(
        &self,
        nodes: impl Iterator<Item = NodeId>,
        run: bool,
    ) -> Result<(), Failure> {
        let power = async |id: NodeId| {
            let (docker, node) = (&self.engine.docker, &self.plan.node(id).name);
            let name = labels::program_name(&self.name, node);
            // Stopping would send SIGTERM first, and a crash says no goodbye.
            _ = docker.kill_container(&name, None).await;
            let done = match run {
                true => {
                    docker
                        .restart_container(
                            &name,
                            Some(RestartContainerOptions { t: Some(0), signal: None }),
                        )
                        .await
                }
                false => {
                    docker
                        .stop_container(
                            &name,
                            Some(StopContainerOptions { t: Some(0), signal: None }),
                        )
                        .await
                }
            };
            done.doing(format!("{} the program of {node}", if run { "start" } else { "stop" }))
        };
        self.engine.run(all(nodes.map(power))).map(drop)
    }

    /// The status that a node's program has ended with. `None` while it runs.
    pub(super) fn program_status(&self, node: NodeId) -> Result<Option<i64>, Failure> {
        let name = labels::program_name(&self.name, &self.plan.node(node).name);
        let inspect = async {
            self.engine
                .docker
                .inspect_container(&name, None)
                .await
                .doing("ask for a program's state")
        };
        Ok(self
            .engine
            .run(inspect)?
            .state
            .filter(|it| it.running != Some(true))
            .and_then(|it| it.exit_code))
    }

    /// Fails if a program has. One may end with 0, its work done.
    pub(super) fn check_programs(&mut self) -> Result<(), Failure> {
        if self.programs_checked.elapsed() < CHECK_INTERVAL {
            return Ok(());
        }
        self.programs_checked = Instant::now();
        for id in self.with_programs() {
            let node = self.plan.node(id);
            let is_fault = |status: &i64| *status != 0 && !(node.is_router() && *status == KILLED);
            if let Some(status) = self.program_status(id)?.filter(is_fault) {
                let name = labels::program_name(&self.name, &node.name);
                let ending = self.engine.run_regardless(log_ending(&self.engine.docker, &name));
                return Err(Failure::environment(format!(
                    "the program of {} exited with {status}{ending}",
                    node.name
                )));
            }
        }
        Ok(())
    }
}
