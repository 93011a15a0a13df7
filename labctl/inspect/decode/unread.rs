//! Names the parts of a message that our routers pass over: LSAs, options and records of other
//! types, and addresses of another family. Each function takes a message that has been parsed.

use std::net::{IpAddr, Ipv4Addr};

use router_core::schema::{Row, to_row};
use router_wire::ospf::{self, LsaType};
use router_wire::{Family, ParseError, igmp, pim};
use serde_json::{Value, json};

use super::names;

/// They have the body of an AS-external-LSA (RFC 3101 appendix C, RFC 5340 A.4.8).
const NSSA: [LsaType; 2] = [LsaType::v2(7), LsaType::v3(0x2007)];

pub(super) fn with_lsas_named(family: Family, message: &ospf::Message) -> Row {
    let mut row = to_row(message);
    let lists =
        row.iter_mut().filter(|(key, _)| ["lsas", "headers", "requests"].contains(&&***key));
    let items = lists.filter_map(|(_, list)| list.as_array_mut()).flatten();
    for (index, fields) in items.filter_map(Value::as_object_mut).enumerate() {
        let number = fields["type"].as_u64().unwrap_or_default();
        let kind = family.pick(LsaType::v2(number as u8), LsaType::v3(number as u16));
        if kind.name().is_some() {
            continue;
        }
        name_lsa(fields, kind);
        if let ospf::Body::LsUpdate { lsas } = &message.body
            && let Err(ParseError::Unsupported { .. }) = lsas[index].body()
        {
            fields.shift_remove("error");
            let external = family.pick(LsaType::EXTERNAL, LsaType::V3_EXTERNAL);
            match NSSA.contains(&kind).then(|| lsas[index].body_as(external)) {
                Some(Ok(body)) => fields.extend(to_row(&body)),
                Some(Err(error)) => _ = fields.insert("error".into(), error.to_string().into()),
                None => {}
            }
        }
    }
    row
}

fn name_lsa(fields: &mut Row, kind: LsaType) {
    let name = names::find(kind.family().pick(names::LSAS, names::LSAS_V3), kind.number())
        .unwrap_or("unknown");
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

/// The group records of a report that are of no known type (RFC 3376 §4.2.12).
pub(super) fn records(family: Family, message: &igmp::Message, report: &[u8]) -> Vec<Value> {
    if !matches!(message, igmp::Message::V3Report { .. }) {
        return Vec::new();
    }
    let (count, mut rest) =
        (u16::from_be_bytes([report[6], report[7]]), &report[igmp::REPORT_LENGTH..]);
    let records = std::iter::from_fn(|| {
        let (&[kind, words, high, low], after) = rest.split_first_chunk()?;
        let group = match family {
            Family::V4 => IpAddr::from(*after.first_chunk::<4>()?),
            Family::V6 => IpAddr::from(*after.first_chunk::<16>()?),
        };
        let addresses = 1 + usize::from(u16::from_be_bytes([high, low]));
        rest = after.get(addresses * family.address_length() + 4 * usize::from(words)..)?;
        Some((kind, group))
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
