//! `explore`: hunts for a lab in which a member does not get each datagram exactly once.
//!
//! A [`Case`] is a topology (`topology`, `systems`, or a user's file) and a `story` of joins, leaves and
//! faults. At each pause in the story the `oracle` says what must hold, as ordinary expectations.
//! So a case is an ordinary lab file, and what `shrink` leaves of one that fails is too.

mod areas;
mod configured;
mod doubts;
mod families;
mod faults;
mod ipv6;
mod options;
mod oracle;
mod pieces;
mod quiet;
mod shrink;
mod story;
mod systems;
mod topology;

use std::panic::{AssertUnwindSafe, catch_unwind};

use labctl_lab::{Failure, Source, to_yaml};
use labctl_scenario::{Lab, Runner};
use labctl_sim::Simulator;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use router_core::config::Protocol;
use router_core::{CATALOG, Profile};
use router_wire::Family;
use serde_json::{Value, json};

pub use doubts::doubts;
pub use oracle::Tally;

const SCENARIO: &str = "explored";
/// Routers that answer each other without end come to more.
const STORM_RATE: u32 = 100;

/// The simple algorithms promise neither quiet nor a single copy.
pub fn explorable() -> impl Iterator<Item = Protocol> {
    CATALOG.protocols().filter(|it| !it.is_simple)
}

/// Those that no domain names, such as the protocols between systems.
fn assistants() -> impl Iterator<Item = Protocol> {
    CATALOG.descriptions().filter(|it| CATALOG.protocol(it.name).is_none())
}

/// What to make cases of.
pub struct Search {
    /// A lab file without its scenarios. With none, each case has a topology of its own.
    pub topology: Option<Value>,
    pub profile: Option<Profile>,
    pub protocols: Vec<Protocol>,
    /// In a lab, or in each of its systems.
    pub most_domains: usize,
    /// With none, a lab is one tree of domains.
    pub most_systems: Option<usize>,
    /// The values of `ip` that the seeds take in turn. With none it is 4, or the file's.
    pub families: Vec<Vec<Family>>,
}

#[derive(Clone)]
pub struct Case {
    pub seed: u64,
    topology: Value,
    /// Steps that act, and [`story::PAUSE`] and [`story::END`].
    story: Vec<Value>,
}

pub struct Outcome {
    /// The lab file, up to the step that failed.
    pub text: String,
    /// What went wrong, a sentence a line.
    pub fault: Option<Vec<String>>,
    pub tally: Tally,
}

fn parse(topology: &Value, steps: &[Value]) -> Result<Lab, Failure> {
    let mut file = topology.clone();
    if !steps.is_empty() {
        file["scenarios"] = json!({ SCENARIO: steps });
    }
    Lab::parse(Source::new("explored.yaml", &to_yaml(&file)), None)
}

impl Search {
    pub fn case(&self, seed: u64) -> Result<Case, Failure> {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let profile = self.profile.unwrap_or(Profile::Lab);
        let turn = seed.checked_rem(self.families.len() as u64);
        let families = turn.map(|turn| &self.families[turn as usize][..]);
        let mut topology = match (&self.topology, families) {
            (Some(given), _) => given.clone(),
            (None, None | Some([Family::V4])) => self.random(rng, &self.protocols, profile),
            (None, Some(families)) => self.random_with_ipv6(rng, families, profile),
        };
        if let Some((families, file)) = families.zip(topology.as_object_mut()) {
            file.shift_insert(0, "ip".into(), families::ip(families));
        }
        if self.profile.is_some() {
            let timers = &mut topology["timers"];
            *(if timers.is_object() { &mut timers["profile"] } else { timers }) =
                profile.name().into();
        }
        if topology["storm-rate"].is_null() {
            topology["storm-rate"] = STORM_RATE.into();
        }
        let story = story::random(rng, &parse(&topology, &[])?.plan);
        Ok(Case { seed, topology, story })
    }

    fn random(&self, rng: &mut ChaCha8Rng, protocols: &[Protocol], profile: Profile) -> Value {
        match self.most_systems {
            Some(most) => systems::random(rng, protocols, (most, self.most_domains), profile),
            None => topology::random(rng, protocols, self.most_domains, profile),
        }
    }

    /// A domain with no IPv6 ends the streams of that family, so most labs of both have none.
    fn random_with_ipv6(
        &self,
        rng: &mut ChaCha8Rng,
        families: &[Family],
        profile: Profile,
    ) -> Value {
        let able: Vec<_> = self.protocols.iter().copied().filter(|it| it.has_ipv6).collect();
        let takes_any = families.contains(&Family::V4) && rng.random_bool(0.4) || able.is_empty();
        let protocols = if takes_any { &self.protocols } else { &able };
        let mut topology = self.random(rng, protocols, profile);
        families::translate(&mut topology, families);
        topology
    }
}

impl Case {
    pub fn run(&self) -> Result<Outcome, Failure> {
        let (steps, tally) = oracle::judge(&self.topology, &self.story)?;
        let lab = parse(&self.topology, &steps)?;
        let run = || {
            let (mut simulator, scenario) = (Simulator::new(&lab.plan), lab.scenarios.first());

            let mut runner = Runner::new(&lab.plan, &mut simulator, scenario, None)?;
            runner.reset(self.seed)?;
            scenario.map_or(Ok(Default::default()), |scenario| runner.run(scenario))
        };
        let mut lines = usize::MAX;
        let fault = match catch_unwind(AssertUnwindSafe(run)) {
            Ok(Ok((_, None))) => None,
            Ok(Ok((_, Some(unmet)))) => {
                lines = unmet.line;
                Some([vec![unmet.step], unmet.seen].concat())
            }
            Ok(Err(Failure::Environment(why) | Failure::Storm(why))) => Some(vec![why]),
            Ok(Err(other)) => return Err(other),
            Err(_) => Some(vec!["a router panicked".into()]),
        };
        let text = lab.source.text.split_inclusive('\n').take(lines).collect();
        Ok(Outcome { text, fault, tally })
    }
}
