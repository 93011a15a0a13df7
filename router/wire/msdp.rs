//! The Multicast Source Discovery Protocol (RFC 3618 §12). Its messages follow each other in a
//! stream of bytes: [`Message::length`] says where one ends, and [`Message::parse`] reads it.

use std::net::Ipv4Addr;

use serde::Serialize;

use crate::reader::Reader;
use crate::{Group, Octets, ParseError, Source};

pub const PORT: u16 = 639;
/// The type and the length.
pub const HEADER_LENGTH: usize = 3;
/// The longest message that may be sent. A longer one is still read.
pub const MAX_LENGTH: usize = 9192;

const WHAT: &str = "MSDP message";
const SOURCE_ACTIVE: u8 = 1;
const KEEPALIVE: u8 = 4;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "message", rename_all = "kebab-case")]
pub enum Message {
    SourceActive(SourceActive),
    Keepalive,
}

/// "These sources are sending, and this RP knows it at first hand."
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct SourceActive {
    pub rp: Ipv4Addr,
    /// At most [`SourceActive::MAX_ENTRIES`], all of IPv4.
    pub entries: Vec<Entry>,
    /// All that follows the entries, unchecked: nothing, or an IP packet of the last entry.
    #[serde(skip)]
    pub datagram: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Entry {
    pub group: Group,
    pub source: Source,
}

impl SourceActive {
    pub const MAX_ENTRIES: usize = u8::MAX as usize;

    /// The bytes of a message with so many entries and no datagram.
    pub const fn length_with(entries: usize) -> usize {
        8 + 12 * entries
    }

    fn read(reader: &mut Reader) -> Result<Self, ParseError> {
        let (count, rp) = (reader.u8()?, reader.dotted()?);
        // A count that lies is found before a bad entry is, since only the first ends a session.
        let entries = reader.take(Self::length_with(count.into()) - Self::length_with(0))?;
        let entries = Reader::new(entries, WHAT).remaining(|reader| {
            // Three reserved bytes, and the length of the source's prefix, which is always 32.
            reader.take(4)?;
            Ok(Entry { group: reader.group()?, source: Source(reader.address()?) })
        })?;
        Ok(Self { rp, entries, datagram: reader.rest().to_vec() })
    }

    pub fn emit(&self) -> Vec<u8> {
        let length = Self::length_with(self.entries.len()) + self.datagram.len();
        let [high, low] = (length as u16).to_be_bytes();
        let mut bytes = Vec::with_capacity(length);
        bytes.extend([SOURCE_ACTIVE, high, low, self.entries.len() as u8]);
        bytes.extend(self.rp.octets());
        for Entry { group, source } in &self.entries {
            bytes.extend([0, 0, 0, 32]);
            bytes.extend(group.address().octets());
            bytes.extend(source.0.octets());
        }
        bytes.extend(&self.datagram);
        bytes
    }
}

impl Message {
    /// The length of the message that a stream begins with, or `None` until its header has come.
    /// After an error there is no telling where the next one begins.
    pub fn length(stream: &[u8]) -> Result<Option<usize>, ParseError> {
        let Some(&[kind, high, low]) = stream.first_chunk() else { return Ok(None) };
        let length = u16::from_be_bytes([high, low]);
        let least = if kind == KEEPALIVE { HEADER_LENGTH } else { HEADER_LENGTH + 1 };
        if usize::from(length) < least {
            return Err(ParseError::Invalid { field: "MSDP length", value: length.into() });
        }
        Ok(Some(length.into()))
    }

    /// Reads the message that the bytes begin with, and ignores what follows it.
    pub fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let length = Self::length(bytes)?.ok_or(ParseError::Truncated(WHAT))?;
        let reader = &mut Reader::new(Reader::new(bytes, WHAT).take(length)?, WHAT);
        match reader.array::<HEADER_LENGTH>()?[0] {
            SOURCE_ACTIVE => SourceActive::read(reader).map(Self::SourceActive),
            KEEPALIVE if reader.is_empty() => Ok(Self::Keepalive),
            KEEPALIVE => Err(ParseError::Invalid { field: "MSDP length", value: length as u32 }),
            other => Err(ParseError::Unsupported { field: "MSDP type", value: other.into() }),
        }
    }

    pub fn emit(&self) -> Vec<u8> {
        match self {
            Self::SourceActive(message) => message.emit(),
            Self::Keepalive => vec![KEEPALIVE, 0, HEADER_LENGTH as u8],
        }
    }
}

