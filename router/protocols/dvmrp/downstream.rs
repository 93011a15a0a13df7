//! Towards the members: the oif list, and the prunes and grafts that change it.

use std::time::Duration;

use ipnet::IpNet;
use router_border::{Cause, Context, Flow, Hop, Oif, Stale};
use router_stack::{DropReason, Time};
use router_wire::dvmrp::{Body, Tree};
use router_wire::{Family, Source};

use super::{Dvmrp, NeighborId, PruneId, Timer, event, limits};

impl Dvmrp {
    /// §3.3.3. A poison reverse on a LAN is heard by every router there, so dependents count only
    /// for the designated forwarder, as members do (RFC 2715 §4.1.2).
    pub(super) fn downstream_interfaces(&self, cx: &Context, flow: Flow) -> Vec<Oif> {
        let Some((network, route)) = self.route_to(flow.source) else { return Vec::new() };
        // A route in hold-down serves local members only (§3.4.8).
        let is_unpruned = |id: NeighborId| {
            route.held.is_none()
                && self.is_two_way(id)
                && self.pruned_until(flow, network, id).is_none()
        };
        let forwarding =
            self.links.keys().copied().filter(|interface| route.forwards_on(cx, *interface));
        let oif = |interface| {
            let cause = if cx.members().want(interface, flow) {
                Cause::MEMBER
            } else if route.dependents().any(|id| id.interface == interface && is_unpruned(id)) {
                Cause::FLOOD
            } else {
                return None;
            };
            Some(Oif::new(Hop::Interface(interface), cause))
        };
        forwarding.filter_map(oif).collect()
    }

    /// When a neighbor's prune of the source, or of its whole network, ends.
    pub(super) fn pruned_until(
        &self,
        flow: Flow,
        network: IpNet,
        neighbor: NeighborId,
    ) -> Option<Time> {
        let until =
            |sources| self.prunes_received.get(&PruneId { group: flow.group, sources, neighbor });
        until(flow.source.0.into()).max(until(network)).copied()
    }

    fn depends_on_us(&self, neighbor: NeighborId, source: Source) -> bool {
        self.is_two_way(neighbor)
            && self
                .route_to(source)
                .is_some_and(|(_, route)| route.dependents().any(|id| id == neighbor))
    }

    /// §3.5.3, by its steps.
    pub(super) fn receive_prune(
        &mut self,
        cx: &mut Context,
        from: NeighborId,
        tree: Tree,
        lifetime: u32,
    ) -> Result<(), DropReason> {
        // Step 3, with §3.5.2.
        let (network, _) = self.route_to(tree.source).ok_or(DropReason::NoRoute)?;
        let sources = match tree.netmask {
            Some(mask) if mask == Family::V4.highest() => tree.source.0.into(),
            Some(mask) if mask != network.netmask() => {
                return Err(DropReason::Ignored("the prune's netmask is not that of the route"));
            }
            _ => network,
        };
        // Step 4.
        if cx.cache().entries(network, tree.group).next().is_none() {
            return Err(DropReason::Ignored("the prune is for a tree that carries no traffic"));
        }
        // Step 5.
        if !self.depends_on_us(from, tree.source) {
            return Err(DropReason::Ignored("the prune is not from a dependent neighbor"));
        }
        // Steps 6 and 7. The rest is `downstream_interfaces`.
        let id = PruneId { group: tree.group, sources, neighbor: from };
        let lifetime = Duration::from_secs(lifetime.into());
        if !self.prunes_received.contains_key(&id) {
            limits::PRUNES.admit(self.prunes_received.len())?;
            let (domain, interface) = (cx.domain(), cx.interface(from.interface).name.clone());
            let (neighbor, group) = (from.address, id.group);
            cx.emit(event::Pruned { domain, interface, neighbor, source: sources, group });
            cx.refresh(Stale::Sources(sources, id.group));
        }
        self.prunes_received.insert(id, cx.now() + lifetime);
        cx.set_timer(Timer::PruneReceived(id), lifetime);
        Ok(())
    }

    /// §3.6.2. It is acknowledged whether or not it undoes anything.
    pub(super) fn receive_graft(&mut self, cx: &mut Context, from: NeighborId, tree: Tree) {
        self.send(cx, from.interface, Some(from.address), Body::GraftAck(tree));
        let network = self.route_to(tree.source).map(|(network, _)| network);
        let grafted = network
            .filter(|_| tree.netmask != Some(Family::V4.highest()))
            .unwrap_or(tree.source.0.into());
        let Some(all) = self.prune_ids_of_group(tree.group) else { return };
        let of_group = self.prunes_received.range(all).map(|(id, _)| *id);
        let overlaps =
            |id: &PruneId| id.sources.contains(&grafted) || grafted.contains(&id.sources);
        for id in of_group.filter(|id| id.neighbor == from && overlaps(id)).collect::<Vec<_>>() {
            self.remove_prune(cx, id, "graft");
        }
    }

    /// Removes a neighbor's prunes for sources for which it no longer depends on us.
    pub(super) fn remove_stale_prunes(&mut self, cx: &mut Context, neighbor: NeighborId) {
        let is_stale = |id: &PruneId| {
            id.neighbor == neighbor && !self.depends_on_us(neighbor, Source(id.sources.addr()))
        };
        for id in self.prunes_received.keys().copied().filter(is_stale).collect::<Vec<_>>() {
            self.remove_prune(cx, id, "not-dependent");
        }
    }

    pub(super) fn remove_prune(&mut self, cx: &mut Context, id: PruneId, reason: &'static str) {
        let PruneId { group, sources, neighbor } = id;
        self.prunes_received.remove(&id);
        cx.cancel_timer(Timer::PruneReceived(id));
        cx.refresh(Stale::Sources(sources, group));
        let (domain, interface) = (cx.domain(), cx.interface(neighbor.interface).name.clone());
        let neighbor = neighbor.address;
        cx.emit(event::Unpruned { domain, interface, neighbor, source: sources, group, reason });
    }
}
