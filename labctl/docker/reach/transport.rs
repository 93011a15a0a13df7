//! Carries bollard's requests over connections that are costly to open, and so are used again.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bollard::{API_DEFAULT_VERSION, BollardRequest, Docker};
use bytes::Bytes;
use http_body_util::BodyExt;
use http_body_util::combinators::UnsyncBoxBody;
use hyper::body::Incoming;
use hyper::client::conn::http1::{SendRequest, handshake};
use hyper::{Request, Response, header};
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::sync::{Semaphore, oneshot};

/// By default sshd starts to turn clients away when ten are logging in.
const OPENED_AT_ONCE: usize = 4;

type Body = UnsyncBoxBody<Bytes, Box<dyn std::error::Error + Send + Sync>>;

pub trait Dial: Send + Sync + 'static {
    type Stream: AsyncRead + AsyncWrite + Unpin + Send + 'static;

    fn dial(&self) -> impl Future<Output = io::Result<(Self::Stream, LastWords)>> + Send;
}

/// What the program behind a connection said as it ended, if there is such a program.
pub type LastWords = Option<oneshot::Receiver<String>>;

struct Transport<D> {
    dialer: D,
    idle: Mutex<Vec<SendRequest<Body>>>,
    opening: Semaphore,
}

pub fn over(dialer: impl Dial, url: &str) -> Result<Docker, bollard::errors::Error> {
    let opening = Semaphore::new(OPENED_AT_ONCE);
    let transport = Arc::new(Transport { dialer, idle: Mutex::default(), opening });
    let send = move |request: BollardRequest| {
        let transport = transport.clone();
        async move { Ok(transport.send(request.map(BodyExt::boxed_unsync)).await?) }
    };
    let limit = super::CALL_LIMIT_SECONDS;
    Docker::connect_with_custom_transport(send, Some(url), limit, API_DEFAULT_VERSION)
}

impl<D: Dial> Transport<D> {
    fn idle(&self) -> MutexGuard<'_, Vec<SendRequest<Body>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take_idle(&self) -> Option<SendRequest<Body>> {
        let mut idle = self.idle();
        idle.retain(SendRequest::is_ready);
        idle.pop()
    }

    async fn send(self: Arc<Self>, request: Request<Body>) -> io::Result<Response<Incoming>> {
        let mut sender = match self.take_idle() {
            Some(sender) => sender,
            None => self.open().await?,
        };
        let response = sender.send_request(for_server(request)?).await.map_err(innermost)?;
        // It is ready again when the answer has been read, and never after an upgrade.
        tokio::spawn(async move {
            if sender.ready().await.is_ok() {
                self.idle().push(sender);
            }
        });
        Ok(response)
    }

    /// Only an answer shows that the login is over, so the Engine is asked for one.
    async fn open(&self) -> io::Result<SendRequest<Body>> {
        let _turn = self.opening.acquire().await;
        if let Some(sender) = self.take_idle() {
            return Ok(sender);
        }
        let (stream, last_words) = self.dialer.dial().await?;
        let greet = async {
            let (mut sender, connection) = handshake(TokioIo::new(stream)).await?;
            let connection = tokio::spawn(connection.with_upgrades());
            let mut ping = Request::new(Body::default());
            *ping.uri_mut() = hyper::Uri::from_static("/_ping");
            ping.headers_mut().insert(header::HOST, header::HeaderValue::from_static("docker"));
            match sender.send_request(ping).await {
                Ok(answer) => answer.into_body().collect().await?,
                Err(error) => {
                    return Err(connection.await.ok().and_then(Result::err).unwrap_or(error));
                }
            };
            sender.ready().await.map(|()| sender)
        };
        match (greet.await, last_words) {
            (Err(error), Some(words)) => {
                Err(words.await.map_or(innermost(error), io::Error::other))
            }
            (outcome, _) => outcome.map_err(innermost),
        }
    }
}

/// bollard gives a whole URL, as for a proxy.
fn for_server(mut request: Request<Body>) -> io::Result<Request<Body>> {
    let parts = request.uri().clone().into_parts();
    let (host, path) =
        parts.authority.zip(parts.path_and_query).ok_or(io::ErrorKind::InvalidInput)?;
    request.headers_mut().insert(header::HOST, host.as_str().parse().map_err(io::Error::other)?);
    *request.uri_mut() = path.into();
    Ok(request)
}

/// hyper's own words are only "connection error".
fn innermost(error: hyper::Error) -> io::Error {
    io::Error::other(super::root_cause(&error).to_string())
}
