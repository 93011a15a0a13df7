mod ipv6;
mod systems;

use labctl_lab::{Node, NodeId};

use super::*;

fn parse(text: &str) -> Result<Lab, String> {
    Lab::parse(Source::new("lab.yaml", text), None).map_err(|failure| failure.to_string())
}

/// Each interface as "node network address".
fn addresses(text: &str) -> Vec<String> {
    let plan = parse(text).unwrap_or_else(|problems| panic!("{problems}")).plan;
    let of_node = |node: &Node| -> Vec<_> {
        node.ports
            .iter()
            .map(|port| format!("{} {} {}", node.name, port.interface.name, port.interface.address))
            .collect()
    };
    plan.nodes.iter().flat_map(of_node).collect()
}

const GOOD: &str = "\
routers: [r1, r2]
hosts: [a, b]
domains:
  top:
    protocol: dvmrp
    networks:
      lan1: [a, r1]
      core: [r2, r1]
  stub:
    protocol: igmp
    parent: top
    networks:
      lan2: [r2, b]
scenarios:
  one:
    - wait: 1s
";

/// Checks the one problem that `GOOD` has after an edit.
#[track_caller]
fn refused(from: &str, to: &str, line: usize, words: &str) {
    assert!(GOOD.contains(from));
    let Err(text) = parse(&GOOD.replacen(from, to, 1)) else { panic!("accepted: {to}") };
    let is_right = text.contains(&format!("lab.yaml:{line}:")) && text.contains(words);
    assert!(is_right && text.matches("error:").count() == 1, "{text}");
}

#[track_caller]
fn refused_step(step: &str, words: &str) {
    refused("wait: 1s", step, 16, words);
}

#[test]
fn addresses_rise_with_routers_first_and_aggregate_by_domain() {
    let expected = [
        "r1 lan1 10.1.0.1/24",
        "r1 core 10.1.1.2/24",
        "r2 core 10.1.1.1/24",
        "r2 lan2 10.2.0.1/24",
        "a lan1 10.1.0.2/24",
        "b lan2 10.2.0.2/24",
    ];
    assert_eq!(addresses(GOOD), expected);
}

#[test]
fn given_addresses_are_kept_and_automatic_ones_go_round_them() {
    let text = GOOD
        .replace("[a, r1]", "{attach: {a: {address: 192.168.5.1}, r1: }}")
        .replace("[r2, b]", "{attach: [r2, b], subnet: 10.1.1.0/31}");
    let expected = [
        "r1 lan1 192.168.5.2/24",
        "r1 core 10.1.2.2/24",
        "r2 core 10.1.2.1/24",
        "r2 lan2 10.1.1.0/31",
        "a lan1 192.168.5.1/24",
        "b lan2 10.1.1.1/31",
    ];
    assert_eq!(addresses(&text), expected);
}

#[test]
fn a_lab_too_large_for_a_16_a_domain_is_packed() {
    let stubs: String = (0..300)
        .map(|n| format!("  s{n}: {{protocol: igmp, parent: top, networks: {{n{n}: [r1]}}}}\n"))
        .collect();
    let all = addresses(&GOOD.replace("scenarios:", &format!("{stubs}scenarios:")));
    assert_eq!((all.len(), all[301].as_str()), (306, "r1 n299 10.10.104.1/24"));
}

#[test]
fn names_stay_as_they_are_written_and_anchors_merge() {
    let text = "
routers: [007, no]
domains:
  1.10:
    protocol: DVMRP
    networks:
      0x1: &link {attach: [007, no], cost: 3}
      true: {<<: *link, mtu: 900}
";
    assert_eq!(
        addresses(text),
        [
            "007 0x1 10.1.0.1/24",
            "007 true 10.1.1.1/24",
            "no 0x1 10.1.0.2/24",
            "no true 10.1.1.2/24"
        ]
    );
    let plan = parse(text).unwrap().plan;
    assert_eq!((plan.nodes[0].ports[1].interface.cost, plan.networks[1].mtu), (3, 900));
}

#[test]
fn a_router_is_told_only_of_its_own_interfaces_and_domains() {
    let plan = parse(GOOD).unwrap().plan;
    let [r1, r2] = [0, 1].map(|id| plan.router_config(NodeId(id)).unwrap());
    assert_eq!((r1.domains.len(), r1.interfaces.len(), r1.routes.len()), (1, 2, 0));
    assert_eq!(
        (r2.domains["stub"].parent.as_deref(), router_core::CATALOG.check(&r2)),
        (Some("top"), Ok(()))
    );
}

#[test]
fn a_problem_shows_where_what_and_what_to_do() {
    let expected = r#"error: no node is named "r22"
 --> lab.yaml:8:14
  |
8 |       core: [r22, r1]
  |              ^^^ did you mean "r2"?"#;
    assert_eq!(parse(&GOOD.replace("[r2, r1]", "[r22, r1]")).err().unwrap(), expected);
}

