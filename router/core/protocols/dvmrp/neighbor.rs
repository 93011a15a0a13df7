//! Finding neighbors, and noticing that they have restarted or gone (§3.2).

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use router_wire::dvmrp::{Body, HEADER_LENGTH, InterfaceInfo, Message, capability, flag};
use router_wire::ipv4::{self, Packet};

use super::{Dvmrp, Timer, send, summary};
use crate::border::{Context, OwnedInterface, Stale};
use crate::drops::DropReason;
use crate::event::Event;
use crate::limits;
use crate::protocols::pack;

/// Ordered by address first, because the lowest address breaks ties (§3.4.6).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NeighborId {
    pub(super) address: Ipv4Addr,
    pub(super) interface: OwnedInterface,
}

#[derive(Default)]
pub(super) struct Link {
    generation_id: u32,
    pub neighbors: BTreeMap<Ipv4Addr, Neighbor>,
}

#[derive(Clone, Copy)]
pub(super) struct Neighbor {
    pub generation_id: u32,
    /// Its probes list our address.
    pub two_way: bool,
    /// Major and minor.
    pub version: (u8, u8),
    capabilities: u8,
}

impl Neighbor {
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
        for address in self.neighbors_on(interface) {
            self.expire_neighbor(cx, NeighborId { address, interface }, "interface-down");
        }
    }

    fn neighbors_on(&self, interface: OwnedInterface) -> Vec<Ipv4Addr> {
        self.links[&interface].neighbors.keys().copied().collect()
    }

    pub(super) fn send_probe(&self, cx: &mut Context, interface: OwnedInterface) {
        let generation_id = self.links[&interface].generation_id;
        send(
            cx,
            interface,
            None,
            Body::Probe { generation_id, neighbors: self.neighbors_on(interface) },
        );
        cx.set_timer(Timer::Probe(interface), cx.timers().dvmrp_probe_interval);
    }

    pub(super) fn receive_probe(
        &mut self,
        cx: &mut Context,
        id: NeighborId,
        message: &Message,
        generation_id: u32,
        listed: &[Ipv4Addr],
    ) -> Result<(), DropReason> {
        let (own, version) =
            (cx.interface(id.interface), (message.major_version, message.minor_version));
        // Routers older than the draft may never list us, and are trusted anyway (appendix C).
        let two_way = listed.contains(&own.address()) || version != (3, 0xff);
        let (domain, interface, neighbor) = (cx.domain(), own.name.clone(), id.address);
        let neighbors = &mut self.links.entry(id.interface).or_default().neighbors;
        if !neighbors.contains_key(&neighbor) {
            limits::DVMRP_NEIGHBORS.admit(neighbors.len())?;
        }
        let capabilities = message.capabilities;
        let before =
            neighbors.insert(neighbor, Neighbor { generation_id, two_way, version, capabilities });
        cx.set_timer(Timer::Neighbor(id), cx.timers().dvmrp_neighbor_timeout);

        let restarted = before.is_some_and(|before| before.generation_id != generation_id);
        let was_two_way = before.is_some_and(|before| before.two_way);
        let forgot_us = restarted || was_two_way && !two_way;
        if restarted {
            cx.emit(Event::NeighborRestarted {
                domain: domain.clone(),
                protocol: "dvmrp",
                interface: interface.clone(),
                neighbor,
            });
            self.hasten_prunes_to(cx, id);
            self.forget_dependencies_of(cx, id);
        } else if forgot_us {
            cx.emit(Event::NeighborDown {
                domain: domain.clone(),
                protocol: "dvmrp",
                interface: interface.clone(),
                neighbor,
                reason: "one-way",
            });
            self.lose_neighbor(cx, id);
        }
        if before.is_none() || forgot_us {
            // Answering at once saves the newcomer a probe interval.
            cx.set_timer(Timer::Probe(id.interface), Duration::ZERO);
            self.last_change = cx.now();
        }
        if two_way && (restarted || !was_two_way) {
            cx.emit(Event::NeighborUp { domain, protocol: "dvmrp", interface, neighbor });
            // It takes no report from a router whose probe it has not heard (§3.4.6).
            self.send_probe(cx, id.interface);
            self.send_whole_table(cx, id);
            self.last_change = cx.now();
            cx.refresh(Stale::All);
        }
        cx.set_leads_on(self.listening_interfaces().next().is_some());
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
        let interface = cx.interface(id.interface).name.clone();
        cx.emit(Event::NeighborDown {
            domain: cx.domain(),
            protocol: "dvmrp",
            interface,
            neighbor: id.address,
            reason,
        });
        self.last_change = cx.now();
        self.lose_neighbor(cx, id);
        cx.set_leads_on(self.listening_interfaces().next().is_some());
    }

    /// A neighbor that does not hear us will not forward to us either.
    fn lose_neighbor(&mut self, cx: &mut Context, id: NeighborId) {
        self.abandon_grafts_to(cx, id);
        self.forget_reports_of(cx, id, |_| true);
    }

    /// Answers Ask-Neighbors2, as `mrinfo` sends it (appendix B).
    pub(super) fn list_neighbors(
        &self,
        cx: &mut Context,
        request: Packet,
    ) -> Result<(), DropReason> {
        /// What every host can receive, less the headers (§3.7).
        const ROOM: usize = 576 - ipv4::HEADER_LENGTH - HEADER_LENGTH;
        if request.destination().is_multicast() || request.destination().is_broadcast() {
            return Err(DropReason::Ignored("Ask-Neighbors must be sent to one router"));
        }
        let infos: Vec<_> =
            self.links.keys().map(|interface| self.describe(cx, *interface)).collect();
        let header = ipv4::Header::new(request.destination(), request.source(), ipv4::IGMP);
        let header = ipv4::Header { tos: ipv4::INTERNETWORK_CONTROL, ..header };
        for interfaces in pack(infos, ROOM, |info, _| info.length()) {
            // Here, unlike in a probe, the mtrace bit would be a promise (§3.2.1).
            let reply = Message::new(
                capability::PRUNE | capability::GENERATION_ID,
                Body::Neighbors2 { interfaces },
            );
            let interface = cx.send_routed(header, &reply.emit())?;
            cx.emit(summary(&reply.body).sent(interface, request.source()));
        }
        Ok(())
    }

    fn describe(&self, cx: &Context, interface: OwnedInterface) -> InterfaceInfo {
        let (link, neighbors) = (cx.interface(interface), self.neighbors_on(interface));
        let flags = [
            (flag::TUNNEL, link.remote.is_some()),
            (flag::DOWN, !link.up),
            (flag::QUERIER, cx.is_querier(interface)),
            (flag::LEAF, neighbors.is_empty()),
        ];
        InterfaceInfo {
            address: link.address(),
            metric: link.cost as u8,
            threshold: link.threshold,
            flags: flags.iter().filter(|(_, set)| *set).map(|(flag, _)| flag).sum(),
            // mrinfo needs a line to print (appendix C).
            neighbors: match neighbors.is_empty() {
                true => vec![link.remote.unwrap_or(Ipv4Addr::UNSPECIFIED)],
                false => neighbors,
            },
        }
    }
}
