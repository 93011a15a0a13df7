//! Locating a source (§11.2), and the first candidates for each area's tree (§12.2.1 to §12.2.5).

use std::net::Ipv4Addr;

use ipnet::IpNet;
use prefix_trie::joint::JointPrefixMap;
use router_border::Context;
use router_wire::ospf::{AreaId, LS_INFINITY, LsaType, Vertex, option};
use router_wire::{Family, Source};

use super::Mospf;
use super::tree::{Cost, IncomingLink, Root};
use crate::ospf::{External, Node, Ospf, PathType, Route};

/// The RFC's SourceNet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SourceNetwork {
    pub prefix: IpNet,
    place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Attached(AreaId),
    OtherArea,
    External,
}

/// §12.2, step 2, nearest to the source first (§12.2.7).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Case {
    IntraArea,
    InterArea1,
    External,
    StubExternal,
    InterArea2,
}

/// The external networks that multicast can come from, each with whether it has a type 1 metric.
#[derive(Default)]
pub(super) struct Externals(JointPrefixMap<IpNet, bool>);

/// The AS boundary routers that offer a network for multicast, and what each says of it.
pub(super) fn multicast_externals(
    ospf: &Ospf,
    network: IpNet,
    tos: u8,
) -> impl Iterator<Item = (Ipv4Addr, External)> {
    let lsas = ospf.database().for_network(AreaId::BACKBONE, LsaType::EXTERNAL, network);
    lsas.filter_map(move |lsa| ospf.multicast_external(lsa, tos))
}

impl Externals {
    pub fn of(ospf: &Ospf) -> Self {
        let mut networks = JointPrefixMap::<IpNet, bool>::new();
        for lsa in ospf.database().externals() {
            if let Some((network, (_, metric))) = lsa.network().zip(ospf.multicast_external(lsa, 0))
            {
                *networks.entry(network).or_default() |= !metric.type_2;
            }
        }
        Self(networks)
    }
}

impl Mospf {
    /// §11.2.
    pub(super) fn locate(&self, ospf: &Ospf, source: Source) -> Option<SourceNetwork> {
        match ospf.table().networks.get_lpm(&source.0.into()) {
            Some((prefix, route)) if route.is_internal() => {
                Some(SourceNetwork { prefix, place: place_of(route) })
            }
            _ => {
                let matching = self.externals.0.cover(&source.0.into());
                let (prefix, _) =
                    matching.max_by_key(|(it, type_1)| (**type_1, it.prefix_len()))?;
                Some(SourceNetwork { prefix, place: Place::External })
            }
        }
    }

    /// Gives the multicast RIB every source that can be located, but for those that only this
    /// router offers: they are behind another of its components.
    pub(super) fn publish_routes(&self, cx: &mut Context) {
        let ospf = Ospf::of(cx);
        let external = self.externals.0.keys().filter_map(|network| {
            let routers = multicast_externals(ospf, network, 0);
            let paths =
                routers.filter_map(|(id, it)| Some((it, ospf.table().to_boundary_router(id)?)));
            let (_, route) =
                paths.min_by_key(|(metric, route)| Cost::external(*metric) + route.cost)?;
            Some((network, route))
        });
        let internal = ospf.table().networks.iter().filter(|(_, route)| route.is_internal());
        let to_border = |(network, route): (IpNet, &Route)| {
            let hop = route.next_hop()?;
            let interface = cx.own(ospf.link(hop.link).interface)?;
            Some((
                network,
                router_border::Route { interface, neighbor: hop.address, metric: route.cost },
            ))
        };
        let (routes, is_connected) =
            (external.chain(internal).filter_map(to_border).collect(), cx.unicast().is_adjacent());
        cx.routes_mut().replace(routes);
        cx.routes_mut().set_connected(is_connected);
    }
}

fn place_of(route: &Route) -> Place {
    if route.path == PathType::IntraArea { Place::Attached(route.area) } else { Place::OtherArea }
}

impl SourceNetwork {
    pub fn case(self, ospf: &Ospf, area: AreaId) -> Case {
        match self.place {
            Place::Attached(its) if its == area => Case::IntraArea,
            Place::Attached(_) => Case::InterArea2,
            Place::OtherArea => Case::InterArea1,
            Place::External if ospf.is_stub(area) => Case::StubExternal,
            Place::External => Case::External,
        }
    }

