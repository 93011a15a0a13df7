//! Random trees of domains, with loops, shared LANs, areas, tunnels and second border routers.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use router_core::Profile;
use router_core::config::Protocol;
use serde_json::{Map, Value, json};

struct Domain {
    /// Those that can join a child to it.
    routers: Vec<String>,
    /// It is an IGMP-only link or lies below one, and so must be able to name its groups.
    behind_proxy: bool,
}

struct Builder<'a> {
    rng: &'a mut ChaCha8Rng,
    routers: Vec<String>,
    hosts: Map<String, Value>,
    network_count: usize,
    /// Of the domain that is being built.
    networks: Map<String, Value>,
}

pub(super) fn random(
    rng: &mut ChaCha8Rng,
    protocols: &[Protocol],
    most_domains: usize,
    profile: Profile,
) -> Value {
    let count = rng.random_range(1..=most_domains).max(rng.random_range(1..=most_domains));
    let (routers, hosts, networks) = (Vec::new(), Map::new(), Map::new());
    let mut builder = Builder { rng, routers, hosts, network_count: 0, networks };
    let (mut built, mut domains) = (Vec::<Domain>::new(), Map::new());
    for index in 0..count {
        let parent = (index > 0).then(|| builder.rng.random_range(0..index));
        let protocol = protocols[builder.rng.random_range(0..protocols.len())];
        let (domain, mut body) = builder.domain(protocol, parent.map(|parent| &built[parent]));
        if let Some(parent) = parent {
            body["parent"] = format!("d{parent}").into();
        }
        body["networks"] = std::mem::take(&mut builder.networks).into();
        built.push(domain);
        domains.insert(format!("d{index}"), body);
    }
    // A prune outlasts any wait for a flow, so that a missed graft shows, but lets the state drain.
    let prune = if profile == Profile::Lab { "90s" } else { "30m" };
    let timers = json!({ "profile": profile.name(), "dvmrp-prune-lifetime": prune });
    json!({ "timers": timers, "routers": builder.routers, "hosts": builder.hosts, "domains": domains })
}

impl Builder<'_> {
    fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    /// At least one, if there are any.
    fn some(&mut self, of: &[String], most: usize) -> Vec<String> {
        let count = self.rng.random_range(1..=most);
        of.sample(self.rng, count).cloned().collect()
    }

    fn new_routers(&mut self, count: usize) -> Vec<String> {
        let first = self.routers.len();
        self.routers.extend((first..first + count).map(|number| format!("r{number}")));
        self.routers[first..].to_vec()
    }

    fn domain(&mut self, protocol: Protocol, parent: Option<&Domain>) -> (Domain, Value) {
        let borders = parent.map(|parent| self.some(&parent.routers, 2)).unwrap_or_default();
        let behind_proxy = protocol == Protocol::Igmp || parent.is_some_and(|it| it.behind_proxy);
        let mut body = json!({ "protocol": protocol.name() });
        if self.chance(0.15) {
            body["scope"] = json!(["239.0.0.0/8"]);
        }
        if protocol == Protocol::Igmp {
            let count = self.rng.random_range(usize::from(borders.is_empty())..=2);
            let routers = [borders, self.new_routers(count)].concat();
            self.network(&routers, 0, false);
            return (Domain { routers, behind_proxy }, body);
        }
        let mut routers = self.area(0, borders);
        let mut all = routers.clone();
        if !behind_proxy && self.chance(0.2) {
            let (area_borders, is_stub) = (self.some(&routers, 2), self.chance(0.3));
            let inside = self.area(1, area_borders);
            all.extend(inside.into_iter().filter(|router| !routers.contains(router)));
            match is_stub {
                true => body["areas"] = json!({ "1": { "stub": true } }),
                false => routers = all.clone(),
            }
        }
        if !protocol.knows_groups() && (behind_proxy || self.chance(0.35)) {
            body["dwr"] = true.into();
        }
        self.options(protocol, &all, &mut body);
        (Domain { routers, behind_proxy }, body)
    }

    fn options(&mut self, protocol: Protocol, routers: &[String], body: &mut Value) {
        match protocol {
            Protocol::PimSm => {
                if self.chance(0.35) {
                    body["bsr"] = self.some(routers, 2).into();
                    body["candidate-rps"] = self.some(routers, 3).into();
                } else {
                    body["rp"] = self.some(routers, 1).concat().into();
                }
                for (key, probability) in [("spt", 0.3), ("rp-spt", 0.1)] {
                    if self.chance(probability) {
                        body[key] = "never".into();
                    }
                }
            }
            Protocol::Cbt => {
                body["cores"] = self.some(routers, 3).into();
                if self.chance(0.4) {
                    body["mode"] = "cbt".into();
                }
            }
            _ => {}
        }
        if protocol.has_tunnels() && routers.len() > 1 && self.chance(0.1) {
            let ends: Vec<_> = routers.sample(self.rng, 2).collect();
            body["tunnels"] = json!({ format!("t{}", self.network_count): ends });
        }
    }

    /// Adds some routers and joins them to `borders`. Returns them all.
    fn area(&mut self, area: u8, borders: Vec<String>) -> Vec<String> {
        let count = self.rng.random_range(1..=if borders.is_empty() { 5 } else { 3 });
        let routers = [borders, self.new_routers(count)].concat();
        for index in 1..routers.len() {
            let earlier = self.some(&routers[..index], 2);
            self.network(&[&earlier[..], &routers[index..=index]].concat(), area, true);
        }
        for _ in 0..self.rng.random_range(1..=3) {
            let some = self.some(&routers, 3);
            self.network(&some, area, true);
        }
        routers
    }

    /// Network `n7` has the host `h7`, unless it is of a type that has none.
    fn network(&mut self, routers: &[String], area: u8, has_routing: bool) {
        let (number, mut body, mut attach) = (self.network_count, json!({}), Map::new());
        self.network_count += 1;
        for router in routers.sample(self.rng, routers.len()) {
            let mut options = json!({});
            for (key, values) in [("cost", 1..=6), ("priority", 1..=3)] {
                if has_routing && self.chance(0.08) {
                    options[key] = self.rng.random_range(values).into();
                }
            }
            attach.insert(router.clone(), options);
        }
        match routers.len() {
            2 if has_routing && self.chance(0.2) => body["type"] = "point-to-point".into(),
            2.. if has_routing && self.chance(0.04) => body["type"] = "nbma".into(),
            _ => {
                let options = if self.chance(0.4) { json!({ "igmp": 2 }) } else { json!({}) };
                self.hosts.insert(format!("h{number}"), options);
                attach.insert(format!("h{number}"), json!({}));
            }
        }
        let is_plain = attach.values().all(|options| *options == json!({}));
        body["attach"] = if is_plain { attach.keys().cloned().collect() } else { attach.into() };
        if has_routing && self.chance(0.5) {
            body["cost"] = self.rng.random_range(2..=3).into();
        }
        if area > 0 {
            body["area"] = area.into();
        }
        self.networks.insert(format!("n{number}"), body);
    }
}
