//! Runs each peer's state machine: its connections, its timers, and the messages that open and end
//! a session.

use std::time::Duration;

use router_border::Context;
use router_stack::tcp::ConnectionId;
use router_wire::bgp::{Message, Notification, Open, PORT, Reason, Safi, Terms};

use super::fsm::{Action, Complaint, Event, State};
use super::peer::{End, Machine, PeerId, Session, Side};
use super::{Bgp, Timer, event, set_jittered, timers};

/// For the messages that have no path in them.
pub(super) const ANY_TERMS: Terms = Terms { four_octet: true, internal: false };
/// §4.4
const LEAST_KEEPALIVE_INTERVAL: Duration = Duration::from_secs(1);

/// An event, with what it brings.
pub(super) struct Input {
    event: Event,
    /// What is wrong with a message.
    complaint: Option<Notification>,
    /// What the connection's end is put down to, if not to a NOTIFICATION of our own.
    end: Option<End>,
}

impl From<Event> for Input {
    fn from(event: Event) -> Self {
        Self { event, complaint: None, end: None }
    }
}

impl Event {
    pub(super) fn because(self, end: End) -> Input {
        Input { end: Some(end), ..self.into() }
    }

    pub(super) fn answered_by(self, complaint: impl Into<Notification>) -> Input {
        Input { complaint: Some(complaint.into()), ..self.into() }
    }
}

impl Bgp {
    /// A session starts once there is a way to the peer, and ends when there is none. An internal
    /// one outlasts a short gap while the system's routes move. Its routes are not used meanwhile.
    pub(super) fn follow_ways_to_peers(&mut self, cx: &mut Context) {
        for id in self.peer_ids() {
            let peer = &mut self.peers[id.0];
            peer.way = cx.exterior().resolve(peer.config.address);
            let is_gone = peer.main.is_watched && !peer.has_host_route(cx);
            match (peer.way.is_some(), peer.main.state) {
                (true, State::Idle) => self.start_peer(cx, id),
                (true, _) if !is_gone => cx.cancel_timer(Timer::Unreachable(id)),
                (false, State::Idle) => {}
                (_, State::Established) if peer.is_internal => {
                    let at = cx.now() + cx.length(timers::UNREACHABLE_WAIT);
                    cx.set_timer_no_later(Timer::Unreachable(id), at);
                }
                _ => self.stop_peer(cx, id, Some(End::Unreachable)),
            }
        }
    }

    /// Both ends find a way at the same moment, as a rule. The one with the higher address waits a
    /// little, so that they do not open two connections.
    fn start_peer(&mut self, cx: &mut Context, id: PeerId) {
        if self.address_for(cx, id) < Some(self.peers[id.0].config.address) {
            self.step(cx, id, Side::Main, Event::Start);
        } else {
            self.step(cx, id, Side::Main, Event::StartPassive);
            set_jittered(cx, Timer::ConnectRetry(id), timers::RESTART_DELAY);
        }
    }

    pub(super) fn stop_peer(&mut self, cx: &mut Context, id: PeerId, end: Option<End>) {
        for side in [Side::Rival, Side::Main] {
            self.step(cx, id, side, Input { end, ..Event::Stop.into() });
        }
        self.peers[id.0].failures = 0;
    }

    pub(super) fn find_connection(&self, connection: ConnectionId) -> Option<(PeerId, Side)> {
        let id = *self.connections.get(&connection)?;
        let is_main = self.peers[id.0].main.connection == Some(connection);
        Some((id, if is_main { Side::Main } else { Side::Rival }))
    }

    /// It takes the place of an attempt of our own, or of an earlier second connection.
    pub(super) fn accept(&mut self, cx: &mut Context, id: PeerId, connection: ConnectionId) {
        let side = match self.peers[id.0].main.state {
            State::Idle => return cx.close(connection),
            State::Connect | State::Active => Side::Main,
            _ => Side::Rival,
        };
        if self.peers[id.0].is_established() && self.hold_time(id).is_some() {
            // If the peer has restarted, it will answer a KEEPALIVE on the old one with a reset.
            cx.set_timer_no_later(Timer::Keepalive(id), cx.now() + LEAST_KEEPALIVE_INTERVAL);
        }
        self.disconnect(cx, id, side);
        self.connections.insert(connection, id);
        let machine = self.peers[id.0].machine(side);
        (machine.connection, machine.is_incoming) = (Some(connection), true);
        if side == Side::Rival {
            machine.state = State::Active;
        }
        self.step(cx, id, side, Event::TcpUp);
    }

