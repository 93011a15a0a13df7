//! What only CBT needs to be told.

use serde::{Deserialize, Serialize};

/// With these a join still fits into a small packet.
pub const MAX_CORES: usize = 32;
/// The name of the way from a sender that is no member to the core, where it is an iif or an oif.
pub const TO_CORE: &str = "to-core";

/// How datagrams travel between the routers of a tree (draft-ietf-idmr-cbt-spec-04 §4).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CbtMode {
    #[default]
    Native,
    /// Encapsulated.
    Cbt,
}
