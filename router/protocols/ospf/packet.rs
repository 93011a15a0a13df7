//! What all OSPF packets share: where they are sent (§8.1) and which are taken (§8.2).

use std::net::IpAddr;

use router_stack::event::Summary;
use router_stack::{DropReason, InterfaceId, Stack, is_link_local};
use router_wire::Group;
use router_wire::ip::{self, Packet};
use router_wire::ospf::{AreaId, Body, Lsa, Message, UPDATE_LENGTH, Version, header_length};

use super::link::Kind;
use super::neighbor::{NeighborId, State};
use super::{LinkId, Ospf};
use crate::pack;

impl Ospf {
    /// The address of AllSPFRouters or AllDRouters.
    pub(super) fn group(&self, group: Group) -> IpAddr {
        group.in_family(self.family).address()
    }

    /// `to` counts only where the network has more than one other router to choose from.
    pub(super) fn send(&self, stack: &mut Stack, id: LinkId, to: IpAddr, body: Body) {
        let (link, all) = (self.link(id), self.group(Group::ALL_SPF_ROUTERS));
        let (to, next_hop, ttl) = match link.kind {
            Kind::Broadcast | Kind::Nbma => (to, to, 1),
            Kind::PointToPoint => (all, all, 1),
            Kind::Virtual(path) => (path.peer_address, path.next_hop, 64),
        };
        let plain = ip::Header::new(link.source, to, ip::OSPF);
        let header = ip::Header { ttl, tos: ip::INTERNETWORK_CONTROL, ..plain };
        stack.env.emit(summary(&body).sent(stack.interface(link.interface).name.clone(), to));
        let version = Version::plain(self.family);
        let message = Message { body, router_id: self.router_id, area: link.area, version };
        if let Some(packet) = stack.originate(header, &message.emit_between(header.ends()))
            && let Err(reason) = stack.transmit_own(link.interface, next_hop, packet.view())
        {
            stack.discard(link.interface, Some(packet.view()), reason);
        }
    }

    pub(super) fn send_to_neighbor(&self, stack: &mut Stack, id: NeighborId, body: Body) {
        if let Some(neighbor) = self.neighbor(id) {
            self.send(stack, id.link, neighbor.address, body);
        }
    }

    /// Sends to every adjacent router on the link, as updates and acknowledgments go (§13.3).
    pub(super) fn send_to_adjacent(&self, stack: &mut Stack, id: LinkId, body: Body) {
        let link = self.link(id);
        if link.kind == Kind::Nbma {
            for neighbor in link.neighbors.values().filter(|it| it.state >= State::Exchange) {
                self.send(stack, id, neighbor.address, body.clone());
            }
        } else if link.is_designated_or_backup() {
            self.send(stack, id, self.group(Group::ALL_SPF_ROUTERS), body);
        } else {
            self.send(stack, id, self.group(Group::ALL_DESIGNATED_ROUTERS), body);
        }
    }

    /// The bytes that a packet has for its body, unless it is to be fragmented.
    fn room(&self, stack: &Stack, id: LinkId) -> usize {
        let (link, family) = (self.link(id), self.family);
        // The path of a virtual link has an MTU that nobody knows (A.1).
        let mtu = match link.is_virtual() {
            true => family.pick(576, 1280),
            false => stack.interface(link.interface).mtu,
        };
        mtu - family.header_length() - header_length(family)
    }

    /// How many items of one size go into a packet after `fixed` bytes. It is at least one.
    pub(super) fn items_that_fit(
        &self,
        stack: &Stack,
        id: LinkId,
        fixed: usize,
        size: usize,
    ) -> usize {
        ((self.room(stack, id) - fixed) / size).max(1)
    }

    pub(super) fn pack_updates(&self, stack: &Stack, id: LinkId, lsas: Vec<Lsa>) -> Vec<Vec<Lsa>> {
        pack(lsas, self.room(stack, id) - UPDATE_LENGTH, |lsa, _| lsa.header().length.into())
    }

