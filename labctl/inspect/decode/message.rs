//! The messages that routers read, by the routers' own parsers.

use router_core::schema::{Row, to_row};
use router_wire::ip::{self, Packet};
use router_wire::{Family, ParseError, arp, cbt, dvmrp, dwr, icmp, igmp, mld, nd, ospf, pim};

use super::salvage::{Layout, salvage};
use super::{Next, Reading, names, unread};

pub(super) const CUT_SHORT: ParseError = ParseError::Truncated("IP packet");

/// Reads the rest of the frame as one message. `name` is the message's by its type alone, for when
/// `parse` gives nothing.
fn read(
    reading: &mut Reading,
    parse: impl Fn(&[u8]) -> Result<Row, ParseError>,
    layout: Layout,
    name: Option<&str>,
) -> Next {
    let parsed = if reading.lacking == 0 { parse(reading.rest) } else { Err(CUT_SHORT) };
    match parsed {
        Ok(fields) => reading.row.extend(fields),
        Err(error) => {
            name.iter().for_each(|name| reading.set("message", name));
            reading.row.extend(salvage(reading.rest, parse, layout).unwrap_or_default());
            // A type that has a name is legal, though our routers do not read it.
            let is_legal = matches!(error, ParseError::Unsupported { field, .. }
                if name.is_some() && (field.ends_with(" type") || field.ends_with(" code")));
            if !is_legal {
                return Err(error);
            }
        }
    }
    Ok(None)
}

fn name_by(names: names::Names, byte: Option<&u8>) -> Option<&'static str> {
    names::find(names, (*byte?).into())
}

pub(super) fn arp(reading: &mut Reading) -> Next {
    reading.begin("arp", "ARP message");
    match arp::Message::parse(reading.rest) {
        Ok(message) => reading.row.extend(to_row(&message)),
        // Of another kind of link, or the Inverse ARP of Frame Relay.
        Err(other @ ParseError::Unsupported { .. }) => {
            let (hardware, _, operation) = (reading.u16()?, reading.u32()?, reading.u16()?);
            reading.set("message", names::find(names::ARP, operation).ok_or(other)?);
            reading.set("hardware_type", hardware);
        }
        Err(error) => return Err(error),
    }
    Ok(None)
}

pub(super) fn icmp(reading: &mut Reading) -> Next {
    reading.set("protocol", "icmp");
    echo_or_error(reading, name_by(names::ICMP, reading.rest.first()))
}

/// MLD and neighbor discovery travel as types of ICMPv6.
pub(super) fn icmpv6(reading: &mut Reading) -> Next {
    let (ends, kind) = (reading.ends(), reading.rest.first());
    if kind.is_some_and(|kind| mld::TYPES.contains(kind)) {
        return mld(reading);
    }
    reading.set("protocol", "icmpv6");
    let name = name_by(names::ICMPV6, kind);
    if !kind.is_some_and(|kind| nd::TYPES.contains(kind)) {
        return echo_or_error(reading, name);
    }
    let parse = |bytes: &[u8]| Ok(to_row(&nd::Message::parse(ends, bytes)?));
    read(reading, parse, Layout::PLAIN.between(ends, ip::ICMPV6), name)
}

fn mld(reading: &mut Reading) -> Next {
    reading.set("protocol", "mld");
    let (ends, name) = (reading.ends(), name_by(names::MLD, reading.rest.first()));
    let layout = match name {
        Some("query") if reading.rest.len() + reading.lacking > 24 => Layout::counted(26, 2),
        Some("v2-report") => Layout::counted(6, 2),
        _ => Layout::PLAIN,
    };
    let parse = |bytes: &[u8]| {
        let message = mld::Message::parse(ends, bytes)?;
        Ok(with_unread(to_row(&message), unread::records(Family::V6, &message.0, bytes)))
    };
    read(reading, parse, layout.between(ends, ip::ICMPV6), name)
}

fn echo_or_error(reading: &mut Reading, name: Option<&str>) -> Next {
    let ends = reading.ends();
    let layout = || Layout::PLAIN.between(ends, ip::ICMPV6);
    let parse = |bytes: &[u8]| Ok(to_row(&icmp::Header::parse(ends, bytes)?.0));
    // Only the header is shown, so the data need not have been captured.
    if reading.lacking > 0
        && let Some(fields) = salvage(reading.rest, parse, layout())
    {
        reading.row.extend(fields);
        return Ok(None);
    }
    read(reading, parse, layout(), name)
}

