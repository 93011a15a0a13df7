//! The exchange of databases that makes two neighbors adjacent (§10.6 to §10.9).

use std::collections::{BTreeMap, VecDeque};

use router_stack::{DropReason, Stack};
use router_wire::ospf::{
    Body, Description, LSA_HEADER_LENGTH, LsaHeader, LsaId, LsaType, REQUEST_LENGTH,
    description_length, option,
};

use super::database::{Slot, recency};
use super::neighbor::{Event, NeighborId, State};
use super::{Link, Ospf, Timer, limits, timers};

/// The bytes of LSAs that one Link State Request can draw.
const LONGEST_ANSWER: usize = 1 << 20;

/// What is forgotten whenever an adjacency starts again.
#[derive(Default)]
pub(super) struct Exchange {
    slave: bool,
    /// Without its LSA headers.
    last_received: Option<Description>,
    last_sent: Option<Description>,
    /// The database summary list.
    pub summary: VecDeque<Slot>,
    /// The link state request list.
    pub requests: BTreeMap<LsaId, LsaHeader>,
    /// What the one outstanding Link State Request asks for.
    requested: Vec<LsaId>,
}

impl Exchange {
    /// Whether the neighbor may be sent LSAs of this type (RFC 1584 §10.2).
    pub fn takes(&self, kind: LsaType) -> bool {
        let options = self.last_received.as_ref().map_or(0, |last| last.options);
        kind != LsaType::GROUP_MEMBERSHIP || options & option::MULTICAST != 0
    }
}

/// What becomes of a Database Description (§10.6).
enum Verdict {
    /// It settles who is master.
    Negotiated {
        slave: bool,
    },
    Next,
    /// The neighbor has missed our last one.
    Repeat,
    Duplicate,
    Mismatch,
    Ignored(&'static str),
}

impl Ospf {
    pub(super) fn start_negotiation(&mut self, stack: &mut Stack, id: NeighborId) {
        let Some(neighbor) = self.neighbor_mut(id) else { return };
        let clock = stack.env.now().since_epoch().as_millis() as u32;
        neighbor.sequence = Some(neighbor.sequence.map_or(clock, |last| last.wrapping_add(1)));
        self.send_description(stack, id);
    }

    /// The action of NegotiationDone (§10.3).
    pub(super) fn list_database_for(&mut self, stack: &mut Stack, id: NeighborId) {
        let (Some(neighbor), now) = (self.neighbor(id), stack.env.now()) else { return };
        let concerns =
            |slot: &Slot| self.floods_over(id.link, *slot) && neighbor.exchange.takes(slot.id.kind);
        let entries = self.database.iter().filter(|(slot, _)| concerns(slot));
        let (flushed, live): (Vec<_>, _) = entries.partition(|(_, entry)| entry.is_flushed());
        let [flushed, live] = [flushed, live].map(|all| all.into_iter().map(|(slot, _)| slot));
        let (flushed, live): (Vec<_>, _) = (flushed.collect(), live.collect());
        if !flushed.is_empty() {
            stack.env.queue.set_no_later(self.key(Timer::Retransmit(id)), now);
        }
        if let Some(neighbor) = self.neighbor_mut(id) {
            neighbor.exchange.summary = live;
            neighbor.retransmissions.extend(flushed.iter().map(|slot| (slot.id, now)));
        }
    }

    /// §10.8.
    fn send_description(&mut self, stack: &mut Stack, id: NeighborId) {
        let (link, now) = (self.link(id.link), stack.env.now());
        let mtu = if link.is_virtual() { 0 } else { stack.interface(link.interface).mtu as u16 };
        let options = self.packet_options(link.area);
        let fixed = description_length(self.family);
        let count = self.items_that_fit(stack, id.link, fixed, LSA_HEADER_LENGTH);
        let Some(neighbor) = self.links[id.link.0].neighbors.get_mut(&id.key) else { return };
        let (exchange, init) = (&mut neighbor.exchange, neighbor.state == State::ExStart);
        let listed = exchange.summary.drain(..count.min(exchange.summary.len()));
        let headers =
            listed.filter_map(|slot| Some(self.database.get(slot)?.header(now))).collect();
        exchange.last_sent = Some(Description {
            mtu,
            options,
            init,
            more: init || !exchange.summary.is_empty(),
            master: !exchange.slave,
            sequence: neighbor.sequence.unwrap_or_default(),
            headers,
        });
        self.repeat_description(stack, id);
    }

