//! What an area border router says in each area of what lies outside it (§12.4.3).

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use ipnet::IpNet;
use router_stack::Stack;
use router_wire::Family;
use router_wire::ospf::{AreaId, LS_INFINITY, LsaBody, LsaType, TosMetric, option, v3};

use super::describe_v3;
use super::graph::is_host;
use super::originate::Content;
use super::{Ospf, PathType, Route, RoutingTable, flag};

/// More than any path through a stub area costs.
const CUT_OFF_COST: u32 = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Destination {
    Network(IpNet),
    BoundaryRouter(Ipv4Addr),
}

impl Ospf {
    pub(super) fn summarize(&mut self, stack: &mut Stack) {
        let attached = self.attached_areas();
        let by_tos: Vec<_> =
            self.types_of_service().map(|tos| (tos, self.routing_table(tos))).collect();
        for area in self.areas.keys().copied().collect::<Vec<_>>() {
            let (mut networks, mut routers) = (BTreeMap::new(), BTreeMap::new());
            if self.is_area_border() && attached.contains(&area) {
                for (destination, content) in self.summary_lsas(area, &by_tos) {
                    match destination {
                        Destination::Network(network) => networks.insert(network, content),
                        Destination::BoundaryRouter(id) => routers.insert(id, content),
                    };
                }
            }
            self.advertise_networks(stack, area, LsaType::SUMMARY, networks);
            self.advertise_all(stack, area, LsaType::ASBR_SUMMARY.in_family(self.family), routers);
        }
    }

    /// Those for which some link has a metric of its own, if this router is to summarize them.
    fn types_of_service(&self) -> impl Iterator<Item = u8> + use<> {
        let mut found = BTreeSet::new();
        if self.role.tos && self.is_area_border() {
            for body in self.database.iter().filter_map(|(_, entry)| Some(entry.content()?.1)) {
                let tos = |metric: &TosMetric| metric.tos;
                match body {
                    LsaBody::Router { links, .. } => {
                        found.extend(links.iter().flat_map(|link| &link.tos_metrics).map(tos))
                    }
                    LsaBody::Summary { tos_metrics, .. } => {
                        found.extend(tos_metrics.iter().map(tos))
                    }
                    _ => {}
                }
            }
        }
        found.into_iter().filter(|tos| *tos != 0 && tos & !router_config::Tos::MASK == 0)
    }

    /// RFC 1584 §14.8 gives the MC-bit.
    fn summary_lsas(
        &self,
        area: AreaId,
        by_tos: &[(u8, RoutingTable)],
    ) -> Vec<(Destination, Content)> {
        let options =
            self.options(area, self.role.inter_area_forwarder) | flag(option::TOS, self.role.tos);
        let by_tos: Vec<_> =
            by_tos.iter().map(|(tos, table)| (*tos, self.summaries(area, table))).collect();
        let lsa = |(destination, metric): (Destination, u32)| {
            if self.family == Family::V6 {
                return (destination, self.inter_area_lsa(destination, metric));
            }
            let for_tos = by_tos.iter().filter_map(|(tos, costs)| {
                Some(TosMetric { tos: *tos, metric: *costs.get(&destination)? })
            });
            let tos_metrics = for_tos.filter(|other| other.metric != metric).collect();
            let prefix_length = match destination {
                Destination::Network(network) => network.prefix_len(),
                Destination::BoundaryRouter(_) => 0,
            };
            (destination, (options, LsaBody::Summary { prefix_length, metric, tos_metrics }))
        };
        self.summaries(area, &self.table).into_iter().map(lsa).collect()
    }

    /// RFC 5340 §4.4.3.4 and §4.4.3.5.
    fn inter_area_lsa(&self, destination: Destination, metric: u32) -> Content {
        describe_v3::content(match destination {
            Destination::Network(network) => {
                v3::Body::InterAreaPrefix { metric, prefix: v3::Prefix { network, options: 0 } }
            }
            Destination::BoundaryRouter(router) => {
                let options = self.table.to_boundary_router(router).map_or(0, |it| it.options);
                v3::Body::InterAreaRouter { options, metric, router }
            }
        })
    }

    /// The destinations to advertise into an area, with their costs.
    fn summaries(&self, area: AreaId, table: &RoutingTable) -> BTreeMap<Destination, u32> {
        let is_advertised = |route: &Route| {
            let may_leave = match route.path {
                PathType::IntraArea => true,
                PathType::InterArea => route.area == AreaId::BACKBONE,
                PathType::External1 | PathType::External2 => false,
            };
            let next_hop_is_in_area =
                route.next_hops.iter().any(|hop| self.link(hop.link).area == area);
            may_leave && route.area != area && !next_hop_is_in_area && route.cost < LS_INFINITY
        };
        let mut costs = BTreeMap::<_, u32>::new();
        for (network, route) in table.networks.iter().filter(|(_, route)| is_advertised(route)) {
            let keeps_detail = route.path == PathType::InterArea
                || self.role.keeps_hosts && is_host(network)
                || route.area == AreaId::BACKBONE && table.transit_areas.contains(&area);
            let range = self.range_of(route.area, network).filter(|_| !keeps_detail);
            if let (prefix, true) = range.unwrap_or((network, true)) {
                let cost = costs.entry(Destination::Network(prefix)).or_default();
                *cost = route.cost.max(*cost);
            }
        }
        if let Some(stub) = self.areas.get(&area).filter(|area| area.stub) {
            // §12.4.3.1. A router that has lost the backbone raises the cost of its default route,
            // so that the area prefers any router that has not.
            let is_cut_off = !self.is_adjacent_in(AreaId::BACKBONE) && !self.role.as_boundary;
            let cost = u32::from(stub.default_cost) + if is_cut_off { CUT_OFF_COST } else { 0 };
            costs.insert(Destination::Network(self.family.everything()), cost);
            return costs;
        }
        for (id, _) in table.routers.keys() {
            let route = table.to_boundary_router(*id).filter(|route| is_advertised(route));
            costs.extend(route.map(|route| (Destination::BoundaryRouter(*id), route.cost)));
        }
        costs
    }

    /// The narrowest of an area's ranges that a network lies in, and whether it is advertised.
    pub(super) fn range_of(&self, area: AreaId, network: IpNet) -> Option<(IpNet, bool)> {
        let area = self.areas.get(&area)?;
        let [shown, hidden] =
            [(&area.ranges, true), (&area.hidden, false)].map(|(ranges, advertised)| {
                ranges.iter().map(move |range| (range.trunc(), advertised))
            });
        let covering = shown.chain(hidden).filter(|(range, _)| range.contains(&network));
        covering.max_by_key(|(range, _)| range.prefix_len())
    }
}
