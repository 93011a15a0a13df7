//! What crosses a link to another autonomous system, and what does not.

use router_wire::pim::{Assert, Bootstrap, Metric};

use super::stand_in::*;
use super::*;
use crate::pim::config::CandidateBsr;

/// Its RP is `ABROAD6`.
fn embedding() -> Group {
    Group::new("ff7e:130:2001:db8:e::5".parse().unwrap()).unwrap()
}

fn source_tree(source: IpAddr) -> SourceEntry {
    SourceEntry { source: source.into(), sparse: true, wildcard: false, rpt: false }
}

#[test]
fn of_the_joins_from_another_system_only_those_for_a_source_count() {
    let mut bench = started(&system(Family::V4, &with_rp(FAR)));
    let (own, all) = (peer(PEERING, OWN), Family::V4.all_groups());
    bench.pim(PEERING, 1, to_us(PEERING, &[shared_tree(FAR)], &[]));
    bench.pim(PEERING, 1, join_of(own, all, shared_tree(FAR)));
    assert_eq!((bench.take_joins(), bench.drops("ignored")), (vec![], 2));
    bench.pim(PEERING, 1, to_us(PEERING, &[source_tree(FAR)], &[]));
    assert_eq!(bench.take_joins(), [(peer(0, 1), FAR)]);
    assert_eq!(bench.data(0, FAR, group(1)), [PEERING]);
    bench.pim(PEERING, 1, to_us(PEERING, &[], &[source_tree(FAR)]));
    assert_eq!(bench.data(0, FAR, group(1)), [0; 0]);
}

#[test]
fn a_configured_rp_in_another_system_gets_no_join_and_no_register() {
    let mut bench = started(&system(Family::V4, &with_rp(ABROAD)));
    bench.join(1, group(1));
    bench.pim(0, 1, join_of(peer(0, OWN), Family::V4.all_groups(), shared_tree(ABROAD)));
    bench.data(2, peer(2, 100), group(1));
    assert_eq!((bench.take_joins(), bench.take_registers()), (vec![], vec![]));
}

#[test]
fn a_datagram_from_another_system_is_never_registered() {
    let mut bench = started(&system(Family::V4, &with_rp(FAR)));
    bench.pim(0, 1, to_us(0, &[source_tree(ABROAD)], &[]));
    assert_eq!(bench.data(PEERING, ABROAD, group(1)), [0]);
    bench.data(PEERING, peer(PEERING, 1), group(1));
    assert_eq!(bench.take_registers(), []);
}

#[test]
fn an_assert_on_a_peering_is_answered_and_can_be_lost() {
    let mut bench = started(&system(Family::V4, &with_rp(peer(0, OWN))));
    bench.pim(PEERING, 1, to_us(PEERING, &[source_tree(FAR)], &[]));
    bench.data(0, FAR, group(1));
    let mut after = |preference| {
        let metric = Metric { rpt: false, preference, metric: 0 };
        let it = Assert { group: group(1), source: Source(FAR), metric };
        bench.pim(PEERING, 1, Message::Assert(it));
        let answers = bench.take_pim(|it| matches!(it, Message::Assert(_)).then_some(()));
        (answers.len(), bench.data(0, FAR, group(1)))
    };
    assert_eq!([after(1 << 27), after(0)], [(1, vec![PEERING]), (0, vec![])]);
}

#[test]
fn bootstrap_messages_neither_leave_nor_enter() {
    let address = router_config::OwnAddresses(vec![peer(0, OWN)]);
    let candidate_bsr = Some(CandidateBsr { address, priority: 1 });
    let mut bench = started(&system(Family::V4, &Settings { candidate_bsr, ..with_rp(FAR) }));
    bench.wait(200.0);
    bench.hello(PEERING, 2, FOREVER, None);
    let sent = bench.take_pim(|it| matches!(it, Message::Bootstrap(_)).then_some(()));
    assert!(!sent.is_empty() && sent.iter().all(|(it, _)| it.net == 0));
    let better = Bootstrap {
        no_forward: false,
        fragment_tag: 1,
        hash_mask_length: 30,
        priority: 200,
        bsr: ABROAD,
        ranges: vec![],
    };
    bench.pim(PEERING, 1, Message::Bootstrap(better));
    assert_eq!(bench.table("bsr", &["state", "bsr"]), ["elected 10.0.0.10"]);
}

/// RFC 3956 §7. No route leads back to the peering's own subnet.
#[test]
fn an_embedded_rp_is_joined_across_a_peering_and_can_answer_its_registers() {
    for border_routers in [vec![], vec![peer6(0, OWN)]] {
        let settings = Settings { border_routers, ..Settings::default() };
        let mut bench = started(&system(Family::V6, &settings));
        bench.join(1, embedding());
        assert_eq!(bench.take_joins(), [(link_local(PEERING, 1), ABROAD6)]);
        bench.data(2, peer6(2, 100), embedding());
        let sent = bench.take_pim(|it| matches!(it, Message::Register(_)).then_some(()));
        let ends = sent.iter().map(|(it, _)| (it.net, it.packet.view().source()));
        assert_eq!(Vec::from_iter(ends), [(PEERING, peer6(0, OWN))]);
    }
}

#[test]
fn another_system_can_join_a_group_that_embeds_a_loopback() {
    let mut config = system(Family::V6, &Settings::default());
    let (rp, group) = ("2001:db8:f::1".parse().unwrap(), "ff7e:130:2001:db8:f::5".parse().unwrap());
    config.loopback = vec![rp];
    let (mut bench, group) = (started(&config), Group::new(group).unwrap());
    bench.pim(
        PEERING,
        1,
        join_of(link_local(PEERING, OWN), group.address().into(), shared_tree(rp)),
    );
    bench.pim_between(0, (peer6(0, 1), rp), register_of(FAR6, group, Some(1)));
    assert_eq!(bench.take_data(), [PEERING]);
}
