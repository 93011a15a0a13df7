//! Literal bytes, laid out from the figures of the three RFCs.

use super::*;
use crate::{Family, ipv4};

const V4: Ends = Ends::ANY_IPV4;
const GROUP: [u8; 8] = [1, 0, 0, 32, 225, 1, 2, 3];
const SOURCE: [u8; 6] = [1, 0, 10, 0, 0, 9];

fn group() -> Group {
    Group::new([225, 1, 2, 3].into()).unwrap()
}

fn source() -> Source {
    Source([10, 0, 0, 9].into())
}

fn checksummed(parts: &[&[u8]]) -> Vec<u8> {
    let mut bytes = parts.concat();
    checksum::fill(&mut bytes, 2);
    bytes
}

#[track_caller]
fn same(message: Message, parts: &[&[u8]]) {
    assert_eq!(message.emit(V4), checksummed(parts));
    assert_eq!(Message::parse(V4, &checksummed(parts)), Ok(message));
}

#[test]
fn a_hello_with_every_option() {
    let delay = LanPruneDelay { tracking: true, propagation_delay: 500, override_interval: 2500 };
    let hello = Hello {
        holdtime: Some(105),
        lan_prune_delay: Some(delay),
        dr_priority: Some(7),
        generation_id: Some(0x0102_0304),
        state_refresh_interval: Some(60),
        addresses: vec![source().0],
    };
    same(
        Message::Hello(hello),
        &[
            &[0x20, 0, 0, 0, 0, 1, 0, 2, 0, 105, 0, 2, 0, 4, 0x81, 0xf4, 0x09, 0xc4],
            &[0, 19, 0, 4, 0, 0, 0, 7, 0, 20, 0, 4, 1, 2, 3, 4, 0, 21, 0, 4, 1, 60, 0, 0],
            &[0, 24, 0, 6],
            &SOURCE,
        ],
    );
}

#[test]
fn unknown_options_and_ipv6_addresses_are_skipped() {
    let bytes = checksummed(&[
        &[0x20, 0, 0, 0, 0xfd, 0xec, 0, 0, 0, 24, 0, 18, 2, 0],
        &[0xfe; 16],
        &[0, 1, 0, 2, 0, 3],
    ]);
    assert_eq!(
        Message::parse(V4, &bytes),
        Ok(Message::Hello(Hello { holdtime: Some(3), ..Hello::default() }))
    );
}

#[test]
fn a_join_counts_beside_another_family_but_not_with_attributes() {
    let start = [&[0x23, 0, 0, 0][..], &SOURCE].concat();
    let (ours, six) = ([1, 0, 4, 32, 10, 0, 0, 9], [&[2, 0, 0, 128][..], &[0xff; 16]].concat());
    let alone = checksummed(&[&start, &[0, 1, 0, 60], &GROUP, &[0, 1, 0, 0], &ours]);
    let other_set = [&six[..], &[0, 0, 0, 1], &six].concat();
    let mixed =
        checksummed(&[&start, &[0, 2, 0, 60], &other_set, &GROUP, &[0, 2, 0, 0], &six, &ours]);
    assert_eq!(Message::parse(V4, &mixed).unwrap().emit(V4), alone);
    let vector = [1, 1, 4, 32, 10, 0, 0, 9, 0x40, 0];
    let steered = checksummed(&[&start, &[0, 1, 0, 60], &GROUP, &[0, 1, 0, 0], &vector]);
    assert_eq!(Message::parse(V4, &steered), Err(encoded::unsupported([1, 1])));
    assert_eq!(Message::parse_with_unread(V4, &steered).unwrap().0.emit(V4), alone);
}

#[test]
fn a_register_has_either_checksum() {
    let header = ip::Header::new(source().0, group().address(), ip::UDP);
    let datagram = header.emit(1, &[5; 9]).unwrap().view().bytes().to_vec();
    let (source, group) = (source(), group());
    let register =
        Register { border: true, source, group, null: false, datagram: datagram.clone() };
    let message = Message::Register(register);
    let mut short = [&[0x21, 0, 0x5e, 0xff, 0x80, 0, 0, 0], &datagram[..]].concat();
    assert_eq!(message.emit(V4), short);
    assert_eq!(Message::parse(V4, &short).as_ref(), Ok(&message));
    assert_eq!(Message::parse(V4, &checksummed(&[&short])), Ok(message));
    short[3] ^= 1;
    assert_eq!(Message::parse(V4, &short), Err(ParseError::Checksum(WHAT)));
}

#[test]
fn a_null_registers_header_is_checked_only_if_it_has_a_checksum() {
    let (source, group) = (source(), group());
    let null = Register { border: false, source, group, null: true, datagram: Vec::new() };
    let message = Message::Register(null);
    let mut bytes = message.emit(V4);
    assert_eq!((&bytes[4..12], bytes[17]), (&[0x40, 0, 0, 0, 0x45, 0, 0, 20][..], 103));
    bytes[8] = 0;
    assert!(matches!(Message::parse(V4, &bytes), Err(ParseError::Checksum(_))));
    bytes[18..20].fill(0);
    assert_eq!(Message::parse(V4, &bytes), Ok(message));
}

