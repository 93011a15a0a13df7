use super::*;

/// Two adjacent neighbors, of which the second may lack MOSPF.
fn between_two(family: Family, second: u32) -> Bench {
    let mut bench = Bench::new(&of(family, linked(3)));
    bench.adjacent(0, CAPABLE);
    bench.adjacent(1, second);
    bench.quieten();
    bench
}

/// The interface, the sequence number from the first, and the age of each LSA of a type.
fn flooded(bench: &mut Bench, kind: LsaType) -> Vec<(usize, i64, u16)> {
    let (updates, kind) = (bench.take_updates(), kind.in_family(bench.family()));
    let all =
        updates.iter().flat_map(|(sent, lsas)| lsas.iter().map(|lsa| (sent.net, *lsa.header())));
    let number = |header: LsaHeader| i64::from(header.sequence) - i64::from(FIRST);
    all.filter(|(_, it)| it.id.kind == kind).map(|(net, it)| (net, number(it), it.age)).collect()
}

fn acknowledged(bench: &mut Bench) -> Vec<f64> {
    times(&bench.take_ospf(|body| matches!(body, Body::LsAck { .. }).then_some(())))
}

fn own_router_lsa(family: Family, sequence: i32) -> Lsa {
    if family == Family::V6 {
        let body = v3::Body::Router { flags: 0, options: ROUTES_IPV6, links: Vec::new() };
        return v3_lsa(LsaType::V3_ROUTER, 0, own_id(), sequence, body);
    }
    let body = LsaBody::Router { flags: 0, links: Vec::new() };
    lsa(LsaType::ROUTER, own_id(), own_id(), (CAPABLE, sequence), body)
}

fn an_lsa_is_passed_on_and_sent_again_until_it_is_acknowledged(family: Family) {
    let (mut bench, lsa) = (between_two(family, CAPABLE), neighbors_lsa(family, 0, FIRST));
    bench.flood(0, std::slice::from_ref(&lsa));
    bench.wait(6.0);
    assert_eq!(flooded(&mut bench, LsaType::ROUTER), [(1, 0, 1), (1, 0, 6)]);
    assert_eq!(acknowledged(&mut bench), [7.0]);
    // An acknowledgment of another instance does not count, but the LSA itself does.
    bench.ospf(1, 20, Body::LsAck { headers: vec![*neighbors_lsa(family, 0, FIRST + 1).header()] });
    bench.wait(5.0);
    assert_eq!(flooded(&mut bench, LsaType::ROUTER).len(), 1);
    bench.flood(1, std::slice::from_ref(&lsa));
    bench.wait(20.0);
    assert_eq!((flooded(&mut bench, LsaType::ROUTER), acknowledged(&mut bench)), (vec![], vec![]));
    bench.flood(1, &[lsa]);
    assert_eq!(acknowledged(&mut bench), [37.0]);
}

fn an_instance_too_soon_is_dropped_and_an_old_one_is_corrected(family: Family) {
    let mut bench = between_two(family, CAPABLE);
    bench.flood(0, &[neighbors_lsa(family, 0, FIRST + 1)]);
    bench.flood(0, &[neighbors_lsa(family, 0, FIRST + 2)]);
    assert!(bench.complaints().contains("too soon"));
    bench.sent.clear();
    (0..2).for_each(|_| bench.flood(0, &[neighbors_lsa(family, 0, FIRST)]));
    assert_eq!(flooded(&mut bench, LsaType::ROUTER), [(0, 1, 1)]);
}

#[test]
fn group_membership_lsas_go_only_to_multicast_routers() {
    let mut bench = between_two(Family::V4, option::EXTERNAL);
    bench.join(2, group(1));
    bench.wait(6.0);
    assert_eq!(flooded(&mut bench, LsaType::GROUP_MEMBERSHIP), [(0, 0, 1), (0, 0, 6)]);
    bench.ospf(1, 20, Body::Hello(Hello { neighbors: Vec::new(), ..hello() }));
    bench.adjacent(1, option::EXTERNAL);
    let listed: Vec<_> =
        bodies(bench.take_descriptions()).into_iter().flat_map(|it| it.headers).collect();
    assert_eq!(listed.iter().map(|header| header.id.kind).collect::<Vec<_>>(), [LsaType::ROUTER]);
}

