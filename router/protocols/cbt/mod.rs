//! Core Based Trees (CBT) gives each group one tree, which all its senders share. The tree grows
//! from a router that is configured as a *core*. A router with members sends a join towards the core,
//! hop by hop. The first router that is already on the tree acknowledges it, and the acknowledgment
//! makes the new branch as it travels back. Each router on a branch knows its *parent*, towards the
//! core, and its *children*. A datagram that comes from any of them is sent to all the others. A
//! child checks its parent with echoes, and quits when it has neither members nor children.
//!
//! There may be several cores. The first is the *primary*, and the others join it.
//!
//! The standards are draft-ietf-idmr-cbt-spec-04, whose section numbers are the bare ones in this
//! folder, the border router document of November 1997, and section 7 of the interop draft.
//!
//! - `target`: the core to which joins are sent, and the next hop towards it (§5, §6.1).
//! - `equal_paths`: which of several equal next hops run CBT.
//! - `hello`: how the routers around a tunnel learn which neighbors reach a core (§5).
//! - `join`: joins, their acknowledgments, and loop detection (§2.4, §6.3).
//! - `quit`: quits and flushes (§2.6).
//! - `keepalive`: echoes between parent and child (§6).
//! - `dr`: the designated router (DR), which joins and forwards for a link's hosts (§2.3, §2.5).
//! - `forward`: native mode, CBT mode and senders that are not members (§3, §4, §7).
//! - `border`: which border router brings a source in, and (S,G) joins and prunes.
//!
//! An event changes only what it reports, such as a child or a member. `review_entry` then works
//! out whether the router must join, move to another parent or quit.
//!
//! The main departure: the draft leaves a branch where it was built, even when the unicast route
//! to the core moves. But a shared tree has no RPF check, so a loop or a second path duplicates
//! datagrams for as long as it lasts. Here a router has the same parent on all its trees, and
//! changes it when the route moves. Once the routes have settled, every branch follows them, and so
//! has no loop. `docs/protocols/cbt.md` lists the other departures.

mod border;
pub mod config;
mod description;
mod dr;
mod equal_paths;
mod event;
mod forward;
mod hello;
mod join;
mod keepalive;
mod lab;
pub(crate) mod limits;
mod message;
mod quit;
mod tables;
mod target;
pub(crate) mod timers;

use std::collections::BTreeMap;
use std::net::IpAddr;

use router_border::{
    Acceptance, Alert, Change, Claim, Component, Context, Encapsulator, Explainer, Flow, Hop, Oif,
    OwnedInterface, Reason, Stale, TimerKey, Upstream, VirtualInterface, Watcher, Wildcard,
};
use router_stack::table::Rows;
use router_stack::{DropReason, Expired, Name, Time};
use router_wire::ip::{self, Packet};
use router_wire::{Group, Source, cbt};

use self::config::{CbtMode, Settings};
pub use self::description::CBT;
use self::description::NO_CORE;
use crate::border_routers::BorderRouters;

#[derive(Default)]
pub(crate) struct Cbt {
    /// The primary first.
    cores: Vec<IpAddr>,
    mode: CbtMode,
    backups: BTreeMap<IpAddr, Vec<Name>>,
    target: target::Target,
    /// The cores that did not answer, each with how many times in a row.
    failures: BTreeMap<IpAddr, u32>,
    candidates: equal_paths::Candidates,
    hellos: hello::Hellos,
    /// The FIB (Figure 3), and the joins that are pending.
    trees: BTreeMap<Tree, Entry>,
    /// How many more times each quit may be sent.
    quits: BTreeMap<(Tree, Neighbor), u8>,
    drs: dr::GroupDrs,
    border_routers: BorderRouters,
    prunes: border::Prunes,
    arrivals: BTreeMap<(Group, Source), forward::Arrival>,
    last_change: Time,
}

/// A group's tree, or with `None` the (*,core) tree, which carries every group.
type Tree = Option<Group>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Neighbor {
    interface: OwnedInterface,
    address: IpAddr,
}

