use labctl_lab::NodeId;
use router_wire::Family;

use super::{addresses, parse};

const BOTH: &str = "\
ip: [4, 6]
routers: [r1, r2]
hosts: [a, b]
domains:
  top:
    protocol: pim-dm
    networks:
      lan1: [a, r1]
      core: [r2, r1]
  stub:
    protocol: mld
    parent: top
    networks:
      lan2: [r2, b]
scenarios:
  one:
    - wait: 1s
";

fn with_ip(ip: &str) -> String {
    BOTH.replace("[4, 6]", ip)
}

/// Checks the one problem that a lab has after an edit.
#[track_caller]
fn refused(ip: &str, (from, to): (&str, &str), line: usize, words: &str) {
    assert!(BOTH.contains(from));
    let Err(text) = parse(&with_ip(ip).replacen(from, to, 1)) else { panic!("accepted: {to}") };
    let is_right = text.contains(&format!("lab.yaml:{line}:")) && text.contains(words);
    assert!(is_right && text.matches("error:").count() == 1, "{text}");
}

#[test]
fn each_family_is_numbered_as_if_it_were_alone() {
    let ipv6 = [
        "r1 lan1 2001:db8:1::1/64",
        "r1 core 2001:db8:1:1::2/64",
        "r2 core 2001:db8:1:1::1/64",
        "r2 lan2 2001:db8:2::1/64",
        "a lan1 2001:db8:1::2/64",
        "b lan2 2001:db8:2::2/64",
    ];
    assert_eq!(addresses(&with_ip("6")), ipv6);
    let joined = |(v4, v6): (&String, &str)| format!("{v4}, {}", v6.rsplit(' ').next().unwrap());
    let both: Vec<_> = addresses(&with_ip("4")).iter().zip(ipv6).map(joined).collect();
    assert_eq!(addresses(BOTH), both);
    assert_eq!(addresses(&with_ip("[6, 4]")), both);
}

#[test]
fn a_router_has_the_same_id_in_every_family() {
    for ip in ["4", "6", "[4, 6]"] {
        let plan = parse(&with_ip(ip)).unwrap().plan;
        let ids = plan.routers().map(|it| plan.router_config(it).unwrap().router_id().to_string());
        assert_eq!(ids.collect::<Vec<_>>(), ["10.1.0.1", "10.1.1.1"], "{ip}");
    }
}

#[test]
fn given_addresses_of_any_spelling_are_kept_and_automatic_ones_go_round_them() {
    let text = BOTH
        .replace("[a, r1]", "{attach: {a: {address: [FD00:0:0:05:0:0:0:0001, 192.168.5.1]}, r1: }}")
        .replace("[r2, b]", "{attach: [r2, b], subnet: 2001:0DB8:1:1::/127}");
    let expected = [
        "r1 lan1 192.168.5.2/24, fd00:0:0:5::2/64",
        "r1 core 10.1.1.2/24, 2001:db8:1:2::2/64",
        "r2 core 10.1.1.1/24, 2001:db8:1:2::1/64",
        "r2 lan2 10.2.0.1/24, 2001:db8:1:1::/127",
        "a lan1 192.168.5.1/24, fd00:0:0:5::1/64",
        "b lan2 10.2.0.2/24, 2001:db8:1:1::1/127",
    ];
    assert_eq!(addresses(&text), expected);
}

#[test]
fn a_route_between_names_is_one_in_each_family() {
    for (written, expected) in [
        ("default: r2", &["0.0.0.0/0 10.1.1.1", "::/0 2001:db8:1:1::1"][..]),
        ("lan2: r2", &["10.2.0.0/24 10.1.1.1", "2001:db8:2::/64 2001:db8:1:1::1"]),
        ("b: 10.1.1.1", &["10.2.0.2/32 10.1.1.1"]),
        ("::/0: r2", &["::/0 2001:db8:1:1::1"]),
        ("fd00::/8: fe80::1:1:0:1", &["fd00::/8 2001:db8:1:1::1"]),
    ] {
        let text = BOTH.replace("[r1, r2]", &format!("{{r1: {{routes: {{{written}}}}}, r2: }}"));
        let config = parse(&text).unwrap().plan.router_config(NodeId(0)).unwrap();
        let routes = config.routes.iter().map(|route| format!("{} {}", route.to, route.via));
        assert_eq!(routes.collect::<Vec<_>>(), expected);
    }
}

