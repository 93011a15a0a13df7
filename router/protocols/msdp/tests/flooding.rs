//! Announcing, caching, datagrams and scopes (RFC 3618 §3 to §8).

use super::*;

fn of_group(address: &str) -> Entry {
    Entry { group: Group::new(address.parse().unwrap()).unwrap(), source: SOURCE }
}

#[test]
fn an_own_source_is_announced_at_once_and_then_in_each_period_until_it_stops() {
    let (mut lab, first) = (Lab::new(&config(), &[WEST, MESH]), datagram(entry(1), 9, 100));
    lab.start(&[entry(1)], Some(first.clone()));
    for peer in [WEST, MESH] {
        assert_eq!(lab.sas(peer), [carrying(OWN_RP, entry(1), &first)]);
    }
    for _ in 0..5 {
        lab.bench.wait(59.0);
        assert_eq!(lab.told(), [WEST; 0]);
        lab.bench.wait(1.0);
        assert_eq!(
            [WEST, MESH].map(|it| lab.sas(it)),
            [(); 2].map(|()| [active(OWN_RP, &[entry(1)])])
        );
    }
    assert_eq!(lab.cache(), ["225.0.0.1 10.0.2.10 * *"]);
    lab.tell(vec![entry(1)], None, None);
    lab.bench.wait(200.0);
    assert_eq!((lab.cache(), lab.told(), HEARD.take()), (vec![], vec![], vec![]));
    assert_eq!(lab.bench.take_events("msdp-source", &["state"]), ["active", "gone"]);
}

#[test]
fn many_sources_are_packed_and_spread_over_the_period() {
    let mut lab = Lab::new(&config(), &[WEST]);
    lab.start(&crowd(600), None);
    assert_eq!(lab.entries(WEST), crowd(600));
    lab.bench.wait(40.0);
    for expected in [255, 255, 90, 255, 255, 90] {
        lab.bench.wait(20.0);
        assert_eq!(Vec::from_iter(lab.sas(WEST).iter().map(|it| it.entries.len())), [expected]);
    }
}

#[test]
fn a_source_is_cached_until_its_sas_have_long_stopped() {
    let mut lab = Lab::new(&config(), &[WEST, MESH]);
    lab.announce(MESH, FAR_RP, &[entry(1)]);
    lab.bench.wait(10.0);
    lab.announce(MESH, FAR_RP, &[entry(1)]);
    assert_eq!(HEARD.take(), [(group(1), Some(FAR_RP.into()), None)]);
    assert_eq!(lab.sas(WEST), [active(FAR_RP, &[entry(1)])]);
    lab.bench.wait(209.0);
    // §6: nobody repeats another RP's SA by itself.
    assert_eq!((lab.cache().len(), lab.told()), (1, vec![]));
    lab.bench.wait(1.0);
    assert_eq!((lab.cache(), HEARD.take()), (vec![], vec![(group(1), None, None)]));
}

#[test]
fn an_sa_is_passed_on_at_most_twice_in_a_period() {
    let mut lab = Lab::new(&config(), &[WEST, MESH, MESH_2]);
    for _ in 0..12 {
        [MESH, MESH_2].into_iter().for_each(|it| lab.announce(it, FAR_RP, &[entry(1)]));
        lab.bench.wait(10.0);
    }
    assert_eq!(lab.entries(WEST), [entry(1); 4]);
}

#[test]
fn a_source_of_two_rps_is_known_until_both_are_silent() {
    let (mut lab, other) = (Lab::new(&config(), &[MESH]), Ipv4Addr::new(192, 0, 2, 2));
    lab.announce(MESH, FAR_RP, &[entry(1)]);
    lab.bench.wait(100.0);
    lab.announce(MESH, other, &[entry(1)]);
    lab.start(&[entry(1)], None);
    lab.bench.wait(210.0);
    let origins: Vec<_> = HEARD.take().into_iter().map(|(_, origin, _)| origin).collect();
    assert_eq!(origins, [Some(FAR_RP.into()), Some(other.into()), None]);
    assert_eq!(lab.cache(), ["225.0.0.1 10.0.2.10 * *"]);
}

#[test]
fn a_new_peer_is_sent_the_cache_by_the_same_rules() {
    let mut lab = Lab::new(&config(), &[WEST, MESH]);
    lab.route(WEST, WEST, 1);
    lab.announce(WEST, FAR_RP, &[entry(1)]);
    lab.announce(MESH, FAR_RP, &[entry(2)]);
    lab.start(&[entry(3)], Some(datagram(entry(3), 9, 10)));
    for (peer, passed) in [(EAST, &[1, 2][..]), (MESH_2, &[1]), (WEST, &[2])] {
        lab.open(peer);
        let passed: Vec<_> = passed.iter().copied().map(entry).collect();
        assert_eq!(lab.sas(peer), [active(OWN_RP, &[entry(3)]), active(FAR_RP, &passed)]);
    }
}

