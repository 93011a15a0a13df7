use router_config::{Neighbor, NetworkKind};

use super::*;

fn office(bench: &mut Bench) -> String {
    bench.table("ospf-interfaces", &["state", "dr", "backup"]).remove(0)
}

fn the_election_waits_and_goes_by_priority_then_id(family: Family) {
    let mut bench = Bench::new(&of(family, speaking(1)));
    for (from, priority) in [(2, 5), (20, 1), (30, 0)] {
        bench.ospf(0, from, Body::Hello(Hello { priority, ..hello() }));
    }
    bench.wait(39.0);
    assert_eq!(
        (office(&mut bench), bench.states()),
        ("waiting * *".into(), vec!["two-way".into(); 3])
    );
    bench.wait(1.0);
    bench.ospf(0, 2, Body::Hello(Hello { priority: 5, designated: peer(0, 2), ..hello() }));
    assert_eq!(office(&mut bench), "dr-other 10.0.0.2 10.0.0.20");
    assert_eq!(bench.states(), ["exstart", "exstart", "two-way"]);
}

fn a_sitting_designated_router_ends_the_wait_and_is_not_displaced(family: Family) {
    let mut config = speaking(1);
    config.interfaces[0].priority = 200;
    let mut bench = Bench::new(&of(family, config));
    bench.ospf(0, 2, Body::Hello(Hello { designated: peer(0, 2), ..hello() }));
    assert_eq!(office(&mut bench), "backup 10.0.0.2 10.0.0.10");
    bench.ospf(0, 2, Body::Hello(Hello { neighbors: Vec::new(), ..hello() }));
    assert_eq!(office(&mut bench), "dr 10.0.0.10 *");
}

#[test]
fn a_hello_that_disagrees_makes_no_neighbor_and_says_why() {
    for (hello, why) in [
        (Hello { netmask: Some([255, 255, 0, 0].into()), ..hello() }, "netmask"),
        (Hello { hello_interval: 9, ..hello() }, "hello interval"),
        (Hello { dead_interval: 40, ..hello() }, "dead interval"),
        (Hello { options: option::MULTICAST, ..hello() }, "stub"),
    ] {
        let mut bench = Bench::new(&speaking(1));
        bench.ospf(0, 2, Body::Hello(hello));
        assert!(bench.states().is_empty() && bench.complaints().contains(why), "{why}");
    }
}

fn on_nbma_hellos_go_to_the_eligible_first_and_slow_down_for_the_dead(family: Family) {
    let mut config = speaking(1);
    config.timers = router_stack::timers::Timers::default();
    config.interfaces[0].kind = NetworkKind::Nbma;
    config.interfaces[0].neighbors = [(1, true), (2, false)]
        .map(|(last, eligible)| Neighbor { address: peer(0, last).into(), eligible })
        .into();
    let mut bench = Bench::new(&of(family, config));
    bench.wait(200.0);
    let hellos = bench.take(ip::OSPF);
    let times_to = |last| {
        let to_it = hellos
            .iter()
            .filter(|sent| sent.packet.view().destination() == address(family, 0, last));
        let mut times: Vec<_> = to_it.map(|sent| sent.at.as_secs()).collect();
        times.dedup();
        times
    };
    assert_eq!(times_to(1), [0, 10, 20, 30, 40, 160]);
    assert_eq!(times_to(2), [40, 50, 60, 70, 80, 200]);
    assert!(hellos.iter().all(|sent| !sent.to.is_multicast()) && bench.take(ip::IGMP).is_empty());
}

fn the_master_retransmits_and_the_slave_only_answers(family: Family) {
    let mut master = Bench::new(&of(family, linked(1)));
    master.ospf(0, 2, Body::Hello(hello()));
    master.wait(11.0);
    assert_eq!(times(&master.take_descriptions()), [0.0, 5.0, 10.0]);

    let mut slave = Bench::new(&of(family, linked(1)));
    slave.adjacent(0, CAPABLE);
    let last = bodies(slave.take_descriptions()).pop().unwrap();
    slave.wait(11.0);
    assert_eq!((slave.states(), slave.take_descriptions().len()), (vec!["full".into()], 0));
    slave.ospf(0, 20, description(CAPABLE, 8, false, Vec::new()));
    assert_eq!(bodies(slave.take_descriptions()), [last]);
    slave.ospf(0, 20, description(CAPABLE, 10, false, Vec::new()));
    assert_eq!(slave.states(), ["exstart"]);
}

