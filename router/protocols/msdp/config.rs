//! What MSDP is told: the key `msdp` of a PIM-SM domain.

use std::net::IpAddr;

use ipnet::IpNet;
use router_config::{Config, ConfigError, Domain, require};
use router_stack::{Name, is_routable};
use router_wire::Family;
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub msdp: Option<Speaker>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Speaker {
    /// An IPv4 address that only this router has. Its own Source-Active messages name that as the
    /// RP, and its sessions come from it, but for those across a peering.
    pub address: IpAddr,
    #[serde(default)]
    pub peers: Vec<Peer>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Peer {
    pub address: IpAddr,
    /// The autonomous system that it is in, if that is another.
    #[serde(default, rename = "as", skip_serializing_if = "Option::is_none")]
    pub system: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mesh_group: Option<Name>,
    /// The RPs for which it is the RPF peer when no route names another.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub static_rpf: Vec<IpNet>,
}

pub(super) fn check(config: &Config, name: &Name, domain: &Domain) -> Result<(), ConfigError> {
    let Some(Speaker { address, peers }) = domain.settings::<Settings>().msdp else {
        return Ok(());
    };
    let has_ipv4 = config.families().any(|it| it == Family::V4);
    require!(has_ipv4, "msdp is for IPv4, and no interface has such an address");
    if config.family != Family::V4 {
        return Ok(());
    }
    let protocol = domain.protocol;
    require!(protocol.shares_sources, "{} has no RPs, and so no use for msdp", protocol.name);
    require!(
        address.is_ipv4() && config.has_in(name, address),
        "msdp's address, {address}, must be an IPv4 loopback, or that of an interface in the domain"
    );
    for (index, peer) in peers.iter().enumerate() {
        check_peer(config, peer, &peers[..index])
            .map_err(|why| ConfigError(format!("msdp peer {}: {why}", peer.address)))?;
    }
    Ok(())
}

fn check_peer(config: &Config, peer: &Peer, earlier: &[Peer]) -> Result<(), ConfigError> {
    let address = peer.address;
    require!(address.is_ipv4() && is_routable(address), "it needs a unicast address of IPv4");
    require!(config.domains.keys().all(|it| !config.has_in(it, address)), "that is this router");
    require!(earlier.iter().all(|it| it.address != address), "it is given twice");
    require!(peer.system != Some(0), "`as` must be at least 1");
    require!(
        peer.static_rpf.iter().all(|it| Family::V4.has(it)),
        "static-rpf takes prefixes of IPv4"
    );
    require!(
        peer.static_rpf.is_empty() || peer.mesh_group.is_none(),
        "all is taken from a peer in a mesh group, so it needs no static-rpf"
    );
    Ok(())
}
