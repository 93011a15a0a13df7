use router_wire::igmp::RecordKind::*;
use router_wire::igmp::{Message, Query, Record, Version};
use router_wire::{Family, Group, Source, ip};

use super::{flooding, queries};
use crate::bench::*;
use crate::dvmrp::DVMRP;
use crate::igmp::IGMP_ONLY;

in_both_families!(
    general_queries_start_fast_and_then_keep_the_query_interval,
    the_lowest_address_queries_and_its_variables_are_adopted,
    a_membership_that_is_not_refreshed_ends,
    a_leave_is_queried_twice_and_then_believed,
    another_members_answer_keeps_the_group_and_sets_the_s_flag,
    a_non_querier_follows_the_queriers_specific_queries_and_not_leaves,
    source_filters_decide_what_is_forwarded,
    a_member_that_names_no_sources_turns_source_lists_off_until_it_is_gone,
    groups_and_sources_are_bounded,
    advertisements_come_at_the_start_periodically_when_solicited_and_end_with_a_termination,
);

fn bench(family: Family) -> Bench {
    Bench::new(&flooding(family))
}

fn general(version: Version) -> Message {
    Message::Query(Query {
        version,
        max_response: seconds(10.0),
        robustness: 2,
        query_interval: 125,
        ..Query::default()
    })
}

fn forwards(bench: &mut Bench, source: u8) -> bool {
    let family = bench.router.stack().family();
    bench.data(0, peer_in(family, 0, source), group_in(family, 1)) == [1]
}

fn general_queries_start_fast_and_then_keep_the_query_interval(family: Family) {
    let mut bench = bench(family);
    bench.wait(300.0);
    let sent = queries(&mut bench);
    assert_eq!(times(&sent), [0.0, 31.25, 156.25, 281.25]);
    assert_eq!(Message::Query(sent[0].1.clone()), general(Version::V3));
    let packet = sent[0].0.packet.view();
    let alert = family.pick(&[0x94, 4, 0, 0][..], &[58, 0, 5, 2, 0, 0, 1, 0]);
    let options = &packet.bytes()[family.header_length()..packet.header_length()];
    assert_eq!((packet.ttl(), packet.tos(), options), (1, 0xc0, alert));
    let ends = [packet.source(), packet.destination()].map(|it| it.to_string());
    assert_eq!(ends, family.pick(["10.0.1.10", "224.0.0.1"], ["fe80::1:0:a", "ff02::1"]));
}

fn the_lowest_address_queries_and_its_variables_are_adopted(family: Family) {
    let mut bench = bench(family);
    queries(&mut bench);
    bench.igmp(
        1,
        5,
        Message::Query(Query {
            max_response: seconds(10.0),
            robustness: 3,
            query_interval: 20,
            ..Query::default()
        }),
    );
    bench.join(1, group_in(family, 1));
    assert_eq!(bench.table("groups", &["expires"]), ["70"]);
    bench.wait(66.0);
    assert_eq!(times(&queries(&mut bench)), [65.0]);
    assert_eq!(
        bench.take_events("querier-changed", &["querier"]),
        family.pick(["10.0.1.5", "10.0.1.10"], ["fe80::1:0:5", "fe80::1:0:a"])
    );
}

#[test]
fn a_higher_address_is_answered_early_and_a_switch_is_no_candidate() {
    let mut bench = bench(Family::V4);
    bench.ip(
        1,
        ip::Header::igmp([0; 4].into(), Group::ALL_SYSTEMS.address()),
        &general(Version::V2).emit(),
    );
    bench.igmp(1, 20, general(Version::V3));
    bench.wait(5.0);
    let sent = queries(&mut bench);
    assert_eq!((times(&sent), sent[1].1.version), (vec![0.0, 1.0], Version::V3));
}

fn a_membership_that_is_not_refreshed_ends(family: Family) {
    let mut bench = bench(family);
    bench.join(1, group_in(family, 1));
    bench.wait(259.0);
    assert!(forwards(&mut bench, 1));
    bench.wait(1.0);
    assert!(!forwards(&mut bench, 1));
    assert_eq!(
        bench.take_events("member-left", &["interface", "group"]),
        [family.pick("net1 225.0.0.1", "net1 ff1e::1")]
    );
}

