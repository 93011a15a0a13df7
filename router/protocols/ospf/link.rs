//! An OSPF interface and its state machine (§9.1 to §9.3). It is called a link here because not
//! all are interfaces of the router: some are virtual (§15).

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use ipnet::IpNet;
use router_config as config;
use router_config::NetworkKind;
use router_stack::{Env, Forwarding, InterfaceId, Stack, Time};
use router_wire::ospf::{AreaId, Lsa, LsaHeader, TosMetric, Vertex};
use router_wire::{Family, link_address, short_id};

use super::neighbor::{self, Neighbor, NeighborId};
use super::{Ospf, Timer, timers};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LinkId(pub(super) usize);

pub(crate) struct Link {
    pub(super) kind: Kind,
    pub(super) state: State,
    /// A virtual link takes this, its address and its cost from the routing table.
    pub interface: InterfaceId,
    pub address: IpNet,
    /// Its packets come from this. In IPv6 it is link-local, unless the link is virtual.
    pub(super) source: IpAddr,
    /// Version 3 knows an interface by a number. Here it is the link's place in the list, from 1.
    pub(super) interface_id: u32,
    pub cost: u16,
    pub tos_costs: Vec<TosMetric>,
    pub area: AreaId,
    pub forwarding: Forwarding,
    pub(super) priority: u8,
    /// Nothing is sent or heard. The network is still advertised.
    pub(super) passive: bool,
    /// As [`Neighbor::name`] has them; 0.0.0.0 where there is none.
    pub(super) designated: Ipv4Addr,
    pub(super) backup: Ipv4Addr,
    /// By [`Link::key_of`].
    pub(super) neighbors: BTreeMap<Ipv4Addr, Neighbor>,
    pub(super) scheduled: Option<Event>,
    pub(super) to_flood: Vec<Lsa>,
    pub(super) to_acknowledge: Vec<LsaHeader>,
    pub(super) up_since: Time,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Broadcast,
    Nbma,
    PointToPoint,
    Virtual(Virtual),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Virtual {
    pub peer: Ipv4Addr,
    pub transit_area: AreaId,
    pub peer_address: IpAddr,
    pub next_hop: IpAddr,
}

/// §9.1. Nothing here can loop an interface back, so there is no Loopback.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Down,
    Waiting,
    PointToPoint,
    Other,
    Backup,
    Designated,
}

/// §9.2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    InterfaceUp,
    WaitTimer,
    BackupSeen,
    NeighborChange,
    InterfaceDown,
}

impl State {
    pub fn name(self) -> &'static str {
        match self {
            Self::Down => "down",
            Self::Waiting => "waiting",
            Self::PointToPoint => "point-to-point",
            Self::Other => "dr-other",
            Self::Backup => "backup",
            Self::Designated => "dr",
        }
    }
}

impl Link {
    pub(super) fn physical(
        id: InterfaceId,
        config: &config::Interface,
        family: Family,
    ) -> Option<Self> {
        let address = config.address.of(family)?;
        let kind = match config.network_kind() {
            NetworkKind::Broadcast => Kind::Broadcast,
            NetworkKind::PointToPoint => Kind::PointToPoint,
            NetworkKind::Nbma => Kind::Nbma,
        };
        let tos_metric = |(tos, cost): (&config::Tos, &u16)| TosMetric {
            tos: tos.bits(),
            metric: (*cost).into(),
        };
        let configured = config.neighbors.iter().map(Neighbor::configured);
        Some(Self {
            interface: id,
            address,
            source: link_address(address.addr()),
            cost: config.cost,
            tos_costs: config.tos_costs.iter().map(tos_metric).collect(),
            area: config.area,
            forwarding: config.forwarding,
            priority: config.priority,
            passive: config.passive,
            neighbors: configured.map(|it| (short_id(it.address), it)).collect(),
            ..Self::of_kind(kind, family)
        })
    }

    pub(super) fn virtual_to(config: &config::VirtualLink, family: Family) -> Self {
        let (peer_address, next_hop) = (family.unspecified(), family.unspecified());
        let path = Virtual { peer: config.to, transit_area: config.area, peer_address, next_hop };
        Self::of_kind(Kind::Virtual(path), family)
    }

