//! Hellos, and what follows from them: the neighbors, the Designated Router and the delays that a
//! LAN has agreed on (§4.3; RFC 3973 §4.3).

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use router_border::{Context, OwnedInterface};
use router_config::Protocol;
use router_stack::table::{NeighborRow, Rows};
use router_stack::{DropReason, Time};
use router_wire::pim::{Hello, LanPruneDelay, Message};

use super::outbox::Outbox;
use super::{Timer, from_holdtime, to_holdtime};
use crate::pim::tables::PimInterfaceRow;
use crate::pim::{PIM_DM, event, limits, timers};

/// What holds unless every router on a link has the LAN Prune Delay option (§4.11).
const DEFAULT_DELAY: LanPruneDelay =
    LanPruneDelay { tracking: false, propagation_delay: 500, override_interval: 2500 };
const DEFAULT_HOLDTIME: u16 = 105;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NeighborId {
    pub interface: OwnedInterface,
    pub address: IpAddr,
}

/// The interfaces that are up.
pub(super) struct Links {
    pub mode: Protocol,
    links: BTreeMap<OwnedInterface, Link>,
    pub outbox: Outbox,
    last_change: Time,
}

struct Link {
    generation_id: u32,
    /// Each with its last Hello.
    neighbors: BTreeMap<IpAddr, Hello>,
    dr: IpAddr,
    /// Some router here may not know us, and would discard any other message.
    owes_hello: bool,
}

/// What a mode has to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum NeighborChange {
    Up(NeighborId),
    /// It has a new generation ID.
    Restarted(NeighborId),
    Down(NeighborId),
    /// Its priority or its other addresses changed.
    Options,
}

impl Links {
    pub fn new(mode: Protocol) -> Self {
        Self { mode, links: BTreeMap::new(), outbox: Outbox::default(), last_change: Time::EPOCH }
    }

    pub fn interfaces(&self) -> impl Iterator<Item = OwnedInterface> {
        self.links.keys().copied()
    }

    pub fn is_up(&self, interface: OwnedInterface) -> bool {
        self.links.contains_key(&interface)
    }

    fn hellos(&self, interface: OwnedInterface) -> impl Iterator<Item = (&IpAddr, &Hello)> {
        self.links.get(&interface).into_iter().flat_map(|link| &link.neighbors)
    }

    pub fn neighbor_count(&self, interface: OwnedInterface) -> usize {
        self.links.get(&interface).map_or(0, |link| link.neighbors.len())
    }

    pub fn is_neighbor(&self, id: NeighborId) -> bool {
        self.links.get(&id.interface).is_some_and(|link| link.neighbors.contains_key(&id.address))
    }

    /// NBR(I, A): the neighbor that has this address, as its primary one or as another (§4.3.4).
    pub fn neighbor_with(&self, interface: OwnedInterface, address: IpAddr) -> Option<NeighborId> {
        let by_primary = Some(NeighborId { interface, address }).filter(|id| self.is_neighbor(*id));
        by_primary.or_else(|| {
            let mut hellos = self.hellos(interface);
            let (&address, _) = hellos.find(|(_, hello)| hello.addresses.contains(&address))?;
            Some(NeighborId { interface, address })
        })
    }

    /// Takes the unicast routes as the MRIB. Of equal paths, one by a PIM neighbor is preferred.
    pub fn follow_routes(&self, cx: &mut Context) {
        cx.routes_mut().follow_unicast(|link, address| self.neighbor_with(link, address).is_some());
    }

    /// StateRefreshCapable(I) (RFC 3973 §4.5.1).
    pub fn all_know_state_refresh(&self, interface: OwnedInterface) -> bool {
        self.hellos(interface).all(|(_, hello)| hello.state_refresh_interval.is_some())
    }

    /// Nothing has changed for as long as a new neighbor may take to answer.
    pub fn is_settled(&self, cx: &Context) -> bool {
        cx.now() - self.last_change > cx.length(timers::TRIGGERED_HELLO_DELAY) * 2
    }
}

/// Sending Hellos (§4.3.1).
impl Links {
    pub fn interface_changed(&mut self, cx: &mut Context, interface: OwnedInterface) {
        self.last_change = cx.now();
        if cx.interface(interface).up {
            // The time makes it differ after a restart even if the seed does not.
            let generation_id =
                cx.now().since_epoch().as_micros() as u32 ^ u32::from(cx.random_u16()) << 16;
            let (neighbors, dr) = (BTreeMap::new(), cx.interface(interface).link_address);
            self.links.insert(interface, Link { generation_id, neighbors, dr, owes_hello: true });
            let delay = cx.random_delay(cx.length(timers::TRIGGERED_HELLO_DELAY));
            return cx.set_timer(Timer::Hello(interface), delay);
        }
        for address in self.hellos(interface).map(|(address, _)| *address).collect::<Vec<_>>() {
            self.remove_neighbor(cx, NeighborId { interface, address }, "interface-down");
        }
        self.links.remove(&interface);
        cx.cancel_timer(Timer::Hello(interface));
        cx.cancel_timer(Timer::TriggeredHello(interface));
    }

