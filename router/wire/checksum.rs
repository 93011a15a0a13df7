//! The Internet checksum.

use crate::ParseError;

/// The one's complement of the one's complement sum. Only the last part may have an odd length.
pub(crate) fn of(parts: &[&[u8]]) -> u16 {
    let word = |pair: &[u8]| u64::from(pair[0]) << 8 | u64::from(*pair.get(1).unwrap_or(&0));
    let mut sum: u64 = parts.iter().flat_map(|part| part.chunks(2)).map(word).sum();
    while sum > 0xffff {
        sum = (sum & 0xffff) + (sum >> 16);
    }
    !(sum as u16)
}

pub(crate) fn verify(bytes: &[u8], what: &'static str) -> Result<(), ParseError> {
    if of(&[bytes]) == 0 { Ok(()) } else { Err(ParseError::Checksum(what)) }
}

/// Computes the checksum of `bytes` into the field at `offset`.
pub(crate) fn fill(bytes: &mut [u8], offset: usize) {
    bytes[offset..offset + 2].fill(0);
    let sum = of(&[bytes]);
    bytes[offset..offset + 2].copy_from_slice(&sum.to_be_bytes());
}
