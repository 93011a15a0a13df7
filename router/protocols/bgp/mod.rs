//! The Border Gateway Protocol (BGP) routes between autonomous systems. Two routers that are
//! configured as *peers* keep a TCP connection, and tell each other of their best route to each
//! prefix. A route lists the systems that it has come through, its *AS path*. That stops loops, and
//! where nobody has a preference the shortest path wins.
//!
//! An *external* peer is in another system, across a peering. An *internal* one is in the same
//! system, and is told what was learned from outside, so that every router there knows the exits.
//!
//! Routes are of two kinds, which are chosen apart and may disagree. A unicast route says where to
//! send a packet. A multicast route says where a source's datagrams are to come from.
//!
//! The standards are RFC 4271, whose section numbers are the bare ones in this folder, RFC 4760 for
//! multicast routes and IPv6, RFC 5492 for capabilities, RFC 6793 for AS numbers of four bytes, and
//! RFC 7606 for damaged UPDATEs.
//!
//! - `fsm`: the state machine of a connection (§8).
//! - `session`: what the machine does, and which of two connections stays (§6.8).
//! - `receive`: from bytes to the Adj-RIBs-In, which are in `rib` (§9.1.1).
//! - `decision`: the best route to each destination (§9.1.2).
//! - `advertise`: who is told of it, and when (§9.1.3, §9.2).
//! - `originate`: the routes to the system's own networks (§9.4).
//! - `explain`: what `why` is told.
//!
//! An UPDATE only marks its destinations. A moment later they are decided together, and only
//! they. A router always names itself as the next hop, so the subnet of a peering need be known
//! nowhere else. `docs/protocols/bgp.md` lists the departures.

mod advertise;
pub mod config;
mod decision;
mod description;
mod event;
mod explain;
mod fsm;
mod lab;
mod limits;
mod originate;
mod peer;
mod receive;
mod rib;
mod session;
mod tables;
#[cfg(test)]
mod tests;
pub mod timers;

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use router_border::{Change, Component, Context, Explainer, Flow, Oif, TimerKey, Upstream};
use router_config::{Carries, Config};
use router_stack::Expired;
use router_stack::table::Rows;
use router_stack::tcp::{ConnectionId, News};
use router_stack::timers::Setting;
use router_wire::Family;
use router_wire::bgp::PORT;

use self::config::Speaker;
pub use self::description::BGP;
use self::fsm::{Event, State};
use self::peer::{End, Peer, PeerId, Side};
use self::rib::Rib;

/// What the `routes` table calls BGP's.
const ROUTE_ORIGIN: &str = "bgp";
/// An external peer is on the link.
const EXTERNAL_TTL: u8 = 1;
const INTERNAL_TTL: u8 = 64;
/// After so many, a router that is starting no longer waits for the peer.
const ENOUGH_FAILURES: u8 = 2;

struct Bgp {
    system: u32,
    transit: bool,
    identifier: Ipv4Addr,
    /// What internal peers know the router as.
    address: Option<IpAddr>,
    /// See [`Speaker::spare`].
    spare: Vec<IpNet>,
    /// By [`PeerId`].
    peers: Vec<Peer>,
    connections: BTreeMap<ConnectionId, PeerId>,
    rib: Rib,
    /// What it originates, in order.
    own_networks: Vec<IpNet>,
    /// How many more intervals the first of those would wait for the system to settle.
    patience: u8,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Timer {
    ConnectRetry(PeerId),
    Hold(ConnectionId),
    Keepalive(PeerId),
    /// There is no way to an internal peer.
    Unreachable(PeerId),
    /// The peer has bytes to read.
    Stalled(PeerId),
    Decide,
    Originate,
    /// The MinRouteAdvertisementIntervalTimer.
    Advertise(PeerId),
}

impl TimerKey for Timer {
    type Whole = Self;
}

impl Bgp {
    /// `None` if it has no peer in the configuration's family.
    fn new(config: &Config, speaker: Speaker) -> Option<Self> {
        let Speaker { system, transit, address, spare, mut peers } = speaker;
        peers.retain(|it| Family::of(it.address) == config.family);
        if !config.multicast {
            peers.retain(|it| it.carries != Carries::Multicast);
            peers.iter_mut().for_each(|it| it.carries = Carries::Unicast);
        }
        peers.sort_by_key(|it| it.address);
        (!peers.is_empty()).then(|| Self {
            system,
            transit,
            identifier: config.router_id(),
            address: address.and_then(|it| it.of(config.family)),
            spare: spare.iter().map(IpNet::trunc).collect(),
            peers: peers.into_iter().map(|it| Peer::new(it, system)).collect(),
            connections: BTreeMap::new(),
            rib: Rib::default(),
            own_networks: Vec::new(),
            patience: originate::PATIENCE,
        })
    }