    /// Runs the timers that the modes share.
    pub fn timer(&mut self, cx: &mut Context, timer: Timer) -> Option<NeighborChange> {
        match timer {
            Timer::Hello(interface) => {
                self.send_hello(cx, interface, None);
                cx.set_timer(timer, cx.length(timers::HELLO_PERIOD));
            }
            Timer::TriggeredHello(interface) => self.send_owed_hello(cx, interface),
            Timer::NeighborLiveness(id) => return self.remove_neighbor(cx, id, "timeout"),
            Timer::Flush => self.flush(cx),
            Timer::Dense(_) | Timer::Sparse(_) | Timer::Bootstrap(_) => {}
        }
        None
    }

    /// Sends the Hello that must go before any other message.
    pub fn send_owed_hello(&mut self, cx: &mut Context, interface: OwnedInterface) {
        if self.links.get(&interface).is_some_and(|link| link.owes_hello) {
            self.send_hello(cx, interface, None);
        }
    }

    pub fn say_goodbye(&mut self, cx: &mut Context) {
        for interface in self.interfaces().collect::<Vec<_>>() {
            self.send_hello(cx, interface, Some(0));
        }
    }

    fn send_hello(&mut self, cx: &mut Context, interface: OwnedInterface, holdtime: Option<u16>) {
        let Some(link) = self.links.get_mut(&interface) else { return };
        link.owes_hello = false;
        let own = cx.interface(interface);
        let hello = Hello {
            holdtime: holdtime.or(Some(to_holdtime(cx.length(timers::HELLO_PERIOD) * 7 / 2))),
            lan_prune_delay: Some(own_delay(cx)),
            dr_priority: Some(own.priority.into()),
            generation_id: Some(link.generation_id),
            state_refresh_interval: (self.mode == PIM_DM)
                .then_some(cx.length(timers::STATE_REFRESH_INTERVAL).as_secs() as u8),
            addresses: Vec::from_iter(Some(own.address()).filter(|it| *it != own.link_address)),
        };
        self.multicast(cx, interface, &Message::Hello(hello));
    }
}

/// Receiving Hellos, and the election of the Designated Router (§4.3.2).
impl Links {
    pub(super) fn receive_hello(
        &mut self,
        cx: &mut Context,
        id: NeighborId,
        mut hello: Hello,
    ) -> Result<Option<NeighborChange>, DropReason> {
        let holdtime = hello.holdtime.unwrap_or(DEFAULT_HOLDTIME);
        if holdtime == 0 {
            return Ok(self.remove_neighbor(cx, id, "goodbye"));
        }
        let link = self.links.get_mut(&id.interface).ok_or(DropReason::InterfaceDown)?;
        trim_addresses(cx, id, &mut hello.addresses);
        let change = match link.neighbors.get(&id.address) {
            None => Some(
                limits::NEIGHBORS.admit(link.neighbors.len()).map(|()| NeighborChange::Up(id))?,
            ),
            Some(last) if last.generation_id != hello.generation_id => {
                Some(NeighborChange::Restarted(id))
            }
            Some(last) => (*last != hello).then_some(NeighborChange::Options),
        };
        if change.is_some() {
            link.take_from_others(&hello.addresses);
        }
        link.neighbors.insert(id.address, hello);
        cx.set_timer(Timer::NeighborLiveness(id), from_holdtime(holdtime));
        if let Some(NeighborChange::Up(_) | NeighborChange::Restarted(_)) = change {
            let (domain, protocol, neighbor) = (cx.domain(), self.mode.name, id.address);
            let interface = cx.interface(id.interface).name.clone();
            if let Some(NeighborChange::Up(_)) = change {
                cx.emit(event::NeighborUp { domain, protocol, interface, neighbor });
            } else {
                cx.emit(event::NeighborRestarted { domain, protocol, interface, neighbor });
            }
            (link.owes_hello, self.last_change) = (true, cx.now());
            let at = cx.now() + cx.random_delay(cx.length(timers::TRIGGERED_HELLO_DELAY));
            cx.set_timer_no_later(Timer::TriggeredHello(id.interface), at);
        }
        if change.is_some() {
            self.elect(cx, id.interface);
        }
        Ok(change)
    }

    fn remove_neighbor(
        &mut self,
        cx: &mut Context,
        id: NeighborId,
        reason: &'static str,
    ) -> Option<NeighborChange> {
        self.links.get_mut(&id.interface)?.neighbors.remove(&id.address)?;
        cx.cancel_timer(Timer::NeighborLiveness(id));
        let (domain, protocol, neighbor) = (cx.domain(), self.mode.name, id.address);
        let interface = cx.interface(id.interface).name.clone();
        cx.emit(event::NeighborDown { domain, protocol, interface, neighbor, reason });
        self.last_change = cx.now();
        self.elect(cx, id.interface);
        Some(NeighborChange::Down(id))
    }

