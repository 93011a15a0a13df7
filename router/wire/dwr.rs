//! Domain-wide multicast group membership reports (draft-ietf-idmr-membership-reports-05 §2).

use ipnet::IpNet;
use serde::Serialize;

use crate::reader::Reader;
use crate::{Family, Octets, ParseError};

pub const PORT: u16 = 644;

const WHAT: &str = "domain-wide report";
const GROUP_MASK: u8 = 1;
/// Ours: the group is wanted from the domain and from below it, but not from its parent.
const FROM_ABOVE: u8 = 200;
const S_BIT: u8 = 2;
const I_BIT: u8 = 1;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Message {
    #[serde(flatten)]
    pub kind: Kind,
    /// Whatever an unknown option says to ignore is left out (§2.4.2).
    pub groups: Vec<Entry>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "message", rename_all = "kebab-case")]
pub enum Kind {
    Query(Query),
    Report,
    Leave,
    NonAuthoritativeLeave,
}

/// A query that we send always says that group masks are accepted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Query {
    /// In units of 10 ms.
    pub response_time: u16,
    /// In units of 10 s.
    pub query_interval: u8,
    pub robustness: u8,
    /// Lower is better.
    pub priority: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Entry {
    pub groups: IpNet,
    pub from_above: bool,
}

impl Entry {
    /// The bytes of one with both options.
    pub const fn longest(family: Family) -> usize {
        2 * family.address_length() + 8
    }
}

impl Message {
    /// Takes the payload of a UDP datagram. `None` if a global option says to ignore it.
    pub fn parse(bytes: &[u8]) -> Result<Option<Self>, ParseError> {
        let reader = &mut Reader::new(bytes, WHAT);
        let kind = match reader.array::<4>()?[3] {
            0 => {
                let (response_time, [query_interval, robustness, _, _, _, priority]) =
                    (reader.u16()?, reader.array()?);
                Kind::Query(Query { response_time, query_interval, robustness, priority })
            }
            1 => Kind::Report,
            2 => Kind::Leave,
            3 => Kind::NonAuthoritativeLeave,
            other => {
                return Err(ParseError::Unsupported { field: "DWR type", value: other.into() });
            }
        };
        // We suppress no reports, so S counts only in a query.
        let ignoring = if matches!(kind, Kind::Query(_)) { S_BIT } else { I_BIT };
        let mut groups = Vec::<(Entry, bool)>::new();
        while !reader.is_empty() {
            // The first byte tells an option from a group, and the group's family (§2.4).
            if let Some(first @ 224..) = reader.rest().first() {
                let family = if *first == 0xff { Family::V6 } else { Family::V4 };
                let group = Reader::of(family, reader.take(family.address_length())?, WHAT).group();
                groups.push((Entry { groups: group?.address().into(), from_above: false }, true));
                continue;
            }
            let [number, flags, high, low] = reader.array()?;
            let value = reader.take(usize::from(u16::from_be_bytes([high, low])) * 4)?;
            match (number, groups.last_mut()) {
                (GROUP_MASK, Some((entry, _))) => entry.groups = masked(entry.groups, value)?,
                (FROM_ABOVE, Some((entry, _))) => entry.from_above = true,
                (_, Some((_, counts))) => *counts &= flags & ignoring == 0,
                (_, None) if flags & ignoring != 0 => return Ok(None),
                (_, None) => {}
            }
        }
        let (had_groups, counted) = (!groups.is_empty(), groups.into_iter().filter(|it| it.1));
        let groups: Vec<_> = counted.map(|(entry, _)| entry).collect();
        // A query that is left with no group must not become a general one.
        Ok((!had_groups || !groups.is_empty()).then_some(Self { kind, groups }))
    }

    pub fn emit(&self) -> Vec<u8> {
        let mut bytes = vec![0, 0, 0];
        match self.kind {
            Kind::Query(Query { response_time, query_interval, robustness, priority }) => {
                let [high, low] = response_time.to_be_bytes();
                bytes.extend([0, high, low, query_interval, robustness, 0, 0, 0, priority]);
                bytes.extend([GROUP_MASK, 0, 0, 0]);
            }
            Kind::Report => bytes.push(1),
            Kind::Leave => bytes.push(2),
            Kind::NonAuthoritativeLeave => bytes.push(3),
        }
        for Entry { groups, from_above } in &self.groups {
            bytes.extend(groups.addr().octets());
            if groups.prefix_len() < groups.max_prefix_len() {
                bytes.extend([GROUP_MASK, 0, 0, groups.max_prefix_len() / 32]);
                bytes.extend(groups.netmask().octets());
            }
            if *from_above {
                bytes.extend([FROM_ABOVE, S_BIT, 0, 0]);
            }
        }
        bytes
    }
}

