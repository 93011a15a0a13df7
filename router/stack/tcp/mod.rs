//! TCP, for the sessions of routing protocols. The state machine is smoltcp's.
//!
//! A protocol opens a [`Port`] to the peers that it names, and nobody else can connect. It writes
//! whenever it likes, and is told the [`News`] of its connections. Nothing here exists in a router
//! until a port is opened.

mod connection;
mod device;

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, SocketAddr};
use std::ops::RangeInclusive;
use std::time::Duration;

use router_wire::ip::{self, Packet};
use router_wire::tcp::{Segment, flag};
use smoltcp::iface::{Config, Interface, SocketSet};
use smoltcp::time::Instant;
use smoltcp::wire::HardwareAddress;

use self::connection::{Connection, Phase};
use self::device::Device;
use crate::{DropReason, LOCAL, Stack, Time, Timer, limits};

/// Above those that Linux gives to the programs on the router.
const OWN_PORTS: RangeInclusive<u16> = 61_000..=u16::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConnectionId(u64);

/// A protocol's port, and the part of the router that runs it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Port {
    pub number: u16,
    pub owner: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum News {
    /// The connection that the owner asked for is open.
    Connected,
    /// A peer has opened one.
    Accepted { local: SocketAddr, remote: SocketAddr },
    /// The next bytes, cut anywhere.
    Data(Vec<u8>),
    /// There was a backlog, and it is gone.
    Drained,
    /// The peer has refused, reset or closed it. The owner need not close it too.
    Closed,
}

pub(crate) struct Tcp {
    interface: Interface,
    /// Who may connect to which port, and the TTL of what is sent to them.
    peers: BTreeMap<(u16, IpAddr), (Port, u8)>,
    connections: BTreeMap<ConnectionId, Box<Connection>>,
    /// By the remote end, and then the local one.
    by_ends: BTreeMap<(SocketAddr, SocketAddr), ConnectionId>,
    /// Those that may have news, or something to send.
    stirred: BTreeSet<ConnectionId>,
    next_id: u64,
    next_port: u16,
}

fn instant(time: Time) -> Instant {
    Instant::from_micros(time.since_epoch().as_micros() as i64)
}

impl Tcp {
    fn new(now: Time, seed: u32) -> Self {
        let mut config = Config::new(HardwareAddress::Ip);
        config.random_seed = seed.into();
        let mut interface = Interface::new(config, &mut Device::default(), instant(now));
        // The stack has already seen that a packet is for this router.
        interface.set_any_ip(true);
        let (peers, connections, by_ends, stirred) = Default::default();
        Self { interface, peers, connections, by_ends, stirred, next_id: 0, next_port: seed as u16 }
    }

    fn add(&mut self, connection: Connection) -> ConnectionId {
        self.next_id += 1;
        let id = ConnectionId(self.next_id);
        self.by_ends.insert((connection.remote, connection.local), id);
        self.connections.insert(id, Box::new(connection));
        id
    }

    fn stir(&mut self, id: ConnectionId) -> Option<&mut Connection> {
        let connection = self.connections.get_mut(&id)?;
        self.stirred.insert(id);
        Some(connection)
    }

    fn serves(&self, port: u16) -> bool {
        self.peers
            .range((port, ip::Ends::ANY_IPV4.source)..)
            .next()
            .is_some_and(|it| it.0.0 == port)
    }

    /// A peer that has too many loses the oldest that is not open.
    fn make_room(&mut self, port: Port, peer: IpAddr) -> Result<(), DropReason> {
        let first = (SocketAddr::new(peer, 0), SocketAddr::new(ip::Ends::ANY_IPV4.source, 0));
        let its = self.by_ends.range(first..).take_while(|((remote, _), _)| remote.ip() == peer);
        let its: Vec<_> =
            its.map(|(_, id)| *id).filter(|id| self.connections[id].port == port).collect();
        let Err(full) = limits::CONNECTIONS.admit(its.len()) else { return Ok(()) };
        let spare = its.into_iter().filter(|id| self.connections[id].gives_up_at.is_some()).min();
        self.stir(spare.ok_or(full)?).into_iter().for_each(|it| it.socket().abort());
        Ok(())
    }

