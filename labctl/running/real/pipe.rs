//! HTTP to a process of a lab, over a connection that stays open.

use std::error::Error;
use std::time::Duration;

use bytes::Bytes;
use futures_util::future::LocalBoxFuture;
use http_body_util::{BodyExt, Full};
use hyper::client::conn::http1::{SendRequest, handshake};
use hyper::http::request::Builder;
use hyper::{Request, StatusCode, header};
use hyper_util::rt::TokioIo;
use labctl_lab::{Doing, Failure};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::sync::Mutex;

const ANSWER_LIMIT: Duration = Duration::from_secs(120);

type Sender = SendRequest<Full<Bytes>>;
type Answer = (StatusCode, Bytes);

pub trait Stream: AsyncRead + AsyncWrite + Unpin + Send {}

impl<T: AsyncRead + AsyncWrite + Unpin + Send> Stream for T {}

pub type Connected = Result<Box<dyn Stream>, Box<dyn Error>>;

/// A runtime's way to one process.
pub trait Dial {
    fn connect(&self) -> LocalBoxFuture<'_, Connected>;

    /// A process that does not answer has most likely died. This adds what is known of that.
    fn explain(&self, cause: String) -> LocalBoxFuture<'_, String>;
}

pub struct Pipe {
    /// Such as "the node r1".
    name: String,
    dial: Box<dyn Dial>,
    sender: Mutex<Option<Sender>>,
}

impl Pipe {
    /// It is opened when it is first needed.
    pub fn new(name: String, dial: impl Dial + 'static) -> Self {
        Self { name, dial: Box::new(dial), sender: Mutex::new(None) }
    }

    pub async fn post<T: DeserializeOwned>(
        &self,
        path: &str,
        body: &impl Serialize,
    ) -> Result<T, Failure> {
        let body = serde_json::to_vec(body).doing("write a request")?;
        self.parse(self.call(Request::post(path), body).await?)
    }

    pub async fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T, Failure> {
        self.parse(self.call(Request::get(path), Vec::new()).await?)
    }

    /// `None` if the node's router has crashed.
    pub async fn get_if_running<T: DeserializeOwned>(
        &self,
        path: &str,
    ) -> Result<Option<T>, Failure> {
        match self.call(Request::get(path), Vec::new()).await? {
            (StatusCode::SERVICE_UNAVAILABLE, _) => Ok(None),
            answer => self.parse(answer).map(Some),
        }
    }

    fn parse<T: DeserializeOwned>(&self, (status, body): Answer) -> Result<T, Failure> {
        if !status.is_success() {
            let why = String::from_utf8_lossy(&body);
            return Err(Failure::environment(format!("{}: {why}", self.name)));
        }
        serde_json::from_slice(&body).doing(format!("read the answer of {}", self.name))
    }

    async fn call(&self, request: Builder, body: Vec<u8>) -> Result<Answer, Failure> {
        let cause = match tokio::time::timeout(ANSWER_LIMIT, self.exchange(request, body)).await {
            Ok(Ok(answer)) => return Ok(answer),
            Ok(Err(error)) => error.to_string(),
            Err(_) => "it timed out".into(),
        };
        let cause = self.dial.explain(cause).await;
        Err(Failure::environment(format!("{} does not answer: {cause}", self.name)))
    }

    async fn exchange(&self, request: Builder, body: Vec<u8>) -> Result<Answer, Box<dyn Error>> {
        // The connection is put back only after a whole exchange, so a broken one is not reused.
        let mut slot = self.sender.lock().await;
        let mut sender = match slot.take() {
            Some(sender) => sender,
            None => self.open().await?,
        };
        let request = request
            .header(header::HOST, "node")
            .header(header::CONTENT_TYPE, "application/json")
            .body(Full::from(body))?;
        sender.ready().await?;
        let (head, body) = sender.send_request(request).await?.into_parts();
        let body = body.collect().await?.to_bytes();
        *slot = Some(sender);
        Ok((head.status, body))
    }

    async fn open(&self) -> Result<Sender, Box<dyn Error>> {
        let stream = self.dial.connect().await?;
        let (sender, connection) = handshake(TokioIo::new(stream)).await?;
        tokio::spawn(connection);
        Ok(sender)
    }
}
