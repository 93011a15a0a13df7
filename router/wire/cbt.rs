//! Core Based Trees (draft-ietf-idmr-cbt-spec-04 §8): control messages and the header of CBT mode.
//!
//! The draft ends both headers with an option, and defines none. Ours are numbered from 128, and a
//! list of them ends with the draft's option of type 0.

use std::net::IpAddr;

use serde::Serialize;

use crate::reader::Reader;
use crate::{Family, Group, Octets, ParseError, Source, checksum};

pub const PORT: u16 = 7777;
/// With no options.
pub const DATA_HEADER_LENGTH: usize = 16;
/// An option's length is one byte.
pub const GROUPS_IN_OPTION: usize = 63;

impl Group {
    /// RFC 2189 has it; draft 04 multicasts no control message.
    pub const ALL_CBT_ROUTERS: Self = Self::link_local(15);
}

const VERSION: u8 = 1;
const DATA: u8 = 0xff;
const ON_TREE: u8 = 0xff;
const CONTROL: &str = "CBT message";
const HEADER: &str = "CBT header";

mod option {
    pub const END: u8 = 0;
    pub const SOURCE: u8 = 128;
    pub const DIGEST: u8 = 129;
    pub const SERVED: u8 = 130;
    pub const RELEASED: u8 = 131;
    pub const COST: u8 = 132;
    pub const WAY: u8 = 133;
    pub const BEYOND: u8 = 134;
}

/// A type with its subcode (§8.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    ActiveJoin,
    RejoinActive,
    RejoinNactive,
    JoinAck,
    PrimaryRejoinAck,
    PrimaryNactiveAck,
    JoinNack,
    QuitRequest,
    QuitAck,
    FlushTree,
    EchoRequest,
    EchoReply,
}

const KINDS: [(Kind, [u8; 2]); 12] = [
    (Kind::ActiveJoin, [1, 0]),
    (Kind::RejoinActive, [1, 1]),
    (Kind::RejoinNactive, [1, 2]),
    (Kind::JoinAck, [2, 0]),
    (Kind::PrimaryRejoinAck, [2, 1]),
    (Kind::PrimaryNactiveAck, [2, 2]),
    (Kind::JoinNack, [3, 0]),
    (Kind::QuitRequest, [4, 0]),
    (Kind::QuitAck, [5, 0]),
    (Kind::FlushTree, [6, 0]),
    (Kind::EchoRequest, [7, 0]),
    (Kind::EchoReply, [8, 0]),
];

/// Figure 6.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Message {
    #[serde(rename = "message")]
    pub kind: Kind,
    /// `None` is sent as 0.0.0.0. In a join, a quit or a flush it stands for (*,core).
    pub group: Option<Group>,
    pub origin: IpAddr,
    pub primary_core: IpAddr,
    /// The target first.
    pub cores: Vec<IpAddr>,
    #[serde(flatten)]
    pub options: Options,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Options {
    /// Makes a join or a quit a border router's (S,G) join or prune.
    pub source: Option<Source>,
    /// In an echo: a hash of the trees on which the two routers are parent and child.
    pub digest: Option<u32>,
    /// The trees for which the sender is the link's group DR, and those for which it no longer is.
    pub served: Vec<Option<Group>>,
    pub released: Vec<Option<Group>>,
    /// The cost of the sender's route to its core.
    pub cost: Option<u32>,
    /// Makes an echo request a Hello.
    pub way: Option<Path>,
    /// In a Hello: the hops of the path that follow its next hop, in order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub beyond: Vec<IpAddr>,
}

/// How the sender gets to the target core.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Path {
    pub hops: u8,
    pub tunneled: bool,
    pub next_hop: IpAddr,
}

/// Figure 5.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct DataHeader {
    pub on_tree: bool,
    #[serde(rename = "cbt_ttl")]
    pub ttl: u8,
    pub group: Group,
}

