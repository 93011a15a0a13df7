//! OSPF version 2 (RFC 2328, appendix A), with the additions of MOSPF (RFC 1584, appendix A).

mod area;
mod body;
mod lsa;

use std::net::Ipv4Addr;

use serde::Serialize;

pub use area::AreaId;
pub use body::{
    ExternalMetric, LinkKind, LsaBody, RouterLink, TosMetric, Vertex, VertexKind, router_flag,
};
pub use lsa::{LSA_HEADER_LENGTH, Lsa, LsaHeader, LsaId, LsaType};

use crate::reader::Reader;
use crate::{ParseError, checksum};

pub const HEADER_LENGTH: usize = 24;
/// A Database Description's fields before its LSA headers.
pub const DESCRIPTION_LENGTH: usize = 8;
pub const REQUEST_LENGTH: usize = 12;
/// An update's count of LSAs.
pub const UPDATE_LENGTH: usize = 4;
/// The metric of a destination that unicast cannot reach (appendix B).
pub const LS_INFINITY: u32 = 0xff_ffff;

const VERSION: u8 = 2;
const WHAT: &str = "OSPF packet";
const CRYPTOGRAPHIC_AUTHENTICATION: u16 = 2;

/// Bits of the Options field (A.2; RFC 1584 A.1).
pub mod option {
    /// The T-bit: there may be metrics for other types of service.
    pub const TOS: u8 = 0x01;
    /// The E-bit: the area takes AS-external-LSAs.
    pub const EXTERNAL: u8 = 0x02;
    /// The MC-bit.
    pub const MULTICAST: u8 = 0x04;
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Message {
    #[serde(flatten)]
    pub body: Body,
    pub router_id: Ipv4Addr,
    pub area: AreaId,
    /// The AuType. Keys and digests are neither read nor written.
    pub authentication: u16,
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
    pub netmask: Ipv4Addr,
    pub hello_interval: u16,
    pub options: u8,
    pub priority: u8,
    pub dead_interval: u32,
    pub designated: Ipv4Addr,
    pub backup: Ipv4Addr,
    pub neighbors: Vec<Ipv4Addr>,
}

/// A.3.3.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Description {
    pub mtu: u16,
    pub options: u8,
    pub init: bool,
    pub more: bool,
    pub master: bool,
    pub sequence: u32,
    pub headers: Vec<LsaHeader>,
}

impl Message {
    /// Bytes beyond the packet's own length, such as a digest, are left unread.
    pub fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let mut reader = Reader::new(bytes, WHAT);
        let ([version, kind], length) = (reader.array()?, reader.u16()?);
        if version != VERSION {
            return Err(ParseError::Unsupported { field: "OSPF version", value: version.into() });
        }
        let (router_id, area) = (reader.dotted()?, AreaId(reader.u32()?));
        let (_checksum, authentication) = (reader.u16()?, reader.u16()?);
        reader.take(8)?;
        let too_short = ParseError::Invalid { field: "OSPF packet length", value: length.into() };
        let body = reader.take(usize::from(length).checked_sub(HEADER_LENGTH).ok_or(too_short)?)?;
        // The checksum leaves out the authentication field, and a digest replaces it (D.4).
        if authentication != CRYPTOGRAPHIC_AUTHENTICATION
            && checksum::of(&[&bytes[..16], body]) != 0
        {
            return Err(ParseError::Checksum(WHAT));
        }
        let body = Body::parse(kind, &mut Reader::new(body, WHAT))?;
        Ok(Self { body, router_id, area, authentication })
    }

    pub fn emit(&self) -> Vec<u8> {
        let mut out = vec![VERSION, 0, 0, 0];
        out.extend(self.router_id.octets());
        out.extend(self.area.0.to_be_bytes());
        out.extend([0, 0]);
        out.extend(self.authentication.to_be_bytes());
        out.extend([0; 8]);
        out[1] = self.body.emit(&mut out);
        let length = out.len() as u16;
        out[2..4].copy_from_slice(&length.to_be_bytes());
        checksum::fill(&mut out, 12);
        out
    }
}

impl Body {
    fn parse(kind: u8, reader: &mut Reader) -> Result<Self, ParseError> {
        Ok(match kind {
            1 => Self::Hello(Hello {
                netmask: reader.dotted()?,
                hello_interval: reader.u16()?,
                options: reader.u8()?,
                priority: reader.u8()?,
                dead_interval: reader.u32()?,
                designated: reader.dotted()?,
                backup: reader.dotted()?,
                neighbors: reader.remaining(Reader::dotted)?,
            }),
            2 => {
                let (mtu, [options, flags]) = (reader.u16()?, reader.array()?);
                let [init, more, master] = [4, 2, 1].map(|bit| flags & bit != 0);
                let (sequence, headers) = (reader.u32()?, reader.remaining(LsaHeader::parse)?);
                let description =
                    Description { mtu, options, init, more, master, sequence, headers };
                Self::DatabaseDescription(description)
            }
            3 => Self::LsRequest { requests: reader.remaining(parse_request)? },
            4 => {
                let count = reader.u32()? as usize;
                Self::LsUpdate { lsas: reader.counted(count, Lsa::parse)? }
            }
            5 => Self::LsAck { headers: reader.remaining(LsaHeader::parse)? },
            _ => {
                let field = "OSPF packet type";
                return Err(ParseError::Unsupported { field, value: kind.into() });
            }
        })
    }

    /// Returns the packet's type.
    fn emit(&self, out: &mut Vec<u8>) -> u8 {
        match self {
            Self::Hello(hello) => {
                out.extend(hello.netmask.octets());
                out.extend(hello.hello_interval.to_be_bytes());
                out.extend([hello.options, hello.priority]);
                out.extend(hello.dead_interval.to_be_bytes());
                let routers = [&hello.designated, &hello.backup].into_iter();
                out.extend(routers.chain(&hello.neighbors).flat_map(Ipv4Addr::octets));
                1
            }
            Self::DatabaseDescription(description) => {
                let Description { mtu, options, init, more, master, sequence, headers } =
                    description;
                let flags = u8::from(*init) << 2 | u8::from(*more) << 1 | u8::from(*master);
                out.extend(mtu.to_be_bytes());
                out.extend([*options, flags]);
                out.extend(sequence.to_be_bytes());
                headers.iter().for_each(|header| header.emit(out));
                2
            }
            Self::LsRequest { requests } => {
                for request in requests {
                    out.extend([0, 0, 0, request.kind.0]);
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
fn parse_request(reader: &mut Reader) -> Result<LsaId, ParseError> {
    let value = reader.u32()?;
    let kind = u8::try_from(value).map_err(|_| ParseError::Invalid { field: "LS type", value })?;
    let (link_state_id, advertising_router) = (reader.dotted()?, reader.dotted()?);
    Ok(LsaId { kind: LsaType(kind), link_state_id, advertising_router })
}

#[cfg(test)]
mod tests;
