//! A border router on the bench, between an IGMP-only link and a DVMRP domain that reports.

use router_config::Dwr;
use router_wire::dwr::{Entry, Kind, Message, PORT};
use router_wire::{Group, ip, udp};

use crate::bench::*;
use crate::dvmrp::DVMRP;
use crate::igmp::IGMP_ONLY;

fn bench() -> Bench {
    let mut config = config(&[("up", IGMP_ONLY, None, 1), ("down", DVMRP, Some("up"), 1)]);
    config.domains.get_mut("down").unwrap().dwr = Dwr::Reports;
    let mut bench = Bench::new(&config);
    bench.neighbor(1, 1, &[]);
    bench.wait(1000.0);
    bench.sent.clear();
    bench
}

fn tell(bench: &mut Bench, kind: Kind) {
    let (from, to) = (peer(1, 1), Group::DOMAIN_WIDE_REPORTS.address());
    let groups = vec![Entry { groups: group(1).address().into(), from_above: false }];
    let payload = &Message { kind, groups }.emit();
    let datagram = udp::Datagram { source_port: PORT, destination_port: PORT, payload };
    bench.ip(1, ip::Header::new(from, to, ip::UDP), &datagram.emit(from, to));
}

fn is_wanted(bench: &mut Bench) -> bool {
    bench.table("component-groups", &["group", "domains"]).contains(&"225.0.0.1 [down]".into())
}

#[test]
fn a_report_counts_for_two_query_intervals_and_two_response_times() {
    let mut bench = bench();
    assert!(!is_wanted(&mut bench));
    tell(&mut bench, Kind::Report);
    bench.wait(719.0);
    assert!(is_wanted(&mut bench));
    bench.wait(2.0);
    assert!(!is_wanted(&mut bench));
}

#[test]
fn a_leave_that_is_not_authoritative_is_checked_with_queries() {
    for is_answered in [true, false] {
        let mut bench = bench();
        tell(&mut bench, Kind::Report);
        tell(&mut bench, Kind::NonAuthoritativeLeave);
        bench.wait(0.5);
        let is_specific =
            |it: Message| (matches!(it.kind, Kind::Query(_)) && it.groups.len() == 1).then_some(());
        let queries =
            bench.take_messages(ip::UDP, |bytes| Message::parse(&bytes[8..]).ok()?, is_specific);
        assert_eq!(queries.len(), 1);
        if is_answered {
            tell(&mut bench, Kind::Report);
        }
        bench.wait(10.0);
        assert_eq!(is_wanted(&mut bench), is_answered);
    }
}
