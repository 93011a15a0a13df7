//! MOSPF on random graphs with asymmetric costs, ties and lost control messages. The judge is a
//! Dijkstra that shares nothing with the routers, and it looks only at frames.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use labctl_lab::{Impairment, Source};
use labctl_scenario::Lab;
use labctl_scenario::runtime::Stream;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use router_wire::{Group, ethernet, ip};

use super::*;

const DATAGRAMS: u32 = 3;

struct Network {
    /// Each router on it, with its cost onto it.
    routers: BTreeMap<usize, u32>,
    kind: &'static str,
}

/// Router `n` is node `n`, and each broadcast network has a host.
fn random_graph(rng: &mut ChaCha8Rng) -> Vec<Network> {
    let routers: Vec<_> = (0..rng.random_range(4..=14)).collect();
    let mut links: Vec<Vec<usize>> =
        (1..routers.len()).map(|n| vec![n, rng.random_range(0..n)]).collect();
    for _ in 0..rng.random_range(routers.len() / 2..routers.len() * 2) {
        let count = rng.random_range(1..=4);
        links.push(routers.sample(rng, count).copied().collect());
    }
    links.extend([vec![0], vec![routers.len() - 1]]);
    let network = |on: Vec<usize>| Network {
        kind: match (on.len(), rng.random_range(0..6)) {
            (2, 0..3) => "point-to-point",
            (2.., 3) => "nbma",
            _ => "broadcast",
        },
        // So few costs make many ties.
        routers: on.into_iter().map(|router| (router, rng.random_range(1..=3))).collect(),
    };
    links.into_iter().map(network).collect()
}

fn lab_file(networks: &[Network]) -> String {
    let routers: BTreeSet<_> = networks.iter().flat_map(|network| network.routers.keys()).collect();
    let routers: Vec<_> = routers.iter().map(|n| format!("r{n}")).collect();
    let (mut hosts, mut text) = (Vec::new(), String::new());
    for (n, Network { routers, kind }) in networks.iter().enumerate() {
        let mut attached: Vec<_> =
            routers.iter().map(|(r, cost)| format!("r{r}: {{cost: {cost}}}")).collect();
        if *kind == "broadcast" {
            hosts.push(format!("h{n}"));
            attached.push(format!("h{n}: "));
        }
        _ = writeln!(text, "      n{n}: {{type: {kind}, attach: {{{}}}}}", attached.join(", "));
    }
    let (routers, hosts) = (routers.join(", "), hosts.join(", "));
    format!(
        "routers: [{routers}]\nhosts: [{hosts}]\ndomains:\n  as:\n    protocol: mospf\n    networks:\n{text}"
    )
}

/// The least cost from the source's network to each router. Leaving a network is free.
fn distances(networks: &[Network], source: usize) -> BTreeMap<usize, u32> {
    let mut open: BTreeSet<_> =
        networks[source].routers.keys().map(|router| (0, *router)).collect();
    let mut done = BTreeMap::new();
    while let Some((distance, router)) = open.pop_first() {
        if *done.entry(router).or_insert(distance) == distance {
            for network in networks.iter().filter(|network| network.routers.contains_key(&router)) {
                let others = network.routers.keys().filter(|other| !done.contains_key(other));
                open.extend(others.map(|other| (distance + network.routers[&router], *other)));
            }
        }
    }
    done
}

fn databases_agree(simulator: &mut Simulator, plan: &Plan) -> bool {
    let of_router = |router| {
        let rows = simulator.table(router, "lsdb").unwrap().unwrap();
        let live = rows.iter().filter(|row| row["age"] != 3600);
        live.map(|row| ["lsa", "id", "origin", "sequence", "content"].map(|it| row[it].to_string()))
            .collect()
    };
    let databases: BTreeSet<Vec<_>> = plan.routers().map(of_router).collect();
    databases.len() == 1 && simulator.unsettled_router().unwrap().is_none()
}

fn impair_all(simulator: &mut Simulator, plan: &Plan, control_loss: f64) {
    let impairment = Impairment { control_loss, ..Impairment::default() };
    let ends = plan.networks.iter().flat_map(|network| &network.attached);
    let actions = ends.map(|(node, id)| (*node, Action::Impair { interface: id.0, impairment }));
    simulator.act(&actions.collect::<Vec<_>>()).unwrap();
}

fn converge(simulator: &mut Simulator, plan: &Plan) {
    let agree = (0..240).any(|_| {
        simulator.advance(Duration::from_millis(250)).unwrap();
        databases_agree(simulator, plan)
    });
    assert!(agree, "the databases still differ after a minute");
}

