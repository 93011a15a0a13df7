//! Neighbor discovery (RFC 4861 §7), which fills the cache of neighbors in IPv6.
//!
//! Addresses and gateways are configured, so there are no router advertisements and no redirects.
//! A node defends its addresses when another tests for a duplicate, but makes no such test itself.

use std::net::{IpAddr, Ipv6Addr};

use router_wire::ip::{self, Packet};
use router_wire::nd::{self, Advertisement, Message};
use router_wire::{Family, Group, Mac, ethernet};

use crate::drops::DropReason;
use crate::neighbors::State;
use crate::{InterfaceId, Stack};

pub(crate) fn is_discovery(packet: Packet) -> bool {
    packet.protocol() == ip::ICMPV6
        && !packet.is_fragment()
        && packet.payload().first().is_some_and(|kind| nd::TYPES.contains(kind))
}

impl Stack {
    /// Asks for a neighbor's Ethernet address, or whether it is still at the `known` one.
    pub(crate) fn solicit(&mut self, id: InterfaceId, target: Ipv6Addr, known: Option<Mac>) {
        let (group, target) = (Group::solicited_node(target), IpAddr::V6(target));
        let (to, mac) = known.map_or((group.address(), Mac::of_group(group)), |mac| (target, mac));
        let interface = self.interface(id);
        // From an address of the target's kind, since the answering traffic will be for that one.
        let from = interface.address_for(target);
        let message = Message::NeighborSolicitation { target, sender_mac: interface.mac };
        if let Some(packet) = packet_of(from, to, message) {
            self.push_frame(id, mac, ethernet::IPV6, |out| out.extend(packet.view().bytes()));
        }
    }

    /// The checks are those of §7.1.1 and §7.1.2.
    pub(crate) fn receive_discovery(
        &mut self,
        id: InterfaceId,
        packet: Packet,
    ) -> Result<(), DropReason> {
        if packet.ttl() != nd::HOP_LIMIT {
            return Err(DropReason::Ignored("neighbor discovery must come from the link itself"));
        }
        match Message::parse(packet.ends(), packet.payload())? {
            Message::NeighborSolicitation { target, sender_mac } => {
                self.receive_solicitation(id, packet, target, sender_mac)
            }
            Message::NeighborAdvertisement(it) => {
                let is_to_many = packet.destination().is_multicast();
                if it.solicited && is_to_many || it.target_mac.is_some_and(Mac::is_multicast) {
                    return Err(DropReason::BadAddress);
                }
                let next = self.neighbor((id, it.target)).and_then(|state| state.after(it));
                next.map_or(Ok(()), |state| self.set_neighbor((id, it.target), state))
            }
        }
    }

    /// §7.2.3 and §7.2.4.
    fn receive_solicitation(
        &mut self,
        id: InterfaceId,
        packet: Packet,
        target: IpAddr,
        sender_mac: Option<Mac>,
    ) -> Result<(), DropReason> {
        let (interface, sender) = (self.interface(id), packet.source());
        let (IpAddr::V6(own), true) = (target, interface.has(target)) else { return Ok(()) };
        let tests_for_duplicate = sender.is_unspecified()
            && sender_mac.is_none()
            && packet.destination() == Group::solicited_node(own).address();
        // The sender may be on another subnet of the link, and is owed an answer all the same.
        let is_node = crate::is_unicast(sender) && !interface.has(sender);
        if !tests_for_duplicate && !is_node || sender_mac.is_some_and(Mac::is_multicast) {
            return Err(DropReason::BadAddress);
        }
        let answer = Advertisement {
            target,
            target_mac: interface.mac,
            router: self.is_router,
            solicited: !tests_for_duplicate,
            overrides: interface.mac.is_some(),
        };
        let known = self.neighbor((id, sender)).and_then(State::mac);
        if let Some(mac) = sender_mac.filter(|mac| known != Some(*mac)) {
            self.set_neighbor((id, sender), State::Stale(mac))?;
        }
        let all_nodes = Group::ALL_SYSTEMS.in_family(Family::V6).address();
        let to = if tests_for_duplicate { all_nodes } else { sender };
        packet_of(target, to, Message::NeighborAdvertisement(answer))
            .map_or(Ok(()), |packet| self.transmit(id, to, packet.view(), nd::HOP_LIMIT))
    }
}

fn packet_of(from: IpAddr, to: IpAddr, message: Message) -> Option<ip::OwnedPacket> {
    let header = ip::Header { ttl: nd::HOP_LIMIT, ..ip::Header::new(from, to, ip::ICMPV6) };
    header.emit(0, &message.emit(header.ends()))
}

impl State {
    /// §7.2.5. `None` if the advertisement changes nothing.
    fn after(self, advertisement: Advertisement) -> Option<Self> {
        let Advertisement { target_mac, solicited, overrides, .. } = advertisement;
        let mac = target_mac.or(self.mac())?;
        match self.mac() {
            Some(known) if known != mac && !overrides => {
                matches!(self, Self::Reachable(_)).then_some(Self::Stale(known))
            }
            _ if solicited => Some(Self::Reachable(mac)),
            known => (known != Some(mac)).then_some(Self::Stale(mac)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::State::*;
    use super::*;

    const OLD: Mac = Mac([2, 0, 0, 0, 0, 1]);
    const NEW: Mac = Mac([2, 0, 0, 0, 0, 2]);

    /// RFC 4861, appendix C: the rows whose event is an advertisement. Where the table and §7.2.5
    /// differ, the section counts.
    #[test]
    fn an_advertisement_moves_an_entry_as_the_table_says() {
        let incomplete = &[Incomplete { requests_sent: 1 }][..];
        let known = &[Reachable(OLD), Stale(OLD), Delay(OLD), Probe { mac: OLD, requests_sent: 1 }];
        let (any, yes, no) = (&[false, true][..], &[true][..], &[false][..]);
        for (states, solicited, overrides, target_mac, next) in [
            (incomplete, no, any, Some(NEW), Some(Stale(NEW))),
            (incomplete, yes, any, Some(NEW), Some(Reachable(NEW))),
            (incomplete, any, any, None, None),
            (known, yes, no, Some(OLD), Some(Reachable(OLD))),
            (known, yes, any, None, Some(Reachable(OLD))),
            (known, no, any, None, None),
            (&known[..1], any, no, Some(NEW), Some(Stale(OLD))),
            (&known[1..], any, no, Some(NEW), None),
            (known, yes, yes, Some(NEW), Some(Reachable(NEW))),
            (known, no, any, Some(OLD), None),
            (known, no, yes, Some(NEW), Some(Stale(NEW))),
        ] {
            for (&solicited, &overrides) in
                solicited.iter().flat_map(|first| overrides.iter().map(move |it| (first, it)))
            {
                let target = Family::V6.highest();
                let event =
                    Advertisement { target, target_mac, router: true, solicited, overrides };
                for state in states {
                    assert_eq!(state.after(event), next, "{state:?} on {event:?}");
                }
            }
        }
    }
}
