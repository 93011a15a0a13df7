//! The life of an LSA: origination and refreshing (§12.4, §13.4), ageing and flushing (§14).

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use router_stack::{Stack, Time};
use router_wire::ospf::{AreaId, Lsa, LsaBody, LsaId, LsaType};

use super::database::{ANY_ID, Entry, MAX_AGE, Origin, Place, Slot};
use super::{Link, Ospf, Timer, limits, timers};

// Appendix B.
const LS_REFRESH_TIME: Duration = Duration::from_secs(1800);
const INITIAL_SEQUENCE_NUMBER: i32 = i32::MIN + 1;

/// The options in an LSA's header, which are 0 in version 3, and its body.
pub(super) type Content = (u32, LsaBody);
pub(super) type OwnLsas = BTreeMap<Slot, Own>;

#[derive(Default)]
pub(super) struct Own {
    /// `None` once the router has nothing to say in this LSA.
    wanted: Option<Content>,
    /// Of the last instance. It outlives a flush for a while, since neighbors may still hold that
    /// and would take a new instance with the initial number for an old one.
    sequence: Option<i32>,
    /// When MinLSInterval ends.
    not_before: Time,
}

impl Ospf {
    /// §13.4.
    pub(super) fn is_self_originated(&self, id: LsaId) -> bool {
        let has_address = |link: &Link| link.data() == id.link_state_id;
        id.advertising_router == self.router_id
            || id.kind == LsaType::NETWORK && self.links.iter().any(has_address)
    }

    /// Says what one of the router's LSAs is to hold from now on.
    pub(super) fn advertise(
        &mut self,
        stack: &mut Stack,
        (place, kind, link_state_id): (Place, LsaType, Ipv4Addr),
        wanted: Option<Content>,
    ) {
        let slot = place.slot(LsaId { kind, link_state_id, advertising_router: self.router_id });
        if self.own.get(&slot).and_then(|own| own.wanted.as_ref()) == wanted.as_ref() {
            return;
        }
        if !self.own.contains_key(&slot)
            && let Err(reason) = limits::LSAS.admit(self.own.len())
        {
            return stack.discard(self.links[0].interface, None, reason);
        }
        self.own.entry(slot).or_default().wanted = wanted;
        self.last_change = stack.env.now();
        self.originate(stack, slot);
    }

    /// Says what all the router's LSAs of one type in an area are to hold, by Link State ID.
    pub(super) fn advertise_all(
        &mut self,
        stack: &mut Stack,
        area: AreaId,
        kind: LsaType,
        mut wanted: BTreeMap<Ipv4Addr, Content>,
    ) {
        let before = self.own_lsas(area, kind).map(|(id, _)| id);
        let ids: std::collections::BTreeSet<_> = before.chain(wanted.keys().copied()).collect();
        for id in ids {
            self.advertise(stack, (area.into(), kind, id), wanted.remove(&id));
        }
    }

    /// The Link State IDs of one type that are in use or were until lately, with what each holds.
    pub(super) fn own_lsas(
        &self,
        area: AreaId,
        kind: LsaType,
    ) -> impl Iterator<Item = (Ipv4Addr, Option<&Content>)> {
        let own = self.own.range(Place::from(area).slots(kind, ANY_ID));
        own.map(|(slot, own)| (slot.id.link_state_id, own.wanted.as_ref()))
    }

