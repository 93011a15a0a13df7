use router_wire::dvmrp::{Message, Route};
use router_wire::ip::{self, Packet};
use router_wire::{Group, ipv4};

use super::*;

const FAR_END: IpAddr = ipv4(172, 16, 0, 1);
const FAR_SOURCE: IpAddr = ipv4(172, 17, 0, 1);

fn through(bench: &mut Bench, from: IpAddr, header: ip::Header, payload: &[u8]) {
    let inner = header.emit(1, payload).unwrap();
    bench.ip(0, ip::Header::new(from, peer(1, OWN), ip::IP_IN_IP), inner.view().bytes());
}

/// A tunnel from net1's address, routed over net0, whose far end depends on us for net1.
fn tunnelled() -> Bench {
    let local = peer(1, OWN);
    let mut bench = Bench::new(&with_tunnel(interior(2), "only", local, FAR_END));
    let routes = [("172.17.0.0/24", 1), ("10.0.1.0/24", 36)];
    let routes =
        routes.map(|(network, metric)| Route { network: network.parse().unwrap(), metric }).into();
    for body in [Body::Probe { generation_id: 1, neighbors: vec![local] }, Body::Report { routes }]
    {
        let header = ip::Header::igmp(FAR_END, Group::ALL_DVMRP_ROUTERS.address());
        through(&mut bench, FAR_END, header, &Message::new(0x2e, body).emit());
    }
    bench
}

#[test]
fn messages_go_encapsulated_to_all_dvmrp_routers() {
    let outer = tunnelled().take(ip::IP_IN_IP).remove(0).packet;
    let (outer, inner) = (outer.view(), Packet::parse(outer.view().payload()).unwrap());
    assert_eq!((outer.source(), outer.destination()), (peer(1, OWN), FAR_END));
    assert_eq!((inner.destination(), inner.ttl()), (Group::ALL_DVMRP_ROUTERS.address(), 1));
}

#[test]
fn a_full_datagram_that_may_not_be_fragmented_goes_whole_inside_fragments() {
    let mut bench = tunnelled();
    bench.sent.clear();
    let plain = ip::Header::new(peer(1, 100), group(1).address(), ip::UDP);
    bench.ip(1, ip::Header { dont_fragment: true, ..plain }, &[7; 1480]);
    let pieces = bench.take(ip::IP_IN_IP);
    let whole: Vec<u8> =
        pieces.iter().flat_map(|piece| piece.packet.view().payload().to_vec()).collect();
    let inner = Packet::parse(&whole).unwrap();
    assert_eq!(
        (pieces.len(), inner.is_fragment(), inner.ttl(), inner.payload()),
        (2, false, 63, &[7; 1480][..])
    );
}

#[test]
fn only_multicast_from_the_far_end_comes_out() {
    let mut bench = tunnelled();
    bench.join(1, group(1));
    let mut comes_out = |from, to| {
        through(&mut bench, from, ip::Header::new(FAR_SOURCE, to, ip::UDP), &[0; 8]);
        bench.take(ip::UDP).len()
    };
    assert_eq!(comes_out(FAR_END, group(1).address()), 1);
    assert_eq!(
        (comes_out(peer(0, 1), group(1).address()), comes_out(FAR_END, peer(1, 100))),
        (0, 0)
    );
}
