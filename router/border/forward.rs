//! The path of a multicast datagram. There is only this one, whatever the protocols.

use router_stack::{DropReason, Forwarding, InterfaceId, Stack, is_link_local};
use router_wire::ip::Packet;
use router_wire::{Group, Source};

use crate::cache::Entry;
use crate::tables::hop_name;
use crate::{Acceptance, Alert, Flow, Hop, Oif, Router, Shared, Upstream, VirtualInterface};

impl Router {
    /// Takes a multicast datagram from a link, or from a program on the router.
    pub(crate) fn receive_data(
        &mut self,
        id: InterfaceId,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let stack = &mut self.shared.stack;
        let from_link = !stack.interface(id).local;
        let mut arrival = id;
        // A program on the router is a host on the link whose address it sends from.
        if !from_link {
            let link = stack.interface_with(packet.source()).filter(|link| !link.local);
            arrival = link.ok_or(DropReason::BadAddress)?.id;
            if let Err(reason) = stack.transmit(arrival, packet.destination(), packet, packet.ttl())
            {
                discard(stack, Hop::Interface(self.shared.domains.owned(arrival)), packet, reason);
            }
            if !stack.interface(arrival).up {
                return Ok(());
            }
        }
        let is_on =
            stack.interface(arrival).forwarding != Forwarding::Disabled && self.shared.multicast;
        let arrival =
            is_on.then(|| self.shared.domains.owned(arrival)).ok_or(DropReason::MulticastOff)?;
        self.forward(Hop::Interface(arrival), packet, from_link)
    }

    /// `deliver_locally` is off for a datagram that the router's kernel has looped back itself.
    pub(crate) fn forward(
        &mut self,
        arrival: Hop,
        packet: Packet,
        deliver_locally: bool,
    ) -> Result<(), DropReason> {
        let group = Group::new(packet.destination()).ok_or(DropReason::BadAddress)?;
        if group.is_link_local() || is_link_local(packet.source()) {
            return Err(DropReason::LinkLocal(group.family()));
        }
        let flow = Flow {
            group,
            source: Source(packet.source()),
            tos: packet.tos() & self.shared.tos_mask,
        };
        let is_routine = |entry: &Entry| {
            !entry.watched && Upstream::seen_by(arrival.owner(), entry.incoming).is_on(arrival)
        };
        if !self.shared.cache.get(flow).is_some_and(is_routine) {
            self.call_watcher(arrival.owner(), |it, cx| it.observe(cx, flow, arrival, packet))
                .transpose()?;
            self.update_stale_entries();
            if self.admit(flow, arrival)? == Acceptance::Relay {
                return self.relay(flow, arrival, packet);
            }
        }
        let bounded = self.shared.bounds(arrival, group);
        let Shared { cache, stack, .. } = &mut self.shared;
        let Some(entry) = cache.get_mut(flow) else { return Ok(()) };
        entry.count(stack.env.now());

        entry.highest_ttl = entry.highest_ttl.max(packet.ttl());
        for hop in &entry.scoped {
            discard(stack, *hop, packet, DropReason::Scope);
        }
        if bounded || entry.oifs.is_empty() {
            let counted = !entry.scoped.is_empty();
            self.call_watcher(arrival.owner(), |owner, cx| owner.unwanted(cx, flow));
            return match (counted, bounded) {
                (true, _) => Ok(()),
                (false, true) => Err(DropReason::Scope),
                (false, false) => Err(DropReason::NoReceivers),
            };
        }
        let oifs = entry.oifs.iter().filter(|oif| oif.hop != arrival);
        let tunnels = send_copies(stack, oifs, packet, deliver_locally);
        self.encapsulate(tunnels, packet);
        Ok(())
    }

    fn relay(&mut self, flow: Flow, arrival: Hop, packet: Packet) -> Result<(), DropReason> {
        if self.shared.bounds(arrival, flow.group) {
            return Err(DropReason::Scope);
        }
        let relayed = self.call_watcher(arrival.owner(), |owner, cx| owner.relayed(cx, flow));
        let mut oifs = relayed.unwrap_or_default();
        oifs.retain(|oif| !self.shared.bounds(oif.hop, flow.group));
        // It keeps the entry, but says nothing of the iif.
        self.shared.cache.get_mut(flow).into_iter().for_each(|entry| entry.packets += 1);
        let tunnels = send_copies(&mut self.shared.stack, oifs.iter(), packet, false);
        self.encapsulate(tunnels, packet);
        if oifs.is_empty() { Err(DropReason::NoReceivers) } else { Ok(()) }
    }