#[derive(Default)]
struct Entry {
    parent: Parent,
    /// Each with whether it is in doubt: its echoes disagree with us (see `keepalive`).
    children: BTreeMap<Neighbor, bool>,
    /// The cached joins (§2.4), which are acknowledged once this router is on the tree.
    waiting: BTreeMap<Neighbor, join::Request>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Parent {
    /// Off the tree: no core can be reached.
    #[default]
    None,
    /// The router is the core at the top of the tree.
    Root,
    /// A join has been sent, and is not yet acknowledged (§2.4).
    Pending(Neighbor),
    /// `checking` until a REJOIN-NACTIVE has shown that there is no loop.
    Joined { to: Neighbor, checking: bool },
    /// The last join was refused or made a loop, and the next must wait.
    Resting(Neighbor),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Timer {
    /// PEND-JOIN-INTERVAL.
    Join(Tree),
    /// PEND-JOIN-TIMEOUT.
    JoinTimeout,
    /// EXPIRE-PENDING-JOIN.
    Waiting(Tree, Neighbor),
    /// While it runs, the core is passed over.
    CoreFailed(IpAddr),
    /// PEND-QUIT-INTERVAL.
    Quit(Tree, Neighbor),
    /// CBT-ECHO-INTERVAL.
    Echo,
    /// CBT-ECHO-TIMEOUT.
    Parent(Neighbor),
    /// CHILD-ASSERT-EXPIRE-TIME.
    Child(Neighbor),
    /// The time that a child in doubt has to repeat its joins.
    Doubt(Neighbor),
    Hello(Neighbor),
    TriggeredHello,
    Notices,
}

impl TimerKey for Timer {
    type Whole = Self;
}

impl Parent {
    fn joined(self) -> Option<Neighbor> {
        if let Self::Joined { to, .. } = self { Some(to) } else { None }
    }

    fn neighbor(self) -> Option<Neighbor> {
        match self {
            Self::None | Self::Root => None,
            Self::Pending(to) | Self::Joined { to, .. } | Self::Resting(to) => Some(to),
        }
    }

    fn is_on_tree(self) -> bool {
        matches!(self, Self::Root | Self::Joined { .. })
    }
}

impl Cbt {
    pub fn new(Settings { cores, mode, backups }: Settings) -> Self {
        Self { cores, mode, backups, ..Self::default() }
    }

    /// The entries that carry a group: its own, and (*,core).
    fn entries_of(&self, tree: Tree) -> impl Iterator<Item = &Entry> {
        [tree, None].into_iter().filter_map(|tree| self.trees.get(&tree))
    }

    fn all_trees(&self) -> Vec<Tree> {
        self.trees.keys().copied().collect()
    }

    /// Follows whatever may have changed the target core, the next hop, or who serves a link.
    fn review_everything(&mut self, cx: &mut Context) {
        self.review_target(cx);
        self.all_trees().into_iter().for_each(|tree| self.review_entry(cx, tree));
        let groups: Vec<_> = cx.interfaces().flat_map(|link| cx.members().groups(link)).collect();
        groups.into_iter().for_each(|group| self.review_entry(cx, Some(group)));
        cx.refresh(Stale::All);
    }

    fn review(&mut self, cx: &mut Context, tree: Tree) {
        self.review_entry(cx, tree);
        match tree {
            Some(group) if !self.drs.has_two_on_a_link() => cx.refresh(Stale::Group(group)),
            _ => self.review_everything(cx),
        }
    }
}

impl Component for Cbt {
    /// Only the core knows which groups have members, so the domain is a wildcard receiver (Rule 6).
    fn start(&mut self, cx: &mut Context) {
        cx.claim(Claim::UdpPort(cbt::PORT));
        cx.claim(Claim::Protocol(ip::CBT));
        self.cores.iter().for_each(|core| cx.claim(Claim::ProtocolTo(ip::IP_IN_IP, *core)));
        cx.interest_mut().want_everything_unless_reported();
        cx.set_timer(Timer::Echo, cx.length(timers::ECHO_INTERVAL));
    }

    fn stop(&mut self, cx: &mut Context) {
        self.all_trees().into_iter().for_each(|tree| self.tear_down(cx, tree));
    }

    fn changed(&mut self, cx: &mut Context, change: Change) {
        match change {
            Change::Interface(interface) => {
                if !cx.interface(interface).up {
                    self.drop_children(cx, |child| child.interface == interface);
                    self.drs.forget(interface);
                    self.hellos.forget(interface);
                }
                self.follow_routes(cx);
                self.trigger_hellos(cx);
                self.review_everything(cx);
            }
            Change::Members(_, group) => self.review(cx, Some(group)),
            Change::Querier => self.review_everything(cx),
            Change::Injected(routes) => cx.routes_mut().advertise(routes),
            Change::Unicast(_) => {
                self.follow_routes(cx);
                self.border_routers = BorderRouters::of(cx);
                self.review_everything(cx);
                self.repeat_prunes(cx);
            }
            Change::Entry(flow) => {
                if cx.cache().entry(flow.source, flow.group).is_none() {
                    self.arrivals.remove(&(flow.group, flow.source));
                }
                self.review_prune(cx, flow.group, flow.source);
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
        match packet.protocol() {
            ip::UDP => self.receive_control(cx, interface, packet),
            _ => self.decapsulate(cx, interface, packet),
        }
    }

    fn timer(&mut self, cx: &mut Context, timer: Expired) {
        let Some(timer) = timer.get() else { return };
        match timer {
            Timer::Join(tree) => self.repeat_join(cx, tree),
            Timer::JoinTimeout => self.give_up_on_core(cx),
            Timer::Waiting(tree, child) => self.remove_child(cx, tree, child),
            Timer::CoreFailed(_) => self.review_everything(cx),
            Timer::Quit(tree, parent) => self.repeat_quit(cx, tree, parent),
            Timer::Echo => {
                cx.set_timer(Timer::Echo, cx.length(timers::ECHO_INTERVAL));
                self.send_echoes(cx);
                self.send_hellos(cx);
                self.repeat_notices(cx);
                self.repeat_prunes(cx);
            }
            Timer::Parent(parent) => self.lose_parent(cx, parent),
            Timer::Child(gone) => self.drop_children(cx, |child| child == gone),
            Timer::Doubt(child) => self.drop_doubtful(cx, child),
            Timer::Hello(neighbor) => self.expire_hello(cx, neighbor),
            Timer::TriggeredHello => self.send_hellos(cx),
            Timer::Notices => self.send_notices(cx),
        }
    }

    /// Interop §7.2. Alerts about one source are for `border`, which sees the entry itself.
    fn alert(&mut self, cx: &mut Context, alert: Alert) {
        if let Alert::WildcardJoin(wildcard) | Alert::WildcardPrune(wildcard) = alert
            && !matches!(wildcard, Wildcard::Channel(..))
        {
            self.review(cx, wildcard.group());
        }
    }

    fn incoming(&self, cx: &Context, flow: Flow, by_route: Hop) -> Option<Hop> {
        Some(self.current_arrival(cx, flow).unwrap_or(by_route))
    }

    fn accept(&self, cx: &Context, flow: Flow, arrival: Hop, upstream: Upstream) -> Acceptance {
        match upstream {
            _ if self.current_arrival(cx, flow) != Some(arrival) => Acceptance::Reject,
            Upstream::Internal(_) => Acceptance::Accept,
            Upstream::External if self.imports(cx, flow.source) => Acceptance::Reject,
            Upstream::External => Acceptance::Relay,
        }
    }

    fn outgoing(&self, cx: &Context, flow: Flow, upstream: Upstream) -> Vec<Oif> {
        match upstream {
            Upstream::Internal(_) => self.relayed(cx, flow),
            Upstream::External if self.imports(cx, flow.source) => self.oifs(cx, flow, None),
            Upstream::External => Vec::new(),
        }
    }

    fn is_settled(&self, cx: &Context) -> bool {
        cx.routes().is_unicast_settled() && cx.now() - self.last_change > hello::TRIGGER_DELAY * 4
    }

    fn tables(&self, cx: &Context, rows: &mut Rows) {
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

impl Watcher for Cbt {
    fn watches(&self, cx: &Context, flow: Flow) -> bool {
        self.current_arrival(cx, flow).is_none() || self.suspects_loop(flow)
    }

    fn observe(
        &mut self,
        cx: &mut Context,
        flow: Flow,
        arrival: Hop,
        packet: Packet,
    ) -> Result<(), DropReason> {
        self.follow_arrival(cx, flow, arrival, packet)
    }

    fn relayed(&self, cx: &Context, flow: Flow) -> Vec<Oif> {
        self.current_arrival(cx, flow).map(|hop| self.oifs(cx, flow, Some(hop))).unwrap_or_default()
    }
}

impl Encapsulator for Cbt {
    fn encapsulate(
        &mut self,
        cx: &mut Context,
        via: VirtualInterface,
        packet: Packet,
    ) -> Result<(), DropReason> {
        self.send_encapsulated(cx, via, packet)
    }
}

impl Explainer for Cbt {
    fn why_refused(
        &self,
        cx: &Context,
        flow: Flow,
        link: OwnedInterface,
        _: Upstream,
    ) -> Option<Reason> {
        let off_tree =
            if self.target == target::Target::None { NO_CORE } else { Reason::NOT_JOINED };
        (!self.takes_from(cx, flow, link)).then_some(off_tree)
    }

    fn why_not_forwarded(&self, cx: &Context, flow: Flow, link: OwnedInterface) -> Reason {
        self.why_not_forwarded_on(cx, flow, link)
    }

    fn center(&self, _: Group) -> Option<IpAddr> {
        self.target.core()
    }
}

#[cfg(test)]
mod tests;
