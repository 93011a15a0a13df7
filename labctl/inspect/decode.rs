//! Describes a frame, with the parsers that the routers use.

use pcap_file::DataLink;
use router_core::schema::{Row, to_row};
use router_wire::ipv4::{self, Packet};
use router_wire::{
    Group, ParseError, Source, arp, cbt, dvmrp, dwr, ethernet, icmp, igmp, ospf, pim, udp,
};
use serde_json::json;

use super::capture::Frame;
use crate::runtime::probe::{PORT, Probe};

/// The fields of a frame. `protocol` is the innermost that was recognized, and `error` says why
/// reading stopped there.
pub fn decode(frame: &Frame) -> Row {
    let mut row = Row::new();
    row.insert("protocol".into(), "unknown".into());
    if let Err(error) = link_layer(frame, &mut row) {
        row.insert("error".into(), error.to_string().into());
    }
    row
}

fn link_layer(frame: &Frame, row: &mut Row) -> Result<(), ParseError> {
    // Linux's "cooked" headers, of `tcpdump -i any`, have the EtherType at a fixed place.
    let cooked = |type_at: usize, length: usize| {
        let (header, rest) =
            frame.bytes.split_at_checked(length).ok_or(ParseError::Truncated("link header"))?;
        Ok((u16::from_be_bytes([header[type_at], header[type_at + 1]]), rest))
    };
    let (ether_type, payload) = match frame.link {
        DataLink::ETHERNET => {
            row["protocol"] = "ethernet".into();
            ethernet::Header::parse(frame.bytes).map(|(header, rest)| (header.ether_type, rest))?
        }
        DataLink::RAW | DataLink::IPV4 => (ethernet::IPV4, frame.bytes),
        DataLink::LINUX_SLL => cooked(14, 16)?,
        DataLink::LINUX_SLL2 => cooked(0, 20)?,
        other => return Err(ParseError::Unsupported { field: "link type", value: other.into() }),
    };
    match ether_type {
        ethernet::ARP => {
            row["protocol"] = "arp".into();
            row.extend(to_row(&arp::Message::parse(payload)?));
            Ok(())
        }
        ethernet::IPV4 => {
            row["protocol"] = "ipv4".into();
            ip(Packet::parse(payload)?, row)
        }
        other => Err(ParseError::Unsupported { field: "EtherType", value: other.into() }),
    }
}

fn ip(packet: Packet, row: &mut Row) -> Result<(), ParseError> {
    let (payload, src, dst) = (packet.payload(), packet.source(), packet.destination());
    row.extend(to_row(
        &json!({ "src": src, "dst": dst, "ttl": packet.ttl(), "length": packet.bytes().len() }),
    ));
    if packet.is_fragment() {
        let fragment = json!({
            "id": packet.identification(),
            "offset": packet.fragment_offset(),
            "more": packet.more_fragments(),
        });
        row.insert("fragment".into(), fragment);
        return Ok(());
    }
    let (protocol, fields) = match (packet.protocol(), payload.first()) {
        (ipv4::IGMP, Some(&dvmrp::IGMP_TYPE)) => {
            ("dvmrp", dvmrp::Message::parse(payload).map(|message| to_row(&message)))
        }
        (ipv4::IGMP, _) => ("igmp", igmp::Message::parse(payload).map(|message| to_row(&message))),
        (ipv4::ICMP, _) => {
            ("icmp", icmp::Header::parse(payload).map(|(header, _)| to_row(&header)))
        }
        (ipv4::OSPF, _) => ("ospf", ospf::Message::parse(payload).map(|message| to_row(&message))),
        (ipv4::PIM, _) => ("pim", pim::Message::parse(payload).map(|message| to_row(&message))),
        (ipv4::IP_IN_IP, _) if !row.contains_key("tunnel_src") => {
            row.extend(to_row(
                &json!({ "tunnel_src": src, "tunnel_dst": dst, "tunnel_ttl": packet.ttl() }),
            ));
            return ip(Packet::parse(payload)?, row);
        }
        (ipv4::CBT, _) => ("cbt", cbt_data(payload)),
        (ipv4::UDP, _) => match udp::Datagram::peek(payload) {
            Ok(udp::Datagram { destination_port: cbt::PORT, payload, .. }) => {
                ("cbt", cbt::Message::parse(payload).map(|message| to_row(&message)))
            }
            Ok(udp::Datagram { destination_port: dwr::PORT, payload, .. }) => {
                ("dwr", dwr::Message::parse(payload).map(|message| to_row(&message)))
            }
            _ => ("udp", datagram(packet)),
        },
        (other, _) => {
            return Err(ParseError::Unsupported { field: "IP protocol", value: other.into() });
        }
    };
    row["protocol"] = protocol.into();
    row.extend(fields?);
    Ok(())
}

fn cbt_data(payload: &[u8]) -> Result<Row, ParseError> {
    let (header, rest) = cbt::DataHeader::parse(payload)?;
    let mut row = to_row(&json!({ "message": "data", "source": Packet::parse(rest)?.source() }));
    row.extend(to_row(&header));
    Ok(row)
}

/// The checksum is not checked: a capture on the sender often has one that is left to the device.
fn datagram(packet: Packet) -> Result<Row, ParseError> {
    let udp::Datagram { source_port, destination_port, payload } =
        udp::Datagram::peek(packet.payload())?;
    let group = Group::new(packet.destination()).filter(|_| destination_port == PORT);
    let sequence = group
        .and_then(|group| Probe::from_payload(Source(packet.source()), group, payload))
        .map(|probe| probe.sequence);
    Ok(to_row(&json!({
        "src_port": source_port,
        "dst_port": destination_port,
        "size": payload.len(),
        "sequence": sequence,
    })))
}
