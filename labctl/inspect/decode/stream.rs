//! Puts one direction of a TCP connection back together, and cuts it into messages.
//!
//! A capture is not the receiver. It may start late, miss segments that the receiver got, or have
//! only the start of each. So a gap is not waited for without end, and after one the start of the
//! next message may have to be looked for.

use std::collections::BTreeMap;
use std::time::Duration;

use router_wire::ParseError;
use router_wire::tcp::{Segment, flag};

/// The most that waits behind a gap, and that is read of one segment.
const MOST_BYTES: usize = 256 << 10;
const MOST_SEGMENTS: usize = 256;
/// How long a gap is waited for, if the capture has no acknowledgments to judge by.
const PATIENCE: Duration = Duration::from_secs(3);
/// A segment this far from the others is of a new connection, whose SYN was missed.
const FARTHEST: u32 = 16 << 20;

/// How a protocol's messages are told apart. Each function gives `None` until it has enough bytes.
pub(super) struct Framing {
    /// Of the message that starts here, from its header. It is not 0, and fits in 16 bits.
    pub length: fn(&[u8]) -> Option<Result<usize, ParseError>>,
    /// Whether a message starts here, where that is not known. The flag says that a segment does.
    pub is_start: fn(&[u8], bool) -> Option<bool>,
}

/// What a segment has brought.
#[derive(Default)]
pub(super) struct Arrival {
    pub messages: Vec<Message>,
    pub is_repeated: bool,
    pub is_early: bool,
    /// Bytes that the capture will never have.
    pub lost: u64,
    /// Bytes of messages whose start is not known.
    pub skipped: usize,
    /// Why what should have been a header is none.
    pub error: Option<ParseError>,
}

pub(super) struct Message {
    pub bytes: Vec<u8>,
    pub is_whole: bool,
}

/// A segment that waits for those before it.
struct Early {
    bytes: Vec<u8>,
    /// With what was not captured.
    length: u64,
    time: Duration,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Place {
    #[default]
    Unknown,
    /// `partial` is the start of a message.
    InStep,
    /// So many bytes are left of a message that had a gap.
    Passing(u64),
}

#[derive(Default)]
pub(super) struct Stream {
    /// The sequence number of the first byte. Offsets count from there, and do not wrap.
    first: Option<u32>,
    next: u64,
    acknowledged: Option<u32>,
    early: BTreeMap<u64, Early>,
    place: Place,
    partial: Vec<u8>,
}

impl Stream {
    /// The bytes of a message that is not whole yet.
    pub fn pending(&self) -> usize {
        self.partial.len()
    }

    pub fn memory(&self) -> usize {
        let of_one = |it: &Early| size_of::<Early>() + it.bytes.len();
        self.partial.capacity() + self.early.values().map(of_one).sum::<usize>()
    }

    pub fn acknowledge(&mut self, number: u32) {
        self.acknowledged = Some(number);
    }

    /// `lacking` is how much longer the payload was.
    pub fn add(
        &mut self,
        framing: &Framing,
        segment: Segment,
        lacking: usize,
        time: Duration,
    ) -> Arrival {
        let mut arrival = Arrival::default();
        let sequence = segment.sequence.wrapping_add(segment.has(flag::SYN).into());
        if segment.has(flag::SYN) {
            *self = Self { first: Some(sequence), place: Place::InStep, ..Self::default() };
        }
        let length = (segment.payload.len() + lacking) as u64;
        // What a reset carries is a remark, and no part of the stream.
        if length > 0 && !segment.has(flag::RST) {
            if self.distance_to(sequence).is_none_or(|it| it.unsigned_abs() > FARTHEST) {
                *self = Self { first: Some(sequence), ..Self::default() };
            }
            let distance = self.distance_to(sequence).unwrap_or(0);
            let known = u64::from(distance.min(0).unsigned_abs());
            let bytes = &segment.payload[..segment.payload.len().min(MOST_BYTES)];
            let bytes = bytes.get(known as usize..).unwrap_or_default().to_vec();
            let new = Early { bytes, length: length.saturating_sub(known), time };
            let offset = self.next + u64::from(distance.max(0).unsigned_abs());
            let had = self.early.get(&offset).map_or(0, |it| it.length);
            arrival.is_repeated = new.length <= had;
            if !arrival.is_repeated {
                self.early.insert(offset, new);
            }
            self.advance(framing, time, &mut arrival);
            arrival.is_early = self.next < offset && !arrival.is_repeated;
        } else {
            self.advance(framing, time, &mut arrival);
        }
        arrival
    }

