//! The rules that make every router build the same tree (§12.1, §12.2).

use super::tree;

/// Each row has a rule, an area, and where that puts `r2`.
fn check(rows: &[(&str, &str, &str)]) {
    for (rule, area, expected) in rows {
        let tree = tree(area);
        let place = tree.iter().find_map(|row| row.strip_prefix("r2 "));
        assert!(!tree.is_empty(), "{rule}: there is no tree");
        assert_eq!(place.unwrap_or("not on the tree"), *expected, "{rule}");
    }
}

/// Among equally close vertices the order shows only over a link that costs nothing.
#[test]
#[rustfmt::skip]
fn step_4_chooses_the_next_vertex() {
    check(&[
        ("the closest",      "r1 stub /24, r1 - r2 5, r1 - r3 1, r3 - r2 1", "under r3, normal 2"),
        ("a network first",  "r1 stub /24, r1 - r2 1, r1 - n1 1, r2 - n1 1", "under n1, normal 1"),
        ("the highest ID",   "r1 stub /24, r1 - r2 1, r1 - r3 1, r3 - r2 0", "under r3, normal 1"),
    ]);
}

#[test]
#[rustfmt::skip]
fn step_5a_skips_some_neighbors() {
    check(&[
        ("already on the tree", "r2 stub /24, r2 = r1 0",                        "at the root, direct 0"),
        ("no link back",        "r1 stub /24, r1 > r2 1, r1 - r3 2, r3 - r2 2",  "under r3, normal 4"),
        ("MaxAge",              "r1 stub /24, r1 - r2 1, r2 max-age",            "not on the tree"),
        ("no MC-bit",           "r1 stub /24, r1 - r2 1, r2 no-mc",              "not on the tree"),
    ]);
}

#[test]
#[rustfmt::skip]
fn step_5b_chooses_the_direction_of_the_cost() {
    check(&[
        ("forward, from the area",  "r1 stub /24, r1 - r2 3/7",                   "under r1, normal 3"),
        ("back, from another area", "r1 summary /24 10, r1 - r2 3/7",             "under r1, normal 17"),
        ("back, from outside",      "r1 type-1 /24 10, r1 - r2 3/7",              "under r1, normal 17"),
        ("the cheapest link back",  "r1 summary /24 10, r1 - r2 1/7, r1 - r2 9/4", "under r1, normal 14"),
        ("of the same type",        "r1 summary /24 10, r1 = r2 1/7, r1 - r2 9/4", "under r1, normal 14"),
    ]);
}

/// Each tie-break is tried with the winner found first, and found last.
#[test]
#[rustfmt::skip]
fn step_5c_chooses_the_parent() {
    for (rule, paths, expected) in [
        ("cost, found first",      "r1 - r3 1, r3 - r2 2, r1 - r4 2, r4 = r2 2", "under r3, normal 3"),
        ("cost, found last",       "r1 - r3 2, r3 - r2 1, r1 - r4 1, r4 = r2 3", "under r3, normal 3"),
        ("link type, found first", "r1 - r3 1, r3 = r2 2, r1 - n1 3, r2 - n1 1", "under r3, virtual 3"),
        ("link type, found last",  "r1 - r3 2, r3 = r2 1, r1 - r4 1, r4 - r2 2", "under r3, virtual 3"),
        ("a network, found first", "r1 - n1 3, r2 - n1 1, r1 - r3 3, r3 - r2 0", "under n1, normal 3"),
        ("a network, found last",  "r1 - n1 3, r2 - n1 1, r1 - r3 1, r3 - r2 2", "under n1, normal 3"),
        ("higher ID, found first", "r1 - r4 1, r4 - r2 2, r1 - r3 2, r3 - r2 1", "under r4, normal 3"),
        ("higher ID, found last",  "r1 - r4 2, r4 - r2 1, r1 - r3 1, r3 - r2 2", "under r4, normal 3"),
        ("higher ID of a network", "r1 - n1 3, r2 - n1 1, r1 - n2 3, r2 - n2 1", "under n2, normal 3"),
    ] {
        check(&[(rule, &format!("r1 stub /24, {paths}"), expected)]);
    }
}

/// §12.1. The first two need the departure by which a stub network has several roots.
#[test]
#[rustfmt::skip]
fn incoming_link_types_have_an_order() {
    check(&[
        ("virtual before direct",   "r1 - r3 1, r3 stub /24, r2 stub /24, r3 = r2 0",  "under r3, virtual 0"),
        ("direct before normal",    "r1 - r3 1, r3 stub /24, r2 stub /24, r3 - r2 0",  "at the root, direct 0"),
        ("normal before summary",   "r1 summary /24 1, r2 summary /24 3, r1 - r2 2",   "under r1, normal 3"),
        ("normal before external",  "r1 type-1 /24 1, r2 type-1 /24 3, r1 - r2 2",     "under r1, normal 3"),
        ("summary before external", "r1 - r2 1, r2 type-1 /24 3, r2 asbr r9 2, r9 type-1 /24 1", "at the root, summary 3"),
    ]);
}
