//! What BGP is told: the key `bgp` of a system's top domain.

use std::net::IpAddr;

use router_config::{Carries, OwnAddresses, Preference};
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub bgp: Option<Speaker>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Speaker {
    /// The number of the autonomous system.
    #[serde(rename = "as")]
    pub system: u32,
    /// Whether it passes other systems' routes on to external peers.
    #[serde(default = "yes")]
    pub transit: bool,
    /// What internal peers know the router as: an address in the domain, or a loopback.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub address: Option<OwnAddresses>,
    /// Of both families. A session carries the routes of the family that it runs over.
    #[serde(default)]
    pub peers: Vec<Peer>,
}

/// An external peer is on one of the router's peerings.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Peer {
    pub address: IpAddr,
    #[serde(rename = "as")]
    pub system: u32,
    #[serde(default)]
    pub carries: Carries,
    /// The LOCAL_PREF of what is learned from an external peer.
    #[serde(default)]
    pub preference: Preference,
}

fn yes() -> bool {
    true
}
