//! What PIM does only in IPv6. The tables of the state machines run in both families.

use router_config::OwnAddresses;
use router_wire::icmp;
use router_wire::pim::{Bootstrap, BootstrapRange, BootstrapRp};

use super::*;
use crate::pim::config::{CandidateBsr, CandidateRp};
use crate::pim::limits;

const SOURCE: IpAddr = ipv6([0x2001, 0xdb8, 0, 1, 0, 0, 0, 100]);

fn sparse() -> Bench {
    Bench::new(&interior6(PIM_SM, with_rp(FAR6)))
}

#[test]
fn a_hello_is_link_local_and_lists_the_global_address() {
    let mut bench = sparse();
    bench.wait(5.0);
    let hellos = bench.take_pim(|it| if let Message::Hello(it) = it { Some(it) } else { None });
    assert_eq!(hellos.len(), 3);
    for (sent, hello) in hellos {
        let packet = sent.packet.view();
        assert_eq!(packet.source(), link_local(sent.net, OWN));
        assert_eq!((packet.destination().to_string(), packet.ttl()), ("ff02::d".into(), 1));
        assert_eq!(hello.addresses, [peer6(sent.net, OWN)]);
    }
    let to = "ff02::d".parse().unwrap();
    bench.pim_between(0, (peer6(0, 1), to), Message::Hello(Hello::default()));
    assert_eq!(bench.table("neighbors", &["neighbor"]), [""; 0]);
}

#[test]
fn a_next_hop_is_the_neighbor_that_listed_it_last() {
    let mut bench = sparse();
    bench.hello_with(0, 7, &[]);
    bench.join(1, group6(1));
    assert_eq!(bench.take_joins(), []);
    for from in [7, 8] {
        bench.hello_with(0, from, &[peer6(0, 1)]);
        assert_eq!(bench.take_joins(), [(link_local(0, from), FAR6)]);
    }
    bench.hello_with(0, 8, &[]);
    bench.wait(61.0);
    assert_eq!(bench.take_joins(), []);
}

#[test]
fn a_graft_goes_to_the_primary_address_of_the_next_hop() {
    let mut bench = Bench::new(&interior6(PIM_DM, Settings::default()));
    bench.hello_with(0, 7, &[peer6(0, 1)]);
    bench.data(0, FAR6, group6(1));
    bench.join(1, group6(1));
    let grafts = bench.take_pim(|it| if let Message::Graft(it) = it { Some(it) } else { None });
    let [(sent, graft)] = &grafts[..] else { panic!("{} Grafts", grafts.len()) };
    let ends = ip::Ends { source: link_local(0, OWN), destination: link_local(0, 7) };
    assert_eq!((sent.packet.view().ends(), graft.upstream_neighbor), (ends, ends.destination));
}

#[test]
fn only_so_many_addresses_of_a_neighbor_are_kept() {
    for (others, is_kept) in [(limits::ADDRESSES.size - 1, true), (limits::ADDRESSES.size, false)] {
        let mut bench = sparse();
        let listed: Vec<_> = (100..).take(others).chain([1]).map(|it| peer6(0, it)).collect();
        bench.hello_with(0, 7, &listed);
        bench.join(1, group6(1));
        assert_eq!(bench.take_joins().len(), usize::from(is_kept));
        assert_eq!(bench.drops("limit-pim-addresses"), u64::from(!is_kept));
    }
}

#[test]
fn joins_are_packed_to_the_mtu() {
    let mut config = interior6(PIM_SM, with_rp(FAR6));
    config.interfaces[0].mtu = 1280;
    let mut bench = Bench::new(&config);
    (1..=60).for_each(|last| bench.join(1, group6(last)));
    bench.hello_with(0, 1, &[peer6(0, 1)]);
    let sets = |it| if let Message::JoinPrune(it) = it { Some(it.groups.len()) } else { None };
    // The headers take 40 and 26 bytes, and a group with one source 44.
    assert_eq!(bodies(bench.take_pim(sets)), [27, 27, 6]);
}

/// Sends a datagram of this length. Returns the lengths of the PIM packets that went to the RP, and
/// the MTU that the source was told.
fn register(bench: &mut Bench, length: usize) -> (Vec<usize>, Option<u32>) {
    bench.ip(1, ip::Header::new(SOURCE, group6(1).address(), ip::UDP), &vec![0; length - 40]);
    let to_rp = bench.take_packets(|it| (it.destination() == FAR6).then_some(it.bytes().len()));
    let told = bench.take_packets(|it| match icmp::Header::parse(it.ends(), it.payload()) {
        Ok((icmp::Header::PacketTooBig { mtu }, _)) if it.destination() == SOURCE => Some(mtu),
        _ => None,
    });
    (bodies(to_rp), bodies(told).pop())
}

