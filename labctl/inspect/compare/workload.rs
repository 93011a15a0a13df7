//! What every protocol is given alike.

use std::collections::{BTreeMap, VecDeque};

use labctl_lab::{Failure, ImpairmentKeys, NetworkId, NodeId, Plan, Source, to_yaml};
use labctl_scenario::runtime::Action;
use labctl_scenario::{Lab, Scenario, StepKind, usual_group};
use router_core::config::Protocol;
use router_wire::{Family, Group};
use serde_json::{Map, Value, json};

#[derive(Default)]
pub struct Workload {
    pub senders: Vec<NodeId>,
    /// The last one joins late, leaves, and has its path cut.
    pub members: Vec<NodeId>,
    /// The RP and the core.
    pub center: Option<NodeId>,
    /// By default that of the scenario's group.
    pub family: Option<Family>,
    pub group: Option<Group>,
}

impl Workload {
    /// Those who send and join the first group that a scenario sends to.
    fn of_scenario(scenario: &Scenario) -> Self {
        let actions = scenario.steps.iter().flat_map(|step| match &step.kind {
            StepKind::Act(actions) => &actions[..],
            _ => &[],
        });
        let group = actions.clone().find_map(|(_, action)| match action {
            Action::Send { group, .. } => Some(*group),
            _ => None,
        });
        // Every protocol must be free to carry it, by the center that it is given.
        let is_special = |it: &Group| {
            it.is_source_specific()
                || it.embeds_rp()
                || it.family() == Family::V6 && it.is_link_local()
        };
        let mut workload = Self {
            family: group.map(Group::family),
            group: group.filter(|it| !is_special(it)),
            ..Self::default()
        };
        for (node, action) in actions {
            let list = match action {
                Action::Send { group: its, .. } if Some(*its) == group => &mut workload.senders,
                Action::Join { group: its, .. } | Action::JoinExcept { group: its, .. }
                    if Some(*its) == group =>
                {
                    &mut workload.members
                }
                _ => continue,
            };
            list.extend((!list.contains(node)).then_some(*node));
        }
        workload
    }

    /// Fills in what is left open: from the first scenario that has members, or else from the hosts.
    pub fn completed(mut self, lab: &Lab) -> Result<Self, Failure> {
        let plan = &lab.plan;
        let mut stories = lab.scenarios.iter().map(Self::of_scenario);
        let story = stories.find(|it| !it.members.is_empty()).unwrap_or_default();
        let hosts: Vec<_> = plan.node_ids().filter(|id| !plan.node(*id).is_router()).collect();
        let first_given = |lists: [Vec<NodeId>; 3]| {
            lists.into_iter().find(|it| !it.is_empty()).unwrap_or_default()
        };
        self.senders =
            first_given([self.senders, story.senders, hosts.iter().copied().take(1).collect()]);
        self.members = first_given([self.members, story.members, hosts]);
        let home = |node: &NodeId| plan.node(*node).ports[0].network;
        let is_far =
            |node: &NodeId| self.senders.first().is_some_and(|first| home(first) != home(node));
        // A LAN that has other users never goes quiet, so a member who is alone on a leaf is best.
        let is_alone = |node: &NodeId| {
            let attached = plan.network(home(node)).attached.iter().map(|(it, _)| it);
            let users = attached.filter(|it| {
                plan.node(**it).is_router()
                    || self.senders.contains(it)
                    || self.members.contains(it)
            });
            users.count() == 2 && !self.senders.contains(node)
        };
        let can_be_late = |node: &NodeId| is_far(node) && !plan.node(*node).is_router();
        let far = self.members.iter().enumerate().filter(|(_, it)| can_be_late(it));
        let Some((late, _)) = far.max_by_key(|(_, it)| is_alone(it)) else {
            return Err(Failure::input(
                "compare needs a sender, and a host on another network to join; name them with --from and --to",
            ));
        };
        self.members[late..].rotate_left(1);
        let mut named = plan.domains.iter().flat_map(|it| it.own.centers());
        self.center = self.center.or(named.next().filter(|_| plan.domains.len() == 1));
        let family = *self.family.get_or_insert(story.family.unwrap_or(plan.first_family()));
        self.group = story.group.filter(|it| it.family() == family).or(usual_group(family));
        Ok(self)
    }

    pub fn suits(&self, protocol: Protocol) -> bool {
        protocol.has_ipv6 || self.family != Some(Family::V6)
    }

    /// The lab's networks and peerings as one domain with one area, less what only some protocols have.
    pub(super) fn lab_under(&self, lab: &Lab, protocol: Protocol) -> Result<Lab, Failure> {
        if !self.suits(protocol) {
            return Err(Failure::input("it has no IPv6"));
        }
        let mut file = lab.source.to_json()?;
        let all = |key: &str| -> Map<String, Value> {
            let domains = file["domains"].as_object().into_iter().flat_map(Map::values);
            domains.filter_map(|domain| domain[key].as_object().cloned()).flatten().collect()
        };
        let mut networks = all("networks");
        networks.extend(file["peerings"].as_object().cloned().unwrap_or_default());
        let mut domain = json!({ "protocol": protocol.name, "networks": networks });
        for network in domain["networks"].as_object_mut().into_iter().flat_map(Map::values_mut) {
            if let Some(options) = network.as_object_mut() {
                options.retain(|key, _| {
                    !["area", "forwarding", "tos-costs", "carries"].contains(&key.as_str())
                        && !ImpairmentKeys::keys().has(key)
                });
            }
            match network.get_mut("attach") {
                Some(attached) => make_interfaces_plain(attached),
                None => make_interfaces_plain(network),
            }
        }
        if protocol.has_tunnels && !lab.plan.tunnels.is_empty() {
            domain["tunnels"] = all("tunnels").into();
        }
        if let Some((center, router)) = protocol.lab.center.zip(self.center) {
            domain[center.key] = json!(lab.plan.node(router).name);
        }
        (file["domains"], file["scenarios"]) = (json!({ "all": domain }), Value::Null);
        (file["peerings"], file["inter-domain"]) = (Value::Null, Value::Null);
        Lab::parse(Source::new("compared.yaml", &to_yaml(&file)), Some(lab.plan.timers.profile()))
    }
}

/// `attached` is a map from node to options, or a list that may hold such maps.
fn make_interfaces_plain(attached: &mut Value) {
    match attached {
        Value::Array(items) => items.iter_mut().for_each(make_interfaces_plain),
        Value::Object(nodes) => {
            for options in nodes.values_mut().filter_map(Value::as_object_mut) {
                options.retain(|key, _| key != "tos-costs" && key != "preference");
            }
        }
        _ => {}
    }
}

/// The fewest networks that a datagram must cross to be on each network, its own included.
pub(super) fn distances(
    plan: &Plan,
    sender: NodeId,
    without: Option<NetworkId>,
) -> BTreeMap<NetworkId, usize> {
    let home = plan.node(sender).ports[0].network;
    let (mut found, mut frontier) = (BTreeMap::from([(home, 1)]), VecDeque::from([(home, 1)]));
    while let Some((network, distance)) = frontier.pop_front() {
        let ports =
            plan.network(network).attached.iter().flat_map(|(node, _)| &plan.node(*node).ports);
        for next in ports.map(|port| port.network).filter(|next| Some(*next) != without) {
            found.entry(next).or_insert_with(|| {
                frontier.push_back((next, distance + 1));
                distance + 1
            });
        }
    }
    found
}
