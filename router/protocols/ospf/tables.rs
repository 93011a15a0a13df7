//! OSPF's state, as rows and events.

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use router_stack::table::{NeighborRow, Rows};
use router_stack::{Name, Stack};
use router_wire::Group;
use router_wire::ospf::{
    AreaId, LinkKind, LsaBody, LsaType, RouterLink, Vertex, option, router_flag,
};

use super::database::{Entry, Slot};
use super::event::OSPF_INTERFACE_STATES;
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
        domain: Name => Domain, area: Option<AreaId>, lsa: &'static str => OneOf(LsaType::NAMES),
        id: Ipv4Addr, origin: Ipv4Addr, sequence: String, age: u16,
        bits: Vec<&'static str> => OneOf(&["mc", "t", "b", "e", "v", "w"]),
        prefix: Option<Ipv4Net>, metric: Option<u32>, content: Vec<String>,
    }
    OspfRouteRow "ospf-routes" {
        domain: Name => Domain, prefix: Option<Ipv4Net>, router: Option<Ipv4Addr>,
        path: &'static str => OneOf(&["intra-area", "inter-area", "external-1", "external-2"]),
        area: Option<AreaId>, cost: u32, type_2_cost: Option<u32>, interface: Option<Name>,
        neighbor: Option<Ipv4Addr>, equal_paths: usize,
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
                    neighbor: neighbor.address.into(),
                    state: neighbor.state.name(),
                    role: match neighbor.address {
                        _ if link.is_virtual() => Some("virtual"),
                        address if address == link.designated => Some("dr"),
                        address if address == link.backup => Some("backup"),
                        _ => None,
                    },
                    id: known(neighbor.router_id),
                    priority: Some(neighbor.priority.into()),
                    version: "2".into(),
                    generation_id: None,
                }
            })
        })
    }

    fn lsa_row(&self, stack: &Stack, slot: Slot, entry: &Entry) -> LsaRow {
        let (header, body) = (entry.header(stack.env.now()), entry.lsa.body().ok());
        let flags = if let Some(LsaBody::Router { flags, .. }) = body { *flags } else { 0 };
        let bits = [
            ("mc", header.options & option::MULTICAST),
            ("t", header.options & option::TOS),
            ("b", flags & router_flag::AREA_BORDER),
            ("e", flags & router_flag::AS_BOUNDARY),
            ("v", flags & router_flag::VIRTUAL_LINK),
            ("w", flags & router_flag::WILDCARD),
        ];
        let id = slot.id.link_state_id;
        let prefix = |length: &u8| Ipv4Net::new(id, *length).ok().map(|prefix| prefix.trunc());
        let (prefix, metric, content) = match body {
            Some(LsaBody::Router { links, .. }) => {
                (None, None, links.iter().map(link_text).collect())
            }
            Some(LsaBody::Network { prefix_length, routers }) => (
                prefix(prefix_length),
                None,
                routers.iter().map(|id| vertex_text(&Vertex::router(*id))).collect(),
            ),
            Some(LsaBody::Summary { prefix_length, metric, .. }) => {
                let is_network = slot.id.kind == LsaType::SUMMARY;
                (prefix(prefix_length).filter(|_| is_network), Some(*metric), Vec::new())
            }
            Some(LsaBody::External { prefix_length, metrics }) => {
                let kind = if metrics[0].type_2 { "type-2" } else { "type-1" };
                let via = known(metrics[0].forwarding_address).map(|it| format!("via:{it}"));
                (
                    prefix(prefix_length),
                    Some(metrics[0].metric),
                    [kind.into()].into_iter().chain(via).collect(),
                )
            }
            Some(LsaBody::GroupMembership { vertices }) => {
                (None, None, vertices.iter().map(vertex_text).collect())
            }
            None => (None, None, Vec::new()),
        };
        LsaRow {
            domain: self.domain.clone(),
            area: slot.area,
            lsa: slot.id.kind.name().unwrap_or_default(),
            id,
            origin: slot.id.advertising_router,
            sequence: format!("{:#010x}", header.sequence),
            age: header.age,
            bits: bits.iter().filter(|(_, bit)| *bit != 0).map(|(name, _)| *name).collect(),
            prefix,
            metric,
            content,
        }
    }

    fn route_row(
        &self,
        stack: &Stack,
        prefix: Option<Ipv4Net>,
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

    pub(super) fn lsa_event(&self, slot: Slot, entry: &Entry) -> event::LsaInstalled {
        let id = slot.id.link_state_id;
        event::LsaInstalled {
            domain: self.domain.clone(),
            area: slot.area,
            lsa: slot.id.kind.name().unwrap_or_default(),
            id,
            origin: slot.id.advertising_router,
            group: Group::new(id.into()).filter(|_| slot.id.kind == LsaType::GROUP_MEMBERSHIP),
            flushed: entry.is_flushed(),
        }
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
            (false, true) => stack.env.emit(event::NeighborUp {
                domain,
                protocol,
                interface,
                neighbor: neighbor.into(),
            }),
            (true, false) => stack.env.emit(event::NeighborDown {
                domain,
                protocol,
                interface,
                neighbor: neighbor.into(),
                reason,
            }),
            _ => {}
        }
    }
}

fn vertex_text(vertex: &Vertex) -> String {
    format!("{}:{}", if vertex.is_router() { "router" } else { "network" }, vertex.id)
}

/// Such as `stub:10.1.0.0/24=3`.
fn link_text(link: &RouterLink) -> String {
    let end = match (link.kind, link.stub_network()) {
        (_, Some(network)) => format!("stub:{network}"),
        (LinkKind::Stub, None) => format!("stub:{}/{}", link.id, link.data),
        (LinkKind::PointToPoint, _) => vertex_text(&Vertex::router(link.id)),
        (LinkKind::Transit, _) => vertex_text(&Vertex::network(link.id)),
        (LinkKind::Virtual, _) => format!("virtual:{}", link.id),
    };
    format!("{end}={}", link.metric)
}
