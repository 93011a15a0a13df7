//! Which of a domain's border routers brings each outside source in (RFC 1584 §11.2).

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use prefix_trie::joint::JointPrefixMap;
use router_border::{BorderRoute, Context};
use router_wire::Source;

/// For a protocol that needs exactly one router to do so. Every router hears the same routes, so
/// all choose alike: by the longest prefix, the lowest metric and the lowest router ID.
#[derive(Default)]
pub(crate) struct BorderRouters {
    own_id: Option<Ipv4Addr>,
    best: JointPrefixMap<IpNet, (u32, Ipv4Addr)>,
    others: BTreeSet<Ipv4Addr>,
    /// Another router offers a default route, and so leads to the parent domain.
    pub has_other_to_parent: bool,
}

impl BorderRouters {
    pub fn of(cx: &Context) -> Self {
        let mut all = Self { own_id: Some(cx.unicast().router_id()), ..Self::default() };
        for BorderRoute { prefix, metric, router } in cx.unicast().border_routes() {
            let best = all.best.entry(prefix).or_insert((metric, router));
            *best = (metric, router).min(*best);
            if Some(router) != all.own_id {
                all.others.insert(router);
                all.has_other_to_parent |= prefix.prefix_len() == 0;
            }
        }
        all
    }

    /// The IDs of all but this one.
    pub fn others(&self) -> impl Iterator<Item = Ipv4Addr> {
        self.others.iter().copied()
    }

    /// Whether any router offers more than a default route, and so has a domain below this one.
    pub fn has_children(&self) -> bool {
        self.best.keys().any(|network| network.prefix_len() > 0)
    }

    /// Whether the source is in a domain below this one.
    pub fn is_below(&self, source: Source) -> bool {
        self.best.get_lpm(&source.0.into()).is_some_and(|(network, _)| network.prefix_len() > 0)
    }

    /// Whether this router offers the best default route.
    pub fn is_best_to_parent(&self) -> bool {
        let default = self.best.iter().next().filter(|(network, _)| network.prefix_len() == 0);
        default.is_some_and(|(_, (_, router))| Some(*router) == self.own_id)
    }

    fn router_for(&self, source: Source) -> Option<Ipv4Addr> {
        self.best.get_lpm(&source.0.into()).map(|(_, (_, router))| *router)
    }

    /// Whether no other router is to bring the source in.
    pub fn is_here(&self, source: Source) -> bool {
        self.router_for(source).is_none_or(|router| Some(router) == self.own_id)
    }

    /// An address of the other router that brings a source in.
    pub fn address_for(&self, cx: &Context, source: Source) -> Option<IpAddr> {
        let is_inside = cx.unicast().internal_match(source.0).is_some_and(|it| it.prefix_len() > 0);
        cx.unicast().address_of(self.router_for(source).filter(|_| !is_inside)?)
    }
}
