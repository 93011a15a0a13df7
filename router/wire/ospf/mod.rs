//! OSPF version 2 (RFC 2328, appendix A), with the additions of MOSPF (RFC 1584, appendix A), and
//! version 3 for IPv6 (RFC 5340, appendix A). The packets differ in a few fields, and share their
//! types here. The bodies of LSAs differ throughout: those of version 3 are in [`v3`].

mod area;
mod body;
mod lsa;
mod lsa_type;
pub mod v3;

use std::net::Ipv4Addr;

use serde::Serialize;

pub use area::AreaId;
pub use body::{
    ExternalMetric, LinkKind, LsaBody, RouterLink, TosMetric, Vertex, VertexKind, router_flag,
};
pub use lsa::{LSA_HEADER_LENGTH, Lsa, LsaHeader, LsaId};
pub use lsa_type::{FloodingScope, LsaType};

use crate::ip::{self, Ends};
use crate::reader::Reader;
use crate::{Family, ParseError, checksum};

pub const HEADER_LENGTH: usize = 24;
pub const REQUEST_LENGTH: usize = 12;
/// An update's count of LSAs.
pub const UPDATE_LENGTH: usize = 4;
/// The metric of a destination that unicast cannot reach (appendix B).
pub const LS_INFINITY: u32 = 0xff_ffff;

const CHECKSUM_AT: usize = 12;
const WHAT: &str = "OSPF packet";
const CRYPTOGRAPHIC_AUTHENTICATION: u16 = 2;

pub const fn header_length(family: Family) -> usize {
    family.pick(HEADER_LENGTH, 16)
}

/// A Database Description's fields before its LSA headers.
pub const fn description_length(family: Family) -> usize {
    family.pick(8, 12)
}

/// Bits of the Options field (A.2; RFC 1584 A.1), which has 8 bits, and 24 in version 3.
pub mod option {
    /// The T-bit of version 2: there may be metrics for other types of service.
    pub const TOS: u32 = 0x01;
    /// The V6-bit of version 3: the router takes part in the routing of IPv6.
    pub const IPV6: u32 = 0x01;
    /// The E-bit: the area takes AS-external-LSAs.
    pub const EXTERNAL: u32 = 0x02;
    /// The MC-bit.
    pub const MULTICAST: u32 = 0x04;
    /// The R-bit of version 3: paths may go through the router.
    pub const ROUTER: u32 = 0x10;
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Message {
    #[serde(flatten)]
    pub body: Body,
    pub router_id: Ipv4Addr,
    pub area: AreaId,
    #[serde(flatten)]
    pub version: Version,
}

/// With the field of the header that only this version has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Version {
    /// The AuType. Keys and digests are neither read nor written.
    Two { authentication: u16 },
    /// The Instance ID, which keeps apart several sets of routers on one link.
    Three { instance: u8 },
}

impl Version {
    /// With no authentication, or as instance 0.
    pub const fn plain(family: Family) -> Self {
        family.pick(Self::Two { authentication: 0 }, Self::Three { instance: 0 })
    }

    fn family(self) -> Family {
        if matches!(self, Self::Two { .. }) { Family::V4 } else { Family::V6 }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "message", rename_all = "kebab-case")]
pub enum Body {
    Hello(Hello),
    DatabaseDescription(Description),
    LsRequest { requests: Vec<LsaId> },
    LsUpdate { lsas: Vec<Lsa> },
    LsAck { headers: Vec<LsaHeader> },
}

/// A.3.2. Intervals are in seconds, and a router that is not elected is 0.0.0.0.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Hello {
    /// Only in version 2.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub netmask: Option<Ipv4Addr>,
    /// Only in version 3.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interface_id: Option<u32>,
    pub hello_interval: u16,
    pub options: u32,
    pub priority: u8,
    /// It has 16 bits in version 3.
    pub dead_interval: u32,
    /// An address in version 2, and a router ID in version 3.
    pub designated: Ipv4Addr,
    pub backup: Ipv4Addr,
    pub neighbors: Vec<Ipv4Addr>,
}