    /// The connection that a first segment asks for.
    fn accept(
        &mut self,
        now: Time,
        (local, remote): (SocketAddr, SocketAddr),
        segment: Segment,
    ) -> Result<ConnectionId, DropReason> {
        if segment.flags & (flag::SYN | flag::ACK | flag::RST) != flag::SYN {
            return Err(DropReason::Ignored("it is for no connection"));
        }
        let peer = self.peers.get(&(local.port(), remote.ip()));
        let &(port, ttl) = peer.ok_or(DropReason::UnknownNeighbor)?;
        self.make_room(port, remote.ip())?;
        let mut connection = Connection::new(port, (local, remote), ttl);
        connection.socket().listen(local).map_err(|_| DropReason::BadAddress)?;
        connection.enter(Phase::Accepting, now);
        Ok(self.add(connection))
    }
}

/// For protocols.
impl Stack {
    /// Lets a peer connect to the port, and be connected to. `ttl` is that of all that it is sent.
    pub fn allow_tcp(&mut self, port: Port, peer: IpAddr, ttl: u8) {
        let env = &mut self.env;
        let tcp = self.tcp.get_or_insert_with(|| Box::new(Tcp::new(env.now(), env.random_u32())));
        tcp.peers.insert((port.number, peer), (port, ttl));
    }

    /// Starts to open a connection. It goes on trying until it is closed. `None` if the peer has
    /// not been allowed.
    pub fn connect_tcp(&mut self, port: u16, from: IpAddr, peer: IpAddr) -> Option<ConnectionId> {
        let (tcp, remote) = (self.tcp.as_mut()?, SocketAddr::new(peer, port));
        let &(port, ttl) = tcp.peers.get(&(port, peer))?;
        let local = OWN_PORTS.into_iter().find_map(|_| {
            tcp.next_port = tcp.next_port.wrapping_add(1);
            let number = OWN_PORTS.start() + tcp.next_port % OWN_PORTS.len() as u16;
            Some(SocketAddr::new(from, number))
                .filter(|it| !tcp.by_ends.contains_key(&(remote, *it)))
        })?;
        let mut connection = Connection::new(port, (local, remote), ttl);
        connection.socket().connect(tcp.interface.context(), remote, local).ok()?;
        let id = tcp.add(connection);
        tcp.stir(id).map(|_| id)
    }

    /// Takes all the bytes or none. A peer that does not read fills the backlog to its limit.
    pub fn write_tcp(&mut self, id: ConnectionId, bytes: &[u8]) -> Result<(), DropReason> {
        let connection = self.tcp.as_mut().and_then(|tcp| tcp.stir(id));
        let open = connection.filter(|it| it.phase == Phase::Open);
        let open = open.ok_or(DropReason::Ignored("the connection is not open"))?;
        limits::BACKLOG.admit(open.backlog.len() + bytes.len())?;
        open.backlog.extend(bytes);
        open.fill();
        Ok(())
    }

    /// The bytes that are written, and have no room yet among those on their way.
    pub fn tcp_backlog(&self, id: ConnectionId) -> usize {
        self.tcp.as_ref().and_then(|tcp| tcp.connections.get(&id)).map_or(0, |it| it.backlog.len())
    }

    /// What has been written is still sent, if the peer takes it soon. There is no more news.
    pub fn close_tcp(&mut self, id: ConnectionId) {
        let connection = self.tcp.as_mut().and_then(|tcp| tcp.stir(id));
        if let Some(connection) = connection.filter(|it| it.phase != Phase::Closing) {
            connection.enter(Phase::Closing, self.env.now());
            connection.fill();
        }
    }
}

/// For the router.
impl Stack {
    /// Whether a packet is for an open port, and not for a program on the router.
    #[inline]
    pub fn is_own_tcp(&self, packet: Packet) -> bool {
        let Some(tcp) = self.tcp.as_ref().filter(|_| packet.protocol() == ip::TCP) else {
            return false;
        };
        let is_own = |it: Segment| {
            tcp.serves(it.destination_port)
                || tcp.serves(it.source_port) && OWN_PORTS.contains(&it.destination_port)
        };
        self.is_own_address(packet.destination())
            && Segment::peek(packet.payload()).is_ok_and(is_own)
    }

