//! Words laid out from the figures of RFC 5340's appendix A. Their checksums were not worked out by
//! the code under test.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::v3::{Body as V3, External, Prefix, PrefixMetric, RouterLink};
use super::*;
use crate::ipv6;

const RT3: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 3);
const RT4: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 4);
const ENDS: Ends = Ends {
    source: ipv6([0xfe80, 0, 0, 0, 0, 0, 0, 3]),
    destination: ipv6([0xff02, 0, 0, 0, 0, 0, 0, 5]),
};
const OPTIONS: u32 = option::IPV6 | option::EXTERNAL | option::ROUTER;

/// Of instance 5, with an option beyond the first byte.
const HELLO: &str = "03010028 c0000203 00000001 b1740500
    00000002 01000113 000a0028 c0000204 00000000 c0000204";
const DESCRIPTION: &str = "0302001c c0000203 00000001 1fb20500
    00000013 05dc0007 00001234";
const REQUEST: &str = "0303001c c0000203 00000001 551d0500
    00002009 000000b1 c0000203";
const ROUTER_LSA: &str = "00002001 00000000 c0000203 80000001 bbcf0028
    01000013 02000001 00000001 00000005 c0000204";
const NETWORK_LSA: &str = "00002002 00000001 c0000203 80000001 4f860020
    00000013 c0000203 c0000204";
const INTER_AREA_PREFIX_LSA: &str = "00002003 00000002 c0000203 80000001 b2df0024
    00000004 30000000 20010db8 c0010000";
const INTER_AREA_ROUTER_LSA: &str = "00002004 00000003 c0000203 80000001 36530020
    00000013 0000000e c0000204";
/// With all three optional fields.
const EXTERNAL_LSA: &str = "00004005 00000004 c0000203 80000001 0841003c
    07000002 28012020 20010db8 0a000000
    20010db8 00000000 00000000 00000009 00004d43 00000006";
/// With none of them, and a prefix that takes no word.
const DEFAULT_LSA: &str = "00004005 00000005 c0000203 80000001 9cb3001c
    00000002 00000000";
const LINK_LSA: &str = "00000008 00000001 c0000203 80000001 26d70038
    01000013 fe800000 00000000 00000000 00000003
    00000001 38000000 20010db8 c0010100";
const INTRA_AREA_PREFIX_LSA: &str = "00002009 000000b1 c0000203 80000001 45160040
    00022001 00000000 c0000203
    38000002 20010db8 c0010400
    80020000 20010db8 00000000 00000000 00000009";

fn bytes(words: &str) -> Vec<u8> {
    let word = |word| u32::from_str_radix(word, 16).unwrap().to_be_bytes();
    words.split_whitespace().flat_map(word).collect()
}

fn message(body: Body) -> Message {
    Message { body, router_id: RT3, area: AreaId(1), version: Version::Three { instance: 5 } }
}

fn id(kind: LsaType, link_state_id: u32) -> LsaId {
    LsaId { kind, link_state_id: link_state_id.into(), advertising_router: RT3 }
}

fn lsa(id: LsaId, body: V3) -> Lsa {
    Lsa::new(id, 0, i32::MIN + 1, LsaBody::V3(body))
}

fn prefix(network: &str, options: u8) -> Prefix {
    Prefix { network: network.parse().unwrap(), options }
}

#[test]
fn packets_to_bytes_and_back() {
    let hello = Hello {
        netmask: None,
        interface_id: Some(2),
        hello_interval: 10,
        options: 0x100 | OPTIONS,
        priority: 1,
        dead_interval: 40,
        designated: RT4,
        backup: Ipv4Addr::UNSPECIFIED,
        neighbors: vec![RT4],
    };
    let ([init, more, master], headers) = ([true; 3], Vec::new());
    let description =
        Description { mtu: 1500, options: OPTIONS, init, more, master, sequence: 0x1234, headers };
    for (body, words) in [
        (Body::Hello(hello), HELLO),
        (Body::DatabaseDescription(description), DESCRIPTION),
        (Body::LsRequest { requests: vec![id(LsaType::INTRA_AREA_PREFIX, 177)] }, REQUEST),
    ] {
        let (message, bytes) = (message(body), bytes(words));
        assert_eq!(message.emit_between(ENDS), bytes);
        assert_eq!(Message::parse_between(ENDS, &bytes), Ok(message));
    }
}

#[test]
fn the_checksum_covers_the_addresses_and_each_version_keeps_to_its_family() {
    let elsewhere = Ends { source: ipv6([0xfe80, 0, 0, 0, 0, 0, 0, 4]), ..ENDS };
    assert_eq!(Message::parse_between(elsewhere, &bytes(HELLO)), Err(ParseError::Checksum(WHAT)));
    let wrong_version = ParseError::Unsupported { field: "OSPF version", value: 3 };
    assert_eq!(Message::parse(&bytes(HELLO)), Err(wrong_version));
}

