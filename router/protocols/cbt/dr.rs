//! Which router serves a link: its group DR, or else its default DR (§2.3, §2.5).
//!
//! The default DR is IGMP's querier. A router that has a child on the link is its group DR. Joins
//! are unicast, so the querier may not know that the link is a branch, and would tie it to the tree
//! a second time. Where there is such a third router, the group DR therefore multicasts a
//! *notice*, a message of our own that lists the groups which it serves there.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use router_border::{Context, OwnedInterface};
use router_stack::{DropReason, Time};
use router_wire::cbt::{GROUPS_IN_OPTION, Kind, Options};
use router_wire::{Family, Group};

use super::target::Target;
use super::{Cbt, Entry, Neighbor, Timer, Tree, limits, message, timers};

#[derive(Default)]
pub(super) struct GroupDrs {
    /// Other routers' notices, and until when each holds.
    heard: BTreeMap<(OwnedInterface, Tree, IpAddr), Time>,
    /// The routers that they are from. One with none left stays until the next echo, or its
    /// notices could cross our joins and quits without end.
    routers: BTreeMap<Neighbor, OtherDr>,
    /// What this router serves.
    announced: BTreeMap<OwnedInterface, BTreeSet<Tree>>,
    /// What the next notices must mention.
    changed: BTreeSet<(OwnedInterface, Tree)>,
}

#[derive(Default)]
struct OtherDr {
    notices: usize,
    /// Its target core, and its cost. `None` once it has joined through this router.
    target: Option<(IpAddr, u32)>,
}

impl GroupDrs {
    pub fn hear_join(&mut self, from: Neighbor) {
        self.routers.entry(from).and_modify(|dr| dr.target = None);
    }

    pub fn of(&self, link: OwnedInterface, tree: Tree) -> Option<IpAddr> {
        let all = (link, tree, Family::V4.unspecified())..=(link, tree, Family::V4.highest());
        self.heard.range(all).next().map(|((.., address), _)| *address)
    }

    pub fn notices(&self) -> impl Iterator<Item = (OwnedInterface, Tree, IpAddr)> {
        self.heard.keys().copied()
    }

    /// Whether this router and another both have children on some link.
    pub fn has_two_on_a_link(&self) -> bool {
        self.routers.keys().any(|other| self.announced.contains_key(&other.interface))
    }

    pub fn forget(&mut self, link: OwnedInterface) {
        self.heard.retain(|(its, ..), _| *its != link);
        self.routers.retain(|router, _| router.interface != link);
    }

    fn remove(&mut self, router: Neighbor, tree: Tree) -> bool {
        let was = self.heard.remove(&(router.interface, tree, router.address)).is_some();
        self.routers.entry(router).and_modify(|dr| dr.notices -= usize::from(was));
        was
    }
}

impl Entry {
    fn has_child_on(&self, link: OwnedInterface) -> bool {
        self.children.keys().any(|child| child.interface == link)
    }
}

fn cost_to(cx: &Context, core: IpAddr) -> u32 {
    cx.unicast().cost_to(core).unwrap_or(u32::MAX)
}

impl Cbt {
    fn has_next_hop_on(&self, link: OwnedInterface) -> bool {
        self.target.next_hop().is_some_and(|parent| parent.interface == link)
    }

    /// Whether the router is the DR of a link for a group: the one that forwards for its hosts.
    pub(super) fn serves(&self, cx: &Context, link: OwnedInterface, group: Group) -> bool {
        let entries = || self.entries_of(Some(group));
        if self.has_next_hop_on(link) && entries().any(|entry| entry.parent.joined().is_some()) {
            return false;
        }
        let has_group_dr =
            [Some(group), None].iter().any(|tree| self.drs.of(link, *tree).is_some());
        entries().any(|entry| entry.has_child_on(link))
            || self.stays_group_dr(cx, link, group)
            || cx.members().is_querier(link) && !has_group_dr
    }

    /// A group DR whose last child on the link has quit goes on serving the members there. The
    /// child may have been on the default DR's own branch, which that router would build again.
    fn stays_group_dr(&self, cx: &Context, link: OwnedInterface, group: Group) -> bool {
        self.drs.announced.get(&link).is_some_and(|trees| trees.contains(&Some(group)))
            && cx.members().exist(link, group)
            && self.target != Target::None
            && !self.has_next_hop_on(link)
            && [Some(group), None].iter().all(|tree| self.drs.of(link, *tree).is_none())
    }

    /// Whether the members on a link make this router join. A default DR whose next hop is on the
    /// link stays that router's child, as R6 does in §2.5.
    pub(super) fn joins_for(&self, cx: &Context, link: OwnedInterface, group: Group) -> bool {
        cx.members().exist(link, group)
            && !cx.interface(link).bounds(group)
            && (self.serves(cx, link, group)
                || cx.members().is_querier(link) && self.has_next_hop_on(link))
    }

