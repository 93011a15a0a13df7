//! One router on a bench, with the tests playing its neighbors.
//!
//! Interface n is `net<n>`, where the router is 10.0.n.10/24 and [`peer`]`(n, x)` is 10.0.n.x. With
//! [`in_ipv6`] the subnet is 2001:db8:0:n::/64, and the peers are [`peer6`] and [`link_local`].

#![allow(clippy::unwrap_used, reason = "it is for tests")]

mod stream;

use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use router_border::Router;
use router_config::{self as config, Catalog, Config, Protocol};
use router_stack::schema::{Row, Schema, to_row};
use router_stack::timers::Timers;
use router_stack::{InterfaceId, Machine, Time};
use router_wire::ip::{self, OwnedPacket, Packet};
use router_wire::{
    Family, Group, Mac, Source, arp, dvmrp, ethernet, igmp, ipv4, ipv6, link_address, mld, nd,
};
use serde_json::Value;

pub use self::stream::Stream;

pub const OWN: u8 = 10;

pub fn peer(net: usize, last: u8) -> IpAddr {
    peer_id(net, last).into()
}

/// The same, as a router ID.
pub fn peer_id(net: usize, last: u8) -> Ipv4Addr {
    Ipv4Addr::new(10, 0, net as u8, last)
}

pub fn peer6(net: usize, last: u8) -> IpAddr {
    ipv6([0x2001, 0xdb8, 0, net as u16, 0, 0, 0, last.into()])
}

pub fn link_local(net: usize, last: u8) -> IpAddr {
    link_address(peer6(net, last))
}

/// An address on the bench, with the length of its subnet.
pub fn prefix(address: IpAddr) -> ipnet::IpNet {
    ipnet::IpNet::new_assert(address, Family::of(address).pick(24, 64))
}

pub fn group6(last: u8) -> Group {
    Group::new(ipv6([0xff1e, 0, 0, 0, 0, 0, 0, last.into()])).unwrap()
}

/// The same router, with IPv6 in place of IPv4. It keeps its ID.
pub fn in_ipv6(mut config: Config) -> Config {
    (config.id, config.family) = (Some(config.router_id()), Family::V6);
    for (net, interface) in config.interfaces.iter_mut().enumerate() {
        interface.address = prefix(peer6(net, OWN)).into();
    }
    config
}

pub fn numbered(bits: u32) -> IpAddr {
    Ipv4Addr::from(bits).into()
}

pub fn group(last: u8) -> Group {
    Group::new(ipv4(225, 0, 0, last)).unwrap()
}

pub fn peer_in(family: Family, net: usize, last: u8) -> IpAddr {
    family.pick(peer(net, last), peer6(net, last))
}

pub fn group_in(family: Family, last: u8) -> Group {
    family.pick(group(last), group6(last))
}

/// In IPv6 it ends in the same bits, and is a group if the address of IPv4 is one.
pub fn numbered_in(family: Family, bits: u32) -> IpAddr {
    let first = if numbered(bits).is_multicast() { 0xff1e } else { 0xfd00 };
    family.pick(numbered(bits), ipv6([first, 0, 0, 0, 0, 0, (bits >> 16) as u16, bits as u16]))
}

pub fn seconds(count: f64) -> Duration {
    Duration::from_secs_f64(count)
}

/// A domain for each (name, protocol, parent, number of interfaces), on the `spec` timers. OSPF is
/// passive.
pub fn config(domains: &[(&str, Protocol, Option<&str>, usize)]) -> Config {
    let owners = domains.iter().flat_map(|(name, .., count)| std::iter::repeat_n(*name, *count));
    let interface = |(net, domain): (usize, &str)| {
        let address = prefix(peer(net, OWN));
        let plain = config::Interface::new(format!("net{net}").into(), address, domain.into());
        config::Interface { passive: true, ..plain }
    };
    let domain = |&(name, protocol, parent, _): &(&str, Protocol, Option<&str>, usize)| {
        let parent = parent.map(Into::into);
        (
            name.into(),
            config::Domain { parent, fallback_metric: 16, ..config::Domain::new(protocol) },
        )
    };
    Config::new(
        Timers::default(),
        domains.iter().map(domain).collect(),
        owners.enumerate().map(interface).collect(),
    )
}