#[test]
fn a_router_is_told_its_nbma_neighbors_and_kernel_routes_in_each_family() {
    let text = BOTH.replace("[r2, r1]", "{attach: [r2, r1], type: nbma}");
    let config = parse(&text).unwrap().plan.router_config(NodeId(0)).unwrap();
    let neighbors = config.interfaces[1].neighbors.iter().map(|it| it.address.to_string());
    assert_eq!(neighbors.collect::<Vec<_>>(), ["10.1.1.1", "2001:db8:1:1::1"]);
    assert_eq!(config.kernel.unwrap().routes, Family::BOTH.map(Family::everything));
}

#[test]
fn mistakes_in_the_topology_have_their_place() {
    refused("5", ("", ""), 1, "a version of IP is 4 or 6");
    refused("[]", ("", ""), 1, "`ip` is 4, 6 or [4, 6]");
    for protocol in ["dvmrp", "mospf", "cbt"] {
        let words = format!("the domain top runs {protocol}, which has no IPv6");
        refused("6", ("pim-dm", protocol), 6, &words);
    }
    for (ip, options, words) in [
        ("4", "subnet: fd00::/64", "fd00::/64 needs IPv6, and this lab has only IPv4"),
        ("6", "subnet: 10.9.0.0/24", "`ip: [4, 6]`"),
        ("6", "mtu: 1279", "at least 1280"),
        ("[4, 6]", "mtu: 576", "at least 1280"),
        ("[4, 6]", "subnet: [fd00::/64, fd01::/64]", "a second IPv6 subnet"),
        ("6", "subnet: fe80::/64", "cannot be a subnet"),
        ("6", "subnet: ff05::/64", "cannot be a subnet"),
        ("6", "subnet: fd00::1/64", "did you mean fd00::/64?"),
        ("6", "subnet: fd00::/128", "too small for 2 nodes"),
        ("6", "subnet: fd00:::/64", "is not a prefix such as 2001:db8:1::/64"),
    ] {
        refused(ip, ("[r2, r1]", &format!("{{attach: [r2, r1], {options}}}")), 9, words);
    }
    for (ip, options, words) in [
        ("4", "address: fd00::1/64", "needs IPv6"),
        ("6", "address: [fd00::1, fd00::2]", "a second IPv6 address"),
        ("6", "address: fd00::", "is not a host's address"),
        ("6", "address: fd00::g", "is not an IPv6 address"),
        ("6", "boundary: 239.0.0.0/8", "needs IPv4"),
        ("6", "boundary: fd00::/8", "is not a range of multicast groups"),
    ] {
        refused(ip, ("[r2, r1]", &format!("{{attach: {{r2: {{{options}}}, r1: }}}}")), 9, words);
    }
    for (options, words) in [
        ("id: fd00::1", "a router ID has 32 bits"),
        ("routes: {fd00::/8: 10.1.1.1}", "this route mixes families"),
        ("routes: {default: fe80::99}", "is not a neighbor"),
    ] {
        refused("[4, 6]", ("[r1, r2]", &format!("{{r1: {{{options}}}, r2: }}")), 2, words);
    }
    refused("6", ("[a, b]", "{a: {mld: 3}, b: }"), 3, "from 1 to 2");
}

#[test]
fn a_step_has_one_family_and_the_lab_has_that() {
    let mixes = "this step mixes families";
    for (ip, step, words) in [
        ("4", "send: {host: a, group: FF05::01}", "ff05::1 needs IPv6"),
        ("6", "join: {host: a, group: 225.1.1.1}", "225.1.1.1 needs IPv4"),
        ("6", "join: {host: a, group: fd00::1}", "groups lie in ff00::/8"),
        ("6", "join: {host: a, group: ff05::1, from: ff05::2}", "cannot be a source"),
        ("4", "expect-ping: {from: a, to: b, ip: 6}", "`ip: 6` needs IPv6"),
        ("4", "expect-state: {router: r1, table: routes, lacks: {prefix: ::/0}}", "needs IPv6"),
        ("6", "expect-state: {router: r1, table: cache, lacks: {ip: 4}}", "needs IPv4"),
        ("[4, 6]", "join: {host: a, group: ff05::1, from: 10.2.0.2}", mixes),
        ("[4, 6]", "join: {host: a, group: 225.1.1.1, except: [b, fd00::1]}", mixes),
        ("[4, 6]", "leave: {host: a, group: 225.1.1.1, from: fd00::1}", mixes),
        ("[4, 6]", "expect-event: {router: r1, kind: dropped, ip: 4, group: ff05::1}", mixes),
        (
            "[4, 6]",
            "expect-state: {router: r1, table: cache, has: {from: 10.1.0.2, group: ff05::1}}",
            mixes,
        ),
    ] {
        refused(ip, ("wait: 1s", step), 17, words);
    }
}
