//! Random trees of DVMRP and IGMP-only domains, with loops, shared LANs, second border routers and
//! faults. Once the faults are mended, each member gets each datagram once and the rest is pruned.

use std::fmt::Write;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::*;

struct Network {
    domain: usize,
    routers: Vec<usize>,
    cost: u8,
}

struct Lab {
    rng: ChaCha8Rng,
    /// Each domain's parent, and its routers. One with none of its own is IGMP-only.
    domains: Vec<(Option<usize>, Vec<usize>)>,
    /// Network `n` has the host `h<n>`.
    networks: Vec<Network>,
    routers: usize,
}

impl Lab {
    fn new(seed: u64) -> Self {
        let mut lab = Self {
            rng: ChaCha8Rng::seed_from_u64(seed),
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
            (0..domain).filter(|index| !self.domains[*index].1.is_empty()).collect();
        let parent = parents.choose(&mut self.rng).copied();
        let borders =
            parent.map_or(Vec::new(), |parent| self.some(&self.domains[parent].1.clone(), 2));
        if parent.is_some() && self.rng.random_bool(0.3) {
            self.networks.push(Network { domain, routers: borders, cost: 1 });
            return self.domains.push((parent, Vec::new()));
        }
        let own = self.routers..self.routers + self.rng.random_range(2..=4);
        self.routers = own.end;
        let routers: Vec<_> = borders.into_iter().chain(own).collect();
        let mut links: Vec<_> = (1..routers.len())
            .map(|n| [vec![routers[n]], self.some(&routers[..n], 2)].concat())
            .collect();
        links.extend(
            (0..self.rng.random_range(1..=4)).map(|_| self.some(&routers, 3)).collect::<Vec<_>>(),
        );
        for routers in links {
            self.networks.push(Network { domain, routers, cost: self.rng.random_range(1..=3) });
        }
        self.domains.push((parent, routers));
    }

    fn topology(&self) -> String {
        let hosts: Vec<_> =
            (0..self.networks.len()).map(|n| format!("h{n}: {{igmp: {}}}", 2 + n % 2)).collect();
        let mut text = format!(
            "routers: {}\nhosts: {{{}}}\ndomains:\n",
            names("r", 0..self.routers),
            hosts.join(", ")
        );
        for (index, (parent, routers)) in self.domains.iter().enumerate() {
            let protocol = if routers.is_empty() { "igmp" } else { "dvmrp" };
            let parent = parent.map_or(String::new(), |parent| format!("d{parent}"));
            _ = writeln!(
                text,
                "  d{index}:\n    protocol: {protocol}\n    parent: {parent}\n    networks:"
            );
            for (n, Network { routers, cost, .. }) in
                self.networks.iter().enumerate().filter(|(_, it)| it.domain == index)
            {
                let attached =
                    names("r", routers.iter().copied()).replace(']', &format!(", h{n}]"));
                _ = writeln!(text, "      n{n}: {{attach: {attached}, cost: {cost}}}");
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
                let exactly = if members.iter().all(|member| member == sender) {
                    format!(", over: [n{sender}]")
                } else {
                    String::new()
                };
                steps.push(format!("expect-flow: {{from: h{sender}, group: G, reaches: {reaches}, avoids: {avoids}{exactly}, within: 5s, for: 5s}}"));
            }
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
fn explore(seeds: std::ops::Range<u64>, profile: &str, settle: &str) {
    let scratch = Scratch::new();
    for seed in seeds {
        let mut lab = Lab::new(seed);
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
fn random_labs_heal_on_lab_timers() {
    explore(0..60, "lab", "30s");
}

#[test]
fn random_labs_heal_on_spec_timers() {
    explore(1000..1008, "spec", "10m");
}