fn lsas_from_before_a_restart_are_overtaken_or_flushed(family: Family) {
    let mut bench = between_two(family, CAPABLE);
    bench.wait(5.0);
    bench.flood(0, &[own_router_lsa(family, FIRST + 50), numbered_external(family, 0, own_id())]);
    let sent = bodies(bench.take_updates()).remove(0);
    let headers: Vec<_> =
        sent.iter().map(|lsa| (lsa.header().sequence - FIRST, lsa.header().age)).collect();
    assert_eq!(headers, [(51, 1), (0, 3600)]);
}

fn after_the_last_sequence_number_the_lsa_is_flushed_before_it_starts_again(family: Family) {
    let mut bench = Bench::new(&of(family, linked(1)));
    bench.adjacent(0, CAPABLE);
    bench.quieten();
    bench.flood(0, &[own_router_lsa(family, i32::MAX)]);
    bench.wait(20.0);
    let sent = flooded(&mut bench, LsaType::ROUTER);
    assert!(
        sent.len() > 1 && sent.iter().all(|it| *it == (0, i64::from(u32::MAX) - 1, 3600)),
        "{sent:?}"
    );
    bench.ospf(
        0,
        20,
        Body::LsAck { headers: vec![*own_router_lsa(family, i32::MAX).with_age(3600).header()] },
    );
    bench.wait(3.0);
    assert_eq!(flooded(&mut bench, LsaType::ROUTER).last(), Some(&(0, 0, 1)));
}

#[test]
fn changes_are_originated_no_faster_than_min_ls_interval_and_refreshed_in_time() {
    let mut bench = Bench::new(&linked(3));
    let own_sequence = |bench: &mut Bench| bench.table("lsdb", &["sequence"]).remove(0);
    bench.link(2, false);
    bench.wait(4.9);
    assert_eq!(own_sequence(&mut bench), "0x80000001");
    bench.wait(1799.0);
    assert_eq!(own_sequence(&mut bench), "0x80000002");
    bench.wait(2.0);
    assert_eq!(own_sequence(&mut bench), "0x80000003");
}

#[test]
fn an_lsa_that_reaches_max_age_is_flooded_and_goes_once_acknowledged() {
    let (mut bench, lsa) = (between_two(Family::V4, CAPABLE), router_lsa(0, FIRST));
    let has_route =
        |bench: &mut Bench| bench.table("routes", &["prefix"]).contains(&"172.16.0.0/24".into());
    bench.flood(0, &[lsa.with_age(3590)]);
    bench.ospf(1, 20, Body::LsAck { headers: vec![*lsa.with_age(3591).header()] });
    bench.wait(9.0);
    assert!(has_route(&mut bench));
    bench.sent.clear();
    bench.wait(3.0);
    assert_eq!(flooded(&mut bench, LsaType::ROUTER), [(0, 0, 3600), (1, 0, 3600)]);
    assert!(!has_route(&mut bench));
    for (net, left) in [(0, 2), (1, 1)] {
        bench.ospf(net, 20, Body::LsAck { headers: vec![*lsa.with_age(3600).header()] });
        bench.wait(3.0);
        assert_eq!(bench.table("lsdb", &["id"]).len(), left);
    }
}

fn a_backlog_of_retransmissions_goes_a_packet_at_a_time(family: Family) {
    let mut bench = between_two(family, CAPABLE);
    let lsas: Vec<_> = (0..100).map(|n| numbered_external(family, n, peer(0, 20))).collect();
    bench.flood(0, &lsas);
    assert_eq!(bench.take_updates().len(), 3);
    bench.wait(5.0);
    for expected in [40, 40, 20] {
        let [lsas] = &bodies(bench.take_updates())[..] else { panic!("not one packet") };
        assert_eq!(lsas.len(), expected);
        bench.ospf(1, 20, Body::LsAck { headers: lsas.iter().map(|lsa| *lsa.header()).collect() });
    }
    bench.wait(20.0);
    assert!(bench.take_updates().is_empty());
}

in_both_versions! {
    an_lsa_is_passed_on_and_sent_again_until_it_is_acknowledged,
    an_instance_too_soon_is_dropped_and_an_old_one_is_corrected,
    lsas_from_before_a_restart_are_overtaken_or_flushed,
    after_the_last_sequence_number_the_lsa_is_flushed_before_it_starts_again,
    a_backlog_of_retransmissions_goes_a_packet_at_a_time,
}
