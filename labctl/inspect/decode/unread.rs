//! Names the parts of a message that our routers pass over: LSAs, options and records of other
//! types, and addresses of another family. Each function takes a message that has been parsed.

use std::net::Ipv4Addr;

use router_core::schema::{Row, to_row};
use router_wire::ospf::{self, LsaType};
use router_wire::{ParseError, igmp, pim};
use serde_json::{Value, json};

use super::names;

/// It has the body of an AS-external-LSA (RFC 3101 appendix C).
const NSSA: LsaType = LsaType::v2(7);

pub(super) fn with_lsas_named(message: &ospf::Message) -> Row {
    let mut row = to_row(message);
    let lists =
        row.iter_mut().filter(|(key, _)| ["lsas", "headers", "requests"].contains(&&***key));
    let items = lists.filter_map(|(_, list)| list.as_array_mut()).flatten();
    for (index, fields) in items.filter_map(Value::as_object_mut).enumerate() {
        let kind = LsaType::v2(fields["type"].as_u64().unwrap_or_default() as u8);
        if kind.name().is_some() {
            continue;
        }
        name_lsa(fields, kind);
        if let ospf::Body::LsUpdate { lsas } = &message.body
            && let Err(ParseError::Unsupported { .. }) = lsas[index].body()
        {
            fields.shift_remove("error");
            match (kind == NSSA).then(|| lsas[index].body_as(LsaType::EXTERNAL)) {
                Some(Ok(body)) => fields.extend(to_row(&body)),
                Some(Err(error)) => _ = fields.insert("error".into(), error.to_string().into()),
                None => {}
            }
        }
    }
    row
}

fn name_lsa(fields: &mut Row, kind: LsaType) {
    let name = names::find(names::LSAS, kind.number()).unwrap_or("unknown");
    fields.insert("type_name".into(), name.into());
    // An opaque LSA says what it is in the first byte of its ID (RFC 5250 §3).
    let id = fields["link_state_id"].as_str().and_then(|id| id.parse::<Ipv4Addr>().ok());
    if let Some([opaque, ..]) = id.filter(|_| name.starts_with("opaque")).map(|id| id.octets()) {
        fields.insert("opaque_type".into(), opaque.into());
        let name = names::find(names::OPAQUE_LSAS, opaque.into());
        fields.extend(name.map(|name| ("opaque_name".into(), name.into())));
    }
}

pub(super) fn of_pim(part: &pim::Unread) -> Value {
    let mut row = to_row(part);
    let name = match *part {
        pim::Unread::Option { kind, .. } => names::find(names::HELLO_OPTIONS, kind),
        pim::Unread::JoinAttribute { kind, .. } => names::find(names::JOIN_ATTRIBUTES, kind.into()),
        pim::Unread::Address { .. } => None,
    };
    row.extend(name.map(|name| ("name".into(), name.into())));
    row.into()
}

/// The group records of a version 3 report that are of no known type (RFC 3376 §4.2.12).
pub(super) fn records(report: &[u8]) -> Vec<Value> {
    let (count, mut rest) =
        (u16::from_be_bytes([report[6], report[7]]), &report[igmp::REPORT_LENGTH..]);
    let records = std::iter::from_fn(|| {
        let [kind, words, high, low, group @ ..] =
            *rest.first_chunk::<{ igmp::RECORD_LENGTH }>()?;
        let words = usize::from(words) + usize::from(u16::from_be_bytes([high, low]));
        rest = rest.get(igmp::RECORD_LENGTH + 4 * words..)?;
        Some((kind, Ipv4Addr::from(group)))
    });
    let unknown = records.take(count.into()).filter(|(kind, _)| !(1..=6).contains(kind));
    unknown.map(|(kind, group)| json!({ "part": "record", "type": kind, "group": group })).collect()
}

pub(super) fn option((kind, length): (u8, usize)) -> Value {
    json!({ "part": "option", "type": kind, "length": length })
}

/// Groups and options are mixed, and told apart by their first byte. We know options 1 and 200.
pub(super) fn dwr_options(bytes: &[u8]) -> Vec<Value> {
    let is_query = bytes[3] == 0;
    let mut rest = bytes.get(if is_query { 12 } else { 4 }..).unwrap_or_default();
    let items = std::iter::from_fn(|| {
        let [kind, _, high, low] = *rest.first_chunk()?;
        let length = match kind {
            0..224 => 4 * usize::from(u16::from_be_bytes([high, low])),
            224..255 => 0,
            255 => 12,
        };
        rest = rest.get(4 + length..)?;
        Some((kind, length))
    });
    let unknown = items.filter(|(kind, _)| !matches!(kind, 1 | 200 | 224..));
    unknown.map(option).collect()
}