    /// Only the master sends on a timer.
    pub(super) fn repeat_description(&mut self, stack: &mut Stack, id: NeighborId) {
        let Some(last) = self.neighbor(id).and_then(|it| it.exchange.last_sent.clone()) else {
            return;
        };
        let timer = self.key(Timer::Description(id));
        if last.master {
            stack.env.set_timer(timer, stack.env.length(timers::RETRANSMIT_INTERVAL));
        } else {
            stack.env.queue.cancel(timer);
        }
        self.send_to_neighbor(stack, id, Body::DatabaseDescription(last));
    }

    fn judge_description(&self, id: NeighborId, packet: &Description, empty: bool) -> Verdict {
        let Some(neighbor) = self.neighbor(id) else { return Verdict::Duplicate };
        let (exchange, sequence) = (&neighbor.exchange, neighbor.sequence.unwrap_or_default());
        let (outranks_us, last) = (neighbor.router_id > self.router_id, &exchange.last_received);
        let opens = packet.init && packet.more && packet.master && empty;
        let answers = !packet.init && !packet.master && packet.sequence == sequence;
        let is_next = packet.master == exchange.slave
            && !packet.init
            && last.as_ref().is_some_and(|last| last.options == packet.options)
            && packet.sequence == sequence.wrapping_add(exchange.slave.into());
        match neighbor.state {
            State::Down | State::Attempt | State::Init | State::TwoWay => {
                Verdict::Ignored("the Database Description is from a router that is not adjacent")
            }
            State::ExStart if opens && outranks_us => Verdict::Negotiated { slave: true },
            State::ExStart if answers && !outranks_us => Verdict::Negotiated { slave: false },
            // It has only now reached ExStart, and so has ignored what we sent before.
            State::ExStart if opens => Verdict::Repeat,
            State::ExStart => Verdict::Ignored("the Database Description settles no master"),
            _ if last.as_ref() == Some(packet) && exchange.slave => Verdict::Repeat,
            _ if last.as_ref() == Some(packet) => Verdict::Duplicate,
            State::Exchange if is_next => Verdict::Next,
            State::Exchange | State::Loading | State::Full => Verdict::Mismatch,
        }
    }

    /// §10.6.
    pub(super) fn receive_description(
        &mut self,
        stack: &mut Stack,
        id: NeighborId,
        mut packet: Description,
    ) -> Result<(), DropReason> {
        if usize::from(packet.mtu) > stack.interface(self.link(id.link).interface).mtu {
            return Err(DropReason::Ignored("the neighbor's MTU is larger than this interface's"));
        }
        self.neighbor_event(stack, id, Event::TwoWayReceived);
        let headers = std::mem::take(&mut packet.headers);
        let negotiated = match self.judge_description(id, &packet, headers.is_empty()) {
            Verdict::Negotiated { slave } => Some(slave),
            Verdict::Next => None,
            Verdict::Repeat => {
                self.repeat_description(stack, id);
                return Ok(());
            }
            Verdict::Duplicate => return Ok(()),
            Verdict::Mismatch => {
                return self.start_again(stack, id, "the Database Description is out of sequence");
            }
            Verdict::Ignored(why) => return Err(DropReason::Ignored(why)),
        };
        let Some(neighbor) = self.neighbor_mut(id) else { return Ok(()) };
        let exchange = &mut neighbor.exchange;
        exchange.slave = negotiated.unwrap_or(exchange.slave);
        let (slave, more) = (exchange.slave, packet.more);
        neighbor.sequence = Some(packet.sequence.wrapping_add((!slave).into()));
        exchange.last_received = Some(packet);
        self.neighbor_event(stack, id, Event::NegotiationDone);
        self.note_missing(stack, id, headers)?;

        let all_sent = |ospf: &Self| {
            let last = ospf.neighbor(id).and_then(|it| it.exchange.last_sent.as_ref());
            last.is_some_and(|last| !last.more)
        };
        let master_is_done = !slave && !more && all_sent(self);
        if !master_is_done {
            self.send_description(stack, id);
        }
        if master_is_done || slave && !more && all_sent(self) {
            self.neighbor_event(stack, id, Event::ExchangeDone);
        }
        Ok(())
    }

