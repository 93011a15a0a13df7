//! Runs a state machine's table. A row is a state, the name of an event, and the [`Step`]s that
//! cause the event and check what follows. Each row has a new router, with the RFCs' timers. It runs
//! in both families: addresses are written as IPv4's, and `Run::address` gives their like in IPv6.
//!
//! | Link | Has |
//! |---|---|
//! | net0 | The routers U1, U2 and U3. The routes to S, the RPs and the BSRs are by U1, with metric 20. |
//! | net1 | The routers D1, D2 and D3. D2 sends us Joins, Prunes and Grafts. |
//! | net2 | Only hosts. |
//! | net3 | The source S. It is down at first, so S is directly connected only after `Link(3, true)`. |
//!
//! `Is("joined U1 60: Join(*,G) to U1")` gives the state, the neighbor and the seconds left on the
//! timer as the router shows them, and then all that the machine has sent since the last check. A
//! timer that is random is a range, such as `0..2`.

use std::net::IpAddr;

use router_bench::{Bench, group6};
use router_config::OwnAddresses;
use router_config::{Catalog, Protocol};
use router_stack::InterfaceId;
use router_wire::igmp::RecordKind;
use router_wire::pim::{self, GroupSet, JoinPrune, Message, Metric, SourceEntry};
use router_wire::{Family, Group, Source, ip, ipv4, ipv6, link_address};

pub use self::Entry::*;
pub use self::Step::*;
use super::routes;
use crate::bench::{OWN, Sent, group, in_ipv6, peer};
use crate::igmp::IGMP;
use crate::pim::config::{CandidateBsr, Settings, Spt};
use crate::pim::outbox::{self, List};
pub use crate::pim::{PIM_DM, PIM_SM};

/// A link, and the last byte of an address on it. Ours is 10.
pub type Peer = (usize, u8);
pub const U1: Peer = (0, 1);
pub const U2: Peer = (0, 2);
pub const U3: Peer = (0, 3);
pub const D1: Peer = (1, 1);
pub const D2: Peer = (1, 2);
pub const D3: Peer = (1, 3);

pub const S: IpAddr = ipv4(10, 0, 3, 5);
/// The configured RP, and the one that every Bootstrap message names.
pub const RP: IpAddr = ipv4(172, 16, 0, 1);
const RP2: IpAddr = ipv4(172, 16, 0, 2);
pub const B1: IpAddr = ipv4(172, 16, 0, 11);
pub const B2: IpAddr = ipv4(172, 16, 0, 12);

/// (*,G), (S,G) and (S,G,rpt). An Assert for the last has the RPT bit and names S.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Entry {
    StarG,
    SG,
    SGRpt,
}

#[derive(Clone, Copy, Debug)]
pub enum Step<'a> {
    /// Checks the machine's state and what it has sent. `{}` stands for the machine's entry.
    Is(&'a str),
    /// Checks only the name of the state, and forgets what was sent.
    In(&'a str),
    SptBit(bool),
    /// Checks whether a datagram from U1 goes out on net1.
    Forwards(bool),

    Wait(f64),
    /// Waits until less than a second is left of the timer that the machine shows.
    LastSecond,
    Link(usize, bool),
    /// To an address, by a neighbor, with a metric.
    Route(IpAddr, Peer, u8),
    /// A datagram from S comes in on a link.
    Data(usize),
    /// A host on a link asks for all sources, for S alone, or (`SGRpt`) for all but S.
    Member(usize, Entry),
    /// It takes two seconds.
    Leave(usize),

    /// With a generation ID. A neighbor's first was 1.
    Hello(Peer, u32),
    /// The Neighbor Liveness Timer runs out, which takes a second.
    TimesOut(Peer),
    /// These three are from D2 to us, with a holdtime. The last has joins and prunes.
    Join(Entry, u16),
    Prune(Entry, u16),
    Compound(&'a [Entry], &'a [Entry], u16),
    /// These two are from the third router on a link to that neighbor.
    SeeJoin(Entry, Peer, u16),
    SeePrune(Entry, Peer),
    Graft,
    GraftAck(Peer),
    /// With a metric.
    Assert(Peer, Entry, u32),
    AssertCancel(Peer, Entry),
    /// With a metric and the Prune Indicator. Its interval is 50 seconds.
    StateRefresh(Peer, u32, bool),
    /// From the RP, for S or for `StarG`.
    RegisterStop(Entry),
    /// From a neighbor, with a BSR and its priority. It gives RP2 a holdtime of 150 seconds.
    Bsm(Peer, IpAddr, u8),
    NoForwardBsm(Peer, IpAddr, u8),
}

/// Its name in the RFC, and the steps that lead to it.
pub type State<'a> = (&'a str, &'a [Step<'a>]);

