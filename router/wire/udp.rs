//! UDP datagrams.

use std::net::IpAddr;

use crate::reader::Reader;
use crate::{ParseError, checksum, ip};

pub const HEADER_LENGTH: usize = 8;
pub const MAX_PAYLOAD: usize = ip::MAX_LENGTH - ip::v4::HEADER_LENGTH - HEADER_LENGTH;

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
    pub fn parse(packet: ip::Packet<'a>) -> Result<Self, ParseError> {
        let bytes = packet.payload();
        Self::peek(bytes)?;
        let length = u16::from_be_bytes([bytes[4], bytes[5]]);
        let bytes = bytes.get(..length.into()).ok_or(ParseError::Truncated("UDP datagram"))?;
        let datagram = Self::peek(bytes)?;
        // Only IPv4 allows a datagram with no checksum (RFC 8200 §8.1).
        let is_right = match bytes[6..8] {
            [0, 0] => packet.source().is_ipv4(),
            _ => checksum::with_pseudo_header(packet.ends(), ip::UDP, bytes) == 0,
        };
        if !is_right {
            return Err(ParseError::Checksum("UDP datagram"));
        }
        Ok(datagram)
    }

    pub fn emit(&self, source: IpAddr, destination: IpAddr) -> Vec<u8> {
        let length = (HEADER_LENGTH + self.payload.len()) as u16;
        let fields = [self.source_port, self.destination_port, length, 0];
        let mut bytes = fields.map(u16::to_be_bytes).concat();
        bytes.extend_from_slice(self.payload);
        // Zero would mean "no checksum"; all ones is the same number in one's complement.
        let sum =
            match checksum::with_pseudo_header(ip::Ends { source, destination }, ip::UDP, &bytes) {
                0 => 0xffff,
                sum => sum,
            };
        bytes[6..8].copy_from_slice(&sum.to_be_bytes());
        bytes
    }
}
