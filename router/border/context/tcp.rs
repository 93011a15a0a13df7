//! Sessions over TCP. Their news comes as [`crate::Change::Connection`].

use std::net::IpAddr;

use router_stack::DropReason;
use router_stack::tcp::{ConnectionId, Port};

use crate::Context;

impl Context<'_> {
    /// Lets a peer connect to the port, and be connected to. `ttl` is that of all that it is sent.
    pub fn allow_connections(&mut self, port: u16, peer: IpAddr, ttl: u8) {
        self.shared.stack.allow_tcp(Port { number: port, owner: self.own_id.0 }, peer, ttl);
    }

    /// It goes on trying until it is refused or closed. `None` if the peer has not been allowed.
    pub fn connect(&mut self, port: u16, from: IpAddr, peer: IpAddr) -> Option<ConnectionId> {
        self.shared.stack.connect_tcp(port, from, peer)
    }

    /// Takes all the bytes, or none if the backlog is at its limit. With much to send, write while
    /// there is no [`Context::backlog`], and go on at the news that it has drained.
    pub fn write(&mut self, connection: ConnectionId, bytes: &[u8]) -> Result<(), DropReason> {
        self.shared.stack.write_tcp(connection, bytes)
    }

    /// The bytes that wait for the peer to read earlier ones.
    pub fn backlog(&self, connection: ConnectionId) -> usize {
        self.shared.stack.tcp_backlog(connection)
    }

    /// What has been written is still sent, if the peer takes it soon. There is no more news.
    pub fn close(&mut self, connection: ConnectionId) {
        self.shared.stack.close_tcp(connection);
    }
}
