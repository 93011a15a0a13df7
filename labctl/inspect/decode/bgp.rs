//! The messages of BGP (RFC 4271 §4).

use router_core::schema::{Row, to_row};
use router_wire::ParseError;
use router_wire::bgp::{self, Capability, HEADER_LENGTH, MARKER, Open, Terms, Update};
use serde_json::{Value, json};

use super::stream::{Framing, Message};
use super::{names, tcp};

pub(super) const FRAMING: Framing = Framing { length, is_start };

const ADD_PATH: u8 = 69;

/// Other speakers may agree on longer messages than ours take, which is no reason to lose step.
fn length(bytes: &[u8]) -> Option<Result<usize, ParseError>> {
    match (bgp::frame(bytes), bytes.split_first_chunk()) {
        (_, Some((&MARKER, &[high, low, _, ..]))) if high > 0 || low >= HEADER_LENGTH as u8 => {
            Some(Ok(u16::from_be_bytes([high, low]).into()))
        }
        (Err(error), _) => Some(Err(error.cause)),
        (Ok(_), _) => None,
    }
}

/// The message before may end in bytes like a marker's, so the length and the type must fit too.
fn is_start(bytes: &[u8], _: bool) -> Option<bool> {
    if bytes[0] != MARKER[0] || bgp::frame(bytes).is_err() {
        return Some(false);
    }
    bytes.get(HEADER_LENGTH - 1).map(|kind| names::find(names::BGP, (*kind).into()).is_some())
}

/// What an OPEN has said that is needed to read the UPDATEs after it.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    system: u32,
    four_octet: bool,
    /// Of routes with an identifier before each prefix (RFC 7911).
    sends_paths: bool,
    takes_paths: bool,
}

impl Offer {
    fn of(open: &Open) -> Self {
        let has_mode = |bit: u8| {
            open.capabilities.iter().any(|it| match it {
                Capability::Other { code: ADD_PATH, value } => {
                    value.chunks_exact(4).any(|kind| kind[3] & bit != 0)
                }
                _ => false,
            })
        };
        let (system, four_octet) = (open.system(), open.four_octet_as().is_some());
        Self { system, four_octet, sends_paths: has_mode(2), takes_paths: has_mode(1) }
    }
}

/// One OPEN is enough to rule out four bytes (RFC 6793 §4.1).
fn terms(own: Option<Offer>, other: Option<Offer>) -> Option<Terms> {
    match (own, other) {
        (Some(own), Some(other)) => Some(Terms {
            four_octet: own.four_octet && other.four_octet,
            internal: own.system == other.system,
        }),
        (Some(one), None) | (None, Some(one)) if !one.four_octet => {
            Some(Terms { four_octet: false, internal: true })
        }
        _ => None,
    }
}

/// `own` is the sender's offer, and `other` the receiver's.
pub(super) fn describe(message: &Message, own: &mut Option<Offer>, other: Option<Offer>) -> Row {
    let Message { bytes, is_whole } = message;
    let name = bytes.get(HEADER_LENGTH - 1).and_then(|it| names::find(names::BGP, (*it).into()));
    let mut row = tcp::named(name, None);
    let has_paths = own.zip(other).is_some_and(|(own, other)| own.sends_paths && other.takes_paths);
    match name {
        _ if !is_whole => {
            return tcp::named(name, Some(ParseError::Truncated("BGP message").to_string()));
        }
        Some("route-refresh") => return row,
        // Our parser would take the identifiers for prefixes.
        Some("update") if has_paths => {
            return to_row(&json!({ "message": name, "unread": [{ "part": "add-path" }] }));
        }
        _ => {}
    }
    let (terms, wide) = (terms(*own, other), Terms { four_octet: true, internal: true });
    let parsed = match terms {
        Some(terms) => bgp::Message::parse(bytes, terms),
        None => bgp::Message::parse_guessing(bytes),
    };
    let mut fields = match &parsed {
        Err(error) => json!({ "error": error.to_string() }),
        Ok(bgp::Message::Keepalive) => json!({}),
        Ok(bgp::Message::Notification(bgp::Notification { reason, .. })) => {
            json!({ "code": reason.code, "subcode": reason.subcode, "reason": reason.to_string() })
        }
        Ok(bgp::Message::Open(open)) => {
            *own = Some(Offer::of(open));
            of_open(open)
        }
        Ok(bgp::Message::Update(update)) => {
            let guess = || if parsed == bgp::Message::parse(bytes, wide) { 4 } else { 2 };
            of_update(update, terms.is_none().then(guess))
        }
    };
    row.extend(fields.as_object_mut().map(std::mem::take).unwrap_or_default());
    row.retain(|_, value| !value.is_null());
    row
}

