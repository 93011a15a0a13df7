//! Bytes laid out from the figures of appendix A. Their checksums were worked out by a search for
//! the values that verify, not by the code under test.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const RT3: Ipv4Addr = Ipv4Addr::new(192, 1, 1, 3);
const RT4: Ipv4Addr = Ipv4Addr::new(192, 1, 1, 4);
const FIRST: i32 = i32::MIN + 1;

#[rustfmt::skip]
const HELLO: [u8; 48] = [
    2, 1, 0, 48,  192, 1, 1, 3,  0, 0, 0, 1,  0xb5, 0x89, 0, 0,  0, 0, 0, 0,  0, 0, 0, 0,
    255, 255, 255, 0,  0, 10, 0x06, 1,  0, 0, 0, 40,  192, 1, 1, 4,  0, 0, 0, 0,  192, 1, 1, 4,
];
/// RT3's router-LSA of §12.4.1.5, as a wildcard receiver, with a low-delay metric on its stub.
#[rustfmt::skip]
const ROUTER_LSA: [u8; 52] = [
    0, 0, 0x07, 1,  192, 1, 1, 3,  192, 1, 1, 3,  0x80, 0, 0, 1,  0x6c, 0xca, 0, 52,
    0x09, 0, 0, 2,
    192, 1, 1, 4,  192, 1, 1, 3,  2, 0, 0, 1,
    192, 1, 4, 0,  255, 255, 255, 0,  3, 1, 0, 2,  16, 0, 0, 9,
];
#[rustfmt::skip]
const GROUP_LSA: [u8; 36] = [
    0, 0, 0x06, 6,  225, 0, 1, 2,  192, 1, 1, 3,  0x80, 0, 0, 1,  0xe0, 0x33, 0, 36,
    0, 0, 0, 1,  192, 1, 1, 3,  0, 0, 0, 2,  192, 1, 1, 4,
];
#[rustfmt::skip]
const EXTERNAL_LSA: [u8; 36] = [
    0, 0, 0x02, 5,  10, 1, 0, 0,  192, 1, 1, 3,  0x80, 0, 0, 1,  0x84, 0xaf, 0, 36,
    255, 255, 0, 0,  0x80, 0xff, 0xff, 0xff,  192, 1, 1, 4,  0, 0, 0, 7,
];

fn message(body: Body) -> Message {
    Message { body, router_id: RT3, area: AreaId(1), version: Version::plain(Family::V4) }
}

fn lsa(kind: LsaType, link_state_id: [u8; 4], options: u32, body: LsaBody) -> Lsa {
    let id = LsaId { kind, link_state_id: link_state_id.into(), advertising_router: RT3 };
    Lsa::new(id, options, FIRST, body)
}

fn read_lsa(bytes: &[u8]) -> Result<Lsa, ParseError> {
    Lsa::parse(Family::V4, &mut Reader::new(bytes, WHAT))
}

#[track_caller]
fn assert_bytes(lsa: Lsa, bytes: &[u8]) {
    let mut out = Vec::new();
    lsa.emit(&mut out);
    assert_eq!((&out[..], read_lsa(bytes)), (bytes, Ok(lsa)));
}

#[test]
fn a_hello_to_bytes_and_back() {
    let hello = message(Body::Hello(Hello {
        netmask: Some([255, 255, 255, 0].into()),
        interface_id: None,
        hello_interval: 10,
        options: option::EXTERNAL | option::MULTICAST,
        priority: 1,
        dead_interval: 40,
        designated: RT4,
        backup: Ipv4Addr::UNSPECIFIED,
        neighbors: vec![RT4],
    }));
    assert_eq!((hello.emit(), Message::parse(&HELLO)), (HELLO.to_vec(), Ok(hello)));
}

#[test]
fn a_router_lsa_to_bytes_and_back() {
    let link = |kind, id: [u8; 4], data, metric, tos_metrics| RouterLink {
        kind,
        id: id.into(),
        data,
        metric,
        tos_metrics,
    };
    let low_delay = vec![TosMetric { tos: 16, metric: 9 }];
    let links = vec![
        link(LinkKind::Transit, RT4.octets(), RT3, 1, Vec::new()),
        link(LinkKind::Stub, [192, 1, 4, 0], [255, 255, 255, 0].into(), 2, low_delay),
    ];
    let body = LsaBody::Router { flags: router_flag::AREA_BORDER | router_flag::WILDCARD, links };
    assert_bytes(lsa(LsaType::ROUTER, RT3.octets(), 7, body), &ROUTER_LSA);
}

