mod downstream;
mod failover;
mod mapping;
mod neighbors;
mod routes;
mod trees;
mod tunnels;
mod unencapsulated;
mod upstream;

use std::net::IpAddr;

use router_config::{Config, Tunnel};
use router_stack::StaticRoute;
use router_wire::dvmrp::{Body, Tree};
use router_wire::{Family, Source, ipv4};

use crate::bench::*;

/// A network beyond the neighbors, and a source on it.
const FAR: &str = "172.16.0.0/16";
const SOURCE: IpAddr = ipv4(172, 16, 0, 1);

/// Takes the reports sent, and gives the interface and the metric of each mention of a network.
fn advertised(bench: &mut Bench, network: &str) -> Vec<(usize, u8)> {
    let reports = bench
        .take_dvmrp(|body| if let Body::Report { routes } = body { Some(routes) } else { None });
    let routes =
        reports.iter().flat_map(|(sent, routes)| routes.iter().map(|route| (sent.net, route)));
    routes
        .filter(|(_, route)| route.network.to_string() == network)
        .map(|(net, route)| (net, route.metric))
        .collect()
}

/// The upstream neighbor is .1 on net0, and a dependent one is .20 on net1. net2 is a leaf.
fn transit() -> Bench {
    let mut bench = Bench::new(&interior(3));
    bench.neighbor(0, 1, &[(FAR, 3)]);
    bench.neighbor(1, 20, &[(FAR, 37)]);
    bench.wait(10.0);
    bench.sent.clear();
    bench
}

fn far_route(bench: &mut Bench) -> Option<String> {
    let rows = bench.table("dvmrp-routes", &["prefix", "state", "metric", "neighbor"]);
    rows.iter().find_map(|row| Some(row.strip_prefix(FAR)?.trim().into()))
}

/// Adds a tunnel `t` to a domain, and a default route over net0.
fn with_tunnel(mut config: Config, domain: &str, local: IpAddr, remote: IpAddr) -> Config {
    let tunnel =
        Tunnel { name: "t".into(), local, remote, cost: 3, threshold: 1, boundary: Vec::new() };
    config.domains.get_mut(domain).unwrap().tunnels.push(tunnel);
    config.routes.push(StaticRoute::new(Default::default(), peer(0, 1)));
    config
}

fn probe(generation_id: u32, listed: &[IpAddr]) -> Body {
    Body::Probe { generation_id, neighbors: listed.to_vec() }
}

fn tree(source: IpAddr, netmask: Option<IpAddr>) -> Tree {
    Tree { source: Source(source), group: group(1), netmask }
}

fn host_tree() -> Tree {
    tree(SOURCE, Some(Family::V4.highest()))
}

fn prune(bench: &mut Bench, from: u8, tree: Tree, lifetime: u32) {
    bench.dvmrp(1, from, Body::Prune { tree, lifetime });
}

/// Neighbors are lost after the draft's 35 seconds, if `expiry` is set.
fn three_links(expiry: bool) -> Bench {
    let mut config = interior(3);
    if expiry {
        config.timers.set(super::timers::NEIGHBOR_TIMEOUT, seconds(35.0)).unwrap();
    }
    Bench::new(&config)
}

/// For 35 seconds only this neighbor probes.
fn outlive_the_others(bench: &mut Bench, net: usize, from: u8) {
    bench.wait(20.0);
    bench.dvmrp(net, from, probe(1, &[peer(net, OWN)]));
    bench.wait(15.0);
}
