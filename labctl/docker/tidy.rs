//! Removes what no lab needs any more: the node images of other builds, and abandoned claims.
//!
//! Nothing is forced, so the Engine keeps whatever has come into use meanwhile. A build that loses
//! its image just before it uses it imports it again.

use std::collections::BTreeSet;
use std::time::UNIX_EPOCH;

use bollard::models::{ContainerSummary, ContainerSummaryStateEnum, ImageSummary};
use bollard::query_parameters::{ListImagesOptions, RemoveImageOptions};
use labctl_lab::{Doing, Failure};

use super::claim::TIME_TO_START;
use super::image::{Image, REPOSITORY, TAG_LENGTH};
use super::{Engine, labels};

impl Engine {
    /// What cannot be removed now is left for the next time.
    pub fn tidy(&self) {
        _ = self.run(self.tidy_beside(None));
    }

    /// `own` saves packing this build's image again to learn its name.
    pub(super) async fn tidy_beside(&self, own: Option<&Image>) -> Result<(), Failure> {
        for claim in self.containers(Some(labels::CLAIM)).await?.into_iter().filter(is_abandoned) {
            _ = self.docker.remove_container(&claim.id.unwrap_or_default(), None).await;
        }
        let mut images =
            self.docker.list_images(None::<ListImagesOptions>).await.doing("list images")?;
        images.retain(|image| !our_names(image).is_empty());
        if images.is_empty() {
            return Ok(());
        }
        let own = own.map_or_else(Image::of_this_build, |own| Ok(own.clone()))?.name;
        images.retain(|image| !our_names(image).iter().any(|name| name.ends_with(&own)));
        if images.is_empty() {
            return Ok(());
        }
        let (networks, containers) =
            (self.networks(Some(labels::LAB)).await?, self.containers(None).await?);
        // An older labctl makes its networks first, and does not import its image twice.
        let runs: BTreeSet<_> =
            containers.iter().map(|it| labels::value(&it.labels, labels::RUN)).collect();
        if networks.iter().any(|it| !runs.contains(labels::value(&it.labels, labels::RUN))) {
            return Ok(());
        }
        let used: BTreeSet<_> = containers.iter().filter_map(|it| it.image_id.as_ref()).collect();
        for name in images.iter().filter(|it| !used.contains(&it.id)).flat_map(our_names) {
            _ = self.docker.remove_image(name, None::<RemoveImageOptions>, None).await;
        }
        Ok(())
    }
}

fn is_abandoned(claim: &ContainerSummary) -> bool {
    let now = UNIX_EPOCH.elapsed().unwrap_or_default();
    let is_old = claim.created.unwrap_or(0) < now.saturating_sub(TIME_TO_START).as_secs() as i64;
    is_old && claim.state != Some(ContainerSummaryStateEnum::RUNNING)
}

/// The names that labctl gave an image. Of two imports at once, one is left with only its ID.
fn our_names(image: &ImageSummary) -> Vec<&str> {
    let tags = || image.repo_tags.iter().map(String::as_str).filter(|tag| *tag != "<none>:<none>");
    // An image that is built on ours has our label too.
    let is_imported = image.labels.contains_key(labels::IMAGE) && image.parent_id.is_empty();
    match tags().next() {
        None if is_imported => vec![&image.id],
        _ => tags().filter(|tag| is_our_name(tag)).collect(),
    }
}

/// Podman puts a registry in front.
fn is_our_name(name: &str) -> bool {
    let name = name.trim_start_matches("docker.io/library/").trim_start_matches("localhost/");
    name.split_once(':').is_some_and(|(repository, tag)| {
        repository == REPOSITORY
            && tag.len() == TAG_LENGTH
            && tag.bytes().all(|it| it.is_ascii_hexdigit())
    })
}
