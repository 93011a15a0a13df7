//! What the routers on a flow's way would have to hear from their peers, and have not.

use std::collections::BTreeSet;
use std::net::IpAddr;

use labctl_lab::{DomainId, Failure, NodeId, Plan};
use router_core::Name;
use router_core::explain::{Explanation, Finding, Question, Reason, Root, Subject};
use router_wire::{Family, Group, Source};

use super::fault::{Fault, reason_named};
use super::peers::{Hearsay, Hindrance};
use super::words::{self, Blanks};
use super::{Obstacle, Survey, ask, breakage};
use crate::runtime::{NodeState, Runtime};

/// One thing that a router lacks.
#[derive(Default)]
pub(super) struct Lack {
    /// What follows from the fault, such as an RP that knows of no source.
    pub effects: Vec<Obstacle>,
    /// The one on the best way comes first. To mend any would do.
    pub causes: Vec<Obstacle>,
}

/// Turns findings into obstacles.
struct Inquiry<'a> {
    plan: &'a Plan,
    states: &'a [NodeState],
    /// Whom the routers were asked about.
    subject: String,
    group: Group,
}

impl Inquiry<'_> {
    fn obstacle(&self, router: NodeId, link: &Name, finding: &Finding) -> Obstacle {
        let (reason, node) = (reason_named(&finding.reason), self.plan.node(router).name.clone());
        let blanks = Blanks { router: &node, link, sender: &self.subject, group: self.group };
        let text = format!("{}; {}", reason.summary, blanks.fill(self.plan, &finding.detail));
        Obstacle { node, network: link.clone(), reason: Fault::Unheard(reason), text }
    }

    /// It lies on the link that the peer is on, or else on the router's first in their domain.
    fn of_session(
        &self,
        &Hindrance { router, peer, address, finding, .. }: &Hindrance,
    ) -> Obstacle {
        let (ports, domains) = (&self.plan.node(router).ports, self.plan.domains_of(peer));
        let on_link =
            ports.iter().find(|it| it.interface.address.iter().any(|it| it.contains(&address)));
        let in_domain = || ports.iter().find(|it| domains.contains(&it.domain));
        let link = &on_link.or_else(in_domain).unwrap_or(&ports[0]).interface.name;
        let mut obstacle = self.obstacle(router, link, finding);
        if obstacle.reason == Fault::Unheard(Reason::SESSION_DOWN) {
            let broken = |node| Some((node, breakage(self.plan, self.states, node, link)?));
            let broken = [peer, router].into_iter().filter_map(broken);
            let mut broken = broken.filter(|(_, it)| on_link.is_some() || *it == Fault::Crashed);
            let cure = words::of_broken_session(self.plan, link, peer, broken.next());
            obstacle.text = format!("{}; {cure}", obstacle.text);
        }
        obstacle
    }

    /// Why a router has no route into another system. It is empty if it has one, or needs none.
    fn no_route(
        &self,
        answers: &[Option<Explanation>],
        what: Subject,
        at: NodeId,
    ) -> Vec<Obstacle> {
        let routes = Hearsay::gather(self.plan, answers, what, |_| true);
        let hindrances = if routes.lacks(at) { routes.hindrances(at) } else { Vec::new() };
        hindrances.iter().map(|it| self.of_session(it)).collect()
    }
}

