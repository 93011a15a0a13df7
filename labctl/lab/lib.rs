//! Reads, validates and addresses a lab file, and gives one resolved [`Plan`].
//!
//! `source` makes text of the file and `yaml` a tree with positions. `read` takes the topology
//! from the tree, `structure` checks that its domains form trees, `systems` that several
//! of those are autonomous systems, and `addressing` numbers it.

mod addressing;
mod areas;
mod configure;
mod domain;
mod failure;
mod file_names;
mod foreign;
mod impairment;
mod limits;
mod names;
mod network;
mod nodes;
mod peerings;
mod plan;
mod program;
mod reach;
mod read;
mod routes;
mod schema;
mod sessions;
mod source;
mod spare;
mod ssm;
mod structure;
mod systems;
mod tunnels;
mod write;
mod yaml;

pub use areas::read_area_id;
pub use configure::device_name;
pub use failure::{Doing, Failure};
pub use file_names::file_names;
pub use foreign::other_format;
pub use impairment::{Impairment, ImpairmentKeys};
pub use plan::{DomainId, Network, NetworkId, Node, Peering, Plan, Port};
pub use program::{Program, command};
pub use read::{LabKeys, is_lab_name};
pub use router_core::config::System;
pub use router_keys::NodeId;
pub use schema::json_schema;
pub use source::Source;
pub use write::to_yaml;