#[derive(Clone, Copy)]
pub struct Machine {
    pub protocol: Protocol,
    /// As in the table `pim-state`, or else "bsr" or "candidate-bsr".
    pub name: &'static str,
    pub entry: Entry,
    /// The link, for a machine that each interface has.
    pub net: Option<usize>,
    /// The state for which the router shows no row.
    pub unlisted: &'static str,
    /// How the names of its messages begin.
    pub sends: &'static [&'static str],
}

impl Machine {
    pub fn check(self, rows: &[(State, &str, &[Step])]) {
        Family::BOTH.into_iter().for_each(|family| self.check_in(family, rows));
    }

    pub fn check_in(self, family: Family, rows: &[(State, &str, &[Step])]) {
        let catalog = Catalog::new(&[IGMP, routes::TOLD, self.protocol]);
        let failure = |&((state, setup), event, steps): &(State, &str, &[Step])| {
            let mut run = Run::new(self, family, &catalog);
            let mut steps = setup.iter().chain(steps);
            let why =
                steps.find_map(|step| Some(format!("{step:?}, but {:?}", run.step(*step)?)))?;
            Some(format!("{} {}: {state} on \"{event}\": {why}", self.name, self.entry.name()))
        };
        let failures: Vec<_> = rows.iter().filter_map(failure).collect();
        assert!(failures.is_empty(), "in {family}:\n{}", failures.join("\n"));
    }
}

impl Entry {
    fn name(self) -> &'static str {
        ["(*,G)", "(S,G)", "(S,G,rpt)"][self as usize]
    }

    fn of(wildcard: bool, rpt: bool) -> Self {
        if wildcard {
            StarG
        } else if rpt {
            SGRpt
        } else {
            SG
        }
    }
}

fn in_family(family: Family, address: IpAddr) -> IpAddr {
    let (IpAddr::V4(four), Family::V6) = (address, family) else { return address };
    let [_, site, net, last] = four.octets().map(u16::from);
    ipv6([0x2001, 0xdb8, site, net, 0, 0, 0, last])
}

fn name_of(address: IpAddr) -> String {
    let (net, last) = match link_address(address) {
        IpAddr::V4(four) => (four.octets()[2], four.octets()[3]),
        IpAddr::V6(six) => (six.octets()[11], six.octets()[15]),
    };
    let named = [(RP, "RP"), (RP2, "RP2"), (B1, "B1"), (B2, "B2")];
    match named.iter().find(|(it, _)| in_family(Family::of(address), *it) == address) {
        Some((_, name)) => name.to_string(),
        None if last == OWN => "us".into(),
        None => format!("{}{last}", if net == 0 { 'U' } else { 'D' }),
    }
}