/// A.3.3.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Description {
    pub mtu: u16,
    pub options: u32,
    pub init: bool,
    pub more: bool,
    pub master: bool,
    pub sequence: u32,
    pub headers: Vec<LsaHeader>,
}

impl Message {
    /// A packet of version 2.
    pub fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        Self::parse_between(Ends::ANY_IPV4, bytes)
    }

    /// A packet of the version that goes with its addresses. Bytes beyond the packet's own length,
    /// such as a digest, are left unread.
    pub fn parse_between(ends: Ends, bytes: &[u8]) -> Result<Self, ParseError> {
        let (mut reader, family) = (Reader::new(bytes, WHAT), ends.family());
        let ([number, kind], length) = (reader.array()?, usize::from(reader.u16()?));
        if number != family.pick(2, 3) {
            return Err(ParseError::Unsupported { field: "OSPF version", value: number.into() });
        }
        let (router_id, area) = (reader.dotted()?, AreaId(reader.u32()?));
        let (_checksum, field) = (reader.u16()?, reader.u16()?);
        let instance = (field >> 8) as u8;
        let version =
            family.pick(Version::Two { authentication: field }, Version::Three { instance });
        reader.take(family.pick(8, 0))?;
        let too_short = ParseError::Invalid { field: "OSPF packet length", value: length as u32 };
        let body = reader.take(length.checked_sub(header_length(family)).ok_or(too_short)?)?;
        let sum = match version {
            // The checksum leaves out the authentication field, and a digest replaces it (D.4).
            Version::Two { authentication: CRYPTOGRAPHIC_AUTHENTICATION } => 0,
            Version::Two { .. } => checksum::of(&[&bytes[..16], body]),
            Version::Three { .. } => checksum::with_pseudo_header(ends, ip::OSPF, &bytes[..length]),
        };
        if sum != 0 {
            return Err(ParseError::Checksum(WHAT));
        }
        let body = Body::parse(family, kind, &mut Reader::new(body, WHAT))?;
        Ok(Self { body, router_id, area, version })
    }

    /// A packet of version 2, whose checksum does not depend on its addresses.
    pub fn emit(&self) -> Vec<u8> {
        self.emit_between(Ends::ANY_IPV4)
    }

    pub fn emit_between(&self, ends: Ends) -> Vec<u8> {
        let family = self.version.family();
        let mut out = crate::begin(&[family.pick(2, 3), 0, 0, 0]);
        out.extend(self.router_id.octets());
        out.extend(self.area.0.to_be_bytes());
        out.extend([0, 0]);
        out.extend(match self.version {
            Version::Two { authentication } => authentication.to_be_bytes(),
            Version::Three { instance } => [instance, 0],
        });
        out.resize(header_length(family), 0);
        out[1] = self.body.emit(family, &mut out);
        let length = out.len() as u16;
        out[2..4].copy_from_slice(&length.to_be_bytes());
        checksum::fill_between(ends, ip::OSPF, &mut out, CHECKSUM_AT);
        out
    }
}

impl Hello {
    fn parse(family: Family, reader: &mut Reader) -> Result<Self, ParseError> {
        let first = reader.u32()?;
        let (netmask, interface_id) = family.pick((Some(first.into()), None), (None, Some(first)));
        let (hello_interval, options, priority, dead_interval) = match family {
            Family::V4 => (reader.u16()?, reader.u8()?.into(), reader.u8()?, reader.u32()?),
            Family::V6 => {
                let (priority, options) = v3::byte_and_rest(reader)?;
                (reader.u16()?, options, priority, reader.u16()?.into())
            }
        };
        Ok(Self {
            netmask,
            interface_id,
            hello_interval,
            options,
            priority,
            dead_interval,
            designated: reader.dotted()?,
            backup: reader.dotted()?,
            neighbors: reader.remaining(Reader::dotted)?,
        })
    }

