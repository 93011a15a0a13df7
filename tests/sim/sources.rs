//! Source-specific multicast and source filters, across domains.

use crate::labs::simulate;
use crate::support::*;

/// Each domain is the child of the one before. Domain n has the network `n<n>`, between the
/// routers `r<n>` and `r<n + 1>`, and its hosts `a<n>` and `b<n>` are on `lan<n>`, behind a third
/// router, or on the link itself.
fn chain(protocols: &[&str]) -> String {
    let (mut routers, mut hosts, mut domains) = (vec!["r0".to_owned()], Vec::new(), String::new());
    for (n, protocol) in protocols.iter().enumerate() {
        let (next, parent) = (n + 1, n.checked_sub(1).map(|up| format!("parent: d{up}, ")));
        routers.push(format!("r{next}"));
        hosts.push(format!("a{n}, b{n}"));
        let networks = if *protocol == "igmp" {
            format!("n{n}: [r{n}, r{next}, a{n}, b{n}]")
        } else {
            routers.push(format!("e{n}"));
            format!("n{n}: [r{n}, r{next}, e{n}], lan{n}: [e{n}, a{n}, b{n}]")
        };
        let (parent, dwr) = (parent.unwrap_or_default(), protocols[..n].contains(&"igmp"));
        domains += &format!(
            "  d{n}: {{protocol: {protocol}, {parent}dwr: {dwr}, networks: {{{networks}}}}}\n"
        );
    }
    format!("routers: [{}]\nhosts: [{}]\ndomains:\n{domains}", routers.join(", "), hosts.join(", "))
}

fn passes(lab: &str, scenarios: &str) -> Ran {
    let scratch = Scratch::new();
    let text = format!("{lab}scenarios:\n{scenarios}");
    let ran = simulate(&scratch.write("lab.yaml", &text), &[]);
    assert_eq!(ran.status, Some(0), "{text}\n{}{}", ran.stdout, ran.stderr);
    ran
}

/// `b<to>` joins for any source too, and must not end the channel of `a<to>`.
fn channel(from: usize, to: usize) -> String {
    let flow = format!("expect-flow: {{from: a{from}, group: 232.1.1.1");
    format!(
        "  from-{from}-to-{to}:
    - send: {{host: [a{from}, b{from}], group: 232.1.1.1}}
    - join: {{host: a{to}, group: 232.1.1.1, from: a{from}}}
    - {flow}, reaches: [a{to}]}}
    - join: {{host: b{to}, group: 232.1.1.1}}
    - {flow}, reaches: [a{to}], may-reach: [b{to}], for: 10s}}
    - leave: {{host: [a{to}, b{to}], group: 232.1.1.1}}
    - expect-state: {{router: r{from}, table: component-groups, lacks: {{group: 232.1.1.1}}}}
"
    )
}

#[test]
fn a_channel_crosses_any_chain_of_pim_sm_and_igmp_domains_both_ways() {
    for bits in 0..16 {
        let protocols = [0, 1, 2, 3].map(|bit| ["pim-sm", "igmp"][bits >> bit & 1]);
        let ends = [(0, 3), (3, 0), (1, 2), (2, 1), (1, 3), (2, 0)];
        passes(&chain(&protocols), &ends.map(|(from, to)| channel(from, to)).concat());
    }
}

#[test]
fn a_channel_whose_source_is_in_any_protocol_reaches_pim_sm_with_no_rp() {
    for protocol in ["dvmrp", "mospf", "pim-dm", "cbt"] {
        let lab = chain(&[protocol, "igmp", "pim-sm"]).replace("pim-sm,", "pim-sm, rp: r3,");
        passes(&lab, &channel(0, 2).replace("    - send", "    - crash: r3\n    - send"));
    }
}

