//! Random trees of domains, with loops, shared LANs, areas, second border routers and faults.
//! Once the faults are mended, each member gets each datagram once and the rest is pruned.

use std::fmt::Write;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::*;

const ALL: &[&str] = &["dvmrp", "mospf"];

struct Network {
    domain: usize,
    routers: Vec<usize>,
    cost: u8,
    area: usize,
}

struct Domain {
    parent: Option<usize>,
    protocol: &'static str,
    /// An IGMP-only domain has none of its own.
    routers: Vec<usize>,
    stub_area: bool,
}

struct Lab {
    rng: ChaCha8Rng,
    protocols: &'static [&'static str],
    domains: Vec<Domain>,
    /// Network `n` has the host `h<n>`.
    networks: Vec<Network>,
    routers: usize,
}

impl Lab {
    fn new(seed: u64, protocols: &'static [&'static str]) -> Self {
        let mut lab = Self {
            rng: ChaCha8Rng::seed_from_u64(seed),
            protocols,
            domains: Vec::new(),
            networks: Vec::new(),
            routers: 0,
        };
        (0..lab.rng.random_range(1..=4)).for_each(|_| lab.add_domain());
        lab
    }

    fn some(&mut self, of: &[usize], most: usize) -> Vec<usize> {
        let count = self.rng.random_range(1..=most);
        of.sample(&mut self.rng, count).copied().collect()
    }

    fn add_domain(&mut self) {
        let domain = self.domains.len();
        let parents: Vec<_> =
            (0..domain).filter(|index| !self.domains[*index].routers.is_empty()).collect();
        let parent = parents.choose(&mut self.rng).copied();
        let borders =
            parent.map_or(Vec::new(), |parent| self.some(&self.domains[parent].routers.clone(), 2));
        if parent.is_some() && self.rng.random_bool(0.3) {
            self.networks.push(Network { domain, routers: borders, cost: 1, area: 0 });
            return self.domains.push(Domain {
                parent,
                protocol: "igmp",
                routers: Vec::new(),
                stub_area: false,
            });
        }
        let protocol = *self.protocols.choose(&mut self.rng).expect("a protocol");
        let (mut backbone, mut stub_area) = (self.add_area(domain, 0, borders), false);
        for area in 1..=self.rng.random_range(0..=5_usize).saturating_sub(3) {
            let area_borders = self.some(&backbone, 2);
            let routers = self.add_area(domain, area, area_borders);
            // The next domain's border routers may be inside an area, unless that is a stub.
            stub_area |= area == 1 && self.rng.random();
            if area == 2 {
                backbone.extend(
                    routers.into_iter().filter(|it| !backbone.contains(it)).collect::<Vec<_>>(),
                );
            }
        }
        self.domains.push(Domain { parent, protocol, routers: backbone, stub_area });
    }

    /// Adds some routers and joins them to `borders`. Returns them all.
    fn add_area(&mut self, domain: usize, area: usize, borders: Vec<usize>) -> Vec<usize> {
        let own = self.routers..self.routers + self.rng.random_range(2..=4) - area.min(1);
        self.routers = own.end;
        let routers: Vec<_> = borders.into_iter().chain(own).collect();
        let mut links: Vec<_> = (1..routers.len())
            .map(|n| [vec![routers[n]], self.some(&routers[..n], 2)].concat())
            .collect();
        links.extend(
            (0..self.rng.random_range(1..=4)).map(|_| self.some(&routers, 3)).collect::<Vec<_>>(),
        );
        for routers in links {
            self.networks.push(Network {
                domain,
                routers,
                cost: self.rng.random_range(1..=3),
                area,
            });
        }
        routers
    }

    /// Whether a datagram that no other host wants goes no further than its LAN. MOSPF sends
    /// everything to its wildcard receivers, and cannot tell one source of a group from another.
    fn stays_on_its_lan(&self, sender: usize, members: &[usize]) -> bool {
        let is_mospf = |domain: &Domain| domain.protocol == "mospf";
        if !self.domains.iter().any(is_mospf) {
            return members.iter().all(|member| *member == sender);
        }
        members.is_empty()
            && self.networks.iter().all(|network| network.area == 0)
            && self.domains.iter().all(|domain| is_mospf(domain) || domain.protocol == "igmp")
    }

    fn topology(&self) -> String {
        let hosts: Vec<_> =
            (0..self.networks.len()).map(|n| format!("h{n}: {{igmp: {}}}", 2 + n % 2)).collect();
        let mut text = format!(
            "routers: {}\nhosts: {{{}}}\ndomains:\n",
            names("r", 0..self.routers),
            hosts.join(", ")
        );
        for (index, Domain { parent, protocol, stub_area, .. }) in self.domains.iter().enumerate() {
            let areas = if *stub_area { "{1: {stub: true}}" } else { "" };
            let parent = parent.map_or(String::new(), |parent| format!("d{parent}"));
            _ = writeln!(
                text,
                "  d{index}:\n    protocol: {protocol}\n    parent: {parent}\n    areas: {areas}\n    networks:"
            );
            for (n, Network { routers, cost, area, .. }) in
                self.networks.iter().enumerate().filter(|(_, it)| it.domain == index)
            {
                let attached =
                    names("r", routers.iter().copied()).replace(']', &format!(", h{n}]"));
                _ = writeln!(
                    text,
                    "      n{n}: {{attach: {attached}, cost: {cost}, area: {area}}}"
                );
            }
        }
        text
    }

    fn scenario(&mut self, settle: &str) -> String {
        let hosts: Vec<_> = (0..self.networks.len()).collect();
        let (senders, mut members) = (self.some(&hosts, 2), Vec::new());
        let mut steps = vec![format!(
            "send: {{host: {}, group: G, rate: 5}}",
            names("h", senders.iter().copied())
        )];
        for _ in 0..3 {
            let mut mends = Vec::new();
            for _ in 0..self.rng.random_range(1..=6) {
                let (n, router) =
                    (self.rng.random_range(0..hosts.len()), self.rng.random_range(0..self.routers));
                let (step, mend) = match self.rng.random_range(0..6) {
                    0 => (
                        format!("cut: {{network: n{n}, silent: {}}}", self.rng.random::<bool>()),
                        format!("restore: n{n}"),
                    ),
                    1 => {
                        let (node, silent) =
                            (self.networks[n].routers[0], self.rng.random::<bool>());
                        (
                            format!("cut: {{network: n{n}, node: r{node}, silent: {silent}}}"),
                            format!("restore: n{n}"),
                        )
                    }
                    2 => (format!("crash: r{router}"), format!("restart: r{router}")),
                    _ if members.contains(&n) => {
                        members.retain(|member| *member != n);
                        (format!("leave: {{host: h{n}, group: G}}"), "wait: 0s".into())
                    }
                    _ => {
                        members.push(n);
                        (format!("join: {{host: h{n}, group: G}}"), "wait: 0s".into())
                    }
                };
                steps.extend([step, format!("wait: {}ms", self.rng.random_range(0..5000))]);
                mends.push(mend);
            }
            steps.extend(mends.into_iter().chain([format!("wait: {settle}")]));
            for sender in &senders {
                let is_idle_leaf = |n: &usize| {
                    self.networks[*n].routers.len() == 1 && !members.contains(n) && n != sender
                };
                let (reaches, avoids) = (
                    names("h", members.iter().copied()),
                    names("n", hosts.iter().copied().filter(is_idle_leaf)),
                );
                let exactly = if self.stays_on_its_lan(*sender, &members) {
                    format!(", over: [n{sender}]")
                } else {
                    String::new()
                };
                steps.push(format!("expect-flow: {{from: h{sender}, group: G, reaches: {reaches}, avoids: {avoids}{exactly}, within: 5s, for: 5s}}"));
            }
            let all = names("h", hosts.iter().copied());
            steps.push(format!(
                "expect-ping: {{from: [r0, h{}], to: {all}, within: 0s}}",
                senders[0]
            ));
        }
        steps
            .iter()
            .map(|step| format!("    - {}\n", step.replace("group: G", "group: 225.1.1.1")))
            .collect()
    }
}