    fn peer_ids(&self) -> impl Iterator<Item = PeerId> + use<> {
        (0..self.peers.len()).map(PeerId)
    }

    /// What the peer knows this router as.
    fn address_for(&self, cx: &Context, id: PeerId) -> Option<IpAddr> {
        match &self.peers[id.0] {
            Peer { is_internal: true, .. } => self.address,
            Peer { way, .. } => way.map(|it| cx.interface(it.interface).address()),
        }
    }

    fn connection_news(&mut self, cx: &mut Context, connection: ConnectionId, news: &News) {
        match (news, self.find_connection(connection)) {
            (News::Accepted { remote, .. }, _) => {
                match self.peers.binary_search_by_key(&remote.ip(), |it| it.config.address) {
                    Ok(index) => self.accept(cx, PeerId(index), connection),
                    Err(_) => cx.close(connection),
                }
            }
            (_, None) => {}
            (News::Connected, Some((id, side))) => self.step(cx, id, side, Event::TcpUp),
            (News::Data(bytes), _) => self.read(cx, connection, bytes),
            (News::Drained, Some((_, Side::Rival))) => {}
            (News::Drained, Some((id, Side::Main))) => {
                cx.cancel_timer(Timer::Stalled(id));
                self.advertise(cx, id);
            }
            (News::Closed, Some((id, side))) => {
                self.step(cx, id, side, Event::TcpFails.because(End::Closed));
            }
        }
    }
}

/// §10
fn set_jittered(cx: &mut Context, timer: Timer, setting: &Setting) {
    let length = cx.jittered(cx.length(setting));
    cx.set_timer(timer, length);
}

impl Component for Bgp {
    fn start(&mut self, cx: &mut Context) {
        for peer in &self.peers {
            let ttl = if peer.is_internal { INTERNAL_TTL } else { EXTERNAL_TTL };
            cx.allow_connections(PORT, peer.config.address, ttl);
        }
        self.plan_origination(cx);
    }

    fn stop(&mut self, cx: &mut Context) {
        // The end of its session tells a peer more than any UPDATE would.
        self.rib = Rib::default();
        for id in self.peer_ids() {
            self.peers[id.0].way = None;
            self.stop_peer(cx, id, None);
        }
    }

    fn changed(&mut self, cx: &mut Context, change: Change) {
        match change {
            Change::Interface(_) | Change::Unicast(_) => {
                self.follow_next_hops(cx);
                self.follow_ways_to_peers(cx);
                self.plan_origination(cx);
            }
            Change::Routes => self.follow_next_hops(cx),
            Change::Connection(connection, news) => self.connection_news(cx, connection, news),
            _ => {}
        }
    }

    fn timer(&mut self, cx: &mut Context, timer: Expired) {
        let Some(timer) = timer.get() else { return };
        match timer {
            Timer::ConnectRetry(id) => {
                let peer = &mut self.peers[id.0];
                let is_unanswered = peer.main.state == State::Connect;
                peer.failures = peer.failures.saturating_add(is_unanswered.into());
                self.step(cx, id, Side::Main, Event::ConnectRetryExpires);
            }
            Timer::Hold(connection) => {
                if let Some((id, side)) = self.find_connection(connection) {
                    self.step(cx, id, side, Event::HoldExpires);
                }
            }
            Timer::Keepalive(id) => self.step(cx, id, Side::Main, Event::KeepaliveExpires),
            Timer::Unreachable(id) => self.stop_peer(cx, id, Some(End::Unreachable)),
            Timer::Stalled(id) => self.step(cx, id, Side::Main, Event::Stop.because(End::Stalled)),
            Timer::Decide => self.decide(cx),
            Timer::Originate => self.originate(cx),
            Timer::Advertise(id) => self.advertise(cx, id),
        }
    }

    fn outgoing(&self, _: &Context, _: Flow, _: Upstream) -> Vec<Oif> {
        Vec::new()
    }

    fn is_settled(&self, cx: &Context) -> bool {
        let is_settled = |(id, peer): (PeerId, &Peer)| match peer.main.state {
            State::Idle => true,
            State::Established => {
                !cx.is_running(Timer::Advertise(id)) && !cx.is_running(Timer::Stalled(id))
            }
            _ => peer.failures >= ENOUGH_FAILURES,
        };
        !self.rib.has_changes()
            && !cx.is_running(Timer::Originate)
            && self.peer_ids().zip(&self.peers).all(is_settled)
    }

    fn tables(&self, cx: &Context, rows: &mut Rows) {
        self.offer_rows(cx, rows);
    }

    fn as_explainer(&self) -> Option<&dyn Explainer> {
        Some(self)
    }
}
