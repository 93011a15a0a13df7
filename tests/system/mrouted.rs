//! A recorded conversation of two mrouted routers, with our router in the place of each in turn.
//!
//! The upstream one is 10.77.3.1, with sources on 10.77.1.0/24. The downstream one is 10.77.3.2,
//! with a LAN 10.77.2.0/24. It prunes 239.1.2.3 at 20.9 seconds, and grafts it at 28.9.

use std::net::Ipv4Addr;
use std::time::Duration;

use pcap_file::pcap::PcapReader;
use router_core::{InterfaceId, Machine, Router, Time};
use router_wire::dvmrp::{Body, Message, Tree};
use router_wire::{Group, Mac, Source, arp, ethernet, igmp, ipv4};

use crate::needs::CAPTURES;

const LINK: InterfaceId = InterfaceId(0);
const LAN: InterfaceId = InterfaceId(1);
const SOURCE: Ipv4Addr = Ipv4Addr::new(10, 77, 1, 50);
const GROUP: Ipv4Addr = Ipv4Addr::new(239, 1, 2, 3);

struct Replay {
    router: Router,
    now: Time,
    /// What the other router has yet to send, last first.
    script: Vec<(Time, Vec<u8>)>,
    said: Vec<Body>,
    forwarded: usize,
}

fn frame(destination: Mac, ether_type: u16, payload: &[u8]) -> Vec<u8> {
    let mut frame = Vec::new();
    ethernet::Header { destination, source: Mac([2; 6]), ether_type }.emit(&mut frame);
    [&frame, payload].concat()
}

impl Replay {
    /// We are 10.77.3.`own`, with a LAN on 10.77.`own`.0/24.
    fn new(own: u8) -> Self {
        let (address, other) = (Ipv4Addr::new(10, 77, 3, own), Ipv4Addr::new(10, 77, 3, 3 - own));
        let config = format!(
            "{{domains: {{d: {{protocol: dvmrp}}}}, interfaces: [{{name: link, address: {address}/24, domain: d}}, \
             {{name: lan, address: 10.77.{own}.1/24, domain: d}}]}}"
        );
        let mut router = Router::new(&serde_yaml::from_str(&config).expect("YAML"), Time::EPOCH, 0)
            .expect("a router");
        [LINK, LAN].into_iter().for_each(|interface| router.set_link(Time::EPOCH, interface, true));

        let mut hello = Vec::new();
        let (operation, own_mac) = (arp::Operation::Reply, Mac::derived_from(address));
        arp::Message {
            operation,
            sender_mac: Mac([2; 6]),
            sender: other,
            target_mac: own_mac,
            target: address,
        }
        .emit(&mut hello);
        let mut script = vec![(Time::EPOCH, frame(own_mac, ethernet::ARP, &hello))];
        let path = std::path::Path::new(&std::env::var_os(CAPTURES).expect("the folder"))
            .join("mrouted-dvmrp.pcap");
        let (mut reader, mut start) =
            (PcapReader::new(std::fs::File::open(path).expect("the capture")).expect("pcap"), None);
        while let Some(Ok(record)) = reader.next_packet() {
            let at = Time::EPOCH + (record.timestamp() - *start.get_or_insert(record.timestamp()));
            let packet = ipv4::Packet::parse(&record.data()[14..]).expect("IP");
            script.extend(
                (packet.source() == other)
                    .then(|| (at, frame(own_mac, ethernet::IPV4, packet.bytes()))),
            );
        }
        script.reverse();
        Self { router, now: Time::EPOCH, script, said: Vec::new(), forwarded: 0 }
    }

    fn play_until(&mut self, seconds: f64) {
        self.now = Time::EPOCH + Duration::from_secs_f64(seconds);
        while let Some((at, frame)) = self.script.pop_if(|(at, _)| *at <= self.now) {
            self.router.tick(at);
            self.router.receive(at, LINK, &frame);
        }
        self.router.drain_frames(&mut |_, frame| {
            let Ok(packet) = ipv4::Packet::parse(&frame[14..]) else { return };
            self.forwarded += usize::from(packet.protocol() == ipv4::UDP);
            let bodies = Message::parse(packet.payload()).map(|message| message.body).into_iter();
            self.said.extend(
                bodies.filter(|body| !matches!(body, Body::Probe { .. } | Body::Report { .. })),
            );
        });
    }

    fn inject(&mut self, at: f64, interface: InterfaceId, header: ipv4::Header, payload: &[u8]) {
        self.play_until(at);
        let packet = header.emit(0, payload).expect("a short packet");
        self.router.receive(
            self.now,
            interface,
            &frame(Mac::BROADCAST, ethernet::IPV4, packet.view().bytes()),
        );
        self.play_until(at);
    }

    /// Whether a datagram that comes in at that time is forwarded.
    fn forwards(&mut self, at: f64, interface: InterfaceId) -> bool {
        self.inject(at, interface, ipv4::Header::new(SOURCE, GROUP, ipv4::UDP), &[0; 8]);
        std::mem::take(&mut self.forwarded) == 1
    }
}

fn tree(source: Ipv4Addr) -> Tree {
    Tree { source: Source(source), group: Group::new(GROUP).expect("a group"), netmask: None }
}

pub fn we_take_the_upstream_routers_place() {
    let mut replay = Replay::new(1);
    assert_eq!(
        [5.0, 20.5, 25.0, 30.0].map(|at| replay.forwards(at, LAN)),
        [false, true, false, true]
    );
    assert_eq!(replay.said, [Body::GraftAck(tree(Ipv4Addr::new(10, 77, 1, 0)))]);
}

pub fn we_take_the_downstream_routers_place() {
    let mut replay = Replay::new(2);
    assert!(!replay.forwards(20.8, LINK));
    let join = igmp::Message::V2Report { group: tree(SOURCE).group };
    replay.inject(28.9, LAN, ipv4::Header::igmp(Ipv4Addr::new(10, 77, 2, 50), GROUP), &join.emit());
    assert!(replay.forwards(30.0, LINK));
    assert!(
        matches!(replay.said[..], [Body::Prune { tree: pruned, .. }, Body::Graft(grafted)] if [pruned, grafted] == [tree(SOURCE); 2])
    );
    assert_eq!(
        replay.router.table(replay.now, "prunes"),
        Some(Vec::new()),
        "mrouted's acknowledgment ends the graft"
    );
}