    fn start_again(
        &mut self,
        stack: &mut Stack,
        id: NeighborId,
        why: &'static str,
    ) -> Result<(), DropReason> {
        self.neighbor_event(stack, id, Event::SequenceNumberMismatch);
        Err(DropReason::Ignored(why))
    }

    /// Puts what the neighbor has, and we have not, on the request list.
    fn note_missing(
        &mut self,
        stack: &mut Stack,
        id: NeighborId,
        headers: Vec<LsaHeader>,
    ) -> Result<(), DropReason> {
        let (&Link { area, interface, .. }, now) = (self.link(id.link), stack.env.now());
        if headers.iter().any(|header| !self.accepts(area, header.id.kind)) {
            return self.start_again(stack, id, "the neighbor lists a type of LSA not known here");
        }
        let place = self.link(id.link).place();
        let Some(neighbor) = self.links[id.link.0].neighbors.get_mut(&id.key) else {
            return Ok(());
        };
        for header in headers {
            let ours = self.database.get(place.slot(header.id));
            if ours.is_none_or(|ours| recency(&header, &ours.header(now)).is_gt()) {
                match limits::LSAS.admit(neighbor.exchange.requests.len()) {
                    Ok(()) => _ = neighbor.exchange.requests.insert(header.id, header),
                    Err(reason) => stack.discard(interface, None, reason),
                }
            }
        }
        Ok(())
    }

    /// §10.9: asks for more once all that was asked for has come.
    pub(super) fn continue_loading(&mut self, stack: &mut Stack, id: NeighborId) {
        let Some(Exchange { requests, requested, .. }) = self.neighbor(id).map(|it| &it.exchange)
        else {
            return;
        };
        if requests.is_empty() {
            self.neighbor_event(stack, id, Event::LoadingDone);
        } else if !requested.iter().any(|lsa| requests.contains_key(lsa)) {
            self.send_requests(stack, id);
        }
    }

    pub(super) fn send_requests(&mut self, stack: &mut Stack, id: NeighborId) {
        let count = self.items_that_fit(stack, id.link, 0, REQUEST_LENGTH);
        let Some(neighbor) = self.neighbor_mut(id) else { return };
        let requests: Vec<_> = neighbor.exchange.requests.keys().copied().take(count).collect();
        neighbor.exchange.requested = requests.clone();
        if !requests.is_empty() {
            self.send_to_neighbor(stack, id, Body::LsRequest { requests });
            let interval = stack.env.length(timers::RETRANSMIT_INTERVAL);
            stack.env.set_timer(self.key(Timer::Request(id)), interval);
        }
    }

    /// §10.7.
    pub(super) fn receive_requests(
        &mut self,
        stack: &mut Stack,
        id: NeighborId,
        requests: &[LsaId],
    ) -> Result<(), DropReason> {
        let (place, now) = (self.link(id.link).place(), stack.env.now());
        let copy = |lsa: &LsaId| Some(self.database.get(place.slot(*lsa))?.to_send(now));
        let distinct: std::collections::BTreeSet<_> = requests.iter().collect();
        let Some(mut lsas) = distinct.into_iter().map(copy).collect::<Option<Vec<_>>>() else {
            self.neighbor_event(stack, id, Event::BadLsRequest);
            return Err(DropReason::Ignored("the neighbor asks for an LSA that is not here"));
        };
        // The neighbor asks again for the rest.
        let mut room = LONGEST_ANSWER;
        lsas.retain(|lsa| {
            room = room.saturating_sub(lsa.header().length.into());
            room > 0
        });
        for lsas in self.pack_updates(stack, id.link, lsas) {
            self.send_to_neighbor(stack, id, Body::LsUpdate { lsas });
        }
        Ok(())
    }
}