#[test]
fn all_problems_come_in_one_run() {
    let text = GOOD.replace("[a, r1]", "[x, r1]").replace("igmp", "imgp").replace("1s", "soon");
    assert_eq!(parse(&text).err().unwrap().matches("error:").count(), 3);
}

#[test]
fn mistakes_of_form_are_refused() {
    refused("hosts:", "version: 2\nfuture: 1\nhosts:", 2, "format version 2");
    refused("hosts:", "timer: lab\nhosts:", 2, "did you mean \"timers\"?");
    refused("hosts:", "timers: {dvmrp-probe-interval: 9s}\nhosts:", 2, "must be shorter than");
    refused("      core: [r2, r1]", "      core: [r2, r1]\n      core: [r1]", 9, "given twice");
    refused("    protocol: dvmrp", "\tprotocol: dvmrp", 5, "not tabs");
    refused("scenarios:", "---\nscenarios:", 14, "one YAML document");
    refused("[r1, r2]", &"[".repeat(200), 1, "nested too deeply");
    refused("[r1, r2]", "[r1, r2, ../x]", 1, "cannot be a name");
    refused("[a, b]", "[a, b, r1]", 2, "two nodes are named");
    refused("[a, b]", "{a: {igmp: 4}, b: }", 2, "from 1 to 3");
    refused("protocol: dvmrp", "protocol: pim-sn", 5, "did you mean \"pim-sm\"?");
    assert!(parse("").err().unwrap().contains("needs `domains`"));
}

#[test]
fn an_alias_bomb_is_refused() {
    let levels: String =
        (1..12).map(|n| format!("k{n}: &k{n} [{}]\n", format!("*k{},", n - 1).repeat(9))).collect();
    assert!(parse(&format!("k0: &k0 [x]\n{levels}")).err().unwrap().contains("not valid YAML"));
}

#[test]
fn mistakes_in_networks_are_refused() {
    refused("[r2, r1]", "{attach: [r2, r1], cost: 32}", 8, "from 1 to 31");
    refused("[r2, r1]", "[r2, r1, a]", 8, "a host sits on one network");
    refused("[r2, r1]", "[r2, r1, r2]", 8, "twice");
    refused("[r2, r1]", "{attach: [r2, r1], subnet: 10.9.0.1/24}", 8, "did you mean 10.9.0.0/24?");
    refused("[r2, r1]", "{attach: [r2, r1], subnet: 10.9.0.1/32}", 8, "too small");
    refused("[r2, r1]", "{attach: [r2, r1], subnet: 224.0.0.0/24}", 8, "cannot be a subnet");
    refused(
        "[r2, r1]",
        "{attach: {r2: {address: 10.9.0.1}, r1: {address: 10.8.0.1}}}",
        8,
        "not a host's address",
    );
    refused(
        "[r2, r1]",
        "{attach: {r2: {boundary: 10.0.0.0/8}, r1: }}",
        8,
        "not a range of multicast groups",
    );
    refused(
        "[a, r1]\n      core: [r2, r1]",
        "{attach: [a, r1], subnet: 10.9.0.0/16}\n      core: {attach: [r2, r1], subnet: 10.9.4.0/24}",
        8,
        "overlaps",
    );
    refused("[r1, r2]", "{r1: {routes: {lan2: b}}, r2: }", 1, "b is not a neighbor of r1");
}

#[test]
fn a_lab_that_is_not_a_tree_of_whole_domains_is_refused() {
    refused("[a, b]", "[a, b, c]", 2, "c is on no network");
    refused("    parent: top\n", "", 9, "neither top nor stub has a parent");
    refused("protocol: dvmrp", "protocol: dvmrp\n    parent: stub", 4, "cycle");
    refused("[r2, b]", "[b]", 9, "no router joins stub to its parent top");
    refused("[r2, r1]", "[r2]", 8, "top is in pieces");
    refused("[r2, b]", "[r2, b]\n      lan3: [r2]", 9, "exactly one network");
}

#[test]
fn mistakes_in_steps_are_refused() {
    refused_step("wiat: 1s", "did you mean \"wait\"?");
    refused_step("join: {host: a, group: 10.0.0.1}", "not a multicast group");
    refused_step("join: {host: a}", "needs `group`");
    refused_step("send: {host: a, group: 225.1.1.1, size: 65508}", "from 8 to 65507");
    refused_step("send: {host: a, group: 225.1.1.1, rate: NaN}", "datagrams a second");
    refused_step("cut: {network: core, node: a}", "a is not on core");
    refused_step("crash: a", "a is a host");
    refused_step("impair: {network: core, loss: 2}", "a percentage");
    refused_step("impair: {network: core, rate: 5}", "from 1kbit");
    refused_step("impair: {network: core, delay: 1m}", "10s at the most");
    refused_step("send: {host: a, group: 225.1.1.1, tos: dealy}", "did you mean \"delay\"");
    refused_step("expect-ping: {from: a, to: a}", "two different nodes");
    let steps =
        "join: {host: a, group: 225.1.1.1}\n    - leave: {host: a, group: 225.1.1.1, from: b}";
    refused("wait: 1s", steps, 17, "cannot leave just one");
}

