//! The headers of links, and the tags that switches and carriers add.

use pcap_file::DataLink;
use router_wire::{ParseError, ethernet};

use super::{Next, Reading, ip, message, names, then, tunnel};

/// Up to this, the field of the EtherType is the length of an IEEE 802.3 frame.
const LONGEST_802_3: u16 = 1500;
const CISCO: [u8; 3] = [0x00, 0x00, 0x0c];
/// The control field of LLC, HDLC and Frame Relay for plain data.
const UNNUMBERED: u8 = 0x03;

pub(super) fn first_layer(link: DataLink, reading: &mut Reading) -> Next {
    use DataLink::*;
    if matches!(link, PPP_WITH_DIR | C_HDLC_WITH_DIR | FRELAY_WITH_DIR) {
        let _direction = reading.u8()?;
    }
    match link {
        ETHERNET => then(ethernet),
        // Some systems wrote their own numbers for raw IP into files.
        _ if matches!(link.into(), 12_u32 | 14) => then(ip::either),
        RAW | IPV4 | IPV6 => then(ip::either),
        NULL | LOOP => then(loopback),
        LINUX_SLL => cooked(reading, 14, 16),
        LINUX_SLL2 => cooked(reading, 0, 20),
        // A serial line's capture often has the link type that its tool assumed.
        PPP | PPP_HDLC if matches!(reading.rest, [0x0f | 0x8f, 0, ..]) => then(cisco_hdlc),
        PPP | PPP_HDLC | PPP_WITH_DIR => then(ppp),
        PPP_ETHER => then(pppoe),
        C_HDLC | C_HDLC_WITH_DIR => then(cisco_hdlc),
        FRELAY | FRELAY_WITH_DIR => then(frame_relay),
        _ if u32::from(link) == 219 => then(tunnel::mpls),
        other => {
            if !matches!(other, Unknown(_)) {
                reading.set("link", format!("{other:?}").to_lowercase());
            }
            Err(ParseError::Unsupported { field: "link type", value: other.into() })
        }
    }
}

pub(super) fn by_ether_type(reading: &mut Reading, ether_type: u16) -> Next {
    match ether_type {
        ethernet::IPV4 => then(ip::version_4),
        ethernet::ARP => then(message::arp),
        ethernet::IPV6 => then(ip::version_6),
        0x8100 | 0x88a8 | 0x9100 | 0x9200 => then(vlan),
        0x8847 | 0x8848 => then(tunnel::mpls),
        0x8864 => then(pppoe),
        0x880b => then(ppp),
        0x6558 => then(ethernet),
        other => reading.end_at_number(names::ETHER_TYPES, "ether_type", other),
    }
}

pub(super) fn ethernet(reading: &mut Reading) -> Next {
    reading.begin("ethernet", "Ethernet header");
    // In a tunnel, the addresses so far are those of the tunnel's ends.
    for field in ["src", "dst", "ttl", "length"] {
        reading.row.shift_remove(field);
    }
    if matches!(reading.rest, [0x01 | 0x03, 0x00, 0x0c, 0x00, 0x00, ..]) {
        return then(inter_switch_link);
    }
    reading.take(12)?;
    type_or_length(reading)
}

fn type_or_length(reading: &mut Reading) -> Next {
    match reading.u16()? {
        1..=LONGEST_802_3 => then(llc),
        ether_type => by_ether_type(reading, ether_type),
    }
}

/// IEEE 802.1Q. With ID 0 the tag gives only a priority.
fn vlan(reading: &mut Reading) -> Next {
    let id = reading.u16()? & 0x0fff;
    if id != 0 {
        reading.begin_wrapping("vlan", "VLAN tag");
        reading.note_another("vlans", id.into());
    }
    type_or_length(reading)
}

/// Cisco's trunks, before 802.1Q.
fn inter_switch_link(reading: &mut Reading) -> Next {
    reading.begin_wrapping("isl", "ISL header");
    let [.., high, low, _, _, _, _] = reading.array::<26>()?;
    reading.note_another("vlans", (u16::from_be_bytes([high, low]) >> 1).into());
    then(ethernet)
}

/// IEEE 802.2.
fn llc(reading: &mut Reading) -> Next {
    reading.begin_wrapping("llc", "LLC header");
    match reading.array()? {
        [0xaa, 0xaa, UNNUMBERED] => then(snap),
        [0x06, _, UNNUMBERED] => then(ip::version_4),
        [0xfe, _, UNNUMBERED] => then(by_nlpid),
        [service, ..] => reading.end_at_number(names::LLC_SERVICES, "dsap", service.into()),
    }
}

