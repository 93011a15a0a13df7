//! The names and labels of a lab's Docker objects, and what can be read back from them.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::time::Duration;

use bollard::models::{ContainerSummary, ContainerSummaryStateEnum, Network};
use bollard::query_parameters::{ListContainersOptions, ListNetworksOptions};
use labctl_lab::{Doing, Failure, Source};
use labctl_running::Summary;

use super::Engine;

pub(super) const LAB: &str = "labctl.lab";
pub(super) const NODE: &str = "labctl.node";
pub(super) const NETWORK: &str = "labctl.network";
/// On the container of a node's own image.
pub(super) const PROGRAM: &str = "labctl.program";
/// Tells one `up` from another of the same name, so that each removes only what it made.
pub(super) const RUN: &str = "labctl.run";
/// On a scout, with the name of the lab that it claims.
pub(super) const CLAIM: &str = "labctl.claim";
/// On the node image.
pub(super) const IMAGE: &str = "labctl.image";
/// The first node carries the lab file, so the lab outlives any edit to it.
pub(super) const PATH: &str = "labctl.path";
pub(super) const TEXT: &str = "labctl.text";
pub(super) const TIMERS: &str = "labctl.timers";

const LISTING_ATTEMPTS: usize = 20;
const LISTING_INTERVAL: Duration = Duration::from_millis(100);

pub(super) type Labels = Option<HashMap<String, String>>;

/// Empty if the object lacks the label.
pub(super) fn value<'a>(labels: &'a Labels, key: &str) -> &'a str {
    labels.as_ref().and_then(|labels| labels.get(key)).map_or("", String::as_str)
}

pub(super) fn run_text(run: u64) -> String {
    format!("{run:016x}")
}

/// A lab's name has no dot, so no two labs share an object's name.
pub(super) fn object_name(lab: &str, object: &str) -> String {
    let escape =
        |c: char| if c.is_ascii() { c.to_string() } else { format!("_u{:x}_", u32::from(c)) };
    format!("labctl.{lab}.{object}").chars().map(escape).collect()
}

pub(super) fn program_name(lab: &str, node: &str) -> String {
    object_name(lab, node).replacen('.', "-program.", 1)
}

pub(super) fn claim_name(lab: &str) -> String {
    object_name(lab, "claim").replacen('.', "-scout.", 1)
}

fn filter(label: Option<&str>) -> Option<HashMap<String, Vec<String>>> {
    label.map(|label| [("label".into(), vec![label.into()])].into())
}

impl Engine {
    /// All, or those that have a label, given as `key` or `key=value`.
    pub(super) async fn containers(
        &self,
        label: Option<&str>,
    ) -> Result<Vec<ContainerSummary>, Failure> {
        let options =
            ListContainersOptions { all: true, filters: filter(label), ..Default::default() };
        let mut attempts = 1..LISTING_ATTEMPTS;
        loop {
            match self.docker.list_containers(Some(options.clone())).await {
                // Podman's containers pass through states that Docker's API has no word for.
                Err(_) if self.is_podman && attempts.next().is_some() => {}
                listed => return listed.doing("list Docker's containers"),
            }
            tokio::time::sleep(LISTING_INTERVAL).await;
        }
    }

    pub(super) async fn networks(&self, label: Option<&str>) -> Result<Vec<Network>, Failure> {
        let options = ListNetworksOptions { filters: filter(label) };
        self.docker.list_networks(Some(options)).await.doing("list Docker's networks")
    }

    pub(super) async fn labelled(
        &self,
        label: &str,
    ) -> Result<(Vec<ContainerSummary>, Vec<Network>), Failure> {
        Ok((self.containers(Some(label)).await?, self.networks(Some(label)).await?))
    }

    /// The values of [`RUN`] on a lab's objects. It has none if it is not there.
    pub(super) async fn runs_of(&self, lab: &str) -> Result<BTreeSet<String>, Failure> {
        let (containers, networks) = self.labelled(&format!("{LAB}={lab}")).await?;
        let all =
            containers.iter().map(|it| &it.labels).chain(networks.iter().map(|it| &it.labels));
        Ok(all.map(|labels| value(labels, RUN).into()).collect())
    }

    /// Every lab of which anything exists, by name.
    pub fn labs(&self) -> Result<BTreeMap<String, Summary>, Failure> {
        let (containers, networks) = self.run(self.labelled(LAB))?;
        let mut labs = BTreeMap::<String, Summary>::new();
        for mut labels in networks.into_iter().filter_map(|network| network.labels) {
            labs.entry(labels.remove(LAB).unwrap_or_default()).or_default().networks += 1;
        }
        for container in containers {
            let mut labels = container.labels.unwrap_or_default();
            let lab = labs.entry(labels.remove(LAB).unwrap_or_default()).or_default();
            let running = container.state == Some(ContainerSummaryStateEnum::RUNNING);
            lab.nodes.extend(labels.remove(NODE).map(|node| (node, running)));
            if let Some((path, text)) = labels.get(PATH).zip(labels.get(TEXT)) {
                lab.source = Some(Source::new(path, text));
                lab.timers = labels.get(TIMERS).and_then(|profile| profile.parse().ok());
            }
        }
        Ok(labs)
    }
}
