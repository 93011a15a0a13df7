//! Gives a new lab its name, for `up` and `test`. A lab that has the name is removed only when
//! that was asked for, and only after all that can be checked of the new one has been.

use std::hash::{BuildHasher, RandomState};

use labctl_docker::{Created, Engine};
use labctl_lab::Failure;
use labctl_running::already_up;
use labctl_running::background::{self, SimulatedLab};
use labctl_running::real::Waiter;
use labctl_scenario::{Lab, Runner, counted};
use labctl_sim::Simulator;

use super::output;
use super::select::Local;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// It ends with the command, so a lab of its name on another runtime does not matter.
    Pass,
    Stay,
    Replace,
}

/// A lab that ends with the command gets a name of its own, so that runs can overlap.
pub fn passing_name(name: &str) -> String {
    format!("{name}-{:06x}", RandomState::new().hash_one(()) >> 40)
}

/// The runtimes without an Engine on which a lab must go to make way.
fn to_replace(name: &str, purpose: Purpose) -> Result<Vec<Local>, Failure> {
    let mut holders = Vec::new();
    for runtime in Local::ALL.into_iter().filter(|_| purpose != Purpose::Pass) {
        holders.extend(runtime.labs()?.contains_key(name).then_some(runtime));
    }
    match holders.is_empty() || purpose == Purpose::Replace {
        true => Ok(holders),
        false => Err(already_up(name)),
    }
}

fn say_starting(name: &str, lab: &Lab, node: &str) {
    let (nodes, networks) = (lab.plan.nodes.len() as u64, lab.plan.networks.len() as u64);
    let (nodes, networks) = (counted(nodes, node), counted(networks, "network"));
    output::progress(format!("starting {name}: {nodes}, {networks}"));
}

pub fn on_docker<'a>(
    engine: &'a Engine,
    name: &str,
    lab: &'a Lab,
    purpose: Purpose,
) -> Result<Created<'a>, Failure> {
    let old = to_replace(name, purpose)?;
    let claim = engine.claim(name, lab, purpose == Purpose::Replace)?;
    if purpose == Purpose::Replace && (!old.is_empty() || claim.is_name_taken()?) {
        claim.check_replacement()?;
        old.iter().try_for_each(|runtime| runtime.remove_unless_held(name))?;
        claim.remove_old()?;
    }
    say_starting(name, lab, "container");
    claim.create()
}

/// A trial under another name shows whether the machine can hold the new lab. It runs no program.
pub fn in_namespaces<'a>(
    waiter: &'a Waiter,
    name: &str,
    lab: &'a Lab,
    purpose: Purpose,
) -> Result<labctl_netns::Created<'a>, Failure> {
    let old = to_replace(name, purpose)?;
    if !old.is_empty() {
        drop(labctl_netns::create(waiter, &passing_name("trial"), lab)?);
        old.iter().try_for_each(|runtime| runtime.remove_unless_held(name))?;
    }
    say_starting(name, lab, "namespace");
    labctl_netns::create(waiter, name, lab)
}

/// The simulator does the same each time, so a trial shows whether the new lab will converge.
pub fn simulated<'a>(
    name: &str,
    lab: &'a Lab,
    purpose: Purpose,
    seed: u64,
) -> Result<SimulatedLab<'a>, Failure> {
    let old = to_replace(name, purpose)?;
    if !old.is_empty() {
        Runner::new(&lab.plan, &mut Simulator::new(&lab.plan), None, None)?.reset(seed)?;
    }
    if old.contains(&Local::Netns) {
        Local::Netns.remove_unless_held(name)?;
    }
    background::create(name, lab, purpose == Purpose::Replace)
}
