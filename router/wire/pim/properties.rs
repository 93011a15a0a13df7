//! Seeded properties, in both families: emit then parse gives the same message, and no bytes panic.

use ipnet::IpNet;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;
use crate::Family;

fn from_octets(family: Family, octets: [u8; 16]) -> IpAddr {
    let [a, b, c, d, ..] = octets;
    family.pick([a, b, c, d].into(), octets.into())
}

fn address(family: Family) -> impl Strategy<Value = IpAddr> {
    any::<[u8; 16]>().prop_map(move |octets| from_octets(family, octets))
}

fn group(family: Family) -> impl Strategy<Value = Group> {
    any::<[u8; 16]>().prop_map(move |mut octets| {
        octets[0] = family.pick(0xe0 | octets[0] & 0x0f, 0xff);
        Group::new(from_octets(family, octets)).unwrap()
    })
}

fn range(family: Family) -> impl Strategy<Value = IpNet> {
    (group(family), 8..=family.pick(32, 128_u8))
        .prop_map(|(group, length)| IpNet::new_assert(group.address(), length).trunc())
}

fn lists(family: Family) -> impl Strategy<Value = JoinPrune> {
    let entries = || {
        let entry =
            (address(family), any::<[bool; 3]>()).prop_map(|(it, [sparse, wildcard, rpt])| {
                SourceEntry { source: it.into(), sparse, wildcard, rpt }
            });
        vec(entry, 0..3)
    };
    let set = (range(family), entries(), entries()).prop_map(|(group, joins, prunes)| GroupSet {
        group,
        joins,
        prunes,
    });
    (address(family), any::<u16>(), vec(set, 0..3)).prop_map(
        |(upstream_neighbor, holdtime, groups)| JoinPrune { upstream_neighbor, holdtime, groups },
    )
}

fn rp(family: Family) -> impl Strategy<Value = BootstrapRp> {
    (address(family), any::<u16>(), any::<u8>()).prop_map(|(rp, holdtime, priority)| BootstrapRp {
        rp,
        holdtime,
        priority,
    })
}

fn bootstrap(family: Family) -> impl Strategy<Value = Bootstrap> {
    let ranges = (range(family), any::<(bool, bool, u8)>(), vec(rp(family), 0..3)).prop_map(
        |(groups, (bidirectional, admin_scope, rp_count), rps)| BootstrapRange {
            groups,
            bidirectional,
            admin_scope,
            rp_count,
            rps,
        },
    );
    (any::<(bool, u16, u8)>(), 0..=family.pick(32, 128_u8), address(family), vec(ranges, 0..3))
        .prop_map(|((no_forward, fragment_tag, priority), hash_mask_length, bsr, ranges)| {
            Bootstrap { no_forward, fragment_tag, hash_mask_length, priority, bsr, ranges }
        })
}

fn register(family: Family) -> impl Strategy<Value = Register> {
    (address(family), group(family), any::<[bool; 2]>()).prop_map(
        |(source, group, [border, null])| {
            let packet =
                ip::Header::new(source, group.address(), ip::UDP).emit(1, &[7; 9]).unwrap();
            let datagram = if null { Vec::new() } else { packet.view().bytes().to_vec() };
            Register { border, source: Source(source), group, null, datagram }
        },
    )
}

fn assert(family: Family) -> impl Strategy<Value = Assert> {
    (group(family), address(family), any::<(bool, u32)>(), 0..RPT_BIT).prop_map(
        |(group, source, (rpt, metric), preference)| Assert {
            group,
            source: Source(source),
            metric: Metric { rpt, preference, metric },
        },
    )
}

fn message(family: Family) -> impl Strategy<Value = Message> {
    let hello = (any::<(Option<u16>, Option<u32>)>(), vec(address(family), 0..4)).prop_map(
        |((holdtime, generation_id), addresses)| Hello {
            holdtime,
            generation_id,
            addresses,
            ..Hello::default()
        },
    );
    let refresh = (assert(family), address(family), any::<[u8; 3]>(), any::<[bool; 3]>()).prop_map(
        |(
            assert,
            originator,
            [mask_length, ttl, interval],
            [prune_indicator, prune_now, assert_override],
        )| {
            StateRefresh {
                assert,
                originator,
                mask_length,
                ttl,
                prune_indicator,
                prune_now,
                assert_override,
                interval,
            }
        },
    );
    let candidate = (rp(family), vec(range(family), 0..3))
        .prop_map(|(candidate, groups)| CandidateRp { candidate, groups });
    prop_oneof![
        hello.prop_map(Message::Hello),
        register(family).prop_map(Message::Register),
        assert(family)
            .prop_map(|Assert { group, source, .. }| Message::RegisterStop { group, source }),
        lists(family).prop_map(Message::JoinPrune),
        bootstrap(family).prop_map(Message::Bootstrap),
        assert(family).prop_map(Message::Assert),
        lists(family).prop_map(Message::Graft),
        lists(family).prop_map(Message::GraftAck),
        candidate.prop_map(Message::CandidateRp),
        refresh.prop_map(Message::StateRefresh),
    ]
}

fn packet() -> impl Strategy<Value = (Ends, Message)> {
    select(&Family::BOTH[..]).prop_flat_map(|family| {
        let ends = (address(family), address(family))
            .prop_map(|(source, destination)| Ends { source, destination });
        (ends, message(family))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(7761),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_message_survives_the_wire((ends, message) in packet()) {
        prop_assert_eq!(Message::parse(ends, &message.emit(ends)), Ok(message));
    }

    #[test]
    fn a_damaged_message_never_panics((ends, message) in packet(), at: Index, byte: u8) {
        let mut bytes = message.emit(ends);
        *at.get_mut(&mut bytes) = byte;
        for length in 4..=bytes.len() {
            checksum::fill_between(ends, ip::PIM, &mut bytes[..length], 2);
            if let Ok(read) = Message::parse(ends, &bytes[..length]) {
                prop_assert_eq!(Message::parse(ends, &read.emit(ends)), Ok(read));
            }
        }
    }
}
