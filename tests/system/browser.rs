//! Debian's Chromium with no screen, through WebDriver. It can resolve no name but loopback's.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use fantoccini::actions::{InputSource, KeyAction, KeyActions};
use fantoccini::{Client, ClientBuilder, Locator};
use hyper_util::client::legacy::connect::HttpConnector;
use serde_json::{Value, json};

use crate::Process;
use crate::support::eventually;

pub struct Browser {
    client: Client,
    tokio: tokio::runtime::Runtime,
    _driver: Process,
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
        let options =
            [("goog:chromeOptions".to_owned(), json!({ "args": arguments }))].into_iter().collect();
        let tokio = tokio::runtime::Runtime::new().expect("tokio");
        let address = format!("http://127.0.0.1:{port}");
        let client = tokio.block_on(
            ClientBuilder::new(HttpConnector::new()).capabilities(options).connect(&address),
        );
        let browser = Self { client: client.expect("a browser"), tokio, _driver: driver };
        browser.go(url);
        browser
    }

    /// Chromium gives up on a page if an interface comes or goes meanwhile, as other tests' do.
    pub fn go(&self, url: &str) {
        eventually("the page loads", || match self.tokio.block_on(self.client.goto(url)) {
            Err(error) if error.to_string().contains("ERR_NETWORK_CHANGED") => None,
            outcome => Some(outcome),
        })
        .expect("the page");
    }

    #[track_caller]
    pub fn click(&self, selector: &str) {
        let click = async { self.client.find(Locator::Css(selector)).await?.click().await };
        self.tokio.block_on(click).unwrap_or_else(|error| panic!("{selector}: {error}"));
    }

    /// To whatever has the focus.
    pub fn press(&self, key: impl Into<char>) {
        let value = key.into();
        let keys = KeyActions::new("keys".into())
            .then(KeyAction::Down { value })
            .then(KeyAction::Up { value });
        self.tokio.block_on(self.client.perform_actions(keys)).expect("a keyboard");
    }

    #[track_caller]
    pub fn value_of(&self, expression: &str) -> Value {
        let script = format!("return {expression}");
        self.tokio.block_on(self.client.execute(&script, Vec::new())).expect("a value")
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
        _ = self.tokio.block_on(self.client.clone().close());
    }
}
