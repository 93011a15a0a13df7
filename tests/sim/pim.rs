//! PIM over long times, on contested LANs and with many groups.

use std::net::Ipv4Addr;

use crate::labs::simulate;
use crate::support::*;

fn passes(lab: &str, arguments: &[&str]) {
    let scratch = Scratch::new();
    let ran = simulate(&scratch.write("lab.yaml", lab), arguments);
    assert_eq!(ran.status, Some(0), "{lab}\n{}{}", ran.stdout, ran.stderr);
}

/// Two seconds are left for the Assert, which it takes a doubled datagram to start.
#[test]
fn an_hour_on_the_specifications_timers_loses_and_doubles_nothing_wherever_the_rp_is() {
    let routers = ["first", "west", "east", "fork", "last", "aside"];
    let sparse = routers.iter().flat_map(|rp| {
        ["immediate", "never"].map(|spt| format!("protocol: pim-sm, rp: {rp}, spt: {spt}"))
    });
    let others = ["protocol: pim-sm, bsr: west, candidate-rps: [east, aside]", "protocol: pim-dm"];
    for options in sparse.chain(others.map(String::from)) {
        let lab = format!(
            "
routers: [first, west, east, fork, last, aside]
hosts: [source, laptop, neighbor]
domains:
  lab:
    {{{options}, networks: {{
      studio: [first, source], first-west: [first, west], first-east: [first, east],
      exchange: [west, east, fork, neighbor], fork-last: [fork, last], lan: [last, laptop],
      east-aside: [east, aside], aside-last: {{attach: [aside, last], cost: 2}}}}}}
scenarios:
  hour: [
    {{join: {{host: [laptop, neighbor], group: &g 225.1.1.1}}}}, {{wait: 10s}},
    {{send: {{host: source, group: *g, rate: 2}}}}, {{wait: 2s}},
    {{expect-flow: {{from: source, group: *g, reaches: [laptop, neighbor], within: 13s, for: 1h}}}}]
"
        );
        passes(&lab, &["--timers", "spec"]);
    }
}

#[test]
fn two_downstream_routers_with_different_routes_follow_the_assert_winner() {
    for options in [
        "protocol: pim-dm",
        "protocol: pim-sm\n    rp: first",
        "protocol: pim-sm\n    rp: first\n    spt: never",
    ] {
        let lab = format!(
            "
routers: {{first: , up1: , up2: , down1: {{routes: {{studio: up1, first: up1}}}}, down2: {{routes: {{studio: up2, first: up2}}}}}}
hosts: [source, one, two]
domains:
  lab:
    {options}
    networks:
      studio: [first, source]
      to-up1: [first, up1]
      to-up2: [first, up2]
      exchange: [up1, up2, down1, down2]
      lan1: [down1, one]
      lan2: [down2, two]
scenarios:
  contest:
    - join: {{host: [one, two], group: &g 225.1.1.1}}
    - send: {{host: source, group: *g}}
    - expect-flow: {{from: source, group: *g, reaches: [one, two], over: [studio, to-up2, exchange, lan1, lan2], for: 40s}}
    - expect-state: {{router: up2, table: pim-state, has: {{machine: assert, state: winner}}}}
    - expect-state: {{router: down1, table: pim-state, has: {{machine: upstream, neighbor: up2}}}}
    - expect-state: {{router: down2, table: pim-state, has: {{machine: upstream, neighbor: up2}}}}
    - leave: {{host: two, group: *g}}
    - expect-flow: {{from: source, group: *g, reaches: [one], avoids: [lan2], for: 5s}}
"
        );
        passes(&lab, &[]);
    }
}

/// Value(G,M,C(i)) of RFC 7761 §4.7.2, with the mask of 30 bits and in numbers that cannot overflow.
fn value(group: Ipv4Addr, rp: Ipv4Addr) -> u128 {
    let (group, rp) = (u128::from(group.to_bits() & !3), u128::from(rp.to_bits()));
    (1_103_515_245 * ((1_103_515_245 * group + 12_345) ^ rp) + 12_345) % (1 << 31)
}

#[test]
fn every_router_picks_the_rp_that_the_hash_gives() {
    let candidates = [Ipv4Addr::new(10, 1, 0, 2), Ipv4Addr::new(10, 1, 0, 3)];
    let mut lab = "
routers: [a, x, y, b]
hosts: [one, two]
domains:
  lab: {protocol: pim-sm, candidate-rps: [x, y], networks: {core: [a, x, y, b], lan1: [a, one], lan2: [b, two]}}
scenarios:
  hash:
"
    .to_owned();
    let mut chosen = Vec::new();
    for group in (0..64).map(|n| Ipv4Addr::new(225, 1, n / 8, n * 3)) {
        let rp =
            *chosen.push_mut(candidates.into_iter().max_by_key(|rp| value(group, *rp)).unwrap());
        lab += &format!("    - join: {{host: [one, two, x, y], group: {group}}}\n");
        for router in ["a", "x", "y", "b"] {
            lab += &format!(
                "    - expect-state: {{router: {router}, table: rps, has: {{group: {group}, rp: {rp}}}, within: 1s}}\n"
            );
        }
    }
    assert!(candidates.iter().all(|rp| chosen.contains(rp)));
    passes(&lab, &[]);
}

