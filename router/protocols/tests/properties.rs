//! Seeded properties of a whole router: no input panics it, and the same input gives the same bytes.

use std::net::IpAddr;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use router_border::Router;
use router_config::{Config, Dwr, Kernel, Mode, Protocol};
use router_stack::{InterfaceId, Machine, Time};
use router_wire::ip::Ends;
use router_wire::{Family, Source, cbt, dvmrp, icmp, igmp, ip, ipv4, pim, udp};

use crate::bench::*;
use crate::cbt::CBT;
use crate::dvmrp::DVMRP;
use crate::igmp::IGMP_ONLY;
use crate::mospf::MOSPF;
use crate::pim::{PIM_DM, PIM_SM};

const FAR: IpAddr = ipv4(172, 16, 0, 1);
const ROUTING: &[Protocol] = &[DVMRP, MOSPF, PIM_DM, PIM_SM, CBT];

/// Every kind of interface and component: net2 is TUN, net3 the stub, and 4 the kernel's port.
fn everything([parent, child]: [Protocol; 2], dwr: Dwr) -> Config {
    let mut config = config(&[
        ("parent", parent, None, 2),
        ("child", child, Some("parent"), 1),
        ("stub", IGMP_ONLY, Some("parent"), 1),
    ]);
    for (name, domain) in &mut config.domains {
        let own = peer(if **name == *"parent" { 0 } else { 2 }, OWN);
        domain.dwr = dwr;
        set_centers(domain, own, &[peer(0, 1), own]);
    }
    config.interfaces.iter_mut().for_each(|interface| interface.passive = false);
    config.timers = router_stack::timers::Timers::new(router_stack::timers::Profile::Lab);
    (config.interfaces[1].mtu, config.interfaces[2].mode) = (68, Mode::Tun);
    config.kernel = Some(Kernel { device: "kernel".into(), routes: Vec::new() });
    config
}

/// Valid messages that refer to each other, so that damaged copies get deep into the router.
fn messages(net: usize) -> Vec<(u8, Vec<u8>)> {
    use dvmrp::Body;
    use igmp::RecordKind::*;
    let tree = dvmrp::Tree { source: Source(FAR), group: group(1), netmask: None };
    let report = |metric| {
        let route = |network: &str| dvmrp::Route { network: network.parse().unwrap(), metric };
        Body::Report {
            routes: ["0.0.0.0/0", "172.0.0.0/8", "173.0.0.0/8", "172.16.0.0/24"]
                .map(route)
                .to_vec(),
        }
    };
    let dvmrp = [
        Body::Probe { generation_id: 1, neighbors: vec![peer(net, OWN)] },
        report(2),
        report(32),
        report(35),
        Body::Prune { tree, lifetime: 9 },
        Body::Graft(tree),
        Body::GraftAck(tree),
        Body::AskNeighbors2,
    ];
    let record = |kind| igmp::Message::V3Report {
        records: vec![igmp::Record { kind, group: group(1), sources: vec![Source(FAR)] }],
    };
    let query =
        igmp::Query { group: Some(group(1)), sources: vec![Source(FAR)], ..Default::default() };
    let igmp = [IsExclude, ToInclude, ToExclude, Allow, Block].map(record).into_iter().chain([
        igmp::Message::Query(query),
        igmp::Message::Query(igmp::Query { version: igmp::Version::V2, ..Default::default() }),
        igmp::Message::V1Report { group: group(1) },
        igmp::Message::RouterSolicitation,
    ]);
    let control = dvmrp
        .map(|body| dvmrp::Message::new(0x2e, body).emit())
        .into_iter()
        .chain(igmp.map(|m| m.emit()));
    let ping =
        icmp::Header::EchoRequest { identifier: 1, sequence: 1 }.emit(Ends::ANY_IPV4, &[0; 90]);
    control
        .map(|bytes| (ip::IGMP, bytes))
        .chain([(ip::ICMP, ping)])
        .chain(pim_messages(net).map(|message| (ip::PIM, message.emit(ip::Ends::ANY_IPV4))))
        .chain(udp_messages(net).map(|bytes| (ip::UDP, bytes)))
        .chain(vec![(ip::UDP, vec![0; 99]); 4])
        .collect()
}

