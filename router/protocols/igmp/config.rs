//! What only an IGMP-only link needs to be told.

use router_config::{Config, ConfigError, Domain, require};
use router_stack::Name;
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// Whether a group in 232.0.0.0/8 or ff3x::/32 is joined only for named sources.
    pub ssm: Option<bool>,
}

/// Unless it is told, a link does on a router that has a protocol which does, or is nothing but a
/// proxy (RFC 4605 §4.3). To the other protocols those groups are like any.
pub(super) fn serves_ssm(config: &Config, domain: &Domain) -> bool {
    let protocols = || config.domains.values().map(|it| it.protocol);
    let by_default = || protocols().any(|it| it.serves_ssm) || protocols().all(|it| it.is_one_link);
    domain.settings::<Settings>().ssm.unwrap_or_else(by_default)
}

pub(super) fn check(config: &Config, name: &Name, _: &Domain) -> Result<(), ConfigError> {
    let count = config.interfaces_in(name).count();
    require!(count == 1, "an IGMP-only domain has exactly one interface");
    Ok(())
}