/// A wider mask than that of all groups adds no group.
fn masked(group: IpNet, mask: &[u8]) -> Result<IpNet, ParseError> {
    let family = Family::of(group.addr());
    let mask = Reader::of(family, mask, WHAT).address()?;
    let range =
        IpNet::with_netmask(group.addr(), mask).map_err(|_| ParseError::NotNetmask(mask))?;
    let length = range.prefix_len().max(family.all_groups().prefix_len());
    Ok(IpNet::new_assert(range.addr(), length).trunc())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry(groups: &str, from_above: bool) -> Entry {
        Entry { groups: groups.parse().unwrap(), from_above }
    }

    #[track_caller]
    fn same(kind: Kind, groups: &[Entry], words: &[[u8; 4]]) {
        let message = Message { kind, groups: groups.to_vec() };
        assert_eq!(message.emit(), words.concat());
        assert_eq!(Message::parse(&words.concat()), Ok(Some(message)));
    }

    #[test]
    fn each_type_has_its_bytes() {
        let query = Query { response_time: 6000, query_interval: 30, robustness: 2, priority: 128 };
        same(Kind::Query(query), &[], &[[0; 4], [0x17, 0x70, 30, 2], [0, 0, 0, 128], [1, 0, 0, 0]]);
        let (one, all) = (entry("225.0.0.1/32", false), entry("224.0.0.0/4", true));
        let rest = [[225, 0, 0, 1], [224, 0, 0, 0], [1, 0, 0, 1], [240, 0, 0, 0], [200, 2, 0, 0]];
        same(Kind::Report, &[one, all], &[&[[0, 0, 0, 1]], &rest[..]].concat());
        same(Kind::Leave, &[one], &[[0, 0, 0, 2], rest[0]]);
        same(Kind::NonAuthoritativeLeave, &[one], &[[0, 0, 0, 3], rest[0]]);
    }

    #[test]
    fn a_group_of_ipv6_and_its_mask_have_four_words() {
        let (one, all) = (entry("ff1e::1/128", true), entry("ff00::/8", false));
        let group = [[0xff, 0x1e, 0, 0], [0; 4], [0; 4], [0, 0, 0, 1], [200, 2, 0, 0]];
        let eight_bits = [[0xff, 0, 0, 0], [0; 4], [0; 4], [0; 4]];
        let words =
            [&[[0, 0, 0, 1]], &group[..], &eight_bits, &[[1, 0, 0, 4]], &eight_bits].concat();
        same(Kind::Report, &[one, all], &words);
        let short_mask = [&words[..5], &[[1, 0, 0, 1], [0xff; 4]]].concat();
        for cut in [&words[..4], &short_mask] {
            assert_eq!(Message::parse(&cut.concat()), Err(ParseError::Truncated(WHAT)));
        }
    }

    #[test]
    fn an_unknown_options_i_bit_hides_its_group_or_its_message() {
        let count =
            |words: &[[u8; 4]]| Message::parse(&words.concat()).unwrap().map(|it| it.groups.len());
        let (report, group) = ([0, 0, 0, 1], [225, 0, 0, 1]);
        assert_eq!(count(&[report, [0, S_BIT, 0, 1], [9; 4], group]), Some(1));
        assert_eq!(count(&[report, [0, I_BIT, 0, 0], group]), None);
        assert_eq!(count(&[report, group, [77, I_BIT, 0, 0], group]), Some(1));
    }

    #[test]
    fn a_mask_of_no_bits_stands_for_all_groups() {
        let bytes = [0, 0, 0, 1, 227, 1, 1, 1, GROUP_MASK, 0, 0, 1, 0, 0, 0, 0];
        assert_eq!(Message::parse(&bytes).unwrap().unwrap().groups, [entry("224.0.0.0/4", false)]);
    }
}
