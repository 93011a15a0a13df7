use std::path::PathBuf;

use clap::Args;
use labctl_lab::Source;
use labctl_scenario::{Runner, check_programs_allowed, commands_in, read_steps};

use super::Outcome;
use super::output::{self, Format};
use super::report::{Report, choose};
use super::select::{Chosen, RuntimeChoice, WhichLab};

#[derive(Args)]
#[command(after_help = "Example:\n  labctl run steps.yaml --lab tour")]
pub struct Run {
    /// A list of steps, taken from the lab's present state; or scenarios, each after a reset
    file: PathBuf,
    /// Run only this scenario; may be repeated
    #[arg(long, value_name = "NAME")]
    scenario: Vec<String>,
    /// Fixes the routers' random choices after a reset
    #[arg(long, default_value_t = 0, value_name = "N")]
    seed: u64,
    #[command(flatten)]
    which: WhichLab,
    #[command(flatten)]
    format: Format,
}

impl Run {
    pub fn run(self, runtime: RuntimeChoice, allow_programs: bool) -> Outcome {
        let (source, running) = (Source::open(&self.file)?, self.which.open(runtime)?);
        let (plan, mut lab) = (&running.lab.plan, running.attach()?);
        let mut scenarios = read_steps(&source, plan)?;
        choose([&mut scenarios], &self.scenario)?;
        if let Chosen::Netns(_) = running.runtime {
            check_programs_allowed(&commands_in(plan, &scenarios), allow_programs)?;
        }
        let mut report =
            Report::new(running.found.runtime(), self.seed, self.format.json, scenarios.len());
        for scenario in &scenarios {
            report.progress.doing(&scenario.name);
            let mut runner =
                Runner::new(plan, &mut *lab, Some(scenario), None)?.noting(output::progress);
            if !scenario.name.is_empty() {
                runner.reset(self.seed)?;
            }
            let (took, unmet) = runner.run(scenario)?;
            report.add(&running.found.name, scenario, took, unmet);
        }
        Ok(report.finish())
    }
}