fn check_version(first: u8) -> Result<(), ParseError> {
    match first >> 4 {
        VERSION => Ok(()),
        other => Err(ParseError::Unsupported { field: "CBT version", value: other.into() }),
    }
}

fn tree(reader: &mut Reader) -> Result<Option<Group>, ParseError> {
    Some(reader.address()?).filter(|it| !it.is_unspecified()).map(Group::try_from).transpose()
}

fn tree_bytes(tree: &Option<Group>) -> Vec<u8> {
    tree.map_or(Family::V4.unspecified(), Group::address).octets().to_vec()
}

impl Options {
    fn read(reader: &mut Reader) -> Result<Self, ParseError> {
        let mut options = Self::default();
        while !reader.is_empty() {
            let [_, _, kind, length] = reader.array()?;
            let value = &mut Reader::new(reader.take(length.into())?, "CBT option");
            match kind {
                option::END => break,
                option::SOURCE => options.source = Some(Source(value.address()?)),
                option::DIGEST => options.digest = Some(value.u32()?),
                option::SERVED => options.served.extend(value.remaining(tree)?),
                option::RELEASED => options.released.extend(value.remaining(tree)?),
                option::COST => options.cost = Some(value.u32()?),
                option::WAY => {
                    let ([hops, tunneled, _, _], next_hop) = (value.array()?, value.address()?);
                    options.way = Some(Path { hops, tunneled: tunneled != 0, next_hop });
                }
                option::BEYOND => options.beyond.extend(value.remaining(Reader::address)?),
                _ => {}
            }
        }
        Ok(options)
    }

    fn write(&self, out: &mut Vec<u8>) {
        let mut put =
            |kind, value: &[u8]| out.extend([&[0, 0, kind, value.len() as u8], value].concat());
        self.source.iter().for_each(|source| put(option::SOURCE, &source.0.octets()));
        self.digest.iter().for_each(|digest| put(option::DIGEST, &digest.to_be_bytes()));
        for (kind, trees) in [(option::SERVED, &self.served), (option::RELEASED, &self.released)] {
            for some in trees.chunks(GROUPS_IN_OPTION) {
                put(kind, &some.iter().flat_map(tree_bytes).collect::<Vec<_>>());
            }
        }
        self.cost.iter().for_each(|cost| put(option::COST, &cost.to_be_bytes()));
        if let Some(Path { hops, tunneled, next_hop }) = self.way {
            put(option::WAY, &[&[hops, tunneled.into(), 0, 0], &*next_hop.octets()].concat());
        }
        for hops in self.beyond.chunks(GROUPS_IN_OPTION) {
            put(option::BEYOND, &hops.iter().flat_map(|it| it.octets()).collect::<Vec<_>>());
        }
        put(option::END, &[]);
    }
}

impl Message {
    /// Takes the payload of a UDP datagram.
    pub fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let start = &mut Reader::new(bytes, CONTROL);
        let ([first, kind, code, count], length) = (start.array()?, start.u16()?);
        check_version(first)?;
        let bytes = bytes.get(..length.into()).ok_or(ParseError::Truncated(CONTROL))?;
        let reader = &mut Reader::new(bytes, CONTROL);
        reader.take(8)?;
        checksum::verify(bytes, CONTROL)?;
        let value = u16::from_be_bytes([kind, code]).into();
        let (kind, _) = (KINDS.into_iter().find(|(_, numbers)| *numbers == [kind, code]))
            .ok_or(ParseError::Unsupported { field: "CBT type and code", value })?;
        Ok(Self {
            kind,
            group: tree(reader)?,
            origin: reader.address()?,
            primary_core: reader.address()?,
            cores: reader.counted(count, Reader::address)?,
            options: Options::read(reader)?,
        })
    }

    /// The type and length of each option that is not ours, in the bytes that it was parsed from.
    pub fn unread_options(&self, bytes: &[u8]) -> Vec<(u8, usize)> {
        let end = usize::from(u16::from_be_bytes([bytes[4], bytes[5]]));
        let mut rest = bytes.get(20 + 4 * self.cores.len()..end).unwrap_or_default();
        let options = std::iter::from_fn(|| {
            let [_, _, kind, length] = *rest.first_chunk()?;
            rest = rest.get(4 + usize::from(length)..)?;
            (kind != option::END).then_some((kind, length.into()))
        });
        options.filter(|(kind, _)| !(option::SOURCE..=option::BEYOND).contains(kind)).collect()
    }

    pub fn emit(&self) -> Vec<u8> {
        let [kind, code] = KINDS[self.kind as usize].1;
        let mut bytes = vec![VERSION << 4, kind, code, self.cores.len() as u8, 0, 0, 0, 0];
        bytes.extend(tree_bytes(&self.group));
        let addresses = [&self.origin, &self.primary_core].into_iter().chain(&self.cores);
        bytes.extend(addresses.flat_map(|it| it.octets()));
        self.options.write(&mut bytes);
        let length = bytes.len() as u16;
        bytes[4..6].copy_from_slice(&length.to_be_bytes());
        checksum::fill(&mut bytes, 6);
        bytes
    }
}

