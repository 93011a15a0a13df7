//! The bodies of the six types of LSA of version 2 (A.4.2 to A.4.5; RFC 1584 A.2 and A.3).

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde::Serialize;

use super::{LS_INFINITY, LsaType, v3};
use crate::reader::Reader;
use crate::{Family, ParseError};

const TYPE_2_METRIC: u8 = 0x80;

/// Bits of a router-LSA's flags.
pub mod router_flag {
    /// Bit B.
    pub const AREA_BORDER: u8 = 0x01;
    /// Bit E.
    pub const AS_BOUNDARY: u8 = 0x02;
    /// Bit V: a virtual link through this area ends at the router.
    pub const VIRTUAL_LINK: u8 = 0x04;
    /// Bit W: the router wants multicast to every group.
    pub const WILDCARD: u8 = 0x08;
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum LsaBody {
    Router {
        flags: u8,
        links: Vec<RouterLink>,
    },
    Network {
        prefix_length: u8,
        routers: Vec<Ipv4Addr>,
    },
    /// Types 3 and 4. The prefix length means nothing in type 4.
    Summary {
        prefix_length: u8,
        metric: u32,
        tos_metrics: Vec<TosMetric>,
    },
    /// The first metric is for TOS 0, and is always there.
    External {
        prefix_length: u8,
        metrics: Vec<ExternalMetric>,
    },
    GroupMembership {
        vertices: Vec<Vertex>,
    },
    V3(v3::Body),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct RouterLink {
    #[serde(rename = "type")]
    pub kind: LinkKind,
    /// What is at the other end: a router ID, a Designated Router's address, or a network.
    pub id: Ipv4Addr,
    /// A stub network's mask, and otherwise the router's own address on the link.
    pub data: Ipv4Addr,
    pub metric: u16,
    pub tos_metrics: Vec<TosMetric>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum LinkKind {
    PointToPoint = 1,
    Transit = 2,
    Stub = 3,
    Virtual = 4,
}

/// `tos` has the four bits of RFC 1349 where the IP header has them (§12.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct TosMetric {
    pub tos: u8,
    pub metric: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct ExternalMetric {
    pub tos: u8,
    /// The metric counts for more than any path inside the AS.
    pub type_2: bool,
    pub metric: u32,
    pub forwarding_address: Ipv4Addr,
    pub tag: u32,
}

/// A router by its ID, or a transit network by its Designated Router's address. In version 3
/// that is the Designated Router's ID, with its Interface ID on the network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Vertex {
    #[serde(rename = "type")]
    pub kind: VertexKind,
    pub id: Ipv4Addr,
    #[serde(skip)]
    pub interface_id: u32,
}

/// In this order, the greater of two vertices is the one that ties go to (RFC 1584 §12.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum VertexKind {
    Router = 1,
    Network = 2,
}

impl Vertex {
    pub fn router(id: Ipv4Addr) -> Self {
        Self { kind: VertexKind::Router, id, interface_id: 0 }
    }

    pub fn network(id: Ipv4Addr) -> Self {
        Self::network_at(id, 0)
    }

    pub fn network_at(id: Ipv4Addr, interface_id: u32) -> Self {
        Self { kind: VertexKind::Network, id, interface_id }
    }

    pub fn is_router(self) -> bool {
        self.kind == VertexKind::Router
    }

    fn parse(reader: &mut Reader) -> Result<Self, ParseError> {
        match (reader.u32()?, reader.dotted()?) {
            (1, id) => Ok(Self::router(id)),
            (2, id) => Ok(Self::network(id)),
            (value, _) => Err(ParseError::Invalid { field: "vertex type", value }),
        }
    }
}

impl LsaBody {
    pub(super) fn parse(kind: LsaType, bytes: &[u8]) -> Result<Self, ParseError> {
        let reader = &mut Reader::new(bytes, "LSA");
        Ok(match kind {
            LsaType::ROUTER => {
                let ([flags, _], count) = (reader.array()?, reader.u16()?);
                Self::Router { flags, links: reader.counted(count, RouterLink::parse)? }
            }
            LsaType::NETWORK => Self::Network {
                prefix_length: parse_netmask(reader)?,
                routers: reader.remaining(Reader::dotted)?,
            },
            LsaType::SUMMARY | LsaType::ASBR_SUMMARY => Self::Summary {
                prefix_length: parse_netmask(reader)?,
                metric: TosMetric::parse(reader)?.metric,
                tos_metrics: reader.remaining(TosMetric::parse)?,
            },
            LsaType::EXTERNAL => {
                let prefix_length = parse_netmask(reader)?;
                let mut metrics = vec![ExternalMetric::parse(reader)?];
                metrics.extend(reader.remaining(ExternalMetric::parse)?);
                Self::External { prefix_length, metrics }
            }
            LsaType::GROUP_MEMBERSHIP => {
                Self::GroupMembership { vertices: reader.remaining(Vertex::parse)? }
            }
            _ if kind.family() == Family::V6 => Self::V3(v3::Body::parse(kind, bytes)?),
            _ => return Err(unsupported(kind)),
        })
    }

