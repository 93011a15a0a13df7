//! The component of an IGMP-only link (section 8 of the interop draft, RFC 2715 §4.6).
//!
//! The link may be a stub, or the way up for the domains below it. A router on such a way up is a
//! proxy (RFC 4605): it reports the merged source filters of those below, and sends up all that
//! starts there.
//!
//! A source-specific group is the exception to "up". PIM-SM sends nothing of a channel until it is
//! asked by name, so a channel is reported towards its source, whether that is above or below.

use std::collections::{BTreeMap, BTreeSet};

use ipnet::Ipv4Net;
use router_wire::Group;

use super::Filter;
use crate::border::{
    Alert, Cause, Component, Context, FRESH_METRIC, Flow, Hop, Injected, Oif, OwnedInterface,
    Reach, Route, Stale, Upstream, Wildcard,
};
use crate::protocols::ospf::{Entrances, News};

pub(crate) struct IgmpOnly {
    interface: OwnedInterface,
    serves_ssm: bool,
    /// The groups that other components want.
    wanted: BTreeSet<Group>,
    /// The metric of the border's default route, or the best of metrics if it has domains below.
    offer: Option<u8>,
    /// Which router brings each source onto the link. OSPF runs here as in any domain.
    entrances: Entrances,
    /// Another router on the link leads to the parent. It cannot say what is wanted up there.
    has_router_above: bool,
}

/// For a router that is on this link alone, it is the way up for its own programs.
fn is_way_up(cx: &Context) -> bool {
    cx.is_way_up() || !cx.is_border()
}

impl IgmpOnly {
    pub fn new(interface: OwnedInterface, serves_ssm: bool) -> Self {
        Self {
            interface,
            serves_ssm,
            wanted: BTreeSet::new(),
            offer: None,
            entrances: Entrances::default(),
            has_router_above: false,
        }
    }

    fn update_joins(&self, cx: &mut Context, groups: impl IntoIterator<Item = Group>) {
        for group in groups {
            cx.listen(self.interface, group, self.filter_to_report(cx, group));
        }
    }

    fn filter_to_report(&self, cx: &Context, group: Group) -> Filter {
        // RFC 4605 §4.3. Reports that follow the route to a source cannot go round in a circle.
        if self.serves_ssm && group.is_source_specific() {
            let mut sources = cx.others_channels(group);
            sources.retain(|source| cx.route(source.0).is_some() && !cx.is_external(*source));
            return Filter::Include(sources);
        }
        match self.joins(cx, group) {
            // Whoever wants every group wants all of this one.
            true if cx.others_reach(Wildcard::All) == Some(Reach::Everywhere) => Filter::ALL,
            true if cx.ospf().is_adjacent(None) => cx.others_filter(group, Reach::Everywhere),
            true => cx.others_filter(group, Reach::Below),
            false => Filter::NONE,
        }
    }

    /// A router that is alone on the link takes all that it carries, and needs no joins if
    /// everything is wanted. One that is not joins only for what is below it: the others would take
    /// a join for a member's and ask their parent, where this one would hear of it again.
    fn joins(&self, cx: &Context, group: Group) -> bool {
        let reach = cx.others_reach(Wildcard::Group(group));
        match cx.ospf().is_adjacent(None) {
            true => self.leads_out(cx) && reach == Some(Reach::Everywhere),
            false => reach.is_some() && !cx.others_want(Wildcard::All),
        }
    }

    /// The router leaves the link to another if it has nothing to offer, or only a fallback route
    /// that OSPF does not show to be the best there is.
    fn stands_by(&self, cx: &Context) -> bool {
        let is_best = cx.ospf().is_adjacent(None) && self.entrances.is_best_way_up(cx.ospf());
        self.offer.is_none_or(|metric| metric != FRESH_METRIC && !is_best)
    }

    /// Whether the link is the router's way to the rest of the lab. A stub link is, while another
    /// router there has the parent that this one has lost.
    fn leads_out(&self, cx: &Context) -> bool {
        is_way_up(cx) || self.stands_by(cx) && self.entrances.has_other_way_up(cx.ospf())
    }

