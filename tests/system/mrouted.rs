//! Recordings of mrouted, played against our router.
//!
//! In a conversation of two mrouted routers, ours takes the place of each in turn. The upstream one
//! is 10.77.3.1, with sources on 10.77.1.0/24. The downstream one is 10.77.3.2, with a LAN
//! 10.77.2.0/24. It prunes 239.1.2.3 at 20.9 seconds, and grafts it at 28.9.

use std::net::IpAddr;
use std::time::Duration;

use pcap_file::pcap::PcapReader;
use router_core::{InterfaceId, Machine, Router, Time};
use router_wire::dvmrp::{Body, Message, Tree};
use router_wire::{Group, Mac, Source, arp, ethernet, igmp, ip, ipv4};

use crate::needs::CAPTURES;

const LINK: InterfaceId = InterfaceId(0);
const LAN: InterfaceId = InterfaceId(1);
const SOURCE: IpAddr = ipv4(10, 77, 1, 50);
const GROUP: IpAddr = ipv4(239, 1, 2, 3);
const FAR_END: IpAddr = ipv4(10, 0, 3, 2);

struct Replay {
    router: Router,
    now: Time,
    /// What the other router has yet to send, last first.
    script: Vec<(Time, Vec<u8>)>,
    /// Our messages, but for those inside a tunnel, each with its destination.
    said: Vec<(IpAddr, Body)>,
    /// The source and the group of the datagrams that the test sends.
    stream: (IpAddr, IpAddr),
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
        let (address, other) = (ipv4(10, 77, 3, own), ipv4(10, 77, 3, 3 - own));
        let config = format!(
            "{{domains: {{d: {{protocol: dvmrp}}}}, interfaces: [{{name: link, address: {address}/24, domain: d}}, \
             {{name: lan, address: 10.77.{own}.1/24, domain: d}}]}}"
        );
        Self::of(&config, "mrouted-dvmrp.pcap", [address, other, other], (SOURCE, GROUP))
    }

    /// We are 10.0.1.1, with a LAN on 10.0.0.0/24, and a tunnel across one router to mrouted.
    fn of_tunnel(capture: &str) -> Self {
        let config = "{domains: {d: {protocol: dvmrp, tunnels: [{name: t, local: 10.0.1.1, remote: 10.0.3.2}]}}, \
            routes: [{to: 0.0.0.0/0, via: 10.0.1.2}], \
            interfaces: [{name: link, address: 10.0.1.1/24, domain: d}, {name: lan, address: 10.0.0.1/24, domain: d}]}";
        let routers = [[10, 0, 1, 1].into(), [10, 0, 1, 2].into(), FAR_END];
        let stream = ([10, 0, 0, 10].into(), [225, 1, 1, 1].into());
        Self::of(config, &format!("../labs/faults/{capture}"), routers, stream)
    }

    /// Plays what `other` sent in the capture. It comes to `address` by way of `next_hop`.
    fn of(
        config: &str,
        capture: &str,
        [address, next_hop, other]: [IpAddr; 3],
        stream: (IpAddr, IpAddr),
    ) -> Self {
        let config = router_core::config::read(serde_yaml::Deserializer::from_str(config));
        let mut router = Router::new(&config.expect("YAML"), Time::EPOCH, 0).expect("a router");
        [LINK, LAN].into_iter().for_each(|interface| router.set_link(Time::EPOCH, interface, true));

        let mut hello = Vec::new();
        let (operation, own_mac) = (arp::Operation::Reply, Mac::derived_from(address));
        arp::Message {
            operation,
            sender_mac: Mac([2; 6]),
            sender: next_hop,
            target_mac: own_mac,
            target: address,
        }
        .emit(&mut hello);
        let mut script = vec![(Time::EPOCH, frame(own_mac, ethernet::ARP, &hello))];
        let path =
            std::path::Path::new(&std::env::var_os(CAPTURES).expect("the folder")).join(capture);
        let (mut reader, mut start) =
            (PcapReader::new(std::fs::File::open(path).expect("the capture")).expect("pcap"), None);
        while let Some(Ok(record)) = reader.next_packet() {
            let at = Time::EPOCH + (record.timestamp() - *start.get_or_insert(record.timestamp()));
            let packet = ip::Packet::parse(&record.data()[14..]).expect("IP");
            script.extend(
                (packet.source() == other)
                    .then(|| (at, frame(own_mac, ethernet::IPV4, packet.bytes()))),
            );
        }
        script.reverse();
        Self { router, now: Time::EPOCH, script, said: Vec::new(), stream, forwarded: 0 }
    }

    fn play_until(&mut self, seconds: f64) {
        self.now = Time::EPOCH + Duration::from_secs_f64(seconds);
        while let Some((at, frame)) = self.script.pop_if(|(at, _)| *at <= self.now) {
            self.router.tick(at);
            self.router.receive(at, LINK, &frame);
        }
        self.router.drain_frames(&mut |_, frame| {
            let Ok(packet) = ip::Packet::parse(&frame[14..]) else { return };
            let inner = ip::Packet::parse(packet.payload()).ok();
            let datagram = inner.filter(|_| packet.protocol() == ip::IP_IN_IP).unwrap_or(packet);
            self.forwarded += usize::from(datagram.protocol() == ip::UDP);
            self.said
                .extend(Message::parse(packet.payload()).map(|it| (packet.destination(), it.body)));
        });
    }

    fn said_of_trees(&self) -> Vec<Body> {
        let bodies = self.said.iter().map(|(_, body)| body.clone());
        bodies.filter(|body| !matches!(body, Body::Probe { .. } | Body::Report { .. })).collect()
    }

    fn inject(&mut self, at: f64, interface: InterfaceId, header: ip::Header, payload: &[u8]) {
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
        let (source, group) = self.stream;
        self.inject(at, interface, ip::Header::new(source, group, ip::UDP), &[0; 8]);
        std::mem::take(&mut self.forwarded) == 1
    }
}