#[test]
fn a_router_that_restarts_twice_in_a_second_is_noticed_twice() {
    for protocol in ["pim-dm", "pim-sm"] {
        let noticed = format!(
            "{{restart: b}}, {{expect-event: {{router: a, kind: neighbor-restarted, protocol: {protocol}, within: 300ms}}}}"
        );
        let lab = format!(
            "
routers: [a, b]
hosts: [source, laptop]
domains:
  lab: {{protocol: {protocol}, networks: {{studio: [a, source], core: [a, b], lan: [b, laptop]}}}}
scenarios:
  twice: [
    {{join: {{host: laptop, group: &g 225.1.1.1}}}}, {{send: {{host: source, group: *g}}}},
    {noticed}, {noticed}, {{expect-flow: {{from: source, group: *g, reaches: [laptop]}}}}]
"
        );
        passes(&lab, &[]);
    }
}

/// `a` and `b` share a loopback, `c` has another, and `d` is of a domain below.
fn check_rps(ip: &str, keys: &str) -> Ran {
    let lab = format!(
        "ip: {ip}
routers: {{a: {{loopback: SHARED}}, b: {{loopback: SHARED}}, c: {{loopback: OWN}}, d: }}
domains:
  low: {{protocol: pim-dm, parent: top, networks: {{under: [c, d]}}}}
  top:
    protocol: pim-sm
    networks: {{core: [a, b, c]}}
    {keys}
"
    );
    let [shared, own] =
        if ip == "6" { ["2001:db8:f::1", "2001:db8:f::2"] } else { ["192.0.2.1", "10.0.0.2"] };
    let lab = lab.replace("SHARED", &format!("'{shared}'")).replace("OWN", &format!("'{own}'"));
    let scratch = Scratch::new();
    labctl(&["check", &scratch.write("lab.yaml", lab)])
}

#[test]
fn a_mistake_in_an_anycast_rp_is_shown_in_its_place() {
    for (keys, column, message) in [
        ("anycast-rp: [a, b]", 18, "`anycast-rp` is a map with `routers`"),
        ("anycast-rp: {by: pim}", 18, "`anycast-rp` needs `routers`"),
        ("anycast-rp: {routers: [a]}", 28, "between 2 and 32 routers"),
        ("anycast-rp: {routers: [a, a]}", 31, "a is listed twice"),
        ("anycast-rp: {routers: [a, d]}", 31, "it has no network in top"),
        ("anycast-rp: {routers: [a, b], by: bgp}", 39, "pim or msdp"),
        ("anycast-rp: {routers: [a, b]}\n    rp: c", 18, "the RP of no group"),
        ("candidate-rps: [a]\n    anycast-rp: {routers: [a, b]}", 21, "are one candidate RP"),
        ("rp: 192.0.2.9", 9, "no multicast router of this domain has the loopback 192.0.2.9"),
        ("rp: [192.0.2.1, 10.0.0.2]", 10, "`rp` is one router"),
    ] {
        check_rps("4", keys).exits(2).warns(message).warns(&format!("lab.yaml:8:{column}"));
    }
    check_rps("6", "anycast-rp: {routers: [a, b], by: msdp}").exits(2).warns("MSDP has no IPv6");
    check_rps("[4, 6]", "rp: {'ff1e::/16': 10.0.0.2}").exits(2).warns("must be of its family");
    check_rps("4", "rp: 192.0.2.1").exits(0).warns("a and b are each the RP");
}

#[test]
fn an_anycast_address_is_picked_only_where_the_routers_share_none() {
    let notes = |ip, keys| {
        let ran = check_rps(ip, keys).exits(0);
        let text = ran.stdout + &ran.stderr;
        Vec::from_iter(text.lines().filter_map(|it| Some(it.split_once("top uses ")?.1.to_owned())))
    };
    assert_eq!(notes("4", "anycast-rp: {routers: [a, b]}"), [""; 0]);
    assert_eq!(notes("4", "anycast-rp: {routers: [a, c]}"), ["a and c as the anycast RP 10.0.0.3"]);
    assert_eq!(
        notes("[4, 6]", "anycast-rp: {routers: [a, b]}"),
        ["a and b as the anycast RP 2001:db8:0:2::1"]
    );
}
