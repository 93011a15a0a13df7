//! MSDP, by which RPs tell each other of their active sources (RFC 3618). It joins the sparse-mode
//! domains of different autonomous systems, and the RPs that share one address (RFC 3446).
//!
//! An RP announces each of its sources in a Source-Active message, or SA. That is flooded from
//! peer to peer over TCP, and each takes it only from the peer that leads back to the RP. An RP
//! with members then joins the source. MSDP forwards nothing itself: it assists its domain's
//! protocol, and the two know each other only by [`router_border::SourceNews`].
//!
//! | File | Has |
//! |---|---|
//! | `state` | The state machine of a connection (§11) |
//! | `session` | Its actions, and the messages on a connection (§5.4 to §5.6, §13) |
//! | `rpf` | From which peer an SA is taken (§10) |
//! | `cache` | The SAs that were taken, and those that were not (§4, §5.3) |
//! | `flood` | Announcing sources, and passing SAs on (§3, §5.1, §5.2, §7, §8) |
//! | `explain` | What `why` is told |
//!
//! Where the RFC leaves a choice, or we depart from it:
//!
//! - An SA is passed on when it comes, but at most twice in a period. So all caches forget a source
//!   together, and copies do not multiply where several members of a mesh group take the same SA.
//! - An SA that fails peer-RPF is remembered. If its peer becomes the RPF peer while the source is
//!   unknown, it is taken then, and nobody waits for the next period.
//! - A peer is disabled while the peering that it is on is down. After any other end of a session
//!   it is enabled again by itself.
//! - A peer that connects anew has restarted, so its old connection is closed.
//! - There are no MD5 signatures (§18), and no filters but scope boundaries.

mod cache;
pub mod config;
mod description;
mod event;
mod explain;
mod flood;
mod lab;
pub mod limits;
mod rpf;
mod session;
mod state;
mod tables;
#[cfg(test)]
mod tests;
pub mod timers;

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};

use router_border::{Change, Component, Context, Explainer, Flow, Oif, TimerKey, Upstream};
use router_stack::Expired;
use router_stack::table::Rows;
use router_stack::tcp::{ConnectionId, News};

use self::cache::{Announcement, Cache};
use self::config::Peer;
pub use self::description::MSDP;
use self::session::Session;
use self::state::Event;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Timer {
    ConnectRetry(IpAddr),
    Keepalive(IpAddr),
    Hold(IpAddr),
    Advertisement,
    /// The SA-State timer.
    Cached(Announcement),
    Refused(Announcement, IpAddr),
}

impl TimerKey for Timer {
    type Whole = Self;
}

struct Msdp {
    /// What its own SAs name as the RP.
    address: Ipv4Addr,
    /// By the peer's address.
    sessions: BTreeMap<IpAddr, Session>,
    cache: Cache,
    round: flood::Round,
}

impl Msdp {
    fn new(address: Ipv4Addr, peers: Vec<Peer>) -> Self {
        let sessions = peers.into_iter().map(|it| (it.address, Session::new(address.into(), it)));
        let (cache, round) = Default::default();
        Self { address, sessions: sessions.collect(), cache, round }
    }

    fn connection_changed(&mut self, cx: &mut Context, id: ConnectionId, news: &News) {
        let is_its = |session: &&mut Session| match news {
            News::Accepted { remote, .. } => session.peer.address == remote.ip(),
            _ => session.connection == Some(id),
        };
        let Some(session) = self.sessions.values_mut().find(is_its) else { return cx.close(id) };
        let peer = session.peer.address;
        match news {
            News::Connected => session.handle(cx, Event::Connected),
            News::Accepted { local, .. } => session.accept(cx, id, local.ip()),
            News::Closed => session.handle(cx, Event::Closed),
            News::Drained => {}
            News::Data(bytes) => {
                for message in session.read(cx, bytes) {
                    self.receive_source_active(cx, peer, message);
                }
            }
        }
        if !matches!(news, News::Data(_) | News::Drained) {
            self.reconsider_refused(cx);
        }
        self.send_cache(cx, peer);
    }

    fn session_timer(&mut self, cx: &mut Context, peer: IpAddr, event: Event) {
        self.sessions.get_mut(&peer).into_iter().for_each(|it| it.handle(cx, event));
    }
}

impl Component for Msdp {
    fn start(&mut self, cx: &mut Context) {
        cx.listen_for_sources();
        self.sessions.values_mut().for_each(|it| it.start(cx));
    }

    fn stop(&mut self, cx: &mut Context) {
        self.sessions.values().filter_map(|it| it.connection).for_each(|it| cx.close(it));
    }

    fn changed(&mut self, cx: &mut Context, change: Change) {
        match change {
            Change::Interface(_) | Change::Routes => {
                self.sessions.values_mut().for_each(|it| it.follow_routes(cx));
                self.reconsider_refused(cx);
            }
            Change::Connection(id, news) => self.connection_changed(cx, id, news),
            Change::Source(news) => self.own_source_changed(cx, news),
            _ => {}
        }
    }

    fn timer(&mut self, cx: &mut Context, timer: Expired) {
        match timer.get() {
            Some(Timer::ConnectRetry(peer)) => self.session_timer(cx, peer, Event::RetryExpired),
            Some(Timer::Keepalive(peer)) => self.session_timer(cx, peer, Event::KeepaliveExpired),
            Some(Timer::Hold(peer)) => {
                self.session_timer(cx, peer, Event::HoldExpired);
                self.reconsider_refused(cx);
            }
            Some(Timer::Advertisement) => self.advertise(cx),
            Some(Timer::Cached(announcement)) => self.cache.remove(cx, announcement),
            Some(Timer::Refused(announcement, peer)) => self.cache.forget(cx, announcement, peer),
            None => {}
        }
    }

    fn outgoing(&self, _: &Context, _: Flow, _: Upstream) -> Vec<Oif> {
        Vec::new()
    }

    fn is_settled(&self, cx: &Context) -> bool {
        self.sessions.values().all(|it| it.is_settled(cx))
    }

    fn tables(&self, cx: &Context, rows: &mut Rows) {
        self.own_tables(cx, rows);
    }

    fn as_explainer(&self) -> Option<&dyn Explainer> {
        Some(self)
    }
}
