//! PIM dense mode (RFC 3973). Bare section numbers in this folder are RFC 3973's.
//!
//! A source's datagrams are flooded to every router. One whose outgoing interface list (olist) is
//! empty sends a Prune upstream, and a Graft when it wants them again. On a LAN, a router that still
//! wants them overrides another's Prune with a Join. Prunes expire, unless the router next to the
//! source keeps them up with State Refreshes. Where two routers forward onto a link, Asserts choose one.
//!
//! - `upstream`: the Prunes, Joins and Grafts sent (§4.4.1).
//! - `downstream`: those received (§4.4.2), and the olist (§4.1.3).
//! - `refresh`, `assert`: State Refresh (§4.5) and Asserts (§4.6).
//!
//! Each machine is one `match` on (event, state). Almost any input can cause an event such as
//! "olist(S,G) -> NULL", so `review` follows every input, and raises those whose value has changed.
//!
//! A border router follows section 5 of the interop draft. Its oifs in other domains count as part of
//! the olist, and it treats a source in another domain, an external source, as directly connected.

mod assert;
mod downstream;
mod receive;
mod refresh;
mod upstream;

use std::collections::BTreeMap;

use router_border::{
    Acceptance, Alert, Change, Claim, Component, Context, Explainer, Flow, Hop, Oif,
    OwnedInterface, Reason, Stale, TimerKey, Upstream, Watcher,
};
use router_stack::table::Rows;
use router_stack::{DropReason, Expired, Time};
use router_wire::Group;
use router_wire::ip::{self, Packet};
use router_wire::pim::SourceEntry;

use super::message::Input;
use super::neighbor::{Links, NeighborChange, NeighborId};
use super::outbox::Entry;
use super::report::Sg;
use super::rpf::{AssertState, Rpf};
use crate::pim::description::LOST_ASSERT;
use crate::pim::{PIM_DM, limits};

pub(crate) struct Dense {
    links: Links,
    states: BTreeMap<Sg, State>,
}

/// §4.1.2.
#[derive(Default)]
struct State {
    upstream: upstream::State,
    /// RPF_interface(S) and RPF'(S), at the last review.
    iif: Option<OwnedInterface>,
    neighbor: Option<NeighborId>,
    /// Only the interfaces that are not in NoInfo are in these two.
    downstream: BTreeMap<OwnedInterface, downstream::Prune>,
    asserts: BTreeMap<OwnedInterface, AssertState>,
    /// While the router is the Originator: how many State Refreshes it has sent.
    originated: Option<u32>,
    last_refresh: Option<Time>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Timer {
    GraftRetry(Sg),
    Override(Sg),
    PruneLimit(Sg),
    /// While it runs, the upstream router may hold a prune that only we can take back.
    PrunedUpstream(Sg),
    PrunePending(Sg, OwnedInterface),
    Prune(Sg, OwnedInterface),
    Assert(Sg, OwnedInterface),
    /// The Prune Limit Timer of an assert loser's Prunes to the winner.
    LoserPruneLimit(Sg, OwnedInterface),
    StateRefresh(Sg),
}

impl TimerKey for Timer {
    type Whole = super::Timer;
}

impl From<Timer> for super::Timer {
    fn from(timer: Timer) -> Self {
        Self::Dense(timer)
    }
}

fn entry_of(sg: Sg) -> Entry {
    let source = sg.source.0.into();
    (sg.group.address().into(), SourceEntry { source, sparse: false, wildcard: false, rpt: false })
}

impl Dense {
    pub fn new() -> Self {
        Self { links: Links::new(PIM_DM), states: BTreeMap::new() }
    }

    /// Makes the state of an (S,G) that has none. `review` takes it away again if it is not needed.
    fn ensure(&mut self, cx: &Context, sg: Sg) -> Result<(), DropReason> {
        if !self.states.contains_key(&sg) {
            limits::TREES.admit(self.states.len())?;
            let rpf = Rpf::of_source(cx, sg.source);
            let state = State {
                iif: rpf.interface(),
                neighbor: self.rpf_neighbor(sg, rpf),
                ..State::default()
            };
            self.states.insert(sg, state);
        }
        Ok(())
    }

