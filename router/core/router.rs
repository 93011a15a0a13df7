//! The whole router: one for each family that it speaks, behind the same ports.

use router_border::explanation::{Explanation, Question};
use router_config::{Config, ConfigError};
use router_stack::event::Record;
use router_stack::schema::{FAMILY_FIELD, MLD_FIELD, Row};
use router_stack::{DualStack, InterfaceId, Machine, Time};

use crate::CATALOG;

/// Its methods are those of [`router_border::Router`].
pub struct Router(DualStack<router_border::Router>);

impl Router {
    /// Every interface starts down; see [`Router::set_link`].
    pub fn new(config: &Config, now: Time, seed: u64) -> Result<Self, ConfigError> {
        CATALOG.check(config)?;
        let mut families = config.families();
        let first = CATALOG.router(config, families.next().unwrap_or_default(), now, seed);
        let second = families.next().map(|family| CATALOG.router(config, family, now, !seed));
        Ok(Self(DualStack::new(first, second)))
    }

    pub fn set_link(&mut self, now: Time, interface: InterfaceId, up: bool) {
        self.0.each().for_each(|it| it.set_link(now, interface, up));
    }

    pub fn receive_while_behind(&mut self, now: Time, interface: InterfaceId, frame: &[u8]) {
        self.0.for_frame(interface, frame).receive_while_behind(now, interface, frame);
    }

    pub fn say_goodbye(&mut self, now: Time) {
        self.0.each().for_each(|it| it.say_goodbye(now));
    }

    pub fn is_settled(&mut self, now: Time) -> bool {
        self.0.each().all(|it| it.is_settled(now))
    }

    /// The rows of IPv4 come first. `None` if no table has the name.
    pub fn table(&mut self, now: Time, name: &str) -> Option<Vec<Row>> {
        let (mut all, names_family) = (Vec::new(), self.0.has_ipv6());
        for router in self.0.each() {
            let family = u8::from(router.stack().family());
            for mut row in router.table(now, name)? {
                match names_family {
                    true => row.insert(FAMILY_FIELD.into(), family.into()),
                    false => row.remove(MLD_FIELD),
                };
                all.push(row);
            }
        }
        Some(all)
    }

    /// `None` unless the source and the group are of one family, which the router speaks.
    pub fn explain(&mut self, now: Time, question: Question) -> Option<Explanation> {
        let family = question.group.family();
        let is_flow = router_wire::Family::of(question.source.0) == family;
        Some(self.0.of(family).filter(|_| is_flow)?.explain(now, question))
    }

    /// Hands over the events since the last call.
    #[inline]
    pub fn drain_events(&mut self, mut take: impl FnMut(Record)) {
        let names_family = self.0.has_ipv6();
        self.0.each().for_each(|router| {
            let ip = names_family.then(|| router.stack().family());
            router.drain_events().for_each(|record| take(Record { ip, ..record }));
        });
    }
}

impl Machine for Router {
    #[inline]
    fn receive(&mut self, now: Time, interface: InterfaceId, frame: &[u8]) {
        self.0.receive(now, interface, frame);
    }

    #[inline]
    fn tick(&mut self, now: Time) {
        self.0.tick(now);
    }

    #[inline]
    fn next_deadline(&self) -> Option<Time> {
        self.0.next_deadline()
    }

    #[inline]
    fn drain_frames(&mut self, send: &mut dyn FnMut(InterfaceId, &[u8])) {
        self.0.drain_frames(send);
    }
}
