//! `explore`: hunts for a lab in which a member does not get each datagram exactly once.
//!
//! A [`Case`] is a topology (`topology`, or a user's file) and a `story` of joins, leaves and
//! faults. At each pause in the story the `oracle` says what must hold, as ordinary expectations.
//! So a case is an ordinary lab file, and what `shrink` leaves of one that fails is too.

mod areas;
mod configured;
mod doubts;
mod faults;
mod options;
mod oracle;
mod pieces;
mod quiet;
mod shrink;
mod story;
mod topology;

use std::panic::{AssertUnwindSafe, catch_unwind};

use labctl_lab::{Failure, Source, to_yaml};
use labctl_scenario::{Lab, Runner};
use labctl_sim::Simulator;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use router_core::config::Protocol;
use router_core::{CATALOG, Profile};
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

/// What to make cases of.
pub struct Search {
    /// A lab file without its scenarios. With none, each case has a topology of its own.
    pub topology: Option<Value>,
    pub profile: Option<Profile>,
    pub protocols: Vec<Protocol>,
    pub most_domains: usize,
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
        let mut topology = match &self.topology {
            Some(given) => given.clone(),
            None => topology::random(rng, &self.protocols, self.most_domains, profile),
        };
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
