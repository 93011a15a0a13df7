//! Who has joined what, going by the steps so far.

use std::collections::BTreeMap;

use labctl_lab::NodeId;
use router_core::Filter;
use router_wire::Group;

use crate::runtime::Action;

#[derive(Clone, Default)]
pub struct Members(BTreeMap<(NodeId, Group), Filter>);

impl Members {
    /// Says why, if the action cannot be done.
    pub fn apply(&mut self, node: NodeId, action: &Action) -> Result<(), String> {
        if let Some(group) = action.membership() {
            match action.applied_to(self.filter(node, group))? {
                filter if filter == Filter::NONE => self.0.remove(&(node, group)),
                filter => self.0.insert((node, group), filter),
            };
        } else if matches!(action, Action::Crash | Action::Restart) {
            self.0.retain(|(member, _), _| *member != node);
        }
        Ok(())
    }

    pub fn filter(&self, node: NodeId, group: Group) -> &Filter {
        self.0.get(&(node, group)).unwrap_or(const { &Filter::NONE })
    }

    pub fn all(&self) -> impl Iterator<Item = (NodeId, Group)> {
        self.0.keys().copied()
    }
}
