//! The bodies of the seven types of LSA of version 3 (RFC 5340 A.4.1 to A.4.10).

use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use serde::Serialize;

use super::body::unsupported;
use super::{LinkKind, LsaId, LsaType};
use crate::reader::Reader;
use crate::{Family, Octets, ParseError};

// Bits E, F and T of an AS-external-LSA.
const TYPE_2_METRIC: u8 = 0x04;
const HAS_FORWARDING_ADDRESS: u8 = 0x02;
const HAS_TAG: u8 = 0x01;

/// Bits of the PrefixOptions field (A.4.1.1).
pub mod prefix_option {
    /// The NU-bit: the prefix is to be left out of unicast routing.
    pub const NO_UNICAST: u8 = 0x01;
    /// The LA-bit: the prefix is an address of the advertising router.
    pub const LOCAL_ADDRESS: u8 = 0x02;
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Body {
    Router {
        flags: u8,
        options: u32,
        links: Vec<RouterLink>,
    },
    Network {
        options: u32,
        routers: Vec<Ipv4Addr>,
    },
    InterAreaPrefix {
        metric: u32,
        #[serde(flatten)]
        prefix: Prefix,
    },
    InterAreaRouter {
        options: u32,
        metric: u32,
        router: Ipv4Addr,
    },
    External(External),
    Link {
        priority: u8,
        options: u32,
        address: IpAddr,
        prefixes: Vec<Prefix>,
    },
    IntraAreaPrefix {
        /// The router-LSA or network-LSA that the prefixes belong to.
        referenced: LsaId,
        prefixes: Vec<PrefixMetric>,
    },
}

/// It is never of the kind `Stub`. On a transit network the neighbor is the Designated Router.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct RouterLink {
    #[serde(rename = "type")]
    pub kind: LinkKind,
    pub metric: u16,
    pub interface_id: u32,
    pub neighbor_interface_id: u32,
    pub neighbor: Ipv4Addr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Prefix {
    #[serde(rename = "prefix")]
    pub network: IpNet,
    #[serde(rename = "prefix_options")]
    pub options: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct PrefixMetric {
    #[serde(flatten)]
    pub prefix: Prefix,
    pub metric: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct External {
    #[serde(flatten)]
    pub prefix: Prefix,
    /// The metric counts for more than any path inside the AS.
    pub type_2: bool,
    pub metric: u32,
    pub forwarding_address: Option<IpAddr>,
    pub tag: Option<u32>,
    /// The LS type and the Link State ID of an LSA that says more of the route.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub referenced: Option<(u16, Ipv4Addr)>,
}

/// Many words are one byte and a field of 24 bits.
pub(super) fn byte_and_rest(reader: &mut Reader) -> Result<(u8, u32), ParseError> {
    reader.u32().map(|word| ((word >> 24) as u8, word & 0xff_ffff))
}

pub(super) fn word(byte: u8, rest: u32) -> [u8; 4] {
    let [_, high, middle, low] = rest.to_be_bytes();
    [byte, high, middle, low]
}

impl Body {
    pub(super) fn parse(kind: LsaType, bytes: &[u8]) -> Result<Self, ParseError> {
        let reader = &mut Reader::of(Family::V6, bytes, "LSA");
        let prefix = |reader: &mut Reader| Ok(Prefix::parse(reader)?.0);
        Ok(match kind {
            LsaType::V3_ROUTER => {
                let (flags, options) = byte_and_rest(reader)?;
                Self::Router { flags, options, links: reader.remaining(RouterLink::parse)? }
            }
            LsaType::V3_NETWORK => Self::Network {
                options: byte_and_rest(reader)?.1,
                routers: reader.remaining(Reader::dotted)?,
            },
            LsaType::INTER_AREA_PREFIX => {
                Self::InterAreaPrefix { metric: byte_and_rest(reader)?.1, prefix: prefix(reader)? }
            }
            LsaType::INTER_AREA_ROUTER => Self::InterAreaRouter {
                options: byte_and_rest(reader)?.1,
                metric: byte_and_rest(reader)?.1,
                router: reader.dotted()?,
            },
            LsaType::V3_EXTERNAL => Self::External(External::parse(reader)?),
            LsaType::LINK => {
                let (priority, options) = byte_and_rest(reader)?;
                let (address, count) = (reader.address()?, reader.u32()? as usize);
                Self::Link { priority, options, address, prefixes: reader.counted(count, prefix)? }
            }
            LsaType::INTRA_AREA_PREFIX => {
                let (count, kind) = (reader.u16()?, LsaType::v3(reader.u16()?));
                let (link_state_id, advertising_router) = (reader.dotted()?, reader.dotted()?);
                let prefixes = reader.counted(count, |reader| {
                    Prefix::parse(reader).map(|(prefix, metric)| PrefixMetric { prefix, metric })
                })?;
                let referenced = LsaId { kind, link_state_id, advertising_router };
                Self::IntraAreaPrefix { referenced, prefixes }
            }
            _ => return Err(unsupported(kind)),
        })
    }

    pub(super) fn emit(&self, out: &mut Vec<u8>) {
        match self {
            Self::Router { flags, options, links } => {
                out.extend(word(*flags, *options));
                links.iter().for_each(|link| link.emit(out));
            }
            Self::Network { options, routers } => {
                out.extend(word(0, *options));
                out.extend(routers.iter().flat_map(Ipv4Addr::octets));
            }
            Self::InterAreaPrefix { metric, prefix } => {
                out.extend(word(0, *metric));
                prefix.emit(0, out);
            }
            Self::InterAreaRouter { options, metric, router } => {
                out.extend([word(0, *options), word(0, *metric), router.octets()].as_flattened());
            }
            Self::External(external) => external.emit(out),
            Self::Link { priority, options, address, prefixes } => {
                out.extend(word(*priority, *options));
                out.extend(address.octets());
                out.extend((prefixes.len() as u32).to_be_bytes());
                prefixes.iter().for_each(|prefix| prefix.emit(0, out));
            }
            Self::IntraAreaPrefix { referenced, prefixes } => {
                out.extend((prefixes.len() as u16).to_be_bytes());
                out.extend(referenced.kind.number().to_be_bytes());
                out.extend(referenced.link_state_id.octets());
                out.extend(referenced.advertising_router.octets());
                prefixes.iter().for_each(|it| it.prefix.emit(it.metric, out));
            }
        }
    }

    /// 0 for the types that have no Options field.
    pub fn options(&self) -> u32 {
        match self {
            Self::Router { options, .. }
            | Self::Network { options, .. }
            | Self::InterAreaRouter { options, .. }
            | Self::Link { options, .. } => *options,
            Self::InterAreaPrefix { .. } | Self::External(_) | Self::IntraAreaPrefix { .. } => 0,
        }
    }

    /// Of the two types that are about one prefix.
    pub fn prefix(&self) -> Option<Prefix> {
        match self {
            Self::InterAreaPrefix { prefix, .. } | Self::External(External { prefix, .. }) => {
                Some(*prefix)
            }
            _ => None,
        }
    }
}

impl RouterLink {
    fn parse(reader: &mut Reader) -> Result<Self, ParseError> {
        let kind = match reader.array()? {
            [1, _] => LinkKind::PointToPoint,
            [2, _] => LinkKind::Transit,
            [4, _] => LinkKind::Virtual,
            [kind, _] => {
                return Err(ParseError::Invalid { field: "type of link", value: kind.into() });
            }
        };
        Ok(Self {
            kind,
            metric: reader.u16()?,
            interface_id: reader.u32()?,
            neighbor_interface_id: reader.u32()?,
            neighbor: reader.dotted()?,
        })
    }

    fn emit(&self, out: &mut Vec<u8>) {
        out.extend(word(self.kind as u8, self.metric.into()));
        out.extend(self.interface_id.to_be_bytes());
        out.extend(self.neighbor_interface_id.to_be_bytes());
        out.extend(self.neighbor.octets());
    }
}

impl Prefix {
    pub fn has(self, option: u8) -> bool {
        self.options & option != 0
    }

    /// A prefix takes only the words that its length needs.
    fn size(length: u8) -> usize {
        usize::from(length).div_ceil(32) * 4
    }

    /// With the 16 bits before the address, which each type of LSA uses in its own way.
    fn parse(reader: &mut Reader) -> Result<(Self, u16), ParseError> {
        let ([length, options], field) = (reader.array()?, reader.u16()?);
        let invalid = ParseError::Invalid { field: "prefix length", value: length.into() };
        let (mut octets, size) = ([0; 16], Self::size(length));
        octets.get_mut(..size).ok_or(invalid)?.copy_from_slice(reader.take(size)?);
        let network = IpNet::new(octets.into(), length).map_err(|_| invalid)?.trunc();
        Ok((Self { network, options }, field))
    }

    fn emit(&self, field: u16, out: &mut Vec<u8>) {
        let length = self.network.prefix_len();
        out.extend([length, self.options]);
        out.extend(field.to_be_bytes());
        out.extend(self.network.network().octets().into_iter().take(Self::size(length)));
    }
}

impl External {
    fn parse(reader: &mut Reader) -> Result<Self, ParseError> {
        let ((flags, metric), (prefix, kind)) = (byte_and_rest(reader)?, Prefix::parse(reader)?);
        let has = |bit: u8| flags & bit != 0;
        Ok(Self {
            prefix,
            type_2: has(TYPE_2_METRIC),
            metric,
            forwarding_address: has(HAS_FORWARDING_ADDRESS)
                .then(|| reader.address())
                .transpose()?,
            tag: has(HAS_TAG).then(|| reader.u32()).transpose()?,
            referenced: (kind != 0).then(|| reader.dotted().map(|id| (kind, id))).transpose()?,
        })
    }

    fn emit(&self, out: &mut Vec<u8>) {
        let flags = (u8::from(self.type_2) * TYPE_2_METRIC)
            | self.forwarding_address.map_or(0, |_| HAS_FORWARDING_ADDRESS)
            | self.tag.map_or(0, |_| HAS_TAG);
        out.extend(word(flags, self.metric));
        self.prefix.emit(self.referenced.map_or(0, |(kind, _)| kind), out);
        out.extend(self.forwarding_address.into_iter().flat_map(Octets::octets));
        out.extend(self.tag.into_iter().flat_map(u32::to_be_bytes));
        out.extend(self.referenced.into_iter().flat_map(|(_, id)| id.octets()));
    }
}
