//! UPDATE (RFC 4271 §4.3), and what is done about each thing that can be wrong with one (RFC 7606).

use std::fmt;
use std::net::IpAddr;

use ipnet::IpNet;

use super::attribute::{self, *};
use super::attributes::{OPTIONAL, Raw, TRANSITIVE, emit_attribute};
use super::routes::{emit_kind, emit_prefixes, kind_of, parse_prefixes};
use super::{
    AS_TRANS, Aggregator, Announcement, AsPath, Attributes, Error, HEADER_LENGTH, MAX_LENGTH,
    Origin, Other, Reason, Safi, Terms, UPDATE, Withdrawal, append, invalid, unsupported,
};
use crate::reader::Reader;
use crate::{Family, ParseError};

/// For the three parts of a message, without their two lengths.
const ROOM: usize = MAX_LENGTH - HEADER_LENGTH - 4;
const LONGEST_ATTRIBUTE_HEADER: usize = 4;
/// The kind of route that needs no attribute of RFC 4760.
const PLAIN: (Family, Safi) = (Family::V4, Safi::Unicast);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Update {
    pub withdrawn: Vec<Withdrawal>,
    /// They mean nothing if nothing is announced.
    pub attributes: Attributes,
    /// As they were sent: see [`Update::is_treated_as_withdrawal`].
    pub announced: Vec<Announcement>,
    /// The AFI and SAFI of routes of a kind that we do not read. They are not emitted.
    pub unread: Vec<(u16, u8)>,
    /// The attributes that were left out, and why. They are not emitted.
    pub faults: Vec<Fault>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The type code, or 0 if the attributes end before it.
    pub attribute: u8,
    pub approach: Approach,
    pub cause: ParseError,
}

/// What is done about a fault that the session outlives (RFC 7606 §2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Approach {
    AttributeDiscard,
    TreatAsWithdraw,
}

impl Update {
    /// Whether the routes that it announces must be taken as withdrawn.
    pub fn is_treated_as_withdrawal(&self) -> bool {
        self.faults.iter().any(|it| it.approach == Approach::TreatAsWithdraw)
    }

    pub(super) fn parse(body: &[u8], terms: Terms) -> Result<Self, Error> {
        let mut reader = Reader::new(body, "BGP UPDATE");
        let mut part = || {
            let bytes = reader.u16().and_then(|length| reader.take(length.into()));
            bytes.map_err(|cause| Reason::MALFORMED_ATTRIBUTE_LIST.because(cause))
        };
        let (withdrawn, attributes) = (part()?, part()?);
        let prefixes = |bytes| {
            parse_prefixes(Family::V4, bytes).map_err(|it| Reason::INVALID_NETWORK.because(it))
        };
        let (withdrawn, announced) = (prefixes(withdrawn)?, prefixes(reader.rest())?);
        let mut reading = Reading::new(terms, !announced.is_empty());
        if !withdrawn.is_empty() {
            let (family, safi) = PLAIN;
            reading.update.withdrawn.push(Withdrawal { family, safi, prefixes: withdrawn });
        }
        reading.all(attributes)?;
        reading.finish(announced)
    }

    /// Each list of routes has messages of its own (RFC 7606 §5.1). Routes whose attributes leave
    /// no room for them cannot be announced (RFC 4271 §9.2), so they are withdrawn.
    pub(super) fn emit(&self, terms: Terms, stream: &mut Vec<u8>) {
        if self.withdrawn.is_empty() && self.announced.is_empty() {
            emit_message(stream, &[], &[], &[]);
        }
        for it in &self.withdrawn {
            emit_withdrawal(stream, (it.family, it.safi), &it.prefixes);
        }
        for it in &self.announced {
            let kind = (it.family(), it.safi);
            let rest = self.attributes.emit(terms, (kind == PLAIN).then_some(it.next_hop));
            let start = if kind == PLAIN { Vec::new() } else { it.emit_start() };
            let room = ROOM.saturating_sub(LONGEST_ATTRIBUTE_HEADER + start.len() + rest.len());
            if room <= it.family().address_length() {
                emit_withdrawal(stream, kind, &it.prefixes);
                continue;
            }
            for list in emit_prefixes(&it.prefixes, room) {
                match kind {
                    PLAIN => emit_message(stream, &[], &rest, &list),
                    _ => emit_multiprotocol(stream, MP_REACH_NLRI, [&start, &list], &rest),
                }
            }
        }
    }
}

fn emit_withdrawal(stream: &mut Vec<u8>, kind: (Family, Safi), prefixes: &[IpNet]) {
    let start = emit_kind(kind.0, kind.1);
    for list in emit_prefixes(prefixes, ROOM - LONGEST_ATTRIBUTE_HEADER - start.len()) {
        match kind {
            PLAIN => emit_message(stream, &list, &[], &[]),
            _ => emit_multiprotocol(stream, MP_UNREACH_NLRI, [&start, &list], &[]),
        }
    }
}

