//! Anycast RP by PIM (RFC 4610), in both families.

use super::*;

/// The router, and two more RPs on net0. `far` is a source behind the DR, which is there too.
struct Set {
    bench: Bench,
    rp: IpAddr,
    own: IpAddr,
    others: [IpAddr; 2],
    dr: IpAddr,
    far: IpAddr,
    group: Group,
}

fn configured(family: Family, rp_spt: Spt) -> Config {
    let rp = family.pick(ipv4(192, 0, 2, 1), ipv6([0x2001, 0xdb8, 0xf, 0, 0, 0, 0, 1]));
    let set = [2, OWN, 3].map(|last| peer_in(family, 0, last));
    let anycast_rps = [(rp, set.into())].into();
    let settings = Settings { anycast_rps, spt: Spt::Never, rp_spt, ..with_rp(rp) };
    Config { loopback: vec![rp], ..stand_in::system(family, &settings) }
}

fn in_both_families(rp_spt: Spt, test: impl Fn(Set)) {
    for family in Family::BOTH {
        let (config, at) = (configured(family, rp_spt), |last| peer_in(family, 0, last));
        let mut bench = Bench::new(&config);
        bench.wait(10.0);
        bench.hello_with(0, 1, &[at(1)]);
        let (rp, far, group) = (config.loopback[0], family.pick(FAR, FAR6), group_in(family, 1));
        test(Set { bench, rp, own: at(OWN), others: [at(2), at(3)], dr: at(1), far, group });
    }
}

impl Bench {
    /// The sender and the receiver of each.
    fn take_stops(&mut self) -> Vec<(IpAddr, IpAddr)> {
        let all = self.take_pim(|it| matches!(it, Message::RegisterStop { .. }).then_some(()));
        all.iter()
            .map(|(it, _)| (it.packet.view().source(), it.packet.view().destination()))
            .collect()
    }
}

/// §3, and §4 on the TTL and on Null-Registers.
#[test]
fn a_drs_register_is_copied_to_the_others_from_an_own_address_with_its_ttl() {
    in_both_families(Spt::Immediate, |Set { mut bench, rp, own, others, dr, far, group }| {
        for number in [Some(1), None] {
            let register = register_of(far, group, number);
            let header = ip::Header { ttl: 9, ..ip::Header::new(dr, rp, ip::PIM) };
            bench.ip(0, header, &register.emit(header.ends()));
            let copies = bench.take_pim(|it| (it == register).then_some(()));
            let headers = copies.iter().map(|(it, _)| it.packet.view());
            let headers = headers.map(|it| (it.source(), it.destination(), it.ttl()));
            assert_eq!(Vec::from_iter(headers), others.map(|to| (own, to, 9)));
            assert_eq!(bench.take_stops(), [(rp, dr)]);
        }
    });
}

/// §3: RP2.
#[test]
fn a_copy_is_forwarded_and_joined_but_not_copied_again() {
    in_both_families(Spt::Never, |Set { mut bench, own, others, far, group, .. }| {
        bench.join(1, group);
        bench.pim_between(0, (others[0], own), register_of(far, group, Some(1)));
        assert_eq!((bench.take_data(), bench.take_registers()), (vec![1], vec![]));
        assert_eq!((bench.take_joins().len(), bench.take_stops()), (1, vec![]));
        assert_eq!(bench.data(0, far, group), [1]);
        bench.pim_between(0, (others[0], own), register_of(far, group, Some(2)));
        assert_eq!((bench.take_data(), bench.take_stops()), (vec![], vec![(own, others[0])]));
    });
}

/// §3: RP3.
#[test]
fn without_members_a_copy_is_stopped_and_its_source_kept_for_the_first() {
    in_both_families(Spt::Immediate, |Set { mut bench, own, others, far, group, .. }| {
        bench.pim_between(0, (others[1], own), register_of(far, group, Some(1)));
        assert_eq!((bench.take_joins(), bench.take_stops()), (vec![], vec![(own, others[1])]));
        bench.wait(100.0);
        bench.join(1, group);
        assert_eq!(bench.take_joins().iter().map(|it| it.1).collect::<Vec<_>>(), [far]);
    });
}

/// §3: only the set's routers may use the unique address, and their Register-Stops change nothing.
#[test]
fn a_stranger_cannot_register_at_the_unique_address_and_a_stop_of_a_copy_does_nothing() {
    in_both_families(Spt::Never, |Set { mut bench, rp, own, others, dr, far, group }| {
        bench.join(1, group);
        bench.pim_between(0, (dr, own), register_of(far, group, Some(1)));
        assert_eq!((bench.take_data(), bench.take_registers()), (vec![], vec![]));
        assert_eq!((bench.take_stops(), bench.drops("ignored")), (vec![(own, dr)], 1));
        let stop = Message::RegisterStop { group, source: Source(far) };
        bench.pim_between(0, (others[0], own), stop);
        bench.pim_between(0, (dr, rp), register_of(far, group, Some(2)));
        assert_eq!(bench.take_registers(), others.map(|to| (to, false)));
        assert_eq!((bench.take_data(), bench.drops("ignored")), (vec![1], 1));
    });
}

/// §5.1: "or the router itself".
#[test]
fn an_rp_tells_the_others_of_a_source_on_its_own_link_while_that_lives() {
    in_both_families(Spt::Immediate, |Set { mut bench, own, others, group, .. }| {
        let source = peer_in(Family::of(own), 1, 100);
        [1, 2].into_iter().for_each(|_| _ = bench.data(1, source, group));
        assert_eq!(bench.take_registers(), others.map(|to| (to, false)));
        bench.wait(1000.0);
        assert_eq!(bench.take_registers(), others.map(|to| (to, true)).repeat(3));
    });
}

#[test]
fn of_two_border_routers_at_different_rps_only_one_counts() {
    in_both_families(Spt::Never, |Set { mut bench, rp, own, others, dr, far, group }| {
        bench.join(1, group);
        let Message::Register(plain) = register_of(far, group, Some(1)) else { unreachable!() };
        for ends in [(dr, rp), (others[0], own)] {
            bench.pim_between(
                0,
                ends,
                Message::Register(Register { border: true, ..plain.clone() }),
            );
        }
        assert_eq!((bench.take_data(), bench.take_stops()), (vec![1], vec![(own, others[0])]));
    });
}

/// §2.
#[test]
fn a_set_has_a_loopback_address_and_a_unique_one_for_each_router() {
    let (rp, own, other) = (ipv4(192, 0, 2, 1), peer(0, OWN), peer(0, 2));
    for (address, set, error) in [
        (own, vec![peer(1, OWN), other], "must be a loopback address"),
        (rp, vec![own], "needs between 2 and 32 routers"),
        (rp, vec![own, rp], "192.0.2.1 is no address of one of its routers alone"),
        (rp, vec![own, FAR6], "in its family"),
        (rp, vec![own, other, other], "10.0.0.2 is given twice"),
        (rp, vec![other, FAR], "exactly one"),
        (rp, vec![own, peer(1, OWN)], "exactly one"),
    ] {
        let mut config = configured(Family::V4, Spt::Immediate);
        let settings = Settings { anycast_rps: [(address, set)].into(), ..with_rp(rp) };
        config.domains.values_mut().for_each(|domain| domain.set_settings(&settings));
        let text = catalog(&config).check(&config).unwrap_err().to_string();
        assert!(text.contains(error), "{text}");
    }
}