    fn of_kind(kind: Kind, family: Family) -> Self {
        Self {
            kind,
            state: State::Down,
            interface: InterfaceId(0),
            address: family.everything(),
            source: family.unspecified(),
            interface_id: 0,
            cost: 0,
            tos_costs: Vec::new(),
            area: AreaId::BACKBONE,
            forwarding: Forwarding::Multicast,
            priority: 0,
            passive: false,
            designated: Ipv4Addr::UNSPECIFIED,
            backup: Ipv4Addr::UNSPECIFIED,
            neighbors: BTreeMap::new(),
            scheduled: None,
            to_flood: Vec::new(),
            to_acknowledge: Vec::new(),
            up_since: Time::EPOCH,
        }
    }

    pub fn is_up(&self) -> bool {
        self.state != State::Down
    }

    pub fn is_virtual(&self) -> bool {
        matches!(self.kind, Kind::Virtual(_))
    }

    pub fn is_nbma(&self) -> bool {
        self.kind == Kind::Nbma
    }

    pub(super) fn is_multi_access(&self) -> bool {
        matches!(self.kind, Kind::Broadcast | Kind::Nbma)
    }

    /// What tells it from the router's other links in LSAs: its address in version 2, and its
    /// Interface ID in version 3.
    pub(super) fn data(&self) -> Ipv4Addr {
        match self.source {
            IpAddr::V4(address) => address,
            IpAddr::V6(_) => self.interface_id.into(),
        }
    }

    /// Version 2 tells neighbors apart by address where the network can have many (§8.2), and
    /// version 3 by router ID. But those on an NBMA network are configured by address in both.
    pub(super) fn key_of(&self, address: IpAddr, router_id: Ipv4Addr) -> Ipv4Addr {
        match self.kind {
            Kind::Broadcast => super::name_on_link(address, router_id),
            Kind::Nbma => short_id(address),
            Kind::PointToPoint | Kind::Virtual(_) => router_id,
        }
    }

    /// Whether a neighbor is the Designated Router or the backup.
    pub(super) fn has_elected(&self, neighbor: &Neighbor) -> bool {
        neighbor.is(self.designated) || neighbor.is(self.backup)
    }

    pub fn is_designated(&self) -> bool {
        self.state == State::Designated
    }

    pub(super) fn is_designated_or_backup(&self) -> bool {
        matches!(self.state, State::Designated | State::Backup)
    }

    /// Whether the network has no Designated Router, and is not about to elect one.
    pub fn has_no_designated_router(&self) -> bool {
        matches!(self.state, State::PointToPoint | State::Other) && self.designated.is_unspecified()
    }

    /// The other routers that are known to hear this one.
    pub fn neighbor_count(&self) -> usize {
        self.neighbors.values().filter(|neighbor| neighbor.is_two_way()).count()
    }

    pub(super) fn full_neighbors(&self) -> impl Iterator<Item = &Neighbor> {
        self.neighbors.values().filter(|neighbor| neighbor.state == neighbor::State::Full)
    }

    /// The router ID and the address of the other end of a point-to-point network, once it is
    /// fully adjacent.
    pub fn peer(&self) -> Option<(Ipv4Addr, IpAddr)> {
        let neighbor = self.full_neighbors().next().filter(|_| self.kind == Kind::PointToPoint)?;
        Some((neighbor.router_id, neighbor.address))
    }

    /// The network's vertex, unless this router takes it for a stub network (§12.4.1.2).
    pub fn transit_vertex(&self) -> Option<Vertex> {
        let counts = |other: &&Neighbor| self.is_designated() || other.is(self.designated);
        let other = self.full_neighbors().find(counts).filter(|_| self.is_multi_access())?;
        let interface_id = match self.source {
            IpAddr::V4(_) => 0,
            IpAddr::V6(_) if self.is_designated() => self.interface_id,
            IpAddr::V6(_) => other.interface_id,
        };
        Some(Vertex::network_at(self.designated, interface_id))
    }

    /// Has the state machine run once the present input is dealt with (§10.3).
    pub(super) fn schedule(&mut self, event: Event) {
        if self.scheduled != Some(Event::BackupSeen) {
            self.scheduled = Some(event);
        }
    }

    pub(super) fn is_settled(&self, env: &Env) -> bool {
        // The first Hello of a virtual link can be lost while routers on its way still calculate.
        let may_yet_connect = self.is_virtual()
            && self.is_up()
            && self.neighbors.is_empty()
            && env.now() - self.up_since < env.length(timers::DEAD_INTERVAL);
        self.state != State::Waiting
            && !may_yet_connect
            && self.neighbors.values().all(Neighbor::is_settled)
    }
}

