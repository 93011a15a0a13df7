//! The messages of MSDP (RFC 3618 §12).

use router_core::schema::{Row, to_row};
use router_wire::ParseError;
use router_wire::msdp::{self, SourceActive};

use super::salvage::{Layout, salvage};
use super::stream::{Framing, Message};
use super::{Reading, ip, names, tcp, then};

pub(super) const FRAMING: Framing =
    Framing { length: |bytes| msdp::Message::length(bytes).transpose(), is_start };

/// MSDP has no marker, but a Source-Active message has enough that is fixed. The bytes of a
/// keepalive are also the end of the address 10.4.0.3, so it counts only where a segment starts.
fn is_start(bytes: &[u8], starts_segment: bool) -> Option<bool> {
    match *bytes {
        [4] | [4, 0] if starts_segment => None,
        [4, 0, 3] | [4, 0, 3, 1 | 4, ..] => Some(starts_segment),
        [1, high, low, count, _, _, _, _, 0, 0, 0, 32, 224..240, ..] => {
            let lengths = SourceActive::length_with(count.into())..=msdp::MAX_LENGTH;
            Some(count > 0 && lengths.contains(&u16::from_be_bytes([high, low]).into()))
        }
        [1] => None,
        [1, high, ..] if bytes.len() < 13 && usize::from(high) <= msdp::MAX_LENGTH >> 8 => None,
        _ => Some(false),
    }
}

pub(super) fn describe(message: &Message) -> Row {
    let name = names::find(names::MSDP, message.bytes[0].into());
    match msdp::Message::parse(&message.bytes) {
        Ok(message) => {
            let mut row = to_row(&message);
            if let msdp::Message::SourceActive(SourceActive { datagram, .. }) = &message
                && !datagram.is_empty()
            {
                let reading = Reading { rest: datagram, ..Reading::default() };
                let fields = reading.peel(then(ip::either), |_| {}).fields;
                row.extend(fields.get("error").map(|error| ("error".into(), error.clone())));
                row.insert("datagram".into(), fields.into());
            }
            row
        }
        Err(ParseError::Unsupported { .. }) if name.is_some() => tcp::named(name, None),
        Err(error) => {
            let layout = Layout { checksum: None, length: Some(1), ..Layout::counted(3, 1) };
            let parse = |bytes: &[u8]| Ok(to_row(&msdp::Message::parse(bytes)?));
            let mut row = salvage(&message.bytes, parse, layout).unwrap_or_default();
            row.extend(tcp::named(name, Some(error.to_string())));
            row
        }
    }
}
