//! Literal bytes of IPv6. The checksums that are written out were worked out apart from this code.

use super::*;
use crate::{Family, ipv6};

const SOURCE: [u8; 16] = [0x20, 1, 0x0d, 0xb8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 9];
const GROUP: [u8; 16] = [0xff, 0x1e, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 7];
const ENDS: Ends = Ends {
    source: ipv6([0xfe80, 0, 0, 0, 0, 0, 0, 1]),
    destination: ipv6([0xff02, 0, 0, 0, 0, 0, 0, 0xd]),
};

fn checksummed(parts: &[&[u8]]) -> Vec<u8> {
    let mut bytes = parts.concat();
    checksum::fill_between(ENDS, ip::PIM, &mut bytes, 2);
    bytes
}

#[track_caller]
fn same(message: Message, bytes: &[u8]) {
    assert_eq!(message.emit(ENDS), bytes);
    assert_eq!(Message::parse(ENDS, bytes), Ok(message));
}

fn register(datagram: Vec<u8>) -> Message {
    let (source, group) = (Source(SOURCE.into()), Group::new(GROUP.into()).unwrap());
    Message::Register(Register {
        border: false,
        source,
        group,
        null: datagram.is_empty(),
        datagram,
    })
}

#[test]
fn a_hellos_checksum_covers_the_packets_addresses() {
    let bytes = [&[0x20, 0, 0xb2, 0x00, 0, 24, 0, 18, 2, 0][..], &SOURCE].concat();
    same(Message::Hello(Hello { addresses: vec![SOURCE.into()], ..Hello::default() }), &bytes);
    let other = Ends { source: SOURCE.into(), ..ENDS };
    assert_eq!(Message::parse(other, &bytes), Err(ParseError::Checksum(WHAT)));
}

#[test]
fn a_registers_pseudo_header_counts_eight_bytes_or_all() {
    let datagram = [&[0x60, 0, 0, 0, 0, 2, 59, 9][..], &SOURCE, &GROUP, &[1, 2]].concat();
    let bytes = [&[0x21, 0, 0xe0, 0xfe, 0, 0, 0, 0][..], &datagram].concat();
    same(register(datagram.clone()), &bytes);
    assert_eq!(Message::parse(ENDS, &checksummed(&[&bytes])), Ok(register(datagram)));
}

#[test]
fn a_null_registers_dummy_pim_header_is_checked_if_it_is_there() {
    let headers = [0x21, 0, 0xa0, 0xfe, 0x40, 0, 0, 0, 0x60, 0, 0, 0, 0, 4, 103, 64];
    let mut bytes = [&headers[..], &SOURCE, &GROUP, &[0, 0, 0xd2, 0xac]].concat();
    same(register(Vec::new()), &bytes);
    bytes[51] ^= 1;
    assert!(matches!(Message::parse(ENDS, &bytes), Err(ParseError::Checksum(_))));
    assert_eq!(Message::parse(ENDS, &bytes[..48]), Ok(register(Vec::new())));
}

#[test]
fn a_join_counts_beside_entries_of_ipv4() {
    let entry = SourceEntry {
        source: IpAddr::from(SOURCE).into(),
        sparse: true,
        wildcard: false,
        rpt: false,
    };
    let set = GroupSet { group: IpAddr::from(GROUP).into(), joins: vec![entry], prunes: vec![] };
    let length = JoinPrune::empty_length(Family::V6) + set.length();
    let message = Message::JoinPrune(JoinPrune {
        upstream_neighbor: SOURCE.into(),
        holdtime: 60,
        groups: vec![set],
    });
    let start =
        [&[0x23, 0, 0, 0, 2, 0][..], &SOURCE, &[0, 1, 0, 60, 2, 0, 0, 128], &GROUP].concat();
    let alone = checksummed(&[&start, &[0, 1, 0, 0, 2, 0, 4, 128], &SOURCE]);
    assert_eq!(alone.len(), length);
    same(message.clone(), &alone);
    let mixed =
        checksummed(&[&start, &[0, 2, 0, 0, 1, 0, 4, 32, 10, 0, 0, 9, 2, 0, 4, 128], &SOURCE]);
    let unread = vec![Unread::Address { address: [10, 0, 0, 9].into() }];
    assert_eq!(Message::parse_with_unread(ENDS, &mixed), Ok((message, unread)));
}

#[test]
fn what_is_right_in_ipv4_is_refused() {
    let why = |parts: &[&[u8]]| Message::parse(ENDS, &checksummed(parts)).unwrap_err().to_string();
    assert_eq!(
        why(&[&[0x22, 0, 0, 0, 1, 0, 0, 32, 225, 1, 2, 3, 1, 0, 10, 0, 0, 9]]),
        "address family and encoding 0x100 is not supported"
    );
    assert_eq!(why(&[&[0x22, 0, 0, 0, 2, 0, 0, 32], &GROUP]), "32 is not a valid mask length");
    assert_eq!(why(&[&[0x24, 0, 0, 0, 0, 0, 129, 0]]), "129 is not a valid hash mask length");
    let inner =
        ip::Header::new([10, 0, 0, 9].into(), [225, 1, 2, 3].into(), ip::UDP).emit(1, &[0; 30]);
    assert_eq!(
        why(&[&[0x21, 0, 0, 0, 0, 0, 0, 0], inner.unwrap().view().bytes()]),
        "IP version 0x4 is not supported"
    );
}
