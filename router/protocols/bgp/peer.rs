//! All that is kept for one peer.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;
use std::time::Duration;

use router_border::{Context, Route};
use router_config::Carries;
use router_stack::event::Summary;
use router_stack::tcp::ConnectionId;
use router_wire::bgp::{Reason, Safi, Terms};

use super::fsm::State;
use super::rib::{Nlri, Path};
use super::{config, timers};

/// A place in `Bgp::peers`, which are in order of address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct PeerId(pub usize);

pub(super) struct Peer {
    pub config: config::Peer,
    pub is_internal: bool,
    /// The unicast way to it, on a peering or inside the system.
    pub way: Option<Route>,
    pub main: Machine,
    /// A second connection, until an OPEN shows which of the two is to stay (§6.8).
    pub rival: Machine,
    pub session: Option<Session>,
    pub last_end: Option<End>,
    /// The attempts that have come to nothing, since it was last established or out of reach.
    pub failures: u8,
}

#[derive(Default)]
pub(super) struct Machine {
    pub state: State,
    pub connection: Option<ConnectionId>,
    /// Whether the peer opened the connection.
    pub is_incoming: bool,
    /// Whether there was a host route to the peer when the connection opened. The system's own
    /// routing then tells when the peer is gone, and keepalives can be rare.
    pub is_watched: bool,
    /// The start of a message.
    pub unread: Vec<u8>,
}

/// Which of a peer's two machines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Main,
    Rival,
}

/// What lasts from the peer's OPEN to the end of the connection.
pub(super) struct Session {
    pub identifier: Ipv4Addr,
    /// Zero for no keepalives.
    pub hold_time: Duration,
    pub terms: Terms,
    /// The kinds of route that both have offered.
    pub safis: Vec<Safi>,
    /// How many routes its Adj-RIB-In has.
    pub received: usize,
    pub next_hops: Vec<NextHop>,
    /// The path of the last UPDATE, which the next often shares.
    pub last_path: Option<Arc<Path>>,
    /// The Adj-RIB-Out, where it differs from what the peer should now be told: what it was told.
    pub outdated: BTreeMap<Nlri, Option<Arc<Path>>>,
    /// How far a round of UPDATEs got before the peer's connection was full.
    pub sent_up_to: Option<Nlri>,
}

pub(super) struct NextHop {
    pub address: IpAddr,
    pub link_local: Option<IpAddr>,
    /// For unicast, and for multicast.
    ways: [Option<Route>; 2],
}

/// Why a connection, or an attempt at one, ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    Unreachable,
    /// TCP was refused, closed or reset.
    Closed,
    /// The peer has stopped reading.
    Stalled,
    Sent(Reason),
    Received(Reason),
}

impl Peer {
    pub fn new(config: config::Peer, own_system: u32) -> Self {
        let is_internal = config.system == own_system;
        let (way, main, rival, session, last_end, failures) = Default::default();
        Self { config, is_internal, way, main, rival, session, last_end, failures }
    }

    pub fn machine(&mut self, side: Side) -> &mut Machine {
        if side == Side::Main { &mut self.main } else { &mut self.rival }
    }

    pub fn is_established(&self) -> bool {
        self.main.state == State::Established
    }

    /// Whether this router is willing to exchange such routes with it.
    pub fn is_offered(&self, safi: Safi) -> bool {
        let only = if safi == Safi::Unicast { Carries::Unicast } else { Carries::Multicast };
        self.config.carries == only || self.config.carries == Carries::Both
    }

    /// Whether such routes are exchanged now.
    pub fn carries(&self, safi: Safi) -> bool {
        self.is_established() && self.session.as_ref().is_some_and(|it| it.safis.contains(&safi))
    }

    pub fn has_host_route(&self, cx: &Context) -> bool {
        let address = self.config.address;
        self.is_internal && cx.unicast().internal_match(address) == Some(address.into())
    }

    pub fn note_sent(&self, cx: &mut Context, message: &'static str) {
        if let Some(name) = self.way.map(|it| cx.interface(it.interface).name.clone()) {
            cx.emit(summary(message).sent(name, self.config.address));
        }
    }

    pub fn note_received(&self, cx: &mut Context, message: &'static str) {
        if let Some(name) = self.way.map(|it| cx.interface(it.interface).name.clone()) {
            cx.emit(summary(message).received(name, self.config.address));
        }
    }
}

fn summary(message: &'static str) -> Summary {
    Summary { protocol: "bgp", message, source: None, group: None }
}

impl Machine {
    /// The one that its OPEN proposes.
    pub fn hold_time(&self, cx: &Context) -> Duration {
        cx.length(if self.is_watched { timers::INTERNAL_HOLD_TIME } else { timers::HOLD_TIME })
    }
}

impl NextHop {
    pub fn new(cx: &Context, address: IpAddr, link_local: Option<IpAddr>) -> Self {
        let mut hop = Self { address, link_local, ways: [None; 2] };
        hop.resolve(cx);
        hop
    }

    pub fn way(&self, safi: Safi) -> Option<Route> {
        self.ways[usize::from(safi == Safi::Multicast)]
    }

    /// Returns whether a way to it has changed (§9.1.2.1).
    pub fn resolve(&mut self, cx: &Context) -> bool {
        let found = [
            cx.exterior().resolve(self.address),
            cx.exterior().resolve_for_multicast(self.address),
        ];
        let on_link = |way: Route| Route { neighbor: self.link_local.or(way.neighbor), ..way };
        let ways = found.map(|way| way.map(on_link));
        std::mem::replace(&mut self.ways, ways) != ways
    }
}

impl End {
    pub fn name(self) -> &'static str {
        match self {
            Self::Unreachable => "unreachable",
            Self::Closed => "closed",
            Self::Stalled => "stalled",
            Self::Sent(Reason::HOLD_TIMER_EXPIRED) => "timeout",
            Self::Received(reason) if reason.code == Reason::CEASE.code => "goodbye",
            Self::Sent(_) => "notification-sent",
            Self::Received(_) => "notification-received",
        }
    }

    /// What the NOTIFICATION said.
    pub fn detail(self) -> Option<String> {
        match self {
            Self::Sent(reason) | Self::Received(reason) => Some(reason.to_string()),
            _ => None,
        }
    }
}