#[test]
fn a_datagram_is_delivered_and_passed_on_once_however_many_copies_come() {
    let (mut lab, first) = (Lab::new(&config(), &[WEST, MESH, MESH_2]), datagram(entry(1), 9, 50));
    let passed = carrying(FAR_RP, entry(1), &datagram(entry(1), 8, 50));
    // That the source is cached already does not keep its datagram out.
    lab.announce(MESH, FAR_RP, &[entry(1)]);
    assert_eq!((lab.told(), HEARD.take().len()), (vec![WEST], 1));
    for _ in 0..2 {
        for peer in [MESH, MESH_2] {
            lab.write(peer, &carrying(FAR_RP, entry(1), &first).emit());
        }
        assert_eq!(HEARD.take(), [(group(1), Some(FAR_RP.into()), Some(9))]);
        assert_eq!(lab.sas(WEST), std::slice::from_ref(&passed));
        lab.bench.wait(30.0);
    }
}

#[test]
fn an_sa_goes_without_a_datagram_that_is_too_long_or_below_the_threshold() {
    let mut config = config();
    config.interfaces[0].threshold = 16;
    let mut lab = Lab::new(&config, &[WEST, EAST, MESH]);
    for (last, ttl, length, carried) in [
        (1, 17, 9152, [true, true]),
        (2, 17, 9153, [false, false]),
        (3, 16, 10, [false, true]),
        (4, 1, 10, [false, false]),
    ] {
        lab.write(MESH, &carrying(FAR_RP, entry(last), &datagram(entry(last), ttl, length)).emit());
        assert_eq!([WEST, EAST].map(|it| !lab.sas(it)[0].datagram.is_empty()), carried, "{last}");
    }
}

#[test]
fn a_datagram_that_is_not_the_last_entrys_is_dropped() {
    let (mut lab, first) = (Lab::new(&config(), &[WEST, MESH]), datagram(entry(1), 9, 10));
    let both =
        SourceActive { entries: vec![entry(1), entry(2)], ..carrying(FAR_RP, entry(1), &first) };
    lab.write(MESH, &both.emit());
    lab.write(
        MESH,
        &SourceActive { datagram: vec![0x45; 7], ..active(FAR_RP, &[entry(3)]) }.emit(),
    );
    assert_eq!(lab.sas(WEST), [active(FAR_RP, &both.entries), active(FAR_RP, &[entry(3)])]);
    assert_eq!(["ignored", "malformed"].map(|it| lab.bench.drops(it)), [1, 1]);
    assert_eq!(Vec::from_iter(HEARD.take().into_iter().map(|it| it.2)), [None; 3]);
}

#[test]
fn scoped_groups_stay_at_home() {
    let mut config = config();
    config.domains.values_mut().for_each(|it| it.scope = vec!["239.0.0.0/8".parse().unwrap()]);
    config.interfaces[0].boundary = vec!["238.0.0.0/8".parse().unwrap()];
    for (group, told) in [
        ("225.1.1.1", &[WEST, EAST, MESH][..]),
        ("238.1.1.1", &[EAST, MESH]),
        ("239.1.1.1", &[MESH]),
        ("224.0.255.253", &[MESH]),
        ("232.1.1.1", &[]),
    ] {
        let (mut lab, entry) = (Lab::new(&config, &[WEST, EAST, MESH]), of_group(group));
        lab.start(&[entry], Some(datagram(entry, 9, 10)));
        assert_eq!(lab.told(), told, "{group}");
        lab.bench.wait(60.0);
        assert_eq!(lab.told(), told, "{group}, periodically");
        [WEST, EAST, MESH].into_iter().for_each(|it| lab.open(it));
        assert_eq!(lab.told(), told, "{group}, to new sessions");
        lab.route(WEST, WEST, 1);
        lab.announce(WEST, FAR_RP, &[entry]);
        assert_eq!(HEARD.take().len(), usize::from(told.contains(&WEST)), "{group}, inwards");
    }
}

#[test]
fn the_datagram_of_a_scoped_group_does_not_leave_with_other_entries() {
    let mut config = config();
    config.interfaces[0].boundary = vec!["238.0.0.0/8".parse().unwrap()];
    let (mut lab, scoped) = (Lab::new(&config, &[WEST, MESH]), of_group("238.1.1.1"));
    let last = carrying(FAR_RP, scoped, &datagram(scoped, 9, 10));
    lab.write(MESH, &SourceActive { entries: vec![entry(1), scoped], ..last }.emit());
    assert_eq!(lab.sas(WEST), [active(FAR_RP, &[entry(1)])]);
}