    pub fn receive_tcp(&mut self, packet: Packet) -> Result<(), DropReason> {
        let (segment, now) = (Segment::parse(packet)?, self.env.now());
        let tcp = self.tcp.as_mut().ok_or(DropReason::NoListener(ip::TCP))?;
        let local = SocketAddr::new(packet.destination(), segment.destination_port);
        let remote = SocketAddr::new(packet.source(), segment.source_port);
        let known = tcp.by_ends.get(&(remote, local)).copied();
        let id = known.map_or_else(|| tcp.accept(now, (local, remote), segment), Ok);
        // smoltcp is given a header with no options or extensions.
        let plain = ip::Header::new(remote.ip(), local.ip(), ip::TCP);
        let packet = plain.emit(0, packet.payload()).ok_or(DropReason::BadAddress)?;
        let mut device = Device { received: Some(packet.view().bytes()), sent: Vec::new() };
        // With no socket to take it, it is answered with a reset.
        let (mut nobody, connection) =
            (SocketSet::new(Vec::new()), id.ok().and_then(|id| tcp.connections.get_mut(&id)));
        let (sockets, ttl) =
            connection.map_or((&mut nobody, plain.ttl), |it| (&mut it.sockets, it.ttl));
        tcp.interface.poll_ingress_single(instant(now), &mut device, sockets);
        tcp.stirred.extend(id);
        self.send_segments(device, ttl);
        id.map(drop)
    }

    /// Gives the next news of any connection. Once there is none, it sends all that is due.
    #[inline]
    pub fn next_tcp_news(&mut self) -> Option<(Port, ConnectionId, News)> {
        self.tcp.as_ref()?.stirred.first()?;
        self.work_off_stirred()
    }

    fn work_off_stirred(&mut self) -> Option<(Port, ConnectionId, News)> {
        loop {
            let tcp = self.tcp.as_mut()?;
            let id = *tcp.stirred.first()?;
            let connection = tcp.connections.get_mut(&id)?;
            if let Some(news) = connection.next_news(self.env.now()) {
                return Some((connection.port, id, news));
            }
            tcp.stirred.remove(&id);
            self.flush_tcp(id);
        }
    }

    fn flush_tcp(&mut self, id: ConnectionId) {
        let (now, mut device, timer) = (self.env.now(), Device::default(), Timer::Tcp(id).key());
        let Some(Tcp { interface, connections, by_ends, .. }) = self.tcp.as_deref_mut() else {
            return;
        };
        let Some(connection) = connections.get_mut(&id) else { return };
        if connection.gives_up_at.is_some_and(|at| at <= now) {
            connection.socket().abort();
        }
        connection.fill();
        interface.poll(instant(now), &mut device, &mut connection.sockets);
        let delay = interface.poll_delay(instant(now), &connection.sockets);
        let due = delay.map(|it| now + Duration::from_micros(it.total_micros().max(1)));
        let (mut due, ttl) = (due.into_iter().chain(connection.gives_up_at).min(), connection.ttl);
        if connection.is_over() {
            by_ends.remove(&(connection.remote, connection.local));
            connections.remove(&id);
            due = None;
        }
        match due {
            Some(at) => self.env.queue.set(timer, at),
            None => self.env.queue.cancel(timer),
        }
        self.send_segments(device, ttl);
    }

    pub(crate) fn tcp_timer(&mut self, id: ConnectionId) {
        self.tcp.as_mut().and_then(|tcp| tcp.stir(id));
    }

    fn send_segments(&mut self, device: Device, ttl: u8) {
        for packet in device.sent.iter().filter_map(|bytes| Packet::parse(bytes).ok()) {
            let plain = ip::Header::new(packet.source(), packet.destination(), ip::TCP);
            let header = ip::Header { ttl, tos: ip::INTERNETWORK_CONTROL, ..plain };
            if let Err(reason) = self.send_routed(header, packet.payload()) {
                self.env.record_drop(&LOCAL.into(), Some(packet), reason);
            }
        }
    }
}
