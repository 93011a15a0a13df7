//! What is wrong with a configuration is said in words.

use router_config::{OwnAddresses, Preference};

use super::*;

#[test]
fn each_mistake_is_named() {
    type Change = fn(&mut Speaker);
    let cases: [(Change, &str); 12] = [
        (|it| it.system = 0, "0 cannot be an AS number"),
        (|it| it.peers[0].system = 23_456, "23456 cannot be an AS number"),
        (|it| it.peers[1] = it.peers[0].clone(), "the peer 10.0.0.1 is given twice"),
        (|it| it.peers[0].address = WEST.address(Family::V6), "is of IPv6, and no interface"),
        (|it| it.peers[0].address = [10, 0, 0, OWN].into(), "10.0.0.10 cannot be a peer"),
        (|it| it.peers[4].address = [224, 0, 0, 1].into(), "224.0.0.1 cannot be a peer"),
        (|it| it.peers[4].system = 7, "10.0.2.1 is in another system, so it must be on"),
        (|it| it.peers[0].system = HOME, "10.0.0.1 is on a peering, so it needs another `as`"),
        (|it| it.address = None, "10.0.2.1 is internal, so the router needs an `address`"),
        (
            |it| it.address = Some(OwnAddresses(vec![[10, 0, 0, OWN].into()])),
            "that is on no peering",
        ),
        (
            |it| it.address = Some(OwnAddresses(vec![[1; 4].into()])),
            "1.1.1.1 is neither a loopback",
        ),
        (
            |it| it.peers[4].preference = Preference { unicast: 1, multicast: 1 },
            "with their preference",
        ),
    ];
    for (change, words) in cases {
        let error = catalog().check(&config_with(Family::V4, change)).unwrap_err().to_string();
        assert!(error.starts_with("domain top: bgp: ") && error.contains(words), "{error}");
    }
}

#[test]
fn it_is_for_the_top_domain() {
    let mut config = config_with(Family::V4, |_| {});
    let top = config.domains.values().next().unwrap().clone();
    config
        .domains
        .insert("below".into(), router_config::Domain { parent: Some("top".into()), ..top });
    config.interfaces[3].domain = "below".into();
    let error = catalog().check(&config).unwrap_err().to_string();
    assert_eq!(error, "domain below: bgp is for the top domain, and this one has a parent");
}

#[test]
fn a_router_without_multicast_offers_unicast_only() {
    let config = Config { multicast: false, ..config_with(Family::V4, |_| {}) };
    let mut bench = Bench::new(&catalog(), &config);
    Talk::new(&mut bench, WEST);
    assert_eq!(session(&mut bench, WEST, &["carries"]), "[unicast]");
}