#[test]
fn an_expectation_that_could_never_fail_is_refused() {
    let lacks =
        |row: &str| format!("expect-state: {{router: r1, table: neighbors, lacks: {{{row}}}}}");
    refused_step(&lacks("nieghbor: r2"), "did you mean \"neighbor\"?");
    refused_step(&lacks("neighbor: r3"), "no node is named");
    refused_step(&lacks("interface: cor"), "did you mean \"core\"?");
    refused_step(&lacks("state: two-wya"), "did you mean \"two-way\"?");
    refused_step(&lacks("generation-id: many"), "whole number");
    refused_step("expect-state: {router: r1, table: neighbors}", "needs `has` or `lacks`");
    refused_step(
        "expect-cache: {router: r1, from: a, group: 225.1.1.1, oifs: }",
        "`oifs` has no value",
    );
    refused_step("cut: {network: core, node: []}", "names nobody");
}

#[test]
fn mistakes_in_areas_and_tunnels_are_refused() {
    let with = |keys: &str, words| {
        refused("protocol: dvmrp", &format!("protocol: dvmrp\n    {keys}"), 6, words)
    };
    with("areas: {1: {stub: true}}", "no network of this domain is in area 0.0.0.1");
    with("areas: {0: {stub: true}}", "the backbone cannot be a stub");
    with("virtual-links: [{between: [r1, r2], area: 0}]", "cannot cross the backbone");
    with("virtual-links: [{between: [r1, r2], area: 7}]", "r1 has no network in area 0.0.0.7");
    with("tunnels: {t: [r1, r1]}", "between two routers");
    with("tunnels: {t: [r1, a]}", "a is a host");
    with("tunnels: {core: [r1, r2]}", "a network is named");
    with("tunnels: {t: [r1, r2], u: [r2, r1]}", "t joins the same two routers");
    with("tunnels: {t: {between: [r1, r2], metric: 32}}", "from 1 to 31");
    refused("protocol: igmp", "protocol: igmp\n    tunnels: {t: [r1, r2]}", 11, "has no tunnels");
    refused("[r2, r1]", "{attach: [r2, r1], area: one}", 8, "not an area");
    refused("[r2, r1]", "{attach: [r2, r1], forwarding: unicast}", 8, "of a mospf domain");
    refused("[r1, r2]", "{r1: , r2: {id: 10.1.0.1}}", 1, "both have the ID 10.1.0.1");
    refused(
        "[r2, r1]",
        "{attach: [r2, r1], area: 1}\n    areas: {1: {stub: true}}",
        1,
        "only in stub areas",
    );
    refused("[r2, r1]", "[r2, r1]\n    areas: {0: {ranges: 10.0.0.0/8}}", 4, "overlaps lan2");
}

#[test]
fn an_area_cut_off_from_the_backbone_is_a_warning() {
    let warnings = |more: &str| {
        let networks = "n0: [a], n1: {area: 1, attach: [a, b]}, n2: {area: 2, attach: [b]}";
        let text = format!(
            "routers: [a, b]\ndomains: {{as: {{protocol: mospf, networks: {{{networks}}}{more}}}}}"
        );
        parse(&text).unwrap_or_else(|problems| panic!("{problems}")).warnings
    };
    assert!(warnings("").unwrap().starts_with("warning: b joins areas of as, but is cut off"));
    assert_eq!(warnings(", virtual-links: [{between: [a, b], area: 1}]"), None);
}

#[test]
fn images_and_commands_are_checked() {
    refused("[a, b]", "{a: {command: []}, b: }", 2, "the command is empty");
    refused("[r1, r2]", "{r1: {command: sh, id: 1.1.1.1}, r2: }", 1, "with a `command`");
    refused("[a, b]", "{a: {image: --privileged}, b: }", 2, "not the name of an image");
    refused("[a, b]", "{a: {image: a/../../info}, b: }", 2, "not the name of an image");
    refused("[r1, r2]", "{r1: {image: x, id: 1.1.1.1}, r2: }", 1, "cannot give `id`");
    refused_step("exec: {node: a, run: ' '}", "the command is empty");
    let command = |text: &str| {
        let plan =
            parse(&GOOD.replace("[a, b]", &format!("{{a: {{image: x, command: {text}}}, b: }}")))
                .unwrap()
                .plan;
        plan.nodes[2].program.as_ref().unwrap().command.clone().unwrap()
    };
    assert_eq!(command("ip  -4 route"), ["ip", "-4", "route"]);
    assert_eq!(command("a | b"), ["/bin/sh", "-c", "a | b"]);
    assert_eq!(command("[echo, a | b]"), ["echo", "a | b"]);
}
