//! What a scenario is made of, with every name resolved.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::time::Duration;

use labctl_lab::{NetworkId, NodeId, Source};
use router_wire::{Family, Group, ipv4, ipv6};

use super::pattern::Pattern;
use crate::runtime::Action;

/// The group to send to where nobody has named one.
pub fn usual_group(family: Family) -> Option<Group> {
    Group::new(family.pick(ipv4(225, 1, 1, 1), ipv6([0xff0e, 0, 0, 0, 0, 0, 1, 1])))
}

#[derive(Clone)]
pub struct Scenario {
    pub name: String,
    pub source: Source,
    pub steps: Vec<Step>,
}

#[derive(Clone)]
pub struct Step {
    /// Where the step is in its scenario's source, in bytes.
    pub offset: usize,
    /// Such as "expect-flow source -> 225.1.1.1".
    pub title: String,
    pub kind: StepKind,
}

#[derive(Clone)]
pub enum StepKind {
    /// Every step that acts is some actions on nodes.
    Act(Vec<(NodeId, Action)>),
    Wait(Duration),
    Exec(Exec),
    ExpectFlow(ExpectFlow),
    ExpectCount(ExpectCount),
    ExpectRow(ExpectRow),
    ExpectEvent(ExpectEvent),
    ExpectPing(ExpectPing),
}

#[derive(Clone)]
pub struct ExpectFlow {
    pub from: NodeId,
    pub group: Group,
    pub reaches: BTreeSet<NodeId>,
    /// These may get a datagram or not, but not twice.
    pub may_reach: BTreeSet<NodeId>,
    /// No node may put a datagram onto a network twice in the same wrapping.
    pub loop_free: bool,
    pub over: Option<BTreeSet<NetworkId>>,
    pub avoids: BTreeSet<NetworkId>,
    pub within: Duration,
    /// The file's `for`.
    pub lasting: Option<Duration>,
}

#[derive(Clone)]
pub struct ExpectCount {
    pub hosts: Vec<NodeId>,
    pub from: NodeId,
    pub group: Group,
    pub received: u64,
    pub duplicates: u64,
}

/// `expect-state`, and `expect-cache`, which is the same for the table `cache`.
#[derive(Clone)]
pub struct ExpectRow {
    pub router: NodeId,
    pub table: &'static str,
    pub has: Option<Pattern>,
    pub lacks: Option<Pattern>,
    pub within: Duration,
}

#[derive(Clone)]
pub struct ExpectEvent {
    pub router: NodeId,
    pub kind: &'static str,
    pub fields: Pattern,
    pub within: Duration,
}

#[derive(Clone)]
pub struct ExpectPing {
    /// Who asks, and which address is asked.
    pub pairs: Vec<(NodeId, IpAddr)>,
    pub reaches: bool,
    pub within: Duration,
}

impl Scenario {
    /// The kinds of event that its expectations look for.
    pub fn event_kinds(&self) -> impl Iterator<Item = &'static str> {
        self.steps.iter().filter_map(|step| match &step.kind {
            StepKind::ExpectEvent(expect) => Some(expect.kind),
            _ => None,
        })
    }
}

#[derive(Clone)]
pub struct Exec {
    pub node: NodeId,
    pub command: Vec<String>,
    pub contains: Option<String>,
    pub within: Duration,
}
