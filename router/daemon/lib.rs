//! The router core on real packets: TUN/TAP ports, tokio, and an HTTP API on a Unix socket.
//!
//! [`main`] is the `router` program. labctl links the rest into the nodes of its labs.

mod addresses;
mod api;
mod backlog;
mod daemon;
mod devices;
mod error;
mod journal;
mod port;
mod program;

pub use addresses::CURE_FOR_NO_IPV6;
pub use api::{Status, routes, serve};
pub use daemon::{Cable, Daemon};
pub use devices::Devices;
pub use error::SetupError;
pub use journal::{Journal, Page};
pub use port::Port;
pub use program::{init_logging, main, stop_signal};
