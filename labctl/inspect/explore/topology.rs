//! Random trees of domains, with loops, shared LANs, areas, tunnels, second border routers and
//! unicast routers. `options` fills in the keys that do not change the shape.

use std::ops::RangeInclusive;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use router_core::config::{Description, Dice, Protocol};
use router_core::{CATALOG, Profile};
use serde_json::{Map, Value, json};

use super::assistants;
use super::options::Extra;

struct Domain {
    /// Those that can join a child to it.
    routers: Vec<String>,
    /// It is an IGMP-only link or lies below one, and so must be able to name its groups.
    behind_proxy: bool,
}

pub(super) struct Builder<'a> {
    pub rng: &'a mut ChaCha8Rng,
    pub extras: Vec<Extra>,
    routers: Map<String, Value>,
    hosts: Map<String, Value>,
    network_count: usize,
    in_graph: bool,
    /// Of the domain that is being built.
    pub index: usize,
    pub protocol: Protocol,
    pub networks: Map<String, Value>,
}

pub(super) fn random(
    rng: &mut ChaCha8Rng,
    protocols: &[Protocol],
    most_domains: usize,
    profile: Profile,
) -> Value {
    let count = rng.random_range(1..=most_domains).max(rng.random_range(1..=most_domains));
    // Some labs repeat two protocols, for the long chains that a draw from all would seldom give.
    let few: Vec<_> = protocols.sample(rng, 2).copied().collect();
    let protocols = if rng.random_bool(0.25) { &few } else { protocols };
    let (mut builder, mut domains) = (Builder::new(rng, false), Map::new());
    builder.tree(count, (protocols, protocols), &mut domains);
    builder.lab(domains, profile)
}

impl Dice for Builder<'_> {
    fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    fn number(&mut self, range: RangeInclusive<usize>) -> usize {
        self.rng.random_range(range)
    }

    fn some(&mut self, of: &[String], most: usize) -> Vec<String> {
        let count = self.number(1..=most);
        of.sample(self.rng, count).cloned().collect()
    }

    fn networks_of(&self, router: &str) -> Vec<String> {
        let its = self.networks.iter().filter(|(_, network)| is_attached(network, router));
        its.map(|(name, _)| name.clone()).collect()
    }

    fn in_graph(&self) -> bool {
        self.in_graph
    }
}

impl<'a> Builder<'a> {
    pub fn new(rng: &'a mut ChaCha8Rng, in_graph: bool) -> Self {
        Self {
            extras: Extra::draw(rng),
            rng,
            routers: Map::new(),
            hosts: Map::new(),
            network_count: 0,
            in_graph,
            index: 0,
            protocol: &Description::PLAIN,
            networks: Map::new(),
        }
    }

    /// Adds `count` domains, with one of the first protocols at the root and of the second below it.
    /// Returns the routers of the root that can join it to another.
    pub fn tree(
        &mut self,
        count: usize,
        (of_root, below): (&[Protocol], &[Protocol]),
        domains: &mut Map<String, Value>,
    ) -> Vec<String> {
        let (mut built, first) = (Vec::<Domain>::new(), domains.len());
        for index in 0..count {
            let parent = (index > 0).then(|| self.rng.random_range(0..index));
            self.protocol = self.one_of(if parent.is_some() { below } else { of_root });
            self.index = first + index;
            let (domain, mut body) = self.domain(parent.map(|parent| &built[parent]));
            if let Some(parent) = parent {
                body["parent"] = format!("d{}", first + parent).into();
            }
            body["networks"] = std::mem::take(&mut self.networks).into();
            built.push(domain);
            domains.insert(format!("d{}", self.index), body);
        }
        built.swap_remove(0).routers
    }

    pub fn lab(self, domains: Map<String, Value>, profile: Profile) -> Value {
        let mut timers = json!({ "profile": profile.name() });
        let in_use = CATALOG.protocols().chain(assistants().filter(|_| self.in_graph));
        for &(timer, lab, spec) in in_use.flat_map(|it| it.lab.explored_timers) {
            timers[timer.name] = if profile == Profile::Lab { lab } else { spec }.into();
        }
        json!({ "timers": timers, "routers": self.routers, "hosts": self.hosts, "domains": domains })
    }