/// Checks one datagram's copies, given as (sending router, network, TTL). Each router must have
/// heard the copy that it passes on over a shortest path, and each member's LAN must get its own so.
fn judge(networks: &[Network], source: usize, members: &[usize], copies: &[(usize, usize, u8)]) {
    let distance = distances(networks, source);
    let cost_to = |&(router, network, _): &(usize, usize, u8)| {
        distance[&router] + networks[network].routers[&router]
    };
    for &(router, _, ttl) in copies {
        let from_source = ttl == 63 && networks[source].routers.contains_key(&router);
        let feeds = |copy: &(usize, usize, u8)| {
            copy.2 == ttl + 1
                && networks[copy.1].routers.contains_key(&router)
                && cost_to(copy) == distance[&router]
        };
        assert!(
            from_source || copies.iter().any(feeds),
            "r{router} is on no shortest path: {copies:?}"
        );
    }
    for (n, network) in networks.iter().enumerate().filter(|(_, network)| network.kind != "nbma") {
        let onto: Vec<_> = copies.iter().filter(|copy| copy.1 == n).map(cost_to).collect();
        assert!(onto.len() <= usize::from(n != source), "n{n} carries it twice: {copies:?}");
        if members.contains(&n) && n != source {
            let least = network.routers.iter().map(|(router, cost)| distance[router] + cost).min();
            assert_eq!(onto.first().copied(), least, "n{n} is reached the long way: {copies:?}");
        }
    }
}

fn run(seed: u64) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let networks = random_graph(&mut rng);
    let text = lab_file(&networks);
    println!("seed {seed}\n{text}");
    let plan = Lab::parse(Source::new("random.yaml", &text), None).ok().unwrap().plan;
    let host = |n: usize| plan.node_named(&format!("h{n}"));
    let lans: Vec<_> = (0..networks.len()).filter(|n| host(*n).is_some()).collect();
    let members: Vec<_> = lans.sample(&mut rng, lans.len() / 2 + 1).copied().collect();
    let (group, mut simulator) =
        (Group::new([225, 1, 1, 1].into()).unwrap(), Simulator::new(&plan));
    simulator.reset(seed).unwrap();
    impair_all(&mut simulator, &plan, 0.1);
    let join = |n: &usize| (host(*n).unwrap(), Action::Join { group, sources: Vec::new() });
    simulator.act(&members.iter().map(join).collect::<Vec<_>>()).unwrap();
    converge(&mut simulator, &plan);
    simulator.act(&[(NodeId(rng.random_range(0..4)), Action::Restart)]).unwrap();
    converge(&mut simulator, &plan);
    // At this loss IGMP itself forgets a member now and then, so one query is let through.
    impair_all(&mut simulator, &plan, 0.0);
    simulator.advance(Duration::from_secs(5)).unwrap();
    converge(&mut simulator, &plan);

    simulator.watch(Watch { frames: true, ..Watch::default() }).unwrap();
    for &source in lans.sample(&mut rng, 3) {
        let stream = Stream { rate: 10.0, size: 64, ttl: 64, tos: 0, count: Some(DATAGRAMS) };
        simulator.act(&[(host(source).unwrap(), Action::Send { group, stream })]).unwrap();
        let (mut copies, mut received) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for (node, observation) in simulator.advance(Duration::from_secs(1)).unwrap() {
            match observation {
                Observation::Datagram(Sighting::Received, probe) => {
                    received.push((node, probe.sequence))
                }
                Observation::Frame { interface, bytes, .. } if plan.node(node).is_router() => {
                    let Some(probe) = Probe::in_frame(&bytes) else { continue };
                    let ttl = ip::Packet::parse(ethernet::Header::parse(&bytes).unwrap().1)
                        .unwrap()
                        .ttl();
                    let network = plan.node(node).ports[interface].network;
                    copies.entry(probe.sequence).or_default().push((node.0, network.0, ttl));
                }
                _ => {}
            }
        }
        let each_once =
            members.iter().flat_map(|n| (0..DATAGRAMS).map(|number| (host(*n).unwrap(), number)));
        received.sort();
        assert_eq!(received, Vec::from_iter(each_once.collect::<BTreeSet<_>>()), "from h{source}");
        copies.values().for_each(|copies| judge(&networks, source, &members, copies));
    }
}

#[test]
fn databases_converge_and_each_member_gets_each_datagram_once_over_a_shortest_path() {
    (0..60).for_each(run);
}

#[test]
#[should_panic(expected = "reached the long way")]
fn the_judge_refuses_a_longer_path() {
    let network = |routers: &[(usize, u32)]| Network {
        routers: routers.iter().copied().collect(),
        kind: "broadcast",
    };
    judge(&[network(&[(0, 1), (1, 1)]), network(&[(0, 1), (1, 2)])], 0, &[1], &[(1, 1, 63)]);
}
