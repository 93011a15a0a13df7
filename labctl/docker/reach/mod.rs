//! Finds the Engine that the `docker` command would find, and connects to it.
//!
//! - `choice`: which Engine, by the environment and Docker's contexts.
//! - `address`: the forms of its address.
//! - `transport`: HTTP over `tls` and `ssh`. bollard's own TLS cannot skip the check, and trusts
//!   the system's authorities beside `ca.pem`. Its ssh logs in anew for each request, accepts
//!   unknown hosts, and takes no socket's path.

mod address;
mod choice;
mod ssh;
mod tls;
mod transport;

use std::error::Error;
use std::io::ErrorKind;
use std::time::Duration;

use bollard::models::SystemVersion;
use bollard::{API_DEFAULT_VERSION, BollardRequest, Docker};

use address::Address;
use choice::{Choice, Origin};

const FIRST_ANSWER_LIMIT: Duration = Duration::from_secs(10);
const CALL_LIMIT_SECONDS: u64 = 120;

/// Why no Engine answers.
#[derive(Clone, Debug, PartialEq)]
pub struct Unreachable {
    pub why: String,
    pub cure: String,
    /// Nothing listens on a socket of this machine, so no lab runs there. In every other case an
    /// Engine may be running labs that labctl cannot see.
    pub is_absent: bool,
}

impl Unreachable {
    pub(super) fn new(why: impl ToString, cure: impl ToString) -> Self {
        Self { why: why.to_string(), cure: cure.to_string(), is_absent: false }
    }
}

pub(super) struct Reached {
    pub docker: Docker,
    pub version: SystemVersion,
    /// The address and who gave it, unless it is Docker's usual socket.
    pub place: Option<String>,
}

/// Only when the user has named no Engine, and Docker's is absent, is Podman tried.
pub(super) async fn reach(note: fn(&str)) -> Result<Reached, Unreachable> {
    let variable = |name: &str| std::env::var(name).ok();
    let choice = choice::as_docker_does(&variable, note)?;
    let first = ask(&choice).await;
    let is_absent = |answer: &Result<_, Unreachable>| answer.as_ref().is_err_and(|it| it.is_absent);
    if choice.origin == Origin::Usual && is_absent(&first) {
        for podman in choice::podman_sockets(&variable) {
            let answer = ask(&podman).await;
            if !is_absent(&answer) {
                return answer;
            }
        }
    }
    first
}

async fn ask(choice: &Choice) -> Result<Reached, Unreachable> {
    let docker = client(choice)?;
    let greet = async {
        let docker = docker.negotiate_version().await?;
        let place = (choice.origin != Origin::Usual).then(|| choice.to_string());
        Ok::<_, bollard::errors::Error>(Reached { version: docker.version().await?, docker, place })
    };
    let login =
        if let Address::Ssh(_) = choice.address { ssh::LOGIN_LIMIT } else { Duration::ZERO };
    match tokio::time::timeout(FIRST_ANSWER_LIMIT + login, greet).await {
        Ok(answer) => answer.map_err(|error| explain(choice, &error)),
        Err(_) => Err(explain(choice, &std::io::Error::other("it timed out"))),
    }
}

fn client(choice: &Choice) -> Result<Docker, Unreachable> {
    let (limit, version) = (CALL_LIMIT_SECONDS, API_DEFAULT_VERSION);
    let docker = match &choice.address {
        Address::Socket(path) => {
            // bollard would call a socket missing that is only in a folder closed to this user.
            std::fs::metadata(path).map_err(|error| explain(choice, &error))?;
            Docker::connect_with_unix(path, limit, version)
        }
        Address::Tcp { host, port, prefix } => {
            let (url, prefix) = (format!("http://{host}:{port}"), prefix.clone());
            let docker = match &choice.tls {
                Some(files) => transport::over(tls::Server::new(host, *port, files)?, &url),
                None => Docker::connect_with_http(&url, limit, version),
            };
            docker.map(|it| it.with_request_modifier(move |request| below(&prefix, request)))
        }
        Address::Ssh(login) => transport::over(login.clone(), "http://docker"),
    };
    docker.map_err(|error| explain(choice, &error))
}

/// For an Engine that a proxy serves below a path.
fn below(prefix: &str, mut request: BollardRequest) -> BollardRequest {
    let mut parts = request.uri().clone().into_parts();
    parts.path_and_query =
        parts.path_and_query.and_then(|path| format!("{prefix}{path}").parse().ok());
    if let Ok(uri) = hyper::Uri::from_parts(parts) {
        *request.uri_mut() = uri;
    }
    request
}

fn root_cause<'a>(error: &'a (dyn Error + 'static)) -> &'a (dyn Error + 'static) {
    std::iter::successors(Some(error), |error| (*error).source()).last().unwrap_or(error)
}

fn explain(choice: &Choice, error: &(dyn Error + 'static)) -> Unreachable {
    let root = root_cause(error);
    let kind = root.downcast_ref::<std::io::Error>().map(std::io::Error::kind);
    let mut cause = root.to_string().trim().to_owned();
    let (mut cure, mut is_absent) = (choice.origin.cure(), false);
    match (&choice.address, kind) {
        (Address::Socket(_), Some(ErrorKind::PermissionDenied)) => {
            cause = "permission denied".into();
            cure = match choice.origin {
                Origin::Podman => {
                    "start a Podman of your own (`systemctl --user start podman.socket`)"
                }
                _ => "join the group docker (`sudo usermod -aG docker $USER`), and log in again",
            }
            .into();
        }
        (Address::Socket(_), Some(ErrorKind::NotFound | ErrorKind::NotADirectory)) => {
            (cause, is_absent) = ("there is no socket".into(), true);
        }
        (Address::Socket(_), Some(ErrorKind::ConnectionRefused)) => {
            (cause, is_absent) = ("nothing listens".into(), true);
        }
        (Address::Ssh(login), _) => {
            cure = format!("make `{} docker version` work without a question", login.command());
        }
        (Address::Tcp { .. }, _) => {
            cure = tls::cure(&cause, choice.tls.as_ref(), &choice.origin).unwrap_or(cure);
        }
        _ => {}
    }
    Unreachable { why: format!("{cause}, at {choice}"), cure, is_absent }
}
