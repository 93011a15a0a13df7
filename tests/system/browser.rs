//! Debian's Chromium with no screen, through WebDriver. It can resolve no name but loopback's.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::Process;
use crate::support::eventually;

/// How WebDriver names the keys that have no letter.
pub mod key {
    pub const TAB: char = '\u{e004}';
    pub const ENTER: char = '\u{e007}';
    pub const END: char = '\u{e010}';
    pub const HOME: char = '\u{e011}';
    pub const RIGHT: char = '\u{e014}';
}

/// The field that holds the ID of an element that was found.
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";

pub struct Browser {
    address: String,
    /// The path of its session.
    session: String,
    _driver: Process,
}

/// One command of WebDriver. `Err` is the driver's message, or why there was none.
fn call(address: &str, method: &str, path: &str, body: Value) -> Result<Value, String> {
    let exchange = || -> Result<(bool, Value), Box<dyn std::error::Error>> {
        let (mut stream, body) = (TcpStream::connect(address)?, body.to_string());
        let head = format!("Host: {address}\r\nContent-Type: application/json");
        let length = format!("Content-Length: {}", body.len());
        let request = format!("{method} {path} HTTP/1.1\r\n{head}\r\n{length}\r\n\r\n{body}");
        stream.write_all(request.as_bytes())?;
        let mut answer = BufReader::new(stream);
        let lines = answer.by_ref().lines().map_while(Result::ok);
        let head: Vec<_> =
            lines.take_while(|it| !it.is_empty()).map(|it| it.to_lowercase()).collect();
        let length = head.iter().find_map(|line| line.strip_prefix("content-length:"));
        let json = answer.take(length.ok_or("the answer has no length")?.trim().parse()?);
        Ok((head[0].starts_with("http/1.1 200"), serde_json::from_reader(json)?))
    };
    let (is_done, mut answer) = exchange().map_err(|error| error.to_string())?;
    if is_done { Ok(answer["value"].take()) } else { Err(answer["value"]["message"].to_string()) }
}

/// It chooses a port on one IP version, and gives up if that is in use on the other.
fn start_driver() -> Option<(Process, String)> {
    let mut driver =
        Process::start(Command::new("chromedriver").arg("--port=0").stdout(Stdio::piped()));
    let mut lines = BufReader::new(driver.0.stdout.as_mut()?).lines().map_while(Result::ok);
    let port = lines
        .find_map(|line| Some(line.split_once("successfully on port ")?.1.replace('.', "")))?;
    Some((driver, port))
}

impl Browser {
    pub fn open(url: &str) -> Self {
        let (driver, port) = eventually("the driver listens", start_driver);
        let arguments = [
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            "--disable-dev-shm-usage",
            "--window-size=1600,1000",
            "--disable-background-networking",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ];
        let chrome = json!({ "goog:chromeOptions": { "args": arguments } });
        let address = format!("127.0.0.1:{port}");
        let wanted = json!({ "capabilities": { "alwaysMatch": chrome } });
        let started = call(&address, "POST", "/session", wanted).expect("a browser");
        let session = format!("/session/{}", started["sessionId"].as_str().expect("a session"));
        let browser = Self { address, session, _driver: driver };
        browser.go(url);
        browser
    }

    fn post(&self, command: &str, body: Value) -> Result<Value, String> {
        call(&self.address, "POST", &format!("{}/{command}", self.session), body)
    }

    /// Chromium gives up on a page if an interface comes or goes meanwhile, as other tests' do.
    pub fn go(&self, url: &str) {
        eventually("the page loads", || match self.post("url", json!({ "url": url })) {
            Err(error) if error.contains("ERR_NETWORK_CHANGED") => None,
            outcome => Some(outcome),
        })
        .expect("the page");
    }

    #[track_caller]
    pub fn click(&self, selector: &str) {
        let found = self.post("element", json!({ "using": "css selector", "value": selector }));
        let clicked = found.and_then(|found| {
            let id = found[ELEMENT].as_str().expect("an ID");
            self.post(&format!("element/{id}/click"), json!({}))
        });
        clicked.unwrap_or_else(|error| panic!("{selector}: {error}"));
    }

    /// To whatever has the focus.
    pub fn press(&self, key: char) {
        let actions = ["keyDown", "keyUp"].map(|action| json!({ "type": action, "value": key }));
        let keyboard = json!({ "type": "key", "id": "keys", "actions": actions });
        self.post("actions", json!({ "actions": [keyboard] })).expect("a keyboard");
    }

    #[track_caller]
    pub fn value_of(&self, expression: &str) -> Value {
        let script = json!({ "script": format!("return {expression}"), "args": [] });
        self.post("execute/sync", script).expect("a value")
    }

    pub fn text(&self, selector: &str) -> String {
        let text = self.value_of(&format!("document.querySelector('{selector}').textContent"));
        text.as_str().expect("text").into()
    }

    #[track_caller]
    pub fn shows(&self, selector: &str, words: &str) {
        eventually(&format!("{selector} says {words}"), || self.text(selector).find(words));
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        _ = call(&self.address, "DELETE", &self.session, json!({}));
    }
}
