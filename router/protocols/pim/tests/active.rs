//! The RP's side of Source-Active messages (RFC 3618).

use super::stand_in::News::{Active, Gone, WithDatagram};
use super::stand_in::*;
use super::*;

fn rp() -> Bench {
    started(&system(Family::V4, &with_rp(peer(0, OWN))))
}

fn register(bench: &mut Bench, source: IpAddr, group: Group, number: Option<u8>) {
    bench.pim_between(0, (peer(0, 1), peer(0, OWN)), register_of(source, group, number));
}

/// §3, §5.1 and §8.
#[test]
fn a_registered_source_is_announced_once_with_its_first_datagram_until_registers_stop() {
    let mut bench = rp();
    [1, 2].into_iter().for_each(|number| register(&mut bench, FAR, group(1), Some(number)));
    assert_eq!(bench.take_news(), [(FAR, WithDatagram)]);
    for _ in 0..5 {
        bench.wait(90.0);
        register(&mut bench, FAR, group(1), None);
    }
    bench.wait(184.0);
    assert_eq!(bench.take_news(), []);
    bench.wait(2.0);
    assert_eq!(bench.take_news(), [(FAR, Gone)]);
    register(&mut bench, FAR, group(1), None);
    assert_eq!(bench.take_news(), [(FAR, Active)]);
}

/// §3: only the DR of a link stands for its sources.
#[test]
fn an_rp_announces_a_source_on_its_own_link_if_it_is_the_dr() {
    let (mut bench, source) = (rp(), peer(1, 100));
    bench.hello(2, 20, FOREVER, None);
    bench.data(2, peer(2, 100), group(1));
    for _ in 0..10 {
        assert_eq!(bench.data(1, source, group(1)), [0; 0]);
        bench.wait(100.0);
    }
    assert_eq!(bench.take_news(), [(source, WithDatagram)]);
    assert_eq!(bench.take_registers(), []);
    bench.wait(1000.0);
    assert_eq!(bench.take_news(), [(source, Gone)]);
    assert_eq!(bench.table("pim-state", &["machine"]), [""; 0]);
}

#[test]
fn an_rp_on_a_border_announces_the_sources_of_the_domain_below() {
    let mut config = config(&[("top", PIM_SM, None, 1), ("under", DVMRP, Some("top"), 1)]);
    set_centers(config.domains.get_mut("top").unwrap(), peer(0, OWN), &[]);
    let mut bench = Bench::with(&config, STAND_IN);
    bench.neighbor(1, 1, &[("172.16.0.0/16", 2)]);
    bench.wait(20.0);
    bench.data(1, FAR, group(1));
    assert_eq!(bench.take_news(), [(FAR, WithDatagram)]);
    bench.wait(20_000.0);
    assert_eq!(bench.take_news(), [(FAR, Gone)]);
}

/// §6: only an RP announces, and only what would register with it.
#[test]
fn channels_and_other_systems_sources_are_not_announced() {
    let (mut bench, channel) = (rp(), Group::new(ipv4(232, 1, 1, 1)).unwrap());
    register(&mut bench, FAR, channel, Some(1));
    bench.data(1, peer(1, 100), channel);
    register(&mut bench, ABROAD, group(1), Some(1));
    bench.join(1, group(2));
    bench.tell(Active, &datagram(ABROAD, group(2), 1));
    assert_eq!(bench.data(PEERING, ABROAD, group(2)), [1]);
    bench.data(PEERING, peer(PEERING, 1), group(3));
    assert_eq!(bench.take_news(), []);

    let mut other = started(&system(Family::V4, &with_rp(FAR)));
    other.data(1, peer(1, 100), group(1));
    assert_eq!((other.take_news(), other.take_registers()), (vec![], vec![(FAR, false)]));
}

/// §3.
#[test]
fn an_announced_source_is_joined_while_the_group_has_members() {
    let (mut bench, it) = (rp(), datagram(ABROAD, group(1), 1));
    let towards = [(peer(PEERING, 1), ABROAD)];
    bench.tell(WithDatagram, &it);
    assert_eq!((bench.take_joins(), bench.table("pim-state", &["machine"])), (vec![], vec![]));
    bench.join(1, group(1));
    assert_eq!(bench.take_joins(), towards);
    bench.leave(1, group(1));
    assert_eq!(bench.take_prunes(), towards);
    bench.pim(0, 1, to_us(0, &[shared_tree(peer(0, OWN))], &[]));
    assert_eq!(bench.take_joins(), towards);
    bench.tell(Gone, &it);
    assert_eq!(bench.take_prunes(), towards);
    assert_eq!(bench.table("pim-state", &["source"]), ["*", "*"]);
}

#[test]
fn a_border_router_that_wants_every_group_counts_as_a_member() {
    let mut bench = rp();
    bench.tell(Active, &datagram(ABROAD, group(1), 1));
    bench.pim(0, 1, join_of(peer(0, OWN), Family::V4.all_groups(), shared_tree(peer(0, OWN))));
    assert_eq!(bench.take_joins(), [(peer(PEERING, 1), ABROAD)]);
    assert_eq!(bench.data(PEERING, ABROAD, group(1)), [0]);
}

#[test]
fn a_router_that_is_not_the_rp_joins_no_announced_source() {
    let mut bench = started(&system(Family::V4, &with_rp(FAR)));
    bench.join(1, group(1));
    bench.tell(WithDatagram, &datagram(ABROAD, group(1), 1));
    assert_eq!((bench.take_joins(), bench.take_data()), (vec![(peer(0, 1), FAR)], vec![]));
}

/// §8.
#[test]
fn the_datagram_in_an_announcement_goes_down_the_shared_tree_once() {
    let mut bench = rp();
    bench.join(1, group(1));
    let mut after = |is_native, number| {
        let it = datagram(ABROAD, group(1), number);
        if is_native {
            bench.packet(PEERING, it.view())
        } else {
            bench.tell(WithDatagram, &it)
        }
        bench.take_data()
    };
    // Two RPs may announce it, and it may come natively too. Later ones have the source's tree.
    let copies = [(false, 1), (false, 1), (true, 1), (true, 2), (false, 2), (false, 3)];
    let counts = copies.map(|(is_native, number)| after(is_native, number).len());
    assert_eq!(counts, [1, 0, 0, 1, 0, 0]);
}
