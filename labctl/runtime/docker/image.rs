//! The node image: labctl's own executable and the libraries that it loads. Nothing is pulled.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use bollard::query_parameters::CreateImageOptions;
use futures_util::TryStreamExt;
use sha2::{Digest, Sha256};

use super::Engine;
use crate::failure::{Doing, Failure};

const REPOSITORY: &str = "labctl-node";
pub(super) const EXECUTABLE: &str = "/labctl";
/// The running executable, even if a new build has taken its place on disk.
const OWN_EXECUTABLE: &str = "/proc/self/exe";

pub(super) struct Image {
    pub name: String,
    /// For `LD_LIBRARY_PATH`, since the image has no loader cache.
    pub library_path: String,
}

impl Engine {
    /// The tag is a hash of the content, so the image is made once for each build.
    pub(super) async fn node_image(&self) -> Result<Image, Failure> {
        let libraries = libraries().doing("list the libraries that labctl loads")?;
        let archive = archive(&libraries).doing("pack the node image")?;
        let tag: String =
            Sha256::digest(&archive)[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        let name = format!("{REPOSITORY}:{tag}");
        if self.docker.inspect_image(&name).await.is_err() {
            let options = CreateImageOptions {
                from_src: Some("-".into()),
                repo: Some(REPOSITORY.into()),
                tag: Some(tag),
                ..Default::default()
            };
            let progress = self.docker.create_image(
                Some(options),
                Some(bollard::body_full(archive.into())),
                None,
            );
            progress.try_collect::<Vec<_>>().await.doing("import the node image")?;
        }
        let folders: BTreeSet<_> =
            libraries.iter().filter_map(|path| path.parent()?.to_str()).collect();
        Ok(Image { name, library_path: Vec::from_iter(folders).join(":") })
    }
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
