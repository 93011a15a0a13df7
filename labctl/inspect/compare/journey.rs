//! What became of one datagram. Every link takes the same time and a router takes none, so the
//! copy that caused another is the one that was sent just so long before it.

use std::collections::BTreeSet;

use labctl_lab::{NetworkId, NodeId, Plan};
use labctl_sim::LINK_DELAY;
use router_core::Time;

#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub by: NodeId,
    pub network: NetworkId,
    pub time: Time,
    pub is_encapsulated: bool,
}

#[derive(Default)]
pub(super) struct Journey {
    /// In order of time.
    pub crossings: Vec<Crossing>,
    pub received_by: BTreeSet<NodeId>,
}

impl Journey {
    /// The crossings that first brought it to a member, the last first. Of two that could have
    /// caused the next, one that is `useful` already is taken.
    pub fn path_to(&self, plan: &Plan, member: NodeId, useful: &BTreeSet<usize>) -> Vec<usize> {
        let is_heard_by = |node: NodeId, it: &Crossing| {
            it.by != node && plan.node(node).interface_on(it.network).is_some()
        };
        let arrival =
            self.crossings.iter().position(|it| is_heard_by(member, it) && !it.is_encapsulated);
        let cause = |index: &usize| {
            let Crossing { by, time, .. } = self.crossings[*index];
            let earlier = self.crossings[..*index].iter().enumerate().rev();
            let possible =
                earlier.filter(|(_, it)| it.time + LINK_DELAY == time && is_heard_by(by, it));
            possible.map(|(index, _)| index).max_by_key(|index| useful.contains(index))
        };
        std::iter::successors(arrival.filter(|_| self.received_by.contains(&member)), cause)
            .collect()
    }
}