    fn encapsulate(&mut self, tunnels: Vec<VirtualInterface>, packet: Packet) {
        for via in tunnels {
            let copy = packet.with_ttl(packet.ttl() - 1);
            let sent = self.call(via.owner, |owner, cx| {
                Some(owner.as_encapsulator()?.encapsulate(cx, via, copy.view()))
            });
            if let Some(Err(why)) = sent {
                discard(&mut self.shared.stack, Hop::Virtual(via), packet, why);
            }
        }
    }

    /// Rule 2, and Rule 3 if there is no entry yet. A refused datagram creates none.
    fn admit(&mut self, flow: Flow, arrival: Hop) -> Result<Acceptance, DropReason> {
        let cached = self.shared.cache.get(flow).map(|entry| entry.incoming);
        let (owner, incoming) =
            (arrival.owner(), cached.unwrap_or_else(|| self.select_incoming(flow)));
        let upstream = Upstream::seen_by(owner, incoming);
        match self.call(owner, |owner, cx| owner.accept(cx, flow, arrival, upstream)) {
            taken @ (Acceptance::Accept | Acceptance::Relay) => {
                return if cached.is_some() {
                    Ok(taken)
                } else {
                    self.create_entry(flow, incoming).map(|()| taken)
                };
            }
            Acceptance::Reject => {}
            Acceptance::RejectAndAlert => {
                if self.shared.wrong_interface.allows(self.shared.stack.env.now(), (flow, arrival))
                {
                    self.shared.alerts.push_back((owner, Alert::WrongInterface(flow, arrival)));
                }
            }
        }
        Err(if incoming.is_some() { DropReason::WrongInterface } else { DropReason::NoRoute })
    }
}

/// Returns the virtual interfaces among the oifs that the datagram is to go out of.
fn send_copies<'a>(
    stack: &mut Stack,
    oifs: impl Iterator<Item = &'a Oif>,
    packet: Packet,
    deliver_locally: bool,
) -> Vec<VirtualInterface> {
    let mut tunnels = Vec::new();
    for oif in oifs {
        match (oif.hop, send_copy(stack, oif, packet, deliver_locally)) {
            (hop, Err(reason)) => discard(stack, hop, packet, reason),
            (Hop::Virtual(via), Ok(())) => tunnels.push(via),
            (_, Ok(())) => {}
        }
    }
    tunnels
}

/// Checks the TTL and transmits. For a virtual interface it only checks.
fn send_copy(
    stack: &mut Stack,
    oif: &Oif,
    packet: Packet,
    deliver_locally: bool,
) -> Result<(), DropReason> {
    let (ttl, link) = (packet.ttl(), oif.hop.link().map(|owned| stack.interface(owned.id())));
    if let Some(kernel) = link.filter(|link| link.local).map(|link| link.id) {
        // Delivery to the router's own programs is not a hop.
        return if deliver_locally {
            stack.transmit(kernel, packet.destination(), packet, ttl)
        } else {
            Ok(())
        };
    }
    let threshold = oif.threshold.max(link.map_or(1, |link| link.threshold));
    if ttl <= threshold {
        return Err(DropReason::Ttl { ttl, threshold });
    }
    let Some(id) = oif.hop.interface().map(|owned| owned.id()) else { return Ok(()) };
    let to = oif.hop.neighbor().unwrap_or(packet.destination());
    stack.transmit(id, to, packet, if oif.last_hop { 1 } else { ttl - 1 })
}

impl Shared {
    pub(crate) fn bounds(&self, hop: Hop, group: Group) -> bool {
        hop.link().is_some_and(|owned| self.stack.interface(owned.id()).bounds(group))
    }
}

pub(crate) fn discard(stack: &mut Stack, at: Hop, packet: Packet, reason: DropReason) {
    let name = hop_name(stack, at);
    stack.env.record_drop(&name, Some(packet), reason);
    if let DropReason::TooBig { mtu } = reason {
        stack.send_too_big(packet, mtu);
    }
}
