use std::path::PathBuf;

use clap::Args;
use labctl_lab::{Failure, Source, file_names};
use labctl_scenario::runtime::Runtime;
use labctl_scenario::{
    Lab, PcapFolder, Runner, check_programs_allowed, commands_in, read_scenario_file,
};
use labctl_sim::Simulator;
use labctl_web::Replays;

use super::check::{open_all, open_lab};
use super::output::{self, Format};
use super::report::{Report, Verdict, choose, titles};
use super::select::{Chosen, RuntimeChoice, lab_name};
use super::shard::Shard;
use super::start::{self, Purpose, passing_name};
use super::up::Tuning;
use super::{Outcome, junit};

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
    /// Run only the I-th of N parts of the scenarios, counted from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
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
    pub fn run(self, runtime: RuntimeChoice, allow_programs: bool) -> Outcome {
        let mut results = Results::default();
        // A path that cannot be written is found before the labs have taken their time.
        self.write_reports(&results, Some(&Failure::Interrupted))?;
        let outcome = self.run_labs(runtime, allow_programs, &mut results);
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

    /// Leaves in each lab the scenarios that this run is to take, and says which labs it is to start.
    fn take_part(&self, labs: &mut [Lab]) -> Vec<bool> {
        let is_chosen = |lab: &Lab| self.scenario.is_empty() || !lab.scenarios.is_empty();
        let mut chosen: Vec<_> = labs.iter().map(is_chosen).collect();
        let Some(shard) = self.shard else { return chosen };
        // A lab with no scenarios is one piece of work. The order of a shell's `*` is the machine's.
        let pieces = |lab: &Lab| if is_chosen(lab) { lab.scenarios.len().max(1) as u64 } else { 0 };
        let part = shard.of(labs.iter().map(pieces).sum());
        let mut in_order: Vec<_> = labs.iter_mut().zip(&mut chosen).collect();
        in_order.sort_by(|(a, _), (b, _)| a.source.path.cmp(&b.source.path));
        let mut next = 0;
        for (lab, is_started) in in_order {
            let mut own = next..next + pieces(lab);
            (*is_started, next) = (own.clone().any(|piece| part.contains(&piece)), own.end);
            lab.scenarios.retain(|_| own.next().is_some_and(|piece| part.contains(&piece)));
        }
        chosen
    }

    fn run_labs(
        &self,
        runtime: RuntimeChoice,
        allow_programs: bool,
        results: &mut Results,
    ) -> Outcome {
        let mut labs = self.open()?;
        let is_chosen = self.take_part(&mut labs);
        let mut chosen = labs.iter().enumerate().filter(|(index, _)| is_chosen[*index]);
        let runtime = runtime.choose()?;
        check_runnable(&runtime, chosen.clone().map(|(_, lab)| lab), allow_programs)?;
        runtime.catch_interrupts()?;

        let total = labs.iter().map(|lab| lab.scenarios.len()).sum();
        let mut report = Report::new(runtime.name(), self.tuning.seed, self.format.json, total);
        let (titles, folders) = (titles(&labs), file_names(labs.iter().map(|it| &*it.plan.name)));
        let ran = chosen.try_for_each(|(index, lab)| {
            let mut pcap = self.pcap.clone();
            if labs.len() > 1 {
                report.begin_lab(lab, &titles[index]);
                pcap = pcap.map(|pcap| pcap.join(&folders[index]));
            }
            let (title, replays) = (&titles[index], &mut results.replays);
            self.run_lab(&runtime, lab, Outputs { title, pcap, report: &mut report, replays })
        });
        let outcome = ran.map(|()| report.finish());
        results.verdicts = report.scenarios;
        outcome
    }

    fn run_lab(&self, runtime: &Chosen, lab: &Lab, outputs: Outputs) -> Result<(), Failure> {
        let own = || if self.keep { lab.plan.name.clone() } else { passing_name(&lab.plan.name) };
        let name = &self.name.clone().unwrap_or_else(own);
        let purpose = if self.keep { Purpose::Stay } else { Purpose::Pass };
        outputs.report.progress.doing(format!("starting {name}"));
        match runtime {
            Chosen::Docker(engine) => {
                let mut created = start::on_docker(engine, name, lab, purpose)?;
                self.scenarios(&mut created.runtime, lab, outputs)?;
                if !self.keep {
                    return created.remove();
                }
                created.runtime.watch(Default::default())?;
                created.keep();
            }
            Chosen::Netns(waiter) => {
                let mut created = start::in_namespaces(waiter, name, lab, purpose)?;
                self.scenarios(&mut created.runtime, lab, outputs)?;
                if !self.keep {
                    return Ok(());
                }
                created.runtime.watch(Default::default())?;
                created.keep()?;
            }
            Chosen::Sim if self.keep => {
                let mut simulated = start::simulated(name, lab, purpose, self.tuning.seed)?;
                self.scenarios(&mut simulated, lab, outputs)?;
                simulated.keep()?;
            }
            Chosen::Sim => return self.scenarios(&mut Simulator::new(&lab.plan), lab, outputs),
        }
        output::progress(format!("{name} is still up; `labctl down {name}` removes it"));
        Ok(())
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

/// Of every lab, before the first starts.
fn check_runnable<'a>(
    runtime: &Chosen,
    mut labs: impl Iterator<Item = &'a Lab> + Clone,
    allow_programs: bool,
) -> Result<(), Failure> {
    match runtime {
        Chosen::Docker(_) => labs.try_for_each(Lab::check_for_docker),
        Chosen::Sim => labs.try_for_each(Lab::check_simulable),
        Chosen::Netns(_) => {
            labs.clone().try_for_each(Lab::check_for_namespaces)?;
            let commands =
                |lab: &Lab| [lab.commands(), commands_in(&lab.plan, &lab.scenarios)].concat();
            check_programs_allowed(&labs.flat_map(commands).collect::<Vec<_>>(), allow_programs)
        }
    }
}
