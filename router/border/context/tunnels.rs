//! For a protocol that encapsulates.

use std::net::IpAddr;

use router_wire::ip::{self, Packet};

use super::view;
use crate::{Hop, OwnedInterface, VirtualInterface};

view!(
    /// The component's virtual interfaces.
    Tunnels, tunnels(&)
);
view!(
    /// Puts datagrams on the forwarding path.
    TunnelsMut, tunnels_mut(&mut)
);

impl Tunnels<'_> {
    /// An encapsulation that follows the unicast routes to `peer`.
    pub fn to(self, name: &'static str, peer: IpAddr) -> Hop {
        Hop::Virtual(VirtualInterface { name, peer, link: None, owner: self.id })
    }

    /// The longest packet that is known to reach `peer` whole. `None` if there is no route.
    pub fn path_mtu(self, peer: IpAddr) -> Option<usize> {
        let (id, _) = self.shared.stack.next_hop(peer)?;
        Some(self.shared.stack.path_mtu(id, peer))
    }

    /// An encapsulation that goes over one link, to a neighbor or a group.
    pub fn on(self, link: OwnedInterface, peer: IpAddr) -> Hop {
        Hop::Virtual(VirtualInterface { name: "", peer, link: Some(link), owner: self.id })
    }
}

impl TunnelsMut<'_> {
    /// Sends a datagram to a group as a host on the link would, and forwards it too.
    pub fn multicast(self, link: OwnedInterface, header: ip::Header, payload: &[u8]) {
        let Some(packet) = self.shared.stack.originate(header, payload) else { return };
        self.shared.stack.transmit_or_discard(
            link.id(),
            header.destination,
            packet.view(),
            header.ttl,
        );
        self.shared.decapsulated.push_back((Hop::Interface(link), packet));
    }

    /// The whole datagram, once its last fragment has come.
    pub fn reassemble(self, packet: Packet) -> Option<ip::OwnedPacket> {
        let first = self.shared.domains.interfaces(self.id).first()?.id();
        if packet.is_fragment() {
            self.shared.stack.reassemble(first, packet)
        } else {
            Some(packet.into())
        }
    }

    /// Forwards a datagram that came out of an encapsulation as if it had come in on `arrival`.
    pub fn decapsulated(self, arrival: Hop, packet: Packet) {
        self.shared.decapsulated.push_back((arrival, packet.into()));
    }
}
