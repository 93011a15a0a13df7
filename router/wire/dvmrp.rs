//! DVMRP version 3 (draft-ietf-idmr-dvmrp-v3-11). Section numbers are that draft's.

use std::net::IpAddr;

use ipnet::IpNet;
use serde::Serialize;

use crate::reader::Reader;
use crate::{Group, Octets, ParseError, Source, checksum, ipv4};

/// DVMRP travels as this IGMP type (§3.1).
pub const IGMP_TYPE: u8 = 0x13;
pub const HEADER_LENGTH: usize = 8;
/// The metric of an unreachable network (§3.4.3).
pub const INFINITY: u8 = 32;
/// A report cannot carry a shorter prefix, the default route aside (§3.4.2).
pub const SHORTEST_PREFIX: u8 = 8;

const LAST_ROUTE_OF_MASK: u8 = 0x80;

/// Bits of [`Message::capabilities`] (§3.2.1).
pub mod capability {
    pub const PRUNE: u8 = 0x02;
    pub const GENERATION_ID: u8 = 0x04;
    pub const MTRACE: u8 = 0x08;
    pub const NETMASK: u8 = 0x20;
}

/// Bits of [`InterfaceInfo::flags`] (appendix B, table 5).
pub mod flag {
    pub const TUNNEL: u8 = 0x01;
    /// The draft has retired this bit, but `mrinfo` still prints it.
    pub const PIM: u8 = 0x04;
    pub const DOWN: u8 = 0x10;
    pub const DISABLED: u8 = 0x20;
    pub const QUERIER: u8 = 0x40;
    pub const LEAF: u8 = 0x80;
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Message {
    #[serde(flatten)]
    pub body: Body,
    /// Has a meaning in a probe and in a neighbor list; reserved elsewhere.
    pub capabilities: u8,
    pub major_version: u8,
    pub minor_version: u8,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "message", rename_all = "kebab-case")]
pub enum Body {
    Probe {
        generation_id: u32,
        neighbors: Vec<IpAddr>,
    },
    Report {
        routes: Vec<Route>,
    },
    /// The draft calls this and its answer obsolete, and gives no format. They are as in mrouted.
    #[serde(rename = "old-ask-neighbors")]
    AskNeighbors,
    #[serde(rename = "old-neighbors")]
    Neighbors {
        interfaces: Vec<InterfaceInfo>,
    },
    #[serde(rename = "ask-neighbors")]
    AskNeighbors2,
    #[serde(rename = "neighbors")]
    Neighbors2 {
        interfaces: Vec<InterfaceInfo>,
    },
    /// The lifetime is in seconds.
    Prune {
        #[serde(flatten)]
        tree: Tree,
        lifetime: u32,
    },
    Graft(Tree),
    GraftAck(Tree),
}

/// The delivery tree that a prune or a graft is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Tree {
    pub source: Source,
    pub group: Group,
    /// Without a mask, the message is about the source's whole network (§3.5.2).
    pub netmask: Option<IpAddr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Route {
    pub network: IpNet,
    /// Above [`INFINITY`] it is a poison reverse (§3.4.4).
    pub metric: u8,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct InterfaceInfo {
    pub address: IpAddr,
    pub metric: u8,
    pub threshold: u8,
    /// Neighbors2 has them, and the older Neighbors does not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flags: Option<u8>,
    /// At most 255.
    pub neighbors: Vec<IpAddr>,
}

/// Whether an IGMP message is one of the two requests for a router's neighbors.
pub fn is_request(bytes: &[u8]) -> bool {
    matches!(bytes, [IGMP_TYPE, 3 | 5, ..])
}

impl Message {
    /// A message of version 3.255, which claims compliance with the draft (§3.1).
    pub fn new(capabilities: u8, body: Body) -> Self {
        Self { body, capabilities, major_version: 3, minor_version: 0xff }
    }

    pub fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let mut reader = Reader::new(bytes, "DVMRP message");
        let [kind, code, _, _, _, capabilities, minor_version, major_version] = reader.array()?;
        checksum::verify(bytes, "DVMRP message")?;
        if kind != IGMP_TYPE {
            return Err(ParseError::Unsupported { field: "IGMP type", value: kind.into() });
        }
        let body = match code {
            1 => Body::Probe {
                generation_id: reader.u32()?,
                neighbors: reader.remaining(Reader::address)?,
            },
            2 => Body::Report { routes: reader.remaining(parse_routes_of_mask)?.concat() },
            3 => Body::AskNeighbors,
            4 => Body::Neighbors { interfaces: InterfaceInfo::parse_all(&mut reader, false)? },
            5 => Body::AskNeighbors2,
            6 => Body::Neighbors2 { interfaces: InterfaceInfo::parse_all(&mut reader, true)? },
            7..=9 => {
                let (source, group) = (Source(reader.address()?), reader.group()?);
                let lifetime = if code == 7 { reader.u32()? } else { 0 };
                let netmask = (!reader.is_empty()).then(|| reader.address()).transpose()?;
                let tree = Tree { source, group, netmask };
                match code {
                    7 => Body::Prune { tree, lifetime },
                    8 => Body::Graft(tree),
                    _ => Body::GraftAck(tree),
                }
            }
            _ => return Err(ParseError::Unsupported { field: "DVMRP code", value: code.into() }),
        };
        Ok(Self { body, capabilities, major_version, minor_version })
    }

    pub fn emit(&self) -> Vec<u8> {
        let (minor, major) = (self.minor_version, self.major_version);
        let mut out =
            crate::begin(&[IGMP_TYPE, self.body.code(), 0, 0, 0, self.capabilities, minor, major]);
        match &self.body {
            Body::Probe { generation_id, neighbors } => {
                out.extend(generation_id.to_be_bytes());
                out.extend(neighbors.iter().flat_map(|it| it.octets()));
            }
            Body::Report { routes } => emit_routes(routes, &mut out),
            Body::AskNeighbors | Body::AskNeighbors2 => {}
            Body::Neighbors { interfaces } | Body::Neighbors2 { interfaces } => {
                interfaces.iter().for_each(|interface| interface.emit(&mut out))
            }
            Body::Prune { tree, lifetime } => tree.emit(&lifetime.to_be_bytes(), &mut out),
            Body::Graft(tree) | Body::GraftAck(tree) => tree.emit(&[], &mut out),
        }
        checksum::fill(&mut out, 2);
        out
    }
}