#[test]
fn a_register_stop_and_an_assert() {
    let (source, group) = (source(), group());
    same(Message::RegisterStop { group, source }, &[&[0x22, 0, 0, 0], &GROUP, &SOURCE]);
    let metric = Metric { rpt: true, preference: 110, metric: 3 };
    same(
        Message::Assert(Assert { group, source, metric }),
        &[&[0x25, 0, 0, 0], &GROUP, &SOURCE, &[0x80, 0, 0, 110, 0, 0, 0, 3]],
    );
}

#[test]
fn a_join_prune_a_graft_and_its_acknowledgment() {
    let entry = |last, wildcard| {
        let source = ipv4(10, 0, 0, last).into();
        SourceEntry { source, sparse: true, wildcard, rpt: true }
    };
    let (joins, prunes) = (vec![entry(1, true)], vec![entry(2, false)]);
    let groups = vec![GroupSet { group: group().address().into(), joins, prunes }];
    let lists = JoinPrune { upstream_neighbor: source().0, holdtime: 210, groups };
    let entries = [0, 1, 0, 1, 1, 0, 7, 32, 10, 0, 0, 1, 1, 0, 5, 32, 10, 0, 0, 2];
    let body = [&SOURCE[..], &[0, 1, 0, 210], &GROUP, &entries].concat();
    assert_eq!(JoinPrune::empty_length(Family::V4) + lists.groups[0].length(), 4 + body.len());
    same(Message::JoinPrune(lists.clone()), &[&[0x23, 0, 0, 0], &body]);
    same(Message::Graft(lists.clone()), &[&[0x26, 0, 0, 0], &body]);
    same(Message::GraftAck(lists), &[&[0x27, 0, 0, 0], &body]);
}

#[test]
fn a_state_refresh() {
    let metric = Metric { rpt: false, preference: 110, metric: 3 };
    let refresh = StateRefresh {
        assert: Assert { group: group(), source: source(), metric },
        originator: [10, 0, 0, 1].into(),
        mask_length: 24,
        ttl: 63,
        prune_indicator: true,
        prune_now: false,
        assert_override: true,
        interval: 60,
    };
    let rest = [1, 0, 10, 0, 0, 1, 0, 0, 0, 110, 0, 0, 0, 3, 24, 63, 0xa0, 60];
    same(Message::StateRefresh(refresh), &[&[0x29, 0, 0, 0], &GROUP, &SOURCE, &rest]);
}

#[test]
fn a_bootstrap_and_a_candidates_advertisement() {
    let candidate = BootstrapRp { rp: source().0, holdtime: 150, priority: 192 };
    let groups = "239.0.0.0/8".parse().unwrap();
    let rps = vec![candidate];
    let range =
        BootstrapRange { groups, bidirectional: false, admin_scope: true, rp_count: 2, rps };
    assert_eq!(Bootstrap::empty_length(Family::V4) + range.length(), 36);
    let bootstrap = Bootstrap {
        no_forward: true,
        fragment_tag: 0x0102,
        hash_mask_length: 30,
        priority: 64,
        bsr: source().0,
        ranges: vec![range],
    };
    same(
        Message::Bootstrap(bootstrap),
        &[
            &[0x24, 0x80, 0, 0, 1, 2, 30, 64],
            &SOURCE,
            &[1, 0, 1, 8, 239, 0, 0, 0, 2, 1, 0, 0],
            &SOURCE,
            &[0, 150, 192, 0],
        ],
    );
    same(
        Message::CandidateRp(CandidateRp { candidate, groups: vec![groups] }),
        &[&[0x28, 0, 0, 0, 1, 192, 0, 150], &SOURCE, &[1, 0, 0, 8, 239, 0, 0, 0]],
    );
}

#[test]
fn each_refusal_has_its_reason() {
    let why = |parts: &[&[u8]]| Message::parse(V4, &checksummed(parts)).unwrap_err().to_string();
    assert_eq!(why(&[&[0x10, 0, 0, 0]]), "PIM version 0x1 is not supported");
    assert_eq!(why(&[&[0x2a, 0, 0, 0]]), "PIM type 0xa is not supported");
    assert_eq!(why(&[&[0x22, 0, 0, 0], &GROUP]), "the PIM message is cut short");
    assert_eq!(
        why(&[&[0x22, 0, 0, 0, 1, 0, 0, 33, 225, 0, 0, 0]]),
        "33 is not a valid mask length"
    );
    assert_eq!(why(&[&[0x20, 0, 0, 0, 0, 1, 0, 1, 0]]), "the Hello option is cut short");
}
