//! A node's sender and receivers: ordinary UDP sockets on the Linux stack, so the IGMP that the
//! routers hear is the kernel's.

use std::collections::BTreeMap;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use labctl_scenario::runtime::Sighting;
use labctl_scenario::runtime::echo::{self, EchoReply};
use labctl_scenario::runtime::probe::{PORT, Probe};
use labctl_scenario::runtime::traffic::Traffic;
use router_core::{Filter, Time};
use router_wire::ip::Ends;
use router_wire::{Group, Source, icmp, udp};
use rustix::net::sockopt::{Ipv4PathMtuDiscovery, set_ip_mtu_discover};
use socket2::{Domain, Protocol, SockRef, Socket, Type};
use tokio::net::UdpSocket;
use tokio::sync::Notify;
use tokio::task::AbortHandle;

use super::Tap;
use super::membership::Membership;

/// The kernel grants what `rmem_max` allows of it.
const RECEIVE_BUFFER: usize = 4 << 20;

pub(super) struct Programs {
    address: IpAddr,
    tap: Arc<Tap>,
    clock: Instant,
    traffic: Mutex<Traffic>,
    traffic_changed: Notify,
    pinger: UdpSocket,
    /// One socket for each group, so that two joins never make one datagram look like two.
    receivers: Mutex<BTreeMap<Group, Receiver>>,
}

struct Receiver {
    socket: Arc<UdpSocket>,
    filter: Filter,
    task: AbortHandle,
}

impl Drop for Receiver {
    fn drop(&mut self) {
        self.task.abort();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn bind(
    address: IpAddr,
    port: u16,
    configure: impl FnOnce(&Socket) -> io::Result<()>,
) -> io::Result<UdpSocket> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM.nonblocking(), None)?;
    configure(&socket)?;
    socket.bind(&SocketAddr::new(address, port).into())?;
    UdpSocket::from_std(socket.into())
}

impl Programs {
    pub fn start(address: IpAddr, tap: Arc<Tap>) -> io::Result<Arc<Self>> {
        let sender = bind(address, 0, |socket| {
            socket.set_multicast_if_v4(&router_wire::short_id(address))?;

            // Linux sets Don't Fragment by default, and no error comes back about multicast.
            Ok(set_ip_mtu_discover(socket, Ipv4PathMtuDiscovery::DONT)?)
        })?;
        let pinger = Socket::new(Domain::IPV4, Type::DGRAM.nonblocking(), Some(Protocol::ICMPV4))?;
        pinger.bind(&SocketAddr::new(address, 0).into())?;
        pinger.set_recv_buffer_size(RECEIVE_BUFFER)?;
        let programs = Arc::new(Self {
            pinger: UdpSocket::from_std(pinger.into())?,
            address,
            tap,
            clock: Instant::now(),
            traffic: Mutex::new(Traffic::new(Source(address))),
            traffic_changed: Notify::new(),
            receivers: Mutex::default(),
        });
        tokio::spawn(programs.clone().send_forever(sender));
        tokio::spawn(programs.clone().receive_echoes());
        Ok(programs)
    }

    fn now(&self) -> Time {
        Time::EPOCH + self.clock.elapsed()
    }

    pub fn change<T>(&self, change: impl FnOnce(&mut Traffic, Time) -> T) -> T {
        self.traffic_changed.notify_one();
        change(&mut lock(&self.traffic), self.now())
    }

    pub fn end_all(&self) -> io::Result<()> {
        let groups = self.change(|traffic, _| traffic.end_all());
        groups.into_iter().try_for_each(|group| self.listen(group, Filter::NONE))
    }

    /// A request that cannot be sent is one that is not answered.
    pub fn ping(&self, to: IpAddr, number: u32) {
        let header = icmp::Header::EchoRequest { identifier: 0, sequence: number as u16 };
        let request = header.emit(Ends::ANY_IPV4, &echo::request_data(number, self.now()));
        if let Err(error) =
            SockRef::from(&self.pinger).send_to(&request, &SocketAddr::new(to, 0).into())
        {
            tracing::warn!(%to, %error, "cannot ping");
        }
    }

    async fn receive_echoes(self: Arc<Self>) {
        let mut buffer = [0; 128];
        while let Ok((length, SocketAddr::V4(from))) = self.pinger.recv_from(&mut buffer).await {
            if let Ok((icmp::Header::EchoReply { .. }, data)) =
                icmp::Header::parse(Ends::ANY_IPV4, &buffer[..length])
                && let Some(reply) = EchoReply::read((*from.ip()).into(), data, self.now())
            {
                self.tap.state().echoes.push(reply);
            }
        }
    }

    /// Brings the group's socket to a filter.
    pub fn listen(&self, group: Group, filter: Filter) -> io::Result<()> {
        let mut receivers = lock(&self.receivers);
        let mut receiver = match receivers.remove(&group) {
            Some(receiver) => receiver,
            None => self.open_receiver(group)?,
        };
        let membership = Membership {
            socket: &receiver.socket,
            group,
            interface: router_wire::short_id(self.address),
        };
        membership.change(&receiver.filter, &filter)?;
        if filter != Filter::NONE {
            receiver.filter = filter;
            receivers.insert(group, receiver);
        }
        Ok(())
    }

    fn open_receiver(&self, group: Group) -> io::Result<Receiver> {
        let socket = Arc::new(bind(group.address(), PORT, |socket| {
            socket.set_reuse_address(true)?;
            // Otherwise the socket would get what any other program on the node has joined.
            socket.set_multicast_all_v4(false)?;
            socket.set_recv_buffer_size(RECEIVE_BUFFER)
        })?);
        let task =
            tokio::spawn(receive_forever(socket.clone(), group, self.tap.clone())).abort_handle();
        Ok(Receiver { socket, filter: Filter::NONE, task })
    }

    async fn send_forever(self: Arc<Self>, socket: UdpSocket) {
        loop {
            let due = lock(&self.traffic).pop_due(self.now());
            let Some((probe, stream)) = due else {
                let wait =
                    lock(&self.traffic).next_deadline().map_or(Duration::MAX, |at| at - self.now());
                _ = tokio::time::timeout(wait, self.traffic_changed.notified()).await;
                continue;
            };
            // Recorded first: a report must never show a datagram's journey without its start.
            self.tap.state().sightings.push((Sighting::Sent, probe));
            let sent = async {
                socket.set_multicast_ttl_v4(stream.ttl.into())?;
                SockRef::from(&socket).set_tos_v4(stream.tos.into())?;
                socket.send_to(&probe.payload(stream.size), (probe.group.address(), PORT)).await
            };
            if let Err(error) = sent.await {
                tracing::warn!(group = %probe.group, %error, "cannot send");
            }
            // The device's queue is emptied by a task on this same thread.
            tokio::task::yield_now().await;
        }
    }
}

async fn receive_forever(socket: Arc<UdpSocket>, group: Group, tap: Arc<Tap>) {
    while socket.readable().await.is_ok() {
        // Not kept between wake-ups, since a node can have thousands of sockets.
        let mut buffer = Vec::with_capacity(udp::MAX_PAYLOAD);
        while let Ok((_, from)) = socket.try_recv_buf_from(&mut buffer) {
            if let IpAddr::V4(source) = from.ip()
                && let Some(probe) = Probe::from_payload(Source(source.into()), group, &buffer)
            {
                tap.state().sightings.push((Sighting::Received, probe));
            }
            buffer.clear();
        }
    }
}