fn examples() -> [(Lsa, &'static str); 8] {
    let (options, address) = (OPTIONS, ipv6([0x2001, 0xdb8, 0, 0, 0, 0, 0, 9]));
    let kind = LinkKind::Transit;
    let links = vec![RouterLink {
        kind,
        metric: 1,
        interface_id: 1,
        neighbor_interface_id: 5,
        neighbor: RT4,
    }];
    let default = External {
        prefix: prefix("::/0", 0),
        type_2: false,
        metric: 2,
        forwarding_address: None,
        tag: None,
        referenced: None,
    };
    let external = External {
        prefix: prefix("2001:db8:a00::/40", 1),
        type_2: true,
        forwarding_address: Some(address),
        tag: Some(0x4d43),
        referenced: Some((0x2020, 6.into())),
        ..default
    };
    let on_link = vec![prefix("2001:db8:c001:100::/56", 0)];
    let link = V3::Link { priority: 1, options, address: ENDS.source, prefixes: on_link };
    let prefixes = vec![
        PrefixMetric { prefix: prefix("2001:db8:c001:400::/56", 0), metric: 2 },
        PrefixMetric { prefix: prefix("2001:db8::9/128", 2), metric: 0 },
    ];
    let intra_area = V3::IntraAreaPrefix { referenced: id(LsaType::V3_ROUTER, 0), prefixes };
    let inter_area = V3::InterAreaPrefix { metric: 4, prefix: prefix("2001:db8:c001::/48", 0) };
    let to_router = V3::InterAreaRouter { options, metric: 14, router: RT4 };
    let network = V3::Network { options, routers: vec![RT3, RT4] };
    [
        (lsa(id(LsaType::V3_ROUTER, 0), V3::Router { flags: 1, options, links }), ROUTER_LSA),
        (lsa(id(LsaType::V3_NETWORK, 1), network), NETWORK_LSA),
        (lsa(id(LsaType::INTER_AREA_PREFIX, 2), inter_area), INTER_AREA_PREFIX_LSA),
        (lsa(id(LsaType::INTER_AREA_ROUTER, 3), to_router), INTER_AREA_ROUTER_LSA),
        (lsa(id(LsaType::V3_EXTERNAL, 4), V3::External(external)), EXTERNAL_LSA),
        (lsa(id(LsaType::V3_EXTERNAL, 5), V3::External(default)), DEFAULT_LSA),
        (lsa(id(LsaType::LINK, 1), link), LINK_LSA),
        (lsa(id(LsaType::INTRA_AREA_PREFIX, 177), intra_area), INTRA_AREA_PREFIX_LSA),
    ]
}

#[test]
fn each_type_of_lsa_to_bytes_and_back() {
    for (lsa, words) in examples() {
        let (mut out, bytes) = (Vec::new(), bytes(words));
        lsa.emit(&mut out);
        assert_eq!(out, bytes, "{lsa:?}");
        assert_eq!(Lsa::parse(Family::V6, &mut Reader::new(&bytes, WHAT)), Ok(lsa));
    }
}

#[test]
fn a_prefix_is_at_most_128_bits_long_and_loses_the_bits_beyond_its_length() {
    let parse = |words| V3::parse(LsaType::INTER_AREA_PREFIX, &bytes(words));
    let invalid = ParseError::Invalid { field: "prefix length", value: 129 };
    assert_eq!(parse("00000004 81000000 0 0 0 0 0"), Err(invalid));
    assert_eq!(parse("00000004 21000000 20010db8"), Err(ParseError::Truncated("LSA")));
    assert_eq!(parse("00000004 10000000 20010db8").unwrap().prefix(), Some(prefix("2001::/16", 0)));
}

fn any_prefixes() -> impl Strategy<Value = Lsa> {
    let one = (any::<([u8; 16], u8, u16)>(), 0..=128_u8).prop_map(
        |((octets, options, metric), length)| {
            let network = ipnet::IpNet::new_assert(octets.into(), length).trunc();
            PrefixMetric { prefix: Prefix { network, options }, metric }
        },
    );
    (vec(one, 0..8), any::<u16>()).prop_map(|(prefixes, kind)| {
        let body = V3::IntraAreaPrefix { referenced: id(LsaType::v3(kind), 1), prefixes };
        lsa(id(LsaType::INTRA_AREA_PREFIX, 1), body)
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(5340),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn packets_survive_the_wire_and_no_damage_panics(
        mut lsas in vec(any_prefixes(), 0..3),
        (example, options) in (0..8_usize, 0..=0xff_ffff_u32),
        (mtu, sequence, [init, more, master]) in any::<(u16, u32, [bool; 3])>(),
        damage in vec(any::<(prop::sample::Index, u8)>(), 1..4),
    ) {
        lsas.insert(0, examples()[example].0.clone());
        let headers: Vec<_> = lsas.iter().map(|lsa| *lsa.header()).collect();
        let description =
            Description { mtu, options, init, more, master, sequence, headers: headers.clone() };
        for body in [
            Body::DatabaseDescription(description),
            Body::LsRequest { requests: headers.iter().map(|header| header.id).collect() },
            Body::LsUpdate { lsas },
            Body::LsAck { headers },
        ] {
            let message = message(body);
            let mut bytes = message.emit_between(ENDS);
            prop_assert_eq!(Message::parse_between(ENDS, &bytes), Ok(message));
            damage.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
            checksum::fill_between(ENDS, ip::OSPF, &mut bytes, CHECKSUM_AT);
            _ = Message::parse_between(ENDS, &bytes);
            // No checksum keeps the damage from the body of the first LSA here.
            let body = bytes.get(header_length(Family::V6) + UPDATE_LENGTH + LSA_HEADER_LENGTH..);
            let (body, kind) = (body.unwrap_or_default(), examples()[example].0.header().id.kind);
            (0..=body.len()).for_each(|length| _ = V3::parse(kind, &body[..length]));
        }
    }
}
