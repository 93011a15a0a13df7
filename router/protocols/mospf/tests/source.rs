//! Locating the source's network (§11.2).

use super::tree;

/// `r1` and `r2` advertise different networks around the source, so the root of the tree shows
/// which was chosen. `r9` cannot be reached.
#[test]
#[rustfmt::skip]
fn the_source_network_is_chosen_rule_by_rule() {
    for (rule, lsas, root) in [
        ("an intra-area route",       "r1 stub /24, r2 type-1 /16 1",                Some("r1")),
        ("an inter-area route",       "r1 summary /24 1, r2 type-1 /16 1",           Some("r1")),
        ("the longest of such",       "r1 stub /16, r2 summary /24 1",               Some("r2")),
        ("an external route",         "r1 stub /16, r2 type-2 /24 1",                Some("r2")),
        ("no match",                  "r1 - r3 1",                                   None),
        ("1: no MC-bit",              "r1 type-1 /24 1 no-mc, r2 type-1 /16 1",      Some("r2")),
        ("1: MaxAge",                 "r1 type-1 /24 1 max-age, r2 type-1 /16 1",    Some("r2")),
        ("1: unreachable",            "r9 type-1 /24 1, r2 type-1 /16 1",            Some("r2")),
        ("1: nothing is left",        "r1 type-1 /24 1 no-mc",                       None),
        ("2: type 1, however wide",   "r1 type-2 /24 1, r2 type-1 /16 9",            Some("r2")),
        ("3: the most specific",      "r1 type-2 /16 1, r2 type-2 /24 9",            Some("r2")),
        ("3: even the default route", "r2 type-2 /0 1",                              Some("r2")),
        ("3: even at LSInfinity",     "r1 type-2 /16 1, r2 type-2 /24 infinity",     Some("r2")),
        ("3: with no unicast route",  "r2 type-2 /24 infinity",                      Some("r2")),
    ] {
        let tree = tree(&format!("r1 - r2 1, {lsas}"));
        let roots: Vec<_> = tree.iter().filter_map(|row| Some(row.split_once(" at the root")?.0)).collect();
        assert_eq!(roots, Vec::from_iter(root), "{rule}");
    }
}
