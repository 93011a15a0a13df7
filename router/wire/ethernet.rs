//! Ethernet II frames.

use crate::reader::Reader;
use crate::{Mac, ParseError};

pub const IPV4: u16 = 0x0800;
pub const ARP: u16 = 0x0806;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub destination: Mac,
    pub source: Mac,
    pub ether_type: u16,
}

impl Header {
    /// Returns the header and what follows it, padding included.
    pub fn parse(frame: &[u8]) -> Result<(Self, &[u8]), ParseError> {
        let mut reader = Reader::new(frame, "Ethernet header");
        let (destination, source) = (Mac(reader.array()?), Mac(reader.array()?));
        Ok((Self { destination, source, ether_type: reader.u16()? }, reader.rest()))
    }

    pub fn emit(&self, out: &mut Vec<u8>) {
        out.extend(self.destination.0);
        out.extend(self.source.0);
        out.extend(self.ether_type.to_be_bytes());
    }
}
