//! Removes a lab, by its labels alone.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use bollard::models::ContainerSummary;
use bollard::query_parameters::RemoveContainerOptions;
use labctl_lab::{Doing, Failure};
use labctl_running::Patience;

use super::calls::{all, all_apart};
use super::engine::has_status;
use super::{Engine, labels};

/// How long something that will not go is tried again.
const RETRY_LIMIT: Duration = Duration::from_secs(30);
const RETRY_INTERVAL: Duration = Duration::from_millis(200);

impl Engine {
    /// Lets a labctl that is at work on the lab finish first. A lab of the name that is begun
    /// after that is another lab, and stays.
    pub fn remove(&self, lab: &str, mut patience: Patience) -> Result<(), Failure> {
        let runs = self.run(async {
            if let Some(claim) = self.outwait(lab, &mut patience).await? {
                self.remove_at_once(&claim).await;
            }
            let mut runs = self.runs_of(lab).await?;
            if let Some(newer) = self.claim_on(lab).await? {
                runs.remove(labels::value(&newer.labels, labels::RUN));
            }
            Ok(runs)
        })?;
        self.remove_runs(lab, &runs)
    }

    /// Returns when the container has gone, even if the Engine was removing it already.
    pub(super) async fn remove_at_once(&self, container: &str) {
        let started = Instant::now();
        while self.remove_container(container).await.is_err_and(|why| has_status(&why, 409))
            && started.elapsed() < RETRY_LIMIT
        {
            tokio::time::sleep(RETRY_INTERVAL / 10).await;
        }
    }

    async fn remove_container(&self, id: &str) -> Result<(), bollard::errors::Error> {
        let options = RemoveContainerOptions { force: true, v: true, ..Default::default() };
        unless_gone(self.docker.remove_container(id, Some(options)).await)
    }

    /// Goes on until nothing is listed: the Engine may still be finishing what a killed `up` asked
    /// for, or what another `down` is removing.
    pub(super) fn remove_runs(&self, lab: &str, runs: &BTreeSet<String>) -> Result<(), Failure> {
        let mut failing_since = None;
        loop {
            match self.run_regardless(self.remove_listed(lab, runs)) {
                Ok(0) => return Ok(()),
                Ok(_) => {}
                Err(failure)
                    if failing_since.get_or_insert_with(Instant::now).elapsed() > RETRY_LIMIT =>
                {
                    return Err(failure);
                }
                Err(_) => std::thread::sleep(RETRY_INTERVAL),
            }
        }
    }

    /// Returns how many objects there were.
    async fn remove_listed(&self, lab: &str, runs: &BTreeSet<String>) -> Result<usize, Failure> {
        let (mut containers, mut networks) =
            self.labelled(&format!("{}={lab}", labels::LAB)).await?;
        containers.retain(|it| runs.contains(labels::value(&it.labels, labels::RUN)));
        networks.retain(|it| runs.contains(labels::value(&it.labels, labels::RUN)));
        let remove_container =
            async |id: &str| self.remove_container(id).await.doing("remove a container");
        let remove_network = async |id: &str| {
            unless_gone(self.docker.remove_network(id).await).doing("remove a network")
        };
        // Podman keeps a container for as long as another is in its network namespace.
        let is_program =
            |it: &&ContainerSummary| !labels::value(&it.labels, labels::PROGRAM).is_empty();
        let (programs, nodes): (Vec<_>, Vec<_>) = containers.iter().partition(is_program);
        all(programs.iter().filter_map(|it| it.id.as_deref()).map(remove_container)).await?;
        // Engine 20.10 counts a network's containers without a lock. If two leave at once it can
        // miss one, and then refuses to remove the network until it is restarted.
        all_apart(nodes.iter().filter_map(|container| {
            Some((networks_of(container), remove_container(container.id.as_deref()?)))
        }))
        .await?;
        all(networks.iter().filter_map(|network| network.id.as_deref()).map(remove_network))
            .await?;
        Ok(containers.len() + networks.len())
    }
}

fn unless_gone(result: Result<(), bollard::errors::Error>) -> Result<(), bollard::errors::Error> {
    result.or_else(|error| if has_status(&error, 404) { Ok(()) } else { Err(error) })
}

pub(super) fn networks_of(container: &ContainerSummary) -> BTreeSet<&str> {
    let networks = container.network_settings.iter().flat_map(|settings| &settings.networks);
    networks.flat_map(|networks| networks.keys()).map(String::as_str).collect()
}
