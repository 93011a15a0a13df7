//! ICMP: echo, and the errors that a router sends.

use serde::Serialize;

use crate::reader::Reader;
use crate::{ParseError, checksum};

/// Codes of Destination Unreachable.
pub mod unreachable {
    pub const NETWORK: u8 = 0;
    pub const HOST: u8 = 1;
    pub const PROTOCOL: u8 = 2;
    pub const PORT: u8 = 3;
    pub const FRAGMENTATION_NEEDED: u8 = 4;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "message", rename_all = "kebab-case")]
pub enum Header {
    EchoReply { identifier: u16, sequence: u16 },
    Unreachable { code: u8, next_hop_mtu: u16 },
    EchoRequest { identifier: u16, sequence: u16 },
    TimeExceeded { code: u8 },
}

impl Header {
    /// Returns the header and the body: an echo's data, or the start of the packet at fault.
    pub fn parse(bytes: &[u8]) -> Result<(Self, &[u8]), ParseError> {
        let mut reader = Reader::new(bytes, "ICMP message");
        let [kind, code, _, _] = reader.array()?;
        let (high, low) = (reader.u16()?, reader.u16()?);
        checksum::verify(bytes, "ICMP message")?;
        let header = match kind {
            0 => Self::EchoReply { identifier: high, sequence: low },
            3 => Self::Unreachable { code, next_hop_mtu: low },
            8 => Self::EchoRequest { identifier: high, sequence: low },
            11 => Self::TimeExceeded { code },
            _ => return Err(ParseError::Unsupported { field: "ICMP type", value: kind.into() }),
        };
        Ok((header, reader.rest()))
    }

    pub fn emit(&self, body: &[u8]) -> Vec<u8> {
        let (kind, code, high, low) = match *self {
            Self::EchoReply { identifier, sequence } => (0, 0, identifier, sequence),
            Self::Unreachable { code, next_hop_mtu } => (3, code, 0, next_hop_mtu),
            Self::EchoRequest { identifier, sequence } => (8, 0, identifier, sequence),
            Self::TimeExceeded { code } => (11, code, 0, 0),
        };
        let mut bytes =
            [&[kind, code, 0, 0], &high.to_be_bytes()[..], &low.to_be_bytes(), body].concat();
        checksum::fill(&mut bytes, 2);
        bytes
    }
}

/// Whether an ICMP message reports an error. Such a message is never answered with another.
pub fn is_error(message: &[u8]) -> bool {
    matches!(message.first(), Some(3 | 4 | 5 | 11 | 12))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fragmentation_needed_from_bytes_and_back() {
        let bytes = [3, 4, 0xb5, 0xbb, 0, 0, 0x02, 0x40, 0x45, 0];
        let header = Header::Unreachable { code: 4, next_hop_mtu: 576 };
        assert_eq!(Header::parse(&bytes), Ok((header, &bytes[8..])));
        assert_eq!(header.emit(&[0x45, 0]), bytes);
    }
}
