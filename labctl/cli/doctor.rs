use clap::Args;
use labctl_docker::{Engine, Unreachable};
use labctl_lab::{Failure, Source};
use labctl_running::real::Waiter;
use labctl_scenario::runtime::Runtime;
use labctl_scenario::{Lab, Runner};
use router_core::schema::to_row;
use router_wire::Family;
use serde_json::json;

use super::output::{self, Format};
use super::select::{RuntimeChoice, connect};
use super::start::passing_name;

const TUN: &str = "/dev/net/tun";
const VLAN_FILTER: &str = "/proc/sys/net/bridge/bridge-nf-filter-vlan-tagged";
/// A file, the key of a limit in it, what a node takes of that, and its name.
type Limit = (&'static str, &'static str, f64, &'static str);
/// What a node takes is from the benchmark of 1,000 routers.
const LIMITS_IN_NAMESPACES: [Limit; 7] = [
    ("/proc/meminfo", "MemAvailable:", 3.0 * 1024.0, "free memory"),
    ("/proc/sys/user/max_net_namespaces", "", 1.0, "user.max_net_namespaces"),
    ("/proc/sys/kernel/pid_max", "", 1.3, "kernel.pid_max"),
    ("/proc/sys/kernel/threads-max", "", 1.3, "kernel.threads-max"),
    ("/proc/self/limits", "Max processes", 1.3, "`ulimit -u`"),
    // This reads the soft limit, which the trial has raised to the hard one.
    ("/proc/self/limits", "Max open files", 2.0, "`ulimit -Hn`"),
    ("/proc/sys/fs/file-max", "", 23.0, "fs.file-max"),
];
/// What a node takes is from the benchmark of 100 routers.
const LIMITS: [Limit; 3] = [
    ("/proc/meminfo", "MemAvailable:", 9.0 * 1024.0, "free memory"),
    ("/proc/sys/net/ipv4/neigh/default/gc_thresh3", "", 1.2, "net.ipv4.neigh.default.gc_thresh3"),
    ("/proc/sys/kernel/pid_max", "", 20.0, "kernel.pid_max"),
];
const NOT_ON_DOCKER: &str = "labs may not run on Docker here; `--runtime sim` needs none of this, \
    and `labctl doctor --runtime netns` checks for real packets without Docker";
const NOT_IN_NAMESPACES: &str =
    "labs may not run in namespaces here; `--runtime sim` needs none of this";
/// A machine that fails this check still runs labs of IPv4, so it is only a warning.
const IPV6: &str = "ipv6";
const TRIAL: &str = "
ip: FAMILY
routers: [router]
hosts: [source, member]
domains: {lab: {protocol: PROTOCOL, networks: {left: [router, source], right: [router, member]}}}
scenarios:
  trial:
    - join: {host: member, group: GROUP}
    - send: {host: source, group: GROUP, size: 3000}
    - expect-flow: {from: source, group: GROUP, reaches: [member], within: 10s}
";

#[derive(Args)]
#[command(after_help = "Examples:\n  labctl doctor --json\n  labctl doctor --runtime netns")]
pub struct Doctor {
    #[command(flatten)]
    format: Format,
}

/// What was found, or what is wrong and its cure.
type Finding = Result<String, (String, String)>;

/// An interrupt is no finding.
fn finding(checked: Result<Finding, Failure>, cure: &str) -> Result<Finding, Failure> {
    match checked {
        Err(Failure::Environment(why)) => {
            Ok(Err((why.lines().next().unwrap_or_default().into(), cure.into())))
        }
        other => other,
    }
}

fn bridge_finding(vlan_filter: Option<&String>) -> Finding {
    match vlan_filter.is_some_and(|value| value.trim() == "1") {
        false => Ok("netfilter leaves lab frames alone".into()),
        true => Err((
            "netfilter sees lab frames, and may lose fragments".into(),
            "`sudo sysctl net.bridge.bridge-nf-filter-vlan-tagged=0`, on the Engine's machine"
                .into(),
        )),
    }
}

fn room_finding(limits: &[Limit], read: impl Fn(&str) -> Option<String>) -> Option<Finding> {
    let rooms = limits.iter().filter_map(|&(file, key, each, name)| {
        let limit: f64 = read(file)?.split_once(key)?.1.split_whitespace().next()?.parse().ok()?;
        Some(((limit / each) as u64, name))
    });
    let (nodes, limit) = rooms.min()?;
    Some(Ok(format!("about {nodes} nodes fit into {limit}")))
}

/// For a failure whose second line is its cure.
fn with_cure(checked: Result<Finding, Failure>, otherwise: &str) -> Result<Finding, Failure> {
    let why = checked.as_ref().err().map(Failure::to_string).unwrap_or_default();
    finding(checked, why.lines().nth(1).unwrap_or(otherwise))
}

fn trial_lab(family: Family) -> Result<Lab, Failure> {
    let text = (TRIAL.replace("FAMILY", family.pick("4", "6")))
        .replace("PROTOCOL", family.pick("dvmrp", "pim-dm"))
        .replace("GROUP", family.pick("225.1.1.1", "ff05::1:1"));
    Lab::parse(Source::new("doctor.yaml", &text), None)
}

/// The one check that covers whatever the others have not thought of.
fn trial_finding(lab: &Lab, runtime: &mut dyn Runtime, cure: &str) -> Result<Finding, Failure> {
    let mut runner = Runner::new(&lab.plan, runtime, lab.scenarios.first(), None)?;
    runner.reset(0)?;
    let (_, unmet) = runner.run(&lab.scenarios[0])?;
    Ok(unmet
        .map_or(Ok("a stream crossed a router".into()), |it| Err((it.seen.join(" "), cure.into()))))
}

fn trial_on_docker(engine: &Engine, family: Family) -> Result<Finding, Failure> {
    let (lab, cure) = (trial_lab(family)?, "look for a firewall rule on Docker's bridges");
    let mut created = engine.claim(&passing_name("doctor"), &lab, false)?.create()?;
    let finding = trial_finding(&lab, &mut created.runtime, cure)?;
    created.remove().map(|()| finding)
}

fn trial_in_namespaces(family: Family, cure: &str) -> Result<Finding, Failure> {
    let (lab, waiter) = (trial_lab(family)?, Waiter::new()?);
    let mut created = labctl_netns::create(&waiter, &passing_name("doctor"), &lab)?;
    trial_finding(&lab, &mut created.runtime, cure)
}

fn findings_in_namespaces() -> Result<Vec<(&'static str, Finding)>, Failure> {
    let mut findings = vec![
        ("netns", with_cure(labctl_netns::machine::check_namespaces().map(Ok), "")?),
        ("tun", with_cure(labctl_netns::machine::check_tun().map(Ok), "")?),
    ];
    if findings.iter().all(|(_, finding)| finding.is_ok()) {
        let cure = "the kernel needs its modules veth and bridge, and room for the lab";
        let trial = finding(trial_in_namespaces(Family::V4, cure), cure)?;
        let in_ipv6 = trial.is_ok().then(|| with_cure(trial_in_namespaces(Family::V6, cure), cure));
        findings.push(("trial", trial));
        findings.extend(in_ipv6.transpose()?.map(|it| (IPV6, it)));
        let room = room_finding(&LIMITS_IN_NAMESPACES, |file| std::fs::read_to_string(file).ok());
        findings.extend(room.map(|it| ("room", it)));
    }
    Ok(findings)
}

/// All of these are about the Engine's machine, which need not be this one.
fn findings_of(engine: &Engine) -> Result<Vec<(&'static str, Finding)>, Failure> {
    engine.catch_interrupts()?;
    let rights = "the Engine must be able to give a container NET_ADMIN and /dev/net/tun";
    let trial = finding(trial_on_docker(engine, Family::V4), rights)?;
    let in_ipv6 = trial.is_ok().then(|| with_cure(trial_on_docker(engine, Family::V6), rights));
    let tun = if trial.is_ok() { Ok(()) } else { engine.check_tun() };
    let lacks_tun = tun.as_ref().is_err_and(|why| why.to_string().contains(TUN));
    let cure = if lacks_tun { "`sudo modprobe tun`, on the Engine's machine" } else { rights };
    let tun = finding(tun.map(|()| Ok(format!("{TUN} is there"))), cure)?;
    let mut findings =
        vec![("docker", Ok(engine.description.clone())), ("trial", trial), ("tun", tun)];
    findings.extend(in_ipv6.transpose()?.map(|it| (IPV6, it)));
    let files: Vec<_> = LIMITS.iter().map(|limit| limit.0).chain([VLAN_FILTER]).collect();
    match engine.read_machine(&files) {
        Ok(machine) => {
            findings.push(("bridges", bridge_finding(machine.files.get(VLAN_FILTER))));
            findings.extend(
                room_finding(&LIMITS, |it| machine.files.get(it).cloned()).map(|it| ("room", it)),
            );
        }
        // Some Engines let no container into the machine's network. Labs do not need that.
        Err(Failure::Environment(why)) => {
            output::progress(format!("bridges and room are unknown: {why}"))
        }
        Err(other) => return Err(other),
    }
    Ok(findings)
}

impl Doctor {
    pub fn run(self, runtime: RuntimeChoice) -> Result<(), Failure> {
        let (findings, failure) = match (runtime != RuntimeChoice::Netns).then(connect) {
            None => (findings_in_namespaces()?, NOT_IN_NAMESPACES),
            Some(Ok(engine)) => (findings_of(&engine)?, NOT_ON_DOCKER),
            Some(Err(Unreachable { why, cure, .. })) => {
                (vec![("docker", Err((why, cure)))], NOT_ON_DOCKER)
            }
        };
        let row = |(check, finding): &(&str, Finding)| {
            let (found, cure) = finding
                .clone()
                .map_or_else(|(found, cure)| (found, Some(cure)), |found| (found, None));
            to_row(&json!({ "check": check, "ok": cure.is_none(), "found": found, "cure": cure }))
        };
        if self.format.json {
            output::json(&findings.iter().map(row).collect::<Vec<_>>());
        }
        for (check, finding) in findings.iter().filter(|_| !self.format.json) {
            let word = if *check == IPV6 { "warn" } else { "FAIL" };
            output::result(match finding {
                Ok(found) => format!("ok    {check:8} {found}"),
                Err((found, cure)) => format!("{word}  {check:8} {found}\n{:15}cure: {cure}", ""),
            });
        }
        match findings.iter().all(|(check, finding)| finding.is_ok() || *check == IPV6) {
            true => Ok(()),
            false => Err(Failure::environment(failure)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_is_named() {
        let room = |kibibytes: u32| {
            room_finding(&LIMITS, |file| match file.rsplit('/').next() {
                Some("meminfo") => Some(format!("MemFree: 1 kB\nMemAvailable: {kibibytes} kB\n")),
                Some("gc_thresh3") => Some("1024\n".into()),
                _ => None,
            })
        };
        let found = |text: &str| Some(Ok(text.into()));
        assert_eq!(room(921_600), found("about 100 nodes fit into free memory"));
        assert_eq!(
            room(1 << 25),
            found("about 853 nodes fit into net.ipv4.neigh.default.gc_thresh3")
        );
    }
}
