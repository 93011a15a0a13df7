//! Bootstrap and Candidate-RP-Advertisement messages (RFC 5059 §4).

use std::net::IpAddr;

use ipnet::IpNet;
use serde::Serialize;

use super::encoded;
use crate::reader::Reader;
use crate::{Family, ParseError};

const BIDIRECTIONAL: u8 = 0x80;
const ADMIN_SCOPE: u8 = 0x01;

/// A whole message, or one of its semantic fragments.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Bootstrap {
    pub no_forward: bool,
    pub fragment_tag: u16,
    pub hash_mask_length: u8,
    /// Higher is better.
    pub priority: u8,
    pub bsr: IpAddr,
    pub ranges: Vec<BootstrapRange>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct BootstrapRange {
    pub groups: IpNet,
    pub bidirectional: bool,
    pub admin_scope: bool,
    /// In all fragments together.
    pub rp_count: u8,
    pub rps: Vec<BootstrapRp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct BootstrapRp {
    pub rp: IpAddr,
    /// In seconds.
    pub holdtime: u16,
    /// Lower is better.
    pub priority: u8,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct CandidateRp {
    #[serde(flatten)]
    pub candidate: BootstrapRp,
    /// None stands for all groups.
    pub groups: Vec<IpNet>,
}

impl BootstrapRp {
    pub const fn length(family: Family) -> usize {
        encoded::unicast_length(family) + 4
    }

    fn read(reader: &mut Reader) -> Result<Self, ParseError> {
        let (rp, holdtime) = (encoded::unicast(reader)?, reader.u16()?);
        Ok(Self { rp, holdtime, priority: reader.array::<2>()?[0] })
    }
}

impl BootstrapRange {
    /// With no RPs.
    pub const fn empty_length(family: Family) -> usize {
        encoded::masked_length(family) + 4
    }

    pub fn length(&self) -> usize {
        let family = Family::of(self.groups.addr());
        Self::empty_length(family) + self.rps.len() * BootstrapRp::length(family)
    }

    fn read(reader: &mut Reader) -> Result<Self, ParseError> {
        let ((flags, groups), [rp_count, here, _, _]) = (encoded::range(reader)?, reader.array()?);
        let (bidirectional, admin_scope) = (flags & BIDIRECTIONAL != 0, flags & ADMIN_SCOPE != 0);
        let rps = reader.counted(here, BootstrapRp::read)?;
        Ok(Self { groups, bidirectional, admin_scope, rp_count, rps })
    }

    fn write(&self, out: &mut Vec<u8>) {
        let flags =
            BIDIRECTIONAL * u8::from(self.bidirectional) + ADMIN_SCOPE * u8::from(self.admin_scope);
        encoded::put_masked(out, flags, self.groups);
        out.extend([self.rp_count, self.rps.len() as u8, 0, 0]);
        for BootstrapRp { rp, holdtime, priority } in &self.rps {
            encoded::put_unicast(out, *rp);
            out.extend(holdtime.to_be_bytes());
            out.extend([*priority, 0]);
        }
    }
}

impl Bootstrap {
    /// A whole message with no ranges.
    pub const fn empty_length(family: Family) -> usize {
        8 + encoded::unicast_length(family)
    }

    pub(super) fn read(reader: &mut Reader, no_forward: bool) -> Result<Self, ParseError> {
        let (fragment_tag, [hash_mask_length, priority]) = (reader.u16()?, reader.array()?);
        if hash_mask_length > reader.family().pick(32, 128) {
            let value = hash_mask_length.into();
            return Err(ParseError::Invalid { field: "hash mask length", value });
        }
        let (bsr, ranges) = (encoded::unicast(reader)?, reader.remaining(BootstrapRange::read)?);
        Ok(Self { no_forward, fragment_tag, hash_mask_length, priority, bsr, ranges })
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.fragment_tag.to_be_bytes());
        out.extend([self.hash_mask_length, self.priority]);
        encoded::put_unicast(out, self.bsr);
        self.ranges.iter().for_each(|range| range.write(out));
    }
}

impl CandidateRp {
    pub(super) fn read(reader: &mut Reader) -> Result<Self, ParseError> {
        let ([count, priority], holdtime) = (reader.array()?, reader.u16()?);
        let candidate = BootstrapRp { rp: encoded::unicast(reader)?, holdtime, priority };
        let groups = reader.counted(count, |reader| Ok(encoded::range(reader)?.1))?;
        Ok(Self { candidate, groups })
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        out.extend([self.groups.len() as u8, self.candidate.priority]);
        out.extend(self.candidate.holdtime.to_be_bytes());
        encoded::put_unicast(out, self.candidate.rp);
        self.groups.iter().for_each(|range| encoded::put_masked(out, 0, *range));
    }
}
