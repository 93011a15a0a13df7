//! Multicast extensions to OSPF (RFC 1584), with the alerts of section 4 of the interop draft.
//! Bare section numbers in this folder are RFC 1584's.
//!
//! OSPF gives every router the same map of its area. MOSPF adds to the map where each group has
//! members. Any router can then calculate the shortest-path tree from a source, prune the branches
//! without members, and read off where its own copy comes from and where to send it on. All
//! routers break ties alike, so they agree on the tree without a join or a prune. This component
//! sends no packet of its own: it tells OSPF what to advertise, and reads OSPF's database.
//!
//! - `membership`: advertising members in group-membership-LSAs, and setting bit W, with which a
//!   wildcard receiver asks for every group (§8.4, §10.1).
//! - `source`: where a source is, and so where its trees start (§11.2, §12.2.1 to §12.2.5).
//! - `tree`: one area's shortest-path tree from a source (§12.2).
//! - `entry`: pruning each area's tree, and merging them into a cache entry (§12.2.6 to §12.3).
//! - `interop`: which groups a border router asks its other domains for.
//!
//! The RFC calculates a tree for each source and group. Only the pruning depends on the group, so
//! here a tree is calculated when a source's first datagram comes, and kept for all groups until
//! the routing table changes (§13). Most departures are where the RFC would leave a router with no
//! copy, or with two; `docs/protocols/mospf.md` lists them.

mod description;
mod entry;
mod interop;
mod membership;
mod source;
mod tables;
mod tree;

use std::cell::RefCell;
use std::collections::BTreeSet;

use router_border::{
    Acceptance, Alert, Change, Component, Context, Explainer, Flow, Hop, Oif, OwnedInterface,
    Reason, Stale, Upstream, Wildcard,
};
use router_config::Tos;
use router_stack::table::Rows;
use router_wire::Group;

pub use self::description::MOSPF;
use crate::ospf::Ospf;

#[derive(Default)]
pub(crate) struct Mospf {
    tos_capable: bool,
    /// Every group that the router may have to advertise, or ask other domains for.
    groups: BTreeSet<Group>,
    externals: source::Externals,
    /// The other border routers to the parent domain (see `interop`).
    other_borders: BTreeSet<std::net::Ipv4Addr>,
    /// Filled on demand, while the dispatcher asks its questions.
    trees: RefCell<tree::Trees>,
}

impl Mospf {
    pub fn new(tos_capable: bool) -> Self {
        Self { tos_capable, ..Self::default() }
    }

    fn review_everything(&mut self, cx: &mut Context) {
        self.review_wildcard(cx);
        self.review_borders(cx);
        for group in self.groups.clone() {
            self.review_group(cx, group);
        }
    }

    fn review_group(&mut self, cx: &mut Context, group: Group) {
        self.advertise_group(cx, group);
        self.ask_for_group(cx, group);
        if self.is_in_use(cx, group) {
            self.groups.insert(group);
        } else {
            self.groups.remove(&group);
        }
    }
}

impl Component for Mospf {
    fn start(&mut self, cx: &mut Context) {
        cx.cache_mut().split_by_tos(if self.tos_capable { Tos::MASK } else { 0 });
    }

    fn changed(&mut self, cx: &mut Context, change: Change) {
        match change {
            Change::Members(_, group) => self.review_group(cx, group),
            Change::Injected(routes) => cx.routes_mut().advertise(routes),
            // §13. Whatever changes the routing table is taken to change every tree.
            Change::Unicast(news) => {
                if news.routes {
                    self.trees.get_mut().clear();
                    self.externals = source::Externals::of(Ospf::of(cx));
                    self.publish_routes(cx);
                    self.review_everything(cx);
                    cx.refresh(Stale::All);
                }
                for &group in &news.groups {
                    self.review_group(cx, group);
                    cx.refresh(Stale::Group(group));
                }
            }
            _ => {}
        }
    }

    /// Interop §4.2. MOSPF joins and prunes whole groups, and an alert about one source is covered
    /// by the (*,G) or (*,*) alert behind it.
    fn alert(&mut self, cx: &mut Context, alert: Alert) {
        match alert {
            Alert::WildcardJoin(wildcard) | Alert::WildcardPrune(wildcard) => match wildcard {
                Wildcard::All => self.review_everything(cx),
                Wildcard::Group(group) => self.review_group(cx, group),
                Wildcard::Channel(..) => {}
            },
            // The routing table locates the source, and the database gives the tree. While the
            // table lags, a border router could bring in what another has just sent out.
            Alert::Creation(_) if cx.is_border() => {
                Ospf::with(cx, |ospf, stack| ospf.calculate_without_delay(stack));
            }
            _ => {}
        }
    }

    /// The tree decides, whatever the unicast route to the source is.
    fn incoming(&self, cx: &Context, flow: Flow, _: Hop) -> Option<Hop> {
        self.upstream_node(cx, flow)
    }

    /// §11, step 6c. An upstream router may use any of several links to this one (§12.2, step 5d).
    fn accept(&self, cx: &Context, _: Flow, arrival: Hop, upstream: Upstream) -> Acceptance {
        let far_end = |hop: Hop| {
            let link = Ospf::of(cx).link(Ospf::of(cx).link_on(hop.interface()?.id())?);
            Some((link.area, link.peer()?.0))
        };
        let is_parallel = || match upstream {
            Upstream::Internal(iif @ Hop::Neighbor(..)) => {
                far_end(iif).is_some() && far_end(iif) == far_end(arrival)
            }
            _ => false,
        };
        if upstream.is_on(arrival) || is_parallel() {
            Acceptance::Accept
        } else {
            Acceptance::Reject
        }
    }

    fn outgoing(&self, cx: &Context, flow: Flow, upstream: Upstream) -> Vec<Oif> {
        let mut oifs = self.downstream(cx, flow);
        oifs.retain(|oif| !upstream.is_on(oif.hop));
        oifs
    }

    fn is_settled(&self, cx: &Context) -> bool {
        cx.routes().is_unicast_settled()
    }

    fn tables(&self, cx: &Context, rows: &mut Rows) {
        rows.offer(self.local_group_rows(cx));
        rows.offer(cx.cache().flows().flat_map(|flow| self.tree_rows(cx, flow)));
    }

    fn as_explainer(&self) -> Option<&dyn Explainer> {
        Some(self)
    }
}

impl Explainer for Mospf {
    fn why_not_forwarded(&self, cx: &Context, flow: Flow, link: OwnedInterface) -> Reason {
        match (cx.unicast().has_routers(link), cx.members().want(link, flow)) {
            (true, true) => Reason::NOT_FORWARDER,
            (false, true) => Reason::NO_ROUTE,
            (true, false) => Reason::NOT_JOINED,
            (false, false) => Reason::NO_MEMBER,
        }
    }
}

#[cfg(test)]
mod tests;
