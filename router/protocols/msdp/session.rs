//! One peer: the actions of its state machine, and the messages on its connection.

use std::net::IpAddr;

use router_border::{Context, OwnedInterface};
use router_stack::event::Summary;
use router_stack::tcp::ConnectionId;
use router_stack::{DropReason, LOCAL, Name, Time};
use router_wire::msdp::{self, Entry, Message, SourceActive};
use router_wire::{Group, ParseError};

use super::cache::Announcement;
use super::config::Peer;
use super::state::{Action, Event, State};
use super::{Timer, event, timers};

pub(super) struct Session {
    pub peer: Peer,
    /// The router's own end of it.
    pub local: IpAddr,
    /// The link to another system that the peer is on.
    pub peering: Option<OwnedInterface>,
    pub state: State,
    /// Why it last ended.
    pub ending: Option<&'static str>,
    pub connection: Option<ConnectionId>,
    /// Where the sending of the cache to a new connection goes on.
    pub owed_from: Option<Announcement>,
    way: Way,
    way_changed_at: Time,
    established_at: Time,
    /// The beginning of a message whose rest has yet to come.
    unread: Vec<u8>,
}

/// What leads to a peer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    None,
    /// A default route, or one into another system. It does not show that the peer is there.
    Outwards,
    /// A peering, or a route inside the domain.
    Known,
}

/// What an event tells of a message, or of one of an SA's entries.
fn summary(entry: Option<&Entry>) -> Summary {
    let message = if entry.is_some() { "source-active" } else { "keepalive" };
    let (source, group) = entry.map(|it| (it.source, it.group)).unzip();
    Summary { protocol: "msdp", message, source, group }
}

fn summaries(message: &Message) -> Vec<Summary> {
    match message {
        Message::Keepalive => vec![summary(None)],
        Message::SourceActive(it) => it.entries.iter().map(Some).map(summary).collect(),
    }
}

impl Session {
    pub fn new(local: IpAddr, peer: Peer) -> Self {
        Self {
            peer,
            local,
            peering: None,
            state: State::Disabled,
            ending: None,
            connection: None,
            owed_from: None,
            way: Way::None,
            way_changed_at: Time::EPOCH,
            established_at: Time::EPOCH,
            unread: Vec::new(),
        }
    }

    pub fn start(&mut self, cx: &mut Context) {
        let peer = self.peer.address;
        let has_peer = |link: &OwnedInterface| {
            cx.interface(*link).peering && cx.interface(*link).subnet().contains(&peer)
        };
        self.peering = cx.interfaces().find(has_peer);
        self.local = self.peering.map_or(self.local, |it| cx.interface(it).address());
        // What is meant for a peering is to go nowhere else when that is down.
        cx.allow_connections(msdp::PORT, peer, if self.peering.is_some() { 1 } else { u8::MAX });
        if self.peering.is_none() {
            self.handle(cx, Event::Enable);
        }
    }

    pub fn is_established(&self) -> bool {
        self.state == State::Established
    }

    /// A peer that can be reached gets two attempts to answer.
    pub fn is_settled(&self, cx: &Context) -> bool {
        let is_late = cx.now() - self.way_changed_at >= cx.length(timers::CONNECT_RETRY) * 2;
        self.is_established() || self.way == Way::None || is_late
    }

    /// The interface that leads to the peer.
    pub fn interface(&self, cx: &Context) -> Option<OwnedInterface> {
        self.peering.or_else(|| Some(cx.routes().to(self.peer.address)?.1.interface))
    }

    fn interface_name(&self, cx: &Context) -> Name {
        self.interface(cx).map_or_else(|| LOCAL.into(), |it| cx.interface(it).name.clone())
    }

    /// Whether the peer is on the other side of a scope boundary for the group (§7).
    pub fn bounds(&self, cx: &Context, group: Group) -> bool {
        let stays_home = || {
            group.is_domain_scoped() || cx.scope().iter().any(|it| it.contains(&group.address()))
        };
        self.interface(cx).is_some_and(|it| cx.interface(it).bounds(group))
            || self.peer.system.is_some() && stays_home()
    }

    /// A new way is tried at once. A session outlasts a short loss of its route, as TCP does.
    pub fn follow_routes(&mut self, cx: &mut Context) {
        let way = match self.peering {
            Some(link) if cx.interface(link).up => Way::Known,
            None if cx.exterior().resolve_for_multicast(self.peer.address).is_some() => Way::Known,
            None if cx.exterior().reaches(self.peer.address) => Way::Outwards,
            _ => Way::None,
        };
        if way == self.way {
            return;
        }
        (self.way, self.way_changed_at) = (way, cx.now());
        match (way, self.peering) {
            (Way::None, Some(_)) => self.handle(cx, Event::Disable),
            (Way::None, None) => {}
            (_, Some(_)) => self.handle(cx, Event::Enable),
            (_, None) => self.handle(cx, Event::RetryExpired),
        }
    }