    /// Brings the database's instance into line with what the router wants to say, as soon as it may.
    pub(super) fn originate(&mut self, stack: &mut Stack, slot: Slot) {
        let (now, timer) = (stack.env.now(), self.key(Timer::Originate(slot)));
        let (own, current) = (self.own.entry(slot).or_default(), self.database.get(slot));
        own.sequence = own.sequence.max(current.map(|entry| entry.lsa.header().sequence));
        let live = current.filter(|entry| !entry.is_flushed());
        let refresh_at = |entry: &Entry| entry.installed + LS_REFRESH_TIME;
        let is_current = |entry: &&Entry| {
            let wanted = own.wanted.as_ref().map(|(options, body)| (*options, body));
            entry.origin == Origin::Here && entry.content() == wanted && now < refresh_at(entry)
        };
        if let Some(entry) = live.filter(is_current) {
            return stack.env.queue.set(timer, refresh_at(entry));
        }
        if live.is_none() && own.wanted.is_none() {
            let forget_at = own.not_before + stack.env.length(timers::DEAD_INTERVAL);
            if now < forget_at {
                return stack.env.queue.set(timer, forget_at);
            }
            self.own.remove(&slot);
            return stack.env.queue.cancel(timer);
        }
        if now < own.not_before {
            return stack.env.queue.set(timer, own.not_before);
        }
        // §12.1.6: after the last number, the LSA must be gone before it can start again.
        let next = match own.sequence {
            Some(last) if last < i32::MAX => Some(last + 1),
            _ => current.is_none().then_some(INITIAL_SEQUENCE_NUMBER),
        };
        let lsa = match (own.wanted.clone().zip(next), live) {
            (Some(((options, body), sequence)), _) => Lsa::new(slot.id, options, sequence, body),
            (None, Some(entry)) => entry.lsa.with_age(MAX_AGE),
            (None, None) => return,
        };
        own.sequence = Some(lsa.header().sequence);
        own.not_before = now + stack.env.length(timers::MIN_LS_INTERVAL);
        self.install_and_flood(stack, slot, lsa, Origin::Here, None);
        // This sets the timer for whatever comes next.
        self.originate(stack, slot);
    }

    /// Floods the LSAs that pass `test` with MaxAge.
    fn flush_where(&mut self, stack: &mut Stack, test: impl Fn(&Self, Slot, &Entry) -> bool) {
        let live = self.database.iter().filter(|(_, entry)| !entry.is_flushed());
        let chosen = live.filter(|(slot, entry)| test(self, *slot, entry));
        let aged: Vec<_> =
            chosen.map(|(slot, entry)| (slot, entry.lsa.with_age(MAX_AGE))).collect();
        for (slot, lsa) in aged {
            self.install_and_flood(stack, slot, lsa, Origin::Here, None);
        }
    }

    /// §14.1.
    pub(super) fn flush_everything(&mut self, stack: &mut Stack) {
        self.flush_where(stack, |ospf, slot, _| ospf.is_self_originated(slot.id));
    }

    /// Ages are worked out from the clock, so a timer is needed only for when one runs out.
    pub(super) fn watch_age(&self, stack: &mut Stack, entry: &Entry) {
        if entry.is_flushed() {
            self.schedule_sweep(stack);
        } else {
            stack.env.queue.set_no_later(self.key(Timer::Age), entry.expires());
        }
    }

    /// The neighbors' acknowledgments have had time to come by then.
    fn schedule_sweep(&self, stack: &mut Stack) {
        self.set_timer_within(stack, Timer::Sweep, stack.env.length(timers::ACK_DELAY) * 2);
    }

    pub(super) fn age_database(&mut self, stack: &mut Stack) {
        let now = stack.env.now();
        self.flush_where(stack, |_, _, entry| entry.expires() <= now);
        let live = self.database.iter().filter(|(_, entry)| !entry.is_flushed());
        if let Some(next) = live.map(|(_, entry)| entry.expires()).min() {
            stack.env.queue.set(self.key(Timer::Age), next);
        }
    }

    /// §14: an LSA of MaxAge goes once no neighbor can still need it.
    pub(super) fn remove_flushed(&mut self, stack: &mut Stack) {
        let is_done = |slot: &Slot| {
            let links = self.link_ids().filter(|id| self.floods_over(*id, *slot));
            let mut neighbors = links.flat_map(|id| self.link(id).neighbors.values());
            self.exchanging.is_empty()
                && neighbors.all(|neighbor| !neighbor.retransmissions.contains_key(&slot.id))
        };
        for slot in self.database.flushed().iter().copied().filter(is_done).collect::<Vec<_>>() {
            self.database.remove(slot);
            if self.own.contains_key(&slot) {
                self.originate(stack, slot);
            }
        }
        if !self.database.flushed().is_empty() {
            self.schedule_sweep(stack);
        }
    }
}
