//! What `why`, a failed ping and `check` say across autonomous systems.

use serde_json::{Value, json};

use crate::support::*;
use crate::why::{arrives, blames};

/// source - w1 - w2 = m1 - m2 = e1 - e2 - laptop, with the RPs at w1, m2 and e2.
const LINE: &str = "
routers: [w1, w2, m1, m2, e1, e2]
hosts: [source, laptop]
domains:
  west: {as: 65001, protocol: pim-sm, rp: w1, networks: {w: [w1, w2], studio: [w1, source]}}
  middle: {as: 65002, protocol: pim-sm, rp: m2, networks: {m: [m1, m2]}}
  east: {as: 65003, protocol: pim-sm, rp: e2, networks: {e: [e1, e2], lan: [e2, laptop]}}
peerings:
  wm: [w2, m1]
  me: [m2, e1]
";
const TWO_RPS: &str = "
routers: {a: {loopback: 10.0.0.1}, b: , c: {loopback: 10.0.0.1}}
hosts: [source, laptop]
domains:
  lab: {protocol: pim-sm, RP, networks: {studio: [a, source], ab: [a, b], bc: [b, c], lan: [c, laptop]}}
";
const GROUP: &str = "225.1.1.1";

/// The line, with some of its text replaced.
fn line(edits: &[(&str, &str)]) -> String {
    edits.iter().fold(LINE.to_owned(), |lab, (old, new)| {
        assert!(lab.contains(old), "{old}");
        lab.replace(old, new)
    })
}

fn unicast_only() -> String {
    line(&[("[m2, e1]", "{attach: [m2, e1], carries: unicast}")])
}

fn no_transit() -> String {
    line(&[("as: 65002", "as: 65002, transit: false")])
}

/// The member's LAN and the source's are in domains of their own, below the tops.
fn with_campuses(lab: &str, protocol: &str) -> String {
    let campuses = format!(
        "  site: {{protocol: {protocol}, parent: west, networks: {{up: [w1, s], studio: [s, source]}}}}
  campus: {{protocol: {protocol}, parent: east, networks: {{down: [e2, c], lan: [c, laptop]}}}}
peerings:"
    );
    let lab = lab.replace(", studio: [w1, source]", "").replace(", lan: [e2, laptop]", "");
    lab.replace("routers: [", "routers: [s, c, ").replace("peerings:", &campuses)
}

/// A student whose lab is up, with the laptop a member and the source sending.
fn after(lab: &str, group: &str, steps: &[&str]) -> Student {
    let from =
        if group.starts_with("232") || group.starts_with("ff3") { ", from: source" } else { "" };
    let join = format!("join: {{host: laptop, group: '{group}'{from}}}");
    let send = format!("send: {{host: source, group: '{group}'}}");
    let steps = [&[&*join, &*send, "wait: 5s"], steps].concat().join(", ");
    let student = Student::new();
    student.0.write("lab.yaml", format!("{lab}scenarios: {{story: [{steps}]}}"));
    student.types("labctl test lab.yaml --keep").exits(0);
    student
}

fn why(lab: &str, group: &str, steps: &[&str]) -> Value {
    let line = format!("labctl why laptop {group} --from source --json");
    after(lab, group, steps).types(&line).exits(0).json().remove(0)
}

#[track_caller]
fn cause_is(answer: &Value, place: &str, words: &[&str]) {
    blames(answer, "cause", place);
    let text = answer["cause"]["text"].as_str().expect("a cause");
    words.iter().for_each(|words| assert!(text.contains(words), "{words} in {text}"));
    assert!(!answer.to_string().contains(" {"), "a blank is left in {answer:#}");
}

/// "node network reason" for each.
fn findings(answer: &Value) -> Vec<String> {
    let words = |it: &Value| {
        ["node", "network", "reason"].map(|key| it[key].as_str().expect("text")).join(" ")
    };
    answer["findings"].as_array().into_iter().flatten().map(words).collect()
}

#[test]
fn a_working_stream_is_followed_across_peerings() {
    for (ip, group) in [(4, GROUP), (4, "232.1.1.1"), (6, "ff3e::1")] {
        let answer = why(&format!("ip: {ip}{LINE}"), group, &[]);
        let way = "w1 studio>w:join, w2 w>wm:join, m1 wm>m:join, m2 m>me:join, e1 me>e:join, \
                   e2 e>lan:member";
        arrives(&answer, way);
        let crossing = json!({"network": "me", "from_as": 65002, "to_as": 65003});
        assert_eq!(answer["path"][4]["peering"], crossing);
        assert!(answer.get("findings").is_none() && answer["path"][3].get("peering").is_none());
    }
    after(LINE, GROUP, &[])
        .types("labctl why laptop 225.1.1.1 --from source")
        .prints("The peering wm leads from AS 65001 into AS 65002.")
        .prints("By the tables they arrive at laptop");
}

