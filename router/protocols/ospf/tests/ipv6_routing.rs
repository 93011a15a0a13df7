//! The routes of version 3. Section numbers in this file are RFC 5340's.

use router_wire::ospf::v3::prefix_option::NO_UNICAST;

use super::ipv6_lsas::link_lsa;
use super::*;

const FAR: Ipv4Addr = Ipv4Addr::new(30, 0, 0, 1);
const NETWORK: &str = "2001:db8:9::/48";

/// That of an area border router and AS boundary router.
pub fn router(id: Ipv4Addr, fragment: u32, options: u32, links: Vec<v3::RouterLink>) -> Lsa {
    let flags = router_flag::AREA_BORDER | router_flag::AS_BOUNDARY;
    v3_lsa(LsaType::V3_ROUTER, fragment, id, FIRST, v3::Body::Router { flags, options, links })
}

pub fn to_router(id: Ipv4Addr) -> v3::RouterLink {
    v3_link(LinkKind::PointToPoint, id, 1)
}

/// A prefix on a router, at a cost of 10.
fn stub(router: Ipv4Addr, prefix: v3::Prefix) -> Lsa {
    let referenced =
        LsaId { kind: LsaType::V3_ROUTER, link_state_id: NONE, advertising_router: router };
    let prefixes = vec![v3::PrefixMetric { prefix, metric: 10 }];
    let body = v3::Body::IntraAreaPrefix { referenced, prefixes };
    v3_lsa(LsaType::INTRA_AREA_PREFIX, 5, router, FIRST, body)
}

fn route(bench: &mut Bench, prefix: &str) -> Option<String> {
    let fields = ["prefix", "path", "cost", "interface", "neighbor", "equal_paths"];
    let rows = bench.table("ospf-routes", &fields);
    rows.iter().find_map(|row| Some(row.strip_prefix(prefix)?.trim().into()))
}

/// With .20 as a neighbor on two point-to-point links, and only hosts on a third.
fn knowing(lsas: &[Lsa]) -> Bench {
    let mut bench = Bench::new(&of(Family::V6, linked(3)));
    [0, 1].into_iter().for_each(|net| bench.adjacent(net, ROUTES_IPV6));
    bench.flood(0, lsas);
    bench.quieten();
    bench
}

/// §4.8.1 and A.2. The near router describes its two links in two LSAs.
#[test]
fn router_lsas_are_joined_and_the_first_has_the_options() {
    let near = peer(0, 20);
    let without = |bit: u32| ROUTES_IPV6 & !bit;
    for (case, first, second, reached) in [
        ("all set", ROUTES_IPV6, 0, [true, true]),
        ("no R-bit", without(option::ROUTER), ROUTES_IPV6, [true, false]),
        ("no V6-bit", without(option::IPV6), ROUTES_IPV6, [false, false]),
    ] {
        let mut bench = knowing(&[
            router(near, 8, second, vec![to_router(own_id())]),
            router(near, 3, first, vec![to_router(FAR)]),
            router(FAR, 0, ROUTES_IPV6, vec![to_router(near)]),
            stub(near, prefix("2001:db8:8::/48", 0)),
            stub(FAR, prefix(NETWORK, 0)),
        ]);
        let routes = ["2001:db8:8::/48", NETWORK].map(|it| route(&mut bench, it).is_some());
        assert_eq!(routes, reached, "{case}");
    }
}

#[test]
fn a_flushed_fragment_takes_its_links_with_it() {
    let (near, far_link) = (peer(0, 20), router(peer(0, 20), 1, ROUTES_IPV6, vec![to_router(FAR)]));
    let mut bench = knowing(&[
        router(near, 0, ROUTES_IPV6, vec![to_router(own_id())]),
        far_link.clone(),
        router(FAR, 0, ROUTES_IPV6, vec![to_router(near)]),
        stub(FAR, prefix(NETWORK, 0)),
    ]);
    assert_eq!(route(&mut bench, NETWORK).unwrap(), "intra-area 12 net0 fe80::14 1");
    bench.flood(0, &[far_link.with_age(3600)]);
    bench.wait(1.0);
    assert_eq!(route(&mut bench, NETWORK), None);
}

