//! What the router says of itself, as far as the two versions agree (§12.4). `describe_v2` and
//! `describe_v3` put it into LSAs.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use router_border::{FRESH_METRIC, Injected};
use router_config::ExternalType;
use router_stack::Stack;
use router_wire::Family;
use router_wire::ospf::{AreaId, LS_INFINITY, LsaType, router_flag};

use super::link::Kind;
use super::originate::Content;
use super::{Link, Ospf, describe_v2, describe_v3, flag};

/// A route from another domain.
pub(super) struct Offer {
    pub network: IpNet,
    pub type_2: bool,
    /// LSInfinity if it is for multicast alone (RFC 1584 §14.9).
    pub metric: u32,
    pub multicast: bool,
}

impl Ospf {
    pub(super) fn describe_links(&mut self, stack: &mut Stack) {
        for area in self.areas.keys().copied().collect::<Vec<_>>() {
            match self.family {
                Family::V4 => self.describe_area_v2(stack, area),
                Family::V6 => self.describe_area_v3(stack, area),
            }
        }
        if self.family == Family::V6 {
            self.describe_to_links(stack);
            self.describe_externals(stack);
        }
    }

    /// Those that are up.
    pub(super) fn links_in(&self, area: AreaId) -> impl Iterator<Item = &Link> {
        self.links.iter().filter(move |link| link.is_up() && link.area == area)
    }

    pub(super) fn virtual_links_across(&self, area: AreaId) -> impl Iterator<Item = &Link> {
        let crosses = move |kind| matches!(kind, Kind::Virtual(path) if path.transit_area == area);
        self.links.iter().filter(move |link| crosses(link.kind))
    }

    /// §12.4.1.
    pub(super) fn router_flags(&self, area: AreaId) -> u8 {
        let is_transit = self.virtual_links_across(area).any(|it| it.full_neighbors().count() > 0);
        flag(router_flag::AREA_BORDER, self.is_area_border())
            | flag(router_flag::AS_BOUNDARY, self.role.as_boundary && !self.is_stub(area))
            | flag(router_flag::VIRTUAL_LINK, is_transit)
            | flag(router_flag::WILDCARD, self.wildcard_in.contains(&area))
    }

    /// A host route goes to the area of the interface that has the address. Sessions must outlast
    /// the router's last link in that area, so their address then goes to the others.
    pub(super) fn hosts_in(&self, area: AreaId) -> impl Iterator<Item = IpAddr> {
        let is_here = move |host: &&IpAddr| {
            let mut own = self.links.iter().filter(|link| !link.is_virtual());
            own.find(|link| link.address.addr() == **host).is_some_and(|link| {
                link.area == area
                    || self.role.session_ends.contains(host)
                        && self.links_in(link.area).next().is_none()
            })
        };
        self.role.hosts.iter().filter(is_here).chain(&self.role.loopbacks).copied()
    }

    /// The routers of a network-LSA, if this one is to originate it (§12.4.2).
    pub(super) fn attached_routers(&self, link: &Link) -> Option<Vec<Ipv4Addr>> {
        link.transit_vertex().filter(|_| link.is_designated())?;
        let others = link.full_neighbors().map(|neighbor| neighbor.router_id);
        Some(std::iter::once(self.router_id).chain(others).collect())
    }

    /// The metric of the border's unicast default route, while it offers one.
    pub fn own_default_metric(&self) -> Option<u32> {
        self.externals[0].get(&self.family.everything()).map(|metric| (*metric).into())
    }

    pub(super) fn replace_externals(&mut self, stack: &mut Stack, externals: [Injected; 2]) {
        if self.externals != externals {
            let before = self.own_default_metric();
            self.externals = externals;
            // Whether another's default route is used depends on this router's own. The LSA may stay
            // as it is, and then no calculation follows.
            let theirs = self.table.networks.get(&self.family.everything());
            let yields =
                |own: Option<u32>| theirs.map(|it| own.is_none_or(|own| own > it.type_2_cost));
            self.news.routes |= yields(before) != yields(self.own_default_metric());
            self.describe_externals(stack);
        }
    }

    /// §12.4.4.
    fn describe_externals(&mut self, stack: &mut Stack) {
        let write: fn(Offer) -> Content =
            self.family.pick(describe_v2::external_lsa, describe_v3::external_lsa);
        let networks = self.externals.iter().flat_map(|routes| routes.keys().copied());
        let lsas = networks.map(|network| (network, write(self.offer(network))));
        let lsas = self.boundary_address_lsa().into_iter().chain(lsas).collect();
        self.advertise_networks(stack, AreaId::BACKBONE, LsaType::EXTERNAL, lsas);
    }

    fn offer(&self, network: IpNet) -> Offer {
        let [unicast, multicast] = self.externals.each_ref().map(|routes| routes.get(&network));
        // A type 1 default would win over every more specific type 2 route (RFC 1584 §11.2).
        let is_default = network.prefix_len() == 0;
        let type_2 = is_default || self.role.external_type == ExternalType::Two;
        // An LSA has one metric for unicast and multicast, so it takes the worse of the two.
        let offered = unicast.map(|it| *it.max(multicast.unwrap_or(&FRESH_METRIC)));
        let metric = offered.map_or(LS_INFINITY, |offered| {
            if is_default { offered.into() } else { self.role.external_metric.into() }
        });
        Offer { network, type_2, metric, multicast: multicast.is_some() }
    }

    /// Says what all the router's summary-LSAs in an area, or all its AS-external-LSAs, are to hold.
    pub(super) fn advertise_networks(
        &mut self,
        stack: &mut Stack,
        area: AreaId,
        kind: LsaType,
        lsas: BTreeMap<IpNet, Content>,
    ) {
        let kind = kind.in_family(self.family);
        let by_id = match self.family {
            Family::V4 => describe_v2::by_link_state_id(lsas),
            Family::V6 => describe_v3::by_link_state_id(lsas, self.own_lsas(area, kind)),
        };
        self.advertise_all(stack, area, kind, by_id);
    }

    /// Sets bit W in these areas, and clears it in the others (RFC 1584 §14.6).
    pub fn set_wildcard(&mut self, areas: BTreeSet<AreaId>) {
        self.links_changed |= self.wildcard_in != areas;
        self.wildcard_in = areas;
    }

    pub fn is_wildcard_in(&self, area: AreaId) -> bool {
        self.wildcard_in.contains(&area)
    }
}
