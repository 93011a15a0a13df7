//! Messages in and out, as IGMP or as MLD. The rest of the folder knows only IGMP's.

use std::net::IpAddr;

use router_border::Claim;
use router_stack::event::Summary;
use router_stack::{DropReason, Interface, InterfaceId, Stack, is_link_local};
use router_wire::igmp::Message;
use router_wire::ip::{self, Packet};
use router_wire::{Family, Group, Source, mld};

/// The packets that are messages of this protocol.
pub(crate) fn claim(family: Family) -> Claim {
    family.pick(Claim::Protocol(ip::IGMP), Claim::MessageTypes(ip::ICMPV6, mld::TYPES))
}

/// Parses a message, checks where it came from, and makes it an event.
pub(crate) fn receive(
    stack: &mut Stack,
    id: InterfaceId,
    packet: Packet,
) -> Result<Message, DropReason> {
    let (interface, family, sender) = (stack.interface(id), stack.family(), packet.source());
    let message = match family {
        Family::V4 => read_igmp(interface, packet)?,
        Family::V6 => read_mld(interface, packet)?,
    };
    let name = interface.name.clone();
    summaries(family, &message).for_each(|it| stack.env.emit(it.received(name.clone(), sender)));
    Ok(message)
}

fn read_igmp(interface: &Interface, packet: Packet) -> Result<Message, DropReason> {
    let (message, sender) = (Message::parse(packet.payload())?, packet.source());
    if !sender.is_unspecified() && !interface.is_neighbor(sender) {
        return Err(DropReason::Ignored("the IGMP message comes from outside the subnet"));
    }
    Ok(message)
}

/// RFC 3810 §6.2, §7.4 and §7.6. Router discovery checks only the source (RFC 4286 §3.5).
fn read_mld(interface: &Interface, packet: Packet) -> Result<Message, DropReason> {
    use Message::{RouterAdvertisement, RouterSolicitation, RouterTermination};
    let mld::Message(message) = mld::Message::parse(packet.ends(), packet.payload())?;
    let is_neighbor = |sender: IpAddr| is_link_local(sender) && interface.is_neighbor(sender);
    let why_not = match message {
        _ if !is_neighbor(packet.source()) => "MLD must come from a neighbor's link-local address",
        RouterAdvertisement { .. } | RouterSolicitation | RouterTermination => return Ok(message),
        _ if packet.ttl() != 1 => "MLD must have a hop limit of 1",
        _ if !ip::v6::has_router_alert(packet) => "MLD must have the Router Alert option",
        _ => return Ok(message),
    };
    Err(DropReason::Ignored(why_not))
}

pub(super) fn send(stack: &mut Stack, id: InterfaceId, message: &Message) {
    let (interface, family) = (stack.interface(id), stack.family());
    let to = message.destination().in_family(family).address();
    let (name, header) = (interface.name.clone(), ip::Header::igmp(interface.link_address, to));
    summaries(family, message).for_each(|it| stack.env.emit(it.sent(name.clone(), to)));
    let bytes = match family {
        Family::V4 => message.emit(),
        Family::V6 => mld::emit(message, header.ends()),
    };
    stack.send_on(id, header, &bytes);
}

/// Every IPv6 node reports a few groups of link scope at every query. They change nothing in a
/// router and would bury the other events, so they make none.
fn summaries(family: Family, message: &Message) -> impl Iterator<Item = Summary> {
    let only = |sources: &[Source]| if let [source] = sources { Some(*source) } else { None };
    let (name, subjects): (_, Vec<(Option<Group>, _)>) = match message {
        Message::Query(query) => ("query", vec![(query.group, only(&query.sources))]),
        Message::V1Report { group } => ("v1-report", vec![(Some(*group), None)]),
        Message::V2Report { group } => {
            (family.pick("v2-report", "v1-report"), vec![(Some(*group), None)])
        }
        Message::Leave { group } => (family.pick("leave", "done"), vec![(Some(*group), None)]),
        Message::V3Report { records } => {
            let subjects = records.iter().map(|it| (Some(it.group), only(&it.sources)));
            (family.pick("v3-report", "v2-report"), subjects.collect())
        }
        Message::RouterAdvertisement { .. } => ("router-advertisement", vec![(None, None)]),
        Message::RouterSolicitation => ("router-solicitation", vec![(None, None)]),
        Message::RouterTermination => ("router-termination", vec![(None, None)]),
    };
    let protocol = family.pick("igmp", "mld");
    let all = subjects.into_iter();
    all.map(move |(group, source)| Summary { protocol, message: name, source, group })
        .filter(move |it| family == Family::V4 || !it.group.is_some_and(Group::is_link_local))
}
