//! How messages are sent and received, and what the events say of them (§4.9).

use std::net::IpAddr;

use router_border::{Context, OwnedInterface};
use router_stack::event::Summary;
use router_stack::{DropReason, is_link_local, is_routable};
use router_wire::ip::{self, Packet};
use router_wire::pim::{Assert, JoinPrune, Message, Metric, SourceEntry, StateRefresh};
use router_wire::{Group, Source};

use super::neighbor::{Links, NeighborChange, NeighborId};
use super::outbox::only_address;
use super::report::Sg;

/// What a packet means to a mode.
pub(super) enum Input {
    Hello(Option<NeighborChange>),
    /// A message that goes one hop.
    FromNeighbor(NeighborId, Message),
    /// One that unicast routing has carried: a Register, Register-Stop or C-RP-Advertisement.
    Routed(Message),
}

/// The Register of each datagram is data, and too frequent for an event.
fn summaries(protocol: &'static str, message: &Message) -> Vec<Summary> {
    let of = |message, source, group| Summary { protocol, message, source, group };
    let about = |message, source: &Source, group: &Group| {
        vec![of(message, Some(*source).filter(|it| !it.0.is_unspecified()), Some(*group))]
    };
    let listed = |lists: &JoinPrune, name: fn(bool, &SourceEntry) -> &'static str| {
        let sets = lists.groups.iter().flat_map(|set| {
            let group = only_address(set.group).and_then(Group::new);
            let entries = set.joins.iter().map(|entry| (true, entry));
            entries.chain(set.prunes.iter().map(|entry| (false, entry))).map(
                move |(join, entry)| {
                    of(
                        name(join, entry),
                        (!entry.wildcard).then(|| Source(entry.source.addr())),
                        group,
                    )
                },
            )
        });
        sets.collect()
    };
    match message {
        Message::Hello(_) => vec![of("hello", None, None)],
        Message::Register(it) if it.null => about("null-register", &it.source, &it.group),
        Message::Register(_) => Vec::new(),
        Message::RegisterStop { group, source } => about("register-stop", source, group),
        Message::JoinPrune(lists) => {
            listed(lists, |join, entry| match (join, entry.rpt && !entry.wildcard) {
                (true, false) => "join",
                (false, false) => "prune",
                (true, true) => "join-rpt",
                (false, true) => "prune-rpt",
            })
        }
        Message::Bootstrap(_) => vec![of("bootstrap", None, None)],
        Message::Assert(Assert { source, group, .. }) => about("assert", source, group),
        Message::Graft(lists) => listed(lists, |_, _| "graft"),
        Message::GraftAck(lists) => listed(lists, |_, _| "graft-ack"),
        Message::CandidateRp(_) => vec![of("candidate-rp", None, None)],
        Message::StateRefresh(StateRefresh { assert, .. }) => {
            about("state-refresh", &assert.source, &assert.group)
        }
    }
}

fn all_routers(cx: &Context) -> IpAddr {
    Group::ALL_PIM_ROUTERS.in_family(cx.family()).address()
}

/// The table of destinations in §4.9.
fn may_go_to(message: &Message, to: IpAddr, cx: &Context) -> bool {
    let (to_all, to_us) = (to == all_routers(cx), cx.is_own_address(to));
    match message {
        Message::Register(_) | Message::RegisterStop { .. } | Message::CandidateRp(_) => to_us,
        // Routers older than RFC 3973 multicast their Grafts.
        Message::Bootstrap(_) | Message::Graft(_) | Message::GraftAck(_) => to_all || to_us,
        _ => to_all,
    }
}

impl Links {
    pub fn receive(
        &mut self,
        cx: &mut Context,
        interface: Option<OwnedInterface>,
        packet: Packet,
    ) -> Result<Input, DropReason> {
        let (message, address) =
            (Message::parse(packet.ends(), packet.payload())?, packet.source());
        if let Some(name) = interface.map(|interface| cx.interface(interface).name.clone()) {
            for summary in summaries(self.mode.name, &message) {
                cx.emit(summary.received(name.clone(), address));
            }
        }
        if !may_go_to(&message, packet.destination(), cx) {
            return Err(DropReason::BadAddress);
        }
        // In IPv6 a neighbor is known by its link-local address alone.
        let sender = interface
            .filter(|_| address.is_ipv4() || is_link_local(address))
            .filter(|interface| cx.interface(*interface).is_neighbor(address))
            .map(|interface| NeighborId { interface, address })
            .ok_or(DropReason::UnknownNeighbor);
        match message {
            Message::Hello(hello) => self.receive_hello(cx, sender?, hello).map(Input::Hello),
            Message::Register(_) | Message::RegisterStop { .. } | Message::CandidateRp(_) => {
                Ok(Input::Routed(message))
            }
            _ if self.is_neighbor(sender?) => Ok(Input::FromNeighbor(sender?, message)),
            _ => Err(DropReason::UnknownNeighbor),
        }
    }

    pub fn multicast(&mut self, cx: &mut Context, interface: OwnedInterface, message: &Message) {
        self.send(cx, NeighborId { interface, address: all_routers(cx) }, message);
    }

    pub fn assert(&mut self, cx: &mut Context, on: OwnedInterface, sg: Sg, metric: Metric) {
        let assert = Assert { group: sg.group, source: sg.source, metric };
        self.multicast(cx, on, &Message::Assert(assert));
    }

    pub fn send(&mut self, cx: &mut Context, to: NeighborId, message: &Message) {
        if !self.is_up(to.interface) {
            return;
        }
        self.send_owed_hello(cx, to.interface);
        let own = cx.interface(to.interface);
        let (name, plain) =
            (own.name.clone(), ip::Header::new(own.link_address, to.address, ip::PIM));
        let header = ip::Header { ttl: 1, tos: ip::INTERNETWORK_CONTROL, ..plain };
        cx.send_on(to.interface, header, &message.emit(header.ends()));
        for summary in summaries(self.mode.name, message) {
            cx.emit(summary.sent(name.clone(), to.address));
        }
    }

    /// Sends to a router that may be many hops away.
    pub fn send_routed(
        &self,
        cx: &mut Context,
        (from, to): (IpAddr, IpAddr),
        tos: u8,
        message: &Message,
    ) -> Result<(), DropReason> {
        self.send_with(cx, ip::Header { tos, ..ip::Header::new(from, to, ip::PIM) }, message)
    }

    /// The same, with a header of the caller's.
    pub fn send_with(
        &self,
        cx: &mut Context,
        header: ip::Header,
        message: &Message,
    ) -> Result<(), DropReason> {
        let to = header.destination;
        if !is_routable(to) || cx.is_own_address(to) {
            return Err(DropReason::BadAddress);
        }
        let name = cx.send_routed(header, &message.emit(header.ends()))?;
        for summary in summaries(self.mode.name, message) {
            cx.emit(summary.sent(name.clone(), to));
        }
        Ok(())
    }
}
