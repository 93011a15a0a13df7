//! OSPF, the unicast protocol of every domain: version 2 (RFC 2328) for IPv4, and version 3
//! (RFC 5340) for IPv6. Bare section numbers in this folder are RFC 2328's.
//!
//! Each router describes its own links in link state advertisements (LSAs), which are flooded to
//! all routers of an area. They all end up with the same map, the link state database, and each
//! calculates its shortest paths from that. The files follow the order in which this happens:
//!
//! - `link`, `hello` and `election`: Hellos find the neighbors on an interface, and the routers of
//!   a LAN elect a Designated Router to speak for it (§9).
//! - `neighbor` and `exchange`: two neighbors become adjacent, by comparing their databases and
//!   fetching what they lack (§10).
//! - `describe` and `summarize`: what goes into this router's own LSAs (§12.4).
//! - `originate`: when those are sent, refreshed and withdrawn (§12.4, §13.4, §14).
//! - `flood` and `acknowledge`: passing LSAs on until every neighbor has them (§13).
//! - `database` and `graph`: the LSAs, and the graph that they describe (§12.2, §2.1).
//! - `shortest_paths` and `routes`: the routing table (§16).
//!
//! `packet` has what all packets share (§8), and `component` offers the routes to the rest of the
//! router. MOSPF's additions to the protocol (RFC 1584 §14) are here too; its trees are in `mospf`.
//!
//! Version 3 keeps all of that, and takes the addresses out of it. Routers go by their IDs and
//! interfaces by numbers, prefixes hang on the graph in LSAs of their own, and next hops are
//! link-local addresses, which link-LSAs tell to one link. So the two versions are one program
//! here. They differ in what a router writes (`describe_v2`, `describe_v3`), in how `graph` reads
//! it, and in a few fields of a packet.
//!
//! The RFC lists ten events after which some LSA must be originated. Here any of them makes the
//! router build its LSAs afresh and send those that differ from the database, so that no case can
//! be forgotten. Most departures shorten a wait, or keep an area working that has lost the
//! backbone; `docs/protocols/ospf.md` lists them.

mod acknowledge;
mod component;
mod database;
mod describe;
mod describe_v2;
mod describe_v3;
mod description;
mod election;
mod event;
mod exchange;
mod flood;
mod graph;
mod hello;
pub(crate) mod limits;
mod link;
mod lsa_rows;
mod neighbor;
mod originate;
mod packet;
mod routes;
mod shortest_paths;
mod summarize;
mod tables;
pub(crate) mod timers;

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use router_border::{Injected, UnicastNews};
use router_config as config;
use router_config::{Config, ExternalType};
use router_stack::{InterfaceId, Name, Owner, Stack, Time};
use router_wire::Family;
use router_wire::ospf::{AreaId, option};

pub(crate) use self::database::Database;
use self::database::Slot;
pub use self::description::OSPF;
pub(crate) use self::graph::{Edge, External, Node, metric_for};
pub(crate) use self::link::{Link, LinkId};
use self::neighbor::NeighborId;
pub(crate) use self::routes::{PathType, Route, RoutingTable};

pub(crate) struct Ospf {
    timers: Owner,
    domain: Name,
    /// It decides the version.
    family: Family,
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
    news: UnicastNews,
    last_change: Time,
}

