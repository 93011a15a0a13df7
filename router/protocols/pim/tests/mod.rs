//! One PIM router on the bench. The labs show whole trees; these show single messages.
//!
//! Each state machine has a file, with a row for each cell of its table in the RFC. `table` says
//! how to read a row.

mod active;
mod anycast;
mod dense {
    mod assert;
    mod downstream;
    mod originator;
    mod upstream;
}
mod election;
mod embedded;
mod ipv6;
mod peering;
mod routes;
mod sparse {
    mod assert;
    mod downstream;
    mod downstream_rpt;
    mod register;
    mod upstream;
    mod upstream_rpt;
}
mod stand_in;
mod table;

use std::net::IpAddr;

use router_bench::{group6, prefix};
use router_config::{Config, Protocol};
use router_stack::StaticRoute;
use router_wire::pim::{FOREVER, GroupSet, Hello, JoinPrune, Message, Register, SourceEntry};
use router_wire::{Family, Group, Source, ip, ipv4, ipv6};

use crate::bench::*;
use crate::dvmrp::DVMRP;
use crate::pim::config::{Settings, Spt};
use crate::pim::{PIM_DM, PIM_SM};

const FAR: IpAddr = ipv4(172, 16, 0, 1);
const FAR6: IpAddr = ipv6([0x2001, 0xdb8, 9, 0, 0, 0, 0, 1]);

impl Bench {
    fn pim(&mut self, net: usize, from: u8, message: Message) {
        let family = self.router.stack().family();
        let from = family.pick(peer(net, from), link_local(net, from));
        self.pim_between(net, (from, Group::ALL_PIM_ROUTERS.in_family(family).address()), message);
    }

    fn pim_between(&mut self, net: usize, (from, to): (IpAddr, IpAddr), message: Message) {
        let plain = ip::Header::new(from, to, ip::PIM);
        let header = if to.is_multicast() { ip::Header { ttl: 1, ..plain } } else { plain };
        self.ip(net, header, &message.emit(header.ends()));
    }

    /// A Hello of IPv6 that lists these addresses.
    fn hello_with(&mut self, net: usize, from: u8, addresses: &[IpAddr]) {
        let hello =
            Hello { holdtime: Some(FOREVER), addresses: addresses.into(), ..Hello::default() };
        self.pim(net, from, Message::Hello(hello));
    }

    /// Each Join's upstream neighbor, and the RP or the source that it names.
    fn take_joins(&mut self) -> Vec<(IpAddr, IpAddr)> {
        self.take_entries(|set| &set.joins)
    }

    fn take_prunes(&mut self) -> Vec<(IpAddr, IpAddr)> {
        self.take_entries(|set| &set.prunes)
    }

    fn take_entries(&mut self, list: fn(&GroupSet) -> &[SourceEntry]) -> Vec<(IpAddr, IpAddr)> {
        let lists =
            self.take_pim(|it| if let Message::JoinPrune(it) = it { Some(it) } else { None });
        let all = lists.iter().flat_map(|(_, it)| {
            let entries = it.groups.iter().flat_map(list);
            entries.map(|entry| (it.upstream_neighbor, entry.source.addr()))
        });
        all.collect()
    }

    /// The interfaces that datagrams have gone out of.
    fn take_data(&mut self) -> Vec<usize> {
        self.take(ip::UDP).iter().map(|sent| sent.net).collect()
    }

    /// Each Register's destination, and whether it is a Null-Register.
    fn take_registers(&mut self) -> Vec<(IpAddr, bool)> {
        let all =
            self.take_pim(|it| if let Message::Register(it) = it { Some(it.null) } else { None });
        all.iter().map(|(sent, null)| (sent.packet.view().destination(), *null)).collect()
    }

    fn hello(&mut self, net: usize, from: u8, holdtime: u16, dr_priority: Option<u32>) {
        self.pim(
            net,
            from,
            Message::Hello(Hello { holdtime: Some(holdtime), dr_priority, ..Hello::default() }),
        );
    }

