//! Routers that speak no multicast, beside those that do; and links that elect nobody.

use crate::labs::simulate;
use crate::support::*;

/// The second path leads through MUTE, which has the higher address or the lower.
const PATHS: [&str; 4] = [
    "fs: [first, speaks], sl: [speaks, last], fm: [first, mute], ml: [mute, last]",
    "fm: [first, mute], ml: [mute, last], fs: [first, speaks], sl: [speaks, last]",
    "up: [first, speaks, mute], down: [speaks, mute, last]",
    "up: {attach: [first, speaks, mute], type: nbma}, down: {attach: [speaks, mute, last], type: nbma}",
];

fn diamond(protocol: &str, paths: &str, steps: &str) -> String {
    format!(
        "
routers: {{first: , speaks: , mute: {{multicast: false}}, last: }}
hosts: [near, far]
domains:
  lab: {{protocol: {protocol}, networks: {{studio: [first, near], {paths}, lan: [last, far]}}}}
scenarios:
  both-ways:
    - join: {{host: [near, far], group: 225.1.1.1}}
    - send: {{host: [near, far], group: 225.1.1.1}}
    - expect-flow: &down {{from: near, group: 225.1.1.1, reaches: [far]}}
    - expect-flow: {{from: far, group: 225.1.1.1, reaches: [near]}}
{steps}"
    )
}

#[test]
fn of_equal_paths_every_protocol_takes_one_that_speaks_it() {
    let scratch = Scratch::new();
    let protocols = "dvmrp; mospf; pim-dm; pim-sm, rp: first; pim-sm, bsr: first; \
        pim-sm, rp: last, spt: never; cbt, cores: first; cbt, cores: last, mode: cbt; \
        flooding; spanning-tree; rpb; trpb";
    for (protocol, paths) in protocols.split("; ").flat_map(|it| PATHS.map(|paths| (it, paths))) {
        let lab = diamond(protocol, paths, "    - restart: speaks\n    - expect-flow: *down\n");
        let ran = simulate(&scratch.write("lab.yaml", lab), &[]);
        assert_eq!(ran.status, Some(0), "{protocol} over {paths}\n{}{}", ran.stdout, ran.stderr);
    }
}

#[test]
fn unicast_keeps_its_own_choice() {
    let steps =
        "    - expect-state: {router: last, table: routes, has: {prefix: studio, interface: ml}}
    - expect-state: {router: last, table: multicast-routes, has: {prefix: studio, interface: sl}}
";
    let scratch = Scratch::new();
    for protocol in ["pim-dm", "pim-sm, rp: first", "cbt, cores: first"] {
        simulate(&scratch.write("lab.yaml", diamond(protocol, PATHS[0], steps)), &[]).exits(0);
    }
}

#[test]
fn cbt_takes_a_backup_before_the_route_though_the_domain_has_no_tunnel() {
    let steps =
        "    - expect-flow: {from: near, group: 225.1.1.1, reaches: [far], avoids: [direct]}
    - crash: speaks
    - expect-flow: {from: near, group: 225.1.1.1, reaches: [far], over: [studio, direct, lan]}
";
    let paths = format!("direct: [first, last], {}", PATHS[0]);
    let lab = diamond("cbt, cores: first, backups: {last: {first: [ml, sl]}}", &paths, steps);
    let scratch = Scratch::new();
    simulate(&scratch.write("lab.yaml", lab), &[]).exits(0);
}

#[test]
fn check_warns_exactly_when_a_link_forms_no_adjacency() {
    let scratch = Scratch::new();
    for (kind, priority, forms) in [
        ("broadcast", 0, false),
        ("nbma", 0, false),
        ("broadcast", 1, true),
        ("point-to-point", 0, true),
    ] {
        let lab = format!(
            "
routers: [a, b]
domains:
  lab:
    protocol: pim-dm
    networks:
      alone: {{attach: {{a: {{priority: 0}}}}}}
      core: {{type: {kind}, attach: {{a: {{priority: 0}}, b: {{priority: {priority}}}}}}}
scenarios:
  adjacent: [{{expect-state: {{router: a, table: neighbors, has: {{protocol: ospf, state: full}}}}}}]
"
        );
        let file = scratch.write("lab.yaml", lab);
        simulate(&file, &[]).exits((!forms).into());
        let ran = labctl(&["check", &file]).exits(0);
        assert_eq!(ran.stderr.matches("warning").count(), usize::from(!forms), "{}", ran.stderr);
        if !forms {
            ran.warns("OSPF forms no adjacency on core").warns("lab.yaml:8");
        }
    }
}