#[test]
fn a_group_membership_lsa_to_bytes_and_back() {
    let body =
        LsaBody::GroupMembership { vertices: vec![Vertex::router(RT3), Vertex::network(RT4)] };
    assert_bytes(lsa(LsaType::GROUP_MEMBERSHIP, [225, 0, 1, 2], 6, body), &GROUP_LSA);
}

#[test]
fn an_external_lsa_to_bytes_and_back() {
    let metric = ExternalMetric {
        tos: 0,
        type_2: true,
        metric: LS_INFINITY,
        forwarding_address: RT4,
        tag: 7,
    };
    let body = LsaBody::External { prefix_length: 16, metrics: vec![metric] };
    assert_bytes(lsa(LsaType::EXTERNAL, [10, 1, 0, 0], 2, body), &EXTERNAL_LSA);
}

#[test]
fn a_damaged_lsa_spoils_neither_its_packet_nor_the_next_lsa() {
    let mut damaged = GROUP_LSA;
    damaged[27] ^= 1;
    let lsas = [&damaged[..], &ROUTER_LSA].map(|bytes| read_lsa(bytes).unwrap()).to_vec();
    let Ok(Message { body: Body::LsUpdate { lsas }, .. }) =
        Message::parse(&message(Body::LsUpdate { lsas }).emit())
    else {
        panic!("the packet was refused");
    };
    assert_eq!(
        (lsas[0].body().err(), lsas[1].body().err()),
        (Some(ParseError::Checksum("LSA")), None)
    );
}

#[test]
fn the_age_is_outside_the_lsas_checksum_and_the_password_outside_the_packets() {
    assert!(read_lsa(&[&[0x0e, 0x10], &GROUP_LSA[2..]].concat()).unwrap().body().is_ok());
    let mut bytes = HELLO;
    bytes[20] = b'x';
    assert!(Message::parse(&bytes).is_ok());
    bytes[31] = 2;
    assert_eq!(Message::parse(&bytes), Err(ParseError::Checksum(WHAT)));
}

fn any_lsa() -> impl Strategy<Value = Lsa> {
    let address = || any::<u32>().prop_map(Ipv4Addr::from);
    let tos_metric =
        (any::<u8>(), 0..=LS_INFINITY).prop_map(|(tos, metric)| TosMetric { tos, metric });
    let network = (0..=32_u8, vec(address(), 0..300)).prop_map(|(prefix_length, routers)| {
        (LsaType::NETWORK, LsaBody::Network { prefix_length, routers })
    });
    let summary = (0..=32_u8, 0..=LS_INFINITY, vec(tos_metric, 0..4)).prop_map(
        |(prefix_length, metric, tos_metrics)| {
            (LsaType::SUMMARY, LsaBody::Summary { prefix_length, metric, tos_metrics })
        },
    );
    (prop_oneof![network, summary], any::<([u8; 4], u8, u16)>()).prop_map(
        |((kind, body), (id, options, age))| lsa(kind, id, options.into(), body).with_age(age),
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2328),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn packets_survive_the_wire_and_no_damage_panics(
        lsas in vec(any_lsa(), 0..4),
        (mtu, options, sequence, [init, more, master]) in any::<(u16, u8, u32, [bool; 3])>(),
        damage in vec(any::<(prop::sample::Index, u8)>(), 1..4),
    ) {
        let headers: Vec<_> = lsas.iter().map(|lsa| *lsa.header()).collect();
        let options = options.into();
        let description =
            Description { mtu, options, init, more, master, sequence, headers: headers.clone() };
        for body in [
            Body::DatabaseDescription(description),
            Body::LsRequest { requests: headers.iter().map(|header| header.id).collect() },
            Body::LsUpdate { lsas },
            Body::LsAck { headers },
        ] {
            let message = message(body);
            let mut bytes = message.emit();
            prop_assert_eq!(Message::parse(&bytes), Ok(message));
            damage.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
            // With this AuType no checksum keeps the damage from the parsers behind it.
            bytes[14..16].copy_from_slice(&CRYPTOGRAPHIC_AUTHENTICATION.to_be_bytes());
            (0..=bytes.len()).for_each(|length| _ = Message::parse(&bytes[..length]));
            for kind in 0..8 {
                _ = LsaBody::parse(LsaType::v2(kind), &bytes[HEADER_LENGTH..]);
            }
        }
    }
}