#[test]
fn a_source_that_is_announced_in_unicast_only() {
    let words = ["e1 of AS 65003", "`carries`"];
    let answer = why(&unicast_only(), GROUP, &[]);
    cause_is(&answer, "m2 me unicast-only", &words);
    assert_eq!(findings(&answer), ["e2 e no-source", "e1 me peer-rpf"]);
    assert_eq!(answer["path"][1]["withheld"][0]["cause"], "not-joined", "{answer:#}");
    cause_is(
        &why(&format!("ip: 6{}", unicast_only()), "ff3e::1", &[]),
        "m2 me unicast-only",
        &words,
    );
}

#[test]
fn a_system_that_gives_no_transit() {
    cause_is(&why(&no_transit(), GROUP, &[]), "m2 me no-transit", &["AS 65002", "`transit`"]);
}

#[test]
fn a_system_with_no_peering() {
    let answer = why(&line(&[("  me: [m2, e1]\n", "")]), GROUP, &[]);
    cause_is(&answer, "laptop lan no-route", &["no chain of peerings joins east to west"]);
}

#[test]
fn an_sa_that_fails_peer_rpf() {
    let fenced = "  we: {attach: {w2: {boundary: [225.0.0.0/8]}, e1: }}\n  me:";
    let answer = why(&line(&[("  me:", fenced)]), GROUP, &[]);
    cause_is(&answer, "e1 me peer-rpf", &["came from m2 of AS 65002", "RP w1 only from w2 on we"]);
    assert_eq!(findings(&answer), ["e2 e no-source", "w2 we scope"]);
}

#[test]
fn two_peerings_between_the_same_routers_are_told_apart() {
    let fenced = "  old: {attach: {w2: {boundary: [225.0.0.0/8]}, m1: {preference: 200}}}\n  me:";
    let answer = why(&line(&[("  me:", fenced)]), GROUP, &[]);
    cause_is(&answer, "m1 wm peer-rpf", &["only from w2 on old"]);
    assert_eq!(findings(&answer), ["e2 e no-source", "w2 old scope"]);
}

/// The joins go to the boundary, and would even if the short way were whole.
#[test]
fn a_cut_that_does_not_matter_is_not_blamed() {
    let lab = line(&[
        ("[m2, e1]", "{attach: {m2: {boundary: [232.0.0.0/8]}, e1: {preference: 200}}}"),
        ("  me:", "  we: [w2, e1]\n  me:"),
    ]);
    cause_is(&why(&lab, "232.1.1.1", &["cut: we", "wait: 5s"]), "m2 me scope", &[]);
}

#[test]
fn a_session_that_is_down() {
    for (fault, words) in [
        ("cut: wm", ["the peering is down", "is cut off from wm"]),
        ("cut: {network: wm, silent: true}", ["the hold timer", "is cut off from wm"]),
        ("crash: w2", ["the hold timer", "w2 has crashed"]),
        ("impair: {network: wm, loss: 100%}", ["the hold timer", "ping w2"]),
    ] {
        let answer = why(LINE, GROUP, &[fault, "wait: 30s"]);
        cause_is(&answer, "m1 wm session-down", &words);
        cause_is(&answer, "m1 wm session-down", &["BGP session with w2 of AS 65001"]);
    }
}

#[test]
fn a_cut_inside_a_system_is_blamed_and_not_its_sessions() {
    let answer = why(LINE, GROUP, &["cut: m", "wait: 30s"]);
    cause_is(&answer, "m1 m link-down", &[]);
    assert_eq!(findings(&answer), ["m2 m session-down", "e2 e no-source"]);
}

#[test]
fn a_broken_way_comes_before_one_that_is_closed_on_purpose() {
    let lab = line(&[("  me:", "  we: {attach: [w2, e1], carries: unicast}\n  me:")]);
    let answer = why(&lab, GROUP, &["cut: me", "wait: 30s"]);
    cause_is(&answer, "e1 me session-down", &[]);
    assert!(findings(&answer).contains(&"w2 we unicast-only".into()), "{answer:#}");
}

#[test]
fn an_rp_that_has_heard_of_no_source() {
    let answer = why(LINE, GROUP, &["stop: {host: source, group: 225.1.1.1}", "wait: 3m"]);
    cause_is(&answer, "source studio not-sending", &[]);
    assert_eq!(findings(&answer), ["e2 e no-source", "w1 w no-source"]);
    let lab = line(&[("rp: w1", "rp: {239.0.0.0/8: w1}")]);
    let answer = why(&lab, GROUP, &[]);
    cause_is(&answer, "w1 w no-rp", &[]);
    assert_eq!(findings(&answer), ["e2 e no-source"]);
}

#[test]
fn a_scoped_group_that_is_kept_at_home() {
    for (system, place) in [("65001", "w2 wm scope"), ("65003", "e1 me scope")] {
        let lab = line(&[(system, &format!("{system}, scope: [239.0.0.0/8]"))]);
        cause_is(&why(&lab, "239.1.1.1", &[]), place, &["no SA for 239.1.1.1"]);
    }
}

