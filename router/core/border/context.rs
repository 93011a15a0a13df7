//! All that a component can see of the router, and all that it can do.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;
use std::time::Duration;

use ipnet::Ipv4Net;
use router_wire::ipv4::{self, Packet};
use router_wire::{Group, Source};

use super::component::VirtualInterface;
use super::exchange::{Injected, aggregated};
use super::{
    ComponentId, Flow, Hop, OwnedInterface, Reach, Route, Shared, Stale, Upstream, Wildcard,
};
use crate::drops::DropReason;
use crate::event::Event;
use crate::protocols::ProtocolTimer;
use crate::protocols::igmp::{Filter, Querier};
use crate::protocols::ospf::{Link, Ospf};
use crate::stack::{Interface, Stack};
use crate::time::Timer;
use crate::{InterfaceId, Name, Time, Timers};

pub(crate) struct Context<'a> {
    id: ComponentId,
    shared: &'a mut Shared,
}

/// A cache entry, as one component may see it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EntryView {
    pub upstream: Upstream,
    /// Whether any component has an oif in it.
    pub wanted: bool,
    /// Whether another component has.
    pub wanted_outside: bool,
    /// Whether its datagrams can get to this domain: there is a route, and no scope in between.
    pub is_fed: bool,
    pub last_datagram: Option<Time>,
    /// Of its datagrams, or as it was last announced.
    pub highest_ttl: u8,
}

impl<'a> Context<'a> {
    pub(super) fn new(id: ComponentId, shared: &'a mut Shared) -> Self {
        Self { id, shared }
    }

    pub fn domain(&self) -> Name {
        self.shared.domains.get(self.id).name.clone()
    }

    /// Whether this domain is the parent of another on this router.
    pub fn is_way_up(&self) -> bool {
        self.shared.domains.children(self.id).next().is_some()
    }

    /// Whether the router is in another domain too.
    pub fn is_border(&self) -> bool {
        self.shared.unicast.instances.len() > 1
    }

    /// `None` if the interface is another component's.
    pub fn own(&self, interface: InterfaceId) -> Option<OwnedInterface> {
        self.shared.domains.owned(interface).filter(|owned| owned.owner() == self.id)
    }

    pub fn interface(&self, interface: OwnedInterface) -> &Interface {
        self.shared.stack.interface(interface.id())
    }

    /// The interfaces that this component owns, up or down.
    pub fn interfaces(&self) -> impl Iterator<Item = OwnedInterface> {
        self.shared.domains.get(self.id).interfaces.iter().copied()
    }

    /// Whether the address is the router's, in any domain.
    pub fn is_own_address(&self, address: Ipv4Addr) -> bool {
        self.shared.stack.interface_with(address).is_some()
    }

    /// The groups that never cross the domain's border.
    pub fn scope(&self) -> &[Ipv4Net] {
        self.shared.domains.get(self.id).scope()
    }

    pub fn emit(&mut self, event: Event) {
        self.shared.stack.env.emit(event);
    }

    /// Counts something that the protocol gives up on outside [`super::Component::receive`].
    pub fn discard(&mut self, interface: OwnedInterface, reason: DropReason) {
        self.shared.stack.discard(interface.id(), None, reason);
    }
}

/// Time.
impl Context<'_> {
    pub fn now(&self) -> Time {
        self.shared.stack.env.now()
    }

    pub fn timers(&self) -> &Timers {
        &self.shared.stack.env.timers
    }

    /// A random time between three quarters of `length` and all of it.
    pub fn jittered(&mut self, length: Duration) -> Duration {
        length.saturating_sub(self.shared.stack.env.random_delay(length / 4))
    }

    /// A random time above zero and no longer than `longest`.
    pub fn random_delay(&mut self, longest: Duration) -> Duration {
        self.shared.stack.env.random_delay(longest)
    }

    pub fn random_u16(&mut self) -> u16 {
        self.shared.stack.env.random_u16()
    }

    fn key(&self, timer: impl Into<ProtocolTimer>) -> Timer {
        Timer::Component(self.id, timer.into())
    }

    pub fn set_timer(&mut self, timer: impl Into<ProtocolTimer>, after: Duration) {
        self.shared.stack.env.set_timer(self.key(timer), after);
    }

    /// Starts the timer, or brings it forward; never puts it off.
    pub fn set_timer_no_later(&mut self, timer: impl Into<ProtocolTimer>, at: Time) {
        self.shared.stack.env.queue.set_no_later(self.key(timer), at);
    }

    /// Starts the timer, or puts it off; never brings it forward.
    pub fn extend_timer(&mut self, timer: impl Into<ProtocolTimer> + Copy, after: Duration) {
        if self.time_left(timer).is_none_or(|left| left < after) {
            self.set_timer(timer, after);
        }
    }

    /// `None` if the timer is not running.
    pub fn time_left(&self, timer: impl Into<ProtocolTimer>) -> Option<Duration> {
        self.shared.stack.env.queue.deadline(self.key(timer)).map(|at| at - self.now())
    }

    pub fn is_running(&self, timer: impl Into<ProtocolTimer>) -> bool {
        self.time_left(timer).is_some()
    }

    pub fn cancel_timer(&mut self, timer: impl Into<ProtocolTimer>) {
        self.shared.stack.env.queue.cancel(self.key(timer));
    }
}

