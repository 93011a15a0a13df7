//! What runs in a scout's container: it tells of the Engine's machine, and then stays for as long
//! as it hears from the labctl that started it.

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::sync::mpsc;
use std::time::Duration;

use labctl_lab::{Doing, Failure};
use router_core::config::Mode;
use router_daemon::Port;
use serde::{Deserialize, Serialize};

pub const HEARTBEAT: Duration = Duration::from_secs(5);
/// A labctl that is suspended, or whose network has gone, does not close its end.
const SILENCE_LIMIT: Duration = Duration::from_secs(30);

#[derive(Serialize, Deserialize)]
pub struct Facts {
    pub has_ipv6: bool,
    /// Whether the container could make a TAP device.
    pub tap: Result<(), String>,
    /// The text of each file that was asked for, and is there.
    pub files: BTreeMap<String, String>,
}

pub fn scout(files: &[String]) -> Result<(), Failure> {
    let tokio = tokio::runtime::Builder::new_current_thread().enable_io().build();
    let tap =
        tokio.doing("start tokio")?.block_on(async { Port::open("lab0", Mode::Tap).map(drop) });
    let read = |path: &String| Some((path.clone(), std::fs::read_to_string(path).ok()?));
    let facts = Facts {
        has_ipv6: super::settings::has_ipv6(),
        tap: tap.map_err(|why| why.to_string()),
        files: files.iter().filter_map(read).collect(),
    };
    writeln!(std::io::stdout(), "{}", serde_json::json!(facts)).doing("report")?;
    let (heard, heartbeats) = mpsc::channel();
    std::thread::spawn(move || {
        while std::io::stdin().read_exact(&mut [0]).is_ok() && heard.send(()).is_ok() {}
    });
    while heartbeats.recv_timeout(SILENCE_LIMIT).is_ok() {}
    Ok(())
}