    fn take_pim<T>(&mut self, pick: impl Fn(Message) -> Option<T>) -> Vec<(Sent, T)> {
        self.take_packets(|packet| {
            let packet = Some(packet).filter(|it| it.protocol() == ip::PIM)?;
            pick(Message::parse(packet.ends(), packet.payload()).ok()?)
        })
    }
}

/// `FAR` is behind 10.0.0.1.
fn interior(protocol: Protocol, rp: Option<IpAddr>) -> Config {
    let mut config = config(&[("only", protocol, None, 3)]);
    config.routes = vec![StaticRoute::new("172.16.0.0/16".parse().unwrap(), peer(0, 1))];
    config.domains.values_mut().zip(rp).for_each(|(domain, rp)| set_centers(domain, rp, &[]));
    config
}

/// A router of IPv6 alone, which reaches 2001:db8:9::/48 by the global address 2001:db8::1.
fn interior6(protocol: Protocol, settings: Settings) -> Config {
    let mut config = in_ipv6(config(&[("only", protocol, None, 3)]));
    config.routes = vec![StaticRoute::new("2001:db8:9::/48".parse().unwrap(), peer6(0, 1))];
    config.domains.values_mut().for_each(|domain| domain.set_settings(&settings));
    config
}

fn with_rp(rp: IpAddr) -> Settings {
    Settings { rps: [(Family::of(rp).all_groups(), rp)].into(), ..Settings::default() }
}

fn to_us(net: usize, joins: &[SourceEntry], prunes: &[SourceEntry]) -> Message {
    let set =
        GroupSet { group: group(1).address().into(), joins: joins.into(), prunes: prunes.into() };
    Message::JoinPrune(JoinPrune {
        upstream_neighbor: peer(net, OWN),
        holdtime: 210,
        groups: vec![set],
    })
}

fn join_of(upstream_neighbor: IpAddr, groups: ipnet::IpNet, entry: SourceEntry) -> Message {
    let groups = vec![GroupSet { group: groups, joins: vec![entry], prunes: vec![] }];
    Message::JoinPrune(JoinPrune { upstream_neighbor, holdtime: 210, groups })
}

fn shared_tree(rp: IpAddr) -> SourceEntry {
    SourceEntry { source: rp.into(), sparse: true, wildcard: true, rpt: true }
}

fn datagram(source: IpAddr, group: Group, number: u8) -> ip::OwnedPacket {
    ip::Header::new(source, group.address(), ip::UDP).emit(1, &[number; 8]).unwrap()
}

/// With no number it is a Null-Register.
fn register_of(source: IpAddr, group: Group, number: Option<u8>) -> Message {
    let bytes = number.map(|number| datagram(source, group, number).view().bytes().to_vec());
    let (null, datagram) = (bytes.is_none(), bytes.unwrap_or_default());
    Message::Register(Register { border: false, source: Source(source), group, null, datagram })
}

#[test]
fn priority_elects_the_dr_only_while_every_router_gives_one() {
    let mut bench = Bench::new(&interior(PIM_SM, None));
    let mut dr_after = |from, holdtime, priority| {
        bench.hello(0, from, holdtime, priority);
        bench.table("pim-interfaces", &["dr"]).remove(0)
    };
    assert_eq!(dr_after(20, 105, Some(0)), "10.0.0.10");
    assert_eq!(dr_after(2, 105, Some(9)), "10.0.0.2");
    assert_eq!(dr_after(3, 105, None), "10.0.0.20");
    assert_eq!(dr_after(3, 0, None), "10.0.0.2");
}