/// Packets.
impl Context<'_> {
    /// Sends to a group or a neighbor on one interface.
    pub fn send_on(&mut self, interface: OwnedInterface, header: ipv4::Header, payload: &[u8]) {
        self.shared.stack.send_on(interface.id(), header, payload);
    }

    /// Sends along the unicast routing table, and returns the name of the interface it left by.
    pub fn send_routed(
        &mut self,
        header: ipv4::Header,
        payload: &[u8],
    ) -> Result<Name, DropReason> {
        let id = self.shared.stack.send_routed(header, payload)?;
        Ok(self.shared.stack.interface(id).name.clone())
    }

    pub fn virtual_interface(&self, name: &'static str, peer: Ipv4Addr) -> Hop {
        Hop::Virtual(VirtualInterface { name, peer, link: None, owner: self.id })
    }

    /// An encapsulation that goes over one link, to a neighbor or a group.
    pub fn virtual_interface_on(&self, link: OwnedInterface, peer: Ipv4Addr) -> Hop {
        Hop::Virtual(VirtualInterface { name: "", peer, link: Some(link), owner: self.id })
    }

    /// Sends a datagram to a group as a host on the link would, and forwards it too.
    pub fn multicast(&mut self, link: OwnedInterface, header: ipv4::Header, payload: &[u8]) {
        let Some(packet) = self.shared.stack.originate(header, payload) else { return };
        self.shared.stack.transmit_or_discard(
            link.id(),
            header.destination,
            packet.view(),
            header.ttl,
        );
        self.shared.decapsulated.push_back((Hop::Interface(link), packet));
    }

    /// The whole datagram, once its last fragment has come.
    pub fn reassemble(&mut self, packet: Packet) -> Option<ipv4::OwnedPacket> {
        let first = self.interfaces().next()?.id();
        if packet.is_fragment() {
            self.shared.stack.reassemble(first, packet)
        } else {
            Some(packet.into())
        }
    }

    /// Forwards a datagram that came out of an encapsulation as if it had come in on `arrival`.
    pub fn decapsulated(&mut self, arrival: Hop, packet: Packet) {
        self.shared.decapsulated.push_back((arrival, packet.into()));
    }
}

/// IGMP.
impl Context<'_> {
    fn querier(&self, interface: OwnedInterface) -> Option<&Querier> {
        self.shared.igmp[interface.id().0].as_ref().map(|igmp| &igmp.querier)
    }

    pub fn is_querier(&self, interface: OwnedInterface) -> bool {
        self.querier(interface).is_some_and(|querier| querier.election.is_querier())
    }

    pub fn has_members(&self, interface: OwnedInterface, group: Group) -> bool {
        self.querier(interface).is_some_and(|querier| querier.has_members(group))
    }

    pub fn groups_on(&self, interface: OwnedInterface) -> impl Iterator<Item = Group> {
        self.querier(interface).into_iter().flat_map(Querier::groups)
    }

    /// The members' source filters, merged.
    pub fn members_filter(&self, interface: OwnedInterface, group: Group) -> Filter {
        self.querier(interface).map_or(Filter::NONE, |querier| querier.filter(group))
    }

    /// Tells the other components which channels of source-specific multicast the members want.
    pub fn want_members_channels(&mut self, interface: OwnedInterface, group: Group) {
        let wanted = match self.members_filter(interface, group) {
            Filter::Include(sources) if group.is_source_specific() => sources,
            _ => BTreeSet::new(),
        };
        let known: Vec<_> = self.shared.interest.channels(group).collect();
        for source in known.into_iter().chain(wanted.iter().copied()) {
            self.want(Wildcard::Channel(group, source), wanted.contains(&source));
        }
    }

    /// Whether the members' source filters admit the flow.
    pub fn members_want(&self, interface: OwnedInterface, flow: Flow) -> bool {
        self.querier(interface).is_some_and(|querier| querier.wants(flow.source, flow.group))
    }

    /// While it stands by, the router leaves querying to any other router on the link.
    pub fn stand_by(&mut self, interface: OwnedInterface, standby: bool) {
        if let Some(igmp) = &mut self.shared.igmp[interface.id().0] {
            igmp.querier.election.stand_by(&mut self.shared.stack, standby);
            self.shared.cache.mark(Stale::All);
        }
    }

    /// Makes the router itself a member on the link, until the interface goes down.
    pub fn listen(&mut self, interface: OwnedInterface, group: Group, filter: Filter) {
        if let Some(igmp) = &mut self.shared.igmp[interface.id().0] {
            igmp.member.listen(&mut self.shared.stack, group, filter);
        }
    }
}

