//! The parts of a configuration that are OSPF's (RFC 2328, appendix C; RFC 1584, appendix B).

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_wire::ospf::AreaId;
use serde::{Deserialize, Serialize};

use super::{one, yes};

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
    pub ranges: Vec<Ipv4Net>,
    /// Ranges that are not advertised at all.
    #[serde(default)]
    pub hidden: Vec<Ipv4Net>,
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
    pub address: Ipv4Addr,
    /// Whether it can become Designated Router.
    #[serde(default = "yes")]
    pub eligible: bool,
}

/// How multicast is sent onto a network: the IPMulticastForwarding of RFC 1584.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Forwarding {
    #[default]
    Multicast,
    /// A copy for each downstream router, in a frame addressed to it.
    Unicast,
    Disabled,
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
