//! Towards the source: the prunes and grafts that this router sends.
//!
//! A prune is remembered until it ends, even if its neighbor stops being upstream or is lost. That
//! neighbor may still hold it, and were we to come back without a graft, nothing would arrive.

use std::ops::RangeInclusive;
use std::time::Duration;

use ipnet::IpNet;
use router_border::{Context, Flow, Hop, Upstream, Wildcard};
use router_stack::Time;
use router_wire::dvmrp::{Body, Tree};
use router_wire::{Family, Group, Source};

use super::route::Route;
use super::{Dvmrp, NeighborId, PruneId, Timer, limits, timers};

/// Back-off stops at this many times the first wait. On a LAN that carries the traffic for others
/// it would grow to hours, and a prune that the neighbor then dropped would stay lost that long.
const MAX_BACKOFF: u32 = 32;

pub(super) struct SentPrune {
    /// As it went on the wire.
    pub tree: Tree,
    pub expires: Time,
    pub state: State,
    /// The wait before the next retransmission. It doubles each time.
    backoff: Duration,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    /// Traffic that still comes after `repeat_after` shows that the prune may be lost (§3.5.5).
    Pruned { repeat_after: Time },
    /// Undone by a graft that is not yet acknowledged.
    Grafting,
}

/// What makes us look at a tree again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Trigger {
    /// The oif list became empty.
    Emptied,
    /// A datagram came that nobody wants.
    Traffic,
    /// Anything else. It never causes a prune: a new upstream neighbor does not know yet that we
    /// depend on it, and would discard one.
    Change,
}

impl Dvmrp {
    pub(super) fn update_upstream(&mut self, cx: &mut Context, flow: Flow, trigger: Trigger) {
        let Some((network, route)) = self.route_to(flow.source) else { return };
        let Some(upstream) = route.upstream_neighbor() else { return };
        let Some(neighbor) = self.neighbor(upstream).filter(|neighbor| neighbor.takes_prunes())
        else {
            return;
        };
        let netmask = neighbor.takes_netmasks().then_some(Family::V4.highest());
        let sources = if netmask.is_some() { flow.source.0.into() } else { network };
        let id = PruneId { group: flow.group, sources, neighbor: upstream };
        // Without an entry, nothing would tell us when to graft.
        let Some(wanted) = self.is_wanted(cx, id, route) else { return };
        match (self.prunes_sent.get(&id).map(|sent| sent.state), wanted, trigger) {
            (Some(State::Pruned { .. }), true, _) => self.graft(cx, id),
            (_, false, Trigger::Emptied)
                if cx.cache().has_fallen_silent(flow.source, flow.group, None) => {}
            (None | Some(State::Grafting), false, Trigger::Emptied | Trigger::Traffic) => {
                let lifetime = self.prune_lifetime(cx, flow, sources);
                let tree = Tree { source: flow.source, group: flow.group, netmask };
                self.prune(cx, id, tree, lifetime);
            }
            (Some(State::Pruned { repeat_after }), false, Trigger::Traffic)
                if cx.now() >= repeat_after =>
            {
                self.send_prune(cx, id);
            }
            _ => {}
        }
    }

    /// Grafts whole networks that a new member may need, though no entry has changed.
    pub(super) fn update_upstream_of_group(&mut self, cx: &mut Context, group: Group) {
        let Some(all) = self.prune_ids_of_group(group) else { return };
        let is_needed = |(id, sent): &(&PruneId, &SentPrune)| {
            let route = self
                .routes
                .get(&id.sources)
                .filter(|route| route.upstream_neighbor() == Some(id.neighbor));
            sent.state != State::Grafting
                && route.is_some_and(|route| self.is_wanted(cx, **id, route) == Some(true))
        };
        let needed = self.prunes_sent.range(all).filter(is_needed).map(|(id, _)| *id);
        needed.collect::<Vec<_>>().into_iter().for_each(|id| self.graft(cx, id));
    }

