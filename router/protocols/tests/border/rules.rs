//! The six rules, entry deletion, thresholds and scopes.

use std::net::IpAddr;

use router_wire::dvmrp::Body;
use router_wire::igmp::{Message, RecordKind};
use router_wire::{Group, ip, ipv4};

use super::*;
use crate::dvmrp::DVMRP;
use crate::igmp::IGMP_ONLY;

const FAR: &str = "172.16.0.0/16";
const SOURCE: IpAddr = ipv4(172, 16, 0, 1);
const NOWHERE: [usize; 0] = [];

/// The source is in the parent, behind .1 on net0.
fn bench_with(config: &Config) -> Bench {
    let mut bench = Bench::new(config);
    bench.neighbor(0, 1, &[(FAR, 3)]);
    bench.wait(12.0);
    alerts(&mut bench);
    bench
}

fn upstream_messages(bench: &mut Bench) -> Vec<(usize, &'static str)> {
    let sent = bench.take_dvmrp(|body| match body {
        Body::Prune { .. } => Some("prune"),
        Body::Graft(_) => Some("graft"),
        _ => None,
    });
    sent.into_iter().map(|(sent, name)| (sent.net, name)).collect()
}

#[test]
fn rule_1_both_owners_hear_that_the_iif_moved_and_the_old_one_prunes() {
    let mut bench = bench_with(&border());
    bench.join(2, group(1));
    bench.data(0, SOURCE, group(1));
    alerts(&mut bench);
    // The parent is offered these as a /15, so its own route to the source stays as it was.
    bench.neighbor(1, 1, &[("172.16.0.0/17", 3), ("172.16.128.0/17", 3), ("172.17.0.0/16", 3)]);
    let expected = ["parent iif-change", "child iif-change", "child join"];
    assert_eq!(bench.take_events("alert", &["domain", "alert"]), expected);
    assert_eq!(bench.table("cache", &["domain", "iif", "oifs"]), ["child net1 [net2]"]);
    assert_eq!(
        (bench.data(0, SOURCE, group(1)), bench.data(1, SOURCE, group(1))),
        (vec![], vec![2])
    );
    assert_eq!(upstream_messages(&mut bench), [(0, "prune")]);
    bench.link(1, false);
    assert_eq!(upstream_messages(&mut bench), [(0, "graft")]);
}

#[test]
fn rule_2_the_owner_of_the_interface_refuses_and_no_entry_is_made() {
    let mut bench = bench_with(&border());
    assert_eq!(
        (bench.data(1, SOURCE, group(1)), bench.data(2, SOURCE, group(1))),
        (vec![], vec![])
    );
    assert_eq!((bench.drops("wrong-interface"), bench.table("cache", &[]).len()), (2, 0));
    assert_eq!(
        (bench.data(0, [192, 0, 2, 1].into(), group(1)), bench.drops("no-route")),
        (vec![], 1)
    );
}

#[test]
fn rule_3_every_component_is_alerted_before_the_first_datagram_is_forwarded() {
    let mut bench = bench_with(&border());
    bench.join(1, group(1));
    bench.join(2, group(1));
    alerts(&mut bench);
    assert_eq!(bench.data(0, SOURCE, group(1)), [1, 2]);
    assert_eq!(
        alerts(&mut bench),
        ["child", "parent", "stub"].map(|to| format!("{to} creation 172.16.0.1 225.0.0.1"))
    );
}

#[test]
fn rule_4_the_owner_of_the_iif_is_alerted_when_the_last_oif_goes() {
    let mut bench = bench_with(&border());
    bench.join(1, group(1));
    bench.join(2, group(1));
    bench.data(0, SOURCE, group(1));
    bench.leave(2, group(1));
    alerts(&mut bench);
    assert_eq!(upstream_messages(&mut bench), []);
    bench.leave(1, group(1));
    assert_eq!(alerts(&mut bench), ["parent prune 172.16.0.1 225.0.0.1"]);
    assert_eq!(upstream_messages(&mut bench), [(0, "prune")]);
}

#[test]
fn rule_5_the_owner_of_the_iif_is_alerted_when_the_first_oif_comes() {
    let mut bench = bench_with(&border());
    bench.data(0, SOURCE, group(1));
    alerts(&mut bench);
    bench.join(1, group(1));
    assert_eq!(alerts(&mut bench), ["parent join 172.16.0.1 225.0.0.1"]);
    bench.join(2, group(1));
    assert_eq!(upstream_messages(&mut bench), [(0, "prune"), (0, "graft")]);
}

#[test]
fn rule_6_dvmrp_is_a_wildcard_receiver_and_every_other_component_is_told() {
    let mut bench = Bench::new(&border());
    assert_eq!(alerts(&mut bench), ["parent join * *", "stub join * *", "child join * *"]);
    bench.join(2, group(1));
    assert_eq!(
        bench.table("component-groups", &["group", "domains"]),
        ["* [child,parent]", "225.0.0.1 [stub]"]
    );
}

fn three_links() -> Config {
    config(&[
        ("a", IGMP_ONLY, None, 1),
        ("b", IGMP_ONLY, Some("a"), 1),
        ("c", IGMP_ONLY, Some("a"), 1),
    ])
}