    /// §6.2 and §6.8
    pub(super) fn receive_open(&mut self, cx: &mut Context, id: PeerId, side: Side, open: &Open) {
        let peer = &mut self.peers[id.0];
        if peer.machine(side).state != State::OpenSent {
            return self.step(cx, id, side, Event::Open);
        }
        if open.system() != peer.config.system {
            return self.step(cx, id, side, Event::BadOpen.answered_by(Reason::BAD_PEER_AS));
        }
        if open.identifier.is_unspecified()
            || peer.is_internal && open.identifier == self.identifier
        {
            return self.step(cx, id, side, Event::BadOpen.answered_by(Reason::BAD_IDENTIFIER));
        }
        if peer.rival.connection.is_some() {
            // The one stays that the router with the higher identifier opened. If the peer opened
            // both, it has given up on the first.
            let is_higher = (self.identifier, self.system) > (open.identifier, open.system());
            let main_stays = peer.is_established() || is_higher && !peer.main.is_incoming;
            let loser = if main_stays { Side::Rival } else { Side::Main };
            self.step(cx, id, loser, Event::CollisionDump);
            if loser == side {
                return;
            }
        }
        let (peer, family) = (&mut self.peers[id.0], cx.family());
        let is_agreed = |safi: &Safi| peer.is_offered(*safi) && open.offers(family, *safi);
        peer.session = Some(Session {
            identifier: open.identifier,
            hold_time: peer.main.hold_time(cx).min(Duration::from_secs(open.hold_time.into())),
            terms: Terms { four_octet: open.four_octet_as().is_some(), internal: peer.is_internal },
            safis: Safi::BOTH.into_iter().filter(is_agreed).collect(),
            received: 0,
            next_hops: Vec::new(),
            last_path: None,
            outdated: Default::default(),
            sent_up_to: None,
        });
        self.step(cx, id, Side::Main, Event::Open);
    }

    pub(super) fn step(
        &mut self,
        cx: &mut Context,
        id: PeerId,
        side: Side,
        input: impl Into<Input>,
    ) {
        let Input { event, complaint, mut end } = input.into();
        let machine = self.peers[id.0].machine(side);
        let (before, (state, action)) = (machine.state, machine.state.after(event));
        machine.state = state;
        match action {
            Action::Nothing => {}
            Action::Connect => self.connect(cx, id),
            Action::Listen | Action::Drop => self.disconnect(cx, id, side),
            Action::SendOpen => self.send_open(cx, id, side),
            Action::ConfirmOpen => {
                self.send_keepalive(cx, id);
                self.restart_hold(cx, id);
            }
            Action::SendKeepalive => self.send_keepalive(cx, id),
            Action::RestartHold => self.restart_hold(cx, id),
            Action::Notify(kind) => {
                let notification = match kind {
                    Complaint::Cease => Reason::CEASE.into(),
                    Complaint::HoldTimer => Reason::HOLD_TIMER_EXPIRED.into(),
                    Complaint::StateMachine => Reason::STATE_MACHINE_ERROR.into(),
                    Complaint::Message => complaint.unwrap_or(Reason::BAD_HEADER.into()),
                };
                end.get_or_insert(End::Sent(notification.reason));
                self.send(cx, id, side, &Message::Notification(notification));
                self.disconnect(cx, id, side);
            }
        }
        if side == Side::Main && action == Action::Listen {
            set_jittered(cx, Timer::ConnectRetry(id), timers::CONNECT_RETRY);
        }
        if side == Side::Main && state != before {
            self.entered(cx, id, before, end);
        }
    }

    /// What follows from a new state of the main machine.
    fn entered(&mut self, cx: &mut Context, id: PeerId, before: State, end: Option<End>) {
        let peer = &mut self.peers[id.0];
        let has_rival = end.is_some() && peer.rival.connection.is_some();
        if has_rival && before != State::Established {
            // Nothing is lost: the other connection takes over.
            (peer.main, peer.session) = (std::mem::take(&mut peer.rival), None);
            cx.cancel_timer(Timer::Keepalive(id));
            cx.cancel_timer(Timer::ConnectRetry(id));
            return;
        }
        cx.emit(event::BgpSession {
            domain: cx.domain(),
            peer: peer.config.address,
            system: peer.config.system,
            state: peer.main.state.name(),
            reason: end.map(End::name),
            detail: end.and_then(End::detail),
        });
        if end.is_some() {
            (peer.last_end, peer.failures) = (end, peer.failures.saturating_add(1));
        }
        match peer.main.state {
            State::Established => {
                peer.failures = 0;
                self.advertise_all(cx, id);
            }
            State::Idle => self.release(cx, id, before),
            _ => {}
        }
    }