pub struct Sent {
    pub at: Duration,
    pub net: usize,
    pub to: Mac,
    pub packet: OwnedPacket,
}

pub struct Bench {
    pub router: Router,
    pub now: Time,
    /// Also whether neighbor solicitations are answered, and kept out of `sent`.
    pub answers_arp: bool,
    pub arp_sent: Vec<arp::Message>,
    pub sent: Vec<Sent>,
    events: Vec<Row>,
    kinds: &'static [Schema],
}

impl Bench {
    /// Every interface is up.
    pub fn new(catalog: &Catalog, config: &Config) -> Self {
        catalog.check(config).unwrap();
        let (router, now) = (catalog.router(config, config.family, Time::EPOCH, 1), Time::EPOCH);
        let (arp_sent, sent, events, kinds) = (Vec::new(), Vec::new(), Vec::new(), catalog.events);
        let mut bench = Self { router, now, answers_arp: true, arp_sent, sent, events, kinds };
        (0..config.interfaces.len()).for_each(|net| bench.link(net, true));
        bench
    }

    pub fn link(&mut self, net: usize, up: bool) {
        self.router.set_link(self.now, InterfaceId(net), up);
        self.wait(0.0);
    }

    pub fn stop(&mut self) {
        self.router.say_goodbye(self.now);
    }

    pub fn wait(&mut self, time: f64) {
        let end = self.now + seconds(time);
        self.collect();
        while let Some(deadline) = self.router.next_deadline().filter(|deadline| *deadline <= end) {
            self.now = self.now.max(deadline);
            self.router.tick(self.now);
            self.collect();
        }
        self.now = end;
    }

    fn collect(&mut self) {
        for record in self.router.drain_events() {
            let row = self.events.push_mut(to_row(&record));
            Schema::debug_check(self.kinds, record.event.kind(), row);
        }
        let mut frames = Vec::new();
        self.router.drain_frames(&mut |id, frame| frames.push((id.0, frame.to_vec())));
        for (net, frame) in frames {
            let (header, payload) = ethernet::Header::parse(&frame).unwrap();
            if header.ether_type != ethernet::ARP {
                let packet = Packet::parse(payload).unwrap();
                assert_eq!(packet.bytes(), payload, "the router sent padding");
                if self.answers_arp && self.answer_solicitation(net, packet) {
                    continue;
                }
                self.sent.push(Sent {
                    at: self.now.since_epoch(),
                    net,
                    to: header.destination,
                    packet: packet.into(),
                });
                continue;
            }
            let message = arp::Message::parse(payload).unwrap();
            self.arp_sent.push(message);
            if self.answers_arp && message.operation == arp::Operation::Request {
                self.arp(net, arp::Operation::Reply, message.target);
            }
        }
    }

    /// Returns whether the packet was one.
    fn answer_solicitation(&mut self, net: usize, packet: Packet) -> bool {
        let message = nd::Message::parse(packet.ends(), packet.payload());
        let Ok(nd::Message::NeighborSolicitation { target, .. }) = message else { return false };
        let (target_mac, [router, solicited, overrides]) =
            (Some(Mac::derived_from(target)), [true; 3]);
        let answer = nd::Advertisement { target, target_mac, router, solicited, overrides };
        self.nd(net, (target, packet.source()), nd::Message::NeighborAdvertisement(answer));
        true
    }

    pub fn nd(&mut self, net: usize, (from, to): (IpAddr, IpAddr), message: nd::Message) {
        let header = ip::Header { ttl: nd::HOP_LIMIT, ..ip::Header::new(from, to, ip::ICMPV6) };
        self.ip(net, header, &message.emit(header.ends()));
    }

    pub fn arp(&mut self, net: usize, operation: arp::Operation, sender: IpAddr) {
        let (sender_mac, target_mac, target) =
            (Mac::derived_from(sender), Mac::ZERO, peer(net, OWN));
        let mut payload = Vec::new();
        arp::Message { operation, sender_mac, sender, target_mac, target }.emit(&mut payload);
        self.frame(net, Mac::BROADCAST, ethernet::ARP, &payload);
    }

