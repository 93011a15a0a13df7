//! Tunnels: interfaces whose packets travel inside unicast packets (IP-in-IP).
//!
//! The outer packet may always be fragmented, and is put together again at the far end. So a
//! datagram comes out as it went in, even one that fills the MTU and has Don't Fragment set.

use std::net::IpAddr;

use router_wire::ip::{self, Packet};

use crate::drops::DropReason;
use crate::{InterfaceId, Stack, is_unicast};

impl Stack {
    pub(crate) fn encapsulate(
        &mut self,
        (local, remote): (IpAddr, IpAddr),
        packet: Packet,
        ttl: u8,
    ) -> Result<(), DropReason> {
        let header =
            ip::Header { tos: packet.tos(), ..ip::Header::new(local, remote, ip::IP_IN_IP) };
        self.send_routed(header, packet.with_ttl(ttl).view().bytes()).map(drop)
    }

    /// The tunnel that a whole packet for this router came through.
    pub fn tunnel_of(&self, outer: Packet) -> Option<InterfaceId> {
        (outer.protocol() == ip::IP_IN_IP).then(|| self.tunnel_between_ends_of(outer))?
    }

    /// The tunnel that a packet came beside: from its far end to this end, but not wrapped. What a
    /// neighbor sends for one hop only is about the link that it came by.
    pub fn tunnel_beside(&self, arrival: InterfaceId, packet: Packet) -> Option<InterfaceId> {
        let is_local = packet.ttl() == 1 && self.interface(arrival).is_neighbor(packet.source());
        self.tunnel_between_ends_of(packet).filter(|_| !is_local)
    }

    fn tunnel_between_ends_of(&self, packet: Packet) -> Option<InterfaceId> {
        self.interfaces.iter().find(|own| own.has_ends_of(packet)).map(|tunnel| tunnel.id)
    }

    /// A tunnel carries multicast and the messages of its protocol, and no unicast.
    pub fn decapsulate<'a>(
        &self,
        id: InterfaceId,
        outer: Packet<'a>,
    ) -> Result<Packet<'a>, DropReason> {
        let (tunnel, inner) = (self.interface(id), Packet::parse_in(self.family, outer.payload())?);
        let is_control = inner.protocol() == ip::IGMP && inner.destination() == tunnel.address();
        if !tunnel.up {
            Err(DropReason::InterfaceDown)
        } else if is_unicast(inner.source()) && (inner.destination().is_multicast() || is_control) {
            Ok(inner)
        } else {
            Err(DropReason::BadAddress)
        }
    }

    /// Each tunnel, and whether there is a route to its far end.
    pub fn tunnel_states(&self) -> Vec<(InterfaceId, bool)> {
        let tunnels = self.interfaces.iter().filter_map(|own| Some((own.id, own.remote?)));
        tunnels.map(|(id, remote)| (id, self.next_hop(remote).is_some())).collect()
    }
}
