//! The expectations of a lab's own scenarios that the specifications do not promise.

use labctl_scenario::{Lab, Members, Scenario, StepKind};

use super::faults::Faults;
use super::ipv6::is_for_one_link;
use super::pieces::{Delivery, Limit, Pieces, Promise};

const NO_MSDP: &str =
    "IPv6 has no MSDP, so between systems a group needs an embedded RP, or a join with `from`";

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
            Self::UndecidedRoute => "the policy leaves it open which routes BGP settles on, if any",
            Self::NoMsdp => NO_MSDP,
            Self::Configured | Self::NoIpv6 | Self::PathMtu => return None,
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
                    let delivery =
                        Delivery { sender: flow.from, member: *member, group: flow.group };
                    Some((&lab.plan.node(*member).name, doubt(pieces, &delivery, &members)?))
                });
                let (file, line) = scenario.source.place(step.offset).unwrap_or_default();
                found.extend(doubt.map(|(member, (verb, why))| {
                    format!(
                        "warning: the stream {verb} not reach {member}: {why}\n  --> {file}:{line}"
                    )
                }));
            }
            _ => {}
        }
    }
    found
}

/// "may" or "will", and why not.
fn doubt(
    pieces: &Pieces,
    delivery: &Delivery,
    members: &Members,
) -> Option<(&'static str, String)> {
    let (plan, &Delivery { member, group, .. }) = (pieces.plan, delivery);
    let promise = pieces.promise(delivery, members);
    let why = match promise {
        Promise::Never if is_for_one_link(group) => {
            let place = if group.is_interface_local() {
                "inside the sender"
            } else {
                "on the sender's link"
            };
            format!("the scope field of {group} keeps it {place}")
        }
        Promise::Never | Promise::Unreachable if pieces.lacks_route(delivery) => {
            let [near, far] = [member, delivery.sender]
                .map(|it| plan.system_of(it).map_or("", |top| &plan.domains[top.0].name));
            format!("{near} has no multicast route to {far}; see `carries` and `transit`")
        }
        Promise::Never if pieces.needs_msdp_in_ipv6(delivery, members) => NO_MSDP.into(),
        Promise::Never | Promise::Limited(Limit::NoIpv6) => {
            let domain = &plan.domains[pieces.domain_without_family(delivery)?.0];
            let (name, protocol) = (&domain.name, domain.config.protocol.name);
            format!("the domain {name} runs {protocol}, which routes IPv6 unicast only")
        }
        Promise::Limited(Limit::SourceSpecific)
            if plan.ignores_join(member, group, members.filter(member, group)) =>
        {
            let version = group.family().pick("IGMPv3", "MLDv2");
            format!("the group is source-specific, so only an {version} join with `from` counts")
        }
        Promise::Limited(limit) => limit.reason()?.into(),
        Promise::Once | Promise::Unreachable => return None,
    };
    Some((if promise == Promise::Never { "will" } else { "may" }, why))
}
