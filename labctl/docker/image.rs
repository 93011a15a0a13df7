//! The node image: labctl's own executable and the libraries that it loads. Nothing is pulled.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use bollard::errors::Error;
use bollard::models::ContainerCreateBody;
use bollard::query_parameters::{CreateContainerOptions, CreateImageOptions};
use futures_util::TryStreamExt;
use labctl_lab::{Doing, Failure};
use sha2::{Digest, Sha256};

use super::engine::has_status;
use super::{Engine, labels};

pub(super) const REPOSITORY: &str = "labctl-node";
pub(super) const TAG_LENGTH: usize = 16;
pub(super) const EXECUTABLE: &str = "/labctl";
/// The running executable, even if a new build has taken its place on disk.
const OWN_EXECUTABLE: &str = "/proc/self/exe";
const ATTEMPTS: u32 = 6;
const RETRY_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Clone)]
pub(super) struct Image {
    /// The tag is a hash of the content, so the image is made once for each build.
    pub name: String,
    libraries: BTreeSet<PathBuf>,
}

impl Image {
    pub fn of_this_build() -> Result<Self, Failure> {
        let libraries = libraries().doing("list the libraries that labctl loads")?;
        let hash = Sha256::digest(archive(&libraries).doing("pack the node image")?);
        let tag: String = hash[..TAG_LENGTH / 2].iter().map(|byte| format!("{byte:02x}")).collect();
        Ok(Self { name: format!("{REPOSITORY}:{tag}"), libraries })
    }

    /// A container that runs `labctl node` with these words. The image has no loader cache, so
    /// the libraries' folders are named.
    pub fn running(&self, words: &[&str]) -> ContainerCreateBody {
        let folders: BTreeSet<_> =
            self.libraries.iter().filter_map(|path| path.parent()?.to_str()).collect();
        ContainerCreateBody {
            image: Some(self.name.clone()),
            cmd: Some([EXECUTABLE, "node"].iter().chain(words).map(|it| it.to_string()).collect()),
            env: Some(vec![format!("LD_LIBRARY_PATH={}", Vec::from_iter(folders).join(":"))]),
            ..Default::default()
        }
    }
}

impl Engine {
    /// Creates a container of the node image, imports that if it is missing, and returns the ID.
    /// Either step can fail because another labctl imports or removes the image just then.
    pub(super) async fn create_of(
        &self,
        image: &Image,
        name: Option<&str>,
        body: ContainerCreateBody,
    ) -> Result<String, Error> {
        let options = CreateContainerOptions { name: name.map(String::from), ..Default::default() };
        let mut attempt = 1;
        loop {
            let error =
                match self.docker.create_container(Some(options.clone()), body.clone()).await {
                    Ok(created) => return Ok(created.id),
                    Err(error) if has_status(&error, 404) => {
                        self.import(image).await.err().unwrap_or(error)
                    }
                    Err(error) if is_name_taken(&error) => return Err(error),
                    Err(error) => error,
                };
            let is_refusal = matches!(
                error,
                Error::DockerResponseServerError { .. } | Error::DockerStreamError { .. }
            );
            if !is_refusal || attempt == ATTEMPTS {
                return Err(error);
            }
            tokio::time::sleep(RETRY_INTERVAL * (attempt - 1)).await;
            attempt += 1;
        }
    }

    async fn import(&self, image: &Image) -> Result<(), Error> {
        if self.docker.inspect_image(&image.name).await.is_ok() {
            return Ok(());
        }
        let options = CreateImageOptions {
            from_src: Some("-".into()),
            repo: Some(REPOSITORY.into()),
            tag: image.name.split_once(':').map(|(_, tag)| tag.into()),
            changes: vec![format!("LABEL {}=node", labels::IMAGE)],
            ..Default::default()
        };
        let archive = bollard::body_full(archive(&image.libraries)?.into());
        let progress = self.docker.create_image(Some(options), Some(archive), None);
        progress.try_collect::<Vec<_>>().await.map(drop)
    }
}

/// Podman says so with another status than Docker.
pub(super) fn is_name_taken(error: &Error) -> bool {
    has_status(error, 409) || error.to_string().contains("already in use")
}

/// Asks the dynamic loader, as `ldd` does. A static executable prints its version, with no path.
fn libraries() -> std::io::Result<BTreeSet<PathBuf>> {
    let output = Command::new(OWN_EXECUTABLE)
        .arg("--version")
        .env("LD_TRACE_LOADED_OBJECTS", "1")
        .output()?;
    let listing = String::from_utf8_lossy(&output.stdout);
    Ok(listing.split_whitespace().filter(|word| word.starts_with('/')).map(PathBuf::from).collect())
}

fn archive(libraries: &BTreeSet<PathBuf>) -> std::io::Result<Vec<u8>> {
    let mut archive = tar::Builder::new(Vec::new());
    let files = libraries.iter().map(|path| (path.as_path(), path.as_path()));
    for (from, to) in files.chain([(Path::new(OWN_EXECUTABLE), Path::new(EXECUTABLE))]) {
        let (content, mut header) = (std::fs::read(from)?, tar::Header::new_gnu());
        header.set_size(content.len() as u64);
        header.set_mode(0o755);
        archive.append_data(&mut header, to.strip_prefix("/").unwrap_or(to), &content[..])?;
    }
    archive.into_inner()
}
