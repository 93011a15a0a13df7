//! An answer in sentences.

use labctl_lab::NodeId;
use router_core::explain::AlertInForce;
use router_core::{Filter, Name};

use super::fault::{Fault, missing_centers};
use super::{Answer, EmbeddedRp, Hop, Outlet, Survey};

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
        Fault::Router(reason) => reason,
    };
    if survey.states[node.0].crashed && missing_centers().any(|it| it == reason) {
        return format!("{}; {name} has crashed", reason.summary);
    }
    let group = group.to_string();
    let plan = survey.plan;
    let domain =
        plan.network_named(link).and_then(|id| plan.network(id).domain.or(plan.system_of(node)));
    let domain = domain.map(|id| &plan.domains[id.0]);
    let blanks = [
        ("{domain}", domain.map_or("", |it| &it.name)),
        ("{protocol}", domain.map_or("", |it| it.config.protocol.name)),
        ("{router}", &**name),
        ("{link}", link),
        ("{iif}", iif),
        ("{sender}", sender),
        ("{group}", &group),
    ];
    let fill = |text: String, (blank, word): (&str, &str)| text.replace(blank, word);
    format!("{}; {}", reason.summary, blanks.into_iter().fold(reason.detail.into(), fill))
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

pub fn of_alert(AlertInForce { from, to, alert, rule }: &AlertInForce) -> String {
    let from = from.as_ref().map(|from| format!(" from {from}")).unwrap_or_default();
    format!("alert {alert}{from} to {to} (rule {rule})")
}

fn of_hop(hop: &Hop) -> Vec<String> {
    let domain = |name: &str, protocol: &Option<Name>| {
        protocol.as_ref().map_or(name.to_owned(), |protocol| format!("{name}, {protocol}"))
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
    lines.extend(
        deeper.map(|it| format!("The cause is at {}, on {}: {}.", it.node, it.network, it.text)),
    );
    lines
}
