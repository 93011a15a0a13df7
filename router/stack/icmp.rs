//! Echo replies and error messages, in ICMP and ICMPv6 (RFC 4443).

use std::net::IpAddr;
use std::time::Duration;

use router_wire::icmp::{self, Header, problem, unreachable, unreachable_v6};
use router_wire::ip::{self, Packet, v6};
use router_wire::{Family, ParseError};

use crate::drops::DropReason;
use crate::{InterfaceId, Stack, Time, is_link_local};

const ERRORS_PER_SECOND: u32 = 100;

#[derive(Default)]
pub(crate) struct Budget {
    left: u32,
    refills_at: Time,
}

impl Budget {
    fn spend(&mut self, now: Time) -> bool {
        if now >= self.refills_at {
            *self = Self { left: ERRORS_PER_SECOND, refills_at: now + Duration::from_secs(1) };
        }
        self.left.checked_sub(1).map(|left| self.left = left).is_some()
    }
}

/// What a packet could not reach.
#[derive(Clone, Copy)]
pub(crate) enum Unreachable {
    Network,
    Host,
    Port,
}

impl Stack {
    /// Goes through the extension headers of a packet that ends at this node.
    #[inline]
    pub fn check_headers(&mut self, id: InterfaceId, packet: Packet) -> Result<(), DropReason> {
        if self.family == Family::V4 {
            return Ok(());
        }
        let Some(v6::Fault { code, pointer, is_told }) = v6::fault(packet) else { return Ok(()) };
        if is_told {
            self.answer_with_error(
                id,
                packet,
                Header::ParameterProblem { code, pointer: pointer as u32 },
            );
        }
        let field = "the field of an IPv6 header at byte";
        Err(ParseError::Unsupported { field, value: pointer as u32 }.into())
    }

    /// Deals with a whole unicast datagram for this node that no protocol took: answers an echo
    /// request, passes anything else to the kernel, and refuses it if there is no kernel.
    pub fn deliver(&mut self, id: InterfaceId, packet: Packet) -> Result<(), DropReason> {
        let is_icmp = packet.protocol() == self.family.icmp();
        let message = is_icmp.then(|| Header::parse(packet.ends(), packet.payload()));
        match message {
            Some(Ok((Header::EchoRequest { .. }, _))) => return self.answer_echo(id, packet),
            Some(Ok((Header::PacketTooBig { mtu }, quote))) => self.learn_path_mtu(quote, mtu)?,
            _ => {}
        }
        // The kernel has none of the link-local addresses.
        if let Some(kernel) = self.kernel().filter(|_| !is_link_local(packet.destination())) {
            return self.transmit(kernel, packet.destination(), packet, packet.ttl());
        }
        match (message.transpose()?, packet.protocol(), self.family) {
            (Some((Header::PacketTooBig { .. }, _)), ..) => return Ok(()),
            (Some(_), ..) | (_, v6::NO_NEXT_HEADER, Family::V6) => {}
            (_, ip::UDP, _) => self.send_unreachable(id, packet, Unreachable::Port),
            (_, _, Family::V4) => {
                let code = unreachable::PROTOCOL;
                self.send_error(id, packet, Header::Unreachable { code, next_hop_mtu: 0 });
            }
            (_, _, Family::V6) => {
                let pointer = v6::upper_layer(packet.bytes()).named_at as u32;
                self.send_error(
                    id,
                    packet,
                    Header::ParameterProblem { code: problem::NEXT_HEADER, pointer },
                );
            }
        }
        Err(DropReason::NoListener(packet.protocol()))
    }

    /// Answers the packet, if it is an echo request.
    pub fn answer_echo(&mut self, id: InterfaceId, packet: Packet) -> Result<(), DropReason> {
        let (Header::EchoRequest { identifier, sequence }, data) =
            Header::parse(packet.ends(), packet.payload())?
        else {
            return Err(DropReason::NoListener(packet.protocol()));
        };
        let from = match packet.destination() {
            group if group.is_multicast() => self.interface(id).address_for(packet.source()),
            own => own,
        };
        self.reply(id, from, packet.source(), Header::EchoReply { identifier, sequence }, data)
    }

    pub(crate) fn send_unreachable(&mut self, id: InterfaceId, about: Packet, what: Unreachable) {
        let code = match what {
            Unreachable::Network => {
                self.family.pick(unreachable::NETWORK, unreachable_v6::NO_ROUTE)
            }
            Unreachable::Host => self.family.pick(unreachable::HOST, unreachable_v6::ADDRESS),
            Unreachable::Port => self.family.pick(unreachable::PORT, unreachable_v6::PORT),
        };
        self.send_error(id, about, Header::Unreachable { code, next_hop_mtu: 0 });
    }

    /// Tells the source of a packet that could not be forwarded how much would have fitted. IPv6
    /// does so for multicast too, since only the source can make fragments (RFC 4443 §3.2).
    pub fn send_too_big(&mut self, about: Packet, mtu: usize) {
        let Some((id, _)) = self.next_hop(about.source()) else { return };
        match self.family {
            Family::V4 => {
                let (code, next_hop_mtu) = (unreachable::FRAGMENTATION_NEEDED, mtu as u16);
                self.send_error(id, about, Header::Unreachable { code, next_hop_mtu });
            }
            Family::V6 => {
                self.answer_with_error(id, about, Header::PacketTooBig { mtu: mtu as u32 })
            }
        }
    }

    /// As a rule, no error is sent about multicast.
    pub(crate) fn send_error(&mut self, id: InterfaceId, about: Packet, error: Header) {
        if !about.destination().is_multicast() {
            self.answer_with_error(id, about, error);
        }
    }

    /// None is ever sent about another error, nor in IPv4 about a later fragment. `link` is the way
    /// back to a source that has only a link-local address.
    fn answer_with_error(&mut self, link: InterfaceId, about: Packet, error: Header) {
        let (to, is_later) = (about.source(), about.fragment_offset() > 0);
        if if is_later { self.family == Family::V4 } else { icmp::is_error(about) } {
            return;
        }
        let way_back = if is_link_local(to) { Some((link, to)) } else { self.next_hop(to) };
        let Some((id, _)) = way_back else { return };
        if self.interface(id).is_broadcast(to) || !self.icmp_budget.spend(self.env.now()) {
            return;
        }
        // RFC 4443 §2.2.
        let is_own = self.family == Family::V6 && self.is_addressed(link, about.destination());
        let from = if is_own { about.destination() } else { self.interface(id).address_for(to) };
        let room = self.family.pick(576, v6::MIN_MTU) - self.family.header_length() - 8;
        let quote = &about.bytes()[..about.bytes().len().min(room)];
        if let Err(reason) = self.reply(id, from, to, error, quote) {
            self.discard(id, None, reason);
        }
    }

    /// A message from or to a link-local address stays on `link`.
    fn reply(
        &mut self,
        link: InterfaceId,
        from: IpAddr,
        to: IpAddr,
        message: Header,
        body: &[u8],
    ) -> Result<(), DropReason> {
        let header = ip::Header::new(from, to, self.family.icmp());
        let bytes = message.emit(header.ends(), body);
        if is_link_local(from) || is_link_local(to) {
            self.send_on(link, header, &bytes);
            return Ok(());
        }
        self.send_routed(header, &bytes).map(drop)
    }
}
