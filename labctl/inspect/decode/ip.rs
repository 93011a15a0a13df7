//! IP and what it carries.

use std::net::IpAddr;

use labctl_scenario::runtime::probe::{PORT, Probe};
use router_wire::ip::{self, Ends, Packet};
use router_wire::{Group, ParseError, Source, cbt, dwr, udp};
use serde_json::json;

use super::{Next, Reading, message, names, salvage, tcp, then, tunnel};

const HOP_BY_HOP: u8 = 0;
const IPV6: u8 = 41;
const ROUTING: u8 = 43;
const FRAGMENT: u8 = 44;
const GRE: u8 = 47;
const AUTHENTICATION: u8 = 51;
const DESTINATION_OPTIONS: u8 = 60;
const MPLS: u8 = 137;

pub(super) fn either(reading: &mut Reading) -> Next {
    then(if matches!(reading.rest, [0x60..0x70, ..]) { version_6 } else { version_4 })
}

/// A copy of the header that the routers' parser takes, whatever its checksum. A capture on the
/// sender may have zeros there and in the length, for the network card to fill in.
fn mended_header(reading: &mut Reading) -> Result<Vec<u8>, ParseError> {
    let length = reading.rest.first().map_or(0, |first| usize::from(first & 0x0f) * 4);
    let header = reading.rest.get(..length.max(ip::v4::HEADER_LENGTH));
    let mut header = header.ok_or(ParseError::Truncated("IP header"))?.to_vec();
    match Packet::peek(&header) {
        Ok(_) => return Ok(header),
        Err(wrong @ ParseError::Checksum(_)) if header[10..12] != [0, 0] => {
            reading.flaw.get_or_insert(wrong);
        }
        Err(_) if header[2..4] == [0, 0] => {
            let total = u16::try_from(reading.rest.len() + reading.missing).unwrap_or(u16::MAX);
            header[2..4].copy_from_slice(&total.to_be_bytes());
        }
        Err(_) => {}
    }
    salvage::fill_checksum(&mut header, 10);
    Ok(header)
}

/// Cuts off what follows a payload of this length, or notes how much of it is not there.
fn limit(reading: &mut Reading, length: usize) {
    reading.lacking = length.saturating_sub(reading.rest.len());
    reading.rest = &reading.rest[..length - reading.lacking];
    if reading.lacking > reading.missing {
        reading.flaw.get_or_insert(message::CUT_SHORT);
    }
}

pub(super) fn version_4(reading: &mut Reading) -> Next {
    reading.begin("ipv4", "IP header");
    let header = mended_header(reading)?;
    let packet = Packet::peek(&header)?;
    let length = usize::from(u16::from_be_bytes([header[2], header[3]]));
    reading.take(header.len())?;
    limit(reading, length - header.len());
    reading.set("src", packet.source());
    reading.set("dst", packet.destination());
    reading.set("ttl", packet.ttl());
    reading.set("length", length);
    reading.ends = Some(packet.ends());
    if packet.is_fragment() {
        let (id, offset) = (packet.identification(), packet.fragment_offset());
        reading.set(
            "fragment",
            json!({ "id": id, "offset": offset, "more": packet.more_fragments() }),
        );
        return Ok(None);
    }
    let mut protocol = packet.protocol();
    if protocol == AUTHENTICATION {
        protocol = authentication_header(reading)?;
    }
    match protocol {
        ip::ICMP => then(message::icmp),
        ip::IGMP => then(message::igmp),
        ip::OSPF => then(message::ospf),
        ip::PIM => then(message::pim),
        ip::CBT => then(message::cbt_data),
        ip::UDP => then(datagram),
        ip::TCP => then(tcp::segment),
        ip::IP_IN_IP | IPV6 => then(tunnel::ip_in_ip),
        GRE => then(tunnel::gre),
        MPLS => then(tunnel::mpls),
        other => reading.end_at_number(names::IP_PROTOCOLS, "ip_protocol", other.into()),
    }
}

/// RFC 4302 §2. Returns the protocol that follows.
fn authentication_header(reading: &mut Reading) -> Result<u8, ParseError> {
    reading.header = "Authentication Header";
    reading.around.push("ah");
    let [next, words] = reading.array()?;
    reading.take(usize::from(words) * 4 + 6).and(Ok(next))
}

