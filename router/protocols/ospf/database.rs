//! The link state database (§12.2), and the graph that each area's part of it describes (§2.1).

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;
use std::time::Duration;

use ipnet::Ipv4Net;
use router_stack::Time;
use router_wire::ospf::{
    AreaId, LinkKind, Lsa, LsaBody, LsaHeader, LsaId, LsaType, RouterLink, TosMetric, Vertex,
};

// Appendix B, in seconds.
pub(super) const MAX_AGE: u16 = 3600;
const MAX_AGE_DIFF: u16 = 900;
const INF_TRANS_DELAY: u16 = 1;

/// An LSA's place in the database.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot {
    /// `None` for an AS-external-LSA, which belongs to no area.
    pub(super) area: Option<AreaId>,
    pub(super) id: LsaId,
}

impl Slot {
    /// The place of an LSA that is met in `area`.
    pub(super) fn new(area: AreaId, id: LsaId) -> Self {
        Self { area: (id.kind != LsaType::EXTERNAL).then_some(area), id }
    }

    /// The places of one type of LSA in an area, for some Link State IDs.
    pub(super) fn range(
        area: AreaId,
        kind: LsaType,
        (first, last): (Ipv4Addr, Ipv4Addr),
    ) -> std::ops::RangeInclusive<Self> {
        let slot = |link_state_id, advertising_router| {
            Self::new(area, LsaId { kind, link_state_id, advertising_router })
        };
        slot(first, ANY_ID.0)..=slot(last, ANY_ID.1)
    }
}

pub(super) const ANY_ID: (Ipv4Addr, Ipv4Addr) = (Ipv4Addr::UNSPECIFIED, Ipv4Addr::BROADCAST);

pub(super) struct Entry {
    /// With the age that it had when it was installed.
    pub lsa: Lsa,
    pub installed: Time,
    pub origin: Origin,
    /// It is not sent to a neighbor with an older instance before this (§13, step 8).
    pub correct_after: Time,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// This router originated it, or aged it.
    Here,
    Requested,
    Flooded,
}

impl Entry {
    pub fn header(&self, now: Time) -> LsaHeader {
        let age = u64::from(self.lsa.header().age) + (now - self.installed).as_secs();
        LsaHeader { age: age.min(MAX_AGE.into()) as u16, ..*self.lsa.header() }
    }

    pub fn to_send(&self, now: Time) -> Lsa {
        self.lsa.with_age((self.header(now).age + INF_TRANS_DELAY).min(MAX_AGE))
    }

    /// Whether it has been flooded with MaxAge.
    pub fn is_flushed(&self) -> bool {
        self.lsa.header().age >= MAX_AGE
    }

    pub fn expires(&self) -> Time {
        self.installed + Duration::from_secs(MAX_AGE.saturating_sub(self.lsa.header().age).into())
    }

    /// What it says, for those who calculate with it (§13.2).
    pub fn content(&self) -> Option<(u8, &LsaBody)> {
        let body = self.lsa.body().ok().filter(|_| !self.is_flushed())?;
        Some((self.lsa.header().options, body))
    }
}

/// §13.1. The more recent instance is the greater.
pub(super) fn recency(a: &LsaHeader, b: &LsaHeader) -> Ordering {
    let rank = |header: &LsaHeader| (header.sequence, header.checksum, header.age >= MAX_AGE);
    let far_apart = a.age.min(MAX_AGE).abs_diff(b.age.min(MAX_AGE)) > MAX_AGE_DIFF;
    rank(a).cmp(&rank(b)).then(if far_apart { b.age.cmp(&a.age) } else { Ordering::Equal })
}

#[derive(Default)]
pub(crate) struct Database {
    entries: BTreeMap<Slot, Entry>,
    flushed: BTreeSet<Slot>,
}

/// An LSA that is not of MaxAge. As a router-LSA or a network-LSA it is a node of the graph.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    pub id: LsaId,
    options: u8,
    pub body: &'a LsaBody,
}

#[derive(Clone, Copy)]
pub(crate) struct Edge<'a> {
    pub to: Vertex,
    /// `None` from a network to one of its routers.
    pub link: Option<&'a RouterLink>,
}

impl Database {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn get(&self, slot: Slot) -> Option<&Entry> {
        self.entries.get(&slot)
    }

    pub(super) fn get_mut(&mut self, slot: Slot) -> Option<&mut Entry> {
        self.entries.get_mut(&slot)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (Slot, &Entry)> {
        self.entries.iter().map(|(slot, entry)| (*slot, entry))
    }

    pub(super) fn insert(&mut self, slot: Slot, entry: Entry) {
        if entry.is_flushed() {
            self.flushed.insert(slot);
        } else {
            self.flushed.remove(&slot);
        }
        self.entries.insert(slot, entry);
    }

    pub(super) fn remove(&mut self, slot: Slot) {
        self.flushed.remove(&slot);
        self.entries.remove(&slot);
    }

    pub(super) fn flushed(&self) -> &BTreeSet<Slot> {
        &self.flushed
    }

    fn range(
        &self,
        area: AreaId,
        kind: LsaType,
        ids: (Ipv4Addr, Ipv4Addr),
    ) -> impl DoubleEndedIterator<Item = Node<'_>> {
        self.entries.range(Slot::range(area, kind, ids)).filter_map(|(slot, entry)| {
            entry.content().map(|(options, body)| Node { id: slot.id, options, body })
        })
    }

