use std::path::Path;

use clap::Args;
use router_core::schema::to_row;
use serde_json::json;

use super::output::{self, Format};
use super::test::passing_name;
use crate::failure::Failure;
use crate::lab::{Lab, Source};
use crate::runtime::docker::Engine;
use crate::scenario::Runner;

const TUN: &str = "/dev/net/tun";
const VLAN_FILTER: &str = "/proc/sys/net/bridge/bridge-nf-filter-vlan-tagged";
const TRIAL: &str = "
routers: [router]
hosts: [source, member]
domains: {lab: {protocol: dvmrp, networks: {left: [router, source], right: [router, member]}}}
scenarios:
  trial:
    - join: {host: member, group: 225.1.1.1}
    - send: {host: source, group: 225.1.1.1, size: 3000}
    - expect-flow: {from: source, group: 225.1.1.1, reaches: [member], within: 10s}
";

#[derive(Args)]
#[command(after_help = "Example:\n  labctl doctor --json")]
pub struct Doctor {
    #[command(flatten)]
    format: Format,
}

/// What was found, or what is wrong and its cure.
type Finding = Result<String, (String, &'static str)>;

fn engine_finding(engine: &Result<Engine, String>) -> Finding {
    let cure = |why: &str| match why.to_lowercase().contains("permission denied") {
        true => "join the group docker (`sudo usermod -aG docker $USER`), and log in again",
        false => "start Docker (`sudo systemctl start docker`), or set DOCKER_HOST",
    };
    engine
        .as_ref()
        .map(|it| format!("Engine {}", it.version))
        .map_err(|why| (why.clone(), cure(why)))
}

fn tun_finding() -> Finding {
    match Path::new(TUN).exists() {
        true => Ok(format!("{TUN} is there")),
        false => {
            Err((format!("there is no {TUN}"), "`sudo modprobe tun`, on the Engine's machine"))
        }
    }
}

fn bridge_finding() -> Finding {
    match std::fs::read_to_string(VLAN_FILTER).is_ok_and(|value| value.trim() == "1") {
        false => Ok("netfilter leaves lab frames alone".into()),
        true => Err((
            "netfilter sees lab frames, and may lose fragments".into(),
            "`sudo sysctl net.bridge.bridge-nf-filter-vlan-tagged=0`",
        )),
    }
}

/// What a node takes of each of the machine's limits is from the benchmark of 100 routers.
fn room_finding(read: impl Fn(&str) -> Option<String>) -> Option<Finding> {
    let limits = [
        ("/proc/meminfo", "MemAvailable:", 9.0 * 1024.0, "free memory"),
        (
            "/proc/sys/net/ipv4/neigh/default/gc_thresh3",
            "",
            1.2,
            "net.ipv4.neigh.default.gc_thresh3",
        ),
        ("/proc/sys/kernel/pid_max", "", 20.0, "kernel.pid_max"),
    ];
    let rooms = limits.into_iter().filter_map(|(file, key, each, name)| {
        let limit: f64 = read(file)?.split_once(key)?.1.split_whitespace().next()?.parse().ok()?;
        Some(((limit / each) as u64, name))
    });
    let (nodes, limit) = rooms.min()?;
    Some(Ok(format!("about {nodes} nodes fit into {limit}")))
}

/// The one check that covers whatever the others have not thought of.
fn trial_finding(engine: &Engine) -> Result<Finding, Failure> {
    let lab = Lab::parse(Source::new("doctor.yaml", TRIAL), None)?;
    let run = || {
        let mut created = engine.create(&passing_name("doctor"), &lab)?;
        let mut runner = Runner::new(&lab.plan, &mut created.runtime, lab.scenarios.first(), None)?;
        runner.reset(0)?;
        let (_, unmet) = runner.run(&lab.scenarios[0])?;
        created.remove().map(|()| unmet)
    };
    Ok(match engine.catch_interrupts().and_then(|()| run()) {
        Ok(None) => Ok("a stream crossed a router".into()),
        Ok(Some(unmet)) => {
            Err((unmet.seen.join(" "), "look for a firewall rule on Docker's bridges"))
        }
        Err(Failure::Environment(why)) => {
            Err((why, "the Engine must be able to give a container NET_ADMIN and /dev/net/tun"))
        }
        Err(other) => return Err(other),
    })
}

impl Doctor {
    pub fn run(self) -> Result<(), Failure> {
        let engine = Engine::connect();
        let mut findings = vec![("docker", engine_finding(&engine))];
        if let Ok(engine) = &engine {
            findings.push(("trial", trial_finding(engine)?));
        }
        // The Engine may be on another machine, so the trial has the last word.
        if findings.iter().any(|(_, it)| it.is_err()) || tun_finding().is_ok() {
            findings.push(("tun", tun_finding()));
        }
        findings.push(("bridges", bridge_finding()));
        findings
            .extend(room_finding(|file| std::fs::read_to_string(file).ok()).map(|it| ("room", it)));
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
            output::result(match finding {
                Ok(found) => format!("ok    {check:8} {found}"),
                Err((found, cure)) => format!("FAIL  {check:8} {found}\n{:15}cure: {cure}", ""),
            });
        }
        match findings.iter().all(|(_, finding)| finding.is_ok()) {
            true => Ok(()),
            false => Err(Failure::environment(
                "labs may not run on Docker here; `--runtime sim` needs none of this",
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_limit_is_named() {
        let room = |kibibytes: u32| {
            room_finding(|file| match file.rsplit('/').next() {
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
