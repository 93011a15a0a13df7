//! For the tests of the state machines: an OSPF that can be given any event in any state.

use router_border::Service;
use router_config::NetworkKind;
use router_stack::{InterfaceId, Owner, Stack};

use super::*;
use crate::ospf::neighbor::{Neighbor, NeighborId};
use crate::ospf::{Link, LinkId, Ospf, Timer, link};

pub const LINK: LinkId = LinkId(0);
/// Not that of the bench's own OSPF, which is passive.
const OWNER: Owner = Owner::Unicast(1);

/// It uses the stack of a router on the bench, and so the `spec` timers. An event that is scheduled
/// for the interface stays in the link, where a test can read it.
pub struct Rig {
    pub ospf: Ospf,
    pub bench: Bench,
}

/// A router's ID is its IPv4 address, but .3 has the highest ID of all.
pub fn router_id(last: u8) -> Ipv4Addr {
    if last == 3 { Ipv4Addr::new(99, 0, 0, 3) } else { peer(0, last) }
}

/// One interface. On NBMA the router is configured with .20, which is eligible, and .21.
pub fn network(family: Family, kind: NetworkKind, priority: u8) -> Config {
    let mut config = speaking(1);
    let own = &mut config.interfaces[0];
    (own.kind, own.priority) = (kind, priority);
    if kind == NetworkKind::Nbma {
        let known =
            |last| router_config::Neighbor { address: peer(0, last).into(), eligible: last == 20 };
        own.neighbors = [20, 21].map(known).into();
    }
    of(family, config)
}

impl Rig {
    /// The interface is in state Down.
    pub fn new(config: &Config) -> Self {
        let bench =
            Bench::new(&of(config.family, crate::bench::config(&[("only", MOSPF, None, 1)])));
        Self { ospf: Ospf::new(OWNER, config, &"only".into(), bench.now), bench }
    }

    pub fn with<T>(&mut self, run: impl FnOnce(&mut Ospf, &mut Stack) -> T) -> T {
        run(&mut self.ospf, self.bench.router.stack())
    }

    pub fn link(&mut self) -> &mut Link {
        &mut self.ospf.links[0]
    }

    pub fn id(&self, last: u8) -> NeighborId {
        let address = address(self.ospf.family, 0, last);
        NeighborId { link: LINK, key: self.ospf.link(LINK).key_of(address, peer(0, last)) }
    }

    pub fn neighbor(&mut self, last: u8) -> &mut Neighbor {
        self.ospf.neighbor_mut(self.id(last)).unwrap()
    }

    pub fn link_event(&mut self, event: link::Event) {
        self.with(|ospf, stack| ospf.link_event(stack, LINK, event));
    }

    pub fn hear(&mut self, from: u8, hello: Hello) {
        self.receive(from, Body::Hello(Hello { dead_interval: 40, ..hello }));
    }

    pub fn receive(&mut self, from: u8, body: Body) {
        let [source, to] = [from, OWN].map(|last| address(self.ospf.family, 0, last));
        let packet = packet(source, to, router_id(from), AreaId::BACKBONE, body);
        self.with(|ospf, stack| ospf.receive_packet(stack, InterfaceId(0), packet.view())).unwrap();
    }

    /// The seconds that a timer has left.
    pub fn timer(&mut self, timer: Timer) -> Option<u64> {
        let now = self.bench.now;
        self.with(|ospf, stack| Some((stack.env.queue.deadline(ospf.key(timer))? - now).as_secs()))
    }

    /// Lets time pass, runs the timers that are due, and takes all that has been sent.
    pub fn sent_after(&mut self, time: f64) -> Vec<Body> {
        let now = self.bench.now + seconds(time);
        self.bench.now = now;
        self.with(|ospf, stack| {
            stack.env.advance(now);
            while let Some((owner, timer)) = stack.env.queue.pop_due(now) {
                if owner == OWNER {
                    ospf.timer(stack, timer);
                }
            }
        });
        // The second round collects what waited for ARP.
        (0..2).for_each(|_| self.bench.wait(0.0));
        bodies(self.bench.take_ospf(Some))
    }
}

/// Checks a table that has a column for each state and a row for each event. `outcome` gives the
/// next state and which actions were taken. A cell is `Next+actions`, without the state if it stays
/// and `.` if nothing happens. A row that says `never` has no cells.
pub fn check_cells(table: &str, outcome: impl Fn(&str, &str) -> (String, Vec<(char, bool)>)) {
    let mut rows = table.trim().lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    let (states, mut wrong) = (rows.next().unwrap(), Vec::new());
    for row in rows.filter(|row| row[1] != "never:") {
        assert_eq!(row.len(), states.len() + 1, "{row:?}");
        for (state, expected) in states.iter().zip(&row[1..]) {
            let (next, actions) = outcome(state, row[0]);
            let taken: String = actions.iter().filter(|it| it.1).map(|it| it.0).collect();
            let next = if next == *state { "" } else { &next };
            let cell = match (next, taken.is_empty()) {
                ("", true) => ".".into(),
                (next, true) => next.into(),
                (next, false) => format!("{next}+{taken}"),
            };
            if cell != *expected {
                wrong.push(format!("{state} on {}: {cell}, not {expected}", row[0]));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

/// The value that a table calls `name`.
pub fn named<T: Copy>(all: &[(&str, T)], name: &str) -> T {
    all.iter().find(|it| it.0 == name).unwrap().1
}

pub fn name_of<T: PartialEq>(all: &[(&str, T)], value: T) -> String {
    all.iter().find(|it| it.1 == value).unwrap().0.into()
}
