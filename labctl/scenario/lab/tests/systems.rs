//! Autonomous systems, peerings and loopbacks.

use router_core::CATALOG;
use router_core::config::Dwr;
use serde_json::{Value, json};

use super::*;

const SYSTEMS: &str = "\
routers: {a1: , a2: , a3: , b1: , c1: , d1: }
hosts: [h]
domains:
  a:
    as: 65001
    protocol: pim-sm
    rp: a1
    networks: {na: [a1, a2, a3]}
  b: {as: 65002, protocol: pim-sm, rp: b1, networks: {nb: [b1]}}
  c: {as: 4200000000, protocol: pim-sm, rp: c1, networks: {nc: [c1]}}
  d: {protocol: dvmrp, parent: c, networks: {nd: [c1, d1, h]}}
peerings:
  ab: [a2, b1]
  bc: [b1, c1]
scenarios: {one: [wait: 1s]}
";

#[track_caller]
fn edited(edits: &[(&str, &str)]) -> String {
    edits.iter().fold(SYSTEMS.into(), |text: String, (from, to)| {
        assert!(text.contains(from), "{from}");
        text.replacen(from, to, 1)
    })
}

#[track_caller]
fn lab(edits: &[(&str, &str)]) -> Lab {
    parse(&edited(edits)).unwrap_or_else(|problems| panic!("{problems}"))
}

/// What a router is told by the protocols in a domain, once its whole configuration has passed.
#[track_caller]
fn settings(plan: &Plan, router: &str, domain: &str) -> Value {
    let config = plan.router_config(plan.node_named(router).unwrap()).unwrap();
    assert_eq!(CATALOG.check(&config), Ok(()));
    config.domains[domain].settings.clone().into()
}

/// One field of each peer.
fn of_peers(speaker: &Value, field: &str) -> Value {
    speaker["peers"].as_array().into_iter().flatten().map(|it| it[field].clone()).collect()
}

