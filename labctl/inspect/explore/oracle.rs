//! Turns a story into a scenario: at each pause, the expectations that must hold there.

use std::collections::{BTreeMap, BTreeSet};

use labctl_lab::{Failure, NodeId, Plan};
use labctl_scenario::runtime::Action;
use labctl_scenario::{Members, StepKind};
use router_core::{CATALOG, Profile};
use router_wire::{Family, Group};
use serde::Serialize;
use serde_json::{Value, json};

use super::faults::Faults;
use super::pieces::{Delivery, Limit, Pieces, Promise};
use super::quiet::quiet_networks;
use super::story::{END, PAUSE};
use super::systems::lists_sources;
use super::{assistants, explorable, parse};

/// The tables that hold something for a group.
fn group_tables(plan: &Plan) -> Vec<&'static str> {
    let mut tables = vec!["component-groups", "groups", "domain-groups", "cache"];
    let assistants = assistants().filter(|_| plan.systems().next().is_some());
    for &name in explorable().chain(assistants).flat_map(|it| it.lab.group_tables) {
        let mut schema = CATALOG.tables.iter().filter(|it| it.name == name);
        if !tables.contains(&name) && schema.any(|it| it.field_names().any(|it| it == "group")) {
            tables.push(name);
        }
    }
    tables
}

/// How many times a member was judged for a stream, by what it was promised.
#[derive(Clone, Default, Serialize)]
pub struct Tally {
    pub delivered: u64,
    pub unreachable: u64,
    pub limited: BTreeMap<Limit, u64>,
}

impl Tally {
    pub fn add(&mut self, other: &Self) {
        self.delivered += other.delivered;
        self.unreachable += other.unreachable;
        other
            .limited
            .iter()
            .for_each(|(limit, count)| *self.limited.entry(*limit).or_default() += count);
    }
}

struct World<'a> {
    plan: &'a Plan,
    faults: Faults,
    members: Members,
    /// Each with the size of its datagrams.
    streams: BTreeMap<(NodeId, Group), usize>,
    /// Every group that has been in use.
    groups: BTreeSet<Group>,
    /// Those of them for which a member has ever named a source.
    once_named: BTreeSet<Group>,
    steps: Vec<Value>,
    tally: Tally,
}

/// The wait for the lab to settle, `within`, `for`, and the time for the state to drain.
fn times(plan: &Plan) -> [&'static str; 4] {
    match plan.timers.profile() {
        Profile::Lab => ["20s", "20s", "3s", "15m"],
        Profile::Spec => ["10m", "8m", "70s", "10h"],
    }
}

/// Whether a source of IPv6 must learn from Packet Too Big to send smaller datagrams.
fn is_too_big(plan: &Plan, group: Group, size: usize) -> bool {
    // The headers of IPv6 and UDP, and those of a Register around them.
    const HEADERS: usize = 2 * (40 + 8);
    group.family() == Family::V6
        && plan.networks.iter().any(|network| size + HEADERS > network.mtu.into())
}

/// Every ten minutes such a source tries its link's whole MTU again, and may lose a datagram
/// (RFC 8201 §4). Only a story on `spec` timers lasts so long.
fn is_probed_anew(plan: &Plan, group: Group, size: usize) -> bool {
    plan.timers.profile() == Profile::Spec && is_too_big(plan, group, size)
}

pub(super) fn judge(topology: &Value, story: &[Value]) -> Result<(Vec<Value>, Tally), Failure> {
    let acts: Vec<_> = story.iter().filter(|step| step.is_object()).cloned().collect();
    let lab = parse(topology, &acts)?;
    let mut resolved = lab.scenarios.iter().flat_map(|scenario| &scenario.steps);
    let mut world = World {
        plan: &lab.plan,
        faults: Faults::default(),
        members: Members::default(),
        streams: BTreeMap::new(),
        groups: BTreeSet::new(),
        once_named: BTreeSet::new(),
        steps: Vec::new(),
        tally: Tally::default(),
    };
    for step in story {
        match step.as_str() {
            Some(PAUSE) => world.pause(),
            Some(END) => world.end(),
            _ => {
                let is_possible = match resolved.next().map(|step| &step.kind) {
                    Some(StepKind::Act(actions)) => {
                        actions.iter().all(|(node, it)| world.apply(*node, it))
                    }
                    _ => true,
                };
                world.steps.extend(is_possible.then(|| step.clone()));
            }
        }
    }
    Ok((world.steps, world.tally))
}

