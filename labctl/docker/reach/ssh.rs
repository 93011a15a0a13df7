//! An Engine behind ssh. As for `docker`, each connection is the user's own `ssh`, which runs
//! `docker system dial-stdio` at the far end.

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Command, Output, Stdio};
use std::time::Duration;

use super::transport::{Dial, LastWords};

pub const LOGIN_LIMIT: Duration = Duration::from_secs(20);

#[derive(Clone, Debug, PartialEq)]
pub struct Login {
    pub user: Option<String>,
    pub host: String,
    pub port: Option<u16>,
    /// On the far machine, in place of the one that `docker` finds there.
    pub socket: Option<String>,
}

impl Login {
    fn options(&self) -> Vec<String> {
        let user = self.user.iter().flat_map(|user| ["-l".into(), user.clone()]);
        user.chain(self.port.iter().flat_map(|port| ["-p".into(), port.to_string()])).collect()
    }

    /// As the user would type it.
    pub fn command(&self) -> String {
        [vec!["ssh".into()], self.options(), vec![self.host.clone()]].concat().join(" ")
    }

    /// A shell reads it at the far end.
    fn far_command(&self) -> String {
        let host = |path: &String| format!(" --host 'unix://{}'", path.replace('\'', r"'\''"));
        format!("docker{} system dial-stdio", self.socket.as_ref().map(host).unwrap_or_default())
    }
}

impl Dial for Login {
    type Stream = tokio::net::UnixStream;

    /// ssh ends when the stream closes. It has a process group of its own, so that Ctrl-C leaves
    /// it to carry the cleaning up; there it cannot ask the terminal for a password.
    async fn dial(&self) -> io::Result<(Self::Stream, LastWords)> {
        let (ours, its) = UnixStream::pair()?;
        let limit = format!("ConnectTimeout={}", LOGIN_LIMIT.as_secs());
        let ssh = Command::new("ssh")
            .args(["-T", "-o", "BatchMode=yes", "-o", &limit])
            .args(self.options())
            .args(["--", &self.host, &self.far_command()])
            .stdin(OwnedFd::from(its.try_clone()?))
            .stdout(OwnedFd::from(its))
            .stderr(Stdio::piped())
            .process_group(0)
            .spawn()
            .map_err(|why| io::Error::other(format!("cannot run ssh: {why}")))?;
        let (say, last_words) = tokio::sync::oneshot::channel();
        std::thread::spawn(move || ssh.wait_with_output().map(|output| say.send(ending(&output))));
        ours.set_nonblocking(true)?;
        Ok((Self::Stream::from_std(ours)?, Some(last_words)))
    }
}

fn ending(Output { status, stderr, .. }: &Output) -> String {
    match String::from_utf8_lossy(stderr).trim().lines().next_back() {
        Some(line) => format!("ssh ended with \"{line}\""),
        None => format!("ssh ended with {status}"),
    }
}
