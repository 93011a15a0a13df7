//! The `router` program: its command line, configuration file, logs and signals.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use router_core::CATALOG;
use router_core::config::{self, Config};
use tokio::signal::unix::{SignalKind, signal};
use tracing_subscriber::EnvFilter;

use crate::daemon::device_name;
use crate::error::Attempt;
use crate::{Daemon, SetupError, api};

/// A multicast router on TUN/TAP devices.
#[derive(Parser)]
#[command(name = "router", version)]
#[command(after_help = "RUST_LOG=debug also logs every control message, alert and drop.\n\n\
    Exit status: 0 after SIGTERM or SIGINT; 2 bad configuration or usage; \
    3 the environment failed.")]
struct Arguments {
    /// The configuration, in YAML
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
    /// Serve the HTTP API on this Unix socket
    #[arg(long, value_name = "SOCKET")]
    api: Option<PathBuf>,
    /// Check the configuration and exit
    #[arg(long)]
    check: bool,
}

pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let config = match read_config(&arguments.config) {
        Ok(_) if arguments.check => return ExitCode::SUCCESS,
        Ok(config) => config,
        Err(cause) => {
            eprintln!("error: {}: {cause}", arguments.config.display());
            return ExitCode::from(2);
        }
    };
    init_logging();
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_all().build().attempt("start tokio");
    match runtime.and_then(|runtime| runtime.block_on(run(config, arguments.api.as_deref()))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(3)
        }
    }
}

fn read_config(path: &Path) -> Result<Config, Box<dyn std::error::Error>> {
    let text = std::fs::read_to_string(path)?;
    let text = text.trim_start_matches('\u{feff}');
    // Only the untyped reading notices a key that is given twice in a map of names.
    serde_yaml::from_str::<serde_yaml::Value>(text)?;
    let config = config::read(serde_yaml::Deserializer::from_str(text))?;
    CATALOG.check(&config)?;
    let kernel = config.kernel.iter().map(|kernel| kernel.device.as_str());
    let attached = config.interfaces.iter().filter_map(|interface| interface.attach.as_deref());
    let mut seen = BTreeSet::new();
    for name in config.interfaces.iter().map(device_name).chain(kernel).chain(attached) {
        let legal = |c: char| c.is_ascii_graphic() && !"/:%".contains(c);
        if !(1..=15).contains(&name.len()) || !name.chars().all(legal) {
            return Err(format!(
                "\"{name}\" cannot name a device: give `device` 1 to 15 plain characters"
            )
            .into());
        }
        if !seen.insert(name) {
            return Err(format!("the device {name} is used twice").into());
        }
    }
    Ok(config)
}

async fn run(config: Config, socket: Option<&Path>) -> Result<(), SetupError> {
    let stop = stop_signal()?;
    let daemon = Daemon::open(config, None).await?;
    let started = socket
        .map_or(Ok(()), |path| api::serve(path, api::routes(daemon.clone())))
        .and_then(|()| daemon.start(RandomState::new().hash_one(())));
    if started.is_ok() {
        stop.await;
        _ = socket.map(std::fs::remove_file);
    }
    daemon.stop().await;
    started
}

/// Completes on SIGTERM or SIGINT, counting from this call.
pub fn stop_signal() -> Result<impl Future<Output = ()>, SetupError> {
    let mut terminate = signal(SignalKind::terminate()).attempt("handle SIGTERM")?;
    let mut interrupt = signal(SignalKind::interrupt()).attempt("handle SIGINT")?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

/// Logs to standard error, at the level that `RUST_LOG` gives.
pub fn init_logging() {
    // The netlink crates warn of every attribute that a newer kernel has and they do not know.
    let filter =
        EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("info,netlink=error"));
    let color = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_target(false)
        .with_ansi(color)
        .with_writer(std::io::stderr)
        .init();
}
