//! The RFC's macros (§4.1.5, §4.5.4 to §4.5.7, §4.6), with the (*,*,RP) terms that RFC 4601 has in
//! them. On an [`Olist`], `+` and `-` are the RFC's (+) and (-).

use std::net::IpAddr;

use router_border::{Context, EntryView, OwnedInterface, Reason, Wildcard};
use router_wire::Group;

use super::downstream::RptState;
use super::olist::{Olist, Port};
use super::state::{SourceState, TreeState};
use super::{Sparse, Timer};
use crate::pim::description::{LOST_ASSERT, NO_RP};
use crate::pim::neighbor::NeighborId;
use crate::pim::report::{Sg, Tree};
use crate::pim::rpf::{AssertMetric, AssertState, Rpf};

impl TreeState {
    /// AssertWinner, if it is another router.
    pub fn winner(&self, interface: OwnedInterface) -> Option<AssertMetric> {
        self.asserts.get(&interface)?.winner()
    }

    fn has_won(&self, interface: OwnedInterface) -> bool {
        self.asserts.get(&interface) == Some(&AssertState::Winner)
    }
}

/// The macros of (*,G).
#[derive(Clone, Copy)]
pub(super) struct GroupMacros<'a> {
    sparse: &'a Sparse,
    pub cx: &'a Context<'a>,
    pub group: Group,
    pub tree: &'a TreeState,
    /// RP(G). A source-specific group has none, and so no shared tree (§4.8.1).
    pub rp: Option<IpAddr>,
    pub to_rp: Rpf,
}

/// The macros of (S,G) and (S,G,rpt).
pub(super) struct SourceMacros<'a> {
    pub shared: GroupMacros<'a>,
    pub sg: Sg,
    pub state: &'a SourceState,
    pub to_source: Rpf,
    pub entry: Option<EntryView>,
}

impl Sparse {
    pub(super) fn group<'a>(&'a self, cx: &'a Context, group: Group) -> GroupMacros<'a> {
        let (rp, tree) = (self.rps.of(group), self.tree(Tree::Shared(group)));
        let to_rp = rp.map_or(Rpf::Unreachable, |rp| self.route_to_rp(cx, group, rp));
        GroupMacros { sparse: self, cx, group, tree, rp, to_rp }
    }

    pub(super) fn source<'a>(&'a self, cx: &'a Context, sg: Sg) -> SourceMacros<'a> {
        SourceMacros {
            shared: self.group(cx, sg.group),
            sg,
            state: self.source_state(sg),
            to_source: Rpf::of_source(cx, sg.source),
            entry: cx.cache().entry(sg.source, sg.group),
        }
    }

    /// JoinDesired(*,*,RP).
    pub(super) fn rp_join_desired(&self, cx: &Context, rp: IpAddr) -> bool {
        !self.tree(Tree::Rp(rp)).downstream.is_empty() || self.is_wildcard_receiver_of(cx, rp)
    }

    /// Interop §6: an RP that serves only the domain's own scope has nothing for the border.
    fn is_wildcard_receiver_of(&self, cx: &Context, rp: IpAddr) -> bool {
        let is_global = |range| !cx.scope().iter().any(|scope| scope.contains(&range));
        cx.interest().others_want(Wildcard::All) && self.rps.ranges_of(rp).any(is_global)
    }

    /// NBR(RPF_interface, MRIB.next_hop).
    pub(super) fn next_neighbor(&self, rpf: Rpf) -> Option<NeighborId> {
        rpf.next_hop().and_then(|hop| self.links.neighbor_with(hop.interface, hop.address))
    }
}

