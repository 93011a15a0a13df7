//! Groups that name their own RP (RFC 3956).

use super::*;
use crate::igmp::IGMP_ONLY;

/// Its RP is `FAR6`.
const GROUP: &str = "ff7e:130:2001:db8:9::5";
const BORDER: IpAddr = ipv6([0x2001, 0xdb8, 9, 0, 0, 0, 0, 0xbb]);

fn named(text: &str) -> Group {
    Group::new(text.parse().unwrap()).unwrap()
}

#[test]
fn the_embedded_rp_goes_before_any_other_and_a_bad_one_leaves_none() {
    let mut settings = with_rp(peer6(0, 1));
    settings.rps.insert(named(GROUP).address().into(), peer6(0, 1));
    let mut bench = Bench::new(&interior6(PIM_SM, settings));
    bench.wait(10.0);
    bench.hello_with(0, 1, &[peer6(0, 1)]);
    [GROUP, "ff7e:140:fe80::5"].into_iter().for_each(|group| bench.join(1, named(group)));
    assert_eq!(bench.take_joins(), [(link_local(0, 1), FAR6)]);
    assert_eq!(bench.table("rps", &["rp"]), ["2001:db8:9::1", "*"]);
    bench.data(2, peer6(2, 100), named(GROUP));
    assert_eq!(bench.take_registers(), [(FAR6, false)]);
}

#[test]
fn a_router_is_the_rp_of_a_group_that_embeds_its_address() {
    let mut bench = Bench::new(&interior6(PIM_SM, Settings::default()));
    let group = named("ff7e:a40:2001:db8:0:2:0:5");
    bench.join(1, group);
    let datagram = ip::Header::new(FAR6, group.address(), ip::UDP).emit(1, &[0; 8]).unwrap();
    let datagram = datagram.view().bytes().to_vec();
    let it = Register { border: false, source: Source(FAR6), group, null: false, datagram };
    bench.pim_between(0, (peer6(0, 1), peer6(2, OWN)), Message::Register(it));
    assert_eq!(bench.take(ip::UDP).iter().map(|sent| sent.net).collect::<Vec<_>>(), [1]);
}

#[test]
fn a_source_is_announced_to_the_border_while_it_lives_and_registered_only_inside() {
    let settings = Settings { border_routers: vec![BORDER], ..with_rp(FAR6) };
    let mut config = interior6(PIM_SM, settings);
    config.routes.push(StaticRoute::new(Family::V6.everything(), peer6(0, 1)));
    for (group, registers) in [
        (named(GROUP), &[(BORDER, true), (FAR6, false)][..]),
        (named("ff7e:130:2001:db8:8::5"), &[(BORDER, true)]),
        (group6(1), &[(FAR6, false)]),
    ] {
        let mut bench = Bench::new(&config);
        bench.data(1, peer6(1, 100), group);
        assert_eq!(bench.take_registers(), registers, "{group}");
        bench.wait(600.0);
        let again = if group.embeds_rp() { 3 } else { 0 };
        assert_eq!(bench.take_registers(), vec![(BORDER, true); again], "{group}");
    }
}

/// net0 and net1 are of the sparse domain, where `FAR6` is behind net0. net2 is of its parent.
fn border(parent: Protocol) -> Bench {
    let mut config = in_ipv6(config(&[("in", PIM_SM, Some("out"), 2), ("out", parent, None, 1)]));
    config.routes = vec![StaticRoute::new(FAR6.into(), peer6(0, 1))];
    let settings = Settings { border_routers: vec![peer6(0, OWN)], ..Settings::default() };
    config.domains.get_mut("in").unwrap().set_settings(&settings);
    let mut bench = Bench::new(&config);
    bench.wait(10.0);
    bench.hello_with(0, 1, &[peer6(0, 1)]);
    bench
}

fn announce(bench: &mut Bench, source: IpAddr, group: Group) {
    let it =
        Register { border: false, source: Source(source), group, null: true, datagram: vec![] };
    bench.pim_between(0, (peer6(0, 1), peer6(0, OWN)), Message::Register(it));
}

#[test]
fn a_border_router_joins_an_announced_source_for_a_domain_that_wants_everything() {
    let (mut bench, group) = (border(PIM_DM), named("ff7e:140:2001:db8::5"));
    bench.hello_with(2, 1, &[]);
    assert_eq!(bench.take_joins(), []);
    announce(&mut bench, FAR6, group);
    assert_eq!(bench.take_joins(), [(link_local(0, 1), FAR6)]);
    assert_eq!(bench.data(0, FAR6, group), [2]);
    bench.wait(1000.0);
    assert_eq!(bench.table("pim-state", &["machine"]), [""; 0]);
}

#[test]
fn a_border_router_stands_in_for_an_rp_beyond_it() {
    let (mut bench, group) = (border(IGMP_ONLY), named("ff7e:140:2001:db8:0:2:0:5"));
    announce(&mut bench, FAR6, group);
    assert_eq!(bench.take_joins(), []);
    bench.join(1, group);
    assert_eq!(bench.take_joins(), [(link_local(0, 1), FAR6)]);
    assert_eq!(bench.data(0, FAR6, group), [1]);
    assert_eq!(bench.data(2, peer6(2, 100), group), [1]);
    assert_eq!(bench.take_registers(), []);
}