/// The attribute with the routes comes first (RFC 7606 §5.1).
fn emit_multiprotocol(stream: &mut Vec<u8>, code: u8, value: [&[u8]; 2], rest: &[u8]) {
    let mut attributes = Vec::with_capacity(128);
    emit_attribute(&mut attributes, OPTIONAL, code, &value.concat());
    attributes.extend_from_slice(rest);
    emit_message(stream, &[], &attributes, &[]);
}

fn emit_message(stream: &mut Vec<u8>, withdrawn: &[u8], attributes: &[u8], announced: &[u8]) {
    let [first, second] = [withdrawn, attributes].map(|it| (it.len() as u16).to_be_bytes());
    append(stream, UPDATE, &[&first, withdrawn, &second, attributes, announced]);
}

/// An UPDATE, part of the way through its attributes.
struct Reading {
    update: Update,
    terms: Terms,
    /// Whether there are routes after the attributes. Without them NEXT_HOP is ignored.
    has_plain_routes: bool,
    seen: [bool; 256],
    next_hop: Option<IpAddr>,
    as4_path: Option<AsPath>,
    as4_aggregator: Option<Aggregator>,
    /// The first fault that calls for treat-as-withdraw, as RFC 4271 would report it.
    gravest: Option<Error>,
}

impl Reading {
    fn new(terms: Terms, has_plain_routes: bool) -> Self {
        let (update, next_hop, as4_path, as4_aggregator, gravest) = Default::default();
        let seen = [false; 256];
        Self { update, terms, has_plain_routes, seen, next_hop, as4_path, as4_aggregator, gravest }
    }

    fn discard(&mut self, attribute: u8, cause: ParseError) {
        self.update.faults.push(Fault { attribute, approach: Approach::AttributeDiscard, cause });
    }

    fn withdraw(&mut self, attribute: u8, error: Error) {
        let (approach, cause) = (Approach::TreatAsWithdraw, error.cause);
        self.update.faults.push(Fault { attribute, approach, cause });
        self.gravest.get_or_insert(error);
    }

    fn all(&mut self, attributes: &[u8]) -> Result<(), Error> {
        let mut reader = Reader::new(attributes, "path attribute");
        while !reader.is_empty() {
            let code = reader.rest().get(1).copied().unwrap_or_default();
            let has_routes = matches!(code, MP_REACH_NLRI | MP_UNREACH_NLRI);
            let malformed = |cause| Reason::MALFORMED_ATTRIBUTE_LIST.because(cause);
            let is_repeated = std::mem::replace(&mut self.seen[usize::from(code)], true);
            let repeated = invalid("second attribute of its type", code);
            match Raw::parse(&mut reader) {
                // §3 j
                Err(cause) if has_routes => return Err(malformed(cause)),
                // §4
                Err(cause) => {
                    self.withdraw(code, malformed(cause));
                    break;
                }
                // §3 g
                Ok(_) if is_repeated && has_routes => return Err(malformed(repeated)),
                Ok(_) if is_repeated => self.discard(code, repeated),
                Ok(raw) if has_routes => self.routes(raw).map_err(|it| it.with(raw.whole))?,
                Ok(raw) => self.one(raw)?,
            }
        }
        Ok(())
    }

    /// Routes that cannot be read cannot be withdrawn either, so any fault is the end (§5.3, §7.11).
    fn routes(&mut self, raw: Raw) -> Result<(), Error> {
        check_flags(raw)?;
        let incorrect = |cause| Reason::BAD_OPTIONAL_ATTRIBUTE.because(cause);
        let (is_reach, update) = (raw.code == MP_REACH_NLRI, &mut self.update);
        let value = Some(raw.value).filter(|it| !is_reach || it.len() >= 5);
        let Some(&[high, low, safi, ref rest @ ..]) = value else {
            return Err(incorrect(ParseError::Truncated("attribute with the routes")));
        };
        let afi = u16::from_be_bytes([high, low]);
        match kind_of(afi, safi) {
            None => update.unread.push((afi, safi)),
            Some((family, safi)) if is_reach => {
                update.announced.push(Announcement::parse(family, safi, rest).map_err(incorrect)?);
            }
            Some((family, safi)) => {
                let prefixes = parse_prefixes(family, rest).map_err(incorrect)?;
                update.withdrawn.push(Withdrawal { family, safi, prefixes });
            }
        }
        Ok(())
    }

    fn one(&mut self, raw: Raw) -> Result<(), Error> {
        let code = raw.code;
        match code {
            // RFC 4760 §3
            NEXT_HOP if !self.has_plain_routes => {}
            // §7.5, §7.9, §7.10
            LOCAL_PREF | ORIGINATOR_ID | CLUSTER_LIST if !self.terms.internal => {
                self.discard(code, invalid("attribute between systems", code));
            }
            // RFC 6793 §6
            AS4_PATH | AS4_AGGREGATOR if self.terms.four_octet => {
                self.discard(code, invalid("attribute where AS numbers have four bytes", code));
            }
            // RFC 4271 §6.3
            _ if flags_of(code).is_none() && raw.flags & OPTIONAL == 0 => {
                let cause = unsupported("well-known attribute", code);
                return Err(Reason::UNRECOGNIZED_ATTRIBUTE.because(cause).with(raw.whole));
            }
            _ => match (check_flags(raw).map(|()| self.value(raw)), code) {
                (Ok(Ok(())), _) => {}
                // §7.6, §7.7, and RFC 6793 §6
                (Ok(Err(error)), ATOMIC_AGGREGATE | AGGREGATOR | AS4_PATH | AS4_AGGREGATOR) => {
                    self.discard(code, error.cause);
                }
                (Err(error) | Ok(Err(error)), _) => self.withdraw(code, error.with(raw.whole)),
            },
        }
        Ok(())
    }

