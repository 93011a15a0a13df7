//! The link state database (§12.2).

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use ipnet::IpNet;
use router_stack::Time;
use router_wire::ospf::{
    AreaId, FloodingScope, Lsa, LsaBody, LsaHeader, LsaId, LsaType, Vertex, v3,
};
use router_wire::{Family, Group};

use super::{Link, Node};

// Appendix B, in seconds.
pub(super) const MAX_AGE: u16 = 3600;
const MAX_AGE_DIFF: u16 = 900;
const INF_TRANS_DELAY: u16 = 1;
/// The router-LSAs of one router that are read. One alone can have 4,000 links.
const MOST_FRAGMENTS: usize = 64;

/// An LSA's place in the database.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot {
    pub(super) scope: Scope,
    pub(super) id: LsaId,
}

/// Where an LSA is flooded (RFC 5340 §4.4.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Scope {
    /// What the RFCs call the Autonomous System.
    Domain,
    Area(AreaId),
    /// By this router's Interface ID there.
    Link(u32),
}

/// Where an LSA is met.
#[derive(Clone, Copy)]
pub(super) struct Place {
    area: AreaId,
    interface_id: u32,
}

impl Link {
    pub(super) fn place(&self) -> Place {
        Place { area: self.area, interface_id: self.interface_id }
    }
}

impl From<AreaId> for Place {
    /// For the types of LSA that go further than a link.
    fn from(area: AreaId) -> Self {
        Self { area, interface_id: 0 }
    }
}

impl Place {
    fn scope(self, kind: LsaType) -> Scope {
        match kind.scope() {
            _ if kind.is_kept_to_link() => Scope::Link(self.interface_id),
            FloodingScope::AutonomousSystem => Scope::Domain,
            FloodingScope::Area => Scope::Area(self.area),
            FloodingScope::Link | FloodingScope::Reserved => Scope::Link(self.interface_id),
        }
    }

    pub fn slot(self, id: LsaId) -> Slot {
        Slot { scope: self.scope(id.kind), id }
    }

    /// The slots of one type of LSA, for some Link State IDs.
    pub fn slots(
        self,
        kind: LsaType,
        (first, last): (Ipv4Addr, Ipv4Addr),
    ) -> std::ops::RangeInclusive<Slot> {
        let scope = self.scope(kind);
        let slot = |link_state_id, advertising_router| Slot {
            scope,
            id: LsaId { kind, link_state_id, advertising_router },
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
    pub fn content(&self) -> Option<(u32, &LsaBody)> {
        let body = self.lsa.body().ok().filter(|_| !self.is_flushed())?;
        Some((self.lsa.header().options.unwrap_or_default().into(), body))
    }
}

/// §13.1. The more recent instance is the greater.
pub(super) fn recency(a: &LsaHeader, b: &LsaHeader) -> Ordering {
    let rank = |header: &LsaHeader| (header.sequence, header.checksum, header.age >= MAX_AGE);
    let far_apart = a.age.min(MAX_AGE).abs_diff(b.age.min(MAX_AGE)) > MAX_AGE_DIFF;
    rank(a).cmp(&rank(b)).then(if far_apart { b.age.cmp(&a.age) } else { Ordering::Equal })
}

/// Types of LSA are asked for by their names in version 2, whatever the family.
pub(crate) struct Database {
    family: Family,
    entries: BTreeMap<Slot, Entry>,
    flushed: BTreeSet<Slot>,
    /// In version 3 a Link State ID says nothing, and LSAs are looked for by who advertises them.
    /// This has the IDs of the router-LSAs and intra-area-prefix-LSAs that have content.
    by_router: BTreeSet<(AreaId, LsaType, Ipv4Addr, Ipv4Addr)>,
    /// All of a router's router-LSAs of version 3, as one (RFC 5340 §4.8.1).
    routers: BTreeMap<(AreaId, Ipv4Addr), (LsaId, LsaBody)>,
}

impl Database {
    pub(super) fn new(family: Family) -> Self {
        let (entries, flushed, by_router, routers) = Default::default();
        Self { family, entries, flushed, by_router, routers }
    }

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
        let has_content = entry.content().is_some();
        self.entries.insert(slot, entry);
        if let (Scope::Area(area), LsaType::V3_ROUTER | LsaType::INTRA_AREA_PREFIX) =
            (slot.scope, slot.id.kind)
        {
            self.index(area, slot.id, has_content);
        }
    }

    fn index(&mut self, area: AreaId, id: LsaId, has_content: bool) {
        let router = id.advertising_router;
        let key = (area, id.kind, router, id.link_state_id);
        _ = if has_content { self.by_router.insert(key) } else { self.by_router.remove(&key) };
        if id.kind == LsaType::V3_ROUTER {
            match self.joined_router_lsas(area, router) {
                Some(joined) => self.routers.insert((area, router), joined),
                None => self.routers.remove(&(area, router)),
            };
        }
    }

    /// The flags and options are those of the first.
    fn joined_router_lsas(&self, area: AreaId, router: Ipv4Addr) -> Option<(LsaId, LsaBody)> {
        let fragments = || self.advertised_by(area, LsaType::V3_ROUTER, router);
        let first = fragments().next()?;
        let LsaBody::V3(v3::Body::Router { flags, options, .. }) = *first.body else { return None };
        let links = fragments().take(MOST_FRAGMENTS).flat_map(Node::v3_links).copied().collect();
        Some((first.id, LsaBody::V3(v3::Body::Router { flags, options, links })))
    }

    /// Only an LSA that has been flushed is removed.
    pub(super) fn remove(&mut self, slot: Slot) {
        self.flushed.remove(&slot);
        self.entries.remove(&slot);
    }

    pub(super) fn flushed(&self) -> &BTreeSet<Slot> {
        &self.flushed
    }

    pub(super) fn read(&self, slot: Slot) -> Option<Node<'_>> {
        self.entries.get(&slot)?.content().map(|content| Node::new(slot.id, content))
    }