#[test]
fn each_mistake_has_one_error_at_its_place() {
    let tunnel = "parent: c, tunnels: {t: [d1, b1]},";
    #[rustfmt::skip]
    let mistakes = [
        ("65001", "0", 5, "the AS number 0 is reserved"),
        ("65001", "23456", 5, "the AS number 23456 is reserved"),
        ("65001", "65535", 5, "the AS number 65535 is reserved"),
        ("65001", "4294967295", 5, "the AS number 4294967295 is reserved"),
        ("65001", "4294967296", 5, "from 1 to 4294967294, not \"4294967296\""),
        ("65001", "AS65001", 5, "a whole number"),
        ("65002", "65001", 9, "a has the AS number 65001 too"),
        ("parent: c,", "parent: c, as: 7,", 11, "d has both `as` and a `parent`"),
        ("as: 65002, ", "", 9, "b has neither `as` nor a `parent`"),
        ("parent: c,", "parent: c, transit: false,", 11, "`transit` is for a system"),
        ("as: 65002,", "as: 65002, transit: maybe,", 9, "expected true or false"),
        ("as: 65002,", "as: 65002, roots: [225.0.0.0/8],", 9, "`roots` is for BGMP"),
        ("pim-sm, rp: b1", "pim-dm", 9, "top domains run pim-sm, but b runs pim-dm"),
        ("pim-sm, rp: b1", "pim-ms", 9, "is not a protocol"),
        ("hosts:", "inter-domain: bgmp\nhosts:", 2, "not an inter-domain protocol"),
        ("[b1, c1]", "[b1, c1, h]", 14, "h is a host, and a peering has only routers"),
        ("[b1, c1]", "[a1, a3]", 14, "the peering bc has only routers of a"),
        ("[b1, c1]", "[b1]", 14, "the peering bc has only routers of b"),
        ("[b1, c1]", "[]", 14, "nothing is attached to bc"),
        ("[b1, c1]", "[b1, c11]", 14, "did you mean \"c1\"?"),
        ("[b1, c1]", "[b1, d1]", 14, "d1 is not in c, the top domain of its system"),
        ("[b1, c1]", "[b1, c1, b1]", 14, "b1 is attached to bc twice"),
        ("  bc:", "  nb:", 14, "two networks are named \"nb\""),
        ("parent: c,", "parent: c, tunnels: {bc: [c1, d1]},", 14, "a tunnel is named \"bc\" too"),
        ("nb: [b1]", "nb: [b1, a3]", 1, "a3 is in two systems, a and b"),
        ("nb: [b1]", "nb: [b1, h]", 11, "the host h is already on nb"),
        ("parent: c,", tunnel, 11, "a tunnel cannot leave its system, and b1 is in b"),
        ("nb: [b1]", "nb: {attach: [b1], carries: unicast}", 9, "`carries` is for a peering"),
        ("nb: [b1]", "nb: {attach: {b1: {preference: 5}}}", 9, "for an interface on a peering"),
        ("[b1, c1]", "{attach: [b1, c1], preference: 5}", 14, "is for one router's interface"),
        ("[b1, c1]", "{attach: [b1, c1], transit: false}", 14, "`transit` is for a system"),
        ("[b1, c1]", "{attach: [b1, c1], area: 1}", 14, "a peering is in no area"),
        ("[b1, c1]", "{attach: [b1, c1], carries: multicats}", 14, "mean \"multicast\"?"),
        ("[b1, c1]", "{attach: [b1, c1], carries: []}", 14, "unicast, multicast or both"),
        ("[b1, c1]", "[b1, c1: {carries: unicast}]", 14, "`carries` is for a whole peering"),
        ("[b1, c1]", "[b1, c1: {preference: -1}]", 14, "a preference must be a whole number"),
        ("[b1, c1]", "[b1, c1: {preference: {unicats: 1}}]", 14, "mean \"unicast\"?"),
        ("rp: b1,", "rp: b1, areas: {0: {ranges: 10.5.0.0/24}},", 9, "overlaps ab, a peering"),
        ("a1: ", "a1: {loopback: 127.0.0.1}", 1, "cannot be a loopback address"),
        ("a1: ", "a1: {loopback: 225.1.1.1}", 1, "cannot be a loopback address"),
        ("a1: ", "a1: {loopback: 169.254.0.1}", 1, "cannot be a loopback address"),
        ("a1: ", "a1: {loopback: 192.0.2.1/24}", 1, "write 192.0.2.1"),
        ("a1: ", "a1: {loopback: [192.0.2.1, 192.0.2.1/32]}", 1, "192.0.2.1 is listed twice"),
        ("a1: ", "a1: {loopback: 2001:db8::1}", 1, "needs IPv6"),
        ("a1: ", "a1: {loopback: lo0}", 1, "is not an IPv4 address"),
        ("wait: 1s", "expect-ping: {from: h, to: 225.1.1.1}", 15, "not a unicast address"),
    ];
    for (from, to, line, words) in mistakes {
        let Err(text) = parse(&edited(&[(from, to)])) else { panic!("accepted: {to}") };
        let is_right = text.contains(&format!("lab.yaml:{line}:")) && text.contains(words);
        assert!(is_right && text.matches("error:").count() == 1, "{to}: {text}");
    }
}

#[test]
fn a_lab_without_systems_takes_none_of_their_keys() {
    refused("hosts:", "inter-domain: msdp\nhosts:", 2, "no domain has `as`");
    refused("scenarios:", "peerings: {p: [r1, r2]}\nscenarios:", 14, "has only routers of top");
}

#[test]
fn a_cycle_of_parents_ends_in_an_error() {
    let text = edited(&[("as: 4200000000", "parent: d")]);
    assert!(parse(&text).err().unwrap().contains("the top domain of its system"));
}

