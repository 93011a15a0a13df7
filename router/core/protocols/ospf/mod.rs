//! OSPF version 2 (RFC 2328), the unicast protocol of every domain. Bare section numbers in this
//! folder are RFC 2328's. The few things that MOSPF adds to the protocol itself (RFC 1584 §14) are
//! here too; its trees are in `mospf`.
//!
//! - `link`, `election` and `hello`: an interface, its Designated Router and its Hellos (§9).
//! - `neighbor` and `exchange`: a conversation, and the exchange of databases (§10).
//! - `database`: the LSAs, and the graph that they describe (§12.2).
//! - `describe` and `summarize`: what this router has to say (§12.4).
//! - `originate`: when it says it, and the ageing of what has been said (§12.4, §13.4, §14).
//! - `flood` and `acknowledge`: reliable flooding (§13).
//! - `shortest_paths` and `routes`: the routing table (§16).
//! - `entrances`: where multicast from other domains comes in.
//! - `packet`: what all packets share (§8).
//!
//! The RFC lists ten events after which some LSA must be originated. Here each only has the router
//! work out again what it would say, and `originate` sends whatever differs from the database.
//!
//! An instance is not a multicast component. The border drives it, installs its routes, and lets
//! the domain's component read it.

mod acknowledge;
mod database;
mod describe;
mod election;
mod entrances;
mod exchange;
mod flood;
mod hello;
mod link;
mod neighbor;
mod originate;
mod packet;
mod routes;
mod shortest_paths;
mod summarize;
mod tables;

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;
use std::time::Duration;

use router_wire::Group;
use router_wire::ospf::{AreaId, option};

pub(crate) use database::{Database, Edge, Node, metric_for};
pub(crate) use entrances::Entrances;
pub(crate) use link::{Link, LinkId};
pub(crate) use routes::{PathType, Route, RoutingTable};

use crate::border::{ComponentId, Injected};
use crate::config::{self, Config, ExternalType, Protocol};
use crate::stack::Stack;
use crate::{InterfaceId, Name, Time};
use database::Slot;
use neighbor::NeighborId;

pub(crate) struct Ospf {
    instance: ComponentId,
    domain: Name,
    router_id: Ipv4Addr,
    role: Role,
    /// Every area that a link is in.
    areas: BTreeMap<AreaId, config::Area>,
    /// Indexed by [`LinkId`].
    links: Vec<Link>,
    /// The neighbors in state Exchange or Loading.
    exchanging: BTreeSet<NeighborId>,
    database: Database,
    own: originate::OwnLsas,
    table: RoutingTable,
    /// What the border offers from other domains, for unicast and for multicast.
    externals: [Injected; 2],
    /// The areas in which the router is a wildcard multicast receiver.
    wildcard_in: BTreeSet<AreaId>,
    /// Whether the router-LSAs and network-LSAs may no longer fit the links.
    links_changed: bool,
    news: News,
    last_change: Time,
}

/// What the router is configured to be.
struct Role {
    /// It runs MOSPF.
    multicast: bool,
    tos: bool,
    inter_area_forwarder: bool,
    /// It is in another domain too.
    as_boundary: bool,
    external_metric: u16,
    external_type: ExternalType,
    /// Addresses of its own that are to stay reachable when their interface is not (C.7).
    hosts: BTreeSet<Ipv4Addr>,
    /// Host routes stay out of ranges, since CBT tells by them which cores are alive.
    keeps_hosts: bool,
}

/// What has changed since the border last asked.
#[derive(Default)]
pub(crate) struct News {
    /// The routing table was calculated again.
    pub routes: bool,
    /// A group-membership-LSA of each of these says something new.
    pub groups: BTreeSet<Group>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Timer {
    Hello(LinkId),
    Wait(LinkId),
    Acknowledge(LinkId),
    Inactivity(NeighborId),
    Description(NeighborId),
    Request(NeighborId),
    Retransmit(NeighborId),
    Originate(Slot),
    /// An LSA reaches MaxAge.
    Age,
    /// LSAs of MaxAge may be ready to leave the database.
    Sweep,
    Calculate,
}

impl Ospf {
    /// Every interface starts down.
    pub fn new(instance: ComponentId, config: &Config, name: &Name, now: Time) -> Self {
        let domain = &config.domains[name];
        let own = config.interfaces.iter().enumerate().filter(|(_, own)| own.domain == *name);
        let links: Vec<_> = own
            .map(|(index, interface)| Link::physical(InterfaceId(index), interface))
            .chain(domain.virtual_links.iter().map(Link::virtual_to))
            .collect();
        let area = |link: &Link| (link.area, domain.areas.get(&link.area).cloned());
        let is_own = |address: &Ipv4Addr| {
            config
                .interfaces
                .iter()
                .any(|own| own.domain == *name && own.address.addr() == *address)
        };
        let mospf = config.multicast && domain.protocol == Protocol::Mospf;
        Self {
            instance,
            domain: name.clone(),
            router_id: config.router_id(),
            role: Role {
                multicast: config.multicast && domain.protocol.builds_trees_from_lsas(),
                tos: mospf && config.tos,
                inter_area_forwarder: mospf && config.inter_area_forwarder,
                as_boundary: config.domains.len() > 1,
                external_metric: config.external_metric,
                external_type: config.external_type,
                keeps_hosts: domain.protocol == Protocol::Cbt,
                hosts: domain.named_addresses().filter(is_own).collect(),
            },
            areas: links
                .iter()
                .map(area)
                .map(|(id, area)| (id, area.unwrap_or_default()))
                .collect(),
            links,
            exchanging: BTreeSet::new(),
            database: Database::default(),
            own: originate::OwnLsas::default(),
            table: RoutingTable::default(),
            externals: Default::default(),
            wildcard_in: BTreeSet::new(),
            links_changed: false,
            news: News::default(),
            last_change: now,
        }
    }

