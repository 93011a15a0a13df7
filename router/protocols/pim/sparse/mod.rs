//! PIM sparse mode (RFC 7761). Bare section numbers in this folder are RFC 7761's.
//!
//! Sources and members meet at the group's Rendezvous Point (RP). A router with members sends a
//! Join(*,G) towards the RP, which builds the shared tree. The Designated Router on a source's link
//! sends its datagrams to the RP inside unicast Registers. Once a router knows of a source, it may
//! join that source's shortest-path tree (SPT) with a Join(S,G), and take the source off the shared
//! tree with a Prune(S,G,rpt). Where two routers forward onto one link, Asserts choose one.
//!
//! - `state`, `macros`: what is stored, and what is derived from it under the RFC's names (§4.1).
//! - `forward`, `register`: what a datagram causes (§4.2), and Registers (§4.4).
//! - `downstream`, `upstream`: Joins and Prunes received (§4.5.1 to §4.5.3) and sent (to §4.5.7).
//! - `embedded`: groups that name their own RP, in a domain that has a border (RFC 3956).
//! - `active`, `anycast`: how several RPs learn of each other's sources (RFC 3618, RFC 4610).
//! - `assert`: both Assert state machines (§4.6).
//! - `review`: the events of the form "some macro becomes true".
//! - `explain`: what `why` is told.
//!
//! The RFC draws most machines once for each kind of tree. Here each is written once, for a [`Tree`].
//!
//! RFC 7761 has no border router, so that comes from RFC 4601 and from section 6 of the interop
//! draft. It can ask for all of an RP's groups with a Join(*,*,RP). Its outgoing interface lists
//! (olists) have one more entry, for the router's other domains (RFC 4601 A.2). It registers a source
//! from another domain, an external source, as that source's Designated Router would (A.1).
//!
//! On a peering with another autonomous system it builds source trees, and the shared trees of
//! embedded RPs. The other shared trees end there, as Bootstrap messages do.

mod active;
mod anycast;
mod assert;
mod downstream;
mod embedded;
mod explain;
mod forward;
mod macros;
mod olist;
mod register;
mod review;
mod state;
mod tables;
mod upstream;

use std::collections::BTreeMap;
use std::net::IpAddr;

use router_border::{
    Acceptance, Alert, Change, Claim, Component, Context, Encapsulator, Explainer, Flow, Hop, Oif,
    OwnedInterface, TimerKey, Upstream, VirtualInterface, Watcher, Wildcard,
};
use router_stack::table::Rows;
use router_stack::{DropReason, Expired};
use router_wire::ip::{self, Packet};
use router_wire::pim::Message;
use router_wire::{Family, Group};

use self::state::{GroupState, SourceState, TreeState};
use super::bootstrap::Rps;
use super::message::Input;
use super::neighbor::{Links, NeighborChange};
use super::report::{Sg, Tree};
use crate::pim::PIM_SM;
use crate::pim::config::{Settings, Spt};

pub(crate) struct Sparse {
    links: Links,
    rps: Rps,
    /// SwitchToSptDesired(S,G), for members and as the RP.
    spt: Spt,
    rp_spt: Spt,
    /// Those of the domain, which are told of the sources of embedded-RP groups.
    border_routers: Vec<IpAddr>,
    /// The routers that share an RP's address, by that address.
    anycast_rps: BTreeMap<IpAddr, Vec<IpAddr>>,
    rp_trees: BTreeMap<IpAddr, TreeState>,
    /// Every group that has a source is here too.
    groups: BTreeMap<Group, GroupState>,
    sources: BTreeMap<Sg, SourceState>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Timer {
    Expiry(Tree, OwnedInterface),
    PrunePending(Tree, OwnedInterface),
    RptExpiry(Sg, OwnedInterface),
    RptPrunePending(Sg, OwnedInterface),
    Join(Tree),
    Override(Sg),
    Assert(Tree, OwnedInterface),
    Keepalive(Sg),
    RegisterStop(Sg),
    /// The border router that the RP chose has gone quiet.
    Pmbr(Sg),
    /// The border routers are to be told of the source again.
    Announce(Sg),
    /// At an RP that announces its sources: the Registers have stopped coming.
    Registered(Sg),
}

impl TimerKey for Timer {
    type Whole = super::Timer;
}

impl From<Timer> for super::Timer {
    fn from(timer: Timer) -> Self {
        Self::Sparse(timer)
    }
}

impl Sparse {
    pub fn new(config: &Settings, family: Family) -> Self {
        let is_own = |(rp, _): &(IpAddr, _)| Family::of(*rp) == family;
        Self {
            links: Links::new(PIM_SM),
            rps: Rps::new(config, family),
            spt: config.spt,
            rp_spt: config.rp_spt,
            border_routers: config.border_routers.clone(),
            anycast_rps: config.anycast_rps.clone().into_iter().filter(is_own).collect(),
            rp_trees: BTreeMap::new(),
            groups: BTreeMap::new(),
            sources: BTreeMap::new(),
        }
    }

