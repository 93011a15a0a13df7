use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;

use clap::Args;

use super::check::{open_all, open_lab};
use super::output::{self, Format};
use super::report::{Report, Verdict, choose, titles};
use super::select::{RuntimeChoice, lab_name};
use super::start::{self, Purpose};
use super::up::Tuning;
use super::{Outcome, junit};
use crate::failure::Failure;
use crate::lab::{Lab, Source, file_names};
use crate::runtime::docker::Engine;
use crate::runtime::sim::Simulator;
use crate::runtime::{Runtime, background};
use crate::scenario::{PcapFolder, Runner, read_scenario_file};
use crate::web::Replays;

#[derive(Args)]
#[command(
    after_help = "Examples:\n  labctl test tour.yaml\n  labctl test labs/ --runtime sim --junit report.xml\n  labctl test answer.yaml --scenarios marks.yaml"
)]
pub struct Test {
    /// Lab files, or folders of them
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
    /// Write the verdicts as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write the verdicts, and a replay of each scenario, as one page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Leave the lab up afterwards
    #[arg(long)]
    keep: bool,
    /// Call the lab this while it is up
    #[arg(long, value_parser = lab_name)]
    name: Option<String>,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    format: Format,
}

/// What the files of reports are made of, however far the run has got.
#[derive(Default)]
struct Results {
    verdicts: Vec<Verdict>,
    replays: Replays,
}

/// Where one lab's scenarios are reported.
struct Outputs<'a> {
    /// Tells the lab from the others of the run.
    title: &'a str,
    pcap: Option<PathBuf>,
    report: &'a mut Report,
    replays: &'a mut Replays,
}

impl Test {
    pub fn run(self, runtime: RuntimeChoice) -> Outcome {
        let mut results = Results::default();
        // A path that cannot be written is found before the labs have taken their time.
        self.write_reports(&results, Some(&Failure::Interrupted))?;
        let outcome = self.run_labs(runtime, &mut results);
        self.write_reports(&results, outcome.as_ref().err()).and(outcome)
    }

    fn write_reports(&self, results: &Results, ended_by: Option<&Failure>) -> Result<(), Failure> {
        if let Some(path) = &self.junit {
            output::file(path, &junit::xml(&results.verdicts, ended_by)?)?;
        }
        self.html.iter().try_for_each(|path| output::file(path, &results.replays.html(ended_by)))
    }

    fn open(&self) -> Result<Vec<Lab>, Failure> {
        let apart = self.scenarios.as_deref().map(Source::open).transpose()?;
        let mut labs = open_all(&self.files, |source| {
            let mut lab = open_lab(source, self.tuning.timers)?;
            if let Some(apart) = &apart {
                lab.scenarios = read_scenario_file(apart, &lab.plan)?;
            }
            Ok(lab)
        })?;
        choose(labs.iter_mut().map(|lab| &mut lab.scenarios), &self.scenario)?;
        Ok(labs)
    }

    fn run_labs(&self, runtime: RuntimeChoice, results: &mut Results) -> Outcome {
        let labs = self.open()?;
        let is_chosen = |lab: &&Lab| self.scenario.is_empty() || !lab.scenarios.is_empty();
        let engine = runtime.engine_or_simulator()?;
        match &engine {
            Some(engine) => engine.catch_interrupts()?,
            None => labs.iter().filter(is_chosen).try_for_each(Lab::check_simulable)?,
        }

        let (name, total) = (
            if engine.is_some() { "docker" } else { "sim" },
            labs.iter().map(|lab| lab.scenarios.len()).sum(),
        );
        let mut report = Report::new(name, self.tuning.seed, self.format.json, total);
        let (titles, folders) = (titles(&labs), file_names(labs.iter().map(|it| &*it.plan.name)));
        let mut chosen = labs.iter().enumerate().filter(|(_, lab)| is_chosen(lab));
        let ran = chosen.try_for_each(|(index, lab)| {
            let mut pcap = self.pcap.clone();
            if labs.len() > 1 {
                report.begin_lab(lab, &titles[index]);
                pcap = pcap.map(|pcap| pcap.join(&folders[index]));
            }
            let (title, replays) = (&titles[index], &mut results.replays);
            let outputs = Outputs { title, pcap, report: &mut report, replays };
            match &engine {
                Some(engine) => self.on_docker(engine, lab, outputs),
                None if self.keep => self.in_background(lab, outputs),
                None => self.scenarios(&mut Simulator::new(&lab.plan), lab, outputs),
            }
        });
        let outcome = ran.map(|()| report.finish());
        results.verdicts = report.scenarios;
        outcome
    }

    fn on_docker(&self, engine: &Engine, lab: &Lab, outputs: Outputs) -> Result<(), Failure> {
        let own = || if self.keep { lab.plan.name.clone() } else { passing_name(&lab.plan.name) };
        let name = self.name.clone().unwrap_or_else(own);
        outputs.report.progress.doing(format!("starting {name}"));
        let purpose = if self.keep { Purpose::Stay } else { Purpose::Pass };
        let mut created = start::on_docker(engine, &name, lab, purpose)?;
        self.scenarios(&mut created.runtime, lab, outputs)?;
        if !self.keep {
            return created.remove();
        }
        created.runtime.watch(Default::default())?;
        created.keep();
        say_kept(&name);
        Ok(())
    }

    fn in_background(&self, lab: &Lab, outputs: Outputs) -> Result<(), Failure> {
        let name = self.name.as_ref().unwrap_or(&lab.plan.name);
        let mut simulated = background::create(name, lab)?;
        self.scenarios(&mut simulated, lab, outputs)?;
        simulated.keep().inspect(|()| say_kept(name))
    }

    fn scenarios(
        &self,
        runtime: &mut dyn Runtime,
        lab: &Lab,
        outputs: Outputs,
    ) -> Result<(), Failure> {
        let Outputs { title, pcap, report, replays } = outputs;
        if self.html.is_some() {
            replays.begin_lab(lab, title);
        }
        if lab.scenarios.is_empty() {
            Runner::new(&lab.plan, runtime, None, None)?.reset(self.tuning.seed)?;
            output::progress(format!("{} converged, but has no scenarios", lab.plan.name));
        }
        let folders = file_names(lab.scenarios.iter().map(|scenario| &*scenario.name));
        for (scenario, folder) in lab.scenarios.iter().zip(folders) {
            report.progress.doing(&scenario.name);
            let pcap = pcap.as_ref().map(|pcap| PcapFolder::create(&pcap.join(folder), &lab.plan));
            let run = |runtime: &mut dyn Runtime| {
                let mut runner =
                    Runner::new(&lab.plan, runtime, Some(scenario), pcap.transpose()?)?
                        .noting(output::progress);
                runner.reset(self.tuning.seed)?;
                runner.run(scenario)
            };
            let (took, unmet) = match self.html {
                Some(_) => replays.record(&lab.plan, runtime, &scenario.name, run)?,
                None => run(runtime)?,
            };
            report.add(&lab.plan.name, scenario, took, unmet);
        }
        Ok(())
    }
}

fn say_kept(name: &str) {
    output::progress(format!("{name} is still up; `labctl down {name}` removes it"));
}

/// A lab that ends with the command gets a name of its own, so that runs can overlap.
pub fn passing_name(name: &str) -> String {
    format!("{name}-{:06x}", RandomState::new().hash_one(()) >> 40)
}
