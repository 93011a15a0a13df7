//! What makes flooding reliable: acknowledgments and retransmissions (§13.5 to §13.7).

use router_stack::Stack;
use router_wire::ospf::{Body, LSA_HEADER_LENGTH, LsaHeader};

use super::database::recency;
use super::link::State;
use super::neighbor::NeighborId;
use super::{LinkId, Ospf, Timer, timers};

/// The rows of Table 19, but for the first, where nothing is sent.
#[derive(Clone, Copy)]
pub(super) enum Circumstance {
    /// More recent than the database's copy, and not flooded back.
    Newer,
    /// A duplicate that counts as an acknowledgment.
    Implied,
    Duplicate,
    /// Of MaxAge, and not in the database.
    NothingToFlush,
}

impl Ospf {
    /// Table 19. Returns the header if it is to be acknowledged directly.
    pub(super) fn acknowledge(
        &mut self,
        stack: &mut Stack,
        from: NeighborId,
        header: LsaHeader,
        circumstance: Circumstance,
    ) -> Option<LsaHeader> {
        let link = &mut self.links[from.link.0];
        let delayed = match (circumstance, link.state) {
            (Circumstance::Newer | Circumstance::Implied, State::Backup) => {
                link.neighbors.get(&from.key).is_some_and(|it| it.is(link.designated))
            }
            (Circumstance::Newer, _) => true,
            (Circumstance::Implied, _) => false,
            (Circumstance::Duplicate | Circumstance::NothingToFlush, _) => return Some(header),
        };
        if delayed {
            link.to_acknowledge.push(header);
            let delay = stack.env.length(timers::ACK_DELAY);
            self.set_timer_within(stack, Timer::Acknowledge(from.link), delay);
        }
        None
    }

    fn acknowledgments(&self, stack: &Stack, id: LinkId, headers: &[LsaHeader]) -> Vec<Body> {
        let packets = headers.chunks(self.items_that_fit(stack, id, 0, LSA_HEADER_LENGTH));
        packets.map(|headers| Body::LsAck { headers: headers.to_vec() }).collect()
    }

    pub(super) fn send_direct_acknowledgments(
        &self,
        stack: &mut Stack,
        to: NeighborId,
        headers: &[LsaHeader],
    ) {
        for body in self.acknowledgments(stack, to.link, headers) {
            self.send_to_neighbor(stack, to, body);
        }
    }

    pub(super) fn send_delayed_acknowledgments(&mut self, stack: &mut Stack, id: LinkId) {
        let headers = std::mem::take(&mut self.links[id.0].to_acknowledge);
        for body in self.acknowledgments(stack, id, &headers) {
            self.send_to_adjacent(stack, id, body);
        }
    }

    /// §13.7.
    pub(super) fn receive_acknowledgments(
        &mut self,
        stack: &mut Stack,
        from: NeighborId,
        headers: &[LsaHeader],
    ) {
        let (link, now) = (&mut self.links[from.link.0], stack.env.now());
        let place = link.place();
        let Some(neighbor) = link.neighbors.get_mut(&from.key) else { return };
        let before = neighbor.retransmissions.len();
        for header in headers {
            let ours = self.database.get(place.slot(header.id));
            if ours.is_some_and(|ours| recency(header, &ours.header(now)).is_eq()) {
                neighbor.retransmissions.remove(&header.id);
            }
        }
        if neighbor.backlog && neighbor.retransmissions.len() < before {
            self.retransmit(stack, from);
        }
    }

    /// §13.6: one packet now, and another when that is acknowledged or the timer fires again.
    pub(super) fn retransmit(&mut self, stack: &mut Stack, id: NeighborId) {
        let (Some(neighbor), now) = (self.neighbor(id), stack.env.now()) else { return };
        let (place, later) =
            (self.link(id.link).place(), now + stack.env.length(timers::RETRANSMIT_INTERVAL));
        let mut due: Vec<_> =
            neighbor.retransmissions.iter().filter(|(_, at)| **at <= now).collect();
        due.sort_by_key(|(_, at)| **at);
        let most = self.items_that_fit(stack, id.link, 0, LSA_HEADER_LENGTH);
        let entries = due.iter().filter_map(|(lsa, _)| self.database.get(place.slot(**lsa)));
        let copies = entries.take(most).map(|entry| entry.to_send(now)).collect();
        let lsas = self.pack_updates(stack, id.link, copies).into_iter().next().unwrap_or_default();
        let (backlog, timer) = (lsas.len() < due.len(), self.key(Timer::Retransmit(id)));

        let Some(neighbor) = self.neighbor_mut(id) else { return };
        neighbor.backlog = backlog;
        neighbor.retransmissions.extend(lsas.iter().map(|lsa| (lsa.header().id, later)));
        if let Some(next) = neighbor.retransmissions.values().filter(|at| **at > now).min() {
            stack.env.queue.set(timer, *next);
        }
        if !lsas.is_empty() {
            self.send_to_neighbor(stack, id, Body::LsUpdate { lsas });
        }
    }
}