impl Survey<'_> {
    fn inquiry(&self, about: NodeId) -> Inquiry<'_> {
        let subject = self.plan.node(about).name.to_string();
        Inquiry { plan: self.plan, states: &self.states, subject, group: self.group }
    }

    /// `way` has the routers from the sender to the host. What the later lacks need comes first.
    pub(super) fn lacks(&self, way: &[NodeId], host: NodeId) -> Vec<Lack> {
        let routes = self.missing_routes(way, host).into_iter();
        let routes = routes.map(|causes| Lack { effects: Vec::new(), causes });
        let sources = self.plan.node(host).ports.first().into_iter().flat_map(|port| {
            let domains = [port.domain].into_iter().chain(self.plan.ancestors(port.domain));
            domains.filter_map(|domain| self.missing_source(way, domain))
        });
        routes.filter(|it| !it.causes.is_empty()).chain(sources).collect()
    }

    fn missing_routes(&self, way: &[NodeId], host: NodeId) -> Vec<Vec<Obstacle>> {
        let plan = self.plan;
        let is_in_top = |end, router: &NodeId| {
            plan.system_of(end).is_some_and(|top| plan.domains_of(*router).contains(&top))
        };
        let first = way.iter().copied().find(|it| is_in_top(self.sender, it));
        let last = way.iter().copied().rfind(|it| is_in_top(host, it));
        let rp = plan.embedded_rp(self.group).map(|(rp, _)| rp);
        let rp = rp.filter(|_| !self.about_rp.is_empty());
        let needs = [
            (last, Subject::RouteBack, Some(self.sender), &self.explanations),
            (last, Subject::RouteBack, rp, &self.about_rp),
            (first, Subject::Route, rp, &self.about_rp),
            (rp, Subject::RouteBack, Some(self.sender), &self.explanations),
        ];
        let missing = needs.into_iter().filter_map(|(router, what, about, answers)| {
            Some(self.inquiry(about?).no_route(answers, what, router?))
        });
        missing.filter(|it| !it.is_empty()).take(1).collect()
    }

    /// Where the joins of a router end, by the neighbor that each waits for.
    fn end_of_joins(&self, router: NodeId) -> NodeId {
        let upstream = |router: &NodeId| {
            let neighbor = self.explanations[router.0].as_ref()?.neighbor?;
            self.plan.node_with(neighbor).filter(|_| !self.plan.node(*router).has(neighbor))
        };
        let chain = std::iter::successors(Some(router), upstream);
        chain.take(self.plan.nodes.len()).last().unwrap_or(router)
    }

    /// An RP of the domain that would join the source, had it heard of it from another RP.
    fn missing_source(&self, way: &[NodeId], domain: DomainId) -> Option<Lack> {
        let (plan, inquiry) = (self.plan, self.inquiry(self.sender));
        let own = &plan.domains[domain.0];
        let is_abroad = own.system.is_some() && plan.system_of(self.sender) != Some(domain);
        let tops: BTreeSet<_> = plan.systems().map(|(top, _)| &*plan.domains[top.0].name).collect();
        let counts = |name: &str| name == &*own.name || is_abroad && tops.contains(name);
        let sources = Hearsay::gather(plan, &self.explanations, Subject::Source, counts);
        let roots_in = |domain| {
            sources.roots().filter(move |(router, _)| plan.domains_of(*router).contains(&domain))
        };
        let last = *way.iter().rfind(|it| plan.domains_of(**it).contains(&domain))?;
        let end = self.end_of_joins(last);
        let waiting = roots_in(domain).filter(|(_, root)| root.has_members);
        let (rp, root) = waiting.min_by_key(|(rp, _)| *rp != end)?;
        let shares = |other: &(NodeId, Root)| other.1.address == root.address;
        let twin = roots_in(domain).filter(shares).find(|(other, _)| sources.knows(*other));
        let has_joined_source = way.first() == Some(&end) && end != rp;
        if sources.knows(rp) || has_joined_source || !is_abroad && twin.is_none() {
            return None;
        }
        let at = |rp: NodeId, domain, finding: Finding| {
            let port = plan.node(rp).ports.iter().find(|it| it.domain == domain)?;
            Some(inquiry.obstacle(rp, &port.interface.name, &finding))
        };
        let apart = |reason: Reason, other: NodeId| {
            at(rp, domain, Finding::from(reason).with("peer", &plan.node(other).name))
        };
        let mut causes: Vec<_> =
            sources.hindrances(rp).iter().map(|it| inquiry.of_session(it)).collect();
        if !sources.could_reach(rp) {
            let home = plan.system_of(self.sender).unwrap_or(domain);
            let first = roots_in(home).min_by_key(|(rp, _)| !sources.knows(*rp));
            causes.extend(match (twin, first) {
                (Some((twin, _)), _) => apart(Reason::ROOTS_APART, twin),
                (_, Some((first, _))) if self.group.family() == Family::V6 => {
                    apart(Reason::NO_EMBEDDED_ROOT, first).filter(|_| !self.group.embeds_rp())
                }
                (_, Some((first, _))) if !sources.knows(first) => {
                    at(first, home, Reason::NO_SOURCE.into())
                }
                _ => None,
            });
        }
        Some(Lack { effects: Vec::from_iter(at(rp, domain, Reason::NO_SOURCE.into())), causes })
    }
}

/// Why one of some routers has no unicast route to an address in another system, in sentences.
pub fn why_unreachable(
    plan: &Plan,
    runtime: &mut dyn Runtime,
    routers: &[NodeId],
    address: IpAddr,
) -> Result<Vec<String>, Failure> {
    if routers.is_empty() || plan.systems().next().is_none() {
        return Ok(Vec::new());
    }
    // Routes are the same for every group.
    let group = Group::DOMAIN_WIDE_REPORTS.in_family(Family::of(address));
    let answers = ask(plan, runtime, Question { source: Source(address), group, tos: 0 })?;
    let states = runtime.states(&plan.node_ids().collect::<Vec<_>>())?;
    let inquiry =
        Inquiry { plan, states: &states, subject: words::of_address(plan, address), group };
    let routes = Hearsay::gather(plan, &answers, Subject::Route, |_| true);
    // The routers of a system with no peering have no sessions, and so give no account.
    let is_alone = |router: NodeId| {
        let mut peers = plan.peerings().flat_map(|(id, _)| plan.network(id).nodes());
        let is_abroad = |node| plan.system_of(node) != plan.system_of(router);
        plan.node_with(address).is_some_and(is_abroad) && peers.all(is_abroad)
    };
    let Some(router) = routers.iter().find(|it| routes.lacks(**it) || is_alone(**it)) else {
        return Ok(Vec::new());
    };
    if routes.knowing().next().is_none() {
        return Ok(vec![format!("No system announces a route to {address}.")]);
    }
    if !routes.could_reach(*router) {
        return Ok(vec![format!("No chain of peerings leads to {}.", inquiry.subject)]);
    }
    let causes = inquiry.no_route(&answers, Subject::Route, *router);
    Ok(causes
        .split_first()
        .map(|(first, others)| words::of_causes(first, others))
        .unwrap_or_default())
}
