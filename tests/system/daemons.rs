//! The `router` program, run in a namespace and asked through its API.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;

use serde_json::Value;

use crate::namespaces::Namespace;
use crate::support::*;
use crate::{Process, eventually};

/// The files of one router: its configuration, its socket and its log.
pub struct RouterFiles(pub Scratch);

impl RouterFiles {
    pub fn new() -> Self {
        Self(Scratch::new())
    }

    pub fn start(&self, namespace: &Namespace, config: &str) -> Process {
        let log = std::fs::File::create(self.0.path("log")).expect("a writable folder");
        let arguments =
            ["--config", &self.0.write("router.yaml", config), "--api", &self.0.path("api")];
        let router = Process::start(namespace.command(ROUTER).args(arguments).stderr(log));
        eventually("the router answers", || {
            self.get("/v1/status").filter(|status| status["running"] == true)
        });
        router
    }

    pub fn get(&self, path: &str) -> Option<Value> {
        let (mut socket, mut answer) =
            (UnixStream::connect(self.0.path("api")).ok()?, String::new());
        write!(socket, "GET {path} HTTP/1.0\r\n\r\n")
            .and_then(|()| socket.read_to_string(&mut answer))
            .ok()?;
        serde_json::from_str(answer.split_once("\r\n\r\n")?.1).ok()
    }

    pub fn has_row(&self, table: &str, fields: &[(&str, &str)]) -> Option<bool> {
        let matches = |row: &Value| fields.iter().all(|(name, value)| row[name] == *value);
        Some(self.get(&format!("/v1/tables/{table}"))?.as_array()?.iter().any(matches))
    }

    #[track_caller]
    pub fn await_row(&self, table: &str, fields: &[(&str, &str)]) {
        eventually(&format!("{table} has {fields:?}"), || {
            self.has_row(table, fields).filter(|has| *has)
        });
    }
}