impl GroupMacros<'_> {
    /// The interfaces for which `test` holds. Those with a boundary for the group never count.
    fn links(&self, test: impl Fn(OwnedInterface) -> bool) -> Olist {
        let counts =
            |link: &OwnedInterface| test(*link) && !self.cx.interface(*link).bounds(self.group);
        Olist::of_links(self.sparse.links.interfaces().filter(counts))
    }

    fn joined(&self, state: &TreeState) -> Olist {
        self.links(|link| state.downstream.contains_key(&link))
    }

    /// RPF': the assert winner on the RPF interface if there is one, or else the next hop.
    fn neighbor(&self, rpf: Rpf, state: &TreeState) -> Option<NeighborId> {
        let interface = rpf.next_hop()?.interface;
        let winner =
            state.winner(interface).map(|it| NeighborId { interface, address: it.address });
        let is_unbounded = !self.cx.interface(interface).bounds(self.group);
        winner.or_else(|| self.sparse.next_neighbor(rpf)).filter(|_| is_unbounded)
    }

    /// Whether the router acts for the members on a link, given the asserts of `state`.
    fn serves(&self, link: OwnedInterface, state: &TreeState, has_lost: bool) -> bool {
        self.sparse.links.is_dr(self.cx, link) && !has_lost || state.has_won(link)
    }

    /// I_am_RP(G). A border router that only stands in for an embedded RP is not.
    pub fn is_rp(&self) -> bool {
        self.to_rp == Rpf::Here && self.rp.is_some_and(|rp| self.cx.is_own_address(rp))
    }

    /// joins(*,*,RP(G)).
    pub fn joins_rp(&self) -> Olist {
        self.rp.map_or_else(Olist::default, |rp| {
            self.joined(self.sparse.tree(Tree::Rp(rp)))
                + Olist::outside(self.sparse.is_wildcard_receiver_of(self.cx, rp))
        })
    }

    /// joins(*,G).
    pub fn joins(&self) -> Olist {
        self.rp.map_or_else(Olist::default, |_| self.joined(self.tree))
    }

    fn local_receiver_include(&self, link: OwnedInterface) -> bool {
        self.rp.is_some() && self.cx.members().filter(link, self.group).is_exclude()
    }

    pub fn pim_include(&self) -> Olist {
        let serves = |link| self.serves(link, self.tree, self.has_lost(link));
        self.links(|link| serves(link) && self.local_receiver_include(link))
            + Olist::outside(
                self.rp.is_some() && self.cx.interest().others_want(Wildcard::Group(self.group)),
            )
    }

    /// lost_assert(*,G,I).
    fn has_lost(&self, link: OwnedInterface) -> bool {
        self.to_rp.interface() != Some(link) && self.tree.winner(link).is_some()
    }

    fn lost_assert(&self) -> Olist {
        self.links(|link| self.has_lost(link))
    }

    fn immediate_olist(&self) -> Olist {
        self.joins() + self.pim_include() - self.lost_assert()
    }

    /// RPF'(*,G).
    pub fn rpf_neighbor(&self) -> Option<NeighborId> {
        self.neighbor(self.to_rp, self.tree)
    }

    fn has_rp_joins(&self) -> bool {
        !self.joins_rp().is_empty()
    }

    /// A router on the (*,*,RP) tree joins a group's as well, to follow an assert winner or to
    /// prune a source (RFC 4601 §4.5.6, §4.5.10).
    pub fn join_desired(&self) -> bool {
        let follows_winner = self.to_rp.interface().and_then(|iif| self.tree.winner(iif)).is_some();
        let prunes = self.sparse.groups.get(&self.group).is_some_and(|it| !it.pruned.is_empty());
        !self.immediate_olist().is_empty() || (follows_winner || prunes) && self.has_rp_joins()
    }

    pub fn rpt_join_desired(&self) -> bool {
        !self.immediate_olist().is_empty() || self.has_rp_joins()
    }

    pub fn could_assert(&self, link: OwnedInterface) -> bool {
        self.to_rp.interface() != Some(link)
            && self.to_rp != Rpf::Unreachable
            && (self.joins_rp() + self.joins() + self.pim_include()).has(link)
    }

    pub fn assert_tracking_desired(&self, link: OwnedInterface) -> bool {
        self.could_assert(link)
            || self.local_receiver_include(link) && self.serves(link, self.tree, false)
            || self.to_rp.interface() == Some(link) && self.rpt_join_desired()
    }

    fn lacks_rp(&self) -> bool {
        let (Some(rp), Rpf::Via { next_hop, mask_length, .. }) = (self.rp, self.to_rp) else {
            return self.to_rp == Rpf::Unreachable;
        };
        // A group can embed any address, even one that no router on its link has.
        if self.group.embeds_rp() && next_hop.address == rp {
            return self.sparse.next_neighbor(self.to_rp).is_none();
        }
        // Another RP is inside the domain, so the default route to a border router does not reach it.
        mask_length == 0
            && !self.sparse.has_border_for(self.group)
            && self.cx.unicast().internal_match(rp).is_none()
    }

    pub fn my_assert_metric(&self, link: OwnedInterface) -> AssertMetric {
        if self.could_assert(link) {
            self.to_rp.assert_metric(self.cx, link, true)
        } else {
            AssertMetric::INFINITE
        }
    }
}

