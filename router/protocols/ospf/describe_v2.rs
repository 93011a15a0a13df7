//! The router's own LSAs in version 2 (§12.4.1, §12.4.2, §12.4.4), and MOSPF's
//! group-membership-LSAs (RFC 1584 §10.1).

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use ipnet::IpNet;
use router_stack::{Forwarding, Stack};
use router_wire::Group;
use router_wire::ospf::{
    AreaId, ExternalMetric, LinkKind, LsaBody, LsaType, RouterLink, TosMetric, Vertex, option,
};

use super::database::group_id;
use super::describe::Offer;
use super::link::Kind;
use super::originate::Content;
use super::{Link, Ospf, flag};

impl Ospf {
    pub(super) fn describe_area_v2(&mut self, stack: &mut Stack, area: AreaId) {
        self.advertise(
            stack,
            (area.into(), LsaType::ROUTER, self.router_id),
            self.router_lsa(area),
        );
        let networks =
            self.links_in(area).filter_map(|it| Some((it.data(), self.network_lsa(it)?)));
        self.advertise_all(stack, area, LsaType::NETWORK, networks.collect());
    }

    /// §12.4.1.
    fn router_lsa(&self, area: AreaId) -> Option<Content> {
        let mut links: Vec<_> = self.links_in(area).flat_map(|it| self.describe_link(it)).collect();
        if links.is_empty() {
            return None;
        }
        links.extend(self.hosts_in(area).filter_map(|host| stub_link(host.into(), 0, Vec::new())));
        let options = self.options(area, self.role.multicast) | flag(option::TOS, self.role.tos);
        Some((options, LsaBody::Router { flags: self.router_flags(area), links }))
    }

    /// §12.4.1.1 to §12.4.1.3. A point-to-point network has a subnet, so it gets option 2.
    fn describe_link(&self, link: &Link) -> Vec<RouterLink> {
        let tos_metrics = || if self.role.tos { link.tos_costs.clone() } else { Vec::new() };
        let (data, metric) = (link.data(), link.cost);
        let entry = |kind, id| RouterLink { kind, id, data, metric, tos_metrics: tos_metrics() };
        let stub = stub_link(link.address, metric, tos_metrics());
        let to_neighbor =
            |kind| link.full_neighbors().take(1).map(move |it| entry(kind, it.router_id));
        match (link.kind, link.transit_vertex()) {
            (Kind::PointToPoint, _) => to_neighbor(LinkKind::PointToPoint).chain(stub).collect(),
            (Kind::Virtual(_), _) => to_neighbor(LinkKind::Virtual).collect(),
            (_, Some(network)) => vec![entry(LinkKind::Transit, network.id)],
            (_, None) => Vec::from_iter(stub),
        }
    }

    /// §12.4.2; RFC 1584 §14.7.
    fn network_lsa(&self, link: &Link) -> Option<Content> {
        let routers = self.attached_routers(link)?;
        let multicast = self.role.multicast && link.forwarding != Forwarding::Disabled;
        let body = LsaBody::Network { prefix_length: link.address.prefix_len(), routers };
        Some((self.options(link.area, multicast), body))
    }

    /// Says which vertices the router labels with a group. An area that is left out has none.
    pub fn set_membership(
        &mut self,
        stack: &mut Stack,
        group: Group,
        labelled: &BTreeSet<(AreaId, Vertex)>,
    ) {
        let Some(id) = group_id(group) else { return };
        for area in self.areas.keys().copied().collect::<Vec<_>>() {
            let in_area = labelled.iter().filter(|(its, _)| *its == area);
            let vertices: Vec<_> = in_area.map(|(_, vertex)| *vertex).collect();
            let content = (!vertices.is_empty())
                .then(|| (self.options(area, true), LsaBody::GroupMembership { vertices }));
            self.advertise(stack, (area.into(), LsaType::GROUP_MEMBERSHIP, id), content);
        }
    }
}

fn stub_link(network: IpNet, metric: u16, tos_metrics: Vec<TosMetric>) -> Option<RouterLink> {
    let IpNet::V4(network) = network else { return None };
    let (id, data) = (network.network(), network.netmask());
    Some(RouterLink { kind: LinkKind::Stub, id, data, metric, tos_metrics })
}

/// The MC-bit marks what multicast can come from (RFC 1584 §14.9).
pub(super) fn external_lsa(Offer { network, type_2, metric, multicast }: Offer) -> Content {
    let forwarding_address = Ipv4Addr::UNSPECIFIED;
    let metrics = vec![ExternalMetric { tos: 0, type_2, metric, forwarding_address, tag: 0 }];
    let options = option::EXTERNAL | flag(option::MULTICAST, multicast);
    (options, LsaBody::External { prefix_length: network.prefix_len(), metrics })
}

/// Appendix E. Of networks with one address, the widest has that as its ID, and each of the others
/// the highest of its own addresses that is free.
pub(super) fn by_link_state_id(lsas: BTreeMap<IpNet, Content>) -> BTreeMap<Ipv4Addr, Content> {
    let mut widest = BTreeMap::new();
    for network in lsas.keys() {
        let IpNet::V4(network) = network else { continue };
        widest.entry(network.network()).or_insert(*network);
    }
    let mut by_id = BTreeMap::new();
    for (network, content) in lsas {
        let IpNet::V4(network) = network else { continue };
        let addresses = network.network().to_bits()..=network.broadcast().to_bits();
        let is_free = |id: &Ipv4Addr| !widest.contains_key(id) && !by_id.contains_key(id);
        let id = match widest[&network.network()] == network {
            true => Some(network.network()),
            false => addresses.rev().map(Ipv4Addr::from).find(is_free),
        };
        by_id.extend(id.map(|id| (id, content)));
    }
    by_id
}
