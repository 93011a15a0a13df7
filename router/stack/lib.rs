//! What a router or a host needs under any multicast protocol. It has no I/O, clock or threads.
//!
//! - [`Stack`] is Ethernet, ARP, IPv4, ICMP and tunnels. IP options are carried and copied into
//!   fragments but not acted on, directed broadcasts are not forwarded, and no redirects are sent.
//! - [`Env`] is the time, the timers that run, and randomness from a seed.
//! - [`timers`], [`table`], [`event`] and [`limits`] let each part of a router declare its own.

#![forbid(unsafe_code)]

mod address;
mod arp;
mod drops;
mod env;
pub mod event;
mod icmp;
mod interface;
pub mod limits;
mod link;
mod machine;
mod queue;
mod reassembly;
pub mod schema;
pub mod table;
mod throttle;
mod time;
pub mod timers;
mod tunnel;
mod unicast;

use std::net::Ipv4Addr;

use router_wire::ipv4::{self, OwnedPacket, Packet};

pub use self::address::{ALL_GROUPS, is_group_prefix, is_host_address, is_unicast};
pub use self::drops::DropReason;
pub use self::env::Env;
pub use self::interface::{Forwarding, Interface, InterfaceId, LOCAL, LOCAL_ADDRESS};
pub use self::machine::Machine;
pub use self::queue::{Expired, Key, Owner};
use self::table::Rows;
pub use self::throttle::Throttle;
pub use self::time::Time;
pub use self::unicast::StaticRoute;

/// The name of a router, an interface or a domain. It is cheap to copy into an event.
pub type Name = std::sync::Arc<str>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Timer {
    Arp(InterfaceId, Ipv4Addr),
    Reassembly(reassembly::DatagramId),
}

impl Timer {
    fn key(self) -> (Owner, Self) {
        (Owner::Stack, self)
    }
}

pub struct Stack {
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
            self.env.emit(event::InterfaceUp { interface });
        } else {
            self.env.emit(event::InterfaceDown { interface });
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

    /// Takes a timer of [`Owner::Stack`].
    pub fn timer(&mut self, timer: Expired) {
        match timer.get() {
            Some(Timer::Arp(id, address)) => self.arp_timer(id, address),
            Some(Timer::Reassembly(datagram)) => self.abandon(datagram, DropReason::Reassembly),
            None => {}
        }
    }

    pub fn tables(&self, rows: &mut Rows) {
        self.env.tables(rows);
        rows.offer(self.arp_rows());
        rows.offer(self.route_rows());
    }
}
