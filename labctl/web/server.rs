//! HTTP on loopback, for one user's browser.
//!
//! Any user of the machine can connect, so every request must have the token. Any site can have a
//! browser connect, even under a name of its own that it points here, so Host and Origin must be ours.

use std::collections::VecDeque;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::{Arc, mpsc};

use axum::extract::{self, State};
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use futures_util::future::{BoxFuture, FutureExt, Shared};
use labctl_lab::{Doing, Failure};
use serde_json::Value;
use sha2::{Digest, Sha256};
use tokio::sync::{Mutex, oneshot};

use super::live::Request;

type Asked = (Request, oneshot::Sender<Result<Value, Failure>>);
type Answer = Shared<BoxFuture<'static, Result<Json<Value>, (StatusCode, String)>>>;

/// The page repeats a request at once or not at all, so only the latest can come again.
const KEYS_KEPT: usize = 64;

pub struct Server {
    pub url: String,
    /// It closes when the user has asked labctl to stop.
    pub(super) requests: mpsc::Receiver<Asked>,
}

struct Site {
    hosts: [String; 2],
    token: String,
    page: String,
    lab: mpsc::Sender<Asked>,
    keyed: Mutex<VecDeque<(HeaderValue, Answer)>>,
}

impl Server {
    /// Port 0 is any that is free.
    pub fn start(port: u16, page: String) -> Result<Self, Failure> {
        let (address, action) = (SocketAddr::from((Ipv4Addr::LOCALHOST, port)), "start the server");
        let tokio =
            tokio::runtime::Builder::new_current_thread().enable_all().build().doing(action)?;
        let listener = tokio
            .block_on(tokio::net::TcpListener::bind(address))
            .doing(format!("listen on {address}"))?;
        let stop =
            tokio.block_on(async { router_daemon::stop_signal() }).map_err(Failure::environment)?;
        let (port, mut secret) = (listener.local_addr().doing(action)?.port(), [0; 16]);
        getrandom::fill(&mut secret).doing("make a token")?;
        let (token, (lab, requests)) =
            (format!("{:032x}", u128::from_be_bytes(secret)), mpsc::channel());
        let url = format!("http://127.0.0.1:{port}/?token={token}");
        // A browser leaves the default port out.
        let hosts = ["127.0.0.1", "localhost"]
            .map(|host| if port == 80 { host.into() } else { format!("{host}:{port}") });
        let site = Arc::new(Site { hosts, token, page, lab, keyed: Mutex::default() });
        let routes = Router::new()
            .route("/", get(async |State(site): State<Arc<Site>>| Html(site.page.clone())))
            .route("/lab", post(ask))
            .layer(from_fn_with_state(site.clone(), guard))
            .with_state(site);
        std::thread::spawn(move || {
            tokio.spawn(axum::serve(listener, routes).into_future());
            tokio.block_on(stop);
        });
        Ok(Self { url, requests })
    }
}

impl Site {
    fn refusal(&self, request: &extract::Request) -> Option<&'static str> {
        let header = |name| {
            request.headers().get(name).map(|it: &HeaderValue| it.to_str().unwrap_or_default())
        };
        let Some(host) =
            header(header::HOST).filter(|host| self.hosts.iter().any(|own| own == host))
        else {
            return Some("This page is not served under that name.");
        };
        if header(header::ORIGIN).is_some_and(|origin| origin.strip_prefix("http://") != Some(host))
        {
            return Some("Another site cannot use this page.");
        }
        let mut query = request.uri().query().unwrap_or_default().split('&');
        let token = query.find_map(|pair| pair.strip_prefix("token=")).unwrap_or_default();
        // Hashes are compared, so that the time it takes says nothing of the token.
        let is_wrong = Sha256::digest(token) != Sha256::digest(&self.token);
        is_wrong.then_some("Open the whole address that `labctl ui` printed, with its token.")
    }

    fn pass_on(&self, request: Request) -> Answer {
        let (reply, answer) = oneshot::channel();
        _ = self.lab.send((request, reply));
        let answer = async {
            match answer.await.unwrap_or(Err(Failure::environment("the lab has ended"))) {
                Ok(value) => Ok(Json(value)),
                Err(Failure::Input(why)) => Err((StatusCode::BAD_REQUEST, why)),
                Err(other) => Err((StatusCode::BAD_GATEWAY, other.to_string())),
            }
        };
        answer.boxed().shared()
    }

    async fn pass_on_once(&self, key: &HeaderValue, request: Request) -> Answer {
        let mut keyed = self.keyed.lock().await;
        if let Some((_, answer)) = keyed.iter().find(|(known, _)| known == key) {
            return answer.clone();
        }
        let answer = self.pass_on(request);
        keyed.push_front((key.clone(), answer.clone()));
        keyed.truncate(KEYS_KEPT);
        answer
    }
}

async fn guard(State(site): State<Arc<Site>>, request: extract::Request, next: Next) -> Response {
    let response = match site.refusal(&request) {
        Some(why) => (StatusCode::FORBIDDEN, why).into_response(),
        None => next.run(request).await,
    };
    let headers = [
        (header::CACHE_CONTROL, "no-store"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::X_FRAME_OPTIONS, "DENY"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    (headers, response).into_response()
}

/// A request that repeats another's `Idempotency-Key` gets that one's answer, and does nothing.
async fn ask(
    State(site): State<Arc<Site>>,
    headers: HeaderMap,
    Json(request): Json<Request>,
) -> Response {
    let answer = match headers.get("idempotency-key") {
        Some(key) => site.pass_on_once(key, request).await,
        None => site.pass_on(request),
    };
    answer.await.into_response()
}
