//! OSPF's state, as rows and events.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use router_stack::table::{NeighborRow, Rows};
use router_stack::{Name, Stack};
use router_wire::ospf::AreaId;

use super::event::{LSA_TYPES, OSPF_INTERFACE_STATES};
use super::link::Kind;
use super::neighbor::{self, NeighborId, State};
use super::{Link, Ospf, PathType, Route, event};

router_stack::tables! {
    OspfInterfaceRow "ospf-interfaces" {
        domain: Name => Domain, interface: Option<Name>, area: AreaId,
        network_type: &'static str => OneOf(&["broadcast", "nbma", "point-to-point", "virtual"]),
        state: &'static str => OneOf(OSPF_INTERFACE_STATES), cost: u16, priority: u8,
        dr: Option<Ipv4Addr>, backup: Option<Ipv4Addr>, peer: Option<Ipv4Addr>,
    }
    LsaRow "lsdb" {
        domain: Name => Domain, area: Option<AreaId>, lsa: &'static str => OneOf(LSA_TYPES),
        id: Ipv4Addr, origin: Ipv4Addr, sequence: String, age: u16,
        bits: Vec<&'static str> => OneOf(&["mc", "t", "b", "e", "v", "w"]),
        prefix: Option<IpNet>, metric: Option<u32>, content: Vec<String>,
    }
    OspfRouteRow "ospf-routes" {
        domain: Name => Domain, prefix: Option<IpNet>, router: Option<Ipv4Addr>,
        path: &'static str => OneOf(&["intra-area", "inter-area", "external-1", "external-2"]),
        area: Option<AreaId>, cost: u32, type_2_cost: Option<u32>, interface: Option<Name>,
        neighbor: Option<IpAddr>, equal_paths: usize,
    }
}

fn known(address: Ipv4Addr) -> Option<Ipv4Addr> {
    Some(address).filter(|address| !address.is_unspecified())
}

/// A virtual link that is down has no interface.
fn name_of(stack: &Stack, link: &Link) -> Option<Name> {
    (link.is_up() || !link.is_virtual()).then(|| stack.interface(link.interface).name.clone())
}

impl Ospf {
    pub(super) fn offer_rows(&self, stack: &Stack, rows: &mut Rows) {
        rows.offer(self.links.iter().map(|link| self.interface_row(stack, link)));
        rows.offer(self.neighbor_rows(stack));
        rows.offer(self.database.iter().map(|(slot, entry)| self.lsa_row(stack, slot, entry)));
        let networks =
            self.table.networks.iter().map(|(prefix, route)| (Some(prefix), None, route));
        let routers = self.table.routers.iter().map(|((id, _), route)| (None, Some(*id), route));
        rows.offer(
            networks
                .chain(routers)
                .map(|(prefix, id, route)| self.route_row(stack, prefix, id, route)),
        );
    }

    fn interface_row(&self, stack: &Stack, link: &Link) -> OspfInterfaceRow {
        OspfInterfaceRow {
            domain: self.domain.clone(),
            interface: name_of(stack, link),
            area: link.area,
            network_type: match link.kind {
                Kind::Broadcast => "broadcast",
                Kind::Nbma => "nbma",
                Kind::PointToPoint => "point-to-point",
                Kind::Virtual(_) => "virtual",
            },
            state: link.state.name(),
            cost: link.cost,
            priority: link.priority,
            dr: known(link.designated),
            backup: known(link.backup),
            peer: if let Kind::Virtual(path) = link.kind { Some(path.peer) } else { None },
        }
    }

    fn neighbor_rows(&self, stack: &Stack) -> impl Iterator<Item = NeighborRow> {
        self.links.iter().flat_map(move |link| {
            link.neighbors.values().filter(|it| it.state > State::Down).map(move |neighbor| {
                NeighborRow {
                    domain: self.domain.clone(),
                    protocol: "ospf",
                    interface: stack.interface(link.interface).name.clone(),
                    neighbor: neighbor.address,
                    state: neighbor.state.name(),
                    role: match link.kind {
                        Kind::Virtual(_) => Some("virtual"),
                        _ if neighbor.is(link.designated) => Some("dr"),
                        _ if neighbor.is(link.backup) => Some("backup"),
                        _ => None,
                    },
                    id: known(neighbor.router_id),
                    priority: Some(neighbor.priority.into()),
                    version: self.family.pick("2", "3").into(),
                    generation_id: None,
                }
            })
        })
    }

    fn route_row(
        &self,
        stack: &Stack,
        prefix: Option<IpNet>,
        router: Option<Ipv4Addr>,
        route: &Route,
    ) -> OspfRouteRow {
        let hop = route.next_hop();
        OspfRouteRow {
            domain: self.domain.clone(),
            prefix,
            router,
            path: match route.path {
                PathType::IntraArea => "intra-area",
                PathType::InterArea => "inter-area",
                PathType::External1 => "external-1",
                PathType::External2 => "external-2",
            },
            area: route.is_internal().then_some(route.area),
            cost: route.cost,
            type_2_cost: (route.path == PathType::External2).then_some(route.type_2_cost),
            interface: hop.and_then(|hop| name_of(stack, self.link(hop.link))),
            neighbor: hop.and_then(|hop| hop.address),
            equal_paths: route.next_hops.len(),
        }
    }

    pub(super) fn link_state_event(&self, stack: &Stack, link: &Link) -> event::OspfInterface {
        let OspfInterfaceRow { domain, interface, area, state, dr, backup, peer, .. } =
            self.interface_row(stack, link);
        event::OspfInterface { domain, interface, area, state, dr, backup, peer }
    }

    /// Tells of a neighbor that is about to enter a state.
    pub(super) fn announce_neighbor(
        &self,
        stack: &mut Stack,
        id: NeighborId,
        state: State,
        cause: neighbor::Event,
    ) {
        let Some(before) = self.neighbor(id) else { return };
        let (domain, protocol, neighbor) = (self.domain.clone(), "ospf", before.address);
        let interface = stack.interface(self.link(id.link).interface).name.clone();
        stack.env.emit(event::OspfNeighbor {
            domain: domain.clone(),
            interface: interface.clone(),
            neighbor,
            id: known(before.router_id),
            state: state.name(),
        });
        let reason = match cause {
            neighbor::Event::InactivityTimer => "timeout",
            neighbor::Event::KillNeighbor => "interface-down",
            _ => "one-way",
        };
        match (before.is_two_way(), state >= State::TwoWay) {
            (false, true) => {
                stack.env.emit(event::NeighborUp { domain, protocol, interface, neighbor })
            }
            (true, false) => stack.env.emit(event::NeighborDown {
                domain,
                protocol,
                interface,
                neighbor,
                reason,
            }),
            _ => {}
        }
    }
}
