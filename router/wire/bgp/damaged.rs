//! RFC 7606, case by case.

use super::tests::{INTERNAL, NARROW, WIDE, hex};
use super::*;

#[derive(Debug, PartialEq)]
enum Outcome {
    Taken,
    Discard,
    Withdraw,
    Reset(Reason),
}
use Outcome::*;

const ORIGIN: &str = "400101 00";
const PATH: &str = "400206 0201 00000001";
const HOP: &str = "400304 0a000001";
const REACH: &str = "800e0b 0001 02 04 0a000001 00 080a";
const UNREACH: &str = "800f05 0001 02 080a";

fn parse(
    terms: Terms,
    withdrawn: &str,
    attributes: &[&str],
    routes: &str,
) -> Result<Update, Error> {
    let counted = |bytes: Vec<u8>| [(bytes.len() as u16).to_be_bytes().to_vec(), bytes].concat();
    let body = [counted(hex(withdrawn)), counted(hex(&attributes.concat())), hex(routes)];
    Update::parse(&body.concat(), terms)
}

fn outcome(parsed: Result<Update, Error>) -> Outcome {
    match parsed {
        Ok(update) if update.is_treated_as_withdrawal() => {
            assert_eq!(update.announced[0].prefixes, ["10.0.0.0/8".parse().unwrap()]);
            Withdraw
        }
        Ok(update) if update.faults.is_empty() => Taken,
        Ok(_) => Discard,
        Err(error) => Reset(error.notification.reason),
    }
}

#[test]
fn the_mandatory_attributes() {
    for (section, attributes, expected) in [
        ("none", &[ORIGIN, PATH, HOP][..], Taken),
        ("3 c", &["c00101 00", PATH, HOP], Withdraw),
        ("3 c", &["000101 00", PATH, HOP], Withdraw),
        ("3 c: the other bits", &["7f01 0001 00", PATH, HOP], Taken),
        ("3 d", &[PATH, HOP], Withdraw),
        ("3 d", &[ORIGIN, HOP], Withdraw),
        ("3 d", &[ORIGIN, PATH], Withdraw),
        ("4: an empty path", &[ORIGIN, "400200", HOP], Taken),
        ("7.1", &["400102 0000", PATH, HOP], Withdraw),
        ("7.1", &["400100", PATH, HOP], Withdraw),
        ("7.1", &["400101 03", PATH, HOP], Withdraw),
        ("7.2: type", &[ORIGIN, "400206 0501 00000001", HOP], Withdraw),
        ("7.2: overrun", &[ORIGIN, "400206 0202 00000001", HOP], Withdraw),
        ("7.2: underrun", &[ORIGIN, "400207 0201 00000001 02", HOP], Withdraw),
        ("7.2: empty segment", &[ORIGIN, "400202 0200", HOP], Withdraw),
        ("7.3", &[ORIGIN, PATH, "400305 0a00000100"], Withdraw),
    ] {
        assert_eq!(outcome(parse(WIDE, "", attributes, "080a")), expected, "{section}");
    }
}

#[test]
fn one_more_attribute() {
    let (list, optional) = (Reason::MALFORMED_ATTRIBUTE_LIST, Reason::BAD_OPTIONAL_ATTRIBUTE);
    for (section, terms, attribute, expected) in [
        ("3 g", WIDE, "400101 09", Discard),
        ("3 g", WIDE, "c06300 c06300", Discard),
        ("3 g", WIDE, &[REACH, REACH].concat(), Reset(list)),
        ("3 g", WIDE, &[UNREACH, UNREACH].concat(), Reset(list)),
        ("3 h", WIDE, "400601 00 800400", Withdraw),
        ("3 h", WIDE, "800400 800f00", Reset(optional)),
        ("3 j", WIDE, "800e20 0001", Reset(list)),
        ("4: too long", WIDE, "c06305 00", Withdraw),
        ("4: two bytes left", WIDE, "c063", Withdraw),
        ("4: three bytes left", WIDE, "d06300", Withdraw),
        ("5.1: both lists", WIDE, &[UNREACH, REACH].concat(), Taken),
        ("5.3: prefix", WIDE, "800f09 0001 02 21 0a00000000", Reset(optional)),
        ("5.3: overrun", WIDE, "800e0b 0001 02 04 0a000001 00 180a", Reset(optional)),
        ("5.3: flags", WIDE, "c00f03 0001 02", Reset(Reason::BAD_ATTRIBUTE_FLAGS)),
        ("5.3: short", WIDE, "800f02 0001", Reset(optional)),
        ("5.3: short", WIDE, "800e04 0001 80 00", Reset(optional)),
        ("7.4", WIDE, "800403 000000", Withdraw),
        ("7.5", WIDE, "400504 00000064", Discard),
        ("7.5", WIDE, "400500", Discard),
        ("7.5", INTERNAL, "400504 00000064", Taken),
        ("7.5", INTERNAL, "400502 0064", Withdraw),
        ("7.6", WIDE, "400600", Taken),
        ("7.6", WIDE, "400601 00", Discard),
        ("7.7", WIDE, "c00708 00000001 01020304", Taken),
        ("7.7", WIDE, "c00706 0001 01020304", Discard),
        ("7.8", WIDE, "c00804 00010002", Taken),
        ("7.8", WIDE, "c00800", Withdraw),
        ("7.8", WIDE, "c00803 000100", Withdraw),
        ("7.9", WIDE, "800904 01020304", Discard),
        ("7.9", INTERNAL, "800904 01020304", Taken),
        ("7.9", INTERNAL, "800903 010203", Withdraw),
        ("7.10", WIDE, "800a04 01020304", Discard),
        ("7.10", INTERNAL, "800a08 01020304 01020305", Taken),
        ("7.10", INTERNAL, "800a00", Withdraw),
        ("7.11", WIDE, "800e0a 0001 02 05 0a00000100 00", Reset(optional)),
        ("7.11", WIDE, "800e09 0002 01 04 0a000001 00", Reset(optional)),
        ("7.14", WIDE, "c01008 ffff000000000000", Taken),
        ("7.14", WIDE, "c01004 00000000", Withdraw),
        ("7.15", WIDE, "c01908 0000000000000000", Withdraw),
        ("RFC 4271 §6.3", WIDE, "406300", Reset(Reason::UNRECOGNIZED_ATTRIBUTE)),
        ("RFC 6793 §6", WIDE, "c01106 0201 00011170", Discard),
        ("RFC 6793 §6", WIDE, "c01208 00011170 01020304", Discard),
    ] {
        let parsed = parse(terms, "", &[ORIGIN, PATH, HOP, attribute], "080a");
        assert_eq!(outcome(parsed), expected, "{section}: {attribute}");
    }
}