#[test]
fn far_from_pim_sm_a_group_in_232_is_like_any_other() {
    for protocol in ["dvmrp", "mospf", "pim-dm", "cbt"] {
        let scenario = "  any-source:
    - join: {host: [b0, a1, a2], group: 232.1.1.1}
    - join: {host: a3, group: 232.1.1.1, from: a0}
    - send: {host: a0, group: 232.1.1.1}
    - expect-flow: {from: a0, group: 232.1.1.1, reaches: [b0, a1, a2, a3]}
";
        passes(&chain(&[protocol, "igmp", "igmp", protocol]), scenario);
    }
}

#[test]
fn a_filter_goes_up_a_chain_of_proxies_below_any_protocol() {
    for protocol in ["dvmrp", "mospf", "pim-dm", "pim-sm", "cbt"] {
        let scenario = |filter: &str| {
            format!(
                "  {}:
    - join: {{host: a3, group: 225.1.1.1, {filter}}}
    - send: {{host: [a0, b0], group: 225.1.1.1}}
    - expect-flow: {{from: a0, group: 225.1.1.1, reaches: [a3]}}
    - expect-flow: {{from: b0, group: 225.1.1.1, reaches: [], avoids: [n1, n2, n3], for: 10s}}
    - join: {{host: b2, group: 225.1.1.1}}
    - expect-flow: {{from: b0, group: 225.1.1.1, reaches: [b2], avoids: [n3]}}
    - leave: {{host: b2, group: 225.1.1.1}}
    - expect-flow: {{from: b0, group: 225.1.1.1, reaches: [], avoids: [n1, n2, n3]}}
",
                &filter[..4]
            )
        };
        let scenarios = ["from: a0", "except: b0"].map(scenario).concat();
        passes(&chain(&[protocol, "igmp", "igmp", "igmp"]), &scenarios);
    }
}

#[test]
fn check_and_why_name_a_join_that_is_ignored() {
    let student = Student::new();
    let lab = chain(&["pim-sm"]).replace("hosts: [a0, b0]", "hosts: {a0: , b0: {igmp: 2}}");
    let steps = "scenarios:
  ignored:
    - join: {host: a0, group: 232.1.1.1}
    - join: {host: b0, group: 232.1.1.1, from: r0}
    - send: {host: r0, group: 232.1.1.1}
    - expect-flow: {from: r0, group: 232.1.1.1, reaches: [a0], within: 3s}
";
    student.0.write("lab.yaml", lab + steps);
    student.types("labctl check lab.yaml").exits(0).warns("only an IGMPv3 join with `from` counts");
    student.types("labctl test lab.yaml --keep").exits(1).prints("must join with `from`");
    student.types("labctl why b0 232.1.1.1 --from r0").exits(0).prints("without IGMP version 3");
}

#[test]
fn except_is_a_flag_of_join_and_why_names_it() {
    let student = Student::new();
    student.0.write("lab.yaml", chain(&["dvmrp", "igmp"]));
    let verb = |line: &str| student.types(&format!("labctl {line}"));
    verb("up && labctl send a0,b0 225.1.1.1 && labctl join a1 225.1.1.1 --except b0").exits(0);
    verb("why a1 225.1.1.1 --from a0").exits(0).prints("they arrive at a1");
    verb("why a1 225.1.1.1 --from b0").exits(0).prints("its join has it under `except`");
    verb("leave a1 225.1.1.1 --from a0").exits(2).warns("join again with `except`");
    verb("join a1 225.1.1.1 --except b0 --from a0").exits(2);
}

#[test]
fn a_misplaced_except_is_refused_at_its_line() {
    let scratch = Scratch::new();
    for (step, message) in [
        (
            "join: {host: a0, group: 225.1.1.1, from: b0, except: r0}",
            "`from` or `except`, not both",
        ),
        ("join: {host: a0, group: 225.1.1.1, except: b9}", "no node is named \"b9\""),
        ("leave: {host: a0, group: 225.1.1.1, except: b0}", "except"),
    ] {
        let lab = format!("{}scenarios:\n  bad:\n    - {step}\n", chain(&["dvmrp"]));
        let ran = labctl(&["check", &scratch.write("lab.yaml", lab)]);
        ran.exits(2).warns(message).warns("lab.yaml:7");
    }
}
