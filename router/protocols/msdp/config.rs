//! What MSDP is told: the key `msdp` of a PIM-SM domain.

use std::net::IpAddr;

use ipnet::IpNet;
use router_stack::Name;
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
