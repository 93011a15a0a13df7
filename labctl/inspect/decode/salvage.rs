//! Gets what can be read from a message that is cut short or damaged.
//!
//! The routers' parsers take all of a message or nothing. So they are given the longest start of it
//! that they take, with its length, count and checksum made to fit. No other field is made up.

use std::ops::Range;

use router_core::schema::Row;
use router_wire::ip::Ends;
use router_wire::{Octets, ParseError};

/// How far back the end of the last whole item is looked for.
const LONGEST_ITEM: usize = 256;

/// Where a message has the fields that must fit.
pub(super) struct Layout {
    pub checksum: Option<usize>,
    /// The addresses and the protocol, where the checksum covers those too.
    pub pseudo_header: Option<(Ends, u8)>,
    /// What the checksum leaves out.
    pub unsummed: Range<usize>,
    pub length: Option<usize>,
    /// The place and the width of the number of items. Without one, they go on to the end.
    pub count: Option<(usize, usize)>,
    /// Whether the last item has the top bit of its last byte set, as DVMRP's routes do.
    pub marks_last: bool,
}

impl Layout {
    pub const PLAIN: Self = Self {
        checksum: Some(2),
        pseudo_header: None,
        unsummed: 0..0,
        length: None,
        count: None,
        marks_last: false,
    };

    pub fn counted(at: usize, width: usize) -> Self {
        Self { count: Some((at, width)), ..Self::PLAIN }
    }

    /// As a message of this protocol has it between these ends (RFC 8200 §8.1).
    pub fn between(self, ends: Ends, protocol: u8) -> Self {
        Self { pseudo_header: ends.source.is_ipv6().then_some((ends, protocol)), ..self }
    }

    fn fit(&self, mut bytes: Vec<u8>) -> Option<Vec<u8>> {
        if let Some(at) = self.length {
            // What follows a message, such as a digest, is no part of it.
            let given = u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?);
            bytes.truncate(given.into());
            let length = (bytes.len() as u16).to_be_bytes();
            bytes.get_mut(at..at + 2)?.copy_from_slice(&length);
        }
        if self.marks_last && bytes.len() > router_wire::dvmrp::HEADER_LENGTH {
            *bytes.last_mut()? |= 0x80;
        }
        bytes.get_mut(self.unsummed.clone())?.fill(0);
        if let Some(at) = self.checksum {
            bytes.get(at + 1)?;
            let before = self.pseudo_header.map_or(Vec::new(), |(ends, protocol)| {
                let [high, low] = (bytes.len() as u16).to_be_bytes();
                [&*ends.source.octets(), &ends.destination.octets(), &[high, low, 0, protocol]]
                    .concat()
            });
            bytes.splice(..0, before.iter().copied());
            fill_checksum(&mut bytes, before.len() + at);
            bytes.drain(..before.len());
        }
        Some(bytes)
    }
}

pub(super) fn salvage(
    bytes: &[u8],
    parse: impl Fn(&[u8]) -> Result<Row, ParseError>,
    layout: Layout,
) -> Option<Row> {
    let attempt = |bytes: Vec<u8>| parse(&layout.fit(bytes)?).ok();
    let Some((at, width)) = layout.count else {
        let mut ends = (0..=bytes.len()).rev().take(LONGEST_ITEM);
        return ends.find_map(|end| attempt(bytes[..end].to_vec()));
    };
    let with_count = |count: u64| {
        let mut bytes = bytes.to_vec();
        bytes[at..at + width].copy_from_slice(&count.to_be_bytes()[8 - width..]);
        attempt(bytes)
    };
    let claimed =
        bytes.get(at..at + width)?.iter().fold(0, |sum, byte| sum << 8 | u64::from(*byte));
    // The largest count that parses, a bit at a time.
    let mut best = (0, with_count(0)?);
    for bit in (0..16).rev() {
        let count = best.0 | 1 << bit;
        if let Some(row) = (count <= claimed).then(|| with_count(count)).flatten() {
            best = (count, row);
        }
    }
    Some(best.1)
}

/// Puts the Internet checksum (RFC 1071) of `bytes` into them.
pub(super) fn fill_checksum(bytes: &mut [u8], at: usize) {
    bytes[at..at + 2].fill(0);
    let word = |pair: &[u8]| u64::from(pair[0]) << 8 | u64::from(*pair.get(1).unwrap_or(&0));
    let sum = bytes.chunks(2).map(word).sum::<u64>() % 0xffff;
    bytes[at..at + 2].copy_from_slice(&(!(sum as u16)).to_be_bytes());
}