    fn emit(&self, family: Family, out: &mut Vec<u8>) {
        match family {
            Family::V4 => {
                out.extend(self.netmask.unwrap_or(Ipv4Addr::UNSPECIFIED).octets());
                out.extend(self.hello_interval.to_be_bytes());
                out.extend([self.options as u8, self.priority]);
                out.extend(self.dead_interval.to_be_bytes());
            }
            Family::V6 => {
                out.extend(self.interface_id.unwrap_or_default().to_be_bytes());
                out.extend(v3::word(self.priority, self.options));
                out.extend(self.hello_interval.to_be_bytes());
                out.extend((self.dead_interval as u16).to_be_bytes());
            }
        }
        let routers = [&self.designated, &self.backup].into_iter();
        out.extend(routers.chain(&self.neighbors).flat_map(Ipv4Addr::octets));
    }
}

impl Description {
    fn parse(family: Family, reader: &mut Reader) -> Result<Self, ParseError> {
        let of_v3 = (family == Family::V6).then(|| v3::byte_and_rest(reader)).transpose()?;
        let (mtu, [of_v2, flags]) = (reader.u16()?, reader.array()?);
        let options = of_v3.map_or(of_v2.into(), |(_, options)| options);
        let [init, more, master] = [4, 2, 1].map(|bit| flags & bit != 0);
        let sequence = reader.u32()?;
        let headers = reader.remaining(|reader| LsaHeader::parse(family, reader))?;
        Ok(Self { mtu, options, init, more, master, sequence, headers })
    }

    fn emit(&self, family: Family, out: &mut Vec<u8>) {
        let flags = u8::from(self.init) << 2 | u8::from(self.more) << 1 | u8::from(self.master);
        if family == Family::V6 {
            out.extend(v3::word(0, self.options));
        }
        out.extend(self.mtu.to_be_bytes());
        out.extend([family.pick(self.options as u8, 0), flags]);
        out.extend(self.sequence.to_be_bytes());
        self.headers.iter().for_each(|header| header.emit(out));
    }
}

impl Body {
    fn parse(family: Family, kind: u8, reader: &mut Reader) -> Result<Self, ParseError> {
        Ok(match kind {
            1 => Self::Hello(Hello::parse(family, reader)?),
            2 => Self::DatabaseDescription(Description::parse(family, reader)?),
            3 => Self::LsRequest { requests: reader.remaining(|it| parse_request(family, it))? },
            4 => {
                let count = reader.u32()? as usize;
                Self::LsUpdate { lsas: reader.counted(count, |it| Lsa::parse(family, it))? }
            }
            5 => Self::LsAck { headers: reader.remaining(|it| LsaHeader::parse(family, it))? },
            _ => {
                let field = "OSPF packet type";
                return Err(ParseError::Unsupported { field, value: kind.into() });
            }
        })
    }

    /// Returns the packet's type.
    fn emit(&self, family: Family, out: &mut Vec<u8>) -> u8 {
        match self {
            Self::Hello(hello) => {
                hello.emit(family, out);
                1
            }
            Self::DatabaseDescription(description) => {
                description.emit(family, out);
                2
            }
            Self::LsRequest { requests } => {
                for request in requests {
                    out.extend(u32::from(request.kind.number()).to_be_bytes());
                    out.extend(request.link_state_id.octets());
                    out.extend(request.advertising_router.octets());
                }
                3
            }
            Self::LsUpdate { lsas } => {
                out.extend((lsas.len() as u32).to_be_bytes());
                lsas.iter().for_each(|lsa| lsa.emit(out));
                4
            }
            Self::LsAck { headers } => {
                headers.iter().for_each(|header| header.emit(out));
                5
            }
        }
    }
}

/// A.3.4. Here alone the LS type takes four bytes.
fn parse_request(family: Family, reader: &mut Reader) -> Result<LsaId, ParseError> {
    let value = reader.u32()?;
    let invalid = ParseError::Invalid { field: "LS type", value };
    let kind = match family {
        Family::V4 => LsaType::v2(value.try_into().map_err(|_| invalid)?),
        Family::V6 => LsaType::v3(value as u16),
    };
    let (link_state_id, advertising_router) = (reader.dotted()?, reader.dotted()?);
    Ok(LsaId { kind, link_state_id, advertising_router })
}

#[cfg(test)]
mod tests;
#[cfg(test)]
mod v3_tests;
