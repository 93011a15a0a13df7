//! The Distance Vector Multicast Routing Protocol (DVMRP) floods and prunes. Routers exchange
//! routes to the networks that sources are on, much as RIP does. A router accepts a datagram only
//! from its *upstream* interface, the one on its route back to the source. It tells its upstream
//! neighbor that it *depends* on it by reporting that route with infinity added to the metric,
//! which is called poison reverse. Datagrams are sent to all dependent neighbors and all members.
//!
//! A router with nowhere to send a datagram sends a *prune* upstream, which stops the flow for a
//! while. If a member appears before the prune ends, a *graft* undoes it.
//!
//! This is version 3 (draft-ietf-idmr-dvmrp-v3-11), whose section numbers are the bare ones in this
//! folder, with the alerts of section 3 of the interop draft.
//!
//! - `neighbor`: probes and generation IDs (§3.2).
//! - `link`: which link a message belongs to, and whether it is encapsulated on a tunnel (§1.3).
//! - `route`: what is known of one source network, and all that follows from it.
//! - `report`: the exchange of routes (§3.4).
//! - `downstream`: the oif list, and the prunes and grafts received (§3.3, §3.5.3, §3.6.2).
//! - `upstream`: the prunes and grafts sent (§3.5.4, §3.5.5, §3.6.1).
//! - `mapping`: the answers to `mrinfo` and `map-mbone` (appendix B).
//!
//! The draft updates a route's upstream neighbor, designated forwarders and dependents as each
//! report comes in. We keep every neighbor's last metric and derive all three, which gives the same
//! answers. `docs/protocols/dvmrp.md` lists the departures.
//!
//! Between routers that understand netmasks, a prune names one source. A prune for a whole
//! network would cut off other sources behind the same aggregate or default route, which IGMPv3
//! members may still want. With other routers, mrouted among them, it covers the network.

mod description;
mod downstream;
mod event;
pub(crate) mod limits;
mod link;
mod mapping;
mod neighbor;
mod report;
mod route;
mod tables;
pub(crate) mod timers;
mod upstream;

use std::collections::BTreeMap;
use std::time::Duration;

use ipnet::IpNet;
use prefix_trie::joint::JointPrefixMap;
use router_border::{
    Acceptance, Alert, Change, Claim, Component, Context, Explainer, Flow, Hop, Oif,
    OwnedInterface, Reason, TimerKey, Upstream, Watcher, Wildcard,
};
use router_stack::event::Summary;
use router_stack::table::Rows;
use router_stack::{DropReason, Expired, Time};
use router_wire::dvmrp::{self, Body, Message, capability};
use router_wire::ip::{self, Packet};
use router_wire::{Group, Source};

pub use self::description::{DVMRP, MAPPING};
use self::link::Link;
use self::neighbor::{Neighbor, NeighborId};
use self::route::Route;
use self::upstream::Trigger;

/// §3.2.1. The mtrace bit must be set whether or not a router answers mtrace.
const CAPABILITIES: u8 =
    capability::PRUNE | capability::GENERATION_ID | capability::MTRACE | capability::NETMASK;

#[derive(Default)]
pub(crate) struct Dvmrp {
    links: BTreeMap<OwnedInterface, Link>,
    routes: JointPrefixMap<IpNet, Route>,
    reports: report::Schedule,
    /// When each prune from a downstream neighbor ends.
    prunes_received: BTreeMap<PruneId, Time>,
    prunes_sent: BTreeMap<PruneId, upstream::SentPrune>,
    /// When a neighbor or a route last changed.
    last_change: Time,
}

/// What a prune covers, and the neighbor that it is from or to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PruneId {
    group: Group,
    sources: IpNet,
    neighbor: NeighborId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Timer {
    Probe(OwnedInterface),
    ProbeUnencapsulated(OwnedInterface),
    Neighbor(NeighborId),
    PeriodicReport,
    FlashUpdate,
    RouteExpiry(IpNet),
    HoldDown(IpNet),
    Probation(IpNet),
    PruneReceived(PruneId),
    PruneSent(PruneId),
    GraftRetransmission(PruneId),
}

impl TimerKey for Timer {
    type Whole = Self;
}

impl Dvmrp {
    pub fn new(interfaces: &[OwnedInterface]) -> Self {
        let links = interfaces.iter().map(|interface| (*interface, Link::default())).collect();
        Self { links, ..Self::default() }
    }

    /// The longest match among the reachable networks (§2.2).
    fn route_to(&self, source: Source) -> Option<(IpNet, &Route)> {
        self.routes.cover(&source.0.into()).filter(|(_, route)| route.best.is_some()).last()
    }
}

