//! An end system for the simulator: the router's stack with one interface, the host's side of
//! IGMP or MLD, UDP and ping. It speaks one family; `DualStack` joins two.

use std::net::{IpAddr, SocketAddr};

use router_border::Filter;
use router_config as config;
use router_stack::timers::Timers;
use router_stack::{DropReason, Env, InterfaceId, Machine, Owner, Stack, StaticRoute, Time};
use router_wire::ip::{self, Packet};
use router_wire::{Family, Group, Source, icmp, udp};

use crate::igmp::{self, Member};

const LINK: InterfaceId = InterfaceId(0);

pub struct Host {
    stack: Stack,
    member: Member,
    deliveries: Vec<Delivery>,
    /// The sender and the data of each echo reply.
    echo_replies: Vec<(IpAddr, Vec<u8>)>,
}

/// A multicast UDP datagram that passed the host's source filter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Delivery {
    pub source: Source,
    pub group: Group,
    pub port: u16,
    pub payload: Vec<u8>,
}

impl Host {
    pub fn new(
        link: &config::Interface,
        family: Family,
        gateway: Option<IpAddr>,
        now: Time,
        seed: u64,
    ) -> Self {
        let default = gateway.map(|via| StaticRoute::new(family.everything(), via));
        let env = Env::new(now, Timers::default(), seed);
        let mut stack = Stack::new(env, vec![link.build(LINK, family)], default.as_slice());
        stack.set_up(LINK, true);
        let member = Member::start(&mut stack, LINK);
        Self { stack, member, deliveries: Vec::new(), echo_replies: Vec::new() }
    }

    /// Joins a group, leaves it, or changes which of its sources are wanted.
    pub fn listen(&mut self, now: Time, group: Group, filter: Filter) {
        self.stack.env.advance(now);
        self.member.listen(&mut self.stack, group, filter);
    }

    /// Sends a UDP datagram to a group. It may be fragmented, and is looped back if this host is a
    /// member.
    pub fn send(&mut self, now: Time, to: SocketAddr, (ttl, tos): (u8, u8), payload: &[u8]) {
        self.stack.env.advance(now);
        let from = self.stack.interface(LINK).address();
        let datagram =
            udp::Datagram { source_port: to.port(), destination_port: to.port(), payload };
        let header = ip::Header { ttl, tos, ..ip::Header::new(from, to.ip(), ip::UDP) };
        let Some(packet) = self.stack.originate(header, &datagram.emit(from, to.ip())) else {
            return;
        };
        if !Group::new(to.ip()).is_some_and(Group::is_interface_local) {
            _ = self.stack.transmit_own(LINK, to.ip(), packet.view());
        }
        if self.listens_to(packet.view()) {
            _ = self.deliver(packet.view());
        }
    }

    /// Sends an echo request. One that has no route is simply never answered.
    pub fn ping(&mut self, now: Time, to: IpAddr, sequence: u16, data: &[u8]) {
        self.stack.env.advance(now);
        let from = self.stack.interface(LINK).address();
        if to == from {
            return self.echo_replies.push((to, data.to_vec()));
        }
        let header = ip::Header::new(from, to, self.stack.family().icmp());
        let request = icmp::Header::EchoRequest { identifier: 1, sequence };
        _ = self.stack.send_routed(header, &request.emit(header.ends(), data));
    }

    pub fn drain_echo_replies(&mut self) -> impl Iterator<Item = (IpAddr, Vec<u8>)> {
        self.echo_replies.drain(..)
    }

    pub fn drain_deliveries(&mut self) -> impl Iterator<Item = Delivery> {
        self.deliveries.drain(..)
    }

    fn listens_to(&self, packet: Packet) -> bool {
        match Group::new(packet.destination()) {
            Some(group) if group == Group::ALL_SYSTEMS.in_family(group.family()) => true,
            Some(group) if is_membership(packet) => *self.member.filter(group) != Filter::NONE,
            Some(group) => self.member.filter(group).admits(Source(packet.source())),
            None => self.stack.interface(LINK).has(packet.destination()),
        }
    }

    fn deliver(&mut self, packet: Packet) -> Result<(), DropReason> {
        match (packet.protocol(), Group::new(packet.destination())) {
            _ if is_membership(packet) => {
                let message = igmp::receive(&mut self.stack, LINK, packet)?;
                self.member.receive(&mut self.stack, &message);
            }
            (ip::UDP, Some(group)) if *self.member.filter(group) != Filter::NONE => {
                let udp::Datagram { destination_port: port, payload, .. } =
                    udp::Datagram::parse(packet)?;
                let source = Source(packet.source());
                self.deliveries.push(Delivery { source, group, port, payload: payload.to_vec() });
            }
            (_, Some(_)) => {}
            (ip::ICMP | ip::ICMPV6, None)
                if let Ok((icmp::Header::EchoReply { .. }, data)) =
                    icmp::Header::parse(packet.ends(), packet.payload()) =>
            {
                self.echo_replies.push((packet.source(), data.to_vec()));
            }
            (_, None) => self.stack.deliver(LINK, packet)?,
        }
        Ok(())
    }
}

fn is_membership(packet: Packet) -> bool {
    igmp::claim(packet.family()).covers(packet)
}

impl AsRef<Stack> for Host {
    fn as_ref(&self) -> &Stack {
        &self.stack
    }
}

impl Machine for Host {
    fn receive(&mut self, now: Time, _: InterfaceId, frame: &[u8]) {
        self.stack.env.advance(now);
        let Some(packet) = self.stack.receive(LINK, frame).filter(|p| self.listens_to(*p)) else {
            return;
        };
        // A host keeps no record of what it refuses.
        if self.stack.check_headers(LINK, packet).is_err() {
            return;
        }
        if !packet.is_fragment() {
            _ = self.deliver(packet);
        } else if let Some(whole) = self.stack.reassemble(LINK, packet) {
            _ = self.deliver(whole.view());
        }
    }

    fn tick(&mut self, now: Time) {
        self.stack.env.advance(now);
        while let Some((owner, timer)) = self.stack.env.queue.pop_due(now) {
            match (owner, timer.get()) {
                (Owner::Link(_), Some(igmp::Timer::Member(it))) => {
                    self.member.timer(&mut self.stack, it)
                }
                _ => self.stack.timer(timer),
            }
        }
    }

    fn next_deadline(&self) -> Option<Time> {
        self.stack.env.queue.next_deadline()
    }

    fn drain_frames(&mut self, send: &mut dyn FnMut(InterfaceId, &[u8])) {
        self.stack.env.drain_events();
        self.stack.drain_frames(send);
    }
}
