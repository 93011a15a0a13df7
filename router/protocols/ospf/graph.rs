//! Reads the LSAs of either version as one graph (§2.1; RFC 5340 §4.8.1): routers and transit
//! networks are its nodes, and prefixes hang on them as leaves.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use router_stack::is_link_local;
use router_wire::ospf::v3::prefix_option::{LOCAL_ADDRESS, NO_UNICAST};
use router_wire::ospf::{
    AreaId, LinkKind, LsaBody, LsaId, LsaType, RouterLink, TosMetric, Vertex, option, v3,
};

use super::database::Place;
use super::{Database, Link};

/// The External Route Tag, "MC" in ASCII, of a route that multicast can come from. It does for
/// version 3 what the MC-bit does for version 2.
pub(super) const MULTICAST_TAG: u32 = 0x4d43;

/// An LSA that is not of MaxAge. As a router-LSA or a network-LSA it is a node of the graph.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub id: LsaId,
    pub(super) options: u32,
    pub body: &'a LsaBody,
}

#[derive(Clone, Copy)]
pub(crate) struct Edge<'a> {
    pub to: Vertex,
    /// The router's [`Link::data`]. `None` from a network to one of its routers.
    pub data: Option<Ipv4Addr>,
    is_virtual: bool,
    metric: u16,
    tos_metrics: &'a [TosMetric],
}

/// What an AS-external-LSA says of its network.
#[derive(Clone, Copy)]
pub(crate) struct External {
    pub type_2: bool,
    pub metric: u32,
    pub forwarding_address: Option<IpAddr>,
}

impl Database {
    /// A node's edges to other transit nodes, each with the node at its end, if that has an edge
    /// back (§16.1, step 2b).
    pub fn neighbors<'a>(
        &'a self,
        area: AreaId,
        node: Node<'a>,
    ) -> impl Iterator<Item = (Edge<'a>, Node<'a>)> {
        let vertex = node.vertex();
        node.edges().filter_map(move |edge| {
            let other = self.node(area, edge.to)?;
            other.edges_back(vertex, edge).next().map(|_| (edge, other))
        })
    }

    /// The prefixes on a node, each with its cost from there: a router's stub networks and hosts,
    /// or a transit network's own.
    pub fn leaves(&self, area: AreaId, node: Node, tos: u8) -> Vec<(IpNet, u32)> {
        let of_stub = |link: &RouterLink| {
            let cost = metric_for(tos, link.metric.into(), &link.tos_metrics);
            Some((link.stub_network()?.into(), cost))
        };
        match node.body {
            LsaBody::Router { links, .. } => links.iter().filter_map(of_stub).collect(),
            LsaBody::V3(_) => {
                let usable = self.prefixes(area, node).filter(|it| is_routed(it.prefix));
                usable.map(|it| (it.prefix.network, it.metric.into())).collect()
            }
            _ => node.network().map(|network| (network, 0)).into_iter().collect(),
        }
    }

    /// Whether a router's edge runs over a network. In version 3 that is known only of the routers
    /// that set the MC-bit, which advertise a link's prefixes under its Interface ID.
    pub fn runs_over(&self, area: AreaId, (router, edge): (Node, Edge), network: IpNet) -> bool {
        let Some(data) = edge.data else { return false };
        if let IpNet::V4(network) = network {
            return network.contains(&data);
        }
        if !edge.to.is_router() {
            let leaves = self.node(area, edge.to).map(|it| self.leaves(area, it, 0));
            return leaves.into_iter().flatten().any(|(its, _)| its == network);
        }
        let id = LsaId { kind: LsaType::INTRA_AREA_PREFIX, link_state_id: data, ..router.id };
        match self.read(Place::from(area).slot(id)).and_then(Node::v3) {
            Some(v3::Body::IntraAreaPrefix { prefixes, .. }) => {
                prefixes.iter().any(|it| it.prefix.network == network)
            }
            _ => false,
        }
    }

    /// What the intra-area-prefix-LSAs hang on a node of version 3.
    fn prefixes(&self, area: AreaId, node: Node) -> impl Iterator<Item = &v3::PrefixMetric> {
        let link_state_id = node.vertex().interface_id.into();
        let id = LsaId { link_state_id, ..node.id };
        let lsas = self.advertised_by(area, LsaType::INTRA_AREA_PREFIX, id.advertising_router);
        lsas.flat_map(move |lsa| match lsa.body {
            LsaBody::V3(v3::Body::IntraAreaPrefix { referenced, prefixes })
                if *referenced == id =>
            {
                &prefixes[..]
            }
            _ => &[],
        })
    }

    /// The first address that a router of version 3 says is its own (RFC 5340 §4.8.1).
    pub(super) fn local_address(&self, area: AreaId, router: Node) -> Option<IpAddr> {
        self.prefixes(area, router).find_map(|it| local_address(it.prefix))
    }

    /// What a router says of itself to one link, where it has this Interface ID.
    pub(super) fn link_lsa(
        &self,
        link: &Link,
        advertising_router: Ipv4Addr,
        interface_id: u32,
    ) -> Option<&v3::Body> {
        let id =
            LsaId { kind: LsaType::LINK, link_state_id: interface_id.into(), advertising_router };
        self.read(link.place().slot(id))?.v3()
    }
}

