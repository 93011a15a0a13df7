use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;

use clap::Args;

use super::Outcome;
use super::check::{open_all, open_lab};
use super::output::{self, Format};
use super::report::{Report, choose};
use super::select::{RuntimeChoice, lab_name};
use super::up::{Tuning, announce};
use crate::failure::Failure;
use crate::lab::{Lab, Source};
use crate::runtime::Runtime;
use crate::runtime::docker::Engine;
use crate::runtime::sim::Simulator;
use crate::scenario::{PcapFolder, Runner, read_scenario_file};

#[derive(Args)]
pub struct Test {
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Run only this scenario; may be repeated
    #[arg(long, value_name = "NAME")]
    scenario: Vec<String>,
    /// Run the scenarios in this file, in place of the lab's own
    #[arg(long, value_name = "FILE")]
    scenarios: Option<PathBuf>,
    /// Write DIR/<scenario>/<network>.pcap
    #[arg(long, value_name = "DIR")]
    pcap: Option<PathBuf>,
    /// Leave the lab up on Docker afterwards
    #[arg(long)]
    keep: bool,
    /// Call the lab this on Docker
    #[arg(long, value_parser = lab_name)]
    name: Option<String>,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    format: Format,
}

impl Test {
    pub fn run(self, runtime: RuntimeChoice) -> Outcome {
        let apart = self.scenarios.as_deref().map(Source::open).transpose()?;
        let mut labs = open_all(&self.files, |source| {
            let mut lab = open_lab(source, self.tuning.timers)?;
            if let Some(apart) = &apart {
                lab.scenarios = read_scenario_file(apart, &lab.plan)?;
            }
            Ok(lab)
        })?;
        choose(labs.iter_mut().map(|lab| &mut lab.scenarios), &self.scenario)?;
        let engine = runtime.engine_or_simulator()?;
        match &engine {
            Some(engine) => engine.catch_interrupts()?,
            None if self.keep => {
                output::progress("the simulator keeps no lab running, so --keep does nothing")
            }
            None => {}
        }
        let mut report = Report::new(
            if engine.is_some() { "docker" } else { "sim" },
            self.tuning.seed,
            self.format.json,
        );
        for (index, lab) in labs
            .iter()
            .enumerate()
            .filter(|(_, lab)| self.scenario.is_empty() || !lab.scenarios.is_empty())
        {
            let mut pcap = self.pcap.clone();
            if labs.len() > 1 {
                report.heading(&self.files[index].display().to_string());
                let namesakes =
                    labs[..index].iter().filter(|other| other.plan.name == lab.plan.name).count();
                let folder = if namesakes == 0 {
                    lab.plan.name.clone()
                } else {
                    format!("{}.{}", lab.plan.name, namesakes + 1)
                };
                pcap = pcap.map(|pcap| pcap.join(folder));
            }
            match &engine {
                Some(engine) => self.on_docker(engine, lab, pcap, &mut report)?,
                None => self.scenarios(&mut Simulator::new(&lab.plan), lab, pcap, &mut report)?,
            }
        }
        Ok(report.finish())
    }

    fn on_docker(
        &self,
        engine: &Engine,
        lab: &Lab,
        pcap: Option<PathBuf>,
        report: &mut Report,
    ) -> Result<(), Failure> {
        // A lab that ends with the command gets a name of its own, so that tests can overlap.
        let suffix = if self.keep {
            String::new()
        } else {
            format!("-{:06x}", RandomState::new().hash_one(()) >> 40)
        };
        let name = self.name.clone().unwrap_or(format!("{}{suffix}", lab.plan.name));
        announce(&name, lab);
        let mut created = engine.create(&name, lab)?;
        self.scenarios(&mut created.runtime, lab, pcap, report)?;
        if !self.keep {
            return created.remove();
        }
        created.runtime.watch(Default::default())?;
        created.keep();
        output::progress(format!("{name} is still up; `labctl down {name}` removes it"));
        Ok(())
    }

    fn scenarios(
        &self,
        runtime: &mut dyn Runtime,
        lab: &Lab,
        pcap: Option<PathBuf>,
        report: &mut Report,
    ) -> Result<(), Failure> {
        if lab.scenarios.is_empty() {
            Runner::new(&lab.plan, runtime, None, None)?.reset(self.tuning.seed)?;
            output::progress(format!("{} converged, but has no scenarios", lab.plan.name));
        }
        for scenario in &lab.scenarios {
            let pcap = pcap.as_ref().map(|folder| {
                PcapFolder::create(&folder.join(folder_name(&scenario.name)), &lab.plan)
            });
            let mut runner = Runner::new(&lab.plan, runtime, Some(scenario), pcap.transpose()?)?;
            runner.reset(self.tuning.seed)?;
            let (took, unmet) = runner.run(scenario)?;
            report.add(&lab.plan.name, scenario, took, unmet);
        }
        Ok(())
    }
}

/// A scenario's name is free text, and must not lead out of the folder.
fn folder_name(scenario: &str) -> String {
    let escape = |(index, c): (usize, char)| match c {
        '/' | '\\' | '%' => format!("%{:02X}", u32::from(c)),
        '.' if index == 0 => "%2E".into(),
        _ => c.to_string(),
    };
    scenario.chars().enumerate().map(escape).collect()
}
