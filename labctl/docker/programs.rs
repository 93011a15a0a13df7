//! The user's own images. Each runs in a container of its own, in the network namespace of its
//! node. The node goes on cutting links, sending, receiving and watching, as any other does.

use std::collections::HashMap;

use bollard::models::{ContainerCreateBody, ContainerState};
use bollard::query_parameters::{
    CreateContainerOptions, RestartContainerOptions, StopContainerOptions,
};
use chrono::DateTime;
use labctl_lab::{Doing, Failure, Node, NodeId, Plan};
use labctl_node::names::interfaces_of;
use labctl_running::real;
use labctl_scenario::runtime::NodeState;

use super::calls::all;
use super::engine::{has_status, log_ending};
use super::{DockerLab, Engine, labels, rights};

/// `None` if the node has no program.
pub(super) fn container(
    node: &Node,
    network: &str,
    labels: HashMap<String, String>,
) -> Option<ContainerCreateBody> {
    let program = node.program.as_ref()?;
    let (variable, interfaces) = interfaces_of(node);
    Some(ContainerCreateBody {
        image: program.image.clone(),
        cmd: program.command.clone(),
        env: Some(vec![format!("{variable}={interfaces}")]),
        // An image whose command is a shell then waits, and can be used for `exec`.
        open_stdin: Some(true),
        labels: Some(labels),
        host_config: Some(rights::of_program(node, network)),
        ..Default::default()
    })
}

impl Engine {
    /// Nothing is pulled, so that a lab does the same with and without a network.
    pub(super) async fn check_images(&self, plan: &Plan) -> Result<(), Failure> {
        for node in &plan.nodes {
            let Some(image) = node.program.as_ref().and_then(|it| it.image.as_ref()) else {
                continue;
            };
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
        let shared = format!("container:{}", labels::object_name(lab, &node.name));
        let Some(mut body) = container(node, &shared, labels) else { return Ok(()) };
        // Docker gives the host name with the network, and has no such mode.
        body.host_config.get_or_insert_default().uts_mode = self.is_podman.then_some(shared);
        let name = Some(labels::program_name(lab, &node.name));
        let created = self
            .docker
            .create_container(Some(CreateContainerOptions { name, ..Default::default() }), body);
        created.await.map(drop).doing(format!("create the program of {}", node.name))
    }
}

impl DockerLab<'_> {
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
            if run {
                let at_once = RestartContainerOptions { t: Some(0), signal: None };
                let started = docker.restart_container(&name, Some(at_once)).await;
                started.doing(format!("start the program of {node}"))
            } else {
                let at_once = StopContainerOptions { t: Some(0), signal: None };
                let stopped = docker.stop_container(&name, Some(at_once)).await;
                stopped.doing(format!("stop the program of {node}"))
            }
        };
        self.engine.run(all(nodes.map(power))).map(drop)
    }

    fn state_of(&self, container: &str) -> Result<ContainerState, Failure> {
        let inspect = self.engine.docker.inspect_container(container, None);
        let answer = self.engine.run(async { inspect.await.doing("ask for a program's state") })?;
        Ok(answer.state.unwrap_or_default())
    }

    /// The status that a node's program has ended with. `None` while it runs.
    pub(super) fn program_status(&self, node: NodeId) -> Result<Option<i64>, Failure> {
        let state = self.state_of(&labels::program_name(&self.name, &self.plan.node(node).name))?;
        Ok(state.exit_code.filter(|_| state.running != Some(true)))
    }

    /// A node's container gets a new network namespace when it is restarted, and a program that
    /// runs on is left in the old one.
    pub fn is_program_cut_off(&self, id: NodeId) -> Result<bool, Failure> {
        let node = self.plan.node(id);
        if node.program.is_none() {
            return Ok(false);
        }
        let running_since = |name: fn(&str, &str) -> String| {
            let state = self.state_of(&name(&self.name, &node.name))?;
            let since = state.started_at.filter(|_| state.running == Some(true));
            Ok::<_, Failure>(since.and_then(|time| DateTime::parse_from_rfc3339(&time).ok()))
        };
        let times = running_since(labels::program_name)?.zip(running_since(labels::object_name)?);
        Ok(times.is_some_and(|(program, node)| program < node))
    }

    /// Starts a program anew if it is cut off, once its node has made its devices.
    pub(super) fn rejoin_program(&self, id: NodeId) -> Result<(), Failure> {
        if self.is_program_cut_off(id)? {
            let name = &self.plan.node(id).name;
            (self.engine.note)(&format!("{name} was restarted, so its program is restarted too"));
            self.engine.run(self.nodes.pipes[id.0].get::<NodeState>("/lab/state"))?;
            self.power_programs([id].into_iter(), true)?;
        }
        Ok(())
    }

    pub(super) fn check_program(&self, id: NodeId) -> Result<(), Failure> {
        self.rejoin_program(id)?;
        let ending =
            || self.engine.run_regardless(log_ending(&self.engine.docker, &self.container_of(id)));
        real::check_program(self.plan.node(id), self.program_status(id)?, ending)
    }
}
