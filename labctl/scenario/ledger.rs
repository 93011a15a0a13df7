//! What has been seen since a scenario began.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::IpAddr;
use std::time::Duration;

use foldhash::{HashMap, HashSet};
use labctl_lab::{NetworkId, NodeId, Plan};
use router_core::Time;
use router_core::schema::Row;
use router_wire::{Group, Source};

use crate::runtime::probe::Wrapping;
use crate::runtime::{Observation, Sighting};

/// The events kept for each router since the last step that acted.
const EVENTS_KEPT: usize = 100_000;

/// One sender's datagrams to one group.
pub type StreamId = (Source, Group);

#[derive(Default)]
pub struct Ledger {
    sent: HashMap<StreamId, Sent>,
    received: HashMap<(NodeId, StreamId), Tally>,
    /// The stream that an `expect-flow` is looking at, datagram by datagram.
    pub watch: Option<Watch>,
    events: BTreeMap<NodeId, VecDeque<Row>>,
    /// The number of the last round of echo requests, and the replies to it.
    echo: u32,
    round_trips: HashMap<(NodeId, IpAddr), Duration>,
}

#[derive(Clone, Copy, Default)]
pub struct Sent {
    pub count: u64,
    pub last_seen: Time,
}

#[derive(Default)]
pub struct Tally {
    /// A bit for each sequence number.
    seen: HashMap<u32, u64>,
    pub distinct: u64,
    pub duplicates: u64,
}

pub struct Watch {
    pub stream: StreamId,
    /// Sightings come in any order, so they are gathered from before the step begins. Only a
    /// datagram that is sent once this is set gets a time, and only those are judged.
    pub armed: bool,
    pub datagrams: BTreeMap<u32, Datagram>,
}

#[derive(Default)]
pub struct Datagram {
    /// When labctl learned that it was sent.
    pub sent: Option<Time>,
    pub copies: BTreeMap<NodeId, u32>,
    pub crossed: BTreeSet<NetworkId>,
    copies_sent: HashSet<(NodeId, NetworkId, Wrapping)>,
    /// A node that has sent the same copy twice, and where.
    pub repeated: Option<(NodeId, NetworkId)>,
}

impl Ledger {
    pub fn record(&mut self, plan: &Plan, now: Time, node: NodeId, observation: Observation) {
        let (sighting, probe) = match observation {
            Observation::Datagram(sighting, probe) => (sighting, probe),
            Observation::Event(event) => {
                let events = self.events.entry(node).or_default();
                events.drain(..usize::from(events.len() == EVENTS_KEPT));
                return events.push_back(event);
            }
            Observation::Echo(reply) if reply.number == self.echo => {
                self.round_trips.insert((node, reply.from), reply.round_trip);
                return;
            }
            Observation::Echo(_) | Observation::Frame { .. } => return,
        };
        let stream = (probe.source, probe.group);
        match sighting {
            Sighting::Sent => {
                let sent = self.sent.entry(stream).or_default();
                *sent = Sent { count: sent.count + 1, last_seen: now };
            }
            Sighting::Received => {
                self.received.entry((node, stream)).or_default().add(probe.sequence)
            }
            Sighting::Crossed { .. } => {}
        }
        let Some(watch) = self.watch.as_mut().filter(|watch| watch.stream == stream) else {
            return;
        };
        let datagram = watch.datagrams.entry(probe.sequence).or_default();
        match sighting {
            Sighting::Sent => datagram.sent = watch.armed.then_some(now),
            Sighting::Received => *datagram.copies.entry(node).or_default() += 1,
            Sighting::Crossed { interface, wrapping } => {
                let Some(network) = plan.node(node).ports.get(interface).map(|it| it.network)
                else {
                    return;
                };
                datagram.crossed.insert(network);
                if !datagram.copies_sent.insert((node, network, wrapping)) {
                    datagram.repeated.get_or_insert((node, network));
                }
            }
        }
    }

    pub fn sent(&self, stream: StreamId) -> Sent {
        self.sent.get(&stream).copied().unwrap_or_default()
    }

    /// Distinct datagrams, and further copies of them.
    pub fn received(&self, node: NodeId, stream: StreamId) -> (u64, u64) {
        self.received
            .get(&(node, stream))
            .map_or((0, 0), |tally| (tally.distinct, tally.duplicates))
    }

    pub fn events_of(&self, router: NodeId, kind: &str) -> impl DoubleEndedIterator<Item = &Row> {
        let all = self.events.get(&router).into_iter().flatten();
        all.filter(move |event| event.get("kind").is_some_and(|its| its == kind))
    }

    /// Starts a round of echo requests, and gives its number.
    pub fn next_echo(&mut self) -> u32 {
        self.round_trips.clear();
        self.echo += 1;
        self.echo
    }

    pub fn round_trip(&self, pair: (NodeId, IpAddr)) -> Option<Duration> {
        self.round_trips.get(&pair).copied()
    }

    pub fn forget_events(&mut self) {
        self.events.clear();
    }
}

impl Tally {
    fn add(&mut self, sequence: u32) {
        let (word, bit) = (self.seen.entry(sequence / 64).or_default(), 1 << (sequence % 64));
        *(if *word & bit == 0 { &mut self.distinct } else { &mut self.duplicates }) += 1;
        *word |= bit;
    }
}
