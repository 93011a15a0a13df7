//! Notes on steps that find nothing to do. They succeed, but their author meant something else.

use labctl_lab::{Failure, NodeId, Plan};
use router_core::Filter;

use crate::runtime::{Action, LinkState, NodeState, Runtime};

/// To be asked before the step is taken.
pub fn idle_notes(
    plan: &Plan,
    runtime: &mut dyn Runtime,
    actions: &[(NodeId, Action)],
) -> Result<Vec<String>, Failure> {
    let nodes: Vec<_> = actions.iter().map(|(node, _)| *node).collect();
    let notes = notes(plan, actions, &runtime.states(&nodes)?);
    Ok(notes.iter().map(|text| format!("note: {text}")).collect())
}

fn notes(plan: &Plan, actions: &[(NodeId, Action)], states: &[NodeState]) -> Vec<String> {
    let each = || actions.iter().zip(states);
    // A step on a network has an action for each of its nodes, and most of them may be in order.
    if let Some((node, Action::Link { interface, state: LinkState::Up })) = actions.first() {
        let mends = each().any(|((_, action), state)| {
            matches!(action, Action::Link { interface, .. } if state.cut.get(*interface) == Some(&true))
        });
        let network = &plan.node(*node).ports[*interface].interface.name;
        let note = || format!("there was no cut to restore on {network}");
        return (!mends).then(note).into_iter().collect();
    }
    let note = |((node, action), state): (&(NodeId, Action), _)| {
        Some(format!("{} {}", plan.node(*node).name, why_idle(action, state)?))
    };
    each().filter_map(note).collect()
}

fn why_idle(action: &Action, state: &NodeState) -> Option<String> {
    match action {
        Action::Crash if state.crashed => Some("had crashed already".into()),
        Action::Join { .. } | Action::JoinExcept { .. } | Action::Send { .. } if state.crashed => {
            Some("has crashed, so its programs reach nobody; restart it first".into())
        }
        Action::Stop { group } => {
            let is_sending = state.stream_to(*group).is_some_and(|(_, runs)| runs);
            (!is_sending).then(|| format!("was not sending to {group}"))
        }
        Action::Leave { group, .. } => match state.filter(*group) {
            before if before == Filter::NONE => Some(format!("was not a member of {group}")),
            before => (action.applied_to(&before) == Ok(before))
                .then(|| format!("had not joined {group} for that source")),
        },
        _ => None,
    }
}
