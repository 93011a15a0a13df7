//! What a router or a host needs under any multicast protocol. It has no I/O, clock or threads.
//!
//! - [`Stack`] is Ethernet, one family of IP with its ICMP, ARP or neighbor discovery, and tunnels.
//!   IPv4 options and IPv6 extension headers are carried, and only a packet's destination acts on
//!   the latter. Directed broadcasts are not forwarded, and no redirects are sent.
//! - [`tcp`] carries the sessions of routing protocols.
//! - [`DualStack`] joins two machines of one family each.
//! - [`Env`] is the time, the timers that run, and randomness from a seed.
//! - [`timers`], [`table`], [`event`] and [`limits`] let each part of a router declare its own.

#![forbid(unsafe_code)]

mod address;
mod arp;
mod drops;
mod dual;
mod env;
pub mod event;
mod icmp;
mod interface;
pub mod limits;
mod link;
mod machine;
mod nd;
mod neighbors;
mod path_mtu;
mod queue;
mod reassembly;
pub mod schema;
pub mod table;
pub mod tcp;
mod throttle;
mod time;
pub mod timers;
mod tunnel;
mod unicast;

use std::collections::BTreeMap;
use std::net::IpAddr;

use router_wire::Family;
use router_wire::ip::{self, OwnedPacket, Packet};

pub use self::address::{is_group_prefix, is_host_address, is_link_local, is_routable, is_unicast};
pub use self::drops::DropReason;
pub use self::dual::DualStack;
pub use self::env::Env;
pub use self::interface::{Forwarding, Interface, InterfaceId, LOCAL, local_address};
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
    Neighbor(neighbors::Neighbor),
    Reassembly(reassembly::DatagramId),
    PathMtu(IpAddr),
    Tcp(tcp::ConnectionId),
}

impl Timer {
    fn key(self) -> (Owner, Self) {
        (Owner::Stack, self)
    }
}

pub struct Stack {
    pub env: Env,
    /// Neighbor discovery tells the others whether the node is a router.
    pub is_router: bool,
    /// Addresses that belong to no interface.
    pub loopbacks: Vec<IpAddr>,
    family: Family,
    interfaces: Vec<Interface>,
    routes: unicast::Routes,
    neighbors: neighbors::Cache,
    path_mtus: BTreeMap<IpAddr, usize>,
    reassembly: reassembly::Buffers,
    icmp_budget: icmp::Budget,
    tcp: Option<Box<tcp::Tcp>>,
    outbox: link::Outbox,
    next_identification: u16,
}

impl Stack {
    /// The interfaces are of one family, and start down.
    pub fn new(mut env: Env, interfaces: Vec<Interface>, routes: &[StaticRoute]) -> Self {
        Self {
            next_identification: env.random_u16(),
            env,
            is_router: false,
            loopbacks: Vec::new(),
            tcp: None,
            family: interfaces.first().map(|it| Family::of(it.address())).unwrap_or_default(),
            routes: unicast::Routes::new(&interfaces, routes),
            interfaces,
            neighbors: neighbors::Cache::default(),
            path_mtus: BTreeMap::new(),
            reassembly: reassembly::Buffers::default(),
            icmp_budget: icmp::Budget::default(),
            outbox: link::Outbox::default(),
        }
    }

    pub fn family(&self) -> Family {
        self.family
    }

    pub fn interfaces(&self) -> &[Interface] {
        &self.interfaces
    }

    pub fn interface(&self, id: InterfaceId) -> &Interface {
        &self.interfaces[id.0]
    }

    /// The interface that has this address.
    pub fn interface_with(&self, address: IpAddr) -> Option<&Interface> {
        self.interfaces.iter().find(|interface| interface.address() == address)
    }

    /// Link-local addresses do not count.
    pub fn is_own_address(&self, address: IpAddr) -> bool {
        self.interface_with(address).is_some() || self.loopbacks.contains(&address)
    }

    /// Whether a packet to this address that came in on this interface is for this node.
    pub fn is_addressed(&self, arrival: InterfaceId, address: IpAddr) -> bool {
        self.interface(arrival).link_address == address || self.is_own_address(address)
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
    pub fn originate(&mut self, header: ip::Header, payload: &[u8]) -> Option<OwnedPacket> {
        self.next_identification = self.next_identification.wrapping_add(1);
        header.emit(self.next_identification, payload)
    }

    /// Sends a packet of this node's own to a group or a neighbor on one interface.
    pub fn send_on(&mut self, id: InterfaceId, header: ip::Header, payload: &[u8]) {
        if let Some(packet) = self.originate(header, payload)
            && let Err(reason) = self.transmit_own(id, header.destination, packet.view())
        {
            self.discard(id, Some(packet.view()), reason);
        }
    }

    /// Takes a timer of [`Owner::Stack`].
    pub fn timer(&mut self, timer: Expired) {
        match timer.get() {
            Some(Timer::Neighbor(neighbor)) => self.neighbor_timer(neighbor),
            Some(Timer::Reassembly(datagram)) => self.reassembly_timer(datagram),
            Some(Timer::PathMtu(destination)) => _ = self.path_mtus.remove(&destination),
            Some(Timer::Tcp(connection)) => self.tcp_timer(connection),
            None => {}
        }
    }

    pub fn tables(&self, rows: &mut Rows) {
        self.env.tables(rows);
        rows.offer(self.arp_rows());
        rows.offer(self.route_rows());
    }
}
