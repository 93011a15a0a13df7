//! A tunnel whose far end sends its messages unencapsulated, as mrouted does.

use router_wire::dvmrp::{Message, Route, Tree};
use router_wire::ip::{self, Packet};
use router_wire::{Group, Source, ipv4};

use super::super::summary;
use super::*;
use crate::dvmrp::DVMRP;
use crate::igmp::IGMP_ONLY;
use crate::mospf::MOSPF;
use crate::pim::PIM_SM;

const FAR_END: IpAddr = ipv4(192, 0, 2, 1);
const LOCAL: IpAddr = ipv4(10, 0, 1, OWN);

fn far_tunnel() -> Bench {
    Bench::new(&with_tunnel(interior(2), "only", LOCAL, FAR_END))
}

fn plain(bench: &mut Bench, net: usize, from: IpAddr, body: Body) {
    let header = ip::Header { ttl: 250, ..ip::Header::igmp(from, LOCAL) };
    bench.ip(net, header, &Message::new(0x0e, body).emit());
}

fn wrapped(bench: &mut Bench, net: usize, from: IpAddr, body: Body) {
    let header = ip::Header::igmp(from, Group::ALL_DVMRP_ROUTERS.address());
    let inner = header.emit(1, &Message::new(0x2e, body).emit()).unwrap();
    bench.ip(net, ip::Header::new(from, LOCAL, ip::IP_IN_IP), inner.view().bytes());
}

fn report(network: &str, metric: u8) -> Body {
    Body::Report { routes: vec![Route { network: network.parse().unwrap(), metric }] }
}

fn tree(source: IpAddr) -> Tree {
    Tree { source: Source(source), group: group(1), netmask: None }
}

/// Takes all that was sent, and names the messages for a far end, each with the form that it had.
fn said_to(bench: &mut Bench, far_end: IpAddr) -> Vec<String> {
    let name = |sent: Sent| {
        let outer =
            Some(sent.packet.view()).filter(|it| it.destination() == far_end && it.ttl() == 64)?;
        let (form, packet) = match outer.protocol() {
            ip::IP_IN_IP => ("in", Packet::parse(outer.payload()).unwrap()),
            _ => ("plain", outer),
        };
        assert_eq!(outer.source(), LOCAL);
        Some(format!("{} {form}", summary(&Message::parse(packet.payload()).ok()?.body).message))
    };
    let mut said: Vec<_> = bench.sent.drain(..).filter_map(name).collect();
    said.dedup();
    said
}

fn neighbors(bench: &mut Bench) -> Vec<String> {
    bench.table("neighbors", &["interface", "neighbor", "state"])
}

#[test]
fn it_forms_whichever_interface_and_domain_the_messages_come_by() {
    for other in [DVMRP, PIM_SM, MOSPF, IGMP_ONLY] {
        let config = config(&[("a", other, None, 1), ("b", DVMRP, Some("a"), 2)]);
        for net in 0..3 {
            let mut bench = Bench::new(&with_tunnel(config.clone(), "b", LOCAL, FAR_END));
            bench.sent.clear();
            plain(&mut bench, net, FAR_END, probe(1, &[]));
            assert_eq!(said_to(&mut bench, FAR_END), ["probe plain"], "{other:?} net{net}");
            plain(&mut bench, net, FAR_END, probe(1, &[LOCAL]));
            assert_eq!(said_to(&mut bench, FAR_END), ["probe plain", "report plain"]);
            plain(&mut bench, net, FAR_END, report(FAR, 1));
            assert_eq!(neighbors(&mut bench), ["t 192.0.2.1 two-way"]);
            assert_eq!(far_route(&mut bench).unwrap(), "learned 4 192.0.2.1");
        }
    }
}

