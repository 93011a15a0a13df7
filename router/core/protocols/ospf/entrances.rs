//! The AS boundary routers through which multicast can come into the domain (RFC 1584 §11.2).

use std::collections::BTreeSet;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use prefix_trie::PrefixMap;
use router_wire::Source;
use router_wire::ospf::{ExternalMetric, LsaBody, option};

use super::{Node, Ospf};

/// For a protocol that needs exactly one router to bring each external source in. Every router
/// has the same AS-external-LSAs, so all choose alike: by the longest prefix, the lowest metric
/// and the lowest router ID.
#[derive(Default)]
pub(crate) struct Entrances {
    best: PrefixMap<Ipv4Net, (u32, Ipv4Addr)>,
    routers: BTreeSet<Ipv4Addr>,
    ways_up: BTreeSet<Ipv4Addr>,
}

impl Ospf {
    /// The router and the metric of an AS-external-LSA, if multicast can use it (§11.2, step 1).
    pub fn multicast_external(&self, lsa: Node, tos: u8) -> Option<(Ipv4Addr, ExternalMetric)> {
        let (LsaBody::External { metrics, .. }, router) = (lsa.body, lsa.id.advertising_router)
        else {
            return None;
        };
        let reachable = router == self.router_id || self.table.to_boundary_router(router).is_some();
        let metric = metrics.iter().find(|metric| metric.tos == tos).or(metrics.first())?;
        (reachable && lsa.has_option(option::MULTICAST)).then_some((router, *metric))
    }
}

impl Entrances {
    pub fn of(ospf: &Ospf) -> Self {
        let mut all = Self::default();
        for lsa in ospf.database.externals() {
            if let Some((network, (router, it))) =
                lsa.network().zip(ospf.multicast_external(lsa, 0))
            {
                let best = all.best.entry(network).or_insert((it.metric, router));
                *best = (it.metric, router).min(*best);
                all.routers.insert(router);
                all.ways_up.extend((network.prefix_len() == 0).then_some(router));
            }
        }
        all
    }

    pub fn routers(&self) -> impl Iterator<Item = Ipv4Addr> {
        self.routers.iter().copied()
    }

    /// Whether any router offers more than a default route, and so has a domain below this one.
    pub fn has_children(&self) -> bool {
        self.best.keys().any(|network| network.prefix_len() > 0)
    }

    /// Whether the source is in a domain below this one.
    pub fn is_below(&self, source: Source) -> bool {
        self.best.get_lpm(&source.0.into()).is_some_and(|(network, _)| network.prefix_len() > 0)
    }

    /// Whether another router offers a default route.
    pub fn has_other_way_up(&self, ospf: &Ospf) -> bool {
        self.ways_up.iter().any(|router| *router != ospf.router_id)
    }

    pub fn is_best_way_up(&self, ospf: &Ospf) -> bool {
        self.best.get(&Ipv4Net::default()).is_some_and(|(_, router)| *router == ospf.router_id)
    }

    fn router_for(&self, source: Source) -> Option<Ipv4Addr> {
        self.best.get_lpm(&source.0.into()).map(|(_, (_, router))| *router)
    }

    /// Whether no other router is to bring the source in.
    pub fn is_here(&self, ospf: &Ospf, source: Source) -> bool {
        self.router_for(source).is_none_or(|router| router == ospf.router_id)
    }

    /// An address of the other router that brings a source in. Of one in another area only the ID
    /// is known, which is an address as a rule.
    pub fn address_for(&self, ospf: &Ospf, source: Source) -> Option<Ipv4Addr> {
        let is_inside =
            ospf.table.internal_match(source.0).is_some_and(|(it, _)| it.prefix_len() > 0);
        let router = self.router_for(source).filter(|_| !is_inside)?;
        Some(ospf.table.to_boundary_router(router)?.address.unwrap_or(router))
    }
}