#[test]
fn peerings_are_numbered_after_the_domains_and_subnets_go_round_loopbacks() {
    let all = addresses(&edited(&[("a1: ", "a1: {loopback: 10.5.0.9}")]));
    for expected in
        ["a2 na 10.1.0.2/24", "h nd 10.4.0.3/24", "a2 ab 10.5.1.1/24", "c1 bc 10.5.2.2/24"]
    {
        assert!(all.iter().any(|it| it == expected), "{expected} in {all:?}");
    }
    let clash =
        [("a1: ", "a1: {loopback: 10.9.0.9}"), ("[b1]", "{attach: b1, subnet: 10.9.0.0/24}")];
    let error = parse(&edited(&clash)).err().unwrap();
    assert!(error.contains("the loopback 10.9.0.9 is in 10.9.0.0/24, the subnet of nb"), "{error}");
}

#[test]
fn a_hundred_systems_of_ten_routers_keep_a_block_each() {
    let (mut routers, mut domains, mut peerings) = (Vec::new(), String::new(), String::new());
    for n in 1..=100 {
        routers.extend((0..10).map(|it| format!("r{n}-{it}")));
        let ring = (0..10).map(|it| format!("n{n}-{it}: [r{n}-{it}, r{n}-{}]", (it + 1) % 10));
        let ring = Vec::from_iter(ring).join(", ");
        domains += &format!("  s{n}: {{as: {n}, protocol: pim-sm, networks: {{{ring}}}}}\n");
        for step in 1..=3 {
            peerings += &format!("  p{n}-{step}: [r{n}-0, r{}-5]\n", (n + step * step) % 100 + 1);
        }
    }
    let routers = routers.join(", ");
    let all = addresses(&format!(
        "ip: [4, 6]\nrouters: [{routers}]\ndomains:\n{domains}peerings:\n{peerings}"
    ));
    for expected in [
        "r100-9 n100-9 10.100.9.1/24, 2001:db8:64:9::1/64",
        "r100-0 p100-3 10.102.43.1/24, 2001:db8:65:12b::1/64",
    ] {
        assert!(all.iter().any(|it| it == expected), "{expected}");
    }
}

#[test]
fn a_router_on_a_peering_has_sessions_across_it_and_with_its_whole_domain() {
    let options = "{attach: {a2: {preference: {multicast: 7}}, b1: }, carries: multicast}";
    let plan = lab(&[("[a2, b1]", options)]).plan;
    let [rp, exit, inner] = ["a1", "a2", "a3"].map(|it| settings(&plan, it, "a"));
    assert_eq!(of_peers(&exit["bgp"], "address"), json!(["10.5.0.2", "10.1.0.1", "10.1.0.3"]));
    assert_eq!(of_peers(&exit["bgp"], "as"), json!([65002, 65001, 65001]));
    assert_eq!(of_peers(&exit["bgp"], "carries"), json!(["multicast", "both", "both"]));
    assert_eq!(exit["bgp"]["peers"][0]["preference"], json!({ "unicast": 100, "multicast": 7 }));
    assert_eq!(of_peers(&inner["bgp"], "address"), json!(["10.1.0.2"]));

    assert_eq!(of_peers(&exit["msdp"], "address"), json!(["10.5.0.2", "10.1.0.1"]));
    assert_eq!(of_peers(&exit["msdp"], "mesh-group"), json!([null, "a"]));
    assert_eq!(of_peers(&rp["msdp"], "address"), json!(["10.1.0.2"]));
    assert_eq!(inner["msdp"], Value::Null);
    assert_eq!(settings(&plan, "d1", "d"), json!({}));
}

#[test]
fn the_rest_of_a_block_is_spare_unless_another_system_has_an_address_there() {
    let spare = |edits: &[_]| settings(&lab(edits).plan, "a2", "a")["bgp"]["spare"].clone();
    let given = ("{na: [a1, a2, a3]}", "{na: {attach: [a1, a2, a3], subnet: 10.9.64.0/18}}");
    let (own, foreign) =
        (("a1: ", "a1: {loopback: 10.9.0.0}"), ("b1: ", "b1: {loopback: 10.9.0.1}"));
    assert_eq!(spare(&[given]), json!(["10.9.0.0/18", "10.9.128.0/17"]));
    assert_eq!(spare(&[given, own])[0], json!("10.9.0.1/32"));
    assert_eq!(spare(&[given, foreign]), Value::Null);
    assert_eq!(
        spare(&[(given.0, "{na: {attach: [a1, a2, a3], subnet: 172.16.0.0/24}}")]),
        Value::Null
    );
}

