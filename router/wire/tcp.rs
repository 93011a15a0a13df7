//! TCP segments (RFC 9293 §3.1). Options are passed over.

use crate::ip::{self, Ends, Packet};
use crate::reader::Reader;
use crate::{ParseError, checksum};

pub const HEADER_LENGTH: usize = 20;

pub mod flag {
    pub const FIN: u8 = 0x01;
    pub const SYN: u8 = 0x02;
    pub const RST: u8 = 0x04;
    pub const PSH: u8 = 0x08;
    pub const ACK: u8 = 0x10;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Segment<'a> {
    pub source_port: u16,
    pub destination_port: u16,
    pub sequence: u32,
    pub acknowledgment: u32,
    pub flags: u8,
    pub window: u16,
    pub payload: &'a [u8],
}

impl<'a> Segment<'a> {
    /// Leaves the checksum unchecked. In a capture it is often wrong, since the device fills it in.
    pub fn peek(bytes: &'a [u8]) -> Result<Self, ParseError> {
        let mut reader = Reader::new(bytes, "TCP header");
        let (source_port, destination_port) = (reader.u16()?, reader.u16()?);
        let (sequence, acknowledgment) = (reader.u32()?, reader.u32()?);
        let (words, flags, window) = (reader.u8()? >> 4, reader.u8()?, reader.u16()?);
        let options = (usize::from(words) * 4)
            .checked_sub(HEADER_LENGTH)
            .ok_or(ParseError::Invalid { field: "TCP data offset", value: words.into() })?;
        reader.take(4 + options)?;
        let payload = reader.rest();
        Ok(Self { source_port, destination_port, sequence, acknowledgment, flags, window, payload })
    }

    pub fn parse(packet: Packet<'a>) -> Result<Self, ParseError> {
        let segment = Self::peek(packet.payload())?;
        match checksum::with_pseudo_header(packet.ends(), ip::TCP, packet.payload()) {
            0 => Ok(segment),
            _ => Err(ParseError::Checksum("TCP segment")),
        }
    }

    pub fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    /// The sequence number that follows it. SYN and FIN count as a byte each.
    pub fn end(&self) -> u32 {
        let flags = u32::from(self.has(flag::SYN)) + u32::from(self.has(flag::FIN));
        self.sequence.wrapping_add(self.payload.len() as u32).wrapping_add(flags)
    }

    pub fn emit(&self, ends: Ends) -> Vec<u8> {
        let mut bytes = [self.source_port, self.destination_port].map(u16::to_be_bytes).concat();
        bytes.extend([self.sequence, self.acknowledgment].map(u32::to_be_bytes).as_flattened());
        bytes.extend([((HEADER_LENGTH / 4) as u8) << 4, self.flags]);
        bytes.extend([self.window, 0, 0].map(u16::to_be_bytes).as_flattened());
        bytes.extend(self.payload);
        let sum = checksum::with_pseudo_header(ends, ip::TCP, &bytes);
        bytes[16..18].copy_from_slice(&sum.to_be_bytes());
        bytes
    }
}
