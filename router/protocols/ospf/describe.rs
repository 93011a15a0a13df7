//! What the router says of itself: router-LSAs, network-LSAs, AS-external-LSAs (§12.4.1, §12.4.2,
//! §12.4.4) and group-membership-LSAs (RFC 1584 §10.1).

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use ipnet::{IpNet, Ipv4Net};
use router_border::{FRESH_METRIC, Injected};
use router_config::ExternalType;
use router_stack::{Forwarding, Stack};
use router_wire::Group;
use router_wire::ospf::{
    AreaId, ExternalMetric, LS_INFINITY, LinkKind, LsaBody, LsaType, RouterLink, Vertex, option,
    router_flag,
};

use super::link::Kind;
use super::originate::Content;
use super::{Link, Ospf, flag};

impl Ospf {
    pub(super) fn describe_links(&mut self, stack: &mut Stack) {
        for area in self.areas.keys().copied().collect::<Vec<_>>() {
            self.advertise(stack, (area, LsaType::ROUTER, self.router_id), self.router_lsa(area));
            let links = self.links.iter().filter(|link| link.area == area);
            let networks =
                links.filter_map(|link| Some((link.address.addr(), self.network_lsa(link)?)));
            self.advertise_all(stack, area, LsaType::NETWORK, networks.collect());
        }
    }

    /// §12.4.1.
    fn router_lsa(&self, area: AreaId) -> Option<Content> {
        let own = self.active_links().filter(|(_, link)| link.area == area);
        let mut links: Vec<_> = own.flat_map(|(_, link)| self.describe_link(link)).collect();
        if links.is_empty() {
            return None;
        }
        links.extend(self.role.hosts.iter().filter(|host| self.area_of(**host) == area).map(
            |host| {
                let (id, data, tos_metrics) = (*host, Ipv4Addr::BROADCAST, Vec::new());
                RouterLink { kind: LinkKind::Stub, id, data, metric: 0, tos_metrics }
            },
        ));
        let crosses_area = |link: &Link| {
            matches!(link.kind, Kind::Virtual(path) if path.transit_area == area)
                && link.full_neighbors().next().is_some()
        };
        let flags = flag(router_flag::AREA_BORDER, self.is_area_border())
            | flag(router_flag::AS_BOUNDARY, self.role.as_boundary && !self.is_stub(area))
            | flag(router_flag::VIRTUAL_LINK, self.links.iter().any(crosses_area))
            | flag(router_flag::WILDCARD, self.wildcard_in.contains(&area));
        let options = self.options(area, self.role.multicast) | flag(option::TOS, self.role.tos);
        Some((options, LsaBody::Router { flags, links }))
    }

    /// The area of the interface that has the address. An address from another domain goes to the
    /// area of the first interface here.
    fn area_of(&self, address: Ipv4Addr) -> AreaId {
        let mut links = self.links.iter().filter(|link| !link.is_virtual());
        links.find(|link| link.address.addr() == address).unwrap_or(&self.links[0]).area
    }

    /// §12.4.1.1 to §12.4.1.3. A point-to-point network has a subnet, so it gets option 2.
    fn describe_link(&self, link: &Link) -> Vec<RouterLink> {
        let entry = |kind, id, data| {
            let tos_metrics = if self.role.tos { link.tos_costs.clone() } else { Vec::new() };
            RouterLink { kind, id, data, metric: link.cost, tos_metrics }
        };
        let own = link.address.addr();
        let stub = entry(LinkKind::Stub, link.address.network(), link.address.netmask());
        let to_neighbor =
            |kind| link.full_neighbors().take(1).map(move |it| entry(kind, it.router_id, own));
        match (link.kind, link.transit_vertex()) {
            (Kind::PointToPoint, _) => to_neighbor(LinkKind::PointToPoint).chain([stub]).collect(),
            (Kind::Virtual(_), _) => to_neighbor(LinkKind::Virtual).collect(),
            (_, Some(network)) => vec![entry(LinkKind::Transit, network.id, own)],
            (_, None) => vec![stub],
        }
    }

