use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use clap::Args;
use labctl_inspect::explore::{self, Case, Search, Tally, explorable};
use labctl_lab::{Doing, Failure, Source};
use labctl_scenario::{Lab, counted};
use router_core::Profile;
use router_core::config::Protocol;
use router_wire::Family;
use serde::Serialize;

use super::Outcome;
use super::check::open_lab;
use super::output::{self, Format};
use super::select::{RuntimeChoice, one_of};
use super::shard::Shard;

#[derive(Args)]
#[command(
    after_help = "Examples:\n  labctl explore --seeds 500\n  labctl explore --ip 6 --ip 4,6\n  labctl explore --systems 4\n  labctl explore tour.yaml --timers spec"
)]
pub struct Explore {
    /// Explore faults on this topology, in place of random ones
    file: Option<PathBuf>,
    /// The first seed
    #[arg(long, default_value_t = 0, value_name = "N")]
    seed: u64,
    /// How many seeds to try
    #[arg(long, visible_alias = "count", default_value_t = 200, value_name = "N")]
    seeds: u64,
    /// Try only the I-th of N parts of those seeds, counted from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Use this timer profile; by default lab, or the file's
    #[arg(long, value_name = "lab|spec")]
    timers: Option<Profile>,
    /// The families of the labs; by default 4, or the file's. If repeated, the seeds take turns
    #[arg(long, value_name = "4|6|4,6", value_parser = families)]
    ip: Vec<Families>,
    /// Make domains of these protocols only
    #[arg(long, value_delimiter = ',', value_parser = protocol, conflicts_with = "file")]
    protocols: Vec<Protocol>,
    /// Make graphs of at most this many autonomous systems
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..=16), conflicts_with = "file")]
    systems: Option<u8>,
    /// The most domains in a lab, or in each of its systems
    #[arg(long, default_value_t = 4, value_parser = clap::value_parser!(u8).range(1..=32), conflicts_with = "file")]
    domains: u8,
    /// Where to write the lab file of a failure
    #[arg(long, default_value = ".", value_name = "DIR")]
    out: PathBuf,
    /// The longest to spend on making one failure small
    #[arg(long, default_value = "1m", value_parser = humantime::parse_duration, value_name = "TIME")]
    shrink: Duration,
    /// Try every seed, even after one has failed
    #[arg(long)]
    keep_going: bool,
    /// Write every seed's lab file, for scripts/compare-builds
    #[arg(long, hide = true)]
    write_all: bool,
    #[command(flatten)]
    format: Format,
}

#[derive(Default, Serialize)]
struct Findings {
    seeds: u64,
    #[serde(flatten)]
    tally: Tally,
    failures: Vec<Finding>,
}

#[derive(Serialize)]
struct Finding {
    seed: u64,
    file: PathBuf,
    seen: Vec<String>,
}

fn protocol(name: &str) -> Result<Protocol, String> {
    one_of(explorable(), name)
}

/// One value of `--ip`.
type Families = Vec<Family>;

fn families(text: &str) -> Result<Families, &'static str> {
    match &*text.replace([' ', '[', ']'], "") {
        "4" => Ok(vec![Family::V4]),
        "6" => Ok(vec![Family::V6]),
        "4,6" | "6,4" => Ok(Family::BOTH.into()),
        _ => Err("use 4, 6, or 4,6 for both in one lab"),
    }
}

/// Gives each core the numbers below `count` in turn, until `work` says to stop.
fn on_every_core(
    count: u64,
    work: impl Fn(u64) -> Result<bool, Failure> + Sync,
) -> Result<(), Failure> {
    let next = AtomicU64::new(0);
    let worker = || {
        let mut numbers = std::iter::from_fn(|| {
            Some(next.fetch_add(1, Ordering::Relaxed)).filter(|it| *it < count)
        });
        let end =
            numbers.find_map(|number| work(number).map(|go_on| (!go_on).then_some(())).transpose());
        end.inspect(|_| next.store(count, Ordering::Relaxed)).unwrap_or(Ok(()))
    };
    std::thread::scope(|scope| {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(worker)).collect();
        workers
            .into_iter()
            .try_for_each(|it| it.join().unwrap_or(Err(Failure::environment("a worker panicked"))))
    })
}

fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

