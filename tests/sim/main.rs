//! labctl from the outside, in the simulator. None of this needs Docker or privileges.

#[path = "../support/mod.rs"]
mod support;

mod command_line;
mod decode;
mod docs;
mod explore;
mod for_ci;
mod labs;
mod matrix;
mod pim;
