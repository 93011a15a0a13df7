//! The flooding procedure (§13 to §13.4).

use std::cmp::Ordering;

use router_stack::{DropReason, Stack, Time};
use router_wire::ospf::{AreaId, Body, FloodingScope, Lsa, LsaHeader, LsaType};
use router_wire::{Family, Group};

use super::acknowledge::Circumstance;
use super::database::{Entry, MAX_AGE, Origin, Scope, Slot, recency};
use super::link::State as LinkState;
use super::neighbor::{Event, NeighborId, State};
use super::{LinkId, Ospf, Timer, limits, timers};

impl Ospf {
    /// §13, steps 2 and 3. Version 3 also takes types that it does not know (RFC 5340 §4.5.1).
    pub(super) fn accepts(&self, area: AreaId, kind: LsaType) -> bool {
        match kind.scope() {
            FloodingScope::AutonomousSystem => !self.is_stub(area),
            FloodingScope::Reserved => false,
            _ if kind == LsaType::GROUP_MEMBERSHIP => self.role.multicast,
            _ => self.family == Family::V6 || kind.name().is_some(),
        }
    }

    /// Whether the link is one of an LSA's "eligible interfaces" (§13.3; RFC 5340 §4.5.2).
    pub(super) fn floods_over(&self, id: LinkId, slot: Slot) -> bool {
        let link = self.link(id);
        match slot.scope {
            Scope::Domain => !link.is_virtual() && !self.is_stub(link.area),
            Scope::Area(area) => area == link.area,
            Scope::Link(interface_id) => interface_id == link.interface_id,
        }
    }

    /// An LSA that cannot be taken does not keep the others out.
    pub(super) fn receive_update(
        &mut self,
        stack: &mut Stack,
        from: NeighborId,
        lsas: Vec<Lsa>,
    ) -> Result<(), DropReason> {
        let (mut result, mut direct) = (Ok(()), Vec::new());
        for lsa in lsas {
            let header = *lsa.header();
            match self.receive_lsa(stack, from, lsa) {
                Ok(Some(circumstance)) => {
                    direct.extend(self.acknowledge(stack, from, header, circumstance))
                }
                Ok(None) => {}
                Err(reason) => result = result.and(Err(reason)),
            }
            if self.neighbor(from).is_none_or(|neighbor| neighbor.state < State::Exchange) {
                break;
            }
        }
        self.send_direct_acknowledgments(stack, from, &direct);
        result
    }

    /// §13, by its steps. `None` if the LSA is not to be acknowledged in any way.
    fn receive_lsa(
        &mut self,
        stack: &mut Stack,
        from: NeighborId,
        lsa: Lsa,
    ) -> Result<Option<Circumstance>, DropReason> {
        let (area, header, now) = (self.link(from.link).area, *lsa.header(), stack.env.now());
        // Steps 1 to 3. An LSA that we cannot read is flooded like any other, and left out of
        // the calculations. To refuse it would keep the adjacency in Loading.
        if let Err(wrong @ router_wire::ParseError::Checksum(_)) = lsa.body() {
            return Err(wrong.into());
        }
        if !self.accepts(area, header.id.kind) {
            return Err(DropReason::Ignored("this type of LSA is not known in the area"));
        }
        let slot = self.link(from.link).place().slot(header.id);
        let ours = self.database.get(slot);
        // Step 4.
        if header.age >= MAX_AGE && ours.is_none() && self.exchanging.is_empty() {
            return Ok(Some(Circumstance::NothingToFlush));
        }
        let requested =
            self.neighbor(from).is_some_and(|it| it.exchange.requests.contains_key(&header.id));
        match ours.map_or(Ordering::Greater, |ours| recency(&header, &ours.header(now))) {
            Ordering::Greater => self.receive_newer(stack, from, slot, lsa, requested),
            // Step 6.
            _ if requested => {
                self.neighbor_event(stack, from, Event::BadLsRequest);
                Err(DropReason::Ignored("the neighbor sends an older LSA than it described"))
            }
            // Step 7.
            Ordering::Equal => {
                let awaited =
                    self.neighbor_mut(from).and_then(|it| it.retransmissions.remove(&header.id));
                Ok(Some(awaited.map_or(Circumstance::Duplicate, |_| Circumstance::Implied)))
            }
            Ordering::Less => {
                self.correct(stack, from, slot);
                Ok(None)
            }
        }
    }

