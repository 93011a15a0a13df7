//! A lab that is up, as labctl reaches it from another process.
//!
//! - `attached`: what the verbs need of such a lab, on any runtime.
//! - `real`: drives real nodes, for both Docker and namespaces.
//! - `background`: keeps a simulator up.
//! - `folder`: where the sockets of labs without an Engine are.
//! - `patience`: waits for another labctl.

mod attached;
pub mod background;
pub mod folder;
mod patience;
pub mod real;

pub use attached::{Attached, LogReader, Pace, Summary, already_up};
pub use patience::{Patience, in_use};