/// Whether it is what §13 calls a TLV format error: a length that cannot be right.
pub fn is_format_error(error: ParseError) -> bool {
    matches!(error, ParseError::Truncated(_) | ParseError::Invalid { .. })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ipv4;

    #[rustfmt::skip]
    const TWO_SOURCES: [u8; 32] = [
        1, 0, 32, 2,  10, 0, 0, 1,
        0, 0, 0, 32,  225, 1, 1, 1,  10, 1, 0, 7,
        0, 0, 0, 32,  226, 0, 0, 2,  10, 1, 0, 8,
    ];

    fn two_sources(datagram: &[u8]) -> Message {
        let entry = |group, last| Entry {
            group: Group::new(group).unwrap(),
            source: Source(ipv4(10, 1, 0, last)),
        };
        let entries = vec![entry(ipv4(225, 1, 1, 1), 7), entry(ipv4(226, 0, 0, 2), 8)];
        let (rp, datagram) = (Ipv4Addr::new(10, 0, 0, 1), datagram.to_vec());
        Message::SourceActive(SourceActive { rp, entries, datagram })
    }

    fn changed(at: usize, to: u8) -> Vec<u8> {
        let mut bytes = TWO_SOURCES.to_vec();
        bytes[at] = to;
        bytes
    }

    #[test]
    fn each_type_has_its_bytes() {
        for (message, bytes) in [
            (Message::Keepalive, vec![4, 0, 3]),
            (two_sources(&[]), TWO_SOURCES.to_vec()),
            (two_sources(&[0x45, 9]), [changed(2, 34), vec![0x45, 9]].concat()),
        ] {
            assert_eq!(message.emit(), bytes);
            assert_eq!(Message::length(&bytes), Ok(Some(bytes.len())));
            assert_eq!(Message::parse(&bytes).as_ref(), Ok(&message));
            assert_eq!(Message::parse(&[bytes, vec![4, 0, 3]].concat()), Ok(message));
        }
    }

    #[test]
    fn the_length_is_known_once_the_header_has_come() {
        let lengths = [0, 2, 3].map(|count| Message::length(&TWO_SOURCES[..count]));
        assert_eq!(lengths, [Ok(None), Ok(None), Ok(Some(32))]);
    }

    #[test]
    fn reserved_bytes_are_ignored_and_so_is_the_longest_length() {
        assert_eq!(Message::parse(&changed(9, 0xff)), Ok(two_sources(&[])));
        let too_long = two_sources(&[7; MAX_LENGTH]);
        assert_eq!(Message::parse(&too_long.emit()), Ok(too_long));
    }

    #[test]
    fn only_a_wrong_length_is_a_format_error() {
        for (bytes, text, is_format) in [
            (vec![4, 0, 0], "0 is not a valid MSDP length", true),
            (vec![4, 0, 4, 0], "4 is not a valid MSDP length", true),
            (vec![9, 0, 3], "3 is not a valid MSDP length", true),
            (vec![1, 0, 4, 0], "the MSDP message is cut short", true),
            (changed(3, 3), "the MSDP message is cut short", true),
            (changed(0, 6), "MSDP type 0x6 is not supported", false),
            (changed(12, 10), "10.1.1.1 is not a multicast group", false),
        ] {
            let error = Message::parse(&bytes).unwrap_err();
            assert_eq!((error.to_string().as_str(), is_format_error(error)), (text, is_format));
        }
    }
}
