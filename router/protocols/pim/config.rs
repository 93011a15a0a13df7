//! What only PIM-SM needs to be told. The router of each family takes the part that is its own.

use std::collections::BTreeMap;
use std::net::IpAddr;

use ipnet::IpNet;
use router_config::{Config, ConfigError, Domain, OwnAddresses, check_group_prefixes, require};
use router_stack::{Name, is_routable};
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
    /// Their IPv6 addresses in the domain. They are told of the sources of embedded-RP groups.
    pub border_routers: Vec<IpAddr>,
    /// For an RP's address that this router shares with others: an address of each that is its own.
    pub anycast_rps: BTreeMap<IpAddr, Vec<IpAddr>>,
}

impl Settings {
    pub(super) fn candidate_addresses(&self) -> impl Iterator<Item = IpAddr> {
        let bsr = self.candidate_bsr.iter().flat_map(|candidate| &candidate.address.0);
        bsr.chain(self.candidate_rp.iter().flat_map(|candidate| &candidate.address.0)).copied()
    }
}

/// A Candidate-RP-Advertisement counts them in one byte.
pub const MAX_GROUP_RANGES: usize = 255;
/// Each Register is copied to all the others (RFC 4610 §4).
pub const MAX_ANYCAST_RPS: usize = 32;
/// The name of the Register tunnel, where it is an iif or an oif.
pub const REGISTER: &str = "register";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CandidateBsr {
    /// A loopback, or that of one of the router's interfaces in the domain.
    pub address: OwnAddresses,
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
    /// A loopback, or that of one of the router's interfaces in the domain.
    pub address: OwnAddresses,
    /// Lower is better.
    #[serde(default = "CandidateRp::default_priority")]
    pub priority: u8,
    /// By default all.
    pub groups: Option<Vec<IpNet>>,
}

impl CandidateRp {
    /// RFC 5059 §3.2.
    pub fn default_priority() -> u8 {
        192
    }

    pub fn groups_of(&self, family: Family) -> Vec<IpNet> {
        let Some(groups) = &self.groups else { return vec![family.all_groups()] };
        groups.iter().filter(|range| family.has(range)).map(IpNet::trunc).collect()
    }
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
    // Each family is checked with its own loopbacks alone.
    let is_checked_here = |address: &IpAddr| {
        let family = Family::of(*address);
        family == config.family || config.families().all(|own| own != family)
    };
    for address in settings.candidate_addresses().filter(is_checked_here) {
        require!(
            config.has_in(name, address),
            "a candidate's address, {address}, must be that of an interface in the domain"
        );
    }
    check_group_prefixes(&settings.rps.keys().copied().collect::<Vec<_>>())?;
    for (range, rp) in &settings.rps {
        require!(is_routable(*rp), "{rp} cannot be an RP");
        require!(Family::of(*rp).has(range), "{rp} cannot be the RP of {range}, of another family");
    }
    for address in &settings.border_routers {
        require!(
            address.is_ipv6() && is_routable(*address),
            "border-routers takes IPv6 addresses that can be routed to, and {address} is none"
        );
    }
    for address in settings.rps.values().chain(&settings.border_routers) {
        let family = Family::of(*address);
        require!(
            config.families().any(|own| own == family),
            "{address} is of {family}, and no interface has such an address"
        );
    }
    for (rp, set) in settings.anycast_rps.iter().filter(|(rp, _)| is_checked_here(rp)) {
        check_anycast(config, name, *rp, set)?;
    }
    settings.candidate_rp.as_ref().map_or(Ok(()), check_candidate)
}

/// RFC 4610 §2.
fn check_anycast(
    config: &Config,
    name: &Name,
    rp: IpAddr,
    set: &[IpAddr],
) -> Result<(), ConfigError> {
    require!(config.loopback.contains(&rp), "the anycast RP {rp} must be a loopback address");
    require!(
        (2..=MAX_ANYCAST_RPS).contains(&set.len()),
        "the anycast RP {rp} needs between 2 and {MAX_ANYCAST_RPS} routers, this one among them"
    );
    for (index, router) in set.iter().enumerate() {
        require!(
            *router != rp && is_routable(*router) && Family::of(*router) == Family::of(rp),
            "the anycast RP {rp}: {router} is no address of one of its routers alone, in its family"
        );
        require!(!set[..index].contains(router), "the anycast RP {rp}: {router} is given twice");
    }
    require!(
        set.iter().filter(|it| config.has_in(name, **it)).count() == 1,
        "the anycast RP {rp}: exactly one of its routers' addresses must be this router's"
    );
    Ok(())
}

fn check_candidate(candidate: &CandidateRp) -> Result<(), ConfigError> {
    let Some(groups) = &candidate.groups else { return Ok(()) };
    require!(
        (1..=MAX_GROUP_RANGES).contains(&groups.len()),
        "a candidate RP has between 1 and {MAX_GROUP_RANGES} ranges of groups"
    );
    for range in groups {
        let family = Family::of(range.addr());
        require!(
            candidate.address.of(family).is_some(),
            "a candidate RP needs an {family} address to offer {range}"
        );
    }
    check_group_prefixes(groups)
}
