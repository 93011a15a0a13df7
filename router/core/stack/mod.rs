//! Ethernet, ARP, IPv4 and ICMP: what a router or a host needs under any multicast protocol.
//!
//! IP options are carried and copied into fragments but not acted on, directed broadcasts are not
//! forwarded, and no redirects are sent.

mod arp;
mod icmp;
mod interface;
mod link;
mod reassembly;
mod tunnel;
mod unicast;

use std::net::Ipv4Addr;

use router_wire::ipv4::{self, OwnedPacket, Packet};

pub(crate) use interface::Interface;
pub use interface::InterfaceId;
pub(crate) use reassembly::DatagramId;

use crate::config::StaticRoute;
use crate::drops::DropReason;
use crate::env::Env;
use crate::event::Event;
use crate::table::Rows;

pub(crate) struct Stack {
    pub env: Env,
    interfaces: Vec<Interface>,
    routes: unicast::Routes,
    arp: arp::Cache,
    reassembly: reassembly::Buffers,
    icmp_budget: icmp::Budget,
    outbox: link::Outbox,
    next_identification: u16,
}

impl Stack {
    /// Every interface starts down.
    pub fn new(mut env: Env, interfaces: Vec<Interface>, routes: &[StaticRoute]) -> Self {
        Self {
            next_identification: env.random_u16(),
            env,
            routes: unicast::Routes::new(&interfaces, routes),
            interfaces,
            arp: arp::Cache::default(),
            reassembly: reassembly::Buffers::default(),
            icmp_budget: icmp::Budget::default(),
            outbox: link::Outbox::default(),
        }
    }

    pub fn interfaces(&self) -> &[Interface] {
        &self.interfaces
    }

    pub fn interface(&self, id: InterfaceId) -> &Interface {
        &self.interfaces[id.0]
    }

    /// The interface that has this address.
    pub fn interface_with(&self, address: Ipv4Addr) -> Option<&Interface> {
        self.interfaces.iter().find(|interface| interface.address() == address)
    }

    /// The port to the node's own kernel.
    pub fn kernel(&self) -> Option<InterfaceId> {
        self.interfaces.iter().find(|interface| interface.local).map(|interface| interface.id)
    }

    /// Returns whether that changed anything.
    pub fn set_up(&mut self, id: InterfaceId, up: bool) -> bool {
        let Some(interface) = self.interfaces.get_mut(id.0).filter(|own| own.up != up) else {
            return false;
        };
        interface.up = up;
        let interface = interface.name.clone();
        if up {
            self.env.emit(Event::InterfaceUp { interface });
        } else {
            self.env.emit(Event::InterfaceDown { interface });
            self.forget_neighbors(id);
        }
        true
    }

    pub fn discard(&mut self, id: InterfaceId, packet: Option<Packet>, reason: DropReason) {
        self.env.record_drop(&self.interfaces[id.0].name, packet, reason);
    }

    /// Makes a packet of this node's own. `None` if it would be too long for IP.
    pub fn originate(&mut self, header: ipv4::Header, payload: &[u8]) -> Option<OwnedPacket> {
        self.next_identification = self.next_identification.wrapping_add(1);
        header.emit(self.next_identification, payload)
    }

    /// Sends a packet of this node's own to a group or a neighbor on one interface.
    pub fn send_on(&mut self, id: InterfaceId, header: ipv4::Header, payload: &[u8]) {
        if let Some(packet) = self.originate(header, payload) {
            self.transmit_or_discard(id, header.destination, packet.view(), header.ttl);
        }
    }

    pub fn tables(&self, rows: &mut Rows) {
        self.env.tables(rows);
        rows.offer(self.arp_rows());
        rows.offer(self.route_rows());
    }
}

#[cfg(test)]
mod tests;
