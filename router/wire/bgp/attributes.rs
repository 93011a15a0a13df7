//! Path attributes: what an UPDATE says of all the routes that it announces (RFC 4271 §5).

use std::net::{IpAddr, Ipv4Addr};

use self::attribute::*;
use super::path::two_octet;
use super::{AsPath, Terms};
use crate::reader::Reader;
use crate::{Octets, ParseError};

pub(super) const OPTIONAL: u8 = 0x80;
pub(super) const TRANSITIVE: u8 = 0x40;
pub(super) const PARTIAL: u8 = 0x20;
const EXTENDED_LENGTH: u8 = 0x10;

/// The type codes.
pub mod attribute {
    use super::{OPTIONAL, TRANSITIVE};

    macro_rules! attributes {
        ($($name:ident $code:literal $flags:expr;)*) => {
            $(pub const $name: u8 = $code;)*

            pub fn name(code: u8) -> Option<&'static str> {
                match code {
                    $($name => Some(stringify!($name)),)*
                    _ => None,
                }
            }

            /// Whether it is to be optional, and transitive.
            pub(in crate::bgp) fn flags_of(code: u8) -> Option<u8> {
                match code {
                    $($name => Some($flags),)*
                    _ => None,
                }
            }
        };
    }

    attributes! {
        ORIGIN 1 TRANSITIVE;
        AS_PATH 2 TRANSITIVE;
        NEXT_HOP 3 TRANSITIVE;
        MULTI_EXIT_DISC 4 OPTIONAL;
        LOCAL_PREF 5 TRANSITIVE;
        ATOMIC_AGGREGATE 6 TRANSITIVE;
        AGGREGATOR 7 OPTIONAL | TRANSITIVE;
        COMMUNITIES 8 OPTIONAL | TRANSITIVE;
        ORIGINATOR_ID 9 OPTIONAL;
        CLUSTER_LIST 10 OPTIONAL;
        MP_REACH_NLRI 14 OPTIONAL;
        MP_UNREACH_NLRI 15 OPTIONAL;
        EXTENDED_COMMUNITIES 16 OPTIONAL | TRANSITIVE;
        AS4_PATH 17 OPTIONAL | TRANSITIVE;
        AS4_AGGREGATOR 18 OPTIONAL | TRANSITIVE;
        IPV6_EXTENDED_COMMUNITIES 25 OPTIONAL | TRANSITIVE;
    }
}

/// How the first system came by the route. The lowest is preferred.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    #[default]
    Igp = 0,
    Egp = 1,
    Incomplete = 2,
}

/// The next hop is in the [`super::Announcement`]. What AS4_PATH and AS4_AGGREGATOR say is part of
/// `path` and `aggregator`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Attributes {
    pub origin: Origin,
    pub path: AsPath,
    pub med: Option<u32>,
    pub local_pref: Option<u32>,
    pub atomic_aggregate: bool,
    pub aggregator: Option<Aggregator>,
    pub others: Vec<Other>,
}

/// Who joined several routes into this one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Aggregator {
    pub system: u32,
    pub identifier: Ipv4Addr,
    pub is_partial: bool,
}

/// An optional attribute whose meaning we do not know.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Other {
    pub code: u8,
    pub is_transitive: bool,
    /// A router on the way did not know it either.
    pub is_partial: bool,
    pub value: Vec<u8>,
}

/// An attribute as it stands in a message.
#[derive(Clone, Copy)]
pub(super) struct Raw<'a> {
    pub flags: u8,
    pub code: u8,
    pub value: &'a [u8],
    /// With its header, for a NOTIFICATION.
    pub whole: &'a [u8],
}

impl Origin {
    pub const ALL: [Self; 3] = [Self::Igp, Self::Egp, Self::Incomplete];

    pub const fn name(self) -> &'static str {
        match self {
            Self::Igp => "igp",
            Self::Egp => "egp",
            Self::Incomplete => "incomplete",
        }
    }
}

