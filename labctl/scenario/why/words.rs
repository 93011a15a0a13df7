//! An answer in sentences.

use std::net::IpAddr;

use labctl_lab::{NodeId, Plan};
use router_core::explain::{AlertInForce, Reason};
use router_core::{CATALOG, Filter, Name};
use router_wire::Group;

use super::fault::{Fault, missing_centers};
use super::{Answer, Crossing, EmbeddedRp, Hop, Obstacle, Outlet, Survey};

/// What [`Reason::detail`] leaves open.
pub(super) struct Blanks<'a> {
    pub router: &'a str,
    pub link: &'a str,
    pub sender: &'a str,
    pub group: Group,
}

impl Blanks<'_> {
    pub fn fill(&self, plan: &Plan, text: &str) -> String {
        let ports = plan.node_named(self.router).into_iter().flat_map(|it| &plan.node(it).ports);
        let port = ports.into_iter().find(|it| &*it.interface.name == self.link);
        let domain = port.map(|it| &plan.domains[it.domain.0]);
        let word = |blank: &str| match blank {
            "domain" => domain.map_or("", |it| &it.name).to_owned(),
            "protocol" => domain.map_or("", |it| it.config.protocol.name).to_owned(),
            "router" => self.router.to_owned(),
            "link" => self.link.to_owned(),
            "sender" => self.sender.to_owned(),
            "group" => self.group.to_string(),
            _ => blank.parse().map_or(blank.to_owned(), |address| of_address(plan, address)),
        };
        let filled = |part: &str| match part.split_once('}') {
            Some((blank, rest)) => word(blank) + rest,
            None => part.to_owned(),
        };
        text.split('{').map(filled).collect()
    }
}

/// The name of the node that has it, if just one has.
pub(super) fn of_address(plan: &Plan, address: IpAddr) -> String {
    let mut owners = plan.nodes.iter().filter(|it| it.has(address));
    match (owners.next(), owners.next()) {
        (Some(only), None) => only.name.to_string(),
        _ => address.to_string(),
    }
}

/// What to do about a session that is down, given what is broken at one of its ends.
pub(super) fn of_broken_session(
    plan: &Plan,
    link: &str,
    peer: NodeId,
    broken: Option<(NodeId, Fault)>,
) -> String {
    match broken.map(|(node, fault)| (&plan.node(node).name, fault)) {
        Some((name, Fault::Crashed)) => format!("{name} has crashed, so restart it"),
        Some((name, Fault::Router(Reason::LINK_DOWN))) => {
            format!("{name} is cut off from {link}, so restore that")
        }
        _ => format!("see whether it can ping {}", plan.node(peer).name),
    }
}

pub(super) fn of_fault(survey: &Survey, node: NodeId, link: &str, fault: Fault) -> String {
    let (name, group) = (&survey.plan.node(node).name, survey.group);
    let sender = &survey.plan.node(survey.sender).name;
    let iif = survey.explanations[node.0]
        .as_ref()
        .and_then(|it| it.iif.as_deref())
        .unwrap_or("no interface");
    let filter = survey.states[node.0].filter(group);
    let reason = match fault {
        Fault::NotMember if filter.is_exclude() => {
            return format!("{name} is not a member for {sender}; its join has it under `except`");
        }
        Fault::NotMember if filter != Filter::NONE => {
            return format!("{name} is not a member for {sender}; it has named other sources");
        }
        Fault::NotMember => return format!("{name} is not a member of {group}"),
        Fault::Crashed => return format!("{name} has crashed"),
        Fault::NotSending => return format!("{name} is not sending to {group}"),
        Fault::Ttl => return "the TTL is too low".into(),
        Fault::Router(reason) | Fault::Unheard(reason) => reason,
    };
    if survey.states[node.0].crashed && missing_centers().any(|it| it == reason) {
        return format!("{}; {name} has crashed", reason.summary);
    }
    let blanks = Blanks { router: name, link, sender, group };
    let detail = blanks.fill(survey.plan, &reason.detail.replace("{iif}", iif));
    format!("{}; {detail}", reason.summary)
}

