//! Packet formats: parse and emit, with no state.
//!
//! There is a file per format. What a router forwards is read through a borrowed, length-checked
//! view; a control message is parsed into an owned value. Every parser says why it refused its
//! input, and none panics.

#![forbid(unsafe_code)]

mod address;
pub mod arp;
pub mod bgp;
pub mod cbt;
mod checksum;
pub mod dvmrp;
pub mod dwr;
mod error;
pub mod ethernet;
mod family;
pub mod icmp;
pub mod igmp;
pub mod ip;
pub mod mld;
pub mod msdp;
pub mod nd;
pub mod ospf;
pub mod pim;
mod reader;
pub mod tcp;
pub mod udp;

pub use address::{Group, Mac, Source, link_address, short_id};
pub use error::ParseError;
pub use family::{Family, Octets, ipv4, ipv6};

/// The start of a message, with room for most that follow.
fn begin(header: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(256);
    bytes.extend_from_slice(header);
    bytes
}

/// The IP packet that this one encapsulates, if it is of a format that does.
#[inline]
pub fn encapsulated(packet: ip::Packet<'_>) -> Option<&[u8]> {
    match packet.protocol() {
        ip::IP_IN_IP => Some(packet.payload()),
        ip::PIM => pim::Register::contents(packet.payload()),
        ip::CBT => cbt::DataHeader::parse(packet.payload()).ok().map(|(_, rest)| rest),
        _ => None,
    }
}

#[cfg(test)]
mod properties;
