//! The component of an IGMP-only link (section 8 of the interop draft, RFC 2715 §4.6).
//!
//! The link is either a stub, to whose members the router forwards, or the router's parent domain.
//! In the second case the router is a proxy, and the link is its upstream interface (RFC 4605). It
//! acts there as a host: it joins the groups that its other domains want, with their source filters
//! merged, and sends onto the link every datagram that starts in those domains.
//!
//! A source-specific group is not always joined upstream. PIM-SM forwards a channel only when asked
//! for that source, so a channel is joined on the link towards its source, which may be a stub.

use std::collections::{BTreeMap, BTreeSet};

use router_border::{
    Alert, Cause, Change, Component, Context, FRESH_METRIC, Flow, Hop, Oif, OwnedInterface, Reach,
    Route, Stale, Upstream, Wildcard,
};
use router_wire::Group;

use super::Filter;
use crate::border_routers::BorderRouters;

pub(crate) struct IgmpOnly {
    interface: OwnedInterface,
    serves_ssm: bool,
    /// The groups that other components want.
    wanted: BTreeSet<Group>,
    /// The metric of the border's default route, or the best possible if it has child domains.
    offered_metric: Option<u8>,
    /// Which router brings each source onto the link. Unicast routing tells, as in any domain.
    border_routers: BorderRouters,
    /// Another router on this upstream link has a parent domain. IGMP gives it no means to say
    /// which groups are wanted there, so it is sent all.
    has_upstream_router: bool,
}

/// Whether the link is the parent domain, or the router's only domain.
fn is_upstream(cx: &Context) -> bool {
    cx.is_parent() || !cx.is_border()
}

impl IgmpOnly {
    pub fn new(interface: OwnedInterface, serves_ssm: bool) -> Self {
        Self {
            interface,
            serves_ssm,
            wanted: BTreeSet::new(),
            offered_metric: None,
            border_routers: BorderRouters::default(),
            has_upstream_router: false,
        }
    }

    fn update_joins(&self, cx: &mut Context, groups: impl IntoIterator<Item = Group>) {
        for group in groups {
            let filter = self.filter_to_report(cx, group);
            cx.members_mut().listen(self.interface, group, filter);
        }
    }

    fn filter_to_report(&self, cx: &Context, group: Group) -> Filter {
        // RFC 4605 §4.3. Reports that follow the route to a source cannot go round in a circle.
        if self.serves_ssm && group.is_source_specific() {
            let mut sources = cx.interest().others_channels(group);
            sources.retain(|source| {
                cx.routes().to(source.0).is_some() && !cx.routes().is_external(*source)
            });
            return Filter::Include(sources);
        }
        match self.joins(cx, group) {
            // Whoever wants every group wants all of this one.
            true if cx.interest().others_reach(Wildcard::All) == Some(Reach::Everywhere) => {
                Filter::ALL
            }
            true if cx.unicast().is_adjacent() => {
                cx.interest().others_filter(group, Reach::Everywhere)
            }
            true => cx.interest().others_filter(group, Reach::Below),
            false => Filter::NONE,
        }
    }

    /// A router with no unicast neighbor here joins what its other domains want, unless they want
    /// everything: then it just takes all that the link carries. One with neighbors joins only on
    /// its upstream link. On a stub they would take it for a member and ask the parent domain,
    /// from which this router would learn of the group again, and never leave it.
    fn joins(&self, cx: &Context, group: Group) -> bool {
        let reach = cx.interest().others_reach(Wildcard::Group(group));
        match cx.unicast().is_adjacent() {
            true => self.acts_as_upstream(cx) && reach == Some(Reach::Everywhere),
            false => reach.is_some() && !cx.interest().others_want(Wildcard::All),
        }
    }

    /// The router lets another be the querier if it has no route to offer, or only a fallback
    /// route that unicast routing does not show to be the best there is.
    fn stands_by(&self, cx: &Context) -> bool {
        let is_best = cx.unicast().is_adjacent() && self.border_routers.is_best_to_parent();
        self.offered_metric.is_none_or(|metric| metric != FRESH_METRIC && !is_best)
    }

    /// A stub link serves as the upstream one while this router has lost its parent domain and
    /// another router on the link has not.
    fn acts_as_upstream(&self, cx: &Context) -> bool {
        is_upstream(cx) || self.stands_by(cx) && self.border_routers.has_other_to_parent
    }

