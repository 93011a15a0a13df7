//! The state that a router holds (§4.1.2 to §4.1.4; RFC 4601 §4.1.2).

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use router_border::OwnedInterface;
use router_stack::DropReason;
use router_wire::Group;

use super::forward::Meter;
use super::{Sparse, downstream, register, upstream};
use crate::pim::limits;
use crate::pim::report::{Sg, Tree};
use crate::pim::rpf::{AssertState, Rpf};
use crate::recent::Recent;

/// What (*,*,RP), (*,G) and (S,G) state have in common.
/// An interface in NoInfo is left out of both maps.
pub(super) struct TreeState {
    pub downstream: BTreeMap<OwnedInterface, downstream::State>,
    pub asserts: BTreeMap<OwnedInterface, AssertState>,
    /// `None` is NotJoined.
    pub upstream: Option<upstream::Joined>,
    /// The route to the RP or the source, at the last review.
    pub rpf: Rpf,
}

pub(super) struct GroupState {
    pub tree: TreeState,
    /// RP(G), at the last review.
    pub rp: Option<IpAddr>,
    /// The sources whose upstream (S,G,rpt) state is Pruned.
    pub pruned: BTreeSet<Sg>,
}

pub(super) struct SourceState {
    pub tree: TreeState,
    pub spt_bit: bool,
    pub register: register::State,
    /// At the RP: the border router whose Registers count (RFC 4601 §4.4.2).
    pub pmbr: Option<IpAddr>,
    /// At the RP: whether other RPs are being told of the source.
    pub is_announced: bool,
    pub downstream_rpt: BTreeMap<OwnedInterface, downstream::RptState>,
    pub upstream_rpt: upstream::RptState,
    /// Whether RPF'(S,G,rpt) last differed from RPF'(*,G).
    pub rpf_differs: bool,
    /// Of the datagrams on the shared tree, and of those in Registers.
    pub meter: Meter,
    pub register_meter: Meter,
    /// The last datagrams on the shared tree, while the source's tree is being joined.
    pub recent: Recent,
}

impl TreeState {
    pub const EMPTY: Self = Self {
        downstream: BTreeMap::new(),
        asserts: BTreeMap::new(),
        upstream: None,
        rpf: Rpf::Unreachable,
    };

    pub fn is_empty(&self) -> bool {
        self.downstream.is_empty() && self.asserts.is_empty() && self.upstream.is_none()
    }
}

impl SourceState {
    const EMPTY: Self = Self {
        tree: TreeState::EMPTY,
        spt_bit: false,
        register: register::State::NoInfo,
        pmbr: None,
        is_announced: false,
        downstream_rpt: BTreeMap::new(),
        upstream_rpt: upstream::RptState::NotJoined,
        rpf_differs: false,
        meter: Meter::IDLE,
        register_meter: Meter::IDLE,
        recent: Recent::EMPTY,
    };
}

static NO_TREE: TreeState = TreeState::EMPTY;
static NO_SOURCE: SourceState = SourceState::EMPTY;

impl Sparse {
    /// Makes the state of a tree that has none. `review` takes it away again if it is not needed.
    pub(super) fn ensure(&mut self, tree: Tree) -> Result<(), DropReason> {
        if self.tree_mut(tree).is_some() {
            return Ok(());
        }
        limits::TREES.admit(self.rp_trees.len() + self.groups.len() + self.sources.len())?;
        let new = || GroupState { tree: TreeState::EMPTY, rp: None, pruned: BTreeSet::new() };
        match tree {
            Tree::Rp(rp) => _ = self.rp_trees.insert(rp, TreeState::EMPTY),
            Tree::Shared(group) => _ = self.groups.insert(group, new()),
            Tree::Source(sg) => {
                self.groups.entry(sg.group).or_insert_with(new);
                self.sources.insert(sg, SourceState::EMPTY);
            }
        }
        Ok(())
    }

    pub(super) fn trees(&self) -> impl Iterator<Item = Tree> {
        let rps = self.rp_trees.keys().copied().map(Tree::Rp);
        let groups = self.groups.keys().copied().map(Tree::Shared);
        rps.chain(groups).chain(self.sources.keys().map(|sg| sg.tree()))
    }

    pub(super) fn sources_of(&self, group: Group) -> Vec<Sg> {
        self.sources.range(Sg::all_of(group)).map(|(sg, _)| *sg).collect()
    }

    pub(super) fn source_state(&self, sg: Sg) -> &SourceState {
        self.sources.get(&sg).unwrap_or(&NO_SOURCE)
    }

    pub(super) fn tree(&self, tree: Tree) -> &TreeState {
        match tree {
            Tree::Rp(rp) => self.rp_trees.get(&rp).unwrap_or(&NO_TREE),
            Tree::Shared(group) => self.groups.get(&group).map_or(&NO_TREE, |it| &it.tree),
            Tree::Source(sg) => &self.source_state(sg).tree,
        }
    }

    pub(super) fn tree_mut(&mut self, tree: Tree) -> Option<&mut TreeState> {
        match tree {
            Tree::Rp(rp) => self.rp_trees.get_mut(&rp),
            Tree::Shared(group) => self.groups.get_mut(&group).map(|it| &mut it.tree),
            Tree::Source(sg) => self.sources.get_mut(&sg).map(|it| &mut it.tree),
        }
    }
}