    /// An area's LSAs of one type.
    pub fn all(&self, area: AreaId, kind: LsaType) -> impl Iterator<Item = Node<'_>> {
        self.range(area, kind, ANY_ID)
    }

    pub fn externals(&self) -> impl Iterator<Item = Node<'_>> {
        self.all(AreaId::BACKBONE, LsaType::EXTERNAL)
    }

    /// An area's LSAs of one type with one Link State ID, whoever advertises them.
    pub fn about(
        &self,
        area: AreaId,
        kind: LsaType,
        id: Ipv4Addr,
    ) -> impl Iterator<Item = Node<'_>> {
        self.range(area, kind, (id, id))
    }

    /// The summary-LSAs or AS-external-LSAs for exactly this network.
    pub fn for_network(
        &self,
        area: AreaId,
        kind: LsaType,
        network: Ipv4Net,
    ) -> impl Iterator<Item = Node<'_>> {
        let ids = (network.network(), network.broadcast());
        self.range(area, kind, ids).filter(move |lsa| lsa.network() == Some(network))
    }

    pub fn node(&self, area: AreaId, vertex: Vertex) -> Option<Node<'_>> {
        let mut found = self.range(area, LsaType(vertex.kind as u8), (vertex.id, vertex.id));
        found.rfind(|node| !vertex.is_router() || node.id.advertising_router == vertex.id)
    }

    /// A node's edges to other transit nodes, each with the node at its end, if that has an edge
    /// back (§16.1, step 2b).
    pub fn neighbors<'a>(
        &'a self,
        area: AreaId,
        node: Node<'a>,
    ) -> impl Iterator<Item = (Edge<'a>, Node<'a>)> {
        node.edges().filter_map(move |edge| {
            let other = self.node(area, edge.to)?;
            other.edges_back(node.vertex(), edge).next().map(|_| (edge, other))
        })
    }
}

impl<'a> Node<'a> {
    pub fn vertex(self) -> Vertex {
        match self.id.kind {
            LsaType::NETWORK => Vertex::network(self.id.link_state_id),
            _ => Vertex::router(self.id.link_state_id),
        }
    }

    pub fn has_option(self, bit: u8) -> bool {
        self.options & bit != 0
    }

    pub fn has_flag(self, bit: u8) -> bool {
        matches!(self.body, LsaBody::Router { flags, .. } if flags & bit != 0)
    }

    /// The network that a network-LSA, a summary-LSA or an AS-external-LSA is about.
    pub fn network(self) -> Option<Ipv4Net> {
        match self.body {
            LsaBody::Network { prefix_length, .. }
            | LsaBody::Summary { prefix_length, .. }
            | LsaBody::External { prefix_length, .. } => {
                Ipv4Net::new(self.id.link_state_id, *prefix_length).ok().map(|it| it.trunc())
            }
            LsaBody::Router { .. } | LsaBody::GroupMembership { .. } => None,
        }
    }

    /// A summary-LSA's metric for a type of service.
    pub fn summary_metric(self, tos: u8) -> Option<u32> {
        let LsaBody::Summary { metric, tos_metrics, .. } = self.body else { return None };
        Some(metric_for(tos, *metric, tos_metrics))
    }

    pub fn links(self) -> &'a [RouterLink] {
        if let LsaBody::Router { links, .. } = self.body { links } else { &[] }
    }

    fn edges(self) -> impl Iterator<Item = Edge<'a>> {
        let of_link = |link: &'a RouterLink| {
            let to = match link.kind {
                LinkKind::PointToPoint | LinkKind::Virtual => Vertex::router(link.id),
                LinkKind::Transit => Vertex::network(link.id),
                LinkKind::Stub => return None,
            };
            Some(Edge { to, link: Some(link) })
        };
        let routers =
            if let LsaBody::Network { routers, .. } = self.body { &routers[..] } else { &[] };
        let of_router = |id: &Ipv4Addr| Edge { to: Vertex::router(*id), link: None };
        self.links().iter().filter_map(of_link).chain(routers.iter().map(of_router))
    }

    /// The edges that lead back along `edge`, which came here from `parent`.
    pub fn edges_back(
        self,
        parent: Vertex,
        edge: Edge,
    ) -> impl Iterator<Item = Edge<'a>> + use<'a> {
        let is_virtual = edge.is_virtual();
        self.edges().filter(move |back| back.to == parent && back.is_virtual() == is_virtual)
    }
}

impl Edge<'_> {
    pub fn is_virtual(self) -> bool {
        self.link.is_some_and(|link| link.kind == LinkKind::Virtual)
    }

    pub fn cost(self, tos: u8) -> u32 {
        self.link.map_or(0, |link| metric_for(tos, link.metric.into(), &link.tos_metrics))
    }
}

/// A type of service that has no metric of its own has that of TOS 0 (RFC 1584 §6.2).
pub(crate) fn metric_for(tos: u8, metric: u32, tos_metrics: &[TosMetric]) -> u32 {
    let own = tos_metrics.iter().find(|other| tos != 0 && other.tos == tos);
    own.map_or(metric, |own| own.metric)
}
