//! The folder of sockets by which a user's labs on this machine are reached. Only that user can
//! enter it.

use std::fs::{DirBuilder, File};
use std::io::ErrorKind;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};

use labctl_lab::{Doing, Failure};
use sha2::{Digest, Sha256};

/// It is locked, so that nobody meets a socket that is only half made.
pub struct Folder {
    pub path: PathBuf,
    _lock: File,
}

pub fn folder_path() -> PathBuf {
    let user = rustix::process::geteuid().as_raw();
    let own = std::env::var_os("XDG_RUNTIME_DIR").map(PathBuf::from).filter(|path| {
        path.is_absolute() && path.metadata().is_ok_and(|it| it.is_dir() && it.uid() == user)
    });
    own.unwrap_or_else(std::env::temp_dir).join(format!("labctl-{user}"))
}

impl Folder {
    pub fn open() -> Result<Self, Failure> {
        let path = std::path::absolute(folder_path()).doing("find the folder of labs' sockets")?;
        let action = format!("use {}", path.display());
        DirBuilder::new().mode(0o700).recursive(true).create(&path).doing(&action)?;
        let found = path.symlink_metadata().doing(&action)?;
        if !found.is_dir()
            || found.uid() != rustix::process::geteuid().as_raw()
            || found.mode() & 0o077 != 0
        {
            return Err("it is not a folder of yours alone; remove it, or set XDG_RUNTIME_DIR")
                .doing(action);
        }
        let lock = File::open(&path).doing(&action)?;
        lock.lock().doing(action)?;
        Ok(Self { path, _lock: lock })
    }

    /// A socket's path has room for about 100 bytes, and a lab's name can take 64.
    pub fn socket(&self, lab: &str) -> PathBuf {
        let hash: String =
            Sha256::digest(lab)[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        self.path.join(hash)
    }
}

/// A socket that nobody listens on is what a killed lab leaves, and is cleared away.
pub fn connect(socket: &Path) -> Option<UnixStream> {
    let clear = |error: &std::io::Error| {
        if error.kind() == ErrorKind::ConnectionRefused {
            _ = std::fs::remove_file(socket);
        }
    };
    UnixStream::connect(socket).inspect_err(clear).ok()
}