impl Body {
    fn code(&self) -> u8 {
        match self {
            Self::Probe { .. } => 1,
            Self::Report { .. } => 2,
            Self::AskNeighbors => 3,
            Self::Neighbors { .. } => 4,
            Self::AskNeighbors2 => 5,
            Self::Neighbors2 { .. } => 6,
            Self::Prune { .. } => 7,
            Self::Graft(_) => 8,
            Self::GraftAck(_) => 9,
        }
    }
}

impl Tree {
    fn emit(&self, lifetime: &[u8], out: &mut Vec<u8>) {
        out.extend(self.source.0.octets());
        out.extend(self.group.address().octets());
        out.extend(lifetime);
        out.extend(self.netmask.iter().flat_map(|it| it.octets()));
    }
}

impl Route {
    /// The bytes that this route adds to a report in which it follows `previous`.
    pub fn length_after(&self, previous: Option<&Route>) -> usize {
        let mask = if previous.is_some_and(|route| route.shares_mask(self)) { 0 } else { 3 };
        mask + significant_octets(self.network.prefix_len()) + 1
    }

    fn shares_mask(&self, other: &Route) -> bool {
        self.network.prefix_len() == other.network.prefix_len()
    }
}

/// A network takes as many octets as its mask has that are not zero (§3.4.2).
fn significant_octets(prefix_length: u8) -> usize {
    usize::from(prefix_length.div_ceil(8)).max(1)
}

fn parse_routes_of_mask(reader: &mut Reader<'_>) -> Result<Vec<Route>, ParseError> {
    let [b, c, d] = reader.array()?;
    let mask = ipv4(0xff, b, c, d);
    let masked = IpNet::with_netmask(mask, mask).map_err(|_| ParseError::NotNetmask(mask))?;
    let (length, width) = (masked.prefix_len(), significant_octets(masked.prefix_len()));
    let mut routes = Vec::new();
    loop {
        let mut octets = [0; 4];
        octets[..width].copy_from_slice(reader.take(width)?);
        // What reads as 0.0.0.0/8 is the default route.
        let network = match (octets, length) {
            ([0, 0, 0, 0], SHORTEST_PREFIX) => IpNet::default(),
            _ => IpNet::new_assert(octets.into(), length).trunc(),
        };
        let metric = reader.u8()?;
        routes.push(Route { network, metric: metric & !LAST_ROUTE_OF_MASK });
        if metric & LAST_ROUTE_OF_MASK != 0 {
            return Ok(routes);
        }
    }
}

fn emit_routes(routes: &[Route], out: &mut Vec<u8>) {
    for run in routes.chunk_by(Route::shares_mask) {
        out.extend(&run[0].network.netmask().octets()[1..]);
        for (index, Route { network, metric }) in run.iter().enumerate() {
            out.extend(&network.network().octets()[..significant_octets(network.prefix_len())]);
            out.push(if index + 1 == run.len() { metric | LAST_ROUTE_OF_MASK } else { *metric });
        }
    }
}

impl InterfaceInfo {
    pub fn length(&self) -> usize {
        7 + usize::from(self.flags.is_some()) + 4 * self.neighbors.len()
    }

