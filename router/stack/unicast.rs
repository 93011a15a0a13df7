//! The unicast routing table, and forwarding by it.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use prefix_trie::PrefixMap;
use router_wire::icmp::{self, unreachable};
use router_wire::ipv4::{self, Packet};
use serde::{Deserialize, Serialize};

use crate::drops::DropReason;
use crate::table::RouteRow;
use crate::{Interface, InterfaceId, Stack, is_unicast};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StaticRoute {
    pub to: Ipv4Net,
    pub via: Ipv4Addr,
}

/// For each prefix, the routes in order of preference. The first whose interface is up counts.
pub(crate) struct Routes {
    table: PrefixMap<Ipv4Net, Vec<Route>>,
    /// The connected and the static routes.
    configured: Vec<(Ipv4Net, Route)>,
}

/// An interface, and the neighbor on it unless the destination is on the link itself.
pub type Exit = (InterfaceId, Option<Ipv4Addr>);

#[derive(Clone, Copy)]
struct Route {
    /// `None` for a range whose unknown parts are unreachable.
    exit: Option<Exit>,
    origin: &'static str,
}

impl Routes {
    pub fn new(interfaces: &[Interface], routes: &[StaticRoute]) -> Self {
        let links = || interfaces.iter().filter(|own| !own.local && own.remote.is_none());
        let connected = links()
            .map(|own| (own.subnet(), Route { exit: Some((own.id, None)), origin: "connected" }));
        let configured = routes.iter().filter_map(|route| {
            let interface = links().find(|own| own.subnet().contains(&route.via))?.id;
            Some((
                route.to.trunc(),
                Route { exit: Some((interface, Some(route.via))), origin: "static" },
            ))
        });
        let mut routes =
            Self { table: PrefixMap::new(), configured: connected.chain(configured).collect() };
        routes.rebuild(std::iter::empty());
        routes
    }

    fn rebuild(&mut self, learned: impl Iterator<Item = (Ipv4Net, Route)>) {
        self.table.clear();
        for (prefix, route) in self.configured.iter().copied().chain(learned) {
            self.table.entry(prefix).or_default().push(route);
        }
    }
}

impl Stack {
    /// Replaces all the routes that the protocol `origin` has found. For the same prefix, connected
    /// and static routes win.
    pub fn set_learned_routes(
        &mut self,
        origin: &'static str,
        routes: impl Iterator<Item = (Ipv4Net, Option<Exit>)>,
    ) {
        let origin = |exit: Option<Exit>| if exit.is_some() { origin } else { "discard" };
        self.routes
            .rebuild(routes.map(|(prefix, exit)| (prefix, Route { exit, origin: origin(exit) })));
    }

    /// Those whose interface is up.
    pub fn static_routes(&self) -> impl Iterator<Item = (Ipv4Net, Exit)> {
        let exits =
            self.routes.configured.iter().filter_map(|(to, route)| Some((*to, route.exit?)));
        exits.filter(|(_, (id, via))| via.is_some() && self.interface(*id).up)
    }

    fn usable(&self, routes: &[Route]) -> Option<Route> {
        routes.iter().copied().find(|route| route.exit.is_none_or(|(id, _)| self.interface(id).up))
    }

    /// The interface and the next hop towards an address.
    pub fn next_hop(&self, destination: Ipv4Addr) -> Option<(InterfaceId, Ipv4Addr)> {
        if self.interface_with(destination).is_some() {
            return Some((self.kernel()?, destination));
        }
        let covering = self.routes.table.cover_values(&destination.into());
        let (interface, via) = covering.filter_map(|routes| self.usable(routes)).last()?.exit?;
        Some((interface, via.unwrap_or(destination)))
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

    pub(crate) fn route_rows(&self) -> impl Iterator<Item = RouteRow> {
        self.routes.table.iter().filter_map(|(prefix, routes)| {
            let Route { exit, origin } = self.usable(routes)?;
            let interface = exit.map(|(id, _)| self.interface(id).name.clone());
            Some(RouteRow { prefix, interface, neighbor: exit.and_then(|(_, via)| via), origin })
        })
    }
}
