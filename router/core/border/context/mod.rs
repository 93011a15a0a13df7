//! All that a component can see of the router, and all that it can do.

mod igmp;
mod ospf;
mod shared;

use std::net::Ipv4Addr;
use std::time::Duration;

use ipnet::Ipv4Net;
use router_wire::ipv4::{self, Packet};

pub(crate) use shared::EntryView;

use super::{ComponentId, Hop, OwnedInterface, Shared, VirtualInterface};
use crate::drops::DropReason;
use crate::event::Event;
use crate::protocols::ProtocolTimer;
use crate::stack::Interface;
use crate::time::Timer;
use crate::{InterfaceId, Name, Time, Timers};

pub(crate) struct Context<'a> {
    id: ComponentId,
    shared: &'a mut Shared,
}

impl<'a> Context<'a> {
    pub(super) fn new(id: ComponentId, shared: &'a mut Shared) -> Self {
        Self { id, shared }
    }

    pub fn domain(&self) -> Name {
        self.shared.domains.get(self.id).name.clone()
    }

    /// Whether this domain is the parent of another on this router.
    pub fn is_way_up(&self) -> bool {
        self.shared.domains.children(self.id).next().is_some()
    }

    /// Whether the router is in another domain too.
    pub fn is_border(&self) -> bool {
        self.shared.unicast.instances.len() > 1
    }

    /// `None` if the interface is another component's.
    pub fn own(&self, interface: InterfaceId) -> Option<OwnedInterface> {
        self.shared.domains.owned(interface).filter(|owned| owned.owner() == self.id)
    }

    pub fn interface(&self, interface: OwnedInterface) -> &Interface {
        self.shared.stack.interface(interface.id())
    }

    /// The interfaces that this component owns, up or down.
    pub fn interfaces(&self) -> impl Iterator<Item = OwnedInterface> {
        self.shared.domains.get(self.id).interfaces.iter().copied()
    }

    /// Whether the address is the router's, in any domain.
    pub fn is_own_address(&self, address: Ipv4Addr) -> bool {
        self.shared.stack.interface_with(address).is_some()
    }

    /// The groups that never cross the domain's border.
    pub fn scope(&self) -> &[Ipv4Net] {
        self.shared.domains.get(self.id).scope()
    }

    pub fn emit(&mut self, event: Event) {
        self.shared.stack.env.emit(event);
    }

    /// Counts something that the protocol gives up on outside [`super::Component::receive`].
    pub fn discard(&mut self, interface: OwnedInterface, reason: DropReason) {
        self.shared.stack.discard(interface.id(), None, reason);
    }
}

/// Time.
impl Context<'_> {
    pub fn now(&self) -> Time {
        self.shared.stack.env.now()
    }

    pub fn timers(&self) -> &Timers {
        &self.shared.stack.env.timers
    }

    /// A random time between three quarters of `length` and all of it.
    pub fn jittered(&mut self, length: Duration) -> Duration {
        length.saturating_sub(self.shared.stack.env.random_delay(length / 4))
    }

    /// A random time above zero and no longer than `longest`.
    pub fn random_delay(&mut self, longest: Duration) -> Duration {
        self.shared.stack.env.random_delay(longest)
    }

    pub fn random_u16(&mut self) -> u16 {
        self.shared.stack.env.random_u16()
    }

    fn key(&self, timer: impl Into<ProtocolTimer>) -> Timer {
        Timer::Component(self.id, timer.into())
    }

    pub fn set_timer(&mut self, timer: impl Into<ProtocolTimer>, after: Duration) {
        self.shared.stack.env.set_timer(self.key(timer), after);
    }

    /// Starts the timer, or brings it forward; never puts it off.
    pub fn set_timer_no_later(&mut self, timer: impl Into<ProtocolTimer>, at: Time) {
        self.shared.stack.env.queue.set_no_later(self.key(timer), at);
    }

    /// Starts the timer, or puts it off; never brings it forward.
    pub fn extend_timer(&mut self, timer: impl Into<ProtocolTimer> + Copy, after: Duration) {
        if self.time_left(timer).is_none_or(|left| left < after) {
            self.set_timer(timer, after);
        }
    }

    /// `None` if the timer is not running.
    pub fn time_left(&self, timer: impl Into<ProtocolTimer>) -> Option<Duration> {
        self.shared.stack.env.queue.deadline(self.key(timer)).map(|at| at - self.now())
    }

    pub fn is_running(&self, timer: impl Into<ProtocolTimer>) -> bool {
        self.time_left(timer).is_some()
    }

    pub fn cancel_timer(&mut self, timer: impl Into<ProtocolTimer>) {
        self.shared.stack.env.queue.cancel(self.key(timer));
    }
}

/// Packets.
impl Context<'_> {
    /// Sends to a group or a neighbor on one interface.
    pub fn send_on(&mut self, interface: OwnedInterface, header: ipv4::Header, payload: &[u8]) {
        self.shared.stack.send_on(interface.id(), header, payload);
    }

    /// Sends along the unicast routing table, and returns the name of the interface it left by.
    pub fn send_routed(
        &mut self,
        header: ipv4::Header,
        payload: &[u8],
    ) -> Result<Name, DropReason> {
        let id = self.shared.stack.send_routed(header, payload)?;
        Ok(self.shared.stack.interface(id).name.clone())
    }

    pub fn virtual_interface(&self, name: &'static str, peer: Ipv4Addr) -> Hop {
        Hop::Virtual(VirtualInterface { name, peer, link: None, owner: self.id })
    }

    /// An encapsulation that goes over one link, to a neighbor or a group.
    pub fn virtual_interface_on(&self, link: OwnedInterface, peer: Ipv4Addr) -> Hop {
        Hop::Virtual(VirtualInterface { name: "", peer, link: Some(link), owner: self.id })
    }

    /// Sends a datagram to a group as a host on the link would, and forwards it too.
    pub fn multicast(&mut self, link: OwnedInterface, header: ipv4::Header, payload: &[u8]) {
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
    pub fn reassemble(&mut self, packet: Packet) -> Option<ipv4::OwnedPacket> {
        let first = self.interfaces().next()?.id();
        if packet.is_fragment() {
            self.shared.stack.reassemble(first, packet)
        } else {
            Some(packet.into())
        }
    }

    /// Forwards a datagram that came out of an encapsulation as if it had come in on `arrival`.
    pub fn decapsulated(&mut self, arrival: Hop, packet: Packet) {
        self.shared.decapsulated.push_back((arrival, packet.into()));
    }
}
