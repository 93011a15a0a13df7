//! `why`: walks from a sender to a host, and says what each router on the way does with the flow.
//!
//! Each router explains itself, so there is no protocol here. `path` finds the path that those
//! explanations come nearest to carrying the flow, this file finds the first and the gravest thing
//! that is wrong on it, `fault` ranks those, and `words` makes sentences. Where a router has
//! not asked for the flow, `unheard` finds what it lacks, and `peers` where that was held up.

mod fault;
mod path;
mod peers;
mod unheard;
mod words;

use std::net::IpAddr;

use labctl_lab::{Failure, NodeId, Plan};
use router_core::explain::{AlertInForce, Explanation, Port, Question, Reason};
use router_core::{CATALOG, Name, config};
use router_wire::{Group, Source};
use serde::Serialize;

pub use unheard::why_unreachable;
pub use words::{describe, of_alert};

use crate::runtime::{NodeState, Runtime, Stream};
use fault::{Fault, reason_named};
use path::{Leg, breakage};
use unheard::Lack;

/// What every node has to say about one flow, at one moment.
pub struct Survey<'a> {
    plan: &'a Plan,
    sender: NodeId,
    group: Group,
    stream: Stream,
    is_sending: bool,
    /// By node.
    states: Vec<NodeState>,
    explanations: Vec<Option<Explanation>>,
    /// The same with the group's embedded RP as the source, if that may be in another system.
    about_rp: Vec<Option<Explanation>>,
}

#[derive(Serialize)]
pub struct Answer {
    pub from: Name,
    pub group: Group,
    pub host: Name,
    pub sending: bool,
    pub ttl: u8,
    /// By the routers' tables.
    pub arrives: bool,
    pub path: Vec<Hop>,
    /// Where the datagrams end.
    pub stop: Option<Obstacle>,
    /// What has to be mended. A prune, for one, only follows from something further on.
    pub cause: Option<Obstacle>,
    /// What else routers say of a route or a source that they have not heard of.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub findings: Vec<Obstacle>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub embedded_rp: Option<EmbeddedRp>,
}

/// The RP that the group names, where a router counts on it.
#[derive(Serialize)]
pub struct EmbeddedRp {
    pub address: IpAddr,
    /// The one that has the address.
    pub router: Option<Name>,
}

#[derive(Serialize)]
pub struct Hop {
    pub router: Name,
    /// Whether the datagrams get this far.
    pub reached: bool,
    /// Those of the interface by which the path comes in.
    pub domain: Option<Name>,
    pub protocol: Option<Name>,
    pub iif: Option<Name>,
    pub oifs: Vec<Outlet>,
    /// The other interfaces.
    #[serde(rename = "withheld")]
    pub not_forwarded: Vec<Outlet>,
    pub alerts: Vec<AlertInForce>,
    /// The one by which the path comes in from another system.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peering: Option<Crossing>,
}

#[derive(Serialize)]
pub struct Crossing {
    pub network: Name,
    pub from_as: u32,
    pub to_as: u32,
}

#[derive(Serialize)]
pub struct Outlet {
    pub interface: Name,
    pub domain: Name,
    pub protocol: Option<Name>,
    pub cause: Name,
    pub text: &'static str,
}

#[derive(Clone, Serialize)]
pub struct Obstacle {
    pub node: Name,
    pub network: Name,
    reason: Fault,
    pub text: String,
}

/// Each router's answer, by node.
fn ask(
    plan: &Plan,
    runtime: &mut dyn Runtime,
    question: Question,
) -> Result<Vec<Option<Explanation>>, Failure> {
    let questions: Vec<_> = plan.our_routers().map(|router| (router, question)).collect();
    let mut explanations = vec![None; plan.nodes.len()];
    for ((router, _), explanation) in questions.iter().zip(runtime.explain(&questions)?) {
        explanations[router.0] = explanation;
    }
    Ok(explanations)
}

impl<'a> Survey<'a> {
    pub fn take(
        plan: &'a Plan,
        runtime: &mut dyn Runtime,
        sender: NodeId,
        group: Group,
    ) -> Result<Self, Failure> {
        let states = runtime.states(&plan.node_ids().collect::<Vec<_>>())?;
        let (stream, is_sending) = states[sender.0].stream_to(group).unwrap_or_default();
        let question =
            Question { source: plan.node(sender).source_for(group), group, tos: stream.tos };
        let explanations = ask(plan, runtime, question)?;
        let about_rp = match group.embedded_rp().filter(|_| plan.systems().next().is_some()) {
            Some(rp) => ask(plan, runtime, Question { source: Source(rp), ..question })?,
            None => Vec::new(),
        };
        Ok(Self { plan, sender, group, stream, is_sending, states, explanations, about_rp })
    }

