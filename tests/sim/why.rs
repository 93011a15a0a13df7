//! Each cause that `why` can give: for an outgoing interface, and for a stream that stops.

use serde_json::{Value, json};

use crate::support::*;

const CHAIN: &str = "
routers: {a: , b: , c: }
hosts: [source, laptop]
domains:
  lab: {protocol: PROTOCOL, networks: {studio: [a, source], ab: [a, b], bc: [b, c], lan: [c, laptop]}}
";
const JOIN: &str = "join: {host: laptop, group: 225.1.1.1}";
const SEND: &str = "send: {host: source, group: 225.1.1.1}";

fn chain(protocol: &str) -> String {
    CHAIN.replace("PROTOCOL", protocol)
}

/// The answer after some steps, which the simulator takes at its own speed.
fn why_of(host: &str, lab: &str, steps: &[&str]) -> Value {
    let student = Student::new();
    student.0.write("lab.yaml", format!("{lab}scenarios: {{story: [{}]}}", steps.join(", ")));
    student.types("labctl test lab.yaml --keep").exits(0);
    student
        .types(&format!("labctl why {host} 225.1.1.1 --from source --json"))
        .exits(0)
        .json()
        .remove(0)
}

fn why(lab: &str, steps: &[&str]) -> Value {
    why_of("laptop", lab, &[steps, &["wait: 10s"]].concat())
}

/// "node network reason". The datagrams must bear the tables out.
#[track_caller]
pub fn blames(answer: &Value, part: &str, expected: &str) {
    let words = ["node", "network", "reason"].map(|key| answer[part][key].as_str().unwrap_or("-"));
    assert_eq!(words.join(" "), expected, "{answer:#}");
    assert_eq!((&answer["arrives"], &answer["received"]), (&json!(false), &json!(0)), "{answer:#}");
}

/// "router iif>oif:cause" for each router.
#[track_caller]
pub fn arrives(answer: &Value, expected: &str) {
    let text = |value: &Value| value.as_str().expect("a part of the answer").to_owned();
    let hop = |hop: &Value| {
        let oifs = hop["oifs"]
            .as_array()
            .expect("a part of the answer")
            .iter()
            .map(|it| format!(">{}:{}", text(&it["interface"]), text(&it["cause"])));
        format!("{} {}{}", text(&hop["router"]), text(&hop["iif"]), oifs.collect::<String>())
    };
    assert_eq!(
        answer["path"]
            .as_array()
            .expect("a part of the answer")
            .iter()
            .map(hop)
            .collect::<Vec<_>>()
            .join(", "),
        expected,
        "{answer:#}"
    );
    assert!(
        answer["arrives"] == true && answer["sent"] != 0 && answer["sent"] == answer["received"],
        "{answer:#}"
    );
}

#[test]
fn a_member_a_flood_a_tree_and_a_join() {
    for (protocol, cause) in [
        ("dvmrp", "flood"),
        ("pim-dm", "flood"),
        ("trpb", "flood"),
        ("mospf", "tree"),
        ("pim-sm", "join"),
    ] {
        arrives(
            &why(&chain(protocol), &[JOIN, SEND]),
            &format!("a studio>ab:{cause}, b ab>bc:{cause}, c bc>lan:member"),
        );
    }
}

#[test]
fn an_embedded_rp_is_named_with_its_router() {
    let lab = chain("pim-sm").replace("[b, c]", "{attach: [b, c], subnet: '2001:db8:b::/64'}");
    for (id, owner, end) in [(2, "c", "they arrive at laptop"), (9, "no router", "no RP")] {
        let (student, group) = (Student::new(), format!("ff7e:{id}30:2001:db8:b::1"));
        let steps =
            [JOIN, SEND, "wait: 10s"].join(", ").replace("225.1.1.1", &format!("'{group}'"));
        student.0.write("lab.yaml", format!("ip: 6{lab}scenarios: {{story: [{steps}]}}"));
        student.types("labctl test lab.yaml --keep").exits(0);
        let said =
            student.types(&format!("labctl why laptop {group} --from source")).exits(0).stdout;
        let rp = format!("names 2001:db8:b::{id} as its RP, and {owner} has that address.");
        assert!(said.contains(&rp) && said.contains(end), "{said}");
    }
}

#[test]
fn registers_and_the_way_to_the_core() {
    let registered = why(&chain("pim-sm, rp: c, rp-spt: never, spt: never"), &[JOIN, SEND]);
    arrives(&registered, "a studio>register:register, c register>lan:member");
    arrives(
        &why(&chain("cbt, cores: [b]"), &[JOIN, SEND]),
        "a studio>to-core:core, b to-core>bc:join, c bc>lan:member",
    );
}

#[test]
fn a_tunnel_and_a_routers_own_program() {
    let lab = chain("dvmrp, tunnels: {t: [a, c]}").replace("b: ,", "b: {multicast: false},");
    let answer = why_of("c", &lab, &["join: {host: c, group: 225.1.1.1}", SEND, "wait: 5s"]);
    arrives(&answer, "a studio>t:flood, c t>(local):member");
}

#[test]
fn a_wildcard_receiver_and_the_alerts_with_their_rules() {
    let lab =
        chain("mospf").replace(", bc:", "}}\n  low: {protocol: dvmrp, parent: lab, networks: {bc:");
    let answer = why(&lab, &[SEND, "wait: 2s", JOIN]);
    arrives(&answer, "a studio>ab:wildcard, b ab>bc:flood, c bc>lan:member");
    let border = &answer["path"][1];
    assert_eq!(
        [&border["domain"], &border["protocol"], &border["oifs"][0]["domain"]],
        ["lab", "mospf", "low"]
    );
    let alerts = json!([
        {"from": "low", "to": "lab", "alert": "(*,*) Join", "rule": 6},
        {"from": null, "to": "lab", "alert": "(S,G) Join", "rule": 5},
    ]);
    assert_eq!(border["alerts"], alerts);
}

