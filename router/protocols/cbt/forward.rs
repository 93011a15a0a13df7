//! Datagrams: native mode, CBT mode, and senders that are not members (§3, §4, §7).
//!
//! A datagram may come from any neighbor on the tree, but a cache entry has one iif. So the iif is
//! wherever the flow last came in. It moves only after a pause. A copy that comes by a second path
//! before then shows that the tree has a loop for the moment, in which datagrams would multiply. So
//! for a while the router forwards none twice.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use router_border::{
    Cause, Context, Flow, Hop, Oif, OwnedInterface, Reason, Stale, Upstream, VirtualInterface,
};
use router_stack::{DropReason, Time, is_unicast};
use router_wire::Group;
use router_wire::cbt::DataHeader;
use router_wire::ip::{self, Packet};

use super::config::{CbtMode, TO_CORE};
use super::description::{NO_CORE, TOWARDS_CORE};
use super::target::Target;
use super::{Cbt, Neighbor, message};
use crate::recent::Recent;

/// How long the iif must have been quiet before a flow is taken from another.
const PAUSE: Duration = Duration::from_millis(200);
const LOOP_GUARD: Duration = Duration::from_secs(2);

/// Where a cached flow comes in.
pub(super) struct Arrival {
    hop: Hop,
    /// When a datagram was last seen there. The cache shows us only some.
    seen: Time,
    /// Until when a loop is suspected, and what has been forwarded since.
    loop_guard: Option<(Time, Recent)>,
}

fn is_local(cx: &Context, link: OwnedInterface, flow: Flow) -> bool {
    cx.interface(link).remote.is_none() && cx.interface(link).subnet().contains(&flow.source.0)
}

impl Cbt {
    /// A tunnel runs in CBT mode whatever the domain does (§5).
    fn encapsulates_on(&self, cx: &Context, link: OwnedInterface) -> bool {
        self.mode == CbtMode::Cbt || cx.interface(link).remote.is_some()
    }

    /// The parent and the children, on the group's tree and on (*,core).
    fn neighbors_on(&self, group: Group) -> impl Iterator<Item = Neighbor> {
        self.entries_of(Some(group))
            .flat_map(|it| it.children.keys().copied().chain(it.parent.joined()))
    }

    /// A network without IGMP has no DR, so each router there sends its own datagrams on.
    fn is_first_hop(&self, cx: &Context, link: OwnedInterface, flow: Flow) -> bool {
        let is_own = cx.is_own_address(flow.source.0) && cx.interface(link).nbma.is_some();
        is_local(cx, link, flow) && (is_own || self.serves(cx, link, flow.group))
    }

    /// §3 and §7: whether datagrams of the flow are taken from there.
    fn admits(&self, cx: &Context, flow: Flow, arrival: Hop) -> bool {
        let mut neighbors = self.neighbors_on(flow.group);
        match arrival {
            Hop::Interface(link) | Hop::Neighbor(link, _) => {
                !self.encapsulates_on(cx, link) && neighbors.any(|it| it.interface == link)
                    || self.is_first_hop(cx, link, flow)
            }
            Hop::Virtual(VirtualInterface { link: Some(interface), peer: address, .. }) => {
                neighbors.any(|it| it == Neighbor { interface, address })
            }
            Hop::Virtual(_) => matches!(self.target, Target::Here(_)) || neighbors.next().is_some(),
        }
    }

    /// Natively, or in CBT mode.
    pub(super) fn takes_from(&self, cx: &Context, flow: Flow, link: OwnedInterface) -> bool {
        self.neighbors_on(flow.group).any(|it| it.interface == link)
            || self.is_first_hop(cx, link, flow)
    }

    pub(super) fn why_not_forwarded_on(
        &self,
        cx: &Context,
        flow: Flow,
        link: OwnedInterface,
    ) -> Reason {
        let is_branch = self.neighbors_on(flow.group).any(|it| it.interface == link);
        let (has_members, is_external) =
            (cx.members().want(link, flow), cx.routes().is_external(flow.source));
        let reasons = [
            (self.target == Target::None, NO_CORE),
            (is_external && !self.imports(cx, flow.source), Reason::NOT_FORWARDER),
            (is_branch && is_external, Reason::PRUNED),
            (is_branch || has_members && self.serves(cx, link, flow.group), Reason::IDLE),
            (has_members, Reason::NOT_FORWARDER),
            (cx.unicast().has_routers(link), Reason::NOT_JOINED),
        ];
        reasons.into_iter().find(|(applies, _)| *applies).map_or(Reason::NO_MEMBER, |(_, why)| why)
    }