/// Both neighbors use one link-local address, as routers of other makes may.
#[test]
fn equal_paths_are_told_apart_by_their_links() {
    let mut lsas = Vec::new();
    for net in [0, 1] {
        lsas.extend([
            neighbors_lsa(Family::V6, net, FIRST),
            stub(peer(net, 20), prefix(NETWORK, 0)),
        ]);
    }
    let mut bench = knowing(&lsas);
    for net in [0, 1] {
        let (from, to) = ("fe80::1".parse().unwrap(), link_local(net, OWN));
        bench.packet(net, packet(from, to, peer(net, 20), AreaId(0), Body::Hello(hello())).view());
    }
    bench.wait(1.0);
    assert_eq!(route(&mut bench, NETWORK).unwrap(), "intra-area 11 net1 fe80::1 2");
}

/// §4.8.2. The router has no Hello from .30, as on an NBMA network.
#[test]
fn the_next_hop_across_a_network_comes_from_a_link_lsa() {
    let mut config = of(Family::V6, speaking(1));
    config.interfaces[0].priority = 0;
    let (mut bench, designated, other) = (Bench::new(&config), peer(0, 20), peer(0, 30));
    bench.ospf(0, 20, Body::Hello(Hello { designated, ..hello() }));
    bench.ospf(0, 20, description(ROUTES_IPV6, 7, true, Vec::new()));
    bench.ospf(0, 20, description(ROUTES_IPV6, 8, false, Vec::new()));
    let on_network = |id| {
        router(id, 0, ROUTES_IPV6, vec![v3_link(LinkKind::Transit, designated, ITS_INTERFACE)])
    };
    let network = v3::Body::Network { options: 0, routers: vec![designated, other, own_id()] };
    bench.flood(
        0,
        &[
            on_network(designated),
            on_network(other),
            v3_lsa(LsaType::V3_NETWORK, ITS_INTERFACE, designated, FIRST, network),
            stub(designated, prefix("2001:db8:8::/48", 0)),
            stub(other, prefix(NETWORK, 0)),
        ],
    );
    bench.quieten();
    assert_eq!(route(&mut bench, "2001:db8:8::/48").unwrap(), "intra-area 11 net0 fe80::14 1");
    assert_eq!(route(&mut bench, NETWORK), None);
    bench.flood(0, &[link_lsa(other, FIRST, "fe80::99".parse().unwrap(), Vec::new())]);
    bench.wait(1.0);
    assert_eq!(route(&mut bench, NETWORK).unwrap(), "intra-area 11 net0 fe80::99 1");
}

/// §2.5, §4.8.1, §4.8.3 and §4.8.5.
#[test]
fn no_route_comes_of_a_link_local_prefix_or_one_with_the_nu_bit() {
    let near = peer(0, 20);
    for (network, options, is_routed) in
        [(NETWORK, 0, true), (NETWORK, NO_UNICAST, false), ("fe80::/64", 0, false)]
    {
        let summary = v3::Body::InterAreaPrefix { metric: 10, prefix: prefix(network, options) };
        let external = v3::Body::External(v3_external(network, options));
        for (lsa, expected) in [
            (stub(near, prefix(network, options)), "intra-area 11"),
            (v3_lsa(LsaType::INTER_AREA_PREFIX, 1, near, FIRST, summary), "inter-area 11"),
            (v3_lsa(LsaType::V3_EXTERNAL, 1, near, FIRST, external), "external-2 1"),
        ] {
            let mut bench =
                knowing(&[router(near, 0, ROUTES_IPV6, vec![to_router(own_id())]), lsa]);
            let expected = is_routed.then(|| format!("{expected} net0 fe80::14 1"));
            assert_eq!(route(&mut bench, network), expected, "{network} with {options}");
        }
    }
}

/// §4.8.3 and §4.8.5. The Link State ID is not that of the boundary router.
#[test]
fn an_external_route_goes_to_a_router_of_another_area_or_to_a_forwarding_address() {
    let near = peer(0, 20);
    for (forwarding_address, expected) in [
        (None, Some("external-1 7 net0 fe80::14 1")),
        (Some(peer6(2, 9)), Some("external-1 2 net2 2001:db8:0:2::9 1")),
        (Some(peer6(9, 9)), None),
    ] {
        let summary = v3::Body::InterAreaRouter { options: ROUTES_IPV6, metric: 5, router: FAR };
        let external =
            v3::External { type_2: false, forwarding_address, ..v3_external(NETWORK, 0) };
        let mut bench = knowing(&[
            router(near, 0, ROUTES_IPV6, vec![to_router(own_id())]),
            v3_lsa(LsaType::INTER_AREA_ROUTER, 1, near, FIRST, summary),
            v3_lsa(LsaType::V3_EXTERNAL, 1, FAR, FIRST, v3::Body::External(external)),
        ]);
        assert_eq!(route(&mut bench, NETWORK).as_deref(), expected);
    }
}
