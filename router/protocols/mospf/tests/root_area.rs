//! Which area gives the upstream node, and which node that is (§12.2.7).

use super::*;

/// The rule, the areas with their IDs, and the upstream node.
type Row = (&'static str, &'static [(u32, &'static str)], &'static str);

fn upstream_node(areas: &[(u32, &str)], source: Ipv4Addr) -> String {
    let entries = router_in(areas, source).table("cache", &["iif", "neighbor"]);
    let node = match entries.first().map_or("none", String::as_str) {
        "net0 10.0.0.20" => "a",
        "net1 10.0.1.20" => "b",
        "net2 10.0.2.20" => "c",
        "net0 *" => "lan",
        other => other,
    };
    node.into()
}

fn check(rows: &[Row]) {
    for (rule, areas, expected) in rows {
        assert_eq!(upstream_node(areas, SOURCE), *expected, "{rule}");
    }
}

/// The area that is ruled out would win the tie-breaks.
#[test]
#[rustfmt::skip]
fn three_incoming_link_types_rule_an_area_out() {
    check(&[
        ("ILNone", &[
            (0, "a - me 1, a - r1 1, r1 type-1 /24 1, a no-mc"),
            (1, "b - me 5, b type-1 /24 1"),
        ], "b"),
        ("ILVirtual", &[
            (1, "forwarder, a - me 1, a summary /24 1"),
            (0, "a = me 1, a stub /24"),
        ], "a"),
        ("ILSummary", &[
            (0, "forwarder, a - me 9, a type-1 /24 1"),
            (1, "b - me 1, b type-1 /24 1"),
        ], "b"),
    ]);
}

/// In each row the loser would win every later tie-break. One source cannot give any other pair of
/// cases: SourceInterArea1 holds in all of a router's areas or in none.
#[test]
#[rustfmt::skip]
fn the_tie_breaks_choose_among_the_rest() {
    check(&[
        ("SourceIntraArea before SourceInterArea2", &[
            (0, "a - me 1, a summary /24 1"),
            (1, "b - me 9, b stub /24"),
        ], "b"),
        ("SourceExternal before SourceStubExternal", &[
            (1, "a - me 9, a type-1 /24 1"),
            (3, "b - me 1, b summary /0 1"),
        ], "a"),
        ("the backbone, in SourceInterArea1", &[
            (0, "a - me 9, a summary /24 1, a - r1 1"),
            (1, "r1 - b 1, b - me 1, r1 summary /24 1"),
        ], "a"),
        ("the backbone, in SourceExternal", &[
            (0, "a - me 9, a type-1 /24 1"),
            (1, "b - me 1, b type-1 /24 1"),
        ], "a"),
        ("the lower cost", &[
            (1, "a - me 1, a type-1 /24 1"),
            (2, "b - me 2, b type-1 /24 1"),
        ], "a"),
        ("the higher area ID", &[
            (1, "a - me 1, a type-1 /24 1"),
            (2, "b - me 1, b type-1 /24 1"),
        ], "b"),
    ]);
}

#[test]
#[rustfmt::skip]
fn the_incoming_link_type_gives_the_upstream_node() {
    assert_eq!(upstream_node(&[(0, "a - me 1")], peer(FIRST_LAN, 1)), "net3 *", "ILDirect");
    check(&[
        ("ILNormal, from a router",  &[(0, "a - me 1, a stub /24")],               "a"),
        ("ILNormal, from a network", &[(0, "a - lan 1, me - lan 1, a stub /24")],  "lan"),
        ("ILExternal",               &[(0, "a - me 1, a type-1 /24 1 via me")],    "none"),
    ]);
}

/// The RFC would choose no area in the first row, and that of `a` in the others.
#[test]
#[rustfmt::skip]
fn departures_avoid_an_area_that_sends_no_copy() {
    check(&[
        ("SourceInterArea2 is a last resort", &[
            (0, "a - me 1, a stub /24, a no-mc"),
            (1, "b - me 1, b summary /24 1"),
        ], "b"),
        ("the pruned tree misses the router", &[
            (0, "a - me 1, a type-1 /24 1, no members"),
            (1, "b - me 9, b type-1 /24 1"),
        ], "b"),
        ("the backbone's tree misses the area's root", &[
            (0, "c - me 1"),
            (1, "a - me 1, a asbr b 1"),
            (2, "b - me 9, b type-1 /24 1"),
        ], "b"),
        ("the backbone's path has a virtual link", &[
            (0, "a - me 1, a = r1 1, r1 type-1 /24 1"),
            (1, "b - me 9, b type-1 /24 1"),
        ], "b"),
    ]);
}