    fn neighbor_changed(&mut self, cx: &mut Context, change: NeighborChange) {
        self.links.follow_routes(cx);
        if let NeighborChange::Up(id) | NeighborChange::Restarted(id) = change {
            self.rps.prime_neighbor(cx, &mut self.links, id);
        }
        if let NeighborChange::Restarted(id) | NeighborChange::Down(id) = change {
            for tree in self.trees().collect::<Vec<_>>() {
                self.assert_event(cx, tree, id.interface, assert::Event::NeighborGone(id.address));
                self.upstream_event(cx, tree, upstream::Event::NewGenerationId(id));
            }
        }
        self.review_everything(cx);
    }

    fn own_timer(&mut self, cx: &mut Context, timer: Timer) {
        use downstream::Event::{ExpiryTimer, PrunePendingTimer};
        let (tree, changed) = match timer {
            Timer::Expiry(tree, on) => (tree, self.downstream_event(cx, tree, on, ExpiryTimer)),
            Timer::PrunePending(tree, on) => {
                (tree, self.downstream_event(cx, tree, on, PrunePendingTimer))
            }
            Timer::RptExpiry(sg, on) => (sg.tree(), self.rpt_event(cx, sg, on, ExpiryTimer)),
            Timer::RptPrunePending(sg, on) => {
                (sg.tree(), self.rpt_event(cx, sg, on, PrunePendingTimer))
            }
            Timer::Join(tree) => return self.upstream_event(cx, tree, upstream::Event::JoinTimer),
            Timer::Override(sg) => {
                self.upstream_rpt_event(cx, sg, upstream::RptEvent::OverrideTimer);
                (sg.tree(), true)
            }
            Timer::Assert(tree, on) => {
                (tree, self.assert_event(cx, tree, on, assert::Event::Timer))
            }
            Timer::Keepalive(sg) => (sg.tree(), self.keepalive_timer(cx, sg)),
            Timer::RegisterStop(sg) => {
                (sg.tree(), self.register_event(cx, sg, register::Event::Timer))
            }
            Timer::Announce(sg) | Timer::Registered(sg) => (sg.tree(), true),
            Timer::Pmbr(sg) => {
                self.sources.entry(sg).and_modify(|state| state.pmbr = None);
                (sg.tree(), true)
            }
        };
        if changed {
            self.review(cx, tree);
        }
    }

    fn follow_rps(&mut self, cx: &mut Context) {
        if self.rps.take_changed() {
            self.review_everything(cx);
        }
    }
}

impl Component for Sparse {
    /// Only the RP knows which groups have members, so the domain is a wildcard receiver (Rule 6).
    fn start(&mut self, cx: &mut Context) {
        cx.claim(Claim::Protocol(ip::PIM));
        cx.interest_mut().want_everything_unless_reported();
        self.rps.start(cx);
    }

    fn stop(&mut self, cx: &mut Context) {
        self.rps.stop(cx, &mut self.links);
        self.links.say_goodbye(cx);
    }

    fn changed(&mut self, cx: &mut Context, change: Change) {
        match change {
            Change::Interface(interface) => {
                cx.members_mut().serve_ssm(interface);
                self.links.interface_changed(cx, interface);
                self.links.follow_routes(cx);
                self.review_everything(cx);
            }
            Change::Members(interface, group) => {
                let sources = cx.members().filter(interface, group).sources().clone();
                let named = sources.into_iter().map(|source| Sg { group, source }.tree());
                for tree in [Tree::Shared(group)].into_iter().chain(named) {
                    if let Err(reason) = self.ensure(tree) {
                        cx.discard(interface, reason);
                    }
                }
                self.review(cx, Tree::Shared(group));
            }
            Change::Unicast(_) => self.links.follow_routes(cx),
            Change::Routes => {
                self.rps.routes_changed(cx);
                self.review_everything(cx);
            }
            // This does the work of the (S,G) alerts of interop §6.2. If there is no room for its
            // state, a flow stays on the shared tree.
            Change::Entry(flow) => {
                let tree = Sg::from(flow).tree();
                if self.ensure(tree).is_ok() {
                    self.review(cx, tree);
                }
            }
            Change::Source(news) => self.receive_news(cx, news),
            _ => {}
        }
    }

