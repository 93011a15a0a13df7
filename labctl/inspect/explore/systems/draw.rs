//! Random graphs of systems, with cycles, parallel peerings, shared ones and policies.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use router_core::Profile;
use router_core::config::{Dice, Protocol};
use serde_json::{Map, Value, json};

use crate::explore::faults::Faults;
use crate::explore::pieces::Pieces;
use crate::explore::shrink::mentions;
use crate::explore::topology::Builder;
use crate::explore::{assistants, explorable, parse};

/// `protocols` are those of the domains below the top ones.
pub fn random(
    rng: &mut ChaCha8Rng,
    protocols: &[Protocol],
    (most_systems, most_domains): (usize, usize),
    profile: Profile,
) -> Value {
    let mut count = || rng.random_range(most_systems.min(2)..=most_systems);
    let count = count().max(count());
    let fits =
        |top: &Protocol| assistants().filter_map(|it| it.lab.joins_systems_of).any(|it| it(top));
    let tops: Vec<_> = explorable().filter(fits).collect();
    let mut builder = Builder::new(rng, true);
    let (mut domains, mut systems) = (Map::new(), Vec::new());
    for index in 0..count {
        let children = (1..most_domains).take_while(|_| builder.chance(0.3)).count();
        let top = format!("d{}", domains.len());
        systems.push(builder.tree(1 + children, (&tops, protocols), &mut domains));
        let first = builder.one_of(&[64_512, 64_512, 64_512, 4_200_000_000_u32]);
        domains[&top]["as"] = (first + index as u32).into();
        if builder.chance(0.15) {
            domains[&top]["transit"] = false.into();
        }
    }
    let peerings = builder.peerings(&systems);
    let mut lab = builder.lab(domains, profile);
    lab["peerings"] = peerings.into();
    while has_dispute(&lab) && drop_a_preference(&mut lab["peerings"]).is_some() {}
    lab
}

/// A lab must converge before its story starts, and BGP need not if preferences are in dispute.
fn has_dispute(lab: &Value) -> bool {
    mentions(&lab["peerings"], "preference")
        && parse(lab, &[]).is_ok_and(|it| Pieces::new(&it.plan, Faults::default()).has_dispute())
}

fn drop_a_preference(peerings: &mut Value) -> Option<Value> {
    let peerings = peerings.as_object_mut()?.values_mut();
    let mut ends = peerings.filter_map(|it| it["attach"].as_object_mut()).flatten();
    ends.find_map(|(_, options)| options.as_object_mut()?.shift_remove("preference"))
}

impl Builder<'_> {
    /// A tree of them, and then some more. Each system is given by the routers that may peer.
    fn peerings(&mut self, systems: &[Vec<String>]) -> Map<String, Value> {
        let all: Vec<_> = (0..systems.len()).collect();
        let mut sets: Vec<_> = (1..all.len()).map(|it| vec![self.number(0..=it - 1), it]).collect();
        for _ in 0..self.number(0..=systems.len()).min(sets.len() * 2) {
            sets.push(all.sample(self.rng, 2).copied().collect());
        }
        let mut peerings = Map::new();
        for mut set in sets {
            if self.chance(0.15) {
                set.push(self.one_of(&all));
            }
            let mut attach = Map::new();
            for system in set.sample(self.rng, set.len()) {
                attach.insert(self.one_of(&systems[*system]), self.peer_options());
            }
            peerings.insert(format!("p{}", peerings.len()), self.peering(attach));
        }
        peerings
    }

    fn peer_options(&mut self) -> Value {
        let mut options = json!({});
        if self.chance(0.15) {
            let [first, second] = [(); 2].map(|()| self.one_of(&[50, 100, 200, 200]));
            options["preference"] = match self.chance(0.5) {
                true => first.into(),
                false => json!({ "unicast": first, "multicast": second }),
            };
        }
        self.threshold_and_boundary(&mut options);
        options
    }

    fn peering(&mut self, attach: Map<String, Value>) -> Value {
        let mut body = json!({});
        if attach.len() == 2 && self.chance(0.2) {
            body["type"] = "point-to-point".into();
        }
        body["attach"] = Self::attach(attach);
        if self.chance(0.2) {
            body["carries"] = self.one_of(&["unicast", "multicast"]).into();
        }
        self.mtu_and_delay(&mut body);
        body
    }
}
