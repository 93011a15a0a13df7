//! The lists of a Join/Prune, a Graft and a Graft-Ack (RFC 7761 §4.9.5).

use std::net::IpAddr;

use ipnet::IpNet;
use serde::Serialize;

use super::{Unread, encoded};
use crate::reader::Reader;
use crate::{Family, ParseError};

const SPARSE: u8 = 4;
const WILDCARD: u8 = 2;
const RPT: u8 = 1;
const LAST_ATTRIBUTE: u8 = 0x40;
const ATTRIBUTE_TYPE: u8 = 0x3f;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct JoinPrune {
    pub upstream_neighbor: IpAddr,
    /// In seconds.
    pub holdtime: u16,
    pub groups: Vec<GroupSet>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct GroupSet {
    /// One group, or all groups for (*,*,RP) entries (RFC 4601 §4.9.5.1).
    pub group: IpNet,
    pub joins: Vec<SourceEntry>,
    pub prunes: Vec<SourceEntry>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct SourceEntry {
    /// The RP, if the entry is a wildcard.
    pub source: IpNet,
    pub sparse: bool,
    pub wildcard: bool,
    pub rpt: bool,
}

impl SourceEntry {
    pub const fn length(family: Family) -> usize {
        encoded::masked_length(family)
    }

    /// `None` for one of another family.
    fn read(reader: &mut Reader, unread: &mut Vec<Unread>) -> Result<Option<Self>, ParseError> {
        if let Some(other) = encoded::foreign(reader, 2)? {
            unread.push(other);
            return Ok(None);
        }
        let mut has_attribute = match reader.array()? {
            it if it == encoded::native(reader.family()) => false,
            it if it == encoded::with_attributes(reader.family()) => true,
            other => return Err(encoded::unsupported(other)),
        };
        let (flags, source) = encoded::after_family(reader)?;
        while has_attribute {
            let [first, length] = reader.array()?;
            reader.take(length.into())?;
            unread.push(Unread::JoinAttribute { kind: first & ATTRIBUTE_TYPE, length });
            has_attribute = first & LAST_ATTRIBUTE == 0;
        }
        let [sparse, wildcard, rpt] = [SPARSE, WILDCARD, RPT].map(|bit| flags & bit != 0);
        Ok(Some(Self { source, sparse, wildcard, rpt }))
    }

    fn write(&self, out: &mut Vec<u8>) {
        let flags = [(SPARSE, self.sparse), (WILDCARD, self.wildcard), (RPT, self.rpt)];
        let flags = flags.iter().map(|(bit, is_set)| bit * u8::from(*is_set)).sum();
        encoded::put_masked(out, flags, self.source);
    }
}

impl GroupSet {
    /// With no entries.
    pub const fn empty_length(family: Family) -> usize {
        encoded::masked_length(family) + 4
    }

    pub fn length(&self) -> usize {
        let (family, entries) =
            (Family::of(self.group.addr()), self.joins.len() + self.prunes.len());
        Self::empty_length(family) + entries * SourceEntry::length(family)
    }

    /// `None` for a group of another family. The rest of the message still counts (§4.9.5).
    fn read(reader: &mut Reader, unread: &mut Vec<Unread>) -> Result<Option<Self>, ParseError> {
        let other = encoded::foreign(reader, 2)?;
        let group = other.is_none().then(|| encoded::range(reader)).transpose()?;
        unread.extend(other);
        let (joined, pruned) = (reader.u16()?, reader.u16()?);
        let mut list = |count: u16| {
            let entries = reader.counted(count, |reader| SourceEntry::read(reader, unread));
            entries.map(|entries| entries.into_iter().flatten().collect())
        };
        let (joins, prunes) = (list(joined)?, list(pruned)?);
        Ok(group.map(|(_, group)| Self { group, joins, prunes }))
    }
}

impl JoinPrune {
    /// They are counted in one byte.
    pub const MAX_GROUPS: usize = 255;

    /// A whole message with no groups.
    pub const fn empty_length(family: Family) -> usize {
        4 + encoded::unicast_length(family) + 4
    }

    pub(super) fn read(reader: &mut Reader, unread: &mut Vec<Unread>) -> Result<Self, ParseError> {
        let (upstream_neighbor, [_, count]) = (encoded::unicast(reader)?, reader.array()?);
        let holdtime = reader.u16()?;
        let groups = reader.counted(count, |reader| GroupSet::read(reader, unread))?;
        Ok(Self { upstream_neighbor, holdtime, groups: groups.into_iter().flatten().collect() })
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
