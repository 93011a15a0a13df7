//! One router with two peerings, net0 and net1, and the inside network net2. The tests play its
//! peers, and through [`Stand`] its domain's protocol and its BGP.

mod bounds;
mod config;
mod flooding;
mod peer_rpf;
mod sessions;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use router_bench::Bench;
use router_border::{
    Change, Claim, Component, Context, ExteriorRoute, Flow, Oif, OwnedInterface, Route, SourceNews,
    Upstream,
};
use router_config::{Catalog, Config, Description, Protocol, Runs};
use router_stack::{DropReason, StaticRoute};
use router_wire::ip::{self, OwnedPacket, Packet};
use router_wire::msdp::{Entry, Message, PORT, SourceActive};
use router_wire::{Group, Source, ipv4};

use super::config::{Peer, Settings, Speaker};
use super::{MSDP, timers};
use crate::bench::{OWN, Stream, group, numbered, peer, seconds};
use crate::ospf;

/// Both are in system 1.
const WEST: IpAddr = ipv4(10, 0, 0, 1);
const WEST_2: IpAddr = ipv4(10, 0, 0, 2);
/// In system 2.
const EAST: IpAddr = ipv4(10, 0, 1, 1);
/// The only peer with a higher address than the router's, and so the only one that listens.
const HIGHER: IpAddr = ipv4(10, 0, 1, 20);
const MESH: IpAddr = ipv4(10, 0, 2, 1);
const MESH_2: IpAddr = ipv4(10, 0, 2, 2);
/// Inside the system, in no mesh group, and the next hop to 172.16.0.0/16.
const INSIDE: IpAddr = ipv4(10, 0, 2, 3);

const OWN_RP: Ipv4Addr = Ipv4Addr::new(10, 0, 2, OWN);
const FAR_RP: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 1);
const SOURCE: Source = Source(ipv4(192, 0, 2, 77));

type Errand = Box<dyn FnOnce(&mut Context)>;
/// A group, the origin of its source, and the TTL of a datagram.
type Heard = (Group, Option<IpAddr>, Option<u8>);

thread_local! {
    static ERRAND: RefCell<Option<Errand>> = const { RefCell::new(None) };
    static HEARD: RefCell<Vec<Heard>> = const { RefCell::new(Vec::new()) };
}

/// The domain's protocol. A packet of this IP protocol has it run the test's errand.
const CALL: u8 = 253;

struct Stand;

impl Component for Stand {
    fn start(&mut self, cx: &mut Context) {
        cx.claim(Claim::Protocol(CALL));
    }

    fn changed(&mut self, cx: &mut Context, change: Change) {
        match change {
            Change::Unicast(_) => cx.routes_mut().follow_unicast(|_, _| true),
            Change::Source(news) => {
                let ttl = news.datagram.as_ref().map(|it| it.view().ttl());
                HEARD.with_borrow_mut(|all| all.push((news.group, news.origin, ttl)));
            }
            _ => {}
        }
    }

    fn receive(
        &mut self,
        cx: &mut Context,
        _: Option<OwnedInterface>,
        _: Packet,
    ) -> Result<(), DropReason> {
        ERRAND.take().unwrap()(cx);
        Ok(())
    }

    fn outgoing(&self, _: &Context, _: Flow, _: Upstream) -> Vec<Oif> {
        Vec::new()
    }
}

const STAND: Protocol = &Description {
    name: "stand",
    runs: Runs::InDomain(|_, _, _| Box::new(Stand)),
    shares_sources: true,
    ..Description::PLAIN
};

fn catalog() -> Catalog {
    Catalog::new(&[ospf::OSPF, STAND, MSDP])
}

fn speaker() -> Speaker {
    let new = |address, system, mesh: Option<&str>| Peer {
        address,
        system,
        mesh_group: mesh.map(Into::into),
        static_rpf: Vec::new(),
    };
    let outside = [(WEST, 1), (WEST_2, 1), (EAST, 2), (HIGHER, 3)];
    let inside = [(MESH, Some("home")), (MESH_2, Some("home")), (INSIDE, None)];
    let outside = outside.map(|(address, system)| new(address, Some(system), None));
    let inside = inside.map(|(address, mesh)| new(address, None, mesh));
    Speaker { address: OWN_RP.into(), peers: outside.into_iter().chain(inside).collect() }
}

/// Its sessions need no keepalives.
fn config_with(speaker: Speaker) -> Config {
    let mut config = router_bench::config(&[("top", STAND, None, 3)]);
    config.interfaces[..2].iter_mut().for_each(|it| it.peering = true);
    config.routes.push(StaticRoute::new("172.16.0.0/16".parse().unwrap(), INSIDE));
    config.timers.set(timers::HOLD_TIME, seconds(86_400.0)).unwrap();
    let settings = Settings { msdp: Some(speaker) };
    config.domains.values_mut().for_each(|it| it.set_settings(&settings));
    config
}

fn config() -> Config {
    config_with(speaker())
}

fn net_of(address: IpAddr) -> usize {
    (0..3).find(|net| router_bench::prefix(peer(*net, 0)).contains(&address)).unwrap()
}

fn entry(last: u8) -> Entry {
    Entry { group: group(last), source: SOURCE }
}

/// So many sources of one group.
fn crowd(count: usize) -> Vec<Entry> {
    let source = |index| Source(numbered(0xc600_0000 + index as u32));
    (0..count).map(|index| Entry { group: group(200), source: source(index) }).collect()
}

fn active(rp: Ipv4Addr, entries: &[Entry]) -> SourceActive {
    SourceActive { rp, entries: entries.into(), datagram: Vec::new() }
}