    /// Routers on one link that disagree about the next hop give it two group DRs, and the tree a
    /// loop. The one that is further from the core then makes the other its own parent.
    pub(super) fn better_dr(&self, cx: &Context, core: IpAddr) -> Option<Neighbor> {
        let nearer = self.drs.routers.iter().filter_map(|(other, dr)| {
            let (_, cost) = dr.target.filter(|(its, _)| *its == core)?;
            let own = (cost_to(cx, core), cx.interface(other.interface).address());
            let has_children = self.trees.values().any(|it| it.has_child_on(other.interface));
            ((cost, other.address) < own && has_children).then_some((cost, other.address, *other))
        });
        nearer.min().map(|(.., other)| other)
    }

    pub(super) fn review_notices(&mut self, cx: &mut Context, tree: Tree) {
        for link in cx.interfaces().collect::<Vec<_>>() {
            let serves = (self.trees.get(&tree).is_some_and(|entry| entry.has_child_on(link))
                || tree.is_some_and(|group| self.stays_group_dr(cx, link, group)))
                && !self.has_next_hop_on(link)
                && cx.unicast().neighbor_count(link) > Some(1);
            let announced = self.drs.announced.entry(link).or_default();
            if if serves { announced.insert(tree) } else { announced.remove(&tree) } {
                self.drs.changed.insert((link, tree));
                cx.set_timer(Timer::Notices, Duration::ZERO);
            }
        }
        self.drs.announced.retain(|_, trees| !trees.is_empty());
    }

    /// Once in each echo interval. It also ends the notices that others have not repeated.
    pub(super) fn repeat_notices(&mut self, cx: &mut Context) {
        self.all_trees().into_iter().for_each(|tree| self.review_notices(cx, tree));
        let announced =
            self.drs.announced.iter().flat_map(|(link, all)| all.iter().map(|tree| (*link, *tree)));
        self.drs.changed.extend(announced);
        self.send_notices(cx);
        let stale = self.drs.heard.iter().filter(|(_, until)| **until <= cx.now());
        let stale: Vec<_> = stale.map(|(notice, _)| *notice).collect();
        for &(interface, tree, address) in &stale {
            self.drs.remove(Neighbor { interface, address }, tree);
        }
        let before = self.drs.routers.len();
        self.drs.routers.retain(|_, dr| dr.notices > 0);
        if !stale.is_empty() || self.drs.routers.len() < before {
            self.review_everything(cx);
        }
    }

    pub(super) fn send_notices(&mut self, cx: &mut Context) {
        let cost = match self.target.core() {
            Some(core) if cx.is_own_address(core) => 0,
            core => core.map_or(u32::MAX, |core| cost_to(cx, core)),
        };
        let changed: Vec<_> = std::mem::take(&mut self.drs.changed).into_iter().collect();
        for some in changed.chunk_by(|a, b| a.0 == b.0).flat_map(|all| all.chunks(GROUPS_IN_OPTION))
        {
            let link = some[0].0;
            let is_served =
                |tree: &Tree| self.drs.announced.get(&link).is_some_and(|it| it.contains(tree));
            let (served, released) = some.iter().map(|(_, tree)| *tree).partition(is_served);
            let mut notice = self.own_message(cx, link, Kind::EchoReply, None);
            notice.options = Options { served, released, cost: Some(cost), ..Options::default() };
            message::send_to_all(cx, link, &notice);
        }
    }

    pub(super) fn receive_notice(
        &mut self,
        cx: &mut Context,
        from: Neighbor,
        notice: &Options,
        (core, cost): (Option<IpAddr>, u32),
    ) -> Result<(), DropReason> {
        let (until, target) = (cx.now() + cx.length(timers::ECHO_TIMEOUT), self.target);
        let mut changed: Vec<_> =
            notice.released.iter().filter(|it| self.drs.remove(from, **it)).collect();
        for tree in &notice.served {
            let key = (from.interface, *tree, from.address);
            if !self.drs.heard.contains_key(&key) {
                limits::TREES.admit(self.drs.heard.len())?;
                self.drs.routers.entry(from).or_default().notices += 1;
                changed.push(tree);
            }
            self.drs.heard.insert(key, until);
        }
        self.drs.routers.entry(from).and_modify(|dr| dr.target = core.map(|core| (core, cost)));
        self.review_target(cx);
        if self.target != target {
            self.review_everything(cx);
        }
        changed.into_iter().for_each(|tree| self.review(cx, *tree));
        Ok(())
    }
}
