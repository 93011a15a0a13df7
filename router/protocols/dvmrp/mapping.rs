//! The answers to `mrinfo` and `map-mbone`, which ask a router for its neighbors (appendix B).
//!
//! The questions are DVMRP's, but they are about the whole router, and a map ends at any router
//! that is silent. So every multicast router answers, for all its domains and whatever their
//! protocols. No component knows that much: the answer is read from the router's tables.

use std::net::IpAddr;

use router_border::Router;
use router_stack::schema::Row;
use router_stack::{DropReason, Forwarding, Interface, InterfaceId, is_unicast};
use router_wire::dvmrp::{self, Body, HEADER_LENGTH, InterfaceInfo, Message, capability, flag};
use router_wire::ip::{self, Packet};
use router_wire::{Family, Group};
use serde_json::Value;

use super::link::routed_header;
use super::summary;
use crate::pack;

/// What every host can receive, less the headers (§3.7).
const ROOM: usize = 576 - ip::v4::HEADER_LENGTH - HEADER_LENGTH;
/// As many as fit into one message, after their interface's own eight bytes.
const MOST_NEIGHBORS: usize = (ROOM - 8) / 4;

pub(super) fn is_request(packet: Packet) -> bool {
    packet.protocol() == ip::IGMP
        && dvmrp::is_request(packet.payload())
        && Message::parse(packet.payload()).is_ok()
}

pub(super) fn answer(
    router: &mut Router,
    on: InterfaceId,
    packet: Packet,
) -> Result<(), DropReason> {
    let body = Message::parse(packet.payload())?.body;
    Request { body, from: packet.source(), to: packet.destination() }.answer(router, on)
}

struct Request {
    body: Body,
    from: IpAddr,
    to: IpAddr,
}

impl Request {
    fn answer(self, router: &mut Router, arrival: InterfaceId) -> Result<(), DropReason> {
        let tables = Tables::of(router).ok_or(DropReason::MulticastOff)?;
        let stack = router.stack();
        let link = stack.interface(arrival);
        let received = summary(&self.body).received(link.name.clone(), self.from);
        let own = self.address_to_answer_from(link);
        stack.env.emit(received);
        let header = routed_header(own?, self.from);
        let interfaces = stack.interfaces().iter().filter_map(|link| tables.describe(link));
        let records: Vec<_> = interfaces.flat_map(|it| self.records_of(it)).collect();
        for interfaces in pack(records, ROOM, |record, _| record.length()) {
            let body = match self.body {
                Body::AskNeighbors => Body::Neighbors { interfaces },
                _ => Body::Neighbors2 { interfaces },
            };
            // Here, unlike in a probe, the mtrace bit would be a promise (§3.2.1).
            let reply = Message::new(capability::PRUNE | capability::GENERATION_ID, body);
            let oif = stack.send_routed(header, &reply.emit())?;
            let sent = summary(&reply.body).sent(stack.interface(oif).name.clone(), self.from);
            stack.env.emit(sent);
        }
        Ok(())
    }

    /// `map-mbone` that is given no router to start from asks all on its own link.
    fn address_to_answer_from(&self, arrival: &Interface) -> Result<IpAddr, DropReason> {
        let opens_a_map = self.body == Body::AskNeighbors
            && Group::new(self.to).is_some_and(|group| group.is_link_local())
            && arrival.is_neighbor(self.from);
        if !is_unicast(self.from) {
            Err(DropReason::BadAddress)
        } else if opens_a_map {
            Ok(arrival.address())
        } else if self.to.is_multicast() || arrival.is_broadcast(self.to) {
            Err(DropReason::Ignored("Ask-Neighbors must be sent to one router"))
        } else {
            Ok(self.to)
        }
    }

    /// An interface with too many neighbors for one message is listed again in the next.
    fn records_of(&self, mut interface: InterfaceInfo) -> Vec<InterfaceInfo> {
        if self.body == Body::AskNeighbors {
            // With no flags to say otherwise, every address listed counts as a working neighbor.
            if interface.flags.take().is_some_and(|flags| flags & flag::LEAF != 0) {
                interface.neighbors.clear();
                return vec![interface];
            }
        }
        let record = |some: &[_]| InterfaceInfo { neighbors: some.to_vec(), ..interface };
        interface.neighbors.chunks(MOST_NEIGHBORS).map(record).collect()
    }
}

struct Tables {
    components: Vec<Row>,
    interfaces: Vec<Row>,
    neighbors: Vec<Row>,
}

impl Tables {
    /// `None` for a router that does no multicast.
    fn of(router: &mut Router) -> Option<Self> {
        let now = router.stack().env.now();
        Some(Self {
            components: router.table(now, "components").filter(|rows| !rows.is_empty())?,
            interfaces: router.table(now, "interfaces")?,
            neighbors: router.table(now, "neighbors")?,
        })
    }

    /// The interface as Neighbors2 has it. `None` for the port to the router's own kernel.
    fn describe(&self, link: &Interface) -> Option<InterfaceInfo> {
        let row = self.interfaces.iter().find(|row| row["interface"] == *link.name)?;
        let domain = self.components.iter().find(|domain| domain["domain"] == row["domain"])?;
        let (protocol, querier) = (domain["protocol"].as_str()?, address_in(&row["querier"]));
        let is_tunnel = link.remote.is_some();
        let neighbors = match protocol {
            "dvmrp" | "pim-dm" | "pim-sm" => self.neighbors_on(link, protocol),
            _ if is_tunnel => self.neighbors_on(link, protocol),
            // The querier is the only router that makes itself known on an IGMP-only link.
            "igmp" => querier.into_iter().filter(|it| *it != link.address()).collect(),
            _ => self.neighbors_on(link, "ospf"),
        };
        let flags = [
            (flag::TUNNEL, is_tunnel),
            (flag::PIM, protocol.starts_with("pim")),
            (flag::DOWN, !link.up || is_tunnel && protocol == "dvmrp" && neighbors.is_empty()),
            (flag::DISABLED, link.forwarding == Forwarding::Disabled),
            (flag::QUERIER, querier == Some(link.address())),
            (flag::LEAF, neighbors.is_empty()),
        ];
        Some(InterfaceInfo {
            address: link.address(),
            metric: link.cost.try_into().unwrap_or(u8::MAX),
            threshold: link.threshold,
            flags: Some(flags.iter().filter(|(_, set)| *set).map(|(flag, _)| flag).sum()),
            // mrinfo needs a line to print (appendix C).
            neighbors: match neighbors.is_empty() {
                true => vec![link.remote.unwrap_or(Family::V4.unspecified())],
                false => neighbors,
            },
        })
    }

    /// Those that have heard us. A map would show any other as a link that works.
    fn neighbors_on(&self, link: &Interface, protocol: &str) -> Vec<IpAddr> {
        let counts = |row: &&Row| {
            row["interface"] == *link.name
                && row["protocol"] == protocol
                && row["role"] != "virtual"
                && !matches!(row["state"].as_str(), Some("down" | "attempt" | "init" | "one-way"))
        };
        self.neighbors
            .iter()
            .filter(counts)
            .filter_map(|row| address_in(&row["neighbor"]))
            .collect()
    }
}

fn address_in(cell: &Value) -> Option<IpAddr> {
    cell.as_str()?.parse().ok()
}