impl Component for Dvmrp {
    /// Without domain-wide reports DVMRP cannot say which groups it wants, so it is a wildcard
    /// receiver for externally-reached sources (Rule 6).
    fn start(&mut self, cx: &mut Context) {
        cx.claim(Claim::MessageTypes(ip::IGMP, &[dvmrp::IGMP_TYPE]));
        cx.interest_mut().want_everything_unless_reported();
        cx.set_timer(Timer::PeriodicReport, cx.length(timers::REPORT_INTERVAL));
    }

    fn stop(&mut self, cx: &mut Context) {
        self.withdraw_everything(cx);
    }

    fn changed(&mut self, cx: &mut Context, change: Change) {
        match change {
            // §3.7.1.
            Change::Interface(interface) => {
                let link = cx.interface(interface);
                let (subnet, connected) =
                    (link.subnet(), link.up.then_some((interface, link.cost as u8)));
                let is_tunnel = link.remote.is_some();
                if connected.is_some() {
                    self.start_probing(cx, interface);
                } else {
                    self.stop_probing(cx, interface);
                }
                // A tunnel has no subnet, and so no sources.
                if !is_tunnel {
                    self.update_route(cx, subnet, |route| route.connected = connected);
                }
            }
            // The far end of a tunnel may only now have come within reach.
            Change::Unicast(_) => {
                for &interface in self.links.keys() {
                    if self.is_silent_tunnel(cx, interface) {
                        cx.set_timer(Timer::Probe(interface), Duration::ZERO);
                        self.last_change = cx.now();
                    }
                }
            }
            Change::Members(interface, group) if cx.members().exist(interface, group) => {
                self.update_upstream_of_group(cx, group);
            }
            Change::Injected(routes) => self.inject(cx, routes),
            _ => {}
        }
    }

    fn receive(
        &mut self,
        cx: &mut Context,
        arrival: Option<OwnedInterface>,
        packet: Packet,
    ) -> Result<(), DropReason> {
        let (message, address) = (Message::parse(packet.payload())?, packet.source());
        let tunnel = self.tunnel_of_unencapsulated(cx, arrival, packet, &message.body);
        let interface = tunnel.or(arrival).ok_or(DropReason::UnknownNeighbor)?;
        let from = NeighborId { address, interface };
        cx.emit(summary(&message.body).received(cx.interface(interface).name.clone(), address));
        let known = self.neighbor(from).map(|_| from).ok_or(DropReason::UnknownNeighbor);
        match message.body {
            Body::Probe { generation_id, ref neighbors } => {
                link::check_probe(cx.interface(interface), packet)?;
                let lists_us = neighbors.contains(&cx.interface(interface).address());
                let heard = Neighbor::new(&message, generation_id, lists_us, tunnel.is_some());
                self.receive_probe(cx, from, heard)
            }
            Body::Report { routes } => self.receive_report(cx, known?, routes),
            Body::Prune { tree, lifetime } => self.receive_prune(cx, known?, tree, lifetime),
            Body::Graft(tree) => known.map(|from| self.receive_graft(cx, from, tree)),
            Body::GraftAck(tree) => known.map(|from| self.receive_graft_ack(cx, from, tree)),
            // The router has answered these before it asks any component: see `mapping`.
            Body::AskNeighbors | Body::AskNeighbors2 => Ok(()),
            Body::Neighbors { .. } | Body::Neighbors2 { .. } => {
                Err(DropReason::Ignored("nobody here asked for a list of neighbors"))
            }
        }
    }

    fn timer(&mut self, cx: &mut Context, timer: Expired) {
        let Some(timer) = timer.get() else { return };
        match timer {
            Timer::Probe(interface) => self.send_probe(cx, interface),
            Timer::ProbeUnencapsulated(interface) => self.probe_in_both_forms(cx, interface),
            Timer::Neighbor(id) => self.expire_neighbor(cx, id, "timeout"),
            Timer::PeriodicReport => self.send_periodic_report(cx),
            Timer::FlashUpdate => self.send_flash_update(cx),
            Timer::RouteExpiry(network) => self.expire_route(cx, network),
            Timer::HoldDown(network) => {
                self.update_route(cx, network, Route::end_hold_down_and_probation)
            }
            Timer::Probation(network) => {
                self.update_route(cx, network, |route| route.replaced = None)
            }
            Timer::PruneReceived(id) => self.remove_prune(cx, id, "expired"),
            Timer::PruneSent(id) => self.forget_sent_prune(cx, id),
            Timer::GraftRetransmission(id) => self.retransmit_graft(cx, id),
        }
    }

