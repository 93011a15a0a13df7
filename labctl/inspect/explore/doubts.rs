//! The expectations of a lab's own scenarios that the specifications do not promise.

use labctl_scenario::{Lab, Members, Scenario, StepKind};

use super::faults::Faults;
use super::pieces::{Delivery, Limit, Pieces, Promise};

const IGNORED_JOIN: &str =
    "the group is source-specific, so only an IGMPv3 join with `from` counts";

impl Limit {
    /// What is configured on purpose needs no warning.
    fn reason(self) -> Option<&'static str> {
        Some(match self {
            Self::NoRpOrCore => "a domain on the way reaches no RP or core for the group",
            Self::SplitParent => {
                "a parent domain is in pieces, and a default route does not say which has the source"
            }
            Self::SplitArea => "an OSPF area on the way is in pieces",
            Self::SplitLan => "a router that is silently cut off still advertises the subnet",
            Self::SourceSpecific => {
                "the group has no RP, and the next domain cannot name the source"
            }
            Self::DvmrpInfinity => "the way through a DVMRP domain costs 32 or more",
            Self::Configured => return None,
        })
    }
}

/// A warning for each `expect-flow` that asks for too much, given the faults then in force.
pub fn doubts(lab: &Lab) -> Vec<String> {
    lab.scenarios.iter().flat_map(|scenario| doubts_in(lab, scenario)).collect()
}

fn doubts_in(lab: &Lab, scenario: &Scenario) -> Vec<String> {
    let (mut faults, mut pieces, mut found) = (Faults::default(), None, Vec::new());
    let mut members = Members::default();
    for step in &scenario.steps {
        match &step.kind {
            StepKind::Act(actions) => {
                for (node, action) in actions {
                    _ = members.apply(*node, action);
                    if faults.apply(*node, action) {
                        pieces = None;
                    }
                }
            }
            StepKind::ExpectFlow(flow) => {
                let pieces = pieces.get_or_insert_with(|| Pieces::new(&lab.plan, faults.clone()));
                let doubt = flow.reaches.iter().find_map(|member| {
                    let (sender, group) = (flow.from, flow.group);
                    let is_ignored =
                        lab.plan.ignores_join(*member, group, members.filter(*member, group));
                    match pieces.promise(&Delivery { sender, member: *member, group }, &members) {
                        Promise::Limited(Limit::SourceSpecific) if is_ignored => {
                            Some((&lab.plan.node(*member).name, IGNORED_JOIN))
                        }
                        Promise::Limited(limit) => {
                            Some((&lab.plan.node(*member).name, limit.reason()?))
                        }
                        _ => None,
                    }
                });
                let (file, line) = scenario.source.place(step.offset).unwrap_or_default();
                found.extend(doubt.map(|(member, why)| {
                    format!(
                        "warning: the stream may not reach {member}: {why}\n  --> {file}:{line}"
                    )
                }));
            }
            _ => {}
        }
    }
    found
}
