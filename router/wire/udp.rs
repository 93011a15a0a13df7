//! UDP datagrams.

use std::net::Ipv4Addr;

use crate::reader::Reader;
use crate::{ParseError, checksum, ipv4};

pub const HEADER_LENGTH: usize = 8;
pub const MAX_PAYLOAD: usize = ipv4::MAX_LENGTH - ipv4::HEADER_LENGTH - HEADER_LENGTH;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Datagram<'a> {
    pub source_port: u16,
    pub destination_port: u16,
    pub payload: &'a [u8],
}

impl<'a> Datagram<'a> {
    /// Reads the ports and takes the rest as payload, unchecked: all a first fragment allows.
    pub fn peek(bytes: &'a [u8]) -> Result<Self, ParseError> {
        let mut reader = Reader::new(bytes, "UDP header");
        let (source_port, destination_port) = (reader.u16()?, reader.u16()?);
        reader.take(4)?;
        Ok(Self { source_port, destination_port, payload: reader.rest() })
    }

    /// Reads a whole datagram and checks its length and checksum.
    pub fn parse(packet: ipv4::Packet<'a>) -> Result<Self, ParseError> {
        let bytes = packet.payload();
        Self::peek(bytes)?;
        let length = u16::from_be_bytes([bytes[4], bytes[5]]);
        let bytes = bytes.get(..length.into()).ok_or(ParseError::Truncated("UDP datagram"))?;
        let datagram = Self::peek(bytes)?;
        let has_checksum = bytes[6..8] != [0, 0];
        if has_checksum && sum(packet.source(), packet.destination(), bytes) != 0 {
            return Err(ParseError::Checksum("UDP datagram"));
        }
        Ok(datagram)
    }

    pub fn emit(&self, source: Ipv4Addr, destination: Ipv4Addr) -> Vec<u8> {
        let length = (HEADER_LENGTH + self.payload.len()) as u16;
        let fields = [self.source_port, self.destination_port, length, 0];
        let mut bytes = fields.map(u16::to_be_bytes).concat();
        bytes.extend_from_slice(self.payload);
        // Zero would mean "no checksum"; all ones is the same number in one's complement.
        let sum = match sum(source, destination, &bytes) {
            0 => 0xffff,
            sum => sum,
        };
        bytes[6..8].copy_from_slice(&sum.to_be_bytes());
        bytes
    }
}

fn sum(source: Ipv4Addr, destination: Ipv4Addr, datagram: &[u8]) -> u16 {
    let length = (datagram.len() as u16).to_be_bytes();
    checksum::of(&[&source.octets(), &destination.octets(), &[0, ipv4::UDP], &length, datagram])
}
