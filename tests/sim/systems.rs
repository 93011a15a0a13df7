//! How the verbs show a lab of autonomous systems.

use serde_json::{Value, json};

use crate::support::*;

fn template() -> String {
    repo("topologies/msdp.yaml")
}

fn json_of(arguments: &[&str]) -> Value {
    serde_json::from_str(&labctl(arguments).exits(0).stdout).expect("JSON")
}

#[test]
fn check_counts_and_lists_systems_and_peerings() {
    labctl(&["check", &template()])
        .exits(0)
        .prints("65002  carrier  pim-sm    west-carrier  c1")
        .prints("3 systems, 4 domains, 7 networks, 3 peerings, 7 routers");
    let all = json_of(&["check", &template(), "--json"]);
    assert_eq!(all["inter-domain"], "msdp");
    assert_eq!(all["systems"][2], json!({ "as": 65003, "domain": "east", "transit": true }));
    let direct = json!({ "name": "direct", "routers": ["w2", "e1"], "carries": "unicast" });
    assert_eq!(all["peerings"][2], direct);

    let plain = json_of(&["check", &repo("topologies/first.yaml"), "--json"]);
    let keys = |it: &Value| Vec::from_iter(it.as_object().unwrap().keys().cloned()).join(" ");
    assert_eq!(keys(&plain), "name interfaces scenarios");
    assert_eq!(keys(&plain["interfaces"][0]), "domain protocol network node role address");
}

#[test]
fn graph_puts_a_box_around_each_system_and_peerings_between_them() {
    let text = labctl(&["graph", &template(), "--format", "mermaid"]).exits(0).stdout;
    let east = "  subgraph d6[\"AS 65003\"]\n    subgraph d2[\"east (PIM-SM)\"]\n";
    let last = "    v5{{\"e2 (RP)\"}}\n  end\n  v17([\"west-carrier (peering)\"])\n";
    assert!(text.contains(east) && text.contains(last), "{text}");
    labctl(&["graph", &template(), "--format", "svg"])
        .exits(0)
        .prints(">AS 65002</text>")
        .prints("<g id='v19' class='vertex network peering'");
}

#[test]
fn compare_takes_the_systems_as_one_domain() {
    let lab = repo("tests/labs/sim/systems-preference.yaml");
    let all = json_of(&["compare", &lab, "--protocols", "pim-dm", "--json"]);
    assert_eq!(all["protocols"][0]["delivered"], 1.0, "{all}");
}

#[test]
fn a_lab_has_converged_only_when_routes_have_passed_every_system() {
    let (mut routers, mut domains, mut peerings) = (Vec::new(), String::new(), String::new());
    for n in 1..=12 {
        routers.push(format!("r{n}"));
        domains += &format!("  s{n}: {{as: {n}, protocol: pim-sm, networks: {{n{n}: [r{n}]}}}}\n");
        peerings.extend((n > 1).then(|| format!("  p{n}: [r{}, r{n}]\n", n - 1)));
    }
    let routers = routers.join(", ");
    let step =
        "expect-state: {router: r1, table: routes, has: {prefix: 10.12.0.0/16}, within: 1ms}";
    let lab = format!(
        "routers: [{routers}]\ndomains:\n{domains}peerings:\n{peerings}scenarios: {{s: [{step}]}}"
    );
    let scratch = Scratch::new();
    let file = scratch.write("chain.yaml", lab);
    for timers in ["lab", "spec"] {
        labctl(&["test", &file, "--runtime", "sim", "--timers", timers])
            .exits(0)
            .prints("1 passed");
    }
}