impl Explore {
    pub fn run(self, runtime: RuntimeChoice) -> Outcome {
        runtime.check_simulator("explore")?;
        let (search, findings, failed) =
            (self.search()?, Mutex::new(Findings::default()), Mutex::new(Vec::new()));
        let part = self.shard.map_or(0..self.seeds, |shard| shard.of(self.seeds));
        let (first, seeds) = (self.seed.wrapping_add(part.start), part.end - part.start);
        let bar = output::Progress::new("seeds", seeds);
        on_every_core(seeds, |index| {
            let case = search.case(first.wrapping_add(index))?;
            let outcome = case.run()?;
            if self.write_all {
                self.write(case.seed, &outcome.text)?;
            }
            let (mut findings, has_failed) = (lock(&findings), outcome.fault.is_some());
            findings.seeds += 1;
            findings.tally.add(&outcome.tally);
            lock(&failed).extend(has_failed.then_some((index, case, outcome)));
            bar.advance();
            Ok(self.keep_going || !has_failed)
        })?;
        drop(bar);
        let mut failed = std::mem::take(&mut *lock(&failed));
        failed.sort_by_key(|(index, ..)| std::cmp::Reverse(*index));
        failed.drain(..if self.keep_going { 0 } else { failed.len().saturating_sub(1) });
        let (count, failed) = (failed.len() as u64, Mutex::new(failed));
        on_every_core(count, |_| {
            let next = lock(&failed).pop();
            let finding = next.map(|(_, case, outcome)| self.keep(case, outcome)).transpose()?;
            lock(&findings).failures.extend(finding);
            Ok(true)
        })?;
        let mut findings = lock(&findings);
        findings.failures.sort_by_key(|finding| finding.seed);
        self.report(&findings);
        Ok(findings.failures.is_empty())
    }

    fn search(&self) -> Result<Search, Failure> {
        let topology = self.file.as_deref().map(|file| {
            let lab = Lab { scenarios: Vec::new(), ..open_lab(Source::open(file)?, self.timers)? };
            lab.check_simulable()?;
            if let Some(it) = lab.plan.domains.iter().find(|it| it.config.protocol.is_simple) {
                return Err(Failure::input(format!(
                    "{} does not prune, so explore has nothing to hold it to",
                    it.config.protocol.name
                )));
            }
            let mut value = lab.source.to_json()?;
            value["scenarios"].take();
            Ok::<_, Failure>(value)
        });
        let only_ipv6 = self.ip.iter().all(|it| *it == [Family::V6]) && !self.ip.is_empty();
        let has_none =
            self.ip.contains(&vec![Family::V6]) && !self.protocols.iter().any(|it| it.has_ipv6);
        if let Some(it) = self.protocols.iter().find(|it| !it.has_ipv6 && (only_ipv6 || has_none)) {
            return Err(Failure::input(format!("{} has no IPv6; use --ip 4,6 with it", it.name)));
        }
        let all = explorable().collect();
        Ok(Search {
            topology: topology.transpose()?,
            profile: self.timers,
            protocols: if self.protocols.is_empty() { all } else { self.protocols.clone() },
            most_domains: self.domains.into(),
            most_systems: self.systems.map(usize::from),
            families: self.ip.clone(),
        })
    }

    fn keep(&self, case: Case, outcome: explore::Outcome) -> Result<Finding, Failure> {
        let (seed, started) = (case.seed, Instant::now());
        output::progress(format!("seed {seed} fails; making it small"));
        let explore::Outcome { text, fault, .. } =
            case.shrink(outcome, || started.elapsed() < self.shrink);
        Ok(Finding { seed, file: self.write(seed, &text)?, seen: fault.unwrap_or_default() })
    }

    fn write(&self, seed: u64, lab: &str) -> Result<PathBuf, Failure> {
        let file = self.out.join(format!("explore-{seed}.yaml"));
        let text = format!("# labctl test {} --runtime sim --seed {seed}\n{lab}", file.display());
        let written = std::fs::create_dir_all(&self.out).and_then(|()| std::fs::write(&file, text));
        written.doing(format!("write {}", file.display())).map(|()| file)
    }

    fn report(&self, findings: &Findings) {
        if self.format.json {
            return output::json(findings);
        }
        for Finding { seed, file, seen } in &findings.failures {
            let command = format!("labctl test {} --runtime sim --seed {seed}", file.display());
            output::result(format!(
                "FAIL  seed {seed}  {}\n  To see it again: {command}",
                seen.join("\n  ")
            ));
        }
        let Tally { delivered, unreachable, limited } = &findings.tally;
        let limited: u64 = limited.values().sum();
        output::result(format!(
            "{}, {} failed. Members were judged {} times: {delivered} to get each datagram once, \
             {unreachable} cut off or out of scope, {limited} beyond what the specifications promise.",
            counted(findings.seeds, "seed"),
            findings.failures.len(),
            delivered + unreachable + limited,
        ));
    }
}