fn names(prefix: &str, numbers: impl Iterator<Item = usize>) -> String {
    format!(
        "[{}]",
        numbers.map(|number| format!("{prefix}{number}")).collect::<Vec<_>>().join(", ")
    )
}

/// No prune ends within a scenario, so a branch that was not grafted back stays dark and shows.
fn explore(
    seeds: std::ops::Range<u64>,
    protocols: &'static [&'static str],
    profile: &str,
    settle: &str,
) {
    let scratch = Scratch::new();
    for seed in seeds {
        let mut lab = Lab::new(seed, protocols);
        let timers = format!("timers: {{profile: {profile}, dvmrp-prune-lifetime: 20h}}");
        let text = format!(
            "{timers}\n{}scenarios:\n  seed-{seed}:\n{}",
            lab.topology(),
            lab.scenario(settle)
        );
        let ran = labctl(&[
            "test",
            &scratch.write("random.yaml", &text),
            "--runtime",
            "sim",
            "--seed",
            &seed.to_string(),
        ]);
        assert_eq!(ran.status, Some(0), "{text}\n{}{}", ran.stdout, ran.stderr);
    }
}

#[test]
fn random_dvmrp_labs_heal() {
    explore(0..60, &["dvmrp"], "lab", "30s");
}

#[test]
fn random_mospf_labs_heal() {
    explore(100..130, &["mospf"], "lab", "30s");
}

#[test]
fn random_mixed_labs_heal() {
    explore(200..240, ALL, "lab", "30s");
}

#[test]
fn random_labs_heal_on_spec_timers() {
    explore(1000..1008, ALL, "spec", "10m");
}