/// Several protocols travel as types of IGMP.
pub(super) fn igmp(reading: &mut Reading) -> Next {
    let (kind, code) = (reading.rest.first(), reading.rest.get(1));
    let (name, layout) = match kind {
        Some(&dvmrp::IGMP_TYPE) => return dvmrp(reading),
        Some(0x14) => (name_by(names::PIM_VERSION_1, code), Layout::PLAIN),
        Some(0x11) if reading.rest.len() + reading.lacking > 8 => {
            (Some("query"), Layout::counted(10, 2))
        }
        Some(0x22) => (Some("v3-report"), Layout::counted(6, 2)),
        _ => (name_by(names::IGMP, kind), Layout::PLAIN),
    };
    reading.set("protocol", "igmp");
    let parse = |bytes: &[u8]| {
        let message = igmp::Message::parse(bytes)?;
        Ok(with_unread(to_row(&message), unread::records(Family::V4, &message, bytes)))
    };
    read(reading, parse, layout, name)
}

fn with_unread(mut row: Row, parts: Vec<serde_json::Value>) -> Row {
    row.extend((!parts.is_empty()).then(|| ("unread".into(), parts.into())));
    row
}

fn dvmrp(reading: &mut Reading) -> Next {
    reading.set("protocol", "dvmrp");
    let name = name_by(names::DVMRP, reading.rest.get(1));
    let layout = Layout { marks_last: name == Some("report"), ..Layout::PLAIN };
    read(reading, |bytes| Ok(to_row(&dvmrp::Message::parse(bytes)?)), layout, name)
}

pub(super) fn ospf(reading: &mut Reading) -> Next {
    reading.set("protocol", "ospf");
    let name = name_by(names::OSPF, reading.rest.get(1));
    let (ends, family) = (reading.ends(), reading.ends().family());
    let count = (name == Some("ls-update")).then_some((ospf::header_length(family), 4));
    let unsummed = if family == Family::V4 { 16..24 } else { 0..0 };
    let layout = Layout { checksum: Some(12), length: Some(2), count, unsummed, ..Layout::PLAIN };
    let parse = |bytes: &[u8]| {
        Ok(unread::with_lsas_named(family, &ospf::Message::parse_between(ends, bytes)?))
    };
    read(reading, parse, layout.between(ends, ip::OSPF), name)
}

pub(super) fn pim(reading: &mut Reading) -> Next {
    reading.set("protocol", "pim");
    let (ends, name) = (reading.ends(), name_by(names::PIM, reading.rest.first()));
    let layout = match name {
        Some("join-prune" | "graft" | "graft-ack") => {
            Layout::counted(7 + ends.family().address_length(), 1)
        }
        Some("candidate-rp") => Layout::counted(4, 1),
        _ => Layout::PLAIN,
    };
    let parse = |bytes: &[u8]| {
        let (message, parts) = pim::Message::parse_with_unread(ends, bytes)?;
        Ok(with_unread(to_row(&message), parts.iter().map(unread::of_pim).collect()))
    };
    let outcome = read(reading, parse, layout.between(ends, ip::PIM), name);
    // The parser takes only a whole datagram, but its header says what a Register is about.
    let inner = pim::Register::contents(reading.rest).and_then(|it| Packet::peek(it).ok());
    if let Some(inner) = inner.filter(|_| outcome.is_err()) {
        reading.set("source", inner.source());
        reading.set("group", inner.destination());
    }
    outcome
}

pub(super) fn cbt(reading: &mut Reading) -> Next {
    reading.set("protocol", "cbt");
    let layout = Layout { checksum: Some(6), length: Some(4), ..Layout::PLAIN };
    let parse = |bytes: &[u8]| {
        let message = cbt::Message::parse(bytes)?;
        let options = message.unread_options(bytes).into_iter().map(unread::option);
        Ok(with_unread(to_row(&message), options.collect()))
    };
    read(reading, parse, layout, None)
}

pub(super) fn cbt_data(reading: &mut Reading) -> Next {
    reading.set("protocol", "cbt");
    let (header, rest) = cbt::DataHeader::parse(reading.rest)?;
    let inner = if reading.lacking == 0 { Packet::parse(rest) } else { Packet::peek(rest) }?;
    reading.set("message", "data");
    reading.set("source", inner.source());
    reading.row.extend(to_row(&header));
    Ok(None)
}

pub(super) fn dwr(reading: &mut Reading) -> Next {
    reading.set("protocol", "dwr");
    let parse = |bytes: &[u8]| {
        Ok(with_unread(to_row(&dwr::Message::parse(bytes)?), unread::dwr_options(bytes)))
    };
    read(reading, parse, Layout { checksum: None, ..Layout::PLAIN }, None)
}