    /// Raises the events that follow from what has changed, and deletes state that is not needed.
    fn review(&mut self, cx: &mut Context, sg: Sg) {
        let rpf = Rpf::of_source(cx, sg.source);
        let Some(state) = self.states.get_mut(&sg) else { return };
        let old_iif = std::mem::replace(&mut state.iif, rpf.interface());
        self.review_downstream(cx, sg, rpf);
        self.review_asserts(cx, sg, rpf, old_iif);
        let is_needed = |state: &State| {
            cx.cache().entry(sg.source, sg.group).is_some()
                || cx.is_running(Timer::PrunedUpstream(sg))
                || !state.downstream.is_empty()
                || !state.asserts.is_empty()
        };
        if self.states.get(&sg).is_some_and(is_needed) {
            self.review_upstream(cx, sg, rpf);
            self.review_origination(cx, sg, rpf);
        } else {
            self.states.remove(&sg);
            let timers =
                [Timer::GraftRetry, Timer::Override, Timer::PruneLimit, Timer::StateRefresh];
            timers.into_iter().for_each(|timer| cx.cancel_timer(timer(sg)));
        }
        sg.refresh(cx);
    }

    fn review_group(&mut self, cx: &mut Context, group: Group) {
        for sg in self.states.range(Sg::all_of(group)).map(|(sg, _)| *sg).collect::<Vec<_>>() {
            self.review(cx, sg);
        }
    }

    fn all(&self) -> Vec<Sg> {
        self.states.keys().copied().collect()
    }

    fn review_everything(&mut self, cx: &mut Context) {
        self.all().into_iter().for_each(|sg| self.review(cx, sg));
        cx.refresh(Stale::All);
    }

    /// §4.3.4.
    fn neighbor_changed(&mut self, cx: &mut Context, change: NeighborChange) {
        self.links.follow_routes(cx);
        if let NeighborChange::Up(id) | NeighborChange::Restarted(id) | NeighborChange::Down(id) =
            change
        {
            for sg in self.all() {
                self.assert_event(cx, sg, id.interface, assert::Event::NeighborGone(id.address));
                if self.states[&sg].neighbor == Some(id) {
                    cx.cancel_timer(Timer::PruneLimit(sg));
                }
            }
        }
        self.review_everything(cx);
    }

    fn own_timer(&mut self, cx: &mut Context, timer: Timer) {
        match timer {
            Timer::GraftRetry(sg) => self.upstream_event(cx, sg, upstream::Event::GraftRetryTimer),
            Timer::Override(sg) => self.upstream_event(cx, sg, upstream::Event::OverrideTimer),
            Timer::PruneLimit(_) | Timer::LoserPruneLimit(..) => {}
            Timer::PrunedUpstream(sg) => self.review(cx, sg),
            Timer::PrunePending(sg, interface) => {
                self.downstream_event(cx, sg, interface, downstream::Event::PrunePendingTimer);
                self.review(cx, sg);
            }
            Timer::Prune(sg, interface) => {
                self.downstream_event(cx, sg, interface, downstream::Event::PruneTimer);
                self.review(cx, sg);
            }
            Timer::Assert(sg, interface) => {
                self.assert_event(cx, sg, interface, assert::Event::AssertTimer);
                self.review(cx, sg);
            }
            Timer::StateRefresh(sg) => self.originate_state_refresh(cx, sg),
        }
    }
}

impl Component for Dense {
    /// Dense mode cannot say which groups it wants, so it is a wildcard receiver (Rule 6).
    fn start(&mut self, cx: &mut Context) {
        cx.claim(Claim::Protocol(ip::PIM));
        cx.interest_mut().want_everything_unless_reported();
    }

    fn stop(&mut self, cx: &mut Context) {
        self.links.say_goodbye(cx);
    }

    fn changed(&mut self, cx: &mut Context, change: Change) {
        match change {
            Change::Interface(interface) => {
                self.links.interface_changed(cx, interface);
                self.links.follow_routes(cx);
                self.review_everything(cx);
            }
            Change::Members(_, group) => self.review_group(cx, group),
            Change::Unicast(_) => self.links.follow_routes(cx),
            Change::Routes => self.review_everything(cx),
            // This does the work of the (S,G) alerts of interop §5.2. If there is no room for its
            // state, a flow is still flooded, and the Prunes that come back are counted as drops.
            Change::Entry(flow) if self.ensure(cx, flow.into()).is_ok() => {
                self.review(cx, flow.into());
            }
            _ => {}
        }
    }

    fn receive(
        &mut self,
        cx: &mut Context,
        interface: Option<OwnedInterface>,
        packet: Packet,
    ) -> Result<(), DropReason> {
        match self.links.receive(cx, interface, packet)? {
            Input::Hello(change) => change.into_iter().for_each(|it| self.neighbor_changed(cx, it)),
            Input::FromNeighbor(from, message) => self.receive_message(cx, from, message)?,
            Input::Routed(_) => return Err(receive::SPARSE_ONLY),
        }
        Ok(())
    }

    fn timer(&mut self, cx: &mut Context, timer: Expired) {
        let Some(timer) = timer.get() else { return };
        if let super::Timer::Dense(own) = timer {
            self.own_timer(cx, own);
        } else if let Some(change) = self.links.timer(cx, timer) {
            self.neighbor_changed(cx, change);
        }
    }

