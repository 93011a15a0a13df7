//! The Internet checksum.

use std::net::IpAddr;

use crate::ParseError;
use crate::ip::Ends;

/// The one's complement of the one's complement sum. Only the last part may have an odd length.
#[inline]
pub(crate) fn of(parts: &[&[u8]]) -> u16 {
    // The sum comes out the same four bytes at a time, and in either byte order (RFC 1071 §2).
    let mut sum = 0_u64;
    for part in parts {
        let (words, rest) = part.as_chunks();
        sum += words.iter().map(|word| u64::from(u32::from_le_bytes(*word))).sum::<u64>();
        sum += rest.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte));
    }
    while sum > 0xffff {
        sum = (sum & 0xffff) + (sum >> 16);
    }
    !(sum as u16).swap_bytes()
}

#[inline]
pub(crate) fn verify(bytes: &[u8], what: &'static str) -> Result<(), ParseError> {
    if of(&[bytes]) == 0 { Ok(()) } else { Err(ParseError::Checksum(what)) }
}

/// Computes the checksum of `bytes` into the field at `offset`.
#[inline]
pub(crate) fn fill(bytes: &mut [u8], offset: usize) {
    bytes[offset..offset + 2].fill(0);
    let sum = of(&[bytes]);
    bytes[offset..offset + 2].copy_from_slice(&sum.to_be_bytes());
}

/// The checksum of a message together with a pseudo-header: its addresses, protocol and length.
/// The two families lay those out differently, but they add up alike.
pub(crate) fn with_pseudo_header(ends: Ends, protocol: u8, bytes: &[u8]) -> u16 {
    let of_address = |address| match address {
        IpAddr::V4(address) => !of(&[&address.octets()]),
        IpAddr::V6(address) => !of(&[&address.octets()]),
    };
    let words = [of_address(ends.source), of_address(ends.destination), protocol.into()];
    of(&[words.map(u16::to_be_bytes).as_flattened(), &(bytes.len() as u32).to_be_bytes(), bytes])
}

/// For the protocols whose checksum has a pseudo-header in IPv6 only (RFC 8200 §8.1).
fn between(ends: Ends, protocol: u8, bytes: &[u8]) -> u16 {
    if ends.destination.is_ipv4() {
        of(&[bytes])
    } else {
        with_pseudo_header(ends, protocol, bytes)
    }
}

pub(crate) fn verify_between(
    ends: Ends,
    protocol: u8,
    bytes: &[u8],
    what: &'static str,
) -> Result<(), ParseError> {
    if between(ends, protocol, bytes) == 0 { Ok(()) } else { Err(ParseError::Checksum(what)) }
}

pub(crate) fn fill_between(ends: Ends, protocol: u8, bytes: &mut [u8], offset: usize) {
    bytes[offset..offset + 2].fill(0);
    let sum = between(ends, protocol, bytes);
    bytes[offset..offset + 2].copy_from_slice(&sum.to_be_bytes());
}
