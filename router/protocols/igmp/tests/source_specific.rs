//! RFC 4604 §3 on a router's links, and what a proxy reports (RFC 4605 §4).

use std::net::IpAddr;

use router_config::Config;
use router_wire::igmp::RecordKind::{self, *};
use router_wire::igmp::{Message, Record};
use router_wire::{Family, Group, Source};

use crate::bench::*;
use crate::dvmrp::DVMRP;
use crate::igmp::IGMP_ONLY;
use crate::igmp::config::Settings;
use crate::pim::PIM_SM;

in_both_families!(
    what_names_no_source_is_ignored_and_counted_and_the_channel_stays,
    the_other_records_of_such_a_report_count,
    a_proxy_reports_the_merged_filter,
    a_channel_is_reported_only_towards_its_source,
);

/// Two sources that are on none of the router's links.
fn far(family: Family) -> [IpAddr; 2] {
    [1, 2].map(|last| peer_in(family, 99, last))
}

fn channel(family: Family) -> Group {
    Group::new(family.pick("232.0.0.1", "ff3e::8000:1").parse().unwrap()).unwrap()
}

/// The upstream interface is net0.
fn proxy(family: Family) -> Config {
    let link = |name, parent| (name, IGMP_ONLY, parent, 1);
    config_in(family, &[link("up", None), link("one", Some("up")), link("two", Some("up"))])
}

fn record(kind: RecordKind, group: Group, sources: &[IpAddr]) -> Record {
    Record { kind, group, sources: sources.iter().copied().map(Source).collect() }
}

/// The proxy's answer to the next general query on its upstream interface.
fn reported(bench: &mut Bench) -> Vec<Record> {
    bench.wait(3.0);
    bench.sent.clear();
    let query = router_wire::igmp::Query { max_response: seconds(1.0), ..Default::default() };
    bench.igmp(0, 1, Message::Query(query));
    bench.wait(1.0);
    let reports = bench.take_igmp(|message| match message {
        Message::V3Report { records } => Some(records),
        _ => None,
    });
    let records = reports.into_iter().filter(|(sent, _)| sent.net == 0).flat_map(|(_, all)| all);
    let is_ipv6_link_local = |group: Group| group.is_link_local() && group.family() == Family::V6;
    records.filter(|record| !is_ipv6_link_local(record.group)).collect()
}

fn what_names_no_source_is_ignored_and_counted_and_the_channel_stays(family: Family) {
    let [a, _] = far(family);
    let group = channel(family);
    let v3 =
        |kind, sources: &[_]| Message::V3Report { records: vec![record(kind, group, sources)] };
    let messages = [
        v3(IsExclude, &[]),
        v3(ToExclude, &[a]),
        Message::V1Report { group },
        Message::V2Report { group },
        Message::Leave { group },
    ];
    for config in [config_in(family, &[("only", PIM_SM, None, 2)]), proxy(family)] {
        let mut bench = Bench::new(&config);
        bench.record(1, Allow, group, &[a]);
        for (count, message) in (1..).zip(messages.clone()) {
            bench.igmp(1, 101, message);
            bench.wait(5.0);
            assert_eq!(
                bench.table("groups", &["mode", "sources", "version"]),
                [format!("include [{a}] {}", family.pick(3, 2))]
            );
            assert_eq!(bench.drops("ignored"), count);
        }
        bench.record(1, ToInclude, group, &[]);
        bench.wait(5.0);
        assert_eq!(bench.table("groups", &["group"]), [""; 0]);
    }
}

fn the_other_records_of_such_a_report_count(family: Family) {
    let mut bench = Bench::new(&proxy(family));
    let records =
        vec![record(ToExclude, channel(family), &[]), record(ToExclude, group_in(family, 1), &[])];
    bench.igmp(1, 100, Message::V3Report { records });
    assert_eq!(bench.table("groups", &["group"]), [group_in(family, 1).to_string()]);
}

#[test]
fn a_link_serves_channels_as_its_router_does_unless_it_is_told() {
    for (above, told, serves) in [
        (PIM_SM, None, true),
        (IGMP_ONLY, None, true),
        (DVMRP, None, false),
        (DVMRP, Some(true), true),
        (IGMP_ONLY, Some(false), false),
    ] {
        let mut config = config(&[("up", above, None, 1), ("link", IGMP_ONLY, Some("up"), 1)]);
        config.domains.get_mut("link").unwrap().set_settings(&Settings { ssm: told });
        let mut bench = Bench::new(&config);
        bench.join(1, channel(Family::V4));
        assert_eq!(bench.table("groups", &[]).is_empty(), serves, "{above:?} {told:?}");
    }
}

fn a_proxy_reports_the_merged_filter(family: Family) {
    let [a, b] = far(family);
    let rows: [[(RecordKind, &[IpAddr]); 3]; 4] = [
        [(IsInclude, &[a]), (IsInclude, &[b]), (IsInclude, &[a, b])],
        [(IsExclude, &[a, b]), (IsInclude, &[b]), (IsExclude, &[a])],
        [(IsExclude, &[a, b]), (IsExclude, &[b]), (IsExclude, &[b])],
        [(IsExclude, &[]), (IsInclude, &[a, b]), (IsExclude, &[])],
    ];
    for [one, two, merged] in rows {
        let mut bench = Bench::new(&proxy(family));
        bench.record(1, one.0, group_in(family, 1), one.1);
        bench.record(2, two.0, group_in(family, 1), two.1);
        assert_eq!(reported(&mut bench), [record(merged.0, group_in(family, 1), merged.1)]);
        bench.leave(2, group_in(family, 1));
        assert_eq!(reported(&mut bench), [record(one.0, group_in(family, 1), one.1)]);
    }
}

fn a_channel_is_reported_only_towards_its_source(family: Family) {
    let [a, _] = far(family);
    let mut bench = Bench::new(&proxy(family));
    bench.record(1, Allow, channel(family), &[a, peer_in(family, 2, 100)]);
    assert_eq!(reported(&mut bench), [record(IsInclude, channel(family), &[a])]);
}
