//! IGMP versions 1, 2 and 3 (RFC 1112, 2236 and 3376), and router discovery (RFC 4286).
//!
//! MLD says the same things in other bytes, so [`mld`](crate::mld) reads into these types too.

use std::net::IpAddr;
use std::time::Duration;

use serde::{Deserialize, Serialize, Serializer};

use crate::reader::Reader;
use crate::{Family, Group, Octets, ParseError, Source, checksum};

/// The fixed part of a version 3 report.
pub const REPORT_LENGTH: usize = 8;

/// The fixed part of a group record.
pub const fn record_length(family: Family) -> usize {
    4 + family.address_length()
}

/// The fixed part of a query that can name sources.
pub const fn query_length(family: Family) -> usize {
    family.pick(12, 28)
}

/// What a query counts its response time in.
pub const fn response_unit(family: Family) -> Duration {
    Duration::from_millis(family.pick(100, 1))
}

const TENTH: Duration = response_unit(Family::V4);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "u8", into = "u8")]
pub enum Version {
    V1 = 1,
    V2 = 2,
    #[default]
    V3 = 3,
}

impl Version {
    /// Its number in IGMP, or that of the version of MLD that was made from it.
    pub fn number_in(self, family: Family) -> u8 {
        self as u8 - family.pick(0, 1)
    }
}

impl TryFrom<u8> for Version {
    type Error = ParseError;

    fn try_from(number: u8) -> Result<Self, ParseError> {
        match number {
            1 => Ok(Self::V1),
            2 => Ok(Self::V2),
            3 => Ok(Self::V3),
            _ => Err(ParseError::Invalid { field: "IGMP version", value: number.into() }),
        }
    }
}

impl From<Version> for u8 {
    fn from(version: Version) -> u8 {
        version as u8
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "message", rename_all = "kebab-case")]
pub enum Message {
    Query(Query),
    V1Report {
        group: Group,
    },
    V2Report {
        group: Group,
    },
    Leave {
        group: Group,
    },
    V3Report {
        records: Vec<Record>,
    },
    /// Intervals are in seconds.
    RouterAdvertisement {
        interval: u8,
        query_interval: u16,
        robustness: u16,
    },
    RouterSolicitation,
    RouterTermination,
}

/// A query of any version. Fields that its version lacks are zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Query {
    pub version: Version,
    /// `None` in a general query.
    pub group: Option<Group>,
    /// Emitting rounds it down to what the version can carry.
    #[serde(serialize_with = "as_tenths")]
    pub max_response: Duration,
    /// The S flag: routers must not lower their timers.
    pub suppress: bool,
    pub robustness: u8,
    /// In seconds.
    pub query_interval: u16,
    pub sources: Vec<Source>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Record {
    pub kind: RecordKind,
    pub group: Group,
    pub sources: Vec<Source>,
}

/// RFC 3376 §4.2.12.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum RecordKind {
    IsInclude = 1,
    IsExclude = 2,
    ToInclude = 3,
    ToExclude = 4,
    Allow = 5,
    Block = 6,
}

impl Message {
    pub fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let mut reader = Reader::new(bytes, "IGMP message");
        let [kind, code, _, _] = reader.array()?;
        checksum::verify(bytes, "IGMP message")?;
        Ok(match kind {
            0x11 => Self::Query(Query::parse(code, &mut reader)?),
            0x12 => Self::V1Report { group: reader.group()? },
            0x16 => Self::V2Report { group: reader.group()? },
            0x17 => Self::Leave { group: reader.group()? },
            0x22 => Self::V3Report { records: Record::parse_all(&mut reader)? },
            0x30 => Self::RouterAdvertisement {
                interval: code,
                query_interval: reader.u16()?,
                robustness: reader.u16()?,
            },
            0x31 => Self::RouterSolicitation,
            0x32 => Self::RouterTermination,
            _ => return Err(ParseError::Unsupported { field: "IGMP type", value: kind.into() }),
        })
    }

    pub fn emit(&self) -> Vec<u8> {
        let about =
            |kind: u8, group: &Group| [&[kind, 0, 0, 0], &*group.address().octets()].concat();
        let mut bytes = match self {
            Self::Query(query) => query.emit(),
            Self::V1Report { group } => about(0x12, group),
            Self::V2Report { group } => about(0x16, group),
            Self::Leave { group } => about(0x17, group),
            Self::V3Report { records } => Record::emit_all(0x22, records),
            Self::RouterAdvertisement { interval, query_interval, robustness } => {
                [[0x30, *interval], [0, 0], query_interval.to_be_bytes(), robustness.to_be_bytes()]
                    .concat()
            }
            Self::RouterSolicitation => vec![0x31, 0, 0, 0],
            Self::RouterTermination => vec![0x32, 0, 0, 0],
        };
        checksum::fill(&mut bytes, 2);
        bytes
    }

    /// Where the message is sent. [`Group::in_family`] gives the same for MLD.
    pub fn destination(&self) -> Group {
        match self {
            Self::Query(query) => query.group.unwrap_or(Group::ALL_SYSTEMS),
            Self::V1Report { group } | Self::V2Report { group } => *group,
            Self::Leave { .. } | Self::RouterSolicitation => Group::ALL_ROUTERS,
            Self::V3Report { .. } => Group::ALL_IGMPV3_ROUTERS,
            Self::RouterAdvertisement { .. } | Self::RouterTermination => Group::ALL_SNOOPERS,
        }
    }
}

