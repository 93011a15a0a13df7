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

mod entry;
mod interop;
mod membership;
mod source;
mod tables;
mod tree;

use std::cell::RefCell;
use std::collections::BTreeSet;

use router_wire::Group;

use super::ospf::News;
use crate::border::{
    Acceptance, Alert, Component, Context, Flow, Hop, Injected, Oif, OwnedInterface, Stale,
    Upstream, Wildcard,
};
use crate::config::Tos;
use crate::explain::Reason;
use crate::table::Rows;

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
    fn membership_changed(&mut self, cx: &mut Context, _: OwnedInterface, group: Group) {
        self.review_group(cx, group);
    }

    fn routes_injected(&mut self, cx: &mut Context, routes: &Injected) {
        cx.offer_multicast_routes(routes);
    }

    /// §13. Whatever changes the routing table is taken to change every tree.
    fn ospf_changed(&mut self, cx: &mut Context, news: &News) {
        if news.routes {
            self.trees.get_mut().clear();
            self.externals = source::Externals::of(cx.ospf());
            self.publish_routes(cx);
            self.review_everything(cx);
            cx.refresh(Stale::All);
        }
        for &group in &news.groups {
            self.review_group(cx, group);
            cx.refresh(Stale::Group(group));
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
                cx.with_ospf(|ospf, stack| ospf.calculate_without_delay(stack));
            }
            _ => {}
        }
    }

    fn tos_mask(&self) -> u8 {
        if self.tos_capable { Tos::MASK } else { 0 }
    }

    /// The tree decides, wherever the unicast route to the source leads.
    fn incoming(&self, cx: &Context, flow: Flow, _: Hop) -> Option<Hop> {
        self.upstream_node(cx, flow)
    }

    /// §11, step 6c. An upstream router may use any of several links to this one (§12.2, step 5d).
    fn accept(&self, cx: &Context, _: Flow, arrival: Hop, upstream: Upstream) -> Acceptance {
        let far_end = |hop: Hop| {
            let link = cx.ospf_link(hop.interface()?)?;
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

    fn withholds(&self, cx: &Context, flow: Flow, link: OwnedInterface) -> Reason {
        match (cx.has_routers(link), cx.members_want(link, flow)) {
            (true, true) => Reason::NotForwarder,
            (false, true) => Reason::NoRoute,
            (true, false) => Reason::NotJoined,
            (false, false) => Reason::NoMember,
        }
    }

    fn is_settled(&self, cx: &Context) -> bool {
        cx.is_ospf_settled()
    }

    fn tables(&self, cx: &Context, rows: &mut Rows) {
        rows.offer(self.local_group_rows(cx));
        rows.offer(cx.flows().flat_map(|flow| self.tree_rows(cx, flow)));
    }
}