fn pim_messages(net: usize) -> impl Iterator<Item = pim::Message> {
    use pim::Message;
    let (group, source, rp) = (group(1), Source(FAR), peer(0, OWN));
    let entry = |address: IpAddr, wildcard, rpt| pim::SourceEntry {
        source: address.into(),
        sparse: true,
        wildcard,
        rpt,
    };
    let lists = |joins, prunes| pim::JoinPrune {
        upstream_neighbor: peer(net, OWN),
        holdtime: 9,
        groups: vec![pim::GroupSet { group: group.address().into(), joins, prunes }],
    };
    let (shared, own, off) =
        (entry(rp, true, true), entry(FAR, false, false), entry(FAR, false, true));
    let hello = Message::Hello(pim::Hello { holdtime: Some(30), ..Default::default() });
    let assert =
        pim::Assert { group, source, metric: pim::Metric { rpt: false, preference: 0, metric: 0 } };
    let datagram = ip::Header::new(FAR, group.address(), ip::UDP).emit(1, &[0; 8]).unwrap();
    let datagram = datagram.view().bytes().to_vec();
    let rps = vec![pim::BootstrapRp { rp: peer(net, 1), holdtime: 9, priority: 0 }];
    let range = pim::BootstrapRange {
        groups: Family::V4.all_groups(),
        bidirectional: false,
        admin_scope: false,
        rp_count: 1,
        rps,
    };
    let others = [
        Message::JoinPrune(lists(vec![shared], vec![off])),
        Message::JoinPrune(lists(vec![own, off], vec![shared])),
        Message::JoinPrune(lists(vec![], vec![own])),
        Message::Graft(lists(vec![own], vec![])),
        Message::Assert(assert),
        Message::Register(pim::Register { border: true, source, group, null: false, datagram }),
        Message::RegisterStop { group, source },
        Message::Bootstrap(pim::Bootstrap {
            no_forward: false,
            fragment_tag: 1,
            hash_mask_length: 30,
            priority: 1,
            bsr: peer(net, 1),
            ranges: vec![range],
        }),
        Message::StateRefresh(pim::StateRefresh {
            assert,
            originator: FAR,
            mask_length: 24,
            ttl: 9,
            prune_indicator: true,
            prune_now: true,
            assert_override: false,
            interval: 2,
        }),
    ];
    vec![hello; 3].into_iter().chain(others)
}

/// CBT's, with a UDP header that has no checksum.
fn udp_messages(net: usize) -> impl Iterator<Item = Vec<u8>> {
    use cbt::Kind::*;
    let kinds = [
        ActiveJoin,
        RejoinActive,
        RejoinNactive,
        JoinAck,
        JoinNack,
        QuitRequest,
        FlushTree,
        EchoRequest,
        EchoReply,
    ];
    kinds.into_iter().map(move |kind| {
        let (group, origin, primary_core) = (Some(group(1)), peer(net, 1), peer(0, 1));
        let (cores, options) = (vec![primary_core], cbt::Options::default());
        let payload = &cbt::Message { kind, group, origin, primary_core, cores, options }.emit();
        let mut bytes =
            udp::Datagram { source_port: cbt::PORT, destination_port: cbt::PORT, payload }
                .emit(FAR, FAR);
        bytes[6..8].fill(0);
        bytes
    })
}

/// Mends the checksum at `at` over `bytes`.
fn seal(bytes: &mut [u8], at: usize) {
    bytes[at..at + 2].fill(0);
    let sum: u32 = bytes
        .chunks(2)
        .map(|pair| u32::from(pair[0]) << 8 | u32::from(*pair.get(1).unwrap_or(&0)))
        .sum();
    bytes[at..at + 2].copy_from_slice(&(!((sum % 0xffff) as u16)).to_be_bytes());
}

#[derive(Clone, Debug)]
enum Input {
    Frame(usize, Vec<u8>),
    Link(usize, bool),
    Wait(f64),
}

