//! `cargo bench`: each goal for speed and size, measured beside its baseline in the same run.
//!
//! Words after `--` choose among the parts. `docs/performance.md` has the method and the figures.

// The helpers of the system tests, of which this needs only some.
#![allow(dead_code)]

#[path = "../../tests/system/daemons.rs"]
mod daemons;
#[path = "../../tests/system/docker.rs"]
mod docker;
#[path = "../../tests/system/frr.rs"]
mod frr;
#[path = "../../tests/system/guest.rs"]
mod guest;
#[path = "../../tests/system/namespaces.rs"]
mod namespaces;
#[path = "../../tests/system/needs.rs"]
mod needs;
#[path = "../../tests/system/process.rs"]
mod process;
#[path = "../../tests/support/mod.rs"]
mod support;
#[path = "../../tests/system/tree.rs"]
mod tree;

mod cache;
mod forwarding;
mod idle;
mod labs;
mod life_cycle;
mod memory;
mod netns;
mod row;
mod simulator;

use needs::Need::{self, Docker, Namespaces, Program};
use process::Process;
use support::eventually;

type Part = (&'static str, &'static [Need], fn());

const PARTS: [Part; 11] = [
    ("forwarding", &[Namespaces], forwarding::run),
    ("ipv6", &[Namespaces], forwarding::ipv6),
    ("cache", &[], cache::run),
    ("life-cycle", &[Docker], life_cycle::run),
    ("netns", &[Docker, Namespaces], netns::life_cycle),
    ("thousand", &[Namespaces], netns::thousand),
    ("memory", &[Docker, Namespaces, Program("/usr/lib/frr/ospfd")], memory::run),
    ("routers", &[Program(simulator::TIME)], simulator::routers),
    ("systems", &[Program(simulator::TIME)], simulator::systems),
    ("groups", &[Program(simulator::TIME)], simulator::groups),
    (ON_REQUEST, &[Docker], life_cycle::hundred),
];
/// It takes minutes, and has no baseline.
const ON_REQUEST: &str = "hundred";

fn main() -> std::process::ExitCode {
    let words: Vec<_> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    let names = PARTS.map(|(name, ..)| name);
    if let Some(word) = words.iter().find(|word| !names.contains(&word.as_str())) {
        eprintln!("error: no part is named {word}; there are {}", names.join(", "));
        return 2.into();
    }
    row::heading();
    for (name, needs, run) in PARTS {
        if words.iter().any(|word| word == name) || words.is_empty() && name != ON_REQUEST {
            match needs.iter().find_map(Need::why_missing) {
                Some(why) => eprintln!("{name} is not measured: {why}"),
                None => run(),
            }
        }
    }
    0.into()
}
