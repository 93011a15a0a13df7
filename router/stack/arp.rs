//! Finds a neighbor's Ethernet address, and holds its packets meanwhile.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use router_wire::arp::{Message, Operation};
use router_wire::ipv4::OwnedPacket;
use router_wire::{Mac, ethernet, icmp};

use crate::drops::DropReason;
use crate::table::ArpRow;
use crate::{InterfaceId, Stack, Timer, limits};

const LIFETIME: Duration = Duration::from_secs(300);
const RETRY_INTERVAL: Duration = Duration::from_secs(1);
const REQUESTS: u8 = 3;

#[derive(Default)]
pub(crate) struct Cache {
    entries: BTreeMap<(InterfaceId, Ipv4Addr), Entry>,
    /// In the order in which they were sent, so that a graft cannot overtake its prune.
    waiting: Vec<(InterfaceId, Ipv4Addr, OwnedPacket)>,
}

#[derive(Clone, Copy)]
enum Entry {
    Asking { requests_sent: u8 },
    Resolved(Mac),
}

impl Stack {
    pub(crate) fn resolved(&self, id: InterfaceId, address: Ipv4Addr) -> Option<Mac> {
        match self.arp.entries.get(&(id, address))? {
            Entry::Resolved(mac) => Some(*mac),
            Entry::Asking { .. } => None,
        }
    }

    pub(crate) fn send_when_resolved(
        &mut self,
        id: InterfaceId,
        address: Ipv4Addr,
        packet: OwnedPacket,
    ) -> Result<(), DropReason> {
        limits::ARP_QUEUE.admit(self.arp.waiting.len())?;
        if !self.arp.entries.contains_key(&(id, address)) {
            limits::ARP_ENTRIES.admit(self.arp.entries.len())?;
            self.ask(id, address, 1);
        }
        self.arp.waiting.push((id, address, packet));
        Ok(())
    }

    fn ask(&mut self, id: InterfaceId, address: Ipv4Addr, requests_sent: u8) {
        self.arp.entries.insert((id, address), Entry::Asking { requests_sent });
        self.env.set_timer(Timer::Arp(id, address).key(), RETRY_INTERVAL);
        self.send_arp(id, Operation::Request, Mac::ZERO, address);
    }

    fn send_arp(
        &mut self,
        id: InterfaceId,
        operation: Operation,
        target_mac: Mac,
        target: Ipv4Addr,
    ) {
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
        if !self.arp.entries.contains_key(&(id, sender)) {
            if !for_us || !self.interface(id).is_neighbor(sender) {
                return Ok(());
            }
            limits::ARP_ENTRIES.admit(self.arp.entries.len())?;
        }
        self.arp.entries.insert((id, sender), Entry::Resolved(sender_mac));
        self.env.set_timer(Timer::Arp(id, sender).key(), LIFETIME);
        for packet in self.take_waiting(|on, to| (on, to) == (id, sender)) {
            self.push_frame(id, sender_mac, ethernet::IPV4, |out| {
                out.extend(packet.view().bytes())
            });
        }
        Ok(())
    }

    pub(crate) fn arp_timer(&mut self, id: InterfaceId, address: Ipv4Addr) {
        if let Some(Entry::Asking { requests_sent }) = self.arp.entries.remove(&(id, address))
            && requests_sent < REQUESTS
        {
            return self.ask(id, address, requests_sent + 1);
        }
        for packet in self.take_waiting(|on, to| (on, to) == (id, address)) {
            self.discard(id, Some(packet.view()), DropReason::ArpTimeout);
            self.send_unreachable(packet.view(), icmp::unreachable::HOST);
        }
    }

    pub(crate) fn forget_neighbors(&mut self, id: InterfaceId) {
        for ((_, address), _) in self.arp.entries.extract_if(.., |(on, _), _| *on == id) {
            self.env.queue.cancel(Timer::Arp(id, address).key());
        }
        for packet in self.take_waiting(|on, _| on == id) {
            self.discard(id, Some(packet.view()), DropReason::InterfaceDown);
        }
    }

    fn take_waiting(&mut self, wanted: impl Fn(InterfaceId, Ipv4Addr) -> bool) -> Vec<OwnedPacket> {
        let taken = self.arp.waiting.extract_if(.., |(on, to, _)| wanted(*on, *to));
        taken.map(|(_, _, packet)| packet).collect()
    }

    pub(crate) fn arp_rows(&self) -> impl Iterator<Item = ArpRow> {
        self.arp.entries.keys().map(|&(id, address)| ArpRow {
            interface: self.interface(id).name.clone(),
            address,
            mac: self.resolved(id, address),
        })
    }
}
