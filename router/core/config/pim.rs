//! What only PIM-SM needs to be told.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde::{Deserialize, Serialize};

pub const ALL_GROUPS: Ipv4Net = Ipv4Net::new_assert(Ipv4Addr::new(224, 0, 0, 0), 4);
/// A Candidate-RP-Advertisement counts them in one byte.
pub const MAX_GROUP_RANGES: usize = 255;
/// The name of the Register tunnel, where it is an iif or an oif.
pub const REGISTER: &str = "register";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CandidateBsr {
    /// That of one of the router's interfaces in the domain.
    pub address: Ipv4Addr,
    /// Higher is better.
    #[serde(default = "CandidateBsr::default_priority")]
    pub priority: u8,
}

impl CandidateBsr {
    /// RFC 5059 §4.1.
    pub fn default_priority() -> u8 {
        64
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CandidateRp {
    /// That of one of the router's interfaces in the domain.
    pub address: Ipv4Addr,
    /// Lower is better.
    #[serde(default = "CandidateRp::default_priority")]
    pub priority: u8,
    #[serde(default = "all_groups")]
    pub groups: Vec<Ipv4Net>,
}

impl CandidateRp {
    /// RFC 5059 §3.2.
    pub fn default_priority() -> u8 {
        192
    }
}

fn all_groups() -> Vec<Ipv4Net> {
    vec![ALL_GROUPS]
}

/// SwitchToSptDesired(S,G) (RFC 7761 §4.2.1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Spt {
    #[default]
    Immediate,
    Never,
    /// Once a source has sent more than this many bits within a second.
    #[serde(untagged)]
    Above(u64),
}
