//! The router's own LSAs in version 3. Section numbers in this file are RFC 5340's.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use router_stack::{Stack, is_link_local};
use router_wire::Family;
use router_wire::ospf::v3::prefix_option::{LOCAL_ADDRESS, NO_UNICAST};
use router_wire::ospf::v3::{Body, External, Prefix, PrefixMetric, RouterLink};
use router_wire::ospf::{AreaId, LS_INFINITY, LinkKind, LsaBody, LsaId, LsaType};

use super::describe::Offer;
use super::graph::{MULTICAST_TAG, is_routed};
use super::link::Kind;
use super::originate::Content;
use super::{Link, Ospf, flag};

/// The Link State ID of the router's one router-LSA in an area, and of the prefixes that go with
/// it. A network's LSA and its prefixes have the Interface ID, which is never 0.
const OF_ROUTER: Ipv4Addr = Ipv4Addr::UNSPECIFIED;
/// Of one transit network. Neighbors could otherwise give it more than an LSA holds.
const MOST_PREFIXES: usize = 1024;

pub(super) fn content(body: Body) -> Content {
    (0, LsaBody::V3(body))
}

fn subnet_of(link: &Link) -> Option<Prefix> {
    let prefix = Prefix { network: link.address.trunc(), options: 0 };
    (!link.is_virtual() && is_routed(prefix)).then_some(prefix)
}

fn stub_prefix(link: &Link) -> Option<PrefixMetric> {
    let prefix = subnet_of(link).filter(|_| link.transit_vertex().is_none())?;
    Some(PrefixMetric { prefix, metric: link.cost })
}

impl Ospf {
    pub(super) fn describe_area_v3(&mut self, stack: &mut Stack, area: AreaId) {
        let (mut router, mut networks, mut prefixes) = (None, BTreeMap::new(), BTreeMap::new());
        let links: Vec<_> = self.links_in(area).filter_map(describe_link).collect();
        if !links.is_empty() || self.links_in(area).any(|link| !link.is_virtual()) {
            let (flags, options) =
                (self.router_flags(area), self.options(area, self.role.multicast));
            router = Some(content(Body::Router { flags, options, links }));
            let own = self.own_prefixes(area);
            prefixes.extend(self.prefix_lsa((LsaType::V3_ROUTER, OF_ROUTER), OF_ROUTER, own));
        }
        for link in self.links_in(area).filter(|link| self.names_prefix_of(link)) {
            let own = Vec::from_iter(stub_prefix(link));
            prefixes.extend(self.prefix_lsa((LsaType::V3_ROUTER, OF_ROUTER), link.data(), own));
        }
        // §4.4.3.3.
        for link in self.links_in(area) {
            let Some(routers) = self.attached_routers(link) else { continue };
            let own = self.packet_options(area);
            let options = self.others_link_lsas(link).fold(own, |all, it| all | it.options());
            networks.insert(link.data(), content(Body::Network { options, routers }));
            let (id, on_network) = (link.data(), self.network_prefixes(link));
            prefixes.extend(self.prefix_lsa((LsaType::V3_NETWORK, id), id, on_network));
        }
        self.advertise(stack, (area.into(), LsaType::V3_ROUTER, OF_ROUTER), router);
        self.advertise_all(stack, area, LsaType::V3_NETWORK, networks);
        self.advertise_all(stack, area, LsaType::INTRA_AREA_PREFIX, prefixes);
    }

    /// Nothing in version 3 says which prefix a point-to-point link has, and those who build
    /// multicast trees from LSAs must know. So they give it an LSA of its own, with the link's ID.
    fn names_prefix_of(&self, link: &Link) -> bool {
        self.role.multicast && link.kind == Kind::PointToPoint
    }

    /// §4.4.3.9.
    fn prefix_lsa(
        &self,
        (kind, link_state_id): (LsaType, Ipv4Addr),
        id: Ipv4Addr,
        prefixes: Vec<PrefixMetric>,
    ) -> Option<(Ipv4Addr, Content)> {
        let referenced = LsaId { kind, link_state_id, advertising_router: self.router_id };
        (!prefixes.is_empty())
            .then(|| (id, content(Body::IntraAreaPrefix { referenced, prefixes })))
    }

    /// §4.4.3.9: the router's host routes, and its networks that are not transit networks. The
    /// first address is where the far end of a virtual link is to send, and by it others know a
    /// border router. So it is no loopback, which other routers may have too.
    fn own_prefixes(&self, area: AreaId) -> Vec<PrefixMetric> {
        let is_named = self.virtual_links_across(area).next().is_some()
            || self.role.as_boundary && !self.role.loopbacks.is_empty();
        let end = routable_address(self.links_in(area)).filter(|_| is_named);
        let hosts = end.into_iter().chain(self.hosts_in(area).filter(|host| Some(*host) != end));
        let hosts = hosts.map(|host| Prefix { network: host.into(), options: LOCAL_ADDRESS });
        let links = self.links_in(area).filter(|link| !self.names_prefix_of(link));
        let hosts = hosts.map(|prefix| PrefixMetric { prefix, metric: 0 });
        hosts.chain(links.filter_map(stub_prefix)).collect()
    }

