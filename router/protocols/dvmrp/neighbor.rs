//! Finding neighbors, and noticing that they have restarted or gone (§3.2).

use std::net::IpAddr;
use std::time::Duration;

use router_border::{Context, OwnedInterface, Stale};
use router_stack::DropReason;
use router_wire::dvmrp::{Message, capability};

use super::{Dvmrp, Timer, event, limits, timers};

/// Ordered by address first, because the lowest address breaks ties (§3.4.6).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NeighborId {
    pub(super) address: IpAddr,
    pub(super) interface: OwnedInterface,
}

#[derive(Clone, Copy)]
pub(super) struct Neighbor {
    pub generation_id: u32,
    /// Its probes list our address.
    pub two_way: bool,
    /// Major and minor.
    pub version: (u8, u8),
    capabilities: u8,
    /// It is a tunnel's far end, and its messages are not encapsulated (§1.3).
    pub is_unencapsulated: bool,
}

impl Neighbor {
    /// What one probe says of its sender.
    pub fn new(
        probe: &Message,
        generation_id: u32,
        lists_us: bool,
        is_unencapsulated: bool,
    ) -> Self {
        let version = (probe.major_version, probe.minor_version);
        // Routers older than the draft may never list us, and are trusted anyway (appendix C).
        let two_way = lists_us || version != (3, 0xff);
        Self {
            generation_id,
            two_way,
            version,
            capabilities: probe.capabilities,
            is_unencapsulated,
        }
    }

    /// A far end that probes in both forms, as we do at first, is answered in the tunnel. It can move
    /// out of the tunnel only by starting afresh.
    fn updated_by(self, heard: Self) -> Self {
        let has_started_again =
            heard.generation_id != self.generation_id || self.two_way && !heard.two_way;
        Self {
            is_unencapsulated: heard.is_unencapsulated
                && (self.is_unencapsulated || has_started_again),
            ..heard
        }
    }

    /// Appendix C: versions above 3 are Cisco's release numbers, which prune from 11 on.
    pub fn takes_prunes(&self) -> bool {
        matches!(self.version.0, 3 | 11..)
    }

    pub fn takes_netmasks(&self) -> bool {
        self.version.0 == 3 && self.capabilities & capability::NETMASK != 0
    }
}

impl Dvmrp {
    pub(super) fn neighbor(&self, id: NeighborId) -> Option<&Neighbor> {
        self.links.get(&id.interface)?.neighbors.get(&id.address)
    }

    pub(super) fn is_two_way(&self, id: NeighborId) -> bool {
        self.neighbor(id).is_some_and(|neighbor| neighbor.two_way)
    }

    /// The generation ID counts milliseconds, so two restarts in one second differ (§3.2.2).
    /// It wraps round every 49 days, so any change counts as a restart, not just a rise.
    pub(super) fn start_probing(&mut self, cx: &mut Context, interface: OwnedInterface) {
        let link = self.links.entry(interface).or_default();
        let clock = cx.now().since_epoch().as_millis() as u32;
        link.generation_id = clock.max(link.generation_id.wrapping_add(1));
        self.send_probe(cx, interface);
    }

    pub(super) fn stop_probing(&mut self, cx: &mut Context, interface: OwnedInterface) {
        cx.cancel_timer(Timer::Probe(interface));
        for address in self.links[&interface].addresses() {
            self.expire_neighbor(cx, NeighborId { address, interface }, "interface-down");
        }
    }

    pub(super) fn send_probe(&self, cx: &mut Context, interface: OwnedInterface) {
        let interval = cx.length(timers::PROBE_INTERVAL);
        self.send(cx, interface, None, self.links[&interface].probe());
        cx.set_timer(Timer::Probe(interface), interval);
        if self.is_silent_tunnel(cx, interface) {
            cx.set_timer_no_later(Timer::ProbeUnencapsulated(interface), cx.now() + interval / 10);
        }
    }

    pub(super) fn receive_probe(
        &mut self,
        cx: &mut Context,
        id: NeighborId,
        heard: Neighbor,
    ) -> Result<(), DropReason> {
        let Neighbor { generation_id, two_way, .. } = heard;
        let (domain, interface, neighbor) =
            (cx.domain(), cx.interface(id.interface).name.clone(), id.address);
        let neighbors = &mut self.links.entry(id.interface).or_default().neighbors;
        let before = neighbors.get(&neighbor).copied();
        if before.is_none() {
            limits::NEIGHBORS.admit(neighbors.len())?;
        }
        neighbors.insert(neighbor, before.map_or(heard, |before| before.updated_by(heard)));
        cx.set_timer(Timer::Neighbor(id), cx.length(timers::NEIGHBOR_TIMEOUT));

        let restarted = before.is_some_and(|before| before.generation_id != generation_id);
        let was_two_way = before.is_some_and(|before| before.two_way);
        let forgot_us = restarted || was_two_way && !two_way;
        if restarted {
            let (domain, interface) = (domain.clone(), interface.clone());
            cx.emit(event::NeighborRestarted { domain, protocol: "dvmrp", interface, neighbor });
            self.reset_prune_backoff(cx, id);
            self.forget_dependencies_of(cx, id);
        } else if forgot_us {
            self.lose_neighbor(cx, id, "one-way");
        }
        if before.is_none() || forgot_us {
            // Answering at once saves the newcomer a probe interval.
            cx.set_timer(Timer::Probe(id.interface), Duration::ZERO);
            self.last_change = cx.now();
        }
        if two_way && (restarted || !was_two_way) {
            cx.emit(event::NeighborUp { domain, protocol: "dvmrp", interface, neighbor });
            // It takes no report from a router whose probe it has not heard (§3.4.6).
            self.send_probe(cx, id.interface);
            self.send_whole_table(cx, id);
            self.last_change = cx.now();
            cx.refresh(Stale::All);
        }
        cx.routes_mut().set_connected(self.two_way_interfaces().next().is_some());
        Ok(())
    }

    /// §3.2.4.
    pub(super) fn expire_neighbor(
        &mut self,
        cx: &mut Context,
        id: NeighborId,
        reason: &'static str,
    ) {
        cx.cancel_timer(Timer::Neighbor(id));
        self.links.entry(id.interface).or_default().neighbors.remove(&id.address);
        self.last_change = cx.now();
        self.lose_neighbor(cx, id, reason);
        cx.routes_mut().set_connected(self.two_way_interfaces().next().is_some());
    }

    /// A neighbor that does not hear us will not forward to us either.
    fn lose_neighbor(&mut self, cx: &mut Context, id: NeighborId, reason: &'static str) {
        let (domain, interface) = (cx.domain(), cx.interface(id.interface).name.clone());
        let (protocol, neighbor) = ("dvmrp", id.address);
        cx.emit(event::NeighborDown { domain, protocol, interface, neighbor, reason });
        self.abandon_grafts_to(cx, id);
        self.forget_reports_of(cx, id, |_| true);
    }
}