    pub fn timer(&mut self, stack: &mut Stack, timer: Timer) {
        match timer {
            Timer::Hello(link) => self.send_hellos(stack, link),
            Timer::Wait(link) => self.link_event(stack, link, link::Event::WaitTimer),
            Timer::Acknowledge(link) => self.send_delayed_acknowledgments(stack, link),
            Timer::Inactivity(id) => {
                self.neighbor_event(stack, id, neighbor::Event::InactivityTimer)
            }
            Timer::Description(id) => self.repeat_description(stack, id),
            Timer::Request(id) => self.send_requests(stack, id),
            Timer::Retransmit(id) => self.retransmit(stack, id),
            Timer::Originate(slot) => self.originate(stack, slot),
            Timer::Age => self.age_database(stack),
            Timer::Sweep => self.remove_flushed(stack),
            Timer::Calculate => self.calculate_routes(stack),
        }
    }

    /// Does the work that the RFC has "scheduled" (§4.4). It follows every other call.
    pub fn finish(&mut self, stack: &mut Stack) -> News {
        for id in self.link_ids() {
            if let Some(event) = self.links[id.0].scheduled.take() {
                self.link_event(stack, id, event);
            }
        }
        for id in self.exchanging.clone() {
            self.continue_loading(stack, id);
        }
        if std::mem::take(&mut self.links_changed) {
            self.describe_links(stack);
            self.schedule_calculation(stack);
        }
        self.link_ids().for_each(|id| self.send_updates(stack, id));
        std::mem::take(&mut self.news)
    }

    /// Takes the router out of everyone's routes at once, and not a dead interval later.
    pub fn say_goodbye(&mut self, stack: &mut Stack) {
        self.flush_everything(stack);
        for id in self.link_ids() {
            self.send_updates(stack, id);
            self.send_last_hello(stack, id);
        }
    }

    pub fn is_settled(&self, stack: &Stack) -> bool {
        let (timers, now) = (&stack.env.timers, stack.env.now());
        now - self.last_change > timers.ospf_min_ls_interval + timers.ospf_ack_delay
            && stack.env.queue.deadline(self.key(Timer::Calculate)).is_none()
            && self.links.iter().all(|link| link.is_settled(now, timers))
    }

    /// Ends the wait before a calculation of routes that is due.
    pub fn calculate_without_delay(&self, stack: &mut Stack) {
        if stack.env.queue.deadline(self.key(Timer::Calculate)).is_some() {
            stack.env.set_timer(self.key(Timer::Calculate), std::time::Duration::ZERO);
        }
    }

    pub fn router_id(&self) -> Ipv4Addr {
        self.router_id
    }

    pub fn database(&self) -> &Database {
        &self.database
    }

    pub fn table(&self) -> &RoutingTable {
        &self.table
    }

    pub fn link(&self, id: LinkId) -> &Link {
        &self.links[id.0]
    }

    /// The links that are up.
    pub fn active_links(&self) -> impl Iterator<Item = (LinkId, &Link)> {
        self.link_ids().zip(&self.links).filter(|(_, link)| link.is_up())
    }

    fn link_ids(&self) -> impl Iterator<Item = LinkId> + use<> {
        (0..self.links.len()).map(LinkId)
    }

    /// Every area that the router has a link in, up or down.
    pub fn areas(&self) -> impl Iterator<Item = AreaId> {
        self.areas.keys().copied()
    }

    /// The areas that the router is actively attached to. A virtual link counts even while it is
    /// down, since only an area border router can be the end of one (§15).
    pub fn attached_areas(&self) -> BTreeSet<AreaId> {
        let attaches = |link: &&Link| link.is_up() || link.is_virtual();
        self.links.iter().filter(attaches).map(|link| link.area).collect()
    }

    /// An AS boundary router stays one when only a stub area is left to it: the default route is
    /// all that leads there to its other domains.
    pub fn is_area_border(&self) -> bool {
        self.attached_areas().len() > 1 || self.role.as_boundary && self.areas.len() > 1
    }

    /// RFC 1584 §3.1.
    pub fn is_inter_area_forwarder(&self) -> bool {
        self.role.inter_area_forwarder && self.is_area_border()
    }

    pub fn is_tos_capable(&self) -> bool {
        self.role.tos
    }

    pub fn is_stub(&self, area: AreaId) -> bool {
        self.areas.get(&area).is_some_and(|area| area.stub)
    }

    /// Whether the router is fully adjacent to another, in one area or in any.
    pub fn is_adjacent(&self, area: Option<AreaId>) -> bool {
        let counts = |link: &&Link| area.is_none_or(|area| link.area == area);
        self.links.iter().filter(counts).any(|link| link.full_neighbors().next().is_some())
    }

    /// The Options field (A.2), with the MC-bit as given.
    fn options(&self, area: AreaId, multicast: bool) -> u8 {
        flag(option::EXTERNAL, !self.is_stub(area)) | flag(option::MULTICAST, multicast)
    }

    fn key(&self, timer: Timer) -> crate::time::Timer {
        crate::time::Timer::Ospf(self.instance, timer)
    }

    /// Starts the timer, or brings it forward; never puts it off.
    fn set_timer_within(&self, stack: &mut Stack, timer: Timer, delay: Duration) {
        let at = stack.env.now() + delay;
        stack.env.queue.set_no_later(self.key(timer), at);
    }

    fn schedule_calculation(&self, stack: &mut Stack) {
        self.set_timer_within(stack, Timer::Calculate, stack.env.timers.ospf_spf_delay);
    }
}

fn flag(bit: u8, is_set: bool) -> u8 {
    if is_set { bit } else { 0 }
}

#[cfg(test)]
mod tests;