    /// Where the flow last came in, if that is still on the tree.
    pub(super) fn current_arrival(&self, cx: &Context, flow: Flow) -> Option<Hop> {
        let last = self.arrivals.get(&(flow.group, flow.source)).map(|arrival| arrival.hop);
        last.filter(|hop| self.admits(cx, flow, *hop))
    }

    pub(super) fn suspects_loop(&self, flow: Flow) -> bool {
        self.arrivals.get(&(flow.group, flow.source)).is_some_and(|it| it.loop_guard.is_some())
    }

    pub(super) fn follow_arrival(
        &mut self,
        cx: &mut Context,
        flow: Flow,
        hop: Hop,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let can_enter =
            cx.routes().to(flow.source.0).is_some() || cx.routes().is_external(flow.source);
        if !can_enter || !self.admits(cx, flow, hop) {
            return Ok(());
        }
        let (now, entry) = (cx.now(), cx.cache().entry(flow.source, flow.group));
        if entry.is_none() {
            router_border::limits::CACHE_ENTRIES.admit(self.arrivals.len())?;
        }
        let before = (self.current_arrival(cx, flow), self.suspects_loop(flow));
        let fresh = Arrival { hop, seen: now, loop_guard: None };
        let arrival = self.arrivals.entry((flow.group, flow.source)).or_insert(fresh);
        let counted =
            entry.filter(|it| it.upstream != Upstream::External).and_then(|it| it.last_datagram);
        let is_busy = now - arrival.seen.max(counted.unwrap_or_default()) < PAUSE;
        arrival.loop_guard.take_if(|(until, _)| *until < now);
        if is_busy && before.0.is_some_and(|current| current != hop) {
            arrival.loop_guard.get_or_insert_default().0 = now + LOOP_GUARD;
        } else if arrival.loop_guard.as_ref().is_some_and(|(_, recent)| recent.has(packet)) {
            return Err(DropReason::Duplicate);
        } else {
            arrival.loop_guard.iter_mut().for_each(|(_, recent)| recent.add(packet));
            (arrival.hop, arrival.seen) = (hop, now);
        }
        if before != (Some(arrival.hop), arrival.loop_guard.is_some()) {
            cx.refresh(Stale::Sources(flow.source.0.into(), flow.group));
        }
        Ok(())
    }

    /// `arrival` is `None` for a source that this router brings into the domain.
    pub(super) fn oifs(&self, cx: &Context, flow: Flow, arrival: Option<Hop>) -> Vec<Oif> {
        let (for_members, for_borders) = match arrival {
            None => self.interest_in(cx, flow),
            Some(_) => (true, true),
        };
        let mut branches = BTreeMap::new();
        for (tree, cause) in [(None, Cause::WILDCARD), (Some(flow.group), Cause::JOIN)] {
            let Some(entry) = self.trees.get(&tree) else { continue };
            let children = entry.children.keys().filter(|_| tree.is_some() || for_borders);
            branches.extend(children.map(|child| (*child, cause)));
            let parent = entry.parent.joined().filter(|_| for_members || for_borders);
            branches.extend(parent.map(|parent| (parent, TOWARDS_CORE)));
        }
        let mut oifs = self.member_oifs(cx, flow);
        self.add_branches(cx, flow.group, branches, arrival, &mut oifs);
        // §4.1.
        let is_first = arrival.is_none_or(|hop| {
            hop.interface().is_some_and(|link| self.is_first_hop(cx, link, flow))
        });
        let is_on_tree = self.entries_of(Some(flow.group)).any(|entry| entry.parent.is_on_tree());
        if let Target::Via(core, next) = self.target
            && is_first
            && !is_on_tree
            && (for_members || for_borders)
            && !cx.interface(next.interface).bounds(flow.group)
        {
            oifs.push(Oif::new(cx.tunnels().to(TO_CORE, core), TOWARDS_CORE));
        }
        oifs.retain(|oif| Some(oif.hop) != arrival);
        oifs
    }