/// What the router is configured to be.
struct Role {
    /// It builds multicast trees from LSAs, as MOSPF does.
    multicast: bool,
    tos: bool,
    inter_area_forwarder: bool,
    /// It is in another domain too.
    as_boundary: bool,
    external_metric: u16,
    external_type: ExternalType,
    /// Addresses of its own that are to stay reachable when their interface is not (C.7).
    hosts: BTreeSet<IpAddr>,
    /// Those of them at which the domain's assistants have their sessions.
    session_ends: Vec<IpAddr>,
    /// Those of no interface. They go to every area.
    loopbacks: Vec<IpAddr>,
    /// Host routes stay out of ranges, for a protocol that tells by them which routers are alive.
    keeps_hosts: bool,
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
    pub fn new(timers: Owner, config: &Config, name: &Name, now: Time) -> Self {
        let (domain, family) = (&config.domains[name], config.family);
        let own = config
            .interfaces
            .iter()
            .enumerate()
            .filter(|(_, own)| own.domain == *name && !own.peering);
        let physical = own.filter_map(|(index, it)| Link::physical(InterfaceId(index), it, family));
        let virtual_links = domain.virtual_links.iter().map(|it| Link::virtual_to(it, family));
        let numbered = physical.chain(virtual_links).zip(1..);
        let links: Vec<_> = numbered.map(|(link, id)| Link { interface_id: id, ..link }).collect();
        let area = |link: &Link| (link.area, domain.areas.get(&link.area).cloned());
        let is_own = |address: &IpAddr| {
            links.iter().any(|link| !link.is_virtual() && link.address.addr() == *address)
        };
        // From the domains below, the default route leads to the top one.
        let belongs = |address: &IpAddr| {
            domain.parent.is_none() || domain.named_addresses().any(|it| it == *address)
        };
        let mospf = config.multicast && domain.protocol.extends_ospf;
        Self {
            timers,
            domain: name.clone(),
            family,
            router_id: config.router_id(),
            role: Role {
                multicast: config.multicast && domain.protocol.builds_trees_from_lsas,
                tos: mospf && config.tos,
                inter_area_forwarder: mospf && config.inter_area_forwarder,
                as_boundary: config.domains.len() > 1,
                external_metric: config.external_metric,
                external_type: config.external_type,
                keeps_hosts: domain.protocol.needs_host_routes,
                loopbacks: config.loopback.iter().copied().filter(belongs).collect(),
                hosts: domain.named_addresses().filter(is_own).collect(),
                session_ends: domain.named.clone(),
            },
            areas: links
                .iter()
                .map(area)
                .map(|(id, area)| (id, area.unwrap_or_default()))
                .collect(),
            links,
            exchanging: BTreeSet::new(),
            database: Database::new(family),
            own: originate::OwnLsas::default(),
            table: RoutingTable::default(),
            externals: Default::default(),
            wildcard_in: BTreeSet::new(),
            links_changed: false,
            news: UnicastNews::default(),
            last_change: now,
        }
    }

    /// Ends the wait before a calculation of routes that is due.
    pub fn calculate_without_delay(&self, stack: &mut Stack) {
        if stack.env.queue.deadline(self.key(Timer::Calculate)).is_some() {
            stack.env.set_timer(self.key(Timer::Calculate), Duration::ZERO);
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

    /// An AS boundary router still counts as one when only a stub area is left to it. That area
    /// gets no AS-external-LSAs, and needs its default route to reach the router's other domains.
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

    /// Whether the router is fully adjacent to another in the area.
    pub fn is_adjacent_in(&self, area: AreaId) -> bool {
        self.links.iter().any(|link| link.area == area && link.full_neighbors().next().is_some())
    }

    /// The Options field (A.2), with the MC-bit as given.
    fn options(&self, area: AreaId, multicast: bool) -> u32 {
        self.family.pick(0, option::IPV6 | option::ROUTER)
            | flag(option::EXTERNAL, !self.is_stub(area))
            | flag(option::MULTICAST, multicast)
    }

    /// The Options field of Hellos and Database Descriptions. There the MC-bit asks for
    /// group-membership-LSAs, which version 3 does not have.
    fn packet_options(&self, area: AreaId) -> u32 {
        self.options(area, self.role.multicast && self.family == Family::V4)
    }

    fn key(&self, timer: Timer) -> (Owner, Timer) {
        (self.timers, timer)
    }

    /// Starts the timer, or brings it forward; never puts it off.
    fn set_timer_within(&self, stack: &mut Stack, timer: Timer, delay: Duration) {
        let at = stack.env.now() + delay;
        stack.env.queue.set_no_later(self.key(timer), at);
    }

    fn schedule_calculation(&self, stack: &mut Stack) {
        self.set_timer_within(stack, Timer::Calculate, stack.env.length(timers::SPF_DELAY));
    }
}

fn flag<T: Default>(bit: T, is_set: bool) -> T {
    if is_set { bit } else { T::default() }
}

/// What Hellos call a router in an election: its address in version 2, and its ID in version 3.
fn name_on_link(address: IpAddr, router_id: Ipv4Addr) -> Ipv4Addr {
    match address {
        IpAddr::V4(address) => address,
        IpAddr::V6(_) => router_id,
    }
}

#[cfg(test)]
pub(crate) mod tests;