    fn review(&self, cx: &mut Context) {
        cx.stand_by(self.interface, self.stands_by(cx));
        self.publish_routes(cx);
        self.update_joins(cx, self.wanted.iter().copied());
    }

    /// With no routing protocol to say more, the way up leads to every unknown source.
    fn publish_routes(&self, cx: &mut Context) {
        let (interface, link) = (self.interface, cx.interface(self.interface));
        let on_link = Route { interface, neighbor: None, metric: link.cost.into() };
        let below = cx.unicast_routes().filter(|(prefix, _)| prefix.prefix_len() > 0);
        let default = self.leads_out(cx).then_some(Ipv4Net::default());
        let own = [link.subnet()].into_iter().chain(default).map(|prefix| (prefix, on_link));
        let (up, mut routes) = (link.up, below.chain(own).collect::<BTreeMap<_, _>>());
        routes.retain(|_, _| up);
        cx.replace_routes(routes);
        cx.set_leads_on(up && is_way_up(cx));
    }
}

impl Component for IgmpOnly {
    fn interface_changed(&mut self, cx: &mut Context, _: OwnedInterface) {
        if self.serves_ssm {
            cx.serve_ssm(self.interface);
        }
        self.review(cx);
    }

    fn routes_changed(&mut self, cx: &mut Context) {
        self.update_joins(cx, self.wanted.iter().copied().filter(|it| it.is_source_specific()));
    }

    fn routes_injected(&mut self, cx: &mut Context, routes: &Injected) {
        let leads_down = routes.keys().any(|prefix| prefix.prefix_len() > 0);
        self.offer =
            leads_down.then_some(FRESH_METRIC).or(routes.get(&Ipv4Net::default()).copied());
        self.review(cx);
        cx.offer_multicast_routes(routes);
    }

    fn ospf_changed(&mut self, cx: &mut Context, _: &News) {
        self.entrances = Entrances::of(cx.ospf());
        self.has_router_above = cx.is_way_up() && self.entrances.has_other_way_up(cx.ospf());
        cx.want_within(Wildcard::All, self.has_router_above.then_some(Reach::Below));
        self.review(cx);
        cx.refresh(Stale::All);
    }

    fn querier_changed(&mut self, cx: &mut Context) {
        cx.refresh(Stale::All);
    }

    /// §8.1.
    fn membership_changed(&mut self, cx: &mut Context, interface: OwnedInterface, group: Group) {
        cx.want_as_members_do(interface, group);
    }

    /// §8.2. Alerts about one source are covered by the (*,G) or (*,*) alert behind them.
    fn alert(&mut self, _: &mut Context, alert: Alert) {
        match alert {
            Alert::WildcardJoin(Wildcard::Group(group)) => _ = self.wanted.insert(group),
            Alert::WildcardPrune(Wildcard::Group(group)) => _ = self.wanted.remove(&group),
            _ => {}
        }
    }

    fn wish_changed(&mut self, cx: &mut Context, wildcard: Wildcard) {
        match wildcard {
            Wildcard::All => self.update_joins(cx, self.wanted.iter().copied()),
            Wildcard::Group(group) => self.update_joins(cx, [group]),
            Wildcard::Channel(..) => {}
        }
    }

    /// Of several routers that serve a stub link, only the querier forwards (RFC 4605 §3). With
    /// domains below, the querier may be any of their routers, and the routes decide. A proxy that
    /// hears no OSPF sends up whoever the querier is.
    fn outgoing(&self, cx: &Context, flow: Flow, upstream: Upstream) -> Vec<Oif> {
        let is_forwarder = match self.entrances.has_children() {
            true => self.entrances.is_here(cx.ospf(), flow.source),
            false => {
                cx.is_querier(self.interface) || cx.is_way_up() && !cx.ospf().is_adjacent(None)
            }
        };
        let goes_up = self.has_router_above && self.entrances.is_below(flow.source);
        let member = cx.members_want(self.interface, flow).then_some(Cause::Member);
        let cause = member.or(goes_up.then_some(Cause::Wildcard));
        let cause = cause.filter(|_| upstream == Upstream::External && is_forwarder);
        cause.map(|cause| Oif::new(Hop::Interface(self.interface), cause)).into_iter().collect()
    }
}
