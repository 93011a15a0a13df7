//! `compare` and the simple algorithms on a lab that can be worked out by hand, and `graph`.

use serde_json::{Value, json};

use crate::labs::simulate;
use crate::support::*;

// source - a ---- c - member        b has the lowest ID, so it is the spanning tree's root.
//           \    /                  It is also made the RP and the core.
//             b - d - idle
const LAB: &str = "
routers: {a: , b: {id: 1.1.1.1}, c: , d: }
hosts: [source, member, idle]
domains:
  lab:
    protocol: dvmrp
    networks: {studio: [a, source], ab: [a, b], bc: [b, c], ac: [a, c], lan: [c, member], bd: [b, d], spur: [d, idle]}
";

#[test]
fn the_figures_are_those_worked_out_by_hand() {
    let scratch = Scratch::new();
    let (lab, html) = (scratch.write("lab.yaml", LAB), scratch.path("charts.html"));
    let ran =
        labctl(&["compare", &lab, "--to", "member", "--center", "b", "--json", "--html", &html]);
    let report = ran.exits(0).json().remove(0);
    let of = |protocol: &str, keys: &[&str]| -> Value {
        let row = report["protocols"]
            .as_array()
            .unwrap()
            .iter()
            .find(|it| it["protocol"] == protocol)
            .unwrap();
        let rounded = |value: &Value| {
            value.as_f64().map_or(value.clone(), |it| json!((it * 100.0).round() / 100.0))
        };
        keys.iter().map(|key| rounded(&row[key])).collect()
    };
    // The shortest path is studio, ac, lan. By way of b it has four networks.
    let by_hand = [
        // Every network once, and bc from both ends. Each router remembers 64 datagrams.
        ("flooding", json!([7.0, 8.0, 5.0, 1.0, 1.0, 64.0, "ac"])),
        // Every network once; ac, bd and spur lead to no member.
        ("spanning-tree", json!([7.0, 7.0, 3.0, 1.33, 1.0, 0.0, "ab"])),
        ("rpb", json!([7.0, 7.0, 4.0, 1.0, 1.0, 0.0, "ac"])),
        // ab and bd still feed routers.
        ("trpb", json!([5.0, 5.0, 2.0, 1.0, 1.0, 0.0, "ac"])),
        // d and b have pruned, so those two and a hold prunes.
        ("dvmrp", json!([3.0, 3.0, 0.0, 1.0, 1.0, 0.75, "ac"])),
        // Only a and c see the stream, but all four have c's LSA.
        ("mospf", json!([3.0, 3.0, 0.0, 1.0, 0.5, 1.0, "ac"])),
        ("pim-dm", json!([3.0, 3.0, 0.0, 1.0, 1.0, 1.0, "ac"])),
        // a, b and c know the source, and b and c the shared tree too.
        ("pim-sm", json!([3.0, 3.0, 0.0, 1.0, 0.75, 1.25, "ac"])),
        // a sends to the core, and only b and c are on the tree.
        ("cbt", json!([4.0, 4.0, 0.0, 1.33, 0.75, 0.5, "ab"])),
    ];
    for (protocol, figures) in by_hand {
        assert_eq!(
            of(protocol, &["links", "copies", "wasted", "stretch", "cache", "state", "cut"]),
            figures,
            "{protocol}"
        );
        // Joins take less than the 25 ms to the next datagram.
        assert_eq!(of(protocol, &["delivered", "join"]), json!([1.0, 0.05]), "{protocol}");
    }
    // IGMP asks twice, half a second apart, and waits half a second more.
    assert_eq!(of("trpb", &["control_bytes", "leave"]), json!([0.0, 1.0]));
    assert_eq!(of("flooding", &["control_bytes", "leave", "heal"]), json!([0.0, null, 0.05]));
    // Each second a Hello of 62 bytes on each of 11 interfaces. Every other second a State Refresh
    // of 56 on ab, ac, bd and bc.
    assert_eq!(of("pim-dm", &["upkeep_bytes_per_second"]), json!([11.0 * 62.0 + 4.0 * 56.0 / 2.0]));
    assert_eq!(of("mospf", &["upkeep_bytes_per_second"]), json!([0.0]));
    // b's offer cannot be an echo, so c takes it with no hold-down.
    assert_eq!(of("dvmrp", &["heal"]), json!([0.05]));
    let page = std::fs::read_to_string(html).unwrap();
    assert!(
        page.contains(
            "<th scope='row'>flooding<td><span class='bar' style='width: 75.0%'></span>5.0"
        )
    );
}