    fn review(&self, cx: &mut Context) {
        let standby = self.stands_by(cx);
        cx.members_mut().stand_by(self.interface, standby);
        self.publish_routes(cx);
        self.update_joins(cx, self.wanted.iter().copied());
    }

    /// No routing protocol says where sources are, so every unknown one is taken to be upstream.
    fn publish_routes(&self, cx: &mut Context) {
        let (interface, link) = (self.interface, cx.interface(self.interface));
        let on_link = Route { interface, neighbor: None, metric: link.cost.into() };
        let below = cx.routes().unicast().filter(|(prefix, _)| prefix.prefix_len() > 0);
        let default = self.acts_as_upstream(cx).then_some(cx.family().everything());
        let own = [link.subnet()].into_iter().chain(default).map(|prefix| (prefix, on_link));
        let (up, mut routes) = (link.up, below.chain(own).collect::<BTreeMap<_, _>>());
        routes.retain(|_, _| up);
        let is_connected = up && is_upstream(cx);
        cx.routes_mut().replace(routes);
        cx.routes_mut().set_connected(is_connected);
    }
}

impl Component for IgmpOnly {
    fn changed(&mut self, cx: &mut Context, change: Change) {
        match change {
            Change::Interface(_) => {
                if self.serves_ssm {
                    cx.members_mut().serve_ssm(self.interface);
                }
                self.review(cx);
            }
            Change::Routes => self
                .update_joins(cx, self.wanted.iter().copied().filter(|it| it.is_source_specific())),
            Change::Injected(routes) => {
                let has_children = routes.keys().any(|prefix| prefix.prefix_len() > 0);
                let default = routes.get(&cx.family().everything()).copied();
                self.offered_metric = has_children.then_some(FRESH_METRIC).or(default);
                self.review(cx);
                cx.routes_mut().advertise(routes);
            }
            Change::Unicast(_) => {
                self.border_routers = BorderRouters::of(cx);
                self.has_upstream_router =
                    cx.is_parent() && self.border_routers.has_other_to_parent;
                cx.interest_mut()
                    .want_within(Wildcard::All, self.has_upstream_router.then_some(Reach::Below));
                self.review(cx);
                cx.refresh(Stale::All);
            }
            Change::Querier => cx.refresh(Stale::All),
            // §8.1.
            Change::Members(interface, group) => {
                cx.interest_mut().want_as_members_do(interface, group)
            }
            Change::Interest(wildcard) => match wildcard {
                Wildcard::All => self.update_joins(cx, self.wanted.iter().copied()),
                Wildcard::Group(group) => self.update_joins(cx, [group]),
                Wildcard::Channel(..) => {}
            },
            _ => {}
        }
    }

    /// §8.2. Alerts about one source are covered by the (*,G) or (*,*) alert behind them.
    fn alert(&mut self, _: &mut Context, alert: Alert) {
        match alert {
            Alert::WildcardJoin(Wildcard::Group(group)) => _ = self.wanted.insert(group),
            Alert::WildcardPrune(Wildcard::Group(group)) => _ = self.wanted.remove(&group),
            _ => {}
        }
    }

    /// Of several routers that serve a stub link, only the querier forwards (RFC 4605 §3). With
    /// domains below, the querier may be any of their routers, and the routes decide. A proxy that
    /// has no unicast neighbor sends upstream, whoever the querier is.
    fn outgoing(&self, cx: &Context, flow: Flow, upstream: Upstream) -> Vec<Oif> {
        let is_forwarder = match self.border_routers.has_children() {
            true => self.border_routers.is_here(flow.source),
            false => {
                cx.members().is_querier(self.interface)
                    || cx.is_parent() && !cx.unicast().is_adjacent()
            }
        };
        let goes_upstream = self.has_upstream_router && self.border_routers.is_below(flow.source);
        let member = cx.members().want(self.interface, flow).then_some(Cause::MEMBER);
        let cause = member.or(goes_upstream.then_some(Cause::WILDCARD));
        let cause = cause.filter(|_| upstream == Upstream::External && is_forwarder);
        cause.map(|cause| Oif::new(Hop::Interface(self.interface), cause)).into_iter().collect()
    }
}