/// RFC 8200 §3 and §4.
pub(super) fn version_6(reading: &mut Reading) -> Next {
    reading.begin("ipv6", "IPv6 header");
    let (_, length, [mut next, hops]) = (reading.u32()?, reading.u16()?, reading.array()?);
    let [src, dst] = [reading.array::<16>()?, reading.array()?].map(IpAddr::from);
    let mut ends = Ends { source: src, destination: dst };
    reading.set("src", src);
    reading.set("dst", dst);
    reading.set("ttl", hops);
    reading.set("length", 40 + u32::from(length));
    // A jumbogram's length is zero.
    if length > 0 {
        limit(reading, length.into());
    }
    let mut is_fragment = false;
    while !is_fragment && matches!(next, HOP_BY_HOP | ROUTING | FRAGMENT | DESTINATION_OPTIONS) {
        let [following, units] = reading.array()?;
        let data = reading.take(if next == FRAGMENT { 6 } else { usize::from(units) * 8 + 6 })?;
        match (next, data) {
            (ROUTING, _) => ends.destination = final_destination(data).unwrap_or(ends.destination),
            (FRAGMENT, &[high, low, a, b, c, d]) => {
                let (field, id) =
                    (u16::from_be_bytes([high, low]), u32::from_be_bytes([a, b, c, d]));
                let (offset, more) = (field & !7, field & 1 == 1);
                reading.set("fragment", json!({ "id": id, "offset": offset, "more": more }));
                is_fragment = offset > 0 || more;
            }
            _ => {}
        }
        if !is_fragment {
            next = following;
        }
    }
    reading.ends = Some(ends);
    if next == AUTHENTICATION {
        next = authentication_header(reading)?;
    }
    match next {
        ip::IP_IN_IP | IPV6 => return then(tunnel::ip_in_ip),
        GRE => return then(tunnel::gre),
        _ => {}
    }
    match names::find(names::IP_PROTOCOLS, next.into()) {
        Some(name) => reading.set("payload", name),
        None => reading.set("ip_protocol", next),
    }
    match next {
        ip::ICMPV6 => then(message::icmpv6),
        ip::OSPF => then(message::ospf),
        ip::PIM => then(message::pim),
        ip::UDP => then(datagram),
        ip::TCP => then(tcp::segment),
        _ => Ok(None),
    }
}

/// Checksums cover that one (§8.1). Segment routing, type 4, lists the addresses backwards.
fn final_destination(routing: &[u8]) -> Option<IpAddr> {
    match routing {
        [0 | 2, 1..=255, _, _, _, _, addresses @ ..] => addresses.last_chunk::<16>(),
        [4, 1..=255, _, _, _, _, addresses @ ..] => addresses.first_chunk(),
        _ => None,
    }
    .map(|octets| IpAddr::from(*octets))
}

pub(super) fn service(reading: &mut Reading, services: names::Names, ports: [u16; 2]) {
    if let Some(name) = ports.into_iter().find_map(|port| names::find(services, port)) {
        reading.set("service", name);
    }
}

/// The checksum is not checked: a capture on the sender often has one that is left to the device.
fn datagram(reading: &mut Reading) -> Next {
    let Ends { source, destination } = reading.ends();
    reading.begin("udp", "UDP header");
    let udp::Datagram { source_port, destination_port, payload } =
        udp::Datagram::peek(reading.rest)?;
    reading.rest = payload;
    match (destination_port, tunnel::over_udp(destination_port, payload)) {
        (cbt::PORT, _) if source.is_ipv4() => return then(message::cbt),
        (dwr::PORT, _) => return then(message::dwr),
        (_, Some(tunnel)) => {
            // That is said only of the innermost packet.
            reading.row.shift_remove("payload");
            return Ok(Some(tunnel));
        }
        (_, None) => {}
    }
    let group = Group::new(destination).filter(|_| destination_port == PORT);
    let probe = group.and_then(|group| Probe::from_payload(Source(source), group, payload));
    reading.set("src_port", source_port);
    reading.set("dst_port", destination_port);
    reading.set("size", payload.len() + reading.lacking);
    reading.set("sequence", probe.map(|probe| probe.sequence));
    service(reading, names::UDP_SERVICES, [destination_port, source_port]);
    Ok(None)
}