    /// Step 5.
    fn receive_newer(
        &mut self,
        stack: &mut Stack,
        from: NeighborId,
        slot: Slot,
        lsa: Lsa,
        requested: bool,
    ) -> Result<Option<Circumstance>, DropReason> {
        let too_soon = |ours: &Entry| {
            ours.origin == Origin::Flooded
                && stack.env.now() - ours.installed < stack.env.length(timers::MIN_LS_ARRIVAL)
        };
        match self.database.get(slot) {
            Some(ours) if too_soon(ours) => {
                return Err(DropReason::Ignored("the LSA comes too soon after its last instance"));
            }
            Some(_) => {}
            None => limits::LSAS.admit(self.database.len()).inspect_err(|_| {
                // The adjacency would otherwise stay in Loading, asking for it for ever.
                self.neighbor_mut(from).map(|it| it.exchange.requests.remove(&slot.id));
            })?,
        }
        let origin = if requested { Origin::Requested } else { Origin::Flooded };
        let flooded_back = self.install_and_flood(stack, slot, lsa, origin, Some(from));
        if self.is_self_originated(slot.id) {
            self.originate(stack, slot);
        }
        Ok((!flooded_back).then_some(Circumstance::Newer))
    }

    /// Step 8: sends our instance to a neighbor that has an older one.
    fn correct(&mut self, stack: &mut Stack, to: NeighborId, slot: Slot) {
        let (Some(ours), now) = (self.database.get_mut(slot), stack.env.now()) else { return };
        let is_wrapping = ours.is_flushed() && ours.lsa.header().sequence == i32::MAX;
        if !is_wrapping && now >= ours.correct_after {
            ours.correct_after = now + stack.env.length(timers::MIN_LS_ARRIVAL);
            let lsas = vec![ours.to_send(now)];
            self.send_to_neighbor(stack, to, Body::LsUpdate { lsas });
        }
    }

    /// §13.2 and §13.3. Returns whether the LSA went back out of the link that it came in on.
    pub(super) fn install_and_flood(
        &mut self,
        stack: &mut Stack,
        slot: Slot,
        lsa: Lsa,
        origin: Origin,
        from: Option<NeighborId>,
    ) -> bool {
        let now = stack.env.now();
        let entry = Entry { lsa, installed: now, origin, correct_after: Time::EPOCH };
        let (header, copy) = (entry.header(now), entry.to_send(now));
        if self.database.get(slot).and_then(Entry::content) != entry.content() {
            self.last_change = now;
            match slot.id.kind {
                LsaType::GROUP_MEMBERSHIP => {
                    self.news.groups.extend(Group::new(slot.id.link_state_id.into()))
                }
                // A Designated Router repeats what the others' link-LSAs say.
                LsaType::LINK if !self.is_self_originated(slot.id) => self.links_changed = true,
                _ => self.schedule_calculation(stack),
            }
        }
        stack.env.emit(self.lsa_event(slot, &entry));
        self.watch_age(stack, &entry);
        self.database.insert(slot, entry);
        let mut flooded_back = false;
        for id in self.link_ids() {
            if self.floods_over(id, slot) && self.offer_to_neighbors(stack, id, &header, from) {
                let (link, came_from) =
                    (&mut self.links[id.0], from.filter(|from| from.link == id));
                // Steps 3 and 4: the Designated Router sees to it.
                let left_to_others = came_from.is_some_and(|from| {
                    link.state == LinkState::Backup
                        || link.neighbors.get(&from.key).is_some_and(|it| link.has_elected(it))
                });
                if !left_to_others {
                    link.to_flood.push(copy.clone());
                    flooded_back |= came_from.is_some();
                }
            }
        }
        flooded_back
    }

    /// §13.3, step 1. Returns whether any neighbor is now to acknowledge the LSA.
    fn offer_to_neighbors(
        &mut self,
        stack: &mut Stack,
        link: LinkId,
        header: &LsaHeader,
        from: Option<NeighborId>,
    ) -> bool {
        let (due, mut any) =
            (stack.env.now() + stack.env.length(timers::RETRANSMIT_INTERVAL), false);
        for id in self.neighbors_on(link) {
            let Some(neighbor) = self.neighbor_mut(id).filter(|it| it.state >= State::Exchange)
            else {
                continue;
            };
            // §13, step 5c.
            neighbor.retransmissions.remove(&header.id);
            let requests = &mut neighbor.exchange.requests;
            let order =
                requests.get(&header.id).map_or(Ordering::Greater, |its| recency(header, its));
            if order.is_ge() {
                requests.remove(&header.id);
            }
            if order.is_gt() && from != Some(id) && neighbor.exchange.takes(header.id.kind) {
                neighbor.retransmissions.insert(header.id, due);
                stack.env.queue.set_no_later(self.key(Timer::Retransmit(id)), due);
                any = true;
            }
        }
        any
    }

    /// §13.3, step 5. All that one input caused goes out together.
    pub(super) fn send_updates(&mut self, stack: &mut Stack, id: LinkId) {
        let queued = std::mem::take(&mut self.links[id.0].to_flood);
        if queued.is_empty() {
            return;
        }
        // Of two instances in a row the second would be discarded (§13, step 5a).
        let latest: std::collections::BTreeMap<_, _> =
            queued.into_iter().map(|lsa| (lsa.header().id, lsa)).collect();
        for lsas in self.pack_updates(stack, id, latest.into_values().collect()) {
            self.send_to_adjacent(stack, id, Body::LsUpdate { lsas });
        }
    }
}