    /// Takes a connection that the peer has opened to the address `to`, or closes it.
    pub fn accept(&mut self, cx: &mut Context, id: ConnectionId, to: IpAddr) {
        let refusal = if to != self.local {
            "the peer has connected to another address than that of its session"
        } else if self.local < self.peer.address {
            "the peer has the higher address, and so is to listen"
        } else if self.state == State::Disabled {
            "the peering is down"
        } else {
            self.handle(cx, Event::Replaced);
            self.connection = Some(id);
            return self.handle(cx, Event::Accepted);
        };
        cx.discard_from(self.peer.address, DropReason::Ignored(refusal));
        cx.close(id);
    }

    pub fn handle(&mut self, cx: &mut Context, event: Event) {
        let Some((next, action)) = self.state.after(event) else { return };
        let peer = self.peer.address;
        self.state = next;
        match action {
            Action::CompareAddresses if self.local < peer => {
                self.handle(cx, Event::OwnAddressIsLower);
            }
            Action::CompareAddresses => self.handle(cx, Event::OwnAddressIsHigher),
            Action::Connect => {
                self.release(cx);
                if self.way != Way::None {
                    self.connection = cx.connect(msdp::PORT, self.local, peer);
                }
                cx.set_timer(Timer::ConnectRetry(peer), cx.length(timers::CONNECT_RETRY));
            }
            Action::Nothing => {}
            Action::Begin => self.begin(cx),
            Action::Abort => self.release(cx),
            Action::Close(ending) => self.end(cx, ending, event != Event::Disable),
            Action::SendKeepalive => self.send(cx, &Message::Keepalive),
            Action::AwaitRetry => self.connection = None,
        }
    }

    fn begin(&mut self, cx: &mut Context) {
        let peer = self.peer.address;
        cx.cancel_timer(Timer::ConnectRetry(peer));
        cx.set_timer(Timer::Hold(peer), cx.length(timers::HOLD_TIME));
        (self.established_at, self.owed_from) = (cx.now(), Some(Announcement::FIRST));
        cx.emit(event::Session { domain: cx.domain(), peer, state: "established", reason: None });
        self.send(cx, &Message::Keepalive);
    }

    fn end(&mut self, cx: &mut Context, ending: &'static str, begins_again: bool) {
        let peer = self.peer.address;
        self.release(cx);
        self.ending = Some(ending);
        cx.emit(event::Session { domain: cx.domain(), peer, state: "down", reason: self.ending });
        // A peer that closes each connection at once is not called more often than a silent one.
        let wait = self.established_at + cx.length(timers::CONNECT_RETRY) - cx.now();
        if begins_again && (self.local > peer || wait.is_zero()) {
            self.handle(cx, Event::Enable);
        } else if begins_again {
            cx.set_timer(Timer::ConnectRetry(peer), wait);
        }
    }

    fn release(&mut self, cx: &mut Context) {
        self.connection.take().into_iter().for_each(|it| cx.close(it));
        (self.unread, self.owed_from) = (Vec::new(), None);
        for timer in [Timer::ConnectRetry, Timer::Keepalive, Timer::Hold] {
            cx.cancel_timer(timer(self.peer.address));
        }
    }

    /// Whether earlier messages still wait for the peer to read.
    pub fn is_behind(&self, cx: &Context) -> bool {
        self.connection.is_some_and(|it| cx.backlog(it) > 0)
    }

    /// What does not fit the backlog is dropped. The next period makes up for it.
    pub fn send(&self, cx: &mut Context, message: &Message) {
        let (Some(connection), peer) = (self.connection, self.peer.address) else { return };
        cx.set_timer(Timer::Keepalive(peer), cx.length(timers::KEEPALIVE));
        if let Err(reason) = cx.write(connection, &message.emit()) {
            return cx.discard_from(peer, reason);
        }
        let name = self.interface_name(cx);
        summaries(message).into_iter().for_each(|it| cx.emit(it.sent(name.clone(), peer)));
    }

    /// The SAs that these bytes complete.
    pub fn read(&mut self, cx: &mut Context, bytes: &[u8]) -> Vec<SourceActive> {
        let (peer, name) = (self.peer.address, self.interface_name(cx));
        let mut stream = std::mem::take(&mut self.unread);
        stream.extend(bytes);
        let (mut rest, mut found) = (&stream[..], Vec::new());
        while let Some(message) = next_message(&mut rest) {
            cx.set_timer(Timer::Hold(peer), cx.length(timers::HOLD_TIME));
            match message {
                Ok(message) => {
                    let all = summaries(&message).into_iter();
                    all.for_each(|it| cx.emit(it.received(name.clone(), peer)));
                    if let Message::SourceActive(message) = message {
                        found.push(message);
                    }
                }
                Err(error) => {
                    cx.discard_from(peer, error.into());
                    if msdp::is_format_error(error) {
                        self.handle(cx, Event::FormatError);
                        return Vec::new();
                    }
                }
            }
        }
        stream.drain(..stream.len() - rest.len());
        self.unread = if stream.is_empty() { Vec::new() } else { stream };
        found
    }
}

/// Takes a message off the front of the stream, if all of it has come.
fn next_message(stream: &mut &[u8]) -> Option<Result<Message, ParseError>> {
    match Message::length(stream) {
        Ok(length) => stream.split_off(..length?).map(Message::parse),
        Err(error) => Some(Err(error)),
    }
}
