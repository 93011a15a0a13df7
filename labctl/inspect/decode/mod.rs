//! Describes a frame.
//!
//! A frame is peeled a header at a time: each [`Layer`] notes what its header says, and names the
//! layer that follows. `link`, `ip` and `tunnel` have the layers. Inside them, `message` reads the
//! routing protocols with the parsers that the routers use, `salvage` gets what it can from a
//! message that those refuse, and `unread` names what they pass over.
//!
//! BGP and MSDP travel in TCP, whose segments end anywhere. `tcp` remembers each session from frame
//! to frame, and `stream` puts its bytes in order.

mod bgp;
mod ip;
mod link;
mod message;
mod msdp;
mod names;
mod salvage;
mod stream;
mod tcp;
mod tunnel;
mod unread;

use router_core::schema::Row;
use router_wire::ParseError;
use router_wire::ip::Ends;
use router_wire::tcp::Segment;
use serde::Serialize;
use serde_json::{Value, json};

use super::capture::Frame;

/// Far more than any network puts around a packet.
const MOST_LAYERS: usize = 100;

struct Layer(fn(&mut Reading) -> Next);

/// `None` after the innermost layer.
type Next = Result<Option<Layer>, ParseError>;

fn then(layer: fn(&mut Reading) -> Next) -> Next {
    Ok(Some(Layer(layer)))
}

pub struct Decoded {
    /// `protocol` is the innermost that was recognized, and `error` is the first thing that was
    /// wrong.
    pub fields: Row,
    /// Whether it has more headers than were read.
    pub is_endless: bool,
}

/// Describes the frames of one capture, in their order.
#[derive(Default)]
pub struct Decoder {
    sessions: tcp::Sessions,
}

impl Decoder {
    /// `missing` is the number of bytes at the frame's end that were not captured.
    pub fn decode(&mut self, frame: &Frame, missing: usize) -> Decoded {
        let mut reading = Reading { rest: frame.bytes, missing, ..Reading::default() };
        reading.begin("unknown", "link header");
        let first = link::first_layer(frame.link, &mut reading);
        reading.peel(first, |reading| self.sessions.follow(reading, frame.time))
    }
}

/// One frame, as far as it has been peeled.
#[derive(Default)]
struct Reading<'a> {
    rest: &'a [u8],
    /// How much longer `rest` would be if its IP packet were all there.
    lacking: usize,
    missing: usize,
    /// Of the innermost IP packet so far.
    ends: Option<Ends>,
    /// Names the header that is being read, in an error.
    header: &'static str,
    row: Row,
    /// What the tags and tunnels say. It goes after the message's own fields.
    notes: Row,
    /// The tags and tunnels, from the outside in.
    around: Vec<&'static str>,
    /// What was wrong, though reading could go on.
    flaw: Option<ParseError>,
    /// If the innermost layer is TCP.
    segment: Option<Segment<'a>>,
    /// The first error in the messages that the segment completes.
    message_error: Option<String>,
}

impl<'a> Reading<'a> {
    fn peel(mut self, mut next: Next, at_the_end: impl FnOnce(&mut Self)) -> Decoded {
        for _ in 0..MOST_LAYERS {
            let Ok(Some(Layer(layer))) = next else { break };
            next = layer(&mut self);
        }
        at_the_end(&mut self);
        let is_endless = matches!(next, Ok(Some(_)));
        let error = match is_endless {
            true => Some("the headers are nested too deeply".into()),
            false => self.flaw.or(next.err()).map(|error| error.to_string()),
        };
        let Self { mut row, mut around, notes, missing, message_error, .. } = self;
        around.pop_if(|last| row["protocol"] == *last);
        row.extend(notes);
        row.extend((!around.is_empty()).then(|| ("inside".into(), around.into())));
        row.extend((missing > 0).then(|| ("not_captured".into(), missing.into())));
        row.extend(error.or(message_error).map(|error| ("error".into(), error.into())));
        Decoded { fields: row, is_endless }
    }

    fn begin(&mut self, protocol: &'static str, header: &'static str) {
        self.header = header;
        self.set("protocol", protocol);
    }

    fn ends(&self) -> Ends {
        self.ends.unwrap_or(Ends::ANY_IPV4)
    }

    /// Begins a header that is listed in `inside`.
    fn begin_wrapping(&mut self, protocol: &'static str, header: &'static str) {
        self.begin(protocol, header);
        if self.around.last() != Some(&protocol) {
            self.around.push(protocol);
        }
    }

    /// Ends at a protocol that is named, and not read.
    fn end_at(&mut self, protocol: &'static str) -> Next {
        self.set("protocol", protocol);
        Ok(None)
    }

    /// Ends at a protocol that a header gives by `number`. One with no name is shown as `field`.
    fn end_at_number(&mut self, names: names::Names, field: &str, number: u16) -> Next {
        match names::find(names, number) {
            Some(name) => self.set("protocol", name),
            None => self.set(field, number),
        }
        Ok(None)
    }

    fn set(&mut self, field: &str, value: impl Serialize) {
        self.row.insert(field.into(), json!(value));
    }

    fn note(&mut self, field: &str, value: impl Serialize) {
        self.notes.entry(field).or_insert(json!(value));
    }

    fn note_another(&mut self, field: &str, value: u32) {
        if let Value::Array(list) = self.notes.entry(field).or_insert(json!([])) {
            list.push(value.into());
        }
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8], ParseError> {
        self.rest.split_off(..length).ok_or(ParseError::Truncated(self.header))
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], ParseError> {
        self.take(N)?.try_into().map_err(|_| ParseError::Truncated(self.header))
    }

    fn u8(&mut self) -> Result<u8, ParseError> {
        self.array().map(u8::from_be_bytes)
    }

    fn u16(&mut self) -> Result<u16, ParseError> {
        self.array().map(u16::from_be_bytes)
    }

    fn u32(&mut self) -> Result<u32, ParseError> {
        self.array().map(u32::from_be_bytes)
    }
}
