//! From whom an SA is taken, and to whom it goes (RFC 3618 §10).

use super::*;

const OUTSIDE_MESH: [IpAddr; 5] = [WEST, WEST_2, EAST, HIGHER, INSIDE];

/// Each peer announces a group of its own. Returns those whose SA was taken, with the rule.
fn taken(lab: &mut Lab, rp: Ipv4Addr) -> Vec<String> {
    for (last, peer) in (1..).zip(OUTSIDE_MESH) {
        if lab.state(peer) == "established *" {
            lab.announce(peer, rp, &[entry(last)]);
        }
    }
    lab.bench.table("msdp-cache", &["peer", "rule"])
}

#[test]
fn the_first_rule_that_names_an_established_peer_counts() {
    let (stranger, east) = (peer(0, 77), Ipv4Addr::new(10, 0, 1, 1));
    let mut speaker = speaker();
    speaker.peers[3].static_rpf = vec!["0.0.0.0/0".parse().unwrap()];
    // The RP, BGP's next hop, advertiser and nearest system, a peer that is down, and who wins.
    for (rp, route, down, winner) in [
        (east, (WEST, WEST, 1), None, "10.0.1.1 originator"),
        (FAR_RP, (WEST, EAST, 1), None, "10.0.0.1 next-hop"),
        (FAR_RP, (stranger, EAST, 1), None, "10.0.1.1 advertiser"),
        (Ipv4Addr::new(172, 16, 0, 1), (WEST, WEST, 1), None, "10.0.2.3 next-hop"),
        (FAR_RP, (stranger, stranger, 1), None, "10.0.0.2 nearest-system"),
        (FAR_RP, (stranger, stranger, 9), None, "10.0.1.20 static"),
        (Ipv4Addr::new(203, 0, 113, 1), (WEST, WEST, 1), None, "10.0.1.20 static"),
        (east, (WEST, WEST, 1), Some(EAST), "10.0.1.20 static"),
        (FAR_RP, (WEST, EAST, 1), Some(WEST), "10.0.1.1 advertiser"),
        (FAR_RP, (WEST_2, WEST_2, 1), Some(WEST_2), "10.0.0.1 nearest-system"),
    ] {
        let up: Vec<_> = OUTSIDE_MESH.into_iter().filter(|it| Some(*it) != down).collect();
        let mut lab = Lab::new(&config_with(speaker.clone()), &up);
        lab.route(route.0, route.1, route.2);
        assert_eq!(taken(&mut lab, rp), [winner]);
    }
}

#[test]
fn of_two_static_peers_the_one_with_the_longer_prefix_wins() {
    let mut speaker = speaker();
    speaker.peers[0].static_rpf = vec!["192.0.2.0/24".parse().unwrap()];
    speaker.peers[2].static_rpf = vec!["192.0.0.0/8".parse().unwrap()];
    let mut lab = Lab::new(&config_with(speaker), &OUTSIDE_MESH);
    assert_eq!(taken(&mut lab, FAR_RP), ["10.0.0.1 static"]);
}

#[test]
fn a_unicast_route_of_bgp_names_no_rpf_peer() {
    let mut lab = Lab::new(&config(), &[WEST, MESH]);
    lab.run(|cx| {
        let route = cx.exterior().resolve(WEST);
        cx.exterior_mut().set_unicast("static", "192.0.2.0/24".parse().unwrap(), route);
        assert!(cx.exterior().reaches(FAR_RP.into()));
    });
    lab.announce(WEST, FAR_RP, &[entry(1)]);
    assert_eq!((lab.cache(), lab.told(), HEARD.take()), (vec![], vec![], vec![]));
    let refused = lab.bench.table("msdp-refused", &["group", "rp", "peer", "rpf_peer", "expires"]);
    assert_eq!(refused, ["225.0.0.1 192.0.2.1 10.0.0.1 * 210"]);
    assert_eq!(lab.bench.take_events("msdp-source", &["peer", "state"]), ["10.0.0.1 refused"]);
    lab.bench.wait(210.0);
    assert_eq!(lab.session(WEST, &["refused"]), "0");
}