    /// Whether anything that the prune would cover is wanted. `None` if it covers no entry.
    fn is_wanted(&self, cx: &Context, id: PruneId, route: &Route) -> Option<bool> {
        let here = Upstream::Internal(Hop::Neighbor(id.neighbor.interface, id.neighbor.address));
        let entries = cx.cache().entries(id.sources, id.group);
        let cached = entries.map(|entry| entry.wanted && entry.upstream == here).max()?;
        // A prune of a whole network also stops sources that have not sent yet.
        let has_members = || {
            self.links.keys().any(|&interface| {
                let link = cx.interface(interface);
                cx.members().exist(interface, id.group)
                    && !link.bounds(id.group)
                    && route.is_forwarder(interface, link.address())
            })
        };
        let covers_network =
            id.sources.prefix_len() < 32 && !cx.interface(id.neighbor.interface).bounds(id.group);
        let others_want = || cx.interest().others_want(Wildcard::Group(id.group));
        Some(cached || covers_network && (has_members() || others_want()))
    }

    /// §3.5.4, step 4.
    fn prune_lifetime(&self, cx: &mut Context, flow: Flow, sources: IpNet) -> Duration {
        let mut lifetime = cx.jittered(cx.length(timers::PRUNE_LIFETIME));
        // A prune of a whole network may claim more than was pruned to us. If a member further
        // down then asks for another source in it, no graft comes, so such a prune is kept short.
        let mut covers_too_much =
            sources.prefix_len() < 32 && cx.interest().others_want(Wildcard::All);
        if let Some((network, route)) = self.route_to(flow.source) {
            for neighbor in route.dependents() {
                let Some(until) = self.pruned_until(flow, network, neighbor) else { continue };
                lifetime = lifetime.min(until - cx.now());
                let same = PruneId { group: flow.group, sources, neighbor };
                covers_too_much |=
                    sources.prefix_len() < 32 && !self.prunes_received.contains_key(&same);
            }
        }
        if covers_too_much {
            lifetime = lifetime.min(cx.length(timers::REPORT_INTERVAL));
        }
        Duration::from_secs(lifetime.as_secs().max(1))
    }

    fn prune(&mut self, cx: &mut Context, id: PruneId, tree: Tree, lifetime: Duration) {
        self.forget_sent_prune(cx, id);
        if let Err(reason) = limits::PRUNES.admit(self.prunes_sent.len()) {
            return cx.discard(id.neighbor.interface, reason);
        }
        let (state, backoff) =
            (State::Pruned { repeat_after: cx.now() }, cx.length(timers::PRUNE_RETRANSMISSION));
        self.prunes_sent
            .insert(id, SentPrune { tree, expires: cx.now() + lifetime, state, backoff });
        cx.set_timer(Timer::PruneSent(id), lifetime);
        self.send_prune(cx, id);
    }

    /// Sends the prune with what is left of its lifetime, rounded down so that the neighbor
    /// forgets it no later than we do.
    fn send_prune(&mut self, cx: &mut Context, id: PruneId) {
        let Some(sent) = self.prunes_sent.get_mut(&id) else { return };
        sent.state = State::Pruned { repeat_after: cx.now() + cx.jittered(sent.backoff) };
        sent.backoff =
            (sent.backoff * 2).min(cx.length(timers::PRUNE_RETRANSMISSION) * MAX_BACKOFF);
        let lifetime = (sent.expires - cx.now()).as_secs() as u32;
        if lifetime > 0 {
            let prune = Body::Prune { tree: sent.tree, lifetime };
            self.send(cx, id.neighbor.interface, Some(id.neighbor.address), prune);
        }
    }

