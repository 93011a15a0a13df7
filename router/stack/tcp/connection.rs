//! One connection: smoltcp's socket, and the bytes that wait for room in it.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use smoltcp::iface::{SocketHandle, SocketSet, SocketStorage};
use smoltcp::socket::tcp::{Socket, SocketBuffer, State};

use super::{News, Port};
use crate::Time;

/// The window, and the most that is on its way. What comes in is handed on at once.
const BUFFER: usize = 4096;
/// How long the peer gets to finish opening a connection, or closing one.
const PATIENCE: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// The owner has asked for it.
    Connecting,
    /// The peer has, and the owner has yet to hear of it.
    Accepting,
    Open,
    /// The owner has done with it.
    Closing,
}

pub(super) struct Connection {
    pub port: Port,
    pub local: SocketAddr,
    pub remote: SocketAddr,
    pub ttl: u8,
    pub phase: Phase,
    /// When it is reset, if it is still accepting or closing.
    pub gives_up_at: Option<Time>,
    /// A set of one, so that a segment costs the same however many connections there are.
    pub sockets: SocketSet<'static>,
    handle: SocketHandle,
    pub backlog: VecDeque<u8>,
    /// Whether the owner may be waiting for the backlog to go.
    was_full: bool,
}

impl Connection {
    pub fn new(port: Port, (local, remote): (SocketAddr, SocketAddr), ttl: u8) -> Self {
        let buffer = || SocketBuffer::new(vec![0; BUFFER]);
        let mut socket = Socket::new(buffer(), buffer());
        // All that one input causes is sent together, so there is nothing to wait for.
        socket.set_nagle_enabled(false);
        socket.set_ack_delay(None);
        let mut sockets = SocketSet::new(vec![SocketStorage::EMPTY]);
        let (handle, phase, backlog) = (sockets.add(socket), Phase::Connecting, VecDeque::new());
        let (gives_up_at, was_full) = (None, false);
        Self { port, local, remote, ttl, phase, gives_up_at, sockets, handle, backlog, was_full }
    }

    pub fn socket(&mut self) -> &mut Socket<'static> {
        self.sockets.get_mut(self.handle)
    }

    pub fn enter(&mut self, phase: Phase, now: Time) {
        self.phase = phase;
        self.gives_up_at =
            matches!(phase, Phase::Accepting | Phase::Closing).then(|| now + PATIENCE);
    }

    /// The next thing that the owner is to be told.
    pub fn next_news(&mut self, now: Time) -> Option<News> {
        let (phase, local, remote) = (self.phase, self.local, self.remote);
        let socket = self.socket();
        let is_opening = matches!(socket.state(), State::SynSent | State::SynReceived);
        match phase {
            _ if is_opening => None,
            Phase::Connecting | Phase::Accepting if socket.may_send() => {
                self.enter(Phase::Open, now);
                let accepted = News::Accepted { local, remote };
                Some(if phase == Phase::Accepting { accepted } else { News::Connected })
            }
            Phase::Accepting => None,
            _ if socket.can_recv() => {
                let bytes = socket.recv(|bytes| (bytes.len(), bytes.to_vec())).ok()?;
                if phase == Phase::Closing { self.next_news(now) } else { Some(News::Data(bytes)) }
            }
            Phase::Closing => None,
            _ if !socket.may_recv() => {
                self.backlog.clear();
                self.enter(Phase::Closing, now);
                Some(News::Closed)
            }
            _ => {
                self.fill();
                let has_drained = self.was_full && self.backlog.is_empty();
                self.was_full = !self.backlog.is_empty();
                has_drained.then_some(News::Drained)
            }
        }
    }

    /// Moves what fits from the backlog to the socket.
    pub fn fill(&mut self) {
        let socket = self.sockets.get_mut::<Socket>(self.handle);
        while let Ok(taken @ 1..) = socket.send_slice(self.backlog.as_slices().0) {
            self.backlog.drain(..taken);
        }
        if self.backlog.is_empty() {
            self.backlog.shrink_to_fit();
            if self.phase == Phase::Closing {
                socket.close();
            }
        } else {
            self.was_full = true;
        }
    }

    /// Ports are not soon used again, so nothing is kept for TIME-WAIT.
    pub fn is_over(&mut self) -> bool {
        let is_untold = matches!(self.phase, Phase::Accepting | Phase::Closing);
        is_untold
            && matches!(self.socket().state(), State::Closed | State::TimeWait | State::Listen)
    }
}
