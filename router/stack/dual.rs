//! A node that speaks both IPv4 and IPv6 is two machines that share their ports and nothing else.

use router_wire::{Family, ethernet};

use crate::{InterfaceId, Machine, Stack, Time};

/// A machine for each family that the node speaks.
pub struct DualStack<M> {
    first: M,
    /// That of IPv6, if the first is that of IPv4.
    second: Option<Box<M>>,
}

impl<M: AsRef<Stack>> DualStack<M> {
    pub fn new(first: M, second: Option<M>) -> Self {
        Self { first, second: second.map(Box::new) }
    }

    #[inline]
    pub fn each(&mut self) -> impl Iterator<Item = &mut M> {
        std::iter::once(&mut self.first).chain(self.second.as_deref_mut())
    }

    pub fn of(&mut self, family: Family) -> Option<&mut M> {
        self.each().find(|machine| machine.as_ref().family() == family)
    }

    pub fn has_ipv6(&self) -> bool {
        self.second.is_some() || self.first.as_ref().family() == Family::V6
    }

    /// The first machine gets, and counts, whatever is for neither.
    #[inline]
    pub fn for_frame(&mut self, interface: InterfaceId, frame: &[u8]) -> &mut M {
        let is_ipv6 = |stack: &Stack| match stack.interfaces().get(interface.0).map(|it| it.mac) {
            Some(None) => frame.first().is_some_and(|first| first >> 4 == 6),
            _ => {
                ethernet::Header::parse(frame).is_ok_and(|(it, _)| it.ether_type == ethernet::IPV6)
            }
        };
        match self.second.as_deref_mut() {
            Some(second) if is_ipv6(M::as_ref(second)) => second,
            _ => &mut self.first,
        }
    }
}

impl<M: Machine + AsRef<Stack>> Machine for DualStack<M> {
    #[inline]
    fn receive(&mut self, now: Time, interface: InterfaceId, frame: &[u8]) {
        self.for_frame(interface, frame).receive(now, interface, frame);
    }

    #[inline]
    fn tick(&mut self, now: Time) {
        self.each().for_each(|machine| machine.tick(now));
    }

    #[inline]
    fn next_deadline(&self) -> Option<Time> {
        let first = self.first.next_deadline();
        let Some(second) = &self.second else { return first };
        first.into_iter().chain(second.next_deadline()).min()
    }

    #[inline]
    fn drain_frames(&mut self, send: &mut dyn FnMut(InterfaceId, &[u8])) {
        self.each().for_each(|machine| machine.drain_frames(send));
    }
}
