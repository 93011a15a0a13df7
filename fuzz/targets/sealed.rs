//! Mends a checksum, so that random bytes get past it.

pub fn at(offset: usize, bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    if bytes.len() >= offset + 2 {
        bytes[offset..offset + 2].fill(0);
        let word = |pair: &[u8]| u64::from(pair[0]) << 8 | u64::from(*pair.get(1).unwrap_or(&0));
        let sum = bytes.chunks(2).map(word).sum::<u64>() % 0xffff;
        bytes[offset..offset + 2].copy_from_slice(&(!(sum as u16)).to_be_bytes());
    }
    bytes
}
