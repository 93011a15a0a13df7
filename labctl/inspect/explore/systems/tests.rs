//! What the oracle asks of small labs whose answers can be seen at a glance.

use labctl_lab::Source;
use serde_json::{Value, json};

use crate::explore::oracle::judge;
use crate::explore::story::PAUSE;

/// Three systems in a triangle, each of one router and one host. `a` has the source `x`.
fn triangle() -> Value {
    let text = "
ip: [4, 6]
routers: [a, b, c]
hosts: [x, y, z]
domains:
  da: {as: 1, protocol: pim-sm, networks: {ax: {attach: [a, x], subnet: 'fd00:a::/64'}}}
  db: {as: 2, protocol: pim-sm, networks: {by: {attach: [b, y], subnet: 'fd00:b::/64'}}}
  dc: {as: 3, protocol: pim-sm, networks: {cz: {attach: [c, z], subnet: 'fd00:c::/64'}}}
peerings:
  ab: {attach: [a, b]}
  bc: {attach: [b, c]}
  ac: {attach: [a, c]}
";
    Source::new("lab.yaml", text).to_json().unwrap()
}

const ANY: &str = "225.1.1.1";
/// Its RP is `b`.
const EMBEDDED: &str = "ff7e:140:fd00:b::1";

/// The steps of one kind at a pause, once `x` sends, `z` has joined and the faults are in force.
fn asked(lab: &Value, group: &str, faults: &[Value], kind: &str) -> Vec<Value> {
    let send = json!({ "send": { "host": "x", "group": group } });
    let join = json!({ "join": { "host": "z", "group": group } });
    let (steps, _) = judge(lab, &[&[send, join], faults, &[PAUSE.into()]].concat()).unwrap();
    steps.iter().filter_map(|step| step.get(kind)).cloned().collect()
}

/// Whether `z` must, may or must not get the stream, and the peerings that must stay quiet.
fn verdict(lab: &Value, group: &str, faults: &[Value]) -> (&'static str, String) {
    let flow = asked(lab, group, faults, "expect-flow").remove(0);
    let promise = match (flow["reaches"] == json!(["z"]), flow["may-reach"] == json!(["z"])) {
        (true, _) => "must",
        (_, true) => "may",
        _ => "never",
    };
    let avoided = flow["avoids"].as_array().into_iter().flatten().filter_map(Value::as_str);
    let peerings: Vec<_> = avoided.filter(|it| lab["peerings"].get(it).is_some()).collect();
    (promise, peerings.join(" "))
}

fn pings(lab: &Value, faults: &[Value]) -> Vec<String> {
    let of_ipv4 = asked(lab, ANY, faults, "expect-ping").into_iter().filter(|it| it["ip"] == 4);
    let line =
        |it: Value| format!("{} {} {}", it["from"], it["to"], it["reaches"]).replace('"', "");
    of_ipv4.map(line).collect()
}

#[test]
fn a_stream_takes_the_shortest_path_that_is_left() {
    assert_eq!(verdict(&triangle(), ANY, &[]), ("must", "ab bc".into()));
    for silent in [false, true] {
        let cut = json!({ "cut": { "network": "ac", "silent": silent } });
        assert_eq!(verdict(&triangle(), ANY, &[cut]), ("must", "ac".into()));
    }
    let faults = [json!({ "cut": { "network": "ac" } }), json!({ "crash": "b" })];
    assert_eq!(verdict(&triangle(), ANY, &faults), ("never", "ab bc ac".into()));
}

#[test]
fn only_the_multicast_preference_moves_a_stream() {
    for (preference, quiet) in
        [(json!({ "unicast": 50 }), "ab bc"), (json!({ "multicast": 50 }), "ac")]
    {
        let mut lab = triangle();
        lab["peerings"]["ac"]["attach"] = json!({ "a": {}, "c": { "preference": preference } });
        assert_eq!(verdict(&lab, ANY, &[]), ("must", quiet.into()));
    }
}

#[test]
fn pings_and_streams_go_by_their_own_routes() {
    let mut lab = triangle();
    lab["domains"]["db"]["transit"] = false.into();
    lab["peerings"]["ac"]["carries"] = "unicast".into();
    assert_eq!(verdict(&lab, ANY, &[]).0, "never");
    assert_eq!(pings(&lab, &[]), ["x [y,z] true", "y [z] true"]);
    lab["peerings"]["ac"]["carries"] = "multicast".into();
    assert_eq!(verdict(&lab, ANY, &[]).0, "must");
    assert_eq!(pings(&lab, &[]), ["x [y] true", "x [z] false", "y [z] true"]);
}

#[test]
fn a_scope_counts_where_the_routes_lead() {
    let (mut lab, scoped) = (triangle(), "239.1.1.1");
    lab["domains"]["db"]["scope"] = json!(["239.0.0.0/8"]);
    assert_eq!(verdict(&lab, scoped, &[]).0, "must");
    assert_eq!(verdict(&lab, scoped, &[json!({ "cut": { "network": "ac" } })]).0, "never");
    lab["peerings"]["ac"]["carries"] = "unicast".into();
    assert_eq!(verdict(&lab, scoped, &[]).0, "may");
}

#[test]
fn ipv6_needs_an_embedded_rp_that_the_source_can_register_with() {
    let mut lab = triangle();
    assert_eq!(verdict(&lab, "ff0e::1", &[]).0, "never");
    assert_eq!(verdict(&lab, EMBEDDED, &[]), ("must", String::new()));
    lab["peerings"]["ab"]["carries"] = "multicast".into();
    assert_eq!(verdict(&lab, EMBEDDED, &[]).0, "must");
    lab["peerings"]["bc"]["carries"] = "multicast".into();
    assert_eq!(verdict(&lab, EMBEDDED, &[]).0, "may");
}

#[test]
fn a_domain_without_reports_cannot_ask_another_system_for_an_embedded_rps_group() {
    let mut lab = triangle();
    lab["domains"]["dc"]["networks"]["cz"]["attach"] = json!(["c"]);
    lab["domains"]["low"] =
        json!({ "protocol": "pim-dm", "parent": "dc", "networks": { "lan": ["c", "z"] } });
    assert_eq!(verdict(&lab, EMBEDDED, &[]).0, "must");
    lab["domains"]["low"]["dwr"] = false.into();
    assert_eq!((verdict(&lab, EMBEDDED, &[]).0, verdict(&lab, ANY, &[]).0), ("may", "must"));
}

#[test]
fn nothing_is_asked_of_a_stream_whose_routes_are_in_dispute() {
    let mut lab = triangle();
    lab["peerings"]["bc"]["attach"] =
        json!({ "b": { "preference": 200 }, "c": { "preference": 200 } });
    assert_eq!(asked(&lab, ANY, &[], "expect-flow"), [] as [Value; 0]);
    assert_eq!(verdict(&lab, ANY, &[json!({ "cut": { "network": "ac" } })]).0, "must");
}
