//! Lines of JSON between a process and the one that started it, on the child's standard input.

use std::io::{self, BufRead, BufReader, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::process::Stdio;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub(super) struct Channel(BufReader<UnixStream>);

impl Channel {
    /// The second is for the child.
    pub fn pair() -> io::Result<(Self, Stdio)> {
        let (own, its) = UnixStream::pair()?;
        Ok((Self(BufReader::new(own)), OwnedFd::from(its).into()))
    }

    pub fn to_parent() -> io::Result<Self> {
        Ok(Self(BufReader::new(io::stdin().as_fd().try_clone_to_owned()?.into())))
    }

    pub fn send(&mut self, message: &impl Serialize) -> io::Result<()> {
        self.0.get_mut().write_all((serde_json::to_string(message)? + "\n").as_bytes())
    }

    pub fn receive<T: DeserializeOwned>(&mut self) -> io::Result<T> {
        let mut line = String::new();
        match self.0.read_line(&mut line)? {
            0 => Err(io::Error::other("its process has ended")),
            _ => Ok(serde_json::from_str(&line)?),
        }
    }

    /// Waits on a thread of its own, so that the caller's other tasks go on.
    pub async fn wait_for<T: DeserializeOwned + Send + 'static>(mut self) -> io::Result<(Self, T)> {
        tokio::task::spawn_blocking(move || self.receive().map(|message| (self, message))).await?
    }

    /// A second handle. Shutting it down ends the channel for both sides.
    pub fn handle(&self) -> io::Result<UnixStream> {
        self.0.get_ref().try_clone()
    }
}
