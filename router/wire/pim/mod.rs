//! PIM version 2: RFC 7761 §4.9, with the messages of dense mode (RFC 3973 §4.7) and of the
//! bootstrap mechanism (RFC 5059 §4).

mod bootstrap;
mod encoded;
mod hello;
mod join_prune;
mod register;
mod unread;

use std::net::IpAddr;

use serde::Serialize;

pub use bootstrap::{Bootstrap, BootstrapRange, BootstrapRp, CandidateRp};
pub use hello::{Hello, LanPruneDelay};
pub use join_prune::{GroupSet, JoinPrune, SourceEntry};
pub use register::Register;
pub use unread::Unread;

use crate::ip::{self, Ends};
use crate::reader::Reader;
use crate::{Group, ParseError, Source, checksum};

/// A holdtime that never runs out.
pub const FOREVER: u16 = 0xffff;

const VERSION: u8 = 2;
const WHAT: &str = "PIM message";
const HIGH_BIT: u8 = 0x80;
const RPT_BIT: u32 = 1 << 31;

mod kind {
    pub const HELLO: u8 = 0;
    pub const REGISTER: u8 = 1;
    pub const REGISTER_STOP: u8 = 2;
    pub const JOIN_PRUNE: u8 = 3;
    pub const BOOTSTRAP: u8 = 4;
    pub const ASSERT: u8 = 5;
    pub const GRAFT: u8 = 6;
    pub const GRAFT_ACK: u8 = 7;
    pub const CANDIDATE_RP: u8 = 8;
    pub const STATE_REFRESH: u8 = 9;
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "message", rename_all = "kebab-case")]
pub enum Message {
    Hello(Hello),
    Register(Register),
    /// A source of all zeros stands for all.
    RegisterStop {
        group: Group,
        source: Source,
    },
    JoinPrune(JoinPrune),
    Bootstrap(Bootstrap),
    Assert(Assert),
    Graft(JoinPrune),
    GraftAck(JoinPrune),
    CandidateRp(CandidateRp),
    StateRefresh(StateRefresh),
}

