//! Every kind of domain above, below and between every other, with reports off and on.

use std::fmt::Write;

use crate::labs::simulate;
use crate::support::*;

const KINDS: [&str; 6] = ["dvmrp", "mospf", "pim-dm", "pim-sm", "cbt", "igmp"];
const ROUTING: &[&str] = KINDS.split_at(5).0;

/// A domain in which `m<n>` is the router in the middle, `s<n>` sends and `h<n>` joins.
fn domain(n: usize, kind: &str, reports: bool, borders: &[String]) -> String {
    let mut text = format!("  d{n}:\n    protocol: {kind}\n    dwr: {reports}\n");
    if n > 0 {
        text += &format!("    parent: d{}\n", n - 1);
    }
    text += &match kind {
        "pim-sm" => format!("    rp: m{n}\n    networks:\n"),
        "cbt" => format!("    cores: m{n}\n    networks:\n"),
        "igmp" => {
            return text
                + &format!("    networks: {{lan{n}: [{}, s{n}, h{n}]}}\n", borders.join(", "));
        }
        _ => "    networks:\n".into(),
    };
    borders.iter().for_each(|border| text += &format!("      {border}-m{n}: [{border}, m{n}]\n"));
    text + &format!("      studio{n}: [m{n}, s{n}]\n      lan{n}: [m{n}, h{n}]\n")
}

fn list(prefix: &str, numbers: impl IntoIterator<Item = usize>) -> String {
    numbers.into_iter().map(|n| format!("{prefix}{n}")).collect::<Vec<_>>().join(", ")
}

/// `borders[n]` are the routers between domain n and the next.
fn topology(kinds: &[&str], reports: bool, borders: &[Vec<String>]) -> String {
    let all = || 0..kinds.len();
    let middles = all().filter(|n| kinds[*n] != "igmp").map(|n| format!("m{n}"));
    let routers: Vec<_> = borders.concat().into_iter().chain(middles).collect();
    let domains = all().map(|n| {
        domain(
            n,
            kinds[n],
            reports,
            &borders[n.saturating_sub(1)..borders.len().min(n + 1)].concat(),
        )
    });
    format!(
        "routers: [{}]\nhosts: [{}, {}]\ndomains:\n{}scenarios:\n",
        routers.join(", "),
        list("s", all()),
        list("h", all()),
        domains.collect::<String>()
    )
}

fn act(verb: &str, hosts: String) -> String {
    format!("    - {verb}: {{host: [{hosts}], group: 225.1.1.1}}\n")
}

/// Each domain's stream reaches these members, and stays off the LANs of the others.
fn expect(kinds: &[&str], members: &[usize], more: &str) -> String {
    let step = |from: usize| {
        // An IGMP-only link carries all that starts below it, and all that is wanted there.
        let is_quiet = |n: &usize| match kinds[*n] {
            "igmp" => *n > from && members.iter().all(|member| member < n),
            _ => !members.contains(n),
        };
        format!(
            "    - expect-flow: {{from: s{from}, group: 225.1.1.1, reaches: [{}], avoids: [{}], loop-free: true{more}}}\n",
            list("h", members.iter().copied()),
            list("lan", (0..kinds.len()).filter(is_quiet))
        )
    };
    (0..kinds.len()).map(step).collect()
}

fn chain(kinds: &[&str], reports: bool) -> String {
    let (last, all) = (kinds.len() - 1, (0..kinds.len()).collect::<Vec<_>>());
    let borders: Vec<_> = (0..last).map(|n| vec![format!("b{n}")]).collect();
    let mut text = topology(kinds, reports, &borders);
    for (early, late) in [(0, last), (last, 0)] {
        text += &format!("  h{early}-is-first:\n");
        text += &(act("join", list("h", [early])) + "    - wait: 1s\n");
        text += &(act("send", list("s", 0..=last)) + &expect(kinds, &[early], ""));
        text += &act("join", list("h", (0..=last).filter(|n| *n != early)));
        text += &expect(kinds, &all, "");
        text += &(act("leave", list("h", 0..=last)) + &expect(kinds, &[], ""));
        // With reports, the top domain knows that nothing is wanted below.
        if reports && kinds[0] != "igmp" {
            text +=
                "    - expect-flow: {from: s0, group: 225.1.1.1, reaches: [], avoids: [b0-m0]}\n";
        }
        text += &(act("join", list("h", [late])) + &expect(kinds, &[late], ""));
    }
    text
}

fn two_borders(kinds: &[&str], reports: bool) -> String {
    let mut text = topology(kinds, reports, &[vec!["a".into(), "b".into()]]);
    let both = expect(kinds, &[0, 1], ", for: 2s");
    for border in ["a", "b"] {
        let faults = [
            (format!("crash: {border}"), format!("restart: {border}")),
            (format!("cut: {border}-m0"), format!("restore: {border}-m0")),
            (
                format!("cut: {{network: {border}-m1, silent: true}}"),
                format!("restore: {border}-m1"),
            ),
        ];
        text += &format!("  {border}-fails:\n{}", act("join", list("h", [0])));
        text += &(act("send", list("s", 0..2)) + &act("join", list("h", [1])) + &both);
        for (fault, mend) in faults {
            // A stream may pause twice: when the fault comes, and when the routes settle.
            text += &format!(
                "    - {fault}\n    - wait: 15s\n{both}    - {mend}\n    - wait: 15s\n{both}"
            );
        }
        text += &(act("leave", list("h", 0..2)) + &expect(kinds, &[], ""));
        text += &(act("join", list("h", 0..2)) + &both);
    }
    text
}