    /// DR(I), among all routers on the link but `except`.
    pub fn dr_among(
        &self,
        cx: &Context,
        interface: OwnedInterface,
        except: Option<IpAddr>,
    ) -> IpAddr {
        let others = || self.hellos(interface).filter(|(address, _)| Some(**address) != except);
        let by_priority = others().all(|(_, hello)| hello.dr_priority.is_some());
        let rank = |priority: Option<u32>, address| (priority.filter(|_| by_priority), address);
        let own = cx.interface(interface);
        let ranks = others().map(|(address, hello)| rank(hello.dr_priority, *address));
        ranks.fold(rank(Some(own.priority.into()), own.link_address), Ord::max).1
    }

    fn elect(&mut self, cx: &mut Context, interface: OwnedInterface) {
        let dr = self.dr_among(cx, interface, None);
        let Some(link) = self.links.get_mut(&interface) else { return };
        if std::mem::replace(&mut link.dr, dr) != dr && cx.interface(interface).up {
            let interface = cx.interface(interface).name.clone();
            cx.emit(event::DrChanged { domain: cx.domain(), interface, dr });
        }
    }

    /// I_am_DR(I).
    pub fn is_dr(&self, cx: &Context, interface: OwnedInterface) -> bool {
        self.links
            .get(&interface)
            .is_some_and(|link| link.dr == cx.interface(interface).link_address)
    }
}

/// Leaves the secondary addresses that can be next hops on the link, as many as there is room for.
fn trim_addresses(cx: &mut Context, id: NeighborId, addresses: &mut Vec<IpAddr>) {
    addresses.retain(|it| *it != id.address && cx.interface(id.interface).is_neighbor(*it));
    if addresses.len() > limits::ADDRESSES.size {
        addresses.truncate(limits::ADDRESSES.size);
        cx.discard(id.interface, DropReason::Limit(limits::ADDRESSES));
    }
}

impl Link {
    /// A secondary address belongs to the neighbor that named it last (§4.3.4).
    fn take_from_others(&mut self, addresses: &[IpAddr]) {
        for hello in self.neighbors.values_mut() {
            hello.addresses.retain(|it| !addresses.contains(it));
        }
    }
}

fn own_delay(cx: &Context) -> LanPruneDelay {
    LanPruneDelay {
        tracking: false,
        propagation_delay: cx.length(timers::PROPAGATION_DELAY).as_millis() as u16,
        override_interval: cx.length(timers::OVERRIDE_INTERVAL).as_millis() as u16,
    }
}

/// The delays of a LAN (§4.3.3). We never set the T bit, so Join suppression is always on.
impl Links {
    fn effective(
        &self,
        cx: &Context,
        interface: OwnedInterface,
        field: fn(LanPruneDelay) -> u16,
    ) -> Duration {
        let longest =
            self.hellos(interface).try_fold(field(own_delay(cx)), |longest, (_, hello)| {
                Some(longest.max(field(hello.lan_prune_delay?)))
            });
        Duration::from_millis(longest.unwrap_or(field(DEFAULT_DELAY)).into())
    }

    /// t_override.
    pub fn override_delay(&self, cx: &mut Context, interface: OwnedInterface) -> Duration {
        cx.random_delay(self.effective(cx, interface, |delay| delay.override_interval))
    }

    /// J/P_Override_Interval(I), or zero if there is nobody to override a Prune.
    pub fn prune_pending_time(&self, cx: &Context, interface: OwnedInterface) -> Duration {
        if self.neighbor_count(interface) <= 1 {
            return Duration::ZERO;
        }
        self.effective(cx, interface, |delay| delay.propagation_delay)
            + self.effective(cx, interface, |delay| delay.override_interval)
    }

    pub fn tables(&self, cx: &Context, rows: &mut Rows) {
        let name = |interface: &OwnedInterface| cx.interface(*interface).name.clone();
        rows.offer(self.links.iter().map(|(interface, link)| PimInterfaceRow {
            domain: cx.domain(),
            interface: name(interface),
            dr: link.dr,
            priority: cx.interface(*interface).priority,
            neighbors: link.neighbors.len(),
            generation_id: link.generation_id,
        }));
        rows.offer(self.links.iter().flat_map(|(interface, link)| {
            link.neighbors.iter().map(|(&neighbor, hello)| NeighborRow {
                domain: cx.domain(),
                protocol: self.mode.name,
                interface: name(interface),
                neighbor,
                state: "two-way",
                role: (neighbor == link.dr).then_some("dr"),
                id: None,
                priority: hello.dr_priority,
                version: "2".into(),
                generation_id: hello.generation_id,
            })
        }));
    }
}
