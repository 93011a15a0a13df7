//! The headers that carry one network's packets across another.

use super::{Layer, Next, Reading, ip, link, then};

const GRE_CHECKSUM: u16 = 0x8000;
const GRE_ROUTING: u16 = 0x4000;
const GRE_KEY: u16 = 0x2000;
const GRE_SEQUENCE: u16 = 0x1000;
const GRE_ACKNOWLEDGMENT: u16 = 0x0080;
const GRE_VERSION: u16 = 0x0007;

/// Keeps the ends of the outermost tunnel, before the packet inside gives its own addresses.
fn enter(reading: &mut Reading) {
    for field in ["src", "dst", "ttl"] {
        if let Some(value) = reading.row.get(field).cloned() {
            reading.row.entry(format!("tunnel_{field}")).or_insert(value);
        }
    }
}

/// RFC 2003, and the same with IPv6 on either side.
pub(super) fn ip_in_ip(reading: &mut Reading) -> Next {
    enter(reading);
    reading.around.push("ip");
    then(ip::either)
}

/// RFC 2784 and 2890, with the routing of RFC 1701 and the acknowledgment of PPTP (RFC 2637 §4.1).
pub(super) fn gre(reading: &mut Reading) -> Next {
    reading.begin_wrapping("gre", "GRE header");
    let (flags, protocol) = (reading.u16()?, reading.u16()?);
    let has = |bits| flags & bits != 0;
    if has(GRE_CHECKSUM | GRE_ROUTING) {
        reading.take(4)?;
    }
    if has(GRE_KEY) {
        let key = reading.u32()?;
        reading.note("gre_key", key);
    }
    let numbers = [has(GRE_SEQUENCE), has(GRE_ACKNOWLEDGMENT) && has(GRE_VERSION)];
    reading.take(4 * numbers.into_iter().filter(|is_there| *is_there).count())?;
    if has(GRE_ROUTING) {
        while let [.., length @ 1..=255] = reading.array::<4>()? {
            reading.take(length.into())?;
        }
    }
    // The answer to a keepalive carries nothing, nor does a bare acknowledgment.
    if protocol == 0 || reading.rest.is_empty() && reading.lacking == 0 {
        return Ok(None);
    }
    enter(reading);
    match protocol {
        // Type I has no header of its own, and is known by its lack of a sequence number.
        0x88be if !has(GRE_SEQUENCE) => {
            reading.begin_wrapping("erspan", "ERSPAN header");
            then(link::ethernet)
        }
        0x88be | 0x22eb => then(erspan),
        other => link::by_ether_type(reading, other),
    }
}

/// A mirrored port, in type II or III (draft-foschiano-erspan §4).
fn erspan(reading: &mut Reading) -> Next {
    reading.begin_wrapping("erspan", "ERSPAN header");
    let (version, session) = (reading.u16()? >> 12, reading.u16()? & 0x03ff);
    reading.note("erspan_session", session);
    reading.take(4)?;
    if version == 2 {
        let [.., high, low] = reading.array::<4>()?;
        let (is_ip, has_subheader) = (high >> 2 & 0x1f == 2, low & 1 == 1);
        reading.take(if has_subheader { 8 } else { 0 })?;
        if is_ip {
            return then(ip::either);
        }
    }
    then(link::ethernet)
}

/// The tunnel that a UDP port stands for, if the payload starts as that tunnel's would.
pub(super) fn over_udp(port: u16, payload: &[u8]) -> Option<Layer> {
    Some(Layer(match (port, payload) {
        // The second port is Linux's default.
        (4789 | 8472, [flags, _, _, _, _, _, _, 0, ..]) if flags & 0x08 != 0 => vxlan,
        (6081, [0..0x40, _, 0x65, 0x58, ..] | [0..0x40, _, 0x08, 0x00, ..]) => geneve,
        (4754, [_, 0, _, _, ..]) => gre,
        (6635, [_, _, _, _, _, ..]) => mpls,
        _ => return None,
    }))
}

/// RFC 7348 §5.
fn vxlan(reading: &mut Reading) -> Next {
    reading.begin_wrapping("vxlan", "VXLAN header");
    let (_flags, vni) = (reading.u32()?, reading.u32()? >> 8);
    reading.note("vni", vni);
    enter(reading);
    then(link::ethernet)
}

/// RFC 8926 §3.1.
fn geneve(reading: &mut Reading) -> Next {
    reading.begin_wrapping("geneve", "Geneve header");
    let ([option_words, _], protocol, vni) =
        (reading.array()?, reading.u16()?, reading.u32()? >> 8);
    reading.note("vni", vni);
    reading.take(usize::from(option_words) * 4)?;
    enter(reading);
    link::by_ether_type(reading, protocol)
}

/// One label (RFC 3032 §2.1). Nothing says what is below the last, so its first bits must (RFC 4385).
pub(super) fn mpls(reading: &mut Reading) -> Next {
    reading.begin_wrapping("mpls", "MPLS label");
    let entry = reading.u32()?;
    reading.note_another("mpls_labels", entry >> 12);
    enter(reading);
    if entry & 0x100 == 0 {
        return then(mpls);
    }
    // A pseudowire's control word starts with zeros, but so do many Ethernet addresses.
    let has_type_at =
        |at| matches!(reading.rest.get(at..at + 2), Some([0x08, 0 | 6] | [0x81, 0] | [0x86, 0xdd]));
    match reading.rest.first().map(|byte| byte >> 4) {
        Some(4 | 6) => then(ip::either),
        Some(0) if has_type_at(16) || !has_type_at(12) => reading.take(4).and(then(link::ethernet)),
        Some(1) | None => Ok(None),
        Some(_) => then(link::ethernet),
    }
}
