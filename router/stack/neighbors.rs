//! The neighbors' Ethernet addresses, and the packets that wait for one. `arp` finds them in IPv4,
//! and `nd` in IPv6.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use router_wire::Mac;
use router_wire::ip::OwnedPacket;

use crate::drops::DropReason;
use crate::icmp::Unreachable;
use crate::table::ArpRow;
use crate::{InterfaceId, Stack, Timer, limits};

/// How long an address is kept that nothing confirms.
const LIFETIME: Duration = Duration::from_secs(300);
// RFC 4861 §10. ARP uses the first two as well.
const RETRY_INTERVAL: Duration = Duration::from_secs(1);
const REQUESTS: u8 = 3;
const REACHABLE_TIME: Duration = Duration::from_secs(30);
const DELAY_FIRST_PROBE: Duration = Duration::from_secs(5);

pub(crate) type Neighbor = (InterfaceId, IpAddr);

#[derive(Default)]
pub(crate) struct Cache {
    entries: BTreeMap<Neighbor, State>,
    /// In the order in which they were sent, so that a graft cannot overtake its prune.
    waiting: Vec<(Neighbor, OwnedPacket)>,
}

/// RFC 4861 §7.3.2. ARP has only the first two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Incomplete {
        requests_sent: u8,
    },
    Reachable(Mac),
    /// Nothing has confirmed it lately, but nothing has been sent there either.
    Stale(Mac),
    Delay(Mac),
    Probe {
        mac: Mac,
        requests_sent: u8,
    },
}

impl State {
    pub fn mac(self) -> Option<Mac> {
        match self {
            Self::Incomplete { .. } => None,
            Self::Reachable(mac) | Self::Stale(mac) | Self::Delay(mac) => Some(mac),
            Self::Probe { mac, .. } => Some(mac),
        }
    }

    /// `None` if the entry goes.
    fn after_timeout(self, address: IpAddr) -> Option<Self> {
        match self {
            Self::Incomplete { requests_sent: sent @ ..REQUESTS } => {
                Some(Self::Incomplete { requests_sent: sent + 1 })
            }
            Self::Reachable(mac) if address.is_ipv6() => Some(Self::Stale(mac)),
            Self::Delay(mac) => Some(Self::Probe { mac, requests_sent: 1 }),
            Self::Probe { mac, requests_sent: sent @ ..REQUESTS } => {
                Some(Self::Probe { mac, requests_sent: sent + 1 })
            }
            _ => None,
        }
    }
}

impl Stack {
    pub(crate) fn neighbor(&self, neighbor: Neighbor) -> Option<State> {
        self.neighbors.entries.get(&neighbor).copied()
    }

    /// The address to send a packet to, if it is known.
    pub(crate) fn resolve(&mut self, neighbor: Neighbor) -> Option<Mac> {
        let state = self.neighbor(neighbor)?;
        if let State::Stale(mac) = state {
            self.enter(neighbor, State::Delay(mac));
        }
        state.mac()
    }

    pub(crate) fn send_when_resolved(
        &mut self,
        neighbor: Neighbor,
        packet: OwnedPacket,
    ) -> Result<(), DropReason> {
        limits::ARP_QUEUE.admit(self.neighbors.waiting.len())?;
        if self.neighbor(neighbor).is_none() {
            self.set_neighbor(neighbor, State::Incomplete { requests_sent: 1 })?;
        }
        self.neighbors.waiting.push((neighbor, packet));
        Ok(())
    }

    /// Changes or adds an entry, and sends what has waited for it.
    pub(crate) fn set_neighbor(
        &mut self,
        neighbor: Neighbor,
        state: State,
    ) -> Result<(), DropReason> {
        if self.neighbor(neighbor).is_none() {
            limits::ARP_ENTRIES.admit(self.neighbors.entries.len())?;
        }
        self.enter(neighbor, state);
        for packet in self.take_waiting(|to| to == neighbor && state.mac().is_some()) {
            self.transmit_or_discard(neighbor.0, neighbor.1, packet.view(), packet.view().ttl());
        }
        Ok(())
    }

    fn enter(&mut self, neighbor @ (id, address): Neighbor, state: State) {
        let lasts = match state {
            State::Incomplete { .. } | State::Probe { .. } => {
                match address {
                    IpAddr::V4(_) => self.request_by_arp(id, address),
                    IpAddr::V6(address) => self.solicit(id, address, state.mac()),
                }
                RETRY_INTERVAL
            }
            State::Reachable(_) if address.is_ipv6() => {
                REACHABLE_TIME / 2 + self.env.random_delay(REACHABLE_TIME)
            }
            State::Reachable(_) | State::Stale(_) => LIFETIME,
            State::Delay(_) => DELAY_FIRST_PROBE,
        };
        self.neighbors.entries.insert(neighbor, state);
        self.env.set_timer(Timer::Neighbor(neighbor).key(), lasts);
    }

    pub(crate) fn neighbor_timer(&mut self, neighbor @ (id, address): Neighbor) {
        let before = self.neighbors.entries.remove(&neighbor);
        if let Some(state) = before.and_then(|state| state.after_timeout(address)) {
            return self.enter(neighbor, state);
        }
        for packet in self.take_waiting(|to| to == neighbor) {
            self.discard(id, Some(packet.view()), DropReason::Unresolved(self.family));
            self.send_unreachable(id, packet.view(), Unreachable::Host);
        }
    }

    pub(crate) fn forget_neighbors(&mut self, id: InterfaceId) {
        for (neighbor, _) in self.neighbors.entries.extract_if(.., |(on, _), _| *on == id) {
            self.env.queue.cancel(Timer::Neighbor(neighbor).key());
        }
        for packet in self.take_waiting(|(on, _)| on == id) {
            self.discard(id, Some(packet.view()), DropReason::InterfaceDown);
        }
    }

    fn take_waiting(&mut self, wanted: impl Fn(Neighbor) -> bool) -> Vec<OwnedPacket> {
        let taken = self.neighbors.waiting.extract_if(.., |(to, _)| wanted(*to));
        taken.map(|(_, packet)| packet).collect()
    }

    pub(crate) fn arp_rows(&self) -> impl Iterator<Item = ArpRow> {
        self.neighbors.entries.iter().map(|(&(id, address), state)| ArpRow {
            interface: self.interface(id).name.clone(),
            address,
            mac: state.mac(),
        })
    }
}
