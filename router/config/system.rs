//! What a router is told of its autonomous system and its peerings.

use serde::{Deserialize, Serialize};

/// An autonomous system: a domain that has no parent, and the tree below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct System {
    pub number: u32,
    /// Whether it passes other systems' routes on.
    pub transit: bool,
}

/// Whose routes are exchanged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Carries {
    Unicast,
    Multicast,
    #[default]
    Both,
}

impl Carries {
    /// What is left of it if one of the two routers may do no multicast.
    pub fn between(self, both_do_multicast: bool) -> Option<Self> {
        match (self, both_do_multicast) {
            (_, true) => Some(self),
            (Self::Multicast, false) => None,
            (Self::Unicast | Self::Both, false) => Some(Self::Unicast),
        }
    }
}

/// Of two routes into other systems, the one with the higher preference wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Preference {
    pub unicast: u32,
    pub multicast: u32,
}

impl Default for Preference {
    fn default() -> Self {
        Self { unicast: 100, multicast: 100 }
    }
}
