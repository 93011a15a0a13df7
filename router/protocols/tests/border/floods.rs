//! Under every protocol, a flood ends at a limit and a counter, and an established stream goes on.

use router_config::Protocol;
use router_stack::{InterfaceId, Machine};
use router_wire::{Group, igmp, ip};

use crate::bench::*;
use crate::cbt::CBT;
use crate::dvmrp::DVMRP;
use crate::mospf::MOSPF;
use crate::pim::{PIM_DM, PIM_SM};

/// With a stream from net0 to net1.
fn each_protocol() -> impl Iterator<Item = (Protocol, Bench)> {
    [DVMRP, MOSPF, PIM_DM, PIM_SM, CBT].into_iter().map(|protocol| {
        let mut config = config(&[("only", protocol, None, 3)]);
        for domain in config.domains.values_mut() {
            set_centers(domain, peer(0, OWN), &[peer(0, OWN)]);
        }
        let mut bench = Bench::new(&config);
        bench.wait(60.0);
        bench.join(1, group(1));
        bench.wait(10.0);
        assert_eq!(bench.data(0, peer(0, 100), group(1)), [1], "{protocol:?}");
        (protocol, bench)
    })
}

fn under_each_protocol(flood: impl Fn(&mut Bench), counter: &str) {
    for (protocol, mut bench) in each_protocol() {
        flood(&mut bench);
        assert!(bench.drops(counter) > 0, "{protocol:?}: {:?}", bench.table("drops", &["reason"]));
        assert_eq!(bench.data(0, peer(0, 100), group(1)), [1], "{protocol:?}");
    }
}

fn frame(header: ip::Header, payload: &[u8]) -> Vec<u8> {
    let packet = header.emit(1, payload).unwrap();
    [&[1, 0, 0x5e, 0, 0, 1, 2, 2, 2, 2, 2, 2, 8, 0], packet.view().bytes()].concat()
}

/// Faster than the bench, which checks every event.
fn inject(bench: &mut Bench, header: ip::Header, payload: &[u8]) {
    let now = bench.now;
    bench.router.receive(now, InterfaceId(2), &frame(header, payload));
    bench.router.drain_events().for_each(drop);
}

fn nth_group(n: usize) -> Group {
    Group::new(numbered(0xe200_0000 + n as u32)).unwrap()
}

#[test]
fn a_flood_of_new_flows() {
    let flood = |bench: &mut Bench| {
        for n in 0..=router_border::limits::CACHE_ENTRIES.size {
            let (source, group) = (peer(2, 100 + (n % 8) as u8), nth_group(n / 8));
            inject(bench, ip::Header::new(source, group.address(), ip::UDP), &[]);
        }
    };
    under_each_protocol(flood, router_border::limits::CACHE_ENTRIES.name);
}

#[test]
fn a_flood_of_joins() {
    let flood = |bench: &mut Bench| {
        for group in (0..=crate::igmp::limits::GROUPS.size).map(nth_group) {
            let report = igmp::Message::V2Report { group }.emit();
            inject(bench, ip::Header::igmp(peer(2, 100), group.address()), &report);
        }
    };
    under_each_protocol(flood, crate::igmp::limits::GROUPS.name);
}

#[test]
fn a_flood_of_malformed_control_packets() {
    let flood = |bench: &mut Bench| {
        for n in 0..30_000 {
            let (protocol, to) = [(ip::IGMP, 4), (ip::PIM, 13), (ip::OSPF, 5)][n % 3];
            let header = ip::Header::new(peer(2, 1), [224, 0, 0, to].into(), protocol);
            inject(bench, header, &vec![0x13; n % 61]);
        }
    };
    under_each_protocol(flood, "malformed");
}

fn frame_of_the_stream() -> Vec<u8> {
    frame(ip::Header::new(peer(0, 100), group(1).address(), ip::UDP), &[0; 72])
}

#[test]
fn a_cached_datagram_is_forwarded_with_no_allocation() {
    for (protocol, mut bench) in each_protocol() {
        let (frame, mut sent) = (frame_of_the_stream(), 0);
        let mut forward = || {
            let now = bench.now;
            bench.router.receive(now, InterfaceId(0), &frame);
            bench.router.drain_frames(&mut |_, _| sent += 1);
        };
        (0..2).for_each(|_| forward());
        let allocations = allocation_counter::measure(|| (0..100).for_each(|_| forward()));
        assert_eq!((allocations.count_total, sent), (0, 102), "{protocol:?}");
    }
}

#[test]
fn a_router_that_is_behind_drops_datagrams_and_takes_reports() {
    for (protocol, mut bench) in each_protocol() {
        let report = igmp::Message::V2Report { group: group(1) }.emit();
        let report = frame(ip::Header::igmp(peer(2, 100), group(1).address()), &report);
        let now = bench.now;
        bench.router.receive_while_behind(now, InterfaceId(0), &frame_of_the_stream());
        bench.router.receive_while_behind(now, InterfaceId(2), &report);
        bench.wait(10.0);
        assert_eq!(bench.drops("overload"), 1, "{protocol:?}");
        assert_eq!(bench.data(0, peer(0, 100), group(1)), [1, 2], "{protocol:?}");
    }
}
