//! What RFC 2710 and RFC 3810 do differently from IGMP. Bare section numbers are RFC 3810's.

use router_border::Filter;
use router_config::Mode;
use router_wire::Family::V6;
use router_wire::igmp::RecordKind::*;
use router_wire::igmp::{Message, Query, Record, Version};
use router_wire::ip::{self, Header};
use router_wire::{Group, dvmrp, icmp, mld};

use super::host_side::Desk;
use super::{flooding, queries};
use crate::bench::*;
use crate::igmp::{IGMP_ONLY, timers};

fn named(text: &str) -> Group {
    Group::new(text.parse().unwrap()).unwrap()
}

fn first() -> Group {
    group_in(V6, 1)
}

fn bench() -> Bench {
    Bench::new(&flooding(V6))
}

fn v1_query(group: Option<Group>) -> Message {
    let max_response = seconds(1.0);
    Message::Query(Query {
        version: mld::Version::V1.like(),
        group,
        max_response,
        ..Query::default()
    })
}

/// The groups of all the reports, in order.
fn groups_in(messages: Vec<Message>) -> Vec<String> {
    let groups = messages.into_iter().flat_map(|message| match message {
        Message::V3Report { records } => records.iter().map(|record| record.group).collect(),
        Message::V2Report { group } => vec![group],
        _ => vec![],
    });
    groups.map(|group| group.to_string()).collect()
}

/// §5.1.14, §5.2.13, §7.4 and §7.6.
#[test]
fn a_message_needs_a_link_local_source_one_hop_and_router_alert() {
    for message in [Message::V2Report { group: first() }, v1_query(None)] {
        let right = Header::igmp(link_local(1, 1), message.destination().in_family(V6).address());
        for (header, refusal) in [
            (right, None),
            (Header { source: peer6(1, 1), ..right }, Some("ignored")),
            (Header { source: link_local(1, OWN), ..right }, Some("ignored")),
            (Header { source: V6.unspecified(), ..right }, Some("bad-address")),
            (Header { ttl: 2, ..right }, Some("ignored")),
            (Header { router_alert: false, ..right }, Some("ignored")),
        ] {
            let mut bench = bench();
            bench.ip(1, header, &mld::emit(&message, header.ends()));
            let effects = ["member-joined", "querier-changed"].map(|it| bench.take_events(it, &[]));
            assert_eq!(effects.concat().len(), usize::from(refusal.is_none()), "{header:?}");
            assert_eq!(bench.take_events("dropped", &["reason"]), refusal.as_slice(), "{header:?}");
        }
    }
}

/// §5.2.14.
#[test]
fn a_report_may_be_sent_to_the_router_itself() {
    let mut bench = bench();
    let header = Header::igmp(link_local(1, 1), link_local(1, OWN));
    bench.ip(1, header, &mld::emit(&Message::V2Report { group: first() }, header.ends()));
    assert_eq!(bench.table("groups", &["group"]), ["ff1e::1"]);
}

#[test]
fn the_rest_of_icmpv6_is_forwarded_to_a_group_even_in_fragments_that_look_like_mld() {
    let mut bench = bench();
    bench.wait(1.0);
    bench.join(1, first());
    let header = Header::new(peer6(0, 1), first().address(), ip::ICMPV6);
    let ping = icmp::Header::EchoRequest { identifier: 1, sequence: 1 };
    let whole = header.emit(0, &ping.emit(header.ends(), &[131; 2000])).unwrap();
    let pieces = whole.view().fragments(1280, 7);
    pieces.iter().for_each(|piece| bench.packet(0, piece.view()));
    let copies = bench.take_packets(|packet| (packet.source() == header.source).then_some(()));
    assert_eq!(Vec::from_iter(copies.iter().map(|(sent, _)| sent.net)), [1, 1]);
}

#[test]
fn igmp_and_mrinfo_mean_nothing_in_ipv6() {
    let mut bench = bench();
    let header = Header::new(peer6(1, 1), peer6(1, OWN), ip::IGMP);
    bench.ip(1, header, &Message::V2Report { group: group(1) }.emit());
    bench.ip(1, header, &dvmrp::Message::new(0, dvmrp::Body::AskNeighbors2).emit());
    assert_eq!((bench.drops("no-listener"), bench.take(ip::IGMP).len()), (2, 0));
    assert_eq!(bench.table("groups", &[]), [""; 0]);
}