    /// Interop §3.2. A (*,G) or (*,*) alert that changes an entry comes with an (S,G) alert.
    fn alert(&mut self, cx: &mut Context, alert: Alert) {
        match alert {
            Alert::Prune(flow) => self.update_upstream(cx, flow, Trigger::Emptied),
            Alert::Join(flow) | Alert::IifChange(flow) => {
                self.update_upstream(cx, flow, Trigger::Change)
            }
            Alert::WrongInterface(flow, _) => self.update_upstream(cx, flow, Trigger::Traffic),
            Alert::WildcardJoin(Wildcard::Group(group)) => self.update_upstream_of_group(cx, group),
            Alert::Creation(_) | Alert::WildcardJoin(_) | Alert::WildcardPrune(_) => {}
        }
    }

    /// The RPF check (§3.3.2). If another component took the iif from us, our old upstream
    /// neighbor is still sending, and has to be pruned (Rule 1).
    fn accept(&self, _: &Context, flow: Flow, arrival: Hop, upstream: Upstream) -> Acceptance {
        let own_iif =
            || self.route_to(flow.source).and_then(|(_, route)| route.upstream_interface());
        match upstream {
            _ if upstream.is_on(arrival) => Acceptance::Accept,
            Upstream::External if own_iif() == arrival.interface() => Acceptance::RejectAndAlert,
            _ => Acceptance::Reject,
        }
    }

    fn outgoing(&self, cx: &Context, flow: Flow, _: Upstream) -> Vec<Oif> {
        self.downstream_interfaces(cx, flow)
    }

    /// A probe interval of quiet shows that no neighbor is still to be heard from.
    fn is_settled(&self, cx: &Context) -> bool {
        let quiet = cx.length(timers::PROBE_INTERVAL) + cx.length(timers::FLASH_INTERVAL);
        cx.now() - self.last_change > quiet
            && self.links.values().flat_map(|link| link.neighbors.values()).all(|n| n.two_way)
            && self.routes.values().all(Route::is_settled)
    }

    fn tables(&self, cx: &Context, rows: &mut Rows) {
        rows.offer(self.neighbor_rows(cx));
        rows.offer(self.route_rows(cx));
        rows.offer(self.prune_rows(cx));
    }

    fn as_watcher(&mut self) -> Option<&mut dyn Watcher> {
        Some(self)
    }

    fn as_explainer(&self) -> Option<&dyn Explainer> {
        Some(self)
    }
}

impl Watcher for Dvmrp {
    fn unwanted(&mut self, cx: &mut Context, flow: Flow) {
        self.update_upstream(cx, flow, Trigger::Traffic);
    }

    /// While a prune of ours stands, only the entry can tell us to graft (interop §2.1).
    fn may_delete(&self, _: &Context, flow: Flow) -> bool {
        !self.has_sent_prune(flow)
    }
}

impl Explainer for Dvmrp {
    fn why_not_forwarded(&self, cx: &Context, flow: Flow, link: OwnedInterface) -> Reason {
        let Some((network, route)) = self.route_to(flow.source) else { return Reason::NO_ROUTE };
        let has_pruned =
            |id: NeighborId| id.interface == link && self.pruned_until(flow, network, id).is_some();
        if !route.forwards_on(cx, link) {
            Reason::NOT_FORWARDER
        } else if route.dependents().any(has_pruned) {
            Reason::PRUNED
        } else if route.held.is_some() {
            Reason::NO_ROUTE
        } else {
            Reason::NO_MEMBER
        }
    }
}

fn summary(body: &Body) -> Summary {
    let (message, tree) = match body {
        Body::Probe { .. } => ("probe", None),
        Body::Report { .. } => ("report", None),
        Body::AskNeighbors => ("old-ask-neighbors", None),
        Body::Neighbors { .. } => ("old-neighbors", None),
        Body::AskNeighbors2 => ("ask-neighbors", None),
        Body::Neighbors2 { .. } => ("neighbors", None),
        Body::Prune { tree, .. } => ("prune", Some(tree)),
        Body::Graft(tree) => ("graft", Some(tree)),
        Body::GraftAck(tree) => ("graft-ack", Some(tree)),
    };
    let (source, group) = tree.map(|tree| (tree.source, tree.group)).unzip();
    Summary { protocol: "dvmrp", message, source, group }
}

#[cfg(test)]
mod tests;
