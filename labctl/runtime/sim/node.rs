//! A simulated node: a host's stack with its programs, and on a router the core between that stack
//! and the links, as the daemon stands between a kernel and its ports.

use std::net::SocketAddrV4;

use ipnet::Ipv4Net;
use router_core::config::{self, Config, Mode};
use router_core::event::Record;
use router_core::{Filter, Host, InterfaceId, Machine, Router, Time};
use router_wire::Source;

use crate::failure::{Doing, Failure};
use crate::lab::{NodeId, Plan};
use crate::runtime::echo::{self, EchoReply};
use crate::runtime::probe::{PORT, Probe};
use crate::runtime::shaper::Shaper;
use crate::runtime::traffic::Traffic;
use crate::runtime::{Action, LinkState, NodeState, Observation, Sighting};

pub(super) struct Node {
    /// `None` on a host.
    config: Option<Config>,
    /// `None` on a host, and on a router that has crashed.
    pub router: Option<Router>,
    stack: Host,
    traffic: Traffic,
    links: Vec<LinkState>,
    shapers: Vec<Option<Box<Shaper>>>,
    seed: u64,
    sent: Vec<Probe>,
}

pub(super) enum Output<'a> {
    /// With the time at which an impairment lets it arrive.
    Frame(InterfaceId, &'a [u8], Time),
    Seen(Observation),
    Event(Record),
}

impl Node {
    pub fn new(plan: &Plan, id: NodeId, seed: u64) -> Self {
        let (node, config) = (plan.node(id), plan.router_config(id));
        let mut link = node.ports[0].interface.clone();
        if let Some(config) = &config {
            // Every address is on the link to the router.
            let address = Ipv4Net::new_assert(node.address(), 0);
            link =
                config::Interface { mode: Mode::Tun, mtu: config.largest_mtu(), address, ..link };
        }
        link.kind = config::NetworkKind::Broadcast;
        let gateway = plan.gateway(id).filter(|_| config.is_none());
        Self {
            config,
            router: None,
            stack: Host::new(&link, gateway, Time::EPOCH, seed),
            traffic: Traffic::new(Source(node.address())),
            links: vec![LinkState::Up; node.ports.len()],
            shapers: node.ports.iter().map(|_| None).collect(),
            seed,
            sent: Vec::new(),
        }
    }

    pub fn start(&mut self, now: Time) -> Result<(), Failure> {
        let Some(config) = &self.config else { return Ok(()) };
        self.seed = self.seed.wrapping_add(1);
        let router =
            self.router.insert(Router::new(config, now, self.seed).doing("start a router")?);
        for (index, state) in self.links.iter().enumerate() {
            router.set_link(now, InterfaceId(index), *state != LinkState::Down);
        }
        Ok(())
    }

    /// Of a restart, this is the crash.
    pub fn act(&mut self, now: Time, action: &Action) -> Result<(), String> {
        match *action {
            Action::Join { group, ref sources } => {
                self.stack.listen(now, group, self.traffic.join(group, sources))
            }
            Action::Leave { group, ref sources } => {
                self.stack.listen(now, group, self.traffic.leave(group, sources)?)
            }
            Action::Send { group, stream } => self.traffic.start(now, group, stream),
            Action::Stop { group } => self.traffic.stop(group),
            Action::Link { interface, state } => {
                self.links[interface] = state;
                if let Some(router) = &mut self.router {
                    router.set_link(now, InterfaceId(interface), state != LinkState::Down);
                }
            }
            Action::Impair { interface, impairment } => {
                self.shapers[interface] = Shaper::new(
                    impairment,
                    self.seed ^ now.since_epoch().as_micros() as u64,
                    interface,
                );
            }
            Action::Ping { to, number } => {
                self.stack.ping(now, to, number as u16, &echo::request_data(number, now))
            }
            Action::Crash | Action::Restart => {
                self.router = None;
                for group in self.traffic.end_all() {
                    self.stack.listen(now, group, Filter::NONE);
                }
            }
        }
        Ok(())
    }

    pub fn receive(&mut self, now: Time, interface: InterfaceId, frame: &[u8]) {
        match (&mut self.router, &self.config) {
            _ if self.links[interface.0] != LinkState::Up => {}
            _ if self.shapers[interface.0].as_mut().is_some_and(|shaper| shaper.loses(frame)) => {}
            (Some(router), _) => router.receive(now, interface, frame),
            (None, None) => self.stack.receive(now, interface, frame),
            (None, Some(_crashed)) => {}
        }
    }

    pub fn tick(&mut self, now: Time) {
        self.router.iter_mut().for_each(|router| router.tick(now));
        self.stack.tick(now);
        while let Some((probe, stream)) = self.traffic.pop_due(now) {
            let to = SocketAddrV4::new(probe.group.address(), PORT);
            self.stack.send(now, to, (stream.ttl, stream.tos), &probe.payload(stream.size));
            self.sent.push(probe);
        }
    }

    pub fn state(&self) -> NodeState {
        let cut = self.links.iter().map(|link| *link != LinkState::Up).collect();
        self.traffic.state(self.config.is_some() && self.router.is_none(), cut)
    }

    pub fn next_deadline(&self) -> Option<Time> {
        let router = self.router.as_ref().and_then(Router::next_deadline);
        let earlier =
            |a: Option<Time>, b: Option<Time>| a.zip(b).map(|(a, b)| a.min(b)).or(a).or(b);
        earlier(earlier(router, self.stack.next_deadline()), self.traffic.next_deadline())
    }

    pub fn drain(&mut self, now: Time, output: &mut impl FnMut(Output)) {
        let Self { config, router, stack, links, shapers, sent, .. } = self;
        sent.drain(..)
            .for_each(|probe| output(Output::Seen(Observation::Datagram(Sighting::Sent, probe))));
        let mut transmit = |interface: InterfaceId, frame: &[u8]| {
            if links[interface.0] == LinkState::Up
                && let Some(at) =
                    shapers[interface.0].as_mut().map_or(Some(now), |it| it.arrival(now, frame))
            {
                output(Output::Frame(interface, frame, at));
            }
        };
        match (router.as_mut(), config) {
            (None, None) => stack.drain_frames(&mut transmit),
            (None, Some(_crashed)) => stack.drain_frames(&mut |_, _| {}),
            (Some(router), _) => {
                // The two answer each other at once, so go on until the router has no more to say.
                let (kernel, mut talking) = (InterfaceId(links.len()), true);
                while std::mem::take(&mut talking) {
                    stack.drain_frames(&mut |_, packet| router.receive(now, kernel, packet));
                    router.drain_frames(&mut |interface, frame| {
                        talking |= interface == kernel;
                        if interface == kernel {
                            stack.receive(now, kernel, frame)
                        } else {
                            transmit(interface, frame)
                        }
                    });
                }
            }
        }
        let deliveries = stack.drain_deliveries().filter(|datagram| datagram.port == PORT);
        for probe in
            deliveries.filter_map(|it| Probe::from_payload(it.source, it.group, &it.payload))
        {
            output(Output::Seen(Observation::Datagram(Sighting::Received, probe)));
        }
        for reply in
            stack.drain_echo_replies().filter_map(|(from, data)| EchoReply::read(from, &data, now))
        {
            output(Output::Seen(Observation::Echo(reply)));
        }
        let events = router.iter_mut().flat_map(Router::drain_events);
        events.for_each(|record| output(Output::Event(record)));
    }
}
