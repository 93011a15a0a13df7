//! Removes a lab, by its labels alone.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use bollard::models::ContainerSummary;
use bollard::query_parameters::RemoveContainerOptions;

use super::calls::{all, all_apart};
use super::engine::has_status;
use super::{Engine, labels};
use crate::failure::{Doing, Failure};

/// How long something that will not go is tried again.
const RETRY_LIMIT: Duration = Duration::from_secs(30);
const RETRY_INTERVAL: Duration = Duration::from_millis(200);

impl Engine {
    pub fn remove(&self, lab: &str) -> Result<(), Failure> {
        self.remove_labelled(&format!("{}={lab}", labels::LAB))
    }

    /// Goes on until nothing is listed: the Engine may still be finishing what a killed `up` asked
    /// for, or what another `down` is removing.
    pub(super) fn remove_labelled(&self, label: &str) -> Result<(), Failure> {
        let mut failing_since = None;
        loop {
            match self.run_regardless(self.remove_listed(label)) {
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
    async fn remove_listed(&self, label: &str) -> Result<usize, Failure> {
        let (containers, networks) = self.labelled(label).await?;
        let unless_gone = |result: Result<(), bollard::errors::Error>| {
            result.or_else(|error| if has_status(&error, 404) { Ok(()) } else { Err(error) })
        };
        let remove_container = async |id: &str| {
            let options = RemoveContainerOptions { force: true, v: true, ..Default::default() };
            unless_gone(self.docker.remove_container(id, Some(options)).await)
                .doing("remove a container")
        };
        let remove_network = async |id: &str| {
            unless_gone(self.docker.remove_network(id).await).doing("remove a network")
        };
        // Engine 20.10 counts a network's containers without a lock. If two leave at once it can
        // miss one, and then refuses to remove the network until it is restarted.
        all_apart(containers.iter().filter_map(|container| {
            Some((networks_of(container), remove_container(container.id.as_deref()?)))
        }))
        .await?;
        all(networks.iter().filter_map(|network| network.id.as_deref()).map(remove_network))
            .await?;
        Ok(containers.len() + networks.len())
    }
}

fn networks_of(container: &ContainerSummary) -> BTreeSet<&str> {
    let networks = container.network_settings.iter().flat_map(|settings| &settings.networks);
    networks.flat_map(|networks| networks.keys()).map(String::as_str).collect()
}
