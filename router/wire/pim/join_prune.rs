//! The lists of a Join/Prune, a Graft and a Graft-Ack (RFC 7761 §4.9.5).

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde::Serialize;

use super::encoded::{self, MASKED_LENGTH, UNICAST_LENGTH};
use crate::ParseError;
use crate::reader::Reader;

const SPARSE: u8 = 4;
const WILDCARD: u8 = 2;
const RPT: u8 = 1;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct JoinPrune {
    pub upstream_neighbor: Ipv4Addr,
    /// In seconds.
    pub holdtime: u16,
    pub groups: Vec<GroupSet>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct GroupSet {
    /// One group, or 224.0.0.0/4 for (*,*,RP) entries (RFC 4601 §4.9.5.1).
    pub group: Ipv4Net,
    pub joins: Vec<SourceEntry>,
    pub prunes: Vec<SourceEntry>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct SourceEntry {
    /// The RP, if the entry is a wildcard.
    pub source: Ipv4Net,
    pub sparse: bool,
    pub wildcard: bool,
    pub rpt: bool,
}

impl SourceEntry {
    pub const LENGTH: usize = MASKED_LENGTH;

    fn read(reader: &mut Reader) -> Result<Self, ParseError> {
        let (flags, source) = encoded::masked(reader)?;
        let [sparse, wildcard, rpt] = [SPARSE, WILDCARD, RPT].map(|bit| flags & bit != 0);
        Ok(Self { source, sparse, wildcard, rpt })
    }

    fn write(&self, out: &mut Vec<u8>) {
        let flags = [(SPARSE, self.sparse), (WILDCARD, self.wildcard), (RPT, self.rpt)];
        let flags = flags.iter().map(|(bit, is_set)| bit * u8::from(*is_set)).sum();
        encoded::put_masked(out, flags, self.source);
    }
}

impl GroupSet {
    /// With no entries.
    pub const EMPTY_LENGTH: usize = MASKED_LENGTH + 4;

    pub fn length(&self) -> usize {
        Self::EMPTY_LENGTH + (self.joins.len() + self.prunes.len()) * SourceEntry::LENGTH
    }

    fn read(reader: &mut Reader) -> Result<Self, ParseError> {
        let ((_, group), joined, pruned) = (encoded::range(reader)?, reader.u16()?, reader.u16()?);
        let joins = reader.counted(joined, SourceEntry::read)?;
        Ok(Self { group, joins, prunes: reader.counted(pruned, SourceEntry::read)? })
    }
}

impl JoinPrune {
    /// A whole message with no groups.
    pub const EMPTY_LENGTH: usize = 4 + UNICAST_LENGTH + 4;
    /// They are counted in one byte.
    pub const MAX_GROUPS: usize = 255;

    pub(super) fn read(reader: &mut Reader) -> Result<Self, ParseError> {
        let (upstream_neighbor, [_, count]) = (encoded::unicast(reader)?, reader.array()?);
        let holdtime = reader.u16()?;
        Ok(Self { upstream_neighbor, holdtime, groups: reader.counted(count, GroupSet::read)? })
    }

    pub(super) fn write(&self, out: &mut Vec<u8>) {
        encoded::put_unicast(out, self.upstream_neighbor);
        out.extend([0, self.groups.len() as u8]);
        out.extend(self.holdtime.to_be_bytes());
        for GroupSet { group, joins, prunes } in &self.groups {
            encoded::put_masked(out, 0, *group);
            out.extend([joins, prunes].map(|list| (list.len() as u16).to_be_bytes()).concat());
            joins.iter().chain(prunes).for_each(|entry| entry.write(out));
        }
    }
}
