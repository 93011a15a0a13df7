//! The Internet checksum.

use crate::ParseError;

/// The one's complement of the one's complement sum. Only the last part may have an odd length.
pub(crate) fn of(parts: &[&[u8]]) -> u16 {
    let mut sum = 0_u64;
    for part in parts {
        let (words, odd) = part.as_chunks();
        sum += words.iter().map(|word| u64::from(u16::from_be_bytes(*word))).sum::<u64>();
        sum += odd.first().map_or(0, |byte| u64::from(*byte) << 8);
    }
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
