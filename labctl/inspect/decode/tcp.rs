//! TCP, and the sessions of BGP and MSDP in it.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::time::Duration;

use router_core::schema::Row;
use router_wire::tcp::{Segment, flag};

use super::stream::{Arrival, Message, Stream};
use super::{Next, Reading, bgp, ip, msdp, names};

/// Beyond either, the direction that has been silent longest is forgotten.
const MOST_DIRECTIONS: usize = 16_384;
const MOST_MEMORY: usize = 32 << 20;

/// From the lowest bit up (RFC 9293 §3.1).
const FLAGS: [&str; 8] = ["fin", "syn", "rst", "psh", "ack", "urg", "ece", "cwr"];

/// The checksum is not checked, as UDP's is not.
pub(super) fn segment(reading: &mut Reading) -> Next {
    reading.begin("tcp", "TCP header");
    let parsed = Segment::peek(reading.rest);
    let (source_port, destination_port) = (reading.u16()?, reading.u16()?);
    reading.set("src_port", source_port);
    reading.set("dst_port", destination_port);
    ip::service(reading, names::TCP_SERVICES, [destination_port, source_port]);
    let segment = match parsed {
        // A short snaplen often ends among the options.
        Err(router_wire::ParseError::Truncated(_)) if reading.lacking > 0 => return Ok(None),
        parsed => parsed?,
    };
    let flags = (0..).zip(FLAGS).filter(|(bit, _)| segment.has(1 << bit)).map(|(_, name)| name);
    reading.set("tcp_flags", flags.collect::<Vec<_>>());
    reading.set("seq", segment.sequence);
    reading.set("ack", segment.has(flag::ACK).then_some(segment.acknowledgment));
    reading.set("window", segment.window);
    reading.set("size", segment.payload.len() + reading.lacking);
    reading.segment = Some(segment);
    Ok(None)
}

/// The sender and the receiver.
type Key = (SocketAddr, SocketAddr);

#[derive(Default)]
struct Direction {
    stream: Stream,
    offer: Option<bgp::Offer>,
    last_used: u64,
}

#[derive(Default)]
pub(super) struct Sessions {
    directions: BTreeMap<Key, Direction>,
    by_last_use: BTreeMap<u64, Key>,
    uses: u64,
    memory: usize,
}

impl Sessions {
    /// Adds the messages that the frame's segment completes, if it is of a session.
    pub fn follow(&mut self, reading: &mut Reading, time: Duration) {
        let Some(segment) = reading.segment else { return };
        let (protocol, framing) = match reading.row.get("service").and_then(|it| it.as_str()) {
            Some("bgp") => ("bgp", &bgp::FRAMING),
            Some("msdp") => ("msdp", &msdp::FRAMING),
            _ => return,
        };
        let from = SocketAddr::new(reading.ends().source, segment.source_port);
        let to = SocketAddr::new(reading.ends().destination, segment.destination_port);
        let mut other_offer = None;
        if let Some(back) = self.directions.get_mut(&(to, from)) {
            other_offer = back.offer;
            if segment.has(flag::ACK) {
                back.stream.acknowledge(segment.acknowledgment);
            }
        }
        let mut direction = self.take((from, to));
        if segment.has(flag::SYN) {
            direction.offer = None;
        }
        let arrival = direction.stream.add(framing, segment, reading.lacking, time);
        let describe = |message: &Message| match protocol {
            "bgp" => bgp::describe(message, &mut direction.offer, other_offer),
            _ => msdp::describe(message),
        };
        let messages: Vec<_> = arrival.messages.iter().map(describe).collect();
        let is_data = !segment.payload.is_empty() && !arrival.is_repeated && !arrival.is_early;
        note_arrival(reading, &arrival, if is_data { direction.stream.pending() } else { 0 });
        note_messages(reading, protocol, messages);
        self.keep((from, to), direction);
    }

    fn take(&mut self, key: Key) -> Direction {
        let direction = self.directions.remove(&key).unwrap_or_default();
        self.by_last_use.remove(&direction.last_used);
        self.memory -= direction.stream.memory();
        direction
    }

    fn keep(&mut self, key: Key, direction: Direction) {
        self.uses += 1;
        self.memory += direction.stream.memory();
        self.by_last_use.insert(self.uses, key);
        self.directions.insert(key, Direction { last_used: self.uses, ..direction });
        while (self.directions.len() > MOST_DIRECTIONS || self.memory > MOST_MEMORY)
            && let Some((_, oldest)) = self.by_last_use.pop_first()
        {
            self.take(oldest);
        }
    }
}

fn note_arrival(reading: &mut Reading, arrival: &Arrival, pending: usize) {
    let marks = [("retransmission", arrival.is_repeated), ("out_of_order", arrival.is_early)];
    marks.into_iter().filter(|(_, is_so)| *is_so).for_each(|(name, _)| reading.set(name, true));
    let counts =
        [("lost", arrival.lost), ("skipped", arrival.skipped as u64), ("pending", pending as u64)];
    counts.into_iter().filter(|(_, it)| *it > 0).for_each(|(name, it)| reading.set(name, it));
    reading.flaw = reading.flaw.or(arrival.error);
}

fn note_messages(reading: &mut Reading, protocol: &str, messages: Vec<Row>) {
    let Some(first) = messages.first() else { return };
    reading.set("protocol", protocol);
    first.get("message").iter().for_each(|name| reading.set("message", name));
    reading.message_error = messages.iter().find_map(|it| Some(it.get("error")?.as_str()?.into()));
    reading.row.insert("messages".into(), messages.into());
}

/// A message of which no more can be said.
pub(super) fn named(name: Option<&str>, error: Option<String>) -> Row {
    let fields = [("message", name.map(String::from)), ("error", error)];
    fields.into_iter().filter_map(|(field, text)| Some((field.into(), text?.into()))).collect()
}
