//! One router of system 100, with the peerings net0 and net1, and inside it net2 and the dearer
//! net3. The tests play its peers.

mod bounds;
mod config;
mod decision;
mod fsm;
mod policy;
mod properties;
mod sessions;
mod updates;

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use ipnet::IpNet;
use router_bench::Bench;
use router_config::{Catalog, Config};
use router_wire::Family;
use router_wire::bgp::{
    self, Announcement, AsPath, Attributes, Message, Open, PORT, Reason, Safi, Terms, Update,
    Withdrawal,
};

use super::config::{Peer, Settings, Speaker};
use super::{BGP, timers};
use crate::bench::{OWN, Stream, config_in, peer_in, seconds};
use crate::{ospf, pim};

const HOME: u32 = 100;

#[derive(Clone, Copy, PartialEq)]
struct Who {
    net: usize,
    last: u8,
    system: u32,
}

const WEST: Who = Who { net: 0, last: 1, system: 1 };
const WEST_2: Who = Who { net: 0, last: 2, system: 1 };
const EAST: Who = Who { net: 1, last: 1, system: 2 };
/// The only one with a higher address and identifier than the router's own.
const HIGHER: Who = Who { net: 1, last: 20, system: 70_000 };
const NEAR: Who = Who { net: 2, last: 1, system: HOME };
const NEAR_2: Who = Who { net: 2, last: 2, system: HOME };
const FAR: Who = Who { net: 3, last: 1, system: HOME };

const P: &str = "192.0.2.0/24";

impl Who {
    fn address(self, family: Family) -> IpAddr {
        peer_in(family, self.net, self.last)
    }

    fn open(self, family: Family) -> Open {
        let identifier =
            Ipv4Addr::new(if self == HIGHER { 99 } else { 1 }, 0, self.net as u8, self.last);
        // With no hold time, a test can wait as long as it likes.
        Open::new(self.system, 0, identifier, Safi::BOTH.map(|safi| (family, safi)))
    }
}

fn catalog() -> Catalog {
    Catalog::new(&[ospf::OSPF, pim::PIM_SM, BGP])
}

fn config_with(family: Family, change: impl FnOnce(&mut Speaker)) -> Config {
    let mut config = config_in(family, &[("top", pim::PIM_SM, None, 4)]);
    config.id = Some(Ipv4Addr::new(50, 0, 0, 0));
    config.interfaces[..2].iter_mut().for_each(|it| it.peering = true);
    config.interfaces[3].cost = 5;
    let peers = [WEST, WEST_2, EAST, HIGHER, NEAR, NEAR_2, FAR].map(|who| Peer {
        address: who.address(family),
        system: who.system,
        carries: Default::default(),
        preference: Default::default(),
    });
    let address = Some(router_config::OwnAddresses(vec![peer_in(family, 2, OWN)]));
    let mut speaker =
        Speaker { system: HOME, transit: true, address, spare: Vec::new(), peers: peers.into() };
    change(&mut speaker);
    let settings = Settings { bgp: Some(speaker) };
    config.domains.values_mut().for_each(|domain| domain.set_settings(&settings));
    config
}

/// It has decided on its own networks. Its timers are the specification's, but that an external
/// peer is told of a change within a second.
fn router_with(family: Family, change: impl FnOnce(&mut Speaker)) -> Bench {
    let mut config = config_with(family, change);
    config.timers.set(timers::ADVERTISEMENT_INTERVAL, seconds(0.5)).unwrap();
    config.timers.set(timers::ORIGINATION_INTERVAL, seconds(1.0)).unwrap();
    let mut bench = Bench::new(&catalog(), &config);
    bench.wait(20.0);
    bench
}

fn router() -> Bench {
    router_with(Family::V4, |_| {})
}

/// A peer's end of a connection.
struct Talk {
    who: Who,
    stream: Stream,
    terms: Terms,
    unread: Vec<u8>,
}

impl Talk {
    fn on(who: Who, stream: Stream) -> Self {
        // As if it were internal, so that a LOCAL_PREF that strays outside is seen.
        Self { who, stream, terms: Terms { four_octet: true, internal: true }, unread: Vec::new() }
    }

    /// Opens a connection from a port, and says nothing yet.
    fn connect(bench: &mut Bench, who: Who, port: u16) -> Self {
        let family = bench.router.stack().family();
        let router = peer_in(family, who.net.min(2), OWN);
        let (own, router) = (SocketAddr::new(who.address(family), port), (router, PORT).into());
        Self::on(who, Stream::connect(bench, who.net, own, router).unwrap())
    }

    /// Takes the router's attempt, if it has made one.
    fn accept(bench: &mut Bench, who: Who) -> Option<Self> {
        let own = SocketAddr::new(who.address(bench.router.stack().family()), PORT);
        Stream::accept(bench, own).map(|stream| Self::on(who, stream))
    }