fn tree(source: IpAddr) -> Tree {
    Tree { source: Source(source), group: Group::new(GROUP).expect("a group"), netmask: None }
}

pub fn we_take_the_upstream_routers_place() {
    let mut replay = Replay::new(1);
    assert_eq!(
        [5.0, 20.5, 25.0, 30.0].map(|at| replay.forwards(at, LAN)),
        [false, true, false, true]
    );
    assert_eq!(replay.said_of_trees(), [Body::GraftAck(tree(ipv4(10, 77, 1, 0)))]);
    a_tunnel_forms_though_it_speaks_beside_it();
}

pub fn we_take_the_downstream_routers_place() {
    let mut replay = Replay::new(2);
    assert!(!replay.forwards(20.8, LINK));
    let join = igmp::Message::V2Report { group: tree(SOURCE).group };
    replay.inject(28.9, LAN, ip::Header::igmp(ipv4(10, 77, 2, 50), GROUP), &join.emit());
    assert!(replay.forwards(30.0, LINK));
    assert!(
        matches!(replay.said_of_trees()[..], [Body::Prune { tree: pruned, .. }, Body::Graft(grafted)] if [pruned, grafted] == [tree(SOURCE); 2])
    );
    assert_eq!(
        replay.router.table(replay.now, "prunes"),
        Some(Vec::new()),
        "mrouted's acknowledgment ends the graft"
    );
}

/// In the first capture mrouted is never answered. In the second it prunes the stream at 1.2
/// seconds, and grafts it at 3.7.
fn a_tunnel_forms_though_it_speaks_beside_it() {
    let mut replay = Replay::of_tunnel("tunnel-beside.pcap");
    replay.play_until(11.0);
    assert!(replay.said.iter().any(|(to, body)| {
        *to == FAR_END && matches!(body, Body::Probe { neighbors, .. } if neighbors == &[FAR_END])
    }));

    let mut replay = Replay::of_tunnel("tunnel-right-behaviour.pcap");
    assert_eq!([0.5, 1.0, 2.0, 4.0].map(|at| replay.forwards(at, LAN)), [false, true, false, true]);
    let group = Group::new(replay.stream.1).expect("a group");
    let acknowledgment = Body::GraftAck(Tree { group, ..tree([10, 0, 0, 0].into()) });
    assert!(replay.said.contains(&(FAR_END, acknowledgment)));
    assert!(
        replay.said.iter().any(|(to, body)| *to == FAR_END && matches!(body, Body::Report { .. }))
    );
}