    fn ports(&self, node: NodeId) -> &[Port] {
        self.explanations[node.0].as_ref().map_or(&[], |it| &it.ports)
    }

    fn obstacle(&self, node: NodeId, network: &Name, reason: Fault) -> Obstacle {
        let text = words::of_fault(self, node, network, reason);
        Obstacle { node: self.plan.node(node).name.clone(), network: network.clone(), reason, text }
    }

    /// The RP or core that a router counts on for a link, if it has crashed. Its subnet may still
    /// have a route, and then no router can tell.
    fn crashed_rp_or_core(&self, router: NodeId, link: &Name) -> Option<Obstacle> {
        let protocol =
            self.ports(router).iter().find(|port| port.interface == *link)?.protocol.as_ref()?;
        let centers = &self.explanations[router.0].as_ref()?.centers;
        let crashed = |(_, address): &(Name, IpAddr)| {
            let owners = || self.plan.node_ids().filter(|id| self.plan.node(*id).has(*address));
            owners().next().filter(|_| owners().all(|id| self.states[id.0].crashed))
        };
        let center = centers.iter().filter(|it| it.0 == *protocol).find_map(crashed)?;
        let reason = CATALOG.protocol(protocol)?.lab.center?.missing;
        let network = &self.plan.node(center).ports[0].interface.name;
        Some(self.obstacle(center, network, Fault::Router(reason)))
    }

    pub fn answer(&self, host: NodeId) -> Answer {
        let (mut obstacles, mut path, mut ttl) = (Vec::new(), Vec::new(), self.stream.ttl);
        let legs = self.path_to(host);
        if self.group.is_interface_local() && host != self.sender {
            let network = &self.plan.node(self.sender).ports[0].interface.name;
            let obstacle = self.obstacle(self.sender, network, Fault::Router(Reason::LINK_SCOPE));
            let text = format!("the scope field of {} keeps it inside the sender", self.group);
            obstacles.push(Obstacle { text, ..obstacle });
        }
        if legs.is_empty() {
            let network = &self.plan.node(host).ports[0].interface.name;
            let obstacle = self.obstacle(host, network, Fault::Router(Reason::NO_ROUTE));
            let text = words::of_no_peering(self.plan, self.sender, host);
            obstacles.push(Obstacle { text, ..obstacle });
        }
        for Leg { from, link, to, leaving, entering, threshold } in &legs {
            let from_node = from.unwrap_or(self.sender);
            obstacles.extend(leaving.map(|fault| self.obstacle(from_node, link, fault)));
            if from.is_some() {
                if (1..=*threshold).contains(&ttl) {
                    let text = format!(
                        "TTL {ttl} is not above the threshold of {link}, which is {threshold}"
                    );
                    obstacles.push(Obstacle { text, ..self.obstacle(from_node, link, Fault::Ttl) });
                }
                ttl = ttl.saturating_sub(1);
            }
            let reached = obstacles.is_empty();
            obstacles.extend(entering.map(|fault| self.obstacle(*to, link, fault)));
            if self.plan.node(*to).is_router() && &**link != config::LOCAL {
                let peering = from.and_then(|from| self.crossing(from, link, *to));
                path.push(Hop { peering, ..self.hop(*to, link, reached) });
            }
        }
        // A host's own program may have joined, which labctl cannot know but its router does.
        let source = self.plan.node(self.sender).source_for(self.group);
        let is_known = self.plan.node(host).program.is_none();
        let last = legs
            .last()
            .map_or(self.plan.node(host).ports[0].interface.name.clone(), |it| it.link.clone());
        let filter = self.states[host.0].filter(self.group);
        if is_known && !filter.admits(source) {
            obstacles.push(self.obstacle(host, &last, Fault::NotMember));
        } else if !obstacles.is_empty() && self.plan.ignores_join(host, self.group, &filter) {
            let reason = fault::of_ignored_join();
            let text =
                format!("{}; {}", reason.summary, words::of_ignored_join(self, host, &filter));
            obstacles.push(Obstacle { text, ..self.obstacle(host, &last, Fault::Router(reason)) });
        }
        let crashed = legs.iter().filter_map(|leg| self.crashed_rp_or_core(leg.from?, &leg.link));
        for dead in crashed.take(usize::from(!obstacles.is_empty())).collect::<Vec<_>>() {
            let same = obstacles
                .iter_mut()
                .filter(|it| it.node == dead.node && it.reason == Fault::Crashed);
            same.for_each(|it| (it.reason, it.text) = (dead.reason, dead.text.clone()));
            obstacles.push(dead);
        }
        let stop = obstacles.first().cloned();
        if stop.is_some() && !self.is_sending {
            let network = &self.plan.node(self.sender).ports[0].interface.name;
            obstacles.push(self.obstacle(self.sender, network, Fault::NotSending));
        }
        let (cause, findings) = self.weigh(obstacles, &legs, host);
        Answer {
            from: self.plan.node(self.sender).name.clone(),
            group: self.group,
            host: self.plan.node(host).name.clone(),
            sending: self.is_sending,
            ttl: self.stream.ttl,
            arrives: stop.is_none(),
            path,
            stop,
            cause,
            findings,
            embedded_rp: self.embedded_rp(),
        }
    }

