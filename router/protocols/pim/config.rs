//! What only PIM-SM needs to be told.

use std::collections::BTreeMap;
use std::net::IpAddr;

use ipnet::IpNet;
use router_config::{Config, ConfigError, Domain, check_group_prefixes, require};
use router_stack::{Name, is_unicast};
use router_wire::Family;
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Settings {
    /// The RP of each range of groups, unless Bootstrap messages name one.
    pub rps: BTreeMap<IpNet, IpAddr>,
    pub candidate_bsr: Option<CandidateBsr>,
    pub candidate_rp: Option<CandidateRp>,
    /// When a router with members leaves the shared tree for a source's.
    pub spt: Spt,
    /// When an RP joins a source's tree, and so ends its Registers.
    pub rp_spt: Spt,
}

impl Settings {
    pub(super) fn candidate_addresses(&self) -> impl Iterator<Item = IpAddr> {
        let bsr = self.candidate_bsr.iter().map(|candidate| candidate.address);
        bsr.chain(self.candidate_rp.iter().map(|candidate| candidate.address))
    }
}

/// A Candidate-RP-Advertisement counts them in one byte.
pub const MAX_GROUP_RANGES: usize = 255;
/// The name of the Register tunnel, where it is an iif or an oif.
pub const REGISTER: &str = "register";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CandidateBsr {
    /// That of one of the router's interfaces in the domain.
    pub address: IpAddr,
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
    pub address: IpAddr,
    /// Lower is better.
    #[serde(default = "CandidateRp::default_priority")]
    pub priority: u8,
    #[serde(default = "all_groups")]
    pub groups: Vec<IpNet>,
}

impl CandidateRp {
    /// RFC 5059 §3.2.
    pub fn default_priority() -> u8 {
        192
    }
}

fn all_groups() -> Vec<IpNet> {
    vec![Family::V4.all_groups()]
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

pub(super) fn check(config: &Config, name: &Name, domain: &Domain) -> Result<(), ConfigError> {
    let settings: Settings = domain.settings();
    for address in settings.candidate_addresses() {
        require!(
            config.interfaces_in(name).any(|own| own.address.has(address)),
            "a candidate's address, {address}, must be that of an interface in the domain"
        );
    }
    for rp in settings.rps.values() {
        require!(is_unicast(*rp), "{rp} cannot be an RP");
    }
    let offered = settings.candidate_rp.as_ref().map(|candidate| candidate.groups.clone());
    require!(
        offered.as_ref().is_none_or(|groups| (1..=MAX_GROUP_RANGES).contains(&groups.len())),
        "a candidate RP has between 1 and {MAX_GROUP_RANGES} ranges of groups"
    );
    check_group_prefixes(&offered.unwrap_or_default())?;
    check_group_prefixes(&settings.rps.keys().copied().collect::<Vec<_>>())
}
