//! The unicast routing table, and forwarding by it.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use prefix_trie::PrefixMap;
use router_wire::icmp::{self, unreachable};
use router_wire::ipv4::{self, Packet};

use super::{Interface, InterfaceId, Stack};
use crate::config::{StaticRoute, is_unicast};
use crate::drops::DropReason;
use crate::table::RouteRow;

/// For each prefix, the routes in order of preference. The first whose interface is up counts.
pub(super) struct Routes(PrefixMap<Ipv4Net, Vec<Route>>);

#[derive(Clone, Copy)]
struct Route {
    interface: InterfaceId,
    /// `None` for a connected network.
    via: Option<Ipv4Addr>,
}

impl Routes {
    pub fn new(interfaces: &[Interface], routes: &[StaticRoute]) -> Self {
        let links = || interfaces.iter().filter(|interface| !interface.local);
        let connected = links().map(|own| (own.subnet(), Route { interface: own.id, via: None }));
        let configured = routes.iter().filter_map(|route| {
            let interface = links().find(|own| own.subnet().contains(&route.via))?.id;
            Some((route.to.trunc(), Route { interface, via: Some(route.via) }))
        });
        let mut table = PrefixMap::<Ipv4Net, Vec<Route>>::new();
        for (prefix, route) in connected.chain(configured) {
            table.entry(prefix).or_default().push(route);
        }
        Self(table)
    }
}

impl Stack {
    fn usable(&self, routes: &[Route]) -> Option<Route> {
        routes.iter().copied().find(|route| self.interface(route.interface).up)
    }

    /// The interface and the next hop towards an address.
    pub fn next_hop(&self, destination: Ipv4Addr) -> Option<(InterfaceId, Ipv4Addr)> {
        if self.interface_with(destination).is_some() {
            return Some((self.kernel()?, destination));
        }
        let covering = self.routes.0.cover_values(&destination.into());
        let route = covering.filter_map(|routes| self.usable(routes)).last()?;
        Some((route.interface, route.via.unwrap_or(destination)))
    }

    /// Sends a packet of this node's own along the routing table, and says which way it went.
    pub fn send_routed(
        &mut self,
        header: ipv4::Header,
        payload: &[u8],
    ) -> Result<InterfaceId, DropReason> {
        let (id, next_hop) = self.next_hop(header.destination).ok_or(DropReason::NoRoute)?;
        let too_big = DropReason::TooBig { mtu: ipv4::MAX_LENGTH };
        let packet = self.originate(header, payload).ok_or(too_big)?;
        self.transmit(id, next_hop, packet.view(), header.ttl).map(|()| id)
    }

    /// Forwards a packet that is for another node, or tells its sender why not.
    pub fn forward(&mut self, arrived_on: InterfaceId, packet: Packet) -> Result<(), DropReason> {
        let destination = packet.destination();
        if !is_unicast(destination) || !is_unicast(packet.source()) {
            return Err(DropReason::BadAddress);
        }
        let Some((id, next_hop)) = self.next_hop(destination) else {
            self.send_unreachable(packet, unreachable::NETWORK);
            return Err(DropReason::NoRoute);
        };
        // The router's own kernel is not a hop away.
        let hops = u8::from(!self.interface(arrived_on).local);
        if hops == 1 && self.interface(id).is_broadcast(destination) {
            return Err(DropReason::BadAddress);
        }
        if packet.ttl() <= hops {
            self.send_error(packet, icmp::Header::TimeExceeded { code: 0 });
            return Err(DropReason::Ttl { ttl: packet.ttl(), threshold: hops });
        }
        self.transmit(id, next_hop, packet, packet.ttl() - hops).inspect_err(|reason| {
            if let DropReason::TooBig { mtu } = *reason {
                let (code, next_hop_mtu) = (unreachable::FRAGMENTATION_NEEDED, mtu as u16);
                self.send_error(packet, icmp::Header::Unreachable { code, next_hop_mtu });
            }
        })
    }

    pub(super) fn route_rows(&self) -> impl Iterator<Item = RouteRow> {
        self.routes.0.iter().filter_map(|(prefix, routes)| {
            let Route { interface, via } = self.usable(routes)?;
            let origin = if via.is_some() { "static" } else { "connected" };
            let interface = self.interface(interface).name.clone();
            Some(RouteRow { prefix, interface, neighbor: via, origin })
        })
    }
}
