//! HTTP to a node, over a `docker exec` that stays open.

use std::error::Error;
use std::time::Duration;

use bollard::Docker;
use bollard::exec::{CreateExecOptions, StartExecResults};
use bytes::Bytes;
use futures_util::StreamExt;
use http_body_util::{BodyExt, Full};
use hyper::client::conn::http1::{SendRequest, handshake};
use hyper::{Method, Request, StatusCode, header};
use hyper_util::rt::TokioIo;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::sync::Mutex;
use tokio_util::io::StreamReader;

use super::engine::{has_status, log_ending};
use super::image::EXECUTABLE;
use super::labels;
use crate::failure::{Doing, Failure};

const ANSWER_LIMIT: Duration = Duration::from_secs(120);

type Sender = SendRequest<Full<Bytes>>;

pub(super) struct Pipe {
    docker: Docker,
    node: String,
    container: String,
    sender: Mutex<Option<Sender>>,
}

impl Pipe {
    pub fn new(docker: Docker, lab: &str, node: &str) -> Self {
        Self {
            docker,
            node: node.into(),
            container: labels::object_name(lab, node),
            sender: Mutex::new(None),
        }
    }

    pub async fn post<T: DeserializeOwned>(
        &self,
        path: &str,
        body: &impl Serialize,
    ) -> Result<T, Failure> {
        let body = serde_json::to_vec(body).doing("write a request")?;
        self.parse(self.call(Method::POST, path, body).await?)
    }

    pub async fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T, Failure> {
        self.parse(self.call(Method::GET, path, Vec::new()).await?)
    }

    /// `None` if the node's router has crashed.
    pub async fn get_if_running<T: DeserializeOwned>(
        &self,
        path: &str,
    ) -> Result<Option<T>, Failure> {
        match self.call(Method::GET, path, Vec::new()).await? {
            (StatusCode::SERVICE_UNAVAILABLE, _) => Ok(None),
            answer => self.parse(answer).map(Some),
        }
    }

    fn parse<T: DeserializeOwned>(
        &self,
        (status, body): (StatusCode, Bytes),
    ) -> Result<T, Failure> {
        if !status.is_success() {
            return Err(Failure::environment(format!(
                "{}: {}",
                self.node,
                String::from_utf8_lossy(&body)
            )));
        }
        serde_json::from_slice(&body).doing(format!("read the answer of {}", self.node))
    }

    /// A node that does not answer has most likely died, and its log says why.
    async fn call(
        &self,
        method: Method,
        path: &str,
        body: Vec<u8>,
    ) -> Result<(StatusCode, Bytes), Failure> {
        let cause =
            match tokio::time::timeout(ANSWER_LIMIT, self.exchange(method, path, body)).await {
                Ok(Ok(answer)) => return Ok(answer),
                Ok(Err(error)) => error.to_string(),
                Err(_) => "it timed out".into(),
            };
        let asked = self.docker.inspect_container(&self.container, None).await;
        let is_gone = asked.is_err_and(|error| has_status(&error, 404));
        let cause = if is_gone { "its container has been removed".into() } else { cause };
        let ending = log_ending(&self.docker, &self.container).await;
        Err(Failure::environment(format!(
            "the node {} does not answer: {cause}{ending}",
            self.node
        )))
    }

    async fn exchange(
        &self,
        method: Method,
        path: &str,
        body: Vec<u8>,
    ) -> Result<(StatusCode, Bytes), Box<dyn Error>> {
        // The connection is put back only after a whole exchange, so a broken one is not reused.
        let mut slot = self.sender.lock().await;
        let mut sender = match slot.take() {
            Some(sender) => sender,
            None => self.open().await?,
        };
        let request = Request::builder().method(method).uri(path).header(header::HOST, "node");
        let request =
            request.header(header::CONTENT_TYPE, "application/json").body(Full::from(body))?;
        sender.ready().await?;
        let (head, body) = sender.send_request(request).await?.into_parts();
        let body = body.collect().await?.to_bytes();
        *slot = Some(sender);
        Ok((head.status, body))
    }

    async fn open(&self) -> Result<Sender, Box<dyn Error>> {
        let options = CreateExecOptions {
            cmd: Some(vec![EXECUTABLE, "node", "pipe"]),
            attach_stdin: Some(true),
            attach_stdout: Some(true),
            ..Default::default()
        };
        let exec = self.docker.create_exec(&self.container, options).await?;
        let StartExecResults::Attached { output, input } =
            self.docker.start_exec(&exec.id, None).await?
        else {
            return Err("Docker did not attach to it".into());
        };
        let output = StreamReader::new(
            output
                .map(|chunk| chunk.map(|chunk| chunk.into_bytes()).map_err(std::io::Error::other)),
        );
        let (sender, connection) = handshake(TokioIo::new(tokio::io::join(output, input))).await?;
        tokio::spawn(connection);
        Ok(sender)
    }
}
