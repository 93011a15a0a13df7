//! How version 3 carries the routes of other domains, for unicast and for multicast.

use router_border::{Injected, UnicastRouting, UnicastView};
use router_config::NetworkKind;
use router_wire::ospf::v3::prefix_option::{LOCAL_ADDRESS, NO_UNICAST};

use super::ipv6_routing::{router, to_router};
use super::rig::*;
use super::*;
use crate::ospf::link::Event::InterfaceUp;

/// Fully adjacent to .20.
fn adjacent() -> Rig {
    let mut rig = Rig::new(&network(Family::V6, NetworkKind::PointToPoint, 1));
    rig.link_event(InterfaceUp);
    rig.hear(20, hello());
    rig.receive(20, description(ROUTES_IPV6, 7, true, Vec::new()));
    rig.receive(20, description(ROUTES_IPV6, 8, false, Vec::new()));
    rig.with(|ospf, stack| ospf.finish(stack));
    rig
}

fn routes(prefixes: &[&str]) -> Injected {
    prefixes.iter().map(|prefix| (prefix.parse().unwrap(), 1)).collect()
}

/// The Link State ID, the prefix with its options, the metric and the tag of each.
fn externals(rig: &Rig) -> Vec<String> {
    let line = |lsa: crate::ospf::Node| {
        let LsaBody::V3(v3::Body::External(it)) = lsa.body else { panic!("another body") };
        let (id, v3::Prefix { network, options }) = (lsa.id.link_state_id.to_bits(), it.prefix);
        format!("{id} {network} {options} {:x} {:x?}", it.metric, it.tag)
    };
    rig.ospf.database.externals().map(line).collect()
}

#[test]
fn a_tag_marks_multicast_and_the_nu_bit_what_is_for_nothing_else() {
    let mut rig = adjacent();
    rig.with(|ospf, stack| {
        ospf.advertise_for_multicast(stack, &routes(&["2001:db8:2::/48", "2001:db8:3::/48"]));
        UnicastRouting::advertise(ospf, stack, &routes(&["2001:db8:1::/48", "2001:db8:2::/48"]));
    });
    rig.sent_after(6.0);
    assert_eq!(
        externals(&rig),
        [
            "1 2001:db8::a/128 3 ffffff None",
            "2 2001:db8:2::/48 0 1 Some(4d43)",
            "3 2001:db8:3::/48 1 ffffff Some(4d43)",
            "4 2001:db8:1::/48 0 1 None",
        ]
    );
}

#[test]
fn a_prefix_keeps_its_link_state_id_and_a_flushed_one_rests() {
    let mut rig = adjacent();
    let mut offer = |prefixes: &[&str]| {
        rig.with(|ospf, stack| UnicastRouting::advertise(ospf, stack, &routes(prefixes)));
        rig.sent_after(6.0);
        externals(&rig)
    };
    offer(&["2001:db8:2::/48", "2001:db8:3::/48"]);
    assert_eq!(
        offer(&["2001:db8:1::/48", "2001:db8:3::/48"]),
        ["2 2001:db8:3::/48 0 1 None", "3 2001:db8:1::/48 0 1 None"]
    );
}

#[test]
fn a_border_router_in_another_area_is_known_by_its_routes_and_its_address() {
    let (mut rig, near, far) = (adjacent(), peer(0, 20), peer(9, 9));
    let external =
        |id, from, body| v3_lsa(LsaType::V3_EXTERNAL, id, from, FIRST, v3::Body::External(body));
    let tagged = |tag, network| v3::External { tag: Some(tag), ..v3_external(network, NO_UNICAST) };
    let summary = v3::Body::InterAreaRouter { options: ROUTES_IPV6, metric: 5, router: far };
    let lsas = vec![
        router(near, 0, ROUTES_IPV6, vec![to_router(own_id())]),
        v3_lsa(LsaType::INTER_AREA_ROUTER, 1, near, FIRST, summary),
        external(1, far, tagged(0x4d43, "2001:db8:1::/48")),
        external(2, far, tagged(1, "2001:db8:2::/48")),
        external(3, far, v3_external("2001:db8:3::9/128", NO_UNICAST | LOCAL_ADDRESS)),
        // Nothing leads to this router.
        external(1, peer(8, 8), tagged(0x4d43, "2001:db8:4::/48")),
    ];
    rig.receive(20, Body::LsUpdate { lsas });
    rig.sent_after(1.0);
    let routes = rig.ospf.border_routes();
    let routes: Vec<_> = routes.iter().map(|it| (it.prefix.to_string(), it.router)).collect();
    assert_eq!(routes, [("2001:db8:1::/48".into(), far)]);
    assert_eq!([far, near].map(|id| rig.ospf.address_of(id)), ["2001:db8:3::9".parse().ok(), None]);
    assert_eq!(rig.ospf.routes().len(), 1, "only the link's own prefix has a route");
}