/// RFC 7761 §4.4.1.
#[test]
fn a_register_follows_the_path_mtu_and_is_fragmented_only_below_1280() {
    const NULL: usize = 40 + 8 + 40 + 4;
    let mut bench = sparse();
    bench.wait(10.0);
    assert_eq!(register(&mut bench, 1452), (vec![1500], None));
    assert_eq!(register(&mut bench, 1453), (vec![NULL], Some(1452)));
    let quote = ip::Header::new(peer6(0, OWN), FAR6, ip::PIM).emit(0, &[0; 8]).unwrap();
    let header = ip::Header::new(peer6(0, 1), peer6(0, OWN), ip::ICMPV6);
    let too_big = icmp::Header::PacketTooBig { mtu: 1300 };
    bench.ip(0, header, &too_big.emit(header.ends(), quote.view().bytes()));
    assert_eq!(register(&mut bench, 1252), (vec![1300], None));
    assert_eq!(register(&mut bench, 1280), (vec![1296, 88], None));
    assert_eq!(register(&mut bench, 1281), (vec![NULL], Some(1280)));
}

#[test]
fn the_hash_is_of_the_digests_of_the_masked_group_and_the_rp() {
    let mut bench = Bench::new(&interior6(PIM_SM, Settings::default()));
    bench.hello_with(0, 1, &[peer6(0, 1)]);
    let rp = |last| ipv6([0x2001, 0xdb8, 9, 0, 0, 0, 0, last]);
    let rps =
        (1..=3).map(|last| BootstrapRp { rp: rp(last), holdtime: 150, priority: 0 }).collect();
    let (groups, bidirectional, admin_scope) = (Family::V6.all_groups(), false, false);
    let ranges = vec![BootstrapRange { groups, bidirectional, admin_scope, rp_count: 3, rps }];
    let (no_forward, hash_mask_length) = (false, 126);
    let it =
        Bootstrap { no_forward, fragment_tag: 1, hash_mask_length, priority: 1, bsr: FAR6, ranges };
    bench.pim(0, 1, Message::Bootstrap(it));
    [1, 3, 4, 8, 12, 16].into_iter().for_each(|last| bench.join(1, group6(last)));
    // By the formula of RFC 7761 §4.7.2, worked out apart from this code.
    assert_eq!(bench.table("rps", &["rp"]), [3, 3, 2, 2, 3, 3].map(|last| rp(last).to_string()));
}

/// A router with both families, as its half for one of them.
fn dual(family: Family, settings: &str) -> Config {
    let mut config = config(&[("only", PIM_SM, None, 1)]);
    let both = [peer(0, OWN), peer6(0, OWN)].map(prefix);
    (config.family, config.interfaces[0].address) =
        (family, router_config::Addresses::new(both).unwrap());
    let settings: Settings = serde_json::from_str(settings).unwrap();
    config.domains.values_mut().for_each(|domain| domain.set_settings(&settings));
    config
}

#[test]
fn each_half_of_a_router_takes_the_settings_of_its_family() {
    let settings = r#"{"rps": {"239.0.0.0/8": "10.0.0.1", "ff05::/16": "2001:db8::1"},
        "candidate-bsr": {"address": ["2001:db8::a", "10.0.0.10"]},
        "candidate-rp": {"address": "2001:db8::a"}}"#;
    for (family, bsr, rps) in [
        (Family::V4, "10.0.0.10", &["239.0.0.0/8 10.0.0.1"][..]),
        (Family::V6, "2001:db8::a", &["ff05::/16 2001:db8::1", "ff00::/8 2001:db8::a"]),
    ] {
        let mut bench = Bench::new(&dual(family, settings));
        bench.wait(30.0);
        assert_eq!(bench.table("bsr", &["bsr"]), [bsr]);
        assert_eq!(bench.table("rp-set", &["groups", "rp"]), rps);
    }
}

#[test]
fn a_setting_that_mixes_families_is_refused() {
    let own = || OwnAddresses(vec![peer6(0, OWN)]);
    let groups = Some(vec![Family::V4.all_groups()]);
    let plain = Settings::default;
    for (settings, why) in [
        (with_rp(FAR), "172.16.0.1 is of IPv4, and no interface has such an address"),
        (with_rp(link_local(0, 1)), "fe80::1 cannot be an RP"),
        (
            Settings { rps: [(Family::V4.all_groups(), FAR6)].into(), ..plain() },
            "2001:db8:9::1 cannot be the RP of 224.0.0.0/4, of another family",
        ),
        (
            Settings {
                candidate_rp: Some(CandidateRp { address: own(), priority: 1, groups }),
                ..plain()
            },
            "a candidate RP needs an IPv4 address to offer 224.0.0.0/4",
        ),
        (
            Settings {
                candidate_bsr: Some(CandidateBsr { address: OwnAddresses(vec![FAR]), priority: 1 }),
                ..plain()
            },
            "172.16.0.1, must be that of an interface in the domain",
        ),
        (Settings { border_routers: vec![FAR], ..plain() }, "and 172.16.0.1 is none"),
    ] {
        let config = interior6(PIM_SM, settings);
        let found = catalog(&config).check(&config).unwrap_err().to_string();
        assert!(found.ends_with(why), "{found}");
    }
    let two = serde_json::from_str::<OwnAddresses>(r#"["10.0.0.1", "10.0.0.2"]"#).unwrap_err();
    assert!(two.to_string().contains("or one of each"), "{two}");
}