#[test]
fn its_prunes_and_grafts_are_obeyed_and_datagrams_stay_wrapped() {
    let (mut bench, source) = (far_tunnel(), peer(1, 100));
    let crosses = |bench: &mut Bench| {
        bench.data(1, source, group(1));
        bench.take(ip::IP_IN_IP).len() == 1
    };
    plain(&mut bench, 0, FAR_END, probe(1, &[LOCAL]));
    plain(&mut bench, 0, FAR_END, report("10.0.1.0/24", 36));
    bench.sent.clear();
    assert!(crosses(&mut bench));
    plain(&mut bench, 0, FAR_END, Body::Prune { tree: tree(source), lifetime: 100 });
    assert!(!crosses(&mut bench));
    plain(&mut bench, 0, FAR_END, Body::Graft(tree(source)));
    assert!(crosses(&mut bench));
    assert_eq!(said_to(&mut bench, FAR_END), ["graft-ack plain"]);
}

#[test]
fn our_prunes_and_grafts_go_unencapsulated() {
    let mut bench = far_tunnel();
    plain(&mut bench, 0, FAR_END, probe(1, &[LOCAL]));
    plain(&mut bench, 0, FAR_END, report(FAR, 1));
    bench.sent.clear();
    let datagram = ip::Header::new(SOURCE, group(1).address(), ip::UDP).emit(1, &[0; 8]).unwrap();
    bench.ip(0, ip::Header::new(FAR_END, LOCAL, ip::IP_IN_IP), datagram.view().bytes());
    bench.join(1, group(1));
    assert_eq!(said_to(&mut bench, FAR_END), ["prune plain", "graft plain"]);
    assert_eq!(bench.table("prunes", &["state"]), ["grafting"]);
    plain(&mut bench, 0, FAR_END, Body::GraftAck(tree(SOURCE)));
    assert_eq!(bench.table("prunes", &["state"]), [""; 0]);
}

#[test]
fn a_silent_far_end_is_probed_in_both_forms_until_it_answers() {
    let mut bench = far_tunnel();
    bench.wait(1.0);
    assert_eq!(said_to(&mut bench, FAR_END), ["probe in", "probe plain"]);
    bench.wait(15.0);
    bench.sent.clear();
    bench.wait(30.0);
    let said = said_to(&mut bench, FAR_END);
    assert_eq!(said.iter().filter(|it| *it == "probe plain").count(), 3, "{said:?}");
    wrapped(&mut bench, 0, FAR_END, probe(1, &[]));
    bench.wait(30.0);
    assert_eq!(said_to(&mut bench, FAR_END), ["probe in"]);
}

#[test]
fn a_far_end_that_answers_in_the_tunnel_at_once_is_sent_nothing_unencapsulated() {
    let mut bench = far_tunnel();
    bench.wait(0.5);
    wrapped(&mut bench, 0, FAR_END, probe(1, &[]));
    bench.wait(30.0);
    assert_eq!(said_to(&mut bench, FAR_END), ["probe in"]);
}

#[test]
fn a_far_end_that_probes_in_both_forms_is_answered_in_the_tunnel() {
    for order in [[wrapped, plain], [plain, wrapped]] {
        let mut bench = far_tunnel();
        order.iter().for_each(|send| send(&mut bench, 0, FAR_END, probe(1, &[])));
        bench.sent.clear();
        bench.wait(10.0);
        assert_eq!(said_to(&mut bench, FAR_END), ["probe in"]);
    }
}

#[test]
fn a_far_end_that_restarts_in_the_other_form_is_followed() {
    let mut bench = far_tunnel();
    for (generation_id, form) in [(1, "in"), (2, "plain"), (3, "in"), (3, "plain")] {
        let send = if form == "in" { wrapped } else { plain };
        bench.sent.clear();
        send(&mut bench, 0, FAR_END, probe(generation_id, &[]));
        send(&mut bench, 0, FAR_END, probe(generation_id, &[LOCAL]));
        assert_eq!(
            said_to(&mut bench, FAR_END),
            [format!("probe {form}"), format!("report {form}")]
        );
    }
}

#[test]
fn a_far_end_that_probes_in_the_tunnel_may_graft_unencapsulated() {
    let mut bench = far_tunnel();
    wrapped(&mut bench, 0, FAR_END, probe(1, &[LOCAL]));
    bench.sent.clear();
    plain(&mut bench, 0, FAR_END, Body::Graft(tree(SOURCE)));
    assert_eq!(said_to(&mut bench, FAR_END), ["graft-ack in"]);
}

