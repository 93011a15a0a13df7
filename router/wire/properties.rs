//! Seeded properties of every format: emit then parse gives the same value, and no bytes panic.

use std::net::IpAddr;

use ipnet::IpNet;
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::igmp::{Query, Record, RecordKind, Version};
use crate::*;

fn address() -> impl Strategy<Value = IpAddr> {
    any::<[u8; 4]>().prop_map(IpAddr::from)
}

fn group() -> impl Strategy<Value = Group> {
    (0xe000_0000_u32..0xf000_0000).prop_map(|bits| Group::new(bits.to_be_bytes().into()).unwrap())
}

fn sources() -> impl Strategy<Value = Vec<Source>> {
    vec(address().prop_map(Source), 0..5)
}

fn query() -> impl Strategy<Value = Query> {
    let float = || any::<u8>().prop_map(igmp::from_float);
    let tenths = |count: u16| igmp::response_unit(Family::V4) * count.into();
    let v2 = (option::of(group()), 1..256_u16).prop_map(move |(group, response)| Query {
        version: Version::V2,
        group,
        max_response: tenths(response),
        ..Query::default()
    });
    let v3 = (option::of(group()), float(), any::<bool>(), 0..8_u8, float(), sources()).prop_map(
        move |(group, response, suppress, robustness, query_interval, sources)| Query {
            version: Version::V3,
            group,
            max_response: tenths(response),
            suppress,
            robustness,
            query_interval,
            sources,
        },
    );
    prop_oneof![Just(Query { version: Version::V1, ..Query::default() }), v2, v3]
}

fn igmp_message() -> impl Strategy<Value = igmp::Message> {
    use RecordKind::*;
    use igmp::Message;
    let kind = select(vec![IsInclude, IsExclude, ToInclude, ToExclude, Allow, Block]);
    let record = (kind, group(), sources()).prop_map(|(kind, group, sources)| Record {
        kind,
        group,
        sources,
    });
    prop_oneof![
        query().prop_map(Message::Query),
        group().prop_map(|group| Message::V1Report { group }),
        group().prop_map(|group| Message::V2Report { group }),
        group().prop_map(|group| Message::Leave { group }),
        vec(record, 0..5).prop_map(|records| Message::V3Report { records }),
        any::<(u8, u16, u16)>().prop_map(|(interval, query_interval, robustness)| {
            Message::RouterAdvertisement { interval, query_interval, robustness }
        }),
        select(vec![Message::RouterSolicitation, Message::RouterTermination]),
    ]
}

fn routes() -> impl Strategy<Value = Vec<dvmrp::Route>> {
    let length = prop_oneof![Just(0_u8), Just(24), 8..=32_u8];
    let route =
        (0x0100_0000_u32.., length, 0..128_u8).prop_map(|(bits, length, metric)| dvmrp::Route {
            network: IpNet::new_assert(bits.to_be_bytes().into(), length).trunc(),
            metric,
        });
    vec(route, 0..20)
}

fn dvmrp_message() -> impl Strategy<Value = dvmrp::Message> {
    use dvmrp::{Body, InterfaceInfo, Message, Tree};
    let tree = || {
        (address().prop_map(Source), group(), option::of(address()))
            .prop_map(|(source, group, netmask)| Tree { source, group, netmask })
    };
    let interfaces = |has_flags: bool| {
        let interface = (address(), any::<[u8; 3]>(), vec(address(), 0..4)).prop_map(
            move |(address, [metric, threshold, flags], neighbors)| {
                let flags = has_flags.then_some(flags);
                InterfaceInfo { address, metric, threshold, flags, neighbors }
            },
        );
        vec(interface, 0..4)
    };
    let body = prop_oneof![
        (any::<u32>(), vec(address(), 0..5))
            .prop_map(|(generation_id, neighbors)| Body::Probe { generation_id, neighbors }),
        routes().prop_map(|routes| Body::Report { routes }),
        Just(Body::AskNeighbors2),
        Just(Body::AskNeighbors),
        interfaces(false).prop_map(|interfaces| Body::Neighbors { interfaces }),
        interfaces(true).prop_map(|interfaces| Body::Neighbors2 { interfaces }),
        (tree(), any::<u32>()).prop_map(|(tree, lifetime)| Body::Prune { tree, lifetime }),
        tree().prop_map(Body::Graft),
        tree().prop_map(Body::GraftAck),
    ];
    (body, any::<[u8; 3]>()).prop_map(|(body, [capabilities, major_version, minor_version])| {
        Message { body, capabilities, major_version, minor_version }
    })
}

