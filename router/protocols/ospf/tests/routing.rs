use super::super::describe_v2::by_link_state_id;
use super::*;

/// Two AS boundary routers, at costs 1 and 5, and a third link with only hosts.
fn with_externals(externals: &[Lsa]) -> Bench {
    let mut config = linked(3);
    config.interfaces[1].cost = 5;
    let mut bench = Bench::new(&config);
    for net in [0, 1] {
        bench.adjacent(net, CAPABLE);
        bench.flood(net, &[router_lsa(net, FIRST)]);
    }
    bench.flood(0, externals);
    bench.quieten();
    bench
}

fn route_to_20(externals: &[(usize, bool, u32, Ipv4Addr)]) -> Option<String> {
    let lsa = |&(net, type_2, metric, via): &_| {
        external("20.0.0.0/8", peer(net, 20), CAPABLE, (type_2, metric), via)
    };
    let mut bench = with_externals(&externals.iter().map(lsa).collect::<Vec<_>>());
    let rows = bench.table("ospf-routes", &["prefix", "path", "cost", "neighbor"]);
    rows.iter().find_map(|row| Some(row.strip_prefix("20.0.0.0/8 ")?.into()))
}

#[test]
fn external_paths_are_chosen_as_16_4_says() {
    let chosen = |near, far| route_to_20(&[(0, true, near, NONE), far]).unwrap();
    assert_eq!(chosen(1, (1, false, 900, NONE)), "external-1 905 10.0.1.20");
    assert_eq!(chosen(2, (1, true, 1, NONE)), "external-2 5 10.0.1.20");
    assert_eq!(chosen(1, (1, true, 1, NONE)), "external-2 1 10.0.0.20");
    assert_eq!(route_to_20(&[(0, true, LS_INFINITY, NONE)]), None);
}

#[test]
fn a_forwarding_address_takes_the_place_of_the_boundary_router() {
    let via = |address: [u8; 4]| route_to_20(&[(0, false, 10, address.into())]);
    assert_eq!(via([172, 16, 1, 9]).unwrap(), "external-1 16 10.0.1.20");
    assert_eq!(via([10, 0, 2, 9]).unwrap(), "external-1 11 10.0.2.9");
    assert_eq!(via([192, 168, 0, 1]), None);
}

#[test]
fn a_link_that_only_one_end_advertises_is_not_used() {
    let mut bench = with_externals(&[]);
    let one_sided = LsaBody::Router { flags: 0, links: Vec::new() };
    assert!(bench.table("ospf-routes", &["router"]).contains(&"10.0.0.20".into()));
    bench.flood(
        0,
        &[lsa(LsaType::ROUTER, peer(0, 20), peer(0, 20), (CAPABLE, FIRST + 1), one_sided)],
    );
    bench.wait(1.0);
    assert_eq!(bench.take_events("unicast-route-lost", &["prefix"]), ["172.16.0.0/24"]);
}

/// RFC 1584, Table 3, with 20 for 10.
#[test]
fn an_external_source_is_located_by_the_multicast_capable_lsas() {
    let (near, far, source) = (peer(0, 20), peer(1, 20), Ipv4Addr::new(20, 1, 1, 1));
    let mut bench = with_externals(&[
        external("20.1.1.0/24", near, option::EXTERNAL, (false, 10), NONE),
        external("20.1.0.0/16", far, CAPABLE, (true, LS_INFINITY), NONE),
        external("20.0.0.0/8", near, CAPABLE, (true, 1), NONE),
    ]);
    bench.join(2, group(1));
    assert_eq!([0, 1].map(|net| bench.data(net, source.into(), group(1))), [vec![], vec![2]]);
    // §11.2, step 2: a type 1 metric wins, however wide its network.
    bench.flood(0, &[external("16.0.0.0/4", near, CAPABLE, (false, 1), NONE)]);
    bench.wait(1.0);
    assert_eq!([0, 1].map(|net| bench.data(net, source.into(), group(1))), [vec![2], vec![]]);
}

/// RFC 1584 §12.2.4.
#[test]
fn a_tree_from_outside_starts_at_the_forwarding_address() {
    let via = Ipv4Addr::new(172, 16, 1, 9);
    let mut bench =
        with_externals(&[external("20.0.0.0/8", peer(0, 20), CAPABLE, (false, 10), via)]);
    bench.join(2, group(1));
    bench.wait(6.0);
    assert_eq!(bench.data(1, Ipv4Addr::new(20, 1, 1, 1).into(), group(1)), [2]);
    assert_eq!(
        bench.table("trees", &["router", "link", "cost"]),
        ["10.0.1.20 external 10", "10.0.0.10 normal 15"]
    );
}

#[test]
fn networks_with_one_address_get_the_ids_of_appendix_e() {
    let content = |length| (0, LsaBody::Network { prefix_length: length, routers: Vec::new() });
    let networks =
        [8, 16, 24].map(|length| (format!("10.0.0.0/{length}").parse().unwrap(), content(length)));
    let ids = [([10, 0, 0, 0], 8), ([10, 0, 255, 255], 16), ([10, 0, 0, 255], 24)];
    assert_eq!(
        by_link_state_id(networks.into()),
        ids.map(|(id, length)| (id.into(), content(length))).into()
    );
}
