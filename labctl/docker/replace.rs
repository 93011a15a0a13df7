//! What is checked before a lab is removed to make way for another. A claim has already found the
//! images, and shown that a node can run.

use std::collections::BTreeSet;

use bollard::models::{ContainerSummary, ContainerSummaryStateEnum, Network};
use labctl_lab::{Doing, Failure, Node};

use super::calls::all;
use super::claim::Claim;
use super::remove::networks_of;
use super::subnets::{FULL, Pool};
use super::{labels, programs};

impl Claim<'_> {
    /// Whether a lab on this Engine has the name.
    pub fn is_name_taken(&self) -> Result<bool, Failure> {
        Ok(!self.engine.run(self.engine.runs_of(&self.name))?.is_empty())
    }

    pub fn check_replacement(&self) -> Result<(), Failure> {
        self.engine.run(async {
            let mut containers = self.engine.containers(None).await?;
            containers.retain(|it| !self.is_of_lab(&it.labels));
            let networks = self.engine.networks(None).await?.into_iter();
            let (old, others): (Vec<_>, _) = networks.partition(|it| self.is_of_lab(&it.labels));
            self.check_names(&containers, &others)?;
            self.check_guests(&containers, &old)?;
            let pool = Pool::beside(&others, self.run);
            for network in &self.lab.plan.networks {
                let action = format!("create the network {}", network.name);
                pool.take(network.attached.len()).ok_or(FULL).doing(action)?;
            }
            all(self.lab.plan.nodes.iter().map(|node| self.try_program(node))).await?;
            self.engine.check_interrupt()
        })
    }

    pub fn remove_old(&self) -> Result<(), Failure> {
        let runs = self.engine.run(self.engine.runs_of(&self.name))?;
        self.engine.remove_runs(&self.name, &runs)
    }

    fn is_of_lab(&self, of_object: &labels::Labels) -> bool {
        labels::value(of_object, labels::LAB) == self.name
    }

    fn check_names(
        &self,
        containers: &[ContainerSummary],
        networks: &[Network],
    ) -> Result<(), Failure> {
        let (plan, lab) = (&self.lab.plan, &self.name);
        let in_the_way = |kind: &str, name: String| {
            let why = format!("the {kind} {name} is in the way, and is not the lab's");
            Err(why).doing(format!("replace {lab}"))
        };
        let taken: BTreeSet<_> = containers.iter().map(name_of).collect();
        let mut needed = plan.nodes.iter().flat_map(|node| {
            let program = node.program.as_ref().map(|_| labels::program_name(lab, &node.name));
            program.into_iter().chain([labels::object_name(lab, &node.name)])
        });
        needed.find(|it| taken.contains(&**it)).map_or(Ok(()), |it| in_the_way("container", it))?;
        let taken: BTreeSet<_> = networks.iter().filter_map(|it| it.name.as_deref()).collect();
        let mut needed = plan.networks.iter().map(|it| labels::object_name(lab, &it.name));
        needed.find(|it| taken.contains(&**it)).map_or(Ok(()), |it| in_the_way("network", it))
    }

    /// The Engine does not remove a network that a running container is attached to.
    fn check_guests(
        &self,
        containers: &[ContainerSummary],
        old: &[Network],
    ) -> Result<(), Failure> {
        for guest in
            containers.iter().filter(|it| it.state == Some(ContainerSummaryStateEnum::RUNNING))
        {
            let (name, attached) = (name_of(guest), networks_of(guest));
            let mut old = old.iter().filter_map(|it| it.name.as_deref());
            if let Some(network) = old.find(|it| attached.contains(it)) {
                return Err(format!(
                    "the container {name} is attached to it; \
                     run `docker network disconnect {network} {name}` first"
                ))
                .doing(format!("replace {}", self.name));
            }
        }
        Ok(())
    }

    /// Only starting a program shows that its image has it. It runs for a moment, on no network.
    async fn try_program(&self, node: &Node) -> Result<(), Failure> {
        let labels = self.labels(labels::PROGRAM, &node.name);
        let Some(body) = programs::container(node, "none", labels) else { return Ok(()) };
        let (docker, action) = (&self.engine.docker, format!("start the program of {}", node.name));
        let id = docker.create_container(None, body).await.doing(&action)?.id;
        let started = docker.start_container(&id, None).await;
        self.engine.remove_at_once(&id).await;
        started.doing(action)
    }
}

fn name_of(container: &ContainerSummary) -> &str {
    container.names.iter().flatten().next().map_or("", |name| name.trim_start_matches('/'))
}