    /// The vertices that go on the candidate list first.
    pub fn roots(self, ospf: &Ospf, area: AreaId, tos: u8) -> Vec<Root> {
        let first = FirstCandidates { ospf, area, tos };
        match self.case(ospf, area) {
            Case::IntraArea => first.at_network(self.prefix, IncomingLink::Direct, Cost::default()),
            // §12.2.2 and §12.2.3. In the first, the best match is the source network itself.
            Case::InterArea1 | Case::InterArea2 => first.at_summaries(self.prefix, Cost::default()),
            Case::External => first.at_externals(self.prefix),
            // §12.2.5.
            Case::StubExternal => first.at_summaries(Family::V4.everything(), Cost::default()),
        }
    }
}

#[derive(Clone, Copy)]
struct FirstCandidates<'a> {
    ospf: &'a Ospf,
    area: AreaId,
    tos: u8,
}

impl FirstCandidates<'_> {
    fn reaches(self, vertex: Vertex) -> bool {
        self.ospf.table().reaches(self.area, vertex)
    }

    /// §12.2.1.
    ///
    /// The RFC starts at the routing table's Link State Origin. For a stub network that several
    /// routers advertise, as both ends do a point-to-point subnet, that is whichever is nearest,
    /// and the routers would not agree on the tree. So all are roots. On a LAN that is cut in two
    /// some do not hear the source, and the database cannot tell which.
    fn at_network(self, network: IpNet, link: IncomingLink, cost: Cost) -> Vec<Root> {
        let all =
            |kind| self.ospf.database().all(self.area, kind).filter(|it| self.reaches(it.vertex()));
        let mut origins: Vec<_> =
            all(LsaType::NETWORK).filter(|it| it.network() == Some(network)).collect();
        if origins.is_empty() {
            let has_stub = |it: &Node| {
                it.links().iter().any(|link| link.stub_network().map(IpNet::V4) == Some(network))
            };
            origins.extend(all(LsaType::ROUTER).filter(has_stub));
        }
        origins.iter().map(|origin| Root { vertex: origin.vertex(), link, cost }).collect()
    }

    /// §12.2.3: the routers that advertise the narrowest range around a network.
    fn at_summaries(self, network: IpNet, beyond: Cost) -> Vec<Root> {
        let summaries = || {
            self.ospf.database().all(self.area, LsaType::SUMMARY).filter(|lsa| self.is_usable(*lsa))
        };
        let ranges = summaries().filter_map(Node::network).filter(|range| range.contains(&network));
        let range = ranges.max_by_key(IpNet::prefix_len);
        let advertising = summaries().filter(|lsa| range.is_some() && lsa.network() == range);
        advertising.filter_map(|lsa| self.at_summary(lsa, beyond)).collect()
    }

    fn is_usable(self, summary: Node) -> bool {
        summary.summary_metric(0).is_some_and(|metric| metric < LS_INFINITY)
            && self.reaches(Vertex::router(summary.id.advertising_router))
    }

    fn at_summary(self, lsa: Node, beyond: Cost) -> Option<Root> {
        let metric = lsa.summary_metric(self.tos).filter(|metric| *metric < LS_INFINITY)?;
        let vertex = Vertex::router(lsa.id.advertising_router);
        let root = Root { vertex, link: IncomingLink::Summary, cost: beyond + metric };
        lsa.has_option(option::MULTICAST).then_some(root)
    }

    /// §12.2.4.
    fn at_externals(self, network: IpNet) -> Vec<Root> {
        let mut roots = Vec::new();
        for (router, metric) in multicast_externals(self.ospf, network, self.tos) {
            let (cost, link) = (Cost::external(metric), IncomingLink::External);
            if metric.forwarding_address.is_none() {
                let vertex = Vertex::router(router);
                roots.extend(self.reaches(vertex).then_some(Root { vertex, link, cost }));
                let summaries =
                    self.ospf.database().about(self.area, LsaType::ASBR_SUMMARY, router);
                let usable = summaries.filter(|lsa| self.is_usable(*lsa));
                roots.extend(usable.filter_map(|lsa| self.at_summary(lsa, cost)));
            } else if let Some((net, route)) =
                metric.forwarding_address.and_then(|it| self.ospf.table().internal_match(it))
            {
                roots.extend(match place_of(route) == Place::Attached(self.area) {
                    true => self.at_network(net, link, cost),
                    false => self.at_summaries(net, cost),
                });
            }
        }
        roots
    }
}
