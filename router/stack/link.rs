//! Frames in and out: the step between a port and IP.

use std::net::IpAddr;

use router_wire::ip::{self, Packet};
use router_wire::{Family, Group, Mac, ParseError, arp, ethernet};

use crate::drops::DropReason;
use crate::{Forwarding, InterfaceId, Stack, is_unicast, nd};

/// Frames that wait for the caller. They share one buffer, so forwarding does not allocate.
#[derive(Default)]
pub(crate) struct Outbox {
    bytes: Vec<u8>,
    ends: Vec<(InterfaceId, usize)>,
}

impl Stack {
    /// Returns the IP packet in a frame. ARP and neighbor discovery are answered here, and what
    /// is refused is counted.
    pub fn receive<'a>(&mut self, id: InterfaceId, frame: &'a [u8]) -> Option<Packet<'a>> {
        self.interfaces.get(id.0)?;
        let packet = self.unwrap_frame(id, frame).unwrap_or_else(|reason| {
            self.discard(id, None, reason);
            None
        })?;
        if self.family == Family::V6 && self.is_own_discovery(id, packet) {
            if let Err(reason) = self.receive_discovery(id, packet) {
                self.discard(id, Some(packet), reason);
            }
            return None;
        }
        // A host that has no address yet may report its groups, but not in MLD (RFC 3376 §4.2.13,
        // RFC 3810 §5.2.13).
        let nameless = packet.source() == Family::V4.unspecified() && packet.protocol() == ip::IGMP;
        if !is_unicast(packet.source()) && !nameless {
            self.discard(id, Some(packet), DropReason::BadAddress);
            return None;
        }
        Some(packet)
    }

    fn is_own_discovery(&self, id: InterfaceId, packet: Packet) -> bool {
        let to = packet.destination();
        nd::is_discovery(packet) && (to.is_multicast() || self.is_addressed(id, to))
    }

    fn unwrap_frame<'a>(
        &mut self,
        id: InterfaceId,
        frame: &'a [u8],
    ) -> Result<Option<Packet<'a>>, DropReason> {
        let interface = self.interface(id);
        if !interface.up {
            return Err(DropReason::InterfaceDown);
        }
        let Some(own) = interface.mac else {
            return Ok(Some(Packet::parse_in(self.family, frame)?));
        };
        let (header, payload) = ethernet::Header::parse(frame)?;
        if header.destination != own && !header.destination.is_multicast() {
            return Err(DropReason::NotForUs);
        }
        match header.ether_type {
            ethernet::ARP if self.family == Family::V4 => {
                self.receive_arp(id, arp::Message::parse(payload)?).map(|()| None)
            }
            own_type if own_type == self.family.ether_type() => {
                let packet = Packet::parse_in(self.family, payload)?;
                let to = packet.destination();
                // Every router on the link would forward a unicast packet in a multicast frame.
                let to_many = to.is_multicast() || interface.is_broadcast(to);
                if header.destination != own && !to_many && !interface.has(to) {
                    return Err(DropReason::NotForUs);
                }
                // RFC 1584 §11, step 7.
                let is_data = Group::new(to).is_some_and(|group| !group.is_link_local());
                if is_data
                    && header.destination != own
                    && interface.forwarding == Forwarding::Unicast
                {
                    return Err(DropReason::NotForUs);
                }
                Ok(Some(packet))
            }
            other => {
                Err(ParseError::Unsupported { field: "EtherType", value: other.into() }.into())
            }
        }
    }

    /// Sends a packet to `next_hop`, a neighbor or a group, in fragments if it must.
    pub fn transmit(
        &mut self,
        id: InterfaceId,
        next_hop: IpAddr,
        packet: Packet,
        ttl: u8,
    ) -> Result<(), DropReason> {
        let interface = self.interface(id);
        let mtu = interface.mtu;
        if !interface.up {
            Err(DropReason::InterfaceDown)
        } else if let Some(remote) = interface.remote {
            self.encapsulate((interface.address(), remote), packet, ttl)
        } else if let Some(routers) = interface.nbma.as_ref().filter(|_| next_hop.is_multicast()) {
            let copies = routers.clone().into_iter().map(|to| self.transmit(id, to, packet, ttl));
            copies.reduce(Result::and).unwrap_or(Ok(()))
        } else if packet.bytes().len() <= mtu {
            self.transmit_whole(id, next_hop, packet, ttl)
        } else if packet.dont_fragment() {
            Err(DropReason::TooBig { mtu })
        } else {
            let pieces = packet.fragments(mtu, 0);
            pieces.iter().try_for_each(|piece| self.transmit_whole(id, next_hop, piece.view(), ttl))
        }
    }

    pub fn transmit_or_discard(&mut self, id: InterfaceId, to: IpAddr, packet: Packet, ttl: u8) {
        if let Err(reason) = self.transmit(id, to, packet, ttl) {
            self.discard(id, Some(packet), reason);
        }
    }

    fn transmit_whole(
        &mut self,
        id: InterfaceId,
        next_hop: IpAddr,
        packet: Packet,
        ttl: u8,
    ) -> Result<(), DropReason> {
        let interface = self.interface(id);
        let destination = if let Some(group) = Group::new(next_hop) {
            Mac::of_group(group)
        } else if interface.mac.is_none() || interface.is_broadcast(next_hop) {
            Mac::BROADCAST
        } else if let Some(mac) = self.resolve((id, next_hop)) {
            mac
        } else {
            return self.send_when_resolved((id, next_hop), packet.with_ttl(ttl));
        };
        self.push_frame(id, destination, self.family.ether_type(), |out| {
            packet.emit_with_ttl(ttl, out)
        });
        Ok(())
    }

    pub(crate) fn push_frame(
        &mut self,
        id: InterfaceId,
        destination: Mac,
        ether_type: u16,
        payload: impl FnOnce(&mut Vec<u8>),
    ) {
        if let Some(source) = self.interface(id).mac {
            ethernet::Header { destination, source, ether_type }.emit(&mut self.outbox.bytes);
        }
        payload(&mut self.outbox.bytes);
        self.outbox.ends.push((id, self.outbox.bytes.len()));
    }

    pub fn drain_frames(&mut self, send: &mut dyn FnMut(InterfaceId, &[u8])) {
        let mut start = 0;
        for (id, end) in self.outbox.ends.drain(..) {
            send(id, &self.outbox.bytes[start..end]);
            start = end;
        }
        self.outbox.bytes.clear();
    }
}
