//! When each node next has something to do.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use labctl_lab::NodeId;
use router_core::Time;

#[derive(Default)]
pub(super) struct WakeUps {
    /// By node.
    deadlines: Vec<Option<Time>>,
    /// It keeps a deadline that has moved until that comes to the top.
    in_order: BinaryHeap<Reverse<(Time, NodeId)>>,
}

impl WakeUps {
    pub fn set(&mut self, id: NodeId, deadline: Option<Time>) {
        if self.deadlines.len() <= id.0 {
            self.deadlines.resize(id.0 + 1, None);
        }
        if std::mem::replace(&mut self.deadlines[id.0], deadline) == deadline {
            return;
        }
        self.in_order.extend(deadline.map(|at| Reverse((at, id))));
        while self.first().is_some_and(|(at, id)| self.deadlines[id.0] != Some(at)) {
            self.in_order.pop();
        }
    }

    /// Of two at the same time, the first node's.
    pub fn first(&self) -> Option<(Time, NodeId)> {
        self.in_order.peek().map(|first| first.0)
    }
}
