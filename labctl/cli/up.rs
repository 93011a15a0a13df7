use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use router_core::Profile;

use super::output;
use super::select::{RuntimeChoice, lab_name};
use crate::failure::Failure;
use crate::lab::{Lab, Source};
use crate::runtime::attached::already_up;
use crate::runtime::{Runtime, background};
use crate::scenario::{Runner, counted};

#[derive(Args)]
#[command(
    after_help = "Examples:\n  labctl up tour.yaml\n  labctl up tour.yaml --replace --timers spec"
)]
pub struct Up {
    #[arg(default_value = "lab.yaml")]
    file: PathBuf,
    /// Call the lab this, in place of the name in the file
    #[arg(long, value_parser = lab_name)]
    name: Option<String>,
    /// If a lab of that name is up, remove it first
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    tuning: Tuning,
}

#[derive(Args)]
pub struct Tuning {
    /// Fixes the routers' random choices, and in the simulator every packet
    #[arg(long, default_value_t = 0, value_name = "N")]
    pub seed: u64,
    /// Use this timer profile, in place of the one in the file
    #[arg(long, value_name = "lab|spec")]
    pub timers: Option<Profile>,
}

pub fn announce(name: &str, lab: &Lab) {
    let (nodes, networks) = (lab.plan.nodes.len() as u64, lab.plan.networks.len() as u64);
    output::progress(format!(
        "starting {name}: {}, {}",
        counted(nodes, "container"),
        counted(networks, "network")
    ));
}

impl Up {
    pub fn run(self, runtime: RuntimeChoice) -> Result<(), Failure> {
        let lab = super::check::open_lab(Source::open(&self.file)?, self.tuning.timers)?;
        let (name, started) = (self.name.as_ref().unwrap_or(&lab.plan.name), Instant::now());
        let (engine, progress) = (runtime.engine_or_simulator()?, output::Progress::of_parts(2));
        let converge = |runtime: &mut dyn Runtime| {
            progress.advance();
            progress.doing("waiting for the routers to converge");
            Runner::new(&lab.plan, runtime, None, None)?.reset(self.tuning.seed)
        };
        if engine.is_none() {
            lab.check_nodes_simulable()?;
        }
        if self.replace {
            background::remove(name)?;
        }
        if let Some(engine) = engine {
            engine.catch_interrupts()?;
            if self.replace {
                engine.remove(name)?;
            } else if background::labs()?.contains_key(name) {
                return Err(already_up(name));
            }
            announce(name, &lab);
            progress.doing("making networks and containers");
            let mut created = engine.create(name, &lab)?;
            converge(&mut created.runtime)?;
            created.keep();
        } else {
            let mut simulated = background::create(name, &lab)?;
            converge(&mut simulated)?;
            simulated.keep()?;
        }
        output::result(format!(
            "{name} is up and converged in {:.1}s",
            started.elapsed().as_secs_f64()
        ));
        Ok(())
    }
}
