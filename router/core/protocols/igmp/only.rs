//! The component of an IGMP-only link (section 8 of the interop draft, RFC 2715 §4.6).

use std::collections::BTreeSet;

use ipnet::Ipv4Net;
use router_wire::Group;

use super::Filter;
use crate::border::{
    Alert, Cause, Component, Context, FRESH_METRIC, Flow, Hop, Injected, Oif, OwnedInterface,
    Route, Upstream, Wildcard,
};
use crate::protocols::ospf::News;

pub(crate) struct IgmpOnly {
    interface: OwnedInterface,
    /// The groups that other components want.
    wanted: BTreeSet<Group>,
    /// Another component wants everything, so the router takes all that the link carries.
    promiscuous: bool,
    /// The router has lost its way up, and another on the link would serve it better.
    standby: bool,
    /// Other border routers serve this stub link too. They would take our joins for a member's,
    /// and ask their parent for the group, where we would hear of it again.
    shared: bool,
}

impl IgmpOnly {
    pub fn new(interface: OwnedInterface) -> Self {
        Self {
            interface,
            wanted: BTreeSet::new(),
            promiscuous: false,
            standby: false,
            shared: false,
        }
    }

    /// The router is a member on the link of what others want, unless it takes everything anyway.
    fn update_joins(&self, cx: &mut Context, groups: impl IntoIterator<Item = Group>) {
        for group in groups {
            let join = self.wanted.contains(&group) && !self.promiscuous && !self.shared;
            cx.listen(self.interface, group, if join { Filter::ALL } else { Filter::NONE });
        }
    }
}

impl Component for IgmpOnly {
    fn interface_changed(&mut self, cx: &mut Context, interface: OwnedInterface) {
        let link = cx.interface(interface);
        let route =
            link.up.then_some(Route { interface, neighbor: None, metric: link.cost.into() });
        cx.set_route(link.subnet(), route);
        // With no routing protocol to say more, the way up leads to every unknown source.
        if cx.is_way_up() {
            cx.set_route(Ipv4Net::default(), route);
            cx.set_leads_on(route.is_some());
        }
        cx.stand_by(interface, self.standby);
        self.update_joins(cx, self.wanted.iter().copied());
    }

    fn routes_injected(&mut self, cx: &mut Context, routes: &Injected) {
        self.standby = !cx.is_way_up() && routes.get(&Ipv4Net::default()) != Some(&FRESH_METRIC);
        cx.stand_by(self.interface, self.standby);
    }

    fn ospf_changed(&mut self, cx: &mut Context, _: &News) {
        self.shared = !cx.is_way_up() && cx.ospf().is_adjacent(None);
        self.update_joins(cx, self.wanted.iter().copied());
    }

    /// §8.1.
    fn membership_changed(&mut self, cx: &mut Context, interface: OwnedInterface, group: Group) {
        cx.want(Wildcard::Group(group), cx.has_members(interface, group));
        cx.want_members_channels(interface, group);
    }

    /// §8.2. Alerts about one source are covered by the (*,G) or (*,*) alert behind them.
    fn alert(&mut self, cx: &mut Context, alert: Alert) {
        let (wildcard, join) = match alert {
            Alert::WildcardJoin(wildcard) => (wildcard, true),
            Alert::WildcardPrune(wildcard) => (wildcard, false),
            _ => return,
        };
        match wildcard {
            Wildcard::All => {
                self.promiscuous = join;
                self.update_joins(cx, self.wanted.iter().copied());
            }
            Wildcard::Group(group) => {
                if join {
                    self.wanted.insert(group);
                } else {
                    self.wanted.remove(&group);
                }
                self.update_joins(cx, [group]);
            }
            Wildcard::Channel(..) => {}
        }
    }

    /// Of several routers that serve a stub link, only the querier forwards (RFC 4605 §3).
    fn outgoing(&self, cx: &Context, flow: Flow, upstream: Upstream) -> Vec<Oif> {
        let forwards = upstream == Upstream::External
            && (cx.is_querier(self.interface) || cx.is_way_up())
            && cx.members_want(self.interface, flow);
        forwards
            .then(|| Oif::new(Hop::Interface(self.interface), Cause::Member))
            .into_iter()
            .collect()
    }
}