    pub(super) fn emit(&self, out: &mut Vec<u8>) {
        let netmask = |length: &u8| u32::MAX.unbounded_shl(32 - u32::from(*length)).to_be_bytes();
        match self {
            Self::Router { flags, links } => {
                out.extend([*flags, 0]);
                out.extend((links.len() as u16).to_be_bytes());
                links.iter().for_each(|link| link.emit(out));
            }
            Self::Network { prefix_length, routers } => {
                out.extend(netmask(prefix_length));
                out.extend(routers.iter().flat_map(Ipv4Addr::octets));
            }
            Self::Summary { prefix_length, metric, tos_metrics } => {
                out.extend(netmask(prefix_length));
                TosMetric { tos: 0, metric: *metric }.emit(out);
                tos_metrics.iter().for_each(|metric| metric.emit(out));
            }
            Self::External { prefix_length, metrics } => {
                out.extend(netmask(prefix_length));
                metrics.iter().for_each(|metric| metric.emit(out));
            }
            Self::GroupMembership { vertices } => {
                for vertex in vertices {
                    out.extend([0, 0, 0, vertex.kind as u8]);
                    out.extend(vertex.id.octets());
                }
            }
            Self::V3(body) => body.emit(out),
        }
    }
}

pub(super) fn unsupported(kind: LsaType) -> ParseError {
    ParseError::Unsupported { field: "LS type", value: kind.number().into() }
}

fn parse_netmask(reader: &mut Reader) -> Result<u8, ParseError> {
    let mask = reader.dotted()?;
    ipnet::ipv4_mask_to_prefix(mask).map_err(|_| ParseError::NotNetmask(mask.into()))
}

impl RouterLink {
    /// `None` unless this is a link to a stub network, with a mask that is one.
    pub fn stub_network(&self) -> Option<Ipv4Net> {
        let network = Ipv4Net::with_netmask(self.id, self.data).ok();
        network.filter(|_| self.kind == LinkKind::Stub).map(|network| network.trunc())
    }

    fn parse(reader: &mut Reader) -> Result<Self, ParseError> {
        let (id, data, [kind, count]) = (reader.dotted()?, reader.dotted()?, reader.array()?);
        let kind = match kind {
            1 => LinkKind::PointToPoint,
            2 => LinkKind::Transit,
            3 => LinkKind::Stub,
            4 => LinkKind::Virtual,
            _ => return Err(ParseError::Invalid { field: "type of link", value: kind.into() }),
        };
        let (metric, tos_metrics) = (reader.u16()?, reader.counted(count, TosMetric::parse)?);
        Ok(Self { kind, id, data, metric, tos_metrics })
    }

    fn emit(&self, out: &mut Vec<u8>) {
        out.extend(self.id.octets());
        out.extend(self.data.octets());
        out.extend([self.kind as u8, self.tos_metrics.len() as u8]);
        out.extend(self.metric.to_be_bytes());
        self.tos_metrics.iter().for_each(|metric| metric.emit(out));
    }
}

impl TosMetric {
    fn parse(reader: &mut Reader) -> Result<Self, ParseError> {
        let word = reader.u32()?;
        Ok(Self { tos: (word >> 24) as u8, metric: word & LS_INFINITY })
    }

    fn emit(&self, out: &mut Vec<u8>) {
        out.extend((u32::from(self.tos) << 24 | self.metric).to_be_bytes());
    }
}

impl ExternalMetric {
    fn parse(reader: &mut Reader) -> Result<Self, ParseError> {
        let TosMetric { tos, metric } = TosMetric::parse(reader)?;
        let (type_2, tos) = (tos & TYPE_2_METRIC != 0, tos & !TYPE_2_METRIC);
        Ok(Self { tos, type_2, metric, forwarding_address: reader.dotted()?, tag: reader.u32()? })
    }

    fn emit(&self, out: &mut Vec<u8>) {
        let tos = self.tos | if self.type_2 { TYPE_2_METRIC } else { 0 };
        TosMetric { tos, metric: self.metric }.emit(out);
        out.extend(self.forwarding_address.octets());
        out.extend(self.tag.to_be_bytes());
    }
}
