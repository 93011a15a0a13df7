//! Unicast routing that does as it is told, so that a test can change a route or a metric alone.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use router_bench::prefix;
use router_border::{
    BorderRoute, Claim, Injected, OwnedInterface, Service, UnicastNews, UnicastRoute,
    UnicastRouting, UnicastView,
};
use router_config::{Description, Protocol, Runs};
use router_stack::table::Rows;
use router_stack::{DropReason, Expired, InterfaceId, Stack};
use router_wire::Family;
use router_wire::ip::{self, Packet};

use crate::bench::{OWN, link_local, peer};

pub const PREFERENCE: u32 = 110;

/// It takes the place of OSPF.
pub const TOLD: Protocol = &Description {
    name: "told",
    runs: Runs::Everywhere(|_, router| {
        router.set_unicast_routing(Claim::Protocol(ip::OSPF), vec![Box::new(Told::default())]);
    }),
    ..Description::PLAIN
};

/// From now on, the route to the subnet of `to` is by that neighbor.
pub fn set(bench: &mut router_bench::Bench, to: IpAddr, (net, last): (usize, u8), metric: u8) {
    let [from, own] = [last, OWN].map(|it| Family::of(to).pick(peer(net, it), link_local(net, it)));
    bench.ip(net, ip::Header::new(from, own, ip::OSPF), format!("{to} {metric}").as_bytes());
}

#[derive(Default)]
struct Told {
    routes: BTreeMap<IpNet, (InterfaceId, IpAddr, u8)>,
    changed: bool,
}

#[rustfmt::skip]
impl Service for Told {
    fn receive(&mut self, _: &mut Stack, on: OwnedInterface, packet: Packet) -> Result<(), DropReason> {
        let (to, metric) = str::from_utf8(packet.payload()).unwrap().split_once(' ').unwrap();
        let route = (on.id(), packet.source(), metric.parse().unwrap());
        self.routes.insert(prefix(to.parse().unwrap()).trunc(), route);
        self.changed = true;
        Ok(())
    }
    fn timer(&mut self, _: &mut Stack, _: Expired) {}
    fn stop(&mut self, _: &mut Stack) {}
    fn is_settled(&self, _: &Stack) -> bool { true }
    fn tables(&self, _: &Stack, _: &mut Rows) {}
}

#[rustfmt::skip]
impl UnicastRouting for Told {
    fn finish(&mut self, _: &mut Stack) -> UnicastNews {
        UnicastNews { routes: std::mem::take(&mut self.changed), ..UnicastNews::default() }
    }
    fn routes(&self) -> Vec<UnicastRoute> {
        self.routes.iter().map(|(&prefix, &(interface, via, metric))| {
            UnicastRoute { prefix, interface, neighbor: Some(via), metric: metric.into() }
        }).collect()
    }
    fn interface_changed(&mut self, _: &mut Stack, _: InterfaceId) {}
    fn origin(&self) -> &'static str { "static" }
    fn discards(&self) -> Vec<IpNet> { Vec::new() }
    fn advertise(&mut self, _: &mut Stack, _: &Injected) {}
    fn advertise_for_multicast(&mut self, _: &mut Stack, _: &Injected) {}
}

#[rustfmt::skip]
impl UnicastView for Told {
    fn preference(&self, _: IpNet) -> Option<u32> { Some(PREFERENCE) }
    fn router_id(&self) -> Ipv4Addr { crate::bench::peer_id(0, OWN) }
    fn is_adjacent(&self) -> bool { true }
    fn neighbor_count(&self, _: OwnedInterface) -> Option<usize> { None }
    fn equal_next_hops(&self, _: IpNet) -> Vec<(InterfaceId, IpAddr)> { Vec::new() }
    fn cost_to(&self, _: IpAddr) -> Option<u32> { None }
    fn internal_match(&self, _: IpAddr) -> Option<IpNet> { None }
    fn border_routes(&self) -> Vec<BorderRoute> { Vec::new() }
    fn address_of(&self, _: Ipv4Addr) -> Option<IpAddr> { None }
}