impl Query {
    /// How long members may wait with their answer. Version 1 has no field for it.
    pub fn max_response_time(&self) -> Duration {
        if self.version == Version::V1 { Duration::from_secs(10) } else { self.max_response }
    }

    /// The length and the code tell the versions apart (RFC 3376 §7.1).
    fn parse(code: u8, reader: &mut Reader<'_>) -> Result<Self, ParseError> {
        let address = reader.address()?;
        if reader.is_empty() && code == 0 {
            // A version 1 query's group field is ignored (RFC 1112, appendix I).
            return Ok(Self { version: Version::V1, ..Self::default() });
        }
        let group = queried_group(address)?;
        if reader.is_empty() {
            let max_response = TENTH * code.into();
            return Ok(Self { version: Version::V2, group, max_response, ..Self::default() });
        }
        Self::parse_rest(group, TENTH * from_float(code).into(), reader)
    }

    /// What version 3 adds after the group.
    pub(crate) fn parse_rest(
        group: Option<Group>,
        max_response: Duration,
        reader: &mut Reader<'_>,
    ) -> Result<Self, ParseError> {
        let (flags, interval, count) = (reader.u8()?, reader.u8()?, reader.u16()?);
        Ok(Self {
            version: Version::V3,
            group,
            max_response,
            suppress: flags & 0x08 != 0,
            robustness: flags & 0x07,
            query_interval: from_float(interval),
            sources: parse_sources(count, reader)?,
        })
    }

    fn emit(&self) -> Vec<u8> {
        let code = match self.version {
            Version::V1 => 0,
            Version::V2 => tenths(self.max_response).clamp(1, 255) as u8,
            Version::V3 => to_float(tenths(self.max_response)),
        };
        self.emit_after(crate::begin(&[0x11, code, 0, 0]), Family::V4)
    }

    /// Appends the group and all that follows it.
    pub(crate) fn emit_after(&self, mut bytes: Vec<u8>, family: Family) -> Vec<u8> {
        bytes.extend(self.group.map_or(family.unspecified(), Group::address).octets());
        if self.version == Version::V3 {
            let robustness = if self.robustness > 7 { 0 } else { self.robustness };
            bytes
                .extend([u8::from(self.suppress) << 3 | robustness, to_float(self.query_interval)]);
            bytes.extend((self.sources.len() as u16).to_be_bytes());
            bytes.extend(self.sources.iter().flat_map(|source| source.0.octets()));
        }
        bytes
    }
}

pub(crate) fn queried_group(address: IpAddr) -> Result<Option<Group>, ParseError> {
    (!address.is_unspecified()).then(|| address.try_into()).transpose()
}

fn tenths(time: Duration) -> u16 {
    (time.as_millis() / TENTH.as_millis()).try_into().unwrap_or(u16::MAX)
}

fn as_tenths<S: Serializer>(time: &Duration, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_u16(tenths(*time))
}

impl Record {
    pub fn length(&self) -> usize {
        let family = self.group.family();
        record_length(family) + family.address_length() * self.sources.len()
    }

    /// What follows the checksum of a report.
    pub(crate) fn parse_all(reader: &mut Reader<'_>) -> Result<Vec<Self>, ParseError> {
        let (_reserved, count) = (reader.u16()?, reader.u16()?);
        Ok(reader.counted(count, Self::parse)?.into_iter().flatten().collect())
    }

    /// A report of this type, with its checksum left open.
    pub(crate) fn emit_all(kind: u8, records: &[Self]) -> Vec<u8> {
        let mut bytes = crate::begin(&[kind, 0, 0, 0, 0, 0]);
        bytes.extend((records.len() as u16).to_be_bytes());
        records.iter().for_each(|record| record.emit(&mut bytes));
        bytes
    }

    /// `None` for a record of an unknown type, which is to be ignored (RFC 3376 §4.2.12).
    fn parse(reader: &mut Reader<'_>) -> Result<Option<Self>, ParseError> {
        use RecordKind::*;
        let (code, auxiliary_words, count) = (reader.u8()?, reader.u8()?, reader.u16()?);
        let (address, sources) = (reader.address()?, parse_sources(count, reader)?);
        reader.take(usize::from(auxiliary_words) * 4)?;
        [IsInclude, IsExclude, ToInclude, ToExclude, Allow, Block]
            .into_iter()
            .find(|kind| *kind as u8 == code)
            .map(|kind| Ok(Self { kind, group: address.try_into()?, sources }))
            .transpose()
    }