fn a_leave_is_queried_twice_and_then_believed(family: Family) {
    let mut bench = bench(family);
    queries(&mut bench);
    bench.igmp(1, 100, Message::V2Report { group: group_in(family, 1) });
    bench.igmp(1, 100, Message::Leave { group: group_in(family, 1) });
    bench.wait(1.9);
    assert!(forwards(&mut bench, 1));
    bench.wait(0.1);
    assert!(!forwards(&mut bench, 1));
    let sent = queries(&mut bench);
    assert_eq!(times(&sent), [0.0, 1.0]);
    assert_eq!(
        (sent[0].0.packet.view().destination(), sent[0].1.max_response),
        (group_in(family, 1).address(), seconds(1.0))
    );
}

fn another_members_answer_keeps_the_group_and_sets_the_s_flag(family: Family) {
    let mut bench = bench(family);
    queries(&mut bench);
    bench.join(1, group_in(family, 1));
    bench.record(1, ToInclude, group_in(family, 1), &[]);
    bench.record(1, IsExclude, group_in(family, 1), &[]);
    bench.wait(10.0);
    assert!(forwards(&mut bench, 1));
    assert_eq!(
        queries(&mut bench).iter().map(|(_, query)| query.suppress).collect::<Vec<_>>(),
        [false, true]
    );
}

fn a_non_querier_follows_the_queriers_specific_queries_and_not_leaves(family: Family) {
    let mut bench = bench(family);
    bench.igmp(1, 5, general(Version::V3));
    queries(&mut bench);
    bench.join(1, group_in(family, 1));
    bench.leave(1, group_in(family, 1));
    let specific = |suppress| {
        Message::Query(Query {
            group: Some(group_in(family, 1)),
            max_response: seconds(1.0),
            suppress,
            ..Query::default()
        })
    };
    bench.igmp(1, 5, specific(true));
    bench.wait(3.0);
    assert!(forwards(&mut bench, 1) && queries(&mut bench).is_empty());
    bench.igmp(1, 5, specific(false));
    bench.wait(2.0);
    assert!(!forwards(&mut bench, 1));
}

fn source_filters_decide_what_is_forwarded(family: Family) {
    let mut bench = bench(family);
    let all = |bench: &mut Bench| [1, 2, 3].map(|source| forwards(bench, source));
    bench.wait(1.0);
    queries(&mut bench);
    bench.record(1, Allow, group_in(family, 1), &[peer_in(family, 0, 1), peer_in(family, 0, 2)]);
    assert_eq!(all(&mut bench), [true, true, false]);
    bench.record(1, Block, group_in(family, 1), &[peer_in(family, 0, 2)]);
    bench.wait(2.0);
    assert_eq!(all(&mut bench), [true, false, false]);
    let asked: Vec<_> = queries(&mut bench).into_iter().map(|(_, query)| query.sources).collect();
    assert_eq!(asked, [[Source(peer_in(family, 0, 2))], [Source(peer_in(family, 0, 2))]]);
    bench.record(1, ToExclude, group_in(family, 1), &[peer_in(family, 0, 2)]);
    assert_eq!(all(&mut bench), [true, false, true]);
}

fn a_member_that_names_no_sources_turns_source_lists_off_until_it_is_gone(family: Family) {
    let mut bench = bench(family);
    bench.igmp(1, 101, Message::V2Report { group: group_in(family, 1) });
    bench.record(1, ToExclude, group_in(family, 1), &[peer_in(family, 0, 1)]);
    bench.record(1, Block, group_in(family, 1), &[peer_in(family, 0, 1)]);
    bench.wait(200.0);
    assert!(forwards(&mut bench, 1));
    bench.join(1, group_in(family, 1));
    assert_eq!(bench.table("groups", &["version"]), [family.pick("2", "1")]);
    bench.wait(60.0);
    bench.record(1, Block, group_in(family, 1), &[peer_in(family, 0, 1)]);
    bench.wait(2.0);
    assert_eq!((forwards(&mut bench, 1), forwards(&mut bench, 2)), (false, true));
}

