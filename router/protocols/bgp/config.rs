//! What BGP is told: the key `bgp` of a system's top domain.

use std::collections::BTreeSet;
use std::net::IpAddr;

use ipnet::IpNet;
use router_config::{Carries, Config, ConfigError, Domain, OwnAddresses, Preference, require};
use router_stack::{Name, is_routable};
use router_wire::Family;
use router_wire::bgp::AS_TRANS;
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
    /// Addresses of the system that are not in use. They fill the gaps between its networks, so
    /// that it announces fewer prefixes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub spare: Vec<IpNet>,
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

pub(super) fn speaker(domain: &Domain) -> Option<Speaker> {
    domain.settings::<Settings>().bgp
}

pub(super) fn check(config: &Config, name: &Name, domain: &Domain) -> Result<(), ConfigError> {
    let Some(speaker) = speaker(domain) else { return Ok(()) };
    require!(domain.parent.is_none(), "bgp is for the top domain, and this one has a parent");
    check_speaker(config, name, &speaker).map_err(|why| ConfigError(format!("bgp: {why}")))
}

fn check_speaker(config: &Config, name: &Name, speaker: &Speaker) -> Result<(), ConfigError> {
    let Speaker { system, address, peers, .. } = speaker;
    let peerings = || config.interfaces_in(name).filter(|it| it.peering);
    let is_on_peering = |address: IpAddr| {
        peerings().flat_map(|it| it.address.iter()).any(|it| it.contains(&address))
    };
    for number in peers.iter().map(|it| it.system).chain([*system]) {
        require!(![0, AS_TRANS.into()].contains(&number), "{number} cannot be an AS number");
    }
    let own = address.as_ref().and_then(|it| it.of(config.family));
    let is_own = |address| config.domains.keys().any(|domain| config.has_in(domain, address));
    if let Some(own) = own {
        require!(is_own(own), "address: {own} is neither a loopback nor an interface's");
    }
    let mut seen = BTreeSet::new();
    for &Peer { address, system: its, preference, .. } in peers {
        let family = Family::of(address);
        require!(seen.insert(address), "the peer {address} is given twice");
        require!(
            config.families().any(|it| it == family),
            "the peer {address} is of {family}, and no interface has such an address"
        );
        if family != config.family {
            continue;
        }
        require!(is_routable(address) && !is_own(address), "{address} cannot be a peer");
        if its != *system {
            require!(
                is_on_peering(address),
                "the peer {address} is in another system, so it must be on an interface with `peering: true`"
            );
            continue;
        }
        require!(
            !is_on_peering(address),
            "the peer {address} is on a peering, so it needs another `as`"
        );
        require!(
            own.is_some_and(|it| !is_on_peering(it)),
            "the peer {address} is internal, so the router needs an `address` of {family} that is on no peering"
        );
        require!(
            preference == Preference::default(),
            "the peer {address} is internal, so its routes come with their preference"
        );
    }
    Ok(())
}
