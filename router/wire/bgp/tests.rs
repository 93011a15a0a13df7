//! Messages from literal bytes and back.

use std::net::Ipv4Addr;

use ipnet::IpNet;

use super::*;
use crate::Family;

pub(super) const WIDE: Terms = Terms { four_octet: true, internal: false };
pub(super) const NARROW: Terms = Terms { four_octet: false, ..WIDE };
pub(super) const INTERNAL: Terms = Terms { internal: true, ..WIDE };

pub(super) fn hex(text: &str) -> Vec<u8> {
    let digits: Vec<_> = text.chars().filter_map(|it| it.to_digit(16)).collect();
    digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect()
}

/// A marker, and what follows it.
fn marked(text: &str) -> Vec<u8> {
    [&MARKER[..], &hex(text)].concat()
}

fn prefixes(texts: &[&str]) -> Vec<IpNet> {
    texts.iter().map(|it| it.parse().unwrap()).collect()
}

fn announcing(attributes: Attributes, safi: Safi, hops: &[&str], prefixes: Vec<IpNet>) -> Message {
    let hop = |index: usize| hops.get(index).map(|it| it.parse().unwrap());
    let announced =
        vec![Announcement { safi, next_hop: hop(0).unwrap(), link_local: hop(1), prefixes }];
    Message::Update(Update { attributes, announced, ..Update::default() })
}

fn withdrawing(family: Family, safi: Safi, prefixes: Vec<IpNet>) -> Message {
    let withdrawn = vec![Withdrawal { family, safi, prefixes }];
    Message::Update(Update { withdrawn, ..Update::default() })
}

fn through(systems: &[u32]) -> Attributes {
    Attributes { path: AsPath::sequence(systems), ..Attributes::default() }
}

#[track_caller]
fn both_ways(text: &str, terms: Terms, message: Message) {
    assert_eq!(Message::parse(&marked(text), terms).as_ref(), Ok(&message));
    assert_eq!(Message::parse_guessing(&marked(text)).as_ref(), Ok(&message));
    assert_eq!(message.emit(terms), marked(text));
}

#[test]
fn keepalive_and_notification() {
    both_ways("0013 04", WIDE, Message::Keepalive);
    let notification = Notification { reason: Reason::BAD_LENGTH, data: vec![0, 7] };
    both_ways("0017 03 01 02 0007", WIDE, Message::Notification(notification));
    let texts =
        [(4, 0), (6, 2), (9, 1)].map(|(code, subcode)| Reason { code, subcode }.to_string());
    assert_eq!(texts, ["hold timer expired", "cease, subcode 2", "error 9, subcode 1"]);
}

#[test]
fn open_with_capabilities() {
    let kinds = [(Family::V6, Safi::Multicast)];
    let open = Open::new(70_000, 90, Ipv4Addr::new(10, 0, 0, 1), kinds);
    assert_eq!((open.my_as, open.system()), (AS_TRANS, 70_000));
    assert!(open.offers(Family::V6, Safi::Multicast) && !open.offers(Family::V4, Safi::Unicast));
    let text = "002b 01 04 5ba0 005a 0a000001 0e 02 0c 0104 0002 00 02 4104 00011170";
    both_ways(text, WIDE, Message::Open(open.clone()));
    // RFC 5492 §4: each in a parameter of its own.
    let apart = "002d 01 04 5ba0 005a 0a000001 10 0206 0104 0002 00 02 0206 4104 00011170";
    assert_eq!(Message::parse(&marked(apart), WIDE), Ok(Message::Open(open)));
}

#[test]
fn open_without_capabilities_offers_ipv4_unicast() {
    let identifier = Ipv4Addr::new(10, 0, 0, 1);
    let open = Open { my_as: 65_001, hold_time: 0, identifier, capabilities: Vec::new() };
    assert_eq!((open.system(), open.four_octet_as()), (65_001, None));
    assert!(open.offers(Family::V4, Safi::Unicast) && !open.offers(Family::V4, Safi::Multicast));
    both_ways("001d 01 04 fde9 0000 0a000001 00", WIDE, Message::Open(open));
}

#[test]
fn unicast_routes_of_ipv4() {
    let attributes = Attributes { med: Some(5), local_pref: Some(200), ..through(&[65_001]) };
    both_ways(
        "0042 02 0000 0022 40010100 400206 0201 0000fde9 400304 0a000001 800404 00000005 \
         400504 000000c8 180a0102 00 110a8080",
        INTERNAL,
        announcing(
            attributes,
            Safi::Unicast,
            &["10.0.0.1"],
            prefixes(&["10.1.2.0/24", "0.0.0.0/0", "10.128.128.0/17"]),
        ),
    );
    let withdrawal = withdrawing(Family::V4, Safi::Unicast, prefixes(&["10.16.0.0/12"]));
    both_ways("001a 02 0003 0c0a10 0000", WIDE, withdrawal.clone());
    assert_eq!(Message::parse(&marked("001a 02 0003 0c0a1f 0000"), WIDE), Ok(withdrawal));
    both_ways("0017 02 0000 0000", WIDE, Message::Update(Update::default()));
}

