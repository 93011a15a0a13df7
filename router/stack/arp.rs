//! ARP, which fills the cache of neighbors in IPv4.

use std::net::IpAddr;

use router_wire::arp::{Message, Operation};
use router_wire::{Mac, ethernet};

use crate::drops::DropReason;
use crate::neighbors::State;
use crate::{InterfaceId, Stack};

impl Stack {
    pub(crate) fn request_by_arp(&mut self, id: InterfaceId, address: IpAddr) {
        self.send_arp(id, Operation::Request, Mac::ZERO, address);
    }

    fn send_arp(&mut self, id: InterfaceId, operation: Operation, target_mac: Mac, target: IpAddr) {
        let interface = self.interface(id);
        let Some(sender_mac) = interface.mac else { return };
        let message =
            Message { operation, sender_mac, sender: interface.address(), target_mac, target };
        let to = if operation == Operation::Request { Mac::BROADCAST } else { target_mac };
        self.push_frame(id, to, ethernet::ARP, |out| message.emit(out));
    }

    pub(crate) fn receive_arp(
        &mut self,
        id: InterfaceId,
        message: Message,
    ) -> Result<(), DropReason> {
        let Message { operation, sender_mac, sender, target, .. } = message;
        if sender_mac.is_multicast() {
            return Err(DropReason::BadAddress);
        }
        let for_us = target == self.interface(id).address();
        if for_us && operation == Operation::Request {
            self.send_arp(id, Operation::Reply, sender_mac, sender);
        }
        // Any message updates a known neighbor, but only one meant for us adds a new one.
        let is_new = for_us && self.interface(id).is_neighbor(sender);
        if is_new || self.neighbor((id, sender)).is_some() {
            self.set_neighbor((id, sender), State::Reachable(sender_mac))?;
        }
        Ok(())
    }
}