impl SourceMacros<'_> {
    fn links(&self, test: impl Fn(OwnedInterface) -> bool) -> Olist {
        self.shared.links(test)
    }

    fn members_want(&self, link: OwnedInterface) -> bool {
        self.shared.cx.members().want(link, self.sg.flow())
    }

    pub fn is_external(&self) -> bool {
        self.to_source == Rpf::Here
    }

    /// Whether KeepaliveTimer(S,G) is running. An external source's datagrams stop once it is
    /// pruned in the other domain, so it counts as active for as long as that keeps its entry.
    pub fn is_alive(&self) -> bool {
        self.shared.cx.is_running(Timer::Keepalive(self.sg))
            || self.is_external() && self.entry.is_some_and(|entry| entry.is_fed)
    }

    /// The other components do not want this source from us, whatever they want of its group.
    fn unwanted_outside(&self) -> Olist {
        Olist::outside(self.is_external() || self.entry.is_some_and(|entry| !entry.wanted_outside))
    }

    /// joins(S,G).
    pub fn joins(&self) -> Olist {
        self.shared.joined(&self.state.tree)
            + Olist::only(self.state.register.tunnel().map(Port::Register))
    }

    /// prunes(S,G,rpt).
    fn prunes(&self) -> Olist {
        self.links(|link| self.state.downstream_rpt.get(&link).is_some_and(RptState::prunes))
            + self.unwanted_outside()
    }

    fn local_receiver_include(&self, link: OwnedInterface) -> bool {
        self.members_want(link)
            && !self.shared.cx.members().filter(link, self.sg.group).is_exclude()
    }

    pub fn pim_include(&self) -> Olist {
        let serves = |link| self.shared.serves(link, &self.state.tree, self.has_lost(link));
        // A DR that lost no longer joins the source for the link's members, so the winner must.
        let replaces_dr =
            |link| self.state.tree.has_won(link) && self.members_want(link) && self.is_alive();
        let is_named =
            self.shared.cx.interest().others_want(Wildcard::Channel(self.sg.group, self.sg.source));
        self.links(|link| self.local_receiver_include(link) && serves(link) || replaces_dr(link))
            + Olist::outside((is_named || self.is_announced_and_wanted()) && !self.is_external())
    }

    /// pim_include(*,G) (-) pim_exclude(S,G).
    pub fn any_source_members(&self) -> Olist {
        self.shared.pim_include()
            - self.links(|link| !self.members_want(link))
            - self.unwanted_outside()
    }

    /// lost_assert(S,G,I).
    fn has_lost(&self, link: OwnedInterface) -> bool {
        let own = || self.to_source.assert_metric(self.shared.cx, link, false);
        self.to_source.interface() != Some(link)
            && self.state.tree.winner(link).is_some_and(|winner| winner.beats(own()))
    }

    fn lost_assert(&self) -> Olist {
        self.links(|link| self.has_lost(link))
    }

    fn lost_assert_rpt(&self) -> Olist {
        self.links(|link| {
            let is_upstream = self.shared.to_rp.interface() == Some(link)
                || self.to_source.interface() == Some(link) && self.state.spt_bit;
            !is_upstream && self.state.tree.winner(link).is_some()
        })
    }

    /// What the source inherits from the shared tree, before its own asserts.
    fn shared_olist(&self) -> Olist {
        self.shared.joins_rp() + self.shared.joins() - self.prunes() + self.any_source_members()
            - self.shared.lost_assert()
    }

    pub fn immediate_olist(&self) -> Olist {
        self.joins() + self.pim_include() - self.lost_assert()
    }

    pub fn inherited_olist_rpt(&self) -> Olist {
        self.shared_olist() - self.lost_assert_rpt()
    }

    pub fn inherited_olist(&self) -> Olist {
        self.inherited_olist_rpt() + self.joins() + self.pim_include() - self.lost_assert()
    }

    /// RPF'(S,G).
    pub fn rpf_neighbor(&self) -> Option<NeighborId> {
        self.shared.neighbor(self.to_source, &self.state.tree)
    }

    /// RPF'(S,G,rpt).
    pub fn rpf_neighbor_rpt(&self) -> Option<NeighborId> {
        let shared = self.shared.rpf_neighbor()?;
        let winner = self.state.tree.winner(shared.interface);
        Some(winner.map_or(shared, |winner| NeighborId { address: winner.address, ..shared }))
    }

    pub fn join_desired(&self) -> bool {
        !self.immediate_olist().is_empty()
            || (self.is_alive() || self.is_known_from_other_rp())
                && !self.inherited_olist().is_empty()
    }

    /// PruneDesired(S,G,rpt), given that RPTJoinDesired(G) is true.
    pub fn prune_desired(&self) -> bool {
        self.inherited_olist_rpt().is_empty()
            || self.state.spt_bit && self.shared.rpf_neighbor() != self.rpf_neighbor()
    }

    /// Whether a Join(*,G) is to carry a Prune(S,G,rpt) (§4.5.6).
    pub fn prunes_with_join(&self) -> bool {
        let shared = self.shared.rpf_neighbor();
        self.prune_desired() || !self.state.spt_bit && shared != self.rpf_neighbor_rpt()
    }

    pub fn could_assert(&self, link: OwnedInterface) -> bool {
        self.state.spt_bit
            && self.to_source.interface() != Some(link)
            && self.to_source != Rpf::Unreachable
            && (self.shared_olist() + self.joins() + self.pim_include()).has(link)
    }

    pub fn assert_tracking_desired(&self, link: OwnedInterface) -> bool {
        (self.shared_olist() + self.joins()).has(link)
            || self.local_receiver_include(link)
                && self.shared.serves(link, &self.state.tree, false)
            || self.to_source.interface() == Some(link) && self.join_desired()
            || self.shared.to_rp.interface() == Some(link)
                && self.shared.rpt_join_desired()
                && !self.state.spt_bit
    }

    pub fn my_assert_metric(&self, link: OwnedInterface) -> AssertMetric {
        if self.could_assert(link) {
            self.to_source.assert_metric(self.shared.cx, link, false)
        } else {
            self.shared.my_assert_metric(link)
        }
    }

    /// Which term keeps a link out of the olist.
    pub fn why_not_forwarded(&self, link: OwnedInterface) -> Reason {
        let GroupMacros { cx, rp, .. } = self.shared;
        let reasons = [
            (
                (self.lost_assert() + self.lost_assert_rpt() + self.shared.lost_assert()).has(link),
                LOST_ASSERT,
            ),
            (self.shared.lacks_rp() && !self.sg.group.is_source_specific(), NO_RP),
            (self.prunes().has(link), Reason::PRUNED),
            (
                self.members_want(link) && !self.shared.sparse.links.is_dr(cx, link),
                Reason::NOT_FORWARDER,
            ),
            (self.members_want(link) && !self.local_receiver_include(link) && rp.is_none(), NO_RP),
            (self.members_want(link), Reason::IDLE),
            (cx.unicast().has_routers(link) || cx.interface(link).peering, Reason::NOT_JOINED),
        ];
        reasons.into_iter().find(|(applies, _)| *applies).map_or(Reason::NO_MEMBER, |(_, why)| why)
    }

    pub fn could_register(&self) -> bool {
        let is_dr = |link| {
            self.shared.sparse.links.is_dr(self.shared.cx, link)
                && !self.shared.cx.interface(link).bounds(self.sg.group)
                && !self.shared.cx.interface(link).peering
        };
        self.to_source.is_first_hop()
            && self.to_source.interface().is_none_or(is_dr)
            && self.is_alive()
    }
}