    /// §7
    fn value(&mut self, raw: Raw) -> Result<(), Error> {
        let (value, attributes) = (raw.value, &mut self.update.attributes);
        let cause = invalid("length of the attribute", value.len() as u32);
        let bad_length = || Reason::BAD_ATTRIBUTE_LENGTH.because(cause);
        let word = || <[u8; 4]>::try_from(value).map_err(|_| bad_length());
        let is_list_of = |size| !value.is_empty() && value.len().is_multiple_of(size);
        let aggregator = |wide| Aggregator::parse(raw, wide).map(Some).ok_or_else(bad_length);
        let bad_path = |cause| Reason::MALFORMED_AS_PATH.because(cause);
        match raw.code {
            ORIGIN => {
                let &[number] = value else { return Err(bad_length()) };
                let undefined = || Reason::INVALID_ORIGIN.because(invalid("origin", number));
                attributes.origin = *Origin::ALL.get(usize::from(number)).ok_or_else(undefined)?;
            }
            AS_PATH => {
                attributes.path = AsPath::parse(value, self.terms.four_octet).map_err(bad_path)?;
            }
            NEXT_HOP => self.next_hop = Some(word()?.into()),
            MULTI_EXIT_DISC => attributes.med = Some(u32::from_be_bytes(word()?)),
            LOCAL_PREF => attributes.local_pref = Some(u32::from_be_bytes(word()?)),
            ATOMIC_AGGREGATE if value.is_empty() => attributes.atomic_aggregate = true,
            AGGREGATOR => attributes.aggregator = aggregator(self.terms.four_octet)?,
            AS4_PATH => self.as4_path = Some(AsPath::parse_as4(value).map_err(bad_path)?),
            AS4_AGGREGATOR => self.as4_aggregator = aggregator(true)?,
            ATOMIC_AGGREGATE => return Err(bad_length()),
            ORIGINATOR_ID if value.len() != 4 => return Err(bad_length()),
            COMMUNITIES | CLUSTER_LIST if !is_list_of(4) => return Err(bad_length()),
            EXTENDED_COMMUNITIES if !is_list_of(8) => return Err(bad_length()),
            IPV6_EXTENDED_COMMUNITIES if !is_list_of(20) => return Err(bad_length()),
            _ => attributes.others.push(Other::of(raw)),
        }
        Ok(())
    }

    fn finish(mut self, prefixes: Vec<IpNet>) -> Result<Update, Error> {
        let has_seen = |reading: &Self, code: u8| reading.seen[usize::from(code)];
        let announces = self.has_plain_routes || has_seen(&self, MP_REACH_NLRI);
        // §3 d
        for (code, is_needed) in
            [(ORIGIN, announces), (AS_PATH, announces), (NEXT_HOP, self.has_plain_routes)]
        {
            if is_needed && !has_seen(&self, code) {
                let cause = ParseError::Truncated("list of mandatory attributes");
                self.withdraw(code, Reason::MISSING_ATTRIBUTE.because(cause).with(&[code]));
            }
        }
        let mut update = self.update;
        if self.has_plain_routes {
            let next_hop = self.next_hop.unwrap_or(Family::V4.unspecified());
            update.announced.push(Announcement {
                safi: PLAIN.1,
                next_hop,
                link_local: None,
                prefixes,
            });
        }
        // §5.2: the routes may be hidden in what could not be read.
        let has_routes = update.announced.iter().any(|it| !it.prefixes.is_empty())
            || announces && !update.unread.is_empty();
        if let Some(error) = self.gravest.filter(|_| !has_routes) {
            return Err(error);
        }
        // RFC 6793 §4.2.3: a router that knew only two bytes has made a new route of several.
        let attributes = &mut update.attributes;
        let both = attributes.aggregator.zip(self.as4_aggregator);
        if both.is_none_or(|(narrow, _)| narrow.system == u32::from(AS_TRANS)) {
            attributes.aggregator = both.map(|(_, wide)| wide).or(attributes.aggregator);
            self.as4_path.into_iter().for_each(|it| attributes.path.restore(it));
        }
        Ok(update)
    }
}

/// §3 c
fn check_flags(raw: Raw) -> Result<(), Error> {
    if flags_of(raw.code).is_some_and(|flags| flags != raw.flags & (OPTIONAL | TRANSITIVE)) {
        return Err(
            Reason::BAD_ATTRIBUTE_FLAGS.because(invalid("set of attribute flags", raw.flags))
        );
    }
    Ok(())
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match attribute::name(self.attribute) {
            Some(name) => write!(f, "{name}: {}", self.cause),
            None => write!(f, "attribute {}: {}", self.attribute, self.cause),
        }
    }
}
