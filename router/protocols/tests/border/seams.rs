//! What the component interface carries for protocols other than DVMRP, shown with a toy.

use router_border::{
    Acceptance, Alert, Cause, Claim, Component, Context, Encapsulator, Flow, Hop, Oif,
    OwnedInterface, Route, Upstream, VirtualInterface,
};
use router_config::{Description, Protocol, Runs};
use router_stack::DropReason;
use router_wire::Mac;
use router_wire::ip::{self, Packet};

use super::*;

const ENCAPSULATION: u8 = 4;
const LOW_DELAY: u8 = 0x10;

/// A two-way tree over net0 and net1. It also sends to one neighbor on net2 if the TTL is above 8
/// and the TOS is not low delay, and into a tunnel to .1 on net3.
struct Toy(Vec<OwnedInterface>);

fn tunnel(cx: &Context) -> Hop {
    cx.tunnels().to("tunnel", peer(3, 1))
}

impl Component for Toy {
    fn start(&mut self, cx: &mut Context) {
        cx.claim(Claim::Protocol(ENCAPSULATION));
        cx.cache_mut().split_by_tos(LOW_DELAY);
        cx.routes_mut().set(
            Default::default(),
            Some(Route { interface: self.0[3], neighbor: None, metric: 1 }),
        );
    }

    fn incoming(&self, _: &Context, _: Flow, _: Hop) -> Option<Hop> {
        Some(Hop::Interface(self.0[0]))
    }

    fn accept(&self, cx: &Context, _: Flow, arrival: Hop, _: Upstream) -> Acceptance {
        let on_tree = [Hop::Interface(self.0[0]), Hop::Interface(self.0[1]), tunnel(cx)];
        if on_tree.contains(&arrival) { Acceptance::Accept } else { Acceptance::RejectAndAlert }
    }

    fn outgoing(&self, cx: &Context, flow: Flow, _: Upstream) -> Vec<Oif> {
        let far =
            Oif { threshold: 8, ..Oif::new(Hop::Neighbor(self.0[2], peer(2, 7)), Cause::FLOOD) };
        let tree = [Hop::Interface(self.0[0]), Hop::Interface(self.0[1]), tunnel(cx)];
        tree.map(|hop| Oif::new(hop, Cause::FLOOD))
            .into_iter()
            .chain((flow.tos == 0).then_some(far))
            .collect()
    }

    fn receive(
        &mut self,
        cx: &mut Context,
        _: Option<OwnedInterface>,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let arrival = tunnel(cx);
        cx.tunnels_mut().decapsulated(arrival, Packet::parse(packet.payload())?);
        Ok(())
    }

    fn alert(&mut self, _: &mut Context, alert: Alert) {
        if let Alert::WrongInterface(_, arrival) = alert {
            assert_eq!(arrival, Hop::Interface(self.0[2]));
        }
    }

    fn as_encapsulator(&mut self) -> Option<&mut dyn Encapsulator> {
        Some(self)
    }
}

impl Encapsulator for Toy {
    fn encapsulate(
        &mut self,
        cx: &mut Context,
        via: VirtualInterface,
        packet: Packet,
    ) -> Result<(), DropReason> {
        cx.send_routed(ip::Header::new(peer(3, OWN), via.peer, ENCAPSULATION), packet.bytes())
            .map(drop)
    }
}

const TOY: Protocol = &Description {
    name: "toy",
    runs: Runs::InDomain(|_, _, interfaces| Box::new(Toy(interfaces.to_vec()))),
    ..Description::PLAIN
};

fn bench() -> Bench {
    Bench::new(&config(&[("only", TOY, None, 4)]))
}

fn datagram(ttl: u8, tos: u8) -> ip::Header {
    ip::Header { ttl, tos, ..ip::Header::new(peer(9, 1), group(1).address(), ip::UDP) }
}

#[test]
fn the_owner_chooses_the_iif_and_may_accept_on_any_tree_interface() {
    let mut bench = bench();
    assert_eq!([0, 1].map(|net| bench.data(net, peer(9, 1), group(1))), [[1, 2], [0, 2]]);
    assert_eq!(bench.table("cache", &["iif", "oifs"]), ["net0 [net0,net1,net2,tunnel]"]);
}

#[test]
fn wrong_interface_alerts_are_rate_limited() {
    let mut bench = bench();
    for _ in 0..15 {
        bench.data(2, peer(9, 1), group(1));
        bench.wait(0.1);
    }
    assert_eq!(bench.take_events("alert", &["alert"]), ["wrong-interface"; 2]);
}

#[test]
fn an_oif_can_be_one_neighbor_with_a_ttl_of_its_own_and_differ_by_tos() {
    let mut bench = bench();
    let mut to_neighbor = |ttl, tos| {
        bench.ip(0, datagram(ttl, tos), &[0; 8]);
        bench
            .take(ip::UDP)
            .iter()
            .filter(|sent| sent.net == 2)
            .map(|sent| sent.to)
            .collect::<Vec<_>>()
    };
    assert_eq!(to_neighbor(9, 0xe0), [Mac::derived_from(peer(2, 7))]);
    assert_eq!((to_neighbor(8, 0), to_neighbor(9, LOW_DELAY)), (vec![], vec![]));
    assert_eq!(bench.table("cache", &["tos", "packets"]), ["0 2", "16 1"]);
}

#[test]
fn a_virtual_interface_encapsulates_and_takes_datagrams_back_in() {
    let mut bench = bench();
    bench.ip(0, datagram(5, 0), &[0; 8]);
    let outer = bench.take(ENCAPSULATION).remove(0).packet;
    assert_eq!(Packet::parse(outer.view().payload()).unwrap().ttl(), 4);
    bench.sent.clear();
    bench.ip(3, ip::Header::new(peer(3, 1), peer(3, OWN), ENCAPSULATION), outer.view().payload());
    assert_eq!(
        bench.sent.iter().map(|sent| (sent.net, sent.packet.view().ttl())).collect::<Vec<_>>(),
        [(0, 3), (1, 3)]
    );
}