    /// The gravest of what is wrong on the path and of what its routers lack, and the other lacks.
    fn weigh(
        &self,
        on_path: Vec<Obstacle>,
        legs: &[Leg],
        host: NodeId,
    ) -> (Option<Obstacle>, Vec<Obstacle>) {
        let way: Vec<_> =
            legs.iter().map(|it| it.to).filter(|it| self.plan.node(*it).is_router()).collect();
        let lacks = if on_path.is_empty() { Vec::new() } else { self.lacks(&way, host) };
        let deepest = lacks.iter().find_map(|it| it.causes.first().or(it.effects.first()));
        let is_told = |it: &Obstacle| lacks.iter().any(|lack| self.says_more(lack, it));
        let candidates = deepest.into_iter().chain(on_path.iter().filter(|it| !is_told(it)));
        let cause = candidates.min_by_key(|it| it.reason.rank()).cloned();
        let mut findings = Vec::<Obstacle>::new();
        for finding in lacks.into_iter().flat_map(|it| [it.effects, it.causes].concat()) {
            let is_same = |it: &Obstacle| match finding.reason {
                Fault::Unheard(Reason::NO_SOURCE) => it.node == finding.node,
                reason => (&it.network, it.reason) == (&finding.network, reason),
            };
            if !cause.iter().chain(&findings).any(is_same) {
                findings.push(finding);
            }
        }
        (cause, findings)
    }

    /// The sessions show whether a cut or a crash on a peering matters, or another way was meant.
    fn says_more(&self, lack: &Lack, obstacle: &Obstacle) -> bool {
        let peering = |name: &str| {
            Some(self.plan.network(self.plan.network_named(name)?))
                .filter(|it| it.peering.is_some())
        };
        lack.causes.first().is_some_and(|cause| match obstacle.reason {
            Fault::Router(Reason::LINK_DOWN) => peering(&obstacle.network).is_some(),
            Fault::Crashed => peering(&cause.network)
                .is_some_and(|it| it.nodes().any(|id| self.plan.node(id).name == obstacle.node)),
            _ => false,
        })
    }

    fn crossing(&self, from: NodeId, link: &Name, to: NodeId) -> Option<Crossing> {
        let number = |node| Some(self.plan.domains[self.plan.system_of(node)?.0].system?.number);
        self.plan.network(self.plan.network_named(link)?).peering?;
        Some(Crossing { network: link.clone(), from_as: number(from)?, to_as: number(to)? })
    }

    fn embedded_rp(&self) -> Option<EmbeddedRp> {
        let address = self.group.embedded_rp()?;
        let router = self.plan.embedded_rp(self.group).map(|it| self.plan.node(it.0).name.clone());
        let mut centers = self.explanations.iter().flatten().flat_map(|it| &it.centers);
        centers.any(|it| it.1 == address).then_some(EmbeddedRp { address, router })
    }

    fn hop(&self, router: NodeId, incoming: &Name, reached: bool) -> Hop {
        let (explanation, ports) = (self.explanations[router.0].as_ref(), self.ports(router));
        let entered = ports.iter().find(|port| port.interface == *incoming);
        let outlets = |sends: bool| {
            let is_told = |port: &&Port| match &port.sends {
                Ok(_) => sends,
                Err(why) => !sends && **why != *Reason::UPSTREAM.name && port.protocol.is_some(),
            };
            let mut outlets: Vec<_> = ports.iter().filter(is_told).map(Outlet::of).collect();
            outlets.dedup_by_key(|it| it.interface.clone());
            outlets
        };
        Hop {
            router: self.plan.node(router).name.clone(),
            reached,
            domain: entered.map(|port| port.domain.clone()),
            protocol: entered.and_then(|port| port.protocol.clone()),
            iif: explanation.and_then(|it| it.iif.clone()),
            oifs: outlets(true),
            not_forwarded: outlets(false),
            alerts: explanation.map(|it| it.alerts.clone()).unwrap_or_default(),
            peering: None,
        }
    }
}

impl Outlet {
    pub fn of(port: &Port) -> Self {
        let (cause, text) = match &port.sends {
            Ok(cause) => (cause.clone(), CATALOG.cause(cause).map_or("", |it| it.words())),
            Err(reason) => (reason.clone(), reason_named(reason).summary),
        };
        let Port { interface, domain, protocol, .. } = port.clone();
        Self { interface, domain, protocol, cause, text }
    }
}