fn msdp_message() -> impl Strategy<Value = msdp::Message> {
    let entry =
        (group(), address()).prop_map(|(group, it)| msdp::Entry { group, source: Source(it) });
    let active = (any::<u32>(), vec(entry, 0..5), vec(any::<u8>(), 0..40)).prop_map(
        |(rp, entries, datagram)| msdp::SourceActive { rp: rp.into(), entries, datagram },
    );
    prop_oneof![Just(msdp::Message::Keepalive), active.prop_map(msdp::Message::SourceActive)]
}

fn ip_header() -> impl Strategy<Value = ip::Header> {
    (address(), address(), any::<[u8; 3]>(), any::<[bool; 2]>()).prop_map(
        |(source, destination, [protocol, ttl, tos], [dont_fragment, router_alert])| ip::Header {
            source,
            destination,
            protocol,
            ttl,
            tos,
            dont_fragment,
            router_alert,
        },
    )
}

/// Gives the bytes to every parser, also with the checksum mended so that they get past it.
fn parse_everywhere(bytes: &[u8]) {
    let mut sealed = bytes.to_vec();
    if sealed.len() >= 4 {
        checksum::fill(&mut sealed, 2);
    }
    let as_other = |first: u8, sum_at: usize| {
        let mut other = bytes.to_vec();
        if other.len() >= sum_at + 2 {
            other[0] = first | other[0] & 0x0f;
            checksum::fill(&mut other, sum_at);
        }
        other
    };
    let _ = (
        pim::Message::parse(ip::Ends::ANY_IPV4, &as_other(0x20, 2)),
        ospf::Message::parse(&as_other(0, 12)),
    );
    let _ = (cbt::Message::parse(&as_other(0x10, 6)), dwr::Message::parse(bytes));
    let _ = msdp::Message::parse(bytes);
    let mut as_ip = bytes.to_vec();
    if as_ip.len() >= 60 {
        let total = (as_ip.len() as u16).to_be_bytes();
        as_ip[0] = 0x40 | as_ip[0] & 0x0f;
        as_ip[2..4].copy_from_slice(&total);
        let length = (usize::from(as_ip[0] & 0x0f) * 4).max(20);
        checksum::fill(&mut as_ip[..length], 10);
    }
    for bytes in [bytes, &sealed, &as_ip] {
        let _ = (ethernet::Header::parse(bytes), arp::Message::parse(bytes));
        let _ = (icmp::Header::parse(ip::Ends::ANY_IPV4, bytes), udp::Datagram::peek(bytes));
        let _ = (igmp::Message::parse(bytes), dvmrp::Message::parse(bytes));
        if let Ok(packet) = ip::Packet::parse(bytes) {
            let _ = (udp::Datagram::parse(packet), packet.fragments(68, 0));
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1112),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn igmp_survives_the_wire(message in igmp_message()) {
        prop_assert_eq!(igmp::Message::parse(&message.emit()), Ok(message));
    }

    #[test]
    fn dvmrp_survives_the_wire(message in dvmrp_message()) {
        prop_assert_eq!(dvmrp::Message::parse(&message.emit()), Ok(message));
    }

    #[test]
    fn a_stream_of_msdp_comes_apart_into_its_messages(messages in vec(msdp_message(), 0..5)) {
        let stream: Vec<_> = messages.iter().flat_map(msdp::Message::emit).collect();
        let (mut rest, mut found) = (&stream[..], Vec::new());
        while let Some(length) = msdp::Message::length(rest).unwrap() {
            found.push(msdp::Message::parse(rest).unwrap());
            rest = &rest[length..];
        }
        prop_assert_eq!((found, rest.len()), (messages, 0));
    }

    #[test]
    fn damaged_msdp_is_refused_or_keeps_its_length(
        message in msdp_message(), at: usize, byte: u8, more in vec(any::<u8>(), 0..60),
    ) {
        let mut bytes = message.emit();
        for length in 0..bytes.len() {
            prop_assert!(msdp::Message::parse(&bytes[..length]).is_err_and(msdp::is_format_error));
        }
        let at = at % bytes.len();
        bytes[at] = byte;
        bytes.extend(more);
        if let Ok(damaged) = msdp::Message::parse(&bytes) {
            prop_assert_eq!(msdp::Message::length(&bytes), Ok(Some(damaged.emit().len())));
        }
    }

    #[test]
    fn route_lengths_add_up_to_the_report(routes in routes()) {
        let previous = std::iter::once(None).chain(routes.iter().map(Some));
        let sum: usize = routes.iter().zip(previous).map(|(r, p)| r.length_after(p)).sum();
        let report = dvmrp::Message::new(0, dvmrp::Body::Report { routes }).emit();
        prop_assert_eq!(report.len(), dvmrp::HEADER_LENGTH + sum);
    }

    #[test]
    fn arp_in_ethernet_survives_the_wire(
        macs in any::<[[u8; 6]; 2]>(), sender in address(), target in address(), reply: bool,
    ) {
        let [sender_mac, target_mac] = macs.map(Mac);
        let operation = if reply { arp::Operation::Reply } else { arp::Operation::Request };
        let message = arp::Message { operation, sender_mac, sender, target_mac, target };
        let (destination, source) = (target_mac, sender_mac);
        let header = ethernet::Header { destination, source, ether_type: ethernet::ARP };
        let mut frame = Vec::new();
        header.emit(&mut frame);
        message.emit(&mut frame);
        let (parsed, rest) = ethernet::Header::parse(&frame).unwrap();
        let tagged = ethernet::priority_tagged(&frame).concat();
        prop_assert_eq!(ethernet::Header::parse(&tagged), Ok((parsed, rest)));
        prop_assert_eq!((parsed, arp::Message::parse(rest)), (header, Ok(message)));
    }

    #[test]
    fn icmp_survives_the_wire(code: u8, a: u16, b: u16, body in vec(any::<u8>(), 0..40)) {
        for header in [
            icmp::Header::EchoRequest { identifier: a, sequence: b },
            icmp::Header::EchoReply { identifier: a, sequence: b },
            icmp::Header::Unreachable { code, next_hop_mtu: a },
            icmp::Header::TimeExceeded { code },
        ] {
            let bytes = header.emit(ip::Ends::ANY_IPV4, &body);
            prop_assert_eq!(icmp::Header::parse(ip::Ends::ANY_IPV4, &bytes), Ok((header, &body[..])));
        }
    }

    #[test]
    fn udp_in_ip_survives_the_wire(
        header in ip_header(), id: u16, ports: (u16, u16), payload in vec(any::<u8>(), 0..99),
    ) {
        let (source_port, destination_port) = ports;
        let datagram = udp::Datagram { source_port, destination_port, payload: &payload };
        let emitted = header.emit(id, &datagram.emit(header.source, header.destination)).unwrap();
        let packet = ip::Packet::parse(emitted.view().bytes()).unwrap();
        let parsed = ip::Header {
            source: packet.source(),
            destination: packet.destination(),
            protocol: packet.protocol(),
            ttl: packet.ttl(),
            tos: packet.tos(),
            dont_fragment: packet.dont_fragment(),
            router_alert: packet.header_length() == 24,
        };
        prop_assert_eq!((parsed, packet.identification()), (header, id.into()));
        prop_assert_eq!(udp::Datagram::parse(packet), Ok(datagram));
    }

    #[test]
    fn tcp_survives_the_wire_and_a_flipped_bit_does_not(
        header in ip_header(), ports: (u16, u16), numbers: (u32, u32), flags: u8, window: u16,
        payload in vec(any::<u8>(), 0..99), is_ipv6: bool, bit: prop::sample::Index,
    ) {
        let ((source_port, destination_port), (sequence, acknowledgment)) = (ports, numbers);
        let payload = &payload[..];
        let segment =
            tcp::Segment { source_port, destination_port, sequence, acknowledgment, flags, window, payload };
        let [from, to] = [header.source, header.destination].map(|address| match address {
            IpAddr::V4(it) if is_ipv6 => it.to_ipv6_mapped().into(),
            same => same,
        });
        let header = ip::Header::new(from, to, ip::TCP);
        let mut bytes = segment.emit(header.ends());
        let whole = header.emit(0, &bytes).unwrap();
        prop_assert_eq!(tcp::Segment::parse(whole.view()), Ok(segment));
        let controls = (flags & (tcp::flag::SYN | tcp::flag::FIN)).count_ones();
        prop_assert_eq!(segment.end().wrapping_sub(sequence), payload.len() as u32 + controls);
        let bit = bit.index(bytes.len() * 8);
        bytes[bit / 8] ^= 1 << (bit % 8);
        prop_assert!(tcp::Segment::parse(header.emit(0, &bytes).unwrap().view()).is_err());
    }

    #[test]
    fn a_tcp_payload_starts_where_the_data_offset_says(bytes in vec(any::<u8>(), 0..80)) {
        let start = bytes.get(12).map(|it| usize::from(it >> 4) * 4);
        let payload = start.filter(|it| *it >= tcp::HEADER_LENGTH).and_then(|it| bytes.get(it..));
        prop_assert_eq!(tcp::Segment::peek(&bytes).ok().map(|it| it.payload), payload);
    }

    #[test]
    fn fragments_of_fragments_fit_and_make_the_whole(
        header in ip_header(),
        payload in vec(any::<u8>(), 0..900),
        mtus in [68..999_usize, 68..999],
    ) {
        let whole = ip::Header { dont_fragment: false, ..header }.emit(1, &payload).unwrap();
        let once = whole.view().fragments(mtus[0], 0);
        let pieces: Vec<_> = once.iter().flat_map(|p| p.view().fragments(mtus[1], 0)).collect();
        let mut data = Vec::new();
        for (index, piece) in pieces.iter().enumerate() {
            let piece = ip::Packet::parse(piece.view().bytes()).unwrap();
            prop_assert!(piece.bytes().len() <= mtus[0].min(mtus[1]));
            prop_assert_eq!(piece.fragment_offset(), data.len());
            prop_assert_eq!(piece.more_fragments(), index + 1 < pieces.len());
            data.extend(piece.payload());
        }
        prop_assert_eq!(pieces[0].view().reassembled(&data), Some(whole));
    }

    #[test]
    fn arbitrary_bytes_never_panic(
        kind in prop_oneof![any::<u8>(), select(vec![0x11, 0x13, 0x22])],
        code in prop_oneof![any::<u8>(), 0..10_u8],
        rest in vec(prop_oneof![any::<u8>(), select(vec![0, 1, 225, 255])], 0..200),
    ) {
        parse_everywhere(&[&[kind, code], &rest[..]].concat());
    }

    #[test]
    fn truncated_messages_never_panic(
        igmp in igmp_message(), dvmrp in dvmrp_message(), header in ip_header(),
    ) {
        let packet = header.emit(0, &igmp.emit()).unwrap();
        for bytes in [&igmp.emit(), &dvmrp.emit(), packet.view().bytes()] {
            (0..bytes.len()).for_each(|length| parse_everywhere(&bytes[..length]));
        }
    }
}
