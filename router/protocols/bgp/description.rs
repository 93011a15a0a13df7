use router_config::{Description, Protocol, Runs};
use router_stack::schema::to_row;

use super::config::Settings;

pub const BGP: Protocol = &Description {
    name: "bgp",
    runs: Runs::Everywhere(|_, _| {}),
    lab: super::lab::LAB,
    settings: || to_row(&Settings::default()),
    ..Description::PLAIN
};
