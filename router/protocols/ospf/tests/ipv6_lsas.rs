//! What version 3 takes, says and floods. Section numbers in this file are RFC 5340's.

use router_wire::ospf::v3::prefix_option::{LOCAL_ADDRESS, NO_UNICAST};

use super::*;

const STUB: AreaId = AreaId(1);

pub fn link_lsa(from: Ipv4Addr, sequence: i32, address: IpAddr, prefixes: Vec<v3::Prefix>) -> Lsa {
    // With the DC-bit, which this router does not set itself.
    let body = v3::Body::Link { priority: 0, options: ROUTES_IPV6 | 0x20, address, prefixes };
    v3_lsa(LsaType::LINK, ITS_INTERFACE, from, sequence, body)
}

fn own_lsas(bench: &mut Bench) -> Vec<String> {
    let rows = bench.table("lsdb", &["origin", "lsa", "id", "content"]);
    rows.iter().filter_map(|row| Some(row.strip_prefix("10.0.0.10 ")?.into())).collect()
}

/// The Designated Router of net1, where .20 is fully adjacent. On net0 it is passive.
fn designated_router() -> Bench {
    let mut config = of(Family::V6, speaking(2));
    (config.interfaces[0].passive, config.interfaces[0].cost) = (true, 3);
    let mut bench = Bench::new(&config);
    bench.wait(41.0);
    bench.ospf(1, 20, Body::Hello(Hello { priority: 0, ..hello() }));
    bench.ospf(1, 20, description(ROUTES_IPV6, 7, true, Vec::new()));
    bench.ospf(1, 20, description(ROUTES_IPV6, 8, false, Vec::new()));
    bench.quieten();
    bench
}

/// §4.4.3.2, §4.4.3.3, §4.4.3.8 and §4.4.3.9.
#[test]
fn a_designated_router_gathers_prefixes_and_options_from_link_lsas() {
    let mut bench = designated_router();
    let prefixes = vec![
        prefix("2001:db8:0:1::/64", 0),
        prefix("2001:db8:1::/48", 0),
        prefix("2001:db8:2::/48", NO_UNICAST),
        prefix("2001:db8:3::1/128", LOCAL_ADDRESS),
        prefix("fe80::/64", 0),
    ];
    let not_adjacent =
        link_lsa(peer(1, 30), FIRST, link_local(1, 30), vec![prefix("2001:db8:4::/48", 0)]);
    bench.flood(1, &[link_lsa(peer(1, 20), FIRST, link_local(1, 20), prefixes), not_adjacent]);
    bench.wait(6.0);
    assert_eq!(
        own_lsas(&mut bench),
        [
            "router 0.0.0.0 [network:10.0.0.10#2=1]",
            "network 0.0.0.2 [router:10.0.0.10,router:10.0.1.20]",
            "intra-area-prefix 0.0.0.0 [router:10.0.0.10,prefix:2001:db8::/64=3]",
            "intra-area-prefix 0.0.0.2 \
             [network:10.0.0.10#2,prefix:2001:db8:0:1::/64=0,prefix:2001:db8:1::/48=0]",
            "link 0.0.0.2 [on:net1,address:fe80::1:0:a,prefix:2001:db8:0:1::/64]",
        ]
    );
    let sent = bodies(bench.take_updates()).concat();
    let options = sent.iter().find_map(|lsa| match lsa.body() {
        Ok(LsaBody::V3(v3::Body::Network { options, .. })) => Some(*options),
        _ => None,
    });
    assert_eq!(options, Some(0x33));
}

#[test]
fn a_neighbor_cannot_give_a_network_more_prefixes_than_an_lsa_holds() {
    let mut bench = designated_router();
    let many = (0..2000).map(|n| prefix(&format!("2001:db8:1:{n}::/64"), 0)).collect();
    bench.flood(1, &[link_lsa(peer(1, 20), FIRST, link_local(1, 20), many)]);
    bench.wait(6.0);
    let of_network = &own_lsas(&mut bench)[3];
    assert_eq!(of_network.matches("prefix:").count(), 1024);
    assert!(of_network.contains("prefix:2001:db8:0:1::/64"));
    // The update is longer than the MTU.
    assert!(bench.sent.iter().any(|sent| sent.packet.view().is_fragment()));
}

/// §4.4.3.
#[test]
fn the_router_lsa_follows_a_neighbors_interface_id() {
    let mut bench = Bench::new(&of(Family::V6, linked(1)));
    bench.adjacent(0, ROUTES_IPV6);
    bench.quieten();
    bench.wait(5.0);
    bench.ospf(0, 20, Body::Hello(Hello { interface_id: Some(9), ..hello() }));
    let (kind, neighbor) = (LinkKind::PointToPoint, peer(0, 20));
    let links = vec![v3::RouterLink { interface_id: 1, ..v3_link(kind, neighbor, 9) }];
    let expected = LsaBody::V3(v3::Body::Router { flags: 0, options: 0x13, links });
    assert_eq!(bodies(bench.take_updates())[0][0].body(), Ok(&expected));
}

