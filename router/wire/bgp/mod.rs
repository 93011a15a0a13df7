//! BGP-4 (RFC 4271 §4), with routes of other kinds (RFC 4760), capabilities (RFC 5492), AS numbers
//! of four bytes (RFC 6793), and the handling of a damaged UPDATE (RFC 7606).
//!
//! Messages follow each other in a TCP stream, and [`frame`] finds where each ends.

mod attributes;
mod notification;
mod open;
mod path;
mod routes;
mod update;

pub use self::attributes::{Aggregator, Attributes, Origin, Other, attribute};
pub use self::notification::{Error, Notification, Reason};
pub use self::open::{Capability, Open};
pub use self::path::{AS_TRANS, AsPath, Segment};
pub use self::routes::{Announcement, Safi, Withdrawal, kind_of};
pub use self::update::{Approach, Fault, Update};
use crate::ParseError;

pub const PORT: u16 = 179;
pub const MARKER: [u8; 16] = [0xff; 16];
pub const HEADER_LENGTH: usize = 19;
pub const MAX_LENGTH: usize = 4096;

const OPEN: u8 = 1;
const UPDATE: u8 = 2;
const NOTIFICATION: u8 = 3;
const KEEPALIVE: u8 = 4;

/// What the two ends of a session know, and an UPDATE does not say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Terms {
    /// Whether both have the capability for AS numbers of four bytes.
    pub four_octet: bool,
    /// Whether both are in the same system.
    pub internal: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Message {
    Open(Open),
    Update(Update),
    Notification(Notification),
    Keepalive,
}

/// The first message in a stream, with its header. `None` until all of it is there.
pub fn frame(stream: &[u8]) -> Result<Option<&[u8]>, Error> {
    if let Some(&byte) = stream.iter().take(MARKER.len()).find(|byte| **byte != 0xff) {
        return Err(Reason::NOT_SYNCHRONIZED.because(invalid("byte of a BGP marker", byte)));
    }
    let Some(&[.., high, low, _]) = stream.first_chunk::<HEADER_LENGTH>() else { return Ok(None) };
    match u16::from_be_bytes([high, low]).into() {
        length @ HEADER_LENGTH..=MAX_LENGTH => Ok(stream.get(..length)),
        length => Err(bad_length(length)),
    }
}

impl Message {
    /// Reads the first message in `bytes`. An error is one that ends the session; an UPDATE lists
    /// its lesser ones in [`Update::faults`].
    pub fn parse(bytes: &[u8], terms: Terms) -> Result<Self, Error> {
        let cut_short = || Reason::BAD_LENGTH.because(ParseError::Truncated("BGP message"));
        let whole = frame(bytes)?.and_then(<[u8]>::split_first_chunk::<HEADER_LENGTH>);
        let (&[.., kind], body) = whole.ok_or_else(cut_short)?;
        // §6.1
        match (kind, body) {
            (OPEN, _) if body.len() >= 10 => Open::parse(body).map(Self::Open),
            (UPDATE, _) if body.len() >= 4 => Update::parse(body, terms).map(Self::Update),
            (NOTIFICATION, &[code, subcode, ref data @ ..]) => {
                let reason = Reason { code, subcode };
                Ok(Self::Notification(Notification { reason, data: data.to_vec() }))
            }
            (KEEPALIVE, []) => Ok(Self::Keepalive),
            (OPEN..=KEEPALIVE, _) => Err(bad_length(HEADER_LENGTH + body.len())),
            _ => Err(Reason::BAD_TYPE.because(unsupported("BGP message type", kind)).with(&[kind])),
        }
    }

    /// For a reader who has not seen the session open. AS numbers are taken to have four bytes,
    /// unless the message makes better sense with two.
    pub fn parse_guessing(bytes: &[u8]) -> Result<Self, Error> {
        let parse = |four_octet| Self::parse(bytes, Terms { four_octet, internal: true });
        let doubts = |parsed: &Result<Self, Error>| match parsed {
            Ok(Self::Update(update)) => update.faults.len(),
            Ok(_) => 0,
            Err(_) => usize::MAX,
        };
        let wide = parse(true);
        if doubts(&wide) == 0 { wide } else { std::cmp::min_by_key(wide, parse(false), doubts) }
    }

    /// An UPDATE becomes as many messages as its routes need.
    pub fn emit(&self, terms: Terms) -> Vec<u8> {
        let mut stream = Vec::new();
        match self {
            Self::Open(open) => append(&mut stream, OPEN, &[&open.emit()]),
            Self::Update(update) => update.emit(terms, &mut stream),
            Self::Notification(Notification { reason, data }) => {
                let data = &data[..data.len().min(MAX_LENGTH - HEADER_LENGTH - 2)];
                append(&mut stream, NOTIFICATION, &[&[reason.code, reason.subcode], data]);
            }
            Self::Keepalive => append(&mut stream, KEEPALIVE, &[]),
        }
        stream
    }
}

/// Adds one message to a stream.
fn append(stream: &mut Vec<u8>, kind: u8, body: &[&[u8]]) {
    let length = HEADER_LENGTH + body.iter().map(|part| part.len()).sum::<usize>();
    stream.reserve(length);
    stream.extend(MARKER);
    stream.extend((length as u16).to_be_bytes());
    stream.push(kind);
    body.iter().for_each(|part| stream.extend_from_slice(part));
}

fn bad_length(length: usize) -> Error {
    let length = length as u16;
    Reason::BAD_LENGTH
        .because(invalid("length of a BGP message", length))
        .with(&length.to_be_bytes())
}

fn invalid(field: &'static str, value: impl Into<u32>) -> ParseError {
    ParseError::Invalid { field, value: value.into() }
}

fn unsupported(field: &'static str, value: impl Into<u32>) -> ParseError {
    ParseError::Unsupported { field, value: value.into() }
}

#[cfg(test)]
mod damaged;
#[cfg(test)]
mod properties;
#[cfg(test)]
mod tests;
