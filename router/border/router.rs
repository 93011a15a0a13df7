//! The router as its caller sees it.

use router_stack::event::Record;
use router_stack::schema::{Row, Schema};
use router_stack::table::Rows;
use router_stack::{InterfaceId, Machine, Owner, Stack, Time};

use crate::explanation::{Explanation, Question};
use crate::{
    Change, Component, ComponentId, Context, Shared, Stale, StartMembership, Timer, Watcher,
};

/// The router for one family of IP. It is a state machine: see [`Machine`]. The same input and
/// seed give the same bytes.
pub struct Router {
    /// By [`ComponentId`].
    pub(crate) components: Vec<Box<dyn Component>>,
    pub(crate) shared: Shared,
    pub(crate) start_membership: Option<StartMembership>,
    pub(crate) tables: &'static [Schema],
    /// For the frame in hand.
    pub(crate) is_behind: bool,
}

impl Router {
    /// Tells the router that an interface has gained or lost its carrier.
    pub fn set_link(&mut self, now: Time, interface: InterfaceId, up: bool) {
        self.shared.stack.env.advance(now);
        self.set_interface(interface, up);
        self.follow_tunnel_routes();
        self.settle();
    }

    /// For a caller whose queue of frames is about to overflow. The router drops what it would
    /// have forwarded, which is quick, so that it gets to its neighbors' messages in time.
    pub fn receive_while_behind(&mut self, now: Time, interface: InterfaceId, frame: &[u8]) {
        self.is_behind = true;
        self.receive(now, interface, frame);
        self.is_behind = false;
    }

    /// Queues the frames that tell neighbors of a clean stop. Drain them, then drop the router.
    pub fn say_goodbye(&mut self, now: Time) {
        self.shared.stack.env.advance(now);
        for id in self.shared.domains.ids() {
            self.call(id, |component, cx| component.stop(cx));
        }
        let Shared { stack, unicast, membership, .. } = &mut self.shared;
        while stack.next_tcp_news().is_some() {}
        unicast.instances.iter_mut().for_each(|it| it.stop(stack));
        membership.iter_mut().flatten().for_each(|it| it.stop(stack));
    }

    /// Whether the router's neighbors and routes have stopped changing.
    pub fn is_settled(&mut self, now: Time) -> bool {
        self.shared.stack.env.advance(now);
        let Shared { stack, domains, unicast, membership, .. } = &self.shared;
        !domains.ids().any(|id| self.is_gathering(id))
            && unicast.instances.iter().all(|it| it.is_settled(stack))
            && membership.iter().flatten().all(|it| it.is_settled(stack))
            && domains.ids().all(|id| self.call(id, |component, cx| component.is_settled(cx)))
    }

    /// `None` if no table has the name.
    pub fn table(&mut self, now: Time, name: &str) -> Option<Vec<Row>> {
        self.shared.stack.env.advance(now);
        self.tables.iter().find(|schema| schema.name == name)?;
        let mut rows = Rows::of(name);
        self.offer_rows(&mut rows);
        let rows = rows.finish();
        rows.iter().for_each(|row| Schema::debug_check(self.tables, name, row));
        Some(rows)
    }

    /// It changes nothing, and makes no cache entry.
    pub fn explain(&mut self, now: Time, question: Question) -> Explanation {
        self.shared.stack.env.advance(now);
        self.answer(question)
    }

    /// The events since the last call, oldest first.
    pub fn drain_events(&mut self) -> impl Iterator<Item = Record> {
        self.shared.stack.env.drain_events()
    }

    /// For a [`crate::Responder`].
    pub fn stack(&mut self) -> &mut Stack {
        &mut self.shared.stack
    }

    pub(crate) fn started(mut self) -> Self {
        self.start_gathering();
        for id in self.shared.domains.ids() {
            self.call(id, |component, cx| component.start(cx));
        }
        if let Some(kernel) = self.shared.stack.kernel() {
            self.set_link(self.shared.stack.env.now(), kernel, true);
        }
        self.settle();
        self
    }