#[test]
fn a_prune_on_a_lan_waits_for_an_override() {
    let mut bench = Bench::new(&interior(PIM_DM, None));
    [(0, 1), (1, 1), (1, 2)].into_iter().for_each(|(net, from)| bench.hello(net, from, 105, None));
    let source = [SourceEntry { source: FAR.into(), sparse: false, wildcard: false, rpt: false }];
    assert_eq!(bench.data(0, FAR, group(1)), [1]);
    bench.pim(1, 1, to_us(1, &[], &source));
    bench.wait(2.9);
    bench.pim(1, 2, to_us(1, &source, &[]));
    bench.wait(1.0);
    assert_eq!(bench.data(0, FAR, group(1)), [1]);
    bench.pim(1, 2, to_us(1, &[], &source));
    bench.wait(2.9);
    assert_eq!(bench.data(0, FAR, group(1)), [1]);
    bench.wait(0.2);
    assert_eq!(bench.data(0, FAR, group(1)), [0; 0]);
}

#[test]
fn a_graft_is_repeated_until_it_is_acknowledged() {
    let mut bench = Bench::new(&interior(PIM_DM, None));
    bench.hello(0, 1, 105, None);
    bench.data(0, FAR, group(1));
    bench.wait(10.0);
    bench.join(1, group(1));
    bench.wait(7.0);
    let graft = |message| if let Message::Graft(it) = message { Some(it) } else { None };
    let grafts = bench.take_pim(graft);
    assert_eq!(times(&grafts), [10.0, 13.0, 16.0]);
    bench.pim_between(0, (peer(0, 1), peer(0, OWN)), Message::GraftAck(grafts[0].1.clone()));
    bench.wait(10.0);
    assert_eq!(times(&bench.take_pim(graft)), [0.0; 0]);
}

#[test]
fn the_rp_takes_a_source_from_the_first_border_router_and_stops_the_second() {
    let mut config = interior(PIM_SM, Some(peer(0, OWN)));
    for it in config.domains.values_mut() {
        it.set_settings(&Settings { spt: Spt::Never, rp_spt: Spt::Never, ..it.settings() });
    }
    let mut bench = Bench::new(&config);
    bench.wait(10.0);
    bench.join(2, group(1));
    let register = |bench: &mut Bench, from| {
        let datagram = ip::Header::new(FAR, group(1).address(), ip::UDP).emit(1, &[0; 8]).unwrap();
        let datagram = datagram.view().bytes().to_vec();
        let it =
            Register { border: true, source: Source(FAR), group: group(1), null: false, datagram };
        bench.pim_between(0, (peer(0, from), peer(0, OWN)), Message::Register(it));
        let stops = bench.take_pim(|it| matches!(it, Message::RegisterStop { .. }).then_some(()));
        (bench.take(ip::UDP).len(), stops.len())
    };
    assert_eq!([1, 2, 1].map(|from| register(&mut bench, from)), [(1, 0), (0, 1), (1, 0)]);
    bench.wait(91.0);
    assert_eq!([2, 1].map(|from| register(&mut bench, from)), [(1, 0), (0, 1)]);
}

#[test]
fn a_border_router_joins_every_group_of_the_rp_and_registers_with_the_border_bit() {
    let mut config = config(&[("up", DVMRP, None, 1), ("down", PIM_SM, Some("up"), 1)]);
    set_centers(config.domains.get_mut("down").unwrap(), peer(1, 1), &[]);
    let mut bench = Bench::new(&config);
    bench.neighbor(0, 1, &[("172.16.0.0/16", 2)]);
    bench.hello(1, 1, 105, None);
    bench.wait(20.0);
    let joins = bodies(
        bench.take_pim(|it| if let Message::JoinPrune(it) = it { Some(it.groups) } else { None }),
    );
    let rp = SourceEntry { source: peer(1, 1).into(), sparse: true, wildcard: true, rpt: true };
    assert_eq!(
        joins,
        [[GroupSet { group: Family::V4.all_groups(), joins: vec![rp], prunes: vec![] }]]
    );
    bench.data(0, FAR, group(1));
    let registers = bench.take_pim(|it| {
        if let Message::Register(it) = it { Some((it.border, it.source)) } else { None }
    });
    assert_eq!(bodies(registers), [(true, Source(FAR))]);
}
