//! The unicast routing table, and forwarding by it.

use std::net::IpAddr;

use ipnet::IpNet;
use prefix_trie::joint::JointPrefixMap;
use router_wire::icmp::{self, unreachable_v6};
use router_wire::ip::{self, Packet};
use serde::{Deserialize, Serialize};

use crate::drops::DropReason;
use crate::icmp::Unreachable;
use crate::table::RouteRow;
use crate::{Interface, InterfaceId, Name, Stack, is_link_local, is_routable, is_unicast};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StaticRoute {
    pub to: IpNet,
    pub via: IpAddr,
    /// The interface that `via` is on. Only a link-local address does not tell.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interface: Option<Name>,
}

impl StaticRoute {
    pub fn new(to: IpNet, via: IpAddr) -> Self {
        Self { to, via, interface: None }
    }
}

/// For each prefix, the routes in order of preference. The first whose interface is up counts.
pub(crate) struct Routes {
    table: JointPrefixMap<IpNet, Vec<Route>>,
    /// The connected and the static routes.
    configured: Vec<(IpNet, Route)>,
    /// Those into other autonomous systems. They are many, and change one at a time.
    exterior: JointPrefixMap<IpNet, Route>,
}

/// An interface, and the neighbor on it unless the destination is on the link itself.
pub type Exit = (InterfaceId, Option<IpAddr>);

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
            let interface = links()
                .find(|own| match &route.interface {
                    Some(name) => own.name == *name,
                    None => own.subnet().contains(&route.via),
                })?
                .id;
            Some((
                route.to.trunc(),
                Route { exit: Some((interface, Some(route.via))), origin: "static" },
            ))
        });
        let mut routes = Self {
            table: JointPrefixMap::new(),
            exterior: JointPrefixMap::new(),
            configured: connected.chain(configured).collect(),
        };
        routes.rebuild(std::iter::empty());
        routes
    }

    fn rebuild(&mut self, learned: impl Iterator<Item = (IpNet, Route)>) {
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
        routes: impl Iterator<Item = (IpNet, Option<Exit>)>,
    ) {
        let origin = |exit: Option<Exit>| if exit.is_some() { origin } else { "discard" };
        self.routes
            .rebuild(routes.map(|(prefix, exit)| (prefix, Route { exit, origin: origin(exit) })));
    }

    /// Sets or removes a route into another system. For the same prefix, any other route wins.
    pub fn set_exterior_route(&mut self, origin: &'static str, prefix: IpNet, exit: Option<Exit>) {
        match exit {
            Some(_) => self.routes.exterior.insert(prefix, Route { exit, origin }),
            None => self.routes.exterior.remove(&prefix),
        };
    }

    /// Those whose interface is up.
    pub fn static_routes(&self) -> impl Iterator<Item = (IpNet, Exit)> {
        let exits =
            self.routes.configured.iter().filter_map(|(to, route)| Some((*to, route.exit?)));
        exits.filter(|(_, (id, via))| via.is_some() && self.interface(*id).up)
    }

    fn usable(&self, routes: &[Route]) -> Option<Route> {
        routes.iter().copied().find(|route| route.exit.is_none_or(|(id, _)| self.interface(id).up))
    }

    /// The interface and the next hop towards an address.
    pub fn next_hop(&self, destination: IpAddr) -> Option<(InterfaceId, IpAddr)> {
        if is_link_local(destination) {
            return None;
        }
        if self.is_own_address(destination) {
            return Some((self.kernel()?, destination));
        }
        let (Routes { table, exterior, .. }, host) = (&self.routes, destination.into());
        let inside = match table.get_lpm(&host).map(|(to, all)| (to, self.usable(all))) {
            Some((to, Some(route))) => Some((to, route)),
            Some(_) => {
                table.cover(&host).filter_map(|(to, all)| Some((to, self.usable(all)?))).last()
            }
            None => None,
        };
        let outside = exterior.get_lpm(&host).and_then(|(to, it)| Some((to, self.usable(&[*it])?)));
        let (_, route) = outside.into_iter().chain(inside).max_by_key(|(to, _)| to.prefix_len())?;
        let (interface, via) = route.exit?;
        Some((interface, via.unwrap_or(destination)))
    }

    /// Sends a packet of this node's own along the routing table, and says which way it went.
    pub fn send_routed(
        &mut self,
        header: ip::Header,
        payload: &[u8],
    ) -> Result<InterfaceId, DropReason> {
        let (id, next_hop) = self.next_hop(header.destination).ok_or(DropReason::NoRoute)?;
        let too_big = DropReason::TooBig { mtu: ip::MAX_LENGTH };
        let packet = self.originate(header, payload).ok_or(too_big)?;
        self.transmit_own(id, next_hop, packet.view()).map(|()| id)
    }

    /// Forwards a packet that is for another node, or tells its sender why not.
    pub fn forward(&mut self, arrived_on: InterfaceId, packet: Packet) -> Result<(), DropReason> {
        let destination = packet.destination();
        if !is_unicast(destination) || !is_unicast(packet.source()) {
            return Err(DropReason::BadAddress);
        }
        if !is_routable(destination) {
            return Err(DropReason::LinkLocal(self.family));
        }
        if !is_routable(packet.source()) {
            let code = unreachable_v6::BEYOND_SCOPE;
            self.send_error(
                arrived_on,
                packet,
                icmp::Header::Unreachable { code, next_hop_mtu: 0 },
            );
            return Err(DropReason::LinkLocal(self.family));
        }
        let Some((id, next_hop)) = self.next_hop(destination) else {
            self.send_unreachable(arrived_on, packet, Unreachable::Network);
            return Err(DropReason::NoRoute);
        };
        // The router's own kernel is not a hop away.
        let hops = u8::from(!self.interface(arrived_on).local);
        if hops == 1 && self.interface(id).is_broadcast(destination) {
            return Err(DropReason::BadAddress);
        }
        // RFC 4443 §3.1: the far end would only send it back.
        let is_bare_link = id == arrived_on && self.interface(id).mac.is_none();
        if destination.is_ipv6() && is_bare_link && next_hop == destination {
            self.send_unreachable(arrived_on, packet, Unreachable::Host);
            return Err(DropReason::NoRoute);
        }
        if packet.ttl() <= hops {
            self.send_error(arrived_on, packet, icmp::Header::TimeExceeded { code: 0 });
            return Err(DropReason::Ttl { ttl: packet.ttl(), threshold: hops });
        }
        self.transmit(id, next_hop, packet, packet.ttl() - hops).inspect_err(|reason| {
            if let DropReason::TooBig { mtu } = *reason {
                self.send_too_big(packet, mtu);
            }
        })
    }

    pub(crate) fn route_rows(&self) -> impl Iterator<Item = RouteRow> {
        let Routes { table, exterior, .. } = &self.routes;
        let inside = |prefix: &IpNet| table.get(prefix).and_then(|routes| self.usable(routes));
        let outside = exterior.iter().filter(move |(prefix, _)| inside(prefix).is_none());
        let outside = outside.map(|(prefix, route)| (prefix, std::slice::from_ref(route)));
        let all = table.iter().map(|(prefix, routes)| (prefix, &routes[..])).chain(outside);
        all.filter_map(|(prefix, routes)| {
            let Route { exit, origin } = self.usable(routes)?;
            let interface = exit.map(|(id, _)| self.interface(id).name.clone());
            Some(RouteRow { prefix, interface, neighbor: exit.and_then(|(_, via)| via), origin })
        })
    }
}