    pub fn frame(&mut self, net: usize, destination: Mac, ether_type: u16, payload: &[u8]) {
        let mut frame = Vec::new();
        ethernet::Header { destination, source: Mac([2; 6]), ether_type }.emit(&mut frame);
        self.router.receive(self.now, InterfaceId(net), &[&frame, payload].concat());
        self.wait(0.0);
    }

    pub fn packet(&mut self, net: usize, packet: Packet) {
        let own = Mac::derived_from(self.router.stack().interface(InterfaceId(net)).address());
        let to = Group::new(packet.destination()).map_or(own, Mac::of_group);
        self.frame(net, to, packet.family().ether_type(), packet.bytes());
    }

    /// Puts a wire between this router's interface and the same one of another, until neither has
    /// more to send there.
    pub fn exchange(&mut self, net: usize, other: &mut Self) {
        let carry = |from: &mut Self, to: &mut Self| {
            let sent: Vec<_> = from.sent.extract_if(.., |sent| sent.net == net).collect();
            for (mac, packet) in sent.iter().map(|it| (it.to, it.packet.view())) {
                to.frame(net, mac, packet.family().ether_type(), packet.bytes());
            }
            sent.len()
        };
        while carry(self, other) + carry(other, self) > 0 {}
    }

    pub fn ip(&mut self, net: usize, header: ip::Header, payload: &[u8]) {
        self.packet(net, header.emit(1, payload).unwrap().view());
    }

    /// A router of IPv6 gets it as MLD, from the peer's link-local address.
    pub fn igmp(&mut self, net: usize, from: u8, message: igmp::Message) {
        let from = self.router.stack().family().pick(peer(net, from), link_local(net, from));
        self.packet(net, membership_packet(from, &message).view());
    }

    /// An IGMPv3 or MLDv2 report from host .100.
    pub fn record(&mut self, net: usize, kind: igmp::RecordKind, group: Group, sources: &[IpAddr]) {
        let sources = sources.iter().copied().map(Source).collect();
        self.igmp(
            net,
            100,
            igmp::Message::V3Report { records: vec![igmp::Record { kind, group, sources }] },
        );
    }

    pub fn join(&mut self, net: usize, group: Group) {
        self.record(net, igmp::RecordKind::ToExclude, group, &[]);
    }

    /// Also waits for the router to give up on other members.
    pub fn leave(&mut self, net: usize, group: Group) {
        self.record(net, igmp::RecordKind::ToInclude, group, &[]);
        self.wait(2.0);
    }

    pub fn dvmrp_message(&mut self, net: usize, from: u8, message: dvmrp::Message) {
        self.ip(
            net,
            ip::Header::igmp(peer(net, from), Group::ALL_DVMRP_ROUTERS.address()),
            &message.emit(),
        );
    }

    pub fn dvmrp(&mut self, net: usize, from: u8, body: dvmrp::Body) {
        self.dvmrp_message(net, from, dvmrp::Message::new(0x2e, body));
    }

    /// A two-way DVMRP neighbor that reports these routes.
    pub fn neighbor(&mut self, net: usize, from: u8, routes: &[(&str, u8)]) {
        self.dvmrp(
            net,
            from,
            dvmrp::Body::Probe { generation_id: 1, neighbors: vec![peer(net, OWN)] },
        );
        self.report(net, from, routes);
    }

    pub fn report(&mut self, net: usize, from: u8, routes: &[(&str, u8)]) {
        let routes = routes
            .iter()
            .map(|&(network, metric)| dvmrp::Route { network: network.parse().unwrap(), metric });
        self.dvmrp(net, from, dvmrp::Body::Report { routes: routes.collect() });
    }

    /// Sends a datagram in, and returns the interfaces that it came out of.
    pub fn data(&mut self, net: usize, source: IpAddr, group: Group) -> Vec<usize> {
        self.ip(net, ip::Header::new(source, group.address(), ip::UDP), &[0; 16]);
        self.take(ip::UDP).iter().map(|sent| sent.net).collect()
    }