#[test]
fn a_far_end_on_our_own_lan_is_the_tunnels_neighbor() {
    let far_end = peer(1, 20);
    let mut bench = Bench::new(&with_tunnel(interior(2), "only", LOCAL, far_end));
    bench.sent.clear();
    plain(&mut bench, 1, far_end, probe(1, &[LOCAL]));
    plain(&mut bench, 1, far_end, report(FAR, 1));
    assert_eq!(neighbors(&mut bench), ["t 10.0.1.20 two-way"]);
    assert_eq!(far_route(&mut bench).unwrap(), "learned 4 10.0.1.20");
    assert_eq!(said_to(&mut bench, far_end), ["probe plain", "report plain"]);
}

#[test]
fn a_far_end_that_is_a_neighbor_on_the_lan_too_is_kept_apart() {
    let far_end = peer(1, 20);
    let mut bench = Bench::new(&with_tunnel(interior(2), "only", LOCAL, far_end));
    bench.neighbor(1, 20, &[]);
    bench.wait(30.0);
    assert_eq!(said_to(&mut bench, far_end), ["probe in"]);

    wrapped(&mut bench, 1, far_end, probe(7, &[LOCAL]));
    plain(&mut bench, 1, far_end, report(FAR, 1));
    assert_eq!(far_route(&mut bench).unwrap(), "learned 2 10.0.1.20", "by the LAN");
    plain(&mut bench, 1, far_end, probe(8, &[LOCAL]));
    bench.ip(1, ip::Header::igmp(far_end, LOCAL), &Message::new(0, report(FAR, 9)).emit());
    assert_eq!(far_route(&mut bench).unwrap(), "learned 10 10.0.1.20", "by the LAN");
    plain(&mut bench, 1, far_end, report(FAR, 1));
    assert_eq!(far_route(&mut bench).unwrap(), "learned 4 10.0.1.20", "by the tunnel");
    assert_eq!(bench.take_events("neighbor-restarted", &["interface"]), ["t"]);
}

#[test]
fn plain_messages_that_are_not_between_the_two_ends_are_refused_and_counted() {
    let (mut bench, stranger) = (far_tunnel(), ipv4(192, 0, 2, 2));
    plain(&mut bench, 0, FAR_END, report(FAR, 1));
    plain(&mut bench, 0, stranger, probe(1, &[LOCAL]));
    let hello = Message::new(0x0e, probe(1, &[LOCAL])).emit();
    for to in [peer(0, OWN), Group::ALL_DVMRP_ROUTERS.address()] {
        bench.ip(0, ip::Header::new(FAR_END, to, ip::IGMP), &hello);
    }
    assert_eq!((neighbors(&mut bench), bench.drops("unknown-neighbor")), (vec![], 4));
    plain(&mut bench, 0, FAR_END, probe(1, &[LOCAL]));
    plain(&mut bench, 0, stranger, report(FAR, 1));
    assert_eq!((far_route(&mut bench), bench.drops("unknown-neighbor")), (None, 5));
}

#[test]
fn a_probe_that_was_routed_to_a_link_without_ethernet_makes_no_neighbor() {
    use router_stack::{InterfaceId, Machine, Time};
    let mut config = interior(1);
    config.interfaces[0].mode = router_config::Mode::Tun;
    for (to, count) in [(peer(0, OWN), 0), (Group::ALL_DVMRP_ROUTERS.address(), 1)] {
        let mut router = catalog(&config).router(&config, Family::V4, Time::EPOCH, 1);
        router.set_link(Time::EPOCH, InterfaceId(0), true);
        let hello = Message::new(0x0e, probe(1, &[])).emit();
        let packet = ip::Header::new(FAR_END, to, ip::IGMP).emit(1, &hello).unwrap();
        router.receive(Time::EPOCH, InterfaceId(0), packet.view().bytes());
        assert_eq!(router.table(Time::EPOCH, "neighbors").unwrap().len(), count, "to {to}");
    }
}

#[test]
fn a_tunnel_with_no_route_to_its_far_end_takes_nothing() {
    let mut bench = far_tunnel();
    bench.link(0, false);
    plain(&mut bench, 1, FAR_END, probe(1, &[LOCAL]));
    assert_eq!((neighbors(&mut bench), bench.drops("interface-down")), (vec![], 1));
}