/// The OSPF instance of the component's domain.
impl Context<'_> {
    pub fn ospf(&self) -> &Ospf {
        &self.shared.unicast.instances[self.id.index()]
    }

    pub fn ospf_link(&self, interface: OwnedInterface) -> Option<&Link> {
        self.ospf().link_on(interface.id()).map(|id| self.ospf().link(id))
    }

    /// Whether OSPF knows another router on the link.
    pub fn has_routers(&self, interface: OwnedInterface) -> bool {
        self.ospf_link(interface).is_some_and(|link| link.neighbor_count() > 0)
    }

    pub fn is_ospf_settled(&self) -> bool {
        self.ospf().is_settled(&self.shared.stack)
    }

    /// Has OSPF advertise the border's routes as ones that multicast can come by. It has no
    /// hold-down, so aggregates that the border keeps split are put together again.
    pub fn offer_multicast_routes(&mut self, routes: &Injected) {
        let default =
            routes.get_key_value(&Ipv4Net::default()).map(|(all, metric)| (*all, *metric));
        let networks = routes.keys().copied().filter(|network| network.prefix_len() > 0);
        let joined = aggregated(networks).chain(default).collect();
        self.with_ospf(|ospf, stack| ospf.set_multicast_externals(stack, &joined));
    }

    /// For telling it what to advertise.
    pub fn with_ospf(&mut self, run: impl FnOnce(&mut Ospf, &mut Stack)) {
        self.shared.with_ospf(self.id, run);
    }
}