    fn alert(&mut self, cx: &mut Context, alert: Alert) {
        match alert {
            Alert::WrongInterface(flow, Hop::Interface(on))
                if self.ensure(cx, flow.into()).is_ok() =>
            {
                self.assert_event(cx, flow.into(), on, assert::Event::Data);
                self.review(cx, flow.into());
            }
            Alert::WildcardJoin(wildcard) => match wildcard.group() {
                Some(group) => self.review_group(cx, group),
                None => self.review_everything(cx),
            },
            _ => {}
        }
    }

    fn incoming(&self, cx: &Context, flow: Flow, _: Hop) -> Option<Hop> {
        let rpf = Rpf::of_source(cx, flow.source);
        rpf.hop(self.rpf_neighbor(flow.into(), rpf))
    }

    /// The RPF check (§4.2). A datagram on any other interface shows a second forwarder there.
    fn accept(&self, cx: &Context, flow: Flow, arrival: Hop, upstream: Upstream) -> Acceptance {
        let is_contested = |interface| {
            self.links.neighbor_count(interface) > 0
                && Rpf::of_source(cx, flow.source) != Rpf::Unreachable
                && self.assert_winner(flow.into(), interface).is_none()
        };
        match arrival.interface() {
            _ if upstream.is_on(arrival) => Acceptance::Accept,
            Some(interface) if is_contested(interface) => Acceptance::RejectAndAlert,
            _ => Acceptance::Reject,
        }
    }

    fn outgoing(&self, cx: &Context, flow: Flow, _: Upstream) -> Vec<Oif> {
        self.olist(cx, flow.into(), Rpf::of_source(cx, flow.source)).collect()
    }

    fn is_settled(&self, cx: &Context) -> bool {
        cx.routes().is_unicast_settled() && self.links.is_settled(cx)
    }

    fn tables(&self, cx: &Context, rows: &mut Rows) {
        self.links.tables(cx, rows);
        rows.offer(self.states.iter().flat_map(|(&sg, state)| {
            let tree = sg.tree();
            let upstream = tree.report("upstream", state.upstream.name()).towards(state.neighbor);
            let originator = state.originated.map(|_| tree.flag("originator", true).row(cx));
            let downstream = state.downstream.iter().map(move |(&on, prune)| {
                tree.report("downstream", prune.state.name())
                    .on(on)
                    .row_until(cx, Timer::Prune(sg, on))
            });
            let asserts = state.asserts.iter().map(move |(&on, state)| {
                tree.assert(on, Some(*state)).row_until(cx, Timer::Assert(sg, on))
            });
            [upstream.row(cx)].into_iter().chain(originator).chain(downstream).chain(asserts)
        }));
    }

    fn as_watcher(&mut self) -> Option<&mut dyn Watcher> {
        Some(self)
    }

    fn as_explainer(&self) -> Option<&dyn Explainer> {
        Some(self)
    }
}

impl Watcher for Dense {
    /// A datagram from a source on the link makes the router its Originator (§4.5.2.1).
    fn watches(&self, cx: &Context, flow: Flow) -> bool {
        Rpf::of_source(cx, flow.source).is_first_hop()
            && self.states.get(&flow.into()).is_some_and(|state| state.originated.is_none())
    }

    fn observe(
        &mut self,
        cx: &mut Context,
        flow: Flow,
        on: Hop,
        _: Packet,
    ) -> Result<(), DropReason> {
        let link = on.interface().filter(|link| !cx.interface(*link).bounds(flow.group));
        if link.map(Rpf::Connected) == Some(Rpf::of_source(cx, flow.source)) {
            self.start_originating(cx, flow.into());
        }
        Ok(())
    }

    fn unwanted(&mut self, cx: &mut Context, flow: Flow) {
        if !cx.is_running(Timer::PruneLimit(flow.into())) {
            self.upstream_event(cx, flow.into(), upstream::Event::UnwantedData);
        }
    }

    /// While we are pruned no datagram would make the entry again, and without it we could not
    /// learn that a Graft is needed (interop §2.1).
    fn may_delete(&self, cx: &Context, flow: Flow) -> bool {
        !cx.is_running(Timer::PrunedUpstream(flow.into()))
    }
}

impl Explainer for Dense {
    fn why_not_forwarded(&self, cx: &Context, flow: Flow, link: OwnedInterface) -> Reason {
        if self.lost_assert(cx, flow.into(), link, Rpf::of_source(cx, flow.source)) {
            LOST_ASSERT
        } else if self.is_pruned(flow.into(), link) {
            Reason::PRUNED
        } else {
            Reason::NO_MEMBER
        }
    }
}