/// RFC 5340 §2.5 and §4.8.1.
pub(super) fn is_routed(prefix: v3::Prefix) -> bool {
    let address = prefix.network.addr();
    !prefix.has(NO_UNICAST) && !is_link_local(address) && !address.is_multicast()
}

fn local_address(prefix: v3::Prefix) -> Option<IpAddr> {
    let (address, is_host) = (prefix.network.addr(), is_host(prefix.network));
    (prefix.has(LOCAL_ADDRESS) && is_host && !is_link_local(address) && !address.is_multicast())
        .then_some(address)
}

pub(super) fn is_host(network: IpNet) -> bool {
    network.prefix_len() == network.max_prefix_len()
}

impl<'a> Node<'a> {
    pub(super) fn new(id: LsaId, (options, body): (u32, &'a LsaBody)) -> Self {
        let options = if let LsaBody::V3(body) = body { body.options() } else { options };
        Self { id, options, body }
    }

    fn v3(self) -> Option<&'a v3::Body> {
        if let LsaBody::V3(body) = self.body { Some(body) } else { None }
    }

    pub fn vertex(self) -> Vertex {
        let LsaId { kind, link_state_id, advertising_router } = self.id;
        match kind {
            LsaType::NETWORK => Vertex::network(link_state_id),
            LsaType::V3_NETWORK => Vertex::network_at(advertising_router, link_state_id.into()),
            LsaType::V3_ROUTER => Vertex::router(advertising_router),
            _ => Vertex::router(link_state_id),
        }
    }

    pub fn has_option(self, bit: u32) -> bool {
        self.options & bit != 0
    }

    /// Whether it is a router of version 3 that has the V6-bit or the R-bit clear.
    pub(super) fn lacks(self, bit: u32) -> bool {
        self.id.kind == LsaType::V3_ROUTER && !self.has_option(bit)
    }

    pub fn has_flag(self, bit: u8) -> bool {
        match self.body {
            LsaBody::Router { flags, .. } | LsaBody::V3(v3::Body::Router { flags, .. }) => {
                flags & bit != 0
            }
            _ => false,
        }
    }

    /// The network that a summary-LSA, an AS-external-LSA or a network-LSA of version 2 is about.
    pub fn network(self) -> Option<IpNet> {
        match self.body {
            _ if self.id.kind == LsaType::ASBR_SUMMARY => None,
            LsaBody::Network { prefix_length, .. }
            | LsaBody::Summary { prefix_length, .. }
            | LsaBody::External { prefix_length, .. } => {
                let network = ipnet::Ipv4Net::new(self.id.link_state_id, *prefix_length).ok()?;
                Some(network.trunc().into())
            }
            LsaBody::V3(body) => body.prefix().map(|prefix| prefix.network),
            LsaBody::Router { .. } | LsaBody::GroupMembership { .. } => None,
        }
    }

    /// Whether it is about a prefix that unicast routing is to pass over.
    pub(super) fn is_unrouted(self) -> bool {
        self.v3().and_then(v3::Body::prefix).is_some_and(|prefix| !is_routed(prefix))
    }

    /// The AS boundary router that a summary-LSA is about, if it is about no network.
    pub(super) fn summarized_router(self) -> Ipv4Addr {
        match self.v3() {
            Some(v3::Body::InterAreaRouter { router, .. }) => *router,
            _ => self.id.link_state_id,
        }
    }

    /// A summary-LSA's metric for a type of service.
    pub fn summary_metric(self, tos: u8) -> Option<u32> {
        match self.body {
            LsaBody::Summary { metric, tos_metrics, .. } => {
                Some(metric_for(tos, *metric, tos_metrics))
            }
            LsaBody::V3(
                v3::Body::InterAreaPrefix { metric, .. } | v3::Body::InterAreaRouter { metric, .. },
            ) => Some(*metric),
            _ => None,
        }
    }