/// A holdtime is named unless it is the usual one.
fn describe(sent: &Sent) -> Vec<String> {
    let packet = sent.packet.view();
    let to = name_of(packet.destination());
    vec![match Message::parse(packet.ends(), packet.payload()).unwrap() {
        Message::JoinPrune(it) => {
            let to = name_of(it.upstream_neighbor);
            let time =
                if it.holdtime == 210 { String::new() } else { format!(" for {}", it.holdtime) };
            let one = |(list, (_, entry)): (List, outbox::Entry)| {
                let entry = Entry::of(entry.wildcard, entry.rpt).name();
                if to == "us" {
                    format!("{list:?}Echo{entry}{time}")
                } else {
                    format!("{list:?}{entry} to {to}{time}")
                }
            };
            return outbox::entries(&it).map(one).collect();
        }
        Message::Assert(it) if it.metric == Metric::INFINITE => {
            format!("AssertCancel{}", Entry::of(it.source.0.is_unspecified(), false).name())
        }
        Message::Assert(it) => {
            format!("Assert{} {}", Entry::of(it.metric.rpt, false).name(), it.metric.metric)
        }
        Message::Graft(_) => format!("Graft to {to}"),
        Message::GraftAck(_) => format!("GraftAck to {to}"),
        Message::Register(it) => format!("{}Register to {to}", if it.null { "Null-" } else { "" }),
        Message::StateRefresh(it) => format!("StateRefresh P={}", u8::from(it.prune_indicator)),
        Message::Bootstrap(it) => format!("BSM of {}", name_of(it.bsr)),
        _ => return Vec::new(),
    }]
}

fn fits(expected: &str, found: &str) -> bool {
    let words = |text: &str| text.split([' ', ':']).map(String::from).collect::<Vec<_>>();
    let fits = |(expected, found): (&String, &String)| match expected.split_once("..") {
        Some((low, high)) => found
            .parse::<u64>()
            .is_ok_and(|it| (low.parse().unwrap()..=high.parse().unwrap()).contains(&it)),
        None => expected == found,
    };
    let (expected, found) = (words(expected), words(found));
    expected.len() == found.len() && expected.iter().zip(&found).all(fits)
}

struct Run {
    machine: Machine,
    family: Family,
    bench: Bench,
    datagrams: u8,
}

impl Run {
    fn new(machine: Machine, family: Family, catalog: &Catalog) -> Self {
        let config = router_bench::config(&[("only", machine.protocol, None, 4)]);
        let mut config = if family == Family::V6 { in_ipv6(config) } else { config };
        let address = OwnAddresses(vec![in_family(family, peer(0, OWN))]);
        let candidate = CandidateBsr { address, priority: 64 };
        let settings = Settings {
            rps: [(family.all_groups(), in_family(family, RP))].into(),
            candidate_bsr: (machine.name == "candidate-bsr").then_some(candidate),
            spt: Spt::Never,
            ..Settings::default()
        };
        if machine.protocol == PIM_SM {
            config.domains.values_mut().for_each(|domain| domain.set_settings(&settings));
        }
        let mut run = Self { machine, family, bench: Bench::new(catalog, &config), datagrams: 0 };
        run.bench.link(3, false);
        [U1, U2, U3, D1, D2, D3].into_iter().for_each(|from| run.hello(from, pim::FOREVER, 1));
        [S, RP].into_iter().for_each(|to| run.act(Route(to, U1, 20)));
        run
    }

    fn address(&self, address: IpAddr) -> IpAddr {
        in_family(self.family, address)
    }

    fn neighbor(&self, (net, last): Peer) -> IpAddr {
        link_address(self.address(peer(net, last)))
    }

    fn group(&self) -> Group {
        self.family.pick(group(1), group6(1))
    }

    fn source(&self, entry: Entry) -> Source {
        Source(if entry == StarG { self.family.unspecified() } else { self.address(S) })
    }

    fn assert(&self, entry: Entry, metric: u32) -> pim::Assert {
        let metric = Metric { rpt: entry != SG, preference: routes::PREFERENCE, metric };
        pim::Assert { group: self.group(), source: self.source(entry), metric }
    }

    /// If the step is a check that fails, returns what was found.
    fn step(&mut self, step: Step) -> Option<String> {
        let (holds, found) = match step {
            Is(expected) => {
                let found = self.state() + &self.take_sent();
                (fits(&expected.replace("{}", self.machine.entry.name()), &found), found)
            }
            In(state) => {
                (self.state().split(' ').next() == Some(state), self.state() + &self.take_sent())
            }
            SptBit(is_set) => {
                let machines = self.bench.table("pim-state", &["machine"]);
                (machines.contains(&"spt-bit".into()) == is_set, machines.join(" "))
            }
            Forwards(does) => {
                let links = self.data(0);
                (links.contains(&1) == does, format!("{links:?}"))
            }
            _ => {
                self.act(step);
                return None;
            }
        };
        (!holds).then_some(found)
    }

