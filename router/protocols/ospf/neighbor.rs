//! A conversation with a neighbor, and its state machine (§10.1 to §10.4).

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use router_stack::{Stack, Time};
use router_wire::link_address;
use router_wire::ospf::LsaId;

use super::exchange::Exchange;
use super::{LinkId, Ospf, Timer, link, timers};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NeighborId {
    pub(super) link: LinkId,
    /// Its key in [`link::Link::neighbors`].
    pub(super) key: Ipv4Addr,
}

pub(super) struct Neighbor {
    pub state: State,
    pub router_id: Ipv4Addr,
    pub address: IpAddr,
    /// Its own number for the link, in version 3.
    pub interface_id: u32,
    pub priority: u8,
    /// Whom it takes for the Designated Router and the backup.
    pub designated: Ipv4Addr,
    pub backup: Ipv4Addr,
    /// A neighbor on an NBMA network that is remembered, and polled, while it is Down.
    configured: bool,
    pub next_poll: Time,
    /// The DD sequence number. `None` until an adjacency is first tried.
    pub sequence: Option<u32>,
    pub exchange: Exchange,
    /// The link state retransmission list: when each LSA is to be sent again. It always means
    /// the instance that is in the database.
    pub retransmissions: BTreeMap<LsaId, Time>,
    /// More retransmissions were due than one packet took.
    pub backlog: bool,
}

/// §10.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum State {
    Down,
    Attempt,
    Init,
    TwoWay,
    ExStart,
    Exchange,
    Loading,
    Full,
}

/// §10.2. Ethernet does not report a neighbor as unreachable, so there is no LLDown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Event {
    HelloReceived,
    Start,
    TwoWayReceived,
    NegotiationDone,
    ExchangeDone,
    BadLsRequest,
    LoadingDone,
    AdjacencyOk,
    SequenceNumberMismatch,
    OneWayReceived,
    KillNeighbor,
    InactivityTimer,
}

impl State {
    pub fn name(self) -> &'static str {
        match self {
            Self::Down => "down",
            Self::Attempt => "attempt",
            Self::Init => "init",
            Self::TwoWay => "two-way",
            Self::ExStart => "exstart",
            Self::Exchange => "exchange",
            Self::Loading => "loading",
            Self::Full => "full",
        }
    }
}

impl Neighbor {
    pub fn new(address: IpAddr) -> Self {
        Self {
            state: State::Down,
            router_id: Ipv4Addr::UNSPECIFIED,
            address,
            interface_id: 0,
            priority: 0,
            designated: Ipv4Addr::UNSPECIFIED,
            backup: Ipv4Addr::UNSPECIFIED,
            configured: false,
            next_poll: Time::EPOCH,
            sequence: None,
            exchange: Exchange::default(),
            retransmissions: BTreeMap::new(),
            backlog: false,
        }
    }

    pub fn configured(config: &router_config::Neighbor) -> Self {
        Self {
            priority: config.eligible.into(),
            configured: true,
            ..Self::new(link_address(config.address))
        }
    }

    /// What Hellos call it. In version 3 that is 0.0.0.0 until it has been heard.
    pub fn name(&self) -> Ipv4Addr {
        super::name_on_link(self.address, self.router_id)
    }

    /// Whether it is the router that an election has named, if that has named any.
    pub fn is(&self, elected: Ipv4Addr) -> bool {
        self.name() == elected && !elected.is_unspecified()
    }

    pub fn is_two_way(&self) -> bool {
        self.state >= State::TwoWay
    }

    pub fn is_settled(&self) -> bool {
        matches!(self.state, State::Down | State::TwoWay | State::Full)
            && self.retransmissions.is_empty()
    }
}

impl Ospf {
    pub(super) fn neighbor(&self, id: NeighborId) -> Option<&Neighbor> {
        self.links[id.link.0].neighbors.get(&id.key)
    }

    pub(super) fn neighbor_mut(&mut self, id: NeighborId) -> Option<&mut Neighbor> {
        self.links[id.link.0].neighbors.get_mut(&id.key)
    }

    /// §10.3. What is to be done on entering a state is in `enter`.
    pub(super) fn neighbor_event(&mut self, stack: &mut Stack, id: NeighborId, event: Event) {
        use Event::*;
        use State::*;
        let Some(neighbor) = self.neighbor(id) else { return };
        let (before, adjacent) = (neighbor.state, self.should_be_adjacent(id.link, neighbor));
        let after = match (before, event) {
            (Down, Start) => Attempt,
            (Down | Attempt, HelloReceived) => Init,
            (Init, TwoWayReceived) | (TwoWay, AdjacencyOk) if adjacent => ExStart,
            (Init, TwoWayReceived) => TwoWay,
            (ExStart, NegotiationDone) => Exchange,
            (Exchange, ExchangeDone) if neighbor.exchange.requests.is_empty() => Full,
            (Exchange, ExchangeDone) => Loading,
            (Loading, LoadingDone) => Full,
            (ExStart | Exchange | Loading | Full, AdjacencyOk) if !adjacent => TwoWay,
            (Exchange | Loading | Full, SequenceNumberMismatch | BadLsRequest) => ExStart,
            (_, KillNeighbor | InactivityTimer) => Down,
            (TwoWay | ExStart | Exchange | Loading | Full, OneWayReceived) => Init,
            (state, _) => state,
        };
        if event == HelloReceived || (before, after) == (Down, Attempt) {
            let dead_interval = stack.env.length(timers::DEAD_INTERVAL);
            stack.env.set_timer(self.key(Timer::Inactivity(id)), dead_interval);
        }
        if after != before {
            self.announce_neighbor(stack, id, after, event);
            self.enter(stack, id, after);
        }
    }

    /// §10.4.
    fn should_be_adjacent(&self, link: LinkId, neighbor: &Neighbor) -> bool {
        let link = self.link(link);
        !link.is_multi_access() || link.is_designated_or_backup() || link.has_elected(neighbor)
    }

    fn enter(&mut self, stack: &mut Stack, id: NeighborId, state: State) {
        let link = &mut self.links[id.link.0];
        let Some(neighbor) = link.neighbors.get_mut(&id.key) else { return };
        let before = std::mem::replace(&mut neighbor.state, state);
        if state <= State::ExStart {
            neighbor.exchange = Exchange::default();
            neighbor.retransmissions.clear();
        }
        if state == State::Down && !neighbor.configured {
            link.neighbors.remove(&id.key);
        }
        if (before >= State::TwoWay) != (state >= State::TwoWay) {
            link.schedule(link::Event::NeighborChange);
        }
        self.links_changed |= before == State::Full || state == State::Full;
        self.last_change = stack.env.now();
        if matches!(state, State::Exchange | State::Loading) {
            self.exchanging.insert(id);
        } else {
            self.exchanging.remove(&id);
            stack.env.queue.cancel(self.key(Timer::Request(id)));
        }
        if state != State::Exchange {
            stack.env.queue.cancel(self.key(Timer::Description(id)));
        }
        match state {
            State::Down => stack.env.queue.cancel(self.key(Timer::Inactivity(id))),
            // Answering a newcomer at once saves it a hello interval.
            State::Attempt | State::Init => {
                self.set_timer_within(stack, Timer::Hello(id.link), Duration::ZERO)
            }
            State::ExStart => self.start_negotiation(stack, id),
            State::Exchange => self.list_database_for(stack, id),
            State::TwoWay | State::Loading | State::Full => {}
        }
    }
}