/// Returns false if the lab is refused, as section 8 of the interop draft says that it must be.
fn passes(kinds: &[&str], reports: bool, text: &str) -> bool {
    let scratch = Scratch::new();
    let ran = simulate(&scratch.write("lab.yaml", text), &[]);
    let below_igmp = kinds.iter().skip_while(|kind| **kind != "igmp");
    if !reports && below_igmp.into_iter().any(|kind| !["igmp", "mospf"].contains(kind)) {
        ran.exits(2).warns("cannot be above").warns("`dwr: true`");
        return false;
    }
    assert_eq!(ran.status, Some(0), "{kinds:?}\n{text}\n{}{}", ran.stdout, ran.stderr);
    ran.prints("2 passed");
    true
}

/// Runs every pair, and requires the border page to have the table of the results.
fn table(kinds: &[&str], lab: fn(&[&str], bool) -> String) {
    let mut table =
        format!("| Parent, child | {} |\n|---{}|\n", kinds.join(" | "), "|---".repeat(kinds.len()));
    for parent in kinds {
        let cell = |child| {
            let pair = [*parent, child];
            match [false, true].map(|reports| passes(&pair, reports, &lab(&pair, reports))) {
                [true, true] => "yes",
                [false, true] => "with `dwr`",
                other => panic!("{pair:?}: {other:?}"),
            }
        };
        let cells: Vec<_> = kinds.iter().copied().map(cell).collect();
        writeln!(table, "| {parent} | {} |", cells.join(" | ")).expect("a string");
    }
    let page = std::fs::read_to_string(repo("docs/protocols/border.md")).expect("the page");
    assert!(page.contains(&table), "docs/protocols/border.md should have:\n{table}");
}

#[test]
fn every_pair_delivers_once() {
    table(&KINDS, chain);
}

#[test]
fn every_pair_with_two_border_routers_outlives_either() {
    table(ROUTING, two_borders);
}

/// The same labs, of the kinds that have IPv6. Each pair is also tried with a domain between.
#[test]
fn every_pair_delivers_once_in_ipv6() {
    const KINDS: [&str; 3] = ["pim-dm", "pim-sm", "igmp"];
    let in_ipv6 = |text: String| format!("ip: 6\n{}", text.replace("225.1.1.1", "ff0e::1:1"));
    for (n, reports) in (0..9).flat_map(|n| [(n, false), (n, true)]) {
        let [top, middle, bottom] = [n / 3, (n + n / 3) % 3, n % 3].map(|n| KINDS[n]);
        for kinds in [&[top, bottom][..], &[top, middle, bottom]] {
            assert!(passes(kinds, reports, &in_ipv6(chain(kinds, reports))) || !reports);
        }
        if ![top, bottom].contains(&"igmp") {
            let pair = [top, bottom];
            assert!(passes(&pair, reports, &in_ipv6(two_borders(&pair, reports))));
        }
    }
}

/// Neither border router has a neighbor above after the cuts, but only one is at a dead end.
#[test]
fn every_grandchild_of_an_igmp_only_link_follows_the_router_that_is_left_on_it() {
    for (kind, lost) in ROUTING.iter().flat_map(|kind| [(kind, "a"), (kind, "b")]) {
        let text = format!(
            "
routers: [a, b]
hosts: [s, h]
domains:
  d0: {{protocol: igmp, networks: {{top: [a, b, s]}}}}
  d1: {{protocol: pim-dm, dwr: true, parent: d0, networks: {{ab: [a, b], at-a: [a], at-b: [b]}}}}
  d2: {{protocol: {kind}, dwr: true, parent: d1, networks: {{lan: [a, b, h]}}}}
scenarios:
  cut:
    - join: {{host: h, group: 225.1.1.1}}
    - send: {{host: s, group: 225.1.1.1}}
    - cut: {{network: top, node: {lost}}}
    - cut: {{network: ab, node: {lost}}}
    - wait: 20s
    - expect-flow: {{from: s, group: 225.1.1.1, reaches: [h], loop-free: true, for: 10s}}
"
        );
        simulate(&Scratch::new().write("lab.yaml", &text), &[]).exits(0).prints("1 passed");
    }
}

fn every_chain_of_three(reports: bool) {
    for [top, middle, bottom] in (0..216).map(|n| [n / 36, n / 6 % 6, n % 6].map(|n| KINDS[n])) {
        let kinds = [top, middle, bottom];
        assert!(passes(&kinds, reports, &chain(&kinds, reports)) || !reports);
    }
}

#[test]
fn every_chain_of_three_delivers_once_without_reports() {
    every_chain_of_three(false);
}

#[test]
fn every_chain_of_three_delivers_once_with_reports() {
    every_chain_of_three(true);
}
