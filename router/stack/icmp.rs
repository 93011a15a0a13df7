//! Echo replies and error messages.

use std::time::Duration;

use router_wire::icmp::{self, Header, unreachable};
use router_wire::ipv4::{self, Packet};

use crate::drops::DropReason;
use crate::{Stack, Time};

const ERRORS_PER_SECOND: u32 = 100;
/// As much of the packet at fault as keeps the error within 576 bytes.
const LONGEST_QUOTE: usize = 576 - ipv4::HEADER_LENGTH - 8;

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

impl Stack {
    /// Deals with a whole unicast datagram for this node that no protocol took: answers an echo
    /// request, passes anything else to the kernel, and refuses it if there is no kernel.
    pub fn deliver(&mut self, packet: Packet) -> Result<(), DropReason> {
        if packet.protocol() == ipv4::ICMP
            && let Ok((Header::EchoRequest { identifier, sequence }, data)) =
                Header::parse(packet.payload())
        {
            let header = ipv4::Header::new(packet.destination(), packet.source(), ipv4::ICMP);
            let reply = Header::EchoReply { identifier, sequence }.emit(data);
            return self.send_routed(header, &reply).map(drop);
        }
        if let Some(kernel) = self.kernel() {
            return self.transmit(kernel, packet.destination(), packet, packet.ttl());
        }
        match packet.protocol() {
            ipv4::ICMP => _ = Header::parse(packet.payload())?,
            ipv4::UDP => self.send_unreachable(packet, unreachable::PORT),
            _ => self.send_unreachable(packet, unreachable::PROTOCOL),
        }
        Err(DropReason::NoListener(packet.protocol()))
    }

    pub(crate) fn send_unreachable(&mut self, about: Packet, code: u8) {
        self.send_error(about, Header::Unreachable { code, next_hop_mtu: 0 });
    }

    /// No error is sent about multicast, a later fragment or another error.
    pub(crate) fn send_error(&mut self, about: Packet, error: Header) {
        let is_error = about.protocol() == ipv4::ICMP && icmp::is_error(about.payload());
        if is_error || about.fragment_offset() > 0 || about.destination().is_multicast() {
            return;
        }
        let Some((id, _)) = self.next_hop(about.source()) else { return };
        if self.interface(id).is_broadcast(about.source())
            || !self.icmp_budget.spend(self.env.now())
        {
            return;
        }
        let header = ipv4::Header::new(self.interface(id).address(), about.source(), ipv4::ICMP);
        let quote = &about.bytes()[..about.bytes().len().min(LONGEST_QUOTE)];
        if let Err(reason) = self.send_routed(header, &error.emit(quote)) {
            self.discard(id, None, reason);
        }
    }
}
