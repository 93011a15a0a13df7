//! DVMRP's state, as rows.

use std::net::IpAddr;

use ipnet::IpNet;
use router_border::Context;
use router_border::tables::PruneRow;
use router_stack::table::NeighborRow;
use router_stack::{Name, Time};

use super::route::Via;
use super::upstream::State;
use super::{Dvmrp, PruneId};

router_stack::tables! {
    DvmrpRouteRow "dvmrp-routes" {
        domain: Name => Domain, prefix: IpNet,
        state: &'static str => OneOf(&["connected", "injected", "learned", "hold-down"]),
        metric: u8, interface: Option<Name>, neighbor: Option<IpAddr>, forwarder_on: Vec<Name>,
        dependents: Vec<IpAddr>,
    }
}

impl Dvmrp {
    pub(super) fn neighbor_rows(&self, cx: &Context) -> impl Iterator<Item = NeighborRow> {
        self.links.iter().flat_map(move |(interface, link)| {
            link.neighbors.iter().map(move |(address, neighbor)| NeighborRow {
                domain: cx.domain(),
                protocol: "dvmrp",
                interface: cx.interface(*interface).name.clone(),
                neighbor: *address,
                state: if neighbor.two_way { "two-way" } else { "one-way" },
                role: None,
                id: None,
                priority: None,
                version: format!("{}.{}", neighbor.version.0, neighbor.version.1),
                generation_id: Some(neighbor.generation_id),
            })
        })
    }

    pub(super) fn route_rows(&self, cx: &Context) -> impl Iterator<Item = DvmrpRouteRow> {
        self.routes.iter().filter_map(move |(prefix, route)| {
            let forwards = |interface: &_| route.forwards_on(cx, *interface);
            let name = |interface| cx.interface(interface).name.clone();
            Some(DvmrpRouteRow {
                domain: cx.domain(),
                prefix,
                state: match route.best.filter(|_| route.held.is_none()).map(|best| best.via) {
                    Some(Via::Connected(_)) => "connected",
                    Some(Via::Border) => "injected",
                    Some(Via::Neighbor(_)) => "learned",
                    None => "hold-down",
                },
                metric: route.metric()?,
                interface: route.upstream_interface().map(name),
                neighbor: route.upstream_neighbor().map(|id| id.address),
                forwarder_on: self.links.keys().copied().filter(forwards).map(name).collect(),
                dependents: route
                    .dependents()
                    .filter(|id| forwards(&id.interface))
                    .map(|id| id.address)
                    .collect(),
            })
        })
    }

    pub(super) fn prune_rows(&self, cx: &Context) -> impl Iterator<Item = PruneRow> {
        let row = move |id: &PruneId, state, until: Time| PruneRow {
            domain: cx.domain(),
            source: id.sources,
            group: id.group,
            interface: Some(cx.interface(id.neighbor.interface).name.clone()),
            neighbor: id.neighbor.address,
            state,
            expires: (until - cx.now()).as_secs(),
        };
        let received =
            self.prunes_received.iter().map(move |(id, until)| row(id, "received", *until));
        received.chain(self.prunes_sent.iter().map(move |(id, sent)| {
            row(id, if sent.state == State::Grafting { "grafting" } else { "sent" }, sent.expires)
        }))
    }
}