    /// The value of that key: a list of names, if none has options.
    pub fn attach(nodes: Map<String, Value>) -> Value {
        let is_plain = nodes.values().all(|options| *options == json!({}));
        if is_plain { nodes.keys().cloned().collect() } else { nodes.into() }
    }

    pub fn one_of<T: Clone>(&mut self, all: &[T]) -> T {
        <dyn Dice>::one_of(self, all)
    }

    fn new_router(&mut self, options: Value) -> String {
        let name = format!("r{}", self.routers.len());
        self.routers.insert(name.clone(), options);
        name
    }

    fn new_routers(&mut self, count: usize) -> Vec<String> {
        let new = |_| {
            let options = self.router_options(self.routers.len());
            self.new_router(options)
        };
        (0..count).map(new).collect()
    }

    fn domain(&mut self, parent: Option<&Domain>) -> (Domain, Value) {
        let borders = parent.map(|parent| self.some(&parent.routers, 2)).unwrap_or_default();
        let protocol = self.protocol;
        let behind_proxy = protocol.is_one_link || parent.is_some_and(|it| it.behind_proxy);
        let mut body = json!({ "protocol": protocol.name });
        if self.chance(0.15) {
            body["scope"] = json!([self.one_of(&["239.0.0.0/8", "239.0.0.0/8", "232.1.0.0/16"])]);
        }
        if protocol.is_one_link {
            let count = self.number(usize::from(borders.is_empty())..=2);
            let routers = [borders, self.new_routers(count)].concat();
            self.network(&routers, 0);
            return (Domain { routers, behind_proxy }, body);
        }
        let mut routers = self.area(0, borders);
        let mut all = routers.clone();
        let is_top = self.in_graph && parent.is_none();
        if !behind_proxy && self.chance(if self.in_graph { 0.08 } else { 0.2 }) {
            self.other_areas(&mut routers, &mut all, &mut body, !is_top);
        } else if self.sometimes(Extra::UnicastRouters, 0.7) {
            self.unicast_router(&mut routers);
            all = routers.clone();
        }
        if !protocol.knows_groups && !is_top && (behind_proxy || self.chance(0.35)) {
            body["dwr"] = if self.chance(0.05) { "senders".into() } else { true.into() };
        } else if self.in_graph && !protocol.knows_groups && !is_top && self.chance(0.2) {
            body["dwr"] = false.into();
        }
        if protocol.has_tunnels && all.len() > 1 && self.chance(0.1) {
            let ends: Vec<_> = all.sample(self.rng, 2).cloned().collect();
            body["tunnels"] = json!({ format!("t{}", self.network_count): self.tunnel(ends) });
        }
        (protocol.lab.draw)(self, &all, &mut body);
        (Domain { routers, behind_proxy }, body)
    }

    /// Adds area 1, and sometimes area 2: beside it, or behind it at the end of a virtual link.
    /// `open` has the routers outside the stub areas.
    fn other_areas(
        &mut self,
        open: &mut Vec<String>,
        all: &mut Vec<String>,
        body: &mut Value,
        has_ranges: bool,
    ) {
        let (backbone, mut borders) = (open.clone(), self.some(open, 2));
        for area in 1..=1 + u8::from(self.chance(0.25)) {
            let mut inside = self.area(area, borders.clone());
            inside.retain(|router| !borders.contains(router));
            let options = self.area_options(area, has_ranges);
            let is_stub = options["stub"] == true;
            if options != json!({}) {
                body["areas"][area.to_string()] = options;
            }
            if area == 2 && !backbone.contains(&borders[0]) {
                let far = self.routers_in(1).into_iter().filter(|it| backbone.contains(it));
                let link = |near| json!({ "between": [near, borders[0]], "area": 1 });
                body["virtual-links"] = far.map(link).collect();
            }
            open.extend(inside.iter().filter(|_| !is_stub).cloned());
            all.extend(inside.iter().cloned());
            borders = match !is_stub && self.chance(0.5) {
                true => self.some(&inside, 1),
                false => self.some(&backbone, 2),
            };
        }
    }