impl DataHeader {
    /// Returns the header and what follows it.
    pub fn parse(bytes: &[u8]) -> Result<(Self, &[u8]), ParseError> {
        let [first, kind, length, on_tree] = Reader::new(bytes, HEADER).array()?;
        check_version(first)?;
        let (header, rest) =
            bytes.split_at_checked(length.into()).ok_or(ParseError::Truncated(HEADER))?;
        let reader = &mut Reader::new(header, HEADER);
        let ([.., ttl, _], group) = (reader.array::<8>()?, reader.address()?);
        checksum::verify(header, HEADER)?;
        if kind != DATA {
            return Err(ParseError::Unsupported { field: "CBT payload type", value: kind.into() });
        }
        Ok((Self { on_tree: on_tree != 0, ttl, group: group.try_into()? }, rest))
    }

    pub fn emit(&self, datagram: &[u8]) -> Vec<u8> {
        let on_tree = if self.on_tree { ON_TREE } else { 0 };
        let mut bytes =
            vec![VERSION << 4, DATA, DATA_HEADER_LENGTH as u8, on_tree, 0, 0, self.ttl, 0];
        bytes.extend(self.group.address().octets());
        Options::default().write(&mut bytes);
        checksum::fill(&mut bytes, 4);
        bytes.extend(datagram);
        bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ipv4;

    fn group() -> Group {
        Group::new([225, 0, 0, 1].into()).unwrap()
    }

    fn message(kind: Kind) -> Message {
        let [origin, primary_core, other] = [1, 4, 9].map(|last| ipv4(10, 0, 0, last));
        let (cores, options) = (vec![primary_core, other], Options::default());
        Message { kind, group: Some(group()), origin, primary_core, cores, options }
    }

    /// The rows of Figure 6. The words other than the type and the code add up to 0x1936.
    #[test]
    fn every_type_and_subcode_has_its_bytes() {
        #[rustfmt::skip]
        let first_rows = [
            (Kind::ActiveJoin,        [0x10, 1, 0, 2,  0, 32, 0xe6, 0xc8]),
            (Kind::RejoinActive,      [0x10, 1, 1, 2,  0, 32, 0xe5, 0xc8]),
            (Kind::RejoinNactive,     [0x10, 1, 2, 2,  0, 32, 0xe4, 0xc8]),
            (Kind::JoinAck,           [0x10, 2, 0, 2,  0, 32, 0xe6, 0xc7]),
            (Kind::PrimaryRejoinAck,  [0x10, 2, 1, 2,  0, 32, 0xe5, 0xc7]),
            (Kind::PrimaryNactiveAck, [0x10, 2, 2, 2,  0, 32, 0xe4, 0xc7]),
            (Kind::JoinNack,          [0x10, 3, 0, 2,  0, 32, 0xe6, 0xc6]),
            (Kind::QuitRequest,       [0x10, 4, 0, 2,  0, 32, 0xe6, 0xc5]),
            (Kind::QuitAck,           [0x10, 5, 0, 2,  0, 32, 0xe6, 0xc4]),
            (Kind::FlushTree,         [0x10, 6, 0, 2,  0, 32, 0xe6, 0xc3]),
            (Kind::EchoRequest,       [0x10, 7, 0, 2,  0, 32, 0xe6, 0xc2]),
            (Kind::EchoReply,         [0x10, 8, 0, 2,  0, 32, 0xe6, 0xc1]),
        ];
        let rest =
            [[225, 0, 0, 1], [10, 0, 0, 1], [10, 0, 0, 4], [10, 0, 0, 4], [10, 0, 0, 9], [0; 4]];
        for (kind, start) in first_rows {
            let bytes = [&start[..], rest.as_flattened()].concat();
            assert_eq!(message(kind).emit(), bytes);
            assert_eq!(Message::parse(&bytes), Ok(message(kind)));
        }
    }

    #[test]
    fn options_follow_the_cores_and_unknown_ones_are_skipped() {
        let options = Options {
            source: Some(Source([10, 0, 0, 7].into())),
            digest: Some(5),
            served: vec![None, Some(group())],
            released: vec![Some(group())],
            cost: Some(3),
            way: Some(Path { hops: 2, tunneled: true, next_hop: [10, 0, 0, 2].into() }),
            beyond: vec![[10, 0, 1, 2].into()],
        };
        let all = Message { group: None, options, ..message(Kind::EchoReply) };
        let mut bytes = all.emit();
        #[rustfmt::skip]
        assert_eq!(bytes[28..], [
            0, 0, 128, 4, 10, 0, 0, 7,  0, 0, 129, 4, 0, 0, 0, 5,
            0, 0, 130, 8, 0, 0, 0, 0, 225, 0, 0, 1,  0, 0, 131, 4, 225, 0, 0, 1,
            0, 0, 132, 4, 0, 0, 0, 3,  0, 0, 133, 8, 2, 1, 0, 0, 10, 0, 0, 2,
            0, 0, 134, 4, 10, 0, 1, 2,  0, 0, 0, 0,
        ]);
        assert_eq!((&bytes[8..12], Message::parse(&bytes)), (&[0; 4][..], Ok(all)));
        bytes[30] = 7;
        checksum::fill(&mut bytes, 6);
        assert_eq!(Message::parse(&bytes).unwrap().options.source, None);
    }

    /// The rows of Figure 5.
    #[test]
    fn a_data_header_has_its_bytes() {
        let header = DataHeader { on_tree: true, ttl: 63, group: group() };
        let bytes = [0x10, 0xff, 16, 0xff, 0xbd, 0xff, 63, 0, 225, 0, 0, 1, 0, 0, 0, 0, 0x45];
        assert_eq!(header.emit(&[0x45]), bytes);
        assert_eq!(DataHeader::parse(&bytes), Ok((header, &[0x45][..])));
        assert_eq!(DataHeader { on_tree: false, ..header }.emit(&[])[3], 0);
    }

    #[test]
    fn each_refusal_has_its_reason() {
        let damaged = |at: usize, byte| {
            let mut bytes = message(Kind::ActiveJoin).emit();
            bytes[at] = byte;
            checksum::fill(&mut bytes, 6);
            Message::parse(&bytes).unwrap_err().to_string()
        };
        assert_eq!(damaged(0, 0x20), "CBT version 0x2 is not supported");
        assert_eq!(damaged(2, 3), "CBT type and code 0x103 is not supported");
        assert_eq!(damaged(3, 9), "the CBT message is cut short");
        assert_eq!(damaged(5, 20), "the checksum of the CBT message is wrong");
        assert_eq!(damaged(8, 10), "10.0.0.1 is not a multicast group");
    }
}
