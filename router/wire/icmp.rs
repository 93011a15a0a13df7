//! ICMP and ICMPv6 (RFC 4443): echo, and the errors that a router sends.

use serde::Serialize;

use crate::ip::{Ends, Packet};
use crate::reader::Reader;
use crate::{Family, ParseError, checksum};

/// Codes of Destination Unreachable in IPv4.
pub mod unreachable {
    pub const NETWORK: u8 = 0;
    pub const HOST: u8 = 1;
    pub const PROTOCOL: u8 = 2;
    pub const PORT: u8 = 3;
    pub const FRAGMENTATION_NEEDED: u8 = 4;
}

/// Codes of Destination Unreachable in IPv6.
pub mod unreachable_v6 {
    pub const NO_ROUTE: u8 = 0;
    pub const BEYOND_SCOPE: u8 = 2;
    pub const ADDRESS: u8 = 3;
    pub const PORT: u8 = 4;
}

/// Codes of Parameter Problem.
pub mod problem {
    pub const FIELD: u8 = 0;
    pub const NEXT_HEADER: u8 = 1;
    pub const OPTION: u8 = 2;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "message", rename_all = "kebab-case")]
pub enum Header {
    EchoReply { identifier: u16, sequence: u16 },
    Unreachable { code: u8, next_hop_mtu: u16 },
    EchoRequest { identifier: u16, sequence: u16 },
    TimeExceeded { code: u8 },
    // These two are of IPv6 only.
    PacketTooBig { mtu: u32 },
    ParameterProblem { code: u8, pointer: u32 },
}

impl Header {
    /// Returns the header and the body: an echo's data, or the start of the packet at fault.
    pub fn parse(ends: Ends, bytes: &[u8]) -> Result<(Self, &[u8]), ParseError> {
        use Family::{V4, V6};
        Reader::new(bytes, "ICMP message").take(8)?;
        checksum::verify_between(ends, ends.family().icmp(), bytes, "ICMP message")?;
        let family = ends.family();
        let mut reader = Reader::new(bytes, "ICMP message");
        let ([kind, code, _, _], word) = (reader.array()?, reader.u32()?);
        let (high, low) = ((word >> 16) as u16, word as u16);
        let header = match (family, kind) {
            (V4, 0) | (V6, 129) => Self::EchoReply { identifier: high, sequence: low },
            (V4, 3) | (V6, 1) => Self::Unreachable { code, next_hop_mtu: low },
            (V4, 8) | (V6, 128) => Self::EchoRequest { identifier: high, sequence: low },
            (V4, 11) | (V6, 3) => Self::TimeExceeded { code },
            (V6, 2) => Self::PacketTooBig { mtu: word },
            (V6, 4) => Self::ParameterProblem { code, pointer: word },
            _ => {
                let field = family.pick("ICMP type", "ICMPv6 type");
                return Err(ParseError::Unsupported { field, value: kind.into() });
            }
        };
        Ok((header, reader.rest()))
    }

    pub fn emit(&self, ends: Ends, body: &[u8]) -> Vec<u8> {
        let family = ends.family();
        let join = |high: u16, low: u16| u32::from(high) << 16 | u32::from(low);
        let (kind, code, word) = match *self {
            Self::EchoReply { identifier, sequence } => {
                (family.pick(0, 129), 0, join(identifier, sequence))
            }
            Self::Unreachable { code, next_hop_mtu } => {
                (family.pick(3, 1), code, next_hop_mtu.into())
            }
            Self::EchoRequest { identifier, sequence } => {
                (family.pick(8, 128), 0, join(identifier, sequence))
            }
            Self::TimeExceeded { code } => (family.pick(11, 3), code, 0),
            Self::PacketTooBig { mtu } => (2, 0, mtu),
            Self::ParameterProblem { code, pointer } => (4, code, pointer),
        };
        let mut bytes = [&[kind, code, 0, 0], &word.to_be_bytes(), body].concat();
        checksum::fill_between(ends, family.icmp(), &mut bytes, 2);
        bytes
    }
}

/// Whether a packet reports an error or redirects. It is then never answered with an error.
pub fn is_error(packet: Packet) -> bool {
    packet.protocol() == packet.family().icmp()
        && matches!(
            (packet.family(), packet.payload().first()),
            (Family::V4, Some(3 | 4 | 5 | 11 | 12)) | (Family::V6, Some(0..128 | 137))
        )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fragmentation_needed_from_bytes_and_back() {
        let bytes = [3, 4, 0xb5, 0xbb, 0, 0, 0x02, 0x40, 0x45, 0];
        let header = Header::Unreachable { code: 4, next_hop_mtu: 576 };
        assert_eq!(Header::parse(Ends::ANY_IPV4, &bytes), Ok((header, &bytes[8..])));
        assert_eq!(header.emit(Ends::ANY_IPV4, &[0x45, 0]), bytes);
    }
}