    /// An AS-external-LSA's route for a type of service.
    pub(super) fn external(self, tos: u8) -> Option<External> {
        let (type_2, metric, via) = match self.body {
            LsaBody::External { metrics, .. } => {
                let own = metrics.iter().find(|other| tos != 0 && other.tos == tos);
                let it = own.or(metrics.first())?;
                (it.type_2, it.metric, Some(it.forwarding_address.into()))
            }
            LsaBody::V3(v3::Body::External(it)) => (it.type_2, it.metric, it.forwarding_address),
            _ => return None,
        };
        Some(External { type_2, metric, forwarding_address: via.filter(|it| !it.is_unspecified()) })
    }

    /// Whether multicast can come from the network of an AS-external-LSA.
    pub(super) fn is_for_multicast(self) -> bool {
        match self.v3() {
            Some(v3::Body::External(external)) => external.tag == Some(MULTICAST_TAG),
            _ => self.has_option(option::MULTICAST),
        }
    }

    /// The address of the advertising router, if an AS-external-LSA is there only to give that.
    pub(super) fn boundary_address(self) -> Option<IpAddr> {
        local_address(self.v3()?.prefix().filter(|prefix| prefix.has(NO_UNICAST))?)
    }

    /// Those of a router-LSA of version 2.
    pub fn links(self) -> &'a [RouterLink] {
        if let LsaBody::Router { links, .. } = self.body { links } else { &[] }
    }

    pub(super) fn v3_links(self) -> &'a [v3::RouterLink] {
        if let Some(v3::Body::Router { links, .. }) = self.v3() { links } else { &[] }
    }

    pub fn edges(self) -> impl Iterator<Item = Edge<'a>> {
        let mut at = 0..;
        std::iter::from_fn(move || match self.body {
            LsaBody::Router { links, .. } => loop {
                if let Some(edge) = Edge::of_v2(links.get(at.next()?)?) {
                    return Some(edge);
                }
            },
            LsaBody::V3(v3::Body::Router { links, .. }) => links.get(at.next()?).map(Edge::of_v3),
            LsaBody::Network { routers, .. } | LsaBody::V3(v3::Body::Network { routers, .. }) => {
                routers.get(at.next()?).map(|id| Edge::free(Vertex::router(*id)))
            }
            _ => None,
        })
    }

    /// The edges that lead back along `edge`, which came here from `parent`.
    pub fn edges_back(
        self,
        parent: Vertex,
        edge: Edge,
    ) -> impl Iterator<Item = Edge<'a>> + use<'a> {
        let is_virtual = edge.is_virtual;
        self.edges().filter(move |back| back.to == parent && back.is_virtual == is_virtual)
    }
}

impl<'a> Edge<'a> {
    fn free(to: Vertex) -> Self {
        Self { to, data: None, is_virtual: false, metric: 0, tos_metrics: &[] }
    }

    pub(super) fn of_v2(link: &'a RouterLink) -> Option<Self> {
        let to = match link.kind {
            LinkKind::PointToPoint | LinkKind::Virtual => Vertex::router(link.id),
            LinkKind::Transit => Vertex::network(link.id),
            LinkKind::Stub => return None,
        };
        let (data, is_virtual) = (Some(link.data), link.kind == LinkKind::Virtual);
        Some(Self { to, data, is_virtual, metric: link.metric, tos_metrics: &link.tos_metrics })
    }

    fn of_v3(link: &v3::RouterLink) -> Self {
        let to = match link.kind {
            LinkKind::Transit => Vertex::network_at(link.neighbor, link.neighbor_interface_id),
            _ => Vertex::router(link.neighbor),
        };
        let (data, is_virtual) = (Some(link.interface_id.into()), link.kind == LinkKind::Virtual);
        Self { data, is_virtual, metric: link.metric, ..Self::free(to) }
    }

    pub fn is_virtual(self) -> bool {
        self.is_virtual
    }

    pub fn cost(self, tos: u8) -> u32 {
        metric_for(tos, self.metric.into(), self.tos_metrics)
    }
}

/// A type of service that has no metric of its own has that of TOS 0 (RFC 1584 §6.2).
pub(crate) fn metric_for(tos: u8, metric: u32, tos_metrics: &[TosMetric]) -> u32 {
    let own = tos_metrics.iter().find(|other| tos != 0 && other.tos == tos);
    own.map_or(metric, |own| own.metric)
}