/// The shared cache, the multicast RIB and the component-group table.
impl Context<'_> {
    /// Has the dispatcher work out these entries again, once the present call returns.
    pub fn refresh(&mut self, stale: Stale) {
        self.shared.cache.mark(stale);
    }

    /// The key of every cache entry.
    pub fn flows(&self) -> impl Iterator<Item = Flow> {
        self.shared.cache.entries().map(|(flow, _)| flow)
    }

    /// The cache entries of a group whose sources are in `sources`.
    pub fn entries(&self, sources: Ipv4Net, group: Group) -> impl Iterator<Item = EntryView> {
        let is_open = move |iif: Hop| {
            !self.shared.bounds(iif, group)
                && !self.shared.domains.scope_divides(iif.owner(), self.id, group)
        };
        self.shared.cache.entries_within(sources, group).map(move |(_, entry)| EntryView {
            upstream: Upstream::seen_by(self.id, entry.incoming),
            wanted: !entry.oifs.is_empty(),
            wanted_outside: entry.oifs.iter().any(|oif| oif.hop.owner() != self.id),
            is_fed: entry.incoming.is_some_and(is_open),
            last_datagram: entry.last_datagram,
            highest_ttl: entry.highest_ttl,
        })
    }

    /// The entries of one (S,G), for all types of service, as one.
    pub fn entry(&self, source: Source, group: Group) -> Option<EntryView> {
        self.entries(source.0.into(), group).reduce(|a, b| EntryView {
            upstream: a.upstream,
            wanted: a.wanted || b.wanted,
            wanted_outside: a.wanted_outside || b.wanted_outside,
            is_fed: a.is_fed || b.is_fed,
            last_datagram: a.last_datagram.max(b.last_datagram),
            highest_ttl: a.highest_ttl.max(b.highest_ttl),
        })
    }

    /// Whether an entry has had no datagram, and no other `sign` of its source, for a whole lifetime.
    /// A new prune should then wait. It would keep the entry, and so whatever makes its oifs come and go.
    pub fn has_fallen_silent(&self, source: Source, group: Group, sign: Option<Time>) -> bool {
        let last = self.entry(source, group).and_then(|entry| entry.last_datagram.max(sign));
        last.is_some_and(|at| self.now() - at > self.timers().cache_lifetime)
    }

    /// Has an entry made without a datagram, so that all components say whether they want the
    /// flow (interop §2.1). `ttl` is what its datagrams would come with.
    pub fn announce(&mut self, source: Source, group: Group, ttl: u8) {
        self.shared.announced.push_back((Flow { group, source, tos: 0 }, ttl));
    }

    /// This domain's best route to an address, whatever the other domains have.
    pub fn route(&self, address: Ipv4Addr) -> Option<(Ipv4Net, Route)> {
        self.shared.rib.longest_match(self.id, address)
    }

    /// Whether the way back to a source leads through another component.
    pub fn is_external(&self, source: Source) -> bool {
        self.shared.rib.owner(&self.shared.domains, source).is_some_and(|owner| owner != self.id)
    }

    /// Whether the route to exactly this prefix was configured.
    pub fn is_static(&self, prefix: Ipv4Net) -> bool {
        self.shared
            .stack
            .static_routes()
            .any(|(to, (id, _))| to == prefix && self.own(id).is_some())
    }

    /// The routes that the domain's OSPF instance has found.
    pub fn unicast_routes(&self) -> impl Iterator<Item = (Ipv4Net, Route)> {
        self.shared.unicast.rib.routes(self.id).map(|(prefix, route)| (prefix, *route))
    }

    /// Makes the domain's unicast routes, static ones too, its routes back to sources.
    pub fn follow_unicast_routes(&mut self) {
        let unicast = &self.shared.unicast.rib;

        let configured =
            self.shared.stack.static_routes().filter_map(|(prefix, (id, neighbor))| {
                Some((prefix, Route { interface: self.own(id)?, neighbor, metric: 0 }))
            });
        let (routes, leads_on) =
            (self.unicast_routes().chain(configured).collect(), unicast.leads_on(self.id));
        self.replace_routes(routes);
        self.set_leads_on(leads_on);
    }

    /// Sets or removes this domain's route back to some sources.
    pub fn set_route(&mut self, prefix: Ipv4Net, route: Option<Route>) {
        if !self.shared.rib.set(self.id, prefix, route) {
            return;
        }
        let domain = self.domain();
        self.emit(match route {
            None => Event::RouteLost { domain, prefix },
            Some(Route { interface, neighbor, metric }) => {
                let interface = self.interface(interface).name.clone();
                Event::RouteChanged { domain, prefix, interface, neighbor, metric }
            }
        });
    }

    /// Sets all of this domain's routes.
    pub fn replace_routes(&mut self, routes: BTreeMap<Ipv4Net, Route>) {
        for (prefix, route) in self.shared.rib.differences(self.id, routes) {
            self.set_route(prefix, route);
        }
    }

    /// Says whether this domain has a way on, beyond the router's own links: a neighbor, as a rule.
    /// Without one, the domains below are offered only a fallback default route.
    pub fn set_leads_on(&mut self, leads_on: bool) {
        self.shared.rib.set_leads_on(self.id, leads_on);
    }

    /// Sends the dispatcher a (*,G) or (*,*) Join alert, or a Prune alert.
    pub fn want(&mut self, wildcard: Wildcard, wanted: bool) {
        self.want_within(wildcard, wanted.then_some(Reach::Everywhere));
    }

    pub fn want_within(&mut self, wildcard: Wildcard, reach: Option<Reach>) {
        let Shared { interest, domains, alerts, changed_wishes, .. } = self.shared;
        if interest.reach(self.id, wildcard) != reach {
            alerts.extend(interest.set(domains, self.id, wildcard, reach));
            changed_wishes.push_back(wildcard);
        }
    }

    /// Rule 6, for a protocol that does not know its domain's groups.
    pub fn want_everything_unless_reported(&mut self) {
        if !self.has_reports() {
            self.want(Wildcard::All, true);
        }
    }

    /// Whether something other than the domain's protocol says which groups it wants.
    pub fn has_reports(&self) -> bool {
        self.shared.domains.get(self.id).reports.is_some()
    }

    /// For the component of a domain's reports: the view of the domain's own.
    pub fn served(&mut self) -> Context<'_> {
        Context::new(self.shared.domains.get(self.id).serves.unwrap_or(self.id), self.shared)
    }

    /// Whether this component is in the wildcard's row of the component-group table.
    pub fn wants(&self, wildcard: Wildcard) -> bool {
        self.shared.interest.reach(self.id, wildcard).is_some()
    }

    /// How far the domain should pass on what the other components want.
    pub fn others_reach(&self, wildcard: Wildcard) -> Option<Reach> {
        self.shared.interest.others_reach(&self.shared.domains, self.id, wildcard)
    }

    /// Whether a Join alert for exactly this wildcard is in force here.
    pub fn others_want(&self, wildcard: Wildcard) -> bool {
        self.shared.interest.others_want(&self.shared.domains, self.id, wildcard)
    }
}
