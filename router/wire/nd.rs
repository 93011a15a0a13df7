//! Neighbor discovery: how IPv6 finds a neighbor's Ethernet address (RFC 4861 §4.3, §4.4).

use std::net::IpAddr;

use serde::Serialize;

use crate::ip::{Ends, ICMPV6};
use crate::reader::Reader;
use crate::{Family, Mac, Octets, ParseError, checksum};

/// The ICMPv6 types of neighbor discovery, with those about routers and redirects.
pub const TYPES: std::ops::RangeInclusive<u8> = 133..=137;
/// A packet that still has it has passed no router.
pub const HOP_LIMIT: u8 = 255;

const SOLICITATION: u8 = 135;
const ADVERTISEMENT: u8 = 136;
const SOURCE_MAC: u8 = 1;
const TARGET_MAC: u8 = 2;
const WHAT: &str = "neighbor discovery message";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "message", rename_all = "kebab-case")]
pub enum Message {
    NeighborSolicitation { target: IpAddr, sender_mac: Option<Mac> },
    NeighborAdvertisement(Advertisement),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Advertisement {
    pub target: IpAddr,
    pub target_mac: Option<Mac>,
    pub router: bool,
    pub solicited: bool,
    pub overrides: bool,
}

impl Message {
    pub fn parse(ends: Ends, bytes: &[u8]) -> Result<Self, ParseError> {
        let mut reader = Reader::of(Family::V6, bytes, WHAT);
        let [kind, code, _, _, flags, _, _, _] = reader.array()?;
        checksum::verify_between(ends, ICMPV6, bytes, WHAT)?;
        if !matches!(kind, SOLICITATION | ADVERTISEMENT) {
            return Err(ParseError::Unsupported { field: "ICMPv6 type", value: kind.into() });
        }
        if code != 0 {
            return Err(ParseError::Invalid { field: "ICMPv6 code", value: code.into() });
        }
        let target = reader.address()?;
        Ok(match kind {
            SOLICITATION => {
                Self::NeighborSolicitation { target, sender_mac: find_mac(SOURCE_MAC, reader)? }
            }
            _ => Self::NeighborAdvertisement(Advertisement {
                target,
                target_mac: find_mac(TARGET_MAC, reader)?,
                router: flags & 0x80 != 0,
                solicited: flags & 0x40 != 0,
                overrides: flags & 0x20 != 0,
            }),
        })
    }

    pub fn emit(&self, ends: Ends) -> Vec<u8> {
        let (kind, flags, target, option, mac) = match *self {
            Self::NeighborSolicitation { target, sender_mac } => {
                (SOLICITATION, [false; 3], target, SOURCE_MAC, sender_mac)
            }
            Self::NeighborAdvertisement(it) => {
                let flags = [it.router, it.solicited, it.overrides];
                (ADVERTISEMENT, flags, it.target, TARGET_MAC, it.target_mac)
            }
        };
        let [router, solicited, overrides] = flags.map(u8::from);
        let mut bytes = vec![kind, 0, 0, 0, router << 7 | solicited << 6 | overrides << 5, 0, 0, 0];
        bytes.extend(target.octets());
        bytes.extend(mac.into_iter().flat_map(|mac| [option, 1].into_iter().chain(mac.0)));
        checksum::fill_between(ends, ICMPV6, &mut bytes, 2);
        bytes
    }
}

/// Goes through all the options (§4.6), and returns the address in the wanted one.
fn find_mac(wanted: u8, mut reader: Reader) -> Result<Option<Mac>, ParseError> {
    let options = reader.remaining(|reader| {
        let [kind, units] = reader.array()?;
        let empty = ParseError::Invalid { field: "option length", value: 0 };
        let data = reader.take((8 * usize::from(units)).checked_sub(2).ok_or(empty)?)?;
        Ok(data.try_into().ok().filter(|_| kind == wanted).map(Mac))
    })?;
    Ok(options.into_iter().flatten().next())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::ipv6;

    const TARGET: IpAddr = ipv6([0xfe80, 0, 0, 0, 0, 0, 0, 2]);
    const ENDS: Ends = Ends {
        source: ipv6([0xfe80, 0, 0, 0, 0, 0, 0, 1]),
        destination: ipv6([0xff02, 0, 0, 0, 0, 1, 0xff00, 2]),
    };
    #[rustfmt::skip]
    const BYTES: [u8; 32] = [
        135, 0, 0x7a, 0x97, 0, 0, 0, 0,
        0xfe, 0x80, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2,
        1, 1, 2, 0, 0, 0, 0, 1,
    ];

    #[test]
    fn a_solicitation_to_bytes_and_back() {
        let sender_mac = Some(Mac([2, 0, 0, 0, 0, 1]));
        let message = Message::NeighborSolicitation { target: TARGET, sender_mac };
        assert_eq!(message.emit(ENDS), BYTES);
        assert_eq!(Message::parse(ENDS, &BYTES), Ok(message));
        let elsewhere = Ends { destination: TARGET, ..ENDS };
        assert_eq!(Message::parse(elsewhere, &BYTES), Err(ParseError::Checksum(WHAT)));
    }

    #[test]
    fn an_option_of_no_length_spoils_the_message() {
        let mut bytes = [&BYTES[..], &[14, 0, 0, 0, 0, 0, 0, 0]].concat();
        checksum::fill_between(ENDS, ICMPV6, &mut bytes, 2);
        let empty = ParseError::Invalid { field: "option length", value: 0 };
        assert_eq!(Message::parse(ENDS, &bytes), Err(empty));
    }

    proptest! {
        #[test]
        fn an_advertisement_comes_back(target: [u8; 16], mac: Option<[u8; 6]>, flags: [bool; 3]) {
            let ([router, solicited, overrides], target_mac) = (flags, mac.map(Mac));
            let it = Advertisement { target: target.into(), target_mac, router, solicited, overrides };
            let message = Message::NeighborAdvertisement(it);
            prop_assert_eq!(Message::parse(ENDS, &message.emit(ENDS)), Ok(message));
        }

        #[test]
        fn no_options_panic(options in prop::collection::vec(0..4_u8, 0..40)) {
            let mut bytes = [&BYTES[..24], &options].concat();
            checksum::fill_between(ENDS, ICMPV6, &mut bytes, 2);
            prop_assert!(Message::parse(ENDS, &bytes).is_err() || options.len() % 8 == 0);
        }
    }
}