    fn parse_all(reader: &mut Reader<'_>, has_flags: bool) -> Result<Vec<Self>, ParseError> {
        reader.remaining(|reader| {
            let (address, [metric, threshold]) = (reader.address()?, reader.array()?);
            let (flags, count) = (has_flags.then(|| reader.u8()).transpose()?, reader.u8()?);
            let neighbors = reader.counted(count, Reader::address)?;
            Ok(Self { address, metric, threshold, flags, neighbors })
        })
    }

    fn emit(&self, out: &mut Vec<u8>) {
        out.extend(self.address.octets());
        out.extend([self.metric, self.threshold]);
        out.extend(self.flags);
        out.push(self.neighbors.len() as u8);
        out.extend(self.neighbors.iter().flat_map(|it| it.octets()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Family;

    /// Checks a body against its code and the bytes after the common header.
    fn both_ways(code: u8, bytes: &[u8], body: Body) {
        let mut whole = [&[0x13, code, 0, 0, 0, 0x2e, 0xff, 3], bytes].concat();
        checksum::fill(&mut whole, 2);
        let message = Message::new(0x2e, body);
        assert_eq!(Message::parse(&whole).as_ref(), Ok(&message));
        assert_eq!(message.emit(), whole);
    }

    #[test]
    fn probe() {
        let body = Body::Probe { generation_id: 258, neighbors: vec![[10, 0, 0, 2].into()] };
        both_ways(1, &[0, 0, 1, 2, 10, 0, 0, 2], body);
    }

    #[test]
    fn a_report_packs_routes_by_mask() {
        let routes =
            [("0.0.0.0/0", 1), ("10.1.0.0/16", 2), ("10.2.0.0/16", 35), ("10.3.3.128/25", 32)]
                .map(|(network, metric)| Route { network: network.parse().unwrap(), metric });
        let bytes = [
            &[0, 0, 0, 0, 0x81][..],
            &[0xff, 0, 0, 10, 1, 2, 10, 2, 0x80 + 35],
            &[0xff, 0xff, 0x80, 10, 3, 3, 128, 0x80 + 32],
        ];
        both_ways(2, &bytes.concat(), Body::Report { routes: routes.to_vec() });
    }

    #[test]
    fn prune_graft_and_acknowledgment_with_and_without_a_mask() {
        let group = Group::new([225, 1, 1, 1].into()).unwrap();
        let tree = Tree { source: Source([10, 0, 0, 9].into()), group, netmask: None };
        let host = Tree { netmask: Some(Family::V4.highest()), ..tree };
        let pair = [10, 0, 0, 9, 225, 1, 1, 1];
        let prune = [&pair[..], &[0, 0, 0x1c, 0x20]].concat();
        both_ways(7, &prune, Body::Prune { tree, lifetime: 7200 });
        both_ways(
            7,
            &[&prune[..], &[0xff; 4]].concat(),
            Body::Prune { tree: host, lifetime: 7200 },
        );
        both_ways(8, &pair, Body::Graft(tree));
        both_ways(9, &[&pair[..], &[0xff; 4]].concat(), Body::GraftAck(host));
    }

    #[test]
    fn neighbor_lists() {
        both_ways(5, &[], Body::AskNeighbors2);
        let interface = InterfaceInfo {
            address: [10, 0, 0, 1].into(),
            metric: 3,
            threshold: 16,
            flags: Some(flag::QUERIER),
            neighbors: vec![[10, 0, 0, 2].into()],
        };
        let bytes = [10, 0, 0, 1, 3, 16, 0x40, 1, 10, 0, 0, 2];
        both_ways(6, &bytes, Body::Neighbors2 { interfaces: vec![interface] });
    }

    #[test]
    fn the_older_neighbor_lists_have_no_flags() {
        both_ways(3, &[], Body::AskNeighbors);
        let interface = |last, neighbors| InterfaceInfo {
            address: [10, 0, last, 1].into(),
            metric: 3,
            threshold: 16,
            flags: None,
            neighbors,
        };
        let interfaces = vec![interface(0, vec![[10, 0, 0, 2].into()]), interface(1, vec![])];
        let bytes = [10, 0, 0, 1, 3, 16, 1, 10, 0, 0, 2, 10, 0, 1, 1, 3, 16, 0];
        assert_eq!(interfaces.iter().map(InterfaceInfo::length).sum::<usize>(), bytes.len());
        both_ways(4, &bytes, Body::Neighbors { interfaces });
    }

    #[test]
    fn a_mask_with_a_hole_is_refused() {
        let mut bytes = vec![0x13, 2, 0, 0, 0, 0, 0xff, 3, 0, 0xff, 0, 10, 0, 1, 0x81];
        checksum::fill(&mut bytes, 2);
        assert_eq!(Message::parse(&bytes), Err(ParseError::NotNetmask([255, 0, 255, 0].into())));
    }
}
