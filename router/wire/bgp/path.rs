//! The systems that a route has passed through, the nearest first (RFC 4271 §5.1.2).

use std::fmt;

use super::invalid;
use crate::ParseError;
use crate::reader::Reader;

/// Stands for an AS number that does not fit in two bytes (RFC 6793 §3).
pub const AS_TRANS: u16 = 23456;

const SET: u8 = 1;
const SEQUENCE: u8 = 2;
const CONFEDERATION_SEQUENCE: u8 = 3;
const CONFEDERATION_SET: u8 = 4;
const SEGMENT_ROOM: usize = u8::MAX as usize;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct AsPath(pub Vec<Segment>);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Segment {
    /// A set has no order. It comes of joining several routes into one.
    pub is_set: bool,
    pub systems: Vec<u32>,
}

pub(super) fn two_octet(system: u32) -> u16 {
    system.try_into().unwrap_or(AS_TRANS)
}

impl AsPath {
    pub fn sequence(systems: &[u32]) -> Self {
        let segment = |systems: &[u32]| Segment { is_set: false, systems: systems.to_vec() };
        Self(systems.chunks(SEGMENT_ROOM).map(segment).collect())
    }

    /// A set counts as one (§9.1.2.2 a).
    pub fn length(&self) -> usize {
        self.0.iter().map(|it| if it.is_set { 1 } else { it.systems.len() }).sum()
    }

    pub fn systems(&self) -> impl Iterator<Item = u32> {
        self.0.iter().flat_map(|it| &it.systems).copied()
    }

    /// The system that the route was learned from. `None` if the path is empty or opens with a set.
    pub fn neighbor(&self) -> Option<u32> {
        self.0.first().filter(|it| !it.is_set)?.systems.first().copied()
    }

    /// §5.1.2 b
    pub fn prepend(&mut self, system: u32) {
        match self.0.first_mut().filter(|it| !it.is_set && it.systems.len() < SEGMENT_ROOM) {
            Some(first) => first.systems.insert(0, system),
            None => self.0.insert(0, Segment { is_set: false, systems: vec![system] }),
        }
    }

    /// RFC 7606 §7.2
    pub(super) fn parse(value: &[u8], four_octet: bool) -> Result<Self, ParseError> {
        Self::read(value, four_octet, &[])
    }

    /// An AS4_PATH, without the segments of confederations (RFC 6793 §6).
    pub(super) fn parse_as4(value: &[u8]) -> Result<Self, ParseError> {
        if value.is_empty() {
            return Err(ParseError::Truncated("AS path"));
        }
        Self::read(value, true, &[CONFEDERATION_SEQUENCE, CONFEDERATION_SET])
    }

    fn read(value: &[u8], four_octet: bool, skipped: &[u8]) -> Result<Self, ParseError> {
        let mut reader = Reader::new(value, "AS path");
        // A router keeps many paths, and nearly all have one segment.
        let mut segments = Vec::with_capacity(1);
        while !reader.is_empty() {
            let [kind, count] = reader.array()?;
            let width = if four_octet { 4 } else { 2 };
            let numbers = reader.take(width * usize::from(count))?.chunks(width);
            let number = |bytes: &[u8]| bytes.iter().fold(0, |sum, it| sum << 8 | u32::from(*it));
            match kind {
                _ if count == 0 => return Err(invalid("length of a path segment", count)),
                SET | SEQUENCE => {
                    let systems = numbers.map(number).collect();
                    segments.push(Segment { is_set: kind == SET, systems });
                }
                _ if skipped.contains(&kind) => {}
                _ => return Err(invalid("type of path segment", kind)),
            }
        }
        Ok(Self(segments))
    }

    pub(super) fn emit(&self, four_octet: bool) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(64);
        for segment in &self.0 {
            for systems in segment.systems.chunks(SEGMENT_ROOM) {
                bytes.extend([if segment.is_set { SET } else { SEQUENCE }, systems.len() as u8]);
                for &system in systems {
                    match four_octet {
                        true => bytes.extend(system.to_be_bytes()),
                        false => bytes.extend(two_octet(system).to_be_bytes()),
                    }
                }
            }
        }
        bytes
    }

    /// Puts an AS4_PATH in the place of the part that it spells out (RFC 6793 §4.2.3).
    pub(super) fn restore(&mut self, as4: Self) {
        let Some(mut wanted) = self.length().checked_sub(as4.length()) else { return };
        self.0.retain_mut(|segment| {
            let taken = wanted.min(if segment.is_set { 1 } else { segment.systems.len() });
            if !segment.is_set {
                segment.systems.truncate(taken);
            }
            wanted -= taken;
            taken > 0
        });
        self.0.extend(as4.0);
    }
}

/// As `65001 65002 {65003 65004}`.
impl fmt::Display for AsPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let segments = self.0.iter().map(|segment| {
            let systems = segment.systems.iter().map(u32::to_string).collect::<Vec<_>>().join(" ");
            if segment.is_set { format!("{{{systems}}}") } else { systems }
        });
        f.write_str(&segments.collect::<Vec<_>>().join(" "))
    }
}