#[test]
fn events_and_tables_have_mlds_names_and_numbers() {
    let mut bench = Bench::new(&config_in(V6, &[("only", IGMP_ONLY, None, 1)]));
    let versions = |bench: &mut Bench| {
        [bench.table("groups", &["version"]), bench.table("interfaces", &["mld"])].concat()
    };
    bench.join(0, first());
    assert_eq!(versions(&mut bench), ["2", "2"]);
    for message in [Message::V2Report { group: first() }, Message::Leave { group: first() }] {
        bench.igmp(0, 100, message);
    }
    bench.igmp(0, 20, v1_query(None));
    assert_eq!(versions(&mut bench), ["1", "1"]);
    assert_eq!(
        bench.take_events("received", &["protocol", "message"]),
        ["mld v2-report", "mld v1-report", "mld done", "mld query"]
    );
    assert_eq!(bench.take_events("older-querier", &["sender", "version"]), ["fe80::14 1"]);
    assert_eq!(bench.table("components", &["protocol"]), ["mld"]);
}

/// §8.3.1, with a time that IGMP's tenths of a second could not carry.
#[test]
fn a_querier_of_version_1_sends_24_bytes_and_counts_in_milliseconds() {
    let mut config = flooding(V6);
    config.interfaces[1].mld = mld::Version::V1;
    config.timers.set(timers::QUERY_RESPONSE, seconds(40.125)).unwrap();
    let (sent, _) = queries(&mut Bench::new(&config)).remove(0);
    let bytes = sent.packet.view().payload();
    assert_eq!((bytes.len(), bytes[0], &bytes[4..6]), (24, 130, &40_125_u16.to_be_bytes()[..]));
}

/// §5.1.10.
#[test]
fn a_query_has_room_for_89_sources() {
    let mut bench = bench();
    let sources = Vec::from_iter((1..=100).map(|last| peer6(0, last)));
    bench.record(1, Allow, first(), &sources);
    queries(&mut bench);
    bench.record(1, Block, first(), &sources);
    assert_eq!(Vec::from_iter(queries(&mut bench).iter().map(|it| it.1.sources.len())), [89, 11]);
}

#[test]
fn a_router_reports_its_groups_of_link_scope_but_keeps_none_and_tells_of_none() {
    let mut bench = bench();
    let record = |text| Record { kind: ToExclude, group: named(text), sources: vec![] };
    let records = ["ff02::1:ff00:64", "ff01::7", "ff05::7"].map(record).into();
    bench.igmp(1, 100, Message::V3Report { records });
    bench.wait(20.0);
    assert_eq!(bench.table("groups", &["group"]), ["ff05::7"]);
    assert_eq!(bench.take_events("received", &["group"]), ["ff05::7"]);
    assert!(bench.take_events("sent", &["group"]).iter().all(|group| group == "*"));
    bench.sent.clear();
    bench.igmp(1, 1, Message::Query(Query { max_response: seconds(1.0), ..Query::default() }));
    bench.wait(1.0);
    assert_eq!(groups_in(bodies(bench.take_igmp(Some))), ["ff02::2", "ff02::16", "ff02::1:ff00:a"]);
}

/// §6, and RFC 4861 §7.2.1.
#[test]
fn a_host_reports_its_solicited_node_group_and_all_others_but_all_nodes_and_the_smallest_scopes() {
    for version in [mld::Version::V1, mld::Version::V2].map(mld::Version::like) {
        let mut desk = Desk::on(Mode::default(), V6, version);
        assert_eq!(groups_in(desk.during(5.0)), ["ff02::1:ff00:a"; 2]);
        for group in ["ff00::7", "ff01::7", "ff02::1", "ff02::7"] {
            desk.host.listen(desk.now, named(group), Filter::ALL);
        }
        assert_eq!(groups_in(desk.during(5.0)), ["ff02::7"; 2]);
        desk.query(version, None, &[]);
        let mut answer = groups_in(desk.during(1.0));
        answer.sort();
        assert_eq!(answer, ["ff02::1:ff00:a", "ff02::7"]);
    }
}

/// §8.2.1. In IGMP only a general query does.
#[test]
fn a_specific_query_of_version_1_puts_a_host_in_that_version() {
    let mut desk = Desk::on(Mode::Tun, V6, Version::V3);
    desk.host.listen(desk.now, first(), Filter::ALL);
    desk.during(5.0);
    desk.query(mld::Version::V1.like(), Some(first()), &[]);
    assert_eq!(desk.during(1.0), [Message::V2Report { group: first() }]);
}

#[test]
fn a_proxy_forwards_down_from_any_source_and_up_from_its_own_links() {
    let mut bench = Bench::new(&config_in(
        V6,
        &[("up", IGMP_ONLY, None, 1), ("down", IGMP_ONLY, Some("up"), 1)],
    ));
    bench.wait(100.0);
    assert_eq!(bench.data(0, peer6(99, 1), first()), [0; 0]);
    bench.join(1, first());
    assert_eq!(bench.data(0, peer6(99, 1), first()), [1]);
    bench.join(0, first());
    assert_eq!(bench.data(1, peer6(1, 1), first()), [0]);
    assert_eq!(bench.data(1, peer6(99, 2), first()), [0; 0]);
}
