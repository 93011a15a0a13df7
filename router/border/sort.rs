//! Finds the one part of the router that a packet is for, by what the parts have claimed.

use std::net::IpAddr;

use router_stack::{DropReason, InterfaceId};
use router_wire::ip::{self, Packet};
use router_wire::{Family, Group};

use crate::{ComponentId, Router, Shared};

/// Packets that belong to a protocol, of those that are addressed to the router.
#[derive(Clone, Copy)]
pub enum Claim {
    /// All of an IP protocol.
    Protocol(u8),
    /// Those of an IP protocol that go to one address.
    ProtocolTo(u8, IpAddr),
    /// Those of an IP protocol whose first byte is one of these types of message.
    MessageTypes(u8, &'static [u8]),
    UdpPort(u16),
}

impl Claim {
    pub fn covers(self, packet: Packet) -> bool {
        let is = |protocol| packet.protocol() == protocol;
        match self {
            Self::Protocol(protocol) => is(protocol),
            Self::ProtocolTo(protocol, to) => is(protocol) && packet.destination() == to,
            Self::MessageTypes(protocol, all) => {
                is(protocol)
                    && !packet.is_fragment()
                    && packet.payload().first().is_some_and(|it| all.contains(it))
            }
            Self::UdpPort(port) => {
                is(ip::UDP) && packet.payload().get(2..4) == Some(&port.to_be_bytes())
            }
        }
    }
}

/// Answers questions about the whole router, which no one domain could.
#[derive(Clone, Copy)]
pub struct Responder {
    pub is_question: fn(Packet) -> bool,
    pub answer: fn(&mut Router, InterfaceId, Packet) -> Result<(), DropReason>,
}

#[derive(Default)]
pub(crate) struct Claims {
    pub unicast: Option<Claim>,
    pub membership: Option<Claim>,
    pub responders: Vec<Responder>,
    /// In the order of the components.
    pub components: Vec<(ComponentId, Claim)>,
}

impl Claims {
    fn is_of(&self, id: ComponentId, packet: Packet) -> bool {
        self.components.iter().any(|(owner, claim)| *owner == id && claim.covers(packet))
    }
}

enum Addressee {
    /// It is for other nodes.
    Onward,
    /// It ends here, but is only a fragment.
    Reassembly,
    Unicast,
    Responder(Responder),
    Component(ComponentId),
    Tunnel(InterfaceId),
    Membership,
    Tcp,
    /// No protocol has claimed it.
    Host,
}

impl Shared {
    fn sort(&self, id: InterfaceId, packet: Packet) -> Addressee {
        let is_for = |claim: Option<Claim>| claim.is_some_and(|claim| claim.covers(packet));
        let (to, is_membership) = (packet.destination(), is_for(self.claims.membership));
        let ends_here = match Group::new(to) {
            // A member's report goes to its group, but is meant for the routers on the link.
            Some(group) => group.is_link_local() || is_membership || self.is_wrapping(id, packet),
            None => self.stack.is_addressed(id, to) || self.stack.interface(id).is_broadcast(to),
        };
        if !ends_here {
            Addressee::Onward
        } else if packet.is_fragment() {
            Addressee::Reassembly
        } else if is_for(self.claims.unicast) {
            Addressee::Unicast
        } else if let Some(it) = self.claims.responders.iter().find(|it| (it.is_question)(packet)) {
            Addressee::Responder(*it)
        } else if let Some(claimant) = self.claimant(id, packet) {
            Addressee::Component(claimant)
        } else if let Some(tunnel) = self.stack.tunnel_of(packet) {
            Addressee::Tunnel(tunnel)
        } else if is_membership {
            Addressee::Membership
        } else if self.stack.is_own_tcp(packet) {
            Addressee::Tcp
        } else {
            Addressee::Host
        }
    }

    /// Whether a packet to a group is, for the interface's owner, the wrapping of a datagram.
    fn is_wrapping(&self, id: InterfaceId, packet: Packet) -> bool {
        packet.ttl() == 1
            && packet.protocol() != ip::UDP
            && self.claims.is_of(self.domains.owned(id).owner(), packet)
    }

    /// Of several, the owner of the tunnel that it came beside goes first, then the interface's.
    fn claimant(&self, id: InterfaceId, packet: Packet) -> Option<ComponentId> {
        let (first, _) = self.claims.components.iter().find(|(_, claim)| claim.covers(packet))?;
        let nearest = self.stack.tunnel_beside(id, packet).into_iter().chain([id]);
        let mut owners = nearest.map(|id| self.domains.owned(id).owner());
        owners.find(|owner| self.claims.is_of(*owner, packet)).or(Some(*first))
    }
}

impl Router {
    pub(crate) fn receive_or_discard(&mut self, id: InterfaceId, packet: Packet) {
        if let Err(reason) = self.receive_packet(id, packet) {
            self.shared.stack.discard(id, Some(packet), reason);
        }
    }

    fn receive_packet(&mut self, id: InterfaceId, packet: Packet) -> Result<(), DropReason> {
        let interface = self.shared.domains.owned(id);
        let addressee = self.shared.sort(id, packet);
        if !matches!(addressee, Addressee::Onward) {
            self.shared.stack.check_headers(id, packet)?;
        }
        match addressee {
            Addressee::Onward if self.is_behind => Err(DropReason::Overload),
            Addressee::Onward if packet.destination().is_multicast() => {
                self.receive_data(id, packet)
            }
            Addressee::Onward => self.shared.stack.forward(id, packet),
            Addressee::Reassembly => {
                let whole = self.shared.stack.reassemble(id, packet);
                whole.map_or(Ok(()), |whole| self.receive_packet(id, whole.view()))
            }
            Addressee::Unicast => (self.shared)
                .with_unicast(interface.owner(), |it, stack| it.receive(stack, interface, packet))
                .ok_or(DropReason::NoListener(packet.protocol()))?,
            Addressee::Responder(responder) => (responder.answer)(self, id, packet),
            Addressee::Component(claimant) => {
                let own = (interface.owner() == claimant).then_some(interface);
                self.call(claimant, |component, cx| component.receive(cx, own, packet))
            }
            Addressee::Tunnel(tunnel) => {
                let inner = self.shared.stack.decapsulate(tunnel, packet)?;
                self.receive_or_discard(tunnel, inner);
                Ok(())
            }
            Addressee::Membership => self
                .with_membership(id, |it, stack| it.receive(stack, interface, packet))
                .ok_or(DropReason::MulticastOff)?,
            Addressee::Tcp => self.shared.stack.receive_tcp(packet),
            Addressee::Host => self.receive_as_host(id, packet),
        }
    }

    fn receive_as_host(&mut self, id: InterfaceId, packet: Packet) -> Result<(), DropReason> {
        let (stack, to) = (&mut self.shared.stack, packet.destination());
        let is_to = |group: Group| to == group.in_family(Family::V6).address();
        if packet.protocol() == ip::ICMPV6
            && (is_to(Group::ALL_SYSTEMS) || is_to(Group::ALL_ROUTERS))
        {
            // RFC 4443 §4.2.
            stack.answer_echo(id, packet)
        } else if to.is_multicast() {
            if let Some(kernel) = stack.kernel().filter(|kernel| *kernel != id) {
                stack.transmit(kernel, to, packet, packet.ttl())?;
            }
            self.receive_data(id, packet)
        } else if stack.interface(id).is_broadcast(to) {
            Err(DropReason::NoListener(packet.protocol()))
        } else {
            stack.deliver(id, packet)
        }
    }
}
