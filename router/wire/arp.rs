//! ARP for IPv4 over Ethernet.

use std::net::IpAddr;

use serde::Serialize;

use crate::reader::Reader;
use crate::{Mac, Octets, ParseError};

/// Hardware type Ethernet, protocol type IPv4.
const ADDRESS_TYPES: u32 = 0x0001_0800;
const ADDRESS_LENGTHS: u16 = 0x0604;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Operation {
    Request = 1,
    Reply = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Message {
    #[serde(rename = "message")]
    pub operation: Operation,
    pub sender_mac: Mac,
    pub sender: IpAddr,
    pub target_mac: Mac,
    pub target: IpAddr,
}

impl Message {
    pub fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let mut reader = Reader::new(bytes, "ARP message");
        let (types, lengths) = (reader.u32()?, reader.u16()?);
        if types != ADDRESS_TYPES {
            return Err(ParseError::Unsupported { field: "ARP address type", value: types });
        }
        if lengths != ADDRESS_LENGTHS {
            return Err(ParseError::Invalid { field: "ARP address length", value: lengths.into() });
        }
        let operation = match reader.u16()? {
            1 => Operation::Request,
            2 => Operation::Reply,
            other => {
                return Err(ParseError::Unsupported {
                    field: "ARP operation",
                    value: other.into(),
                });
            }
        };
        Ok(Self {
            operation,
            sender_mac: Mac(reader.array()?),
            sender: reader.address()?,
            target_mac: Mac(reader.array()?),
            target: reader.address()?,
        })
    }

    pub fn emit(&self, out: &mut Vec<u8>) {
        out.extend(ADDRESS_TYPES.to_be_bytes());
        out.extend(ADDRESS_LENGTHS.to_be_bytes());
        out.extend((self.operation as u16).to_be_bytes());
        out.extend(self.sender_mac.0);
        out.extend(self.sender.octets());
        out.extend(self.target_mac.0);
        out.extend(self.target.octets());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_from_bytes_and_back() {
        let bytes =
            [0, 1, 8, 0, 6, 4, 0, 1, 2, 0, 0, 0, 0, 9, 10, 0, 0, 1, 0, 0, 0, 0, 0, 0, 10, 0, 0, 2];
        let message = Message {
            operation: Operation::Request,
            sender_mac: Mac([2, 0, 0, 0, 0, 9]),
            sender: crate::ipv4(10, 0, 0, 1),
            target_mac: Mac::ZERO,
            target: crate::ipv4(10, 0, 0, 2),
        };
        assert_eq!(Message::parse(&bytes), Ok(message));
        let mut out = Vec::new();
        message.emit(&mut out);
        assert_eq!(out, bytes);
    }
}
