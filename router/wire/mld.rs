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
    query.emit_after(crate::begin(&[QUERY, 0, 0, 0, high, low, 0, 0]), Family::V6)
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

#[cfg(test)]
mod tests {
    use igmp::Message::{Leave, RouterAdvertisement, RouterSolicitation, RouterTermination};
    use igmp::RecordKind;
    use proptest::prelude::*;
    use proptest::sample::select;
    use serde_json::{Value, json};

    use super::*;
    use crate::ipv6;

    const GROUP: [u8; 16] = [0xff, 0x1e, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1];
    const SOURCE: [u8; 16] = [0x20, 1, 0x0d, 0xb8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 9];

    fn group() -> Group {
        Group::new(GROUP.into()).unwrap()
    }

    fn ends(to: Group) -> Ends {
        let source = ipv6([0xfe80, 0, 0, 0, 0, 0, 0, 1]);
        Ends { source, destination: to.in_family(Family::V6).address() }
    }

    /// Returns it as JSON. The checksum shows that the message goes to the right group.
    #[track_caller]
    fn both_ways(parts: &[&[u8]], message: igmp::Message) -> Value {
        let (ends, message) = (ends(message.destination()), Message(message));
        assert_eq!(Message::parse(ends, &parts.concat()).as_ref(), Ok(&message));
        assert_eq!(message.emit(ends), parts.concat());
        json!(message)
    }

    #[test]
    fn the_same_code_is_a_number_in_version_1_and_a_float_in_version_2() {
        let (version, max_response) = (Version::V1.like(), Duration::from_millis(0x9001));
        let v1 = igmp::Message::Query(Query { version, max_response, ..Query::default() });
        assert_eq!(both_ways(&[&[130, 0, 0xf0, 0x25, 0x90, 1, 0, 0], &[0; 16]], v1)["version"], 1);
        let v2 = igmp::Message::Query(Query {
            version: Version::V2.like(),
            group: Some(group()),
            max_response: Duration::from_millis(65_552),
            suppress: true,
            robustness: 2,
            query_interval: 272,
            sources: vec![Source(SOURCE.into())],
        });
        let head = [130, 0, 0xb8, 0x81, 0x90, 1, 0, 0];
        let shown = json!({
            "message": "query", "version": 2, "group": "ff1e::1", "max_response": 65_552,
            "suppress": true, "robustness": 2, "query_interval": 272, "sources": ["2001:db8::9"],
        });
        assert_eq!(both_ways(&[&head, &GROUP, &[0x0a, 0x91, 0, 1], &SOURCE], v2), shown);
    }

    #[test]
    fn reports_and_done() {
        let (group, sources) = (group(), vec![Source(SOURCE.into())]);
        let records = vec![Record { kind: RecordKind::Allow, group, sources }];
        let shown = [
            both_ways(
                &[&[131, 0, 0x7f, 0xeb, 0, 0, 0, 0], &GROUP],
                igmp::Message::V2Report { group },
            ),
            both_ways(&[&[132, 0, 0x7f, 0x06, 0, 0, 0, 0], &GROUP], Leave { group }),
            both_ways(
                &[&[143, 0, 0x41, 0x1a, 0, 0, 0, 1, 5, 0, 0, 1], &GROUP, &SOURCE],
                igmp::Message::V3Report { records },
            ),
        ];
        assert_eq!(shown.map(|it| it["message"].clone()), ["v1-report", "done", "v2-report"]);
    }

    #[test]
    fn router_discovery() {
        let message = RouterAdvertisement { interval: 20, query_interval: 125, robustness: 2 };
        let shown = both_ways(&[&[151, 20, 0x6a, 0x3b, 0, 125, 0, 2]], message);
        assert_eq!(shown["message"], "router-advertisement");
        both_ways(&[&[152, 0, 0x6a, 0x3a]], RouterSolicitation);
        both_ways(&[&[153, 0, 0x68, 0xd2]], RouterTermination);
    }

    #[test]
    fn each_refusal_has_its_reason() {
        let done = emit(&Leave { group: group() }, ends(Group::ALL_ROUTERS));
        assert_eq!(Message::parse(ends(group()), &done), Err(ParseError::Checksum(WHAT)));
        let starting =
            |kind, length| Message::parse_unchecked(&[vec![kind], vec![0; length]].concat());
        assert_eq!(starting(QUERY, 25), Err(ParseError::Truncated(WHAT)));
        assert_eq!(starting(DONE, 23), Err(ParseError::NotMulticast(Family::V6.unspecified())));
        assert!(matches!(starting(128, 23), Err(ParseError::Unsupported { value: 128, .. })));
    }

    #[test]
    fn times_round_down_to_the_floating_point_form() {
        assert!((0..=u16::MAX).all(|code| to_float(from_float(code)) == code));
        let carried = [32_767, 32_775, 32_776, 65_551, u32::MAX].map(|it| from_float(to_float(it)));
        assert_eq!(carried, [32_767, 32_768, 32_776, 65_536, 8_387_584]);
    }

    proptest! {
        /// The bytes are those that make counts small and addresses groups.
        #[test]
        fn whatever_is_read_survives_the_wire_and_no_part_of_it_panics(
            kind in select(TYPES),
            code: [u8; 5],
            count in 0..3_u8,
            words in prop::collection::vec(
                prop_oneof![
                    Just(GROUP.to_vec()),
                    Just(vec![0; 16]),
                    (0..8_u8, 0..2_u8, 0..3_u8).prop_map(|(kind, auxiliary, sources)| vec![kind, auxiliary, 0, sources]),
                    any::<[u8; 4]>().prop_map(Vec::from),
                ],
                0..8,
            ),
        ) {
            let bytes = [&[kind][..], &code, &[0, count], &words.concat()].concat();
            for length in 0..=bytes.len() {
                if let Ok(message) = Message::parse_unchecked(&bytes[..length]) {
                    let ends = ends(message.0.destination());
                    prop_assert_eq!(Message::parse(ends, &message.emit(ends)), Ok(message));
                }
            }
        }
    }
}