    /// An established session, whose first UPDATEs are still to be read.
    fn opened(bench: &mut Bench, who: Who, change: impl FnOnce(&mut Open)) -> Self {
        let mut talk = Self::connect(bench, who, 5000);
        let mut open = who.open(talk.family());
        change(&mut open);
        talk.terms.four_octet = open.four_octet_as().is_some();
        talk.send(bench, Message::Open(open));
        assert_eq!(talk.kinds(bench), ["open", "keepalive"]);
        talk.send(bench, Message::Keepalive);
        talk
    }

    /// The same, with those read.
    fn new(bench: &mut Bench, who: Who) -> Self {
        let mut talk = Self::opened(bench, who, |_| {});
        talk.read(bench);
        talk
    }

    fn family(&self) -> Family {
        Family::of(self.stream.own.ip())
    }

    fn send(&mut self, bench: &mut Bench, message: Message) {
        self.stream.write(bench, &message.emit(self.terms));
    }

    fn read(&mut self, bench: &mut Bench) -> Vec<Message> {
        self.unread.extend(self.stream.read(bench));
        let (mut messages, mut used) = (Vec::new(), 0);
        while let Some(bytes) = bgp::frame(&self.unread[used..]).unwrap() {
            messages.push(Message::parse(bytes, self.terms).unwrap());
            used += bytes.len();
        }
        self.unread.drain(..used);
        messages
    }

    /// A NOTIFICATION is given by its reason.
    fn kinds(&mut self, bench: &mut Bench) -> Vec<String> {
        let kind = |message: Message| match message {
            Message::Notification(it) => it.reason.to_string(),
            other => super::session::name_of(&other).into(),
        };
        self.read(bench).into_iter().map(kind).collect()
    }

    fn updates(&mut self, bench: &mut Bench) -> Vec<Update> {
        let update = |message| if let Message::Update(it) = message { Some(it) } else { None };
        self.read(bench).into_iter().filter_map(update).collect()
    }

    /// Each route that it has been told of, as "unicast 10.0.0.0/8 100 1" or "unicast 10.0.0.0/8 gone".
    fn told(&mut self, bench: &mut Bench) -> Vec<String> {
        let mut lines = Vec::new();
        for Update { withdrawn, attributes, announced, faults, .. } in self.updates(bench) {
            assert_eq!(faults, []);
            let gone = withdrawn.into_iter().map(|it| (it.safi, it.prefixes, "gone".into()));
            let new =
                announced.into_iter().map(|it| (it.safi, it.prefixes, attributes.path.to_string()));
            for (safi, prefixes, words) in gone.chain(new) {
                lines.extend(prefixes.iter().map(|prefix| format!("{safi} {prefix} {words}")));
            }
        }
        lines
    }

    /// A route with this peer as its next hop. From an internal one it has a LOCAL_PREF of 100.
    fn route(&self, safi: Safi, prefix: &str, path: &[u32]) -> Update {
        let (next_hop, prefixes) = (self.stream.own.ip(), vec![prefix.parse().unwrap()]);
        let (path, local_pref) = (AsPath::sequence(path), (self.who.system == HOME).then_some(100));
        Update {
            attributes: Attributes { path, local_pref, ..Attributes::default() },
            announced: vec![Announcement { safi, next_hop, link_local: None, prefixes }],
            ..Update::default()
        }
    }

    /// Also waits for all that follows.
    fn update(&mut self, bench: &mut Bench, update: Update) {
        self.send(bench, Message::Update(update));
        bench.wait(0.8);
    }

    fn announce(&mut self, bench: &mut Bench, safi: Safi, prefix: &str, path: &[u32]) {
        self.update(bench, self.route(safi, prefix, path));
    }

    fn withdrawal(&self, safi: Safi, prefixes: Vec<IpNet>) -> Update {
        let withdrawn = vec![Withdrawal { family: self.family(), safi, prefixes }];
        Update { withdrawn, ..Update::default() }
    }

    fn withdraw(&mut self, bench: &mut Bench, safi: Safi, prefix: &str) {
        self.update(bench, self.withdrawal(safi, vec![prefix.parse().unwrap()]));
    }
}

/// The other fields of a table's rows that have this in the first of `fields`.
fn rows_with(bench: &mut Bench, table: &str, key: impl ToString, fields: &[&str]) -> Vec<String> {
    let start = format!("{} ", key.to_string());
    bench
        .table(table, fields)
        .iter()
        .filter_map(|it| Some(it.strip_prefix(&start)?.into()))
        .collect()
}

fn session(bench: &mut Bench, who: Who, fields: &[&str]) -> String {
    let address = who.address(bench.router.stack().family());
    rows_with(bench, "bgp-sessions", address, &[&["peer"], fields].concat()).concat()
}

/// The neighbor of the router's unicast route to a prefix, and that of its multicast route.
fn neighbors(bench: &mut Bench, prefix: &str) -> [String; 2] {
    ["routes", "multicast-routes"]
        .map(|it| rows_with(bench, it, prefix, &["prefix", "neighbor"]).concat())
}