    fn routers_in(&self, area: u8) -> Vec<String> {
        let networks = self.networks.values().filter(|network| network["area"] == area);
        let on_one = |name: &&String| networks.clone().any(|it| is_attached(it, name));
        self.routers.keys().filter(on_one).cloned().collect()
    }

    /// Adds a path through a unicast router that is as good as one through a multicast router. The
    /// two share their networks, or have their own.
    fn unicast_router(&mut self, routers: &mut Vec<String>) {
        let ends = [self.one_of(routers), self.one_of(routers)];
        let twins = [self.new_router(json!({})), self.new_router(json!({ "multicast": false }))];
        let shares = self.chance(0.3);
        for end in ends {
            let cost = self.number(1..=2);
            for between in twins.chunks(if shares { 2 } else { 1 }) {
                let all = [between, std::slice::from_ref(&end)].concat();
                let attach: Vec<_> = all.sample(self.rng, all.len()).cloned().collect();
                let kind = if self.chance(0.1) { "nbma" } else { "broadcast" };
                self.add_network(json!({ "attach": attach, "cost": cost, "type": kind }));
            }
        }
        let [multicast, _] = twins;
        routers.push(multicast);
    }

    /// Adds some routers and joins them to `borders`. Returns them all.
    fn area(&mut self, area: u8, borders: Vec<String>) -> Vec<String> {
        // A graph has many domains, so each is smaller.
        let (most_alone, most) = if self.in_graph { (3, 2) } else { (5, 3) };
        let count = self.number(1..=if borders.is_empty() { most_alone } else { most });
        let routers = [borders, self.new_routers(count)].concat();
        for index in 1..routers.len() {
            let earlier = self.some(&routers[..index], 2);
            self.network(&[&earlier[..], &routers[index..=index]].concat(), area);
        }
        for _ in 0..self.number(1..=most) {
            let some = self.some(&routers, 3);
            self.network(&some, area);
        }
        routers
    }

    fn add_network(&mut self, body: Value) {
        self.networks.insert(format!("n{}", self.network_count), body);
        self.network_count += 1;
    }

    /// Network `n7` has the host `h7`, and perhaps `h7b` and `h7c`, unless it is of a kind that
    /// has none.
    fn network(&mut self, routers: &[String], area: u8) {
        let (mut body, mut attach) = (json!({}), Map::new());
        for router in routers.sample(self.rng, routers.len()) {
            attach.insert(router.clone(), self.interface_options());
        }
        // A network on which nobody can be elected is a mistake that `check` warns of.
        if attach.len() > 1 && attach.values().all(|options| options["priority"] == 0) {
            attach.values_mut().take(1).for_each(|options| options["priority"] = 1.into());
        }
        let has_routing = !self.protocol.is_one_link;
        let is_mospf = self.protocol.extends_ospf;
        match routers.len() {
            2 if has_routing && self.chance(0.2) => body["type"] = "point-to-point".into(),
            2.. if has_routing && self.chance(0.04) => body["type"] = "nbma".into(),
            2.. if is_mospf && self.chance(0.04) => body["forwarding"] = "unicast".into(),
            _ => {
                let count = if self.chance(0.25) { self.number(2..=3) } else { 1 };
                for suffix in &["", "b", "c"][..count] {
                    let name = format!("h{}{suffix}", self.network_count);
                    let version = self.one_of(&[1, 2, 2, 3, 3, 3, 3, 3, 3, 3]);
                    let options = if version < 3 { json!({ "igmp": version }) } else { json!({}) };
                    self.hosts.insert(name.clone(), options);
                    attach.insert(name, json!({}));
                }
            }
        }
        body["attach"] = Self::attach(attach);
        self.network_options(area, &mut body);
        self.add_network(body);
    }
}

fn is_attached(network: &Value, node: &str) -> bool {
    match &network["attach"] {
        Value::Array(names) => names.iter().any(|name| name == node),
        options => options.get(node).is_some(),
    }
}
