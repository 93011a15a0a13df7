//! What each report does to each state: RFC 3376 §6.4, whose tables RFC 3810 §7.4 repeats.

use router_wire::Family;
use router_wire::igmp::RecordKind::{self, *};

use super::{flooding, queries};
use crate::bench::*;

in_both_families!(the_rows_of_include_mode, the_rows_of_exclude_mode);

/// The report, the sources of each query that it causes, and then the filter: at once, when nobody
/// has answered those queries, and when only the timers that the report set are still running.
type Row = (RecordKind, &'static [&'static [u8]], [&'static str; 3]);

/// As in "exclude 34", where a digit is a source.
fn filter(bench: &mut Bench) -> String {
    let rows = bench.table("groups", &["mode", "sources"]);
    let Some((mode, sources)) = rows.first().and_then(|row| row.split_once(' ')) else {
        return String::new();
    };
    let last_digits = sources.split([',', ']']).filter_map(|source| source.chars().last());
    format!("{mode} {}", String::from_iter(last_digits))
}

/// Every report names the sources 2, 4 and 5.
fn check(family: Family, state: &[(RecordKind, &[u8])], (kind, asked, filters): Row) {
    let sources = |lasts: &[u8]| Vec::from_iter(lasts.iter().map(|it| peer_in(family, 0, *it)));
    let (mut bench, group) = (Bench::new(&flooding(family)), group_in(family, 1));
    state.iter().for_each(|(kind, lasts)| bench.record(1, *kind, group, &sources(lasts)));
    bench.wait(100.0);
    queries(&mut bench);
    bench.record(1, kind, group, &sources(&[2, 4, 5]));
    let sent = bodies(queries(&mut bench));
    let named = sent.iter().map(|query| Vec::from_iter(query.sources.iter().map(|it| it.0)));
    assert_eq!(
        Vec::from_iter(named),
        Vec::from_iter(asked.iter().copied().map(sources)),
        "{kind:?}"
    );
    assert!(sent.iter().all(|query| query.group == Some(group)));
    let seen = [0.0, 2.0, 159.0].map(|time| {
        bench.wait(time);
        filter(&mut bench)
    });
    assert_eq!(seen, filters, "{kind:?}");
}

fn the_rows_of_include_mode(family: Family) {
    let rows: [Row; 6] = [
        (IsInclude, &[], ["include 1245", "include 1245", "include 245"]),
        (IsExclude, &[], ["exclude 45", "exclude 45", "exclude 245"]),
        (Allow, &[], ["include 1245", "include 1245", "include 245"]),
        (Block, &[&[2]], ["include 12", "include 1", ""]),
        (ToExclude, &[&[2]], ["exclude 45", "exclude 245", "exclude 245"]),
        (ToInclude, &[&[1]], ["include 1245", "include 245", "include 245"]),
    ];
    rows.into_iter().for_each(|row| check(family, &[(Allow, &[1, 2])], row));
}

fn the_rows_of_exclude_mode(family: Family) {
    let rows: [Row; 6] = [
        (IsInclude, &[], ["exclude 3", "exclude 3", "include 245"]),
        (IsExclude, &[], ["exclude 4", "exclude 4", "exclude 24"]),
        (Allow, &[], ["exclude 3", "exclude 3", "include 245"]),
        (Block, &[&[2, 5]], ["exclude 34", "exclude 2345", ""]),
        (ToExclude, &[&[2, 5]], ["exclude 4", "exclude 245", "exclude 245"]),
        (ToInclude, &[&[], &[1]], ["exclude 3", "include 245", "include 245"]),
    ];
    rows.into_iter().for_each(|row| check(family, &[(IsExclude, &[3, 4]), (Allow, &[1, 2])], row));
}