    pub(super) fn receive_packet(
        &mut self,
        stack: &mut Stack,
        interface: InterfaceId,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let message = Message::parse_between(packet.ends(), packet.payload())?;
        let address = packet.source();
        let name = stack.interface(interface).name.clone();
        stack.env.emit(summary(&message.body).received(name, address));
        let Some(link) = self.receiving_link(stack, interface, packet, &message)? else {
            return Ok(());
        };
        let id = NeighborId { link, key: self.link(link).key_of(address, message.router_id) };
        let state = self.neighbor(id).map(|it| it.state).ok_or(DropReason::UnknownNeighbor);
        match message.body {
            Body::Hello(hello) => {
                self.receive_hello(stack, id, (message.router_id, address), &hello)
            }
            Body::DatabaseDescription(description) => {
                state.and_then(|_| self.receive_description(stack, id, description))
            }
            // On a LAN every router hears these, but they are meant for the adjacent ones.
            _ if state? < State::Exchange && packet.destination().is_multicast() => Ok(()),
            _ if state? < State::Exchange => {
                Err(DropReason::Ignored("the OSPF packet is from a router that is not adjacent"))
            }
            Body::LsRequest { requests } => self.receive_requests(stack, id, &requests),
            Body::LsUpdate { lsas } => self.receive_update(stack, id, lsas),
            Body::LsAck { headers } => {
                self.receive_acknowledgments(stack, id, &headers);
                Ok(())
            }
        }
    }

    /// `None` for a packet to the Designated Routers, when this is not one of them.
    fn receiving_link(
        &self,
        stack: &Stack,
        interface: InterfaceId,
        packet: Packet,
        message: &Message,
    ) -> Result<Option<LinkId>, DropReason> {
        let ignored = |why| Err(DropReason::Ignored(why));
        let id = self.link_on(interface).filter(|id| !self.link(*id).passive);
        let Some(id) = id else { return ignored("OSPF does not listen on the interface") };
        let (link, to) = (self.link(id), packet.destination());
        match message.version {
            Version::Two { authentication: 1.. } => {
                return ignored("the OSPF packet is authenticated, and this router has no key");
            }
            Version::Three { instance: 1.. } => {
                return ignored("the OSPF packet has another Instance ID than 0");
            }
            Version::Three { .. } if message.router_id.is_unspecified() => {
                return ignored("the OSPF packet has no router ID");
            }
            _ => {}
        }
        if message.router_id == self.router_id {
            return ignored("the OSPF packet has this router's own ID");
        }
        if message.area != link.area {
            let ends_here = |other: &LinkId| match self.link(*other).kind {
                Kind::Virtual(path) => {
                    (path.peer, path.transit_area) == (message.router_id, link.area)
                }
                _ => false,
            };
            let is_virtual = message.area == AreaId::BACKBONE && !to.is_multicast();
            return match self.link_ids().find(ends_here).filter(|_| is_virtual) {
                Some(id) if self.link(id).is_up() => Ok(Some(id)),
                Some(_) => ignored("the virtual link is still down at this end"),
                None => ignored("the OSPF packet is from another area"),
            };
        }
        if link.is_multi_access() && !stack.interface(interface).is_neighbor(packet.source()) {
            return ignored("the OSPF packet comes from outside the subnet");
        }
        if to.is_ipv6() && !is_link_local(packet.source()) {
            return ignored("the OSPF packet does not come from a link-local address");
        }
        if to == self.group(Group::ALL_DESIGNATED_ROUTERS) {
            Ok(link.is_designated_or_backup().then_some(id))
        } else if [self.group(Group::ALL_SPF_ROUTERS), link.source, link.address.addr()]
            .contains(&to)
        {
            Ok(Some(id))
        } else {
            Err(DropReason::BadAddress)
        }
    }
}

fn summary(body: &Body) -> Summary {
    let message = match body {
        Body::Hello(_) => "hello",
        Body::DatabaseDescription(_) => "database-description",
        Body::LsRequest { .. } => "ls-request",
        Body::LsUpdate { .. } => "ls-update",
        Body::LsAck { .. } => "ls-ack",
    };
    Summary { protocol: "ospf", message, source: None, group: None }
}
