//! The names and labels of a lab's Docker objects, and what can be read back from them.

use std::collections::{BTreeMap, HashMap};

use bollard::models::{ContainerSummary, ContainerSummaryStateEnum, Network};
use bollard::query_parameters::{ListContainersOptions, ListNetworksOptions};

use super::Engine;
use crate::failure::{Doing, Failure};
use crate::lab::Source;
use crate::runtime::attached::Summary;

pub(super) const LAB: &str = "labctl.lab";
pub(super) const NODE: &str = "labctl.node";
pub(super) const NETWORK: &str = "labctl.network";
/// On the container of a node's own image.
pub(super) const PROGRAM: &str = "labctl.program";
/// Tells one `up` from another of the same name, so that each removes only what it made.
pub(super) const RUN: &str = "labctl.run";
/// The first node carries the lab file, so the lab outlives any edit to it.
pub(super) const PATH: &str = "labctl.path";
pub(super) const TEXT: &str = "labctl.text";
pub(super) const TIMERS: &str = "labctl.timers";

/// A lab's name has no dot, so no two labs share an object's name.
pub(super) fn object_name(lab: &str, object: &str) -> String {
    let escape =
        |c: char| if c.is_ascii() { c.to_string() } else { format!("_u{:x}_", u32::from(c)) };
    format!("labctl.{lab}.{object}").chars().map(escape).collect()
}

pub(super) fn program_name(lab: &str, node: &str) -> String {
    object_name(lab, node).replacen('.', "-program.", 1)
}

impl Engine {
    /// The containers and networks that have a label, given as `key` or `key=value`.
    pub(super) async fn labelled(
        &self,
        label: &str,
    ) -> Result<(Vec<ContainerSummary>, Vec<Network>), Failure> {
        let filters = Some(HashMap::from([("label".to_owned(), vec![label.to_owned()])]));
        let options =
            ListContainersOptions { all: true, filters: filters.clone(), ..Default::default() };
        let containers =
            self.docker.list_containers(Some(options)).await.doing("list Docker's containers")?;
        let networks = self.docker.list_networks(Some(ListNetworksOptions { filters })).await;
        Ok((containers, networks.doing("list Docker's networks")?))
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
