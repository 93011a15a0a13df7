//! One CBT router on the bench, with its core behind 10.0.0.1.

mod joins;

use std::net::IpAddr;

use router_stack::StaticRoute;
use router_wire::cbt::{Kind, Message, Options, PORT};
use router_wire::{Group, ip, ipv4, udp};

use crate::bench::*;
use crate::cbt::CBT;

const CORE: IpAddr = ipv4(172, 16, 0, 1);
/// Behind 10.0.2.1.
const SECONDARY: IpAddr = ipv4(172, 17, 0, 1);

fn bench() -> Bench {
    with_cores([CORE, SECONDARY])
}

fn with_cores(cores: [IpAddr; 2]) -> Bench {
    let mut config = config(&[("only", CBT, None, 4)]);
    let route = |to: &str, via| StaticRoute::new(to.parse().unwrap(), via);
    config.routes = vec![route("172.16.0.0/16", peer(0, 1)), route("172.17.0.0/16", peer(2, 1))];
    config.domains.values_mut().for_each(|it| set_centers(it, CORE, &cores));
    Bench::new(&config)
}

fn message(kind: Kind, group: Group, origin: IpAddr) -> Message {
    let (group, cores) = (Some(group), vec![CORE, SECONDARY]);
    Message { kind, group, origin, primary_core: CORE, cores, options: Options::default() }
}

impl Bench {
    fn cbt(&mut self, net: usize, kind: Kind, group: Group) {
        self.cbt_message(net, &message(kind, group, peer(net, 1)));
    }

    /// From .1 on that network.
    fn cbt_message(&mut self, net: usize, message: &Message) {
        let (from, own, payload) = (peer(net, 1), peer(net, OWN), &message.emit());
        let datagram = udp::Datagram { source_port: PORT, destination_port: PORT, payload };
        self.ip(net, ip::Header::new(from, own, ip::UDP), &datagram.emit(from, own));
    }

    /// Each message with its network and the second that it was sent in.
    fn take_cbt(&mut self) -> Vec<(u64, usize, Kind)> {
        let sent = self.take_messages(ip::UDP, |bytes| Message::parse(&bytes[8..]).ok(), Some);
        sent.into_iter()
            .map(|(sent, message)| (sent.at.as_secs(), sent.net, message.kind))
            .collect()
    }
}

#[test]
fn a_join_is_not_acknowledged_until_the_router_is_on_the_tree() {
    let mut bench = bench();
    bench.cbt(1, Kind::ActiveJoin, group(1));
    bench.cbt(2, Kind::ActiveJoin, group(1));
    assert_eq!(bench.take_cbt(), [(0, 0, Kind::ActiveJoin)]);
    assert_eq!(bench.data(0, CORE, group(1)), [0; 0]);
    bench.cbt(0, Kind::JoinAck, group(1));
    assert_eq!(bench.take_cbt(), [(0, 1, Kind::JoinAck), (0, 2, Kind::JoinAck)]);
    assert_eq!(bench.data(0, CORE, group(1)), [1, 2]);
    assert_eq!(bench.data(2, SECONDARY, group(1)), [0, 1]);
}

#[test]
fn a_join_is_repeated_and_then_goes_to_the_next_core() {
    let mut bench = bench();
    bench.join(1, group(1));
    bench.wait(31.0);
    let mut joins = bench.take_cbt();
    joins.retain(|(.., kind)| *kind == Kind::ActiveJoin);
    assert_eq!(joins[..3], [0, 10, 20].map(|at| (at, 0, Kind::ActiveJoin)));
    assert_eq!(joins.last(), Some(&(30, 2, Kind::ActiveJoin)));
}

#[test]
fn a_quit_is_sent_three_times_at_the_most() {
    let mut bench = bench();
    bench.cbt(1, Kind::ActiveJoin, group(1));
    bench.cbt(0, Kind::JoinAck, group(1));
    bench.take_cbt();
    bench.cbt(1, Kind::QuitRequest, group(1));
    bench.wait(100.0);
    let quit = |at| (at, 0, Kind::QuitRequest);
    assert_eq!(bench.take_cbt(), [(0, 1, Kind::QuitAck), quit(0), quit(10), quit(20)]);
    assert_eq!(bench.table("cbt-trees", &["group"]), [""; 0]);
}

#[test]
fn control_state_grows_with_groups_and_not_with_sources_and_one_echo_serves_it_all() {
    let mut bench = bench();
    for n in 1..=20 {
        bench.join(1, group(n));
        bench.cbt(0, Kind::JoinAck, group(n));
        assert_eq!(bench.table("cbt-trees", &["role"]), vec!["parent"; n.into()]);
    }
    bench.take_cbt();
    for n in 2..200 {
        assert_eq!(bench.data(0, ipv4(172, 16, 0, n), group(n % 20 + 1)), [1]);
    }
    bench.wait(31.0);
    assert_eq!(bench.table("cbt-trees", &["role"]).len(), 20);
    assert_eq!(bench.take_cbt(), [(30, 0, Kind::EchoRequest)]);
}