fn a_neighbor_with_a_larger_mtu_stays_in_exstart(family: Family) {
    let mut config = linked(1);
    config.interfaces[0].mtu = 1400;
    let mut bench = Bench::new(&of(family, config));
    bench.adjacent(0, CAPABLE);
    assert!(bench.states() == ["exstart"] && bench.complaints().contains("MTU"));
}

fn what_is_missing_is_requested_until_it_comes(family: Family) {
    let (mut bench, theirs) = (Bench::new(&of(family, linked(1))), neighbors_lsa(family, 0, FIRST));
    bench.ospf(0, 20, Body::Hello(hello()));
    bench.ospf(0, 20, description(CAPABLE, 7, true, Vec::new()));
    bench.ospf(0, 20, description(CAPABLE, 8, false, vec![*theirs.header()]));
    bench.wait(6.0);
    let requests = bench.take_ospf(|body| {
        (body == Body::LsRequest { requests: vec![theirs.header().id] }).then_some(())
    });
    assert_eq!((times(&requests), bench.states()), (vec![0.0, 5.0], vec!["loading".into()]));
    bench.flood(0, std::slice::from_ref(&theirs));
    assert_eq!(bench.states(), ["full"]);
    bench.ospf(
        0,
        20,
        Body::LsRequest { requests: vec![neighbors_lsa(family, 1, FIRST).header().id] },
    );
    assert_eq!(bench.states(), ["exstart"]);
}

#[test]
fn a_large_database_is_described_in_packets_that_fit() {
    let mut config = linked(2);
    config.interfaces[1].mtu = 576;
    let mut bench = Bench::new(&config);
    bench.adjacent(0, CAPABLE);
    let network = |n| format!("20.0.{n}.0/24");
    let lsas: Vec<_> =
        (0..100).map(|n| external(&network(n), peer(0, 20), CAPABLE, (true, 1), NONE)).collect();
    bench.flood(0, &lsas);
    bench.sent.clear();
    bench.ospf(1, 20, Body::Hello(hello()));
    for sequence in 7..11 {
        let Body::DatabaseDescription(poll) =
            description(CAPABLE, sequence, sequence == 7, Vec::new())
        else {
            unreachable!()
        };
        bench.ospf(1, 20, Body::DatabaseDescription(Description { mtu: 576, ..poll }));
    }
    assert!(bench.sent.iter().all(|sent| !sent.packet.view().is_fragment()));
    let listed: Vec<_> =
        bodies(bench.take_descriptions()).iter().map(|it| (it.headers.len(), it.more)).collect();
    assert_eq!(listed, [(0, true), (26, true), (26, true), (26, true), (23, false)]);
    assert_eq!(bench.states(), ["full", "full"]);
}

fn a_clean_stop_flushes_the_routers_lsas_and_ends_its_adjacencies(family: Family) {
    let mut bench = Bench::new(&of(family, linked(1)));
    bench.adjacent(0, CAPABLE);
    bench.quieten();
    bench.stop();
    bench.wait(0.0);
    assert_eq!(
        bodies(bench.take_updates())[0].iter().map(|it| it.header().age).collect::<Vec<_>>(),
        vec![3600; family.pick(1, 3)]
    );
    let listed = bench
        .take_ospf(|body| if let Body::Hello(it) = body { Some(it.neighbors.len()) } else { None });
    assert_eq!(bodies(listed), [0]);
}

in_both_versions! {
    the_election_waits_and_goes_by_priority_then_id,
    a_sitting_designated_router_ends_the_wait_and_is_not_displaced,
    on_nbma_hellos_go_to_the_eligible_first_and_slow_down_for_the_dead,
    the_master_retransmits_and_the_slave_only_answers,
    a_neighbor_with_a_larger_mtu_stays_in_exstart,
    what_is_missing_is_requested_until_it_comes,
    a_clean_stop_flushes_the_routers_lsas_and_ends_its_adjacencies,
}
