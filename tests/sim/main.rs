//! labctl from the outside, in the simulator. None of this needs Docker or privileges.

#[path = "../support/mod.rs"]
mod support;

mod background;
mod command_line;
mod compare;
mod decode;
mod docs;
mod explore;
mod for_ci;
mod idle_steps;
mod ipv6;
mod labs;
mod layers;
mod lessons;
mod matrix;
mod pim;
mod shards;
mod sources;
mod systems;
mod unicast_routers;
mod why;
mod why_systems;
