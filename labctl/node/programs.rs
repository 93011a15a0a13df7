//! A node's sender and receivers: ordinary UDP sockets on the Linux stack, so the IGMP and MLD that
//! the routers hear are the kernel's.

use std::collections::BTreeMap;
use std::io;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use labctl_scenario::runtime::Sighting;
use labctl_scenario::runtime::echo::{self, EchoReply};
use labctl_scenario::runtime::probe::Probe;
use labctl_scenario::runtime::traffic::Traffic;
use router_core::config::Addresses;
use router_core::{Filter, Time};
use router_wire::{Family, Group, Source, udp};
use tokio::net::UdpSocket;
use tokio::sync::Notify;
use tokio::task::AbortHandle;

use super::Tap;
use super::sockets::Sockets;

pub(super) struct Programs {
    /// One for each family.
    sockets: Vec<Arc<Sockets>>,
    tap: Arc<Tap>,
    clock: Instant,
    traffic: Mutex<Traffic>,
    traffic_changed: Notify,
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

impl Programs {
    /// `device` is the index of the one that has the addresses.
    pub fn start(addresses: Addresses, device: u32, tap: Arc<Tap>) -> io::Result<Arc<Self>> {
        let sockets = addresses.iter().map(|own| Sockets::open(own.addr(), device).map(Arc::new));
        let programs = Arc::new(Self {
            sockets: sockets.collect::<Result<_, _>>()?,
            tap,
            clock: Instant::now(),
            traffic: Mutex::new(Traffic::new(addresses)),
            traffic_changed: Notify::new(),
            receivers: Mutex::default(),
        });
        tokio::spawn(programs.clone().send_forever());
        for sockets in &programs.sockets {
            tokio::spawn(programs.clone().receive_echoes(sockets.clone()));
        }
        Ok(programs)
    }

    pub fn sockets(&self, family: Family) -> io::Result<&Sockets> {
        let found = self.sockets.iter().find(|it| it.family() == family);
        Ok(found.ok_or_else(|| io::Error::other(format!("the node has no {family} address")))?)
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
        let data = echo::request_data(number, self.now());
        let sent = self.sockets(Family::of(to)).and_then(|it| it.ping(to, number as u16, &data));
        if let Err(error) = sent {
            tracing::warn!(%to, %error, "cannot ping");
        }
    }

    async fn receive_echoes(self: Arc<Self>, sockets: Arc<Sockets>) {
        while let Ok((from, data)) = sockets.echo_reply().await {
            if let Some(reply) = EchoReply::read(from, &data, self.now()) {
                self.tap.state().echoes.push(reply);
            }
        }
    }

    /// Brings the group's socket to a filter.
    pub fn listen(&self, group: Group, filter: Filter) -> io::Result<()> {
        let (sockets, mut receivers) = (self.sockets(group.family())?, lock(&self.receivers));
        let mut receiver = match receivers.remove(&group) {
            Some(receiver) => receiver,
            None => self.start_receiver(sockets.open_receiver(group)?, group),
        };
        sockets.change_filter((&receiver.socket, group), &receiver.filter, &filter)?;
        if filter != Filter::NONE {
            receiver.filter = filter;
            receivers.insert(group, receiver);
        }
        Ok(())
    }

    fn start_receiver(&self, socket: UdpSocket, group: Group) -> Receiver {
        let socket = Arc::new(socket);
        let task =
            tokio::spawn(receive_forever(socket.clone(), group, self.tap.clone())).abort_handle();
        Receiver { socket, filter: Filter::NONE, task }
    }

    async fn send_forever(self: Arc<Self>) {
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
            let (group, payload) = (probe.group, probe.payload(stream.size));
            let sent = async { self.sockets(group.family())?.send(group, stream, &payload).await };
            if let Err(error) = sent.await {
                tracing::warn!(%group, %error, "cannot send");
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
            if let Some(probe) = Probe::from_payload(Source(from.ip()), group, &buffer) {
                tap.state().sightings.push((Sighting::Received, probe));
            }
            buffer.clear();
        }
    }
}