    /// Frees what the session had, and gets ready for the next.
    fn release(&mut self, cx: &mut Context, id: PeerId, before: State) {
        use Timer::*;
        for timer in [ConnectRetry, Keepalive, Advertise, Stalled, Unreachable] {
            cx.cancel_timer(timer(id));
        }
        if self.peers[id.0].session.take().is_some_and(|it| it.received > 0) {
            self.rib.forget_peer(id);
        }
        if before == State::Established {
            self.decide(cx);
        }
        let peer = &mut self.peers[id.0];
        if peer.rival.connection.is_some() {
            peer.main = std::mem::take(&mut peer.rival);
        } else if peer.way.is_some() {
            self.step(cx, id, Side::Main, Event::StartPassive);
            if before == State::Established {
                set_jittered(cx, Timer::ConnectRetry(id), timers::RESTART_DELAY);
            }
        }
    }

    fn connect(&mut self, cx: &mut Context, id: PeerId) {
        self.disconnect(cx, id, Side::Main);
        let (from, peer) = (self.address_for(cx, id), &mut self.peers[id.0]);
        peer.main.connection = from.and_then(|from| cx.connect(PORT, from, peer.config.address));
        self.connections.extend(peer.main.connection.map(|connection| (connection, id)));
        set_jittered(cx, Timer::ConnectRetry(id), timers::CONNECT_RETRY);
    }

    fn disconnect(&mut self, cx: &mut Context, id: PeerId, side: Side) {
        let machine = self.peers[id.0].machine(side);
        let old =
            std::mem::replace(machine, Machine { state: machine.state, ..Machine::default() });
        if let Some(connection) = old.connection {
            self.connections.remove(&connection);
            cx.cancel_timer(Timer::Hold(connection));
            cx.close(connection);
        }
    }

    fn send_open(&mut self, cx: &mut Context, id: PeerId, side: Side) {
        let (peer, family) = (&mut self.peers[id.0], cx.family());
        peer.machine(side).is_watched = peer.has_host_route(cx);
        let hold_time = peer.machine(side).hold_time(cx).as_secs() as u16;
        let offered = Safi::BOTH.into_iter().filter(|it| peer.is_offered(*it));
        let open =
            Open::new(self.system, hold_time, self.identifier, offered.map(|it| (family, it)));
        if let Some(connection) = peer.machine(side).connection {
            cx.set_timer(Timer::Hold(connection), cx.length(timers::OPEN_WAIT));
        }
        cx.cancel_timer(Timer::ConnectRetry(id));
        self.send(cx, id, side, &Message::Open(open));
    }

    fn send_keepalive(&mut self, cx: &mut Context, id: PeerId) {
        // Behind bytes that the peer has yet to read, it would tell the peer nothing.
        if self.peers[id.0].main.connection.is_some_and(|it| cx.backlog(it) == 0) {
            self.send(cx, id, Side::Main, &Message::Keepalive);
        }
        self.restart_keepalive(cx, id);
    }

    pub(super) fn restart_keepalive(&self, cx: &mut Context, id: PeerId) {
        if let Some(hold_time) = self.hold_time(id) {
            let interval = cx.jittered(hold_time / 3).max(LEAST_KEEPALIVE_INTERVAL);
            cx.set_timer(Timer::Keepalive(id), interval);
        }
    }

    fn restart_hold(&self, cx: &mut Context, id: PeerId) {
        let Some(connection) = self.peers[id.0].main.connection else { return };
        match self.hold_time(id) {
            Some(hold_time) => cx.set_timer(Timer::Hold(connection), hold_time),
            None => cx.cancel_timer(Timer::Hold(connection)),
        }
    }

    fn hold_time(&self, id: PeerId) -> Option<Duration> {
        self.peers[id.0].session.as_ref().map(|it| it.hold_time).filter(|it| !it.is_zero())
    }

    fn send(&mut self, cx: &mut Context, id: PeerId, side: Side, message: &Message) {
        let peer = &mut self.peers[id.0];
        let Some(connection) = peer.machine(side).connection else { return };
        if cx.write(connection, &message.emit(ANY_TERMS)).is_ok() {
            peer.note_sent(cx, name_of(message));
        }
    }
}

pub(super) fn name_of(message: &Message) -> &'static str {
    match message {
        Message::Open(_) => "open",
        Message::Update(_) => "update",
        Message::Notification(_) => "notification",
        Message::Keepalive => "keepalive",
    }
}