    fn receive(
        &mut self,
        cx: &mut Context,
        interface: Option<OwnedInterface>,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let result = match self.links.receive(cx, interface, packet)? {
            Input::Hello(change) => {
                change.into_iter().for_each(|change| self.neighbor_changed(cx, change));
                Ok(())
            }
            Input::FromNeighbor(from, Message::JoinPrune(lists)) => {
                self.receive_join_prune(cx, from, &lists)
            }
            Input::FromNeighbor(from, Message::Assert(it)) => self.receive_assert(cx, from, it),
            Input::FromNeighbor(from, Message::Bootstrap(it)) => {
                let is_unicast = !packet.destination().is_multicast();
                self.rps.receive_bootstrap(cx, &mut self.links, from, it, is_unicast)
            }
            Input::Routed(Message::CandidateRp(it)) => self.rps.receive_candidate(cx, it),
            Input::Routed(Message::Register(it)) => self.receive_register(cx, packet, &it),
            Input::Routed(Message::RegisterStop { group, source }) => {
                self.receive_register_stop(cx, packet.source(), Sg { group, source })
            }
            _ => Err(DropReason::Ignored("it is a message of dense mode")),
        };
        self.follow_rps(cx);
        result
    }

    fn timer(&mut self, cx: &mut Context, timer: Expired) {
        let Some(timer) = timer.get() else { return };
        match timer {
            super::Timer::Sparse(own) => self.own_timer(cx, own),
            super::Timer::Bootstrap(its) => {
                self.rps.timer(cx, &mut self.links, its);
                self.follow_rps(cx);
            }
            shared => {
                let change = self.links.timer(cx, shared);
                change.into_iter().for_each(|it| self.neighbor_changed(cx, it));
            }
        }
    }

    fn alert(&mut self, cx: &mut Context, alert: Alert) {
        let tree = match alert {
            Alert::WrongInterface(flow, Hop::Interface(on)) => {
                return self.assert_for_data(cx, flow.into(), on);
            }
            Alert::WildcardJoin(wildcard) | Alert::WildcardPrune(wildcard) => match wildcard {
                Wildcard::All => return self.review_everything(cx),
                Wildcard::Group(group) => Tree::Shared(group),
                Wildcard::Channel(group, source) => Sg { group, source }.tree(),
            },
            _ => return,
        };
        if self.ensure(tree).is_ok() {
            self.review(cx, tree);
        }
    }

    fn incoming(&self, cx: &Context, flow: Flow, _: Hop) -> Option<Hop> {
        self.source(cx, flow.into()).incoming()
    }

    /// The shared tree of an embedded RP needs no route to the source (§4.2).
    fn incoming_without_route(&self, cx: &Context, flow: Flow) -> Option<Hop> {
        flow.group.embeds_rp().then(|| self.source(cx, flow.into()).incoming())?
    }

    fn accept(&self, cx: &Context, flow: Flow, arrival: Hop, upstream: Upstream) -> Acceptance {
        match arrival.interface() {
            _ if upstream.is_on(arrival) => Acceptance::Accept,
            Some(on) if self.source(cx, flow.into()).olist().has(on) => Acceptance::RejectAndAlert,
            _ => Acceptance::Reject,
        }
    }

    fn outgoing(&self, cx: &Context, flow: Flow, upstream: Upstream) -> Vec<Oif> {
        let mut oifs = self.source(cx, flow.into()).oifs();
        oifs.retain(|oif| !upstream.is_on(oif.hop));
        oifs
    }

    fn is_settled(&self, cx: &Context) -> bool {
        cx.routes().is_unicast_settled() && self.links.is_settled(cx) && self.rps.is_settled(cx)
    }

    fn tables(&self, cx: &Context, rows: &mut Rows) {
        self.links.tables(cx, rows);
        self.rps.tables(cx, rows);
        self.own_tables(cx, rows);
    }

    fn as_watcher(&mut self) -> Option<&mut dyn Watcher> {
        Some(self)
    }

    fn as_encapsulator(&mut self) -> Option<&mut dyn Encapsulator> {
        Some(self)
    }

    fn as_explainer(&self) -> Option<&dyn Explainer> {
        Some(self)
    }
}

impl Watcher for Sparse {
    fn watches(&self, cx: &Context, flow: Flow) -> bool {
        self.needs_datagrams(cx, flow.into())
    }

    fn observe(
        &mut self,
        cx: &mut Context,
        flow: Flow,
        arrival: Hop,
        packet: Packet,
    ) -> Result<(), DropReason> {
        self.receive_data(cx, flow.into(), arrival, packet)
    }

    /// The Keepalive Timer needs the cache entry, which has the time of the last datagram.
    fn may_delete(&self, cx: &Context, flow: Flow) -> bool {
        !cx.is_running(Timer::Keepalive(flow.into()))
    }
}

impl Encapsulator for Sparse {
    fn encapsulate(
        &mut self,
        cx: &mut Context,
        via: VirtualInterface,
        packet: Packet,
    ) -> Result<(), DropReason> {
        self.send_register(cx, via.peer, packet)
    }
}