#[test]
fn multicast_routes_and_ipv6() {
    both_ways(
        "0034 02 0000 001d 800e0d 0001 02 04 0a000001 00 180a0102 40010100 400206 0201 0000fde9",
        WIDE,
        announcing(through(&[65_001]), Safi::Multicast, &["10.0.0.1"], prefixes(&["10.1.2.0/24"])),
    );
    both_ways(
        "0053 02 0000 003c 800e2c 0002 01 20 20010db8000000000000000000000001 \
         fe800000000000000000000000000001 00 30 20010db80005 40010100 400206 0201 0000fde9",
        WIDE,
        announcing(
            through(&[65_001]),
            Safi::Unicast,
            &["2001:db8::1", "fe80::1"],
            prefixes(&["2001:db8:5::/48"]),
        ),
    );
    let withdrawal = withdrawing(Family::V6, Safi::Multicast, prefixes(&["2001:db8::/32"]));
    both_ways("0022 02 0000 000b 800f08 0002 02 20 20010db8", WIDE, withdrawal);
    let end = withdrawing(Family::V4, Safi::Multicast, Vec::new());
    both_ways("001d 02 0000 0006 800f03 0001 02", WIDE, end);
}

#[test]
fn a_peer_of_two_bytes_gets_long_numbers_in_attributes_of_their_own() {
    let route = |attributes| {
        announcing(attributes, Safi::Unicast, &["10.0.0.1"], prefixes(&["10.0.0.0/8"]))
    };
    both_ways(
        "002b 02 0000 0012 40010100 400204 0201 fde9 400304 0a000001 080a",
        NARROW,
        route(through(&[65_001])),
    );
    let aggregator =
        Aggregator { system: 70_000, identifier: [1, 2, 3, 4].into(), is_partial: false };
    both_ways(
        "004e 02 0000 0035 40010100 400206 0202 fde9 5ba0 400304 0a000001 c00706 5ba0 01020304 \
         c0110a 0202 0000fde9 00011170 c01208 00011170 01020304 080a",
        NARROW,
        route(Attributes { aggregator: Some(aggregator), ..through(&[65_001, 70_000]) }),
    );
}

#[test]
fn many_routes_take_several_messages_and_those_that_fit_in_none_are_withdrawn() {
    let many: Vec<IpNet> = "2001:db8::/52".parse::<IpNet>().unwrap().subnets(64).unwrap().collect();
    let read = |systems: &[u32]| {
        let stream =
            announcing(through(systems), Safi::Multicast, &["::1"], many.clone()).emit(WIDE);
        let (mut rest, mut announced, mut withdrawn) = (&stream[..], Vec::new(), Vec::new());
        while let Some(bytes) = frame(rest).unwrap() {
            let Ok(Message::Update(update)) = Message::parse(bytes, WIDE) else { panic!() };
            announced.extend(update.announced.into_iter().map(|it| it.prefixes));
            withdrawn.extend(update.withdrawn.into_iter().flat_map(|it| it.prefixes));
            rest = &rest[bytes.len()..];
        }
        (announced.len(), announced.concat(), withdrawn)
    };
    assert!(read(&[1]) == (10, many.clone(), Vec::new()));
    assert!(read(&[1; 1010]) == (0, Vec::new(), many.clone()));
}

#[test]
fn a_message_is_found_once_it_is_whole() {
    let stream = [marked("0015 03 0600"), marked("0013 04")].concat();
    for length in 0..=stream.len() {
        assert_eq!(frame(&stream[..length]), Ok((length >= 21).then_some(&stream[..21])));
    }
}

#[test]
fn a_bad_header_or_open_has_its_notification() {
    // RFC 4271 §6.1 and §6.2
    for (text, reason, data) in [
        ("0012 04", Reason::BAD_LENGTH, "0012"),
        ("1001 02", Reason::BAD_LENGTH, "1001"),
        ("0014 04 00", Reason::BAD_LENGTH, "0014"),
        ("0014 03 06", Reason::BAD_LENGTH, "0014"),
        ("0016 02 000000", Reason::BAD_LENGTH, "0016"),
        ("001c 01 04 fde9 005a 0a000001", Reason::BAD_LENGTH, "001c"),
        ("0013 09", Reason::BAD_TYPE, "09"),
        ("001d 01 03 fde9 005a 0a000001 00", Reason::UNSUPPORTED_VERSION, "0004"),
        ("001d 01 04 fde9 0002 0a000001 00", Reason::UNACCEPTABLE_HOLD_TIME, ""),
        ("001f 01 04 fde9 005a 0a000001 02 0100", Reason::UNSUPPORTED_PARAMETER, ""),
        ("001d 01 04 fde9 005a 0a000001 02", Reason::BAD_OPEN, ""),
        ("0021 01 04 fde9 005a 0a000001 04 0202 4104", Reason::BAD_OPEN, ""),
        ("0021 01 04 fde9 005a 0a000001 04 0202 4100", Reason::BAD_OPEN, ""),
    ] {
        let error = Message::parse(&marked(text), WIDE).unwrap_err();
        assert_eq!(error.notification, Notification { reason, data: hex(data) }, "{text}");
    }
    assert_eq!(frame(&[0xff, 0]).unwrap_err().notification.reason, Reason::NOT_SYNCHRONIZED);
}

#[test]
fn a_system_goes_in_front_of_any_path() {
    // RFC 4271 §5.1.2 b
    let set = AsPath(vec![Segment { is_set: true, systems: vec![2, 3] }]);
    assert_eq!((set.neighbor(), set.length()), (None, 1));
    for (mut path, segments, start) in [
        (AsPath::default(), 1, "1"),
        (AsPath::sequence(&[2]), 1, "1 2"),
        (set, 2, "1 {2 3}"),
        (AsPath::sequence(&[2; 255]), 2, "1 2 2"),
    ] {
        path.prepend(1);
        assert_eq!((path.0.len(), path.neighbor()), (segments, Some(1)));
        assert!(path.to_string().starts_with(start), "{path}");
    }
}
