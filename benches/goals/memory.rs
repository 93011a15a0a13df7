//! The private memory of an idle router in the tour, against FRR.

use std::time::Duration;

use crate::docker::{Lab, docker};
use crate::frr;
use crate::namespaces::Namespace;
use crate::row::{self, Goal};
use crate::support::{Scratch, repo};

const IDLE: Duration = Duration::from_secs(20);
const ROUTERS: [&str; 10] = ["b1", "b2", "b3", "m1", "m2", "d1", "s1", "s2", "c1", "c2"];

/// The sum of some lines of a file in /proc.
pub fn mebibytes(file: &str, keys: &[&str]) -> f64 {
    let text = std::fs::read_to_string(file).expect("procfs");
    let values = text.lines().filter_map(|line| keys.iter().find_map(|key| line.strip_prefix(key)));
    let kibibytes =
        values.map(|it| it.trim_end_matches("kB").trim().parse::<f64>().expect("a number"));
    kibibytes.sum::<f64>() / 1024.0
}

/// Clean pages count as private only while no second copy of the program runs, so they are left out.
fn private(pid: impl std::fmt::Display) -> f64 {
    mebibytes(&format!("/proc/{pid}/smaps_rollup"), &["Private_Dirty:"])
}

pub fn run() {
    let (lab, scratch, namespace) =
        (Lab::up("memory", &repo("topologies/tour.yaml")), Scratch::new(), Namespace::new());
    namespace.ip("link add left type veth peer name right");
    for (n, device) in ["left", "right"].into_iter().enumerate() {
        namespace.ip(&format!("address add 10.0.{n}.1/24 dev {device}"));
        namespace.ip(&format!("link set {device} up"));
    }
    let peer =
        frr::start("ospfd", &namespace, &scratch, "router ospf\n network 10.0.0.0/16 area 0\n");
    std::thread::sleep(IDLE);
    let pid =
        |name| docker(&["inspect", "--format", "{{.State.Pid}}", &lab.container(name)]).remove(0);
    let largest = ROUTERS.map(pid).map(private).into_iter().fold(0.0, f64::max);
    let baseline = peer.iter().map(|it| private(it.0.id())).sum();
    let what = "Private memory of the tour's largest router, against zebra and ospfd";
    row::ratio(what, [largest, baseline], "MiB", Goal::AtMost(0.25));
}