#[test]
fn a_version_1_member_makes_leaves_void() {
    let mut bench = bench(Family::V4);
    bench.igmp(1, 101, Message::V1Report { group: group(1) });
    bench.igmp(1, 100, Message::Leave { group: group(1) });
    bench.leave(1, group(1));
    bench.wait(10.0);
    assert!(forwards(&mut bench, 1));
}

#[test]
fn the_querier_speaks_the_oldest_version_heard_or_configured() {
    let mut config = interior(2);
    let mut bench = Bench::new(&config);
    bench.igmp(1, 20, general(Version::V2));
    bench.wait(400.0);
    let versions: Vec<u8> =
        queries(&mut bench).iter().map(|(_, query)| query.version.into()).collect();
    assert_eq!(versions, [3, 2, 2, 2, 3]);
    assert_eq!(bench.take_events("older-querier", &["sender", "version"]), ["10.0.1.20 2"]);

    config.interfaces[1].igmp = Version::V1;
    assert_eq!(
        queries(&mut Bench::new(&config))[0].0.packet.view().payload(),
        [0x11, 0, 0xee, 0xff, 0, 0, 0, 0]
    );
}

#[test]
fn reports_count_from_the_subnet_and_from_0_0_0_0_only() {
    let mut bench = bench(Family::V4);
    for (from, group) in [(peer(0, 100), group(1)), ([0; 4].into(), group(2))] {
        bench.ip(1, ip::Header::igmp(from, group.address()), &Message::V2Report { group }.emit());
    }
    assert_eq!(
        (bench.table("groups", &["group"]), bench.drops("ignored")),
        (vec!["225.0.0.2".into()], 1)
    );
}

fn groups_and_sources_are_bounded(family: Family) {
    let mut bench = bench(family);
    let many: Vec<_> = (0..513_u32).map(|n| numbered_in(family, 0x0b00_0000 + n)).collect();
    bench.record(1, Allow, group_in(family, 1), &many[..512]);
    bench.record(1, Allow, group_in(family, 1), &many[512..]);
    assert_eq!(bench.drops("limit-igmp-sources"), 1);
    let record = |n: u32| Record {
        kind: IsExclude,
        group: Group::new(numbered_in(family, 0xe200_0000 + n)).unwrap(),
        sources: vec![],
    };
    for batch in 0..8 {
        bench.igmp(
            1,
            100,
            Message::V3Report { records: (batch * 2048..(batch + 1) * 2048).map(record).collect() },
        );
    }
    assert_eq!((bench.table("groups", &[]).len(), bench.drops("limit-igmp-groups")), (16_384, 1));
}

fn advertisements_come_at_the_start_periodically_when_solicited_and_end_with_a_termination(
    family: Family,
) {
    let mut bench =
        Bench::new(&config_in(family, &[("only", family.pick(DVMRP, IGMP_ONLY), None, 1)]));
    let advertisement =
        Message::RouterAdvertisement { interval: 20, query_interval: 125, robustness: 2 };
    let take = |bench: &mut Bench| {
        times(&bench.take_igmp(|message| (message == advertisement).then_some(())))
    };
    bench.wait(30.0);
    let at = take(&mut bench);
    let gaps: Vec<_> =
        [0.0].iter().chain(&at).zip(&at).map(|(earlier, later)| later - earlier).collect();
    assert!(
        gaps.len() == 4 && gaps[..3].iter().all(|gap| *gap <= 2.0) && (gaps[3] - 20.0).abs() <= 0.5,
        "{gaps:?}"
    );
    (0..5).for_each(|_| bench.igmp(0, 1, Message::RouterSolicitation));
    bench.wait(2.0);
    assert_eq!(take(&mut bench).len(), 1);
    bench.stop();
    bench.wait(0.0);
    let goodbye = bench.take_igmp(|message| (message == Message::RouterTermination).then_some(()));
    assert_eq!(
        goodbye[0].0.packet.view().destination().to_string(),
        family.pick("224.0.0.106", "ff02::6a")
    );
}