    /// In CBT mode the members' copy has a TTL of 1 (§4). The source's own link has had its copy.
    fn member_oifs(&self, cx: &Context, flow: Flow) -> Vec<Oif> {
        let wants = |link: &OwnedInterface| {
            cx.members().want(*link, flow)
                && self.serves(cx, *link, flow.group)
                && !is_local(cx, *link, flow)
        };
        let oif = |link| Oif {
            last_hop: self.mode == CbtMode::Cbt,
            ..Oif::new(Hop::Interface(link), Cause::MEMBER)
        };
        cx.interfaces().filter(wants).map(oif).collect()
    }

    /// In CBT mode several children on a link get one CBT multicast, unless the datagram came
    /// from that link: its sender would get it back.
    fn add_branches(
        &self,
        cx: &Context,
        group: Group,
        branches: BTreeMap<Neighbor, Cause>,
        arrival: Option<Hop>,
        oifs: &mut Vec<Oif>,
    ) {
        let came_over = arrival.filter(|hop| matches!(hop, Hop::Virtual(_))).and_then(Hop::link);
        let mut hops: BTreeSet<_> = oifs.iter().map(|oif| oif.hop).collect();
        for (&Neighbor { interface, address }, &cause) in &branches {
            let sharing = branches.keys().filter(|other| other.interface == interface).count();
            let hop = match sharing > 1 && came_over != Some(interface) {
                _ if !self.encapsulates_on(cx, interface) => Hop::Interface(interface),
                true => cx.tunnels().on(interface, group.address()),
                false => cx.tunnels().on(interface, address),
            };
            oifs.extend(hops.insert(hop).then_some(Oif::new(hop, cause)));
        }
    }

    /// Figure 2. A sender that is no member uses IP-in-IP if the domain is native (§4.1).
    pub(super) fn send_encapsulated(
        &self,
        cx: &mut Context,
        via: VirtualInterface,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let group = Group::new(packet.destination()).ok_or(DropReason::BadAddress)?;
        let with_header = DataHeader { on_tree: via.link.is_some(), ttl: packet.ttl(), group };
        let outer = |from: IpAddr, protocol, ttl| ip::Header {
            ttl,
            tos: packet.tos(),
            ..ip::Header::new(from, via.peer, protocol)
        };
        if let Some(interface) = via.link {
            let link = cx.interface(interface);
            let header =
                outer(link.address(), ip::CBT, if link.remote.is_some() { u8::MAX } else { 1 });
            let to = Neighbor { interface, address: via.peer };
            return message::transmit(cx, to, header, &with_header.emit(packet.bytes()));
        }
        let (_, route) = cx.routes().to(via.peer).ok_or(DropReason::NoRoute)?;
        let from = cx.interface(route.interface).address();
        match self.mode {
            CbtMode::Native => cx.send_routed(outer(from, ip::IP_IN_IP, u8::MAX), packet.bytes()),
            CbtMode::Cbt => {
                cx.send_routed(outer(from, ip::CBT, u8::MAX), &with_header.emit(packet.bytes()))
            }
        }
        .map(drop)
    }

    /// A datagram that says it is on the tree must come from a neighbor on it (§7), which `admits`
    /// sees to.
    pub(super) fn decapsulate(
        &self,
        cx: &mut Context,
        interface: Option<OwnedInterface>,
        outer: Packet,
    ) -> Result<(), DropReason> {
        let (header, inner) = match outer.protocol() {
            ip::CBT => {
                DataHeader::parse(outer.payload()).map(|(header, rest)| (Some(header), rest))?
            }
            _ => (None, outer.payload()),
        };
        let inner = Packet::parse(inner)?;
        if !is_unicast(inner.source())
            || header.is_some_and(|it| it.group.address() != inner.destination())
        {
            return Err(DropReason::BadAddress);
        }
        let arrival = if header.is_some_and(|header| header.on_tree) {
            let from = message::sender(cx, interface, outer).ok_or(DropReason::UnknownNeighbor)?;
            cx.tunnels().on(from.interface, from.address)
        } else if self.cores.contains(&outer.destination()) {
            cx.tunnels().to(TO_CORE, outer.destination())
        } else {
            return Err(DropReason::Ignored("only a core takes a datagram that is off the tree"));
        };
        cx.tunnels_mut()
            .decapsulated(arrival, inner.with_ttl(header.map_or(inner.ttl(), |it| it.ttl)).view());
        Ok(())
    }
}