/// An organization, and its number for the protocol (RFC 1042; RFC 2427 §4.2 for bridged frames).
fn snap(reading: &mut Reading) -> Next {
    reading.header = "SNAP header";
    match (reading.array()?, reading.u16()?) {
        ([0, 0, 0 | 0xf8], ether_type) => by_ether_type(reading, ether_type),
        ([0x00, 0x80, 0xc2], 0x0001 | 0x0007) => then(ethernet),
        ([0x00, 0x80, 0xc2], 0x000e) => reading.end_at("stp"),
        (CISCO, number) => reading.end_at_number(names::CISCO, "snap_type", number),
        (_, number) => reading.end_at_number(&[], "snap_type", number),
    }
}

/// The header of `tcpdump -i any`.
fn cooked(reading: &mut Reading, type_at: usize, length: usize) -> Next {
    let header = reading.take(length)?;
    reading.begin("linux-cooked", "link header");
    match u16::from_be_bytes([header[type_at], header[type_at + 1]]) {
        0x0003 => then(ethernet),
        0x0004 => then(llc),
        ether_type => by_ether_type(reading, ether_type),
    }
}

/// BSD's address family, in either byte order. Each system has its own number for IPv6.
fn loopback(reading: &mut Reading) -> Next {
    reading.begin("loopback", "loopback header");
    let word = reading.u32()?;
    match word.min(word.swap_bytes()) {
        2 => then(ip::version_4),
        10 | 23 | 24 | 28 | 30 => then(ip::either),
        family => reading.end_at_number(&[], "family", family as u16),
    }
}

/// RFC 2516 §4, in the session stage.
fn pppoe(reading: &mut Reading) -> Next {
    reading.begin_wrapping("pppoe", "PPPoE header");
    let ([_, code], session, _length) = (reading.array()?, reading.u16()?, reading.u16()?);
    reading.note("pppoe_session", session);
    if code == 0 { then(ppp) } else { Ok(None) }
}

/// The address and control fields (RFC 1662 §3.1) may be left out, and so may the first byte of the
/// protocol. Its last byte alone is odd (RFC 1661 §2).
fn ppp(reading: &mut Reading) -> Next {
    reading.begin_wrapping("ppp", "PPP header");
    reading.rest = reading.rest.strip_prefix(&[0xff, UNNUMBERED]).unwrap_or(reading.rest);
    let protocol = match reading.u8()? {
        only if only % 2 == 1 => only.into(),
        first => u16::from_be_bytes([first, reading.u8()?]),
    };
    match protocol {
        0x0021 => then(ip::version_4),
        0x0057 => then(ip::version_6),
        0x0281 | 0x0283 => then(tunnel::mpls),
        // A bridged frame (RFC 3518 §4.2).
        0x0031 if reading.array::<2>()?[1] == 1 => then(ethernet),
        // A multilink fragment that is both the first and the last (RFC 1990 §3).
        0x003d if reading.array::<4>()?[0] == 0xc0 => then(ppp),
        other => reading.end_at_number(names::PPP, "ppp_protocol", other),
    }
}

fn cisco_hdlc(reading: &mut Reading) -> Next {
    reading.begin_wrapping("cisco-hdlc", "Cisco HDLC header");
    reading.take(2)?;
    cisco_type(reading)
}

/// On serial lines, Cisco gives some EtherTypes a meaning of its own.
fn cisco_type(reading: &mut Reading) -> Next {
    match reading.u16()? {
        0x8035 => reading.end_at("slarp"),
        0x2000 => reading.end_at("cdp"),
        0x4242 => reading.end_at("stp"),
        0xfefe => reading.take(1).and(then(by_nlpid)),
        ether_type => by_ether_type(reading, ether_type),
    }
}

/// A Q.922 address, whose last byte alone is odd. Then RFC 2427 §3, or Cisco's EtherType.
fn frame_relay(reading: &mut Reading) -> Next {
    reading.begin_wrapping("frame-relay", "Frame Relay header");
    let [first, mut last] = reading.array()?;
    let mut dlci = u32::from(first >> 2) << 4 | u32::from(last >> 4);
    for _ in 0..2 {
        if last % 2 == 0 {
            last = reading.u8()?;
            let bits = if last % 2 == 0 { 7 } else { 6 };
            dlci = dlci << bits | u32::from(last >> (8 - bits));
        }
    }
    reading.note("dlci", dlci);
    match reading.rest {
        [UNNUMBERED, 0, rest @ ..] | [UNNUMBERED, rest @ ..] => {
            reading.rest = rest;
            then(by_nlpid)
        }
        _ => cisco_type(reading),
    }
}

/// ISO's identifiers of network protocols.
fn by_nlpid(reading: &mut Reading) -> Next {
    match reading.u8()? {
        0xcc => then(ip::version_4),
        0x8e => then(ip::version_6),
        0x80 => then(snap),
        0xcf => then(ppp),
        other => reading.end_at_number(names::NLPIDS, "nlpid", other.into()),
    }
}
