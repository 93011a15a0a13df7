//! The lab's page, live or as a replay, and the charts of `compare`.
//!
//! - `history`: what the page shows, as values that change over time, and a timeline.
//! - `recorder`: makes that history of what a runtime sees.
//! - `live` drives a running lab for the page, and `server` is the HTTP in front of it.
//! - `replay`: records scenarios for `test --html`.
//! - `document`: the page as one file, of the parts in `page/`.

mod charts;
mod document;
mod history;
mod live;
mod recorder;
mod replay;
mod server;

pub use charts::charts;
pub use live::Live;
pub use replay::Replays;
pub use server::Server;