    /// §12.4.2; RFC 1584 §14.7.
    fn network_lsa(&self, link: &Link) -> Option<Content> {
        link.transit_vertex().filter(|_| link.is_designated())?;
        let others = link.full_neighbors().map(|neighbor| neighbor.router_id);
        let routers = std::iter::once(self.router_id).chain(others).collect();
        let multicast = self.role.multicast && link.forwarding != Forwarding::Disabled;
        let body = LsaBody::Network { prefix_length: link.address.prefix_len(), routers };
        Some((self.options(link.area, multicast), body))
    }

    /// The metric of the border's unicast default route, while it offers one.
    pub fn own_default_metric(&self) -> Option<u32> {
        self.externals[0].get(&IpNet::default()).map(|metric| (*metric).into())
    }

    /// §12.4.4. The MC-bit marks what multicast can come from, and LSInfinity what nothing but
    /// multicast can (RFC 1584 §14.9).
    pub(super) fn replace_externals(&mut self, stack: &mut Stack, externals: [Injected; 2]) {
        if self.externals == externals {
            return;
        }
        self.externals = externals;
        let [unicast, multicast] = &self.externals;
        let lsa = |network: Ipv4Net| {
            // A type 1 default would win over every more specific type 2 route (RFC 1584 §11.2).
            let is_default = network.prefix_len() == 0;
            let type_2 = is_default || self.role.external_type == ExternalType::Two;
            // An LSA has one metric for unicast and multicast, so it takes the worse of the two.
            let offered = unicast
                .get(&network.into())
                .map(|it| *it.max(multicast.get(&network.into()).unwrap_or(&FRESH_METRIC)));
            let metric = offered.map_or(LS_INFINITY, |offered| {
                if is_default { offered.into() } else { self.role.external_metric.into() }
            });
            let forwarding_address = Ipv4Addr::UNSPECIFIED;
            let metrics =
                vec![ExternalMetric { tos: 0, type_2, metric, forwarding_address, tag: 0 }];
            let options =
                option::EXTERNAL | flag(option::MULTICAST, multicast.contains_key(&network.into()));
            (network, (options, LsaBody::External { prefix_length: network.prefix_len(), metrics }))
        };
        let lsas = by_link_state_id(
            unicast.keys().chain(multicast.keys()).copied().map(super::v4net).map(lsa).collect(),
        );
        self.advertise_all(stack, AreaId::BACKBONE, LsaType::EXTERNAL, lsas);
    }

    /// Sets bit W in these areas, and clears it in the others (RFC 1584 §14.6).
    pub fn set_wildcard(&mut self, areas: BTreeSet<AreaId>) {
        self.links_changed |= self.wildcard_in != areas;
        self.wildcard_in = areas;
    }

    pub fn is_wildcard_in(&self, area: AreaId) -> bool {
        self.wildcard_in.contains(&area)
    }

    /// Says which vertices the router labels with a group. An area that is left out has none.
    pub fn set_membership(
        &mut self,
        stack: &mut Stack,
        group: Group,
        labelled: &BTreeSet<(AreaId, Vertex)>,
    ) {
        for area in self.areas.keys().copied().collect::<Vec<_>>() {
            let in_area = labelled.iter().filter(|(its, _)| *its == area);
            let vertices: Vec<_> = in_area.map(|(_, vertex)| *vertex).collect();
            let content = (!vertices.is_empty())
                .then(|| (self.options(area, true), LsaBody::GroupMembership { vertices }));
            self.advertise(
                stack,
                (area, LsaType::GROUP_MEMBERSHIP, crate::ospf::v4(group.address())),
                content,
            );
        }
    }
}

/// Appendix E. Of networks with one address, the widest has that as its ID, and each of the others
/// the highest of its own addresses that is free.
pub(super) fn by_link_state_id(lsas: BTreeMap<Ipv4Net, Content>) -> BTreeMap<Ipv4Addr, Content> {
    let mut widest = BTreeMap::new();
    for network in lsas.keys() {
        widest.entry(network.network()).or_insert(*network);
    }
    let mut by_id = BTreeMap::new();
    for (network, content) in lsas {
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
