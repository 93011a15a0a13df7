//! What a router is told of its autonomous system and its peerings.

use serde::{Deserialize, Serialize};

/// Whose routes are exchanged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Carries {
    Unicast,
    Multicast,
    #[default]
    Both,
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
