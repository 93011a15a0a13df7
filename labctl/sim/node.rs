//! A simulated node: a host's stack with its programs, and on a router the core between that stack
//! and the links, as the daemon stands between a kernel and its ports.

use std::net::SocketAddr;

use ipnet::IpNet;
use labctl_lab::{Doing, Failure, NodeId, Plan};
use labctl_scenario::runtime::echo::{self, EchoReply};
use labctl_scenario::runtime::probe::{PORT, Probe};
use labctl_scenario::runtime::shaper::Shaper;
use labctl_scenario::runtime::traffic::Traffic;
use labctl_scenario::runtime::{Action, LinkState, NodeState, Observation, Sighting};
use router_core::config::{self, Addresses, Config, Mode};
use router_core::event::Record;
use router_core::{DualStack, Filter, Host, InterfaceId, Machine, Router, Time};
use router_wire::{Family, Group};

pub(super) struct Node {
    /// `None` on a host.
    config: Option<Config>,
    /// `None` on a host, and on a router that has crashed.
    pub router: Option<Router>,
    stack: DualStack<Host>,
    traffic: Traffic,
    links: Vec<LinkState>,
    shapers: Vec<Option<Box<Shaper>>>,
    seed: u64,
    sent: Vec<Probe>,
    /// Most inputs concern the router alone, and in a large lab all that is looked at comes from
    /// main memory. So these three say what need not be.
    has_faults: bool,
    stack_has_news: bool,
    stack_deadline: Option<Time>,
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
        Self {
            stack: hosts(plan, id, config.as_ref(), seed),
            config,
            router: None,
            traffic: Traffic::new(node.own_addresses()),
            links: vec![LinkState::Up; node.ports.len()],
            shapers: node.ports.iter().map(|_| None).collect(),
            seed,
            sent: Vec::new(),
            has_faults: false,
            stack_has_news: true,
            stack_deadline: None,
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
        self.stack_has_news = true;
        self.has_faults |= matches!(action, Action::Link { .. } | Action::Impair { .. });
        match *action {
            Action::Join { group, .. }
            | Action::JoinExcept { group, .. }
            | Action::Leave { group, .. } => {
                let filter = self.traffic.change_membership(group, action)?;
                self.listen(now, group, filter)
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
                if let Some(host) = self.stack.of(Family::of(to)) {
                    host.ping(now, to, number as u16, &echo::request_data(number, now))
                }
            }
            Action::Crash | Action::Restart => {
                self.router = None;
                for group in self.traffic.end_all() {
                    self.listen(now, group, Filter::NONE);
                }
            }
        }
        Ok(())
    }

    fn listen(&mut self, now: Time, group: Group, filter: Filter) {
        if let Some(host) = self.stack.of(group.family()) {
            host.listen(now, group, filter);
        }
    }

    pub fn receive(&mut self, now: Time, interface: InterfaceId, frame: &[u8]) {
        let is_lost = self.has_faults
            && (self.links[interface.0] != LinkState::Up
                || self.shapers[interface.0].as_mut().is_some_and(|shaper| shaper.loses(frame)));
        match &mut self.router {
            _ if is_lost => {}
            Some(router) => router.receive(now, interface, frame),
            None if self.config.is_some() => {}
            None => {
                self.stack_has_news = true;
                self.stack.receive(now, interface, frame)
            }
        }
    }

    pub fn tick(&mut self, now: Time) {
        self.router.iter_mut().for_each(|router| router.tick(now));
        if self.stack_deadline.is_none_or(|deadline| now < deadline) {
            return;
        }
        self.stack_has_news = true;
        self.stack.tick(now);
        while let Some((probe, stream)) = self.traffic.pop_due(now) {
            let to = SocketAddr::new(probe.group.address(), PORT);
            if let Some(host) = self.stack.of(probe.group.family()) {
                host.send(now, to, (stream.ttl, stream.tos), &probe.payload(stream.size));
            }
            self.sent.push(probe);
        }
    }

    pub fn state(&self) -> NodeState {
        let cut = self.links.iter().map(|link| *link != LinkState::Up).collect();
        self.traffic.state(self.config.is_some() && self.router.is_none(), cut)
    }