#[test]
fn group_alerts_go_to_all_others_for_the_first_taker_and_to_the_first_for_the_second() {
    let mut bench = Bench::new(&three_links());
    let mut step = |net, join| {
        if join {
            bench.join(net, group(1))
        } else {
            bench.leave(net, group(1))
        }
        bench.take_events("alert", &["domain", "alert"])
    };
    assert_eq!(step(1, true), ["a join", "c join"]);
    assert_eq!(step(2, true), ["b join"]);
    assert_eq!(step(1, false), ["c prune"]);
    assert_eq!(step(2, false), ["a prune", "b prune"]);
}

#[test]
fn an_igmp_only_link_is_joined_for_others_unless_it_is_promiscuous() {
    let reports = |bench: &mut Bench| {
        let sent = bench.take_igmp(|message| {
            if let Message::V3Report { records } = message { Some(records[0].kind) } else { None }
        });
        let mut kinds: Vec<_> =
            sent.into_iter().filter(|(sent, _)| sent.net == 0).map(|(_, kind)| kind).collect();
        kinds.dedup();
        kinds
    };
    let mut bench = Bench::new(&three_links());
    bench.join(1, group(1));
    assert_eq!(bench.data(0, SOURCE, group(1)), [1]);
    bench.wait(45.0);
    bench.leave(1, group(1));
    assert_eq!(
        reports(&mut bench),
        [RecordKind::ToExclude, RecordKind::IsExclude, RecordKind::ToInclude]
    );

    let mut config = three_links();
    config.domains.get_mut("c").unwrap().protocol = DVMRP;
    let mut bench = Bench::new(&config);
    bench.join(1, group(1));
    assert_eq!(reports(&mut bench), []);
}

#[test]
fn an_idle_entry_is_deleted_but_not_while_its_prune_stands() {
    let mut bench = bench_with(&border());
    bench.data(0, SOURCE, group(1));
    bench.data(0, peer(0, 100), group(1));
    bench.wait(601.0);
    assert_eq!(bench.table("cache", &["source"]), ["172.16.0.1"]);
    bench.wait(7200.0);
    assert_eq!(bench.take_events("cache-deleted", &["source"]), ["10.0.0.100", "172.16.0.1"]);
}

#[test]
fn a_datagram_leaves_only_where_its_ttl_is_above_the_threshold() {
    let mut config = border();
    config.interfaces[2].threshold = 16;
    let mut bench = bench_with(&config);
    (1..=2).for_each(|net| bench.join(net, group(1)));
    let mut out = |ttl| {
        bench.ip(
            0,
            ip::Header { ttl, ..ip::Header::new(SOURCE, group(1).address(), ip::UDP) },
            &[0; 8],
        );
        bench
            .take(ip::UDP)
            .iter()
            .map(|sent| (sent.net, sent.packet.view().ttl()))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        [0, 1, 16, 17].map(&mut out),
        [vec![], vec![], vec![(1, 15)], vec![(1, 16), (2, 16)]]
    );
    assert_eq!(bench.drops("ttl"), 5);
}

#[test]
fn a_link_local_group_is_never_forwarded() {
    let (mut bench, mdns) = (bench_with(&border()), Group::new([224, 0, 0, 251].into()).unwrap());
    bench.join(2, mdns);
    assert_eq!((bench.data(0, peer(0, 100), mdns), bench.drops("link-local")), (vec![], 1));
}

#[test]
fn a_boundary_stops_a_group_both_ways_and_prunes_it() {
    let mut config = border();
    config.interfaces[0].boundary = vec!["225.0.0.1/32".parse().unwrap()];
    let mut bench = bench_with(&config);
    (0..=2).for_each(|net| (1..=2).for_each(|last| bench.join(net, group(last))));
    assert_eq!(
        (bench.data(0, SOURCE, group(1)), bench.data(0, SOURCE, group(2))),
        (vec![], vec![1, 2])
    );
    assert_eq!(upstream_messages(&mut bench), [(0, "prune")]);
    assert_eq!((bench.data(2, peer(2, 100), group(1)), bench.drops("scope")), (vec![1], 2));
}

#[test]
fn a_scope_stops_a_group_at_its_domains_border() {
    let scoped = |domain: &str| {
        let mut config = border();
        config.domains.get_mut(domain).unwrap().scope = vec!["225.0.0.0/24".parse().unwrap()];
        let mut bench = bench_with(&config);
        (0..=2).for_each(|net| bench.join(net, group(1)));
        [0, 1, 2].map(|net| bench.data(net, peer(net, 100), group(1)))
    };
    assert_eq!(scoped("child"), [vec![2], vec![], vec![0]]);
    assert_eq!(scoped("parent"), [NOWHERE; 3], "siblings are joined through their parent");
}

#[test]
fn a_full_cache_refuses_new_flows_and_keeps_the_old() {
    let mut bench = bench_with(&border());
    bench.join(2, group(1));
    bench.data(0, SOURCE, group(1));
    for n in 0..131_072_u32 {
        let to = Group::new(numbered(0xe200_0000 + n)).unwrap();
        let mut frame = vec![1, 0, 0x5e, 0, 0, 0, 2, 2, 2, 2, 2, 2, 8, 0];
        frame.extend(
            ip::Header::new(peer(0, 100), to.address(), ip::UDP)
                .emit(1, &[])
                .unwrap()
                .view()
                .bytes(),
        );
        let now = bench.now;
        router_stack::Machine::receive(
            &mut bench.router,
            now,
            router_stack::InterfaceId(0),
            &frame,
        );
        bench.router.drain_events().for_each(drop);
    }
    assert_eq!((bench.drops("limit-cache-entries"), bench.data(0, SOURCE, group(1))), (1, vec![2]));
}