    /// Takes what was sent of one IP protocol since the last call.
    pub fn take(&mut self, protocol: u8) -> Vec<Sent> {
        self.sent.extract_if(.., |sent| sent.packet.view().protocol() == protocol).collect()
    }

    /// Takes the sent messages that `parse` reads and `pick` wants.
    pub fn take_messages<M, T>(
        &mut self,
        protocol: u8,
        parse: impl Fn(&[u8]) -> Option<M>,
        pick: impl Fn(M) -> Option<T>,
    ) -> Vec<(Sent, T)> {
        self.take_packets(|packet| {
            pick(parse(Some(packet).filter(|it| it.protocol() == protocol)?.payload())?)
        })
    }

    /// Takes the sent packets that `read` makes something of.
    pub fn take_packets<T>(&mut self, read: impl Fn(Packet) -> Option<T>) -> Vec<(Sent, T)> {
        let read = |sent: &Sent| read(sent.packet.view());
        let taken = self.sent.extract_if(.., |sent| read(sent).is_some());
        taken
            .map(|sent| (read(&sent).unwrap(), sent))
            .map(|(message, sent)| (sent, message))
            .collect()
    }

    /// It takes MLD too.
    pub fn take_igmp<T>(&mut self, pick: impl Fn(igmp::Message) -> Option<T>) -> Vec<(Sent, T)> {
        self.take_packets(|packet| pick(membership_message(packet)?))
    }

    pub fn take_dvmrp<T>(&mut self, pick: impl Fn(dvmrp::Body) -> Option<T>) -> Vec<(Sent, T)> {
        self.take_messages(ip::IGMP, |bytes| Some(dvmrp::Message::parse(bytes).ok()?.body), pick)
    }

    /// Takes the events of a kind, each as the given fields with spaces between.
    pub fn take_events(&mut self, kind: &str, fields: &[&str]) -> Vec<String> {
        self.events
            .extract_if(.., |event| event["kind"] == kind)
            .map(|event| line(&event, fields))
            .collect()
    }

    pub fn table(&mut self, name: &str, fields: &[&str]) -> Vec<String> {
        self.router.table(self.now, name).unwrap().iter().map(|row| line(row, fields)).collect()
    }

    pub fn drops(&mut self, reason: &str) -> u64 {
        let rows = self.router.table(self.now, "drops").unwrap();
        rows.iter()
            .find(|row| row["reason"] == reason)
            .map_or(0, |row| row["count"].as_u64().unwrap())
    }
}

/// The message in IGMP or in MLD, as the sender's address has it.
pub fn membership_packet(from: IpAddr, message: &igmp::Message) -> OwnedPacket {
    let to = message.destination().in_family(Family::of(from));
    let header = ip::Header::igmp(from, to.address());
    let bytes = if from.is_ipv4() { message.emit() } else { mld::emit(message, header.ends()) };
    header.emit(1, &bytes).unwrap()
}

/// The IGMP or MLD message in a packet, if it has one.
pub fn membership_message(packet: Packet) -> Option<igmp::Message> {
    match packet.protocol() {
        ip::IGMP => igmp::Message::parse(packet.payload()).ok(),
        ip::ICMPV6 => Some(mld::Message::parse(packet.ends(), packet.payload()).ok()?.0),
        _ => None,
    }
}

fn line(row: &Row, fields: &[&str]) -> String {
    let text = |value: &Value| {
        if value.is_null() { "*".into() } else { value.to_string().replace('"', "") }
    };
    fields.iter().map(|field| text(&row[*field])).collect::<Vec<_>>().join(" ")
}

/// When each message was sent, in seconds.
pub fn times<T>(messages: &[(Sent, T)]) -> Vec<f64> {
    messages.iter().map(|(sent, _)| sent.at.as_secs_f64()).collect()
}

pub fn bodies<T>(messages: Vec<(Sent, T)>) -> Vec<T> {
    messages.into_iter().map(|(_, message)| message).collect()
}
