//! Ethernet II frames.

use crate::reader::Reader;
use crate::{Family, Mac, ParseError};

pub const IPV4: u16 = 0x0800;
pub const IPV6: u16 = 0x86dd;
pub const ARP: u16 = 0x0806;
const VLAN: u16 = 0x8100;
const VLAN_ID: u16 = 0x0fff;
const ADDRESSES_LENGTH: usize = 12;

impl Family {
    pub const fn ether_type(self) -> u16 {
        self.pick(IPV4, IPV6)
    }
}

/// The parts of the frame with an 802.1Q priority tag. Its VLAN ID is zero, which means no VLAN at all.
pub fn priority_tagged(frame: &[u8]) -> [&[u8]; 3] {
    let (addresses, rest) = frame.split_at(ADDRESSES_LENGTH.min(frame.len()));
    [addresses, &const { ((VLAN as u32) << 16).to_be_bytes() }, rest]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub destination: Mac,
    pub source: Mac,
    pub ether_type: u16,
}

impl Header {
    /// Returns the header and what follows it, padding included. A priority tag is skipped.
    #[inline]
    pub fn parse(frame: &[u8]) -> Result<(Self, &[u8]), ParseError> {
        let mut reader = Reader::new(frame, "Ethernet header");
        let (destination, source) = (Mac(reader.array()?), Mac(reader.array()?));
        let mut ether_type = reader.u16()?;
        if ether_type == VLAN {
            ether_type = match reader.u16()? & VLAN_ID {
                0 => reader.u16()?,
                id => return Err(ParseError::Unsupported { field: "VLAN", value: id.into() }),
            };
        }
        Ok((Self { destination, source, ether_type }, reader.rest()))
    }

    #[inline]
    pub fn emit(&self, out: &mut Vec<u8>) {
        out.extend(self.destination.0);
        out.extend(self.source.0);
        out.extend(self.ether_type.to_be_bytes());
    }
}