impl World<'_> {
    /// Returns false for what cannot be done now, as a crashed router cannot join.
    fn apply(&mut self, node: NodeId, action: &Action) -> bool {
        let has_crashed = self.faults.crashed.contains(&node);
        match *action {
            Action::Join { .. } | Action::JoinExcept { .. } | Action::Send { .. }
                if has_crashed =>
            {
                return false;
            }
            Action::Send { group, stream } => {
                self.streams.insert((node, group), stream.size);
                self.groups.insert(group);
            }
            Action::Stop { group } => _ = self.streams.remove(&(node, group)),
            Action::Crash | Action::Restart => {
                self.streams.retain(|(sender, _), _| *sender != node)
            }
            _ => self.groups.extend(action.membership()),
        }
        self.faults.apply(node, action);
        let is_done = self.members.apply(node, action).is_ok();
        let names = |group: &Group| lists_sources(&self.members, node, *group);
        self.once_named.extend(action.membership().filter(names));
        is_done
    }

    fn pause(&mut self) {
        let (plan, [settle, within, lasting, _]) = (self.plan, times(self.plan));
        let pieces = Pieces::new(plan, self.faults.clone());
        self.steps.push(json!({ "wait": settle }));
        self.pings(&pieces, within);
        for (&(sender, group), &size) in &self.streams {
            let (mut reaches, mut may_reach) = (Vec::new(), Vec::new());
            let source = plan.node(sender).source_for(group);
            let wanting = self.members.all().filter(|&(member, its)| {
                its == group
                    && member != sender
                    && self.members.filter(member, group).admits(source)
            });
            let is_undecided = pieces.is_undecided((sender, group), &self.members);
            let is_deaf = is_too_big(plan, group, size)
                && !pieces.hears_of_small_mtus((sender, group), &self.members);
            for (member, _) in wanting {
                let delivery = Delivery { sender, member, group };
                let promise = match pieces.promise(&delivery, &self.members) {
                    _ if is_undecided => Promise::Limited(Limit::UndecidedRoute),
                    Promise::Once if is_deaf => Promise::Limited(Limit::PathMtu),
                    // A source's tree lasts while any member has a use for it (RFC 7761 §4.5.5).
                    Promise::Never
                        if self.once_named.contains(&group)
                            && pieces.needs_msdp_in_ipv6(&delivery, &self.members)
                            && !pieces.lacks_route(&delivery) =>
                    {
                        Promise::Limited(Limit::NoMsdp)
                    }
                    promise => promise,
                };
                match promise {
                    Promise::Once => self.tally.delivered += 1,
                    Promise::Never | Promise::Unreachable => self.tally.unreachable += 1,
                    Promise::Limited(limit) => *self.tally.limited.entry(limit).or_default() += 1,
                }
                match promise {
                    Promise::Once => reaches.push(&plan.node(member).name),
                    Promise::Never => {}
                    _ => may_reach.push(&plan.node(member).name),
                }
            }
            if is_undecided {
                continue;
            }
            let mut body =
                json!({ "from": plan.node(sender).name, "group": group, "reaches": reaches });
            if !may_reach.is_empty() {
                body["may-reach"] = json!(may_reach);
            }
            (body["loop-free"], body["within"]) = (true.into(), within.into());
            // A prune that runs out lets a datagram through, so quiet is not asked to last.
            let mut quiet = quiet_networks(plan, &self.faults, &self.members, (sender, group));
            quiet.retain(|network| pieces.can_prune(*network));
            quiet.extend(pieces.quiet_peerings((sender, group), &self.members));
            // Registers to an address that no router has go wherever its prefix leads.
            if group.embeds_rp() && plan.embedded_rp(group).is_none() {
                quiet.clear();
            }
            let avoids: Vec<_> = quiet.into_iter().map(|id| &plan.network(id).name).collect();
            let quietly = (!avoids.is_empty()).then(|| ("avoids", json!(avoids)));
            let lasting = if is_probed_anew(plan, group, size) { "0s" } else { lasting };
            for (key, value) in quietly.into_iter().chain([("for", json!(lasting))]) {
                let mut body = body.clone();
                body[key] = value;
                self.steps.push(json!({ "expect-flow": body }));
            }
        }
    }

    /// Between a host of each system and one of each other.
    fn pings(&mut self, pieces: &Pieces, within: &str) {
        let plan = self.plan;
        let hosts = pieces.hosts_to_ping(self.steps.len());
        for (index, from) in hosts.iter().enumerate() {
            for reaches in [true, false] {
                let later = hosts[index + 1..].iter();
                let to = later.filter(|to| pieces.answers(*from, **to) == Some(reaches));
                let to: Vec<_> = to.map(|it| &plan.node(*it).name).collect();
                for family in plan.families.iter().filter(|_| !to.is_empty()) {
                    let from = &plan.node(*from).name;
                    let body = json!({ "from": from, "to": to, "ip": family, "reaches": reaches, "within": within });
                    self.steps.push(json!({ "expect-ping": body }));
                }
            }
        }
    }

    fn end(&mut self) {
        let (plan, [.., drain]) = (self.plan, times(self.plan));
        let (members, streams) =
            (std::mem::take(&mut self.members), std::mem::take(&mut self.streams));
        for (verb, (node, group)) in
            members.all().map(|it| ("leave", it)).chain(streams.into_keys().map(|it| ("stop", it)))
        {
            self.steps.push(json!({ verb: { "host": plan.node(node).name, "group": group } }));
        }
        for (table, group) in group_tables(plan)
            .iter()
            .flat_map(|it| self.groups.iter().map(move |group| (it, group)))
        {
            for router in plan.routers().filter(|router| !self.faults.crashed.contains(router)) {
                let body = json!({ "router": plan.node(router).name, "table": table, "lacks": { "group": group }, "within": drain });
                self.steps.push(json!({ "expect-state": body }));
            }
        }
    }
}