    pub(crate) fn call<T>(
        &mut self,
        id: ComponentId,
        call: impl FnOnce(&mut dyn Component, &mut Context) -> T,
    ) -> T {
        call(&mut *self.components[id.0], &mut Context::new(id, &mut self.shared))
    }

    /// `None` if the component is no [`Watcher`].
    pub(crate) fn call_watcher<T>(
        &mut self,
        id: ComponentId,
        call: impl FnOnce(&mut dyn Watcher, &mut Context) -> T,
    ) -> Option<T> {
        self.call(id, |component, cx| component.as_watcher().map(|watcher| call(watcher, cx)))
    }

    pub(crate) fn tell(&mut self, id: ComponentId, change: Change) {
        self.call(id, |component, cx| component.changed(cx, change));
    }

    pub(crate) fn tell_assistants(&mut self, domain: ComponentId, change: Change) {
        for id in self.shared.domains.seats[domain.0].assistants.clone() {
            self.tell(id, change);
        }
    }

    pub(crate) fn tell_all(&mut self, change: Change) {
        self.shared.domains.ids().for_each(|id| self.tell(id, change));
    }

    fn set_interface(&mut self, id: InterfaceId, up: bool) {
        if !self.shared.stack.set_up(id, up) {
            return;
        }
        let interface = self.shared.domains.owned(id);
        self.with_membership(id, |membership, stack| membership.clear(stack));
        self.shared.with_unicast(interface.owner(), |it, stack| it.interface_changed(stack, id));
        let Shared { stack, membership, multicast, .. } = &mut self.shared;
        let has_members = up && *multicast && stack.interface(id).has_hosts();
        membership[id.0] = self.start_membership.filter(|_| has_members).map(|it| it(stack, id));
        self.tell(interface.owner(), Change::Interface(interface));
        self.tell_assistants(interface.owner(), Change::Interface(interface));
        if self.shared.stack.interface(id).peering {
            self.shared.follow_peerings();
        }
        self.shared.cache.mark(Stale::All);
    }

    /// A tunnel is up while there is a route to its far end.
    pub(crate) fn follow_tunnel_routes(&mut self) {
        for (id, up) in self.shared.stack.tunnel_states() {
            self.set_interface(id, up);
        }
    }
}

impl AsRef<Stack> for Router {
    fn as_ref(&self) -> &Stack {
        &self.shared.stack
    }
}

impl Machine for Router {
    fn receive(&mut self, now: Time, interface: InterfaceId, frame: &[u8]) {
        self.shared.stack.env.advance(now);
        let Some(packet) = self.shared.stack.receive(interface, frame) else { return };
        self.receive_or_discard(interface, packet);
        self.settle();
    }

    fn tick(&mut self, now: Time) {
        self.shared.stack.env.advance(now);
        while let Some((owner, timer)) = self.shared.stack.env.queue.pop_due(now) {
            match owner {
                Owner::Stack => self.shared.stack.timer(timer),
                Owner::Link(id) => _ = self.with_membership(id, |it, stack| it.timer(stack, timer)),
                Owner::Border => match timer.get() {
                    Some(Timer::CacheEntry(flow)) => self.cache_timer(flow),
                    Some(Timer::Gathering(_)) | None => self.exchange_routes(),
                },
                Owner::Unicast(index) => {
                    self.shared
                        .with_unicast(ComponentId(index), |it, stack| it.timer(stack, timer));
                }
                Owner::Multicast(index) => {
                    self.call(ComponentId(index), |it, cx| it.timer(cx, timer))
                }
            }
            self.settle();
        }
    }

    fn next_deadline(&self) -> Option<Time> {
        self.shared.stack.env.queue.next_deadline()
    }

    fn drain_frames(&mut self, send: &mut dyn FnMut(InterfaceId, &[u8])) {
        self.shared.stack.drain_frames(send);
    }
}