#[test]
fn a_prune_and_a_host_that_is_not_a_member() {
    for (protocol, reason) in [
        ("dvmrp", "pruned"),
        ("pim-dm", "pruned"),
        ("mospf", "not-joined"),
        ("pim-sm", "not-joined"),
    ] {
        let answer = why(&chain(protocol), &[SEND]);
        blames(&answer, "stop", &format!("a ab {reason}"));
        blames(&answer, "cause", "laptop lan not-member");
    }
    let other_source = "join: {host: laptop, group: 225.1.1.1, from: 10.9.9.9}";
    blames(&why(&chain("dvmrp"), &[other_source, SEND]), "cause", "laptop lan not-member");
}

#[test]
fn a_ttl_that_runs_out_or_meets_a_threshold() {
    let send = |ttl| SEND.replace('}', &format!(", ttl: {ttl}}}"));
    blames(&why(&chain("dvmrp"), &[JOIN, &send(3)]), "stop", "c lan ttl");
    assert_eq!(why(&chain("dvmrp"), &[JOIN, &send(4)])["arrives"], true);
    let lab = chain("pim-dm").replace("[b, c]", "{attach: {b: {threshold: 63}, c: }}");
    blames(&why(&lab, &[JOIN, SEND]), "stop", "b bc ttl");
    // MOSPF knows that the member's router is two hops on.
    blames(&why(&chain("mospf"), &[JOIN, &send(2)]), "stop", "a ab ttl");
}

#[test]
fn a_boundary_and_a_domains_scope() {
    let bounded = chain("dvmrp").replace("[b, c]", "{attach: {b: {boundary: [225.0.0.0/8]}, c: }}");
    blames(&why(&bounded, &[JOIN, SEND]), "cause", "b bc scope");
    let scoped = chain("pim-dm").replace(
        ", bc:",
        "}}\n  low: {protocol: pim-sm, parent: lab, scope: [225.0.0.0/8], networks: {bc:",
    );
    blames(&why(&scoped, &[JOIN, SEND]), "cause", "b bc scope");
}

#[test]
fn an_rpf_failure() {
    let lab = chain("pim-dm").replace("c: }", "c: {routes: {studio: laptop}}}");
    blames(&why(&lab, &[JOIN, SEND]), "cause", "c bc rpf-failure");
}

/// The loser has yet to notice that the winner is dead.
#[test]
fn a_lost_assert() {
    let lab = "
timers: spec
routers: [a, b]
hosts: [source, laptop]
domains: {lab: {protocol: pim-dm, networks: {studio: [a, b, source], lan: [a, b, laptop]}}}
";
    blames(&why(lab, &[JOIN, SEND, "wait: 5s", "crash: b"]), "stop", "a lan lost-assert");
}

#[test]
fn no_rp_and_no_core() {
    for (protocol, reason) in [("pim-sm, rp: d", "no-rp"), ("cbt, cores: [d]", "no-core")] {
        let lab = chain(protocol).replace("c: }", "c: , d: }").replace("bc:", "bd: [b, d], bc:");
        let after = |fault| why(&lab, &[fault, "wait: 10s", JOIN, SEND]);
        blames(&after("cut: bd"), "stop", &format!("a ab {reason}"));
        blames(
            &after("crash: d"),
            "cause",
            &format!("d {} {reason}", if reason == "no-rp" { "register" } else { "bd" }),
        );
    }
}

/// DVMRP's infinity is 32.
#[test]
fn no_route() {
    let lab = chain("dvmrp")
        .replace("[a, b]", "{attach: [a, b], cost: 20}")
        .replace("[b, c]", "{attach: [b, c], cost: 20}");
    blames(&why(&lab, &[JOIN, SEND]), "cause", "c bc no-route");
}

#[test]
fn a_link_that_is_down_a_crash_and_a_router_with_no_multicast() {
    for cut in ["cut: bc", "cut: {network: bc, silent: true}"] {
        blames(&why(&chain("pim-sm, rp: a"), &[JOIN, SEND, cut]), "cause", "b bc link-down");
    }
    blames(&why(&chain("mospf"), &[JOIN, SEND, "crash: b"]), "cause", "b ab crashed");
    let lab = chain("pim-dm").replace("b: ,", "b: {multicast: false},");
    blames(&why(&lab, &[JOIN, SEND]), "cause", "b ab multicast-off");
}

#[test]
fn a_sender_that_is_not_sending_and_a_loss_that_no_table_shows() {
    blames(&why(&chain("pim-sm, rp: c"), &[JOIN]), "cause", "source studio not-sending");
    let answer =
        why(&chain("trpb"), &[JOIN, SEND, "wait: 1s", "impair: {network: studio, loss: 100%}"]);
    assert!(
        answer["arrives"] == true && answer["sent"] != 0 && answer["received"] == 0,
        "{answer:#}"
    );
}

#[test]
fn a_failed_expect_flow_gives_the_same_answer() {
    let student = Student::new();
    let flow = "expect-flow: {from: source, group: 225.1.1.1, reaches: [laptop], within: 3s}";
    student
        .0
        .write("lab.yaml", format!("{}scenarios: {{story: [{SEND}, {flow}]}}", chain("dvmrp")));
    let failed = student.types("labctl test lab.yaml --keep").exits(1).stdout;
    let asked = student
        .types("labctl why laptop 225.1.1.1 --from source")
        .exits(0)
        .prints("They stop at a, on ab: pruned");
    for line in asked.stdout.lines().filter(|line| !line.starts_with("Seen just now")) {
        assert!(failed.contains(line), "{line} in {failed}");
    }
}