pub(super) fn of_ignored_join(survey: &Survey, host: NodeId, filter: &Filter) -> String {
    let (name, group) = (&survey.plan.node(host).name, survey.group);
    let cure = match filter.is_exclude() {
        true => format!("{name} has joined for any source, and must join with `from`"),
        false => {
            let needed = group.family().pick("IGMP version 3", "MLD version 2");
            format!("{name} cannot name one without {needed}")
        }
    };
    format!("{group} is source-specific, so a join that names no source is ignored; {cure}")
}

pub(super) fn of_no_peering(plan: &Plan, sender: NodeId, host: NodeId) -> String {
    let [far, near] =
        [sender, host].map(|it| plan.system_of(it).map_or("", |top| &plan.domains[top.0].name));
    format!("no route; no chain of peerings joins {near} to {far}, so add one")
}

pub fn of_alert(AlertInForce { from, to, alert, rule }: &AlertInForce) -> String {
    let from = from.as_ref().map(|from| format!(" from {from}")).unwrap_or_default();
    format!("alert {alert}{from} to {to} (rule {rule})")
}

fn of_hop(hop: &Hop) -> Vec<String> {
    let domain = |name: &str, protocol: &Option<Name>| match protocol {
        Some(protocol) if CATALOG.protocol(protocol).is_some() => format!("{name}, {protocol}"),
        Some(_) => format!("{name}, unicast only"),
        None => name.to_owned(),
    };
    let Some(own) = &hop.domain else { return vec!["has no tables".into()] };
    let outlet = |it: &Outlet| match it.domain == *own || it.protocol.is_none() {
        true => format!("{}: {}", it.interface, it.text),
        false => format!("{} ({}): {}", it.interface, domain(&it.domain, &it.protocol), it.text),
    };
    let unreached = if hop.reached { "" } else { "; not reached" };
    let iif = format!(
        "in    {} ({}){unreached}",
        hop.iif.as_deref().unwrap_or("nowhere"),
        domain(own, &hop.protocol)
    );
    let oifs = hop.oifs.iter().map(|it| format!("out   {}", outlet(it)));
    let not_forwarded = hop.not_forwarded.iter().map(|it| format!("not   {}", outlet(it)));
    [iif]
        .into_iter()
        .chain(oifs)
        .chain(not_forwarded)
        .chain(hop.alerts.iter().map(of_alert))
        .collect()
}

pub fn describe(answer: &Answer) -> Vec<String> {
    let Answer { from, group, host, ttl, path, .. } = answer;
    let mut lines = vec![match answer.sending {
        true => format!("From {from} to {host}, for {group} with TTL {ttl}:"),
        false => {
            format!("{from} is not sending to {group}. With TTL {ttl}, the way to {host} would be:")
        }
    }];
    let width = path.iter().map(|hop| hop.router.chars().count()).max().unwrap_or(0);
    for hop in path {
        lines.extend(hop.peering.iter().map(|Crossing { network, from_as, to_as }| {
            format!("  The peering {network} leads from AS {from_as} into AS {to_as}.")
        }));
        let names = [&*hop.router].into_iter().chain(std::iter::repeat(""));
        lines.extend(names.zip(of_hop(hop)).map(|(name, line)| format!("  {name:width$}  {line}")));
    }
    lines.extend(answer.embedded_rp.iter().map(|EmbeddedRp { address, router }| {
        let owner = router.as_deref().unwrap_or("no router");
        format!("The group names {address} as its RP, and {owner} has that address.")
    }));
    let Some(stop) = &answer.stop else {
        let verb = if answer.sending { "arrive" } else { "would arrive" };
        lines.push(format!("By the tables they {verb} at {host}, which is a member."));
        return lines;
    };
    lines.push(format!("They stop at {}, on {}: {}.", stop.node, stop.network, stop.text));
    let deeper = answer.cause.iter().filter(|cause| cause.text != stop.text);
    lines.extend(deeper.map(of_cause));
    lines.extend(answer.findings.iter().map(of_finding));
    lines
}

fn of_cause(Obstacle { node, network, text, .. }: &Obstacle) -> String {
    format!("The cause is at {node}, on {network}: {text}.")
}

fn of_finding(Obstacle { node, network, text, .. }: &Obstacle) -> String {
    format!("Also at {node}, on {network}: {text}.")
}

pub(super) fn of_causes(first: &Obstacle, others: &[Obstacle]) -> Vec<String> {
    [of_cause(first)].into_iter().chain(others.iter().map(of_finding)).collect()
}