impl<'a> Raw<'a> {
    pub fn parse(reader: &mut Reader<'a>) -> Result<Self, ParseError> {
        let (start, [flags, code]) = (reader.rest(), reader.array()?);
        let length =
            if flags & EXTENDED_LENGTH == 0 { reader.u8()?.into() } else { reader.u16()? };
        let value = reader.take(length.into())?;
        Ok(Self { flags, code, value, whole: &start[..start.len() - reader.rest().len()] })
    }
}

pub(super) fn emit_attribute(bytes: &mut Vec<u8>, flags: u8, code: u8, value: &[u8]) {
    match (value.len() as u16).to_be_bytes() {
        [0, length] => bytes.extend([flags, code, length]),
        [high, low] => bytes.extend([flags | EXTENDED_LENGTH, code, high, low]),
    }
    bytes.extend_from_slice(value);
}

impl Attributes {
    /// In the order of their codes (§5). `next_hop` is for routes outside an MP_REACH_NLRI.
    pub(super) fn emit(&self, terms: Terms, next_hop: Option<IpAddr>) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(128);
        let mut others: Vec<_> = self.others.iter().collect();
        others.sort_by_key(|it| it.code);
        let mut others = others.into_iter().peekable();
        let mut put = |code: u8, is_partial: bool, value: &[u8]| {
            while let Some(other) = others.next_if(|it| it.code < code) {
                other.emit(&mut bytes);
            }
            let flags = flags_of(code).unwrap_or(OPTIONAL) | if is_partial { PARTIAL } else { 0 };
            emit_attribute(&mut bytes, flags, code, value);
        };
        put(ORIGIN, false, &[self.origin as u8]);
        put(AS_PATH, false, &self.path.emit(terms.four_octet));
        next_hop.inspect(|it| put(NEXT_HOP, false, &it.octets()));
        self.med.inspect(|it| put(MULTI_EXIT_DISC, false, &it.to_be_bytes()));
        self.local_pref.inspect(|it| put(LOCAL_PREF, false, &it.to_be_bytes()));
        if self.atomic_aggregate {
            put(ATOMIC_AGGREGATE, false, &[]);
        }
        self.aggregator.inspect(|it| put(AGGREGATOR, it.is_partial, &it.emit(terms.four_octet)));
        // RFC 6793 §4.2.2
        let is_lost = |system: u32| !terms.four_octet && system > u16::MAX.into();
        if self.path.systems().any(is_lost) {
            put(AS4_PATH, false, &self.path.emit(true));
        }
        if let Some(it) = self.aggregator.filter(|it| is_lost(it.system)) {
            put(AS4_AGGREGATOR, it.is_partial, &it.emit(true));
        }
        others.for_each(|other| other.emit(&mut bytes));
        bytes
    }
}

impl Aggregator {
    /// `None` if it has the wrong length.
    pub(super) fn parse(raw: Raw, four_octet: bool) -> Option<Self> {
        let (system, identifier) = raw.value.split_last_chunk::<4>()?;
        let system = match four_octet {
            true => u32::from_be_bytes(system.try_into().ok()?),
            false => u16::from_be_bytes(system.try_into().ok()?).into(),
        };
        Some(Self {
            system,
            identifier: (*identifier).into(),
            is_partial: raw.flags & PARTIAL != 0,
        })
    }

    fn emit(self, four_octet: bool) -> Vec<u8> {
        let (wide, narrow) = (self.system.to_be_bytes(), two_octet(self.system).to_be_bytes());
        [if four_octet { &wide[..] } else { &narrow }, &self.identifier.octets()].concat()
    }
}

impl Other {
    pub(super) fn of(raw: Raw) -> Self {
        let (is_transitive, is_partial) = (raw.flags & TRANSITIVE != 0, raw.flags & PARTIAL != 0);
        Self { code: raw.code, is_transitive, is_partial, value: raw.value.to_vec() }
    }

    fn emit(&self, bytes: &mut Vec<u8>) {
        let bit = |is_set, flag| if is_set { flag } else { 0 };
        let flags = OPTIONAL | bit(self.is_transitive, TRANSITIVE) | bit(self.is_partial, PARTIAL);
        emit_attribute(bytes, flags, self.code, &self.value);
    }
}