impl Ospf {
    pub fn link_on(&self, interface: InterfaceId) -> Option<LinkId> {
        let is_it = |link: &Link| link.interface == interface && !link.is_virtual();
        self.links.iter().position(is_it).map(LinkId)
    }

    pub(super) fn neighbors_on(&self, link: LinkId) -> Vec<NeighborId> {
        self.links[link.0].neighbors.keys().map(|&key| NeighborId { link, key }).collect()
    }

    /// §9.3.
    pub(super) fn link_event(&mut self, stack: &mut Stack, id: LinkId, event: Event) {
        use State::*;
        let view = |link: &Link| (link.state, link.designated, link.backup);
        let before = view(&self.links[id.0]);
        match (before.0, event) {
            (Down, Event::InterfaceUp) => self.bring_up(stack, id),
            (Waiting, Event::BackupSeen | Event::WaitTimer)
            | (Other | Backup | Designated, Event::NeighborChange) => self.elect(stack, id),
            (_, Event::InterfaceDown) => self.take_down(stack, id),
            _ => {}
        }
        let link = &self.links[id.0];
        if view(link) == before {
            return;
        }
        // The neighbors' own elections depend on this change, so a Hello tells them at once.
        if link.is_up() && !link.passive {
            self.set_timer_within(stack, Timer::Hello(id), Duration::ZERO);
        }
        stack.env.emit(self.link_state_event(stack, link));
        (self.links_changed, self.last_change) = (true, stack.env.now());
    }

    fn bring_up(&mut self, stack: &mut Stack, id: LinkId) {
        let link = &mut self.links[id.0];
        link.up_since = stack.env.now();
        if !link.is_multi_access() {
            link.state = State::PointToPoint;
        } else if link.priority == 0 {
            link.state = State::Other;
        } else if link.passive {
            // No Hello is heard here, so there is nothing to wait for.
            self.elect(stack, id);
        } else {
            link.state = State::Waiting;
            stack.env.set_timer(self.key(Timer::Wait(id)), stack.env.length(timers::WAIT));
            self.start_neighbors(stack, id, |neighbor| neighbor.priority > 0);
        }
    }

    /// Only an NBMA network knows of neighbors that are Down, so elsewhere this does nothing.
    pub(super) fn start_neighbors(
        &mut self,
        stack: &mut Stack,
        link: LinkId,
        test: impl Fn(&Neighbor) -> bool,
    ) {
        for id in self.neighbors_on(link) {
            if self.neighbor(id).is_some_and(&test) {
                self.neighbor_event(stack, id, neighbor::Event::Start);
            }
        }
    }

    fn take_down(&mut self, stack: &mut Stack, id: LinkId) {
        for neighbor in self.neighbors_on(id) {
            self.neighbor_event(stack, neighbor, neighbor::Event::KillNeighbor);
        }
        for timer in [Timer::Hello(id), Timer::Wait(id), Timer::Acknowledge(id)] {
            stack.env.queue.cancel(self.key(timer));
        }
        let link = &mut self.links[id.0];
        (link.state, link.scheduled) = (State::Down, None);
        (link.designated, link.backup) = (Ipv4Addr::UNSPECIFIED, Ipv4Addr::UNSPECIFIED);
        link.to_flood.clear();
        link.to_acknowledge.clear();
    }

    /// Brings each virtual link into line with the route to its other end (§15, §16.7).
    pub(super) fn update_virtual_links(&mut self, stack: &mut Stack) {
        for id in self.link_ids() {
            let Kind::Virtual(before) = self.links[id.0].kind else { continue };
            let route = self.table.routers.get(&(before.peer, before.transit_area));
            let path = route.and_then(|route| {
                let (hop, cost) = (route.next_hop()?, u16::try_from(route.cost).ok()?);
                let now =
                    Virtual { peer_address: route.address?, next_hop: hop.address?, ..before };
                Some((now, cost, self.link(hop.link).interface, self.link(hop.link).address))
            });
            let Some((now, cost, interface, address)) = path else {
                self.link_event(stack, id, Event::InterfaceDown);
                continue;
            };
            let link = &mut self.links[id.0];
            self.links_changed |= (link.cost, link.address) != (cost, address);
            (link.kind, link.cost) = (Kind::Virtual(now), cost);
            (link.interface, link.address, link.source) = (interface, address, address.addr());
            self.link_event(stack, id, Event::InterfaceUp);
        }
    }
}