    fn act(&mut self, step: Step) {
        let (family, group, source) = (self.family, self.group(), self.address(S));
        let bench = &mut self.bench;
        match step {
            Is(_) | In(_) | SptBit(_) | Forwards(_) => {}
            Wait(time) => bench.wait(time),
            LastSecond => {
                let left: f64 = self.state().rsplit(' ').next().unwrap().parse().unwrap();
                self.bench.wait(left);
            }
            Link(net, up) => bench.link(net, up),
            Route(to, via, metric) => routes::set(bench, in_family(family, to), via, metric),
            Data(net) => _ = self.data(net),
            Member(net, StarG) => bench.join(net, group),
            Member(net, SG) => bench.record(net, RecordKind::ToInclude, group, &[source]),
            Member(net, SGRpt) => bench.record(net, RecordKind::ToExclude, group, &[source]),
            Leave(net) => bench.leave(net, group),
            Hello(from, generation_id) => self.hello(from, pim::FOREVER, generation_id),
            TimesOut(from) => {
                self.hello(from, 1, 1);
                self.bench.wait(1.0);
            }
            Join(entry, holdtime) => self.act(Compound(&[entry], &[], holdtime)),
            Prune(entry, holdtime) => self.act(Compound(&[], &[entry], holdtime)),
            Compound(joins, prunes, holdtime) => {
                self.multicast(
                    D2,
                    Message::JoinPrune(self.lists((1, OWN), joins, prunes, holdtime)),
                );
            }
            SeeJoin(entry, to, holdtime) => {
                self.multicast(
                    (to.0, 3),
                    Message::JoinPrune(self.lists(to, &[entry], &[], holdtime)),
                );
            }
            SeePrune(entry, to) => {
                self.multicast((to.0, 3), Message::JoinPrune(self.lists(to, &[], &[entry], 210)));
            }
            Graft => self.unicast(
                1,
                self.neighbor(D2),
                Message::Graft(self.lists((1, OWN), &[SG], &[], 0)),
            ),
            GraftAck((net, last)) => {
                self.unicast(
                    net,
                    self.neighbor((net, last)),
                    Message::GraftAck(self.lists((net, OWN), &[SG], &[], 0)),
                );
            }
            Assert(from, entry, metric) => {
                self.multicast(from, Message::Assert(self.assert(entry, metric)))
            }
            AssertCancel(from, entry) => {
                let cancel = pim::Assert { metric: Metric::INFINITE, ..self.assert(entry, 0) };
                self.multicast(from, Message::Assert(cancel));
            }
            StateRefresh(from, metric, pruned) => self.state_refresh(from, metric, pruned),
            RegisterStop(entry) => self.unicast(
                0,
                self.address(RP),
                Message::RegisterStop { group, source: self.source(entry) },
            ),
            Bsm(from, bsr, priority) => self.bootstrap(from, bsr, priority, false),
            NoForwardBsm(from, bsr, priority) => self.bootstrap(from, bsr, priority, true),
        }
    }

    fn state(&mut self) -> String {
        let Machine { name, entry, net, unlisted, .. } = self.machine;
        let row = if name.ends_with("bsr") {
            let rps = self.bench.table("rp-set", &["origin", "rp", "expires"]);
            let learned: String =
                rps.iter().filter_map(|it| it.strip_prefix("bootstrap")).collect();
            self.bench.table("bsr", &["state", "bsr", "priority"]).remove(0) + &learned
        } else {
            let fields = ["machine", "source", "interface", "state", "neighbor", "expires"];
            let source = if entry == StarG { "*".into() } else { self.address(S).to_string() };
            let rows = self.bench.table("pim-state", &fields);
            let mut own = rows.iter().filter_map(|row| {
                let (link, rest) =
                    row.strip_prefix(&format!("{name} {source} "))?.split_once(' ')?;
                net.is_none_or(|net| link == format!("net{net}")).then_some(rest)
            });
            own.next().unwrap_or(unlisted).into()
        };
        let words = row.split(' ').filter(|word| *word != "*");
        words.map(|word| word.parse().map_or(word.into(), name_of)).collect::<Vec<_>>().join(" ")
    }