    fn emit(&self, out: &mut Vec<u8>) {
        out.extend([self.kind as u8, 0]);
        out.extend((self.sources.len() as u16).to_be_bytes());
        out.extend(self.group.address().octets());
        out.extend(self.sources.iter().flat_map(|source| source.0.octets()));
    }
}

fn parse_sources(count: u16, reader: &mut Reader<'_>) -> Result<Vec<Source>, ParseError> {
    reader.counted(count, |reader| reader.address().map(Source))
}

/// The one-byte floating-point form of RFC 3376 §4.1.1 and §4.1.7.
pub(crate) fn from_float(code: u8) -> u16 {
    match code {
        0..128 => code.into(),
        _ => u16::from(code & 0x0f | 0x10) << ((code >> 4 & 0x07) + 3),
    }
}

/// The largest code whose value is not above `value` (RFC 3376 §8.8).
fn to_float(value: u16) -> u8 {
    let exact = u8::try_from(value).ok().filter(|code| *code < 128);
    exact.or_else(|| (128..=u8::MAX).rev().find(|code| from_float(*code) <= value)).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn group() -> Group {
        Group::new([225, 1, 1, 1].into()).unwrap()
    }

    fn both_ways(bytes: &[u8], message: Message) {
        assert_eq!(Message::parse(bytes).as_ref(), Ok(&message));
        assert_eq!(message.emit(), bytes);
    }

    fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
        checksum::fill(&mut bytes, 2);
        bytes
    }

    #[test]
    fn queries_of_each_version() {
        let v1 = Query { version: Version::V1, ..Query::default() };
        assert_eq!(v1.max_response_time(), Duration::from_secs(10));
        both_ways(&[0x11, 0, 0xee, 0xff, 0, 0, 0, 0], Message::Query(v1));
        let v2 = Query { version: Version::V2, max_response: TENTH * 200, ..Query::default() };
        both_ways(&[0x11, 200, 0xee, 0x37, 0, 0, 0, 0], Message::Query(v2));
        let v3 = Query {
            version: Version::V3,
            group: Some(group()),
            max_response: TENTH * 272,
            suppress: true,
            robustness: 2,
            query_interval: 125,
            sources: vec![Source([10, 0, 0, 9].into())],
        };
        let bytes = [0x11, 0x91, 0xf7, 0xe4, 225, 1, 1, 1, 0x0a, 125, 0, 1, 10, 0, 0, 9];
        both_ways(&bytes, Message::Query(v3));
    }

    #[test]
    fn reports_and_leave() {
        both_ways(&[0x12, 0, 0x0b, 0xfd, 225, 1, 1, 1], Message::V1Report { group: group() });
        both_ways(&[0x16, 0, 0x07, 0xfd, 225, 1, 1, 1], Message::V2Report { group: group() });
        both_ways(&[0x17, 0, 0x06, 0xfd, 225, 1, 1, 1], Message::Leave { group: group() });
        let records = vec![Record { kind: RecordKind::ToExclude, group: group(), sources: vec![] }];
        let bytes = [0x22, 0, 0xf7, 0xfb, 0, 0, 0, 1, 4, 0, 0, 0, 225, 1, 1, 1];
        both_ways(&bytes, Message::V3Report { records });
    }

    #[test]
    fn router_discovery() {
        let advertisement =
            Message::RouterAdvertisement { interval: 20, query_interval: 125, robustness: 2 };
        both_ways(&[0x30, 20, 0xcf, 0x6c, 0, 125, 0, 2], advertisement);
        both_ways(&[0x31, 0, 0xce, 0xff], Message::RouterSolicitation);
        both_ways(&[0x32, 0, 0xcd, 0xff], Message::RouterTermination);
    }

    #[test]
    fn a_query_of_ten_bytes_is_refused() {
        let bytes = sealed(vec![0x11, 10, 0, 0, 0, 0, 0, 0, 2, 125]);
        assert_eq!(Message::parse(&bytes), Err(ParseError::Truncated("IGMP message")));
    }

    #[test]
    fn unknown_records_and_auxiliary_data_are_skipped() {
        let unknown = [9, 1, 0, 0, 0, 0, 0, 0, 0xaa, 0xaa, 0xaa, 0xaa];
        let known = [2, 0, 0, 0, 225, 1, 1, 1];
        let bytes = sealed([&[0x22, 0, 0, 0, 0, 0, 0, 2][..], &unknown, &known].concat());
        let records = vec![Record { kind: RecordKind::IsExclude, group: group(), sources: vec![] }];
        assert_eq!(Message::parse(&bytes), Ok(Message::V3Report { records }));
    }

    #[test]
    fn times_round_down_to_the_floating_point_form() {
        let carried = [127, 128, 135, 136, 31_744, u16::MAX].map(|v| from_float(to_float(v)));
        assert_eq!(carried, [127, 128, 128, 136, 31_744, 31_744]);
    }
}
