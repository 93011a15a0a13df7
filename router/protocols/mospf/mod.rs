//! MOSPF (RFC 1584), with the alerts of section 4 of the interop draft. Bare section numbers in
//! this folder are RFC 1584's.
//!
//! The domain's OSPF instance floods all that MOSPF needs, so this component sends no packet of its
//! own. It tells that instance what to advertise, and reads trees out of its database.
//!
//! - `membership`: the local group database, group-membership-LSAs and bit W (§8.4, §10.1).
//! - `interop`: what the domain wants from the router's other domains.
//! - `source`: where a source is, and so where its trees start (§11.2, §12.2.1 to §12.2.5).
//! - `tree`: one area's shortest-path tree from a source (§12.2).
//! - `entry`: a group's part of those trees, merged into a cache entry (§12.2.6 to §12.3).
//!
//! A tree does not depend on the group, only its pruning does. So it is calculated when a source's
//! first datagram comes, and kept for all groups until the routing table changes (§13).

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

pub(crate) struct Mospf {
    tos_capable: bool,
    /// Every group that the router may have to advertise, or ask other domains for.
    groups: BTreeSet<Group>,
    externals: source::Externals,
    /// The other ways up whose wishes are not the domain's (see `interop`).
    peers: BTreeSet<std::net::Ipv4Addr>,
    /// Filled on demand, while the dispatcher asks its questions.
    trees: RefCell<tree::Trees>,
}

impl Mospf {
    pub fn new(tos_capable: bool) -> Self {
        Self {
            tos_capable,
            groups: BTreeSet::new(),
            externals: source::Externals::default(),
            peers: BTreeSet::new(),
            trees: RefCell::default(),
        }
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

    /// The tree decides, wherever the unicast route to the source leads.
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
