//! Two routers in a row, with a wire between them: source - net0 - first - net1 - last - net2.

use router_bench::{Bench, config, group, peer, peer_id};
use router_config::Catalog;
use router_protocols::{igmp, ospf};
use router_stack::timers::{Profile, Timers};
use router_wire::ip;

use crate::RPM;

struct Row {
    first: Bench,
    last: Bench,
}

impl Row {
    fn new() -> Self {
        let catalog = Catalog::new(&[igmp::IGMP, ospf::OSPF, RPM]);
        let router = |host, unused| {
            let mut config = config(&[("only", RPM, None, 3)]);
            config.timers = Timers::new(Profile::Lab);
            config.id = Some(peer_id(1, host));
            config.interfaces[1].passive = false;
            config.interfaces[1].address = router_bench::prefix(peer(1, host)).into();
            let mut bench = Bench::new(&catalog, &config);
            bench.link(unused, false);
            bench
        };
        let mut row = Self { first: router(1, 2), last: router(2, 0) };
        row.wait(10);
        row
    }

    fn wait(&mut self, seconds: u32) {
        for _ in 0..seconds * 10 {
            self.first.wait(0.1);
            self.last.wait(0.1);
            self.first.exchange(1, &mut self.last);
        }
    }

    /// Whether a datagram crosses the wire, and whether it gets to net2.
    fn send(&mut self) -> [bool; 2] {
        let header = ip::Header::new(peer(0, 100), group(1).address(), ip::UDP);
        self.first.ip(0, header, &[0; 8]);
        let crosses = self.first.sent.iter().any(|it| it.packet.view().protocol() == ip::UDP);
        self.first.exchange(1, &mut self.last);
        [crosses, self.last.take(ip::UDP).iter().any(|sent| sent.net == 2)]
    }
}

#[test]
fn a_member_gets_each_datagram() {
    let mut row = Row::new();
    row.last.join(2, group(1));
    assert_eq!([row.send(), row.send()], [[true, true]; 2]);
}

#[test]
fn with_no_member_the_first_datagram_is_the_last() {
    let mut row = Row::new();
    assert_eq!([row.send(), row.send()], [[true, false], [false, false]]);
    assert_eq!(row.first.table("rpm-prunes", &["group", "interface"]), ["225.0.0.1 net1"]);
}

#[test]
fn a_late_member_waits_for_the_prune_to_run_out() {
    let mut row = Row::new();
    row.send();
    row.last.join(2, group(1));
    row.wait(2);
    assert_eq!(row.send(), [false, false]);
    row.wait(2);
    assert_eq!(row.send(), [true, true]);
}
