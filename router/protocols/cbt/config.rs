//! What only CBT needs to be told.

use std::collections::BTreeMap;
use std::net::IpAddr;

use router_config::{Config, ConfigError, Domain, require};
use router_stack::{Name, is_unicast};
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    /// The primary first.
    pub cores: Vec<IpAddr>,
    pub mode: CbtMode,
    /// For a core, the interfaces and tunnels to try before the unicast route, best first.
    pub backups: BTreeMap<IpAddr, Vec<Name>>,
}

/// With these a join still fits into a small packet.
pub const MAX_CORES: usize = 32;
/// The iif or oif of a datagram that is sent to the core because its sender is no member.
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

pub(super) fn check(config: &Config, name: &Name, domain: &Domain) -> Result<(), ConfigError> {
    let Settings { cores, backups, .. } = &domain.settings();
    require!(
        cores.len() <= MAX_CORES && (!cores.is_empty() || !config.multicast),
        "it needs between 1 and {MAX_CORES} cores"
    );
    for (index, core) in cores.iter().enumerate() {
        require!(core.is_ipv4() && is_unicast(*core), "{core} cannot be a core");
        require!(!cores[..index].contains(core), "the core {core} is given twice");
    }
    let own = config.interfaces_in(name).map(|own| &own.name);
    let names: Vec<_> = own.chain(domain.tunnels.iter().map(|tunnel| &tunnel.name)).collect();
    for (core, ranked) in backups {
        require!(cores.contains(core), "backups: {core} is not one of the cores");
        for name in ranked {
            require!(names.contains(&name), "backups: it has no interface or tunnel named {name}");
        }
    }
    Ok(())
}
