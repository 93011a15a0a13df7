//! The router as its caller sees it, and the sorting of each packet that comes in.

use router_wire::Group;
use router_wire::ipv4::{self, Packet};

use crate::border::Border;
use crate::config::{Config, ConfigError};
use crate::drops::DropReason;
use crate::env::Env;
use crate::event::Record;
use crate::explain::{Explanation, Question};
use crate::protocols::dvmrp::mapping;
use crate::schema::Row;
use crate::stack::{Interface, Stack};
use crate::table::Rows;
use crate::time::Timer;
use crate::{InterfaceId, Machine, Time};

pub struct Router {
    pub(crate) border: Border,
    /// For the frame in hand.
    is_behind: bool,
}

impl Router {
    /// Every interface starts down; see [`Router::set_link`].
    pub fn new(config: &Config, now: Time, seed: u64) -> Result<Self, ConfigError> {
        config.check()?;
        let mut router = Self::around(Border::new(config, Self::stack_for(config, now, seed)));
        if config.kernel.is_some() {
            router.border.set_link(InterfaceId(config.interfaces.len()), true);
        }
        router.border.settle();
        Ok(router)
    }

    pub(crate) fn around(border: Border) -> Self {
        Self { border, is_behind: false }
    }

    pub(crate) fn stack_for(config: &Config, now: Time, seed: u64) -> Stack {
        let configured = config.interfaces.iter().enumerate();
        let links = configured.map(|(index, link)| Interface::new(InterfaceId(index), link));
        let kernel =
            config.kernel.as_ref().map(|_| Interface::local(InterfaceId(config.interfaces.len())));
        let mut interfaces: Vec<_> = links.chain(kernel).collect();
        for (_, tunnel) in config.tunnels() {
            interfaces.push(Interface::tunnel(InterfaceId(interfaces.len()), tunnel));
        }
        Stack::new(Env::new(now, config.timers.clone(), seed), interfaces, &config.routes)
    }

    fn at(&mut self, now: Time) -> &mut Border {
        self.border.stack_mut().env.advance(now);
        &mut self.border
    }

    /// Tells the router that an interface has gained or lost its carrier.
    pub fn set_link(&mut self, now: Time, interface: InterfaceId, up: bool) {
        self.at(now).set_link(interface, up);
        self.border.settle();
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
        self.at(now).say_goodbye();
    }

    /// Whether the router's neighbors and routes have stopped changing.
    pub fn is_settled(&mut self, now: Time) -> bool {
        self.at(now).is_settled()
    }

    /// The rows of one of [`crate::table::TABLES`].
    pub fn table(&mut self, now: Time, name: &str) -> Option<Vec<Row>> {
        self.at(now);
        self.rows(name)
    }

    pub(crate) fn rows(&mut self, table: &str) -> Option<Vec<Row>> {
        let mut rows = Rows::of(table)?;
        self.border.tables(&mut rows);
        Some(rows.finish())
    }

    pub fn explain(&mut self, now: Time, question: Question) -> Explanation {
        self.at(now).explain(question)
    }

    /// The events since the last call, oldest first.
    pub fn drain_events(&mut self) -> impl Iterator<Item = Record> {
        self.border.stack_mut().env.drain_events()
    }

    fn receive_or_discard(&mut self, id: InterfaceId, packet: Packet) {
        if let Err(reason) = self.receive_packet(id, packet) {
            self.border.stack_mut().discard(id, Some(packet), reason);
        }
    }

    fn receive_packet(&mut self, id: InterfaceId, packet: Packet) -> Result<(), DropReason> {
        let is_wrapping = self.border.unwraps(id, packet);
        let (stack, to) = (self.border.stack_mut(), packet.destination());
        let ends_here = match Group::new(to) {
            // An IGMP report goes to its group, but is meant for the routers on the link.
            Some(group) => group.is_link_local() || packet.protocol() == ipv4::IGMP || is_wrapping,
            None => stack.interface_with(to).is_some() || stack.interface(id).is_broadcast(to),
        };
        match (ends_here, packet.is_fragment()) {
            (true, false) => self.deliver(id, packet),
            (true, true) => {
                stack.reassemble(id, packet).map_or(Ok(()), |whole| self.deliver(id, whole.view()))
            }
            (false, _) if self.is_behind => Err(DropReason::Overload),
            (false, _) if to.is_multicast() => self.border.receive_data(id, packet),
            (false, _) => stack.forward(id, packet),
        }
    }

    /// Deals with a whole datagram that ends at this router.
    fn deliver(&mut self, id: InterfaceId, packet: Packet) -> Result<(), DropReason> {
        if packet.protocol() == ipv4::OSPF {
            return self.border.receive_ospf(id, packet);
        }
        if let Some(request) = mapping::Request::in_packet(packet) {
            return request.answer(self, id);
        }
        if let Some(result) = self.border.receive_control(id, packet) {
            return result;
        }
        if let Some(tunnel) = self.border.stack().tunnel_of(packet) {
            let inner = self.border.stack().decapsulate(tunnel, packet)?;
            self.receive_or_discard(tunnel, inner);
            return Ok(());
        }

        let (stack, to) = (self.border.stack_mut(), packet.destination());
        if packet.protocol() == ipv4::IGMP {
            self.border.receive_igmp(id, packet)
        } else if to.is_multicast() {
            if let Some(kernel) = stack.kernel().filter(|kernel| *kernel != id) {
                stack.transmit(kernel, to, packet, packet.ttl())?;
            }
            self.border.receive_data(id, packet)
        } else if stack.interface(id).is_broadcast(to) {
            Err(DropReason::NoListener(packet.protocol()))
        } else {
            stack.deliver(packet)
        }
    }
}

impl Machine for Router {
    fn receive(&mut self, now: Time, interface: InterfaceId, frame: &[u8]) {
        let Some(packet) = self.at(now).stack_mut().receive(interface, frame) else { return };
        self.receive_or_discard(interface, packet);
        self.border.settle();
    }

    fn tick(&mut self, now: Time) {
        let border = self.at(now);
        while let Some(timer) = border.stack_mut().env.queue.pop_due(now) {
            match timer {
                Timer::Arp(id, address) => border.stack_mut().arp_timer(id, address),
                Timer::Reassembly(datagram) => border.stack_mut().reassembly_timer(datagram),
                Timer::Igmp(id, timer) => border.igmp_timer(id, timer),
                Timer::CacheEntry(flow) => border.cache_timer(flow),
                Timer::Gathering(_) => border.exchange_routes(),
                Timer::Ospf(id, timer) => border.ospf_timer(id, timer),
                Timer::Component(id, timer) => border.component_timer(id, timer),
            }
            border.settle();
        }
    }

    fn next_deadline(&self) -> Option<Time> {
        self.border.stack().env.queue.next_deadline()
    }

    fn drain_frames(&mut self, send: &mut dyn FnMut(InterfaceId, &[u8])) {
        self.border.stack_mut().drain_frames(send);
    }
}
