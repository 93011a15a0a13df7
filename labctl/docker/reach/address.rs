//! The forms of an Engine's address.

use std::fmt;

use percent_encoding::percent_decode_str;
use url::Url;

use super::ssh::Login;

pub const USUAL_SOCKET: &str = "/var/run/docker.sock";
/// `docker` takes it for `tcp://host` even with TLS.
pub const PLAIN_PORT: u16 = 2375;
pub const TLS_PORT: u16 = 2376;

#[derive(Clone, Debug, PartialEq)]
pub enum Address {
    Socket(String),
    /// An IPv6 `host` keeps its brackets. `prefix` goes before the path of each request.
    Tcp {
        host: String,
        port: u16,
        prefix: String,
    },
    Ssh(Login),
}

impl Address {
    /// `Err` says what is wrong with the text.
    pub fn parse(text: &str, default_port: u16) -> Result<Self, String> {
        let is_path = ["/", "./", "../"].iter().any(|start| text.starts_with(start));
        match text.split_once("://") {
            _ if text.is_empty() => Ok(Self::Socket(USUAL_SOCKET.into())),
            None if is_path => Ok(Self::Socket(text.into())),
            None => Self::tcp(text, default_port),
            Some((_, rest)) if rest.contains("://") => Err("it has two schemes".into()),
            Some(("unix", "")) => Ok(Self::Socket(USUAL_SOCKET.into())),
            Some(("unix", path)) => Ok(Self::Socket(path.into())),
            Some(("tcp", rest)) => Self::tcp(rest, default_port),
            Some(("http", rest)) => Self::tcp(rest, 80),
            Some(("ssh", _)) => Self::ssh(text),
            Some((scheme, _)) => Err(format!("{scheme}:// is none of unix://, tcp:// and ssh://")),
        }
    }

    fn tcp(rest: &str, default_port: u16) -> Result<Self, String> {
        let host = if rest.is_empty() || rest.starts_with([':', '/']) { "localhost" } else { "" };
        let url = Url::parse(&format!("tcp://{host}{rest}")).map_err(|why| why.to_string())?;
        Ok(Self::Tcp {
            host: url.host_str().ok_or("it has no host")?.into(),
            port: url.port().unwrap_or(default_port),
            prefix: url.path().trim_end_matches('/').into(),
        })
    }

    fn ssh(text: &str) -> Result<Self, String> {
        let url = Url::parse(text).map_err(|why| why.to_string())?;
        if url.password().is_some() {
            return Err("ssh takes a key, and no password".into());
        }
        if url.query().or(url.fragment()).is_some() {
            return Err("nothing may follow the socket's path".into());
        }
        let decoded = |part: &str| {
            (!part.is_empty()).then(|| percent_decode_str(part).decode_utf8_lossy().into_owned())
        };
        Ok(Self::Ssh(Login {
            user: decoded(url.username()),
            host: url.host_str().ok_or("it has no host")?.trim_matches(['[', ']']).into(),
            port: url.port(),
            socket: decoded(url.path().trim_end_matches('/')),
        }))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Socket(path) => write!(out, "unix://{path}"),
            Self::Tcp { host, port, prefix } => write!(out, "tcp://{host}:{port}{prefix}"),
            Self::Ssh(Login { user, host, port, socket }) => {
                let user = user.as_ref().map(|user| format!("{user}@")).unwrap_or_default();
                let host = if host.contains(':') { &format!("[{host}]") } else { host };
                let port = port.map(|port| format!(":{port}")).unwrap_or_default();
                write!(out, "ssh://{user}{host}{port}{}", socket.as_deref().unwrap_or_default())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_is_completed_as_docker_completes_it() {
        for (text, whole) in [
            ("", "unix:///var/run/docker.sock"),
            ("unix://", "unix:///var/run/docker.sock"),
            ("unix://near/by", "unix://near/by"),
            ("/run/engine", "unix:///run/engine"),
            ("box", "tcp://box:2375"),
            ("box:80", "tcp://box:80"),
            (":9", "tcp://localhost:9"),
            ("tcp://", "tcp://localhost:2375"),
            ("tcp://box", "tcp://box:2375"),
            ("tcp://me@box:1/engine/", "tcp://box:1/engine"),
            ("tcp://[::1]:", "tcp://[::1]:2375"),
            ("[::1]:7", "tcp://[::1]:7"),
            ("http://box", "tcp://box:80"),
            ("ssh://Box", "ssh://Box"),
            ("ssh://me%40work@[::1]:22/run/a%20b", "ssh://me@work@[::1]:22/run/a b"),
        ] {
            let address = Address::parse(text, PLAIN_PORT);
            assert_eq!(address.map(|it| it.to_string()).as_deref(), Ok(whole), "{text}");
        }
    }

    #[test]
    fn a_wrong_form_is_refused_with_the_reason() {
        for (text, reason) in [
            ("tcp://box:port", "invalid port"),
            ("box:99999", "invalid port"),
            ("tcp://unix:///run/engine", "two schemes"),
            ("npipe:////./pipe/docker_engine", "npipe:// is none of"),
            ("ssh://", "no host"),
            ("ssh://me:secret@box", "no password"),
            ("ssh://box?x", "nothing may follow"),
        ] {
            let why = Address::parse(text, PLAIN_PORT).expect_err(text);
            assert!(why.contains(reason), "{text}: {why}");
        }
    }
}
