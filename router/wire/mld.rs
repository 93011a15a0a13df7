//! MLD versions 1 and 2 (RFC 2710 and 3810), and router discovery in IPv6 (RFC 4286).
//!
//! They are IGMP's versions 2 and 3 as messages of ICMPv6, with longer addresses and a finer
//! response time. Bare section numbers are RFC 3810's.

use std::time::Duration;

use serde::{Deserialize, Serialize, Serializer};

use crate::igmp::{self, Query, Record};
use crate::ip::{Ends, ICMPV6};
use crate::reader::Reader;
use crate::{Family, Group, Octets, ParseError, Source, checksum};

const QUERY: u8 = 130;
const V1_REPORT: u8 = 131;
const DONE: u8 = 132;
const V2_REPORT: u8 = 143;
const ADVERTISEMENT: u8 = 151;
const SOLICITATION: u8 = 152;
const TERMINATION: u8 = 153;

/// The types of ICMPv6 that this file reads.
pub const TYPES: &[u8] =
    &[QUERY, V1_REPORT, DONE, V2_REPORT, ADVERTISEMENT, SOLICITATION, TERMINATION];

const WHAT: &str = "MLD message";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "u8", into = "u8")]
pub enum Version {
    V1 = 1,
    #[default]
    V2 = 2,
}

impl Version {
    /// The version of IGMP that this one was made from.
    pub fn like(self) -> igmp::Version {
        match self {
            Self::V1 => igmp::Version::V2,
            Self::V2 => igmp::Version::V3,
        }
    }
}

impl TryFrom<u8> for Version {
    type Error = ParseError;

    fn try_from(number: u8) -> Result<Self, ParseError> {
        match number {
            1 => Ok(Self::V1),
            2 => Ok(Self::V2),
            _ => Err(ParseError::Invalid { field: "MLD version", value: number.into() }),
        }
    }
}

impl From<Version> for u8 {
    fn from(version: Version) -> u8 {
        version as u8
    }
}

/// An MLD message, held as the IGMP message that says the same: Done is a `Leave`, and each
/// version is one higher. It serializes with MLD's own names and numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message(pub igmp::Message);

impl Message {
    pub fn parse(ends: Ends, bytes: &[u8]) -> Result<Self, ParseError> {
        Reader::new(bytes, WHAT).take(4)?;
        checksum::verify_between(ends, ICMPV6, bytes, WHAT)?;
        Self::parse_unchecked(bytes)
    }

    /// Leaves the checksum to the caller.
    pub fn parse_unchecked(bytes: &[u8]) -> Result<Self, ParseError> {
        use igmp::Message::*;
        let reader = &mut Reader::of(Family::V6, bytes, WHAT);
        let [kind, code, _, _] = reader.array()?;
        let group = |reader: &mut Reader| reader.u32().and_then(|_unused| reader.group());
        Ok(Self(match kind {
            QUERY => Query(parse_query(reader)?),
            V1_REPORT => V2Report { group: group(reader)? },
            DONE => Leave { group: group(reader)? },
            V2_REPORT => V3Report { records: Record::parse_all(reader)? },
            ADVERTISEMENT => RouterAdvertisement {
                interval: code,
                query_interval: reader.u16()?,
                robustness: reader.u16()?,
            },
            SOLICITATION => RouterSolicitation,
            TERMINATION => RouterTermination,
            _ => return Err(ParseError::Unsupported { field: "ICMPv6 type", value: kind.into() }),
        }))
    }

    pub fn emit(&self, ends: Ends) -> Vec<u8> {
        emit(&self.0, ends)
    }
}

/// The bytes of the MLD message that says the same. IGMP's version 1 counts as its version 2.
pub fn emit(message: &igmp::Message, ends: Ends) -> Vec<u8> {
    use igmp::Message::*;
    let about =
        |kind, group: &Group| [&[kind, 0, 0, 0, 0, 0, 0, 0], &*group.address().octets()].concat();
    let mut bytes = match message {
        Query(query) => emit_query(query),
        V1Report { group } | V2Report { group } => about(V1_REPORT, group),
        Leave { group } => about(DONE, group),
        V3Report { records } => Record::emit_all(V2_REPORT, records),
        RouterAdvertisement { interval, query_interval, robustness } => {
            let times = [query_interval.to_be_bytes(), robustness.to_be_bytes()];
            [&[ADVERTISEMENT, *interval, 0, 0], times.as_flattened()].concat()
        }
        RouterSolicitation => vec![SOLICITATION, 0, 0, 0],
        RouterTermination => vec![TERMINATION, 0, 0, 0],
    };
    checksum::fill_between(ends, ICMPV6, &mut bytes, 2);
    bytes
}

/// The length tells the versions apart (§8.1). Version 1's code is a plain number (§8.2.1).
fn parse_query(reader: &mut Reader<'_>) -> Result<Query, ParseError> {
    let (code, _reserved) = (reader.u16()?, reader.u16()?);
    let group = igmp::queried_group(reader.address()?)?;
    if reader.is_empty() {
        let max_response = Duration::from_millis(code.into());
        return Ok(Query { version: Version::V1.like(), group, max_response, ..Query::default() });
    }
    Query::parse_rest(group, Duration::from_millis(from_float(code).into()), reader)
}

fn emit_query(query: &Query) -> Vec<u8> {
    let delay = milliseconds(query.max_response);
    let code = match query.version {
        igmp::Version::V3 => to_float(delay),
        _ => delay.try_into().unwrap_or(u16::MAX),
    };
    let [high, low] = code.to_be_bytes();
    query.emit_after(vec![QUERY, 0, 0, 0, high, low, 0, 0], Family::V6)
}

fn milliseconds(time: Duration) -> u32 {
    time.as_millis().try_into().unwrap_or(u32::MAX)
}

/// The two-byte floating-point form of §5.1.3.
pub(crate) fn from_float(code: u16) -> u32 {
    match code {
        0..0x8000 => code.into(),
        _ => u32::from(code & 0x0fff | 0x1000) << ((code >> 12 & 0x07) + 3),
    }
}

/// The largest code whose value is not above `value`.
fn to_float(value: u32) -> u16 {
    if value < 0x8000 {
        return value as u16;
    }
    let value = value.min(from_float(u16::MAX));
    let exponent = value.ilog2() - 15;
    (0x8000 | exponent << 12 | value >> (exponent + 3) & 0x0fff) as u16
}

#[derive(Serialize)]
#[serde(tag = "message", rename_all = "kebab-case")]
enum Shown<'a> {
    Query {
        version: u8,
        group: Option<Group>,
        /// In milliseconds.
        max_response: u32,
        suppress: bool,
        robustness: u8,
        query_interval: u16,
        sources: &'a [Source],
    },
    V1Report {
        group: Group,
    },
    Done {
        group: Group,
    },
    V2Report {
        records: &'a [Record],
    },
}

impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use igmp::Message::*;
        let shown = match &self.0 {
            Query(query) => Shown::Query {
                version: query.version.number_in(Family::V6),
                group: query.group,
                max_response: milliseconds(query.max_response),
                suppress: query.suppress,
                robustness: query.robustness,
                query_interval: query.query_interval,
                sources: &query.sources,
            },
            V1Report { group } | V2Report { group } => Shown::V1Report { group: *group },
            Leave { group } => Shown::Done { group: *group },
            V3Report { records } => Shown::V2Report { records },
            discovery => return discovery.serialize(serializer),
        };
        shown.serialize(serializer)
    }
}
