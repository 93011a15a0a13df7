use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use labctl_lab::{Failure, Source};
use labctl_scenario::runtime::Runtime;
use labctl_scenario::{Runner, check_programs_allowed};
use router_core::Profile;

use super::output;
use super::select::{Chosen, RuntimeChoice, lab_name};
use super::start::{self, Purpose};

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
    /// If a lab of that name is up, remove it once the new one has been checked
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

impl Up {
    pub fn run(self, runtime: RuntimeChoice, allow_programs: bool) -> Result<(), Failure> {
        let lab = super::check::open_lab(Source::open(&self.file)?, self.tuning.timers)?;
        let (name, started) = (self.name.as_ref().unwrap_or(&lab.plan.name), Instant::now());
        let (runtime, progress) = (runtime.choose()?, output::Progress::of_parts(2));
        let converge = |runtime: &mut dyn Runtime| {
            progress.advance();
            progress.doing("waiting for the routers to converge");
            Runner::new(&lab.plan, runtime, None, None)?.reset(self.tuning.seed)
        };
        let purpose = if self.replace { Purpose::Replace } else { Purpose::Stay };
        runtime.catch_interrupts()?;
        match &runtime {
            Chosen::Docker(engine) => {
                lab.check_for_docker()?;
                progress.doing("making networks and containers");
                let mut created = start::on_docker(engine, name, &lab, purpose)?;
                converge(&mut created.runtime)?;
                created.keep();
            }
            Chosen::Netns(waiter) => {
                lab.check_for_namespaces()?;
                check_programs_allowed(&lab.commands(), allow_programs)?;
                progress.doing("making networks and namespaces");
                let mut created = start::in_namespaces(waiter, name, &lab, purpose)?;
                converge(&mut created.runtime)?;
                created.keep()?;
            }
            Chosen::Sim => {
                lab.check_nodes_simulable()?;
                let mut simulated = start::simulated(name, &lab, purpose, self.tuning.seed)?;
                converge(&mut simulated)?;
                simulated.keep()?;
            }
        }
        output::result(format!(
            "{name} is up and converged in {:.1}s",
            started.elapsed().as_secs_f64()
        ));
        Ok(())
    }
}