    /// It holds once the node has been drained.
    pub fn next_deadline(&self) -> Option<Time> {
        earlier(self.router.as_ref().and_then(Router::next_deadline), self.stack_deadline)
    }

    pub fn drain(&mut self, now: Time, output: &mut impl FnMut(Output)) {
        let sent = self.sent.drain(..).map(|probe| Observation::Datagram(Sighting::Sent, probe));
        sent.for_each(|seen| output(Output::Seen(seen)));
        self.drain_frames(now, output);
        if std::mem::take(&mut self.stack_has_news) {
            self.drain_stack(now, &mut |seen| output(Output::Seen(seen)));
        }
        if let Some(router) = &mut self.router {
            router.drain_events(|record| output(Output::Event(record)));
        }
    }

    fn drain_frames(&mut self, now: Time, output: &mut impl FnMut(Output)) {
        let Self { config, router, stack, links, shapers, has_faults, stack_has_news, .. } = self;
        let mut transmit = |interface: InterfaceId, frame: &[u8]| {
            let arrival = match *has_faults {
                false => Some(now),
                true if links[interface.0] != LinkState::Up => None,
                true => {
                    shapers[interface.0].as_mut().map_or(Some(now), |it| it.arrival(now, frame))
                }
            };
            arrival.into_iter().for_each(|at| output(Output::Frame(interface, frame, at)));
        };
        match router {
            None if config.is_some() => stack.drain_frames(&mut |_, _| {}),
            None => stack.drain_frames(&mut transmit),
            Some(router) => {
                // The two answer each other at once, so go on until the router has no more to say.
                let (kernel, mut talking) = (InterfaceId(links.len()), true);
                while std::mem::take(&mut talking) {
                    if *stack_has_news {
                        stack.drain_frames(&mut |_, packet| router.receive(now, kernel, packet));
                    }
                    router.drain_frames(&mut |interface, frame| {
                        if interface == kernel {
                            (talking, *stack_has_news) = (true, true);
                            stack.receive(now, InterfaceId(0), frame)
                        } else {
                            transmit(interface, frame)
                        }
                    });
                }
            }
        }
    }

    fn drain_stack(&mut self, now: Time, see: &mut impl FnMut(Observation)) {
        for host in self.stack.each() {
            let deliveries = host.drain_deliveries().filter(|datagram| datagram.port == PORT);
            let probes =
                deliveries.filter_map(|it| Probe::from_payload(it.source, it.group, &it.payload));
            probes.for_each(|probe| see(Observation::Datagram(Sighting::Received, probe)));
            let replies = host.drain_echo_replies();
            let replies = replies.filter_map(|(from, data)| EchoReply::read(from, &data, now));
            replies.for_each(|reply| see(Observation::Echo(reply)));
        }
        self.stack_deadline = earlier(self.stack.next_deadline(), self.traffic.next_deadline());
    }
}

/// The stack that a node's programs use. On a router it has one link, which leads to the core.
fn hosts(plan: &Plan, id: NodeId, router: Option<&Config>, seed: u64) -> DualStack<Host> {
    let mut link = plan.node(id).ports[0].interface.clone();
    if let Some(config) = router {
        // Every address is on the link to the router.
        let all = link.address.iter().map(|own| IpNet::new_assert(own.addr(), 0));
        let address = Addresses::new(all).unwrap_or(link.address);
        link = config::Interface { mode: Mode::Tun, mtu: config.largest_mtu(), address, ..link };
    }
    link.kind = config::NetworkKind::Broadcast;
    let host = |family, seed| {
        let gateway = plan.gateway(id, family).filter(|_| router.is_none());
        Host::new(&link, family, gateway, Time::EPOCH, seed)
    };
    let second = plan.families.get(1).map(|family| host(*family, !seed));
    DualStack::new(host(plan.first_family(), seed), second)
}

fn earlier(a: Option<Time>, b: Option<Time>) -> Option<Time> {
    a.zip(b).map(|(a, b)| a.min(b)).or(a).or(b)
}
