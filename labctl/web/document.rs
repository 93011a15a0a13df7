//! The page as one file: its style, its script and its data. It loads nothing else.

use base64::prelude::{BASE64_STANDARD, Engine};
use labctl_inspect::graph::{Graph, svg, system_title};
use labctl_lab::{Network, Plan};
use labctl_scenario::{Lab, usual_group};
use router_core::CATALOG;
use router_core::config::{Addresses, Carries, Preference};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

const BODY: &str = include_str!("page/body.html");
const STYLE: &str = include_str!("page/page.css");
const SCRIPT: &str = concat!(
    include_str!("page/elements.js"),
    include_str!("page/recording.js"),
    include_str!("page/viewport.js"),
    include_str!("page/picture.js"),
    include_str!("page/details.js"),
    include_str!("page/timeline.js"),
    include_str!("page/main.js"),
);

/// What does not change while a lab runs. The vertices are those of the picture.
pub(super) fn lab_view(lab: &Lab) -> Value {
    let (plan, graph) = (&lab.plan, Graph::of(&lab.plan));
    let vertices = graph.vertices.iter().enumerate().map(|(index, vertex)| {
        let node = plan.nodes.get(index);
        let network = index.checked_sub(plan.nodes.len()).and_then(|it| plan.networks.get(it));
        let ports = node.iter().flat_map(|node| &node.ports).map(|port| &port.interface);
        let system = vertex.domains.first().and_then(|id| plan.domains[plan.top_of(*id).0].system);
        let domains = (vertex.domains.iter())
            .map(|id| format!("{} ({})", plan.domains[id.0].name, plan.protocol_name(*id)));
        let loopbacks = node.iter().flat_map(|node| node.loopbacks());
        let facts = (system.map(system_title).into_iter().chain(domains))
            .chain(network.into_iter().flat_map(|it| of_peering(plan, it)))
            .chain(network.map(|it| it.subnet.to_string()))
            .chain(ports.map(|it| format!("{} on {}", shown(it.address), it.name)))
            .chain(loopbacks.map(|it| format!("loopback {it}")));
        json!({
            "name": vertex.name,
            "kind": vertex.kind,
            "note": vertex.note,
            "facts": facts.collect::<Vec<_>>(),
            "tables": node.is_some_and(|node| node.runs_our_router()),
        })
    });
    json!({
        "name": plan.name,
        "description": lab.description(),
        "picture": svg(&graph),
        "vertices": vertices.collect::<Vec<_>>(),
        "group": usual_group(plan.first_family()),
        "nodes": plan.nodes.len(),
        "tables": CATALOG.tables.iter().map(|table| table.name).collect::<Vec<_>>(),
    })
}

/// What it carries, and each end with its system. A network of a domain has none of that.
fn of_peering(plan: &Plan, network: &Network) -> Vec<String> {
    let kinds = match network.peering.map(|it| it.carries) {
        None => return Vec::new(),
        Some(Carries::Unicast) => "only unicast",
        Some(Carries::Multicast) => "only multicast",
        Some(Carries::Both) => "unicast and multicast",
    };
    let ends = network.attached.iter().filter_map(|(id, interface)| {
        let (name, port) = (&plan.node(*id).name, &plan.node(*id).ports[interface.0]);
        let end = format!("{name} in AS {}", plan.domains[port.domain.0].system?.number);
        Some(match port.preference {
            usual if usual == Preference::default() => end,
            Preference { unicast, multicast } => {
                format!(
                    "{end}, with preference {unicast} for unicast and {multicast} for multicast"
                )
            }
        })
    });
    [format!("a peering that carries {kinds} routes")].into_iter().chain(ends).collect()
}

/// Without the lengths of their subnets.
fn shown(addresses: Addresses) -> String {
    addresses.iter().map(|it| it.addr().to_string()).collect::<Vec<_>>().join(" and ")
}

/// Only the page's own script can run, even if a name should ever get in as markup.
pub(super) fn document(data: &Value) -> String {
    let hash = BASE64_STANDARD.encode(Sha256::digest(SCRIPT));
    let data = data.to_string().replace('<', "\\u003c");
    format!(
        "{}{BODY}<script id='data' type='application/json'>{data}</script>\n<script>{SCRIPT}</script>\n</html>\n",
        head("labctl", &format!("script-src 'sha256-{hash}'; connect-src 'self'"))
    )
}

/// `title` is markup already.
pub(super) fn head(title: &str, allowed: &str) -> String {
    format!(
        "<!doctype html>\n<html lang='en'>\n<meta charset='utf-8'>\n\
         <meta name='viewport' content='width=device-width, initial-scale=1'>\n\
         <meta http-equiv='Content-Security-Policy' content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:; {allowed}\">\n\
         <link rel='icon' href='data:,'>\n<title>{title}</title>\n<style>\n{STYLE}</style>\n"
    )
}
