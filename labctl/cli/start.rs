//! Gives a new lab its name, for `up` and `test`. A lab that has the name is removed only when
//! that was asked for, and only after all that can be checked of the new one has been.

use super::output;
use crate::failure::Failure;
use crate::lab::Lab;
use crate::runtime::attached::already_up;
use crate::runtime::background::{self, SimulatedLab};
use crate::runtime::docker::{Created, Engine};
use crate::runtime::sim::Simulator;
use crate::scenario::{Runner, counted};

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// It ends with the command, so a simulated lab of its name does not matter.
    Pass,
    Stay,
    Replace,
}

pub fn on_docker<'a>(
    engine: &'a Engine,
    name: &str,
    lab: &'a Lab,
    purpose: Purpose,
) -> Result<Created<'a>, Failure> {
    let is_simulated = purpose != Purpose::Pass && background::labs()?.contains_key(name);
    if is_simulated && purpose == Purpose::Stay {
        return Err(already_up(name));
    }
    let claim = engine.claim(name, lab, purpose == Purpose::Replace)?;
    if purpose == Purpose::Replace && (is_simulated || claim.is_name_taken()?) {
        claim.check_replacement()?;
        if is_simulated {
            background::remove_unless_held(name)?;
        }
        claim.remove_old()?;
    }
    let (nodes, networks) = (lab.plan.nodes.len() as u64, lab.plan.networks.len() as u64);
    output::progress(format!(
        "starting {name}: {}, {}",
        counted(nodes, "container"),
        counted(networks, "network")
    ));
    claim.create()
}

/// The simulator does the same each time, so a trial shows whether the new lab will converge.
pub fn in_place_of_simulated<'a>(
    name: &str,
    lab: &'a Lab,
    seed: u64,
) -> Result<SimulatedLab<'a>, Failure> {
    if background::labs()?.contains_key(name) {
        Runner::new(&lab.plan, &mut Simulator::new(&lab.plan), None, None)?.reset(seed)?;
    }
    background::replace(name, lab)
}