fn of_open(open: &Open) -> Value {
    let capability = |capability: &Capability| match capability {
        Capability::Multiprotocol { afi, safi } => {
            json!({ "type": 1, "name": "multiprotocol", "afi": afi, "safi": safi })
        }
        Capability::FourOctetAs(system) => {
            json!({ "type": 65, "name": "four-octet-as", "as": system })
        }
        Capability::Other { code, .. } => {
            json!({ "type": code, "name": names::find(names::CAPABILITIES, (*code).into()) })
        }
    };
    json!({
        "as": open.system(),
        "hold_time": open.hold_time,
        "identifier": open.identifier,
        "capabilities": open.capabilities.iter().map(capability).collect::<Vec<_>>(),
    })
}

/// Null if it is empty.
fn list(items: impl Iterator<Item = Value>) -> Value {
    Some(items.collect::<Vec<_>>()).filter(|it| !it.is_empty()).into()
}

/// `guess` is the bytes of an AS number, if no OPENs have said.
fn of_update(update: &Update, guess: Option<u8>) -> Value {
    // A damaged attribute has been left at its default, which must not be shown as if it were sent.
    let all = &update.attributes;
    let is_read = |code| {
        let is_bad =
            |it: &bgp::Fault| it.approach == bgp::Approach::TreatAsWithdraw && it.attribute == code;
        !update.announced.is_empty() && !update.faults.iter().any(is_bad)
    };
    let name = |family: router_wire::Family| family.pick("ipv4", "ipv6");
    let withdrawn = update.withdrawn.iter().map(
        |it| json!({ "family": name(it.family), "safi": it.safi.name(), "prefixes": it.prefixes }),
    );
    let announced = update.announced.iter().map(|it| {
        json!({
            "family": name(it.family()), "safi": it.safi.name(), "prefixes": it.prefixes,
            "next_hop": is_read(bgp::attribute::NEXT_HOP).then_some(it.next_hop),
            "link_local": it.link_local,
        })
    });
    let path = all.path.0.iter().flat_map(|segment| match segment.is_set {
        true => vec![json!(segment.systems)],
        false => segment.systems.iter().map(|it| json!(it)).collect(),
    });
    let others = all.others.iter().map(|it| {
        let name = bgp::attribute::name(it.code).map(|it| it.to_lowercase().replace('_', "-"));
        json!({ "part": "attribute", "type": it.code, "length": it.value.len(), "name": name })
    });
    let other_kinds = update
        .unread
        .iter()
        .map(|(afi, safi)| json!({ "part": "routes", "afi": afi, "safi": safi }));
    json!({
        "withdrawn": list(withdrawn),
        "announced": list(announced),
        "as_path": is_read(bgp::attribute::AS_PATH).then(|| path.collect::<Vec<_>>()),
        "guessed_as_bytes": guess.filter(|_| all.path.length() > 0),
        "origin": is_read(bgp::attribute::ORIGIN).then(|| all.origin.name()),
        "med": all.med,
        "local_pref": all.local_pref,
        "atomic_aggregate": all.atomic_aggregate.then_some(true),
        "aggregator": all.aggregator.map(|it| json!({ "as": it.system, "identifier": it.identifier })),
        "unread": list(other_kinds.chain(others)),
        "treated_as_withdrawal": update.is_treated_as_withdrawal().then_some(true),
        "error": update.faults.first().map(ToString::to_string),
    })
}