    fn others_link_lsas<'a>(&'a self, link: &'a Link) -> impl Iterator<Item = &'a Body> {
        let others = link.full_neighbors();
        others.filter_map(|it| self.database.link_lsa(link, it.router_id, it.interface_id))
    }

    /// §4.4.3.9: the prefixes that any router gives a transit network.
    fn network_prefixes(&self, link: &Link) -> Vec<PrefixMetric> {
        let others = self.others_link_lsas(link).flat_map(|lsa| match lsa {
            Body::Link { prefixes, .. } => &prefixes[..],
            _ => &[],
        });
        let others = others.copied().filter(|it| is_routed(*it) && !it.has(LOCAL_ADDRESS));
        let mut all = BTreeMap::<IpNet, u8>::new();
        for Prefix { network, options } in subnet_of(link).into_iter().chain(others) {
            if all.len() < MOST_PREFIXES {
                *all.entry(network).or_default() |= options;
            }
        }
        let prefixes = all.into_iter().map(|(network, options)| Prefix { network, options });
        prefixes.map(|prefix| PrefixMetric { prefix, metric: 0 }).collect()
    }

    /// §4.4.3.8: a link-LSA for each link on which there can be a neighbor to read it.
    pub(super) fn describe_to_links(&mut self, stack: &mut Stack) {
        for id in self.link_ids() {
            let link = self.link(id);
            let lsa = (link.is_up() && !link.is_virtual() && !link.passive).then(|| Body::Link {
                priority: link.priority,
                options: self.packet_options(link.area),
                address: link.source,
                prefixes: Vec::from_iter(subnet_of(link)),
            });
            self.advertise(stack, (link.place(), LsaType::LINK, link.data()), lsa.map(content));
        }
    }

    /// No LSA tells other areas how to address a border router, and its ID is no IPv6 address. So
    /// one that brings multicast in gives an address in an AS-external-LSA that makes no route.
    pub(super) fn boundary_address_lsa(&self) -> Option<(IpNet, Content)> {
        let is_needed = self.family == Family::V6 && !self.externals[1].is_empty();
        let links = self.active_links().map(|(_, link)| link).filter(|_| is_needed);
        let network = routable_address(links)?.into();
        let prefix = Prefix { network, options: LOCAL_ADDRESS | NO_UNICAST };
        Some((network, content(Body::External(plain_external(prefix)))))
    }
}

fn routable_address<'a>(links: impl Iterator<Item = &'a Link>) -> Option<IpAddr> {
    let mut addresses = links.filter(|link| !link.is_virtual()).map(|link| link.address.addr());
    addresses.find(|address| !is_link_local(*address))
}

/// §4.4.3.2.
fn describe_link(link: &Link) -> Option<RouterLink> {
    let other_end = || link.full_neighbors().next().map(|it| (it.router_id, it.interface_id));
    let (kind, (neighbor, neighbor_interface_id)) = match link.kind {
        Kind::PointToPoint => (LinkKind::PointToPoint, other_end()?),
        Kind::Virtual(_) => (LinkKind::Virtual, other_end()?),
        Kind::Broadcast | Kind::Nbma => {
            (LinkKind::Transit, link.transit_vertex().map(|it| (it.id, it.interface_id))?)
        }
    };
    let (metric, interface_id) = (link.cost, link.interface_id);
    Some(RouterLink { kind, metric, interface_id, neighbor_interface_id, neighbor })
}

fn plain_external(prefix: Prefix) -> External {
    let (forwarding_address, tag, referenced) = (None, None, None);
    External { prefix, type_2: true, metric: LS_INFINITY, forwarding_address, tag, referenced }
}

/// §4.4.3.6. A tag marks what multicast can come from, and the NU-bit what nothing else can.
pub(super) fn external_lsa(Offer { network, type_2, metric, multicast }: Offer) -> Content {
    let prefix = Prefix { network, options: flag(NO_UNICAST, metric == LS_INFINITY) };
    let tag = multicast.then_some(MULTICAST_TAG);
    content(Body::External(External { type_2, metric, tag, ..plain_external(prefix) }))
}

/// §4.4.1. A Link State ID only tells LSAs apart. A prefix keeps the one that it has, and a new
/// prefix gets the lowest that is free.
pub(super) fn by_link_state_id<'a>(
    mut lsas: BTreeMap<IpNet, Content>,
    before: impl Iterator<Item = (Ipv4Addr, Option<&'a Content>)>,
) -> BTreeMap<Ipv4Addr, Content> {
    let (mut by_id, mut taken) = (BTreeMap::new(), BTreeSet::new());
    for (id, held) in before {
        taken.insert(id);
        if let Some((_, LsaBody::V3(body))) = held
            && let Some(prefix) = body.prefix()
        {
            by_id.extend(lsas.remove(&prefix.network).map(|content| (id, content)));
        }
    }
    let free = (1..).map(Ipv4Addr::from_bits).filter(|id| !taken.contains(id));
    by_id.extend(free.zip(lsas.into_values()));
    by_id
}