#[test]
fn the_lists_of_routes() {
    let (all, network) = (&[ORIGIN, PATH, HOP][..], Reset(Reason::INVALID_NETWORK));
    for (section, withdrawn, attributes, routes, expected) in [
        ("3 i", "21 0a00000000", &[][..], "", &network),
        ("3 i", "180a", &[], "", &network),
        ("5.3", "", all, "21 0a00000000", &network),
        ("5.3", "", all, "080a 180a", &network),
        ("5.2", "", all, "", &Taken),
        ("5.2", "", &["400601 00"], "", &Discard),
        ("5.2", "080a", &["400101 03"], "", &Reset(Reason::INVALID_ORIGIN)),
        ("5.2", "", &[UNREACH, "c063"], "", &Reset(Reason::MALFORMED_ATTRIBUTE_LIST)),
        ("3 d", "", &[REACH, PATH], "", &Withdraw),
        ("RFC 4760 §3", "", &[REACH, ORIGIN, PATH, "400300"], "", &Taken),
        ("RFC 4760 §4", "", &[UNREACH], "", &Taken),
    ] {
        assert_eq!(&outcome(parse(WIDE, withdrawn, attributes, routes)), expected, "{section}");
    }
    // §3 b
    for body in ["0003 0000", "0000 0001"] {
        assert_eq!(
            outcome(Update::parse(&hex(body), WIDE)),
            Reset(Reason::MALFORMED_ATTRIBUTE_LIST)
        );
    }
    assert_eq!(parse(WIDE, "", &["800f04 0001 80 ff"], "").unwrap().unread, [(1, 128)]);
    let error = parse(WIDE, "", &["406301 07"], "").unwrap_err();
    assert_eq!(error.notification.data, hex("406301 07"));
}

#[test]
fn a_path_of_two_bytes_is_restored_as_far_as_it_can_be() {
    // RFC 6793 §4.2.3 and §6
    const AS4_PATH: &str = "c0110a 0202 00011170 00000003";
    const AS4_AGGREGATOR: &str = "c01208 00011170 01020304";
    for (more, path, aggregator, faults) in [
        (&[AS4_PATH][..], "1 70000 3", None, 0),
        (&["c01112 0204 00000009 00000009 00000009 00000009"], "1 23456 3", None, 0),
        (&["c0110a 0102 00011170 00011171"], "1 23456 {70000 70001}", None, 0),
        (&["c01110 0301 00000009 0202 00011170 00000003"], "1 70000 3", None, 0),
        (&[AS4_PATH, AS4_AGGREGATOR, "c00706 5ba0 01020304"], "1 70000 3", Some(70_000), 0),
        (&[AS4_PATH, AS4_AGGREGATOR, "c00706 0001 01020304"], "1 23456 3", Some(1), 0),
        (&["c01100"], "1 23456 3", None, 1),
        (&["c01106 0202 00011170"], "1 23456 3", None, 1),
        (&["c01206 5ba0 01020304"], "1 23456 3", None, 1),
        (&["c00708 00000001 01020304"], "1 23456 3", None, 1),
    ] {
        let attributes = [&[ORIGIN, "400208 0203 0001 5ba0 0003", HOP], more].concat();
        let update = parse(NARROW, "", &attributes, "080a").unwrap();
        assert!(!update.is_treated_as_withdrawal() && update.faults.len() == faults, "{more:?}");
        assert_eq!(update.attributes.path.to_string(), path);
        assert_eq!(update.attributes.aggregator.map(|it| it.system), aggregator);
    }
}