    /// In the order of the alphabet.
    fn take_sent(&mut self) -> String {
        let Machine { net, sends, .. } = self.machine;
        let sent = self.bench.take(ip::PIM);
        let on_link = sent.iter().filter(|it| net.is_none_or(|net| it.net == net));
        let mut names: Vec<_> = on_link.flat_map(describe).collect();
        names.retain(|name| sends.iter().any(|start| name.starts_with(start)));
        names.sort();
        if names.is_empty() { String::new() } else { format!(": {}", names.join(", ")) }
    }

    /// Returns the links that it went out on. No two are alike, or the router might drop a "copy".
    fn data(&mut self, net: usize) -> Vec<usize> {
        self.datagrams += 1;
        let header = ip::Header::new(self.address(S), self.group().address(), ip::UDP);
        self.bench.ip(net, header, &[self.datagrams; 16]);
        self.bench.take(ip::UDP).iter().map(|sent| sent.net).collect()
    }

    fn multicast(&mut self, from: Peer, message: Message) {
        let to = Group::ALL_PIM_ROUTERS.in_family(self.family).address();
        let header = ip::Header { ttl: 1, ..ip::Header::new(self.neighbor(from), to, ip::PIM) };
        self.bench.ip(from.0, header, &message.emit(header.ends()));
    }

    fn unicast(&mut self, net: usize, from: IpAddr, message: Message) {
        let own = self.bench.router.stack().interface(InterfaceId(net)).address_for(from);
        let header = ip::Header::new(from, own, ip::PIM);
        self.bench.ip(net, header, &message.emit(header.ends()));
    }

    fn hello(&mut self, from: Peer, holdtime: u16, generation_id: u32) {
        let hello = pim::Hello {
            holdtime: Some(holdtime),
            generation_id: Some(generation_id),
            state_refresh_interval: Some(60),
            ..Default::default()
        };
        self.multicast(from, Message::Hello(hello));
    }

    fn lists(&self, to: Peer, joins: &[Entry], prunes: &[Entry], holdtime: u16) -> JoinPrune {
        let entry = |&it: &Entry| SourceEntry {
            source: self.address(if it == StarG { RP } else { S }).into(),
            sparse: self.machine.protocol == PIM_SM,
            wildcard: it == StarG,
            rpt: it != SG,
        };
        let [joins, prunes] = [joins, prunes].map(|list| list.iter().map(entry).collect());
        let groups = vec![GroupSet { group: self.group().address().into(), joins, prunes }];
        JoinPrune { upstream_neighbor: self.neighbor(to), holdtime, groups }
    }

    fn state_refresh(&mut self, from: Peer, metric: u32, prune_indicator: bool) {
        let refresh = pim::StateRefresh {
            assert: self.assert(SG, metric),
            originator: self.address(peer(3, 1)),
            mask_length: 24,
            ttl: 16,
            prune_indicator,
            prune_now: false,
            assert_override: false,
            interval: 50,
        };
        self.multicast(from, Message::StateRefresh(refresh));
    }

    fn bootstrap(&mut self, from: Peer, bsr: IpAddr, priority: u8, no_forward: bool) {
        let ranges = vec![pim::BootstrapRange {
            groups: self.family.all_groups(),
            bidirectional: false,
            admin_scope: false,
            rp_count: 1,
            rps: vec![pim::BootstrapRp { rp: self.address(RP2), holdtime: 150, priority: 0 }],
        }];
        let message = pim::Bootstrap {
            no_forward,
            fragment_tag: 1,
            hash_mask_length: self.family.pick(30, 126),
            priority,
            bsr: self.address(bsr),
            ranges,
        };
        self.multicast(from, Message::Bootstrap(message));
    }
}