#[test]
fn a_protocol_that_cannot_run_the_lab_is_named_and_the_rest_are_measured() {
    let scratch = Scratch::new();
    let lab = scratch.write(
        "lab.yaml",
        LAB.replace("dvmrp", "mospf").replace("[b, d]", "{attach: [b, d], cost: 40, area: 1}"),
    );
    labctl(&["compare", &lab, "--protocols", "dvmrp,rpb"])
        .exits(0)
        .prints("dvmrp cannot run this lab")
        .prints("\nrpb ");
    labctl(&["compare", &lab, "--to", "source"]).exits(2).warns("a host on another network");
}

#[test]
fn the_simple_algorithms_deliver_once_over_shared_lans_and_parallel_links_and_heal() {
    let lab = "
routers: [a, b, c, d]
hosts: [source, x, y]
domains:
  lab:
    protocol: PROTOCOL
    networks:
      studio: [a, b, source]
      one: {type: point-to-point, attach: [a, c]}
      two: {type: point-to-point, attach: [a, c]}
      shared: [b, c, d, x]
      far: [d, y]
scenarios:
  heals:
    - join: {host: [x, y], group: 225.1.1.1}
    - send: {host: [source, y], group: 225.1.1.1}
    - &all {expect-flow: {from: source, group: 225.1.1.1, reaches: [x, y], loop-free: true, for: 2s}}
    - crash: b
    - *all
    - cut: {network: one, silent: true}
    - *all
    - expect-flow: {from: y, group: 225.1.1.1, reaches: [x], loop-free: true}
";
    let scratch = Scratch::new();
    let run =
        |protocol| simulate(&scratch.write("lab.yaml", lab.replace("PROTOCOL", protocol)), &[]);
    for protocol in ["spanning-tree", "rpb", "trpb"] {
        run(protocol).exits(0);
        let in_ipv6 = lab.replace("PROTOCOL", protocol).replace("225.1.1.1", "'ff1e::1'");
        simulate(&scratch.write("lab.yaml", format!("ip: 6\n{in_ipv6}")), &[]).exits(0);
    }
    // Two routers that each have it first from elsewhere both put it onto a LAN.
    let doubled = lab.replace("PROTOCOL", "flooding").replace("[b, c, d, x]", "[a, b, c, d, x]");
    simulate(&scratch.write("lab.yaml", doubled), &[])
        .exits(1)
        .prints("x received 20 of the last 20 datagrams more than once");
    run("rpb\n    dwr: true").exits(2).warns("rpb is for a lab of one domain");
}

#[test]
fn the_simple_algorithms_use_the_same_networks_in_ipv6() {
    let scratch = Scratch::new();
    for (protocol, over) in [
        ("flooding", "studio, ab, bc, ac, lan, bd, spur"),
        ("spanning-tree", "studio, ab, bc, ac, lan, bd, spur"),
        ("rpb", "studio, ab, bc, ac, lan, bd, spur"),
        ("trpb", "studio, ab, ac, lan, bd"),
    ] {
        let lab = format!(
            "ip: 6{}scenarios:
  flows:
    - join: {{host: member, group: &g 'ff1e::1'}}
    - send: {{host: source, group: *g}}
    - expect-flow: {{from: source, group: *g, reaches: [member], over: [{over}]}}",
            LAB.replace("dvmrp", protocol)
        );
        simulate(&scratch.write("lab.yaml", lab), &[]).exits(0);
    }
}

#[test]
fn graph_writes_mermaid_and_chooses_its_format_by_the_files_name() {
    let scratch = Scratch::new();
    let (lab, out) = (repo("topologies/mbone.yaml"), scratch.path("lab.mmd"));
    labctl(&["graph", &lab, "-o", &out]).exits(0);
    let text = std::fs::read_to_string(out).unwrap();
    assert!(
        text.starts_with("graph TD\n  subgraph d0[\"mbone (DVMRP)\"]\n    v0((\"office\"))\n"),
        "{text}"
    );
    assert_eq!([" --- ", " -.- "].map(|it| text.matches(it).count()), [26, 6]);
    labctl(&["graph", &lab, "-o", &scratch.path("lab.png")]).exits(2).warns("not .png");
}