#[test]
fn where_the_best_exit_is_another_routers_the_sa_is_taken_from_the_mesh_alone() {
    let mut lab = Lab::new(&config(), &[WEST, MESH]);
    lab.route(MESH, MESH, 1);
    lab.announce(WEST, FAR_RP, &[entry(1)]);
    lab.announce(MESH, FAR_RP, &[entry(1)]);
    assert_eq!(lab.cache(), ["225.0.0.1 192.0.2.1 10.0.2.1 mesh-group"]);
    assert_eq!(lab.bench.table("msdp-refused", &["peer", "rpf_peer"]), ["10.0.0.1 10.0.2.1"]);
}

#[test]
fn an_sa_goes_to_all_but_its_sender_and_the_senders_mesh_group() {
    let mut speaker = speaker();
    speaker.peers[6].mesh_group = Some("other".into());
    let mut lab = Lab::new(&config_with(speaker), &[WEST, EAST, MESH, MESH_2, INSIDE]);
    lab.route(WEST, WEST, 1);
    for (last, from, to) in [
        (1, WEST, &[EAST, MESH, MESH_2, INSIDE][..]),
        (2, MESH, &[WEST, EAST, INSIDE]),
        (3, INSIDE, &[WEST, EAST, MESH, MESH_2]),
        (4, EAST, &[]),
    ] {
        lab.announce(from, FAR_RP, &[entry(last)]);
        assert_eq!(lab.told(), to, "from {from}");
    }
}

#[test]
fn a_refused_sa_is_taken_as_soon_as_its_route_comes() {
    let mut lab = Lab::new(&config(), &[WEST, EAST, MESH]);
    lab.announce(WEST, FAR_RP, &[entry(1)]);
    lab.announce(EAST, FAR_RP, &[entry(1)]);
    lab.route(EAST, EAST, 2);
    assert_eq!(lab.cache(), ["225.0.0.1 192.0.2.1 10.0.1.1 next-hop"]);
    assert_eq!(lab.told(), [WEST, MESH]);
    assert_eq!(HEARD.take(), [(group(1), Some(FAR_RP.into()), None)]);
    assert_eq!(lab.bench.table("msdp-refused", &["peer"]), ["10.0.0.1"]);
}

#[test]
fn a_refused_sa_is_taken_when_the_rpf_peer_is_lost() {
    let mut lab = Lab::new(&config(), &[WEST, WEST_2]);
    lab.route(WEST, WEST, 1);
    lab.announce(WEST_2, FAR_RP, &[entry(1)]);
    lab.with_stream(WEST, Stream::reset);
    assert_eq!(lab.cache(), ["225.0.0.1 192.0.2.1 10.0.0.2 nearest-system"]);
}

#[test]
fn a_source_stays_known_while_its_rpf_peer_changes() {
    let mut lab = Lab::new(&config(), &[WEST, EAST]);
    lab.route(WEST, WEST, 1);
    lab.announce(WEST, FAR_RP, &[entry(1)]);
    lab.bench.link(0, false);
    lab.route(EAST, EAST, 2);
    for _ in 0..5 {
        lab.bench.wait(60.0);
        lab.announce(EAST, FAR_RP, &[entry(1)]);
    }
    assert_eq!(HEARD.take(), [(group(1), Some(FAR_RP.into()), None)]);
    assert_eq!([WEST, EAST].map(|it| lab.session(it, &["sources"])), ["0", "1"]);
}

#[test]
fn the_routers_own_sa_is_not_taken_back() {
    let mut lab = Lab::new(&config(), &[WEST, MESH]);
    lab.announce(MESH, OWN_RP, &[entry(1)]);
    assert_eq!((lab.cache(), lab.told()), (vec![], vec![]));
}
