//! An answer in sentences.

use labctl_lab::NodeId;
use router_core::Filter;
use router_core::explain::{AlertInForce, Cause, Reason};

use super::{Answer, Fault, Hop, Outlet, Survey};

pub(super) fn of_cause(cause: Cause) -> &'static str {
    match cause {
        Cause::Member => "a member",
        Cause::Flood => "an unpruned flood",
        Cause::Tree => "the tree to a member",
        Cause::Join => "a join",
        Cause::Wildcard => "a wildcard receiver",
        Cause::Register => "Registers to the RP",
        Cause::Core => "the way to the core",
    }
}

pub(super) fn of_reason(reason: Reason) -> &'static str {
    match reason {
        Reason::LinkDown => "link down",
        Reason::MulticastOff => "multicast is off",
        Reason::Scope => "out of scope",
        Reason::NoRoute => "no route",
        Reason::NoRp => "no RP",
        Reason::NoCore => "no core",
        Reason::RpfFailure => "RPF failure",
        Reason::LostAssert => "lost assert",
        Reason::NotForwarder => "not the forwarder",
        Reason::Pruned => "pruned",
        Reason::NotJoined => "not on the tree",
        Reason::NoMember => "no member",
        Reason::Upstream => "incoming",
        Reason::Idle => "no datagram has come",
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
        Fault::Router(reason) => reason,
    };
    let detail = match reason {
        Reason::LinkDown => format!("{name} is cut off from {link}"),
        Reason::MulticastOff => format!("{name} forwards no multicast there"),
        Reason::Scope => {
            format!("a boundary or a domain's scope keeps {group} from passing {name}")
        }
        Reason::NoRoute => format!("{name} has none that leads back to {sender}"),
        Reason::NoRp | Reason::NoCore if survey.states[node.0].crashed => {
            format!("{name} has crashed")
        }
        Reason::NoRp => format!("{name} reaches none for {group}"),
        Reason::NoCore => format!("{name} reaches none"),
        Reason::RpfFailure | Reason::Upstream => format!("{name} expects them on {iif}"),
        Reason::LostAssert | Reason::NotForwarder => {
            format!("{name} leaves {link} to another router")
        }
        Reason::Pruned => format!("the routers on {link} have said that they do not want them"),
        Reason::NotJoined => format!("nothing on {link} has joined"),
        Reason::NoMember => {
            format!("{name} has heard no report on {link}, and no router there depends on it")
        }
        Reason::Idle => format!("{name} would forward them"),
    };
    format!("{}; {detail}", of_reason(reason))
}

pub(super) fn of_ignored_join(survey: &Survey, host: NodeId, filter: &Filter) -> String {
    let (name, group) = (&survey.plan.node(host).name, survey.group);
    let cure = match filter.is_exclude() {
        true => format!("{name} has joined for any source, and must join with `from`"),
        false => format!("{name} cannot name one without IGMP version 3"),
    };
    format!("no RP; {group} is source-specific, so a join that names no source is ignored; {cure}")
}

pub fn of_alert(AlertInForce { from, to, alert, rule }: &AlertInForce) -> String {
    let from = from.as_ref().map(|from| format!(" from {from}")).unwrap_or_default();
    format!("alert {alert}{from} to {to} (rule {rule})")
}

fn of_hop(hop: &Hop) -> Vec<String> {
    let domain = |name: &str, protocol: Option<router_core::config::Protocol>| {
        protocol.map_or(name.to_owned(), |protocol| format!("{name}, {}", protocol.name()))
    };
    let Some(own) = &hop.domain else { return vec!["has no tables".into()] };
    let outlet = |it: &Outlet| match it.domain == *own || it.protocol.is_none() {
        true => format!("{}: {}", it.interface, it.text),
        false => format!("{} ({}): {}", it.interface, domain(&it.domain, it.protocol), it.text),
    };
    let unreached = if hop.reached { "" } else { "; not reached" };
    let iif = format!(
        "in    {} ({}){unreached}",
        hop.iif.as_deref().unwrap_or("nowhere"),
        domain(own, hop.protocol)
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
