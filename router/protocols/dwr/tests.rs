//! A border router on the bench, between an IGMP-only link and a flooding domain that reports.

use router_config::Dwr;
use router_wire::dwr::{Entry, Kind, Message, PORT};
use router_wire::{Family, Group, ip, udp};

use crate::bench::*;
use crate::dvmrp::DVMRP;
use crate::igmp::IGMP_ONLY;
use crate::pim::PIM_DM;

fn bench(family: Family) -> Bench {
    let down = ("down", family.pick(DVMRP, PIM_DM), Some("up"), 1);
    let mut config = config_in(family, &[("up", IGMP_ONLY, None, 1), down]);
    config.domains.get_mut("down").unwrap().dwr = Dwr::Reports;
    let mut bench = Bench::new(&config);
    if family == Family::V4 {
        bench.neighbor(1, 1, &[]);
    }
    bench.wait(1000.0);
    bench.sent.clear();
    bench
}

fn tell_of(bench: &mut Bench, kind: Kind, group: Group) {
    let family = bench.router.stack().family();
    let (from, to) =
        (peer_in(family, 1, 1), Group::DOMAIN_WIDE_REPORTS.in_family(family).address());
    let groups = vec![Entry { groups: group.address().into(), from_above: false }];
    let payload = &Message { kind, groups }.emit();
    let datagram = udp::Datagram { source_port: PORT, destination_port: PORT, payload };
    bench.ip(1, ip::Header::new(from, to, ip::UDP), &datagram.emit(from, to));
}

fn is_wanted(bench: &mut Bench, group: Group) -> bool {
    bench.table("component-groups", &["group", "domains"]).contains(&format!("{group} [down]"))
}

fn take(bench: &mut Bench, pick: impl Fn(&Message) -> bool) -> Vec<(Sent, Message)> {
    let parse = |bytes: &[u8]| Message::parse(&bytes[udp::HEADER_LENGTH..]).ok()?;
    bench.take_messages(ip::UDP, parse, |message| pick(&message).then_some(message))
}

#[test]
fn a_report_counts_for_two_query_intervals_and_two_response_times() {
    for family in Family::BOTH {
        let (mut bench, group) = (bench(family), group_in(family, 1));
        assert!(!is_wanted(&mut bench, group));
        tell_of(&mut bench, Kind::Report, group);
        bench.wait(719.0);
        assert!(is_wanted(&mut bench, group));
        bench.wait(2.0);
        assert!(!is_wanted(&mut bench, group));
    }
}

#[test]
fn a_leave_that_is_not_authoritative_is_checked_with_queries() {
    for (family, is_answered) in Family::BOTH.into_iter().flat_map(|it| [(it, true), (it, false)]) {
        let (mut bench, group) = (bench(family), group_in(family, 1));
        tell_of(&mut bench, Kind::Report, group);
        tell_of(&mut bench, Kind::NonAuthoritativeLeave, group);
        bench.wait(0.5);
        let queries =
            take(&mut bench, |it| matches!(it.kind, Kind::Query(_)) && it.groups.len() == 1);
        let to = queries.iter().map(|(sent, _)| sent.packet.view().destination().to_string());
        assert_eq!(Vec::from_iter(to), [family.pick("224.0.255.254", "ff14::e000:fffe")]);
        if is_answered {
            tell_of(&mut bench, Kind::Report, group);
        }
        bench.wait(10.0);
        assert_eq!(is_wanted(&mut bench, group), is_answered);
    }
}

#[test]
fn a_group_of_the_other_family_is_refused() {
    for (family, other) in [(Family::V4, Family::V6), (Family::V6, Family::V4)] {
        let mut bench = bench(family);
        tell_of(&mut bench, Kind::Report, group_in(other, 1));
        assert_eq!((bench.drops("ignored"), bench.table("domain-groups", &[]).len()), (1, 0));
    }
}

#[test]
fn the_reports_stay_in_their_domain_whoever_listens_outside() {
    for family in Family::BOTH {
        let mut bench = bench(family);
        bench.join(0, Group::DOMAIN_WIDE_REPORTS.in_family(family));
        tell_of(&mut bench, Kind::Report, group_in(family, 1));
        assert!(is_wanted(&mut bench, group_in(family, 1)));
        assert!(bench.take(ip::UDP).iter().all(|sent| sent.net == 1));
    }
}

#[test]
fn many_groups_of_ipv6_are_spread_over_messages_that_fit_any_link_inside_a_register() {
    let mut bench = bench(Family::V6);
    (0..60).for_each(|last| bench.join(0, group_in(Family::V6, last)));
    bench.wait(5.0);
    bench.sent.clear();
    bench.stop();
    bench.wait(0.0);
    let leaves = take(&mut bench, |it| it.kind == Kind::NonAuthoritativeLeave);
    assert_eq!(Vec::from_iter(leaves.iter().map(|(_, it)| it.groups.len())), [25, 25, 10]);
    assert!(leaves.iter().all(|(sent, _)| sent.packet.view().bytes().len() + 48 <= 1280));
}