#[test]
fn each_family_has_its_own_session_and_msdp_needs_ipv4() {
    let both = settings(&lab(&[("hosts:", "ip: [4, 6]\nhosts:")]).plan, "c1", "c");
    assert_eq!(of_peers(&both["bgp"], "address"), json!(["10.5.1.1", "2001:db8:5:1::1"]));
    assert_eq!(of_peers(&both["msdp"], "address"), json!(["10.5.1.1"]));
    let only = settings(&lab(&[("hosts:", "ip: 6\nhosts:"), ("dvmrp", "pim-dm")]).plan, "c1", "c");
    assert_eq!(of_peers(&only["bgp"], "address"), json!(["2001:db8:5:1::1"]));
    assert_eq!(only["msdp"], Value::Null);
}

#[test]
fn a_unicast_router_exchanges_only_unicast_routes() {
    let plan = lab(&[("a2: ", "a2: {multicast: false}")]).plan;
    let far = settings(&plan, "b1", "b");
    assert_eq!(of_peers(&far["bgp"], "carries"), json!(["unicast", "both"]));
    assert_eq!(of_peers(&far["msdp"], "as"), json!([4_200_000_000_u32]));
    assert_eq!(settings(&plan, "a2", "a")["msdp"], Value::Null);
}

#[test]
fn labctl_says_what_it_has_chosen_and_the_file_wins() {
    let plan = lab(&[]).plan;
    assert_eq!(plan.domains[3].config.dwr, Dwr::Reports);
    let expected = [
        "the systems are joined by `inter-domain: msdp`",
        "`dwr` is on in d, since a system must know its groups",
    ];
    assert_eq!(plan.choices, expected);
    let plan =
        lab(&[("hosts:", "inter-domain: MSDP\nhosts:"), ("parent: c", "parent: c, dwr: no")]).plan;
    assert_eq!((plan.domains[3].config.dwr, plan.choices.len()), (Dwr::Off, 0));
}

#[test]
fn a_top_domain_has_no_reports() {
    let Lab { plan, warnings, .. } = lab(&[("rp: c1", "rp: c1, dwr: true")]);
    assert_eq!(plan.domains[2].config.dwr, Dwr::Off);
    assert!(warnings.unwrap().contains("`dwr` is ignored in c"));
}

#[test]
fn systems_that_cannot_reach_each_other_get_a_warning_with_the_cause() {
    let only = |kind| format!("{{attach: [b1, c1], carries: {kind}}}");
    #[rustfmt::skip]
    let cases = [
        ("as: 65002,", "as: 65002, transit: false,", "a cannot reach c\n", "b lies between them, and has `transit: false`"),
        ("[b1, c1]", &only("unicast"), "a cannot reach c by multicast", "bc lies between them, and has `carries: unicast`"),
        ("[b1, c1]", &only("multicast"), "a cannot reach c by unicast", "`carries: multicast`"),
        ("a2: ", "a2: {multicast: false}", "a cannot reach b and c by multicast", "`multicast: false`"),
        ("  bc: [b1, c1]\n", "", "a cannot reach c\n", "no chain of peerings leads to c"),
    ];
    for (from, to, message, hint) in cases {
        let text = lab(&[(from, to)]).warnings.unwrap_or_default();
        let is_right =
            text.contains("lab.yaml:4:") && text.contains(message) && text.contains(hint);
        assert!(is_right && text.matches("warning:").count() == 1, "{to}: {text}");
    }
    let stubs =
        [("as: 65001", "as: 65001\n    transit: no"), ("[b1, c1]", &only("[unicast, multicast]"))];
    assert_eq!(lab(&stubs).warnings, None);
    let around = [("as: 65002,", "as: 65002, transit: false,"), ("  bc:", "  ac: [a1, c1]\n  bc:")];
    assert_eq!(lab(&around).warnings, None);
}
