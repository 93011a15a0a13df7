//! Valid messages that refer to each other, so that damaged copies get deep into the router.

use std::net::IpAddr;

use router_wire::ip::Ends;
use router_wire::{
    Family, Mac, Source, cbt, dvmrp, dwr, icmp, igmp, ip, ipv4, ipv6, link_address, mld, nd, pim,
    udp,
};

use crate::bench::*;

const FAR: IpAddr = ipv4(172, 16, 0, 1);

/// A source that is on none of the router's links.
pub fn far(family: Family) -> IpAddr {
    family.pick(FAR, ipv6([0x2001, 0xdb8, 9, 0, 0, 0, 0, 1]))
}

/// Each with its IP protocol.
pub fn of_ipv4(net: usize) -> Vec<(u8, Vec<u8>)> {
    use dvmrp::Body;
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
    let control = dvmrp
        .map(|body| dvmrp::Message::new(0x2e, body).emit())
        .into_iter()
        .chain(membership_messages(Family::V4).map(|it| it.emit()));
    let ping =
        icmp::Header::EchoRequest { identifier: 1, sequence: 1 }.emit(Ends::ANY_IPV4, &[0; 90]);
    control
        .map(|bytes| (ip::IGMP, bytes))
        .chain([(ip::ICMP, ping)])
        .chain(pim_messages(Family::V4, net).map(|message| (ip::PIM, message.emit(Ends::ANY_IPV4))))
        .chain(udp_messages(net).map(|bytes| (ip::UDP, bytes)))
        .chain(vec![(ip::UDP, vec![0; 99]); 4])
        .collect()
}

/// Each with its Next Header. Their checksums are for the caller to mend.
pub fn of_ipv6(net: usize) -> Vec<(u8, Vec<u8>)> {
    let (from, to) = (peer6(net, 1), peer6(net, OWN));
    let (ends, mac) = (Ends { source: from, destination: to }, Some(Mac::derived_from(from)));
    let [router, solicited, overrides] = [true; 3];
    let answer = nd::Advertisement { target: from, target_mac: mac, router, solicited, overrides };
    let quoted = ip::Header::new(to, far(Family::V6), ip::PIM).emit(0, &[0; 8]).unwrap();
    let others = [
        nd::Message::NeighborSolicitation { target: to, sender_mac: mac }.emit(ends),
        nd::Message::NeighborAdvertisement(answer).emit(ends),
        icmp::Header::EchoRequest { identifier: 1, sequence: 1 }.emit(ends, &[0; 1300]),
        icmp::Header::PacketTooBig { mtu: 1280 }.emit(ends, quoted.view().bytes()),
    ];
    let icmp = membership_messages(Family::V6).map(|it| mld::emit(&it, ends)).chain(others);
    let query = dwr::Query { response_time: 10, query_interval: 1, robustness: 2, priority: 1 };
    let reports = [dwr::Kind::Query(query), dwr::Kind::Report, dwr::Kind::NonAuthoritativeLeave];
    let reports = reports.map(|kind| {
        let ranges = [group_in(Family::V6, 1).address().into(), Family::V6.all_groups()];
        let groups = ranges.map(|groups| dwr::Entry { groups, from_above: false }).into();
        let payload = &dwr::Message { kind, groups }.emit();
        udp::Datagram { source_port: dwr::PORT, destination_port: dwr::PORT, payload }
            .emit(from, to)
    });
    let data = [99, 99, 99, 1400].map(|length| vec![0; length]);
    // The two halves of a datagram, Destination Options, and a Routing header.
    let extended = [
        (44, [0, 1, 0, 0, 0, 7]),
        (44, [0, 8, 0, 0, 0, 7]),
        (60, [1, 4, 0, 0, 0, 0]),
        (43, [0; 6]),
    ];
    icmp.map(|bytes| (ip::ICMPV6, bytes))
        .chain(pim_messages(Family::V6, net).map(|message| (ip::PIM, message.emit(ends))))
        .chain(reports.into_iter().chain(data).map(|bytes| (ip::UDP, bytes)))
        .chain(extended.map(|(kind, rest)| (kind, [&[ip::UDP, 0][..], &rest, &[0; 8]].concat())))
        .collect()
}

fn membership_messages(family: Family) -> impl Iterator<Item = igmp::Message> {
    use igmp::RecordKind::*;
    let (group, sources) = (group_in(family, 1), move || vec![Source(far(family))]);
    let record = move |kind| igmp::Message::V3Report {
        records: vec![igmp::Record { kind, group, sources: sources() }],
    };
    let query = igmp::Query { group: Some(group), sources: sources(), ..Default::default() };
    [IsExclude, ToInclude, ToExclude, Allow, Block].map(record).into_iter().chain([
        igmp::Message::Query(query),
        igmp::Message::Query(igmp::Query { version: igmp::Version::V2, ..Default::default() }),
        igmp::Message::V1Report { group },
        igmp::Message::RouterSolicitation,
    ])
}

fn pim_messages(family: Family, net: usize) -> impl Iterator<Item = pim::Message> {
    use pim::Message;
    let (group, source, rp) = (group_in(family, 1), Source(far(family)), peer_in(family, 0, OWN));
    let entry = |address: IpAddr, wildcard, rpt| pim::SourceEntry {
        source: address.into(),
        sparse: true,
        wildcard,
        rpt,
    };
    let lists = |joins, prunes| pim::JoinPrune {
        upstream_neighbor: link_address(peer_in(family, net, OWN)),
        holdtime: 9,
        groups: vec![pim::GroupSet { group: group.address().into(), joins, prunes }],
    };
    let (shared, own, off) =
        (entry(rp, true, true), entry(far(family), false, false), entry(far(family), false, true));
    let hello = Message::Hello(pim::Hello { holdtime: Some(30), ..Default::default() });
    let assert =
        pim::Assert { group, source, metric: pim::Metric { rpt: false, preference: 0, metric: 0 } };
    let datagram = ip::Header::new(far(family), group.address(), ip::UDP).emit(1, &[0; 8]).unwrap();
    let datagram = datagram.view().bytes().to_vec();
    let rps = vec![pim::BootstrapRp { rp: peer_in(family, net, 1), holdtime: 9, priority: 0 }];
    let range = pim::BootstrapRange {
        groups: family.all_groups(),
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
            bsr: peer_in(family, net, 1),
            ranges: vec![range],
        }),
        Message::StateRefresh(pim::StateRefresh {
            assert,
            originator: far(family),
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
