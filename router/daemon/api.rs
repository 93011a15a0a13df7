//! The router's HTTP API.

use std::io::ErrorKind;
use std::net::IpAddr;
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::path::Path;

use axum::extract::{self, Query, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use router_core::CATALOG;
use serde::{Deserialize, Serialize};
use serde_json::json;
use tokio::net::UnixListener;
use tower::limit::GlobalConcurrencyLimitLayer;

use crate::error::Attempt;
use crate::{Daemon, SetupError};

/// An answer can hold a copy of a whole table, so only so many are made at once.
const CONCURRENT_REQUESTS: usize = 16;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Status {
    pub id: IpAddr,
    pub running: bool,
    /// Its neighbors and routes have stopped changing.
    pub settled: bool,
    /// Frames that a device refused.
    pub send_errors: u64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Position {
    #[serde(default)]
    from: u64,
}

pub fn routes(daemon: Daemon) -> Router {
    let status = async |State(daemon): State<Daemon>| Json(daemon.status());
    let tables = async || Json(CATALOG.tables.iter().map(|table| table.name).collect::<Vec<_>>());
    let events = async |State(daemon): State<Daemon>, Query(at): Query<Position>| {
        Json(daemon.events(at.from))
    };
    Router::new()
        .route("/v1/status", get(status))
        .route("/v1/tables", get(tables))
        .route("/v1/tables/{name}", get(table))
        .route("/v1/events", get(events))
        .with_state(daemon)
}

async fn table(
    State(daemon): State<Daemon>,
    extract::Path(name): extract::Path<String>,
) -> Response {
    let (status, error) = match daemon.table(&name) {
        Some(rows) => return Json(rows).into_response(),
        None if daemon.status().running => {
            (StatusCode::NOT_FOUND, format!("no table is named \"{name}\""))
        }
        None => (StatusCode::SERVICE_UNAVAILABLE, "the router is not running".into()),
    };
    (status, Json(json!({ "error": error }))).into_response()
}

/// Serves in the background, on a socket that only this user can open.
pub fn serve(path: &Path, routes: Router) -> Result<(), SetupError> {
    let action = format!("listen on {}", path.display());
    let is_socket = path.symlink_metadata().is_ok_and(|file| file.file_type().is_socket());
    let refused = |error: std::io::Error| error.kind() == ErrorKind::ConnectionRefused;
    // A socket that nobody answers on is what a killed router leaves behind.
    if is_socket && std::os::unix::net::UnixStream::connect(path).is_err_and(refused) {
        std::fs::remove_file(path).attempt(&action)?;
    }
    let listener = UnixListener::bind(path).attempt(&action)?;
    std::fs::set_permissions(path, std::fs::Permissions::from_mode(0o600)).attempt(action)?;
    let routes = routes.layer(GlobalConcurrencyLimitLayer::new(CONCURRENT_REQUESTS));
    tokio::spawn(axum::serve(listener, routes).into_future());
    Ok(())
}