fn datagram(entry: Entry, ttl: u8, length: usize) -> OwnedPacket {
    let plain = ip::Header::new(entry.source.0, entry.group.address(), ip::UDP);
    ip::Header { ttl, ..plain }.emit(1, &vec![7; length]).unwrap()
}

fn carrying(rp: Ipv4Addr, entry: Entry, datagram: &OwnedPacket) -> SourceActive {
    SourceActive { datagram: datagram.view().bytes().into(), ..active(rp, &[entry]) }
}

struct Lab {
    bench: Bench,
    streams: BTreeMap<IpAddr, Stream>,
    next_port: u16,
}

impl Lab {
    /// With these peers' sessions established, and their first keepalives read.
    fn new(config: &Config, peers: &[IpAddr]) -> Self {
        let bench = Bench::new(&catalog(), config);
        let mut lab = Self { bench, streams: BTreeMap::new(), next_port: 5000 };
        lab.bench.wait(1.0);
        for &peer in peers {
            lab.open(peer);
            assert_eq!(lab.messages(peer), [Message::Keepalive]);
        }
        lab
    }

    fn call(&mut self, from: IpAddr, to: IpAddr) -> Option<Stream> {
        self.next_port += 1;
        let ends = (SocketAddr::new(from, self.next_port), SocketAddr::new(to, PORT));
        Stream::connect(&mut self.bench, net_of(from), ends.0, ends.1)
    }

    fn open(&mut self, from: IpAddr) {
        let stream = match from {
            HIGHER => Stream::accept(&mut self.bench, SocketAddr::new(HIGHER, PORT)),
            _ => self.call(from, peer(net_of(from), OWN)),
        };
        self.streams.insert(from, stream.unwrap());
    }

    fn with_stream<T>(
        &mut self,
        peer: IpAddr,
        run: impl FnOnce(&mut Stream, &mut Bench) -> T,
    ) -> T {
        run(self.streams.get_mut(&peer).unwrap(), &mut self.bench)
    }

    fn write(&mut self, from: IpAddr, bytes: &[u8]) {
        self.with_stream(from, |stream, bench| stream.write(bench, bytes));
    }

    fn announce(&mut self, from: IpAddr, rp: Ipv4Addr, entries: &[Entry]) {
        for entries in entries.chunks(SourceActive::MAX_ENTRIES) {
            self.write(from, &active(rp, entries).emit());
        }
    }

    /// All that a peer has been sent since the last call.
    fn messages(&mut self, to: IpAddr) -> Vec<Message> {
        let bytes = self.with_stream(to, Stream::read);
        let mut rest = &bytes[..];
        let next = || rest.split_off(..Message::length(rest).unwrap()?);
        let all = std::iter::from_fn(next).map(|it| Message::parse(it).unwrap()).collect();
        assert!(rest.is_empty());
        all
    }

    fn sas(&mut self, to: IpAddr) -> Vec<SourceActive> {
        let only = |it| if let Message::SourceActive(it) = it { Some(it) } else { None };
        self.messages(to).into_iter().filter_map(only).collect()
    }

    fn entries(&mut self, to: IpAddr) -> Vec<Entry> {
        self.sas(to).into_iter().flat_map(|it| it.entries).collect()
    }

    /// The peers that have been sent an SA since the last call.
    fn told(&mut self) -> Vec<IpAddr> {
        let peers: Vec<_> = self.streams.keys().copied().collect();
        peers.into_iter().filter(|it| !self.sas(*it).is_empty()).collect()
    }

    fn run(&mut self, errand: impl FnOnce(&mut Context) + 'static) {
        ERRAND.set(Some(Box::new(errand)));
        self.bench.ip(2, ip::Header::new(peer(2, 99), peer(2, OWN), CALL), &[]);
    }

    /// Sets BGP's multicast route to [`FAR_RP`].
    fn route(&mut self, next_hop: IpAddr, advertiser: IpAddr, system: u32) {
        self.run(move |cx| {
            let interface = cx.interfaces().nth(net_of(next_hop)).unwrap();
            let route = Route { interface, neighbor: Some(next_hop), metric: 0 };
            let nearest_system = Some(system);
            let it = ExteriorRoute { route, preference: 1, advertiser, next_hop, nearest_system };
            cx.exterior_mut().set_multicast("192.0.2.0/24".parse().unwrap(), Some(it));
        });
    }

    /// The domain's protocol says that it is the RP of these sources, under a shared address.
    fn start(&mut self, entries: &[Entry], datagram: Option<OwnedPacket>) {
        self.tell(entries.into(), Some(ipv4(10, 9, 9, 9)), datagram);
    }

    fn tell(&mut self, entries: Vec<Entry>, origin: Option<IpAddr>, datagram: Option<OwnedPacket>) {
        self.run(move |cx| {
            for Entry { source, group } in entries {
                cx.announce_source(SourceNews {
                    source,
                    group,
                    origin,
                    datagram: datagram.clone(),
                });
            }
        });
    }

    fn cache(&mut self) -> Vec<String> {
        self.bench.table("msdp-cache", &["group", "rp", "peer", "rule"])
    }

    fn session(&mut self, peer: IpAddr, fields: &[&str]) -> String {
        let rows = self.bench.table("msdp-sessions", &[&["peer"], fields].concat());
        rows.iter().find_map(|it| it.strip_prefix(&format!("{peer} "))).unwrap().into()
    }

    fn state(&mut self, peer: IpAddr) -> String {
        self.session(peer, &["state", "reason"])
    }
}
