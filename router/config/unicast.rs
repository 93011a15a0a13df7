//! The settings of OSPF, which every domain has whatever its multicast protocol (RFC 2328,
//! appendix C; RFC 1584, appendix B).

use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use router_stack::Forwarding;
use router_wire::ospf::AreaId;
use serde::{Deserialize, Serialize};

use crate::{ConfigError, Interface, NetworkKind, Protocol, one, require, yes};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Area {
    #[serde(default)]
    pub stub: bool,
    /// The cost of the default route into a stub area.
    #[serde(default = "one")]
    pub default_cost: u16,
    /// Each is advertised to other areas in place of the networks in it.
    #[serde(default)]
    pub ranges: Vec<IpNet>,
    /// Ranges that are not advertised at all.
    #[serde(default)]
    pub hidden: Vec<IpNet>,
}

impl Default for Area {
    fn default() -> Self {
        Self { stub: false, default_cost: 1, ranges: Vec::new(), hidden: Vec::new() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct VirtualLink {
    /// The router ID of the other end.
    pub to: Ipv4Addr,
    /// The transit area.
    pub area: AreaId,
}

/// Another router on an NBMA network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Neighbor {
    pub address: IpAddr,
    /// Whether it can become Designated Router.
    #[serde(default = "yes")]
    pub eligible: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "u8", into = "u8")]
pub enum ExternalType {
    /// The metric is added to the cost of the path inside the domain.
    One = 1,
    /// The metric counts for more than any path inside the domain.
    #[default]
    Two = 2,
}

impl TryFrom<u8> for ExternalType {
    type Error = &'static str;

    fn try_from(number: u8) -> Result<Self, Self::Error> {
        match number {
            1 => Ok(Self::One),
            2 => Ok(Self::Two),
            _ => Err("the type of an external metric is 1 or 2"),
        }
    }
}

impl From<ExternalType> for u8 {
    fn from(kind: ExternalType) -> Self {
        kind as u8
    }
}

/// A type of service that can have costs of its own (RFC 2328, Table 17).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Tos {
    Cost = 2,
    Reliability = 4,
    Throughput = 8,
    Delay = 16,
}

impl Tos {
    /// The bits of the IP header's TOS byte that OSPF has an encoding for.
    pub const MASK: u8 = 0x1e;
    pub const NAMES: &[(&str, Self)] = &[
        ("cost", Self::Cost),
        ("reliability", Self::Reliability),
        ("throughput", Self::Throughput),
        ("delay", Self::Delay),
    ];

    pub fn bits(self) -> u8 {
        self as u8
    }
}

impl Interface {
    pub(crate) fn check_unicast(&self, protocol: Protocol) -> Result<(), ConfigError> {
        let kind = self.network_kind();
        require!(
            kind == NetworkKind::Nbma || self.neighbors.is_empty(),
            "neighbors needs type nbma"
        );
        for Neighbor { address, .. } in &self.neighbors {
            require!(self.is_neighbor(*address), "{address} cannot be a neighbor on its subnet");
        }
        let is_plain = self.forwarding == Forwarding::Multicast;
        require!(
            protocol.extends_ospf || is_plain && self.tos_costs.is_empty(),
            "forwarding and tos-costs are for mospf"
        );
        require!(
            is_plain || kind != NetworkKind::PointToPoint,
            "forwarding cannot be set on a point-to-point network"
        );
        require!(
            self.tos_costs.values().all(|cost| *cost >= 1),
            "each of tos-costs must be at least 1"
        );
        Ok(())
    }
}
