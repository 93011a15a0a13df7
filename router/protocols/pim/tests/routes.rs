//! Unicast routing that does as it is told, so that a test can change a route or a metric alone.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_border::{
    BorderRoute, Claim, Injected, OwnedInterface, Service, UnicastNews, UnicastRoute,
    UnicastRouting, UnicastView,
};
use router_config::{Description, Protocol, Runs};
use router_stack::table::Rows;
use router_stack::{DropReason, Expired, InterfaceId, Stack};
use router_wire::ipv4::{self, Packet};

use crate::bench::{OWN, peer};

pub const PREFERENCE: u32 = 110;

/// It takes the place of OSPF.
pub const TOLD: Protocol = &Description {
    name: "told",
    runs: Runs::Everywhere(|_, router| {
        router.set_unicast_routing(Claim::Protocol(ipv4::OSPF), vec![Box::new(Told::default())]);
    }),
    ..Description::PLAIN
};

/// From now on, the route to the /24 of `to` is by that neighbor.
pub fn set(bench: &mut router_bench::Bench, to: Ipv4Addr, (net, last): (usize, u8), metric: u8) {
    let [a, b, c, _] = to.octets();
    bench.ip(
        net,
        ipv4::Header::new(peer(net, last), peer(net, OWN), ipv4::OSPF),
        &[a, b, c, metric],
    );
}

#[derive(Default)]
struct Told {
    routes: BTreeMap<Ipv4Net, (InterfaceId, Ipv4Addr, u8)>,
    changed: bool,
}

#[rustfmt::skip]
impl Service for Told {
    fn receive(&mut self, _: &mut Stack, on: OwnedInterface, packet: Packet) -> Result<(), DropReason> {
        let [a, b, c, metric] = packet.payload().try_into().unwrap();
        let prefix = Ipv4Net::new_assert(Ipv4Addr::new(a, b, c, 0), 24);
        self.routes.insert(prefix, (on.id(), packet.source(), metric));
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
    fn discards(&self) -> Vec<Ipv4Net> { Vec::new() }
    fn advertise(&mut self, _: &mut Stack, _: &Injected) {}
    fn advertise_for_multicast(&mut self, _: &mut Stack, _: &Injected) {}
}

#[rustfmt::skip]
impl UnicastView for Told {
    fn preference(&self, _: Ipv4Net) -> Option<u32> { Some(PREFERENCE) }
    fn router_id(&self) -> Ipv4Addr { peer(0, OWN) }
    fn is_adjacent(&self) -> bool { true }
    fn neighbor_count(&self, _: OwnedInterface) -> Option<usize> { None }
    fn equal_next_hops(&self, _: Ipv4Net) -> Vec<(InterfaceId, Ipv4Addr)> { Vec::new() }
    fn cost_to(&self, _: Ipv4Addr) -> Option<u32> { None }
    fn internal_match(&self, _: Ipv4Addr) -> Option<Ipv4Net> { None }
    fn border_routes(&self) -> Vec<BorderRoute> { Vec::new() }
    fn address_of(&self, _: Ipv4Addr) -> Option<Ipv4Addr> { None }
}
