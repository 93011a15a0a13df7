//! Seeded properties: emit then parse gives the same message, and no bytes panic.

use std::net::IpAddr;

use ipnet::IpNet;
use proptest::collection::{btree_map, vec};
use proptest::option;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;
use crate::Family;
use crate::reader::Reader;

fn address(family: Family) -> impl Strategy<Value = IpAddr> {
    any::<[u8; 16]>().prop_map(move |bytes| Reader::of(family, &bytes, "").address().unwrap())
}

fn prefixes(family: Family) -> impl Strategy<Value = Vec<IpNet>> {
    let prefix = (address(family), 0..=family.pick(32, 128_u8));
    vec(prefix.prop_map(|(address, length)| IpNet::new_assert(address, length).trunc()), 1..6)
}

fn system() -> impl Strategy<Value = u32> {
    prop_oneof![1..1000_u32, any::<u32>()]
}

fn attributes() -> impl Strategy<Value = Attributes> {
    let segment = (any::<bool>(), vec(system(), 1..5));
    let path = vec(segment.prop_map(|(is_set, systems)| Segment { is_set, systems }), 0..3);
    let aggregator = (system(), any::<(u32, bool)>()).prop_map(|(system, (id, is_partial))| {
        Aggregator { system, identifier: id.into(), is_partial }
    });
    let other = |(code, ([is_transitive, is_partial], length)): (u8, ([bool; 2], usize))| Other {
        code,
        is_transitive,
        is_partial,
        value: vec![code; length],
    };
    let others = btree_map(30..=255_u8, (any::<[bool; 2]>(), 0..300_usize), 0..3)
        .prop_map(move |all| all.into_iter().map(other).collect());
    let numbers = any::<(Option<u32>, Option<u32>, bool)>();
    (select(&Origin::ALL[..]), path.prop_map(AsPath), numbers, option::of(aggregator), others)
        .prop_map(|(origin, path, (med, local_pref, atomic_aggregate), aggregator, others)| {
            Attributes { origin, path, med, local_pref, atomic_aggregate, aggregator, others }
        })
}

fn update(family: Family, safi: Safi) -> impl Strategy<Value = Update> {
    let withdrawal = prefixes(family).prop_map(move |prefixes| Update {
        withdrawn: vec![Withdrawal { family, safi, prefixes }],
        ..Update::default()
    });
    let parts = (attributes(), address(family), option::of(address(family)), prefixes(family));
    let announcement = parts.prop_map(move |(attributes, next_hop, second, prefixes)| {
        let link_local = second.filter(IpAddr::is_ipv6);
        let announced = vec![Announcement { safi, next_hop, link_local, prefixes }];
        Update { attributes, announced, ..Update::default() }
    });
    prop_oneof![1 => withdrawal, 3 => announcement]
}

fn message() -> impl Strategy<Value = Message> {
    let kind = || (select(&Family::BOTH[..]), select(&Safi::BOTH[..]));
    let open = (system(), 3..=u16::MAX, any::<u32>(), vec(kind(), 0..4))
        .prop_map(|(system, hold_time, id, kinds)| Open::new(system, hold_time, id.into(), kinds));
    let notification =
        (any::<[u8; 2]>(), vec(any::<u8>(), 0..9)).prop_map(|([code, subcode], data)| {
            Notification { reason: Reason { code, subcode }, data }
        });
    prop_oneof![
        1 => open.prop_map(Message::Open),
        1 => notification.prop_map(Message::Notification),
        6 => kind().prop_flat_map(|(family, safi)| update(family, safi)).prop_map(Message::Update),
    ]
}

/// Whatever is taken can be sent on, in messages that have no fault.
fn parse_every_way(bytes: &[u8]) {
    _ = Message::parse_guessing(bytes);
    for [four_octet, internal] in [[true, true], [true, false], [false, true], [false, false]] {
        let terms = Terms { four_octet, internal };
        let Ok(message) = Message::parse(bytes, terms) else { continue };
        let stream = message.emit(terms);
        let mut rest = &stream[..];
        while !rest.is_empty() {
            let again = Message::parse(rest, terms).unwrap();
            assert!(!matches!(&again, Message::Update(it) if !it.faults.is_empty()), "{again:?}");
            rest = &rest[frame(rest).unwrap().unwrap().len()..];
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(4271),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_message_comes_back(message in message(), four_octet: bool) {
        let terms = Terms { four_octet, internal: true };
        prop_assert_eq!(Message::parse(&message.emit(terms), terms), Ok(message));
    }

    #[test]
    fn any_bytes_can_be_given(kind in 0..6_u8, body in vec(prop_oneof![0..5_u8, any::<u8>()], 0..60)) {
        parse_every_way(&body);
        let mut bytes = Vec::new();
        append(&mut bytes, kind, &[&body]);
        parse_every_way(&bytes);
    }

    #[test]
    fn a_damaged_message_can_be_given(
        message in message(),
        four_octet: bool,
        damage in vec(any::<(Index, u8)>(), 1..4),
    ) {
        let mut bytes = message.emit(Terms { four_octet, internal: true });
        damage.into_iter().for_each(|(at, byte)| *at.get_mut(&mut bytes[MARKER.len()..]) = byte);
        parse_every_way(&bytes);
    }
}
