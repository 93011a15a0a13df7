//! RFC 4604 §3 on a router's links, and what a proxy reports (RFC 4605 §4).

use std::net::IpAddr;

use router_config::Config;
use router_wire::igmp::RecordKind::{self, *};
use router_wire::igmp::{Message, Record};
use router_wire::{Group, Source, ipv4};

use crate::bench::*;
use crate::dvmrp::DVMRP;
use crate::igmp::IGMP_ONLY;
use crate::igmp::config::Settings;
use crate::pim::PIM_SM;

const A: IpAddr = ipv4(172, 16, 0, 1);
const B: IpAddr = ipv4(172, 16, 0, 2);

fn channel() -> Group {
    Group::new(ipv4(232, 0, 0, 1)).unwrap()
}

/// The upstream interface is net0.
fn proxy() -> Config {
    let link = |name, parent| (name, IGMP_ONLY, parent, 1);
    config(&[link("up", None), link("one", Some("up")), link("two", Some("up"))])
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
    reports.into_iter().filter(|(sent, _)| sent.net == 0).flat_map(|(_, all)| all).collect()
}

#[test]
fn what_names_no_source_is_ignored_and_counted_and_the_channel_stays() {
    let v3 = |kind, sources| Message::V3Report { records: vec![record(kind, channel(), sources)] };
    let group = channel();
    let messages = [
        v3(IsExclude, &[]),
        v3(ToExclude, &[A]),
        Message::V1Report { group },
        Message::V2Report { group },
        Message::Leave { group },
    ];
    for config in [config(&[("only", PIM_SM, None, 2)]), proxy()] {
        let mut bench = Bench::new(&config);
        bench.record(1, Allow, group, &[A]);
        for (count, message) in (1..).zip(messages.clone()) {
            bench.igmp(1, 101, message);
            bench.wait(5.0);
            assert_eq!(
                bench.table("groups", &["mode", "sources", "version"]),
                ["include [172.16.0.1] 3"]
            );
            assert_eq!(bench.drops("ignored"), count);
        }
        bench.record(1, ToInclude, group, &[]);
        bench.wait(5.0);
        assert_eq!(bench.table("groups", &["group"]), [""; 0]);
    }
}

#[test]
fn the_other_records_of_such_a_report_count() {
    let mut bench = Bench::new(&proxy());
    let records = vec![record(ToExclude, channel(), &[]), record(ToExclude, group(1), &[])];
    bench.igmp(1, 100, Message::V3Report { records });
    assert_eq!(bench.table("groups", &["group"]), ["225.0.0.1"]);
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
        bench.join(1, channel());
        assert_eq!(bench.table("groups", &[]).is_empty(), serves, "{above:?} {told:?}");
    }
}

#[test]
fn a_proxy_reports_the_merged_filter() {
    type Filter = (RecordKind, &'static [IpAddr]);
    let rows: [[Filter; 3]; 4] = [
        [(IsInclude, &[A]), (IsInclude, &[B]), (IsInclude, &[A, B])],
        [(IsExclude, &[A, B]), (IsInclude, &[B]), (IsExclude, &[A])],
        [(IsExclude, &[A, B]), (IsExclude, &[B]), (IsExclude, &[B])],
        [(IsExclude, &[]), (IsInclude, &[A, B]), (IsExclude, &[])],
    ];
    for [one, two, merged] in rows {
        let mut bench = Bench::new(&proxy());
        bench.record(1, one.0, group(1), one.1);
        bench.record(2, two.0, group(1), two.1);
        assert_eq!(reported(&mut bench), [record(merged.0, group(1), merged.1)]);
        bench.leave(2, group(1));
        assert_eq!(reported(&mut bench), [record(one.0, group(1), one.1)]);
    }
}

#[test]
fn a_channel_is_reported_only_towards_its_source() {
    let mut bench = Bench::new(&proxy());
    bench.record(1, Allow, channel(), &[A, peer(2, 100)]);
    assert_eq!(reported(&mut bench), [record(IsInclude, channel(), &[A])]);
}