    fn range(
        &self,
        area: AreaId,
        kind: LsaType,
        ids: (Ipv4Addr, Ipv4Addr),
    ) -> impl DoubleEndedIterator<Item = Node<'_>> {
        let slots = Place::from(area).slots(kind.in_family(self.family), ids);
        self.entries.range(slots).filter_map(|(slot, it)| Some(Node::new(slot.id, it.content()?)))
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

    /// An area's group-membership-LSAs for a group. There are none for IPv6.
    pub fn for_group(&self, area: AreaId, group: Group) -> impl Iterator<Item = Node<'_>> {
        group_id(group)
            .into_iter()
            .flat_map(move |id| self.about(area, LsaType::GROUP_MEMBERSHIP, id))
    }

    /// The summary-LSAs or AS-external-LSAs for exactly this network.
    pub fn for_network(
        &self,
        area: AreaId,
        kind: LsaType,
        network: IpNet,
    ) -> impl Iterator<Item = Node<'_>> {
        let ids = match network {
            IpNet::V4(network) => (network.network(), network.broadcast()),
            IpNet::V6(_) => ANY_ID,
        };
        self.range(area, kind, ids).filter(move |lsa| lsa.network() == Some(network))
    }

    /// One router's router-LSAs or intra-area-prefix-LSAs of version 3.
    pub(super) fn advertised_by(
        &self,
        area: AreaId,
        kind: LsaType,
        advertising_router: Ipv4Addr,
    ) -> impl Iterator<Item = Node<'_>> {
        let key = |id| (area, kind, advertising_router, id);
        self.by_router.range(key(ANY_ID.0)..=key(ANY_ID.1)).filter_map(
            move |&(.., link_state_id)| {
                self.read(Place::from(area).slot(LsaId { kind, link_state_id, advertising_router }))
            },
        )
    }

    pub fn node(&self, area: AreaId, vertex: Vertex) -> Option<Node<'_>> {
        let exactly = |kind, link_state_id| {
            let id = LsaId { kind, link_state_id, advertising_router: vertex.id };
            self.read(Slot { scope: Scope::Area(area), id })
        };
        match (self.family, vertex.is_router()) {
            (Family::V4, true) => exactly(LsaType::ROUTER, vertex.id),
            (Family::V4, false) => {
                self.range(area, LsaType::NETWORK, (vertex.id, vertex.id)).next_back()
            }
            (Family::V6, true) => {
                self.routers.get(&(area, vertex.id)).map(|(id, body)| Node::new(*id, (0, body)))
            }
            (Family::V6, false) => exactly(LsaType::V3_NETWORK, vertex.interface_id.into()),
        }
    }
}

/// The Link State ID of a group's group-membership-LSAs.
pub(super) fn group_id(group: Group) -> Option<Ipv4Addr> {
    match group.address() {
        IpAddr::V4(address) => Some(address),
        IpAddr::V6(_) => None,
    }
}