fn damaged_frame() -> impl Strategy<Value = Input> {
    let byte = prop_oneof![any::<u8>(), select(vec![0, 255])];
    let damage = prop_oneof![3 => Just(vec![]), 2 => vec((any::<Index>(), byte), 1..3)];
    (0..5_usize, any::<[Index; 3]>(), damage, prop::option::weighted(0.1, any::<Index>())).prop_map(
        |(net, picks, damage, cut)| {
            let (protocol, payload) = picks[0].get(&messages(net)).clone();
            let from =
                *picks[1].get(&[peer(net, 1), peer(net, 1), peer(net, 20), FAR, peer(0, OWN)]);
            let to = *picks[2].get(&[
                group(1).address(),
                group(1).address(),
                [224, 0, 0, if protocol == ip::PIM { 13 } else { 4 }].into(),
                peer(net, OWN),
                peer(0, OWN),
                peer(1, 1),
            ]);
            let payload = &payload[..cut.map_or(payload.len(), |cut| cut.index(payload.len()))];
            let mut packet = ip::Header::new(from, to, protocol)
                .emit(1, payload)
                .unwrap()
                .view()
                .bytes()
                .to_vec();
            damage.iter().for_each(|(at, byte)| *at.get_mut(&mut packet) = *byte);
            seal(&mut packet[..20], 10);
            match protocol {
                ip::UDP if payload.len() >= 16 => seal(&mut packet[28..], 6),
                _ if payload.len() >= 4 => seal(&mut packet[20..], 2),
                _ => {}
            }
            let own = router_wire::Mac::derived_from(peer(net, OWN)).0;
            let ethernet =
                if [2, 4].contains(&net) { vec![] } else { [&own[..], &[2; 6], &[8, 0]].concat() };
            Input::Frame(net, [ethernet, packet].concat())
        },
    )
}

fn input() -> impl Strategy<Value = Input> {
    prop_oneof![
        30 => damaged_frame(),
        2 => (0..6_usize, vec(any::<u8>(), 0..80))
            .prop_map(|(net, bytes)| Input::Frame(net, bytes)),
        1 => (0..6_usize, prop::bool::weighted(0.7)).prop_map(|(net, up)| Input::Link(net, up)),
        2 => (0.0..2.0).prop_map(Input::Wait),
    ]
}

/// Returns all that the router sent.
fn feed(router: &mut Router, now: &mut Time, inputs: &[Input]) -> Vec<(usize, Vec<u8>)> {
    let mut sent = Vec::new();
    for input in inputs {
        match input {
            Input::Frame(net, frame) => router.receive(*now, InterfaceId(*net), frame),
            Input::Link(net, up) => router.set_link(*now, InterfaceId(*net), *up),
            Input::Wait(time) => *now = *now + seconds(*time),
        }
        router.tick(*now);
        router.drain_frames(&mut |net, frame| sent.push((net.0, frame.to_vec())));
    }
    sent
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(2715),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_input_panics_a_router_and_the_same_input_gives_the_same_bytes(
        protocols in [select(ROUTING), select(ROUTING)],
        dwr in select(&[Dwr::Off, Dwr::Reports, Dwr::Senders][..]),
        inputs in vec(input(), 300),
    ) {
        let config = everything(protocols, dwr);
        prop_assert!(outcome(&config, &inputs) == outcome(&config, &inputs));
    }
}

/// The frames and the tables of a new router, after the inputs and then 100 seconds of silence.
fn outcome(config: &Config, inputs: &[Input]) -> impl PartialEq {
    let all_up: Vec<_> = (0..5).map(|net| Input::Link(net, true)).collect();
    let (mut router, mut now) =
        (catalog(config).router(config, Family::V4, Time::EPOCH, 7).unwrap(), Time::EPOCH);
    let sent =
        feed(&mut router, &mut now, &[&all_up, inputs, &vec![Input::Wait(5.0); 20]].concat());
    let mut table = |name| router.table(now, name).unwrap();
    // Whatever neighbors it was made to believe in have timed out by now. PIM's say how long they live.
    assert!(table("neighbors").iter().all(|row| row["protocol"].to_string().contains("pim")));
    assert!(table("prunes").iter().all(|row| row["state"] != "received"));
    (sent, catalog(config).tables.iter().map(|schema| table(schema.name)).collect::<Vec<_>>())
}
