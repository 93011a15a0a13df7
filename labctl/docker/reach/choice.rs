//! Which Engine is meant. `docker` takes the first of `DOCKER_HOST`, `DOCKER_CONTEXT`, the context
//! that `docker context use` chose, and its usual socket. An empty variable is not set.

use std::collections::HashMap;
use std::fmt;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};

use super::Unreachable;
use super::address::{Address, PLAIN_PORT, TLS_PORT};
use super::tls::{Files, Trust};

/// The context that stands for the variables.
const DEFAULT_CONTEXT: &str = "default";

/// Reads the environment.
type Variables<'a> = &'a dyn Fn(&str) -> Option<String>;

#[derive(Debug, PartialEq)]
pub struct Choice {
    pub address: Address,
    /// Only TCP uses it.
    pub tls: Option<Files>,
    pub origin: Origin,
}

#[derive(Debug, PartialEq)]
pub enum Origin {
    Variable(&'static str),
    Context(String),
    Usual,
    Podman,
}

impl Origin {
    /// For an Engine that is silent or is not there.
    pub fn cure(&self) -> String {
        match self {
            Self::Variable(name) => format!("start Docker there, or correct {name}"),
            Self::Context(_) => "start Docker there, or choose another context".into(),
            Self::Usual => "start Docker (`sudo systemctl start docker`) or Podman \
                            (`systemctl --user start podman.socket`), or set DOCKER_HOST"
                .into(),
            Self::Podman => "restart Podman's service, or set DOCKER_HOST".into(),
        }
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.origin {
            Origin::Variable(name) => write!(out, "{} from {name}", self.address),
            Origin::Context(name) => write!(out, "{} from the context {name}", self.address),
            Origin::Usual | Origin::Podman => self.address.fmt(out),
        }
    }
}

pub fn as_docker_does(variables: Variables, note: fn(&str)) -> Result<Choice, Unreachable> {
    let set = &|name: &str| variables(name).filter(|value| !value.is_empty());
    let home = || std::env::home_dir().unwrap_or_default().join(".docker");
    let config = set("DOCKER_CONFIG").map_or_else(home, PathBuf::from);
    let context = match (set("DOCKER_HOST"), set("DOCKER_CONTEXT")) {
        (Some(_), _) => None,
        (None, named) => named.or_else(|| current_context(&config, note)),
    };
    match context.filter(|name| name != DEFAULT_CONTEXT) {
        Some(name) => of_context(&config, name),
        None => of_variables(set, config),
    }
}

/// The user's own Podman comes before the system's. A socket that this user cannot even see is
/// not meant for them.
pub fn podman_sockets(variables: Variables) -> impl Iterator<Item = Choice> + use<> {
    let own = variables("XDG_RUNTIME_DIR").filter(|folder| !folder.is_empty());
    let own = own.unwrap_or_else(|| format!("/run/user/{}", rustix::process::geteuid().as_raw()));
    let paths =
        [own.trim_end_matches('/'), "/run"].map(|folder| format!("{folder}/podman/podman.sock"));
    let choice =
        |path| Choice { address: Address::Socket(path), tls: None, origin: Origin::Podman };
    paths.into_iter().filter(|path| Path::new(path).exists()).map(choice)
}

fn of_variables(set: Variables, config: PathBuf) -> Result<Choice, Unreachable> {
    let first_set = |names: &[&'static str]| names.iter().copied().find(|it| set(it).is_some());
    let host = set("DOCKER_HOST").unwrap_or_default();
    let https = host.trim().strip_prefix("https://");
    // Any value turns these on, even 0.
    let trust = match (set("DOCKER_TLS_VERIFY"), set("DOCKER_TLS")) {
        (None, None) if https.is_none() => None,
        (None, Some(_)) => Some(Trust::Anyone),
        _ => Some(Trust::Authority),
    };
    let folder = set("DOCKER_CERT_PATH").map_or(config, PathBuf::from);
    let tls = trust.map(|trust| Files { folder, trust });
    let address = match (host.trim(), https) {
        (_, Some(rest)) => Address::parse(rest, 443),
        ("", _) if tls.is_some() => Address::parse("localhost", TLS_PORT),
        (host, _) => Address::parse(host, PLAIN_PORT),
    };
    let address = address.map_err(|why| {
        let cure = "write it like unix:///var/run/docker.sock, tcp://host:2376 or ssh://user@host";
        Unreachable::new(format!("DOCKER_HOST is not an address: {why}"), cure)
    })?;
    let named = first_set(&["DOCKER_HOST", "DOCKER_TLS_VERIFY", "DOCKER_TLS", "DOCKER_CONTEXT"]);
    Ok(Choice { address, tls, origin: named.map_or(Origin::Usual, Origin::Variable) })
}

/// `docker` too only warns of a file that it cannot read, and takes the key in any case of letters.
fn current_context(config: &Path, note: fn(&str)) -> Option<String> {
    let path = config.join("config.json");
    let keys: Result<Map<String, Value>, _> = match std::fs::read(&path) {
        Ok(bytes) if bytes.trim_ascii().is_empty() => return None,
        Ok(bytes) => serde_json::from_slice(&bytes).map_err(|why| why.to_string()),
        Err(why) if why.kind() == ErrorKind::NotFound => return None,
        Err(why) => Err(why.to_string()),
    };
    let warn = |why| note(&format!("warning: no context is taken from {}: {why}", path.display()));
    let keys = keys.map_err(warn).ok()?;
    let (_, name) = keys.iter().rfind(|(key, _)| key.eq_ignore_ascii_case("currentContext"))?;
    name.as_str().filter(|name| !name.is_empty()).map(String::from)
}

#[derive(Deserialize)]
struct Context {
    #[serde(rename = "Endpoints")]
    endpoints: HashMap<String, Value>,
}

/// A context is a folder named after the hash of its name. The variables for TLS do not touch it.
fn of_context(config: &Path, name: String) -> Result<Choice, Unreachable> {
    let hash: String = Sha256::digest(&name).iter().map(|byte| format!("{byte:02x}")).collect();
    let path = config.join("contexts/meta").join(&hash).join("meta.json");
    let unusable = |why: &dyn fmt::Display| {
        let cure = "choose one of `docker context ls`, with `docker context use` or DOCKER_CONTEXT";
        Unreachable::new(format!("the context {name} cannot be used: {why}"), cure)
    };
    let unreadable = |why: &dyn fmt::Display| unusable(&format!("{}: {why}", path.display()));
    let bytes = std::fs::read(&path).map_err(|why| match why.kind() {
        ErrorKind::NotFound => unusable(&format!("{} has none of that name", config.display())),
        _ => unreadable(&why),
    })?;
    let context: Context = serde_json::from_slice(&bytes).map_err(|why| unreadable(&why))?;
    let engine = context.endpoints.get("docker").ok_or_else(|| unusable(&"it has no Engine"))?;

    let folder = config.join("contexts/tls").join(&hash).join("docker");
    let trust = match folder.read_dir().is_ok_and(|mut files| files.next().is_some()) {
        _ if engine["SkipTLSVerify"] == true => Some(Trust::Anyone),
        true if folder.join("ca.pem").exists() => Some(Trust::Authority),
        true => Some(Trust::System),
        false => None,
    };
    // Here `docker` adds no port, so that of the web is used.
    let port = if trust.is_some() { 443 } else { 80 };
    let address = Address::parse(engine["Host"].as_str().unwrap_or_default(), port);
    let (address, tls) =
        (address.map_err(|why| unusable(&why))?, trust.map(|trust| Files { folder, trust }));
    Ok(Choice { address, tls, origin: Origin::Context(name) })
}