    /// §3.6.1.
    fn graft(&mut self, cx: &mut Context, id: PruneId) {
        let network_of =
            |sent: &SentPrune| self.route_to(sent.tree.source).map(|(network, _)| network);
        let moved = self.prunes_sent.get(&id).and_then(network_of) != Some(id.sources);
        if let Some(sent) = self.prunes_sent.get_mut(&id) {
            // If the source has got a route of its own since, it no longer names the network.
            if moved {
                sent.tree.source = Source(id.sources.network());
            }
            (sent.state, sent.backoff) = (State::Grafting, cx.length(timers::GRAFT_RETRANSMISSION));
            self.retransmit_graft(cx, id);
        }
    }

    pub(super) fn retransmit_graft(&mut self, cx: &mut Context, id: PruneId) {
        let Some(sent) = self.prunes_sent.get_mut(&id) else { return };
        cx.set_timer(Timer::GraftRetransmission(id), sent.backoff);
        sent.backoff *= 2;
        let graft = Body::Graft(sent.tree);
        self.send(cx, id.neighbor.interface, Some(id.neighbor.address), graft);
    }

    /// §3.6.5.
    pub(super) fn receive_graft_ack(&mut self, cx: &mut Context, neighbor: NeighborId, tree: Tree) {
        for sources in prefixes_of(tree.source) {
            let id = PruneId { group: tree.group, sources, neighbor };
            if self.prunes_sent.get(&id).is_some_and(|sent| sent.state == State::Grafting) {
                self.forget_sent_prune(cx, id);
            }
        }
    }

    pub(super) fn has_sent_prune(&self, flow: Flow) -> bool {
        let mut ranges = prefixes_of(flow.source)
            .filter_map(|sources| self.prune_ids(flow.group, sources..=sources));
        ranges.any(|range| self.prunes_sent.range(range).next().is_some())
    }

    pub(super) fn prune_ids_of_group(&self, group: Group) -> Option<RangeInclusive<PruneId>> {
        self.prune_ids(group, IpNet::default()..=Family::V4.highest().into())
    }

    /// The keys of a group's prunes for a range of prefixes, whatever the neighbor.
    fn prune_ids(
        &self,
        group: Group,
        prefixes: RangeInclusive<IpNet>,
    ) -> Option<RangeInclusive<PruneId>> {
        let (first, last) = (*self.links.keys().next()?, *self.links.keys().next_back()?);
        let id = |sources, address, interface| PruneId {
            group,
            sources,
            neighbor: NeighborId { address, interface },
        };
        let start = id(*prefixes.start(), Family::V4.unspecified(), first);
        Some(start..=id(*prefixes.end(), Family::V4.highest(), last))
    }

    pub(super) fn forget_sent_prune(&mut self, cx: &mut Context, id: PruneId) {
        self.prunes_sent.remove(&id);
        cx.cancel_timer(Timer::PruneSent(id));
        cx.cancel_timer(Timer::GraftRetransmission(id));
    }

    /// The neighbor has probably lost our prunes (§3.2.2), so the next datagram repeats them.
    pub(super) fn reset_prune_backoff(&mut self, cx: &Context, neighbor: NeighborId) {
        for (_, sent) in self.prunes_sent.iter_mut().filter(|(id, _)| id.neighbor == neighbor) {
            if let State::Pruned { repeat_after } = &mut sent.state {
                (*repeat_after, sent.backoff) = (cx.now(), cx.length(timers::PRUNE_RETRANSMISSION));
            }
        }
    }

    /// §3.2.4, step 4. The prunes may still stand, so a neighbor that returns is grafted again.
    pub(super) fn abandon_grafts_to(&mut self, cx: &mut Context, neighbor: NeighborId) {
        for (id, sent) in self.prunes_sent.iter_mut().filter(|(id, _)| id.neighbor == neighbor) {
            cx.cancel_timer(Timer::GraftRetransmission(*id));
            sent.state = State::Pruned { repeat_after: cx.now() };
        }
        self.reset_prune_backoff(cx, neighbor);
    }
}

/// Every prefix that a prune which covers the source could be filed under.
fn prefixes_of(source: Source) -> impl Iterator<Item = IpNet> {
    (0..=32).map(move |length| IpNet::new_assert(source.0, length).trunc())
}
