//! The bound on each table. What does not fit is refused, and counted under the limit's name.

use crate::drops::DropReason;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limit {
    pub name: &'static str,
    pub size: usize,
}

impl Limit {
    /// Whether a table of `length` rows may take one more.
    pub fn admit(self, length: usize) -> Result<(), DropReason> {
        if length < self.size { Ok(()) } else { Err(DropReason::Limit(self)) }
    }
}

pub(crate) const ARP_ENTRIES: Limit = Limit { name: "limit-arp-entries", size: 4096 };
/// Packets that wait for an ARP reply.
pub(crate) const ARP_QUEUE: Limit = Limit { name: "limit-arp-queue", size: 1024 };
/// Datagrams being reassembled.
pub(crate) const REASSEMBLIES: Limit = Limit { name: "limit-reassemblies", size: 64 };
pub(crate) const CACHE_ENTRIES: Limit = Limit { name: "limit-cache-entries", size: 131_072 };
/// For each interface.
pub(crate) const IGMP_GROUPS: Limit = Limit { name: "limit-igmp-groups", size: 16_384 };
/// For each group on an interface.
pub(crate) const IGMP_SOURCES: Limit = Limit { name: "limit-igmp-sources", size: 512 };
/// For each interface. A Neighbors2 message counts them in one byte.
pub(crate) const DVMRP_NEIGHBORS: Limit = Limit { name: "limit-dvmrp-neighbors", size: 255 };
/// For each domain.
pub(crate) const DVMRP_ROUTES: Limit = Limit { name: "limit-dvmrp-routes", size: 32_768 };
/// For each domain, received and sent apart.
pub(crate) const DVMRP_PRUNES: Limit = Limit { name: "limit-dvmrp-prunes", size: 262_144 };
/// Events that the caller has not yet drained.
pub(crate) const EVENTS: Limit = Limit { name: "limit-events", size: 65_536 };
/// For each interface.
pub(crate) const OSPF_NEIGHBORS: Limit = Limit { name: "limit-ospf-neighbors", size: 1024 };
/// For each domain. It also bounds the router's own LSAs, and each link state request list.
pub(crate) const OSPF_LSAS: Limit = Limit { name: "limit-ospf-lsas", size: 262_144 };
/// For each interface.
pub(crate) const PIM_NEIGHBORS: Limit = Limit { name: "limit-pim-neighbors", size: 1024 };
/// For each domain: the (*,*,RP), (*,G) and (S,G) that a router has state for.
pub(crate) const PIM_TREES: Limit = Limit { name: "limit-pim-trees", size: 262_144 };
/// For each domain: pairs of a range of groups and an RP. A range has at most 255 RPs.
pub(crate) const PIM_RPS: Limit = Limit { name: "limit-pim-rps", size: 1024 };
/// For each domain: trees; and apart from them quits under way, group DRs' notices and prunes.
pub(crate) const CBT_TREES: Limit = Limit { name: "limit-cbt-trees", size: 131_072 };
/// The children of one tree, and for each domain the routers that say Hello.
pub(crate) const CBT_NEIGHBORS: Limit = Limit { name: "limit-cbt-neighbors", size: 4096 };
/// For each domain: the groups that domain-wide reports name.
pub(crate) const DOMAIN_GROUPS: Limit = Limit { name: "limit-domain-groups", size: 131_072 };