    /// From the next byte that is due.
    fn distance_to(&self, sequence: u32) -> Option<i32> {
        Some(sequence.wrapping_sub(self.first?).wrapping_sub(self.next as u32).cast_signed())
    }

    fn advance(&mut self, framing: &Framing, now: Duration, arrival: &mut Arrival) {
        while let Some((&offset, first)) = self.early.first_key_value() {
            if offset > self.next {
                let gap = self.given_up(offset - self.next, now.saturating_sub(first.time));
                if gap == 0 {
                    return;
                }
                arrival.lost += gap;
                self.pass_over(framing, gap, arrival);
            } else if let Some(Early { bytes, length, .. }) = self.early.remove(&offset) {
                let new = bytes.get((self.next - offset) as usize..).unwrap_or_default();
                self.append(framing, new, arrival);
                if let not_captured @ 1.. = (offset + length).saturating_sub(self.next) {
                    self.pass_over(framing, not_captured, arrival);
                }
            }
        }
    }

    /// How much of a gap will not be filled. What the receiver has acknowledged is not sent again.
    fn given_up(&self, gap: u64, waited: Duration) -> u64 {
        let is_full = self.early.len() > MOST_SEGMENTS
            || self.early.values().map(|it| it.bytes.len()).sum::<usize>() > MOST_BYTES;
        match self.acknowledged.and_then(|number| self.distance_to(number)) {
            _ if is_full => gap,
            Some(distance) => gap.min(distance.max(0).unsigned_abs().into()),
            None if waited >= PATIENCE => gap,
            None => 0,
        }
    }

    fn pass_over(&mut self, framing: &Framing, gap: u64, arrival: &mut Arrival) {
        self.next += gap;
        let bytes = std::mem::take(&mut self.partial);
        let left = match (self.place, (framing.length)(&bytes)) {
            (Place::Passing(left), _) => Some(left),
            (Place::InStep, Some(Ok(length))) => {
                let left = length - bytes.len();
                arrival.messages.push(Message { bytes, is_whole: false });
                Some(left as u64)
            }
            _ => {
                arrival.skipped += bytes.len();
                None
            }
        };
        self.place = left.and_then(|it| it.checked_sub(gap)).map_or(Place::Unknown, Place::Passing);
    }

    fn append(&mut self, framing: &Framing, bytes: &[u8], arrival: &mut Arrival) {
        self.next += bytes.len() as u64;
        let all = [&self.partial, bytes].concat();
        let mut rest = &all[..];
        while !rest.is_empty() {
            let skipped = match self.place {
                Place::Passing(left) => {
                    let taken = left.min(rest.len() as u64);
                    self.place =
                        if left > taken { Place::Passing(left - taken) } else { Place::InStep };
                    taken as usize
                }
                Place::Unknown => match (framing.is_start)(rest, rest.len() == bytes.len()) {
                    None => break,
                    Some(false) => 1,
                    Some(true) => {
                        self.place = Place::InStep;
                        0
                    }
                },
                Place::InStep => match (framing.length)(rest) {
                    None => break,
                    Some(Ok(length)) => {
                        let Some(message) = rest.split_off(..length) else { break };
                        arrival.messages.push(Message { bytes: message.into(), is_whole: true });
                        0
                    }
                    Some(Err(error)) => {
                        arrival.error.get_or_insert(error);
                        self.place = Place::Unknown;
                        1
                    }
                },
            };
            arrival.skipped += skipped;
            rest = &rest[skipped..];
        }
        self.partial = rest.to_vec();
    }
}