/// §4.5.1 and §4.5.2. The LSA comes on net0, or on net3. Those two are in different areas, net1 is
/// in the same area as net0, and net2 is in a third. Only the area of net3 is a stub.
#[test]
fn the_ls_type_says_how_far_an_lsa_goes() {
    let mut config = of(Family::V6, linked(4));
    (config.interfaces[2].area, config.interfaces[3].area) = (AreaId(2), STUB);
    config.domains.get_mut("only").unwrap().areas.entry(STUB).or_default().stub = true;
    for (case, net, kind, is_kept, onward) in [
        ("a link-LSA", 0, 0x0008, true, &[][..]),
        ("of the area", 0, 0x2003, true, &[1]),
        ("of the AS", 0, 0x4005, true, &[1, 2]),
        ("unknown, of the link", 0, 0x8020, true, &[]),
        ("unknown, of the area", 0, 0xa020, true, &[1]),
        ("unknown, of the AS", 0, 0xc020, true, &[1, 2]),
        ("of the area, with no U-bit", 0, 0x2020, true, &[]),
        ("of the AS, with no U-bit", 0, 0x4020, true, &[]),
        ("a number of version 2", 0, 0x0005, true, &[]),
        ("of the reserved scope", 0, 0xe020, false, &[]),
        ("unknown, of a stub area", 3, 0xa020, true, &[]),
        ("of the AS, in a stub area", 3, 0xc020, false, &[]),
    ] {
        let (mut bench, kind) = (Bench::new(&config), LsaType::v3(kind));
        for (net, area) in config.interfaces.iter().map(|it| it.area).enumerate() {
            let options = if area == STUB { ROUTES_IPV6 & !option::EXTERNAL } else { ROUTES_IPV6 };
            bench.ospf_in(area, net, 20, Body::Hello(Hello { options, ..hello() }));
            bench.ospf_in(area, net, 20, description(options, 7, true, Vec::new()));
            bench.ospf_in(area, net, 20, description(options, 8, false, Vec::new()));
        }
        let (from, body) = (peer(9, 9), v3::Body::External(v3_external("2001:db8:9::/48", 0)));
        let lsas = vec![v3_lsa(kind, 1, from, FIRST, body)];
        bench.ospf_in(config.interfaces[net].area, net, 20, Body::LsUpdate { lsas });
        let has_it = |lsas: &[Lsa]| lsas.iter().any(|it| it.header().id.advertising_router == from);
        let updates = bench.take_updates();
        let nets: Vec<_> = updates.iter().filter(|it| has_it(&it.1)).map(|it| it.0.net).collect();
        let kept = bench.table("lsdb", &["origin"]).contains(&from.to_string());
        assert_eq!((kept, &nets[..]), (is_kept, onward), "{case}");
    }
}

/// §4.2.2 and §4.4.2.
#[test]
fn an_exchange_lists_the_links_own_lsas_and_asks_for_unknown_types() {
    let mut bench = Bench::new(&of(Family::V6, linked(2)));
    let unknown = v3_lsa(
        LsaType::v3(0xa020),
        1,
        peer(1, 20),
        FIRST,
        v3::Body::External(v3_external("::/0", 0)),
    );
    bench.ospf(1, 20, Body::Hello(hello()));
    bench.ospf(1, 20, description(ROUTES_IPV6, 7, true, Vec::new()));
    bench.ospf(1, 20, description(ROUTES_IPV6, 8, false, vec![*unknown.header()]));
    let listed = bodies(bench.take_descriptions()).into_iter().flat_map(|it| it.headers);
    let links: Vec<_> = listed.filter(|it| it.id.kind == LsaType::LINK).collect();
    assert_eq!(links.iter().map(|it| it.id.link_state_id.to_bits()).collect::<Vec<_>>(), [2]);
    assert_eq!(bench.states(), ["loading"]);
    bench.flood(1, &[unknown]);
    assert_eq!(bench.states(), ["full"]);
    assert!(bench.table("lsdb", &["lsa", "content"]).contains(&"unknown [type:0xa020]".into()));
}

/// §4.2.2.
#[test]
fn a_packet_that_is_not_for_this_router_makes_no_neighbor_and_says_why() {
    let (near, id, plain) = (link_local(0, 20), peer(0, 20), Version::plain(Family::V6));
    for (from, router_id, version, why) in [
        (near, id, Version::Three { instance: 1 }, "Instance ID"),
        (near, id, Version::plain(Family::V4), "version"),
        (near, NONE, plain, "no router ID"),
        (peer6(0, 20), id, plain, "link-local"),
    ] {
        let mut bench = Bench::new(&of(Family::V6, speaking(1)));
        let header = ip::Header::new(from, link_local(0, OWN), ip::OSPF);
        let message = Message { body: Body::Hello(hello()), router_id, area: AreaId(0), version };
        bench.ip(0, header, &message.emit_between(header.ends()));
        assert!(bench.states().is_empty() && bench.complaints().contains(why), "{why}");
    }
}

#[test]
fn a_dead_interval_that_a_hello_cannot_hold_is_refused() {
    let mut config = of(Family::V6, speaking(1));
    config.timers.set(crate::ospf::timers::DEAD_INTERVAL, seconds(65_536.0)).unwrap();
    let made = catalog(&config).check(&config);
    assert!(made.err().unwrap().to_string().contains("at most 65535s"));
}

#[test]
fn an_rp_has_a_host_route_that_outlives_its_interface() {
    let mut config = of(Family::V6, linked(2));
    let domain = config.domains.get_mut("only").unwrap();
    domain.protocol = crate::pim::PIM_SM;
    let rps = [(Family::V6.all_groups(), peer6(1, OWN))].into();
    domain.set_settings(&crate::pim::config::Settings { rps, ..Default::default() });
    let mut bench = Bench::new(&config);
    bench.link(1, false);
    bench.wait(6.0);
    assert_eq!(
        own_lsas(&mut bench)[1],
        "intra-area-prefix 0.0.0.0 \
         [router:10.0.0.10,prefix:2001:db8:0:1::a/128=0,prefix:2001:db8::/64=1]"
    );
}