/// The route that a router has to a source or an RP. Less is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Metric {
    pub rpt: bool,
    /// 31 bits.
    pub preference: u32,
    pub metric: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Assert {
    pub group: Group,
    /// May be all zeros if the RPT bit is set.
    pub source: Source,
    #[serde(flatten)]
    pub metric: Metric,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct StateRefresh {
    #[serde(flatten)]
    pub assert: Assert,
    pub originator: IpAddr,
    pub mask_length: u8,
    #[serde(rename = "refresh_ttl")]
    pub ttl: u8,
    pub prune_indicator: bool,
    pub prune_now: bool,
    pub assert_override: bool,
    /// In seconds.
    pub interval: u8,
}

impl Metric {
    /// What an AssertCancel carries.
    pub const INFINITE: Self = Self { rpt: true, preference: !RPT_BIT, metric: u32::MAX };

    fn read(reader: &mut Reader) -> Result<Self, ParseError> {
        let (first, metric) = (reader.u32()?, reader.u32()?);
        Ok(Self { rpt: first & RPT_BIT != 0, preference: first & !RPT_BIT, metric })
    }

    fn write(self, out: &mut Vec<u8>) {
        out.extend((self.preference & !RPT_BIT | u32::from(self.rpt) << 31).to_be_bytes());
        out.extend(self.metric.to_be_bytes());
    }
}

/// The bits of a byte, from the highest down.
fn bits<const N: usize>(byte: u8) -> [bool; N] {
    std::array::from_fn(|index| byte & HIGH_BIT >> index != 0)
}

fn byte<const N: usize>(bits: [bool; N]) -> u8 {
    (0..N).filter(|index| bits[*index]).map(|index| HIGH_BIT >> index).sum()
}

impl StateRefresh {
    fn read(reader: &mut Reader) -> Result<Self, ParseError> {
        let (group, source) = (encoded::group(reader)?, Source(encoded::unicast(reader)?));
        let (originator, metric) = (encoded::unicast(reader)?, Metric::read(reader)?);
        let [mask_length, ttl, flags, interval] = reader.array()?;
        let [prune_indicator, prune_now, assert_override] = bits(flags);
        Ok(Self {
            assert: Assert { group, source, metric },
            originator,
            mask_length,
            ttl,
            prune_indicator,
            prune_now,
            assert_override,
            interval,
        })
    }

    fn write(&self, out: &mut Vec<u8>) {
        encoded::put_group(out, self.assert.group);
        encoded::put_unicast(out, self.assert.source.0);
        encoded::put_unicast(out, self.originator);
        self.assert.metric.write(out);
        let flags = byte([self.prune_indicator, self.prune_now, self.assert_override]);
        out.extend([self.mask_length, self.ttl, flags, self.interval]);
    }
}

impl Message {
    /// Refuses join attributes: they change what a join means, and may be sent only to a router
    /// whose Hello allows them.
    pub fn parse(ends: Ends, bytes: &[u8]) -> Result<Self, ParseError> {
        let (message, unread) = Self::parse_with_unread(ends, bytes)?;
        match unread.iter().any(|part| matches!(part, Unread::JoinAttribute { .. })) {
            true => Err(encoded::unsupported(encoded::with_attributes(ends.family()))),
            false => Ok(message),
        }
    }

    /// For showing a message, with what the parser passed over.
    pub fn parse_with_unread(ends: Ends, bytes: &[u8]) -> Result<(Self, Vec<Unread>), ParseError> {
        let mut unread = Vec::new();
        Self::read(ends, bytes, &mut unread).map(|message| (message, unread))
    }

    /// A Register's checksum may cover its header alone, or all of it (§4.9.3).
    fn read(ends: Ends, bytes: &[u8], unread: &mut Vec<Unread>) -> Result<Self, ParseError> {
        let reader = &mut Reader::of(ends.family(), bytes, WHAT);
        let [first, flags, _, _] = reader.array()?;
        if first >> 4 != VERSION {
            return Err(ParseError::Unsupported {
                field: "PIM version",
                value: (first >> 4).into(),
            });
        }
        let verify = |covered| checksum::verify_between(ends, ip::PIM, covered, WHAT);
        if Register::contents(bytes).is_none() || verify(&bytes[..Register::HEADER_LENGTH]).is_err()
        {
            verify(bytes)?;
        }
        Ok(match first & 0x0f {
            kind::HELLO => Self::Hello(Hello::read(reader, unread)?),
            kind::REGISTER => Self::Register(Register::read(reader)?),
            kind::REGISTER_STOP => Self::RegisterStop {
                group: encoded::group(reader)?,
                source: Source(encoded::unicast(reader)?),
            },
            kind::JOIN_PRUNE => Self::JoinPrune(JoinPrune::read(reader, unread)?),
            kind::BOOTSTRAP => Self::Bootstrap(Bootstrap::read(reader, flags & HIGH_BIT != 0)?),
            kind::ASSERT => Self::Assert(Assert {
                group: encoded::group(reader)?,
                source: Source(encoded::unicast(reader)?),
                metric: Metric::read(reader)?,
            }),
            kind::GRAFT => Self::Graft(JoinPrune::read(reader, unread)?),
            kind::GRAFT_ACK => Self::GraftAck(JoinPrune::read(reader, unread)?),
            kind::CANDIDATE_RP => Self::CandidateRp(CandidateRp::read(reader)?),
            kind::STATE_REFRESH => Self::StateRefresh(StateRefresh::read(reader)?),
            other => {
                return Err(ParseError::Unsupported { field: "PIM type", value: other.into() });
            }
        })
    }

    pub fn emit(&self, ends: Ends) -> Vec<u8> {
        let no_forward = matches!(self, Self::Bootstrap(Bootstrap { no_forward: true, .. }));
        let mut bytes = crate::begin(&[VERSION << 4 | self.kind(), byte([no_forward]), 0, 0]);
        let out = &mut bytes;
        match self {
            Self::Hello(hello) => hello.write(out),
            Self::Register(register) => register.write(out),
            Self::RegisterStop { group, source } => {
                encoded::put_group(out, *group);
                encoded::put_unicast(out, source.0);
            }
            Self::JoinPrune(lists) | Self::Graft(lists) | Self::GraftAck(lists) => lists.write(out),
            Self::Bootstrap(bootstrap) => bootstrap.write(out),
            Self::Assert(Assert { group, source, metric }) => {
                encoded::put_group(out, *group);
                encoded::put_unicast(out, source.0);
                metric.write(out);
            }
            Self::CandidateRp(candidate) => candidate.write(out),
            Self::StateRefresh(refresh) => refresh.write(out),
        }
        let covered =
            if self.kind() == kind::REGISTER { Register::HEADER_LENGTH } else { bytes.len() };
        checksum::fill_between(ends, ip::PIM, &mut bytes[..covered], 2);
        bytes
    }

    fn kind(&self) -> u8 {
        match self {
            Self::Hello(_) => kind::HELLO,
            Self::Register(_) => kind::REGISTER,
            Self::RegisterStop { .. } => kind::REGISTER_STOP,
            Self::JoinPrune(_) => kind::JOIN_PRUNE,
            Self::Bootstrap(_) => kind::BOOTSTRAP,
            Self::Assert(_) => kind::ASSERT,
            Self::Graft(_) => kind::GRAFT,
            Self::GraftAck(_) => kind::GRAFT_ACK,
            Self::CandidateRp(_) => kind::CANDIDATE_RP,
            Self::StateRefresh(_) => kind::STATE_REFRESH,
        }
    }
}

#[cfg(test)]
mod properties;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod tests_ipv6;