#[test]
fn an_ipv6_group_needs_a_source_or_an_rp_in_its_address() {
    let ipv6 = |lab: &str| {
        format!("ip: 6{}", lab.replace("[w1, w2]", "{attach: [w1, w2], subnet: '2001:db8:b::/64'}"))
    };
    cause_is(
        &why(&ipv6(LINE), "ff1e::1", &[]),
        "e2 e no-embedded-rp",
        &["sources at w1", "ff3x::/32"],
    );
    let embedding = "ff7e:230:2001:db8:b::1";
    assert_eq!(why(&ipv6(LINE), embedding, &[])["arrives"], true);
    cause_is(&why(&ipv6(&no_transit()), embedding, &[]), "m2 me no-transit", &[]);
    // Registers need a unicast route to the RP.
    let in_the_middle = line(&[
        ("[m1, m2]", "{attach: [m1, m2], subnet: '2001:db8:b::/64'}"),
        ("[w2, m1]", "{attach: [w2, m1], carries: multicast}"),
    ]);
    let answer = why(&format!("ip: 6{in_the_middle}"), embedding, &[]);
    cause_is(&answer, "m1 wm multicast-only", &["no unicast route to m2"]);
}

#[test]
fn a_source_and_a_member_below_the_tops() {
    for protocol in ["dvmrp", "mospf", "pim-sm"] {
        let working = why(&with_campuses(LINE, protocol), GROUP, &[]);
        assert!(working["arrives"] == true && working["received"] != 0, "{working:#}");
        let broken = why(&with_campuses(&unicast_only(), protocol), GROUP, &[]);
        cause_is(&broken, "m2 me unicast-only", &[]);
    }
    let scoped =
        with_campuses(LINE, "dvmrp").replace("parent: west", "parent: west, scope: [225.0.0.0/8]");
    cause_is(&why(&scoped, GROUP, &[]), "w1 w scope", &[]);
}

#[test]
fn anycast_rps_that_do_not_hear_each_other() {
    let apart = why(&TWO_RPS.replace("RP", "rp: 10.0.0.1"), GROUP, &[]);
    cause_is(&apart, "c bc rps-apart", &["only a knows of source", "`anycast-rp`"]);
    for by in ["pim", "msdp"] {
        let lab = TWO_RPS.replace("RP", &format!("anycast-rp: {{routers: [a, c], by: {by}}}"));
        arrives(&why(&lab, GROUP, &[]), "a studio>ab:join, b ab>bc:join, c bc>lan:member");
    }
}

#[test]
fn a_failed_ping_names_the_policy_or_the_session() {
    let multicast_only = line(&[("[w2, m1]", "{attach: [w2, m1], carries: multicast}")]);
    for (lab, fault, cause) in [
        (no_transit(), "wait: 1s", "The cause is at m2, on me: no transit"),
        (
            with_campuses(&multicast_only, "dvmrp"),
            "wait: 1s",
            "at w2, on wm: announced in multicast only",
        ),
        (LINE.to_owned(), "cut: wm", "The cause is at m1, on wm: session down"),
        (line(&[("  me: [m2, e1]\n", "")]), "wait: 1s", "No chain of peerings leads to source."),
        (LINE.to_owned(), "cut: studio", "No system announces a route to 10."),
    ] {
        let (student, ping) =
            (Student::new(), "expect-ping: {from: laptop, to: source, within: 5s}");
        student
            .0
            .write("lab.yaml", format!("{lab}scenarios: {{story: [{fault}, wait: 10s, {ping}]}}"));
        student
            .types("labctl test lab.yaml --keep")
            .exits(1)
            .prints("dropped the request")
            .prints(cause);
        student.types("labctl ping laptop source --count 1").prints(cause);
    }
}

#[test]
fn check_warns_of_a_flow_that_cannot_cross() {
    let ipv6 = |lab: &str| format!("ip: [4, 6]{lab}");
    for (lab, group, join, warning) in [
        (ipv6(LINE), "ff1e::1", "", Some("IPv6 has no MSDP")),
        (ipv6(LINE), "ff3e::1", ", from: source", None),
        (ipv6(LINE), GROUP, "", None),
        (no_transit(), GROUP, "", Some("east has no multicast route to west")),
        (
            unicast_only(),
            "232.1.1.1",
            ", from: source",
            Some("east has no multicast route to west"),
        ),
        (LINE.to_owned(), "232.1.1.1", "", Some("only an IGMPv3 join with `from` counts")),
        (
            ipv6(&with_campuses(LINE, "dvmrp")),
            "ff3e::1",
            ", from: source",
            Some("the domain site runs dvmrp"),
        ),
        (with_campuses(LINE, "dvmrp"), GROUP, "", None),
    ] {
        let steps = format!(
            "join: {{host: laptop, group: '{group}'{join}}}, send: {{host: source, group: '{group}'}}, \
             expect-flow: {{from: source, group: '{group}', reaches: [laptop]}}"
        );
        let student = Student::new();
        student.0.write("lab.yaml", format!("{lab}scenarios: {{story: [{steps}]}}"));
        let said = student.types("labctl check lab.yaml").exits(0).stderr;
        let doubt = said.lines().find(|line| line.contains("not reach laptop"));
        assert_eq!(doubt.is_some(), warning.is_some(), "{group}: {said}");
        assert!(doubt.zip(warning).is_none_or(|(it, words)| it.contains(words)), "{said}");
    }
}
